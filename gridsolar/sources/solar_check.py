"""Checking units and time stamps against the extraterrestrial irradiance, on a sample."""

from typing import NamedTuple

import numpy as np

from gridsolar.core.time import DAY, HOUR, real_time
from gridsolar.physics.solar_position import (
    SOLAR_CONSTANT,
    Angle,
    daily_mean_cos_zenith,
    position,
    spa,
)
from gridsolar.sources.solar_check_sample import CheckSample
from gridsolar.sources.timing import Timing

#: Mean clearness indices that occur on Earth, and those that no choice of days could give.
_USUAL, _POSSIBLE = (0.06, 0.88), (0.025, 1.5)
_LEAST_OFFSET = 20 * 60
_TOLERATED_MISFIT = 0.0005


class SolarCheck(NamedTuple):
    clearness: float  # of the sample; NaN if it had too little sun to tell
    offset: int  # seconds to add to the stamps; 0 if they fit

    @property
    def has_odd_units(self) -> bool:
        return bool(self.clearness < _USUAL[0] or self.clearness > _USUAL[1])

    @property
    def has_impossible_units(self) -> bool:
        return bool(self.clearness < _POSSIBLE[0] or self.clearness > _POSSIBLE[1])


def check_against_sun(sample: CheckSample, timing: Timing) -> SolarCheck:
    ghi_extra = _extraterrestrial(sample, timing, 0)
    check = SolarCheck(_clearness(sample, ghi_extra), 0)
    if timing.step >= DAY or check.has_impossible_units or check.clearness > 1:
        return check
    misfit = _misfit(sample, ghi_extra)
    if misfit < _TOLERATED_MISFIT:
        return check
    hours = np.arange(-12, 13) * HOUR
    nearest = hours[
        np.argmin([_misfit(sample, _extraterrestrial(sample, timing, hour)) for hour in hours])
    ]
    offsets = nearest + np.arange(-90, 91, 5) * 60
    misfits = np.array(
        [_misfit(sample, _extraterrestrial(sample, timing, offset)) for offset in offsets]
    )
    offset = offsets[misfits <= 1.2 * misfits.min() + _TOLERATED_MISFIT / 10].mean()
    if abs(offset) < _LEAST_OFFSET or misfit < 2 * misfits.min():
        return check
    return check._replace(offset=round(offset / 900) * 900)


def _clearness(sample: CheckSample, ghi_extra: np.ndarray) -> float:
    """The median over days and cells, so that stray values and polar night do not count."""
    valid = sample.values >= 0
    starts = np.flatnonzero(np.diff(sample.slots, prepend=-np.inf) > DAY - 1)
    light, ghi_extra, count = (
        np.add.reduceat(np.where(valid, part, 0), starts)
        for part in (sample.values, ghi_extra, 1.0)
    )
    telling = (ghi_extra > 30 * count) & (light > 0)
    if telling.any():
        return float(np.median(light[telling] / ghi_extra[telling]))
    return np.nan


def _misfit(sample: CheckSample, ghi_extra: np.ndarray) -> float:
    """A penalty for GHI above the sun's limit, and for zero by day, as a share of all GHI."""
    values = np.where(
        (sample.values >= 0) & (sample.values < 2 * SOLAR_CONSTANT), sample.values, np.nan
    )
    too_bright = np.maximum(values - 0.9 * ghi_extra - 3, 0)
    too_dark = np.where(values < 0.01, 0.3 * np.maximum(ghi_extra - 10, 0), 0)
    return float(np.nansum(too_bright + too_dark) / max(np.nansum(values), 1))


def _extraterrestrial(
    sample: CheckSample, timing: Timing, offset: float | np.integer
) -> np.ndarray:
    """Mean irradiance on the horizontal above the atmosphere, [step, cell]."""
    if timing.is_instant:
        length = 0
    else:
        length = timing.ends(sample.slots) - sample.slots
    count = 1 if timing.is_instant else 6
    shares = (np.arange(count)[:, None] + 0.5) / count
    seconds = real_time(sample.slots + shares * length + offset, timing.calendar)[..., None]
    sun = spa(seconds)
    if timing.step >= DAY:
        cos_zenith = daily_mean_cos_zenith(
            Angle.of(np.radians(sample.latitude)), Angle.of(sun.declination)
        )
    else:
        cos_zenith = position(
            seconds, sample.latitude, sample.longitude + sample.delay * 360 / DAY
        ).up
    return SOLAR_CONSTANT * (sun.eccentricity * np.maximum(cos_zenith, 0)).mean(axis=0)


def is_accumulated(sample: CheckSample) -> bool | None:
    """Whether values are totals since 00 UTC; None if the sample cannot tell.

    Such totals never fall within a day, and they stay up after sunset or outgrow any one hour.
    """
    falls, holds = False, False
    for day in np.unique(sample.slots // DAY):
        for values in sample.values[sample.slots // DAY == day].T:
            values = values[np.isfinite(values)]
            falls |= bool((np.diff(values) < -1).any())
            holds |= bool(
                ((np.abs(np.diff(values)) < 0.01) & (values[1:] > 5)).any() or (values > 1500).any()
            )
    if falls:
        return False
    if holds:
        return True
    return None
