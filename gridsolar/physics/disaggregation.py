"""Disaggregation: how an interval's, a day's or a month's energy is spread over time.

Symbols: z is the solar zenith angle, ω the hour angle, ω_s the sunset hour angle, and K a day's
clearness index. A profile needs no scale: the kernel divides it by its own sum, so that energy is
conserved exactly.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.core.fastmath import (
    DEGREE,
    TINY,
    Values,
    arccos,
    clip,
    complement,
    cos,
    maximum,
    minimum,
)
from gridsolar.core.jit import equation
from gridsolar.physics.clearsky import linke_dni
from gridsolar.physics.solar_position import Angle, cos_sunset

# These two were chosen by their fit to the stations in docs/validation.md.
# The three below them are round values that were set by judgement.
#: The textbook profile leaves too much beam at the day's ends. This is d in ``low_sun_dimming``.
LOW_SUN_DIMMING = 0.04
#: The share of the mean DNI that passes thin cloud in the cloudy state.
_CLOUDY_BEAM_SHARE = 0.15
_SUNNY_LINKE_TURBIDITY = 3.0
_INTERVAL_GHI_DIMMING, _INTERVAL_DNI_DIMMING = 0.06, 0.2
#: Into how many kinds of day a month is divided.
QUANTILES = 6
_HIGHEST_CLEARNESS = 0.9


@equation
def low_sun_dimming(cos_zenith: Values, d: Values) -> Values:
    """cos z/(cos z + d): near 1 under a high sun, and 0 at the horizon."""
    cos_zenith = maximum(cos_zenith, 0.0)
    return cos_zenith / (cos_zenith + d)


def interval_ghi_profile(cos_zenith: Values) -> Values:
    """The course of GHI within an interval of less than a day; like a clear sky's.

    GHI ∝ cos²z/(cos z + 0.06)
    """
    return cos_zenith * low_sun_dimming(cos_zenith, _INTERVAL_GHI_DIMMING)


@equation
def interval_dni_profile(cos_zenith: Values) -> Values:
    """The course of DNI within an interval of less than a day.

    DNI ∝ cos z/(cos z + 0.2)
    """
    return low_sun_dimming(cos_zenith, _INTERVAL_DNI_DIMMING)


def daily_profile_coefficients(latitude: Angle, declination: Angle) -> tuple[Values, Values]:
    """The course of a day's DHI, r_D, and of its GHI, r_G. This function gives a/q and b/q.

        r_D ∝ cos z
        r_G = (a + b cos ω) r_D/q
        a   = 0.409 + 0.5016 sin(ω_s − 60°)
        b   = 0.6609 − 0.4767 sin(ω_s − 60°)

    q is the mean of a + b cos ω over the day, weighted by r_D, so that r_G keeps the day's sum.
    In polar day gridsolar fades b out towards the pole, where no hour differs from another.
    """
    cos_ws = cos_sunset(latitude, declination)
    ws, sin_ws = arccos(cos_ws), complement(cos_ws)
    # cos z = offset + amplitude × cos ω
    offset, amplitude = latitude.sin * declination.sin, latitude.cos * declination.cos
    season = cos(ws - 150.0 * DEGREE)
    a = 0.409 + 0.5016 * season
    b = (0.6609 - 0.4767 * season) * minimum(amplitude / maximum(offset, TINY), 1.0)
    weighted = offset * sin_ws + 0.5 * amplitude * (ws + sin_ws * cos_ws)
    mean_cos_w = clip(weighted / maximum(offset * ws + amplitude * sin_ws, TINY), cos_ws, 1.0)
    q = a + b * mean_cos_w
    return a / q, b / q


class SkyState(NamedTuple):
    share: Values  # of the time
    dni: Values


def sky_states(dni: Values, cos_zenith: Values, dni_extra: Values) -> tuple[SkyState, SkyState]:
    """A sunny and a cloudy sky, mixed so as to have the mean DNI. Both have the mean DHI.

        DNI_cloudy = 0.15 DNI
        DNI_sunny  = E_n exp[−3 m/(9.4 + 0.9 m)], or DNI if that is more
        share of sunny time = (DNI − DNI_cloudy)/(DNI_sunny − DNI_cloudy)

    The sunny beam is that of a clear sky with a Linke turbidity of 3, m being the relative air
    mass. The mixture is gridsolar's own: transposition is not linear, so a mean sky would
    overestimate tilted planes.
    """
    dni_cloudy = _CLOUDY_BEAM_SHARE * dni
    dni_sunny = maximum(linke_dni(cos_zenith, dni_extra, _SUNNY_LINKE_TURBIDITY), dni + 1e-3)
    share = (dni - dni_cloudy) / (dni_sunny - dni_cloudy)
    return SkyState(share, dni_sunny), SkyState(1.0 - share, dni_cloudy)


def clearness_quantiles(mean_clearness: np.ndarray, count: int) -> np.ndarray:
    """Equally likely daily clearness indices of a month whose mean is K̄.

        density ∝ exp(γ K),  0.05 ≤ K ≤ K_hi
        K_hi = 0.6313 + 0.267 K̄ − 11.9 (K̄ − 0.75)⁸
        γ    = −1.498 + (1.184 ξ − 27.182 exp(−1.5 ξ))/(K_hi − 0.05)
        ξ    = (K_hi − 0.05)/(K_hi − K̄)

    The quantiles are scaled to average K̄. Outside 0.25 ≤ K̄ ≤ 0.75 they have the shape of the
    nearest distribution inside.
    """
    K = np.clip(mean_clearness, 0.25, 0.75)
    K_lo = 0.05
    K_hi = 0.6313 + 0.267 * K - 11.9 * np.square(np.square(np.square(K - 0.75)))
    xi = (K_hi - K_lo) / (K_hi - K)
    gamma = -1.498 + (1.184 * xi - 27.182 * np.exp(-1.5 * xi)) / (K_hi - K_lo)
    gamma = np.where(np.abs(gamma) < 1e-3, 1e-3, gamma)
    p = ((np.arange(count) + 0.5) / count).astype(K.dtype).reshape(-1, *[1] * K.ndim)
    quantiles = K_lo + _log1p(p * np.expm1(gamma * (K_hi - K_lo))) / gamma
    return quantiles * (mean_clearness / sum(quantiles) * count)


def _log1p(x: np.ndarray) -> np.ndarray:
    """For x other than 0. NumPy's own is vectorised only with AVX-512."""
    rounded = 1 + x
    return np.asarray(np.log(rounded) * (x / (rounded - 1)))


def clearness_of_days(mean_clearness: np.ndarray) -> np.ndarray:
    """[quantile, ...]: a month's days, drawn together where the clearest would be too clear."""
    excess = clearness_quantiles(mean_clearness, QUANTILES) - mean_clearness
    room = (_HIGHEST_CLEARNESS - mean_clearness) / (excess[-1] + TINY)
    return np.asarray(mean_clearness + excess * np.clip(room, 0, 1))
