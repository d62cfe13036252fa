"""Sky diffuse on a tilted plane.

Every model maps a Sky and a Surface to (circumsolar, rest) in W m-2. A horizon blocks the first;
the plane's sky view scales the second. Symbols: D diffuse horizontal, A = DNI/E_n,
r_b = cos θ/cos z, V = (1 + cos β)/2, θ incidence, z zenith, β tilt.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.compiler import equation
from gridsolar.physics.arithmetic import (
    DEGREE,
    PI,
    TINY,
    Values,
    arccos,
    clip,
    complement,
    exp,
    maximum,
    minimum,
    polynomial,
    select,
    stepwise,
)
from gridsolar.physics.sun import air_mass

Diffuse = tuple[Values, Values]


class Sky(NamedTuple):
    ghi: Values
    dhi: Values
    dni: Values
    cos_zenith: Values
    extraterrestrial: Values  # normal to the beam, on that day
    solar_constant: Values


class Surface(NamedTuple):
    cos_incidence: Values
    cos_tilt: Values
    sin_tilt: Values


@equation
def open_sky_view(cos_tilt: Values) -> Values:
    """V = (1 + cos β)/2, the share of an even sky that a plane sees under a flat horizon."""
    return 0.5 * (1.0 + cos_tilt)


@equation
def ground_reflected(ghi: Values, albedo: Values, sky_view: Values) -> Values:
    """ρ G (1 − V): all that is not sky reflects the horizontal global evenly."""
    return albedo * ghi * (1.0 - sky_view)


@equation
def _circumsolar(sky: Sky, surface: Surface, share: Values, least_cos_zenith: Values) -> Values:
    """share D r_b, held so that beam and circumsolar together stay below the extraterrestrial."""
    normal = sky.dhi * share / maximum(sky.cos_zenith, least_cos_zenith)
    return minimum(normal, maximum(sky.extraterrestrial - sky.dni, 0.0)) * maximum(
        surface.cos_incidence, 0.0
    )


@equation
def isotropic(sky: Sky, surface: Surface) -> Diffuse:
    """D V."""
    return 0.0 * sky.dhi, sky.dhi * open_sky_view(surface.cos_tilt)


@equation
def _hay(sky: Sky, surface: Surface, anisotropy: Values) -> Diffuse:
    circumsolar = _circumsolar(sky, surface, anisotropy, 0.01745)
    return circumsolar, sky.dhi * maximum(1.0 - anisotropy, 0.0) * open_sky_view(surface.cos_tilt)


@equation
def hay_davies(sky: Sky, surface: Surface) -> Diffuse:
    """D [A r_b + (1 − A) V]."""
    return _hay(sky, surface, sky.dni / sky.extraterrestrial)


# The edges of the sky clearness bins, then F11, F12, F13, F21, F22 and F23 for each bin.
_PEREZ_1990 = (
    (1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2),
    (-0.008, 0.130, 0.330, 0.568, 0.873, 1.132, 1.060, 0.678),
    (0.588, 0.683, 0.487, 0.187, -0.392, -1.237, -1.600, -0.327),
    (-0.062, -0.151, -0.221, -0.295, -0.362, -0.412, -0.359, -0.250),
    (-0.060, -0.019, 0.055, 0.109, 0.226, 0.288, 0.264, 0.156),
    (0.072, 0.066, -0.064, -0.152, -0.462, -0.823, -1.127, -1.377),
    (-0.022, -0.029, -0.026, -0.014, 0.001, 0.056, 0.131, 0.251),
)


@equation
def _perez(sky: Sky, surface: Surface, clearness: Values, table: Values) -> Diffuse:
    edges, f11, f12, f13, f21, f22, f23 = table
    zenith = arccos(sky.cos_zenith)
    brightness = sky.dhi * air_mass(sky.cos_zenith) * (1.0 / sky.extraterrestrial)
    circumsolar = maximum(
        stepwise(clearness, edges, f11)
        + stepwise(clearness, edges, f12) * brightness
        + stepwise(clearness, edges, f13) * zenith,
        0.0,
    )
    band = (
        stepwise(clearness, edges, f21)
        + stepwise(clearness, edges, f22) * brightness
        + stepwise(clearness, edges, f23) * zenith
    )
    rest = (1.0 - circumsolar) * open_sky_view(surface.cos_tilt) + band * surface.sin_tilt
    return _circumsolar(sky, surface, circumsolar, 0.0871557), sky.dhi * rest


@equation
def perez(sky: Sky, surface: Surface) -> Diffuse:
    """D [F1 r_b + (1 − F1) V + F2 sin β], with the all-sites composite coefficients of 1990.

    F1 and F2 are linear in the brightness D m/E_n and in z, for each bin of the clearness
    ε = [(D + DNI)/D + 1.041 z³]/(1 + 1.041 z³).
    """
    zenith = arccos(sky.cos_zenith)
    clearness = 1.0 + sky.dni / (sky.dhi * (1.0 + 1.041 * zenith * zenith * zenith) + TINY)
    return _perez(sky, surface, clearness, _PEREZ_1990)


_PEREZ_1987 = (
    (1.056, 1.253, 1.586, 2.134, 3.230, 5.980, 10.080),
    (0.041, 0.054, 0.227, 0.486, 0.819, 1.020, 1.009, 0.936),
    (0.621, 0.966, 0.866, 0.670, 0.106, -0.260, -0.708, -1.121),
    (-0.105, -0.166, -0.250, -0.373, -0.465, -0.514, -0.433, -0.352),
    (-0.040, -0.016, 0.069, 0.148, 0.268, 0.306, 0.287, 0.226),
    (0.074, 0.114, -0.002, -0.137, -0.497, -0.804, -1.286, -2.449),
    (-0.031, -0.045, -0.062, -0.056, -0.029, 0.046, 0.166, 0.383),
)


@equation
def perez_1987(sky: Sky, surface: Surface) -> Diffuse:
    """The same form with a point source, its own coefficients, and ε = (D + DNI)/D."""
    return _perez(sky, surface, 1.0 + sky.dni / (sky.dhi + TINY), _PEREZ_1987)


@equation
def hay_1993(sky: Sky, surface: Surface) -> Diffuse:
    """Hay and Davies with A = DNI/G_sc."""
    return _hay(sky, surface, sky.dni / sky.solar_constant)


@equation
def skartveit_olseth(sky: Sky, surface: Surface) -> Diffuse:
    """D [A r_b + Z cos β + (1 − A − Z) V], where Z = max(0, 0.3 − 2A) comes from the zenith."""
    circumsolar, rest = hay_davies(sky, surface)
    zenithal = maximum(0.3 - 2.0 * sky.dni / sky.extraterrestrial, 0.0)
    return circumsolar, rest + sky.dhi * zenithal * (
        maximum(surface.cos_tilt, 0.0) - open_sky_view(surface.cos_tilt)
    )


@equation
def _horizon_brightening(surface: Surface) -> Values:
    """sin³(β/2)"""
    square = maximum(1.0 - open_sky_view(surface.cos_tilt), 0.0)
    return square * np.sqrt(square)


@equation
def reindl(sky: Sky, surface: Surface) -> Diffuse:
    """D [A r_b + (1 − A) V (1 + √(BHI/G) sin³(β/2))]."""
    circumsolar, rest = hay_davies(sky, surface)
    beam_share = maximum(sky.dni * sky.cos_zenith, 0.0) / (sky.ghi + TINY)
    return circumsolar, rest * (1.0 + np.sqrt(beam_share) * _horizon_brightening(surface))


@equation
def klucher(sky: Sky, surface: Surface) -> Diffuse:
    """D V (1 + F sin³(β/2)) (1 + F cos²θ sin³z), with F = 1 − (D/G)²."""
    fraction, facing = sky.dhi / (sky.ghi + TINY), maximum(surface.cos_incidence, 0.0)
    clearness, sin_zenith = 1.0 - fraction * fraction, complement(sky.cos_zenith)
    rest = (
        sky.dhi
        * open_sky_view(surface.cos_tilt)
        * (1.0 + clearness * _horizon_brightening(surface))
    )
    return rest * clearness * facing * facing * sin_zenith * sin_zenith * sin_zenith, rest


@equation
def _graded_sky(surface: Surface, gradation: Values) -> Values:
    """V + N g with g = sin β − β cos β − π sin²(β/2), for a sky that is brighter or darker
    overhead.
    """
    view = open_sky_view(surface.cos_tilt)
    return view + gradation * (
        surface.sin_tilt - arccos(surface.cos_tilt) * surface.cos_tilt - PI * (1.0 - view)
    )


@equation
def gueymard(sky: Sky, surface: Surface) -> Diffuse:
    """D [(1 − N) r_clear + N r_overcast], the cloud opacity N following the diffuse fraction.

    The coefficients rest on one source (Yang's SolMod), as does leaving cos θ unclipped behind
    the plane. The fit fails under a sun higher than 75°, so there r_clear is divided by its value
    on the horizontal; that guard is phased in from 70°, and is not in the paper.
    """
    height = 0.9 - arccos(sky.cos_zenith) / DEGREE / 100.0
    terms = (
        polynomial(height, (-0.897, -3.364, 3.960, -1.909)),
        polynomial(height, (4.448, -12.962, 34.601, -48.784, 27.511)),
        polynomial(height, (-2.770, 9.164, -18.876, 23.776, -13.014)),
        polynomial(height, (0.312, -0.217, -0.805, 0.318)),
    )
    background = polynomial(height, (0.408, -0.323, 0.384, -0.170))
    sine, double = surface.sin_tilt, 2.0 * surface.sin_tilt * surface.cos_tilt
    shape = (
        1.0 - 0.2249 * sine * sine + double * (0.1231 - 0.0684 * (1.0 - 2.0 * sine * sine))
    ) / (1.0 - 0.2249)
    level = exp(polynomial(sky.cos_zenith, terms)) + background / (1.0 - 0.2249)
    fraction = sky.dhi / (sky.ghi + TINY)
    opacity = clip(
        select(fraction <= 0.227, 6.6667 * fraction - 1.4167, 1.2121 * fraction - 0.1758), 0.0, 1.0
    )
    clear = (
        sky.dhi * (1.0 - opacity) / (1.0 + (level - 1.0) * clip((height - 0.7) / 0.05, 0.0, 1.0))
    )
    sunward = exp(polynomial(surface.cos_incidence, terms))
    # What a plane gains by facing the sun, over one edge-on to it, counts as circumsolar.
    circumsolar = select(surface.cos_incidence > 0.0, maximum(sunward - exp(terms[0]), 0.0), 0.0)
    gradient = 0.5 + opacity
    overcast = _graded_sky(surface, 2.0 * gradient / (PI * (3.0 + 2.0 * gradient)))
    return clear * circumsolar, clear * (
        sunward - circumsolar + shape * background
    ) + sky.dhi * opacity * overcast


@equation
def muneer(sky: Sky, surface: Surface) -> Diffuse:
    """As in PVGIS: D [A r_b + (1 − A)(V + N g)] in the sun, and D (V + 0.25227 g) in shade.

    N = 0.00263 − 0.712 A − 0.6883 A². Under a sun lower than 0.1 rad, r_b gives way to
    sin β cos(Δazimuth)/(0.1 − 0.008 h). No separate overcast case is made.
    """
    anisotropy, height = sky.dni / sky.extraterrestrial, PI / 2.0 - arccos(sky.cos_zenith)
    is_sunlit = surface.cos_incidence > 0.0
    lean = (surface.cos_incidence - surface.cos_tilt * sky.cos_zenith) / maximum(
        complement(sky.cos_zenith), TINY
    )
    low = sky.dhi * anisotropy * maximum(lean, 0.0) / (0.1 - 0.008 * height)
    circumsolar = select(height < 0.1, low, _circumsolar(sky, surface, anisotropy, 0.01745))
    gradation = select(is_sunlit, polynomial(anisotropy, (0.00263, -0.712, -0.6883)), 0.25227)
    rest = sky.dhi * select(is_sunlit, 1.0 - anisotropy, 1.0) * _graded_sky(surface, gradation)
    return select(is_sunlit, circumsolar, 0.0), rest
