"""Keeping two runs out of one store. The operating system frees a dead process's locks."""

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridsolar.core.errors import InputError
from gridsolar.core.progress import log

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def beside(store: Path, purpose: str) -> Path:
    """A hidden neighbour of the store, which stays put while the store itself is exchanged."""
    return store.with_name(f".{store.name}.gridsolar-{purpose}")


def _lock(descriptor: int, operation: int) -> bool:
    try:
        fcntl.flock(descriptor, operation)
    except BlockingIOError:
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        raise _NoLocksError from error
    return True


class _NoLocksError(Exception):
    pass


@contextmanager
def arranging(store: Path) -> Iterator[None]:
    """Wait for the sole right to look at and rearrange a store. It is held only briefly."""
    path = beside(store, "setup")
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            try:
                _lock(descriptor, fcntl.LOCK_EX)
            except _NoLocksError:
                log.warning(
                    "%s: its file system has no locks, so start only one run or part at first",
                    store,
                )
            # The holder before us removed the file; a lock on a removed file excludes nobody.
            if _is_still_named(descriptor, path):
                try:
                    yield
                finally:
                    path.unlink(missing_ok=True)
                return
        finally:
            os.close(descriptor)


def _is_still_named(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except OSError:
        return False


class Claim:
    """The right to write: a whole run's alone, or shared by parts. Use it while ``arranging``."""

    def __init__(self, store: Path, is_shared: bool) -> None:
        self._path = beside(store, "lock")
        self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        self.is_alone = self._try(fcntl.LOCK_EX)
        if not (self._try(fcntl.LOCK_SH) if is_shared else self.is_alone):
            os.close(self._descriptor)
            raise InputError(
                f"{store}: another run is writing to it. Wait for that run, or stop it."
            )

    def _try(self, operation: int) -> bool:
        try:
            return _lock(self._descriptor, operation | fcntl.LOCK_NB)
        except _NoLocksError:
            return True

    def release(self) -> None:
        if self._try(fcntl.LOCK_EX):
            self._path.unlink(missing_ok=True)
        os.close(self._descriptor)
