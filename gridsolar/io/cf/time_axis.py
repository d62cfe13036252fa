"""The time stamps of one file, decoded but not yet interpreted."""

from dataclasses import dataclass, replace

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.time import DAY, MONTH, STANDARD, Month
from gridsolar.io.cf.stale_bounds import are_stale, seconds_to_middles
from gridsolar.io.cf.time_labels import (
    are_twelve_dates,
    dates_of,
    month_number,
    texts_of,
    twelve_months_in,
)
from gridsolar.io.cf.time_units import decode_times, unit_and_origin, zone_of
from gridsolar.io.containers.forecast import RUN_START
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
_DATE_NAMES = (
    "times",
    "time",
    "valid_time",
    "date",
    "dates",
    "datetime",
    "day",
    *_MONTH_DIMENSIONS,
)
_NOT_A_TIME = np.iinfo(np.int64).min  # as xarray writes NaT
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
    zone: int = 0  # the seconds by which the clock in its units is ahead of UTC
    run_starts: np.ndarray | None = None  # of the forecast that each step is from
    has_stale_bounds: bool = False  # which have been left out
    to_middles: np.ndarray | None = None  # the seconds from each stamp, if stale bounds tell them

    def without_stale_bounds(self) -> "TimeAxis":
        assert self.bounds is not None
        to_middles = seconds_to_middles(self.stamps, self.bounds)
        return replace(self, bounds=None, has_stale_bounds=True, to_middles=to_middles)


