"""Fonts for any script: matplotlib's own where it has the letters, and else the system's."""

import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from gridsolar.core.progress import log

FAMILY = "DejaVu Sans"


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _system_fonts() -> list[Any]:
    """Also those that were installed since matplotlib made its list. Plain ones come first."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {one.fname for one in manager.ttflist}:
        try:
            manager.addfont(path)
        except (OSError, RuntimeError, ValueError):
            continue
    # The last resort has a box for every letter.
    fonts = [one for one in manager.ttflist if "Last Resort" not in one.name]
    return sorted(
        fonts,
        key=lambda one: (
            "Sans" not in one.name,
            one.style != "normal",
            one.weight != 400,
            one.name,
        ),
    )


@cache
def _family_with(letter: str) -> str | None:
    is_invisible = unicodedata.category(letter) in ("Cc", "Cf")
    if is_invisible or ord(letter) in _letters(font_manager.findfont(FAMILY)):
        return FAMILY
    return next((one.name for one in _system_fonts() if ord(letter) in _letters(one.fname)), None)


def families_for(text: str) -> list[str]:
    return list(dict.fromkeys([FAMILY, *filter(None, map(_family_with, text))]))


def warn_of_missing_letters(texts: Iterable[str]) -> None:
    letters = dict.fromkeys("".join(texts))
    if missing := "".join(one for one in letters if _family_with(one) is None):
        log.warning(
            "no font on this system has the letters %s, so they are drawn as boxes. Install one "
            "that has, such as Noto Sans for that script",
            missing[:20],
        )


def set_fonts(figure: Figure) -> None:
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            # The slanted and bold fonts lack some scripts that the plain one has.
            letters = {ord(one) for one in text.get_text() if _family_with(one) == FAMILY}
            plain = _letters(font_manager.findfont(FAMILY))
            if letters & plain - _letters(font_manager.findfont(text.get_fontproperties())):
                text.set(style="normal", weight="normal")
            text.set_fontfamily(families_for(text.get_text()))


def texts_of(figure: Figure) -> list[str]:
    return [one.get_text() for one in figure.findobj(Text)]


@contextmanager
def quiet_about_letters() -> Iterator[None]:
    """matplotlib would warn of each letter, every time."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


@lru_cache(maxsize=4096)
def width_of(text: str, size: float, weight: Any = "normal") -> float:
    """In inches, for a size in points."""
    font = FontProperties(families_for(text), size=size, weight=weight)
    with quiet_about_letters():
        # Letters on a screen are rounded to pixels, and may take a little more.
        return 1.03 * float(text_to_path.get_text_width_height_descent(text, font, False)[0]) / 72


def wrapped(text: str, inches: float, size: float, weight: Any = "normal") -> list[str]:
    """A word that is longer than a line is cut."""
    lines = [""]
    for word in text.split(" "):
        if width_of(joined := f"{lines[-1]} {word}".strip(), size, weight) <= inches:
            lines[-1] = joined
            continue
        lines.append("")
        while len(word) > 1 and (width := width_of(word, size, weight)) > inches:
            count = max(int(0.9 * len(word) * inches / width), 1)
            lines[-1:], word = [word[:count], ""], word[count:]
        lines[-1] = word
    return [line for line in lines if line]
