"""Running tasks on dask.distributed: a scheduler that is there, or workers from a batch system."""

import logging
import queue
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from gridsolar.config.settings import Cluster
from gridsolar.core.errors import InputError
from gridsolar.core.progress import log, progress
from gridsolar.pipeline.executors.batch_jobs import BatchJobs
from gridsolar.pipeline.executors.threads import TASKS_AT_ONCE, Collect, Executor, Task
from gridsolar.pipeline.resources import DEFAULT_MEMORY_SHARE, parse_memory, resources
from gridsolar.version import __version__

_CONNECT_SECONDS = 15
_SECONDS_BETWEEN_LOOKS, _SECONDS_BETWEEN_LINES = 1.0, 300.0


class Remote(NamedTuple):
    execute: Executor
    threads: int | None  # of one worker process, if known
    memory: int | None

    def resources(self, workers: int | None, memory: str | int | None) -> tuple[int, int]:
        """What one worker process has, unless the user says otherwise."""
        return _resources(self.threads, self.memory, workers, memory)


def planned_resources(
    cluster: Cluster, workers: int | None, memory: str | int | None
) -> tuple[int, int]:
    """The same for jobs that have not been started."""
    return _resources(*_share_of_a_worker(cluster), workers, memory)


def _resources(
    threads: int | None, limit: int | None, workers: int | None, memory: str | int | None
) -> tuple[int, int]:
    return resources(workers or threads, memory or (limit and int(DEFAULT_MEMORY_SHARE * limit)))


def _share_of_a_worker(cluster: Cluster) -> tuple[int, int]:
    memory = parse_memory(cluster.memory, "cluster.memory")
    return max(cluster.cores // cluster.processes, 1), memory // cluster.processes


@contextmanager
def connected(
    scheduler: str | None, cluster: Cluster | None, store: Path | None
) -> Iterator[Remote]:
    with ExitStack() as stack:
        stack.enter_context(_quiet_client())
        jobs = None
        if scheduler:
            client = stack.enter_context(_client(scheduler))
            workers = list(client.scheduler_info()["workers"].values())
            threads = max((worker["nthreads"] for worker in workers), default=None)
            memory = min(
                (worker["memory_limit"] for worker in workers if worker["memory_limit"]),
                default=None,
            )
        else:
            assert cluster
            jobs = stack.enter_context(closing(BatchJobs(cluster)))
            client = stack.enter_context(jobs.cluster.get_client())
            threads, memory = _share_of_a_worker(cluster)
        yield Remote(_executor(client, store, jobs), threads, memory)


@contextmanager
def _quiet_client() -> Iterator[None]:
    """It would log a traceback for each thing that goes wrong, beside our one message."""
    import distributed  # noqa: F401  # This sets the levels.

    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]
    levels = [one.level for one in loggers]
    for one in loggers:
        one.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for one, level in zip(loggers, levels, strict=True):
            one.setLevel(level)


def _client(scheduler: str) -> Any:
    from distributed import Client

    is_file = Path(scheduler).is_file()
    if not is_file and ":" not in scheduler:
        raise InputError(
            f"--scheduler: {scheduler} is neither an address such as tcp://host:8786 nor a "
            "scheduler file."
        )
    try:
        return Client(
            **{"scheduler_file" if is_file else "address": scheduler},
            timeout=_CONNECT_SECONDS,
            set_as_default=False,
        )
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"--scheduler: no dask scheduler answers at {scheduler} ({error}). Start one, or check "
            "the address."
        ) from error


def _checked(task: Task, version: str, store: Path | None) -> object:
    if __version__ != version:
        raise InputError(
            f"a worker has gridsolar {__version__}, not {version}. Install the same "
            "version everywhere."
        )
    if store and not store.parent.is_dir():
        raise InputError(
            f"{store.parent}: a worker does not see this folder. Write to a shared file system."
        )
    return task()


def _executor(client: Any, store: Path | None, jobs: BatchJobs | None) -> Executor:
    def execute(
        label: str, tasks: Iterable[Task], count: int, collect: Collect | None = None
    ) -> None:
        if not count:
            return
        waiting, running = iter(tasks), set[Any]()
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        watch = _Watch(client, jobs)
        try:
            with _reporting_loss(client), progress(label, count) as advance:
                while True:
                    watch.look()
                    for task in islice(waiting, TASKS_AT_ONCE - len(running)):
                        future = client.submit(_checked, task, __version__, store, pure=False)
                        future.add_done_callback(ended.put)
                        running.add(future)
                    if not running:
                        return
                    with suppress(queue.Empty):
                        future = ended.get(timeout=_SECONDS_BETWEEN_LOOKS)
                        # A result has to be fetched from its worker, which may be gone.
                        if collect:
                            collect(future.result())
                        elif future.status in ("error", "cancelled"):
                            future.result()
                        running.remove(future)
                        future.release()
                        advance()
        finally:
            if running and client.status == "running":
                with suppress(OSError, CancelledError):
                    client.cancel(list(running))

    return execute


class _Watch:
    """Sees to the jobs, and tells when there is no worker."""

    def __init__(self, client: Any, jobs: BatchJobs | None) -> None:
        self._client, self._jobs = client, jobs
        self._last_look = self._last_line = -_SECONDS_BETWEEN_LINES

    def look(self) -> None:
        if (now := time.monotonic()) < self._last_look + _SECONDS_BETWEEN_LOOKS:
            return
        self._last_look = now
        if self._client.status != "running":
            raise CancelledError
        if self._jobs:
            self._jobs.tend()
        if now > self._last_line + _SECONDS_BETWEEN_LINES and not self._client.nthreads():
            self._last_line = now
            log.info("waiting for workers")


@contextmanager
def _reporting_loss(client: Any) -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        yield
    except KilledWorker:
        raise ChildProcessError(
            "worker after worker has died on one task, perhaps for lack of memory or time"
        ) from None
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
            raise
        raise ConnectionError("the dask scheduler was lost; finished work is kept") from None
