"""Letting other threads wait for the disk, while a worker goes on with its next task."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

_current = threading.local()


class Background:
    """Leaving it waits for all that it was given, and raises the first failure."""

    def __init__(self, workers: int) -> None:
        self._pool, self._most = ThreadPoolExecutor(workers), 4 * workers
        self._futures: deque[Future[object]] = deque()
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._pool.shutdown()
        while self._futures and not failure:
            self._futures.popleft().result()

    def serve_this_thread(self) -> None:
        _current.background = self

    def submit(self, action: Callable[[], object]) -> None:
        """Raises the failure of an earlier action, and waits if the disk has fallen behind."""
        with self._lock:
            futures = self._futures
            futures.append(self._pool.submit(action))
            while futures and (futures[0].done() or len(futures) > self._most):
                futures.popleft().result()


def in_background(action: Callable[[], object]) -> None:
    """At once, in a thread that no ``Background`` serves."""
    if background := getattr(_current, "background", None):
        background.submit(action)
    else:
        action()
