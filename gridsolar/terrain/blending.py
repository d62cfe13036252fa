"""From an input's cells to the DEM's, bilinearly, so that no input cell's edge shows."""

from typing import Any, NamedTuple

import numpy as np

from gridsolar.core.fastmath import Values, padded_count
from gridsolar.core.jit import compiled, equation
from gridsolar.terrain.shade import Shade


class Blend(NamedTuple):
    """DEM cells in quads, each of which lies between the centres of four input cells."""

    starts: np.ndarray  # [quad + 1]: the index of its first cell
    corners: np.ndarray  # [quad, 4]: the input cells, upper left to lower right
    down: np.ndarray  # [cell]: from 0 at the upper ones to 1 at the lower
    across: np.ndarray
    patches: np.ndarray  # [quad]: the patch that holds it, and so its row in a Shade's ``is_any``

    def nearest(self) -> np.ndarray:
        """The input cell that holds each DEM cell."""
        return _nearest(*self[:4])

    def values(
        self, sums: np.ndarray, rows: np.ndarray, channels: np.ndarray, out: np.ndarray
    ) -> np.ndarray:
        """Fill ``out[channel, row, cell]`` from some of ``sums[row, channel, input cell]``."""
        _blend(*self[:4], sums, rows, channels, out)
        return out

    def products(
        self, shade: Shade, sums: np.ndarray, channels: np.ndarray, bins: np.ndarray, count: int
    ) -> np.ndarray:
        """[channel, bin, cell]: Σ share × ``sums[group, channel]``, over the groups of each bin."""
        out = np.empty((len(channels), count, len(self.down)), np.float32)
        _add_products(
            *self[:4], shade.shares, shade.is_any[self.patches], sums, channels, bins, out
        )
        return out


@equation
def _corners(sums: np.ndarray, row: Any, channel: int, corners: np.ndarray, quad: int) -> Any:
    return (
        sums[row, channel, corners[quad, 0]],
        sums[row, channel, corners[quad, 1]],
        sums[row, channel, corners[quad, 2]],
        sums[row, channel, corners[quad, 3]],
    )


@equation
def _bilinear(corners: Any, down: Values, across: Values) -> Values:
    upper = corners[0] + across * (corners[1] - corners[0])
    lower = corners[2] + across * (corners[3] - corners[2])
    return upper + down * (lower - upper)


@compiled
def _nearest(
    starts: np.ndarray, corners: np.ndarray, down: np.ndarray, across: np.ndarray
) -> np.ndarray:
    nearest = np.empty(len(down), np.int64)
    for quad in range(len(corners)):
        for cell in range(starts[quad], starts[quad + 1]):
            nearest[cell] = corners[quad, 2 * (down[cell] >= 0.5) + (across[cell] >= 0.5)]
    return nearest


@compiled
def _blend(
    starts: np.ndarray,
    corners: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    sums: np.ndarray,
    rows: np.ndarray,
    channels: np.ndarray,
    out: np.ndarray,
) -> None:
    for channel in range(len(channels)):
        for row in range(len(rows)):
            for quad in range(len(corners)):
                four = _corners(sums, rows[row], channels[channel], corners, quad)
                start = starts[quad]
                for index in range(padded_count(starts[quad + 1] - start, len(down) - start)):
                    cell = np.uint64(start + index)
                    out[channel, row, cell] = _bilinear(four, down[cell], across[cell])


@compiled
def _add_products(
    starts: np.ndarray,
    corners: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    shares: np.ndarray,
    is_any: np.ndarray,
    sums: np.ndarray,
    channels: np.ndarray,
    bins: np.ndarray,
    out: np.ndarray,
) -> None:
    # A quad may have few cells, so each pass over them takes four groups. Adding a zero changes
    # nothing, so the sum does not depend on which groups go together.
    groups, terms = np.zeros(4, np.uint64), np.empty((len(channels), 4, 4), np.float32)
    for quad in range(len(corners)):
        start, group = starts[quad], 0
        # What this leaves in the cells of the next quads is cleared when their turn comes.
        cells = padded_count(starts[quad + 1] - start, len(down) - start)
        for channel in range(len(channels)):
            for target in range(out.shape[1]):
                for index in range(cells):
                    out[channel, target, np.uint64(start + index)] = 0.0
        while group < len(bins):
            count, target = 0, bins[group]
            while group < len(bins) and count < 4 and bins[group] == target:
                if is_any[quad, group]:
                    groups[count] = group
                    for channel in range(len(channels)):
                        for corner in range(4):
                            at = np.uint64(channels[channel]), np.uint64(corners[quad, corner])
                            terms[channel, count, corner] = sums[group, at[0], at[1]]
                    count += 1
                group += 1
            if not count:
                continue
            for unused in range(count, 4):
                terms[:, unused] = 0.0
            first, second, third, fourth = groups[0], groups[1], groups[2], groups[3]
            for channel in range(len(channels)):
                one, two = _four(terms, channel, 0), _four(terms, channel, 1)
                three, four = _four(terms, channel, 2), _four(terms, channel, 3)
                for index in range(cells):
                    cell = np.uint64(start + index)
                    total, place = out[channel, target, cell], (down[cell], across[cell])
                    total += shares[first, cell] * _bilinear(one, *place)
                    total += shares[second, cell] * _bilinear(two, *place)
                    total += shares[third, cell] * _bilinear(three, *place)
                    total += shares[fourth, cell] * _bilinear(four, *place)
                    out[channel, target, cell] = total


@equation
def _four(terms: np.ndarray, channel: int, index: int) -> Any:
    return (
        terms[channel, index, 0],
        terms[channel, index, 1],
        terms[channel, index, 2],
        terms[channel, index, 3],
    )
