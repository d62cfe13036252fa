"""A few cells and days of a record, read to test what the headers claim."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridsolar.core.grid import Tile
from gridsolar.core.time import DAY, MONTH, Month
from gridsolar.sources.record import Record, RecordReader
from gridsolar.sources.scan_delay import scan_delay

_CELLS = 6
_WINDOW = 16
_VALUES_TO_INFLATE = 20_000_000
_PLACES = ((0.5, 0.5), (0.25, 0.25), (0.75, 0.75), (0.25, 0.75), (0.75, 0.25))


class CheckSample(NamedTuple):
    slots: np.ndarray  # [step], in whole days
    values: np.ndarray  # [step, cell]
    latitude: np.ndarray  # [cell]
    longitude: np.ndarray
    delay: np.ndarray  # [step, cell], in seconds


def take_sample(record: Record) -> CheckSample | None:
    """None if no window that was tried holds any light."""
    if not record.main.times.size:
        return None
    for tile in _windows(record):
        days = list(_read_days(record, tile))
        slots, values, delay = (np.concatenate(parts) for parts in zip(*days, strict=True))
        lit = np.flatnonzero((values > 0).any(axis=0))
        if lit.size:
            cells = lit[np.unique(np.linspace(0, len(lit) - 1, _CELLS).astype(int))]
            latitude, longitude = (axis.ravel()[cells] for axis in record.grid.centres(tile))
            return CheckSample(
                slots, values[:, cells].astype(float), latitude, longitude, delay[:, cells]
            )
    return None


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


def _read_days(record: Record, tile: Tile) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    timing, series = record.timing, record.main
    steps, rows, columns = series.pieces[0].field.chunks
    cost = max(steps, DAY // timing.step) * max(rows, _WINDOW) * max(columns, _WINDOW)
    days = np.unique(
        np.clip(
            series.times // DAY * DAY,
            record.first_day if timing.step < MONTH else None,
            record.last_day,
        )
    )
    count = np.clip(_VALUES_TO_INFLATE // cost, 2, 12)
    # Steps of the golden ratio spread the days over the seasons; even steps could be whole years.
    if len(days) > count:
        days = days[np.unique(((np.arange(count) * 0.618034 + 0.3) % 1 * len(days)).astype(int))]
    for day in days.tolist():
        slots = timing.slots(day, day + DAY)
        part = replace(record, series={"ghi": series.between(slots[0] - DAY, slots[-1] + 1)})
        with RecordReader(part, "ghi", tile) as reader:
            values = reader.read(slots).reshape(len(slots), -1)
        delay = scan_delay(record, Month.containing(day, timing.calendar), tile).ravel()
        yield slots, values, np.broadcast_to(delay, values.shape)
