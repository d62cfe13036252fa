"""Transposition: the sky's diffuse irradiance on a tilted plane, D_tilt.

Symbols: G is GHI, D is DHI and E_n the extraterrestrial normal irradiance, all in W m-2; θ is the
angle of incidence, z the solar zenith angle and β the plane's tilt; A = DNI/E_n is the anisotropy
index, r_b = max(0, cos θ)/cos z, and V = (1 + cos β)/2. Each model gives D_tilt in two parts: the
circumsolar, which a horizon blocks as it does the beam, and the isotropic with any horizon band,
which the sky view scales.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.core.fastmath import (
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
from gridsolar.physics.solar_position import air_mass

#: poa_circumsolar and poa_sky_isotropic, in W m-2.
SkyDiffuse = tuple[Values, Values]

# Lower bounds on cos z in r_b, as in pvlib.
_COS_89_DEGREES, _COS_85_DEGREES = 0.01745, 0.0871557


class Sky(NamedTuple):
    """Irradiance in W m-2, and the sun's height."""

    ghi: Values
    dhi: Values
    dni: Values
    cos_zenith: Values
    dni_extra: Values
    solar_constant: Values


class PlaneAngles(NamedTuple):
    """A plane's angle of incidence and its tilt."""

    cos_aoi: Values
    cos_tilt: Values
    sin_tilt: Values


def open_sky_view(cos_tilt: Values) -> Values:
    """V = (1 + cos β)/2, the share of an isotropic sky that a plane sees under a flat horizon."""
    return 0.5 * (1.0 + cos_tilt)


def _circumsolar(sky: Sky, plane: PlaneAngles, share: Values, min_cos_zenith: Values) -> Values:
    """share × D r_b, held so that beam and circumsolar together stay below the extraterrestrial."""
    # Skies under one sun share a reciprocal, here and in ``perez``; a division they would not.
    normal = sky.dhi * share * (1.0 / maximum(sky.cos_zenith, min_cos_zenith))
    normal = minimum(normal, maximum(sky.dni_extra - sky.dni, 0.0))
    return normal * maximum(plane.cos_aoi, 0.0)


def isotropic(sky: Sky, plane: PlaneAngles) -> SkyDiffuse:
    """A sky that is equally bright everywhere.

    D_tilt = D V
    """
    return 0.0 * sky.dhi, sky.dhi * open_sky_view(plane.cos_tilt)


def _hay(sky: Sky, plane: PlaneAngles, A: Values) -> SkyDiffuse:
    circumsolar = _circumsolar(sky, plane, A, _COS_89_DEGREES)
    return circumsolar, sky.dhi * maximum(1.0 - A, 0.0) * open_sky_view(plane.cos_tilt)


def hay_davies(sky: Sky, plane: PlaneAngles) -> SkyDiffuse:
    """A circumsolar point source in an isotropic sky.

    D_tilt = D [A r_b + (1 − A) V]
    """
    return _hay(sky, plane, sky.dni / sky.dni_extra)


def hay_1993(sky: Sky, plane: PlaneAngles) -> SkyDiffuse:
    """Hay and Davies's model, with the solar constant G_sc in the anisotropy index.

    D_tilt = D [A′ r_b + (1 − A′) V]
    A′     = DNI/G_sc
    """
    return _hay(sky, plane, sky.dni / sky.solar_constant)


def skartveit_olseth(sky: Sky, plane: PlaneAngles) -> SkyDiffuse:
    """Hay and Davies's model, with a share Z that comes from the zenith of an overcast sky.

    D_tilt = D [A r_b + Z cos β + (1 − A − Z) V]
    Z      = max(0, 0.3 − 2 A)
    """
    circumsolar, background = hay_davies(sky, plane)
    Z = maximum(0.3 - 2.0 * sky.dni / sky.dni_extra, 0.0)
    zenith_gain = maximum(plane.cos_tilt, 0.0) - open_sky_view(plane.cos_tilt)
    return circumsolar, background + sky.dhi * Z * zenith_gain


def _horizon_brightening(plane: PlaneAngles) -> Values:
    """sin³(β/2)"""
    sin_squared = maximum(1.0 - open_sky_view(plane.cos_tilt), 0.0)
    return sin_squared * np.sqrt(sin_squared)


def reindl(sky: Sky, plane: PlaneAngles) -> SkyDiffuse:
    """Hay and Davies's model with a brighter horizon; also known as HDKR.

    D_tilt = D [A r_b + (1 − A) V (1 + f sin³(β/2))]
    f      = √(DNI cos z/G)
    """
    circumsolar, background = hay_davies(sky, plane)
    f = np.sqrt(maximum(sky.dni * sky.cos_zenith, 0.0) / (sky.ghi + TINY))
    return circumsolar, background * (1.0 + f * _horizon_brightening(plane))


