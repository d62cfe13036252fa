"""Separation of a day's or a month's irradiation: the diffuse fraction F = H_d/H.

Symbols: K = H/H_0 is the clearness index of the day or month, H_0 being the irradiation above the
atmosphere, and ω_s is the sunset hour angle. The fraction is held between 0 and 1.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.core.fastmath import (
    DEGREE,
    NAN,
    Values,
    clip,
    cos,
    polynomial,
    select,
)
from gridsolar.physics.haze import USUAL_ALBEDO, light_from_clear_part, path_length, under_clear_sky

_ERBS_SHORT_DAY = 81.4 * DEGREE


class Day(NamedTuple):
    """What every model is given, for a day or a month. The published ones use the first two."""

    K: Values
    sunset_hour_angle: Values
    cos_noon_zenith: Values = 1.0
    pressure_ratio: Values = 1.0  # to that at sea level
    haze: Values = 0.0  # its optical depth in the region's climate
    albedo: Values = USUAL_ALBEDO
    K_clear: Values = NAN  # the product's own clear sky
    coefficients: tuple[Values, ...] = ()


def collares_pereira_rabl_daily(day: Day) -> Values:
    """The daily correlation of Collares-Pereira and Rabl.

    F = 0.99                                                   K ≤ 0.17
    F = 1.188 − 2.272 K + 9.473 K² − 21.856 K³ + 14.648 K⁴     0.17 < K < 0.75
    F = 0.632 − 0.54 K                                         0.75 ≤ K < 0.8
    F = 0.2                                                    K ≥ 0.8
    """
    F = select(day.K < 0.8, 0.632 - 0.54 * day.K, 0.2)
    F = select(day.K < 0.75, polynomial(day.K, (1.188, -2.272, 9.473, -21.856, 14.648)), F)
    return select(day.K <= 0.17, 0.99, F)


def erbs_daily(day: Day) -> Values:
    """The daily correlation of Erbs, Klein and Duffie, for short and for long days.

    ω_s ≤ 81.4°:  F = 1 − 0.2727 K + 2.4495 K² − 11.9514 K³ + 9.3879 K⁴;  0.143 from K = 0.715
    ω_s > 81.4°:  F = 1 + 0.2832 K − 2.5557 K² + 0.8448 K³;               0.175 from K = 0.722
    """
    short = select(
        day.K < 0.715, polynomial(day.K, (1.0, -0.2727, 2.4495, -11.9514, 9.3879)), 0.143
    )
    long = select(day.K < 0.722, polynomial(day.K, (1.0, 0.2832, -2.5557, 0.8448)), 0.175)
    return select(day.sunset_hour_angle <= _ERBS_SHORT_DAY, short, long)


def de_miguel_daily(day: Day) -> Values:
    """The daily correlation of the CLIMED project.

    F = 0.952                                       K ≤ 0.13
    F = 0.868 + 1.335 K − 5.782 K² + 3.721 K³       0.13 < K ≤ 0.8
    F = 0.141                                       K > 0.8
    """
    F = select(day.K <= 0.8, polynomial(day.K, (0.868, 1.335, -5.782, 3.721)), 0.141)
    return select(day.K <= 0.13, 0.952, F)


def _under_clear_sky(day: Day) -> tuple[Values, Values]:
    (t,) = day.coefficients
    M = path_length(0.8 * day.cos_noon_zenith)
    return under_clear_sky(day.K, day.K_clear, M, day.pressure_ratio, day.haze, day.albedo, t)


def haze_daily(day: Day) -> Values:
    """gridsolar's own: a clear sky's beam, thinned by the region's haze, and then by cloud.

        1 − F   = g s exp(−0.357 p M)/K_clean × min(1, g K/K_clear)^1.5
        K_clean = t exp(−0.25 × 0.357 p M)
        K_clear = K_clean exp(−0.25 δ M)

    p is the pressure over that at sea level, and M = m^0.678 for the air mass m at 0.8 of noon's
    cos z. s is the beam's share under haze of the optical depth δ, and g the share of GHI that is
    not owed to bright ground. If the files have a clear-sky GHI, that gives K_clear, and δ follows
    from how far it lies below 0.975 K_clean. The beam thus goes with the clear-sky index to the
    power of 2.5, as in Heliosat. The Models page has the fitted constant t.
    """
    share, k = _under_clear_sky(day)
    return 1.0 - share * k * np.sqrt(k)


def mixture_daily(day: Day) -> Values:
    """gridsolar's own, for weather models: the day is a mixture of clear and sunless hours.

        1 − F = (1 − F_clear) x/k_c

    The clear share x is that of the sub-daily `mixture`. The clear-sky index k_c and the clear
    sky's diffuse fraction F_clear are those of the daily `haze`.
    """
    share, k = _under_clear_sky(day)
    return 1.0 - share * light_from_clear_part(k)


def page_monthly(day: Day) -> Values:
    """Page's monthly correlation.

    F = 1 − 1.13 K
    """
    return 1.0 - 1.13 * day.K


def liu_jordan_monthly(day: Day) -> Values:
    """Liu and Jordan's monthly correlation, with K held between 0.3 and 0.7.

        F = 1.390 − 4.027 K + 5.531 K² − 3.108 K³

    The coefficients are unconfirmed: they come from one source, the R package solaR.
    """
    return polynomial(clip(day.K, 0.3, 0.7), (1.390, -4.027, 5.531, -3.108))


def erbs_monthly(day: Day) -> Values:
    """The monthly correlation of Erbs, Klein and Duffie, with K held between 0.3 and 0.8.

    ω_s ≤ 81.4°:  F = 1.391 − 3.560 K + 4.189 K² − 2.137 K³
    ω_s > 81.4°:  F = 1.311 − 3.022 K + 3.427 K² − 1.821 K³
    """
    K = clip(day.K, 0.3, 0.8)
    short = polynomial(K, (1.391, -3.560, 4.189, -2.137))
    long = polynomial(K, (1.311, -3.022, 3.427, -1.821))
    return select(day.sunset_hour_angle <= _ERBS_SHORT_DAY, short, long)


def collares_pereira_rabl_monthly(day: Day) -> Values:
    """The monthly correlation of Collares-Pereira and Rabl. Its angles are in degrees.

    F = 0.775 + 0.00606 w − (0.505 + 0.00455 w) cos(115 K − 103)
    w = ω_s − 90
    """
    w = day.sunset_hour_angle / DEGREE - 90.0
    return 0.775 + 0.00606 * w - (0.505 + 0.00455 * w) * cos((115.0 * day.K - 103.0) * DEGREE)
