"""Clear sky: GHI and DNI without cloud, in W m-2.

Symbols: E_n is the extraterrestrial normal irradiance, z the solar zenith angle, m the relative
air mass, and T_L the Linke turbidity.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.core.fastmath import (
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
from gridsolar.core.quantities import QUANTITIES
from gridsolar.physics.solar_position import air_mass

#: Hottel's factors r0, r1 and rk.
CLIMATES = {
    "tropical": (0.95, 0.98, 1.02),
    "midlatitude-summer": (0.97, 0.99, 1.02),
    "subarctic-summer": (0.99, 0.99, 1.01),
    "midlatitude-winter": (1.03, 1.01, 1.00),
}
_LOWEST_CLOUD_INDEX, _HIGHEST_CLOUD_INDEX = QUANTITIES["cloud_index"].valid_range


class Atmosphere(NamedTuple):
    altitude: Values  # metres
    linke_turbidity: Values = 3.0  # for Ineichen
    climate: tuple[Values, ...] = CLIMATES["midlatitude-summer"]  # for Hottel


def ineichen(cos_zenith: Values, dni_extra: Values, air: Atmosphere) -> tuple[Values, Values]:
    """From the Linke turbidity and the altitude y in metres, as in pvlib.

        GHI = c_g1 E_n cos z exp[−c_g2 m_a (f_h1 + f_h2 (T_L − 1))]
        DNI = (0.664 + 0.163/f_h1) E_n exp[−0.09 m_a (T_L − 1)]
        c_g1 = 5.09e-5 y + 0.868,  c_g2 = 3.92e-5 y + 0.0387
        f_h1 = exp(−y/8000),       f_h2 = exp(−y/1250)

    m_a is the absolute air mass, with pressure from altitude. DNI is held low enough to leave the
    diffuse fraction (0.1 − 0.2 exp(−T_L))/(0.1 + 0.882/f_h1).
    """
    cos_zenith, y, T_L = maximum(cos_zenith, 0.0), air.altitude, air.linke_turbidity
    f_h1, f_h2 = exp(-y / 8000.0), exp(-y / 1250.0)
    c_g1, c_g2 = 5.09e-5 * y + 0.868, 3.92e-5 * y + 0.0387
    # The pressure ratio (1 − y/44331)^5.25588, as its Taylor series.
    m_a = air_mass(cos_zenith) * polynomial(y / 44331.0, (1.0, -5.25588, 11.1842, -12.138, 6.845))
    k = c_g1 * exp(-(c_g2 * (f_h1 + f_h2 * (T_L - 1.0))) * m_a)
    transmittance = (0.664 + 0.163 / f_h1) * exp(-0.09 * m_a * (T_L - 1.0))
    limit = k * (1.0 - (0.1 - 0.2 * exp(-T_L)) / (0.1 + 0.882 / f_h1))
    dni = select(cos_zenith > 0.0, dni_extra * minimum(transmittance, limit), 0.0)
    return dni_extra * cos_zenith * k, dni


def hottel(cos_zenith: Values, dni_extra: Values, air: Atmosphere) -> tuple[Values, Values]:
    """From the altitude y in kilometres and a type of climate, for a visibility of 23 km.

        DNI = E_n τ_b,  τ_b = a0 + a1 exp(−κ/cos z)
        DHI = E_n cos z (0.271 − 0.294 τ_b)
        a0  = r0 [0.4237 − 0.00821 (6 − y)²]
        a1  = r1 [0.5055 + 0.00595 (6.5 − y)²]
        κ   = rk [0.2711 + 0.01858 (2.5 − y)²]

    r0, r1 and rk depend on the climate, and DHI is Liu and Jordan's. The model holds up to 2.5 km;
    higher places get that altitude.
    """
    cos_zenith, y = maximum(cos_zenith, 0.0), clip(air.altitude / 1000.0, 0.0, 2.5)
    r0, r1, rk = air.climate
    a0 = r0 * (0.4237 - 0.00821 * (6.0 - y) * (6.0 - y))
    a1 = r1 * (0.5055 + 0.00595 * (6.5 - y) * (6.5 - y))
    kappa = rk * (0.2711 + 0.01858 * (2.5 - y) * (2.5 - y))
    tau_b = a0 + a1 * exp(-kappa / maximum(cos_zenith, 1e-3))
    ghi = dni_extra * cos_zenith * (0.271 + (1.0 - 0.294) * tau_b)
    return ghi, select(cos_zenith > 0.0, dni_extra * tau_b, 0.0)


def climate_at(latitude: np.ndarray, month: int) -> np.ndarray:
    """Hottel's factors, [3, place]. The tropics end at 23.45°, and the subarctic begins at 60°."""
    is_summer = (latitude >= 0) == (4 <= month <= 9)
    factors = np.full((len(latitude), 3), CLIMATES["midlatitude-winter"])
    factors[is_summer] = CLIMATES["midlatitude-summer"]
    factors[is_summer & (np.abs(latitude) > 60)] = CLIMATES["subarctic-summer"]
    factors[np.abs(latitude) < 23.45] = CLIMATES["tropical"]
    return factors.T


def clear_sky_index(n: Values) -> Values:
    """Heliosat-2's GHI over clear-sky GHI, k_c, from the cloud index n; NaN outside −1 ≤ n ≤ 2.

    k_c = 1.2                                   n < −0.2
    k_c = 1 − n                                 −0.2 ≤ n ≤ 0.8
    k_c = 2.0667 − 3.6667 n + 1.6667 n²         0.8 < n ≤ 1.1
    k_c = 0.05                                  n > 1.1
    """
    k_c = select(n <= 1.1, polynomial(n, (2.0667, -3.6667, 1.6667)), 0.05)
    k_c = select(n <= 0.8, minimum(1.0 - n, 1.2), k_c)
    return select((n >= _LOWEST_CLOUD_INDEX) & (n <= _HIGHEST_CLOUD_INDEX), k_c, NAN)


def _season(day_of_year: Values, rising_day: Values) -> Values:
    """sin 2π(n − n₀)/365, as a cosine of an angle between −π and π."""
    turns = (day_of_year - rising_day) / 365.0 - 0.25
    turns = select(turns > 0.5, turns - 1.0, turns)
    turns = select(turns < -0.5, turns + 1.0, turns)
    return cos(2.0 * PI * turns)


def threlkeld_jordan(cos_zenith: Values, day_of_year: Values) -> Values:
    """The clear-sky GHI that Engerer2's coefficients were fitted with; n is the day of the year.

        GHI = DNI (cos z + 0.095 + 0.04 s)
        DNI = [1160 + 75 sin(2π (n − 275)/365)] exp[−(0.174 + 0.035 s)/cos z]
        s   = sin(2π (n − 100)/365)

    The constants are unconfirmed: they come from one source, Bright's code.
    """
    s, cos_zenith = _season(day_of_year, 100.0), maximum(cos_zenith, 1e-3)
    dni = (1160.0 + 75.0 * _season(day_of_year, 275.0)) * exp(-(0.174 + 0.035 * s) / cos_zenith)
    return dni * (cos_zenith + 0.095 + 0.04 * s)


def linke_dni(cos_zenith: Values, dni_extra: Values, linke_turbidity: Values) -> Values:
    """DNI = E_n exp[−T_L m/(9.4 + 0.9 m)] (Kasten 1980)."""
    m = air_mass(cos_zenith)
    return dni_extra * exp(-linke_turbidity * m / (9.4 + 0.9 * m))
