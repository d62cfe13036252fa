"""The stages of a surface's chain: its orientation, its plane-of-array irradiance, its losses."""

from collections.abc import Callable
from functools import cache

import numpy as np

from gridsolar.core.fastmath import Values, maximum, select
from gridsolar.kernel.stage import Stage, stage
from gridsolar.physics.iam import martin_ruiz, martin_ruiz_ground, martin_ruiz_sky
from gridsolar.physics.models import Model
from gridsolar.physics.plane_of_array import (
    add_components,
    aoi_projection,
    beam_component,
    bounded_sky_diffuse,
    ground_diffuse,
)
from gridsolar.physics.solar_position import Angle, Vector
from gridsolar.physics.tracking import Mounting, fixed
from gridsolar.physics.transposition import PlaneAngles, Sky, open_sky_view

#: A plane whose tilt has a smaller sine is horizontal, and gets GHI under any sky model.
_HORIZONTAL = 1e-6
_SKY_DIFFUSE = ("poa_circumsolar", "poa_sky_isotropic")


@cache
def surface_normal(mount: Callable[[Vector, Mounting], Vector]) -> Stage:
    """A tracker's unit normal, and its tilt."""

    @stage(writes=("normal_east", "normal_north", "cos_tilt", "sin_tilt"))
    def normal_of(
        sun_east: Values,
        sun_north: Values,
        cos_zenith: Values,
        sin_mount_tilt: Values,
        cos_mount_tilt: Values,
        sin_mount_azimuth: Values,
        cos_mount_azimuth: Values,
        cos_max_angle: Values,
        gcr: Values,
    ) -> Values:
        tilt, azimuth = (
            Angle(sin_mount_tilt, cos_mount_tilt),
            Angle(sin_mount_azimuth, cos_mount_azimuth),
        )
        normal = mount(
            Vector(sun_east, sun_north, cos_zenith), Mounting(tilt, azimuth, cos_max_angle, gcr)
        )
        sin_tilt = np.sqrt(normal.east * normal.east + normal.north * normal.north)
        return normal.east, normal.north, normal.up, sin_tilt

    return normal_of


@stage(writes=("normal_east", "normal_north", "cos_tilt", "sin_tilt"))
def fixed_normal(
    sin_mount_tilt: Values,
    cos_mount_tilt: Values,
    sin_mount_azimuth: Values,
    cos_mount_azimuth: Values,
) -> Values:
    """The same for a fixed plane, which needs no sun."""
    tilt, azimuth = (
        Angle(sin_mount_tilt, cos_mount_tilt),
        Angle(sin_mount_azimuth, cos_mount_azimuth),
    )
    normal = fixed(Vector(0.0, 0.0, 1.0), Mounting(tilt, azimuth, -1.0, 0.0))
    return normal.east, normal.north, normal.up, abs(sin_mount_tilt)


@stage(writes="cos_aoi")
def angle_of_incidence(
    sun_east: Values,
    sun_north: Values,
    cos_zenith: Values,
    normal_east: Values,
    normal_north: Values,
    cos_tilt: Values,
) -> Values:
    return aoi_projection(
        Vector(sun_east, sun_north, cos_zenith), Vector(normal_east, normal_north, cos_tilt)
    )


@cache
def sky_weights(model: Model) -> Stage:
    """A linear sky model's three weights, which all planes share.

    Such a model is w1 max(0, cos θ) + w2 V + w3 sin β. The weights come from calling it with two
    imaginary planes: one with cos θ = V = 1 and sin β = 0, and one the other way round.
    """
    transposition = model.function

    @stage(writes=("circumsolar_weight", "isotropic_weight", "horizon_weight"))
    def weigh_sky(
        ghi: Values,
        dhi: Values,
        dni: Values,
        cos_zenith: Values,
        dni_extra: Values,
        solar_constant: Values,
    ) -> Values:
        sky = Sky(ghi, dhi, dni, cos_zenith, dni_extra, solar_constant)
        circumsolar, isotropic = transposition(sky, PlaneAngles(1.0, 1.0, 0.0))
        _, horizon = transposition(sky, PlaneAngles(0.0, -1.0, 1.0))
        return circumsolar, isotropic, horizon

    return weigh_sky


