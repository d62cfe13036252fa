"""Deflated HDF5 chunks read directly, and inflated outside the HDF5 library and its lock."""

import itertools
import math
import os
import threading
from collections.abc import Hashable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gridsolar.core.errors import UnreadableFileError
from gridsolar.io.containers import kept_chunks
from gridsolar.io.containers.hdf5_headers import Storage, storage_of, tree_of
from gridsolar.io.containers.hdf5_index import ChunkIndex, read_index
from gridsolar.io.containers.header import Index
from gridsolar.io.containers.inflate import inflate, unshuffled

_DEFLATE, _SHUFFLE = 1, 2
#: In bytes. A node of the index may lie between two chunks.
_LARGEST_GAP = 8192
#: A large chunk is kept inflated if a read needs less than one part in so many.
_FEWEST_BANDS = 8
#: Bytes, and where in them each chunk starts, and how long it is.
Packed = tuple[np.ndarray, np.ndarray, np.ndarray]
#: h5py 3.12 does not lock all of its low-level calls, and crashes if two threads enter HDF5.
H5PY_LOCK = threading.Lock()


class DeflatedVariable:
    """One variable of an HDF5 file. Use ``open``, which tells whether this reader suits it."""

    def __init__(self, path: Path, name: str) -> None:
        self._path, self._name = path, name
        self._dataset: Any = None  # the library's, if it has been needed
        self._stream = path.open("rb", buffering=0)
        try:
            self._storage = storage_of(self._stream, name) or self._storage_by_library()
        except BaseException:
            self.close()
            raise

    @classmethod
    def open(cls, path: Path, name: str) -> "DeflatedVariable | None":
        try:
            variable = cls(path, name)
        except (OSError, KeyError, RuntimeError, ValueError):
            return None
        if variable._storage.filters in ([_DEFLATE], [_SHUFFLE, _DEFLATE]):
            return variable
        variable.close()
        return None

    def _opened(self) -> Any:
        """The file stays open for as long as its dataset does."""
        import h5py

        if self._dataset is None:
            with H5PY_LOCK:
                self._dataset = h5py.h5d.open(
                    h5py.h5f.open(os.fsencode(self._path), h5py.h5f.ACC_RDONLY), self._name.encode()
                )
        return self._dataset

    def _storage_by_library(self) -> Storage:
        import h5py

        dataset = self._opened()
        with H5PY_LOCK:
            properties = dataset.get_create_plist()
            filters = [properties.get_filter(one)[0] for one in range(properties.get_nfilters())]
            header, chunks = h5py.h5o.get_info(dataset).addr, properties.get_chunk()
            tree = tree_of(self._stream, header, len(chunks))
            return Storage(tree, dataset.dtype, dataset.shape, chunks, filters)

    @cached_property
    def _index(self) -> ChunkIndex | None:
        return read_index(self._stream, self._storage)

    def read(self, index: Index) -> np.ndarray | None:
        """The values in a box, or None if a chunk was never written or skipped a filter."""
        dtype, chunks = self._storage.dtype, self._storage.chunks
        starts = [
            range(part.start - part.start % length, part.stop, length)
            for part, length in zip(index, chunks, strict=True)
        ]
        values_in_a_chunk = math.prod(chunks)
        size = values_in_a_chunk * dtype.itemsize
        is_band = (
            _FEWEST_BANDS * math.prod(one.stop - one.start for one in index) < values_in_a_chunk
        )
        if is_band and math.prod(map(len, starts)) == 1 and size in kept_chunks.SIZES:
            content = kept_chunks.kept(self._key_of(starts), lambda: self._content(starts, size))
        else:
            content = self._content(starts, size)
        if content is None:
            return None
        # Chunks of whole images or rows already lie in order, and then nothing is copied.
        rank = len(index)
        tiled = content.view(dtype).reshape(*map(len, starts), *chunks)
        values = tiled.transpose(
            [axis + half for axis in range(rank) for half in (0, rank)]
        ).reshape([len(axis) * axis.step for axis in starts])
        return values[
            tuple(
                slice(part.start - axis.start, part.stop - axis.start)
                for part, axis in zip(index, starts, strict=True)
            )
        ]

    def _key_of(self, starts: list[range]) -> Hashable:
        """Another, once the file has been changed or replaced."""
        file = os.fstat(self._stream.fileno())
        state = file.st_ino, file.st_size, file.st_mtime_ns, file.st_ctime_ns
        return self._path, state, self._name, tuple(one.start for one in starts)

    def _content(self, starts: list[range], size: int) -> np.ndarray | None:
        """[chunk, byte]."""
        if not (packed := self._from_index(starts) or self._from_library(starts)):
            return None
        content = inflate(*packed, size)
        del packed
        if _SHUFFLE in self._storage.filters:
            return np.asarray(unshuffled(content, self._storage.dtype.itemsize))
        return content

    def _from_index(self, starts: list[range]) -> Packed | None:
        """Chunks that lie close together are read at once."""
        if self._index is None:
            return None
        box = tuple(
            slice(one.start // one.step, one.start // one.step + len(one)) for one in starts
        )
        addresses, sizes = (one[box].ravel() for one in self._index)
        if len(sizes) != math.prod(map(len, starts)) or not sizes.all():
            return None
        gaps = addresses[1:] - (addresses + sizes)[:-1]
        firsts = np.r_[0, 1 + np.flatnonzero((gaps < 0) | (gaps > _LARGEST_GAP))]
        stops = np.r_[firsts[1:], len(sizes)]
        lengths = (addresses + sizes)[stops - 1] - addresses[firsts]
        places, content = np.cumsum(lengths) - lengths, np.empty(lengths.sum(), np.uint8)
        for address, place, length in np.transpose([addresses[firsts], places, lengths]).tolist():
            self._stream.seek(address)
            if self._stream.readinto(content[place : place + length].data) != length:
                return None
        return content, addresses + np.repeat(places - addresses[firsts], stops - firsts), sizes

    def _from_library(self, starts: list[range]) -> Packed | None:
        import h5py

        dataset = self._opened()
        try:
            with H5PY_LOCK:
                stored = list(map(dataset.read_direct_chunk, itertools.product(*starts)))
        # Of a variable without any chunk, HDF5 gives a size that is nonsense.
        except (RuntimeError, OSError, ValueError, MemoryError, OverflowError):
            with H5PY_LOCK:
                fill_time = dataset.get_create_plist().get_fill_time()
            if fill_time == h5py.h5d.FILL_TIME_NEVER:  # The library would return stray memory.
                raise UnreadableFileError(
                    f"{self._path}: a part of {self._name} was never written, and has no fill "
                    "value. Write the file again with all its values or with filling on, or leave "
                    "it out."
                ) from None
            return None
        skipped_filters, chunks = zip(*stored, strict=True)
        if any(skipped_filters):
            return None
        sizes = np.array(list(map(len, chunks)), np.int64)
        return np.frombuffer(bytearray().join(chunks), np.uint8), np.cumsum(sizes) - sizes, sizes

    def close(self) -> None:
        self._stream.close()
        if self._dataset is not None:
            with H5PY_LOCK:
                self._dataset.close()
