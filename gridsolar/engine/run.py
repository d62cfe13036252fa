"""A run from start to end."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

from gridsolar.config.load import ConfigSource, load
from gridsolar.config.settings import Config
from gridsolar.engine.executors import Executor, Task, on_threads
from gridsolar.engine.finish import finish
from gridsolar.engine.job import Job
from gridsolar.engine.plan import Plan, plan_job
from gridsolar.engine.sizing import parse_memory
from gridsolar.engine.summary import describe_plan
from gridsolar.engine.units import work_month, work_static
from gridsolar.errors import InputError
from gridsolar.grid import Tile
from gridsolar.machine import available_cores, available_memory
from gridsolar.periods import Month
from gridsolar.progress import log
from gridsolar.sources.detect import open_record
from gridsolar.sources.record import Record
from gridsolar.store.arrays import Arrays
from gridsolar.store.exchange import check_target, claimed, resolved
from gridsolar.store.ledger import Ledger, mark_done, record_parts
from gridsolar.store.lifecycle import prepare

MOST_WORKERS = 4096
#: The share of the allocation that is planned for when no memory is given.
_DEFAULT_MEMORY_SHARE = 0.8


def run(
    config: ConfigSource,
    *,
    workers: int | None = None,
    memory: str | int | None = None,
    overwrite: bool = False,
    part: tuple[int, int] | None = None,
) -> Path:
    """Make the maps that a configuration describes, and return the path of their store.

    ``config`` is the path of a TOML file, or a dictionary of the same tables. The other arguments
    are those of ``gridsolar run``. Work that the store already holds is not done again.
    Raises InputError if the input or the configuration is wrong.
    """
    settings = load(config)
    store = store_of(settings)
    if part and not 0 <= part[0] < part[1]:
        raise InputError(
            f"--part: {part[0]}/{part[1]} is no part. Give I/N, with I from 0 to N − 1."
        )
    plan = plan_run(settings, workers, memory)
    announce(plan)
    attributes = {
        "gridsolar_config": json.dumps(plan.job.config.as_json()),
        "gridsolar_warnings": json.dumps(plan.warnings),
    }
    with claimed(store, is_shared=part is not None) as claim:
        folder, ledger = prepare(store, plan.ledger, attributes, overwrite, claim.is_alone)
        plan = retiled(plan, ledger, workers, memory)
        record_parts(folder, part[1] if part else None)
        execute = on_threads(plan.sizing.workers)
        _work(plan, ledger, folder, part, execute)
        if part is None:
            finish(store, folder, ledger, execute)
    return store


def store_of(config: Config) -> Path:
    if not config.output.store:
        raise InputError("output.store: no output is named. Set it, or give -o OUT.zarr.")
    if "://" in config.output.store:
        raise InputError(
            "output.store: must be on a file system. Write there, then copy the store."
        )
    check_target(store := resolved(config.output.store))
    return store


def resources(workers: int | None, memory: str | int | None) -> tuple[int, int]:
    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise InputError(
            f"--workers: {workers} will not do. Give a number from 1 to {MOST_WORKERS}."
        )
    return workers or available_cores(), int(
        _DEFAULT_MEMORY_SHARE * available_memory()
    ) if memory is None else parse_memory(memory)


def plan_run(config: Config, workers: int | None, memory: str | int | None) -> Plan:
    allowed = resources(workers, memory)
    return plan_job(config, open_record(config.input), *allowed)


def retiled(plan: Plan, ledger: Ledger, workers: int | None, memory: str | int | None) -> Plan:
    """A store that is continued keeps its tiles."""
    if ledger.layout.tile_shape == plan.sizing.tile_shape:
        return plan
    return replace(
        plan_job(
            plan.job.config, plan.record, *resources(workers, memory), ledger.layout.tile_shape
        ),
        warnings=plan.warnings,
    )


def announce(plan: Plan) -> None:
    for topic, text in describe_plan(plan).items():
        log.info("%s: %s", topic, text)
    for warning in plan.warnings:
        log.warning("%s", warning)


def _work(
    plan: Plan, ledger: Ledger, folder: Path, part: tuple[int, int] | None, execute: Executor
) -> None:
    pending, total = ledger.pending(folder, part), len(ledger.units(part))
    if len(pending) < total:
        log.info("%d of %d units are already done", total - len(pending), total)
    tasks: list[Task] = [
        partial(
            _work_unit,
            plan.job,
            plan.records.get(key),
            key,
            tile,
            folder,
            ledger.marks(folder, key),
        )
        for tile, key in pending
    ]
    execute("units", tasks)


def _work_unit(
    job: Job, record: Record | None, key: str, tile: Tile, folder: Path, marks: Path
) -> None:
    maps = Arrays(folder)
    report = (
        work_month(job, record, Month.parse(key), tile, maps)
        if record
        else work_static(job, tile, maps)
    )
    mark_done(marks, tile, report)