@stage(writes=_SKY_DIFFUSE)
def sky_from_weights(
    circumsolar_weight: Values,
    isotropic_weight: Values,
    horizon_weight: Values,
    cos_aoi: Values,
    cos_tilt: Values,
    sin_tilt: Values,
) -> Values:
    return circumsolar_weight * maximum(cos_aoi, 0.0), isotropic_weight * open_sky_view(
        cos_tilt
    ) + horizon_weight * sin_tilt


@cache
def sky_diffuse(model: Model) -> Stage:
    """The sky's diffuse on the plane. ``poa_sky_isotropic`` includes any horizon band."""
    if model.is_linear:
        return sky_from_weights
    transposition = model.function

    @stage(writes=_SKY_DIFFUSE)
    def sky_from(
        ghi: Values,
        dhi: Values,
        dni: Values,
        cos_zenith: Values,
        dni_extra: Values,
        solar_constant: Values,
        cos_aoi: Values,
        cos_tilt: Values,
        sin_tilt: Values,
    ) -> Values:
        sky = Sky(ghi, dhi, dni, cos_zenith, dni_extra, solar_constant)
        return transposition(sky, PlaneAngles(cos_aoi, cos_tilt, sin_tilt))

    return sky_from


@stage(writes=_SKY_DIFFUSE)
def bound_sky_diffuse(
    poa_circumsolar: Values,
    poa_sky_isotropic: Values,
    dhi: Values,
    cos_zenith: Values,
    cos_tilt: Values,
    sin_tilt: Values,
) -> Values:
    """In twilight, for which no sky model is made, and on a horizontal plane, it is isotropic."""
    is_day = cos_zenith > 0.0
    is_modelled = is_day & ((sin_tilt > _HORIZONTAL) | (cos_tilt < 0.0))
    circumsolar = select(is_day, poa_circumsolar, 0.0)
    return circumsolar, bounded_sky_diffuse(
        circumsolar, poa_sky_isotropic, dhi, open_sky_view(cos_tilt), is_modelled
    )


@stage(writes="poa_direct")
def poa_direct(dni: Values, cos_aoi: Values) -> Values:
    return beam_component(dni, cos_aoi)


@stage(writes="poa_ground_diffuse")
def poa_ground_diffuse(ghi: Values, albedo: Values, cos_tilt: Values) -> Values:
    return ground_diffuse(ghi, albedo, open_sky_view(cos_tilt))


@stage(writes="poa_sky_isotropic")
def obstruct_sky(poa_sky_isotropic: Values, sky_view: Values) -> Values:
    """A sky-view factor does not tell where the horizon is, so it leaves the sun unshaded."""
    return poa_sky_isotropic * sky_view


@stage(writes="poa_global")
def poa_global(
    poa_direct: Values,
    poa_circumsolar: Values,
    poa_sky_isotropic: Values,
    poa_ground_diffuse: Values,
) -> Values:
    return add_components(poa_direct, poa_circumsolar, poa_sky_isotropic, poa_ground_diffuse)


@stage(writes=("iam_sky", "iam_ground"))
def diffuse_iam(cos_tilt: Values, sin_tilt: Values, a_r: Values, c2: Values) -> Values:
    """The incidence angle modifiers for diffuse light, which depend on the tilt alone."""
    return martin_ruiz_sky(cos_tilt, sin_tilt, a_r, c2), martin_ruiz_ground(
        cos_tilt, sin_tilt, a_r, c2
    )


@stage(writes="effective_direct")
def direct_after_losses(
    poa_direct: Values,
    poa_circumsolar: Values,
    cos_aoi: Values,
    a_r: Values,
    dirt_transmittance: Values,
) -> Values:
    """Beam and circumsolar light, which meet the glass at the sun's angle of incidence."""
    return (poa_direct + poa_circumsolar) * martin_ruiz(cos_aoi, a_r) * dirt_transmittance


@stage(writes=("effective_sky", "effective_ground"))
def diffuse_after_losses(
    poa_sky_isotropic: Values,
    poa_ground_diffuse: Values,
    iam_sky: Values,
    iam_ground: Values,
    dirt_transmittance: Values,
) -> Values:
    return (
        poa_sky_isotropic * iam_sky * dirt_transmittance,
        poa_ground_diffuse * iam_ground * dirt_transmittance,
    )


@stage(writes="effective_irradiance")
def effective_irradiance(
    effective_direct: Values, effective_sky: Values, effective_ground: Values
) -> Values:
    return effective_direct + effective_sky + effective_ground
