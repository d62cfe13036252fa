"""The diffuse fraction of sub-daily global irradiance.

Every model maps Conditions to DHI/GHI, which the caller holds between 0 and 1.
Symbols: k clearness index, z zenith, m air mass.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.compiler import equation
from gridsolar.physics.arithmetic import (
    DEGREE,
    NAN,
    TINY,
    Values,
    arccos,
    clip,
    exp,
    maximum,
    minimum,
    polynomial,
    select,
    stepwise,
    take,
)
from gridsolar.physics.clearsky import threlkeld_jordan
from gridsolar.physics.dirint_table import (
    CLEARNESS_EDGES,
    CORRECTIONS,
    STABILITY_EDGES,
    ZENITH_EDGES,
)
from gridsolar.physics.sun import air_mass

_COS_87_DEGREES = 0.0523360

#: b0 to b5 and C for each step in seconds (Bright and Engerer 2019).
ENGERER2 = {
    60: (-4.1332, 8.2578, 0.010087, 0.00088801, -4.9302, 0.44378, 0.10562),
    300: (-4.5771, 8.4641, 0.010012, 0.003975, -4.3921, 0.39331, 0.093936),
    600: (-4.8539, 8.4764, 0.018849, 0.0051497, -4.1457, 0.37466, 0.079965),
    900: (-4.7211, 8.3294, 0.0095444, 0.0053493, -4.1690, 0.39526, 0.065972),
    1800: (-4.8681, 8.1867, 0.015829, 0.0059922, -4.0304, 0.47371, 0.032675),
    3600: (-5.3169, 8.5084, 0.013241, 0.0074356, -3.0329, 0.56403, -0.0097539),
}
#: a0 to a6 of the worldwide fits G2 and G0.
RUIZ_ARIAS = (0.944, 1.538, 2.808, -5.759, 2.276, -0.125, 0.013)
RUIZ_ARIAS_WITHOUT_AIR_MASS = (0.952, 1.041, 2.300, -4.702, 0.0, 0.0, 0.0)


class Conditions(NamedTuple):
    """The first three are all that the simpler models need."""

    ghi: Values
    cos_zenith: Values
    extraterrestrial: Values  # normal to the beam, on that day
    eccentricity: Values = 1.0
    solar_hour: Values = NAN  # apparent solar time, 12 at noon
    day_of_year: Values = NAN
    #: What the model remembers of the steps before and after; NaN at night and in gaps.
    before: Values = NAN
    after: Values = NAN
    daily_clearness: Values = NAN
    coefficients: tuple[Values, ...] = ()


@equation
def clearness_index(ghi: Values, cos_zenith: Values, extraterrestrial: Values) -> Values:
    """k = G/(E_n cos z), at most 1, with cos z held above 0.065 as in pvlib."""
    return clip(ghi / (extraterrestrial * maximum(cos_zenith, 0.065)), 0.0, 1.0)


@equation
def clearness_of(conditions: Conditions) -> Values:
    return clearness_index(conditions.ghi, conditions.cos_zenith, conditions.extraterrestrial)


@equation
def _with_no_beam_at_the_horizon(fraction: Values, conditions: Conditions) -> Values:
    return select(conditions.cos_zenith < _COS_87_DEGREES, 1.0, fraction)


@equation
def erbs(conditions: Conditions) -> Values:
    """1 − 0.09 k up to k = 0.22, a quartic up to 0.8, and 0.165 above."""
    clearness = clearness_of(conditions)
    quartic = polynomial(clearness, (0.9511, -0.1604, 4.388, -16.638, 12.336))
    fraction = select(
        clearness <= 0.22, 1.0 - 0.09 * clearness, select(clearness > 0.8, 0.165, quartic)
    )
    return _with_no_beam_at_the_horizon(fraction, conditions)


@equation
def de_miguel(conditions: Conditions) -> Values:
    """0.995 − 0.081 k up to k = 0.21, a cubic up to 0.76, and 0.18 above."""
    clearness = clearness_of(conditions)
    cubic = polynomial(clearness, (0.724, 2.738, -8.32, 4.967))
    fraction = select(
        clearness <= 0.21, 0.995 - 0.081 * clearness, select(clearness > 0.76, 0.18, cubic)
    )
    return _with_no_beam_at_the_horizon(fraction, conditions)


@equation
def ruiz_arias(conditions: Conditions) -> Values:
    """a0 − a1 exp[−exp(a2 + a3 k + a4 k² + a5 m + a6 m²)].

    m is not corrected for pressure; whether the authors' is remains unconfirmed.
    """
    a0, a1, a2, a3, a4, a5, a6 = conditions.coefficients
    clearness, mass = clearness_of(conditions), air_mass(conditions.cos_zenith)
    exponent = a2 + (a3 + a4 * clearness) * clearness + (a5 + a6 * mass) * mass
    return _with_no_beam_at_the_horizon(a0 - a1 * exp(-exp(exponent)), conditions)


def engerer2_coefficients(step: int) -> tuple[float, ...]:
    """The set whose step is nearest, by ratio."""
    return ENGERER2[min(ENGERER2, key=lambda fitted: max(fitted / step, step / fitted))]


@equation
def engerer2(conditions: Conditions) -> Values:
    """C + (1 − C)/[1 + exp(b0 + b1 k + b2 t + b3 z° + b4 Δk)] + b5 k_e.

    t is the solar hour, Δk the clear sky's clearness index less k, and k_e = max(0, 1 − G_clear/G)
    the share of the global that clouds have added.
    """
    b0, b1, b2, b3, b4, b5, floor = conditions.coefficients
    clear = threlkeld_jordan(conditions.cos_zenith, conditions.day_of_year)
    clearness = clearness_of(conditions)
    shortfall = (
        clearness_index(clear, conditions.cos_zenith, conditions.extraterrestrial) - clearness
    )
    enhancement = maximum(1.0 - clear / (conditions.ghi + TINY), 0.0)
    exponent = (
        b0
        + b1 * clearness
        + b2 * conditions.solar_hour
        + b3 * arccos(conditions.cos_zenith) / DEGREE
        + b4 * shortfall
    )
    return _with_no_beam_at_the_horizon(
        floor + (1.0 - floor) / (1.0 + exp(exponent)) + b5 * enhancement, conditions
    )


@equation
def _mean_of_known(first: Values, second: Values) -> Values:
    return 0.5 * (select(np.isnan(first), second, first) + select(np.isnan(second), first, second))


@equation
def brl(conditions: Conditions) -> Values:
    """1/[1 + exp(−5.38 + 6.63 k + 0.006 t − 0.007 h° + 1.75 K + 1.31 ψ)].

    t is the solar hour, h the sun's height, K the solar day's clearness index, and ψ the mean k of
    the hour before and the hour after.
    """
    clearness = clearness_of(conditions)
    persistence = _mean_of_known(conditions.before, conditions.after)
    height = 90.0 - arccos(conditions.cos_zenith) / DEGREE
    exponent = (
        -5.38
        + 6.63 * clearness
        + 0.006 * conditions.solar_hour
        - 0.007 * height
        + 1.75 * conditions.daily_clearness
        + 1.31 * select(np.isnan(persistence), clearness, persistence)
    )
    return _with_no_beam_at_the_horizon(1.0 / (1.0 + exp(exponent)), conditions)


@equation
def _disc_inputs(conditions: Conditions) -> tuple[Values, Values, Values]:
    """DISC's own E_n (from a solar constant of 1370), k, and m held below 12."""
    extraterrestrial = 1370.0 * conditions.eccentricity
    clearness = clearness_index(conditions.ghi, conditions.cos_zenith, extraterrestrial)
    return extraterrestrial, clearness, minimum(air_mass(conditions.cos_zenith), 12.0)


