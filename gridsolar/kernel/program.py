"""A program: loops by phase, with their order checked and their rows placed in one buffer."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gridsolar.kernel.buffers import (
    DAILY_TABLES,
    GROUPED,
    HISTORY_TABLE,
    SUBSTEP_COLUMNS,
    TABLE_ROWS,
    WIDTH,
)
from gridsolar.kernel.compiler import Body, handle_of
from gridsolar.kernel.stage import Loop, Stage


class Phase(IntEnum):
    """When the driver runs a loop."""

    SETUP = 0  # once for a group of cells
    SCREEN = 1  # for each sample to add up: it is skipped unless a condition holds for some cell
    LOAD = 2  # for each sample, when its values have been loaded
    WEIGHTS = 3  # then for each of its substeps, to add up the profile that will spread it
    NORMALISE = 4  # then once, to scale that profile to the sample's energy
    PREPASS = 5  # then for each substep: in a first pass over the samples, if one is needed
    ACCUMULATE = 6  # or in the pass that adds up the results
    END_OF_DAY = 7  # in that pass, after each day's last sample


Phases = Mapping[Phase, Sequence[Loop]]


class Row(NamedTuple):
    name: str
    surface: int | None = None  # the index of the surface that has it to itself


class Code(NamedTuple):
    """A program as the driver runs it."""

    phase_starts: np.ndarray  # [phase + 1]: the index of each phase's first loop
    #: [loop, 4]: its handle; the index of its first offset; the bit of the condition that it needs,
    #: as a mask; and the first bit for its own. Each condition of a phase has a bit.
    loops: np.ndarray
    offsets: np.ndarray
    # The buffer holds the cell inputs, the sample inputs, the carried rows, the stages' rows, the
    # sums, the groups' sums, the daily tables and the history. These are the offsets at which
    # some of them start.
    sums_start: int
    history_start: int


class StageOrderError(Exception):
    """A stage reads a row that nothing is sure to have written. This is a bug, not bad input."""


class Program:
    """Checked and compiled loops.

    Args:
        phases: The loops of each phase, in order.
        cell_inputs: The rows that the caller gives once for each cell.
        sample_inputs: The rows that the caller gives for each sample, in the order of its images.
        month_rows: Rows that start at zero, and are carried from one block of samples to the next.
        day_rows: The same, but only within a day.
    """

    def __init__(
        self,
        phases: Phases,
        cell_inputs: Sequence[Row],
        sample_inputs: Sequence[str],
        month_rows: Sequence[str] = (),
        day_rows: Sequence[str] = (),
    ) -> None:
        self.month_rows, self.day_rows = tuple(month_rows), tuple(day_rows)
        carried = (*month_rows, *day_rows)
        loops = [loop for phase in Phase for loop in phases.get(phase, ())]
        self._of_surfaces = {row.name for row in cell_inputs if row.surface is not None}
        for loop in loops:
            if loop.surface is not None:
                self._of_surfaces.update(loop.writes)
        self._check_order(phases, {*cell_inputs, *map(Row, (*sample_inputs, *carried))})

        self._loaded = (
            {name for loop in loops for name in loop.reads} | TABLE_ROWS.keys() | {*carried}
        )
        used = dict.fromkeys(row for loop in loops for row in self._rows(loop))
        #: Those of the cell inputs that some stage reads.
        self.cell_inputs = [row for row in cell_inputs if row in used]
        sums = dict.fromkeys(Row(name, one.surface) for one in loops for name in one.adds)
        self.sums = [row for row in sums if not row.name.startswith(GROUPED)]
        self.group_sums = [row for row in sums if row.name.startswith(GROUPED)]
        self.has_history = any(row.name in TABLE_ROWS for row in used)
        rows = [*self.cell_inputs, *map(Row, (*sample_inputs, *carried))]
        rows = list(dict.fromkeys([*rows, *(row for row in used if row.name not in TABLE_ROWS)]))
        self.code = self._assemble(phases, rows)

    def _row(self, name: str, loop: Loop) -> Row:
        if name in self._of_surfaces:
            return Row(name, loop.surface)
        return Row(name)

    def _body(self, loop: Loop) -> Body:
        loads = tuple(name for name in loop.reads if name not in SUBSTEP_COLUMNS)
        stores = tuple(name for name in loop.writes if name in self._loaded)
        return Body(loop.stages, loads, stores, loop.adds)

    def _rows(self, loop: Loop) -> list[Row]:
        return [self._row(name, loop) for name in self._body(loop).rows]

    def _check_order(self, phases: Phases, given: set[Row]) -> None:
        written = given | {Row(name) for name in SUBSTEP_COLUMNS}
        written |= {Row(name) for name, row in TABLE_ROWS.items() if row.table in DAILY_TABLES}
        written = self._check_loops(Phase.SETUP, phases.get(Phase.SETUP, ()), written)
        screened = self._check_loops(Phase.SCREEN, phases.get(Phase.SCREEN, ()), written)
        for phase in (Phase.LOAD, Phase.WEIGHTS, Phase.NORMALISE):
            written = self._check_loops(phase, phases.get(phase, ()), written)
        # Of all that the PREPASS writes, only its tables last until ACCUMULATE.
        after_prepass = self._check_loops(Phase.PREPASS, phases.get(Phase.PREPASS, ()), written)
        filled = {TABLE_ROWS[row.name].table for row in after_prepass if row.name in TABLE_ROWS}
        written |= {Row(name) for name, row in TABLE_ROWS.items() if row.table in filled}
        for phase in (Phase.ACCUMULATE, Phase.END_OF_DAY):
            self._check_loops(phase, phases.get(phase, ()), written | screened)

    def _check_loops(self, phase: Phase, loops: Sequence[Loop], given: set[Row]) -> set[Row]:
        """Returns the rows that are sure to have been written after these loops."""
        _check_conditions(phase, loops)
        # A loop sees what was written under its condition, and under those that this depends on.
        written: dict[Stage | None, set[Row]] = defaultdict(set, {None: set(given)})
        sees: dict[Stage | None, list[Stage | None]] = {None: [None]}
        for loop in loops:
            for stage in loop.stages:
                for name in stage.reads:
                    if not any(self._row(name, loop) in written[one] for one in sees[loop.only_if]):
                        raise StageOrderError(
                            f"in {phase.name}, the stage {stage.name} reads {name}, which no input "
                            "gives and no earlier stage is sure to have written"
                        )
                if constant := set(stage.writes) & set(SUBSTEP_COLUMNS):
                    raise StageOrderError(f"{stage.name} writes {constant} of the substep table")
                written[loop.only_if].update(self._row(name, loop) for name in stage.writes)
            sees |= {one: [*sees[loop.only_if], one] for one in loop.conditions}
        return written[None]

    def _assemble(self, phases: Phases, rows: list[Row]) -> Code:
        row_offsets = {row: number * WIDTH for number, row in enumerate(rows)}
        sums = [*self.sums, *self.group_sums]
        sum_offsets = {row: number * WIDTH for number, row in enumerate(sums, len(rows))}
        end, tables = (len(rows) + len(sums)) * WIDTH, {}
        if self.has_history:
            for table, length in DAILY_TABLES.items():
                tables[table], end = end, end + length * WIDTH
            tables[HISTORY_TABLE] = end
            row_offsets |= {Row(name): tables[row.table] for name, row in TABLE_ROWS.items()}

        starts, calls = [0], []
        offsets: list[int] = []
        for phase in Phase:
            masks, bits = dict[Stage, int](), 0
            for loop in phases.get(phase, ()):
                needed = masks[loop.only_if] if loop.only_if else 0
                calls.append((handle_of(self._body(loop)), len(offsets), needed, bits))
                masks |= {one: 1 << bit for bit, one in enumerate(loop.conditions, bits)}
                bits += len(loop.conditions)
                offsets += [row_offsets[row] for row in self._rows(loop)]
                offsets += [sum_offsets[Row(name, loop.surface)] for name in loop.adds]
            starts.append(len(calls))
        return Code(
            np.array(starts, np.int64),
            np.array(calls, np.int64),
            np.array(offsets, np.int64),
            sums_start=len(rows) * WIDTH,
            history_start=end,
        )


def _check_conditions(phase: Phase, loops: Sequence[Loop]) -> None:
    tested: list[Stage] = []
    for loop in loops:
        if loop.only_if and loop.only_if not in tested:
            raise StageOrderError(f"in {phase.name}, the condition {loop.only_if.name} is untested")
        tested += loop.conditions
    if phase == Phase.SCREEN:
        if loops and not tested:
            raise StageOrderError("SCREEN has no condition")
    elif idle := set(tested) - {loop.only_if for loop in loops}:
        raise StageOrderError(f"in {phase.name}, no loop needs the condition {idle.pop().name}")
