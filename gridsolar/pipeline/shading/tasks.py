"""The tasks of a run with a DEM: each tile's horizons, and then each month of a block of tiles."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from gridsolar.core.grid import Tile, hull
from gridsolar.core.quantities import Output
from gridsolar.core.time import Month
from gridsolar.pipeline.executors import interruption
from gridsolar.pipeline.executors.threads import Executor, Task
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.outputs import optimal_planes
from gridsolar.pipeline.plan import Plan
from gridsolar.pipeline.reducers.coverage import Coverage
from gridsolar.pipeline.reducers.input_warnings import Findings
from gridsolar.pipeline.reducers.period_sums import PeriodSums
from gridsolar.pipeline.reducers.reducer import UnitSums
from gridsolar.pipeline.region import in_region, window_in
from gridsolar.pipeline.shading.dem_cells import DemCells, batches, place_cells
from gridsolar.pipeline.shading.horizon_files import (
    horizon_file,
    is_intact,
    read_cells,
    read_window,
    write_cells,
)
from gridsolar.pipeline.shading.lapse import with_weather_height
from gridsolar.pipeline.shading.reducer import Shading
from gridsolar.pipeline.terrain_warnings import count_dem_cells, count_slivers
from gridsolar.pipeline.work_unit import work_unit
from gridsolar.sources.inputs import Inputs
from gridsolar.store.arrays import Arrays
from gridsolar.store.ledger import STATIC, Units
from gridsolar.store.staging import Staging, UnitFiles
from gridsolar.terrain.maps import TerrainMaps


def work_under_dem(
    plan: Plan,
    pending: Units,
    staging: Staging,
    marks: dict[str, Path],
    execute: Executor,
) -> None:
    if not pending:
        return
    job, folder, flags = with_weather_height(plan), staging.store, pending.flags
    rows = {pending.tiles[row]: row for row in np.flatnonzero(flags.any(axis=1))}
    is_static = flags[:, pending.keys.index(STATIC)]
    unprepared = [
        tile
        for tile, row in rows.items()
        if is_static[row] or not is_intact(horizon_file(folder, tile))
    ]
    preparing = (partial(_prepare, job, tile, staging, marks[STATIC]) for tile in unprepared)
    execute("horizons", preparing, len(unprepared))

    windows = {tile: read_window(horizon_file(folder, tile)) or Tile(0, 0, 0, 0) for tile in rows}
    months = {key: pending.keys.index(key) for key in sorted(pending.own_keys) if key != STATIC}
    # Each block reads the files, so there are no more than memory and idle workers call for.
    fewest = -(-plan.sizing.workers // max(len(months), 1))
    blocks = _blocks(windows, plan.sizing.input_cells, fewest)

    def tasks() -> Iterator[Task]:
        for block in blocks:
            window = hull([windows[tile] for tile in block if windows[tile].size])
            for key, column in months.items():
                if tiles := [tile for tile in block if flags[rows[tile], column]]:
                    month, inputs = Month.parse(key), plan.inputs[key]
                    yield partial(_shade, job, inputs, month, window, tiles, staging, marks[key])

    execute("months", tasks(), sum(1 for _ in tasks()))


def _blocks(windows: dict[Tile, Tile], most_cells: int, fewest: int) -> list[list[Tile]]:
    """Runs of tiles, halved until their input cells fit; between rows of tiles if possible."""

    def split(tiles: list[Tile], count: int) -> list[list[Tile]]:
        window = hull([windows[tile] for tile in tiles if windows[tile].size])
        if len(tiles) < 2 or not window or (window.size <= most_cells and count < 2):
            return [tiles]
        tops, middle = sorted({tile.top for tile in tiles}), len(tiles) // 2
        if len(tops) > 1:
            middle = sum(tile.top < tops[len(tops) // 2] for tile in tiles)
        return [*split(tiles[:middle], -(-count // 2)), *split(tiles[middle:], count // 2)]

    return split(sorted(windows), fewest)


def _prepare(job: Job, tile: Tile, staging: Staging, marks: Path) -> None:
    """Write a tile's horizon file and its static maps."""
    assert job.dem
    dem, counts = job.dem, Counter[str]()
    optimal = {Output.of("tilt", name).name for name in optimal_planes(job.config)}
    names = [name for name in job.layout.groups["static"] if name not in optimal]
    shape = (len(names), 1, tile.size)
    # For each cell of the tile: the sum of its DEM cells' values, and how many those are.
    totals, dem_cells = np.zeros(shape), np.zeros(shape)

    def all_cells() -> Iterator[DemCells]:
        window = window_in(job.region, tile)
        under = dem.dem_cells_under(window) if window else None
        for part in under.split(job.dem_tile_shape) if under else ():
            interruption.check()
            maps = dem.terrain.maps(part)
            placed = place_cells(job, tile, part, maps.elevation)
            counts.update(count_dem_cells(dem.terrain, part, maps, placed.cells))
            layers = _static_layers(job, part, maps)
            for total, count, name in zip(totals, dem_cells, names, strict=True):
                values = layers[name].ravel()[placed.cells]
                total += np.bincount(placed.targets, np.nan_to_num(values), tile.size)
                count += np.bincount(placed.targets, np.isfinite(values), tile.size)
            yield from batches(job, part, maps, placed)

    with staging.replacing(horizon_file(staging.store, tile)) as path:
        write_cells(path, all_cells())
    files = UnitFiles(staging)
    static = in_region(Arrays(files, job.layout), job.region, tile)
    for name, values in zip(names, totals / np.where(dem_cells, dem_cells, np.nan), strict=True):
        static.write("static", name, None, tile, values.reshape(tile.shape))
    if not dem.on_dem:
        counts.update(
            count_slivers(dem.terrain.grid, dem.source, dem_cells[names.index("elevation")])
        )
    files.mark(marks, tile, counts)


def _static_layers(job: Job, part: Tile, maps: TerrainMaps) -> dict[str, np.ndarray]:
    assert job.dem
    layers = maps._asdict() | job.static_maps(job.dem.terrain.grid, part)
    for name, plane in job.config.planes.items():
        if plane.mount == "ground":
            layers[Output.of("tilt", name).name] = maps.slope
    return layers


def _shade(
    job: Job,
    inputs: Inputs,
    month: Month,
    window: Tile | None,
    tiles: list[Tile],
    staging: Staging,
    marks: Path,
) -> None:
    files = {tile: UnitFiles(staging) for tile in tiles}
    if window is None:  # None of the tiles has a cell on the map.
        for tile in tiles:
            files[tile].mark(marks, tile, {})
        return
    report: dict[str, object] = {}

    def done(tile: Tile, sums: UnitSums) -> None:
        if not report:
            scale = Coverage(sums, job.config.output.min_coverage, has_days=False).scale[0]
            report["shared"] = {f"{month}/{window.name}": Findings.of(sums, scale).as_report()}
        files[tile].mark(marks, tile, report)

    def cells_of(tile: Tile) -> Iterator[DemCells]:
        return read_cells(horizon_file(staging.store, tile))

    reducers = {
        tile: PeriodSums(
            job.config,
            job.layout,
            tile,
            in_region(Arrays(files[tile], job.layout), job.region, tile),
        )
        for tile in tiles
    }
    work_unit(job, inputs, month, window, Shading(job, reducers, cells_of, done))
