"""Putting a new store in the place of an old one without a moment at which both are lost."""

import errno
import json
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from gridsolar.core.errors import InputError
from gridsolar.core.files import sync, sync_all, write_json_to_disk
from gridsolar.io.cf.coordinates import GRID_MAPPING
from gridsolar.store.arrays import root_attributes
from gridsolar.store.layout import WORK
from gridsolar.store.locks import Claim, beside, setup_lock

_COORDINATES = ("lat", "lon", "y", "x", "time", "time_bnds", "month", GRID_MAPPING)
_ZARR_FILES = (".zattrs", ".zgroup", ".zmetadata", WORK)


def resolved(store: str | Path) -> Path:
    return Path(store).expanduser().resolve()


def replacement(store: Path) -> Path:
    """Where a store that will replace this one is written until it is complete."""
    return beside(store, "new")


def check_target(store: Path) -> None:
    """Refuse a place that holds anything but a gridsolar store."""
    is_free = not store.exists() or (store.is_dir() and not any(store.iterdir()))
    if not is_free and "gridsolar_format" not in root_attributes(store):
        if (store / WORK).is_dir():
            raise InputError(f"{store}: is a damaged store. Remove it, or choose another output.")
        raise InputError(
            f"{store}: holds something that gridsolar did not write, and is never overwritten. "
            "Choose a new or empty folder."
        )


@contextmanager
def arranging(store: Path) -> Iterator[None]:
    """Hold the ``setup_lock`` of a store that is to be written, and has been made whole."""
    try:
        store.parent.mkdir(parents=True, exist_ok=True)
        lock = setup_lock(store)
        lock.__enter__()
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise InputError(
            f"{store}: cannot be written ({error.strerror}). Choose another place."
        ) from error
    with ExitStack() as stack:
        stack.push(lock)
        _finish_exchange(store)
        yield


@contextmanager
def claimed(
    store: Path, is_shared: bool = False, prepare: Callable[[bool], Any] = lambda _: None
) -> Iterator[Any]:
    """Yield what ``prepare`` returns. It is told whether no other part is at work.

    No other process looks at the store until it has returned.
    """
    check_target(store)
    claim = None
    try:
        with arranging(store):
            claim = Claim(store, is_shared)
            prepared = prepare(claim.is_alone)
        yield prepared
    finally:
        if claim:
            with setup_lock(store):
                claim.release()


def recover(store: Path) -> None:
    """Go on with an exchange that a kill has cut short."""
    if store.name and any(beside(store, purpose).exists() for purpose in ("next", "old")):
        with arranging(store):
            pass


def restore_root(store: Path) -> None:
    """Take lost root attributes from their copy in the consolidated metadata."""
    if not root_attributes(store) and (store / WORK).is_dir():
        with suppress(OSError, ValueError, LookupError, TypeError):
            copy = json.loads((store / ".zmetadata").read_bytes())["metadata"][".zattrs"]
            write_json_to_disk(store / ".zattrs", copy)


def sync_tree(folder: Path, chunks_too: bool = True) -> None:
    """Put a store's folders and files on the disk; or of its files, only those that describe it."""
    paths = []
    for parent, _, names in os.walk(folder):
        is_map = Path(parent).name not in _COORDINATES
        own = (name for name in names if chunks_too or name[0] == "." or not is_map)
        paths += [Path(parent), *(Path(parent, name) for name in own)]
    sync_all(paths)


@contextmanager
def building(
    store: Path, target: Path, lock: Callable[[Path], AbstractContextManager[Any]] = nullcontext
) -> Iterator[Path]:
    """Yield an empty folder, which becomes ``target`` if all goes well, under the ``lock``."""
    folder = beside(store, "build")
    shutil.rmtree(folder, ignore_errors=True)
    try:
        yield folder
        if target == store:
            with lock(store):
                exchange(folder, store)
        else:
            discard(store, target)
            folder.rename(target)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def discard(store: Path, folder: Path) -> None:
    """Renamed first, so that a half-deleted store is never taken for one to continue."""
    doomed = beside(store, "discard")
    shutil.rmtree(doomed, ignore_errors=True)
    if folder.exists():
        shutil.rmtree(folder.rename(doomed))


def exchange(new: Path, store: Path) -> None:
    new.rename(beside(store, "next"))
    _finish_exchange(store)


def _finish_exchange(store: Path) -> None:
    """Each step is a rename, and tells by what exists whether it is still to do."""
    ready, old = beside(store, "next"), beside(store, "old")
    if ready.exists():
        if root_attributes(store):
            store.rename(old)
        ready.rename(store)
        sync(store.parent)
    if old.exists():
        for path in list(_foreign(old)):
            target = store / path.relative_to(old)
            target.parent.mkdir(exist_ok=True)
            path.rename(target.with_name(f"{target.name}.kept") if target.exists() else target)
        discard(store, old)


def _foreign(store: Path) -> Iterator[Path]:
    """What somebody else put into a store: it moves to the new one."""
    own = set(root_attributes(store).get("gridsolar_contents", "").split())
    for entry in store.iterdir():
        if entry.name in _ZARR_FILES or entry.name in own:
            continue
        if any(name.startswith(f"{entry.name}/") for name in own):
            yield from (
                one
                for one in entry.iterdir()
                if one.name not in _ZARR_FILES and f"{entry.name}/{one.name}" not in own
            )
        elif ".partial" not in entry.name:
            yield entry


def contents(store: Path) -> str:
    """The arrays of a store that has just been created, as its root attributes list them."""
    metadata = json.loads((store / ".zmetadata").read_text(encoding="utf-8"))["metadata"]
    return " ".join(
        sorted(key.removesuffix("/.zarray") for key in metadata if key.endswith("/.zarray"))
    )
