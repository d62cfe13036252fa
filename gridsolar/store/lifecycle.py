"""Starting, continuing, growing and completing a store."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gridsolar.core.errors import InputError
from gridsolar.core.progress import log
from gridsolar.physics.revision import REVISION
from gridsolar.store import arrays
from gridsolar.store.account import Entry, Mark, write_account
from gridsolar.store.checking import damaged_arrays
from gridsolar.store.chunk_files import ChunkFiles, checksum
from gridsolar.store.continuing import Continuation, Request, examine, identity
from gridsolar.store.growing import carry_over
from gridsolar.store.layout import FORMAT, WORK, Layout
from gridsolar.store.ledger import LEDGER, STATIC, Ledger, record_parts
from gridsolar.store.locks import setup_lock
from gridsolar.store.marks import Marks, remove_folder
from gridsolar.store.packing import put_away
from gridsolar.store.provenance import PHYSICS, makers, with_provenance
from gridsolar.store.replacing import (
    building,
    claimed,
    contents,
    discard,
    exchange,
    replacement,
    sync_tree,
)
from gridsolar.store.staging import Staging, end_runs

#: What a run with a DEM keeps until it is complete. gridsolar 0.1 used the second.
HORIZONS, _SKIES = f"{WORK}/horizons", f"{WORK}/skies"


@dataclass(frozen=True, eq=False)
class Work:
    """A store that this process may write to.

    Attributes:
        store: The store that the user named.
        ledger: That of the folder in which the work is done: the store, or its replacement.
        staging: The way into that folder.
        attributes: For its root.
        kept: The months whose input has gone.
    """

    store: Path
    ledger: Ledger
    staging: Staging
    attributes: Mapping[str, Any]
    kept: tuple[str, ...] = ()

    @property
    def folder(self) -> Path:
        return self.staging.store

    @property
    def is_complete(self) -> bool:
        return bool(arrays.root_attributes(self.folder)["complete"])

    def marks(self) -> Marks:
        return Marks(self.folder, self.ledger)

    def reopen(self) -> None:
        """Before anything in a complete store is changed."""
        with setup_lock(self.store):
            if self.is_complete:
                _reopen(self.folder, self.attributes)


@contextmanager
def running(store: Path, request: Request, is_part: bool) -> Iterator[Work]:
    """Make the store ready for a run, or for one of its parts."""
    with ExitStack() as stack:

        def prepare(is_alone: bool) -> Work:
            _end_other_runs(store, is_part)
            plan = examine(store, request)
            warnings = [*_warnings(request.attributes), *plan.warnings]
            attributes = request.attributes | {"gridsolar_warnings": json.dumps(warnings)}
            _prepare(store, plan, attributes, is_alone)
            for note in plan.notes:
                log.info("%s", note)
            for warning in plan.warnings:
                log.warning("%s", warning)
            staging = Staging.begin(plan.folder, is_part)
            return Work(store, plan.ledger, staging, attributes, plan.kept)

        work = stack.enter_context(claimed(store, is_part, prepare))
        stack.callback(_end, work)
        yield work


@contextmanager
def finalizing(store: Path) -> Iterator[Work]:
    def prepare(_: bool) -> Work:
        _end_other_runs(store, is_part=False)
        folder = working_folder(store)
        return Work(store, Ledger.load(folder), Staging.begin(folder, is_part=False), {})

    with claimed(store, False, prepare) as work:
        try:
            yield work
        finally:
            _end(work)


def _end(work: Work) -> None:
    with setup_lock(work.store):
        work.staging.end()


def _end_other_runs(store: Path, is_part: bool) -> None:
    """Parts leave each other alone: without locks, none can tell whether another lives."""
    for folder in (store, replacement(store)):
        end_runs(folder, "run-*" if is_part else "*")


def working_folder(store: Path) -> Path:
    """The store's replacement, if one was begun for the store as it is now."""
    folder = replacement(store)
    if not (arrays.root_attributes(folder) and (folder / LEDGER).exists()):
        return store
    if (replaces := Ledger.load(folder).replaces) is not None:
        return folder if replaces == identity(store) else store
    # It is of format 1, or was being put in the store's place.
    begun, last_run = (path.stat().st_mtime_ns for path in (folder / LEDGER, store / ".zattrs"))
    return folder if begun >= last_run else store


