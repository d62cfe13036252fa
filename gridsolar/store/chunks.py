"""One Zarr 2 array, as the plain files of that format's specification.

This is the hot path of a run's output: the Zarr library spends milliseconds on each call.
"""

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np

from gridsolar.core.spare_cores import in_shares
from gridsolar.store.chunk_files import ChunkFiles


def _compressor(level: int = 1) -> dict[str, Any]:
    return {"id": "zstd", "level": level}


def _codec(compressor: Mapping[str, Any]) -> Any:
    """A checksum travels in each zstd frame, where every reader verifies it without being told."""
    if compressor["id"] == "zstd":
        compressor = {**compressor, "checksum": True}
    return numcodecs.get_codec(dict(compressor))


def write_metadata(
    path: Path, kind: str, metadata: Mapping[str, Any], attributes: Mapping[str, Any]
) -> None:
    path.mkdir(parents=True, exist_ok=True)
    (path / kind).write_text(json.dumps({"zarr_format": 2, **metadata}), encoding="utf-8")
    (path / ".zattrs").write_text(json.dumps(dict(attributes)), encoding="utf-8")


def array_metadata(
    shape: Sequence[int],
    chunks: Sequence[int],
    dtype: str = "<f4",
    fill: str | None = "NaN",
    level: int = 1,
) -> dict[str, Any]:
    return {
        "shape": shape,
        "chunks": chunks,
        "dtype": dtype,
        "fill_value": fill,
        "order": "C",
        "filters": None,
        "compressor": _compressor(level),
    }


def decodes(content: bytes) -> bool:
    try:
        _codec(_compressor()).decode(content)
    except (RuntimeError, ValueError, MemoryError):
        return False
    return True


def is_foreign(content: bytes) -> bool:
    """Whether a chunk is sound, but another program's: its frame has no checksum (RFC 8878)."""
    return len(content) > 4 and not content[4] & 4 and decodes(content)


class ChunkedArray:
    """The array ``key`` of a store. Its metadata is read from there, unless it is given."""

    @staticmethod
    def create_whole(path: Path, values: np.ndarray, attributes: Mapping[str, Any]) -> None:
        """An array of one chunk and no fill value, such as a coordinate."""
        metadata = array_metadata(values.shape, values.shape, values.dtype.str, None)
        write_metadata(path, ".zarray", metadata, attributes)
        chunk = path / (".".join("0" * values.ndim) or "0")
        chunk.write_bytes(_codec(_compressor()).encode(values.tobytes()))

    def __init__(
        self, files: ChunkFiles, key: str, metadata: Mapping[str, Any] | None = None
    ) -> None:
        self._files, self._key, self.path = files, key, files.store / key
        if metadata is None:
            metadata = dict(json.loads((self.path / ".zarray").read_text(encoding="utf-8")))
        if metadata["filters"] or metadata["order"] != "C" or not metadata["compressor"]:
            raise ValueError(f"{self.path.name} has been encoded anew")
        self.shape: tuple[int, ...] = tuple(metadata["shape"])
        self.chunks: tuple[int, ...] = tuple(metadata["chunks"])
        self._dtype = np.dtype(metadata["dtype"])
        self._codec = _codec(metadata["compressor"])
        self._separator = metadata.get("dimension_separator", ".")
        self.is_sparse = metadata["fill_value"] == "NaN"

    @property
    def attributes(self) -> dict[str, Any]:
        return dict(json.loads((self.path / ".zattrs").read_text(encoding="utf-8")))

    def read(self, box: tuple[slice, ...] = ()) -> np.ndarray:
        """By default, all of it."""
        box = box or tuple(slice(0, length) for length in self.shape)
        values = np.empty([part.stop - part.start for part in box], self._dtype)
        cover = self._cover(box)

        def share(part: slice) -> None:
            for name, in_chunk, in_box in cover[part]:
                if (content := self._files.read(name)) is not None:
                    chunk = np.frombuffer(self._codec.decode(content), self._dtype)
                    values[in_box] = chunk.reshape(self.chunks)[in_chunk]
                elif self.is_sparse:
                    values[in_box] = np.nan
                else:
                    raise ValueError(f"{name} is missing")

        in_shares(share, len(cover), 4)
        return values

    def chunk_names(self, box: tuple[slice, ...]) -> list[str]:
        return [name for name, _, _ in self._cover(box)]

    def layers(self) -> Iterator[list[str]]:
        """The names of each map's chunks."""
        whole = tuple(slice(0, length) for length in self.shape[-2:])
        for place in itertools.product(*map(range, self.shape[:-2])):
            yield self.chunk_names((*(slice(index, index + 1) for index in place), *whole))

    def write(self, box: tuple[slice, ...], values: np.ndarray) -> None:
        """Replace whole chunks by renaming, so that writers of different tiles need no lock."""
        for span, length, size in zip(box, self.chunks, self.shape, strict=True):
            if span.start % length or (span.stop % length and span.stop != size):
                raise ValueError(f"{self.path}: {box} is not a set of whole chunks")
        for name, in_chunk, in_box in self._cover(box):
            part = values[in_box].astype(self._dtype, copy=False)
            is_missing = np.isnan(part)
            if is_missing.all():
                self._files.write(name, None)
                continue
            if part.shape == self.chunks and not is_missing.any():
                chunk = np.ascontiguousarray(part, self._dtype)
            else:  # One pattern of bits for NaN, whatever made it.
                chunk = np.full(self.chunks, math.nan, self._dtype)
                np.copyto(chunk[in_chunk], part, where=~is_missing)
            self._files.write(name, bytes(self._codec.encode(chunk)))

    def copy_from(self, other: "ChunkedArray", box: tuple[slice, ...]) -> None:
        """Take whole chunks, still compressed, from an array of the same shape and encoding."""
        for source, name in zip(other.chunk_names(box), self.chunk_names(box), strict=True):
            self._files.copy(source, name)

    def _cover(
        self, box: tuple[slice, ...]
    ) -> list[tuple[str, tuple[slice, ...], tuple[slice, ...]]]:
        found = []
        for overlap in itertools.product(*map(_overlaps, box, self.chunks)):
            corner, in_chunk, in_box = zip(*overlap, strict=True)
            name = self._separator.join(
                str(start // length) for start, length in zip(corner, self.chunks, strict=True)
            )
            found.append((f"{self._key}/{name}", in_chunk, in_box))
        return found


def _overlaps(part: slice, length: int) -> list[tuple[int, slice, slice]]:
    """For each chunk on an axis: its start, and the shared part within it and within the box."""
    found = []
    for start in range(part.start - part.start % length, part.stop, length):
        low, high = max(start, part.start), min(start + length, part.stop)
        found.append(
            (start, slice(low - start, high - start), slice(low - part.start, high - part.start))
        )
    return found
