"""Writing a user's output files: whole or not at all, and never over somebody else's."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from gridsolar.core.errors import InputError
from gridsolar.core.files import cache_folder, digest, replacing, write_json


@contextmanager
def output_file(
    path: str | Path, overwrite: bool = False, suffixes: Sequence[str] = ()
) -> Iterator[Path]:
    """Yield a path to write to.

    An existing file is replaced only if it is still as gridsolar wrote it, or if the user says so.
    """
    target = check_output(path, overwrite, suffixes)
    try:
        with replacing(target) as partial:
            partial.touch()
            yield partial
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise InputError(
            f"{target}: cannot be written ({error.strerror}). Choose another place."
        ) from error
    with suppress(OSError):
        write_json(_receipt(target), _state(target))


def check_output(path: str | Path, overwrite: bool = False, suffixes: Sequence[str] = ()) -> Path:
    target = Path(path).expanduser()
    if suffixes and target.suffix.lower() not in suffixes:
        raise InputError(f"{target}: must end in {' or '.join(suffixes)}. Rename the output.")
    if target.exists() and not (target.is_file() and (overwrite or _is_ours(target))):
        if target.is_file():
            remedy = "Choose another name, or give --overwrite."
        else:
            remedy = "Name a file."
        raise InputError(f"{target}: exists, and is not a file as gridsolar wrote it. {remedy}")
    return target


def _receipt(path: Path) -> Path:
    return cache_folder() / "written" / digest(str(path.resolve()))


def _state(path: Path) -> list[int]:
    return [path.stat().st_size, path.stat().st_mtime_ns]


def _is_ours(path: Path) -> bool:
    with suppress(OSError, ValueError):
        return bool(json.loads(_receipt(path).read_text()) == _state(path))
    return False


def write_csv(path: Path, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        if value == value:
            return f"{value:.8g}"
        return ""
    if not (isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))):
        return value
    # A spreadsheet would run this as a formula, unless it is a number.
    with suppress(ValueError):
        float(value.replace(",", "."))
        return value
    return f"'{value}"
