"""The diffuse fraction of a day's or a month's irradiation.

Every model maps the clearness index K = H/H_0 and the sunset hour angle ω_s in radians to
H_d/H, which the caller holds between 0 and 1.
"""

from gridsolar.compiler import equation
from gridsolar.physics.arithmetic import DEGREE, Values, clip, cos, polynomial, select

_ERBS_SHORT_DAY = 81.4 * DEGREE


@equation
def collares_pereira_rabl_daily(clearness: Values, sunset: Values) -> Values:
    """0.99 up to K = 0.17, a quartic up to 0.75, 0.632 − 0.54 K up to 0.8, and 0.2 above."""
    quartic = polynomial(clearness, (1.188, -2.272, 9.473, -21.856, 14.648))
    clear = select(clearness < 0.8, 0.632 - 0.54 * clearness, 0.2)
    return select(clearness <= 0.17, 0.99, select(clearness < 0.75, quartic, clear))


@equation
def erbs_daily(clearness: Values, sunset: Values) -> Values:
    """One polynomial for days with ω_s up to 81.4°, and one for longer days."""
    short = polynomial(clearness, (1.0, -0.2727, 2.4495, -11.9514, 9.3879))
    long = polynomial(clearness, (1.0, 0.2832, -2.5557, 0.8448))
    return select(
        sunset <= _ERBS_SHORT_DAY,
        select(clearness < 0.715, short, 0.143),
        select(clearness < 0.722, long, 0.175),
    )


@equation
def de_miguel_daily(clearness: Values, sunset: Values) -> Values:
    """0.952 up to K = 0.13, a cubic up to 0.8, and 0.141 above."""
    cubic = polynomial(clearness, (0.868, 1.335, -5.782, 3.721))
    return select(clearness <= 0.13, 0.952, select(clearness <= 0.8, cubic, 0.141))


@equation
def page_monthly(clearness: Values, sunset: Values) -> Values:
    """1 − 1.13 K."""
    return 1.0 - 1.13 * clearness


@equation
def liu_jordan_monthly(clearness: Values, sunset: Values) -> Values:
    """A cubic in K held within 0.3 to 0.7. Its coefficients rest on one source, solaR."""
    return polynomial(clip(clearness, 0.3, 0.7), (1.390, -4.027, 5.531, -3.108))


@equation
def erbs_monthly(clearness: Values, sunset: Values) -> Values:
    """A cubic in K held within 0.3 to 0.8, for ω_s up to 81.4° and for longer days."""
    clearness = clip(clearness, 0.3, 0.8)
    return select(
        sunset <= _ERBS_SHORT_DAY,
        polynomial(clearness, (1.391, -3.560, 4.189, -2.137)),
        polynomial(clearness, (1.311, -3.022, 3.427, -1.821)),
    )


@equation
def collares_pereira_rabl_monthly(clearness: Values, sunset: Values) -> Values:
    """0.775 + 0.00606 w − (0.505 + 0.00455 w) cos (115 K − 103)°, with w = ω_s − 90°."""
    longer = sunset / DEGREE - 90.0
    wave = cos((115.0 * clearness - 103.0) * DEGREE)
    return 0.775 + 0.00606 * longer - (0.505 + 0.00455 * longer) * wave
