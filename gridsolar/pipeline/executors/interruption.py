"""Letting a unit give up between two blocks when its run has been stopped."""

import threading

_current = threading.local()


class AbandonedError(Exception):
    """The unit was left unfinished, and has written no mark."""


def watch(stop: threading.Event) -> None:
    """Tie the calling thread to a run."""
    _current.stop = stop


def check() -> None:
    if (stop := getattr(_current, "stop", None)) and stop.is_set():
        raise AbandonedError
