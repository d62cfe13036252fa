"""Deflated HDF5 chunks read directly, and inflated outside the HDF5 library and its lock."""

import itertools
import math
from pathlib import Path
from typing import Any

import deflate
import h5py
import numpy as np

from gridsolar.formats.header import Index

_DEFLATE, _SHUFFLE = 1, 2


class DeflatedVariable:
    """One variable of an HDF5 file. Use ``open``, which tells whether this reader suits it."""

    def __init__(self, file: Any, dataset: Any, filters: list[int]) -> None:
        self._file, self._dataset, self._filters = file, dataset, filters
        self._chunks: tuple[int, ...] = dataset.get_create_plist().get_chunk()
        self._dtype: np.dtype = dataset.dtype

    @classmethod
    def open(cls, path: Path, name: str) -> "DeflatedVariable | None":
        try:
            file = h5py.h5f.open(bytes(path), h5py.h5f.ACC_RDONLY)
            dataset = h5py.h5d.open(file, name.encode())
        except (OSError, KeyError):
            return None
        properties = dataset.get_create_plist()
        filters = [properties.get_filter(index)[0] for index in range(properties.get_nfilters())]
        if filters not in ([_DEFLATE], [_SHUFFLE, _DEFLATE]):
            return None
        return cls(file, dataset, filters)

    def read(self, index: Index) -> np.ndarray | None:
        """The values in a box, or None if a chunk was never written or skipped a filter."""
        values = np.empty([part.stop - part.start for part in index], self._dtype)
        along_axes = [
            overlaps(part, length) for part, length in zip(index, self._chunks, strict=True)
        ]
        size = math.prod(self._chunks) * self._dtype.itemsize
        for overlap in itertools.product(*along_axes):
            corner, in_chunk, in_box = zip(*overlap, strict=True)
            try:
                skipped_filters, packed = self._dataset.read_direct_chunk(corner)
            except (RuntimeError, OSError, ValueError):
                return None
            if skipped_filters:
                return None
            try:
                content = np.frombuffer(deflate.zlib_decompress(packed, size), np.uint8)
            except deflate.DeflateError as error:
                raise OSError("a compressed chunk is damaged") from error
            if _SHUFFLE in self._filters:
                content = np.stack(list(content.reshape(self._dtype.itemsize, -1)), axis=1)
            values[in_box] = content.view(self._dtype).reshape(self._chunks)[in_chunk]
        return values

    def close(self) -> None:
        self._dataset.close()
        self._file.close()


def overlaps(part: slice, length: int) -> list[tuple[int, slice, slice]]:
    """For each chunk on an axis: its start, and the shared part within it and within the box."""
    found = []
    for start in range(part.start - part.start % length, part.stop, length):
        low, high = max(start, part.start), min(start + length, part.stop)
        found.append(
            (start, slice(low - start, high - start), slice(low - part.start, high - part.start))
        )
    return found
