"""Dates and times as people spell them."""

import re
import warnings
import zoneinfo
from collections.abc import Callable

import numpy as np
import pandas as pd

from gridsolar.core.errors import InputError

_CLOCK = (
    r"(?:[T ,]+|(?<=\d{8}):?)(\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm])?"
    r"|(?<=\d{8}[T :])\d{4}(?:\d\d)?|(?<=\d{8})\d\d(?:\d\d){0,2})"
)
_STAMP = re.compile(rf"^(.*?)(?:{_CLOCK} ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?$")
_SPREADSHEET_DAYS = (15_000, 80_000)
#: This is rare, so it is tried only if it spaces the dates at least as closely as the others.
_YEAR_FIRST = "%y-%m-%d"
_SHARE_IN_ORDER = 0.95


class DateError(ValueError):
    def __init__(self, text: str, cause: str) -> None:
        super().__init__(cause)
        self.text = text


def parse_times(texts: pd.Series, date_format: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Seconds since 1970 as the clock shows them, and each stamp's own UTC offset, or NaN."""
    parts = texts.str.replace(r"\s+", " ", regex=True).str.extract(_STAMP)
    if date_format and re.search("%[HIMS]", date_format):
        utc_offset = np.full(len(texts), 0 if "%z" in date_format else np.nan)
        return _by_format(texts, date_format), utc_offset
    codes, dates = pd.factorize(parts[0])
    days = _days(pd.Series(dates, dtype=object), date_format)[codes]
    clock, utc_offset = (
        _each_once(parts[place], read) for place, read in ((1, _clock), (2, parse_utc_offset))
    )
    return days + np.nan_to_num(clock), utc_offset


def _each_once(texts: pd.Series, read: Callable[[str], float]) -> np.ndarray:
    return np.asarray(texts.map({text: read(text) for text in texts.dropna().unique()}), float)


def _clock(text: str) -> float:
    if text.isdigit():
        numbers = re.findall(r"\d\d", text)
    else:
        numbers = re.findall(r"\d+", text)
    hour, minute, second = map(int, [*numbers, "0", "0"][:3])
    if hour > 24 or minute > 59:
        raise DateError(text, "is no time of day")
    if text.lower().endswith("m"):
        hour %= 12
    if text.lower().endswith("pm"):
        hour += 12
    return 3600.0 * hour + 60 * minute + second


def parse_utc_offset(text: str) -> float:
    """Seconds by which a zone such as +01:00, UTC-3 or Z is ahead of UTC; NaN for other text."""
    found = re.fullmatch(r"(?:Z|UTC|GMT)? ?(?:([+-]?)(\d\d?)(?::?(\d\d))?)?", text.strip().upper())
    if not found:
        return np.nan
    seconds = 3600.0 * int(found[2] or 0) + 60 * int(found[3] or 0)
    if found[1] == "-":
        return -seconds
    return seconds


def format_utc_offset(seconds: float) -> str:
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02d}:{minutes:02d}"


def _seconds(found: pd.Series, texts: pd.Series, cause: str) -> np.ndarray:
    if (wrong := found.isna() | (found.dt.year < 1800) | (found.dt.year > 2200)).any():
        raise DateError(texts[wrong].iloc[0], cause)
    return np.asarray(found.to_numpy("datetime64[s]").astype(float))


def _by_format(texts: pd.Series, date_format: str) -> np.ndarray:
    try:
        found = pd.to_datetime(texts, format=date_format, errors="coerce", utc=True)
    except (re.error, ValueError) as error:
        raise InputError(
            f"--date-format: {date_format} is no format. Give one such as %d/%m/%Y."
        ) from error
    return _seconds(found.dt.tz_localize(None), texts, f"does not fit {date_format}")


