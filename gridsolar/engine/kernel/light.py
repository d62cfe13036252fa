"""Stages that turn a sample's values into beam and diffuse, whatever its time step."""

from functools import cache

import numpy as np

from gridsolar.compiler import equation
from gridsolar.engine.kernel import layout as at
from gridsolar.engine.kernel.layout import (
    Buffer,
    Stage,
)
from gridsolar.physics.arithmetic import (
    NAN,
    TINY,
    Values,
    maximum,
    select,
)
from gridsolar.physics.limits import (
    HIGHEST_IRRADIANCE,
    LOWEST_IRRADIANCE,
    bounded_beam,
)


@equation
def light_in(value: Values, is_valid: Values) -> Values:
    """Zero for a value that is missing, or no more than packing noise."""
    return select(is_valid & (value > 1e-3), value, 0.0)


@equation
def count_rejected(work: Buffer, cell: int, value: Values, is_valid: Values) -> None:
    work[at.TOTAL_REJECTED + cell] += select(is_valid | np.isnan(value), 0.0, 1.0)


@equation
def count_coverage(work: Buffer, cell: int, top_energy: Values, is_valid: Values) -> None:
    work[at.TOTAL_TOP + cell] += top_energy
    work[at.TOTAL_MISSING + cell] += select(is_valid, 0.0, top_energy)


@equation
def _from_bhi(value: Values, ghi: Values, cos_zenith: Values) -> Values:
    return value


@equation
def _from_dni(value: Values, ghi: Values, cos_zenith: Values) -> Values:
    return value * maximum(cos_zenith, 0.0)


@equation
def _from_dhi(value: Values, ghi: Values, cos_zenith: Values) -> Values:
    return ghi - value


@equation
def _from_fraction(value: Values, ghi: Values, cos_zenith: Values) -> Values:
    return select((value >= 0.0) & (value < 1.01), ghi * (1.0 - value), NAN)


_TO_BHI = {"bhi": _from_bhi, "dni": _from_dni, "dhi": _from_dhi, "diffuse_fraction": _from_fraction}


@cache
def component_stage(role: str) -> Stage:
    """BHI from the given component, GHI and UP; NaN where the component is not valid."""
    to_bhi = _TO_BHI[role]

    def take_component(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
        for cell in range(count):
            value = work[at.GIVEN_COMPONENT + cell]
            is_valid = (value >= LOWEST_IRRADIANCE) & (value <= HIGHEST_IRRADIANCE)
            bhi = to_bhi(value, work[at.GHI + cell], work[at.UP + cell])
            work[at.BHI + cell] = select(is_valid, bhi, NAN)
        return 1

    return take_component


def forget_weights(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    for cell in range(count):
        work[at.WEIGHT + cell] = 0.0
        work[at.BEAM_WEIGHT + cell] = 0.0
        work[at.NORMAL_WEIGHT + cell] = 0.0
        work[at.TOP_ENERGY + cell] = 0.0
        work[at.CLEAR_ENERGY + cell] = 0.0
    return 1


def settle(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    """Bound the beam, derive DHI and DNI, and add all three up."""
    extraterrestrial = moment[at.EXTRATERRESTRIAL]
    for cell in range(count):
        ghi, up, hours = work[at.GHI + cell], work[at.UP + cell], work[at.HOURS + cell]
        bhi = bounded_beam(work[at.BHI + cell], ghi, extraterrestrial * maximum(up, 0.0))
        dhi, dni = ghi - bhi, bhi / maximum(up, TINY)
        work[at.DHI + cell] = dhi
        work[at.DNI + cell] = dni
        work[at.TOTAL_GHI + cell] += ghi * hours
        work[at.TOTAL_DHI + cell] += dhi * hours
        work[at.TOTAL_DNI + cell] += dni * hours
    return 1


def tell_the_sun(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    for cell in range(count):
        work[at.TOLD_EAST + cell] = work[at.EAST + cell]
        work[at.TOLD_NORTH + cell] = work[at.NORTH + cell]
        work[at.TOLD_UP + cell] = work[at.UP + cell]
    return 1
