"""Commands timed in turn. The machine's speed drifts, so a ratio is taken within each round."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.measure import Cost, gridsolar

Timed = Callable[[], Cost]


def warmed_run(folder: Path, *words: object) -> Timed:
    """``gridsolar run``, which has been run once to compile and to read the headers."""
    timed = partial(gridsolar, folder, "run", *words, repeats=1)
    timed()
    return timed


def in_rounds(*commands: Timed, rounds: int = 3) -> list[tuple[Cost, ...]]:
    """Each command's costs, one for each round."""
    costs = [[command() for command in commands] for _ in range(rounds)]
    return list(zip(*costs, strict=True))


def middle(costs: tuple[Cost, ...]) -> Cost:
    return sorted(costs)[len(costs) // 2]


def ratio(costs: tuple[Cost, ...], beside: tuple[Cost, ...]) -> float:
    return median(one.seconds / other.seconds for one, other in zip(costs, beside, strict=True))
