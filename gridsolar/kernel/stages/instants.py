"""Stages for instantaneous values, each of which stands for one time step."""

import numpy as np

from gridsolar.core.fastmath import NAN, Values, is_known, maximum, select
from gridsolar.kernel.stage import condition, stage
from gridsolar.kernel.stages.components import (
    is_rejected,
    without_dark,
    without_night_light,
    zero_if_invalid,
)
from gridsolar.kernel.stages.evidence import is_usual
from gridsolar.physics.limits import LOWEST_IRRADIANCE, NIGHT_COS_ZENITH, is_possible, is_too_dark
from gridsolar.physics.solar_position import Angle, add_angles, sun_vector


@stage(writes=("sun_east", "sun_north", "cos_zenith", "hours"))
def sun_at_instant(
    sin_latitude: Values,
    cos_latitude: Values,
    sin_longitude: Values,
    cos_longitude: Values,
    sin_declination: Values,
    cos_declination: Values,
    sin_start: Values,
    cos_start: Values,
    substep_hours: Values,
) -> Values:
    hour_angle = add_angles(Angle(sin_start, cos_start), Angle(sin_longitude, cos_longitude))
    sun = sun_vector(
        Angle(sin_latitude, cos_latitude), Angle(sin_declination, cos_declination), hour_angle
    )
    return sun.east, sun.north, sun.up, substep_hours


@condition
def is_not_night(cos_zenith: Values, ghi_input: Values) -> Values:
    """Lets the kernel skip the night: no sun, and no value other than zero or a missing one."""
    return (cos_zenith > 0.0) | (abs(ghi_input) > 0.0)


@stage(writes="ghi_input")
def drop_dark(
    ghi_input: Values, cos_zenith: Values, dni_extra: Values, drops_dark: Values
) -> Values:
    return without_dark(ghi_input, dni_extra * cos_zenith, drops_dark)


@stage(writes="ghi_input")
def drop_night_light(ghi_input: Values, cos_zenith: Values, drops_night_light: Values) -> Values:
    return without_night_light(ghi_input, cos_zenith, drops_night_light)


@stage(writes=("ghi_checked", "sample_ghi_extra"))
def check_instant(
    ghi_input: Values, cos_zenith: Values, dni_extra: Values, limit_margin: Values
) -> Values:
    """A value that is missing or impossible becomes NaN."""
    ghi_extra = dni_extra * maximum(cos_zenith, 0.0)
    return select(is_possible(ghi_input, ghi_extra + limit_margin), ghi_input, NAN), ghi_extra


@stage(writes=("ghi_checked", "sample_ghi_extra"), adds="ghi_extra")
def use_usual_instant(
    ghi_input: Values, cos_zenith: Values, dni_extra: Values, substep_hours: Values
) -> Values:
    """Most values need no closer check. The others are NaN until ``check_instant`` sees them."""
    ghi_extra = dni_extra * maximum(cos_zenith, 0.0)
    is_valid = is_usual(ghi_input, ghi_extra) & (cos_zenith >= NIGHT_COS_ZENITH)
    return (
        select(is_valid, ghi_input, NAN),
        ghi_extra,
        select(is_valid, ghi_extra * substep_hours, 0.0),
    )


@condition
def is_unusual(ghi_checked: Values) -> Values:
    return np.isnan(ghi_checked)


@stage(writes="unusual_hours")
def find_unusual(ghi_checked: Values, substep_hours: Values) -> Values:
    return select(np.isnan(ghi_checked), substep_hours, 0.0)


@stage(writes="ghi")
def use_instant(ghi_checked: Values) -> Values:
    return zero_if_invalid(ghi_checked)


def _is_excused(
    ghi_input: Values, ghi_checked: Values, cos_zenith: Values, twilight_cos_zenith: Values
) -> Values:
    """Whether it is valid, or one of a product's fill values in twilight."""
    is_fill = (ghi_input < LOWEST_IRRADIANCE) | np.isnan(ghi_input)
    return is_known(ghi_checked) | ((cos_zenith < twilight_cos_zenith) & is_fill)


@stage(adds=("ghi_extra", "ghi_extra_missing"))
def count_gaps(
    ghi_input: Values,
    ghi_checked: Values,
    cos_zenith: Values,
    sample_ghi_extra: Values,
    unusual_hours: Values,
    twilight_cos_zenith: Values,
) -> Values:
    """What the unusual values add to the coverage, and what the invalid ones cost it."""
    is_excused = _is_excused(ghi_input, ghi_checked, cos_zenith, twilight_cos_zenith)
    possible = sample_ghi_extra * unusual_hours
    missing = select(is_excused, 0.0, possible)
    return select(is_known(ghi_checked), possible, missing), missing


@stage(writes=("impossible", "dark"), adds="rejected")
def flag_instant(
    ghi_input: Values,
    ghi_checked: Values,
    cos_zenith: Values,
    sample_ghi_extra: Values,
    twilight_cos_zenith: Values,
) -> Values:
    is_excused = _is_excused(ghi_input, ghi_checked, cos_zenith, twilight_cos_zenith)
    impossible = is_rejected(ghi_input, is_excused)
    return impossible, select(is_too_dark(ghi_input, sample_ghi_extra), 1.0, 0.0), impossible
