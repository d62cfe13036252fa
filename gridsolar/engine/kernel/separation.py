"""Stages that separate sub-daily beam from diffuse, looking at neighbouring steps if need be."""

from functools import cache

import numpy as np

from gridsolar.compiler import equation
from gridsolar.engine.kernel import layout as at
from gridsolar.engine.kernel.layout import WIDTH, Buffer, Stage
from gridsolar.physics.arithmetic import NAN, TINY, Values, clip, maximum, select
from gridsolar.physics.catalogue import Model
from gridsolar.physics.separation import Conditions


@equation
def _day_row(moment: Buffer) -> tuple[int, Values]:
    """A moment falls in two solar days: the row of the earlier, and the longitude that
    parts them.
    """
    share = moment[at.GREENWICH_DAY_SHARE]
    is_late = share >= 0.5
    return (int(moment[at.GREENWICH_DAY]) - 1 + int(is_late)) * WIDTH, 24.0 * select(
        is_late, 1.0 - share, -share
    )


@equation
def _time_of(moment: Buffer) -> Conditions:
    first = at.COEFFICIENTS
    coefficients = (
        moment[first],
        moment[first + 1],
        moment[first + 2],
        moment[first + 3],
        moment[first + 4],
        moment[first + 5],
        moment[first + 6],
    )
    extraterrestrial = moment[at.EXTRATERRESTRIAL]
    eccentricity = extraterrestrial / moment[at.SOLAR_CONSTANT]
    hour, day = moment[at.GREENWICH_SOLAR_HOUR], moment[at.DAY_OF_YEAR]
    return Conditions(
        NAN, NAN, extraterrestrial, eccentricity, hour, day, NAN, NAN, NAN, coefficients
    )


@equation
def _conditions(
    work: Buffer,
    cell: int,
    time: Conditions,
    before: Values,
    after: Values,
    daily_clearness: Values,
) -> Conditions:
    hour = time.solar_hour + work[at.LONGITUDE_HOURS + cell]
    hour += select(hour < 0.0, 24.0, select(hour >= 24.0, -24.0, 0.0))
    return Conditions(
        work[at.GHI + cell],
        work[at.UP + cell],
        time.extraterrestrial,
        time.eccentricity,
        hour,
        time.day_of_year,
        before,
        after,
        daily_clearness,
        time.coefficients,
    )


@equation
def _recalled(work: Buffer, cell: int, time: Conditions) -> Conditions:
    before, after = work[at.BEFORE + cell], work[at.AFTER + cell]
    return _conditions(work, cell, time, before, after, work[at.DAILY_CLEARNESS + cell])


def forget_days(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    for place in range(at.DAY_GHI, at.MEMORY):
        work[place] = 0.0
    return 1


@cache
def memory_stage(model: Model) -> Stage:
    memory = model.memory
    assert memory

    def remember(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
        time, (day, parting) = _time_of(moment), _day_row(moment)
        row = at.MEMORY + int(moment[at.INDEX]) * WIDTH
        for cell in range(count):
            is_known = (work[at.UP + cell] > 0.0) & (not np.isnan(work[at.GIVEN_GHI + cell]))
            work[row + cell] = select(
                is_known, memory(_conditions(work, cell, time, NAN, NAN, NAN)), NAN
            )
        for cell in range(count):
            hours = select(np.isnan(work[at.GIVEN_GHI + cell]), 0.0, work[at.HOURS + cell])
            later = select(work[at.LONGITUDE_HOURS + cell] >= parting, hours, 0.0)
            ghi, top = work[at.GHI + cell], time.extraterrestrial * maximum(work[at.UP + cell], 0.0)
            work[at.DAY_GHI + day + cell] += ghi * (hours - later)
            work[at.DAY_TOP + day + cell] += top * (hours - later)
            work[at.DAY_GHI + day + WIDTH + cell] += ghi * later
            work[at.DAY_TOP + day + WIDTH + cell] += top * later
        return 1

    return remember


def recall(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    day, parting = _day_row(moment)
    row, lag = at.MEMORY + int(moment[at.INDEX]) * WIDTH, int(moment[at.LAG]) * WIDTH
    for cell in range(count):
        work[at.BEFORE + cell] = work[row - lag + cell]
        work[at.AFTER + cell] = work[row + lag + cell]
    for cell in range(count):
        is_later = work[at.LONGITUDE_HOURS + cell] >= parting
        ghi = select(is_later, work[at.DAY_GHI + day + WIDTH + cell], work[at.DAY_GHI + day + cell])
        top = select(is_later, work[at.DAY_TOP + day + WIDTH + cell], work[at.DAY_TOP + day + cell])
        work[at.DAILY_CLEARNESS + cell] = clip(ghi / (top + TINY), 0.0, 1.0)
    return 1


@equation
def _no_place(conditions: Conditions) -> Values:
    """This and the next stand in for the halves that a model lacks."""
    return NAN


@equation
def _no_table(conditions: Conditions, place: Values) -> Values:
    return NAN


@cache
def separation_stage(model: Model, has_component: bool) -> Stage:
    """BHI from a sub-daily model, wherever no component gave it."""
    diffuse_fraction, has_table = model.function, bool(model.halves)
    find_place, fraction_at = model.halves or (_no_place, _no_table)

    def separate(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
        if has_component:
            is_needed = False
            for cell in range(count):
                is_needed |= np.isnan(work[at.BHI + cell])
            if not is_needed:
                return 1
        time = _time_of(moment)
        for cell in range(count if has_table else 0):  # DHI's row is free until it is settled.
            work[at.DHI + cell] = find_place(_recalled(work, cell, time))
        for cell in range(count):
            ghi, conditions = work[at.GHI + cell], _recalled(work, cell, time)
            fraction = (
                fraction_at(conditions, work[at.DHI + cell])
                if has_table
                else diffuse_fraction(conditions)
            )
            bhi = ghi * (1.0 - clip(fraction, 0.0, 1.0))
            if has_component:
                given = work[at.BHI + cell]
                work[at.TOTAL_SEPARATED + cell] += select(
                    np.isnan(given), ghi * work[at.HOURS + cell], 0.0
                )
                bhi = select(np.isnan(given), bhi, given)
            work[at.BHI + cell] = bhi
        return 1

    return separate
