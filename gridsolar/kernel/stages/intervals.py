"""Stages for means over less than a day, which are spread over substeps of an hour at most."""

import numpy as np

from gridsolar.core.fastmath import NAN, TINY, Values, clip, is_known, maximum, minimum, select
from gridsolar.kernel.stage import stage
from gridsolar.kernel.stages.components import (
    is_rejected,
    without_dark,
    without_night_light,
    zero_if_invalid,
)
from gridsolar.physics.disaggregation import interval_dni_profile, interval_ghi_profile
from gridsolar.physics.limits import TWILIGHT_IRRADIANCE, is_possible, is_too_dark
from gridsolar.physics.solar_position import Angle, Vector, add_angles, dot, sun_vector

#: Added to the profile, so that light is spread evenly over an interval without sun.
_DARK_PROFILE = 1e-12
_WEIGHTS = ("ghi_weight", "bhi_weight", "dni_weight", "ghi_extra_sum")


@stage(writes=("sun_east", "sun_north", "cos_zenith", "hours"))
def sun_over_substep(
    sin_latitude: Values,
    cos_latitude: Values,
    sin_longitude: Values,
    cos_longitude: Values,
    sin_declination: Values,
    cos_declination: Values,
    sin_start: Values,
    cos_start: Values,
    sin_end: Values,
    cos_end: Values,
    substep_hours: Values,
) -> Values:
    """The sun in the middle of the substep's sunlit part, and that part's length."""
    latitude, longitude = Angle(sin_latitude, cos_latitude), Angle(sin_longitude, cos_longitude)
    declination = Angle(sin_declination, cos_declination)
    first = sun_vector(latitude, declination, add_angles(Angle(sin_start, cos_start), longitude))
    last = sun_vector(latitude, declination, add_angles(Angle(sin_end, cos_end), longitude))
    # These are shares of the substep, from 0 at its start to 1 at its end.
    crossing = clip(first.up / (first.up - last.up), 0.0, 1.0)
    sunrise = select((first.up <= 0.0) & (last.up > 0.0), crossing, 0.0)
    sunset = select((first.up > 0.0) & (last.up <= 0.0), crossing, 1.0)
    middle = 0.5 * (sunrise + sunset)
    chord = Vector(
        first.east + middle * (last.east - first.east),
        first.north + middle * (last.north - first.north),
        first.up + middle * (last.up - first.up),
    )
    scale = 1.0 / np.sqrt(dot(chord, chord) + TINY)
    hours = substep_hours * maximum(sunset - sunrise, 1e-4)
    return chord.east * scale, chord.north * scale, chord.up * scale, hours


@stage(writes=_WEIGHTS)
def reset_weights() -> Values:
    return 0.0, 0.0, 0.0, 0.0


@stage(writes=_WEIGHTS)
def weigh_substep(
    ghi_weight: Values,
    bhi_weight: Values,
    dni_weight: Values,
    ghi_extra_sum: Values,
    cos_zenith: Values,
    hours: Values,
    dni_extra: Values,
) -> Values:
    """Add up each profile, and the extraterrestrial irradiation, over the interval."""
    cos_zenith = maximum(cos_zenith, 0.0)
    return (
        ghi_weight + hours * (interval_ghi_profile(cos_zenith) + _DARK_PROFILE),
        bhi_weight + hours * interval_dni_profile(cos_zenith) * cos_zenith,
        dni_weight + hours * interval_dni_profile(cos_zenith),
        ghi_extra_sum + hours * dni_extra * cos_zenith,
    )


@stage(writes="highest_cos_zenith")
def reset_highest_sun() -> Values:
    return -1.0


@stage(writes="highest_cos_zenith")
def note_highest_sun(highest_cos_zenith: Values, cos_zenith: Values) -> Values:
    return maximum(highest_cos_zenith, cos_zenith)


@stage(writes="ghi_input")
def drop_night_light(ghi_input: Values, ghi_extra_sum: Values, drops_night_light: Values) -> Values:
    return without_night_light(ghi_input, ghi_extra_sum, drops_night_light)


@stage(writes="ghi_input")
def drop_dark(
    ghi_input: Values, ghi_extra_sum: Values, sample_hours: Values, drops_dark: Values
) -> Values:
    return without_dark(ghi_input, ghi_extra_sum / sample_hours, drops_dark)


@stage(
    writes=("ghi_checked", "ghi_mean", "sample_ghi_extra", "impossible", "dark"), adds="rejected"
)
def check_interval(
    ghi_input: Values,
    ghi_extra_sum: Values,
    sample_hours: Values,
    limit_margin: Values,
) -> Values:
    """A value that is missing or impossible becomes NaN in ``ghi_checked``, 0 in ``ghi_mean``."""
    ghi_extra = ghi_extra_sum / sample_hours
    is_within_limits, is_dark = (
        is_possible(ghi_input, ghi_extra + limit_margin),
        is_too_dark(ghi_input, ghi_extra),
    )
    checked = select(is_within_limits, ghi_input, NAN)
    impossible = is_rejected(ghi_input, is_within_limits)
    return (
        checked,
        zero_if_invalid(checked),
        ghi_extra,
        impossible,
        select(is_dark, 1.0, 0.0),
        impossible,
    )


@stage(writes="ghi_scale")
def scale_ghi_profile(ghi_mean: Values, ghi_weight: Values, sample_hours: Values) -> Values:
    """The factor that gives the profile the interval's energy."""
    return ghi_mean * sample_hours / ghi_weight


@stage(writes="bhi_scale")
def scale_bhi_profile(bhi_given: Values, bhi_weight: Values, sample_hours: Values) -> Values:
    return bhi_given * sample_hours / (bhi_weight + TINY)


@stage(writes=("ghi", "hours", "stretch"), adds=("ghi_extra", "ghi_extra_missing"))
def spread_ghi(
    ghi_scale: Values,
    ghi_checked: Values,
    cos_zenith: Values,
    hours: Values,
    dni_extra: Values,
    substep_hours: Values,
) -> Values:
    """The substep's GHI, and its part in the coverage.

    An interval in which the sun has barely risen can hold more light than its few sunlit minutes
    explain. That is twilight, so the same energy is stretched over more of the substep.
    """
    cos_zenith = maximum(cos_zenith, 0.0)
    ghi_extra = dni_extra * cos_zenith
    ghi = ghi_scale * (interval_ghi_profile(cos_zenith) + _DARK_PROFILE)
    stretch = clip(ghi / (ghi_extra + TWILIGHT_IRRADIANCE), 1.0, substep_hours / hours)
    possible = ghi_extra * hours
    return (
        ghi / stretch,
        hours * stretch,
        stretch,
        possible,
        select(np.isnan(ghi_checked), possible, 0.0),
    )


@stage(writes="bhi")
def spread_bhi(
    bhi_scale: Values,
    stretch: Values,
    cos_zenith: Values,
    dni_extra: Values,
    min_beam_cos_zenith: Values,
) -> Values:
    """The substep's BHI; NaN where the files gave none."""
    cos_zenith = maximum(cos_zenith, 0.0)
    bhi = minimum(dni_extra * cos_zenith, bhi_scale * interval_dni_profile(cos_zenith) * cos_zenith)
    is_too_low = (cos_zenith < min_beam_cos_zenith) & is_known(bhi)
    return select(is_too_low, 0.0, bhi) / stretch
