"""Where a variable's chunks lie in an HDF5 file, read in one go.

The library looks up one chunk at a time, under its lock, and SARAH-3 has 125,000 in a day. This
reads the index that NetCDF 4 writes: a B-tree of version 1 (HDF5 file format specification,
III.A.1). All else is left to the library.
"""

import math
from typing import BinaryIO, NamedTuple

import numpy as np

from gridsolar.io.containers.hdf5_headers import Storage, read_bytes

_MOST_ENTRIES, _MOST_LEVELS = 64, 8
#: An index is held whole, and so is read only up to this size.
MOST_CHUNKS = 500_000


class ChunkIndex(NamedTuple):
    """Each has the shape of the grid of chunks. The size is 0 for one that was never written, or
    that skipped a filter."""

    addresses: np.ndarray
    sizes: np.ndarray


def read_index(stream: BinaryIO, storage: Storage) -> ChunkIndex | None:
    """None if anything is unusual."""
    shape, chunks = storage.shape, storage.chunks
    counts = tuple(-(-length // chunk) for length, chunk in zip(shape, chunks, strict=True))
    if not (storage.tree and 0 < math.prod(counts) <= MOST_CHUNKS):
        return None
    try:
        entries = _leaves(stream, storage.tree, len(shape))
        places, rests = np.divmod(entries["corner"][:, :-1].astype(np.int64), chunks)
        flat = np.ravel_multi_index(tuple(places.T), counts)
    except (ValueError, OverflowError, OSError):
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
