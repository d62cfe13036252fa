"""Every time step of a job, as weighted means over zones. No cell's own series is kept."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridsolar.config.settings import Config
from gridsolar.core.errors import InputError
from gridsolar.core.grid import Tile, hull
from gridsolar.core.machine import keep_freed_memory
from gridsolar.core.progress import log
from gridsolar.core.quantities import Output
from gridsolar.core.time import DAY, Month
from gridsolar.pipeline.executors.cluster import connected
from gridsolar.pipeline.executors.threads import Executor, Task, on_threads
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.outputs import for_a_series, optimal_planes, store_groups
from gridsolar.pipeline.plan import Plan, plan_job, record_for
from gridsolar.pipeline.reducers.input_warnings import Findings
from gridsolar.pipeline.reducers.period_sums import PeriodSums
from gridsolar.pipeline.reducers.reducer import Reducer
from gridsolar.pipeline.reducers.zone_series import ZoneMonth, ZoneSeries, series_outputs
from gridsolar.pipeline.resources import resources
from gridsolar.pipeline.shading.dem_cells import batches, place_cells
from gridsolar.pipeline.shading.lapse import with_weather_height
from gridsolar.pipeline.shading.reducer import Shading
from gridsolar.pipeline.surfaces import SurfaceMaker
from gridsolar.pipeline.terrain_warnings import count_dem_cells, terrain_warnings
from gridsolar.pipeline.work_unit import work_unit
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.static import OfOneTile
from gridsolar.store.arrays import Memory

MOST_ZONES = 20_000
#: Under a DEM each cell's steps are held for a month: so many values of each sum at a time.
_VALUES_IN_A_TILE = 1_500_000


class Steps(NamedTuple):
    """Some steps of the series."""

    starts: np.ndarray
    ends: np.ndarray
    values: np.ndarray  # [output, step, zone]; the last is the coverage


class _Part(NamedTuple):
    """The cells of one tile that have any weight."""

    tile: Tile
    zones: np.ndarray
    weights: sparse.csr_array  # [those zones, cell]


@contextmanager
def planned(
    config: Config, workers: int | None, memory: str | int | None, scheduler: str | None
) -> Iterator[tuple[Plan, Executor]]:
    config = for_a_series(config)
    if config.terrain.dem and (optimal_planes(config) or config.terrain.grid != "dem"):
        key = "planes" if optimal_planes(config) else "terrain.grid"
        raise InputError(
            f"{key}: under a DEM, a series needs tilts that are given, and the DEM's own grid. "
            'Give a number or a raster for tilt = "optimal", and leave terrain.grid out.'
        )
    if config.input.region:
        log.warning("input.region has no effect on a series, whose zones say where it is wanted")
        config.input = config.input.model_copy(update={"region": None})
    record, allowed = record_for(config), resources(workers, memory)
    with ExitStack() as stack:
        remote = None
        if scheduler or config.cluster:
            remote = stack.enter_context(connected(scheduler, config.cluster, None))
            allowed = remote.resources(workers, memory)
        plan = plan_job(config, record, *allowed)
        yield plan, remote.execute if remote else on_threads(plan.sizing.workers)


def outputs_of(plan: Plan) -> list[Output]:
    return series_outputs(_with_given_tilts(plan.job.config))


def _with_given_tilts(config: Config) -> Config:
    stand_ins = {
        name: config.planes[name].model_copy(update={"tilt": "latitude"})
        for name in optimal_planes(config)
    }
    return config.model_copy(update={"planes": config.planes | stand_ins})


@contextmanager
def zone_series(
    plan: Plan, weights: sparse.csr_array, execute: Executor
) -> Iterator[tuple[Iterator[Steps], list[str]]]:
    """Yield the steps in order, and the warnings. ``weights`` is [zone, flat cell of the maps]."""
    job, parts = with_weather_height(plan), list(_parts(plan, weights))
    job.config.output.periods = ("monthly",)
    job = replace(job, layout=replace(job.layout, groups=store_groups(job.config)))
    keep_freed_memory()
    tilts: dict[Tile, dict[str, np.ndarray]] = {}
    if optimal_planes(job.config):
        finding = (partial(_optimal_tilts, job, plan.inputs, part.tile) for part in parts)
        execute("optimal tilts", finding, len(parts), tilts.update)
    given = _with_given_tilts(job.config)
    job = replace(job, config=given, surfaces=SurfaceMaker(given, job.layout.grid).surfaces())
    # Horizons are found in each task, so under a DEM a task has many months.
    length, months = 12 if job.dem else 1, job.layout.months
    periods = [months[first : first + length] for first in range(0, len(months), length)]

    def tasks() -> Iterator[Task]:
        for period in periods:
            inputs = {month: plan.inputs[str(month)] for month in period}
            for part in parts:
                yield partial(_work, _tilted(job, tilts.get(part.tile, {})), inputs, part)

    with tempfile.TemporaryDirectory(prefix="gridsolar-") as folder:
        totals = _Totals(Path(folder), weights.shape[0], len(parts))
        execute("series", tasks(), len(periods) * len(parts), totals.add)
        if refusal := totals.findings.contradictions.refusal(job.config.input):
            raise InputError(f"input.files: {refusal}.")
        found = totals.findings.warnings(job.config)
        warnings = [text for kind, text in found.items() if kind != "blank"]
        has_sea_level = job.config.terrain.sea_level is not None
        warnings += terrain_warnings(totals.findings.counts, has_sea_level)
        for warning in warnings:
            log.warning("%s", warning)
        yield totals.steps(plan), warnings


def _parts(plan: Plan, weights: sparse.csr_array) -> Iterator[_Part]:
    grid, (height, width) = plan.job.layout.grid, plan.sizing.tile_shape
    if plan.job.dem:
        steps = 33 * max(DAY // plan.record.timing.step, 24)
        height = width = max(int((_VALUES_IN_A_TILE / steps) ** 0.5), 4)
    entries = weights.tocoo()
    rows, columns = np.divmod(entries.col, grid.shape[1])
    tiles = rows // height * grid.shape[1] + columns // width
    order = np.argsort(tiles, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1):
        tile = Tile.around(rows[own], columns[own])
        zones, places = np.unique(entries.row[own], return_inverse=True)
        cells = (rows[own] - tile.top) * tile.shape[1] + columns[own] - tile.left
        shape = len(zones), tile.size
        yield _Part(tile, zones, sparse.csr_array((entries.data[own], (places, cells)), shape))


def _optimal_tilts(
    job: Job, inputs: dict[str, Inputs], tile: Tile
) -> dict[Tile, dict[str, np.ndarray]]:
    reducer = PeriodSums(job.config, job.layout, tile, Memory())
    for month in job.layout.months:
        work_unit(job, inputs[str(month)], month, tile, reducer)
    maps, planes = reducer.finalize(), optimal_planes(job.config)
    tilts = {name: maps.read("static", Output.of("tilt", name).name, None, tile) for name in planes}
    if not any(np.isfinite(one).any() for one in tilts.values()) and reducer.findings.counts["ghi"]:
        raise InputError(f"planes.{planes[0]}: an optimal tilt needs a whole month. Give a number.")
    return {tile: {name: np.nan_to_num(one.ravel()) for name, one in tilts.items()}}


def _tilted(job: Job, tilts: dict[str, np.ndarray]) -> Job:
    changed = {
        name: replace(job.surfaces[name], tilt=OfOneTile("tilt", one))
        for name, one in tilts.items()
    }
    return replace(job, surfaces=job.surfaces | changed)


def _work(job: Job, inputs: dict[Month, Inputs], part: _Part) -> tuple[np.ndarray, list[ZoneMonth]]:
    tile = part.tile
    series = ZoneSeries(job.config, tile, part.weights, is_shaded=job.dem is not None)
    reducer: Reducer = series
    counts: Counter[str] = Counter()
    if job.dem:
        under = tile.moved(job.dem.frame.top, job.dem.frame.left)
        maps = job.dem.terrain.maps(under)
        counts = count_dem_cells(job.dem.terrain, under, maps, np.unique(part.weights.indices))
        cells = list(batches(job, under, maps, place_cells(job, tile, under, maps.elevation)))
        if not (window := hull([one.window for one in cells])):  # It is all void.
            return part.zones, [
                ZoneMonth(month, np.empty(0), np.empty(0), Findings()) for month in inputs
            ]
        tile, reducer = window, Shading(job, {tile: series}, lambda _: cells)
    for month, own in inputs.items():
        work_unit(job, own, month, tile, reducer)
        if not series.is_exact:
            work_unit(job, own, month, tile, reducer)
    months = series.finalize()
    months[0].findings.counts.update(counts)
    return part.zones, months


class _Totals:
    """Each month's sums over the tiles. A month that is whole waits on the disk."""

    def __init__(self, folder: Path, zones: int, tiles: int) -> None:
        self._folder, self._zones, self._tiles = folder, zones, tiles
        self._open: dict[Month, np.ndarray] = {}
        self._starts: dict[Month, np.ndarray] = {}
        self._counts: Counter[Month] = Counter()
        self.findings = Findings()

    def add(self, result: tuple[np.ndarray, list[ZoneMonth]]) -> None:
        zones, months = result
        for month, starts, sums, findings in months:
            self.findings.merge(findings)
            self._counts[month] += 1
            if sums.size:
                if month not in self._open:
                    self._open[month] = np.zeros((*sums.shape[:2], self._zones), np.float32)
                self._open[month][:, :, zones] += sums
                self._starts[month] = starts
            if self._counts[month] == self._tiles and month in self._open:
                np.save(self._folder / str(month), self._open.pop(month))

    def steps(self, plan: Plan) -> Iterator[Steps]:
        if not self._starts:
            raise InputError("terrain.dem: has no height in any of the zones. Check the two.")
        record, months = plan.record, sorted(self._starts)
        needs_weather = [int(one.quantity.needs_weather) for one in outputs_of(plan)]
        carried: np.ndarray | int = 0
        for month, following in zip(months, [*months[1:], None], strict=True):
            starts, sums = self._starts[month], np.load(self._folder / f"{month}.npy")
            sums[:, 0] += carried
            carried = 0
            if following and self._starts[following][0] == starts[-1]:
                starts, sums, carried = starts[:-1], sums[:, :-1], sums[:, -1]
            ends = record.timing.ends(starts)
            middles = starts if record.timing.is_instant else (starts + ends) / 2
            is_kept = (middles >= record.first_day) & (middles < record.last_day + DAY)
            sums, valid, full = sums[:-3, is_kept], sums[-3:-1, is_kept], sums[-1, is_kept]
            with np.errstate(invalid="ignore", divide="ignore"):
                means = np.where(valid[needs_weather] > 0, sums / valid[needs_weather], np.nan)
                coverage = np.nan_to_num(valid[1] / full)
            yield Steps(starts[is_kept], ends[is_kept], np.concatenate([means, coverage[None]]))
