"""Stages for runs under a DEM. ``kernel.shaded_chains`` joins them to a surface's own."""

from gridsolar.core.fastmath import TINY, Values, maximum, minimum, select
from gridsolar.kernel.stage import stage
from gridsolar.physics.plane_of_array import beam_component, ghi_under_horizon, ground_diffuse
from gridsolar.physics.transposition import open_sky_view

#: What a surface's output loses to terrain. See ``loss_terms``.
TERMS = ("sun", "sky", "level_sky", "both_skies", "sunlit_sky")
#: The sums from which a group's mean sky follows, and those that a linear sky model adds.
SKY_SUMS = ("hours_sum", "dni_sum", "dhi_sum", "reflected_sum", "east_sum", "north_sum", "up_sum")
WEIGHT_SUMS = ("circumsolar_sum", "isotropic_sum", "horizon_sum")
WEATHER_SUMS = ("ghi_with_weather_sum", "temp_air_sum", "wind_speed_sum", "dni_mean_sky_sum")
#: The rows that hold a substep's hours under its own kind of sky, and 0 under the others.
SKY_CLASSES = ("overcast_hours", "broken_hours", "clear_hours")
#: The weight of DHI beside DNI in the sun's mean position. It counts only where there is no beam.
_DIFFUSE_WEIGHT = 1e-6


@stage(writes=("zero", "half", "one"))
def constants() -> Values:
    return 0.0, 0.5, 1.0


@stage(writes="ghi_from_sun")
def ghi_from_sun(dni: Values, cos_zenith: Values, level_circumsolar: Values) -> Values:
    """The beam and circumsolar light on level ground."""
    return select(cos_zenith > 0.0, beam_component(dni, cos_zenith) + level_circumsolar, 0.0)


@stage(writes=("open_direct", "open_circumsolar", "open_isotropic"))
def keep_open_components(
    poa_direct: Values, poa_circumsolar: Values, poa_sky_isotropic: Values
) -> Values:
    return poa_direct, poa_circumsolar, poa_sky_isotropic


@stage(
    writes=("dni_seen", "poa_direct", "poa_circumsolar", "poa_sky_isotropic", "poa_ground_diffuse")
)
def obstruct(
    sun_seen: Values,
    sky_seen: Values,
    level_sky_seen: Values,
    open_direct: Values,
    open_circumsolar: Values,
    open_isotropic: Values,
    dni: Values,
    ghi: Values,
    ghi_from_sun: Values,
    albedo: Values,
    cos_tilt: Values,
) -> Values:
    """The components under a horizon, by the shares of the sun and the sky that it leaves.

    ``sky_seen`` is of the plane's own open sky view, and ``level_sky_seen`` of level ground's. All
    that the plane sees apart from sky is in the same shade, and reflects.
    """
    shaded_ghi = ghi_under_horizon(ghi, ghi_from_sun, sun_seen, level_sky_seen)
    return (
        sun_seen * dni,
        sun_seen * open_direct,
        sun_seen * open_circumsolar,
        sky_seen * open_isotropic,
        ground_diffuse(shaded_ghi, albedo, sky_seen * open_sky_view(cos_tilt)),
    )


@stage(adds=TERMS)
def loss_terms(
    unobstructed: Values,
    shaded: Values,
    half_sky: Values,
    half_level_sky: Values,
    both_halves: Values,
    sunlit_half_sky: Values,
    hours: Values,
) -> Values:
    """From an output under six obstructions, the terms that give it under any:

        output = unobstructed − h sun − a sky − b level_sky − a b both_skies − a (1 − h) sunlit_sky

    h is the share of the time in which the sun is hidden, a that of the plane's sky and b that of
    level ground's. This is exact for a sum of components. For any other output, such as power,
    it is exact in h, and a straight line in a and b through their values 0 and ½.
    """
    sky, level_sky = 2.0 * (shaded - half_sky), 2.0 * (shaded - half_level_sky)
    both_skies = 4.0 * (half_sky - both_halves) - 2.0 * level_sky
    sunlit_sky = 2.0 * (unobstructed - sunlit_half_sky) - sky
    return (
        hours * (unobstructed - shaded),
        hours * sky,
        hours * level_sky,
        hours * both_skies,
        hours * sunlit_sky,
    )


