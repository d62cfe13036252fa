"""The values of one Zarr 2 array, read and written as plain chunk files.

This is the hot path of a run's output: the Zarr library spends milliseconds on each call.
"""

import itertools
import json
import math
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np

from gridsolar.files import replacing
from gridsolar.formats.chunks import overlaps


class ChunkedArray:
    def __init__(self, path: Path) -> None:
        self.path = path
        metadata = json.loads((path / ".zarray").read_text(encoding="utf-8"))
        if metadata["filters"] or metadata["order"] != "C" or not metadata["compressor"]:
            raise ValueError(f"{path.name} has been encoded anew")
        self.shape: tuple[int, ...] = tuple(metadata["shape"])
        self.chunks: tuple[int, ...] = tuple(metadata["chunks"])
        self._dtype = np.dtype(metadata["dtype"])
        self._codec = numcodecs.get_codec(metadata["compressor"])
        self._separator = metadata.get("dimension_separator", ".")
        self._is_sparse = metadata["fill_value"] == "NaN"

    @property
    def attributes(self) -> dict[str, Any]:
        return dict(json.loads((self.path / ".zattrs").read_text(encoding="utf-8")))

    def read(self, box: tuple[slice, ...] = ()) -> np.ndarray:
        """By default, all of it."""
        box = box or tuple(slice(0, length) for length in self.shape)
        values = np.empty([part.stop - part.start for part in box], self._dtype)
        for path, in_chunk, in_box in self._cover(box):
            try:
                content = np.frombuffer(self._codec.decode(path.read_bytes()), self._dtype)
            except FileNotFoundError:
                if not self._is_sparse:
                    raise
                values[in_box] = np.nan
            else:
                values[in_box] = content.reshape(self.chunks)[in_chunk]
        return values

    def write(self, box: tuple[slice, ...], values: np.ndarray) -> None:
        """Replace whole chunks, each by a rename, so that writers of different tiles need
        no lock.
        """
        for part, length, size in zip(box, self.chunks, self.shape, strict=True):
            if part.start % length or (part.stop % length and part.stop != size):
                raise ValueError(f"{self.path}: {box} is not a set of whole chunks")
        for path, in_chunk, in_box in self._cover(box):
            chunk = np.full(self.chunks, math.nan, self._dtype)
            is_valid = ~np.isnan(values[in_box])
            # Leaving NaN out of the copy gives it one pattern of bits, whatever made it.
            np.copyto(chunk[in_chunk], values[in_box], where=is_valid)
            if not is_valid.any():
                path.unlink(missing_ok=True)
                continue
            with replacing(path) as partial:
                partial.write_bytes(self._codec.encode(chunk))

    def _cover(
        self, box: tuple[slice, ...]
    ) -> list[tuple[Path, tuple[slice, ...], tuple[slice, ...]]]:
        found = []
        for overlap in itertools.product(*map(overlaps, box, self.chunks)):
            corner, in_chunk, in_box = zip(*overlap, strict=True)
            name = self._separator.join(
                str(start // length) for start, length in zip(corner, self.chunks, strict=True)
            )
            found.append((self.path / name, in_chunk, in_box))
        return found
