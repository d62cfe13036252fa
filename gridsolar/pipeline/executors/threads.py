"""Running independent tasks on dask."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import islice
from typing import Any, Protocol

from gridsolar.core.background import Background
from gridsolar.core.machine import release_freed_memory
from gridsolar.core.progress import progress
from gridsolar.core.spare_cores import SpareCores
from gridsolar.pipeline.executors import interruption

Task = Callable[[], object]
Collect = Callable[[Any], None]
#: Tasks are made as they are needed, so that memory does not grow with the job.
TASKS_AT_ONCE = 2000
#: Seconds in which the first tasks load their kernels, for which they need the GIL.
_HEAD_START = 0.15


class Executor(Protocol):
    def __call__(
        self, label: str, tasks: Iterable[Task], count: int, collect: Collect | None = None
    ) -> None:
        """Return when all tasks are done; raise the first failure once none is still running.

        ``collect`` is given each task's result, one at a time.
        """


def on_threads(workers: int) -> Executor:
    def execute(
        label: str, tasks: Iterable[Task], count: int, collect: Collect | None = None
    ) -> None:
        if not count:
            return
        stop, lock = threading.Event(), threading.Lock()

        def start_thread() -> None:
            interruption.watch(stop)
            background.serve_this_thread()

        def call(task: Task) -> None:
            with cores.task():
                result = task()
            if collect:
                with lock:
                    collect(result)

        with (
            progress(label, count) as advance,
            Background(workers) as background,
            SpareCores(workers) as cores,
            ThreadPoolExecutor(workers, initializer=start_thread) as pool,
        ):
            try:
                _run_all(label, (partial(call, task) for task in tasks), pool, workers, advance)
            finally:
                stop.set()
        release_freed_memory()

    return execute


def _run_all(
    label: str,
    tasks: Iterator[Task],
    pool: ThreadPoolExecutor,
    workers: int,
    advance: Callable[[], None],
) -> None:
    """Importing dask takes one core a tenth of a second, so each worker has a task by then."""
    first = [pool.submit(task) for task in islice(tasks, workers)]
    running = set(first)

    def unless_failed(task: Task) -> None:
        for future in filter(Future.done, first):
            future.result()
        task()

    def count(finished: Iterable[Future[object]]) -> None:
        for future in list(finished):
            running.remove(future)
            future.result()
            advance()

    def after_task(*_: object) -> None:
        count(filter(Future.done, running))
        advance()

    while batch := list(islice(tasks, max(TASKS_AT_ONCE, 16 * workers))):
        count(wait(running, _HEAD_START, FIRST_COMPLETED).done)
        from dask.threaded import get

        # dask starts with the highest key.
        names = [(label, f"{len(batch) - index:09d}") for index in range(len(batch))]
        graph = {
            name: (partial(unless_failed, task),) for name, task in zip(names, batch, strict=True)
        }
        get(graph, names, pool=pool, callbacks=[(None, None, None, after_task, None)])
    while running:
        count(wait(running, return_when=FIRST_COMPLETED).done)
