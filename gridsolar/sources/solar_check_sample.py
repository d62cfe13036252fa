"""A few cells and days of a record, read to test what the headers claim."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gridsolar.core.grid import Tile
from gridsolar.core.time import DAY, MONTH, Month
from gridsolar.io.locations import Location
from gridsolar.physics.limits import LOWEST_IRRADIANCE
from gridsolar.sources.record import Record
from gridsolar.sources.scan_delay import scan_delay
from gridsolar.sources.solar_fit import Fit
from gridsolar.sources.timing import Timing

DAYS_TO_BE_SURE = 48
_CELLS = 6
_WINDOW = 16
_VALUES_TO_INFLATE = 10_000_000
_MOST_DAYS = 12
_DAYS_IN_A_ROW = 31
_PLACES = (
    (0.5, 0.5),
    (0.25, 0.25),
    (0.75, 0.75),
    (0.25, 0.75),
    (0.75, 0.25),
    (0, 0),
    (0, 1),
    (1, 0),
    (1, 1),
)


class CheckSample(NamedTuple):
    slots: np.ndarray  # [step], in whole days
    days: np.ndarray  # [step]: the index of its day
    values: np.ndarray  # [step, cell]
    latitude: np.ndarray  # [cell]
    longitude: np.ndarray
    delay: np.ndarray  # [step, cell], in seconds
    tile: Tile  # that holds the cells

    def where(self, is_kept: np.ndarray) -> "CheckSample":
        """Some of its steps."""
        names = ("slots", "days", "values", "delay")
        return self._replace(**{name: getattr(self, name)[is_kept] for name in names})

    @property
    def day_count(self) -> int:
        return len(np.unique(self.days))

    def months(self, calendar: str) -> list[np.ndarray]:
        """For each month that it has, which steps lie in it."""
        _, first_steps, days = np.unique(self.days, return_index=True, return_inverse=True)
        starts = [Month.containing(one, calendar).start() for one in self.slots[first_steps]]
        return [np.equal(starts, start)[days] for start in sorted(set(starts))]

    def fit(self, record: Record) -> Fit:
        timing = record.timing
        ends = self.slots if timing.is_instant else timing.ends(self.slots)
        ghi = np.where(self.values >= LOWEST_IRRADIANCE, self.values, np.nan)
        longitude = self.longitude + self.delay * 360 / DAY
        return Fit(self.slots, ends, self.days, ghi, self.latitude, longitude, timing.calendar)


def take_sample(record: Record, fewest_days: int = 2) -> CheckSample | None:
    """None if no window that was tried holds any light."""
    if not record.main.times.size:
        return None
    days = _spread(_held_days(record), record, fewest_days)
    samples = (sample_of(record, tile, days) for tile in _windows(record))
    sample = next(filter(None, samples), None)
    # A small record with many gaps may have had none of its valid days among these.
    if not sample and fewest_days < DAYS_TO_BE_SURE and record.grid.whole.size <= _WINDOW**2:
        return take_sample(record, DAYS_TO_BE_SURE)
    return sample


def fit_of_many_days(record: Record, sample: CheckSample) -> Fit:
    """Of enough days to be sure; of the ``sample`` if those hold no light."""
    return (take_sample(record, DAYS_TO_BE_SURE) or sample).fit(record)


def sample_of_months(
    record: Record, tile: Tile, months: Sequence[Month], fewest_days: int
) -> CheckSample | None:
    days, calendar = _held_days(record), record.timing.calendar
    days = days[(days >= months[0].start(calendar)) & (days < months[-1].end(calendar))]
    return sample_of(record, tile, _spread(days, record, fewest_days)) if days.size else None


def sample_of(record: Record, tile: Tile, midnights: np.ndarray) -> CheckSample | None:
    """Of those of a tile's cells that have light on these days."""
    parts = zip(*_read_days(record, tile, midnights), strict=True)
    slots, days, values, delay = map(np.concatenate, parts)
    latitude, longitude = (axis.ravel() for axis in record.grid.centres(tile))
    lit = np.flatnonzero((values > 0).any(axis=0) & np.isfinite(latitude))
    if not lit.size:
        return None
    cells = lit[np.unique(np.linspace(0, len(lit) - 1, _CELLS).astype(int))]
    return CheckSample(
        slots,
        days,
        values[:, cells].astype(float),
        latitude[cells],
        longitude[cells],
        delay[:, cells],
        tile,
    )


