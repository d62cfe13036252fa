"""Stages that add up a row over time. Each use renames ``total`` and ``value``."""

from gridsolar.core.fastmath import Values
from gridsolar.kernel.stage import stage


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
