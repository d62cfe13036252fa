"""Stages for daily means. A moment stands for a time after noon and its mirror before it."""

from functools import cache

import numpy as np

from gridsolar.compiler import equation
from gridsolar.engine.kernel import layout as at
from gridsolar.engine.kernel.layout import (
    Buffer,
    Stage,
    declination_of,
    latitude_at,
    set_sun,
)
from gridsolar.engine.kernel.light import count_coverage, count_rejected, light_in
from gridsolar.physics.arithmetic import (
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
from gridsolar.physics.catalogue import Model
from gridsolar.physics.limits import (
    is_possible_mean,
)
from gridsolar.physics.profiles import (
    dimmed,
    global_over_diffuse_profile,
    sky_states,
)
from gridsolar.physics.sun import (
    Angle,
    Vector,
    cos_sunset,
    daily_mean_cos_zenith,
    sun_vector,
)


def open_day(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    """Leaves the day's mean in GHI, its extraterrestrial mean in TOP_ENERGY, and no BHI."""
    declination, extraterrestrial = declination_of(moment), moment[at.EXTRATERRESTRIAL]
    hours, slack = moment[at.SAMPLE_HOURS], moment[at.SLACK]
    for cell in range(count):
        value, latitude = work[at.GIVEN_GHI + cell], latitude_at(work, cell)
        top = extraterrestrial * daily_mean_cos_zenith(latitude, declination)
        is_valid = is_possible_mean(value, top + slack)
        count_coverage(work, cell, top * hours, is_valid)
        count_rejected(work, cell, value, is_valid)
        ghi = light_in(value, is_valid)
        sunset = arccos(cos_sunset(latitude, declination))
        work[at.GHI + cell] = ghi
        work[at.BHI + cell] = NAN
        work[at.TOP_ENERGY + cell] = top
        work[at.UP + cell] = 1.2 * top / extraterrestrial * PI / (sunset + TINY)
        # A day with more light than its sun could give is lit by twilight: it gets no sun at all.
        work[at.SUNSET + cell] = select(ghi < top, sunset, 0.0)
        constant, wave = global_over_diffuse_profile(latitude, declination)
        work[at.PROFILE_CONSTANT + cell] = constant
        work[at.PROFILE_WAVE + cell] = wave
    return 1


@cache
def separation_stage(model: Model, is_final: bool) -> Stage:
    """The day's mean BHI, wherever no component gave it."""
    diffuse_fraction = model.function

    def separate_day(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
        hours = moment[at.SAMPLE_HOURS]
        for cell in range(count):
            ghi, given, sunset = work[at.GHI + cell], work[at.BHI + cell], work[at.SUNSET + cell]
            clearness = minimum(ghi / (work[at.TOP_ENERGY + cell] + TINY), 1.0)
            modelled = ghi * (1.0 - diffuse_fraction(clearness, sunset))
            bhi = clip(select(np.isnan(given), modelled, given), 0.0, ghi)
            work[at.BHI + cell] = select(sunset > 0.0, bhi, 0.0)
            if is_final:
                work[at.TOTAL_SEPARATED + cell] += select(np.isnan(given), ghi * hours, 0.0)
        return 1

    return separate_day


def subtract_diffuse_profile(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    """Beam is global less diffuse, so its profile is (a − F + b cos ω) r_D."""
    for cell in range(count):
        work[at.PROFILE_CONSTANT + cell] -= 1.0 - work[at.BHI + cell] / (work[at.GHI + cell] + TINY)
    return 1


def sun_in_day(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    declination, share, hours = (
        declination_of(moment),
        moment[at.AFTERNOON_SHARE],
        moment[at.MOMENT_HOURS],
    )
    side = select(share < 0.0, -1.0, 1.0)
    for cell in range(count):
        sunset = work[at.SUNSET + cell]
        angle = share * sunset
        hour_angle = Angle(side * cos(abs(angle) - PI / 2.0), cos(angle))
        sun = sun_vector(latitude_at(work, cell), declination, hour_angle)
        is_lit = sunset > 0.0
        sun = Vector(sun.east, sun.north, select(is_lit, sun.up, 0.0))
        set_sun(work, cell, sun, hours * select(is_lit, sunset / PI, 1.0))
        work[at.COS_HOUR_ANGLE + cell] = hour_angle.cos
    return 1


@equation
def _shapes(work: Buffer, cell: int, dimming: Values) -> tuple[Values, Values]:
    """Of the diffuse horizontal and of the beam normal irradiance."""
    beam = (
        work[at.PROFILE_CONSTANT + cell]
        + work[at.PROFILE_WAVE + cell] * work[at.COS_HOUR_ANGLE + cell]
    )
    up = maximum(work[at.UP + cell], 1e-6)
    return up, maximum(beam, 1e-4) * dimmed(up, dimming)


def weigh_day(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    dimming = moment[at.DIMMING]
    for cell in range(count):
        (diffuse, normal), hours = _shapes(work, cell, dimming), work[at.HOURS + cell]
        work[at.WEIGHT + cell] += hours * diffuse
        work[at.BEAM_WEIGHT + cell] += hours * normal * diffuse
        work[at.NORMAL_WEIGHT + cell] += hours * normal
    return 1


def mean_beam_height(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    """The cos z that turns the day's DNI into its BHI; until now it was only estimated."""
    for cell in range(count):
        work[at.UP + cell] = work[at.BEAM_WEIGHT + cell] / work[at.NORMAL_WEIGHT + cell]
    return 1


def normalise_day(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    """Turns each sum of weights into the factor that gives a shape the day's energy."""
    hours = moment[at.SAMPLE_HOURS]
    for cell in range(count):
        ghi, bhi = work[at.GHI + cell], work[at.BHI + cell]
        work[at.WEIGHT + cell] = (ghi - bhi) * hours / work[at.WEIGHT + cell]
        work[at.BEAM_WEIGHT + cell] = bhi * hours / work[at.BEAM_WEIGHT + cell]
    return 1


def spread_day(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    dimming, has_light = moment[at.DIMMING], False
    for cell in range(count):
        diffuse, normal = _shapes(work, cell, dimming)
        bhi = work[at.BEAM_WEIGHT + cell] * normal * diffuse
        ghi = work[at.WEIGHT + cell] * diffuse + bhi
        work[at.GHI + cell] = ghi
        work[at.BHI + cell] = bhi
        has_light |= ghi > 0.0
    return has_light


def halve_hours(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    for cell in range(count):
        work[at.HOURS + cell] *= 0.5
    return 1


def mirror_sun(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    for cell in range(count):
        work[at.EAST + cell] = -work[at.EAST + cell]
    return 1


@equation
def _set_light(work: Buffer, cell: int, dni: Values, dhi: Values, hours: Values) -> None:
    work[at.DNI + cell] = dni
    work[at.DHI + cell] = dhi
    work[at.GHI + cell] = dhi + dni * maximum(work[at.UP + cell], 0.0)
    work[at.HOURS + cell] = hours


def enter_sunny_state(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    """An average sky does not transpose like its sunny and cloudy parts, so each gets its turn."""
    extraterrestrial = moment[at.EXTRATERRESTRIAL]
    for cell in range(count):
        dni, dhi, hours = work[at.DNI + cell], work[at.DHI + cell], work[at.HOURS + cell]
        sunny, cloudy = sky_states(dni, dhi, work[at.UP + cell], extraterrestrial)
        work[at.CLOUDY_HOURS + cell] = hours * cloudy.share
        work[at.CLOUDY_DNI + cell] = cloudy.dni
        work[at.CLOUDY_DHI + cell] = cloudy.dhi
        _set_light(work, cell, sunny.dni, sunny.dhi, hours * sunny.share)
    return 1


def enter_cloudy_state(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    for cell in range(count):
        dni, dhi = work[at.CLOUDY_DNI + cell], work[at.CLOUDY_DHI + cell]
        _set_light(work, cell, dni, dhi, work[at.CLOUDY_HOURS + cell])
    return 1
