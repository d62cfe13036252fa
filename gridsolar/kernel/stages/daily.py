"""Stages for daily means. A substep stands for a time after noon and its mirror image before."""

from functools import cache

import numpy as np

from gridsolar.core.fastmath import (
    NAN,
    PI,
    TINY,
    Values,
    arccos,
    clip,
    cos,
    maximum,
    minimum,
    select,
)
from gridsolar.kernel.stage import Stage, stage
from gridsolar.kernel.stages.components import is_rejected, zero_if_invalid
from gridsolar.physics.disaggregation import daily_profile_coefficients, low_sun_dimming, sky_states
from gridsolar.physics.limits import is_possible_mean, is_too_dark_a_mean
from gridsolar.physics.models import Model
from gridsolar.physics.separation_daily import Day
from gridsolar.physics.solar_position import Angle, cos_sunset, daily_mean_cos_zenith, sun_vector

_WEIGHTS = ("dhi_weight", "bhi_weight", "dni_weight")


@stage(
    writes=("ghi_checked", "ghi_mean", "ghi_extra_mean", "sunset_hour_angle", "impossible", "dark"),
    adds=("ghi_extra", "ghi_extra_missing", "rejected"),
)
def check_day(
    ghi_input: Values,
    sin_latitude: Values,
    cos_latitude: Values,
    sin_declination: Values,
    cos_declination: Values,
    dni_extra: Values,
    sample_hours: Values,
    limit_margin: Values,
) -> Values:
    """The day's mean GHI (0 if it is not kept), its sun, and its coverage."""
    latitude, declination = (
        Angle(sin_latitude, cos_latitude),
        Angle(sin_declination, cos_declination),
    )
    ghi_extra_mean = dni_extra * daily_mean_cos_zenith(latitude, declination)
    is_within_limits = is_possible_mean(ghi_input, ghi_extra_mean + limit_margin)
    is_dark = is_too_dark_a_mean(ghi_input, ghi_extra_mean)
    checked = select(is_within_limits, select(is_dark & (limit_margin == 0.0), NAN, ghi_input), NAN)
    ghi_mean, impossible = zero_if_invalid(checked), is_rejected(ghi_input, is_within_limits)
    # More light than the sun could give is twilight, so such a day is treated as having no sun.
    sunset = select(ghi_mean < ghi_extra_mean, arccos(cos_sunset(latitude, declination)), 0.0)
    possible = ghi_extra_mean * sample_hours
    return (
        checked,
        ghi_mean,
        ghi_extra_mean,
        sunset,
        impossible,
        select(is_dark, 1.0, 0.0),
        possible,
        select(np.isnan(checked), possible, 0.0),
        impossible,
    )


@stage(writes=("profile_a", "profile_b"))
def profile_coefficients(
    sin_latitude: Values, cos_latitude: Values, sin_declination: Values, cos_declination: Values
) -> Values:
    return daily_profile_coefficients(
        Angle(sin_latitude, cos_latitude), Angle(sin_declination, cos_declination)
    )


@stage(writes=_WEIGHTS)
def reset_weights() -> Values:
    return 0.0, 0.0, 0.0


@stage(writes="beam_cos_zenith")
def estimate_beam_cos_zenith(
    ghi_extra_mean: Values, dni_extra: Values, sunset_hour_angle: Values
) -> Values:
    """A first guess: the beam favours a high sun, so a fifth more than the daytime mean cos z."""
    return 1.2 * ghi_extra_mean / dni_extra * PI / (sunset_hour_angle + TINY)


@cache
def separation(model: Model) -> Stage:
    """The day's mean BHI: the given one, or else the model's."""
    diffuse_fraction = model.function

    @stage(writes="bhi_mean")
    def separate_day(
        ghi_mean: Values,
        bhi_given: Values,
        ghi_extra_mean: Values,
        sunset_hour_angle: Values,
        sin_latitude: Values,
        cos_latitude: Values,
        sin_declination: Values,
        cos_declination: Values,
        pressure_ratio: Values,
        haze: Values,
        regional_albedo: Values,
        ghi_clear_input: Values,
        coefficient_0: Values,
    ) -> Values:
        day = Day(
            minimum(ghi_mean / (ghi_extra_mean + TINY), 1.0),
            sunset_hour_angle,
            sin_latitude * sin_declination + cos_latitude * cos_declination,
            pressure_ratio,
            haze,
            regional_albedo,
            ghi_clear_input / (ghi_extra_mean + TINY),
            (coefficient_0,),
        )
        modelled = ghi_mean * (1.0 - diffuse_fraction(day))
        bhi = clip(select(np.isnan(bhi_given), modelled, bhi_given), 0.0, ghi_mean)
        return select(sunset_hour_angle > 0.0, bhi, 0.0)

    return separate_day


