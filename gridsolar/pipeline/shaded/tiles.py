"""The tasks of a run with a DEM: sorting sun paths, and making each tile's maps from them."""

import shutil
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from gridsolar.core.grid import Tile
from gridsolar.core.time import Month
from gridsolar.pipeline.executors.threads import Task
from gridsolar.pipeline.job import LONGTERM, Job
from gridsolar.pipeline.reducers.input_warnings import Report
from gridsolar.pipeline.reducers.long_term import month_weights, write_folded
from gridsolar.pipeline.reducers.period_sums import PeriodSums
from gridsolar.pipeline.shaded.components import unit_names
from gridsolar.pipeline.shaded.dem_tile import Cell, DemTile, Periods
from gridsolar.pipeline.shaded.sun_path_sums import (
    BLOCK,
    PATCH,
    Patch,
    SunPathSums,
    mean_sun_path,
    read_patch,
    sort_block,
)
from gridsolar.sources.inputs import Inputs
from gridsolar.store.arrays import Maps
from gridsolar.store.layout import WORK
from gridsolar.store.ledger import STATIC

Layers = dict[str, np.ndarray]
_FOLDER = f"{WORK}/sun_paths"


@dataclass(frozen=True)
class SunPathFiles:
    """Where sorted sun paths are kept until the store is complete."""

    folder: Path
    window: Tile
    fingerprints: dict[str, str]  # by month

    def path(self, month: Month, patch: Tile) -> Path:
        return self.folder / _FOLDER / f"{month}.{self.fingerprints[str(month)]}" / patch.name

    def around(self, cells: Tile, shape: tuple[int, int]) -> list[Tile]:
        """The patches or blocks that hold some cells."""
        top = cells.top - (cells.top - self.window.top) % shape[0]
        left = cells.left - (cells.left - self.window.left) % shape[1]
        bottom = min(cells.bottom + (top - cells.bottom) % shape[0], self.window.bottom)
        right = min(cells.right + (left - cells.right) % shape[1], self.window.right)
        return Tile(top, bottom, left, right).split(shape)


def forget_sun_paths(folder: Path) -> None:
    for name in (_FOLDER, f"{WORK}/skies"):  # gridsolar 0.1 used the second.
        shutil.rmtree(folder / name, ignore_errors=True)


def _months(job: Job, keys: Iterable[str]) -> list[Month]:
    return (
        list(job.layout.months)
        if LONGTERM in keys
        else [Month.parse(key) for key in keys if key != STATIC]
    )


def sorting_tasks(
    job: Job, inputs: dict[str, Inputs], files: SunPathFiles, pending: dict[Tile, list[str]]
) -> list[Task]:
    assert job.dem
    wanted: dict[Tile, set[Month]] = defaultdict(set)
    for tile, keys in pending.items():
        if cells := job.dem.cells_over(tile):
            for patch in files.around(cells, PATCH):
                wanted[patch].update(_months(job, keys))
    blocks: dict[tuple[Tile, Month], dict[Tile, Path]] = defaultdict(dict)
    for patch, months in wanted.items():
        for month in sorted(months):
            if not (path := files.path(month, patch)).exists():
                blocks[files.around(patch, BLOCK)[0], month][patch] = path
    return [
        partial(sort_block, job, inputs[str(month)], month, block, paths)
        for (block, month), paths in blocks.items()
    ]


