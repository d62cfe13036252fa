"""A monthly mean as a set of days that the kernel can work."""

from typing import NamedTuple

import numpy as np

from gridsolar.config.settings import Models
from gridsolar.periods import DAY, Month
from gridsolar.physics.arithmetic import TINY
from gridsolar.physics.catalogue import AUTOMATIC_SEPARATION, SEPARATION, SUN
from gridsolar.physics.limits import LOWEST_IRRADIANCE, is_possible_mean
from gridsolar.physics.profiles import clearness_quantiles
from gridsolar.physics.sun import MEAN_DAYS, Angle, cos_sunset, daily_mean_cos_zenith

_DATES, _QUANTILES = 3, 6
_HIGHEST_CLEARNESS = 0.9


class Days(NamedTuple):
    ghi: np.ndarray  # [day, cell], W m-2; the days average to the month
    component: np.ndarray | None
    rejected: np.ndarray  # [cell]


def dates(month: Month, models: Models, count: int = _DATES) -> np.ndarray:
    """The real midnights whose sun the days have. Each stands for an equal part of the month."""
    if models.profile == "smooth":
        return np.array([Month(month.year, 1).start() + (MEAN_DAYS[month.month - 1] - 1) * DAY])
    days = ((np.arange(count) + 0.5) / count * month.days()).astype(int)
    return np.repeat(month.start() + days * DAY, _QUANTILES)


def component_role(role: str | None, models: Models) -> str | None:
    """The component that the days come with."""
    return "dni" if role == "dni" else "bhi" if role or models.separation != "auto" else None


def spread(
    ghi: np.ndarray,
    given: np.ndarray | None,
    role: str | None,
    latitude: np.ndarray,
    midnights: np.ndarray,
    models: Models,
) -> Days:
    """Days of differing clearness with the month's mean GHI, and its mean beam if that is known."""
    sun = SUN[models.sun].function(np.unique(midnights) + DAY // 2)
    place, declination = (
        Angle.of(np.radians(latitude, dtype=np.float32)),
        Angle.of(sun.declination[:, None].astype(np.float32)),
    )
    top = (models.solar_constant * sun.eccentricity[:, None]).astype(
        np.float32
    ) * daily_mean_cos_zenith(place, declination)
    sunset = np.arccos(cos_sunset(place, declination))
    is_valid = is_possible_mean(ghi, _mean(top))
    rejected = ~is_valid & ~np.isnan(ghi)
    ghi = np.where(is_valid, np.maximum(ghi, 0), np.nan)
    mean_clearness = np.minimum(ghi / (_mean(top) + TINY), 1)

    clearness = mean_clearness[None]
    if models.profile == "auto":
        excess = clearness_quantiles(mean_clearness, _QUANTILES) - mean_clearness
        clearness = mean_clearness + excess * np.clip(
            (_HIGHEST_CLEARNESS - mean_clearness) / (excess[-1] + TINY), 0, 1
        )
    days = _scaled((top[:, None] * clearness).reshape(-1, len(ghi)), ghi)
    if component_role(role, models) is None:
        return Days(days, None, rejected)

    daily_model = SEPARATION["daily"][AUTOMATIC_SEPARATION["daily"]].function
    fraction = np.broadcast_to(
        daily_model(clearness, sunset[:, None]), (len(top), *clearness.shape)
    )
    beam_share = 1 - np.clip(fraction, 0, 0.999).reshape(days.shape)
    if given is not None:
        given = np.where(given >= LOWEST_IRRADIANCE, np.maximum(given, 0), np.nan)
        if role == "dni":
            return Days(
                days,
                _scaled(beam_share * (sunset[:, None] * clearness).reshape(days.shape), given),
                rejected,
            )
    bhi = (
        np.full_like(ghi, np.nan)
        if given is None
        else {"bhi": given, "dhi": ghi - given}.get(role or "", ghi * (1 - given))
    )
    if models.separation != "auto":
        fraction = SEPARATION["monthly"][models.separation].function(mean_clearness, _mean(sunset))
        bhi = np.where(np.isnan(bhi), ghi * (1 - fraction), bhi)
    return Days(days, _matched_beam(days, beam_share, np.clip(bhi, 0, ghi), ghi), rejected)


def _matched_beam(
    days: np.ndarray, beam_share: np.ndarray, bhi: np.ndarray, ghi: np.ndarray
) -> np.ndarray:
    """Scale down whichever of beam and diffuse is too large, so that no day exceeds its global."""
    beam = days * beam_share
    return np.where(_mean(beam) >= bhi, _scaled(beam, bhi), days - _scaled(days - beam, ghi - bhi))


def _scaled(shape: np.ndarray, mean: np.ndarray) -> np.ndarray:
    shape = shape + TINY
    return (shape * (mean / _mean(shape))).astype(np.float32)


def _mean(values: np.ndarray) -> np.ndarray:
    """Row by row: NumPy's own mean adds in an order that depends on the array's shape."""
    return sum(values[1:], values[0]) / len(values)