def read_time_axis(container: Container, location: Location) -> tuple[TimeAxis | None, set[str]]:
    """The file's time axis if it has one, and the names of the variables that make it up."""
    variables = container.header.variables
    dated = [one for one in variables.values() if len(one.shape) <= 1 and _is_dated(one)]
    # WRF's XTIME, unlike its Times, is rounded to float32.
    if not dated or "Times" in variables:
        axis, used = _labelled_axis(container, location)
        if axis or not dated:
            return axis, used | {one.name for one in dated}
    variable = max(
        dated,
        key=lambda one: (
            len(one.shape),
            one.name == "valid_time",
            one.text("standard_name") != RUN_START,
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

    def times_of(one: Variable, raw: np.ndarray) -> np.ndarray:
        own_units = one.text("units") if _is_dated(one) else units
        return decode_times(location, one.decoded(raw), own_units, declared or "standard")

    stamps = times_of(variable, numbers)
    dimension = next(iter(variable.dimensions), None)
    used = {variable.name, "record_status"}

    bounds = None
    bounds_name = variable.text("climatology") or variable.text("bounds") or f"{variable.name}_bnds"
    if (limits := variables.get(bounds_name)) and limits.shape in ((len(stamps), 2), (2,)):
        raw = container.read(bounds_name).reshape(-1, 2)
        is_given = (np.isfinite(limits.decoded(raw)) & (raw != _NOT_A_TIME)).all(axis=1)
        if is_given.any():
            bounds = _for_all_steps(times_of(limits, raw[is_given]), stamps, is_given)
        used.add(bounds_name)
    calendar = _CALENDARS[declared]
    spans_years = (
        bounds is not None and len(stamps) == 12 and (np.ptp(bounds, axis=1) > 360 * DAY).any()
    )
    if spans_years or variable.text("climatology"):
        months = [Month.containing(stamp, calendar).month for stamp in stamps]
    else:
        months = []
    if months and len(set(months)) == len(months):
        return climatology(dimension, np.array(months)), used

    void = None
    if (status := variables.get("record_status")) and status.shape == (len(stamps),):
        void = container.read("record_status") != 0
    run_starts = None
    for one in dated:
        is_per_step = one is not variable and one.dimensions in ((), variable.dimensions)
        is_run = one.text("standard_name") == RUN_START or (variable.name, one.name) == (
            "valid_time",
            "time",
        )
        if is_per_step and is_run:
            run_starts = np.resize(times_of(one, _read_axis(container, location, one)), len(stamps))
            used.add(one.name)
    step = MONTH if units.lower().startswith("month") else None
    resolution = 0.0
    if "since" in units and not step:
        resolution = (
            _precision(variable, numbers) * unit_and_origin(units, declared or "standard")[0]
        )
    axis = TimeAxis(dimension, stamps, calendar, bounds, void, step, resolution)
    axis = replace(axis, zone=zone_of(units), run_starts=run_starts)
    if limits and bounds is not None and are_stale(stamps, bounds, limits):
        axis = axis.without_stale_bounds()
    return axis, used


def _for_all_steps(given: np.ndarray, stamps: np.ndarray, is_given: np.ndarray) -> np.ndarray:
    """Sorted bounds. Resampling over a gap leaves steps without, which get the usual ones."""
    given = np.sort(given, axis=1)
    if is_given.all():
        return given
    bounds = stamps[:, None] + np.median(given - stamps[is_given, None], axis=0)
    bounds[is_given] = given
    return np.asarray(bounds)


def _precision(variable: Variable, raw: np.ndarray) -> float:
    """The spacing of the numbers that can be stored, where it is coarse enough to matter."""
    if raw.dtype == np.float32:
        return float(np.spacing(np.abs(raw).max()))
    if raw.dtype.kind in "iu" and "scale_factor" in variable.attributes:
        return abs(variable.packing.scale)
    return 0.0


def _is_dated(variable: Variable) -> bool:
    units = variable.text("units")
    return variable.is_numeric and (" since " in units.lower() or units.startswith("day as %Y%m%d"))


def _read_axis(container: Container, location: Location, variable: Variable) -> np.ndarray:
    if variable.shape and not 0 < variable.shape[0] <= MOST_STEPS:
        raise InputError(
            f"{location}: has {variable.shape[0]:,} time steps; a file holds from 1 to "
            f"{MOST_STEPS:,}. "
            "Split it, or leave out an empty one."
        )
    return np.atleast_1d(container.read(variable.name))


def check_dates(location: Location, time_axis: TimeAxis) -> None:
    stamps = time_axis.stamps[np.isfinite(time_axis.stamps)]
    if not stamps.size or stamps.min() < _EARLIEST or stamps.max() > _LATEST:
        raise InputError(
            f"{location}: has times outside the years 1600 to 2500. Check the units of its time "
            "axis."
        )


def _labelled_axis(container: Container, location: Location) -> tuple[TimeAxis | None, set[str]]:
    """Dates as text or as numbers such as 20150131; or twelve months, with perhaps the year."""
    variables = container.header.variables
    by_name = {name.lower(): one for name, one in variables.items()}
    labels: dict[str, list[str]] = {}
    for name in dict.fromkeys(_DATE_NAMES):
        one = by_name.get(name)
        if not one or _is_dated(one) or len(one.shape) > 1 + (one.dtype == "S1"):
            continue
        labels[one.name] = texts_of(_read_axis(container, location, one))
        if dates := dates_of(labels[one.name]):
            return TimeAxis(next(iter(one.dimensions), None), dates.stamps, step=dates.step), {
                one.name
            }

    sizes = {name: size for one in variables.values() for name, size in one.sizes.items()}
    for name, size in sizes.items():
        if name.lower() not in _MONTH_DIMENSIONS or size not in (12, 13):
            continue
        bands = [text for one in variables.values() for text in one.band_descriptions]
        if months := twelve_months_in(bands):
            return climatology(name, np.array(months)), set()
        if are_twelve_dates(bands):
            continue
        numbers = np.array([month_number(label) for label in labels.get(name, ())], int)
        if name.lower() != "time" and size == 12 and name not in labels:
            numbers = np.arange(1, 13)
        elif name.lower() != "time" and sorted(numbers) == list(range(12)):
            numbers += 1
        if sorted(numbers) == list(range(1, size + 1)):
            return climatology(name, numbers), set()
    return None, set()


def climatology(dimension: str | None, months: np.ndarray) -> TimeAxis:
    starts = [
        Month(NOMINAL_YEAR, month).start() if month < 13 else np.nan for month in months.tolist()
    ]
    return TimeAxis(dimension, np.array(starts, float), step=MONTH, is_climatology=True)
