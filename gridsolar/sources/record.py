"""The irradiance record: the source that sets a job's grid and time steps."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gridsolar.core.files import digest
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.quantities import QUANTITIES
from gridsolar.core.time import DAY, Month
from gridsolar.sources.product import COMPONENTS
from gridsolar.sources.series import Series, SeriesReader
from gridsolar.sources.source import VaryingSource
from gridsolar.sources.timing import Timing


@dataclass(frozen=True, eq=False)
class Record(VaryingSource):
    """Irradiance in W m-2 and UTC. A slot is one of its time steps, present or missing."""

    grid: Grid
    timing: Timing
    first_day: int  # the midnight that starts it
    last_day: int
    series: dict[str, Series]  # by quantity: ghi, and at most one component
    title: str = ""  # for crediting the source
    scan_delay: str | float = "none"
    has_twilight_fill: bool = False
    is_accumulated: bool = False
    is_modelled: bool = False  # known to come from a satellite or a weather model
    is_cloud_index: bool = (
        False  # the series ghi holds a cloud index, which a clear sky turns into GHI
    )
    includes_horizon: bool = False
    skips_unreadable: bool = False
    #: The share of the time that the slots cover when none is missing.
    sampling: float = 1.0
    #: The values that were detected for the keys of the [input] table.
    detected: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def quantities(self) -> tuple[str, ...]:
        return tuple(self.series)

    @property
    def main(self) -> Series:
        return self.series["ghi"]

    @property
    def component(self) -> str | None:
        return next((name for name in COMPONENTS if name in self.series), None)

    @property
    def months(self) -> list[Month]:
        calendar = self.timing.calendar
        return Month.containing(self.first_day, calendar).through(
            Month.containing(self.last_day, calendar)
        )

    @property
    def slots(self) -> np.ndarray:
        return self.timing.slots(self.first_day, self.last_day + DAY)

    def during(self, month: Month, margin: int = 0) -> "Record":
        calendar = self.timing.calendar
        first = self.timing.slots(month.start(calendar), month.end(calendar))[0]
        start = first - margin
        if self.is_accumulated:
            start -= self.timing.step
        series = {
            role: one.between(start, month.end(calendar) + margin)
            for role, one in self.series.items()
        }
        return replace(self, series=series, detected={}, warnings=())

    @property
    def fingerprint(self) -> str:
        return digest([(name, *series.contents) for name, series in self.series.items()])

    def reader(self, quantity: str, grid: Grid, tile: Tile) -> "RecordReader":
        assert grid is self.grid
        return RecordReader(self, quantity, tile)

    def bytes_per_cell(self, grid: Grid, block_length: int) -> int:
        fields = [piece.field for one in self.series.values() for piece in one.pieces[:50]]
        steps_in_a_month = 31 * DAY // self.timing.step + 1
        held = min(block_length + max(one.chunks[0] for one in fields) - 1, steps_in_a_month)
        item = max(int(one.variable.dtype[1:]) for one in fields)
        # Stored values may be copied once, to reorder their axes or to narrow them.
        if item == 2:
            return (len(self.series) + 1) * item * held
        return 2 * len(self.series) * item * held

    def gaps(self) -> list[tuple[int, int]]:
        """The first and last slot of each stretch that no file holds."""
        slots = self.slots
        edges = np.diff(np.r_[0, ~np.isin(slots, self.main.times), 0])
        return list(
            zip(slots[edges[:-1] == 1].tolist(), slots[edges[1:] == -1].tolist(), strict=True)
        )

    def warn(self, *warnings: str) -> "Record":
        return replace(self, warnings=(*self.warnings, *warnings))


class RecordReader(SeriesReader):
    """Turns monthly totals, and totals since midnight, into mean W m-2 over each slot."""

    def __init__(self, record: Record, quantity: str, tile: Tile) -> None:
        series, calendar = record.series[quantity], record.timing.calendar
        if quantity == "ghi" and record.is_cloud_index:
            held = "cloud_index"
        else:
            held = quantity
        super().__init__(series, QUANTITIES[held], tile, calendar, record.skips_unreadable)
        self._record = record
        self._latest: tuple[int, np.ndarray] | None = None

    def fill(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        if self._record.is_accumulated:
            self._fill_differences(slots, images, targets)
            return
        super().fill(slots, images, targets)
        if self._series.is_monthly_total:
            images[targets] /= (self._record.timing.ends(slots) - slots)[:, None, None]

    def _fill_differences(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        """Totals run from 00 UTC, so each slot but a day's first has the one before taken off."""
        step = self._record.timing.step
        before = np.empty((1, *self._tile.shape), np.float32)
        if self._latest and self._latest[0] == slots[0] - step:
            before[0] = self._latest[1]
        else:
            super().fill(slots[:1] - step, before, np.array([0]))
        super().fill(slots, images, targets)
        total = before[0]
        for slot, target in zip(slots, targets, strict=True):
            earlier, total = total, images[target].copy()
            if slot % DAY:
                images[target] -= earlier
        self._latest = int(slots[-1]), total
