"""From a plan to what it asks of a store."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from gridsolar.config.settings import Config
from gridsolar.core.errors import InputError, listing
from gridsolar.core.files import digest
from gridsolar.core.progress import log
from gridsolar.core.time import DAY, MONTH, STANDARD, Month, same_date
from gridsolar.io.file_digests import FileDigests
from gridsolar.physics.revision import REVISION
from gridsolar.pipeline.outputs import result_sums
from gridsolar.pipeline.plan import Plan, record_for
from gridsolar.pipeline.recorded_settings import recorded_settings
from gridsolar.pipeline.summary import describe_record
from gridsolar.pipeline.uncertainty import accuracy_attributes
from gridsolar.sources.given_clear_sky import without_clear_sky
from gridsolar.sources.holdings import Holding, holdings
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.record import Record
from gridsolar.sources.series import Series
from gridsolar.store.continuing import Request
from gridsolar.store.layout import Layout
from gridsolar.store.ledger import CHOSEN_KEYS, LEDGER, STATIC, Basis, Ledger, method_of
from gridsolar.store.replacing import replacement
from gridsolar.version import __version__

_PERIOD = re.compile(r"(\d{4})(?:[-/]?(0[1-9]|1[0-2]))?")


def earlier_ledger(store: Path, record: Record, overwrite: bool) -> Ledger | None:
    """That of the work which a run may go on with. Whether it does is decided later."""
    for folder in (replacement(store), store) if overwrite else (store,):
        if (folder / LEDGER).exists():
            try:
                return Ledger.load(folder, record.grid)
            except InputError:
                continue
    return None


def continued(record: Record, config: Config, stored: Ledger) -> Record:
    """The record as it goes on from what a store has."""
    keys = {name: stored.settings.get(f"input.{name}") for name in ("stamp", "utc_offset_hours")}
    is_alike = all(
        stored.settings.get(f"input.{one}") == record.detected.get(one) for one in ("step", "units")
    )
    is_open = record.is_guess and stored.physics == REVISION and "input.stamp" in stored.chosen
    if is_open and is_alike and any(record.detected.get(name) != one for name, one in keys.items()):
        # Other days may tip the sun's choice between two readings that it can hardly tell apart.
        settings = config.model_copy(update={"input": config.input.model_copy(update=keys)})
        record = record_for(settings).warn(
            f"the files do not settle where their stamps sit; as in the store, it is "
            f"{keys['stamp']}"
        )
    return _with_stored_days(record, config, stored.layout)


def _with_stored_days(record: Record, config: Config, stored: Layout) -> Record:
    """The record, with gaps for all that a store has before and after it, within input.period."""
    if record.timing.is_climatology or stored.is_climatology:
        return record
    first, last = stored.days[0], stored.days[-1]
    if config.input.period and record.timing.step != MONTH:
        start, end = np.array(config.input.period, "datetime64[D]").astype(int).tolist()
        first, last = max(first, start), min(last, end)
    elif config.input.period:
        start, end = map(Month.parse, config.input.period)
        first, last = max(first, start.start() // DAY), min(last, end.end() // DAY - 1)
    if first > last:
        return record
    first, last = (same_date(day * DAY, STANDARD, record.timing.calendar) for day in (first, last))
    return replace(
        record,
        first_day=min(record.first_day, first),
        last_day=max(record.last_day, last),
        stored_months=frozenset(stored.months),
    )


def request_for(
    plan: Plan, asked: Config, earlier: Ledger | None, overwrite: bool, redo: list[str]
) -> Request:
    """``asked`` is the configuration as the user gave it."""
    job, digests = plan.job, FileDigests(earlier.files if earlier else {})
    settings = recorded_settings(job.config, plan.whole, digests)
    if job.region:
        settings["input.region"] = job.region.describe()
    method, held = method_of(settings, REVISION), holdings(plan.inputs, digests)
    bases = {}
    for key, holding in held.items():
        cut = _cut(job.layout, Month.parse(key))
        bases[key] = Basis(digest([method, holding.parts, cut]), method, __version__, *holding, cut)
    if STATIC in job.layout.groups:
        bases[STATIC] = Basis(digest(method), method, __version__)
    if digests.presumed:
        log.info(
            "a new time, but the same size and samples, and so taken as unchanged: %s",
            listing(digests.presumed),
        )
    ledger = Ledger(
        job.layout, settings, bases, job.dem is not None, REVISION, _chosen(asked), digests.files
    )
    return Request(
        ledger,
        _attributes(plan),
        overwrite,
        _months(redo, job.layout),
        {key: _share(plan.record, Month.parse(key), holding) for key, holding in held.items()},
        {key: _old_fingerprint(inputs) for key, inputs in plan.inputs.items()},
    )


def _cut(layout: Layout, month: Month) -> str:
    if "daily" not in layout.groups:
        return ""
    before, after = layout.days.start - month.start() // DAY, month.end() // DAY - layout.days.stop
    return f"{max(before, 0)}-{max(after, 0)}"


def _chosen(config: Config) -> list[str]:
    def is_chosen(key: str) -> bool:
        table, name = key.split(".")
        values = getattr(config, table)
        return name not in values.model_fields_set or getattr(values, name) in ("auto", None)

    return list(filter(is_chosen, CHOSEN_KEYS))


def _irradiance(record: Record) -> dict[str, Series]:
    return without_clear_sky(record).series


def _share(record: Record, month: Month, holding: Holding) -> float:
    calendar = record.timing.calendar
    steps = len(record.timing.slots(month.start(calendar), month.end(calendar)))
    return min(sum(holding.held[name]) for name in _irradiance(record)) / (steps * record.sampling)


def _old_fingerprint(inputs: Inputs) -> str:
    """Format 1 knew a file by its name, size and time."""

    def contents(series: Series) -> tuple[object, ...]:
        files = sorted((one.location.name, (one.state or ())[:2]) for one in series.pieces)
        return digest(series.times.tobytes()), files

    return digest([(name, *contents(one)) for name, one in _irradiance(inputs.record).items()])


def _months(periods: list[str], layout: Layout) -> list[str]:
    """Each period is a year, a month, two of those with a colon between them, or all."""
    found: set[Month] = set()
    for period in (one.strip() for text in periods for one in text.split(",")):
        ends = [
            _PERIOD.fullmatch(one.strip()) for one in re.split(r":|\.\.| to |/(?=\d{4})", period)
        ]
        if period.lower() == "all":
            months = list(layout.months)
        elif len(ends) <= 2 and ends[0] and ends[-1]:
            first = Month(int(ends[0][1]), int(ends[0][2] or 1))
            last = Month(int(ends[-1][1]), int(ends[-1][2] or 12))
            if last < first:
                raise InputError(f"--redo: {period} ends before it starts. Swap the two.")
            months = [one for one in layout.months if first <= one <= last]
        else:
            raise InputError(
                f"--redo: {period!r} is no period. Give a year, a month or a range, such as 2019, "
                "2019-05 or 2019-05:2020-02; or all."
            )
        if not months:
            raise InputError(
                f"--redo: {period} is not within {layout.months[0]} to {layout.months[-1]}. Name "
                "a period that the store or the files have."
            )
        found.update(months)
    return sorted(map(str, found))


def _attributes(plan: Plan) -> dict[str, str]:
    attributes = {
        "gridsolar_config": json.dumps(plan.job.config.as_json()),
        "gridsolar_warnings": json.dumps(plan.warnings),
        "gridsolar_source": plan.record.title,
        "gridsolar_albedo": plan.albedo,
        "gridsolar_period": describe_record(plan.record)["period"],
    } | accuracy_attributes(plan.job.config, result_sums(plan.job.config))
    for file in plan.record.files[:1]:  # Maps from stations must not be scored on them unsaid.
        if stations := file.header.attributes.get("gridsolar_stations"):
            attributes["gridsolar_stations"] = stations
    if plan.job.config.pv:
        attributes["gridsolar_weather"] = "; ".join(plan.weather.descriptions)
    if plan.job.region:
        region = {"name": plan.job.region.name, "wkb": plan.outline}
        attributes["gridsolar_region"] = json.dumps(region)
    if plan.job.dem:
        attributes["gridsolar_dem"] = plan.job.dem.terrain.description
    return attributes