@stage(writes=SKY_CLASSES)
def classify_sky(ghi: Values, dhi: Values, hours: Values) -> Values:
    """Power, and a sky model that is not linear, give other results for a mean of unlike skies."""
    is_overcast, is_clear = dhi > 0.85 * ghi, dhi < 0.4 * ghi
    return (
        select(is_overcast, hours, 0.0),
        select(is_overcast | is_clear, 0.0, hours),
        select(is_clear, hours, 0.0),
    )


@stage(adds=SKY_SUMS)
def add_up_sky(
    ghi: Values,
    dni: Values,
    dhi: Values,
    albedo: Values,
    sun_east: Values,
    sun_north: Values,
    cos_zenith: Values,
    hours: Values,
) -> Values:
    weight = hours * (dni + _DIFFUSE_WEIGHT * dhi)
    return (
        select(ghi > 0.0, hours, 0.0),
        hours * dni,
        hours * dhi,
        hours * ghi * albedo,
        weight * sun_east,
        weight * sun_north,
        weight * cos_zenith,
    )


@stage(adds=WEIGHT_SUMS)
def add_up_weights(
    circumsolar_weight: Values,
    isotropic_weight: Values,
    horizon_weight: Values,
    dhi: Values,
    cos_zenith: Values,
    hours: Values,
) -> Values:
    """In twilight the sky is isotropic."""
    is_day = cos_zenith > 0.0
    return (
        hours * select(is_day, circumsolar_weight, 0.0),
        hours * select(is_day, isotropic_weight, dhi),
        hours * select(is_day, horizon_weight, 0.0),
    )


@stage(adds=WEATHER_SUMS)
def add_up_weather(
    ghi: Values,
    dni: Values,
    mean_dni_ratio: Values,
    temp_air_now: Values,
    wind_speed_now: Values,
    has_weather: Values,
    hours: Values,
) -> Values:
    weight = hours * ghi * has_weather
    return weight, weight * temp_air_now, weight * wind_speed_now, hours * dni * mean_dni_ratio


@stage(writes=("temp_air_now", "wind_speed_now", "has_weather", "mean_dni_ratio"))
def mean_weather(
    ghi_with_weather_sum: Values,
    temp_air_sum: Values,
    wind_speed_sum: Values,
    dni_mean_sky_sum: Values,
    dni_sum: Values,
    ghi: Values,
    hours_sum: Values,
) -> Values:
    """Here ``has_weather`` is the share of the light for which there was any."""
    per_weight = 1.0 / maximum(ghi_with_weather_sum, TINY)
    share = minimum(ghi_with_weather_sum / maximum(ghi * hours_sum, TINY), 1.0)
    ratio = dni_mean_sky_sum / maximum(dni_sum, TINY)
    return temp_air_sum * per_weight, wind_speed_sum * per_weight, share, ratio


@stage(writes=("ghi", "dni", "dhi", "albedo", "sun_east", "sun_north", "cos_zenith"))
def mean_sky(
    hours_sum: Values,
    dni_sum: Values,
    dhi_sum: Values,
    reflected_sum: Values,
    east_sum: Values,
    north_sum: Values,
    up_sum: Values,
) -> Values:
    """The sun's vector is left a little short, so that the beam on a plane is the beam's mean."""
    per_hour = 1.0 / maximum(hours_sum, TINY)
    per_weight = 1.0 / maximum(dni_sum + _DIFFUSE_WEIGHT * dhi_sum, 1e-30)
    cos_zenith = up_sum * per_weight
    ghi_sum = dhi_sum + beam_component(dni_sum, cos_zenith)
    return (
        ghi_sum * per_hour,
        dni_sum * per_hour,
        dhi_sum * per_hour,
        reflected_sum / maximum(ghi_sum, TINY),
        east_sum * per_weight,
        north_sum * per_weight,
        cos_zenith,
    )


@stage(writes=("circumsolar_weight", "isotropic_weight", "horizon_weight"))
def mean_weights(
    circumsolar_sum: Values, isotropic_sum: Values, horizon_sum: Values, hours_sum: Values
) -> Values:
    per_hour = 1.0 / maximum(hours_sum, TINY)
    return circumsolar_sum * per_hour, isotropic_sum * per_hour, horizon_sum * per_hour


@stage(adds="total")
def add_sunlit_and_shaded(
    sunlit: Values, shaded: Values, sun_hidden: Values, hours_sum: Values
) -> Values:
    return hours_sum * (sunlit + sun_hidden * (shaded - sunlit))
