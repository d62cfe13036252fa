"""The time stamps of one file, decoded but not yet interpreted."""

import re
from dataclasses import dataclass
from functools import lru_cache

import cftime
import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.time import DAY, EPOCH, MONTH, STANDARD, Month
from gridsolar.io.containers.header import Container, Variable
from gridsolar.io.locations import Location

MOST_STEPS = 20_000_000
#: A climatology is worked as this year, which is no leap year.
NOMINAL_YEAR = 2001

_CALENDARS = {
    **dict.fromkeys(("", "standard", "gregorian", STANDARD), STANDARD),
    **dict.fromkeys(("noleap", "365_day"), "noleap"),
    **dict.fromkeys(("all_leap", "366_day"), "all_leap"),
    "360_day": "360_day",
}
_MONTH_DIMENSIONS = ("month", "months", "band", "time")
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EARLIEST, _LATEST = Month(1600, 1).start(), Month(2500, 1).start()


@dataclass(frozen=True)
class TimeAxis:
    dimension: str | None
    stamps: np.ndarray  # seconds since 1970; NaN for a step that is no time, such as a month 13
    calendar: str = STANDARD
    bounds: np.ndarray | None = None
    void: np.ndarray | None = None  # steps that the producer has withdrawn
    step: int | None = None  # where the form of the stamps tells it
    resolution: float = 0.0  # of the stored numbers, in seconds
    is_climatology: bool = False


def read_time_axis(container: Container, location: Location) -> tuple[TimeAxis | None, set[str]]:
    """The file's time axis if it has one, and the names of the variables that make it up."""
    variables = container.header.variables
    dated = [one for one in variables.values() if len(one.shape) <= 1 and _is_dated(one)]
    if not dated:
        return _undated_axis(container, location), set()
    variable = max(
        dated,
        key=lambda one: (
            len(one.shape),
            one.name == "valid_time",
            one.name in one.dimensions,
            one.name == "time",
        ),
    )
    numbers = _read_axis(container, location, variable)
    units, declared = variable.text("units"), variable.text("calendar").lower()
    if declared not in _CALENDARS:
        raise InputError(
            f"{location}: the {declared} calendar is not supported. Convert it to the standard one."
        )
    stamps = _decode(location, numbers, units, declared or "standard")
    dimension = next(iter(variable.dimensions), None)
    used = {variable.name, "record_status"}

    bounds = None
    bounds_name = variable.text("climatology") or variable.text("bounds") or f"{variable.name}_bnds"
    if (limits := variables.get(bounds_name)) and limits.shape in ((len(stamps), 2), (2,)):
        own_units = limits.text("units") if _is_dated(limits) else units
        bounds = _decode(
            location, container.read(bounds_name).reshape(-1, 2), own_units, declared or "standard"
        )
        bounds.sort(axis=1)
        used.add(bounds_name)
    calendar = _CALENDARS[declared]
    spans_years = (
        bounds is not None and len(stamps) == 12 and (np.ptp(bounds, axis=1) > 360 * DAY).all()
    )
    if spans_years or variable.text("climatology"):
        months = [Month.containing(stamp, calendar).month for stamp in stamps]
    else:
        months = []
    if months and len(set(months)) == len(months):
        return _climatology(dimension, np.array(months)), used

    void = None
    if (status := variables.get("record_status")) and status.shape == (len(stamps),):
        void = container.read("record_status") != 0
    resolution = 0.0
    if numbers.dtype == np.float32 and "since" in units:
        resolution = (
            float(np.spacing(np.abs(numbers).max()))
            * _unit_and_origin(units, declared or "standard")[0]
        )
    step = MONTH if units.lower().startswith("month") else None
    return TimeAxis(dimension, stamps, calendar, bounds, void, step, resolution), used


def _is_dated(variable: Variable) -> bool:
    units = variable.text("units")
    return variable.is_numeric and (" since " in units.lower() or units.startswith("day as %Y%m%d"))


def _read_axis(container: Container, location: Location, variable: Variable) -> np.ndarray:
    if variable.shape and not 0 < variable.shape[0] <= MOST_STEPS:
        raise InputError(
            f"{location}: has {variable.shape[0]:,} time steps; a file holds from 1 to "
            f"{MOST_STEPS:,}. "
            "Download it again, or split it."
        )
    return np.atleast_1d(container.read(variable.name))