def klucher(sky: Sky, plane: PlaneAngles) -> SkyDiffuse:
    """An isotropic sky that brightens at the horizon and around the sun as it clears.

    D_tilt = D V (1 + F sin³(β/2)) (1 + F cos²θ sin³z)
    F      = 1 − (D/G)²
    """
    fraction, cos_aoi = sky.dhi / (sky.ghi + TINY), maximum(plane.cos_aoi, 0.0)
    F, sin_zenith = 1.0 - fraction * fraction, complement(sky.cos_zenith)
    background = sky.dhi * open_sky_view(plane.cos_tilt) * (1.0 + F * _horizon_brightening(plane))
    return background * F * cos_aoi * cos_aoi * sin_zenith * sin_zenith * sin_zenith, background


# The edges of the bins of ε, then F11, F12, F13, F21, F22 and F23 for each bin.
_PEREZ_1990 = (
    (1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2),
    (-0.008, 0.130, 0.330, 0.568, 0.873, 1.132, 1.060, 0.678),
    (0.588, 0.683, 0.487, 0.187, -0.392, -1.237, -1.600, -0.327),
    (-0.062, -0.151, -0.221, -0.295, -0.362, -0.412, -0.359, -0.250),
    (-0.060, -0.019, 0.055, 0.109, 0.226, 0.288, 0.264, 0.156),
    (0.072, 0.066, -0.064, -0.152, -0.462, -0.823, -1.127, -1.377),
    (-0.022, -0.029, -0.026, -0.014, 0.001, 0.056, 0.131, 0.251),
)
_PEREZ_1987 = (
    (1.056, 1.253, 1.586, 2.134, 3.230, 5.980, 10.080),
    (0.041, 0.054, 0.227, 0.486, 0.819, 1.020, 1.009, 0.936),
    (0.621, 0.966, 0.866, 0.670, 0.106, -0.260, -0.708, -1.121),
    (-0.105, -0.166, -0.250, -0.373, -0.465, -0.514, -0.433, -0.352),
    (-0.040, -0.016, 0.069, 0.148, 0.268, 0.306, 0.287, 0.226),
    (0.074, 0.114, -0.002, -0.137, -0.497, -0.804, -1.286, -2.449),
    (-0.031, -0.045, -0.062, -0.056, -0.029, 0.046, 0.166, 0.383),
)


def _perez(sky: Sky, plane: PlaneAngles, epsilon: Values, table: Values) -> SkyDiffuse:
    z = arccos(sky.cos_zenith)
    delta = sky.dhi * air_mass(sky.cos_zenith) * (1.0 / sky.dni_extra)
    edges, *rows = table
    F11, F12, F13, F21, F22, F23 = (stepwise(epsilon, edges, row) for row in rows)
    F1 = maximum(F11 + F12 * delta + F13 * z, 0.0)  # circumsolar brightening
    F2 = F21 + F22 * delta + F23 * z  # horizon brightening
    background = (1.0 - F1) * open_sky_view(plane.cos_tilt) + F2 * plane.sin_tilt
    return _circumsolar(sky, plane, F1, _COS_85_DEGREES), sky.dhi * background


def perez(sky: Sky, plane: PlaneAngles) -> SkyDiffuse:
    """A circumsolar point source F1 and a horizon band F2, with the all-sites coefficients.

        D_tilt = D [F1 r_b + (1 − F1) V + F2 sin β]
        F1     = max(0, F11 + F12 Δ + F13 z)
        F2     = F21 + F22 Δ + F23 z
        Δ      = D m/E_n
        ε      = [(D + DNI)/D + 1.041 z³]/(1 + 1.041 z³)

    Δ is the sky's brightness, m the relative air mass, and z is in radians. F11 to F23 come from
    a table of eight bins of the sky's clearness ε.
    """
    z = arccos(sky.cos_zenith)
    epsilon = 1.0 + sky.dni * (1.0 / (sky.dhi * (1.0 + 1.041 * z * z * z) + TINY))
    return _perez(sky, plane, epsilon, _PEREZ_1990)


def perez_1987(sky: Sky, plane: PlaneAngles) -> SkyDiffuse:
    """The earlier Perez model, in its point-source form, with its own table of F11 to F23.

        D_tilt = D [F1 r_b + (1 − F1) V + F2 sin β]
        ε      = (D + DNI)/D

    F1 and F2 have the same form as in `perez`.
    """
    return _perez(sky, plane, 1.0 + sky.dni / (sky.dhi + TINY), _PEREZ_1987)


def _graded_sky(plane: PlaneAngles, N: Values) -> Values:
    """V + N g: the tilt factor of a sky that is brighter (N > 0) or darker overhead."""
    V = open_sky_view(plane.cos_tilt)
    g = plane.sin_tilt - arccos(plane.cos_tilt) * plane.cos_tilt - PI * (1.0 - V)
    return V + N * g


