"""Units of irradiance, irradiation and length, as files and users spell them."""

import re
from functools import cache
from typing import Any, NamedTuple

#: Spellings that are met in practice, and the form of each that CF would accept.
_SPELLINGS = (
    (r"²", "2"),
    (r"⁻", "-"),
    (r"¹", "1"),
    (r"\*\*|\^|[{}]", ""),
    (r"[·⋅*]|(?<=[A-Za-z])[.-](?=[A-Za-z])|(?<=[\d)])\.(?=[A-Za-z])", " "),
    (r"(?i)\bwatts?\b", "W"),
    (r"(?i)\bkw ?h(rs?)?\b", "kW h"),
    (r"(?i)\bw ?h(rs?)?\b", "W h"),
    (r"(?i)\bmj\b", "MJ"),
    (r"(?i)\bkj\b", "kJ"),
    (r"(?i)\bkw\b", "kW"),
    (r"\bw\b", "W"),
    (r"\bj\b", "J"),
    (r"\bM(-?2)\b", r"m\1"),
    (r"\b([WJ])m-2", r"\1 m-2"),
    (r"(?i)\bday\b", "day"),
    (r"(?i)\bper\b", "/"),
    (r"\s*/\s*m2$", " m-2"),
    (r"\s+", " "),
)
_PERCENT = ("%", "percent", "pct")
_LONGEST_SPELLING = 100
_TOKEN = re.compile(
    r"(?P<number>\d+\.?\d*(?:[eE][+-]?\d+)?)|(?P<name>[^\W\d]+)|(?P<sign>[/()])|(?P<other>\S)"
)
#: CF's names for which pint has another name, or another meaning.
_PINT_NAMES = {
    "US_survey_foot": "survey_foot",
    "US_survey_feet": "survey_foot",
    "international_feet": "foot",
    "cal": "international_calorie",
    "calorie": "international_calorie",
    "calories": "international_calorie",
    "kcal": "kilointernational_calorie",
    **dict.fromkeys(("a", "yr", "year", "years"), "tropical_year"),
    **dict.fromkeys(("month", "months"), "month_of_cf"),
}
_BASE_UNITS = ("W m-2", "J m-2", "m", "1")


class Scale(NamedTuple):
    """A value times ``factor`` is W m-2, or J m-2 in its interval if ``is_energy``."""

    factor: float
    is_energy: bool

    def to_irradiance(self, seconds: Any) -> Any:
        """The factor to mean W m-2, for values that each cover ``seconds``."""
        if self.is_energy:
            return self.factor / seconds
        return self.factor


@cache
def irradiance_scale(spelling: str) -> Scale | None:
    """How to convert these units, or None if they are not power or energy on an area."""
    for target, is_energy in (("W m-2", False), ("J m-2", True)):
        if (factor := conversion(spelling, target)) is not None:
            return Scale(factor, is_energy)
    return None


def ratio_factor(spelling: str) -> float:
    """From a ratio's units, which may be percent, to 1."""
    return 0.01 if spelling.lower() in _PERCENT else 1.0


def conversion(spelling: str, target: str) -> float | None:
    """The factor from one unit to another, or None if there is none."""
    if len(spelling) > _LONGEST_SPELLING:
        return None
    for pattern, replacement in _SPELLINGS:
        spelling = re.sub(pattern, replacement, spelling.strip())
    # Most files are in these units, and are spared the second that it takes to load pint.
    if spelling == target:
        return 1.0
    if spelling in _BASE_UNITS and target in _BASE_UNITS:
        return None

    import pint

    try:
        factor = float(_parse(spelling).to(_parse(target)).magnitude)
    except (pint.PintError, ValueError, ArithmeticError):
        return None
    return factor or None


def _parse(spelling: str) -> Any:
    """A pint quantity from CF's notation, in which a power follows its unit, as in m-2."""
    registry = _registry()
    # For each open bracket: the product so far, and whether the next factor divides it.
    products, divides = [registry.Quantity(1.0)], [False]
    position = 0
    while token := _TOKEN.search(spelling, position):
        position = token.end()
        if token[0] == "/":
            divides[-1] = True
            continue
        if token[0] == "(":
            products.append(registry.Quantity(1.0))
            divides.append(False)
            continue
        if token["number"]:
            factor = float(token[0])
        elif token["name"]:
            factor = registry.Quantity(1.0, _unit_name(token[0]))
        elif token[0] == ")" and len(products) > 1 and not divides.pop():
            factor = products.pop()
        else:
            raise ValueError(f"{token[0]} has no place in a unit")
        if power := re.match(r"[+-]?\d\b", spelling[position:]):
            factor, position = factor ** int(power[0]), position + power.end()
        if divides[-1]:
            factor = 1 / factor
        products[-1], divides[-1] = products[-1] * factor, False
    if len(products) > 1 or divides[-1]:
        raise ValueError("the unit is not finished")
    return products[0]


def _unit_name(word: str) -> str:
    """Names, unlike symbols, may be in any letter case: Joules, METRE."""
    if len(word) > 3 and (word.istitle() or word.isupper()):
        word = word.lower()
    return _PINT_NAMES.get(word, word)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("month_of_cf = tropical_year / 12")
    return registry
