"""Stages that add up the skies which share one sun, so that each plane is worked once for all.

A month has twelve under each of its suns: six kinds of day, each sunny and cloudy in turn. With a
linear sky model, a plane's irradiation is linear in these sums.
"""

from gridsolar.core.fastmath import Values
from gridsolar.kernel.stage import stage

_SKY = ("ghi", "dhi", "dni", "circumsolar_weight", "isotropic_weight", "horizon_weight")


@stage(writes="total")
def reset_total() -> Values:
    return 0.0


@stage(writes="total")
def add_to_total(total: Values, value: Values, hours: Values) -> Values:
    return total + hours * value


@stage(writes=("value", "hours"))
def use_total(total: Values) -> Values:
    """As a value that lasts an hour."""
    return total, 1.0


RESET_SKIES = [reset_total.renamed(total=f"{name}_sum") for name in _SKY]
ADD_SKY = [add_to_total.renamed(total=f"{name}_sum", value=name) for name in _SKY]
USE_SKIES = [use_total.renamed(total=f"{name}_sum", value=name) for name in _SKY]
