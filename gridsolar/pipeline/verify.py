"""``gridsolar verify``: reading all of a store, and naming what is missing or damaged."""

import json
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from gridsolar.core.errors import InputError
from gridsolar.io.store_format import ACCOUNT
from gridsolar.pipeline.executors import interruption
from gridsolar.pipeline.executors.threads import Task, on_threads
from gridsolar.pipeline.reducers.input_warnings import UNCHECKED
from gridsolar.pipeline.remedies import ANY_FILE, REPAIR, how_to_finish, input_of
from gridsolar.pipeline.resources import resources
from gridsolar.store.account import Account
from gridsolar.store.arrays import Arrays
from gridsolar.store.checked_chunks import CheckedChunks, Fault
from gridsolar.store.checking import adopted, damaged_arrays, faults_of, is_whole
from gridsolar.store.chunks import ChunkedArray
from gridsolar.store.hidden_sums import StoredChunks
from gridsolar.store.layout import WORK
from gridsolar.store.ledger import LEDGER, Ledger, is_of_a_run, recorded_parts
from gridsolar.store.lifecycle import working_folder
from gridsolar.store.marks import Marks
from gridsolar.store.reading import checked_attributes
from gridsolar.store.replacing import resolved

KINDS: tuple[Fault, ...] = ("missing", "damaged", "changed")
_MOST_NAMES = 10_000
_COPY = "Without that, only a sound copy of the store can mend it."
_OVERWRITE = (
    "Copy it again; or, if all of its input is still there, run the command that made it again "
    "with --overwrite."
)


def verify(path: str | Path, workers: int | None = None) -> dict[str, Any]:
    """Changes nothing. At most 10,000 names of each kind are listed."""
    store = resolved(path)
    attributes, found = checked_attributes(store), _Findings(store)
    has_checksums = attributes["gridsolar_format"] > 1
    for name in (unreadable := damaged_arrays(store)):
        found.add(name, "damaged" if (store / name).exists() else "missing")
    ledger = None
    if is_of_a_run(attributes):
        try:
            ledger = Ledger.load(store)
        except InputError:
            if not unreadable:
                found.add(LEDGER, "damaged" if (store / LEDGER).exists() else "missing")
    pending = Marks(store, ledger).pending() if ledger else None

    tasks: list[Task] = []
    if attributes["complete"]:
        if has_checksums and (pending or not Account(store).is_there):
            found.add(ACCOUNT, "damaged" if (store / ACCOUNT).exists() else "missing")
        keys = set(attributes.get("gridsolar_contents", "").split()) - set(unreadable)
        arrays = [] if ".zmetadata" in unreadable else list(_maps(store, sorted(keys)))
        tasks += [partial(found.chunks, _names(array)) for array in arrays]
        tasks.append(partial(found.chunks, (name for name, _ in Account(store).checksums(WORK))))
    elif ledger:
        tasks += [partial(found.units, ledger, key) for key in ledger.bases]
    on_threads(resources(workers, None)[0])("checking", tasks, len(tasks))
    is_sound = not any(found.counts[kind] for kind in KINDS)
    can_be_repaired = (store / LEDGER).exists() and (bool(ledger) or bool(unreadable))
    warnings, remedy = json.loads(attributes.get("gridsolar_warnings", "[]")), None
    if not is_sound:
        remedy = _how_to_repair(store, ledger, bool(unreadable)) if can_be_repaired else _OVERWRITE
    elif ledger and pending is not None and not attributes["complete"]:
        remedy = how_to_finish(pending, ledger, recorded_parts(store))
    return {
        "store": str(store),
        "ok": is_sound and bool(attributes["complete"]),
        "complete": bool(attributes["complete"]),
        "has_checksums": has_checksums,
        "unchecked": next((one for one in warnings if one.startswith(UNCHECKED)), None),
        "can_be_repaired": can_be_repaired,
        "remedy": remedy,
        "units_to_do": len(pending or ()),
        "chunks": found.counts["chunks"],
        **{f"{kind}_count": found.counts[kind] for kind in KINDS},
        **{kind: sorted(found.names[kind]) for kind in KINDS},
    }


def _how_to_repair(store: Path, ledger: Ledger | None, lacks_metadata: bool) -> str:
    if ledger is None:
        return f"{REPAIR} It needs {ANY_FILE}. {_COPY}"
    # A run takes a finished month as it is, if only its marks are lost.
    keys = [
        key
        for key, basis in ledger.bases.items()
        if not is_whole(store, ledger, key, needs_marks=not basis.is_finished)
    ]
    remedy = f"{REPAIR} It needs {input_of(ledger, keys)}. {_COPY}"
    if working_folder(store) != store:
        return f"{remedy} That gives up the unfinished --overwrite, which would replace it instead."
    if keys or lacks_metadata or Marks(store, ledger).pending():
        return remedy
    return "Only years and statistics are affected: run gridsolar finalize, which needs no input."


def _maps(store: Path, keys: list[str]) -> Iterator[ChunkedArray]:
    arrays = (Arrays(store).at(key) for key in keys)
    return (array for array in arrays if array.is_sparse)


def _names(array: ChunkedArray) -> Iterator[str]:
    for layer in array.layers():
        yield from layer


class _Findings:
    def __init__(self, store: Path) -> None:
        self._store, self._lock = store, threading.Lock()
        self.counts: Counter[str] = Counter()
        self.names: dict[str, list[str]] = {kind: [] for kind in KINDS}

    def add(self, name: str, fault: Fault) -> None:
        with self._lock:
            self.counts[fault] += 1
            if self.counts[fault] <= _MOST_NAMES:
                self.names[fault].append(name)

    def _count(self, chunks: int) -> None:
        with self._lock:
            self.counts["chunks"] += chunks

    def chunks(self, names: Iterable[str]) -> None:
        files = CheckedChunks(self._store)
        for name in names:
            interruption.check()
            try:
                content, fault = files.examine(name, decoding=True)
            except OSError:
                content, fault = None, "damaged"
            self._count(bool(content or fault))
            if fault:
                self.add(name, fault)

    def units(self, ledger: Ledger, key: str) -> None:
        marks, files = Marks(self._store, ledger), StoredChunks(self._store)
        done = marks.done_tiles(key)
        for tile in (one for one in ledger.tiles if one.name in done):
            interruption.check()
            if not (mark := marks.mark(key, tile)):
                self.add(f"the mark of {key} at {tile.name}", "damaged")
                continue
            if mark.chunks is None:
                mark = adopted(mark, ledger.layout, key, tile, CheckedChunks(self._store))
            self._count(sum(map(bool, (mark.chunks or {}).values())))
            for name, fault in faults_of(mark, files).items():
                self.add(name, fault)
