"""The kinds of value that settings take, each checked and put into one form."""

import calendar
import datetime
import glob
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, TypeGuard

from pydantic import BeforeValidator, PlainValidator, ValidationInfo

from gridsolar.core.errors import suggestion
from gridsolar.core.quantities import QUANTITIES
from gridsolar.core.time import format_step, parse_step
from gridsolar.core.units import irradiance_scale
from gridsolar.io.locations import is_url

_SYNONYMS = {"centre": "center", "middle": "center", "long-term": "longterm", "yearly": "annual"}


def is_path(setting: object) -> TypeGuard[str]:
    """Whether a checked setting is a file's path or URL, and not a number or a word."""
    return isinstance(setting, str) and (is_url(setting) or Path(setting).is_absolute())


def _spelling(word: str) -> str:
    word = re.sub(r"[\s_]+", "-", word.strip().lower())
    return _SYNONYMS.get(word, word)


def choose(value: Any, choices: Iterable[str]) -> str:
    """The choice that a word means, whatever its letter case, hyphens or underscores."""
    known = {_spelling(choice): choice for choice in choices}
    if not isinstance(value, str) or _spelling(value) not in known:
        raise ValueError(f"{value!r} is not known. {suggestion(str(value), known.values())}")
    return known[_spelling(value)]


def one_of(*choices: str) -> Any:
    return PlainValidator(lambda value: choose(value, choices))


def _as_path(value: Any, folder: Path, is_pattern: bool = False) -> str:
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if not isinstance(value, str) or not str(value).strip():
        raise ValueError(f"{value!r} is not a path. Put a path in quotes.")
    text = str(value).strip()
    if is_url(text):
        return text
    path = Path(text if Path(folder, text).exists() else text.replace("\\", "/")).expanduser()
    if is_pattern and not (folder / path).exists():
        folder = Path(glob.escape(str(folder)))
    return str(folder / path)


def _folder(information: ValidationInfo) -> Path:
    return Path((information.context or {}).get("folder", ".")).absolute()


def _path(value: Any, information: ValidationInfo) -> str:
    return _as_path(value, _folder(information))


def _patterns(value: Any, information: ValidationInfo) -> tuple[str, ...]:
    values = value if isinstance(value, list | tuple) else [value]
    return tuple(_as_path(one, _folder(information), is_pattern=True) for one in values)


def number_or_files(quantity: str) -> Any:
    """A number in a quantity's range, or one or more files, folders and globs."""
    check_one = number_or_raster(*QUANTITIES[quantity].valid_range).func

    def check(value: Any, information: ValidationInfo) -> float | str | list[str]:
        if isinstance(value, list | tuple) and value:
            return list(_patterns(value, information))
        if isinstance(value, Path | str) and _names_files(str(value).strip(), _folder(information)):
            return _patterns(value, information)[0]
        return float(check_one(value, information))

    return PlainValidator(check)


def number_or_variable(quantity: str) -> Any:
    """A number in a quantity's range, the path of a raster, or else the name of a variable."""
    check_number = number_or_raster(*QUANTITIES[quantity].valid_range).func

    def check(value: Any, information: ValidationInfo) -> float | str:
        if isinstance(value, list | tuple) and all(isinstance(one, str) for one in value):
            value = ",".join(value)
        if isinstance(value, str) and re.fullmatch(r"\s*\d*[^\W\d][\w ,-]*", value):
            return value.strip()
        checked: float | str = check_number(value, information)
        return checked

    return PlainValidator(check)


def variable_or_raster() -> Any:
    check_any = number_or_variable("temp_air").func

    def check(value: Any, information: ValidationInfo) -> str:
        if not isinstance(checked := check_any(value, information), str):
            raise ValueError(f"{value} is a number. Name a variable or a raster, or set temp_range")
        return checked

    return PlainValidator(check)


