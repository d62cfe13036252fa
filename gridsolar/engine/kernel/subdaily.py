"""Stages for instants, and for means over less than a day."""

import numpy as np

from gridsolar.compiler import equation
from gridsolar.engine.kernel import layout as at
from gridsolar.engine.kernel.layout import Buffer, declination_of, latitude_at, set_sun
from gridsolar.engine.kernel.light import count_coverage, count_rejected, light_in
from gridsolar.physics.arithmetic import NAN, TINY, clip, maximum, minimum, select
from gridsolar.physics.limits import (
    LOWEST_IRRADIANCE,
    TWILIGHT_IRRADIANCE,
    is_possible,
)
from gridsolar.physics.profiles import (
    global_shape,
    normal_shape,
)
from gridsolar.physics.sun import (
    Angle,
    Vector,
    add_angles,
    dot,
    sun_vector,
)

#: Spreads light evenly over an interval in which the sun never rises.
_DARK_SHAPE = 1e-12


@equation
def _sun(work: Buffer, cell: int, declination: Angle, greenwich: Angle) -> Vector:
    longitude = Angle(work[at.SIN_LONGITUDE + cell], work[at.COS_LONGITUDE + cell])
    return sun_vector(latitude_at(work, cell), declination, add_angles(greenwich, longitude))


def sun_at_instant(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    declination, hours = declination_of(moment), moment[at.MOMENT_HOURS]
    greenwich = Angle(moment[at.SIN_START], moment[at.COS_START])
    for cell in range(count):
        set_sun(work, cell, _sun(work, cell, declination, greenwich), hours)
    return 1


def pass_the_night(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    """Ends the phase where no cell has either sun or a value other than zero."""
    declination = declination_of(moment)
    greenwich = Angle(moment[at.SIN_START], moment[at.COS_START])
    if _sun(work, 0, declination, greenwich).up > 0.0:
        return 1
    matters = False
    for cell in range(count):
        matters |= (_sun(work, cell, declination, greenwich).up > 0.0) | (
            abs(work[at.GIVEN_GHI + cell]) > 0.0
        )
    return matters


def screen_instant(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    extraterrestrial, hours = moment[at.EXTRATERRESTRIAL], moment[at.MOMENT_HOURS]
    twilight_up, has_light, has_gap = moment[at.TWILIGHT_UP], False, False
    for cell in range(count):
        value, top = work[at.GIVEN_GHI + cell], extraterrestrial * maximum(work[at.UP + cell], 0.0)
        is_valid = is_possible(value, top)
        work[at.TOTAL_TOP + cell] += select(is_valid, top * hours, 0.0)
        ghi = light_in(value, is_valid)
        work[at.GHI + cell] = ghi
        has_light |= ghi > 0.0
        has_gap |= not is_valid
    for cell in range(count if has_gap else 0):
        value, up = work[at.GIVEN_GHI + cell], work[at.UP + cell]
        top = extraterrestrial * maximum(up, 0.0)
        is_valid = is_possible(value, top)
        is_excused = is_valid | ((up < twilight_up) & (not value >= LOWEST_IRRADIANCE))
        count_coverage(work, cell, select(is_excused, 0.0, top * hours), False)
        count_rejected(work, cell, value, is_excused)
        work[at.GIVEN_GHI + cell] = select(is_valid, value, NAN)
    return has_light


def sun_over_span(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    """The sun in the middle of a span's sunlit part, and that part's length."""
    declination, hours = declination_of(moment), moment[at.MOMENT_HOURS]
    start = Angle(moment[at.SIN_START], moment[at.COS_START])
    end = Angle(moment[at.SIN_END], moment[at.COS_END])
    for cell in range(count):
        first, last = _sun(work, cell, declination, start), _sun(work, cell, declination, end)
        crossing = clip(first.up / (first.up - last.up), 0.0, 1.0)
        rise = select((first.up <= 0.0) & (last.up > 0.0), crossing, 0.0)
        fall = select((first.up > 0.0) & (last.up <= 0.0), crossing, 1.0)
        middle = 0.5 * (rise + fall)
        chord = Vector(
            first.east + middle * (last.east - first.east),
            first.north + middle * (last.north - first.north),
            first.up + middle * (last.up - first.up),
        )
        scale = 1.0 / np.sqrt(dot(chord, chord) + TINY)
        sun = Vector(chord.east * scale, chord.north * scale, chord.up * scale)
        set_sun(work, cell, sun, hours * maximum(fall - rise, 1e-4))
    return 1


def weigh_span(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    extraterrestrial = moment[at.EXTRATERRESTRIAL]
    for cell in range(count):
        up, hours = maximum(work[at.UP + cell], 0.0), work[at.HOURS + cell]
        work[at.WEIGHT + cell] += hours * (global_shape(up) + _DARK_SHAPE)
        work[at.BEAM_WEIGHT + cell] += hours * normal_shape(up) * up
        work[at.NORMAL_WEIGHT + cell] += hours * normal_shape(up)
        work[at.TOP_ENERGY + cell] += hours * extraterrestrial * up
    return 1


def screen_interval(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    """Leaves the interval's mean in GHI, and the beam's mean cos z in UP."""
    hours = moment[at.SAMPLE_HOURS]
    for cell in range(count):
        value = work[at.GIVEN_GHI + cell]
        is_valid = is_possible(value, work[at.TOP_ENERGY + cell] / hours)
        count_rejected(work, cell, value, is_valid)
        work[at.GIVEN_GHI + cell] = select(is_valid, value, NAN)
        work[at.GHI + cell] = light_in(value, is_valid)
        work[at.UP + cell] = work[at.BEAM_WEIGHT + cell] / (work[at.NORMAL_WEIGHT + cell] + TINY)
    return 1


def normalise_interval(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    """Turns each sum of weights into the factor that gives a shape the interval's energy."""
    hours = moment[at.SAMPLE_HOURS]
    for cell in range(count):
        work[at.WEIGHT + cell] = work[at.GHI + cell] * hours / work[at.WEIGHT + cell]
        work[at.BEAM_WEIGHT + cell] = (
            work[at.BHI + cell] * hours / (work[at.BEAM_WEIGHT + cell] + TINY)
        )
    return 1


def spread_interval(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    extraterrestrial, span = moment[at.EXTRATERRESTRIAL], moment[at.MOMENT_HOURS]
    least_up, has_light = moment[at.LEAST_BEAM_UP], False
    for cell in range(count):
        up, hours = maximum(work[at.UP + cell], 0.0), work[at.HOURS + cell]
        top = extraterrestrial * up
        count_coverage(work, cell, top * hours, not np.isnan(work[at.GIVEN_GHI + cell]))
        ghi = work[at.WEIGHT + cell] * (global_shape(up) + _DARK_SHAPE)
        bhi = minimum(top, work[at.BEAM_WEIGHT + cell] * normal_shape(up) * up)
        bhi *= select(up < least_up, 0.0, 1.0)
        # More light than a short sunlit part can hold is twilight, and lasts longer than the sun.
        stretch = clip(ghi / (top + TWILIGHT_IRRADIANCE), 1.0, span / hours)
        work[at.GHI + cell] = ghi / stretch
        work[at.BHI + cell] = bhi / stretch
        work[at.HOURS + cell] = hours * stretch
        has_light |= ghi > 0.0
    return has_light
