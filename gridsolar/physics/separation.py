"""Separation of sub-daily GHI: the diffuse fraction f = DHI/GHI.

Symbols: G is GHI and E_n the extraterrestrial normal irradiance, both in W m-2; z is the solar
zenith angle, m the relative air mass, and k = G/(E_n cos z) the clearness index. The fraction is
held between 0 and 1, and no model gives any beam beyond z = 87°.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.core.fastmath import (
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
from gridsolar.physics.haze import (
    USUAL_ALBEDO,
    beam_share_in_haze,
    light_from_clear_part,
    path_length,
    share_over_usual_ground,
    under_clear_sky,
)
from gridsolar.physics.solar_position import air_mass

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
#: a0 to a6 of the worldwide fits G2 and G0 (Ruiz-Arias et al. 2010).
RUIZ_ARIAS = (0.944, 1.538, 2.808, -5.759, 2.276, -0.125, 0.013)
RUIZ_ARIAS_WITHOUT_AIR_MASS = (0.952, 1.041, 2.300, -4.702, 0.0, 0.0, 0.0)


class Predictors(NamedTuple):
    """What every separation model is given. The simpler ones use only the first three."""

    ghi: Values
    cos_zenith: Values
    dni_extra: Values
    eccentricity: Values = 1.0  # dni_extra over the solar constant
    solar_hour: Values = NAN  # apparent solar time, 12 at noon
    day_of_year: Values = NAN
    #: The model's own clearness index in the neighbouring steps; NaN at night and in gaps.
    kt_before: Values = NAN
    kt_after: Values = NAN
    daily_kt: Values = NAN  # the clearness index of the whole solar day
    coefficients: tuple[Values, ...] = ()
    haze: Values = 0.0  # its optical depth in the region's climate
    albedo: Values = USUAL_ALBEDO
    pressure_ratio: Values = 1.0  # over that at sea level


def clearness_index(ghi: Values, cos_zenith: Values, dni_extra: Values) -> Values:
    """k = G/(E_n cos z), at most 1, with cos z held above 0.065 as in pvlib."""
    return clip(ghi / (dni_extra * maximum(cos_zenith, 0.065)), 0.0, 1.0)


def kt(predictors: Predictors) -> Values:
    """The clearness index k."""
    return clearness_index(predictors.ghi, predictors.cos_zenith, predictors.dni_extra)


def _with_no_beam_at_the_horizon(fraction: Values, predictors: Predictors) -> Values:
    return select(predictors.cos_zenith < _COS_87_DEGREES, 1.0, fraction)


def _mean_of_known(first: Values, second: Values) -> Values:
    """The mean of two values; if one is NaN, the other."""
    return 0.5 * (select(np.isnan(first), second, first) + select(np.isnan(second), first, second))


def erbs(predictors: Predictors) -> Values:
    """The hourly correlation of Erbs, Klein and Duffie.

    f = 1 − 0.09 k                                                k ≤ 0.22
    f = 0.9511 − 0.1604 k + 4.388 k² − 16.638 k³ + 12.336 k⁴      0.22 < k ≤ 0.8
    f = 0.165                                                     k > 0.8
    """
    k = kt(predictors)
    f = polynomial(k, (0.9511, -0.1604, 4.388, -16.638, 12.336))
    f = select(k > 0.8, 0.165, f)
    f = select(k <= 0.22, 1.0 - 0.09 * k, f)
    return _with_no_beam_at_the_horizon(f, predictors)


def de_miguel(predictors: Predictors) -> Values:
    """The hourly correlation of the CLIMED project.

    f = 0.995 − 0.081 k                             k ≤ 0.21
    f = 0.724 + 2.738 k − 8.32 k² + 4.967 k³        0.21 < k ≤ 0.76
    f = 0.18                                        k > 0.76
    """
    k = kt(predictors)
    f = polynomial(k, (0.724, 2.738, -8.32, 4.967))
    f = select(k > 0.76, 0.18, f)
    f = select(k <= 0.21, 0.995 - 0.081 * k, f)
    return _with_no_beam_at_the_horizon(f, predictors)


def ruiz_arias(predictors: Predictors) -> Values:
    """A sigmoid in the clearness index and the air mass, fitted to hourly data.

        f = a0 − a1 exp[−exp(a2 + a3 k + a4 k² + a5 m + a6 m²)]

    `ruiz-arias` has the worldwide set G2, or `model.separation_coefficients`;
    `ruiz-arias-no-air-mass` has the set G0, in which a4, a5 and a6 are 0. m is not corrected for
    pressure; whether the authors' is remains unconfirmed.
    """
    a0, a1, a2, a3, a4, a5, a6 = predictors.coefficients
    k, m = kt(predictors), air_mass(predictors.cos_zenith)
    f = a0 - a1 * exp(-exp(a2 + (a3 + a4 * k) * k + (a5 + a6 * m) * m))
    return _with_no_beam_at_the_horizon(f, predictors)


def engerer2_coefficients(step: int) -> tuple[float, ...]:
    """The set that was fitted to the step nearest, by ratio, to ``step`` seconds."""
    return ENGERER2[min(ENGERER2, key=lambda fitted: max(fitted / step, step / fitted))]


def engerer2(predictors: Predictors) -> Values:
    """A logistic function with a term for cloud enhancement.

        f   = C + (1 − C)/[1 + exp(b0 + b1 k + b2 t + b3 z + b4 Δk)] + b5 k_e
        Δk  = k_clear − k
        k_e = max(0, 1 − G_clear/G)

    t is the apparent solar time in hours, and z is in degrees. The clear sky is Threlkeld and
    Jordan's. The coefficients are the set for 1, 5, 10, 15, 30 or 60 minutes that is nearest to
    the input's step.
    """
    b0, b1, b2, b3, b4, b5, C = predictors.coefficients
    cos_zenith, t = predictors.cos_zenith, predictors.solar_hour
    ghi_clear = threlkeld_jordan(cos_zenith, predictors.day_of_year)
    k = kt(predictors)
    delta_k = clearness_index(ghi_clear, cos_zenith, predictors.dni_extra) - k
    k_e = maximum(1.0 - ghi_clear / (predictors.ghi + TINY), 0.0)
    exponent = b0 + b1 * k + b2 * t + b3 / DEGREE * arccos(cos_zenith) + b4 * delta_k
    f = C + (1.0 - C) / (1.0 + exp(exponent)) + b5 * k_e
    return _with_no_beam_at_the_horizon(f, predictors)


def brl(predictors: Predictors) -> Values:
    """The logistic model of Boland, Ridley and Lauret.

        f = 1/[1 + exp(−5.38 + 6.63 k + 0.006 t − 0.007 h + 1.75 K + 1.31 ψ)]

    t is the apparent solar time in hours, h the sun's elevation in degrees, K the clearness index
    of the solar day, and the persistence ψ the mean k of the hour before and the hour after.
    """
    k, t, K = kt(predictors), predictors.solar_hour, predictors.daily_kt
    h = 90.0 - arccos(predictors.cos_zenith) / DEGREE
    psi = _mean_of_known(predictors.kt_before, predictors.kt_after)
    psi = select(np.isnan(psi), k, psi)
    f = 1.0 / (1.0 + exp(-5.38 + 6.63 * k + 0.006 * t - 0.007 * h + 1.75 * K + 1.31 * psi))
    return _with_no_beam_at_the_horizon(f, predictors)


def engerer2_brl(predictors: Predictors) -> Values:
    """The mean of a model that suits satellite GHI and one that suits measured GHI.

        f = (f_engerer2 + f_brl)/2

    Taking their mean is gridsolar's own choice, for GHI of unknown origin.
    """
    return 0.5 * (clip(engerer2(predictors), 0.0, 1.0) + brl(predictors))


def _over_usual_ground(given: Predictors) -> tuple[Values, Predictors]:
    """The share of GHI that is not owed to bright ground, and the predictors with only that."""
    k = given.ghi / (threlkeld_jordan(given.cos_zenith, given.day_of_year) + 1.0)
    g = share_over_usual_ground(k, given.albedo)
    return g, Predictors(
        g * given.ghi,
        given.cos_zenith,
        given.dni_extra,
        given.eccentricity,
        given.solar_hour,
        given.day_of_year,
        g * given.kt_before,
        g * given.kt_after,
        g * given.daily_kt,
        given.coefficients,
        given.haze,
        given.albedo,
        given.pressure_ratio,
    )


def _in_haze(fraction: Values, g: Values, predictors: Predictors) -> Values:
    most = beam_share_in_haze(predictors.haze * path_length(predictors.cos_zenith))
    return 1.0 - g * minimum(1.0 - fraction, most)


def engerer2_haze(predictors: Predictors) -> Values:
    """Engerer2, with no more beam than the region's haze allows.

        f = 1 − g min(1 − f_engerer2(g G), s)

    s is the beam's share under the haze, and g the share of GHI that is not owed to bright ground.
    In clean air, and over an albedo of 0.2 or less, it is `engerer2`. The two terms are
    gridsolar's own.
    """
    g, usual = _over_usual_ground(predictors)
    return _in_haze(engerer2(usual), g, predictors)


def engerer2_brl_haze(predictors: Predictors) -> Values:
    """The same as `engerer2-haze`, on top of `engerer2-brl`.

    f = 1 − g min(1 − f_engerer2-brl(g G), s)
    """
    g, usual = _over_usual_ground(predictors)
    return _in_haze(engerer2_brl(usual), g, predictors)


def mixture(predictors: Predictors) -> Values:
    """gridsolar's own, for weather models: a cell is a mixture of clear and sunless sky.

        1 − f = (1 − f_clear) x/k_c,  x = k_c^2.2

    x is the share that is clear, and k_c the clear-sky index, at most 1. The sunless rest then has
    an index of about 0.4 in a half-clear cell, and less in a duller one. The clear sky and its
    diffuse fraction f_clear are those of the daily `haze`, at the step's own air mass. The curve is
    far gentler than those of real hours, so smoothed GHI loses little of its beam.
    """
    share, k = under_clear_sky(
        kt(predictors),
        NAN,
        path_length(predictors.cos_zenith),
        predictors.pressure_ratio,
        predictors.haze,
        predictors.albedo,
        predictors.coefficients[0],
    )
    return _with_no_beam_at_the_horizon(1.0 - share * light_from_clear_part(k), predictors)


def _disc_inputs(predictors: Predictors) -> tuple[Values, Values, Values]:
    """DISC's own E_n (from a solar constant of 1370 W m-2), k, and m held below 12."""
    dni_extra = 1370.0 * predictors.eccentricity
    k = clearness_index(predictors.ghi, predictors.cos_zenith, dni_extra)
    return dni_extra, k, minimum(air_mass(predictors.cos_zenith), 12.0)


