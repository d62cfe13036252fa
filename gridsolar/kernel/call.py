"""Calling the kernel for some cells, and holding its sums."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from gridsolar.core.spare_cores import in_shares
from gridsolar.kernel.buffers import WIDTH
from gridsolar.kernel.driver import drive
from gridsolar.kernel.program import Program, Row
from gridsolar.kernel.zones import NO_ZONES, Zones

#: The buffer's float32 sums go into float64 after this many samples. Blocks of samples hold a
#: multiple of it, so that the order of additions does not depend on their length.
SAMPLES_IN_A_FLUSH = 16
#: Strips times samples: about a millisecond's work, which pays for waking a thread.
_SAMPLES_IN_A_SHARE = 2000
_NO_PATTERNS = np.zeros((0, 1, 1), np.float32)


class Substeps(NamedTuple):
    """The positions of the sun at which samples are worked out. An instant has one."""

    first: np.ndarray  # [sample + 1]: the index of each sample's first substep
    table: np.ndarray  # [substep], of the type buffers.SUBSTEP
    times: np.ndarray  # [substep]: the time that decides which day and month it counts for

    @property
    def samples(self) -> np.ndarray:
        """[substep]: the index of its sample."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))


class Kernel:
    """A program at work on some cells.

    Args:
        program: What to run.
        cell_inputs: The values of the program's cell inputs, one for each cell.
        substeps: Those of all the samples that it will be given.
        bins: For each substep, the index of the sum that it goes to; −1 for none.
        bin_count: How many sums of each kind there are.
        groups: For each substep, the index of its group, if the program has sums for groups.
        group_count: How many groups there are.
        is_one_block: Whether each call of ``run`` is given all the samples.
        days: For each sample, the index of its day, or −1; if the program gathers evidence.
        places: For each of the last sample inputs, [cell]: its place in a pattern.
        zones: With these, ``group_sums`` are by zone and not by cell.

    Attributes:
        sums: For each of the program's sums, [bin, cell]; Wh m-2 for an irradiance.
        group_sums: [group, sum, cell], for the program's ``group_sums``.
        flags: [day, cell]: what ``stages.evidence`` has found.
    """

    def __init__(
        self,
        program: Program,
        cell_inputs: Mapping[Row, np.ndarray],
        substeps: Substeps,
        bins: np.ndarray,
        bin_count: int,
        groups: np.ndarray | None = None,
        group_count: int = 0,
        is_one_block: bool = False,
        days: np.ndarray | None = None,
        places: Sequence[np.ndarray] = (),
        zones: Zones = NO_ZONES,
    ) -> None:
        self._code, self._first, self.bins = program.code, substeps.first, bins.astype(np.int64)
        rows = [cell_inputs[row] for row in program.cell_inputs]
        # Most rows of a plane are one value broadcast, and need not pass through memory.
        is_varying = np.array([row.strides != (0,) for row in rows])
        self._constants = np.array([row[0] for row in rows], np.float32)
        self._input_rows = np.where(is_varying, np.cumsum(is_varying) - 1, -1)
        self._cell_inputs = np.array(list(compress(rows, is_varying)), np.float32).reshape(
            -1, len(rows[0])
        )
        self._table = substeps.table.view(np.float32).reshape(len(substeps.table), -1)
        self._flushes = np.r_[np.diff(bins) != 0, True]
        if not is_one_block:
            self._flushes[:-1] |= np.diff(substeps.samples // SAMPLES_IN_A_FLUSH) != 0
        self._groups, self._group_flushes = self.bins, np.zeros_like(self._flushes)
        if groups is not None:
            self._groups = groups
            self._group_flushes = self._flushes | np.r_[np.diff(groups) != 0, True]
        size = program.code.history_start
        if program.has_history:
            size += len(substeps.table) * WIDTH
        self._work = _aligned_zeros(size)
        self._sums = np.zeros((bin_count, len(program.sums), self._cell_inputs.shape[1]))
        self.sums = dict(zip(program.sums, self._sums.swapaxes(0, 1), strict=True))
        cells = self._cell_inputs.shape[1]
        self._places, self._zones = np.array(places, np.uint32).reshape(-1, cells), zones
        columns = zones.runs[:, 0].max() + 1 if len(zones.runs) else cells
        self.group_sums = np.zeros((group_count, len(program.group_sums), columns), np.float32)
        if days is None:
            days = np.full(len(substeps.first) - 1, -1)
        self.days = days
        self._ended_days = np.where(np.diff(days, append=-1) != 0, days, -1).astype(np.int64)
        self._month_row_names, strips = program.month_rows, -(-self._cell_inputs.shape[1] // WIDTH)
        self._month_rows = np.zeros((strips, len(program.month_rows) * WIDTH), np.float32)
        self._day_rows = np.zeros((strips, len(program.day_rows) * WIDTH), np.float32)
        self.flags = np.zeros((days.max() + 1, self._cell_inputs.shape[1]), np.uint8)

    def month_rows(self) -> dict[str, np.ndarray]:
        """[cell] for each of the program's, as they stand."""
        rows = self._month_rows.reshape(len(self._month_rows), -1, WIDTH).swapaxes(0, 1)
        names, cells = self._month_row_names, self._cell_inputs.shape[1]
        return {name: row.ravel()[:cells] for name, row in zip(names, rows, strict=True)}

    def run(
        self,
        images: np.ndarray,
        samples: range,
        prepass: range = range(0),
        patterns: np.ndarray = _NO_PATTERNS,
        is_dark: np.ndarray | None = None,
    ) -> None:
        """Add up some samples.

        Args:
            images: [sample input, sample modulo its length, cell].
            samples: Those to add up.
            prepass: Those that the separation model must see first.
            patterns: The sample inputs that have ``places``: [input, sample likewise, place].
            is_dark: [sample likewise]: those that are known not to pass the SCREEN.
        """

        def share(strips: slice) -> None:
            drive(
                self._code,
                _aligned_zeros(len(self._work)) if strips.start else self._work,
                (strips.start, strips.stop),
                self._input_rows,
                self._cell_inputs,
                self._constants,
                images,
                np.zeros(images.shape[1], bool) if is_dark is None else is_dark,
                patterns,
                self._places,
                (prepass.start, prepass.stop),
                (samples.start, samples.stop),
                self._first,
                self._table,
                self.bins,
                self._flushes,
                self._sums,
                self._groups,
                self._group_flushes,
                self.group_sums,
                self._zones,
                self._month_rows,
                self._day_rows,
                self._ended_days,
                self.flags,
            )

        count = len(self._month_rows)
        # A zone's sum takes its strips in order, so that it is the same on any number of cores.
        fewest = count if len(self._zones.runs) else _SAMPLES_IN_A_SHARE // max(len(samples), 1) + 1
        in_shares(share, count, fewest)


def _aligned_zeros(size: int) -> np.ndarray:
    """float32 zeros that start on a cache line, so that no vector straddles two."""
    padded = np.zeros(size + 16, np.float32)
    start = -padded.ctypes.data % 64 // padded.itemsize
    return padded[start : start + size]
