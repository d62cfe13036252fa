"""From settings and a record to a job: sources opened, tiles sized, and the store laid out."""

from dataclasses import dataclass, replace
from functools import partial

from gridsolar.config.settings import DEFAULT_ALBEDO, Config, Weather
from gridsolar.core.errors import InputError
from gridsolar.core.time import DAY, STANDARD, same_date
from gridsolar.pipeline.auto_settings import resolved, uses_clear_sky
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.memory_reserve import reserve_for, with_reserve
from gridsolar.pipeline.outputs import store_groups
from gridsolar.pipeline.region import Region
from gridsolar.pipeline.sizing import Sizing, size_tiles
from gridsolar.pipeline.substeps import margin
from gridsolar.pipeline.surfaces import SurfaceMaker
from gridsolar.sources.ancillary import open_ancillary
from gridsolar.sources.given_clear_sky import without_clear_sky
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.open_record import open_record
from gridsolar.sources.record import Record
from gridsolar.sources.weather import OpenedWeather, open_weather
from gridsolar.store.layout import Layout

MOST_UNITS = 20_000_000


@dataclass(frozen=True, eq=False)
class Plan:
    job: Job
    whole: Inputs
    inputs: dict[str, Inputs]  # each month's part of the whole
    albedo: str  # where it comes from, in words
    weather: OpenedWeather
    sizing: Sizing
    warnings: tuple[str, ...]
    outline: str = ""  # that of the region

    @property
    def record(self) -> Record:
        return self.whole.record


def record_for(config: Config, may_refuse: bool = True) -> Record:
    settings = config.input
    if config.terrain.dem and config.terrain.grid == "dem":
        # The box then cuts the maps, whose edge needs the input cells just outside it too.
        settings = settings.model_copy(update={"bbox": None})
    return open_record(settings, may_refuse)


def plan_job(
    config: Config,
    record: Record,
    workers: int,
    memory: int,
    tile_shape: tuple[int, int] | None = None,
) -> Plan:
    """``tile_shape`` is that of a store which is being continued."""
    if record.fault:
        raise InputError(record.fault)
    if not uses_clear_sky(config, record):
        record = without_clear_sky(record)
    config, warnings = resolved(config, record)
    months, dem, grid = tuple(record.months), None, record.grid
    if config.terrain.dem:
        from gridsolar.pipeline.shading.dem_alignment import DemAlignment, open_terrain

        dem = DemAlignment.lay_out(open_terrain(config.terrain), record.grid, config)
        grid, warnings = dem.grid, [*warnings, *dem.warnings]
    albedo = open_ancillary(
        "model.albedo", "albedo", config.model.albedo, record, grid, DEFAULT_ALBEDO
    )
    weather = open_weather(config, record, grid) if config.pv else OpenedWeather()
    if config.pv:
        config.weather = (config.weather or Weather()).model_copy(update=weather.detected)
    whole = Inputs(record, (albedo.source, *weather.sources))
    if dem:
        from gridsolar.pipeline.dem_sizing import size_shaded_tiles

        size = partial(size_shaded_tiles, config, whole, dem, workers, tile_shape=tile_shape)
    else:
        size = partial(size_tiles, config, whole, workers, tile_shape=tile_shape)
    try:
        sizing = with_reserve(size, memory, reserve_for(config, whole))
    except InputError as error:
        if not tile_shape:
            raise
        raise InputError(
            f"{error} The store keeps the tiles of {tile_shape[0]} × {tile_shape[1]} cells that it "
            "was begun with; --overwrite begins it anew with smaller ones."
        ) from error
    calendar, ends = record.timing.calendar, (record.first_day, record.last_day)
    first, last = (same_date(day, calendar, STANDARD) // DAY for day in ends)
    layout = Layout(
        grid,
        sizing.tile_shape,
        store_groups(config),
        months,
        range(first, last + 1),
        record.timing.is_climatology,
        tuple(config.planes),
    )
    if layout.tile_count * len(months) > MOST_UNITS:
        raise InputError(
            f"input.files: the job has more than {MOST_UNITS:,} units. Split it with input.bbox or "
            "input.period."
        )
    maker = SurfaceMaker(config, grid)
    job = Job(
        config, maker.surfaces(), layout, calendar, sizing.block_length, dem, sizing.dem_tile_shape
    )
    outline = ""
    if config.input.region:
        region = Region.open(config.input.region, grid)
        # The job goes to every task, and those need no polygons.
        job, outline = replace(job, region=replace(region, outline="")), region.outline
    reach = margin(config.model, record.timing.step) * record.timing.step
    inputs = {str(month): whole.during(month, reach) for month in months}
    warnings = [*record.warnings, *warnings, *albedo.warnings, *weather.warnings, *maker.warnings]
    return Plan(job, whole, inputs, albedo.description, weather, sizing, tuple(warnings), outline)
