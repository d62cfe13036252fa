"""From settings and a record to a job: the detected values filled in, and the store laid out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gridsolar.config.settings import Config
from gridsolar.engine.job import Job, sum_names
from gridsolar.engine.moments import margin
from gridsolar.engine.sizing import Sizing, size_tiles
from gridsolar.engine.surfaces import Surfaces, is_raster
from gridsolar.errors import InputError
from gridsolar.formats.locations import Location
from gridsolar.formats.raster import split_variable
from gridsolar.periods import DAY, MONTH, Month
from gridsolar.physics.catalogue import (
    AUTOMATIC_SEPARATION,
    SEPARATION,
    SEPARATION_FOR_UNKNOWN_ORIGIN,
    TEXTBOOK_SEPARATION,
)
from gridsolar.sources.record import Record
from gridsolar.store.layout import HIDDEN, Layout
from gridsolar.store.ledger import STATIC, Ledger

MOST_UNITS = 20_000_000
_FEWEST_STEPS = 3
# A thinned record's coverage varies from cell to cell with the hours that happen to be sampled.
_SAMPLING_SLACK = 0.75
# Where the files are and where the result goes do not change its values.
_IDLE_KEYS = ("input.files", "input.unreadable", "output.store", "cluster.")


@dataclass(frozen=True, eq=False)
class Plan:
    job: Job
    record: Record
    records: dict[str, Record]  # each month's part of it
    sizing: Sizing
    warnings: tuple[str, ...]

    @property
    def ledger(self) -> Ledger:
        layout = self.job.layout
        fingerprints = {key: record.fingerprint for key, record in self.records.items()}
        if "daily" in layout.groups:
            # A month's daily maps are cut at the record's ends, which move as it grows.
            for month in layout.months:
                start, end = month.start() // DAY, month.end() // DAY
                fingerprints[str(month)] += (
                    f"-{max(layout.days.start - start, 0)}-{max(end - layout.days.stop, 0)}"
                )
        if "static" in layout.groups:
            fingerprints[STATIC] = "0"
        settings = dict(_flat(self.job.config.as_json()))
        settings["grid"] = f"{self.record.grid.describe()} [{self.record.grid.fingerprint}]"
        return Ledger(layout, settings, fingerprints)


def plan_job(
    config: Config,
    record: Record,
    workers: int,
    memory: int,
    tile_shape: tuple[int, int] | None = None,
) -> Plan:
    config, warnings = _resolved(config, record)
    surfaces = Surfaces.open(config, record.grid)
    sizing = size_tiles(config, record, workers, memory, tile_shape)
    first, last = (
        int(_real_day(day, record)) // DAY for day in (record.first_day, record.last_day)
    )
    layout = Layout(
        record.grid,
        sizing.tile_shape,
        _groups(config),
        tuple(record.months),
        range(first, last + 1),
        record.timing.is_climatology,
    )
    tiles = -(-layout.grid.shape[0] // sizing.tile_shape[0]) * -(
        -layout.grid.shape[1] // sizing.tile_shape[1]
    )
    if tiles * len(layout.months) > MOST_UNITS:
        raise InputError(
            f"input.files: the job has more than {MOST_UNITS:,} units. Split it with input.bbox or "
            "input.period."
        )
    reach = margin(config.model, record.timing.step) * record.timing.step
    records = {str(month): record.during(month, reach) for month in record.months}
    job = Job(config, surfaces, layout, sizing.block_length)
    return Plan(job, record, records, sizing, (*record.warnings, *warnings, *surfaces.warnings))


def _real_day(day: int, record: Record) -> int:
    """The real midnight with the same date, or the month's last if that is a model month's last."""
    calendar = record.timing.calendar
    month = Month.containing(day, calendar)
    if day + DAY == month.end(calendar):
        return month.end() - DAY
    return min(month.start() + day - month.start(calendar), month.end() - DAY)


def _resolved(config: Config, record: Record) -> tuple[Config, list[str]]:
    timing, source = (
        record.timing,
        record.main.pieces[0].location if record.main.pieces else "input.files",
    )
    if (
        timing.step < DAY and len(set(record.main.times[:1000].tolist())) < _FEWEST_STEPS
    ) or not record.main.pieces:
        raise InputError(
            f"{source}: too few valid time steps ({len(record.main.times)}) for any sum. Add the "
            "files for at least a whole day to input.files."
        )
    config = config.model_copy(deep=True)
    config.input = config.input.model_copy(
        update={**record.detected, "scan_delay": record.scan_delay}
    )
    config.model.separation = _separation(config, record)
    warnings = _settle_periods(config, record)
    if 0.3 < record.sampling < 1 and "min_coverage" not in config.output.model_fields_set:
        config.output.min_coverage = round(
            config.output.min_coverage * record.sampling * _SAMPLING_SLACK, 3
        )
        warnings.append(
            f"output.min_coverage is lowered to {config.output.min_coverage} to suit the sampling"
        )
    if record.includes_horizon and config.terrain.sky_view is not None:
        warnings.append("this product already includes the horizon, so terrain is counted twice")
    return config, warnings


def _separation(config: Config, record: Record) -> str:
    resolution, chosen = record.timing.resolution, config.model.separation
    if chosen == "auto":
        if config.model.profile == "smooth" and resolution in TEXTBOOK_SEPARATION:
            return TEXTBOOK_SEPARATION[resolution]
        if resolution == "sub-daily" and not (record.is_modelled or record.component):
            return SEPARATION_FOR_UNKNOWN_ORIGIN
        return AUTOMATIC_SEPARATION[resolution]
    if chosen not in SEPARATION[resolution]:
        raise InputError(
            f"model.separation: {chosen} is not for {resolution} values. Choose from: auto, "
            f"{', '.join(SEPARATION[resolution])}."
        )
    return chosen


def _settle_periods(config: Config, record: Record) -> list[str]:
    periods, timing = config.output.periods, record.timing
    if timing.step == MONTH and "daily" in periods:
        raise InputError('output.periods: monthly input cannot give "daily" maps. Remove it.')
    warnings = []
    starts, ends = (
        [getattr(month, edge)(timing.calendar) for month in record.months]
        for edge in ("start", "end")
    )
    whole = [
        month
        for month, start, end in zip(record.months, starts, ends, strict=True)
        if record.first_day <= start and end <= record.last_day + DAY
    ]
    if timing.is_climatology:
        periods = ("longterm",)
    elif not whole and timing.step != MONTH:
        if "daily" not in periods:
            warnings.append("the record holds no whole month, so daily maps are written as well")
        periods = (*periods, "daily")
    elif {"annual", "longterm"} & set(periods) and not any(
        month.month == 1 and month + 11 in whole for month in whole
    ):
        warnings.append(
            "the record holds no whole calendar year, so annual and long-term sums are NaN; see "
            "the monthly ones"
        )
    config.output.periods = tuple(
        period for period in ("daily", "monthly", "annual", "longterm") if period in periods
    )
    return warnings


def _groups(config: Config) -> dict[str, tuple[str, ...]]:
    sums = sum_names(config)
    groups = dict.fromkeys(config.output.periods, (*sums, "coverage"))
    if "monthly" not in groups and {"annual", "longterm"} & set(groups):
        groups[HIDDEN["monthly"]] = (*sums, "coverage")
    if "longterm" in groups:
        groups["longterm_monthly"] = groups["longterm"]
        groups["longterm"] = (
            *(name + ending for name in sums for ending in ("", "_std", "_p90")),
            "coverage",
            "years",
        )
    static = [f"tilt_{name}" for name, plane in config.planes.items() if plane.tilt is not None]
    static += ["sky_view"] if config.terrain.sky_view is not None else []
    return groups | ({"static": tuple(static)} if static else {})


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        key = prefix + name
        if isinstance(value, Mapping):
            yield from _flat(value, f"{key}.")
        elif not key.startswith(_IDLE_KEYS):
            yield key, _identity(value) if is_raster(value) and key != "input.units" else value


def _identity(path: str) -> str:
    """A raster is the same setting for as long as it is the same file, wherever it is moved."""
    location = Location(split_variable(path)[0])
    size, changed = location.state() or (0, 0)
    return f"{path.rpartition('/')[2]} ({size} bytes, modified at {changed // 10**9})"
