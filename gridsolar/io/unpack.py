"""Stored values to float32 images, in one pass."""

import numpy as np

from gridsolar.core.fastmath import NAN, Values, select
from gridsolar.core.jit import compiled, equation, prefetch
from gridsolar.io.containers.header import Packing


def unpack(
    raw: np.ndarray,
    packing: Packing,
    sources: tuple[np.ndarray, np.ndarray, np.ndarray],
    images: np.ndarray,
    targets: np.ndarray,
    skipped: np.ndarray | None = None,
) -> None:
    """Fill ``images[targets]`` from ``raw[step, row, column]``.

    ``sources`` gives the step, row and column of ``raw`` for each target, row and column;
    a row or column of −1 becomes NaN. ``skipped`` has a flag for each of the images. One that is
    flagged is left unfilled if it has only zeros and missing values; otherwise its flag is cleared.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        fills = np.array([*packing.fills, np.nan], np.float32)
        is_short = raw.dtype.kind == "i" and raw.dtype.itemsize == 2
        raw = np.require(raw, np.int16 if is_short else np.float32, ["C", "W"])
    if len(fills) > 3:
        raw = np.where(np.isin(raw, fills), np.nan, raw).astype(np.float32)
    if np.isfinite(packing.valid_range).any():
        raw = _within(raw, packing.valid_range)
    steps, rows, columns = (np.ascontiguousarray(indices, np.int64) for indices in sources)
    scale, offset = np.float32(packing.scale), np.float32(packing.offset)
    _unpack(
        raw,
        scale,
        offset,
        fills[0],
        fills[1],
        steps,
        rows,
        columns,
        images,
        np.ascontiguousarray(targets, np.int64),
        np.zeros(len(images), bool) if skipped is None else skipped,
    )


def _within(raw: np.ndarray, valid_range: tuple[float, float]) -> np.ndarray:
    """With the values outside it made missing. Most files have none."""
    if not (
        raw.size
        and (
            np.fmin.reduce(raw, None) < valid_range[0] or np.fmax.reduce(raw, None) > valid_range[1]
        )
    ):
        return raw
    return np.where((raw < valid_range[0]) | (raw > valid_range[1]), np.float32(np.nan), raw)


@compiled
def _unpack(
    raw: np.ndarray,
    scale: np.float32,
    offset: np.float32,
    fill: np.float32,
    other_fill: np.float32,
    steps: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    images: np.ndarray,
    targets: np.ndarray,
    skipped: np.ndarray,
) -> None:
    in_order = True
    for column in range(len(columns)):
        in_order &= columns[column] == column
    # Indexing whole arrays spares the counting of references that a view of each row would cost.
    for index in range(len(steps)):
        step, target = steps[index], targets[index]
        if skipped[target] and not _has_value(raw, step, scale, offset, fill, other_fill):
            continue
        skipped[target] = False
        for row in range(len(rows)):
            source = max(rows[row], 0)
            if in_order and rows[row] >= 0:
                # Many files have rows south first, an order that the processor cannot foresee.
                coming = min(row + 2, len(rows) - 1)
                _prefetch_row(raw, step, rows[coming])
                _prefetch_row(images, target, coming)
                for column in range(len(columns)):
                    stored = raw[step, source, column]
                    images[target, row, column] = _unpacked(stored, scale, offset, fill, other_fill)
                continue
            for column in range(len(columns)):
                stored = raw[step, source, max(columns[column], 0)]
                value = _unpacked(stored, scale, offset, fill, other_fill)
                images[target, row, column] = NAN if min(rows[row], columns[column]) < 0 else value


@equation
def _has_value(
    raw: np.ndarray, step: int, scale: Values, offset: Values, fill: Values, other_fill: Values
) -> bool:
    """Whether an image has any but zeros and missing ones."""
    has_value = False
    for row in range(raw.shape[1]):
        for column in range(raw.shape[2]):
            has_value |= abs(_unpacked(raw[step, row, column], scale, offset, fill, other_fill)) > 0
    return has_value


@equation
def _prefetch_row(images: np.ndarray, step: int, row: int) -> None:
    address = np.int64(images.ctypes.data) + step * images.strides[0] + row * images.strides[1]
    prefetch(address, images.strides[1])


@equation
def _unpacked(
    stored: Values, scale: Values, offset: Values, fill: Values, other_fill: Values
) -> Values:
    value = np.float32(stored)
    return select((value == fill) | (value == other_fill), NAN, value * scale + offset)