@stage(writes="ghi_clear_input")
def no_given_clear_sky() -> Values:
    return NAN


@stage(adds="ghi_separated")
def count_separated(ghi_mean: Values, bhi_given: Values, sample_hours: Values) -> Values:
    return select(np.isnan(bhi_given), ghi_mean * sample_hours, 0.0)


@stage(writes="beam_profile_a")
def beam_profile(profile_a: Values, ghi_mean: Values, bhi_mean: Values) -> Values:
    """Beam is global less diffuse, so with the diffuse fraction F it is (a − F + b cos ω) r_D."""
    return profile_a - (1.0 - bhi_mean / (ghi_mean + TINY))


@stage(writes=("sun_east", "sun_north", "cos_zenith", "hours", "cos_hour_angle"))
def sun_in_day(
    sin_latitude: Values,
    cos_latitude: Values,
    sin_declination: Values,
    cos_declination: Values,
    sunset_hour_angle: Values,
    afternoon_share: Values,
    substep_hours: Values,
) -> Values:
    """The sun at some share of the way from noon to sunset. A day without sun lasts 24 hours."""
    angle = afternoon_share * sunset_hour_angle
    sine = cos(abs(angle) - PI / 2.0)
    hour_angle = Angle(select(afternoon_share < 0.0, -sine, sine), cos(angle))
    sun = sun_vector(
        Angle(sin_latitude, cos_latitude), Angle(sin_declination, cos_declination), hour_angle
    )
    has_sun = sunset_hour_angle > 0.0
    hours = substep_hours * select(has_sun, sunset_hour_angle / PI, 1.0)
    return sun.east, sun.north, select(has_sun, sun.up, 0.0), hours, hour_angle.cos


@stage(writes=("dhi_profile", "dni_profile"))
def profiles(
    cos_zenith: Values,
    cos_hour_angle: Values,
    beam_profile_a: Values,
    profile_b: Values,
    beam_dimming: Values,
) -> Values:
    """The course of DHI and of DNI through the day, each up to a factor."""
    cos_zenith = maximum(cos_zenith, 1e-6)
    beam = maximum(beam_profile_a + profile_b * cos_hour_angle, 1e-4)
    return cos_zenith, beam * low_sun_dimming(cos_zenith, beam_dimming)


@stage(writes=_WEIGHTS)
def weigh_substep(
    dhi_weight: Values,
    bhi_weight: Values,
    dni_weight: Values,
    dhi_profile: Values,
    dni_profile: Values,
    hours: Values,
) -> Values:
    """Add up each profile over the day. DHI's is cos z, so BHI's is the product of the two."""
    return (
        dhi_weight + hours * dhi_profile,
        bhi_weight + hours * dni_profile * dhi_profile,
        dni_weight + hours * dni_profile,
    )


@stage(writes=("dhi_scale", "bhi_scale"))
def scale_profiles(
    ghi_mean: Values, bhi_mean: Values, dhi_weight: Values, bhi_weight: Values, sample_hours: Values
) -> Values:
    """The factors that give the profiles the day's energy."""
    return (ghi_mean - bhi_mean) * sample_hours / dhi_weight, bhi_mean * sample_hours / bhi_weight


@stage(writes=("ghi", "bhi"))
def spread_day(
    dhi_scale: Values, bhi_scale: Values, dhi_profile: Values, dni_profile: Values
) -> Values:
    bhi = bhi_scale * dni_profile * dhi_profile
    return dhi_scale * dhi_profile + bhi, bhi


@stage(writes="hours")
def halve_hours(hours: Values) -> Values:
    """Planes that face east or west are worked for the afternoon and the morning in turn."""
    return 0.5 * hours


@stage(writes="sun_east")
def mirror_sun(sun_east: Values) -> Values:
    """From afternoon to morning, or back."""
    return -sun_east


@stage(writes=("ghi", "dni", "hours", "dni_cloudy", "hours_cloudy", "dni_mean_sky"))
def enter_sunny_state(
    dhi: Values, dni: Values, cos_zenith: Values, hours: Values, dni_extra: Values
) -> Values:
    """Planes are worked under a sunny and a cloudy sky in turn, each for its share of the time."""
    sunny, cloudy = sky_states(dni, cos_zenith, dni_extra)
    ghi = dhi + sunny.dni * maximum(cos_zenith, 0.0)
    return ghi, sunny.dni, hours * sunny.share, cloudy.dni, hours * cloudy.share, dni


@stage(writes=("ghi", "dni", "hours"))
def enter_cloudy_state(
    dhi: Values, dni_cloudy: Values, hours_cloudy: Values, cos_zenith: Values
) -> Values:
    return dhi + dni_cloudy * maximum(cos_zenith, 0.0), dni_cloudy, hours_cloudy
