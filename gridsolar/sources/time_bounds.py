"""What a record's time bounds tell: of running values, and of steps that are not whole.

cdo writes the bounds of a mean or sum from the first stamp that went into it to the last, unless
its input had bounds. They then lack one of the input's steps, and more where that began or ended.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridsolar.core.time import DAY, HOUR, MONTH, month_bounds
from gridsolar.io.cf.time_axis import TimeAxis
from gridsolar.sources.extraterrestrial import mean_ghi_extra

#: A day or month that lacks more of its extraterrestrial irradiation than this is a gap.
_MOST_LACKING = {DAY: 0.02, MONTH: 0.04}
_SLACK = 120


class Bounds(NamedTuple):
    """Of all the files of a variable together."""

    width: float  # the usual one; 0 if there are no bounds, or they are those of instants
    first: float = 0.0  # the usual time of day at which they begin
    are_running: bool = False  # whether several begin together and end apart
    are_centred: bool = False  # whether the stamps lie in their middle, as cdo puts them
    short_of_month: float = 0.0  # if they are months, the least by which they fall short of one
    hours: tuple[float, float] = (0.0, 24.0)  # of the day: the earliest start, and the latest end

    @classmethod
    def of(cls, time_axes: Sequence[TimeAxis]) -> "Bounds":
        given = [one.bounds for one in time_axes if one.bounds is not None]
        if not given:
            return cls(0.0)
        starts, ends = np.unique(np.concatenate(given), axis=0).T
        widths = ends - starts
        # Of three steps, the first and the last may both be stubs.
        usual = np.argsort(widths)[len(widths) // 2 if len(widths) > 3 else -1]
        begins_with_last = (np.diff(starts) == 0) & (widths[:-1] > 0)
        are_running = begins_with_last.mean() > 0.3 if len(starts) > 1 else False
        axis = next(one for one in time_axes if one.bounds is not None)
        assert axis.bounds is not None
        # In a time axis of whole hours, cdo cuts off the half.
        slack = _SLACK + HOUR / 2 * (widths[usual] > 2 * HOUR)
        are_centred = bool(np.abs(axis.bounds.mean(axis=1) - axis.stamps).max() < slack)
        short, hours = 0.0, ((starts % DAY).min() / HOUR, (DAY - (-ends % DAY).min()) / HOUR)
        if widths[usual] > 10 * DAY:
            months = month_bounds((starts + ends) / 2, axis.calendar)
            gaps = starts[1:] - ends[:-1]  # A lone month may begin late, and have a stub after it.
            shorts = np.r_[np.ptp(months, axis=1) - widths, gaps[gaps > 0]]
            short = float(np.clip(shorts.min(), 0, DAY))
        return cls(
            float(widths[usual]),
            float(starts[usual] % DAY),
            bool(are_running),
            are_centred,
            short,
            hours,
        )


def lacking(time_axis: TimeAxis, step: int, usual: Bounds) -> np.ndarray:
    """[step, 2]: the seconds by which each step's bounds begin later and end earlier than usual."""
    assert time_axis.bounds is not None
    starts, ends = time_axis.bounds.T
    if step == MONTH:
        months = month_bounds((starts + ends) / 2, time_axis.calendar)
        whole, late = np.ptp(months, axis=1) - usual.short_of_month, starts - months[:, 0]
    else:
        whole = np.full(len(starts), usual.width)
        late = (starts - usual.first + _SLACK) % step - _SLACK
    missing = whole - (ends - starts)
    missing[missing <= max(_SLACK, 2 * time_axis.resolution)] = 0
    late = np.clip(late, 0, missing)
    return np.column_stack([late, missing - late])


def completing_factors(
    time_axis: TimeAxis,
    step: int,
    short: np.ndarray,
    is_sum: bool,
    places: np.ndarray,
    utc_offset: int,
) -> np.ndarray:
    """For each step, the factor from its value to that of a whole step; NaN if too much lacks.

    ``short`` is from ``lacking``, and ``places`` holds some cells' latitudes and longitudes.
    """
    assert time_axis.bounds is not None
    factors, is_short = np.ones(len(short)), short.any(axis=1)
    if step < DAY or not is_short.any():
        return np.where(is_short, np.nan, factors)
    (starts, ends), (late, early) = time_axis.bounds[is_short].T - utc_offset, short[is_short].T

    def irradiation(first: np.ndarray, last: np.ndarray) -> np.ndarray:
        mean = mean_ghi_extra(first, last, places[0], places[1], time_axis.calendar)
        return np.asarray(mean * (last - first)[:, None])

    lost = irradiation(starts - late, starts) + irradiation(ends, ends + early)
    share = (lost / np.maximum(irradiation(starts - late, starts - late + step), 1)).max(axis=1)
    found = 1 / (1 - np.minimum(share, 0.5))
    if not is_sum:
        found *= 1 - (late + early) / step
    factors[is_short] = np.where(share <= _MOST_LACKING[step], found, np.nan)
    return factors