def _prepare(store: Path, plan: Continuation, attributes: dict[str, Any], is_alone: bool) -> None:
    folder, found, ledger = plan[:3]
    is_abandoned = folder == store and replacement(store).exists()
    is_sound = (
        found and _shape(found.layout) == _shape(ledger.layout) and not damaged_arrays(folder)
    )
    is_same = found and is_sound and _state(found) == _state(ledger)
    if not is_alone and (is_abandoned or not is_same):
        raise InputError(
            f"{store}: other parts are writing to it from other files or settings. Wait for "
            "them, then run again."
        )
    if is_abandoned:
        log.info("an unfinished --overwrite of %s is given up", store)
        discard(store, replacement(store))
    before = arrays.root_attributes(folder) if found else {}
    if found and is_sound:
        if not (is_same and before["complete"]):
            _reopen(folder, attributes)
        elif new := [one for one in plan.warnings if one not in _warnings(before)]:
            arrays.update_root(folder, gridsolar_warnings=json.dumps([*_warnings(before), *new]))
        if not is_same:
            if found.bases.get(STATIC) != ledger.bases.get(STATIC):
                remove_folder(folder / HORIZONS)
            ledger.save(folder)
        if is_alone:
            Marks(folder, ledger).forget_stale()
        return
    with building(store, folder) as fresh:
        foreign = {key: one for key, one in before.items() if not key.startswith("gridsolar")}
        arrays.create(fresh, ledger.layout, foreign | with_provenance(attributes, before))
        arrays.update_root(fresh, gridsolar_contents=contents(fresh))
        ledger.save(fresh)
        if found:
            carry_over(folder, found, fresh, ledger)
            sync_tree(fresh, chunks_too=False)


def _warnings(attributes: Mapping[str, Any]) -> list[str]:
    return list(json.loads(attributes["gridsolar_warnings"]))


def _shape(layout: Layout) -> object:
    return layout.groups, layout.months, layout.days if "daily" in layout.groups else None


def _state(ledger: Ledger) -> object:
    fingerprints = {key: basis.fingerprint for key, basis in ledger.bases.items()}
    return fingerprints, ledger.physics, ledger.layout.days, ledger.uncertainty


def _reopen(folder: Path, attributes: Mapping[str, Any]) -> None:
    arrays.update_root(folder, **with_provenance(attributes, arrays.root_attributes(folder)))


def complete(work: Work, are_sums_packed: bool = False, /, **attributes: Any) -> None:
    """Declare the work whole, and put it in the store's place if it is a replacement."""
    store, folder = work.store, work.folder
    if not work.is_complete:
        work.marks().gather_derived()
        put_away(folder, are_sums_packed)
        for name in (HORIZONS, _SKIES):
            remove_folder(folder / name)
        _remove_partial_files(folder)
        record_parts(folder, None)
        sync_tree(folder, chunks_too=False)
    bases = {
        key: replace(one, is_finished=True, earlier=None) for key, one in work.ledger.bases.items()
    }
    ledger = replace(work.ledger, bases=bases, redoing=[], replaces=None)
    with setup_lock(store):
        work.staging.end()
        ledger.save(folder)
        attributes |= {"gridsolar_format": FORMAT, PHYSICS: json.dumps(makers(ledger))}
        arrays.update_root(folder, **attributes, complete=True)
        if folder != store:
            exchange(folder, store)


def _remove_partial_files(folder: Path) -> None:
    """A killed process may have left them."""
    for parent, _, names in os.walk(folder):
        for name in names:
            if ".partial" in name and name[0] in ".0123456789":
                Path(parent, name).unlink()


@contextmanager
def written_at_once(store: Path, overwrite: bool) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Yield a folder for a new store, and its root attributes. It moves into place at the end."""
    with claimed(store):
        if arrays.root_attributes(store) and not overwrite:
            raise InputError(
                f"{store}: exists already. Give --overwrite to replace it, or choose another "
                "output."
            )
        attributes = with_provenance({}, {})
        with building(store, store, lock=setup_lock) as folder:
            yield folder, attributes
            write_account(folder, _as_they_are(folder))
            sync_tree(folder)
            arrays.update_root(
                folder, **attributes | {"gridsolar_contents": contents(folder), "complete": True}
            )


def _as_they_are(folder: Path) -> Iterator[Entry]:
    """A mark for each map."""
    maps, files = arrays.Arrays(folder), ChunkFiles(folder)
    for key in contents(folder).split():
        array = maps.at(key)
        for layer, names in enumerate(array.layers() if array.is_sparse else ()):
            chunks = {name: checksum(files.read(name)) for name in names}
            yield Entry(key, "0", str(layer), Mark({}, chunks, REVISION))
