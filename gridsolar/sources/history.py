"""What the ``history`` that cdo and NCO write tells of a file's values, and nothing else does."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

#: The header's attributes that stand for it.
STATISTIC, SELECTION, DAILY_SUM, DAILY_MEAN, MASKED_NIGHT, JOINED = (
    "cdo_statistics",
    "cdo_selection",
    "cdo_daily_sum",
    "cdo_daily_mean",
    "cdo_masked_night",
    "joined_by_ncrcat",
)
#: Of timselmean and timselsum, which write no cell_methods: "mean" or "sum", and of how many steps.
METHOD, COUNT = "cdo_method", "cdo_count"
_PERIOD = "(?:hour|day|mon|ymon|timsel)"


class Operation(NamedTuple):
    name: str
    arguments: list[str]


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
        elif name == "selhour" and re.fullmatch("0+", ",".join(arguments)):
            facts[SELECTION] = "midnight"
        elif name == "shifttime":
            is_shifted = True
        elif name == "ncrcat" and _has_several_inputs(arguments):
            facts[JOINED] = name
        elif name in ("ncpdq", "pack"):
            facts.pop(JOINED, None)
    if is_shifted and SELECTION in facts:
        facts[SELECTION] = "shifted"
    return facts | _method_of_steps(operations)


def _method_of_steps(operations: list[Operation]) -> dict[str, str]:
    """Nothing if there were several, or if the values may have been scaled or merged in."""
    pattern = f"{_PERIOD}(mean|avg|sum)|merge|(div|mul)c|a?exprf?"
    found = [one for one in operations if re.fullmatch(pattern, one.name)]
    if len(found) != 1 or not found[0].name.startswith("timsel"):
        return {}
    name, arguments = found[0]
    if not (arguments and arguments[0].isdecimal() and int(arguments[0]) > 1):
        return {}
    return {METHOD: "sum" if name == "timselsum" else "mean", COUNT: arguments[0]}


def _operations(history: str) -> Iterator[Operation]:
    """The oldest first. Both put a new line on top, and cdo works a chain from its end."""
    for line in reversed(history.splitlines()):
        if not (command := re.search(r"\b(cdo|ncrcat|ncpdq) (.*)", line)):
            continue
        program, words = command[1], command[2].split()
        if program != "cdo":
            yield Operation(program, words)
            continue
        for word in reversed(words[:-1]):  # The last is the output.
            name, *arguments = word.lstrip("-").split(",")
            yield Operation(name, arguments)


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
