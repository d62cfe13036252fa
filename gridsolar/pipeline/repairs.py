"""Finding the units that are still to do: those not done, and those whose chunks are not whole."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gridsolar.core.errors import counted, listing
from gridsolar.core.progress import log
from gridsolar.pipeline.executors import interruption
from gridsolar.pipeline.executors.threads import Task, on_threads
from gridsolar.store.account import Account, Mark
from gridsolar.store.checked_chunks import CheckedChunks
from gridsolar.store.checking import adopted, faults_of
from gridsolar.store.hidden_sums import StoredChunks
from gridsolar.store.ledger import Units
from gridsolar.store.lifecycle import Work
from gridsolar.store.marks import DERIVED, YEARS

_TILES_IN_A_TASK = 64


def units_to_do(
    work: Work, part: tuple[int, int] | None, workers: int, retries_gaps: bool = True
) -> Units:
    """Reads every chunk of the share. The store is reopened if anything is amiss."""
    check = _Check(work, part, retries_gaps)
    counts = np.count_nonzero(check.examined.flags, axis=0)
    count = int(np.ceil(counts / _TILES_IN_A_TASK).sum())
    on_threads(workers)("checking", check.tasks(), count)
    if work.is_complete and not (part and part[0]):
        check.derived_maps()
    check.marks.close()
    if check.fault_count:
        log.warning(
            "missing or damaged: %s, such as %s",
            counted(sum(check.fault_count), "chunk"),
            listing(sorted(check.faults), 3),
        )
    if check.to_do or check.fault_count or check.is_account_damaged:
        work.reopen()
    return check.to_do


class _Check:
    def __init__(self, work: Work, part: tuple[int, int] | None, retries_gaps: bool) -> None:
        self._work, self._retries_gaps = work, retries_gaps
        self.marks, self._files = work.marks(), StoredChunks(work.folder)
        self._account = Account(work.folder) if work.is_complete else None
        self.to_do, bases = self.marks.pending(part), work.ledger.bases
        # Months that cannot be made again are taken as they are, if only their marks are lost.
        # Not if a run has begun to replace them: their chunks may be of both kinds.
        self._irreplaceable = {
            key for key in work.kept if bases[key].is_finished and not bases[key].earlier
        }
        is_irreplaceable = np.array([key in self._irreplaceable for key in bases])
        self.examined = work.ledger.units(part).where(~self.to_do.flags | is_irreplaceable)
        self.faults: set[str] = set()
        self.fault_count: list[int] = []
        self.is_account_damaged = False

    def tasks(self) -> Iterator[Task]:
        for column, flags in enumerate(self.examined.flags.T):
            rows = np.flatnonzero(flags)
            for start in range(0, len(rows), _TILES_IN_A_TASK):
                yield partial(self._units, column, rows[start : start + _TILES_IN_A_TASK])

    def _units(self, column: int, rows: np.ndarray) -> None:
        work, key = self._work, self.to_do.keys[column]
        for row in rows:
            interruption.check()
            tile = self.to_do.tiles[row]
            mark = self.marks.mark(key, tile)
            if not mark and key in self._irreplaceable:
                mark = Mark({"unchecked": 1}, None, work.ledger.bases[key].method["physics"])
            if mark and mark.chunks is None:
                work.reopen()
                mark = adopted(mark, work.ledger.layout, key, tile, CheckedChunks(work.folder))
                work.staging.write_mark(self.marks.folder(key), tile, mark)
            is_retried = mark and self._retries_gaps and key not in work.kept and _has_gap(mark)
            self.to_do.flags[row, column] = not (mark and self._is_whole(mark)) or bool(is_retried)

    def derived_maps(self) -> None:
        for key in DERIVED:
            for tile in self._work.ledger.tiles:
                if mark := self.marks.mark(key, tile):
                    self._is_whole(mark)
                elif key == YEARS:
                    self.is_account_damaged = True

    def _is_whole(self, mark: Mark) -> bool:
        if faults := faults_of(mark, self._files):
            self.fault_count.append(len(faults))
            if len(self.faults) < 10:
                self.faults.update(faults)
        if self._account and mark.chunks:
            listed = map(self._account.checksum, mark.chunks)
            self.is_account_damaged |= list(listed) != list(mark.chunks.values())
        return not faults


def _has_gap(mark: Mark) -> bool:
    """Whether some file could not be read. That may have passed."""
    reports = [mark.report, *mark.report.get("shared", {}).values()]
    return any(report.get("skipped") for report in reports)
