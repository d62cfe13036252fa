"""Lending the workers that have no task to those that have: at a run's end, or on a large node."""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Self, TypeVar

Result = TypeVar("Result")
_current = threading.local()


class SpareCores:
    def __init__(self, workers: int) -> None:
        self._pool, self._lock = ThreadPoolExecutor(workers), threading.Lock()
        self._workers, self._tasks, self._lent = workers, 0, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    @contextmanager
    def task(self) -> Iterator[None]:
        """The calling thread takes up one worker, and may borrow those that are free."""
        with self._lock:
            self._tasks += 1
        _current.cores = self
        try:
            yield
        finally:
            _current.cores = None
            with self._lock:
                self._tasks -= 1

    def share(self, action: Callable[[slice], Result], count: int, most: int) -> list[Result]:
        with self._lock:
            free = self._workers - self._tasks - self._lent
            shares = max(min(most, 1 + free, math.ceil(self._workers / self._tasks)), 1)
            self._lent += shares - 1
        own, *others = (
            slice(count * one // shares, count * (one + 1) // shares) for one in range(shares)
        )
        futures = [self._pool.submit(action, part) for part in others]
        try:
            return [action(own), *(future.result() for future in futures)]
        finally:
            wait(futures)
            with self._lock:
                self._lent -= shares - 1


def in_shares(action: Callable[[slice], Result], count: int, fewest: int) -> list[Result]:
    """Call ``action`` for slices of ``count`` items, each of at least ``fewest``, at once.

    It should release the GIL. If no core is spare there is one slice.
    """
    if (most := count // fewest) > 1 and (cores := getattr(_current, "cores", None)):
        return list(cores.share(action, count, most))
    return [action(slice(0, count))]
