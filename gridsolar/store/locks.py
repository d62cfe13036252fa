"""Keeping two runs out of one store. The operating system frees a dead process's locks.

Only exclusive locks are used, since those are what every system has.
"""

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridsolar.core.errors import InputError
from gridsolar.core.progress import log

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def beside(store: Path, purpose: str) -> Path:
    """A hidden neighbour of the store, which stays put while the store itself is exchanged."""
    return store.with_name(f".{store.name}.gridsolar-{purpose}")


class _LockFile:
    """A file that is there to be locked.

    Attributes:
        is_held: Whether this process got the lock. It does on a file system without locks.
        is_real: Whether the file system has locks.
    """

    def __init__(self, path: Path, waits: bool = False) -> None:
        from filelock import lock_descriptor

        self._path, self.is_held, self.is_real = path, False, True
        self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            self.is_held = lock_descriptor(self._descriptor, blocking=waits, poll_interval=0.01)
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            self.is_held, self.is_real = True, False
        finally:
            if not self.is_held:
                os.close(self._descriptor)

    def is_still_named(self) -> bool:
        try:
            return os.path.samestat(os.fstat(self._descriptor), self._path.stat())
        except OSError:
            return False

    def close(self) -> None:
        os.close(self._descriptor)

    def remove(self) -> None:
        """Give up the lock, and leave no file behind."""
        try:
            self._path.unlink(missing_ok=True)
        except PermissionError:  # Windows removes a file only when nobody has it open.
            self.close()
            with suppress(OSError):
                self._path.unlink()
        else:
            self.close()


@contextmanager
def setup_lock(store: Path) -> Iterator[None]:
    """Wait for the sole right to look at and rearrange a store. It is held only briefly."""
    lock = _LockFile(beside(store, "setup"), waits=True)
    while not lock.is_still_named():
        # The holder before us removed the file, and a lock on a removed file excludes nobody.
        lock.close()
        lock = _LockFile(beside(store, "setup"), waits=True)
    if not lock.is_real:
        log.warning(
            "%s: its file system has no locks, so start only one run or part at first", store
        )
    try:
        yield
    finally:
        lock.remove()


class Claim:
    """The right to write: a whole run's alone, or shared by parts. Use it while ``setup_lock``.

    A whole run holds one file of a known name, and each part a file of its own in a folder.

    Attributes:
        is_alone: Whether no other part was at work when it was made.
    """

    def __init__(self, store: Path, is_shared: bool) -> None:
        self._parts = beside(store, "parts")
        self.is_alone = not self._has_live_part()
        self._lock = _LockFile(beside(store, "lock"))
        if self._lock.is_held and is_shared:
            self._lock.remove()
            self._parts.mkdir(exist_ok=True)
            self._lock = _LockFile(self._parts / uuid.uuid4().hex)
        elif not (self._lock.is_held and self.is_alone):
            if self._lock.is_held:
                self._lock.remove()
            raise InputError(
                f"{store}: another run is writing to it. Wait for that run, or stop it."
            )

    def _has_live_part(self) -> bool:
        """The files of parts that have died are removed on the way."""
        for path in self._parts.glob("*"):
            lock = _LockFile(path)
            if not lock.is_held:
                return True
            lock.remove()
        return False

    def release(self) -> None:
        self._lock.remove()
        if not self._has_live_part():
            with suppress(OSError):
                self._parts.rmdir()