class TileWork:
    """All keys of one tile, so that its horizons are found once."""

    def __init__(
        self, job: Job, files: SunPathFiles, tile: Tile, maps: Maps, dem_tile: DemTile | None = None
    ) -> None:
        assert job.dem
        self._job, self._dem, self._files, self._tile, self._maps = (
            job,
            job.dem,
            files,
            tile,
            maps,
        )
        self._cells = job.dem.cells_over(tile)
        self._reports: dict[str, Report] = {}
        self._dem_tile = dem_tile

    def run(self, keys: list[str], done: Callable[[str, Report], None]) -> None:
        batches: dict[object, list[Month]] = defaultdict(list)
        for month in _months(self._job, [key for key in keys if key != LONGTERM]):
            batches[month if "daily" in self._job.layout.groups else month.year].append(month)
        for months in batches.values():
            self._write_months(months)
            for month in months:
                done(str(month), self._report(month))
        if LONGTERM in keys:
            self._write_long_term()
            done(LONGTERM, self._report())
        if STATIC in keys:
            done(STATIC, self._write_static())

    def _report(self, month: Month | None = None) -> Report:
        return {
            "shared": {
                key: one
                for key, one in self._reports.items()
                if month is None or key.startswith(str(month))
            }
        }

    def _dem_tiles(self) -> Iterator[DemTile]:
        """On the DEM's grid that is the tile itself, and kept; an input cell may need many."""
        under = self._dem.dem_cells_under(self._tile)
        for part in under.split(self._job.dem_tile_shape) if under else ():
            if self._dem_tile is None or self._dem_tile.tile != part:
                self._dem_tile = None
                self._dem_tile = DemTile(self._job, part)
            yield self._dem_tile

    def _mapped(self, work: Callable[[DemTile], Layers], names: list[str], columns: int) -> Layers:
        """[column, row, column of the tile] for each layer: as they are, or means over
        input cells.
        """
        tile = self._tile
        if self._dem.on_dem:
            return {
                name: values.T.reshape(columns, *tile.shape)
                for name, values in work(next(self._dem_tiles())).items()
            }
        placed = tile.moved(self._dem.frame.top, self._dem.frame.left)
        totals, counts = (
            {name: np.zeros((columns, tile.size)) for name in names} for _ in range(2)
        )
        for dem_tile in self._dem_tiles():
            rows, across = dem_tile.nearest[0] - placed.top, dem_tile.nearest[1] - placed.left
            inside = (
                dem_tile.is_mapped
                & (rows >= 0)
                & (rows < tile.shape[0])
                & (across >= 0)
                & (across < tile.shape[1])
            )
            cells = (rows * tile.shape[1] + across)[inside]
            for name, values in work(dem_tile).items():
                for column, layer in enumerate(values[inside].T if name in totals else ()):
                    totals[name][column] += np.bincount(cells, np.nan_to_num(layer), tile.size)
                    counts[name][column] += np.bincount(cells, np.isfinite(layer), tile.size)
        return {
            name: (totals[name] / np.where(counts[name], counts[name], np.nan)).reshape(
                columns, *tile.shape
            )
            for name in names
        }

    def _lit(self, columns: int, periods_of: Callable[[Cell], Periods]) -> Layers:
        names, cells = unit_names(self._job.config), self._cells or Tile(0, 0, 0, 0)
        return self._mapped(
            lambda dem_tile: dem_tile.light(cells, names, columns, periods_of),
            [*names, "coverage"],
            columns,
        )

    def _patch(self, month: Month, patch: Tile) -> Patch:
        found = read_patch(self._files.path(month, patch))
        self._reports[f"{month}/{patch.name}"] = found.report
        return found

    def _by_cell(
        self, of_patch: Callable[[Tile], dict[Cell, Periods]]
    ) -> Callable[[Cell], Periods]:
        """Cells are asked for row by row, so one row of patches is kept."""
        kept = lru_cache(self._cells.shape[1] // PATCH[1] + 2 if self._cells else 1)(of_patch)
        return lambda cell: kept(
            self._files.around(Tile(cell[0], cell[0] + 1, cell[1], cell[1] + 1), PATCH)[0]
        )[cell]

    def _write_months(self, months: list[Month]) -> None:
        job, calendar = self._job, self._job.calendar
        columns = len(months)
        if "daily" in job.layout.groups:
            columns += sum(month.days(calendar) for month in months)

        def of_patch(patch: Tile) -> dict[Cell, Periods]:
            found = [self._patch(month, patch).cells for month in months]
            sun_paths = {cell: [sky for one in found for sky in one[cell]] for cell in found[0]}
            return {
                cell: Periods(one, np.array([sky.sums["coverage"] for sky in one]))
                for cell, one in sun_paths.items()
            }

        sums = PeriodSums(job.config, job.layout, self._tile, self._maps)
        for name, values in self._lit(columns, self._by_cell(of_patch)).items():
            for index, month in enumerate(months):
                sums.write_month(name, month, values[index])
            if columns > len(months):
                sums.write_days(name, months[0], values[1:])

    def _write_long_term(self) -> None:
        layout = self._job.layout

        def of_patch(patch: Tile) -> dict[Cell, Periods]:
            sun_paths: dict[Cell, list[SunPathSums]] = defaultdict(list)
            sums: dict[Cell, dict[Month, dict[str, float]]] = defaultdict(dict)
            for number in range(1, 13):
                months = [month for month in layout.months if month.month == number]
                found = [self._patch(month, patch).cells for month in months]
                for cell in found[0]:
                    sun_paths[cell].append(mean_sun_path([one[cell][0] for one in found]))
                    sums[cell] |= {
                        month: one[cell][0].sums for month, one in zip(months, found, strict=True)
                    }
            weights = month_weights(self._dem.source, patch)
            return {
                cell: _folded(
                    sun_paths[cell],
                    sums[cell],
                    layout.years,
                    weights[:, cell[0] - patch.top, cell[1] - patch.left],
                )
                for cell in sun_paths
            }

        layers = self._lit(12 + len(layout.years), self._by_cell(of_patch))
        write_folded(self._job.config, layout, self._tile, self._maps, layers)

    def _write_static(self) -> Report:
        job, dem = self._job, self._dem.landscape.grid
        names = list(job.layout.groups["static"])

        def work(dem_tile: DemTile) -> Layers:
            layers = dem_tile.static | job.static_maps(dem, dem_tile.tile)
            layers |= {
                f"tilt_{name}": layers["slope"]
                for name, plane in job.config.planes.items()
                if plane.mount == "ground"
            }
            return {name: values[:, None] for name, values in layers.items() if name in names}

        optimal = {
            f"tilt_{name}" for name, plane in job.config.planes.items() if plane.tilt == "optimal"
        }
        layers = self._mapped(work, [name for name in names if name not in optimal], 1)
        for name, values in layers.items():
            self._maps.write("static", name, None, self._tile, values[0])
        return {
            "ground": int(np.isfinite(layers["elevation"]).sum()),
            "cut_short": int((layers["cut_short"] > 0).sum()),
        }


def _folded(
    sun_paths: list[SunPathSums],
    sums: dict[Month, dict[str, float]],
    years: range,
    weights: np.ndarray,
) -> Periods:
    """Twelve mean months, then each year as those months scaled by what that year's were."""
    names = list(sun_paths[0].sums)
    absent = dict.fromkeys(names, np.nan)
    actual = np.array(
        [
            [list(sums.get(Month(year, number), absent).values()) for year in years]
            for number in range(1, 13)
        ]
    )
    means = np.array([list(sky.sums.values()) for sky in sun_paths])[:, None]
    shares = np.where(np.abs(means) < 1e-3, 1 + 0 * actual, actual / np.where(means == 0, 1, means))
    coverage = actual[..., names.index("coverage")]
    return Periods(
        sun_paths,
        np.r_[np.nanmean(coverage, axis=1), weights @ np.nan_to_num(coverage)],
        {
            name: np.ascontiguousarray(shares[..., index], np.float32)
            for index, name in enumerate(names)
        },
    )
