"""Reading a tile's samples in blocks, so that memory does not depend on the length of a month."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from gridsolar.core.grid import Tile
from gridsolar.core.time import Month
from gridsolar.pipeline.executors import interruption
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.product import COMPONENTS
from gridsolar.sources.record import Record
from gridsolar.sources.source import Reader

#: By quantity.
Readers = dict[str, Reader]


class Block(NamedTuple):
    images: np.ndarray  # [quantity, sample modulo its length, cell]
    fresh: np.ndarray  # the samples that were read for this block
    samples: range  # those to add up
    prepass: range  # those and their neighbours, if the separation model needs any
    patterns: np.ndarray  # as the images, for the readers that have places: [..., place]
    is_dark: np.ndarray  # [sample modulo its length]: a night without values, and so not filled


def month_slots(record: Record, month: Month, margin: int) -> np.ndarray:
    """A month's slots, with ``margin`` more on either side."""
    timing = record.timing
    slots = timing.slots(month.start(timing.calendar), month.end(timing.calendar))
    return slots[0] + timing.step * np.arange(-margin, len(slots) + margin)


@contextmanager
def open_readers(inputs: Inputs, tile: Tile) -> Iterator[Readers]:
    with ExitStack() as stack:
        readers = {
            quantity: stack.enter_context(source.reader(quantity, inputs.record.grid, tile))
            for quantity, source in inputs.varying.items()
        }
        yield dict(sorted(readers.items(), key=lambda item: item[1].places is not None))


def places_of(readers: Readers) -> list[np.ndarray]:
    """Of those that have any; they come last."""
    return [reader.places for reader in readers.values() if reader.places is not None]


def read_blocks(
    readers: Readers,
    slots: np.ndarray,
    tile: Tile,
    length: int,
    margin: int,
    is_night: np.ndarray | None = None,
) -> Iterator[Block]:
    """The first and last ``margin`` slots are only neighbours. The images are a ring buffer.

    ``is_night`` tells the slots that are of no use unless their GHI has some value.
    """
    ring = min(length + 2 * margin, len(slots))
    places = places_of(readers)
    images = np.empty((len(readers) - len(places), ring, *tile.shape), np.float32)
    distinct = max((int(one.max()) + 1 for one in places), default=1)
    patterns = np.empty((len(places), ring, distinct), np.float32)
    read, is_dark = 0, np.zeros(ring, bool)
    for start in range(0, len(slots) - margin, length):
        interruption.check()
        stop = min(start + length, len(slots) - margin)
        fresh = np.arange(read, stop + margin)
        for (quantity, reader), buffer in zip(readers.items(), (*images, *patterns), strict=True):
            wanted = fresh[~is_dark[fresh % ring]] if quantity in COMPONENTS else fresh
            if quantity == "ghi" and is_night is not None:
                is_dark[fresh % ring] = reader.fill_unless_dark(
                    slots[fresh], buffer, fresh % ring, is_night[fresh]
                )
            elif wanted.size:
                reader.fill(slots[wanted], buffer, wanted % ring)
        read, prepass = stop + margin, range(0)
        if margin:
            prepass = range(max(start - margin, 0), read)
        flat = images.reshape(len(images), ring, -1)
        yield Block(flat, fresh, range(max(start, margin), stop), prepass, patterns, is_dark)
