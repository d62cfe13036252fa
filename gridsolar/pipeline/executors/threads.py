"""Running independent tasks on dask."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import Any, Protocol

from gridsolar.core.background import Background
from gridsolar.core.machine import release_freed_memory
from gridsolar.core.progress import progress
from gridsolar.pipeline.executors import interruption

Task = Callable[[], object]
Collect = Callable[[Any], None]
#: Tasks are made as they are needed, so that memory does not grow with the job.
TASKS_AT_ONCE = 2000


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
        from dask.threaded import get

        if not count:
            return
        stop, waiting, lock = threading.Event(), iter(tasks), threading.Lock()

        def start_thread() -> None:
            interruption.watch(stop)
            background.serve_this_thread()

        def call(task: Task) -> None:
            result = task()
            if collect:
                with lock:
                    collect(result)

        with (
            progress(label, count) as advance,
            Background(workers) as background,
            ThreadPoolExecutor(workers, initializer=start_thread) as pool,
        ):
            callbacks = [(None, None, None, lambda *_: advance(), None)]
            try:
                while batch := list(islice(waiting, max(TASKS_AT_ONCE, 16 * workers))):
                    # dask starts with the highest key.
                    names = [(label, f"{len(batch) - index:09d}") for index in range(len(batch))]
                    graph = {
                        name: (partial(call, task),)
                        for name, task in zip(names, batch, strict=True)
                    }
                    get(graph, names, pool=pool, callbacks=callbacks)
            finally:
                stop.set()
        release_freed_memory()

    return execute
