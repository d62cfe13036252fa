"""Times that are written as dates or as months, and not counted from an origin."""

import re
from typing import NamedTuple

import numpy as np

from gridsolar.core.time import DAY, HOUR, MONTH, Month

MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
#: From 201501 to 2015-01-31T06:00:00Z, or WRF's 2015-01-31_06:00:00.
_DATE = re.compile(
    r"(1[6-9]\d\d|2[0-4]\d\d)[-/.]?(\d\d)"
    r"(?:[-/.]?(\d\d)(?:[T _]?(\d\d)(?::?(\d\d)(?::?(\d\d))?)?)?)?(?:\.0*)? ?(?:Z|UTC|\+00:?00)?"
)
_YEAR_AND_MONTH = re.compile(r"(?<!\d)(?:19|20)\d\d[-_./]?(0[1-9]|1[0-2])(?:[-_./]?[0-3]\d)?(?!\d)")
_YEAR_ALONE = re.compile(r"(?<!\d)((?:19|20)\d\d)(?!\d)")


class Dates(NamedTuple):
    stamps: np.ndarray  # seconds since 1970; NaN for month 13, which is the year's mean
    step: int | None  # where their form tells it


def texts_of(values: np.ndarray) -> list[str]:
    """Labels from numbers, strings or NetCDF's rows of characters."""
    if values.dtype == "S1" and values.ndim == 2:
        values = np.ascontiguousarray(values).view(f"S{values.shape[1]}")
    return [
        (one.decode(errors="replace") if isinstance(one, bytes) else str(one)).strip()
        for one in values.ravel().tolist()
    ]


def dates_of(labels: list[str]) -> Dates | None:
    """None unless each label is a date."""
    stamps, has_days = [], False
    for label in labels:
        if not (found := _DATE.fullmatch(label)):
            return None
        year, month, day, hour, minute, second = (int(part) for part in found.groups("0"))
        has_days |= bool(found[3])
        if month == 13 and not found[3]:
            stamps.append(np.nan)
            continue
        if not found[3]:
            day = 1
        if not (1 <= month <= 12 and 1 <= day <= Month(year, month).days() and hour <= 24):
            return None
        stamps.append(
            Month(year, month).start() + (day - 1) * DAY + hour * HOUR + minute * 60 + second
        )
    return Dates(np.array(stamps, float), None if has_days else MONTH)


def month_named(word: str) -> int:
    """From an English name or its abbreviation; 0 for any other word."""
    for number, name in enumerate(MONTH_NAMES, 1):
        if word.lower() in (name, name[:3], name[:4]):
            return number
    return 0


def month_number(label: str) -> int:
    """From a number or an English name; 13 for the annual mean, and −1 for anything else."""
    if re.fullmatch(r"\d{1,9}(\.0*)?", label):
        return int(float(label))
    if label.lower().startswith("ann"):
        return 13
    return month_named(label[:3]) or -1


def twelve_months_in(labels: list[str]) -> list[int] | None:
    """The calendar month of each band, if their labels name each month once and not just count."""
    if labels == [str(number) for number in range(1, 13)]:
        return None
    months = _found_in(labels, _YEAR_AND_MONTH) or list(map(_month_in, labels))
    return months if sorted(months) == list(range(1, 13)) else None


def are_twelve_dates(labels: list[str]) -> bool:
    """Of days, months or years."""
    months = _found_in(labels, _YEAR_AND_MONTH)
    return len(months or set(_found_in(labels, _YEAR_ALONE))) == 12


def _found_in(labels: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [int(found[1]) for label in labels if (found := pattern.search(label))]


def _month_in(label: str) -> int:
    """By an English name, or by the number that ends the label; 0 if there is neither."""
    for word in re.findall("[a-z]+", label.lower()):
        if number := month_named(word):
            return number
    if found := re.search(r"(?<![\d.])(\d\d?)(\.0)?$", label):
        return int(found[1])
    return 0
