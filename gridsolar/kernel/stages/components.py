"""Stages that lead from a sample's values to GHI, DHI and DNI, whatever its time step."""

from functools import cache

import numpy as np

from gridsolar.core.fastmath import NAN, TINY, Values, maximum, select
from gridsolar.kernel.stage import Stage, condition, stage
from gridsolar.physics.limits import (
    HIGHEST_IRRADIANCE,
    LOWEST_IRRADIANCE,
    bounded_beam,
    is_too_dark,
)


def zero_if_invalid(ghi_checked: Values) -> Values:
    """Zero also for a value that is no more than the noise of its packing."""
    return select(ghi_checked > 1e-3, ghi_checked, 0.0)


def is_rejected(ghi: Values, is_valid: Values) -> Values:
    """1 for a value that is present but impossible, else 0."""
    return select(is_valid | np.isnan(ghi), 0.0, 1.0)


def without_dark(ghi: Values, ghi_extra: Values, drops_dark: Values) -> Values:
    """NaN for a value that is too dark, in the cells that have too many of those."""
    return select(is_too_dark(ghi, ghi_extra) & (drops_dark > 0.0), NAN, ghi)


def without_night_light(ghi: Values, ghi_extra: Values, drops_night_light: Values) -> Values:
    """Zero without sun, in the cells whose nights have too much light."""
    return select((ghi_extra <= 0.0) & (ghi > 0.0) & (drops_night_light > 0.0), 0.0, ghi)


@condition
def has_light(ghi: Values) -> Values:
    return ghi > 0.0


def _from_bhi(bhi: Values, ghi: Values, cos_zenith: Values) -> Values:
    return bhi


def _from_dni(dni: Values, ghi: Values, cos_zenith: Values) -> Values:
    return dni * maximum(cos_zenith, 0.0)


def _from_dhi(dhi: Values, ghi: Values, cos_zenith: Values) -> Values:
    return ghi - dhi


def _from_diffuse_fraction(fraction: Values, ghi: Values, cos_zenith: Values) -> Values:
    return select((fraction >= 0.0) & (fraction < 1.01), ghi * (1.0 - fraction), NAN)


_TO_BHI = {
    "bhi": _from_bhi,
    "dni": _from_dni,
    "dhi": _from_dhi,
    "diffuse_fraction": _from_diffuse_fraction,
}


@cache
def bhi_from(component: str) -> Stage:
    """BHI from the component that the files give; NaN where that is missing or impossible."""
    to_bhi = _TO_BHI[component]

    @stage(writes="bhi")
    def given_bhi(component_input: Values, ghi: Values, cos_zenith: Values) -> Values:
        is_valid = (component_input >= LOWEST_IRRADIANCE) & (component_input <= HIGHEST_IRRADIANCE)
        return select(is_valid, to_bhi(component_input, ghi, cos_zenith), NAN)

    return given_bhi


@stage(writes="bhi_given")
def no_given_beam() -> Values:
    return NAN


@stage(writes="beam_cos_zenith")
def beam_cos_zenith(bhi_weight: Values, dni_weight: Values) -> Values:
    """A sample's mean BHI over its mean DNI: cos z, averaged with the beam's profile as weight."""
    return bhi_weight / (dni_weight + TINY)


@stage(writes=("dhi", "dni"))
def close_components(ghi: Values, bhi: Values, cos_zenith: Values, dni_extra: Values) -> Values:
    """DHI and DNI such that GHI = DHI + DNI cos z, with the beam held within its limits."""
    bhi = bounded_beam(bhi, ghi, dni_extra * maximum(cos_zenith, 0.0))
    return ghi - bhi, bhi / maximum(cos_zenith, TINY)
