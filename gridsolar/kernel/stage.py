"""Stages, and the loops that they are joined into."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

Names = str | tuple[str, ...]


@dataclass(frozen=True)
class Stage:
    """One step of the calculation, as a function of one cell's values.

    Attributes:
        function: Returns a value for each of ``writes``, then for each of ``adds``. A stage with
            neither is a condition, and returns whether it holds.
        reads: The rows, or columns of the substep table, that are its arguments.
        writes: The rows that it sets.
        adds: The sums that it adds to. Only sums leave the kernel.
    """

    function: Callable[..., Any]
    reads: tuple[str, ...]
    writes: tuple[str, ...] = ()
    adds: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """Its function's name, with those of the models that the function was made for."""
        models = [cell.cell_contents.__name__ for cell in self.function.__closure__ or ()]
        return "_".join([self.function.__name__, *models])

    @property
    def is_condition(self) -> bool:
        return not (self.writes or self.adds)

    def renamed(self, **names: str) -> "Stage":
        """The same stage on other rows."""
        if unknown := names.keys() - {*self.reads, *self.writes, *self.adds}:
            raise ValueError(f"the stage {self.name} has no {', '.join(unknown)}")

        def rename(rows: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(names.get(row, row) for row in rows)

        return replace(
            self, reads=rename(self.reads), writes=rename(self.writes), adds=rename(self.adds)
        )

    def __call__(self, **rows: Any) -> Any:
        """Run it alone, in Python, on numbers or arrays. Its results come by name."""
        if lacking := [name for name in self.reads if name not in rows]:
            raise TypeError(f"the stage {self.name} also reads {', '.join(lacking)}")
        with np.errstate(all="ignore"):
            results = self.function(*(rows[name] for name in self.reads))
        if self.is_condition:
            return results
        names = (*self.writes, *self.adds)
        if len(names) == 1:
            results = (results,)
        return dict(zip(names, results, strict=True))


def stage(writes: Names = (), adds: Names = ()) -> Callable[[Callable[..., Any]], Stage]:
    """Make a function a Stage. It reads the rows that its parameters are named after."""

    def declare(function: Callable[..., Any]) -> Stage:
        reads = tuple(inspect.signature(function).parameters)
        return Stage(function, reads, _as_tuple(writes), _as_tuple(adds))

    return declare


def condition(function: Callable[..., Any]) -> Stage:
    """Make a function a Stage that decides whether later loops are run."""
    return stage()(function)


def _as_tuple(names: Names) -> tuple[str, ...]:
    if isinstance(names, str):
        return (names,)
    return names


@dataclass(frozen=True)
class Loop:
    """Stages that are compiled together, and hand on their values without rows of the buffer.

    Attributes:
        stages: In order.
        surface: The index of the surface whose own rows it works on, if any.
        only_if: A condition in an earlier loop. This one is run only if that holds for some cell.
            It must change nothing for the other cells, or tiling would change results.
    """

    stages: tuple[Stage, ...]
    surface: int | None = None
    only_if: Stage | None = None

    @property
    def conditions(self) -> tuple[Stage, ...]:
        return tuple(one for one in self.stages if one.is_condition)

    @property
    def reads(self) -> tuple[str, ...]:
        """What it needs from outside itself."""
        needed: dict[str, None] = {}
        written: set[str] = set()
        for one in self.stages:
            needed |= {name: None for name in one.reads if name not in written}
            written.update(one.writes)
        return tuple(needed)

    @property
    def writes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for one in self.stages for name in one.writes))

    @property
    def adds(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for one in self.stages for name in one.adds))