@equation
def _disc_beam_share(conditions: Conditions) -> Values:
    extraterrestrial, clearness, mass = _disc_inputs(conditions)
    is_cloudy = clearness <= 0.6
    level = select(
        is_cloudy,
        polynomial(clearness, (0.512, -1.56, 2.286, -2.222)),
        polynomial(clearness, (-5.743, 21.77, -27.49, 11.56)),
    )
    size = select(
        is_cloudy, 0.37 + 0.962 * clearness, polynomial(clearness, (41.4, -118.5, 66.05, 31.9))
    )
    rate = select(
        is_cloudy,
        polynomial(clearness, (-0.28, 0.932, -2.048)),
        polynomial(clearness, (-47.01, 184.2, -222.0, 73.81)),
    )
    clear = polynomial(mass, (0.866, -0.122, 0.0121, -0.000653, 0.000014))
    dni = extraterrestrial * maximum(clear - level - size * exp(rate * mass), 0.0)
    return dni * conditions.cos_zenith / (conditions.ghi + TINY)


@equation
def disc(conditions: Conditions) -> Values:
    """DNI = E_n [K_clear(m) − a(k) − b(k) exp(c(k) m)], at sea-level pressure."""
    return _with_no_beam_at_the_horizon(1.0 - _disc_beam_share(conditions), conditions)


@equation
def zenith_independent_clearness(conditions: Conditions) -> Values:
    """k′ = k/[1.031 exp(−1.4/(0.9 + 9.4/m)) + 0.1], at most 1 (Perez et al. 1990)."""
    _, clearness, mass = _disc_inputs(conditions)
    return minimum(clearness / (1.031 * exp(-1.4 * mass / (0.9 * mass + 9.4)) + 0.1), 1.0)


@equation
def dirint_place(conditions: Conditions) -> Values:
    """The place in DIRINT's table, by k′, z, and the mean change of k′ to its neighbours."""
    clearness = zenith_independent_clearness(conditions)
    change = _mean_of_known(abs(clearness - conditions.before), abs(clearness - conditions.after))
    bins = (0.0, 1.0, 2.0, 3.0, 4.0, 5.0)
    return (
        42.0 * stepwise(clearness, CLEARNESS_EDGES, bins)
        + 7.0 * stepwise(arccos(conditions.cos_zenith) / DEGREE, ZENITH_EDGES, bins)
        + select(np.isnan(change), 6.0, stepwise(change, STABILITY_EDGES, bins))
    )


@equation
def dirint_at(conditions: Conditions, place: Values) -> Values:
    return _with_no_beam_at_the_horizon(
        1.0 - take(CORRECTIONS, place) * _disc_beam_share(conditions), conditions
    )


@equation
def dirint(conditions: Conditions) -> Values:
    """DISC's DNI times a factor from a table."""
    return dirint_at(conditions, dirint_place(conditions))


@equation
def engerer2_brl(conditions: Conditions) -> Values:
    """The mean of the best model for satellite GHI and the best for measured GHI."""
    return 0.5 * (clip(engerer2(conditions), 0.0, 1.0) + brl(conditions))
