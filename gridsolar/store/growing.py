"""Carrying a store's work into a new one, which may begin earlier or end later."""

import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from gridsolar.core.files import link_or_copy
from gridsolar.store.account import Entry, write_account
from gridsolar.store.hidden_sums import SUMS, StoredChunks, pack
from gridsolar.store.layout import Layout
from gridsolar.store.ledger import Ledger
from gridsolar.store.marks import Marks


class _Shifts:
    """How far each group's chunks move along its axis of time."""

    def __init__(self, old: Layout, new: Layout) -> None:
        self._by_group = {}
        for group in new.groups:
            before, after = old.bounds(group), new.bounds(group)
            if before is not None and after is not None:
                self._by_group[group] = int(np.searchsorted(after[:, 0], before[0, 0]))

    def __bool__(self) -> bool:
        return any(self._by_group.values())

    def moved(self, chunk: str) -> str:
        group, name, place = chunk.rsplit("/", 2)
        first, _, rest = place.partition(".")
        return f"{group}/{name}/{int(first) + self._by_group.get(group, 0)}.{rest}"


def carry_over(old: Path, found: Ledger, new: Path, wanted: Ledger) -> None:
    """Chunks are linked, not copied."""
    shifts = _Shifts(found.layout, wanted.layout)
    for group, names in wanted.layout.groups.items():
        for name in {*names} & {*found.layout.groups.get(group, ())}:
            if not (old / group / name).is_dir():
                continue
            (new / group / name).mkdir(parents=True, exist_ok=True)
            for entry in os.scandir(old / group / name):
                if entry.name.replace(".", "").isdecimal():
                    link_or_copy(Path(entry), new / shifts.moved(f"{group}/{name}/{entry.name}"))

    marks = (Marks(old, one).entries(one.bases) for one in (wanted.earlier, wanted))
    write_account(new, _moved(chain.from_iterable(marks), shifts))
    if not (old / SUMS).exists():
        return
    if shifts:
        files = StoredChunks(old)
        pack(new, ((name, shifts.moved(name)) for name in files.packed_names()), files)
    else:
        link_or_copy(old / SUMS, new / SUMS)


def _moved(entries: Iterator[Entry], shifts: _Shifts) -> Iterator[Entry]:
    for entry in entries:
        if shifts and (chunks := entry.mark.chunks):
            chunks = {shifts.moved(name): value for name, value in chunks.items()}
            entry = entry._replace(mark=entry.mark._replace(chunks=chunks))
        yield entry
