"""The stages that rows add to a surface's chain: their shade, their ground, and their rear side."""

from gridsolar.core.fastmath import Values, arccos, maximum, polynomial, select
from gridsolar.kernel.stage import stage
from gridsolar.physics.iam import martin_ruiz
from gridsolar.physics.plane_of_array import beam_component, ghi_under_horizon, ground_diffuse
from gridsolar.physics.rows import (
    Harmonics,
    row_sky_view,
    shadow_harmonics,
    sunlit_ground_view,
    unshaded_share,
)
from gridsolar.physics.transposition import open_sky_view

#: How each side sees the ground: the results of ``physics.rows.ground_views``.
GROUND_VIEWS = ("skylit_view", *Harmonics._fields)
SIDES = ("front", "rear")


@stage(writes=("rotation", "facing", "upward_view", "downward_view", "sky_left"))
def row_rotation(
    normal_east: Values,
    normal_north: Values,
    cos_tilt: Values,
    across_east: Values,
    across_north: Values,
    resting_east: Values,
    resting_north: Values,
    resting_up: Values,
    row_gcr: Values,
) -> Values:
    """Its size and sign; the front's views of sky and ground; and the share of its sky left."""
    cosine = normal_east * resting_east + normal_north * resting_north + cos_tilt * resting_up
    facing = select(normal_east * across_east + normal_north * across_north < 0.0, -1.0, 1.0)
    upward = row_sky_view(cosine, row_gcr)
    return (
        arccos(cosine),
        facing,
        upward,
        row_sky_view(-cosine, row_gcr),
        upward / open_sky_view(cosine),
    )


@stage(writes="value")
def quartic(rotation: Values, c0: Values, c1: Values, c2: Values, c3: Values, c4: Values) -> Values:
    return polynomial(rotation, (c0, c1, c2, c3, c4))


@stage(writes="cos_rear_aoi")
def rear_angle_of_incidence(cos_aoi: Values) -> Values:
    return -cos_aoi


@stage(
    writes=(
        "unshaded",
        "ground_sun",
        "shaded_ground",
        *(f"shadow_{one}" for one in Harmonics._fields),
    )
)
def row_shadows(
    sun_east: Values,
    sun_north: Values,
    cos_zenith: Values,
    cos_aoi: Values,
    dni: Values,
    level_circumsolar: Values,
    facing: Values,
    across_east: Values,
    across_north: Values,
    resting_east: Values,
    resting_north: Values,
    resting_up: Values,
    row_gcr: Values,
    row_height: Values,
) -> Values:
    """``ground_sun`` is what the sun gives the ground between the shadows."""
    s_x = facing * (sun_east * across_east + sun_north * across_north)
    s_z = sun_east * resting_east + sun_north * resting_north + cos_zenith * resting_up
    share, shadow = shadow_harmonics(cos_aoi, s_x, s_z, row_gcr, row_height)
    is_day = cos_zenith > 0.0
    return (
        select(is_day, unshaded_share(cos_aoi, s_z, row_gcr), 0.0),
        select(is_day, beam_component(dni, s_z) + level_circumsolar, 0.0),
        share,
        shadow.a1,
        shadow.b1,
        shadow.a2,
        shadow.b2,
    )


@stage(writes=("reflected_sun", "reflected_sky"))
def reflect_between_rows(
    view: Values,
    skylit_view: Values,
    a1: Values,
    b1: Values,
    a2: Values,
    b2: Values,
    shaded_ground: Values,
    shadow_a1: Values,
    shadow_b1: Values,
    shadow_a2: Values,
    shadow_b2: Values,
    ground_sun: Values,
    ghi: Values,
    ghi_from_sun: Values,
    albedo: Values,
) -> Values:
    """What one side gets of the sun's light and of the sky's, by way of the ground."""
    shadow = Harmonics(shadow_a1, shadow_b1, shadow_a2, shadow_b2)
    sunlit_view = sunlit_ground_view(view, Harmonics(a1, b1, a2, b2), shaded_ground, shadow)
    return (
        albedo * ground_sun * sunlit_view,
        albedo * (ghi - ghi_from_sun) * maximum(skylit_view, 0.0),
    )


@stage(writes=("poa_direct", "poa_circumsolar", "poa_sky_isotropic", "poa_ground_diffuse"))
def front_in_rows(
    poa_direct: Values,
    poa_circumsolar: Values,
    poa_sky_isotropic: Values,
    unshaded: Values,
    sky_left: Values,
    front_reflected_sun: Values,
    front_reflected_sky: Values,
) -> Values:
    return (
        poa_direct * unshaded,
        poa_circumsolar * unshaded,
        poa_sky_isotropic * sky_left,
        front_reflected_sun + front_reflected_sky,
    )


@stage(writes=("rear_direct", "rear_sky_isotropic", "rear_ground_diffuse"))
def rear_in_rows(
    dni: Values,
    cos_rear_aoi: Values,
    rear_circumsolar: Values,
    unshaded: Values,
    ghi: Values,
    ghi_from_sun: Values,
    downward_view: Values,
    rear_reflected_sun: Values,
    rear_reflected_sky: Values,
) -> Values:
    """``rear_direct`` includes the circumsolar light. The next row hides any bright horizon."""
    return (
        select(
            unshaded > 0.0, (beam_component(dni, cos_rear_aoi) + rear_circumsolar) * unshaded, 0.0
        ),
        (ghi - ghi_from_sun) * downward_view,
        rear_reflected_sun + rear_reflected_sky,
    )


@stage(writes="effective_of_both_sides")
def add_rear_after_losses(
    effective_irradiance: Values,
    rear_direct: Values,
    rear_sky_isotropic: Values,
    rear_ground_diffuse: Values,
    cos_rear_aoi: Values,
    iam_sky: Values,
    iam_ground: Values,
    a_r: Values,
    dirt_transmittance: Values,
    bifaciality: Values,
) -> Values:
    """The rear sees the sky under the angles at which the front sees the ground, and so on."""
    rear = (
        rear_direct * martin_ruiz(cos_rear_aoi, a_r)
        + rear_sky_isotropic * iam_ground
        + rear_ground_diffuse * iam_sky
    )
    return effective_irradiance + bifaciality * dirt_transmittance * rear


@stage(writes=("open_rear_direct", "open_rear_isotropic"))
def keep_open_rear(rear_direct: Values, rear_sky_isotropic: Values) -> Values:
    return rear_direct, rear_sky_isotropic


@stage(writes=("poa_ground_diffuse", "rear_direct", "rear_sky_isotropic", "rear_ground_diffuse"))
def obstruct_rows(
    sun_seen: Values,
    sky_seen: Values,
    level_sky_seen: Values,
    open_rear_direct: Values,
    open_rear_isotropic: Values,
    front_reflected_sun: Values,
    front_reflected_sky: Values,
    rear_reflected_sun: Values,
    rear_reflected_sky: Values,
    upward_view: Values,
    downward_view: Values,
    ghi: Values,
    ghi_from_sun: Values,
    albedo: Values,
) -> Values:
    """This follows ``shading.obstruct``. The rear loses the same share of its sky as the front."""
    shaded_ghi = ghi_under_horizon(ghi, ghi_from_sun, sun_seen, level_sky_seen)
    terrain = ground_diffuse(shaded_ghi, albedo, sky_seen)
    return (
        sun_seen * front_reflected_sun
        + level_sky_seen * front_reflected_sky
        + terrain * upward_view,
        sun_seen * open_rear_direct,
        sky_seen * open_rear_isotropic,
        sun_seen * rear_reflected_sun
        + level_sky_seen * rear_reflected_sky
        + terrain * downward_view,
    )
