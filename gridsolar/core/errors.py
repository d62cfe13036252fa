"""The errors that a user can mend."""

from collections.abc import Iterable
from difflib import get_close_matches

from gridsolar.core.secrets import without_secrets


class InputError(ValueError):
    """The input or a setting is wrong. The message names the file or key, the cause and the remedy.

    It is a `ValueError`. On the command line it gives exit status 2.
    """

    def __init__(self, *words: object) -> None:
        super().__init__(*(without_secrets(one) if isinstance(one, str) else one for one in words))


class MissingFileError(InputError):
    """A path or a glob names no file."""


class UnplacedError(InputError):
    """A variable has neither latitudes and longitudes nor a CRS."""


class UnreadableFileError(InputError):
    """An input file is damaged, or in no format that gridsolar reads."""


class DamagedStoreError(InputError):
    """A part of a store is missing or damaged."""


def unreadable(path: object, cause: object) -> UnreadableFileError:
    if "See previous exception" in str(cause):  # rasterio's words, in place of GDAL's own
        cause = getattr(cause, "__cause__", None) or cause
    reason = getattr(cause, "strerror", None) or str(cause) or type(cause).__name__
    return UnreadableFileError(
        f"{path}: cannot be read ({reason}). It may be truncated or of another format: "
        "download it again, or leave it out."
    )


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them all."""
    choices = list(choices)
    nearest = get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(choices)}."


def counted(count: float, noun: str) -> str:
    """Such as "1 file" and "2 files"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:.10g} {noun}s"


def listing(names: Iterable[object], most: int = 6) -> str:
    """Names for a message, cut short when there are many."""
    words = [str(name) for name in names]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more
