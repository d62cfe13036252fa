"""For which times the values of an albedo file or the like hold."""

from typing import NamedTuple

import numpy as np

from gridsolar.core.errors import InputError, listing
from gridsolar.core.time import (
    DAY,
    HOUR,
    MONTH,
    STANDARD,
    Month,
    format_step,
    month_bounds,
    period_bounds,
    real_time,
)
from gridsolar.io.cf.time_axis import TimeAxis
from gridsolar.io.cf.time_labels import are_twelve_dates, twelve_months_in
from gridsolar.io.containers.opening import opened
from gridsolar.io.locations import reading
from gridsolar.io.raster import Raster
from gridsolar.sources.averaged_bounds import averaged_alike, steps_astray
from gridsolar.sources.series import Piece, Series
from gridsolar.sources.timing import nearest_step, spacing_of

#: Of a step's length. Its middle moves so far if it lacks one half.
_HALF_MISSING = 0.25


class Periods(NamedTuple):
    """When the values of some files hold, in seconds since 1970; NaN for a step that is no time."""

    bounds: list[np.ndarray]  # [step, 2]
    files: list[int]  # the index of each one's file. A file has two if some steps serve twice.
    description: str

    def series(self, pieces: dict[int, list[Piece]]) -> Series:
        """``pieces`` are those of some of the files, by their index."""
        uses = [
            (piece, bounds[:, 0])
            for file, bounds in zip(self.files, self.bounds, strict=True)
            for piece in pieces.get(file, ())
        ]
        return Series.of([piece for piece, _ in uses], [starts for _, starts in uses])

    def distinct(self) -> tuple[np.ndarray, np.ndarray]:
        """The rising starts of all files' steps, and their ends, cut so that none overlap."""
        bounds = np.concatenate(self.bounds)
        starts, first = np.unique(bounds[:, 0], return_index=True)
        starts, ends = starts[np.isfinite(starts)], bounds[first, 1][np.isfinite(starts)]
        return starts.astype(np.int64), np.minimum(ends, np.r_[starts[1:], np.inf]).astype(np.int64)


def middles_of(axis: TimeAxis, days_later: int = 0) -> np.ndarray:
    """A real time within each step, or so many of its calendar's days later; NaN for no time."""
    if axis.bounds is None:
        middles = axis.stamps + (0.0 if axis.to_middles is None else axis.to_middles)
    else:
        middles = axis.bounds.mean(axis=1)
    middles += days_later * DAY
    is_time = np.isfinite(middles)
    middles[is_time] = real_time(np.rint(middles[is_time]), axis.calendar)
    if axis.calendar != STANDARD:  # Two days of a model's February may fall on one real day.
        repeats = np.ones(len(middles), bool)
        repeats[np.unique(middles, return_index=True)[1]] = False
        middles[repeats] = np.nan
    return middles


def twelve_months(axis: TimeAxis | None) -> list[int] | None:
    """The calendar month of each step, or 0, if the steps are the twelve months of one year."""
    if axis is None or len(axis.stamps) > 13:
        return None
    middles = middles_of(axis)
    months = [Month.containing(time).month if np.isfinite(time) else 0 for time in middles]
    if sorted(filter(None, months)) == list(range(1, 13)):
        return months
    return None


def labelled_months(key: str, raster: Raster) -> list[int] | None:
    """The calendar months of twelve bands whose labels are dates or months, but not a CF time axis.

    It is None if the labels are neither. Dates that are not twelve months are refused.
    """
    variable, dimension = raster.field.variable, raster.field.step_dimension
    labels = variable.band_descriptions
    if not labels:
        with opened(raster.location) as container, reading(raster.location):
            coordinate = container.header.variables.get(dimension or "")
            if coordinate and "since" not in coordinate.text("units"):
                labels = list(map(str, container.read(coordinate.name).tolist()))
    if months := twelve_months_in(labels):
        return months
    if are_twelve_dates(labels):
        raise InputError(
            f"{raster.location} ({key}): its bands are labelled {listing(labels)}, which are not "
            "the twelve months. Give twelve monthly means, or NetCDF with a CF time axis."
        )
    return None


