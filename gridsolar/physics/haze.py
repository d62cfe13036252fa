"""What haze and bright ground do to the beam's share of GHI.

Symbols: m is the relative air mass, δ the optical depth of the haze, ρ the albedo of the region,
and k the clear-sky index.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.core.fastmath import Values, clip, exp, log, maximum, minimum, polynomial, select


class Constants(NamedTuple):
    """Those that ``scripts/validate trade_off`` fits."""

    background_turbidity: float  # the Linke factor of air that is moist, but clean
    depth_per_turbidity: float
    transmittance: float  # what absorption leaves of GHI, however high the sun


CONSTANTS = Constants(3.872, 0.958, 0.846)
#: The optical depth of clean air at sea level, which passes 0.7 of an overhead sun's beam.
CLEAN_AIR = 0.357
#: Of the light that air or haze takes from the beam, the share that never reaches the ground.
LOST_SHARE = 0.25
#: The ground over which separation models were fitted.
USUAL_ALBEDO = 0.2
#: What water vapour may take from a clear sky's GHI, before the rest is put down to haze.
_MOIST_AIR = 0.975
#: A product's clear sky is believed between these multiples of a clean one. Even a dust storm's
#: lies well inside.
_CLEAR_SKY_RANGE = (0.3, 1.25)
#: A mixed sky's clear share is its clear-sky index to this power: ``scripts/validate smoothed``.
MIXTURE_POWER = 2.2
_CLEAR_SKY_ALBEDO, _THICK_CLOUD_ALBEDO = 0.07, 0.65


def haze_depth(regional_turbidity: np.ndarray) -> np.ndarray:
    """The haze's optical depth, from the Linke turbidity T of the region and the month.

        δ = a max(0, T − T_0)

    T is reduced to sea level and averaged over about 1300 km. That flattens its peaks, so a is
    larger than it would be for a turbidity measured on the spot.
    """
    excess = regional_turbidity - CONSTANTS.background_turbidity
    return np.asarray(CONSTANTS.depth_per_turbidity * np.maximum(excess, 0))


def pressure_ratio(altitude: np.ndarray) -> np.ndarray:
    """The air's pressure over that at sea level, for a height in metres."""
    return np.asarray(np.exp(-altitude / 8434.0))


def path_length(cos_zenith: Values) -> Values:
    """M = m^0.678: broadband light dims more slowly than its air mass grows.

    It is evaluated as a ratio of polynomials in cos z, fitted to that within 0.005 %.
    """
    cos_zenith = maximum(cos_zenith, 0.0)
    numerator = polynomial(cos_zenith, (0.0483114, 1.11897, 4.71828, 2.38785))
    return numerator / polynomial(cos_zenith, (0.00410761, 0.157695, 2.17301, 4.9404, 1.0))


def beam_share_in_haze(slant_depth: Values) -> Values:
    """The beam's share of GHI under haze, if it would be 1 without.

        s = exp(−0.75 δ M),  M = m^0.678

    Haze takes exp(−δ M) from the beam. Three quarters of that still reach the ground.
    """
    return exp((LOST_SHARE - 1.0) * slant_depth)


def share_over_usual_ground(k: Values, albedo: Values) -> Values:
    """The share of GHI that would be left if the ground had an albedo of 0.2.

        g = 1 − max(0, ρ − 0.2) ρ_sky
        ρ_sky = max(0.07, 0.65 − 0.58 g k)

    Light that the ground reflects comes back from the sky, whose albedo ρ_sky rises from that of
    clear air to that of thick cloud. The two equations are solved together.
    """
    excess = albedo - USUAL_ALBEDO
    slope = _THICK_CLOUD_ALBEDO - _CLEAR_SKY_ALBEDO
    cloudy = (1.0 - excess * _THICK_CLOUD_ALBEDO) / maximum(1.0 - excess * slope * k, 0.1)
    return select(excess > 0.0, minimum(cloudy, 1.0 - excess * _CLEAR_SKY_ALBEDO), 1.0)


def under_clear_sky(
    K: Values,
    K_given: Values,
    M: Values,
    pressure_ratio: Values,
    haze: Values,
    albedo: Values,
    t: Values,
) -> tuple[Values, Values]:
    """The beam's share of GHI if the sky were clear, and the clear-sky index k, at most 1.

    K is the clearness, and K_given that of a product's clear sky or NaN. ``haze_daily`` has the
    equations.
    """
    air = CLEAN_AIR * pressure_ratio * M
    K_clean = t * exp(-LOST_SHARE * air)
    given = K_given / K_clean
    is_given = (given > _CLEAR_SKY_RANGE[0]) & (given < _CLEAR_SKY_RANGE[1])
    depth_given = log(maximum(_MOIST_AIR / select(is_given, given, 1.0), 1.0)) / LOST_SHARE
    depth = select(is_given, depth_given, haze * M)
    K_clear = select(is_given, K_given, K_clean * exp(-LOST_SHARE * depth))

    clean_share = minimum(exp(-air) / K_clean, 0.93)
    g = share_over_usual_ground(K / K_clear, albedo)
    return g * beam_share_in_haze(depth) * clean_share, clip(g * K / K_clear, 0.0, 1.0)


def light_from_clear_part(k: Values) -> Values:
    """In a mixture of clear and sunless sky, the share of GHI that the clear part gives."""
    return exp((MIXTURE_POWER - 1.0) * log(maximum(k, 1e-9)))
