"""A mean and a sum that cdo took in turn, whose result is in units that the file does not name."""

from gridsolar.core.time import DAY, HOUR, MONTH
from gridsolar.core.units import irradiance_scale
from gridsolar.sources.history import CHAIN, Operation
from gridsolar.sources.product import FileFacts

_PERIODS = {"hour": HOUR, "day": DAY, "mon": MONTH, "ymon": MONTH}


def chain_fault(facts: FileFacts, native: int | None, step: int) -> str | None:
    """``native`` is the step of cdo's first input, if it is known, and ``step`` the file's."""
    chain = str(facts.header.attributes.get(CHAIN, "")).split()
    units = facts.variable.text("units")
    if not (chain and (scale := irradiance_scale(units))):
        return None
    # The sun tells a month's mean of days from their sum, so only shorter steps matter.
    length, averaged, kinds, is_mean_day = native or 60, 1.0, set(), False
    for operation in map(Operation.parse, chain):
        period = operation.name.removesuffix("sum").removesuffix("mean").removesuffix("avg")
        longer = max(length * operation.steps or _PERIODS.get(period, 0), length)
        if length < min(longer, DAY):
            kinds.add(operation.is_sum)
            averaged *= 1 if operation.is_sum else min(longer, DAY) / length
        is_mean_day |= length < longer == MONTH and not operation.is_sum
        length = longer
    if len(kinds) < 2:
        return None
    if native and length == step:
        true = f"{averaged:g} {units}" if scale.is_energy else f"{units} ({averaged * native:g} s)"
        advice = f'Set input.units = "{true}{" day-1" * is_mean_day}"'
    else:
        advice = "Set input.units: a sum of hourly means of W m-2, for example, is in 'Wh m-2'"
    return (
        f"by its history, cdo took both a mean and a sum ({', then '.join(chain)}), and so "
        f"{facts.variable.name} is no longer in {units}. {advice}; or, if its units have been put "
        "right since, to those."
    )
