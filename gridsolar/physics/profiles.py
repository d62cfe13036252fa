"""How an interval's, a day's or a month's energy is spread over time.

Shapes need no scale: the engine divides each by its own sum, so energy is conserved exactly.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.compiler import equation
from gridsolar.physics.arithmetic import (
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
from gridsolar.physics.clearsky import linke_dni
from gridsolar.physics.sun import Angle, cos_sunset

#: The textbook's beam stays too strong at the day's ends, and is dimmed by cos z/(cos z + this).
#: It is the one fitted constant; scripts/validate judges it by leaving each station out.
LOW_SUN_DIMMING = 0.04


@equation
def dimmed(cos_zenith: Values, dimming: Values) -> Values:
    """cos z/(cos z + d): near 1 under a high sun, and 0 at the horizon."""
    up = maximum(cos_zenith, 0.0)
    return up / (up + dimming)


@equation
def global_shape(cos_zenith: Values) -> Values:
    """Global irradiance within an interval: cos z, dimmed near the horizon like a clear sky."""
    return cos_zenith * dimmed(cos_zenith, 0.06)


@equation
def normal_shape(cos_zenith: Values) -> Values:
    """Beam normal irradiance within an interval."""
    return dimmed(cos_zenith, 0.2)


@equation
def global_over_diffuse_profile(latitude: Angle, declination: Angle) -> tuple[Values, Values]:
    """(a, b) in r_G = (a + b cos ω) r_D, where r_D follows the extraterrestrial irradiance.

    a = 0.409 + 0.5016 s and b = 0.6609 − 0.4767 s with s = sin(ω_s − 60°) (Collares-Pereira and
    Rabl 1979), both divided by the day's mean of a + b cos ω (Gueymard 1986). In polar day b fades
    with the sun's swing, since at the pole no hour differs from another.
    """
    sunset = cos_sunset(latitude, declination)
    angle, sine = arccos(sunset), complement(sunset)
    level, swing = latitude.sin * declination.sin, latitude.cos * declination.cos
    season = cos(angle - 150.0 * DEGREE)
    constant = 0.409 + 0.5016 * season
    wave = (0.6609 - 0.4767 * season) * minimum(swing / maximum(level, TINY), 1.0)
    moment = level * sine + 0.5 * swing * (angle + sine * sunset)
    mean = constant + wave * clip(moment / maximum(level * angle + swing * sine, TINY), sunset, 1.0)
    return constant / mean, wave / mean


class State(NamedTuple):
    share: Values  # of the time
    dni: Values
    dhi: Values


@equation
def sky_states(
    dni: Values, dhi: Values, cos_zenith: Values, extraterrestrial: Values
) -> tuple[State, State]:
    """A sunny and a cloudy sky whose mixture has the given mean DNI and DHI.

    The sunny one has a clear sky's beam. The cloudy one keeps 15 % of the mean, for thin cloud.
    """
    cloudy_dni = 0.15 * dni
    clear_dni = maximum(linke_dni(cos_zenith, extraterrestrial, 3.0), dni + 1e-3)
    share = (dni - cloudy_dni) / (clear_dni - cloudy_dni)
    return State(share, clear_dni, dhi), State(1.0 - share, cloudy_dni, dhi)


def clearness_quantiles(mean_clearness: np.ndarray, count: int) -> np.ndarray:
    """Equally likely daily clearness indices of a month, [count, ...], averaging to its mean.

    Bendt, Collares-Pereira and Rabl (1981): density ∝ exp(γK) from 0.05 to
    K_hi = 0.6313 + 0.267 K̄ − 11.9 (K̄ − 0.75)⁸. Outside 0.25 ≤ K̄ ≤ 0.75 the nearest valid
    distribution is scaled.
    """
    mean = np.clip(mean_clearness, 0.25, 0.75)
    lowest, highest = (
        0.05,
        0.6313 + 0.267 * mean - 11.9 * np.square(np.square(np.square(mean - 0.75))),
    )
    skew = (highest - lowest) / (highest - mean)
    gamma = -1.498 + (1.184 * skew - 27.182 * np.exp(-1.5 * skew)) / (highest - lowest)
    gamma = np.where(np.abs(gamma) < 1e-3, 1e-3, gamma)
    shares = ((np.arange(count) + 0.5) / count).astype(mean.dtype).reshape(-1, *[1] * mean.ndim)
    quantiles = lowest + np.log1p(shares * np.expm1(gamma * (highest - lowest))) / gamma
    return quantiles * (mean_clearness / sum(quantiles) * count)
