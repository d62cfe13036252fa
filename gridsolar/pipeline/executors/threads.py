"""Running independent tasks on dask."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from gridsolar.core.progress import progress
from gridsolar.pipeline.executors import interruption

Task = Callable[[], object]


class Executor(Protocol):
    def __call__(self, label: str, tasks: Sequence[Task]) -> None:
        """Return when all tasks are done; raise the first failure once none is still running."""


def on_threads(workers: int) -> Executor:
    def execute(label: str, tasks: Sequence[Task]) -> None:
        from dask.threaded import get

        if not tasks:
            return
        stop = threading.Event()
        # dask starts with the highest key.
        graph = {(label, f"{len(tasks) - index:09d}"): (task,) for index, task in enumerate(tasks)}
        with (
            progress(label, len(tasks)) as advance,
            ThreadPoolExecutor(workers, initializer=interruption.watch, initargs=(stop,)) as pool,
        ):
            try:
                get(
                    graph,
                    list(graph),
                    pool=pool,
                    callbacks=[(None, None, None, lambda *_: advance(), None)],
                )
            finally:
                stop.set()

    return execute