def gueymard(sky: Sky, plane: PlaneAngles) -> SkyDiffuse:
    """A clear and an overcast sky, mixed by the cloud opacity N_pt.

        D_tilt = D [(1 − N_pt) r_d0 + N_pt r_d1]
        r_d0   = exp(a0 + a1 cos θ + a2 cos²θ + a3 cos³θ) + F(β) Γ
        F(β)   = (1 − 0.2249 sin²β + 0.1231 sin 2β − 0.0342 sin 4β)/(1 − 0.2249)
        r_d1   = V + 2 b g/[π (3 + 2 b)],  b = 0.5 + N_pt
        g      = sin β − β cos β − π sin²(β/2)
        N_pt   = 6.6667 D/G − 1.4167 up to D/G = 0.227, else 1.2121 D/G − 0.1758; from 0 to 1

    a0 to a3 and Γ are polynomials in the sun's elevation. Their coefficients are unconfirmed:
    they come from one source, Yang's SolMod, which also leaves cos θ unclipped behind the plane.
    The fit fails under a sun higher than 75°, so there gridsolar divides r_d0 by its value on the
    horizontal. That guard is phased in from 70°, and is not in the paper.
    """
    u = 0.9 - arccos(sky.cos_zenith) / DEGREE / 100.0  # the sun's elevation in degrees, over 100
    a = (
        polynomial(u, (-0.897, -3.364, 3.960, -1.909)),
        polynomial(u, (4.448, -12.962, 34.601, -48.784, 27.511)),
        polynomial(u, (-2.770, 9.164, -18.876, 23.776, -13.014)),
        polynomial(u, (0.312, -0.217, -0.805, 0.318)),
    )
    gamma = polynomial(u, (0.408, -0.323, 0.384, -0.170))
    sine, sin_2_tilt = plane.sin_tilt, 2.0 * plane.sin_tilt * plane.cos_tilt
    cos_2_tilt = 1.0 - 2.0 * sine * sine
    F = (1.0 - 0.2249 * sine * sine + sin_2_tilt * (0.1231 - 0.0684 * cos_2_tilt)) / (1.0 - 0.2249)

    fraction = sky.dhi / (sky.ghi + TINY)
    Y = select(fraction <= 0.227, 6.6667 * fraction - 1.4167, 1.2121 * fraction - 0.1758)
    N_pt = clip(Y, 0.0, 1.0)
    b = 0.5 + N_pt
    r_d1 = _graded_sky(plane, 2.0 * b / (PI * (3.0 + 2.0 * b)))

    r_d0_horizontal = exp(polynomial(sky.cos_zenith, a)) + gamma / (1.0 - 0.2249)
    guard = 1.0 + (r_d0_horizontal - 1.0) * clip((u - 0.7) / 0.05, 0.0, 1.0)
    clear = sky.dhi * (1.0 - N_pt) / guard
    sunward = exp(polynomial(plane.cos_aoi, a))
    # What a plane gains by facing the sun, over one edge-on to it, counts as circumsolar.
    circumsolar = select(plane.cos_aoi > 0.0, maximum(sunward - exp(a[0]), 0.0), 0.0)
    background = clear * (sunward - circumsolar + F * gamma) + sky.dhi * N_pt * r_d1
    return clear * circumsolar, background


def muneer(sky: Sky, plane: PlaneAngles) -> SkyDiffuse:
    """Muneer's model in the form that PVGIS and r.sun use, with no separate overcast case.

        D_tilt = D [A r_b + (1 − A)(V + N g)]       on a sunlit plane
        D_tilt = D (V + 0.25227 g)                  on a plane in shade
        N      = 0.00263 − 0.712 A − 0.6883 A²
        g      = sin β − β cos β − π sin²(β/2)

    When the sun's elevation h is below 0.1 rad, r_b gives way to sin β cos Δa/(0.1 − 0.008 h),
    Δa being the difference between the sun's azimuth and the plane's.
    """
    A, h = sky.dni / sky.dni_extra, PI / 2.0 - arccos(sky.cos_zenith)
    is_sunlit = plane.cos_aoi > 0.0
    sin_zenith = maximum(complement(sky.cos_zenith), TINY)
    sin_tilt_cos_azimuth = (plane.cos_aoi - plane.cos_tilt * sky.cos_zenith) / sin_zenith
    low_sun = sky.dhi * A * maximum(sin_tilt_cos_azimuth, 0.0) / (0.1 - 0.008 * h)
    circumsolar = select(h < 0.1, low_sun, _circumsolar(sky, plane, A, _COS_89_DEGREES))
    N = select(is_sunlit, polynomial(A, (0.00263, -0.712, -0.6883)), 0.25227)
    background = sky.dhi * select(is_sunlit, 1.0 - A, 1.0) * _graded_sky(plane, N)
    return select(is_sunlit, circumsolar, 0.0), background
