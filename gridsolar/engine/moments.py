"""The moments at which the kernel looks at each sample, and the sun's part that goes with them."""

from typing import NamedTuple

import numpy as np

from gridsolar.config.settings import Config, Models
from gridsolar.engine.kernel import layout as at
from gridsolar.periods import DAY, HOUR, Month, day_of_year, real_time
from gridsolar.physics import profiles
from gridsolar.physics.catalogue import SEPARATION, SUN
from gridsolar.physics.losses import DIRT

#: float32 totals go into the float64 sums after this many samples. Blocks hold a multiple of it,
#: so the order of additions does not depend on their length.
SAMPLES_IN_A_FLUSH = 16
LONGEST_SPAN = HOUR
MOMENTS_IN_AN_AFTERNOON = 6


class Moments(NamedTuple):
    first: np.ndarray  # [sample + 1]: the index of each sample's first moment
    table: np.ndarray  # [moment, MOMENT_SIZE]
    times: np.ndarray  # [moment]: the time that decides its period

    @property
    def samples(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def flushes(self, periods: np.ndarray) -> np.ndarray:
        groups = self.samples // SAMPLES_IN_A_FLUSH
        return np.r_[(np.diff(periods) != 0) | (np.diff(groups) != 0), True]


def at_instants(
    slots: np.ndarray, step: int, calendar: str, models: Models, twilight_degrees: float
) -> Moments:
    table = _table(slots, 0, calendar, models)
    table[:, at.MOMENT_HOURS] = table[:, at.SAMPLE_HOURS] = step / HOUR
    table[:, at.TWILIGHT_UP] = np.sin(np.radians(twilight_degrees))
    return Moments(np.arange(len(slots) + 1), table, slots)


def over_intervals(
    slots: np.ndarray, step: int, calendar: str, models: Models, longest: int = LONGEST_SPAN
) -> Moments:
    """Equal spans, cut again at midnight so that each lies in one day."""
    count = -(-step // longest)
    cuts = (slots[:, None] + np.arange(count) * step / count).ravel()
    starts = np.union1d(cuts, np.maximum((slots + step - 1) // DAY * DAY, slots))
    ends = slots[np.searchsorted(slots, starts, "right") - 1] + step
    lengths = np.minimum(np.r_[starts[1:], np.inf], ends) - starts
    table = _table(starts, lengths, calendar, models)
    table[:, at.MOMENT_HOURS], table[:, at.SAMPLE_HOURS] = lengths / HOUR, step / HOUR
    return Moments(np.r_[np.searchsorted(starts, slots), len(starts)], table, starts)


def over_days(
    days: np.ndarray,
    hours: np.ndarray | float,
    calendar: str,
    models: Models,
    count: int = MOMENTS_IN_AN_AFTERNOON,
    is_mirrored: bool = True,
) -> Moments:
    """Even steps to sunset, from noon if mirrored and else from sunrise. A day is ``hours``
    long.
    """
    table = np.repeat(_table(days + DAY // 2, 0, calendar, models), count, axis=0)
    table[:, at.SAMPLE_HOURS] = np.repeat(np.broadcast_to(hours, days.shape), count)
    table[:, at.MOMENT_HOURS] = table[:, at.SAMPLE_HOURS] / count
    shares = (np.arange(count) + 0.5) / count
    table[:, at.AFTERNOON_SHARE] = np.tile(shares if is_mirrored else 2 * shares - 1, len(days))
    table[:, at.DIMMING] = profiles.LOW_SUN_DIMMING if models.profile == "auto" else 0
    return Moments(np.arange(len(days) + 1) * count, table, np.repeat(days, count))


def _table(
    starts: np.ndarray, lengths: np.ndarray | int, calendar: str, models: Models
) -> np.ndarray:
    middles = real_time(starts + lengths / 2, calendar)
    sun = SUN[models.sun].function(middles)
    turn = np.pi * lengths / DAY
    table = np.zeros((len(starts), at.MOMENT_SIZE), np.float32)
    for column, angle in (
        (at.SIN_DECLINATION, sun.declination),
        (at.SIN_START, sun.greenwich_hour_angle - turn),
        (at.SIN_END, sun.greenwich_hour_angle + turn),
    ):
        table[:, column], table[:, column + 1] = np.sin(angle), np.cos(angle)
    table[:, at.EXTRATERRESTRIAL] = models.solar_constant * sun.eccentricity
    table[:, at.SOLAR_CONSTANT] = models.solar_constant
    table[:, at.GREENWICH_SOLAR_HOUR] = 12 + sun.greenwich_hour_angle * 12 / np.pi
    table[:, at.DAY_OF_YEAR] = day_of_year(middles)
    days, seconds = np.divmod(starts + lengths / 2, DAY)
    table[:, at.GREENWICH_DAY], table[:, at.GREENWICH_DAY_SHARE] = days - days[0] + 1, seconds / DAY
    table[:, at.INDEX] = np.arange(len(starts))
    return table


def margin(models: Models, step: int) -> int:
    """How many samples on either side the separation model needs to see."""
    model = SEPARATION["sub-daily"].get(models.separation) if step < DAY else None
    return 0 if not (model and model.memory) else DAY // step + 1 if model.looks_at_the_day else 1


def set_separation(schedule: Moments, models: Models, step: int) -> None:
    model = SEPARATION["sub-daily"][models.separation]
    schedule.table[:, at.COEFFICIENTS :] = models.separation_coefficients or model.coefficients(
        step
    )
    hours = np.median(schedule.table[:, at.MOMENT_HOURS])
    schedule.table[:, at.LAG] = max(round(1 / hours), 1) if model.looks_at_the_day else 1


def set_surroundings(schedule: Moments, config: Config, month: Month, calendar: str) -> None:
    start, end = month.start(calendar), month.end(calendar)
    schedule.table[:, at.MONTHS_FROM_MIDDLE] = np.clip(
        (schedule.times // DAY * DAY + DAY - start) / (end - start) - 0.5, -1, 1
    )
    if config.losses:
        schedule.table[:, at.TRANSMITTANCE : at.TRANSMITTANCE + 3] = DIRT[config.losses.dirt]
