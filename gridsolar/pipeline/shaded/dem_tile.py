"""A tile of DEM cells, lit by the input cells around each."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gridsolar.core.grid import Tile, nearest_index
from gridsolar.core.jit import compiled
from gridsolar.pipeline.executors import interruption
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.shaded.dem_alignment import positions
from gridsolar.pipeline.shaded.horizon_lookup import Lighting, Slopes
from gridsolar.pipeline.shaded.sun_path_sums import SunPathSums
from gridsolar.terrain.sky_view import normals, sky_view

Cell = tuple[int, int]
#: DEM cells worked at a time, so that their intermediate arrays stay in the processor's cache.
_BATCH = 4096


class Periods(NamedTuple):
    """An input cell's light for the columns of a result."""

    sun_paths: list[SunPathSums]
    coverage: np.ndarray  # [column]
    #: For columns after the sun paths' own: by open sum, [sky, year] that year's share of its mean.
    years: dict[str, np.ndarray] | None = None


class DemTile:
    def __init__(self, job: Job, tile: Tile) -> None:
        assert job.dem
        self._job, self._dem, self.tile = job, job.dem, tile
        dem, source = job.dem.landscape.grid, job.dem.source
        relief = job.dem.landscape.relief(tile)
        self.static = {
            name: values.ravel() for name, values in relief._asdict().items() if name != "horizon"
        }
        self.slopes = {}
        for name, surface in job.dem_surfaces.items():
            tilt, azimuth = self.static["slope"], self.static["aspect"]
            if surface.mount != "ground":
                tilt, azimuth = (
                    surface.tilt.values("tilt", dem, tile),
                    surface.azimuth.values("azimuth", dem, tile),
                )
            normal = normals(tilt, azimuth)
            view = (
                self.static["sky_view_slope"]
                if surface.mount == "ground"
                else sky_view(relief.horizon, normal).ravel()
            )
            self.slopes[name] = Slopes(tilt, azimuth, np.nan_to_num(normal), view + 0 * normal[0])
        self.horizon = np.ascontiguousarray(relief.horizon.reshape(len(relief.horizon), -1).T)

        row, column = positions(source, dem, tile)
        self.is_mapped = np.isfinite(row + self.static["elevation"])
        self.nearest = nearest_index(row, source.shape[0]), nearest_index(column, source.shape[1])
        if not job.dem.on_dem:
            row, column = self.nearest
        self._row, self._column = (
            np.clip(np.nan_to_num(place), 0, length - 1)
            for place, length in zip((row, column), source.shape, strict=True)
        )

    def _supports(self, window: Tile) -> Iterator[tuple[Cell, np.ndarray, np.ndarray]]:
        """Each input cell, with the DEM cells that it has a weight in."""
        for row in range(window.top, window.bottom):
            in_row = np.flatnonzero(self.is_mapped & (np.abs(self._row - row) < 1))
            for column in range(window.left, window.right) if in_row.size else ():
                cells = in_row[np.abs(self._column[in_row] - column) < 1]
                weights = (1 - np.abs(self._row[cells] - row)) * (
                    1 - np.abs(self._column[cells] - column)
                )
                if cells.size:
                    yield (row, column), cells, weights.astype(np.float32)[:, None]

    def light(
        self, window: Tile, names: list[str], columns: int, periods_of: Callable[[Cell], Periods]
    ) -> dict[str, np.ndarray]:
        """[DEM cell, column] for each layer. A cell is NaN where its own input cell is."""
        layers = {name: np.zeros((self.tile.size, columns), np.float32) for name in names}
        weight = np.zeros((self.tile.size, columns), np.float32)
        coverage, is_valid = np.full_like(weight, np.nan), np.zeros(weight.shape, bool)
        for (row, column), support, weights in self._supports(window):
            interruption.check()
            periods = periods_of((row, column))
            lighting = Lighting(self._job, periods.sun_paths, float(self.horizon[support].max()))
            is_known = np.isfinite(
                np.r_[
                    lighting.open["ghi"], periods.years["ghi"].sum(axis=0) if periods.years else []
                ]
            )
            own = support[(self.nearest[0][support] == row) & (self.nearest[1][support] == column)]
            coverage[own], is_valid[own] = periods.coverage, is_known
            weight[support] += weights * is_known
            for start in range(0, len(support) if is_known.any() else 0, _BATCH):
                cells, shares = support[start : start + _BATCH], weights[start : start + _BATCH]
                for name, values in self._layers(lighting, cells, periods, layers).items():
                    layers[name][cells] += shares * (
                        values if is_known.all() else np.where(is_known, values, 0)
                    )
        weight[~is_valid] = np.nan
        for values in layers.values():
            values /= weight
        return layers | {"coverage": coverage}

    def _layers(
        self, lighting: Lighting, cells: np.ndarray, periods: Periods, wanted: dict[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        found: dict[str, np.ndarray] = {}
        for values, names, driver in lighting.parts(self.horizon, cells, self.slopes):
            if periods.years:
                values = _with_years(
                    np.ascontiguousarray(values, np.float32), periods.years[driver]
                )
            for name in filter(wanted.__contains__, names):
                found[name] = found[name] + values if name in found else values
        return found


@compiled
def _with_years(months: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The months, followed by ``months @ shares``; in one order of additions for any batch."""
    count = months.shape[1]
    found = np.zeros((len(months), count + shares.shape[1]), np.float32)
    for cell in range(len(months)):
        for month in range(count):
            value = found[cell, month] = months[cell, month]
            for year in range(shares.shape[1]):
                found[cell, count + year] += value * shares[month, year]
    return found
