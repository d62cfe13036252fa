"""Separation of a day's or a month's irradiation: the diffuse fraction F = H_d/H.

Symbols: K = H/H_0 is the clearness index of the day or month, H_0 being the irradiation above the
atmosphere, and ω_s is the sunset hour angle. The fraction is held between 0 and 1.
"""

from gridsolar.core.fastmath import DEGREE, Values, clip, cos, polynomial, select
from gridsolar.core.jit import equation

_ERBS_SHORT_DAY = 81.4 * DEGREE


@equation
def collares_pereira_rabl_daily(K: Values, sunset_hour_angle: Values) -> Values:
    """The daily correlation of Collares-Pereira and Rabl.

    F = 0.99                                                   K ≤ 0.17
    F = 1.188 − 2.272 K + 9.473 K² − 21.856 K³ + 14.648 K⁴     0.17 < K < 0.75
    F = 0.632 − 0.54 K                                         0.75 ≤ K < 0.8
    F = 0.2                                                    K ≥ 0.8
    """
    F = select(K < 0.8, 0.632 - 0.54 * K, 0.2)
    F = select(K < 0.75, polynomial(K, (1.188, -2.272, 9.473, -21.856, 14.648)), F)
    return select(K <= 0.17, 0.99, F)


@equation
def erbs_daily(K: Values, sunset_hour_angle: Values) -> Values:
    """The daily correlation of Erbs, Klein and Duffie, for short and for long days.

    ω_s ≤ 81.4°:  F = 1 − 0.2727 K + 2.4495 K² − 11.9514 K³ + 9.3879 K⁴;  0.143 from K = 0.715
    ω_s > 81.4°:  F = 1 + 0.2832 K − 2.5557 K² + 0.8448 K³;               0.175 from K = 0.722
    """
    short = select(K < 0.715, polynomial(K, (1.0, -0.2727, 2.4495, -11.9514, 9.3879)), 0.143)
    long = select(K < 0.722, polynomial(K, (1.0, 0.2832, -2.5557, 0.8448)), 0.175)
    return select(sunset_hour_angle <= _ERBS_SHORT_DAY, short, long)


@equation
def de_miguel_daily(K: Values, sunset_hour_angle: Values) -> Values:
    """The daily correlation of the CLIMED project.

    F = 0.952                                       K ≤ 0.13
    F = 0.868 + 1.335 K − 5.782 K² + 3.721 K³       0.13 < K ≤ 0.8
    F = 0.141                                       K > 0.8
    """
    F = select(K <= 0.8, polynomial(K, (0.868, 1.335, -5.782, 3.721)), 0.141)
    return select(K <= 0.13, 0.952, F)


@equation
def page_monthly(K: Values, sunset_hour_angle: Values) -> Values:
    """Page's monthly correlation.

    F = 1 − 1.13 K
    """
    return 1.0 - 1.13 * K


@equation
def liu_jordan_monthly(K: Values, sunset_hour_angle: Values) -> Values:
    """Liu and Jordan's monthly correlation, with K held between 0.3 and 0.7.

        F = 1.390 − 4.027 K + 5.531 K² − 3.108 K³

    The coefficients are unconfirmed: they come from one source, the R package solaR.
    """
    return polynomial(clip(K, 0.3, 0.7), (1.390, -4.027, 5.531, -3.108))


@equation
def erbs_monthly(K: Values, sunset_hour_angle: Values) -> Values:
    """The monthly correlation of Erbs, Klein and Duffie, with K held between 0.3 and 0.8.

    ω_s ≤ 81.4°:  F = 1.391 − 3.560 K + 4.189 K² − 2.137 K³
    ω_s > 81.4°:  F = 1.311 − 3.022 K + 3.427 K² − 1.821 K³
    """
    K = clip(K, 0.3, 0.8)
    short = polynomial(K, (1.391, -3.560, 4.189, -2.137))
    long = polynomial(K, (1.311, -3.022, 3.427, -1.821))
    return select(sunset_hour_angle <= _ERBS_SHORT_DAY, short, long)


@equation
def collares_pereira_rabl_monthly(K: Values, sunset_hour_angle: Values) -> Values:
    """The monthly correlation of Collares-Pereira and Rabl. Its angles are in degrees.

    F = 0.775 + 0.00606 w − (0.505 + 0.00455 w) cos(115 K − 103)
    w = ω_s − 90
    """
    w = sunset_hour_angle / DEGREE - 90.0
    return 0.775 + 0.00606 * w - (0.505 + 0.00455 * w) * cos((115.0 * K - 103.0) * DEGREE)
