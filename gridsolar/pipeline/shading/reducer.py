"""The reducer for runs under a DEM."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from gridsolar.core.grid import Tile
from gridsolar.core.jit import compiled
from gridsolar.pipeline.executors import interruption
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.reducers.reducer import Reducer, UnitSums
from gridsolar.pipeline.shading.batch import Key
from gridsolar.pipeline.shading.dem_cells import DemCells
from gridsolar.pipeline.shading.shaded_sums import ShadedSums
from gridsolar.pipeline.sun_groups import Bins


class Shading(Reducer):
    """Takes a unit in the input's cells, and hands it on shaded, one tile of the maps at a time.

    Args:
        job: The settings.
        reducers: For each of those tiles.
        cells_of: Gives a tile's DEM cells.
        done: Is called when a tile's reducer has been given a unit, with the unshaded sums.
    """

    def __init__(
        self,
        job: Job,
        reducers: Mapping[Tile, Reducer],
        cells_of: Callable[[Tile], Iterable[DemCells]],
        done: Callable[[Tile, UnitSums], None] = lambda tile, sums: None,
    ) -> None:
        self._job, self._reducers, self._cells_of, self._done = job, reducers, cells_of, done

    @property
    def bins(self) -> Bins:
        return next(iter(self._reducers.values())).bins

    def add(self, sums: UnitSums) -> None:
        assert self._job.dem
        shaded = ShadedSums(self._job, sums)
        for tile, reducer in self._reducers.items():
            shape = (len(shaded.keys), len(sums.starts), tile.size)
            batches = _shade_batches(shaded, self._cells_of(tile))
            if self._job.dem.on_dem:
                maps = _placed(batches, shape)
            else:
                maps = _averaged(batches, shape)
            reducer.add(_as_unit(sums, tile, dict(zip(shaded.keys, maps, strict=True))))
            self._done(tile, sums)

    def merge(self, other: Self) -> None:
        for tile, reducer in self._reducers.items():
            reducer.merge(other._reducers[tile])

    def finalize(self) -> dict[Tile, Any]:
        return {tile: reducer.finalize() for tile, reducer in self._reducers.items()}


#: Some DEM cells' flat indices in a tile of the maps, and their values for each layer: [bin, cell].
_Layers = tuple[np.ndarray, list[np.ndarray]]


def _shade_batches(shaded: ShadedSums, batches: Iterable[DemCells]) -> Iterator[_Layers]:
    for cells in batches:
        interruption.check()
        yield cells.targets, shaded.of(cells)


def _placed(batches: Iterable[_Layers], shape: tuple[int, int, int]) -> np.ndarray:
    maps = np.full(shape, np.nan, np.float32)
    for targets, layers in batches:
        _place(np.array(layers, np.float32), targets, maps)
    return maps


@compiled
def _place(layers: np.ndarray, targets: np.ndarray, maps: np.ndarray) -> None:
    for layer, row in np.ndindex(layers.shape[:2]):
        for cell in range(len(targets)):
            maps[layer, row, np.uint64(targets[cell])] = layers[layer, row, cell]


def _averaged(batches: Iterable[_Layers], shape: tuple[int, int, int]) -> np.ndarray:
    """[layer, bin, cell]: the mean of the DEM cells in each input cell that have a value."""
    totals, counts = np.zeros((2, shape[0] * shape[1], shape[2]))
    for targets, layers in batches:
        starts = np.flatnonzero(np.diff(targets, prepend=-1))
        values = np.concatenate(layers)
        is_known = np.isfinite(values)
        for sums, addends in ((totals, np.where(is_known, values, 0)), (counts, is_known)):
            np.add.at(sums.T, targets[starts], np.add.reduceat(addends, starts, 1, float).T)
    return (totals / np.where(counts, counts, np.nan)).reshape(shape)


def _as_unit(sums: UnitSums, tile: Tile, maps: dict[Key, np.ndarray]) -> UnitSums:
    horizontal: dict[str, np.ndarray] = {}
    on_surfaces: dict[str, dict[str, np.ndarray]] = {}
    for (plane, name), values in maps.items():
        if plane is None:
            horizontal[name] = values
        else:
            on_surfaces.setdefault(plane, {})[name] = values
    return replace(sums, tile=tile, horizontal=horizontal, on_surfaces=on_surfaces, by_group=None)
