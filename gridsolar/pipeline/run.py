"""A run from start to end."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path

import numpy as np

from gridsolar.config.load import ConfigSource, load
from gridsolar.config.settings import Config
from gridsolar.core.background import Background
from gridsolar.core.errors import InputError, MissingFileError, listing
from gridsolar.core.grid import Tile
from gridsolar.core.jit import start_runtime
from gridsolar.core.machine import keep_freed_memory
from gridsolar.core.progress import log
from gridsolar.core.spare_cores import SpareCores
from gridsolar.core.time import Month, month_ranges
from gridsolar.io.locations import is_url
from gridsolar.pipeline.executors.cluster import connected, planned_resources
from gridsolar.pipeline.executors.threads import Executor, Task, on_threads
from gridsolar.pipeline.finish import finish
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.plan import Plan, plan_job, record_for
from gridsolar.pipeline.reducers.period_sums import PeriodSums
from gridsolar.pipeline.region import in_region, window_in
from gridsolar.pipeline.remedies import without_input
from gridsolar.pipeline.repairs import units_to_do
from gridsolar.pipeline.request import continued, earlier_ledger, request_for
from gridsolar.pipeline.resources import resources
from gridsolar.pipeline.summary import describe_plan
from gridsolar.pipeline.work_unit import work_unit
from gridsolar.sources.inputs import Inputs
from gridsolar.store.arrays import Arrays
from gridsolar.store.continuing import examine
from gridsolar.store.ledger import LEDGER, STATIC, Units, record_parts
from gridsolar.store.lifecycle import Work, running
from gridsolar.store.marks import Marks
from gridsolar.store.replacing import arranging, check_target, resolved, restore_root
from gridsolar.store.staging import Staging, UnitFiles

_MOST_PARTS = 1_000_000


def run(
    config: ConfigSource,
    *,
    workers: int | None = None,
    memory: str | int | None = None,
    overwrite: bool = False,
    part: tuple[int, int] | None = None,
    scheduler: str | None = None,
    redo: str | Sequence[str] = (),
) -> Path:
    """Make the maps that a configuration describes, as `gridsolar run` does.

    Work that the store already holds is not done again, unless its input has changed or its chunks
    are damaged. It is kept if its input has gone. What was detected, progress and warnings go to
    the logger `gridsolar`; the warnings are also kept in the store.

    Args:
        config: The path of a TOML file, or a dictionary of the same tables.
        workers: The number of threads. By default, the cores that this process may use.
        memory: For all workers together: bytes, or text such as `"4GB"`. By default, 80 % of what
            this process may use.
        overwrite: Whether to replace a store that was made with other settings. The old one stays
            until the new one is complete.
        part: `(i, n)`, to do only part i of n, counting from 0. After the last part,
            `gridsolar finalize` completes the store.
        scheduler: The address of a dask scheduler to work on, or the path of its scheduler file.
        redo: Periods to do again: `"2019"`, `"2019-05"`, `"2019-05:2020-02"` or `"all"`.

    Returns:
        The path of the Zarr store, whose sums are in kWh/m².

    Raises:
        InputError: If the input or the configuration is wrong.
    """
    settings = load(config)
    store, allowed = store_of(settings), resources(workers, memory)
    restore_root(store)
    check_target(store)
    if part and not 0 <= part[0] < part[1] <= _MOST_PARTS:
        raise InputError(
            f"--part: {part[0]}/{part[1]} is no part. Give I/N, with I from 0 to N − 1 and N up to "
            f"{_MOST_PARTS:,}."
        )
    if part and scheduler:
        raise InputError("--part and --scheduler are two ways to share the work. Give one.")
    try:
        with Background(1) as background, SpareCores(allowed[0]) as cores, cores.task():
            background.submit(start_runtime)
            record = record_for(settings)
    except MissingFileError as error:
        if not (store / LEDGER).exists():
            raise
        raise InputError(f"{error} {without_input(store)}") from error
    with arranging(store) if store.parent.exists() else nullcontext():
        earlier = earlier_ledger(store, record, overwrite)
    if earlier and not overwrite:
        record = continued(record, settings, earlier)
    with ExitStack() as stack:
        remote = None
        if scheduler or (settings.cluster and not part):
            remote = stack.enter_context(connected(scheduler, settings.cluster, store))
            allowed = remote.resources(workers, memory)
        plan = plan_job(settings, record, *allowed)
        periods = [redo] if isinstance(redo, str) else list(redo)
        request = request_for(plan, settings, earlier, overwrite, periods)
        work = stack.enter_context(running(store, request, is_part=part is not None))
        if work.ledger.layout.tile_shape != plan.sizing.tile_shape:
            plan = plan_job(settings, record, *allowed, work.ledger.layout.tile_shape)
        announce(plan)
        execute = remote.execute if remote else on_threads(plan.sizing.workers)
        _work(plan, work, part, execute)
        if part is None:
            finish(work, execute)
    return store


def dry_run(
    config: Config, workers: int | None, memory: str | None, overwrite: bool, redo: list[str]
) -> dict[str, str]:
    """What a run would do, in words. Nothing is written to the store."""
    allowed, record = resources(workers, memory), record_for(config)
    if config.cluster:
        allowed = planned_resources(config.cluster, workers, memory)
    store = store_of(config) if config.output.store else None
    earlier = earlier_ledger(store, record, overwrite) if store else None
    if earlier and not overwrite:
        record = continued(record, config, earlier)
    plan, state = plan_job(config, record, *allowed), {}
    request, warnings = request_for(plan, config, earlier, overwrite, redo), plan.warnings
    if store and (intent := examine(store, request)).found:
        plan = plan_job(config, record, *allowed, intent.ledger.layout.tile_shape)
        pending = Marks(intent.folder, intent.ledger).pending()
        words = f"exists; {len(pending)} of {pending.flags.size} units are still to do"
        state, warnings = {"store": "; ".join([words, *intent.notes])}, warnings + intent.warnings
    for warning in warnings:
        log.warning("%s", warning)
    return describe_plan(plan) | state


def store_of(config: Config) -> Path:
    if not config.output.store:
        raise InputError("output.store: no output is named. Set it, or give -o OUT.zarr.")
    if is_url(config.output.store):
        raise InputError(
            "output.store: must be on a file system. Write there, then copy the store."
        )
    return resolved(config.output.store)


def announce(plan: Plan) -> None:
    for topic, text in describe_plan(plan).items():
        log.info("%s: %s", topic, text)
    for warning in plan.warnings:
        log.warning("%s", warning)


def _work(plan: Plan, work: Work, part: tuple[int, int] | None, execute: Executor) -> None:
    to_do, total = units_to_do(work, part, plan.sizing.workers), len(work.ledger.units(part))
    if len(to_do) < total:
        log.info("%d of %d units are already done", total - len(to_do), total)
    if not work.is_complete:
        record_parts(work.folder, part[1] if part else None)
    keep_freed_memory(0 if plan.job.dem else plan.sizing.unit_bytes)
    is_kept = np.isin(to_do.keys, work.kept)
    marks = {key: work.marks().folder(key) for key in to_do.keys}
    possible = to_do.where(~is_kept)
    if plan.job.dem:
        from gridsolar.pipeline.shading.tasks import work_under_dem

        work_under_dem(plan, possible, work.staging, marks, execute)
    else:
        execute("units", _tasks(plan, possible, work.staging, marks), len(possible))
    if lost := to_do.where(is_kept).own_keys:
        names = listing(work.ledger.file_names(lost)) or "its files"
        raise InputError(
            f"{work.store}: lacks a part of {month_ranges(lost)}, and that input has gone. Put "
            f"back {names}, and run again. Or give up all that "
            "the store has of that period: --redo makes it from any files that are left, and "
            "otherwise a gap."
        )


def _tasks(plan: Plan, units: Units, staging: Staging, marks: dict[str, Path]) -> Iterator[Task]:
    for tile, key in units.by_key():
        if key == STATIC:
            yield partial(_write_static, plan.job, tile, staging, marks[key])
        else:
            month, inputs = Month.parse(key), plan.inputs[key]
            yield partial(_write_month, plan.job, inputs, month, tile, staging, marks[key])


def _write_month(
    job: Job, inputs: Inputs, month: Month, tile: Tile, staging: Staging, marks: Path
) -> None:
    files = UnitFiles(staging)
    if not (window := window_in(job.region, tile)):
        files.mark(marks, tile, {})
        return
    maps = in_region(Arrays(files, job.layout), job.region, tile)
    reducer = PeriodSums(job.config, job.layout, window, maps)
    work_unit(job, inputs, month, window, reducer)
    files.mark(marks, tile, reducer.findings.as_report())


def _write_static(job: Job, tile: Tile, staging: Staging, marks: Path) -> None:
    files = UnitFiles(staging)
    if window := window_in(job.region, tile):
        maps = in_region(Arrays(files, job.layout), job.region, tile)
        for name, values in job.static_maps(job.layout.grid, window).items():
            maps.write("static", name, None, window, values.reshape(window.shape))
    files.mark(marks, tile, {})
