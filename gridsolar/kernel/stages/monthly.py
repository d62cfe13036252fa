"""Stages that add up the skies which share one sun, so that each plane is worked once for all.

A month has twelve under each of its suns: six kinds of day, each sunny and cloudy in turn. With a
linear sky model, a plane's irradiation is linear in these sums.
"""

from gridsolar.core.fastmath import Values
from gridsolar.kernel.stage import stage

_SKY = ("ghi", "dhi", "dni", "circumsolar_weight", "isotropic_weight", "horizon_weight")
_SUMS = tuple(f"{name}_sum" for name in _SKY)


@stage(writes=_SUMS)
def reset_skies() -> Values:
    return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0


@stage(writes=_SUMS)
def add_sky(
    ghi_sum: Values,
    dhi_sum: Values,
    dni_sum: Values,
    circumsolar_weight_sum: Values,
    isotropic_weight_sum: Values,
    horizon_weight_sum: Values,
    ghi: Values,
    dhi: Values,
    dni: Values,
    circumsolar_weight: Values,
    isotropic_weight: Values,
    horizon_weight: Values,
    hours: Values,
) -> Values:
    return (
        ghi_sum + hours * ghi,
        dhi_sum + hours * dhi,
        dni_sum + hours * dni,
        circumsolar_weight_sum + hours * circumsolar_weight,
        isotropic_weight_sum + hours * isotropic_weight,
        horizon_weight_sum + hours * horizon_weight,
    )


@stage(writes=(*_SKY, "hours"))
def use_skies(
    ghi_sum: Values,
    dhi_sum: Values,
    dni_sum: Values,
    circumsolar_weight_sum: Values,
    isotropic_weight_sum: Values,
    horizon_weight_sum: Values,
) -> Values:
    """As one sky that lasts an hour."""
    return (
        ghi_sum,
        dhi_sum,
        dni_sum,
        circumsolar_weight_sum,
        isotropic_weight_sum,
        horizon_weight_sum,
        1.0,
    )
