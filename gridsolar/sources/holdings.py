"""What the files hold for each month: enough to tell changed input from input that is gone."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from gridsolar.core.files import digest
from gridsolar.core.progress import progress
from gridsolar.core.time import DAY, Month
from gridsolar.io.file_digests import FileDigests
from gridsolar.io.locations import is_url
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.series import Piece, Series


class Holding(NamedTuple):
    """Of one month.

    Attributes:
        parts: A digest for each file or Zarr variable, of its content and the times that it gives.
        files: The digests of the files.
        held: For each quantity, how many steps each day has. A step counts by its share of the
            grid. For a Zarr variable, also how many chunks.
    """

    parts: list[str]
    files: list[str]
    held: dict[str, list[float]]


def holdings(months: Mapping[str, Inputs], digests: FileDigests) -> dict[str, Holding]:
    pieces = [
        piece for inputs in months.values() for _, one in _series(inputs) for piece in one.pieces
    ]
    addresses = dict.fromkeys(piece.location.address for piece in pieces)
    files = [one for one in addresses if not (is_url(one) or os.path.isdir(one))]  # noqa: PTH112
    compressed = {piece.location.address for piece in pieces if _is_compressed(piece)}
    rasters = {one.raster.location.address for its in months.values() for one in its.dated_rasters}
    examiner = _Examiner(digests.of(files, compressed), digests.of(rasters))
    found = {}
    with ExitStack() as stack:
        if is_slow := len(files) < len(addresses):
            advance = stack.enter_context(progress("looking at the chunks", len(months)))
        for key, inputs in months.items():
            found[key] = examiner.holding(Month.parse(key), inputs)
            if is_slow:
                advance()
    return found


def _series(inputs: Inputs) -> Iterator[tuple[str, Series]]:
    yield from inputs.record.series.items()
    for source in inputs.dated:
        yield from source.all_series.items()


def _is_compressed(piece: Piece) -> bool:
    variable = piece.field.variable
    size = math.prod(variable.shape) * np.dtype(variable.dtype).itemsize
    return bool(variable.chunks and piece.state and piece.state[0] < size)


class _Examiner:
    def __init__(self, files: dict[str, str], rasters: dict[str, str]) -> None:
        self._files, self._rasters = files, rasters
        self._zarr_variables: dict[tuple[str, str], Any] = {}
        self._shares: dict[object, float] = {}

    def holding(self, month: Month, inputs: Inputs) -> Holding:
        record, parts, files, held = inputs.record, [], set(), {}
        start, length = month.start(record.timing.calendar), month.days(record.timing.calendar)
        for quantity, series in _series(inputs):
            days = (series.times - start) // DAY
            if quantity not in record.series:  # A composite may have begun in the month before.
                days = days.clip(0, length - 1)
            chunks = np.zeros(len(days))
            order = np.argsort(series.owners, kind="stable")
            ends = np.cumsum(np.bincount(series.owners, minlength=len(series.pieces)))
            for piece, own in zip(series.pieces, np.split(order, ends), strict=False):
                if content := self._files.get(piece.location.address):
                    files.add(content)
                else:
                    content, chunks[own] = self._zarr(piece, inputs, series.steps[own])
                times = digest(series.times[own].tobytes())
                parts.append(digest([quantity, content, piece.location.member, times]))

            shares = np.array([self._share(piece) for piece in series.pieces])[series.owners]
            _, firsts, slots = np.unique(series.times, return_index=True, return_inverse=True)
            held[quantity] = _by_day(days[firsts], np.bincount(slots, shares).clip(0, 1), length)
            if chunks.any():
                held[f"chunks of {quantity}"] = _by_day(days, chunks, length)
        for source in inputs.dated_rasters:
            files.add(content := self._rasters[source.raster.location.address])
            parts.append(digest([source.quantity, content]))
        return Holding(sorted(set(parts)), sorted(files), held)

    def _share(self, piece: Piece) -> float:
        if piece.field not in self._shares:
            placement = piece.field.placement
            rows, columns = (np.mean(one >= 0) for one in (placement.rows, placement.columns))
            self._shares[piece.field] = float(rows * columns)
        return self._shares[piece.field]

    def _zarr(self, piece: Piece, inputs: Inputs, steps: np.ndarray) -> tuple[str, np.ndarray]:
        from gridsolar.io.zarr_digests import ZarrVariable, zarr_variable

        record, key = inputs.record, (piece.location.address, piece.field.variable.name)
        if key not in self._zarr_variables:
            self._zarr_variables[key] = zarr_variable(
                piece.location, piece.field, record.skips_unreadable
            )
        variable: ZarrVariable = self._zarr_variables[key]
        return variable.examine(piece.field, steps, DAY / record.timing.step)


def _by_day(days: np.ndarray, amounts: np.ndarray, length: int) -> list[float]:
    is_own = (days >= 0) & (days < length)
    return [round(one, 3) for one in np.bincount(days[is_own], amounts[is_own], length).tolist()]
