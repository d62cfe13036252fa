"""Splitting a loop's operations into short passes over the cells.

A processor looks only a few dozen instructions ahead. In a long chain of operations it would
mostly wait, whereas in a short pass it works on many cells at once.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from gridsolar.core.symbols import Symbol

#: For an operation: the cycles for which it keeps the processor busy, and those until its result.
#: These figures are rough, and were tuned on AMD's Zen 2.
_CYCLES = {
    **dict.fromkeys(("load", "store", "any"), (0.5, 0)),
    **dict.fromkeys(("add", "subtract"), (0.15, 2)),  # Most are fused with a multiplication.
    "multiply": (0.5, 3),
    "divide": (2, 10),
    "sqrt": (3, 14),
    "floor": (0.5, 3),
    "power_of_two": (1, 6),
    "binary_exponent": (1, 6),
    "bin": (4, 6),
    "look_up": (1.5, 8),
}
_OTHER_CYCLES = (0.3, 1)
#: Cycles of work that the processor sees ahead, and those that handing on a value takes.
_LOOK_AHEAD, _HANDING_ON = 20, 1
#: Operations in a pass.
_LONGEST = 150


class Pass(NamedTuple):
    """Its symbols may also use constants, the substep's columns, and rows that are never stored."""

    takes: dict[int, int]  # for symbols of earlier passes: the scratch row, by their numbers
    symbols: list[Symbol]
    leaves: dict[int, int]  # the same for those of its own that later passes take


def split(symbols: list[Symbol], results: list[Symbol]) -> list[Pass]:
    """``results`` are the stores and conditions among a graph's ``symbols``."""
    steps = _steps(symbols, results)
    last_uses = {
        operand.number: place for place, one in enumerate(steps) for operand in one.operands
    }
    passes: list[Pass] = []
    rows: dict[int, int] = {}
    for start, stop in pairwise(_cuts(steps, last_uses)):
        own = steps[start:stop]
        takes = {number: row for number, row in rows.items() if last_uses[number] >= start}
        kept = [one.number for one in own if last_uses.get(one.number, 0) >= stop]
        free = sorted(set(range(len(takes) + len(kept))) - set(takes.values()))
        passes.append(Pass(takes, own, dict(zip(kept, free, strict=False))))
        rows = takes | passes[-1].leaves
    return passes


def _steps(symbols: list[Symbol], results: list[Symbol]) -> list[Symbol]:
    """Those that the results need, but for those that any pass has at hand."""
    needed = {one.number for one in results}
    for one in reversed(symbols):
        if one.number in needed:
            needed.update(operand.number for operand in one.operands)
    of_cells: set[int] = set()  # The others are the same in all cells.
    for one in symbols:
        if one.operation == "load" or of_cells & {operand.number for operand in one.operands}:
            of_cells.add(one.number)
    stored = {one.detail for one in results}
    unchanged = {
        one.number for one in symbols if one.operation == "load" and one.detail not in stored
    }
    kept = (needed & of_cells) - unchanged | {one.number for one in results}
    return [one for one in symbols if one.number in kept]


def _cuts(steps: list[Symbol], last_uses: dict[int, int]) -> list[int]:
    """Where passes start and end, so that they take the fewest cycles by a rough estimate."""
    best = [(0.0, 0)] + [(math.inf, 0)] * len(steps)  # up to a place: cycles, and the last cut
    for stop in range(1, len(steps) + 1):
        busy, longest_wait = 1.0, 0.0
        waits: dict[int, float] = {}  # from a symbol's result to the end of the pass
        for start in reversed(range(max(stop - _LONGEST, 0), stop)):
            one = steps[start]
            cycles, latency = _CYCLES.get(one.operation, _OTHER_CYCLES)
            busy += cycles + _HANDING_ON * (last_uses.get(one.number, 0) >= stop)
            wait = waits.get(one.number, 0.0) + latency
            for operand in one.operands:
                waits[operand.number] = max(waits.get(operand.number, 0.0), wait)
            longest_wait = max(longest_wait, wait)
            idle = longest_wait / (0.5 + _LOOK_AHEAD / busy)
            best[stop] = min(best[stop], (best[start][0] + math.hypot(busy, idle), start))
    cuts = [len(steps)]
    while cuts[-1]:
        cuts.append(best[cuts[-1]][1])
    return cuts[::-1]
