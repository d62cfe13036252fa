"""One way in which a record's values and stamps may be meant."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

from gridsolar.core.time import DAY, HOUR, format_step
from gridsolar.core.units import Scale
from gridsolar.sources.accumulation import Accumulation

#: How far through its interval a stamp sits. For "bounds", the middle of those is the stamp.
SHARES = {"instant": 0.0, "start": 0.0, "center": 0.5, "end": 1.0, "bounds": 0.5}


@dataclass(frozen=True)
class Reading:
    """One way to understand a value and its stamp.

    Attributes:
        step: The time that a value covers; for instants, the time between them.
        stamp: Where in that the stamp sits.
        shift: Seconds to add to the stamps first.
        mean_of: If an energy is the mean of those of shorter steps, the length of these.
        sum_of: If a power is the sum of those of shorter steps, the length of these.
        is_of_instants: Whether it is a mean or sum of the product's instants.
        accumulation: If values run on from a restart.
        is_usable: False for a reading that can only cast doubt on the others.
    """

    step: int
    stamp: str
    shift: int = 0
    mean_of: int | None = None
    sum_of: int | None = None
    is_of_instants: bool = False
    accumulation: Accumulation | None = None
    is_usable: bool = True

    @property
    def kind(self) -> Hashable:
        """The same for readings that differ only in the time of day."""
        return self.step, self.mean_of, self.sum_of, self.accumulation

    def converted(self, scale: Scale) -> Scale:
        """To W m-2, or to J m-2 in the step."""
        if scale.is_energy and self.mean_of and self.mean_of != self.step:
            return Scale(scale.factor / self.mean_of, False)
        if not scale.is_energy and self.sum_of:
            return Scale(scale.factor * self.sum_of, True)
        return scale

    def explicit_units(self, units: str, scale: Scale) -> str:
        """Units that say by themselves what the values are a mean or a sum of."""
        if self.converted(scale) == scale:
            return units
        if scale.is_energy:
            return f"{units} / ({self.mean_of} s)"
        return f"{units} ({self.sum_of} s)"

    def describe(self, scale: Scale) -> str:
        step = format_step(self.step)
        if self.accumulation:
            return self.accumulation.describe()
        if self.stamp == "instant":
            return f"instants every {step}"
        what = f"{'sums' if self.converted(scale).is_energy else 'means'} over {step}"
        if self.converted(scale) != scale:
            what += f" of values for {format_step(self.mean_of or self.sum_of or 0)}"
        if self.stamp == "bounds":
            moved = f" once those are moved by {self.shift / 60:+g} min" if self.shift else ""
            return f"{what}, by their time bounds{moved}"
        if self.step >= DAY and not self.shift:
            return what
        what += f", stamped at the {self.stamp}"
        if self.shift:
            what += f" once the stamps are moved by {self.shift / 60:+g} min"
        return what


def nearest_stamp(start: float, step: int) -> tuple[str, int]:
    """The nearest kind of stamp, and the shift, for a step that starts so long after its stamp."""
    stamp = min(("start", "center", "end"), key=lambda one: abs(start + SHARES[one] * step))
    return stamp, round(start + SHARES[stamp] * step)


def shift_of_parts(native: int, stamp: str | None) -> int:
    """From the middle of some steps' stamps to the middle of the time that they cover."""
    if stamp in ("start", "end"):
        return round((0.5 - SHARES[stamp]) * native)
    return 0


def accumulated(finest_step: int, accumulation: Accumulation) -> Reading:
    step = math.gcd(finest_step, *(hour * HOUR for hour in accumulation.restart_hours or ()))
    return Reading(step, "end", accumulation=accumulation)