def periods_of(subject: str, axes: list[TimeAxis]) -> Periods:
    """Daily and monthly values hold for their calendar period, and others within their bounds.

    Without bounds, a composite of several days starts at its stamp if that is a midnight, as
    MODIS's and xarray's do. Any other value holds for as long as its stamp is the nearest.
    """
    spacing = spacing_of(np.concatenate([axis.stamps for axis in axes]))
    axes = averaged_alike(axes, spacing)
    middles = [
        np.where(is_stub, np.nan, middles_of(axis))
        for axis, is_stub in zip(axes, _stubs(axes, spacing), strict=True)
    ]
    if not any(np.isfinite(one).any() for one in middles):
        raise InputError(f"{subject}: by its time bounds, no step has half of its parts.")
    step = spacing_of(np.concatenate(middles)) or axes[0].step
    step = step or _length_of_one_step(subject, axes[0], np.nanmax(np.concatenate(middles)))
    files = list(range(len(axes)))
    for file, axis in enumerate(axes):
        if step <= DAY and axis.calendar != STANDARD:
            # The day before serves again for a real day that a model's calendar lacks.
            is_before = middles_of(axis, days_later=1) - middles[file] == 2 * DAY
            if is_before.any():
                files.append(file)
                middles.append(np.where(is_before, middles[file] + DAY, np.nan))
    axes = [axes[file] for file in files]
    if step in (DAY, MONTH):
        bounds = [_calendar_periods(times, step) for times in middles]
        return Periods(bounds, files, f"every {format_step(step)}")

    every = f"every {round(step / DAY)} days" if step > 2 * DAY else f"every {format_step(step)}"
    # Bounds from a period's first stamp to its last, as cdo writes them, may have no length.
    declared = [
        axis.bounds is not None and (np.ptp(axis.bounds, axis=1) > min(step / 2, DAY)).all()
        for axis in axes
    ]
    if step > MONTH and not all(declared):
        raise InputError(
            f"{subject}: has a value {every}, and no time bounds to say which time each stands "
            "for. Give a value for every month, or add time bounds."
        )
    stamps = np.concatenate(middles)
    if all(axis.to_middles is not None for axis in axes):
        bounds, rule = _periods_around(middles, step, 0.5), "centred on its averaged time bounds"
    elif step > DAY and (stamps[np.isfinite(stamps)] % DAY == 0).all():
        bounds, rule = _periods_around(middles, step, 0.0), "starting at its stamp"
    else:
        bounds, rule = _periods_around(middles, step, 0.5), "centred on its stamp"
    for index, axis in enumerate(axes):
        if axis.bounds is not None and declared[index]:
            reach = axis.bounds - axis.bounds.mean(axis=1)[:, None]
            bounds[index] = middles[index][:, None] + reach
    if all(declared):
        rule = "within its time bounds"
    elif any(axis.has_stale_bounds and axis.to_middles is None for axis in axes):
        rule += ", since its time bounds do not fit"
    return Periods([np.rint(one) for one in bounds], files, f"{every}, each {rule}")


def _stubs(axes: list[TimeAxis], spacing: int | None) -> list[np.ndarray]:
    """Of steps that are stamped at their end, resampling makes the last a day or month alone."""
    stubs = steps_astray(axes, spacing, _HALF_MISSING)
    widths = [None if axis.bounds is None else np.ptp(axis.bounds, axis=1) for axis in axes]
    widest = max((one.max() for one in widths if one is not None), default=0)
    for is_stub, width in zip(stubs, widths, strict=True):
        if width is not None and widest > DAY / 2:  # cdo's bounds are true.
            is_stub |= (width > 0) & (width <= DAY) & (4 * width < widest)
    return stubs


def _length_of_one_step(subject: str, axis: TimeAxis, middle: float) -> int:
    if axis.bounds is not None and (width := np.ptp(axis.bounds, axis=1).max()) > 0:
        return nearest_step(width)
    of_month = month_bounds(np.array([middle]), STANDARD).mean()
    if axis.to_middles is not None and abs(middle - of_month) <= 2 * HOUR:
        return MONTH
    raise InputError(
        f"{subject}: has values for only one date, and no time bounds to say which time they stand "
        "for. Add bounds or more dates; or drop the time coordinate, and they serve for all times."
    )


def _calendar_periods(times: np.ndarray, step: int) -> np.ndarray:
    bounds, is_time = np.full((len(times), 2), np.nan), np.isfinite(times)
    # A midnight that is stored as float32 can be a minute early.
    bounds[is_time] = np.transpose(period_bounds(times[is_time].astype(np.int64) + 90, step))
    return bounds


def _periods_around(times: list[np.ndarray], step: int, share_before: float) -> list[np.ndarray]:
    """Periods that meet between the stamps; where stamps are missing, they are one step long.

    ``share_before`` is the share of each period that lies before its stamp.
    """
    stamps = np.unique(np.concatenate(times))
    gaps = np.diff(stamps, prepend=-np.inf, append=np.inf)
    gaps = np.where(gaps < 1.5 * step, gaps, step)
    starts, ends = stamps - share_before * gaps[:-1], stamps + (1 - share_before) * gaps[1:]
    return [np.column_stack([starts, ends])[np.searchsorted(stamps, one)] for one in times]