def _decode(location: Location, numbers: np.ndarray, units: str, calendar: str) -> np.ndarray:
    numbers = numbers.astype(float)
    try:
        if not (np.abs(numbers) < 1e19).all():
            raise ValueError("a stamp is missing")
        seconds = _seconds(numbers, units, calendar)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{location}: its times in {units!r} cannot be read ({error}). Mend the time axis."
        ) from error
    return seconds


def _seconds(numbers: np.ndarray, units: str, calendar: str) -> np.ndarray:
    if units.startswith("day as"):
        days = numbers.astype(int)
        starts = [Month(day // 10000, day // 100 % 100).start(calendar) for day in days.flat]
        return np.reshape(starts, numbers.shape) + (numbers - days + days % 100 - 1) * DAY
    if units.lower().startswith("month"):
        first = Month.containing(
            _unit_and_origin("days " + units.partition(" ")[2], calendar)[1], calendar
        )
        return np.reshape(
            [float((first + int(count)).start(calendar)) for count in numbers.flat], numbers.shape
        )
    unit, origin = _unit_and_origin(units, calendar)
    return origin + numbers * unit


@lru_cache(maxsize=1024)
def _unit_and_origin(units: str, calendar: str) -> tuple[float, float]:
    word, _, rest = units.partition(" ")
    word, scale = word.lower(), 1.0
    if word.startswith("nano"):
        word, scale = "seconds", 1e-9
    # cftime before 1.6.5 ignores a time zone with one digit for its hours, such as CF's own -6:00.
    rest = re.sub(r"(:\d\d(?:\.\d*)?) ?([+-])(\d(?::?\d\d)?)$", r"\1 \g<2>0\3", rest)
    units = f"{word} {rest}"
    origin, next_one = cftime.num2date([0, 1], units, calendar)
    return (next_one - origin).total_seconds() * scale, float(
        cftime.date2num(origin, EPOCH, calendar)
    )


def check_dates(location: Location, time_axis: TimeAxis) -> None:
    stamps = time_axis.stamps[np.isfinite(time_axis.stamps)]
    if not stamps.size or stamps.min() < _EARLIEST or stamps.max() > _LATEST:
        raise InputError(
            f"{location}: has times outside the years 1600 to 2500. Check the units of its time "
            "axis."
        )


def _undated_axis(container: Container, location: Location) -> TimeAxis | None:
    """Months given as YYYYMM or as labels; label 13 is the year, and is passed over."""
    variables = container.header.variables
    sizes = {name: size for one in variables.values() for name, size in one.sizes.items()}
    for name in (name for name in sizes if name.lower() in _MONTH_DIMENSIONS):
        if sizes[name] == 12 and name.lower() != "time":
            labels = np.arange(1, 13)
        else:
            labels = np.array([])
        if name in variables and len(variables[name].shape) == 1:
            labels = _read_axis(container, location, variables[name])
        numbers = np.array([_month_number(label) for label in labels[:20_000]], int)
        if (
            numbers.size
            and (
                (numbers // 100 >= 1600)
                & (numbers // 100 < 2500)
                & np.isin(numbers % 100, range(1, 14))
            ).all()
        ):
            starts = [
                Month(number // 100, number % 100).start() if number % 100 < 13 else np.nan
                for number in numbers.tolist()
            ]
            return TimeAxis(name, np.array(starts, float), step=MONTH)
        if sizes[name] == 12 and sorted(numbers) == list(range(12)) and name.lower() != "time":
            numbers += 1
        if sizes[name] in (12, 13) and sorted(numbers) == list(range(1, sizes[name] + 1)):
            return _climatology(name, numbers)
    return None


def _month_number(label: object) -> int:
    text = (
        (label.decode(errors="replace") if isinstance(label, bytes) else str(label)).strip().lower()
    )
    if re.fullmatch(r"\d{1,9}(\.0*)?", text):
        return int(float(text))
    if text[:3] in (*_MONTH_NAMES, "ann"):
        return (*_MONTH_NAMES, "ann").index(text[:3]) + 1
    return -1


def _climatology(dimension: str | None, months: np.ndarray) -> TimeAxis:
    starts = [
        Month(NOMINAL_YEAR, month).start() if month < 13 else np.nan for month in months.tolist()
    ]
    return TimeAxis(dimension, np.array(starts, float), step=MONTH, is_climatology=True)
