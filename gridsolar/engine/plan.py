"""From settings and a record to a job: the detected values filled in, and the store laid out."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gridsolar.config.settings import Config
from gridsolar.engine.job import INDICES, LONGTERM, Job, sum_names, unit_names
from gridsolar.engine.moments import margin
from gridsolar.engine.resolve import resolved
from gridsolar.engine.shaded.site import Site, open_landscape
from gridsolar.engine.sizing import Sizing, size_site, size_tiles
from gridsolar.engine.surfaces import Surfaces, is_raster
from gridsolar.errors import InputError, listing
from gridsolar.files import digest
from gridsolar.formats.locations import Location
from gridsolar.formats.raster import split_variable
from gridsolar.periods import DAY, Month
from gridsolar.sources.detect import open_record
from gridsolar.sources.record import Record
from gridsolar.store.layout import HIDDEN, Layout
from gridsolar.store.ledger import STATIC, Ledger
from gridsolar.terrain.dem import dem_paths

MOST_UNITS = 20_000_000
# Where the files are and where the result goes do not change its values.
_IDLE_KEYS = ("input.files", "input.unreadable", "output.store", "cluster.")


@dataclass(frozen=True, eq=False)
class Plan:
    job: Job
    record: Record
    records: dict[str, Record]  # each month's part of it
    sizing: Sizing
    warnings: tuple[str, ...]

    @cached_property
    def month_fingerprints(self) -> dict[str, str]:
        layout = self.job.layout
        fingerprints = {key: record.fingerprint for key, record in self.records.items()}
        if "daily" in layout.groups:
            # A month's daily maps are cut at the record's ends, which move as it grows.
            for month in layout.months:
                before, after = (
                    layout.days.start - month.start() // DAY,
                    month.end() // DAY - layout.days.stop,
                )
                fingerprints[str(month)] += f"-{max(before, 0)}-{max(after, 0)}"
        return fingerprints

    @cached_property
    def ledger(self) -> Ledger:
        job, fingerprints = self.job, dict(self.month_fingerprints)
        if _is_folded(job.config, job.layout.months):
            fingerprints = {LONGTERM: digest(fingerprints)}
        if "static" in job.layout.groups:
            fingerprints[STATIC] = "0"
        settings = dict(_flat(job.config.as_json()))
        settings["grid"] = f"{self.record.grid.describe()} [{self.record.grid.fingerprint}]"
        return Ledger(job.layout, settings, fingerprints, is_by_tile=job.site is not None)


def record_for(config: Config, is_strict: bool = True) -> Record:
    """On a DEM's grid the box cuts the maps, which need the input cells just outside it too."""
    is_on_dem = config.terrain.dem and config.terrain.grid == "dem"
    return open_record(
        config.input.model_copy(update={"bbox": None}) if is_on_dem else config.input, is_strict
    )


