"""A mean and a sum that cdo took in turn, whose result is in units that the file does not name."""

from gridsolar.core.time import DAY, HOUR, MONTH, format_step
from gridsolar.core.units import irradiance_scale
from gridsolar.sources.history import CHAIN, Operation
from gridsolar.sources.product import FileFacts

_PERIODS = {"hour": HOUR, "day": DAY, "mon": MONTH, "ymon": MONTH}


def chain_fault(facts: FileFacts, natives: list[int], step: int) -> str | None:
    """``natives`` are the steps that cdo's first input may have had, and ``step`` the file's."""
    words = str(facts.header.attributes.get(CHAIN, "")).split()
    units = facts.variable.text("units")
    if not (words and (scale := irradiance_scale(units))):
        return None
    chain = [Operation.parse(word) for word in words]
    stages = _stages(chain, natives[0] if natives else 60)
    # Up to days, sums suit energies and means powers. What made a month of those, the sun tells.
    within_days = {is_sum for is_sum, before, _ in stages if before < DAY}
    if within_days <= {scale.is_energy} or len({is_sum for is_sum, _, _ in stages}) < 2:
        return None
    true = {one: _true_units(chain, one, step, units, scale.is_energy) for one in natives}
    advice = "; or ".join(
        f'input.units = "{found}", if it began with steps of {format_step(native)}'
        for native, found in true.items()
        if found
    )
    advice = advice or "input.units: a sum of hourly means of W m-2, for example, is in 'Wh m-2'"
    return (
        f"by its history, cdo took both a mean and a sum ({', then '.join(words)}), and so "
        f"{facts.variable.name} is no longer in {units}. Set {advice}; or, if its units have been "
        "put right since, to those."
    )


def _stages(chain: list[Operation], native: int) -> list[tuple[bool, int, int]]:
    """For each operation that made the steps longer: whether a sum, and from and to what length."""
    stages, length = [], native
    for operation in chain:
        period = operation.name.removesuffix("sum").removesuffix("mean").removesuffix("avg")
        if (longer := length * operation.steps or _PERIODS.get(period, 0)) > length:
            stages.append((operation.is_sum, length, longer))
            length = longer
    return stages


def _true_units(
    chain: list[Operation], native: int, step: int, units: str, is_energy: bool
) -> str | None:
    """None if steps of ``native`` seconds would not have given the file's."""
    stages = _stages(chain, native)
    if not stages or stages[-1][2] != step:
        return None
    averaged = 1.0
    for is_sum, before, after in stages:
        if not is_sum and before < DAY:
            averaged *= min(after, DAY) / before
    energy = f"{averaged:g} {units}" if is_energy else f"{units} ({averaged * native:g} s)"
    if stages[-1][0]:
        return energy
    # As a power, since a product may have its own habit for a mean of energies.
    return f"{energy} day-1" if step >= DAY else f"{energy} / ({step} s)"
