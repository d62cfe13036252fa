"""Units of irradiance and irradiation, as files and users spell them."""

import re
from functools import cache
from typing import NamedTuple

_SPELLINGS = (
    (r"²", "2"),
    (r"⁻", "-"),
    (r"¹", "1"),
    (r"\*\*|\^|[{}]", ""),
    (r"[·⋅*]", " "),
    (r"(?i)\bwatts?\b", "W"),
    (r"(?i)\bkw[- .]?h(rs?)?\b", "kW h"),
    (r"(?i)\bw[- .]?h(rs?)?\b", "W h"),
    (r"(?i)\bmj\b", "MJ"),
    (r"(?i)\bkj\b", "kJ"),
    (r"(?i)\bkw\b", "kW"),
    (r"\bw\b", "W"),
    (r"\bj\b", "J"),
    (r"\bM(-?2)\b", r"m\1"),
    (r"\b([WJ])m-2", r"\1 m-2"),
    (r"(?i)\bday\b", "day"),
)


class Scale(NamedTuple):
    """A value times ``factor`` is W m-2, or J m-2 in its interval if ``is_energy``."""

    factor: float
    is_energy: bool

    def to_irradiance(self, seconds: float) -> float:
        return self.factor / seconds if self.is_energy else self.factor


@cache
def irradiance_scale(spelling: str) -> Scale | None:
    """How to convert these units, or None if they are not power or energy on an area."""
    for target, is_energy in (("W m-2", False), ("J m-2", True)):
        if (factor := conversion(spelling, target)) is not None:
            return Scale(factor, is_energy)
    return None


def conversion(spelling: str, target: str) -> float | None:
    """The factor from one unit to another, or None if there is none."""
    import cf_units

    for pattern, replacement in _SPELLINGS:
        spelling = re.sub(pattern, replacement, spelling)
    try:
        with cf_units.suppress_errors():
            unit = cf_units.Unit(spelling.strip())
    except ValueError:
        return None
    # UDUNITS also calls a unit convertible to its reciprocal.
    if not unit.is_convertible(target) or unit.convert(2.0, target) < unit.convert(1.0, target):
        return None
    return float(unit.convert(1.0, target))
