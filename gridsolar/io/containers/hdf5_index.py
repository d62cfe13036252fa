"""Where a variable's chunks lie in an HDF5 file, read in one go.

The library looks up one chunk at a time, under its lock, and SARAH-3 has 125,000 in a day. This
reads the index that NetCDF 4 writes: a B-tree of version 1, named by a layout message of version 3
(HDF5 file format specification, III.A.1 and IV.A.2.i). All else is left to the library.
"""

import math
import struct
from typing import BinaryIO, NamedTuple

import numpy as np

from gridsolar.io.containers.hdf5_headers import LAYOUT, messages, read_bytes, root_address

_MOST_ENTRIES, _MOST_LEVELS = 64, 8
#: An index is held whole, and so is read only up to this size.
MOST_CHUNKS = 500_000


class ChunkIndex(NamedTuple):
    """Each has the shape of the grid of chunks. The size is 0 for one that was never written, or
    that skipped a filter."""

    addresses: np.ndarray
    sizes: np.ndarray


def read_index(
    stream: BinaryIO, header: int, shape: tuple[int, ...], chunks: tuple[int, ...]
) -> ChunkIndex | None:
    """``header`` is the address of the variable's object header. None if anything is unusual."""
    counts = tuple(-(-length // chunk) for length, chunk in zip(shape, chunks, strict=True))
    if not (root_address(stream) and 0 < math.prod(counts) <= MOST_CHUNKS):
        return None
    try:
        layout = next(data for kind, data in messages(stream, header) if kind == LAYOUT)
        if layout[:3] != bytes([3, 2, len(shape) + 1]):
            return None
        entries = _leaves(stream, int.from_bytes(layout[3:11], "little"), len(shape))
        places, rests = np.divmod(entries["corner"][:, :-1].astype(np.int64), chunks)
        flat = np.ravel_multi_index(tuple(places.T), counts)
    except (StopIteration, ValueError, OverflowError, OSError, struct.error):
        return None
    if rests.any() or (np.diff(flat) <= 0).any():
        return None
    addresses, sizes = np.zeros((2, *counts), np.int64)
    addresses.flat[flat] = entries["child"]
    sizes.flat[flat] = np.where(entries["skipped_filters"], 0, entries["size"])
    if addresses.min() < 0 or max(addresses.max(), (addresses + sizes).max()) > stream.seek(0, 2):
        return None
    return ChunkIndex(addresses, sizes)


def _leaves(stream: BinaryIO, root: int, rank: int) -> np.ndarray:
    """The entries for chunks, in order. The tree is read a level at a time."""
    entry = [
        ("size", "<u4"),
        ("skipped_filters", "<u4"),
        ("corner", "<u8", rank + 1),
        ("child", "<u8"),
    ]
    node = np.dtype(
        [
            ("signature", "S5"),
            ("level", "u1"),
            ("count", "<u2"),
            ("siblings", "V16"),
            ("entries", entry, _MOST_ENTRIES),
        ]
    )
    addresses = [root]
    for _ in range(_MOST_LEVELS):
        content = (read_bytes(stream, one, node.itemsize).ljust(node.itemsize) for one in addresses)
        nodes = np.frombuffer(b"".join(content), node)
        is_sound = (nodes["signature"] == b"TREE\x01") & (nodes["count"] <= _MOST_ENTRIES)
        if not is_sound.all() or np.ptp(nodes["level"]):
            break
        entries = nodes["entries"][np.arange(_MOST_ENTRIES) < nodes["count"][:, None]]
        if not nodes["level"][0]:
            return np.asarray(entries)
        if len(addresses := entries["child"].tolist()) > MOST_CHUNKS // 16:
            break
    raise ValueError("the tree is damaged")
