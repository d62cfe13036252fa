"""Sky diffuse on a tilted plane.

Every model maps a Sky and a Surface to (circumsolar, rest) in W m-2. A horizon blocks the first;
the plane's sky view scales the second. Symbols: D diffuse horizontal, A = DNI/E_n,
r_b = cos θ/cos z, V = (1 + cos β)/2, θ incidence, z zenith, β tilt.
"""

from typing import NamedTuple

from gridsolar.compiler import equation
from gridsolar.physics.arithmetic import TINY, Values, arccos, maximum, minimum, stepwise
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
    brightness = sky.dhi * air_mass(sky.cos_zenith) / sky.extraterrestrial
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
