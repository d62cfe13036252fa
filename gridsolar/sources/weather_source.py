"""Temperature or wind in dated files, on a grid and at a time step of their own."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from gridsolar.core.grid import Grid, Tile
from gridsolar.core.quantities import QUANTITIES
from gridsolar.core.time import DAY, HOUR, MONTH, Month, real_time
from gridsolar.io.mosaic import is_same_grid
from gridsolar.io.regrid import Weights, weights_for
from gridsolar.physics import solar_position
from gridsolar.sources.dated import DatedSource
from gridsolar.sources.series import Series, SeriesReader
from gridsolar.sources.source import COMBINATIONS, Reader

#: A mean over time is missing if less of its weight has a value.
_LEAST_SHARE = 0.8
_NIGHT_WEIGHT = 1e-4
#: Of a part of a record whose steps are longer than the usual ones, and are still no gaps.
_LONGEST_STEP = 6 * HOUR
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class WeatherSource(DatedSource):
    """A gap stays a gap.

    Values of less than a day are joined by straight lines through the middles of their steps, and
    a mean of them is weighted by cos z. A value of a day or more holds throughout.

    Attributes:
        step: The usual length of its steps.
        second: The other variable's files, if the quantity follows from two.
        combination: Then, a key of ``COMBINATIONS``.
        skips_unreadable: Whether a file that cannot be read is a gap.
    """

    step: int = HOUR
    second: Series | None = None
    combination: str = ""
    skips_unreadable: bool = False

    @property
    def all_series(self) -> dict[str, Series]:
        if self.second is None:
            return {self.quantity: self.series}
        return {self.quantity: self.series, f"{self.quantity} 2": self.second}

    def during(self, month: Month, margin: int = 0) -> Self:
        reach = max(2 * self.step, 2 * _LONGEST_STEP) if self.step < DAY else 0
        spans = [(start - reach, end + reach) for start, end in self.spans_of(month)]
        steps = self.overlaps(spans)[0]
        part = slice(steps[0], steps[-1] + 1) if steps.size else slice(0)
        starts = self.starts[part]
        limits = (starts[0], starts[-1] + 1) if steps.size else (0, 0)
        return replace(
            self,
            series=self.series.between(*limits),
            second=self.second and self.second.between(*limits),
            starts=starts,
            ends=self.ends[part],
            month=month,
        )

    def spans_of(self, month: Month) -> list[tuple[int, int]]:
        return super().spans_of(month) if self.starts.size else []

    def reader(self, quantity: str, grid: Grid, tile: Tile) -> Reader:
        return _WeatherReader(self, grid, tile)

    def bytes_per_cell(self, grid: Grid, block_length: int) -> int:
        own_cells = (grid.cell_metres / self.grid.cell_metres) ** 2
        fields = [field for one in self.all_series.values() for field in one.fields]
        held = min(max(field.chunks[0] for field in fields), MONTH // self.step + 5)
        return math.ceil(40 * max(own_cells, 16) + 8 * len(self.all_series) * held * own_cells)


@lru_cache(maxsize=8)
def _shared_weights(source: Grid, grid: Grid, tile: Tile) -> tuple[Weights | Tile, np.ndarray]:
    """Just the tile, if the two grids are one."""
    if is_same_grid(source, grid):
        return tile, np.arange(tile.size)
    return weights_for(source, grid, tile).distinct()


class _WeatherReader(Reader):
    def __init__(self, source: WeatherSource, grid: Grid, tile: Tile) -> None:
        super().__init__()
        self._source, self._quantity = source, QUANTITIES[source.quantity]
        weights, self.places = _shared_weights(source.grid, grid, tile)
        self._weights = weights if isinstance(weights, Weights) else None
        self._window = self._weights.window if self._weights else tile
        self._files = [
            SeriesReader(
                one, self._quantity, self._window, skips_unreadable=source.skips_unreadable
            )
            for one in source.all_series.values()
        ]
        for reader in self._files:
            reader.skipped = self.skipped
        self._middles = (source.starts + source.ends) / 2
        spacings = np.diff(self._middles, prepend=np.nan, append=np.nan)
        repeats = (spacings == np.roll(spacings, 1)) | (spacings == np.roll(spacings, -1))
        #: For the time before each value, and after the last: how far a value serves.
        self._reach = np.where(
            repeats & (spacings <= _LONGEST_STEP), np.fmax(spacings, source.step), source.step
        )
        self._held: dict[int, np.ndarray] = {}
        self._at_once = max(_VALUES_AT_ONCE // self._window.size // 4, 1)

    def close(self) -> None:
        for reader in self._files:
            reader.close()

    def fill(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        if not self._source.starts.size:
            images[targets] = np.nan
            return
        times = self._times(slots)
        for first in range(0, len(slots), self._at_once):
            part = slice(first, first + self._at_once)
            if times.shape[1] == 1:
                found = self._at(times[part, 0])
            else:
                found = np.array([self._mean(one) for one in times[part]])
            found = self._weights.means(found) if self._weights else found
            images[targets[part], : found.shape[1]] = found

    def _times(self, slots: np.ndarray) -> np.ndarray:
        """[slot, time]: the middles of equal parts of each slot."""
        source, timing = self._source, self._source.job_timing
        spacing = DAY if source.step >= DAY else HOUR
        if timing.step == MONTH:
            assert source.month
            spans = source.spans_of(source.month)
            # A climatology stands for every year, whichever the weather has.
            spans = [one for one in spans if source.overlaps([one])[0].size] or spans
            return np.concatenate([np.arange(*one, spacing) + spacing / 2 for one in spans])[None]
        length = 0 if timing.is_instant else timing.step
        count = max(-(-length // spacing), 1)
        return np.add.outer(
            real_time(slots, timing.calendar), (np.arange(count) + 0.5) * length / count
        )

    def _mean(self, times: np.ndarray) -> np.ndarray:
        total, known, whole = np.zeros((3, self._window.size))
        places = [one.ravel() for one in self._source.grid.centres(self._window)]
        for first in range(0, len(times), self._at_once):
            part = times[first : first + self._at_once]
            values, weights = self._at(part), np.ones((len(part), 1))
            if self._source.step < DAY:
                sun = solar_position.position(part[:, None], *places)
                weights = np.fmax(sun.up, _NIGHT_WEIGHT)
            # Row by row, so that the sums do not depend on the size of the window.
            for row, weight in zip(values, weights, strict=True):
                total += weight * np.nan_to_num(row)
                known += weight * ~np.isnan(row)
                whole += weight
        return total / np.where(known >= _LEAST_SHARE * whole, known, np.nan)

    def _at(self, times: np.ndarray) -> np.ndarray:
        """[time, cell of the window]."""
        source, last = self._source, len(self._middles) - 1
        if source.step >= DAY:
            steps = np.searchsorted(source.starts, times, "right") - 1
            (values,) = self._read(steps.clip(0))
            # An instant at midnight, or a step across it, may lie just outside.
            is_held = (times > source.starts[0] - HOUR) & (
                times < source.ends[steps.clip(0)] + HOUR
            )
            values[~is_held] = np.nan
            return values
        after = np.searchsorted(self._middles, times)
        steps = np.array([after - 1, after]).clip(0, last)
        apart = np.abs(self._middles[steps] - times)
        # A value serves for one step on either side. Where there is none on the other, it holds.
        weights = np.where(apart <= 1.01 * self._reach[after], apart[::-1] + 1e-3, 0).astype(
            np.float32
        )
        weights[1, (apart[1] == 0) & (weights[0] > 0)] = 1e9
        earlier, later = self._read(*steps)
        with np.errstate(invalid="ignore"):
            share = (weights[1] / weights.sum(axis=0))[:, None]
        values = later - earlier
        values *= share
        values += earlier
        if np.isnan(values).any():
            earlier[weights[0] == 0], later[weights[1] == 0] = np.nan, np.nan
            values = np.where(np.isnan(values), np.fmax(earlier, later), values)
        return np.asarray(values)

    def _read(self, *rows: np.ndarray) -> list[np.ndarray]:
        """[step, cell] for each row of steps. They must not fall from call to call."""
        wanted = set(np.concatenate(rows).tolist())
        self._held = {step: one for step, one in self._held.items() if step in wanted}
        if new := sorted(wanted - self._held.keys()):
            parts = [one.read(self._source.starts[new], self._window.shape) for one in self._files]
            lowest, highest = self._quantity.valid_range
            values = parts[0]
            if self._source.combination:
                if self._source.combination != "speed":
                    limits = QUANTITIES["temp_air"].valid_range
                    parts = [
                        np.where((one < limits[0]) | (one > limits[1]), np.nan, one)
                        for one in parts
                    ]
                values = COMBINATIONS[self._source.combination](*parts)
            is_impossible = (values < lowest - 0.01) | (values > highest)
            values[is_impossible] = np.nan
            self.counts["impossible_weather"] += int(is_impossible.sum())
            self._held |= zip(new, values.reshape(len(new), -1), strict=True)
        return [np.array([self._held[step] for step in row.tolist()]) for row in rows]
