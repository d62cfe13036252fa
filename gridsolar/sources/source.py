"""What every input has in common, be it a satellite record, a raster or a number."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from typing import Self

import numpy as np

from gridsolar.core.grid import Grid, Tile
from gridsolar.core.time import Month

#: How a quantity follows from two variables.
COMBINATIONS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "speed": lambda east, north: np.sqrt(east * east + north * north),
    "mean": lambda lowest, highest: (lowest + highest) / 2,
    "range": lambda lowest, highest: np.abs(highest - lowest),
}


class Source(ABC):
    """Gives some quantities on a job's grid and at its times, whatever grid and times it has."""

    @property
    @abstractmethod
    def quantities(self) -> tuple[str, ...]:
        """Their names, from ``core.quantities``."""

    def during(self, month: Month, margin: int = 0) -> Self:
        """The part that one month needs, with ``margin`` seconds more on each side."""
        return self


class StaticSource(Source):
    """Has one value for each cell, for a whole month or for ever."""

    @abstractmethod
    def values(self, quantity: str, grid: Grid, tile: Tile) -> np.ndarray:
        """One for each cell of a tile, flat."""


class VaryingSource(Source):
    """Has a value for each cell at each of the job's time steps."""

    @abstractmethod
    def reader(self, quantity: str, grid: Grid, tile: Tile) -> "Reader":
        """Open the files for one tile."""

    @abstractmethod
    def bytes_per_cell(self, grid: Grid, block_length: int) -> int:
        """The memory that its readers need for each cell of a tile, beside the images they fill."""


class Reader(ABC):
    """Reads one quantity for one tile. A slot is one of the job's time steps, named by its start.

    Attributes:
        skipped: The files that could not be read, and were counted as gaps.
        counts: Other problems in the input, such as filled gaps, by kind.
        places: If many cells share their values: for each, its place among the distinct ones.
            The reader then fills [slot, place], and not whole images.
    """

    places: np.ndarray | None = None

    def __init__(self) -> None:
        self.skipped: set[str] = set()
        self.counts: Counter[str] = Counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:  # noqa: B027
        """Close any files."""

    def read(self, slots: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """[slot, row, column], for a tile of that shape."""
        images = np.empty((len(slots), *shape), np.float32)
        self.fill(slots, images, np.arange(len(slots)))
        return images

    @abstractmethod
    def fill(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        """Put the values of rising slots into ``images[targets]``."""

    def fill_unless_dark(
        self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray, is_night: np.ndarray
    ) -> np.ndarray:
        """The same, but it may skip slots at night that have only zeros and missing values.

        Returns, for each slot, whether it did.
        """
        self.fill(slots, images, targets)
        return np.zeros(len(slots), bool)
