"""Irradiance under a cloudless sky, in W m-2."""

from typing import NamedTuple

import numpy as np

from gridsolar.compiler import equation
from gridsolar.physics.arithmetic import (
    NAN,
    PI,
    Values,
    clip,
    cos,
    exp,
    maximum,
    minimum,
    polynomial,
    select,
)
from gridsolar.physics.sun import air_mass

#: Hottel's factors r0, r1 and rk.
CLIMATES = {
    "tropical": (0.95, 0.98, 1.02),
    "midlatitude-summer": (0.97, 0.99, 1.02),
    "subarctic-summer": (0.99, 0.99, 1.01),
    "midlatitude-winter": (1.03, 1.01, 1.00),
}


class Atmosphere(NamedTuple):
    altitude: Values  # metres
    turbidity: Values = 3.0  # Linke's, for Ineichen
    climate: tuple[Values, ...] = CLIMATES["midlatitude-summer"]  # for Hottel


@equation
def ineichen(
    cos_zenith: Values, extraterrestrial: Values, air: Atmosphere
) -> tuple[Values, Values]:
    """(GHI, DNI) from the Linke turbidity and the altitude (Ineichen and Perez 2002)."""
    up, altitude, haze = maximum(cos_zenith, 0.0), air.altitude, air.turbidity - 1.0
    thinning = exp(-altitude / 8000.0)
    # The standard atmosphere's pressure ratio, as its series in the altitude.
    mass = air_mass(up) * polynomial(altitude / 44331.0, (1.0, -5.25588, 11.1842, -12.138, 6.845))
    extinction = (3.92e-5 * altitude + 0.0387) * (thinning + exp(-altitude / 1250.0) * haze)
    clearness = (5.09e-5 * altitude + 0.868) * exp(-extinction * mass)
    beam = (0.664 + 0.163 / thinning) * exp(-0.09 * mass * haze)
    most = clearness * (1.0 - (0.1 - 0.2 * exp(-air.turbidity)) / (0.1 + 0.882 / thinning))
    return extraterrestrial * up * clearness, select(
        up > 0.0, extraterrestrial * minimum(beam, most), 0.0
    )


@equation
def hottel(cos_zenith: Values, extraterrestrial: Values, air: Atmosphere) -> tuple[Values, Values]:
    """(GHI, DNI) with τ = a0 + a1 exp(−κ/cos z) (Hottel 1976) and D = E_n cos z (0.271 − 0.294 τ).

    It holds up to 2.5 km; higher places get that altitude.
    """
    up, height = maximum(cos_zenith, 0.0), clip(air.altitude / 1000.0, 0.0, 2.5)
    level = air.climate[0] * (0.4237 - 0.00821 * (6.0 - height) * (6.0 - height))
    size = air.climate[1] * (0.5055 + 0.00595 * (6.5 - height) * (6.5 - height))
    rate = air.climate[2] * (0.2711 + 0.01858 * (2.5 - height) * (2.5 - height))
    transmittance = level + size * exp(-rate / maximum(up, 1e-3))
    ghi = extraterrestrial * up * (0.271 + (1.0 - 0.294) * transmittance)
    return ghi, select(up > 0.0, extraterrestrial * transmittance, 0.0)


def climate_at(latitude: np.ndarray, month: int) -> np.ndarray:
    """Hottel's factors, [3, place]: tropical within 23.45°, else by season and whether
    beyond 60°.
    """
    is_summer = (latitude >= 0) == (4 <= month <= 9)
    kind = np.where(
        np.abs(latitude) < 23.45, 0, np.where(is_summer, 1 + (np.abs(latitude) > 60), 3)
    )
    return np.array(list(CLIMATES.values()))[kind].T


@equation
def clear_sky_index(cloud_index: Values) -> Values:
    """GHI over clear-sky GHI, by Heliosat-2 (Rigollier et al. 2004); NaN for n outside −1 to 2."""
    thick = select(cloud_index <= 1.1, polynomial(cloud_index, (2.0667, -3.6667, 1.6667)), 0.05)
    index = select(cloud_index <= 0.8, minimum(1.0 - cloud_index, 1.2), thick)
    return select((cloud_index >= -1.0) & (cloud_index <= 2.0), index, NAN)


@equation
def _season(day_of_year: Values, rising_day: Values) -> Values:
    """sin 2π(n − n₀)/365."""
    turns = (day_of_year - rising_day) / 365.0 - 0.25
    return cos(
        2.0 * PI * select(turns < -0.5, turns + 1.0, select(turns > 0.5, turns - 1.0, turns))
    )


@equation
def threlkeld_jordan(cos_zenith: Values, day_of_year: Values) -> Values:
    """The GHI that goes with Engerer2's coefficients. Its constants rest on Bright's code alone."""
    season, up = _season(day_of_year, 100.0), maximum(cos_zenith, 1e-3)
    dni = (1160.0 + 75.0 * _season(day_of_year, 275.0)) * exp(-(0.174 + 0.035 * season) / up)
    return dni * (up + 0.095 + 0.04 * season)


@equation
def linke_dni(cos_zenith: Values, extraterrestrial: Values, turbidity: Values) -> Values:
    """E_n exp[−T_L m/(9.4 + 0.9 m)] (Kasten 1980)."""
    mass = air_mass(cos_zenith)
    return extraterrestrial * exp(-turbidity * mass / (9.4 + 0.9 * mass))
