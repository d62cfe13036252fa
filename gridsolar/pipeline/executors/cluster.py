"""Running tasks on dask.distributed: a scheduler that is there, or workers from a batch system."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from gridsolar.config.settings import Cluster
from gridsolar.core.errors import InputError
from gridsolar.core.progress import log, progress
from gridsolar.pipeline.executors.threads import Executor, Task
from gridsolar.pipeline.sizing import parse_memory
from gridsolar.version import __version__

_CLUSTERS = {
    "slurm": "SLURMCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "lsf": "LSFCluster",
    "htcondor": "HTCondorCluster",
    "oar": "OARCluster",
    "moab": "MoabCluster",
}
_CONNECT_SECONDS = 15
#: Tasks that the scheduler holds at a time, so that its memory does not grow with the job.
_IN_FLIGHT = 4000


class Remote(NamedTuple):
    execute: Executor
    threads: int | None  # of one worker process, if known
    memory: int | None


@contextmanager
def connected(scheduler: str | None, cluster: Cluster | None, store: Path) -> Iterator[Remote]:
    with ExitStack() as stack:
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
            client = stack.enter_context(stack.enter_context(_started(cluster)).get_client())
            threads, memory = (
                max(cluster.cores // cluster.processes, 1),
                parse_memory(cluster.memory, "cluster.memory") // cluster.processes,
            )
        yield Remote(_executor(client, store), threads, memory)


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


def _started(settings: Cluster) -> Any:
    try:
        import dask_jobqueue
    except ImportError as error:
        raise InputError(
            "cluster: needs dask-jobqueue. Install gridsolar with its cluster extra."
        ) from error
    keywords = (
        settings.model_dump(exclude_none=True, exclude={"kind", "jobs", "options"})
        | settings.options
    )
    keywords["scheduler_options"] = {
        "dashboard_address": None,
        **keywords.get("scheduler_options", {}),
    }
    try:
        cluster = getattr(dask_jobqueue, _CLUSTERS[settings.kind])(**keywords)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"cluster: dask-jobqueue refuses these settings ({error}). Check cluster.options."
        ) from error
    if not shutil.which(command := cluster.job_cls.submit_command.split()[0]):
        cluster.close()
        raise InputError(
            f"cluster.kind: {command} is not on this machine. Run from a login node, or remove "
            "[cluster]."
        )
    # Adapting replaces workers that reach their time limit.
    cluster.adapt(minimum_jobs=settings.jobs, maximum_jobs=settings.jobs)
    return cluster


def _checked(task: Task, version: str, store: Path) -> None:
    if __version__ != version:
        raise InputError(
            f"a worker has gridsolar {__version__}, not {version}. Install the same "
            "version everywhere."
        )
    if not store.parent.is_dir():
        raise InputError(
            f"{store.parent}: a worker does not see this folder. Write to a shared file system."
        )
    task()


def _executor(client: Any, store: Path) -> Executor:
    def execute(label: str, tasks: Sequence[Task]) -> None:
        from distributed import as_completed

        if tasks and not client.nthreads():
            log.info("waiting for workers")
        waiting, running = iter(tasks), as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for task in islice(waiting, count):
                running.add(client.submit(_checked, task, __version__, store, pure=False))

        submit(_IN_FLIGHT)
        try:
            with progress(label, len(tasks)) as advance:
                for future in running:
                    future.result()
                    future.release()
                    advance()
                    submit(1)
        finally:
            client.cancel(list(running.futures))

    return execute
