"""Months, days and time steps. Times are whole seconds since 1970, UTC, in a record's calendar."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import cftime
import numpy as np

from gridsolar.core.errors import listing

HOUR = 3600
DAY = 86400
#: Stands for the step "one calendar month"; it is the length of the mean month.
MONTH = 2_629_746
YEAR = 12 * MONTH
EPOCH = "seconds since 1970-01-01"
STANDARD = "proleptic_gregorian"

_STEP_UNITS = {"s": 1, "min": 60, "t": 60, "h": HOUR, "d": DAY, "ms": MONTH, "month": MONTH}


@dataclass(frozen=True, order=True)
class Month:
    year: int
    month: int

    @classmethod
    def containing(cls, seconds: float, calendar: str = STANDARD) -> "Month":
        date = _date(int(seconds // DAY), calendar)
        return cls(date.year, date.month)

    @classmethod
    def parse(cls, text: str) -> "Month":
        return cls(int(text[:4]), int(text[5:7]))

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.month:02d}"

    def __add__(self, count: int) -> "Month":
        year, index = divmod(self.year * 12 + self.month - 1 + count, 12)
        return Month(year, index + 1)

    def __sub__(self, other: "Month") -> int:
        return (self.year - other.year) * 12 + self.month - other.month

    def through(self, last: "Month") -> list["Month"]:
        return [self + count for count in range(last - self + 1)]

    def start(self, calendar: str = STANDARD) -> int:
        return _month_start(self.year, self.month, calendar)

    def end(self, calendar: str = STANDARD) -> int:
        return (self + 1).start(calendar)

    def days(self, calendar: str = STANDARD) -> int:
        return (self.end(calendar) - self.start(calendar)) // DAY


@cache
def _month_start(year: int, month: int, calendar: str) -> int:
    return int(cftime.date2num(cftime.datetime(year, month, 1, calendar=calendar), EPOCH))


@cache
def _date(day: int, calendar: str) -> cftime.datetime:
    return cftime.num2date(day * DAY, EPOCH, calendar)


def format_time(seconds: float, calendar: str = STANDARD) -> str:
    return cftime.num2date(int(seconds), EPOCH, calendar).strftime("%Y-%m-%d %H:%M")


def parse_step(text: str) -> int | None:
    """Seconds in a step such as 30min, 1h, 1D or 1MS; None if it is not one."""
    match = re.fullmatch(r"(\d*)\s*([a-z]+)", text.strip().lower())
    if not match or match[2] not in _STEP_UNITS:
        return None
    step = int(match[1] or 1) * _STEP_UNITS[match[2]]
    if step == MONTH or (step >= 60 and DAY % step == 0):
        return step
    return None


def format_step(step: int) -> str:
    units = ((YEAR, "YS"), (MONTH, "MS"), (DAY, "D"), (HOUR, "h"), (60, "min"), (1, "s"))
    return next(f"{step // length}{name}" for length, name in units if step % length == 0)


def period_bounds(seconds: np.ndarray, step: int) -> tuple[np.ndarray, np.ndarray]:
    """The start and end of the day, month or year that holds each time."""
    unit = {DAY: "D", MONTH: "M", YEAR: "Y"}[step]
    periods = np.asarray(seconds).astype("datetime64[s]").astype(f"datetime64[{unit}]")
    start, end = ((periods + later).astype("datetime64[s]").astype(np.int64) for later in (0, 1))
    return start, end


def day_of_year(seconds: np.ndarray) -> np.ndarray:
    """1 on 1 January."""
    days = (np.asarray(seconds) // DAY).astype(np.int64).astype("datetime64[D]")
    return (days - days.astype("datetime64[Y]")).astype(np.int64) + 1


def real_time(seconds: np.ndarray, calendar: str) -> np.ndarray:
    """Times of a model calendar as real ones: the same hour, as far through the same month."""
    if calendar == STANDARD:
        return seconds
    days, places = np.unique(seconds // DAY, return_inverse=True)
    real_days = []
    for day in days * DAY:
        month = Month.containing(day, calendar)
        share = (day + DAY / 2 - month.start(calendar)) / DAY / month.days(calendar)
        real_days.append(month.start() + int(share * month.days()) * DAY)
    return np.array(real_days)[places].reshape(seconds.shape) + seconds % DAY


def same_date(midnight: int, calendar: str, other: str) -> int:
    """The midnight of that date in another calendar. A month's last day stays its last."""
    month = Month.containing(midnight, calendar)
    last = month.end(other) - DAY
    if midnight + DAY == month.end(calendar):
        return last
    return min(month.start(other) + midnight - month.start(calendar), last)


def month_ranges(months: Iterable[object], most: int | None = 6) -> str:
    """Such as "2019-02 to 2020-12, 2022-05"."""
    runs: list[list[Month]] = []
    for month in sorted(Month.parse(str(one)) for one in months):
        if runs and runs[-1][1] + 1 == month:
            runs[-1][1] = month
        else:
            runs.append([month, month])
    return listing((" to ".join(dict.fromkeys(map(str, run))) for run in runs), most or len(runs))


def month_bounds(times: np.ndarray, calendar: str, later: int = 0) -> np.ndarray:
    """[time, 2]: the start and end of each time's month, or of one that is so many later."""
    months = [Month.containing(time, calendar) + later for time in times]
    return np.array([(month.start(calendar), month.end(calendar)) for month in months])
