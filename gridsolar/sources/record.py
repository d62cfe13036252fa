"""The irradiance record: the source that sets a job's grid and time steps."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gridsolar.core.grid import Grid, Tile
from gridsolar.core.quantities import QUANTITIES
from gridsolar.core.time import DAY, HOUR, Month
from gridsolar.physics.limits import HIGHEST_IRRADIANCE
from gridsolar.sources.accumulation import Accumulation
from gridsolar.sources.header_cache import File
from gridsolar.sources.product import COMPONENTS
from gridsolar.sources.record_readers import (
    DifferenceReader,
    MonthlyTotalReader,
    SumReader,
    intervals_of,
)
from gridsolar.sources.series import Series, SeriesReader
from gridsolar.sources.source import Reader, VaryingSource
from gridsolar.sources.timing import Timing


@dataclass(frozen=True, eq=False)
class Record(VaryingSource):
    """Irradiance in W m-2 and UTC. A slot is one of its time steps, present or missing."""

    grid: Grid
    timing: Timing
    first_day: int  # the midnight that starts it
    last_day: int
    series: dict[str, Series]  # by quantity: ghi, and at most one component or ghi_clear
    title: str = ""  # for crediting the source
    scan_delay: str | float = "none"
    has_twilight_fill: bool = False
    accumulation: Accumulation | None = None
    is_modelled: bool = False  # known to come from a satellite or a weather model
    origin: str = ""  # the product that the values are from, whatever has been done to them
    #: In place of GHI, the series ghi may hold a cloud_index, which a clear sky turns into it; or
    #: the dhi to which the series bhi is added.
    ghi_holds: str = "ghi"
    uses_component: bool = True
    is_all_diffuse: bool = False  # by its component; a clear day without beam is then no fault
    includes_horizon: bool = False
    skips_unreadable: bool = False
    #: The share of the time that the slots cover when none is missing.
    sampling: float = 1.0
    #: The values that were detected for the keys of the [input] table.
    detected: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    #: Why no maps can be made of it, if the sun contradicts it throughout.
    fault: str | None = None
    #: The seconds by which the light may be early or late, and the readings that fit.
    leeway: tuple[int, str] = (0, "")
    #: All that were given, since they may hold the weather too.
    files: tuple[File, ...] = ()
    is_local_time: bool = False  # whether its files' stamps are local solar time
    is_guess: bool = False  # whether the sun, and not the files, told where the stamps sit
    #: Those that a store has already, so that they need no input.
    stored_months: frozenset[Month] = frozenset()

    @property
    def quantities(self) -> tuple[str, ...]:
        clear_sky = "ghi_clear" if "ghi_clear" in self.series else None
        return tuple(filter(None, ("ghi", self.component, clear_sky)))

    @property
    def is_cloud_index(self) -> bool:
        return self.ghi_holds == "cloud_index"

    @property
    def main(self) -> Series:
        return self.series["ghi"]

    @property
    def may_have_wrapped(self) -> bool:
        """Not if it is packed with room for any sunshine, as SARAH is. Floats may have, before.

        Steps of more than an hour would not show it.
        """
        if self.timing.step > HOUR:
            return False
        return bool(self.accumulation) or any(
            field.highest_packed < HIGHEST_IRRADIANCE for field in self.main.fields
        )

    @property
    def component(self) -> str | None:
        return next(
            (name for name in COMPONENTS if name in self.series and self.uses_component), None
        )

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
        series = self.series_between(first - margin, month.end(calendar) + margin)
        return replace(self, series=series, detected={}, warnings=(), files=())

    def series_between(self, start: int, end: int) -> dict[str, Series]:
        """All that the slots between two times are made from."""
        if self.accumulation:
            return {
                role: one.between(*_reach(one, start, end, self.timing.step))
                for role, one in self.series.items()
            }
        return {role: one.between(start, end) for role, one in self.series.items()}

    def reader(self, quantity: str, grid: Grid, tile: Tile) -> Reader:
        assert grid is self.grid
        if quantity == "ghi" and self.ghi_holds == "dhi":
            return SumReader(self._reader("ghi", tile), self._reader("bhi", tile))
        return self._reader(quantity, tile)

    def _reader(self, role: str, tile: Tile) -> Reader:
        held = QUANTITIES[self.ghi_holds if role == "ghi" else role]
        series, timing = self.series[role], self.timing
        stored = SeriesReader(series, held, tile, timing.calendar, self.skips_unreadable)
        if self.accumulation:
            return DifferenceReader(
                stored, series, timing, self.accumulation.is_mean, self.grid.centres(tile)
            )
        if series.is_monthly_total:
            return MonthlyTotalReader(stored, timing)
        return stored

    def bytes_per_cell(self, grid: Grid, block_length: int) -> int:
        fields = [field for one in self.series.values() for field in one.fields]
        steps_in_a_month = 31 * DAY // self.timing.step + 1
        held = min(block_length + max(one.chunks[0] for one in fields) - 1, steps_in_a_month)
        item = max(int(one.variable.dtype[1:]) for one in fields)
        # Stored values may be copied once, to reorder their axes or to narrow them.
        size = 2 * len(self.series) * item * held
        if item == 2:
            size = (len(self.series) + 1) * item * held
        if self.accumulation:
            size += DifferenceReader.BYTES_PER_CELL
        if self.ghi_holds == "dhi":
            size += size // 2 + 4 * block_length
        return size

    @property
    def held_slots(self) -> np.ndarray:
        """Those that some file has a value for, ascending, and perhaps more than once."""
        if not self.accumulation:
            return self.main.times
        intervals, step = intervals_of(self.main, self.timing.step), self.timing.step
        ends = intervals.ends[intervals.is_usable]
        counts = ((ends - intervals.starts[intervals.is_usable]) // step).astype(int)
        later = np.repeat(np.cumsum(counts), counts) - np.arange(counts.sum())
        return np.unique(np.repeat(ends, counts) - step * later)

    def gaps(self) -> list[tuple[int, int]]:
        """The first and last slot of each stretch that no file holds."""
        slots, held = self.slots, self.held_slots
        is_missing = np.searchsorted(held, slots) == np.searchsorted(held, slots, "right")
        edges = np.diff(np.r_[0, is_missing, 0])
        return list(
            zip(slots[edges[:-1] == 1].tolist(), slots[edges[1:] == -1].tolist(), strict=True)
        )

    def warn(self, *warnings: str) -> "Record":
        return replace(self, warnings=(*self.warnings, *warnings))


def _reach(series: Series, start: int, end: int, step: int) -> tuple[int, int]:
    """Running values need the one before, and the one that ends the last slot's interval."""
    times = series.times
    before, last = np.searchsorted(times, [start, end - step])
    if before:
        start = int(times[before - 1])
    if last < len(times):
        end = max(end, int(times[last]) + 1)
    return start, end