def _disc_beam_fraction(predictors: Predictors) -> Values:
    dni_extra, k, m = _disc_inputs(predictors)
    is_cloudy = k <= 0.6
    a = select(
        is_cloudy,
        polynomial(k, (0.512, -1.56, 2.286, -2.222)),
        polynomial(k, (-5.743, 21.77, -27.49, 11.56)),
    )
    b = select(is_cloudy, 0.37 + 0.962 * k, polynomial(k, (41.4, -118.5, 66.05, 31.9)))
    c = select(
        is_cloudy,
        polynomial(k, (-0.28, 0.932, -2.048)),
        polynomial(k, (-47.01, 184.2, -222.0, 73.81)),
    )
    Knc = polynomial(m, (0.866, -0.122, 0.0121, -0.000653, 0.000014))
    dni = dni_extra * maximum(Knc - a - b * exp(c * m), 0.0)
    return dni * predictors.cos_zenith / (predictors.ghi + TINY)


def disc(predictors: Predictors) -> Values:
    """DISC: a clear sky's beam transmittance Knc, less what clouds take.

        DNI = E_n [Knc − a − b exp(c m)]
        Knc = 0.866 − 0.122 m + 0.0121 m² − 0.000653 m³ + 0.000014 m⁴
        f   = 1 − DNI cos z/G

    a, b and c are polynomials in k, with one set up to k = 0.6 and one above. The pressure is
    that at sea level.
    """
    return _with_no_beam_at_the_horizon(1.0 - _disc_beam_fraction(predictors), predictors)