def plan_job(
    config: Config,
    record: Record,
    workers: int,
    memory: int,
    tile_shape: tuple[int, int] | None = None,
) -> Plan:
    config, warnings = resolved(config, record)
    months, site, grid = tuple(record.months), None, record.grid
    is_folded = _is_folded(config, months)
    if config.terrain.dem:
        landscape, cautions = open_landscape(config.terrain)
        site = Site.lay_out(landscape, record.grid, config)
        grid, warnings = site.grid, [*warnings, *cautions]
        if is_folded and len(months) > 12:
            warnings.append(
                "the years are shaded together, so _std, _p90 and _ci95 are estimates; add annual "
                "to output.periods for exact ones"
            )
        columns = (
            32
            if "daily" in config.output.periods
            else 12 + is_folded * (months[-1].year - months[0].year + 1)
        )
        sizing = size_site(
            config,
            site,
            min(columns, len(months)) if columns == 12 else columns,
            workers,
            memory,
            tile_shape,
        )
    else:
        sizing = size_tiles(config, record, workers, memory, tile_shape)
    if (
        math.prod(
            -(-length // part) for length, part in zip(grid.shape, sizing.tile_shape, strict=True)
        )
        * len(months)
        > MOST_UNITS
    ):
        raise InputError(
            f"input.files: the job has more than {MOST_UNITS:,} units. Split it with input.bbox or "
            "input.period."
        )
    first, last = (_real_day(day, record) // DAY for day in (record.first_day, record.last_day))
    layout = Layout(
        grid,
        sizing.tile_shape,
        _groups(config, is_folded),
        months,
        range(first, last + 1),
        record.timing.is_climatology,
    )
    surfaces = Surfaces.open(config, grid)
    job = Job(
        config,
        surfaces,
        layout,
        record.timing.calendar,
        sizing.block_length,
        site,
        sizing.ground_shape,
    )
    reach = margin(config.model, record.timing.step) * record.timing.step
    records = {str(month): record.during(month, reach) for month in months}
    return Plan(job, record, records, sizing, (*record.warnings, *warnings, *surfaces.warnings))


def _is_folded(config: Config, months: tuple[Month, ...]) -> bool:
    """Whether the years are added up before they are shaded, so that their number costs nothing."""
    return bool(config.terrain.dem) and config.output.periods == ("longterm",) and len(months) >= 12


def _real_day(day: int, record: Record) -> int:
    """The real midnight with the same date, or the month's last if that is a model month's last."""
    calendar = record.timing.calendar
    month = Month.containing(day, calendar)
    if day + DAY == month.end(calendar):
        return month.end() - DAY
    return min(month.start() + day - month.start(calendar), month.end() - DAY)


def _groups(config: Config, is_folded: bool) -> dict[str, tuple[str, ...]]:
    sums = sum_names(config)
    shown = (*sums, "coverage", *(INDICES if config.output.clear_sky else ()))
    nodes = tuple(name for name in unit_names(config) if name not in sums)
    groups = dict.fromkeys(config.output.periods, shown)
    if (
        "monthly" not in groups
        and (nodes or {"annual", "longterm"} & set(groups))
        and not is_folded
    ):
        groups[HIDDEN["monthly"]] = (*sums, "coverage")
    for period, hidden in HIDDEN.items():
        if nodes and (period in groups or hidden in groups):
            groups[hidden] = (*groups.get(hidden, ()), *nodes)
    if "longterm" in groups:
        endings = ("_std", "_p90", "_ci95", *(["_cov"] if config.output.spatial_cov else []))
        groups["longterm_monthly"] = shown
        groups["longterm"] = (
            *shown,
            *(name + ending for name in sums for ending in endings),
            "years",
        )
    static = [
        f"tilt_{name}"
        for name, plane in config.planes.items()
        if plane.tilt is not None or plane.mount == "ground"
    ]
    static += ["sky_view"] if config.terrain.is_configured else []
    if config.terrain.dem:
        static += [
            "sky_view_slope",
            "slope",
            "elevation",
            "cut_short",
            *(["aspect"] if config.terrain.grid == "dem" else []),
        ]
    return groups | ({"static": tuple(static)} if static else {})


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        key = prefix + name
        if isinstance(value, Mapping):
            yield from _flat(value, f"{key}.")
        elif key == "terrain.dem":
            yield (
                key,
                listing(found := [_identity(path) for path in dem_paths(value)], 2)
                + f" [{digest(found)}]",
            )
        elif not key.startswith(_IDLE_KEYS):
            yield (
                key,
                _identity(value)
                if is_raster(value) and key not in ("input.units", "input.crs", "terrain.crs")
                else value,
            )


def _identity(path: str) -> str:
    """A raster is the same setting for as long as it is the same file, wherever it is moved."""
    size, changed = Location(split_variable(path)[0]).state() or (0, 0)
    return f"{path.rpartition('/')[2]} ({size} bytes, modified at {changed / 1e9:.3f})"
