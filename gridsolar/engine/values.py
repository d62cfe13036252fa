"""Where a stream gets its images: straight from the files, or from a block held in memory."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Protocol

import numpy as np

from gridsolar.config.settings import Models
from gridsolar.engine.moments import margin
from gridsolar.grid import Tile
from gridsolar.periods import Month
from gridsolar.sources.reader import SeriesReader
from gridsolar.sources.record import Record


class Reader(Protocol):
    skipped: set[str]

    def fill(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None: ...


def month_slots(record: Record, month: Month, extra: int) -> np.ndarray:
    """A month's slots, with ``extra`` more on either side."""
    timing = record.timing
    slots = timing.slots(month.start(timing.calendar), month.end(timing.calendar))
    return slots[0] + timing.step * np.arange(-extra, len(slots) + extra)


class HeldValues:
    """A small block's month, read once for several passes."""

    def __init__(self, record: Record, month: Month, block: Tile, models: Models) -> None:
        self.block, self.slots = (
            block,
            month_slots(record, month, margin(models, record.timing.step)),
        )
        with readers(record, block, None) as opened:
            self.images = np.empty((len(opened), len(self.slots), *block.shape), np.float32)
            for start in range(0, len(self.slots), 48):
                targets = np.arange(start, min(start + 48, len(self.slots)))
                for reader, images in zip(opened, self.images, strict=True):
                    reader.fill(self.slots[targets], images, targets)
            self.skipped = {name for reader in opened for name in reader.skipped}


class _HeldReader:
    def __init__(self, held: HeldValues, index: int, tile: Tile) -> None:
        self._slots, self._images, self.skipped = (
            held.slots,
            held.images[index][:, *tile.within(held.block)],
            held.skipped,
        )

    def fill(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        images[targets] = self._images[np.searchsorted(self._slots, slots)]


@contextmanager
def readers(record: Record, tile: Tile, held: HeldValues | None) -> Iterator[list[Reader]]:
    """One for the global, and one for any component."""
    with ExitStack() as stack:
        yield [
            _HeldReader(held, index, tile)
            if held
            else stack.enter_context(SeriesReader(record, role, tile))
            for index, role in enumerate(record.series)
        ]
