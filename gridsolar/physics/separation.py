"""The diffuse fraction of sub-daily global irradiance.

Every model maps Conditions to DHI/GHI, which the caller holds between 0 and 1.
Symbols: k clearness index, z zenith, m air mass.
"""

from typing import NamedTuple

from gridsolar.compiler import equation
from gridsolar.physics.arithmetic import Values, clip, maximum, polynomial, select

_COS_87_DEGREES = 0.0523360


class Conditions(NamedTuple):
    ghi: Values
    cos_zenith: Values
    extraterrestrial: Values  # normal to the beam, on that day


@equation
def clearness_index(ghi: Values, cos_zenith: Values, extraterrestrial: Values) -> Values:
    """k = G/(E_n cos z), at most 1, with cos z held above 0.065 as in pvlib."""
    return clip(ghi / (extraterrestrial * maximum(cos_zenith, 0.065)), 0.0, 1.0)


@equation
def _clearness(conditions: Conditions) -> Values:
    return clearness_index(conditions.ghi, conditions.cos_zenith, conditions.extraterrestrial)


@equation
def _with_no_beam_at_the_horizon(fraction: Values, conditions: Conditions) -> Values:
    return select(conditions.cos_zenith < _COS_87_DEGREES, 1.0, fraction)


@equation
def erbs(conditions: Conditions) -> Values:
    """1 − 0.09 k up to k = 0.22, a quartic up to 0.8, and 0.165 above."""
    clearness = _clearness(conditions)
    quartic = polynomial(clearness, (0.9511, -0.1604, 4.388, -16.638, 12.336))
    fraction = select(
        clearness <= 0.22, 1.0 - 0.09 * clearness, select(clearness > 0.8, 0.165, quartic)
    )
    return _with_no_beam_at_the_horizon(fraction, conditions)