def shows_no_beam(record: Record, sample: CheckSample) -> bool:
    """Whether the files' component leaves no beam at all on any of the sample's days."""
    assert record.component
    light = np.bincount(sample.days, np.nan_to_num(sample.values).sum(axis=1))
    days, firsts = np.unique(sample.days, return_index=True)
    is_given = False
    for day in sample.slots[firsts[np.argsort(-light[days])]] // DAY * DAY:  # the brightest first
        ((_, _, given, _),) = _read_days(record, sample.tile, np.array([day]), record.component)
        if record.component == "dhi":
            ((_, _, ghi, _),) = _read_days(record, sample.tile, np.array([day]))
            given = ghi - given - 0.01
        elif record.component == "diffuse_fraction":
            given = 0.9999 - given
        if (given > 0).any():
            return False
        is_given |= bool(np.isfinite(given).any())
    return is_given


def repeats_its_peaks(record: Record, sample: CheckSample) -> bool:
    """For daily values: whether each that stands above its neighbours comes twice."""
    days = np.unique(record.main.times // DAY * DAY)[:_DAYS_IN_A_ROW]
    if not (in_a_row := sample_of(record, sample.tile, days)) or len(days) < 4:
        return False
    values = in_a_row.values
    change = np.diff(values, axis=0) / np.maximum(values[1:], 1)
    rises, falls, stays = change > 1e-3, change < -1e-3, np.abs(change) <= 1e-3
    single = (rises[:-1] & falls[1:]).sum(axis=0)
    double = (rises[:-2] & stays[1:-1] & falls[2:]).sum(axis=0)
    return bool(np.mean((double >= 3) & (single == 0)) > 0.5)


def _windows(record: Record) -> list[Tile]:
    rows, columns = record.grid.shape
    corners = [
        (max(int(rows * down) - _WINDOW // 2, 0), max(int(columns * across) - _WINDOW // 2, 0))
        for down, across in _PLACES
    ]
    tiles = (
        Tile(top, min(top + _WINDOW, rows), left, min(left + _WINDOW, columns))
        for top, left in corners
    )
    return list(dict.fromkeys(tiles))


def _held_days(record: Record) -> np.ndarray:
    earliest = record.first_day if record.timing.step < MONTH else None
    return np.unique(np.clip(record.main.times // DAY * DAY, earliest, record.last_day))


def _spread(days: np.ndarray, record: Record, fewest: int) -> np.ndarray:
    """Some of them: more if they are cheap to read."""
    steps, rows, columns = record.main.pieces[0].field.chunks
    cost = max(steps, DAY // record.timing.step) * max(rows, _WINDOW) * max(columns, _WINDOW)
    count = max(min(_VALUES_TO_INFLATE // cost, _MOST_DAYS), fewest)
    # Steps of the golden ratio spread the days over the seasons; even steps could be whole years.
    if len(days) > count:
        days = days[np.unique(((np.arange(count) * 0.618034 + 0.3) % 1 * len(days)).astype(int))]
    return days


def _read_days(
    record: Record, tile: Tile, midnights: np.ndarray, quantity: str = "ghi"
) -> Iterator[tuple[np.ndarray, ...]]:
    slots_of_days = [_slots_of_day(record.timing, day) for day in midnights.tolist()]
    for index, values in enumerate(_values(record, tile, slots_of_days, quantity)):
        month = Month.containing(int(midnights[index]), record.timing.calendar)
        delay = np.broadcast_to(scan_delay(record, month, tile).ravel(), values.shape)
        yield slots_of_days[index], np.full(len(values), index), values, delay


def _slots_of_day(timing: Timing, midnight: int) -> np.ndarray:
    slots = timing.slots(midnight, midnight + DAY)
    if len(slots) > 1:  # One that lies across midnight is left to the day that it begins in.
        return slots[slots >= midnight]
    return slots


def _values(
    record: Record, tile: Tile, slots_of_days: list[np.ndarray], quantity: str
) -> Iterator[np.ndarray]:
    """[slot, cell] for each day. Days in the same files share a reader, which opens them once."""

    def files(slots: np.ndarray) -> list[Location]:
        return [piece.location for piece in record.main.between(slots[0], slots[-1] + 1).pieces]

    for _, group in groupby(slots_of_days, files):
        days = list(group)
        part = replace(record, series=record.series_between(days[0][0], days[-1][-1] + 1))
        with part.reader(quantity, part.grid, tile) as reader:
            for slots in days:
                yield reader.read(slots, tile.shape).reshape(len(slots), -1)