def kt_prime(predictors: Predictors) -> Values:
    """The zenith-independent clearness index k′, at most 1."""
    _, k, m = _disc_inputs(predictors)
    return minimum(k / (1.031 * exp(-1.4 * m / (0.9 * m + 9.4)) + 0.1), 1.0)


def _dirint_bin(predictors: Predictors) -> Values:
    """The index into DIRINT's flattened table, by k′, z and Δk′."""
    k = kt_prime(predictors)
    delta_k = _mean_of_known(abs(k - predictors.kt_before), abs(k - predictors.kt_after))
    bins = (0.0, 1.0, 2.0, 3.0, 4.0, 5.0)
    return (
        42.0 * stepwise(k, CLEARNESS_EDGES, bins)
        + 7.0 * stepwise(arccos(predictors.cos_zenith) / DEGREE, ZENITH_EDGES, bins)
        + select(np.isnan(delta_k), 6.0, stepwise(delta_k, STABILITY_EDGES, bins))
    )


def dirint(predictors: Predictors) -> Values:
    """DIRINT: DISC's DNI times a factor X from a table, for an unknown dew point.

        DNI = DNI_disc X(k′, z, Δk′)
        k′  = k/[1.031 exp(−1.4/(0.9 + 9.4/m)) + 0.1]
        Δk′ = (|k′ − k′_before| + |k′ − k′_after|)/2

    DNI_disc is that of the model `disc`. X is the paper's table, by bins of its three arguments.
    """
    f = 1.0 - take(CORRECTIONS, _dirint_bin(predictors)) * _disc_beam_fraction(predictors)
    return _with_no_beam_at_the_horizon(f, predictors)
