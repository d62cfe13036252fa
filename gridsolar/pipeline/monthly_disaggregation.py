"""A monthly mean as a set of days, of differing date and clearness, that the kernel can work."""

from typing import NamedTuple

import numpy as np

from gridsolar.config.settings import Config, Models
from gridsolar.core.fastmath import TINY
from gridsolar.core.grid import distinct
from gridsolar.core.time import DAY, Month
from gridsolar.physics.disaggregation import QUANTILES, clearness_of_days
from gridsolar.physics.limits import LOWEST_IRRADIANCE, is_possible_mean
from gridsolar.physics.models import SEPARATION, SUN
from gridsolar.physics.separation_daily import Day, de_miguel_daily
from gridsolar.physics.solar_position import MEAN_DAYS, Angle, cos_sunset, daily_mean_cos_zenith
from gridsolar.pipeline.reducers.coverage import add_in_order

_DATES = 3


class Days(NamedTuple):
    #: W m-2, [day, cell], by quantity: ghi, and bhi or dni if the month's beam is settled already.
    #: The days average to the month. Any ghi_clear is [date, cell].
    means: dict[str, np.ndarray]
    rejected: np.ndarray  # [cell]: whether the month's value is impossible
    beam_excess: np.ndarray  # [cell]: W m-2 by which the month's given beam lies outside 0 to GHI
    separated: np.ndarray | float = 0  # [cell]: the GHI whose beam the month's correlation gave

    def by_day(self) -> np.ndarray:
        """[quantity, day, cell]"""
        count = len(self.means["ghi"])
        return np.array([np.repeat(one, count // len(one), 0) for one in self.means.values()])

    def by_date(self) -> np.ndarray:
        """[row, date, cell]: each quantity has a row for each kind of day, or one for all."""
        parts = (one.reshape(_DATES, -1, one.shape[1]) for one in self.means.values())
        return np.array([row for part in parts for row in part.swapaxes(0, 1)])


def dates(month: Month, models: Models) -> np.ndarray:
    """The dates for the solar geometry, as UTC midnights; one for each equal part of the month."""
    if models.profile == "smooth":
        return np.array([Month(month.year, 1).start() + (MEAN_DAYS[month.month - 1] - 1) * DAY])
    days = ((np.arange(_DATES) + 0.5) / _DATES * month.days()).astype(int)
    return np.repeat(month.start() + days * DAY, QUANTILES)


def spread(
    ghi: np.ndarray,
    given: np.ndarray | None,
    component: str | None,
    ghi_clear: np.ndarray | None,
    latitude: np.ndarray,
    midnights: np.ndarray,
    config: Config,
) -> Days:
    """Days with the month's mean GHI, and with its mean beam if that is given or modelled.

    Args:
        ghi: The month's mean in each cell, in W m-2.
        given: That of the component, if the files have one.
        component: Its quantity.
        ghi_clear: The month's mean under the product's clear sky, if the files have that.
        latitude: Of each cell, in degrees.
        midnights: From ``dates``.
        config: The job's.
    """
    models, beam_excess = config.model, np.zeros_like(ghi)
    sun = SUN[models.sun].function(np.unique(midnights) + DAY // 2)
    latitudes, cells = distinct(latitude)
    place = Angle.of(np.radians(latitudes, dtype=np.float32))
    declination = Angle.of(sun.declination[:, None].astype(np.float32))
    dni_extra = (models.solar_constant * sun.eccentricity[:, None]).astype(np.float32)
    ghi_extra = dni_extra * daily_mean_cos_zenith(place, declination).take(cells, 1)  # [date, cell]
    sunset = np.arccos(cos_sunset(place, declination)).take(cells, 1)
    is_valid = is_possible_mean(
        ghi, _mean(ghi_extra) + (np.inf if config.input.checks == "warn" else 0)
    )
    rejected = ~is_valid & ~np.isnan(ghi)
    ghi = np.where(is_valid, np.maximum(ghi, 0), np.nan)
    mean_clearness = np.minimum(ghi / (_mean(ghi_extra) + TINY), 1)

    clearness = mean_clearness[None]  # [quantile, cell]
    if models.profile == "auto":
        clearness = clearness_of_days(mean_clearness)
    days = _scaled((ghi_extra[:, None] * clearness).reshape(-1, len(ghi)), ghi)
    model = SEPARATION["monthly"][models.separation]
    if given is None and model.is_by_day:
        means = {"ghi": days}
        if ghi_clear is not None:
            means["ghi_clear"] = _scaled(ghi_extra, ghi_clear)
        return Days(means, rejected, beam_excess)

    # This only shares the month's beam among its days.
    fraction = de_miguel_daily(Day(clearness, sunset[:, None]))
    fraction = np.broadcast_to(fraction, (len(ghi_extra), *clearness.shape))
    beam_share = 1 - np.clip(fraction, 0, 0.999).reshape(days.shape)
    bhi = np.full_like(ghi, np.nan)
    if given is not None:
        given = np.where(given >= LOWEST_IRRADIANCE, np.maximum(given, 0), np.nan)
        if component == "dni":
            course = beam_share * (sunset[:, None] * clearness).reshape(days.shape)
            return Days({"ghi": days, "dni": _scaled(course, given)}, rejected, beam_excess)
        if component == "bhi":
            bhi = given
        elif component == "dhi":
            bhi = ghi - given
        else:
            bhi = ghi * (1 - given)
        beam_excess = np.nan_to_num(np.maximum(np.abs(bhi - ghi / 2) - ghi / 2 - 1, 0))
    separated = np.zeros_like(ghi)
    if not model.is_by_day:
        separated = np.nan_to_num(np.where(np.isnan(bhi), ghi, 0))
        fraction = model.function(Day(mean_clearness, _mean(sunset)))
        bhi = np.where(np.isnan(bhi), ghi * (1 - fraction), bhi)
    beam = _matched_beam(days, beam_share, np.clip(bhi, 0, ghi), ghi)
    return Days({"ghi": days, "bhi": beam}, rejected, beam_excess, separated)


def _matched_beam(
    days: np.ndarray, beam_share: np.ndarray, bhi: np.ndarray, ghi: np.ndarray
) -> np.ndarray:
    """Scale down whichever of beam and diffuse is too large, so that no day exceeds its global."""
    beam = days * beam_share
    return np.where(_mean(beam) >= bhi, _scaled(beam, bhi), days - _scaled(days - beam, ghi - bhi))


def _scaled(shape: np.ndarray, mean: np.ndarray) -> np.ndarray:
    shape = shape + TINY
    shape *= mean / _mean(shape)
    return shape.astype(np.float32, copy=False)


def _mean(values: np.ndarray) -> np.ndarray:
    return add_in_order(values) / len(values)
