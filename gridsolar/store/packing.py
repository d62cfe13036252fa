"""Moving a store's hidden sums from their chunks into one file, at the end of a run."""

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from gridsolar.store.account import Account
from gridsolar.store.chunk_files import EMPTY
from gridsolar.store.hidden_sums import SUMS, StoredChunks, pack
from gridsolar.store.layout import HIDDEN, WORK
from gridsolar.store.marks import remove_folder


@contextmanager
def packing_meanwhile(store: Path) -> Iterator[bool]:
    """Pack a new store's sums while they are only read. Yields whether it does."""
    # Windows cannot replace a file that is being read.
    if (store / SUMS).exists() or not _has_loose_chunks(store):
        yield False
        return
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        packed = pool.submit(_pack_all, store, stop)
        try:
            yield True
            packed.result()
        finally:
            stop.set()


def put_away(store: Path, is_packed: bool) -> None:
    """Leave only the one file."""
    if not is_packed and _has_loose_chunks(store):
        _pack_all(store, threading.Event())
    for group in HIDDEN.values():
        remove_folder(store / group)


def _has_loose_chunks(store: Path) -> bool:
    return any((store / group).exists() for group in HIDDEN.values())


def _pack_all(store: Path, stop: threading.Event) -> None:
    def names() -> Iterator[tuple[str, str]]:
        for name, checksum in Account(store).checksums(WORK):
            if stop.is_set():
                raise CancelledError
            if checksum != EMPTY:
                yield name, name

    pack(store, names(), StoredChunks(store))
