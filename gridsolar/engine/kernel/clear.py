"""Stages for a cloudless sky, and for turning a cloud index into GHI with it."""

from functools import cache

from gridsolar.compiler import equation
from gridsolar.engine.kernel import layout as at
from gridsolar.engine.kernel.layout import Buffer, Stage
from gridsolar.physics.arithmetic import Values, maximum, select
from gridsolar.physics.catalogue import Model
from gridsolar.physics.clearsky import Atmosphere, clear_sky_index


@equation
def _atmosphere(work: Buffer, cell: int, onward: Values) -> Atmosphere:
    own = work[at.TURBIDITY + cell]
    other = select(onward < 0.0, work[at.EARLIER_TURBIDITY + cell], work[at.LATER_TURBIDITY + cell])
    climate = (
        work[at.CLIMATE_LEVEL + cell],
        work[at.CLIMATE_SIZE + cell],
        work[at.CLIMATE_RATE + cell],
    )
    return Atmosphere(work[at.ALTITUDE + cell], own + abs(onward) * (other - own), climate)


@cache
def clear_stage(model: Model) -> Stage:
    clear_sky = model.function

    def clear_light(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
        extraterrestrial, onward = moment[at.EXTRATERRESTRIAL], moment[at.MONTHS_FROM_MIDDLE]
        for cell in range(count):
            up = maximum(work[at.UP + cell], 0.0)
            ghi, dni = clear_sky(up, extraterrestrial, _atmosphere(work, cell, onward))
            work[at.GHI + cell] = ghi
            work[at.BHI + cell] = dni * up
        return 1

    return clear_light


def cloud_instant(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    for cell in range(count):
        work[at.GIVEN_GHI + cell] = clear_sky_index(work[at.GIVEN_GHI + cell]) * work[at.GHI + cell]
    return 1


def add_clear_energy(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    for cell in range(count):
        work[at.CLEAR_ENERGY + cell] += work[at.GHI + cell] * work[at.HOURS + cell]
    return 1


def cloud_interval(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    hours = moment[at.SAMPLE_HOURS]
    for cell in range(count):
        work[at.GIVEN_GHI + cell] = (
            clear_sky_index(work[at.GIVEN_GHI + cell]) * work[at.CLEAR_ENERGY + cell] / hours
        )
    return 1
