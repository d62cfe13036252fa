"""What the ``history`` that cdo and NCO write tells of a file's values, and nothing else does."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

#: The header's attributes that stand for it.
STATISTIC, SELECTION, DAILY_SUM, DAILY_MEAN, MONTHLY_SUM, MASKED_NIGHT, JOINED = (
    "cdo_statistics",
    "cdo_selection",
    "cdo_daily_sum",
    "cdo_daily_mean",
    "cdo_monthly_sum",
    "cdo_masked_night",
    "joined_by_ncrcat",
)
#: Of timselmean and timselsum, which write no cell_methods: "mean" or "sum", and of how many steps.
METHOD, COUNT = "cdo_method", "cdo_count"
#: If there were both means and sums, all of them in order, such as "hourmean timselsum,3".
CHAIN = "cdo_chain"
#: The last operator that averaged over an area, whose result cdo puts at 0° north or east.
AREA_MEAN = "cdo_area_mean"
_PERIOD = "(?:hour|day|mon|ymon|timsel)"


class Operation(NamedTuple):
    name: str
    arguments: list[str]

    @classmethod
    def parse(cls, word: str) -> "Operation":
        name, *arguments = word.lstrip("-").split(",")
        return cls(name, arguments)

    @property
    def is_sum(self) -> bool:
        return self.name.endswith("sum")

    @property
    def steps(self) -> int:
        """How many timselmean or timselsum joins; 0 for other operators."""
        first = next(iter(self.arguments), "")
        return int(first) if self.name.startswith("timsel") and first.isdecimal() else 0


def history_facts(history: str) -> dict[str, str]:
    facts: dict[str, str] = {}
    is_night_masked = is_shifted = False
    operations = list(_operations(history))
    for name, arguments in operations:
        if name == "merge":  # What went before may have been done to another variable.
            facts.pop(STATISTIC, None)
        elif found := re.fullmatch(f"{_PERIOD}(max|min|std|var|range|pctl|median)1?", name):
            facts[STATISTIC] = found[1]
        elif re.fullmatch(f"{_PERIOD}mean", name) and is_night_masked:
            facts[MASKED_NIGHT] = name
        elif name in ("setctomiss", "setrtomiss", "setvrange"):
            is_night_masked |= _masks_zero(name, arguments)
        elif name == "setmisstoc":
            is_night_masked = False
        elif name in ("daymean", "dayavg"):
            facts[DAILY_MEAN] = name
        elif name == "daysum":
            facts[DAILY_SUM] = name
        elif name == "monsum":
            facts[MONTHLY_SUM] = name
        elif name == "selhour" and re.fullmatch("0+", ",".join(arguments)):
            facts[SELECTION] = "midnight"
        elif re.fullmatch("(fld|zon|mer)(mean|avg|median|min|max|sum|pctl)", name):
            facts[AREA_MEAN] = name
        elif name == "shifttime":
            is_shifted = True
        elif name == "ncrcat" and _has_several_inputs(arguments):
            facts[JOINED] = name
        elif name in ("ncpdq", "pack"):
            facts.pop(JOINED, None)
    if is_shifted and SELECTION in facts:
        facts[SELECTION] = "shifted"
    return facts | _means_and_sums(operations)


def _means_and_sums(operations: list[Operation]) -> dict[str, str]:
    """Nothing if the values may have been scaled or merged in."""
    if any(re.fullmatch("merge|(div|mul)c|a?exprf?", one.name) for one in operations):
        return {}
    found = [one for one in operations if re.fullmatch(f"{_PERIOD}(mean|avg|sum)", one.name)]
    if len(found) == 1 and found[0].steps > 1:
        return {METHOD: "sum" if found[0].is_sum else "mean", COUNT: str(found[0].steps)}
    has_new_units = any(
        re.fullmatch("(set|ch)unit", name) or "@units=" in "".join(arguments)
        for name, arguments in operations
    )
    if len({one.is_sum for one in found}) == 2 and not has_new_units:
        return {CHAIN: " ".join(",".join([one.name, *one.arguments]) for one in found)}
    return {}


def _operations(history: str) -> Iterator[Operation]:
    """The oldest first. Both put a new line on top, and cdo works a chain from its end."""
    for line in reversed(history.splitlines()):
        if not (command := re.search(r"\b(cdo|ncrcat|ncpdq) (.*)", line)):
            continue
        program, words = command[1], command[2].split()
        if program != "cdo":
            yield Operation(program, words)
            continue
        yield from map(Operation.parse, reversed(words[:-1]))  # The last is the output.


def _masks_zero(name: str, arguments: list[str]) -> bool:
    with suppress(ValueError, IndexError):
        holds_zero = float(arguments[0]) <= 0 <= float(arguments[-1])
        if name == "setvrange":
            return not holds_zero
        return holds_zero
    return False


def _has_several_inputs(words: list[str]) -> bool:
    """Names on standard input are not in the history, so any number but one may be several."""
    return "-n" in words or sum(bool(re.search(r"\.nc\d?$", word)) for word in words) != 2