def _days(texts: pd.Series, date_format: str | None) -> np.ndarray:
    if date_format:
        return _by_format(texts, date_format)
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    if numbers.between(*_SPREADSHEET_DAYS).all():
        return np.asarray(np.rint((numbers.to_numpy(float) - 25569) * 1440) * 60)
    plain = texts.str.replace(r"[/.\-] ?", "-", regex=True).str.rstrip("-")
    is_year_last = plain.str.fullmatch(r"\d\d?-\d\d?-\d\d(\d\d)?")
    found = pd.Series(pd.NaT, texts.index, "datetime64[s]")
    for pattern, form in (
        (r"\d{4}-\d\d?-\d\d?", "%Y-%m-%d"),
        (r"\d{8}", "%Y%m%d"),
        (r"\d{4}-\d\d?", "%Y-%m"),
        (r"\d\d?-\d{4}", "%m-%Y"),
        (r"\d{6}", "%Y%m"),
        (r"\d{4}", "%Y"),
    ):
        chosen = plain.str.fullmatch(pattern)
        found[chosen] = pd.to_datetime(plain[chosen], format=form, errors="coerce")
    if (
        is_worded := texts.str.contains(r"[A-Za-z]{3}") & texts.str.contains(r"\d{4}|\d\d?\D+\d\d")
    ).any():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found[is_worded] = pd.to_datetime(
                texts[is_worded], format="mixed", dayfirst=True, errors="coerce", utc=True
            ).dt.tz_localize(None)
    if is_year_last.any():
        found[is_year_last] = _day_or_month_first(plain[is_year_last], texts[is_year_last])
    return _seconds(found, texts, "is no date that is understood")


def _day_or_month_first(plain: pd.Series, texts: pd.Series) -> pd.Series:
    year = "%Y" if plain.str.contains(r"\d{4}").all() else "%y"
    forms = [f"%d-%m-{year}", f"%m-%d-{year}"]
    readings = {form: pd.to_datetime(plain, format=form, errors="coerce") for form in forms}
    fitting = {form: found for form, found in readings.items() if found.notna().all()}
    year_first = pd.to_datetime(plain, format=_YEAR_FIRST, errors="coerce")
    spacing = _spacing(year_first)
    if spacing < np.inf and all(spacing <= _spacing(one) for one in fitting.values()):
        fitting[_YEAR_FIRST] = year_first
    if not fitting:
        return max(readings.values(), key=lambda found: found.count())
    first, *others = fitting.values()
    for other in others:
        if (differs := first != other).any():
            mark = next(letter for letter in texts.iloc[0] if not letter.isdigit())
            choices = " or ".join(form.replace("-", mark) for form in fitting)
            part = "year first or last" if _YEAR_FIRST in fitting else "day or its month first"
            raise DateError(
                texts[differs].iloc[0], f"could have its {part} (--date-format {choices})"
            )
    return first


def _spacing(dates: pd.Series) -> float:
    """The usual days from one date to the next; infinite unless they mostly run one way."""
    steps = dates.diff().dt.days.iloc[1:]
    if dates.isna().any() or steps.empty:
        return np.inf
    usual = steps.median()
    return abs(float(usual)) if (steps * usual > 0).mean() > _SHARE_IN_ORDER else np.inf


def to_utc(seconds: np.ndarray, zone: str, stations: np.ndarray) -> np.ndarray:
    """In a zone with summer time, the first of two equal stamps of a station is the summer one."""
    if not np.isnan(utc_offset := parse_utc_offset(zone)):
        return seconds - utc_offset
    try:
        rules = zoneinfo.ZoneInfo(zone)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(
            f"--timezone: {zone} is not known. Give one such as +01:00 or Europe/Madrid."
        ) from error
    is_first = ~pd.DataFrame({"station": stations, "time": seconds}).duplicated().to_numpy()
    local = pd.to_datetime(seconds, unit="s")
    found = local.tz_localize(rules, ambiguous=is_first, nonexistent="NaT")
    if found.isna().any():
        raise InputError(
            f"--timezone: {local[found.isna()][0]} does not exist in {zone}. If the clock keeps no "
            "summer time, give its fixed offset, such as +01:00."
        )
    return np.asarray(found.tz_convert(None).to_numpy("datetime64[s]").astype(float))