def _names_files(text: str, folder: Path) -> bool:
    with suppress(ValueError):
        float(text)
        return False
    is_folder = text and (folder / re.sub(r":\w+$", "", text)).is_dir()
    return bool(re.search(r"\.[A-Za-z]|[/\\*]", text) or is_folder)


def number_or_raster(lowest: float, highest: float, *words: str) -> Any:
    """A number in a range, one of some words, or the path of a raster."""

    def check(value: Any, information: ValidationInfo) -> float | str:
        try:
            number = float(value) if not isinstance(value, bool) else float("nan")
        except (TypeError, ValueError):
            text = str(value).strip()
            if _spelling(text) in words:
                return _spelling(text)
            if re.search(r"\.[A-Za-z]|[/\\]", text):
                return _path(value, information)
            options = "".join(f'"{word}", ' for word in words)
            raise ValueError(
                f"{value!r} is not understood. Give a number such as 0.5, {options}or a raster's "
                "path."
            ) from None
        if not lowest <= number <= highest:
            raise ValueError(
                f"{value} is out of range. Give a number from {lowest:g} to {highest:g}."
            )
        return number

    return PlainValidator(check)


def _step(value: Any) -> str:
    if (seconds := parse_step(str(value))) is None:
        raise ValueError(f"{value!r} is not a step. Give one such as 15min, 1h, 1D or 1MS.")
    return format_step(seconds)


def _units(value: Any) -> str:
    if not isinstance(value, str) or irradiance_scale(value) is None:
        raise ValueError(
            f"{value!r} is not a unit of irradiance or irradiation. "
            "Give one such as 'W m-2', 'J m-2' or 'kWh m-2 day-1'."
        )
    return value


def _bbox(value: Any) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, value.split(",") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        raise ValueError(
            "needs four numbers. Give [west, south, east, north] in degrees."
        ) from None
    if not (-90 <= south <= north <= 90 and -360 <= min(west, east) <= max(west, east) <= 360):
        raise ValueError(
            f"[{west:g}, {south:g}, {east:g}, {north:g}] is no box on the globe. Give [west, "
            "south, east, north]."
        )
    return west, south, east, north


def _date(value: Any, is_last: bool) -> str:
    if isinstance(value, datetime.date):
        text = value.strftime("%Y-%m-%d")
    else:
        text = str(value).strip()
    match = re.fullmatch(
        r"(\d{4})(?:[-/.]?(\d\d?)(?:[-/.]?(\d\d?))?)?(?:[T ]00:00(?::00)?Z?)?", text
    )
    try:
        if not match:
            raise ValueError
        year, month = int(match[1]), int(match[2] or (12 if is_last else 1))
        day = int(match[3] or (calendar.monthrange(year, month)[1] if is_last else 1))
        return datetime.date(year, month, day).isoformat()
    except ValueError:
        raise ValueError(
            f"{text!r} is not a date. Write the year first, as in 2020-12-31."
        ) from None


def _period(value: Any) -> tuple[str, str]:
    ends = value.split(",") if isinstance(value, str) else value
    ends = list(ends) if isinstance(ends, list | tuple) else [ends]
    if len(ends) not in (1, 2):
        raise ValueError('needs a first and a last day, as in ["2011-01-01", "2020-12-31"].')
    first, last = _date(ends[0], False), _date(ends[-1], True)
    if last < first:
        raise ValueError(f"ends on {last}, before it starts on {first}. Swap the two.")
    return first, last


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip("[]").split(",")
    return value


FilePath = Annotated[str, BeforeValidator(_path)]
Patterns = Annotated[tuple[str, ...], BeforeValidator(_patterns)]
Step = Annotated[str, BeforeValidator(_step)]
Units = Annotated[str, BeforeValidator(_units)]
Box = Annotated[tuple[float, float, float, float], BeforeValidator(_bbox)]
Period = Annotated[tuple[str, str], BeforeValidator(_period)]
Listed = BeforeValidator(_listed)
