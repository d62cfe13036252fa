"""``gridsolar site``: the time series behind one cell of a map."""

from dataclasses import replace

import pandas as pd

from gridsolar.config.settings import Config
from gridsolar.core.errors import InputError
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.progress import log, progress
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.outputs import for_a_series
from gridsolar.pipeline.plan import plan_job, record_for
from gridsolar.pipeline.reducers.reducer import Reducer
from gridsolar.pipeline.reducers.time_series import TimeSeries
from gridsolar.pipeline.resources import resources
from gridsolar.pipeline.shading.dem_cells import DemCells, batches, place_cells
from gridsolar.pipeline.shading.lapse import with_weather_height
from gridsolar.pipeline.shading.reducer import Shading
from gridsolar.pipeline.terrain_warnings import count_dem_cells, terrain_warnings
from gridsolar.pipeline.work_unit import work_unit


def site_series(config: Config, latitude: float, longitude: float) -> pd.DataFrame:
    config = for_a_series(config)
    plan = plan_job(config, record_for(config), *resources(1, None))
    layout = plan.job.layout
    groups = {group: names for group, names in layout.groups.items() if "daily" not in group}
    job = replace(with_weather_height(plan), layout=replace(layout, groups=groups))
    cell = _cell_at(layout.grid, latitude, longitude)
    log.info("the cell at %.5f, %.5f", *(axis.item() for axis in layout.grid.centres(cell)))
    for warning in plan.warnings:
        log.warning("%s", warning)

    series = TimeSeries(job.config, job.layout, cell, plan.record.timing.step)
    reducer: Reducer = series
    input_cells = cell
    if job.dem:
        dem_cell = _dem_cell(job, cell)
        reducer, input_cells = Shading(job, {cell: series}, lambda _: [dem_cell]), dem_cell.window
    with progress("months", len(layout.months)) as advance:
        for month in layout.months:
            work_unit(job, plan.inputs[str(month)], month, input_cells, reducer)
            advance()
    if refusal := series.findings.contradictions.refusal(job.config.input):
        raise InputError(f"input.files: {refusal}.")
    for warning in series.findings.warnings(job.config).values():
        log.warning("%s", warning)
    return series.finalize()


def _dem_cell(job: Job, cell: Tile) -> DemCells:
    assert job.dem
    if not job.dem.on_dem:
        raise InputError(
            "terrain.grid: a mean over an input cell has no one horizon. Set it to dem for a "
            "site's series."
        )
    part = cell.moved(job.dem.frame.top, job.dem.frame.left)
    maps = job.dem.terrain.maps(part)
    placed = place_cells(job, cell, part, maps.elevation)
    if not placed.cells.size:
        raise InputError(
            "--lat, --lon: the DEM or the irradiance has no value there. Choose another place."
        )
    counts = count_dem_cells(job.dem.terrain, part, maps)
    for warning in terrain_warnings(counts, job.config.terrain.sea_level is not None):
        log.warning("%s", warning)
    return next(batches(job, part, maps, placed))


def _cell_at(grid: Grid, latitude: float, longitude: float) -> Tile:
    if (cell := grid.cell_at(latitude, longitude)) is None:
        raise InputError(
            f"--lat {latitude:g} --lon {longitude:g}: lies outside the map ({grid.describe()}). "
            "Check their order and signs."
        )
    return cell
