"""A run from start to end."""

import json
from collections import defaultdict
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from gridsolar.config.load import ConfigSource, load
from gridsolar.config.settings import Config
from gridsolar.engine.cluster import connected
from gridsolar.engine.executors import Executor, Task, on_threads
from gridsolar.engine.finish import finish
from gridsolar.engine.job import Job
from gridsolar.engine.plan import Plan, plan_job, record_for
from gridsolar.engine.shaded.tiles import SkyFiles, TileWork, sorting_tasks
from gridsolar.engine.sizing import DEFAULT_MEMORY_SHARE, resources
from gridsolar.engine.summary import describe_plan, describe_record
from gridsolar.engine.units import work_month, work_static
from gridsolar.errors import InputError
from gridsolar.grid import Tile
from gridsolar.periods import Month
from gridsolar.progress import log
from gridsolar.sources.record import Record
from gridsolar.store.arrays import Arrays, root_attributes
from gridsolar.store.exchange import check_target, claimed, resolved
from gridsolar.store.ledger import Ledger, mark_done, record_parts
from gridsolar.store.lifecycle import examine, prepare

_MOST_PARTS = 1_000_000


def run(
    config: ConfigSource,
    *,
    workers: int | None = None,
    memory: str | int | None = None,
    overwrite: bool = False,
    part: tuple[int, int] | None = None,
    scheduler: str | None = None,
) -> Path:
    """Make the maps that a configuration describes, and return the path of their store.

    ``config`` is the path of a TOML file, or a dictionary of the same tables. The other arguments
    are those of ``gridsolar run``. Work that the store already holds is not done again.
    Raises InputError if the input or the configuration is wrong.
    """
    settings = load(config)
    store, allowed = store_of(settings), resources(workers, memory)
    if part and not 0 <= part[0] < part[1] <= _MOST_PARTS:
        raise InputError(
            f"--part: {part[0]}/{part[1]} is no part. Give I/N, with I from 0 to N − 1 and N up to "
            f"{_MOST_PARTS:,}."
        )
    if part and scheduler:
        raise InputError("--part and --scheduler are two ways to share the work. Give one.")
    record = record_for(settings)
    with ExitStack() as stack:
        remote = None
        if scheduler or (settings.cluster and not part):
            remote = stack.enter_context(connected(scheduler, settings.cluster, store))
            allowed = resources(
                workers or remote.threads,
                memory or (remote.memory and int(DEFAULT_MEMORY_SHARE * remote.memory)),
            )
        plan = plan_job(settings, record, *allowed)
        announce(plan)
        claim = stack.enter_context(claimed(store, is_shared=part is not None))
        folder, ledger = prepare(store, plan.ledger, _attributes(plan), overwrite, claim.is_alone)
        if ledger.layout.tile_shape != plan.sizing.tile_shape:
            plan = plan_job(settings, record, *allowed, ledger.layout.tile_shape)
        if part or not root_attributes(folder)["complete"]:
            record_parts(folder, part[1] if part and ledger.pending(folder) else None)
        execute = remote.execute if remote else on_threads(plan.sizing.workers)
        _work(plan, ledger, folder, part, execute)
        if part is None:
            finish(store, folder, ledger, execute)
    return store


def dry_run(
    config: Config, workers: int | None, memory: str | None, overwrite: bool
) -> dict[str, str]:
    """What a run would do, in words. Nothing is written."""
    allowed, record = resources(workers, memory), record_for(config)
    plan, state = plan_job(config, record, *allowed), {}
    if config.output.store:
        folder, found = examine(store_of(config), plan.ledger, overwrite)
        if found:
            plan = plan_job(config, record, *allowed, found.layout.tile_shape)
            state = {
                "store": (
                    f"exists; {len(plan.ledger.pending(folder))} of {len(plan.ledger.units())} "
                    "units are still to do"
                )
            }
    for warning in plan.warnings:
        log.warning("%s", warning)
    return describe_plan(plan) | state


def _attributes(plan: Plan) -> dict[str, str]:
    return {
        "gridsolar_config": json.dumps(plan.job.config.as_json()),
        "gridsolar_warnings": json.dumps(plan.warnings),
        "gridsolar_source": plan.record.title,
        "gridsolar_period": describe_record(plan.record)["period"],
    }


def store_of(config: Config) -> Path:
    if not config.output.store:
        raise InputError("output.store: no output is named. Set it, or give -o OUT.zarr.")
    if "://" in config.output.store:
        raise InputError(
            "output.store: must be on a file system. Write there, then copy the store."
        )
    check_target(store := resolved(config.output.store))
    return store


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
    if plan.job.site:
        keys: dict[Tile, list[str]] = defaultdict(list)
        for tile, key in pending:
            keys[tile].append(key)
        files = SkyFiles(folder, plan.job.site.window, plan.month_fingerprints)
        marks = {key: ledger.marks(folder, key) for key in ledger.fingerprints}
        execute("skies", sorting_tasks(plan.job, plan.records, files, keys))
        execute(
            "tiles",
            [partial(_work_tile, plan.job, files, tile, keys[tile], marks) for tile in keys],
        )
        return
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


def _work_tile(
    job: Job, files: SkyFiles, tile: Tile, keys: list[str], marks: dict[str, Path]
) -> None:
    TileWork(job, files, tile, Arrays(files.folder)).run(
        keys, lambda key, report: mark_done(marks[key], tile, report)
    )
