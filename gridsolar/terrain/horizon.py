"""The height of the horizon in each direction.

The ground is taken to be straight between the centres of neighbouring cells, so along a ray it can
be highest only where the ray crosses a row or a column. ``near_horizon`` looks at every crossing
close to a cell, and ``far_horizon`` at the highest crossing in each step beyond.
"""

import math
from collections.abc import Iterator

import numpy as np

from gridsolar.core.fastmath import DEGREE, arctan
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.jit import compiled
from gridsolar.terrain.cell_geometry import cells_per_metre
from gridsolar.terrain.far_horizon import scan_far
from gridsolar.terrain.near_horizon import NEAR_CELLS, NEAR_MARGIN, scan_near

#: Raised when horizons change, so that those which a store holds can be told apart.
SCAN_VERSION = 2
#: The rows and columns that share their near rays.
_NEAR_PATCH = (16, 256)
_FAR_PATCH_CELLS, _FAR_PATCH_METRES = 256, 60_000


def azimuths(directions: int) -> np.ndarray:
    """Degrees from true north."""
    return np.arange(directions) * 360 / directions


def headings(directions: int) -> np.ndarray:
    """[direction, (east, north)]"""
    angles = np.radians(azimuths(directions))
    return np.column_stack([np.sin(angles), np.cos(angles)])


def window_for(grid: Grid, tile: Tile, radius: float) -> Tile:
    """The tile with the margin that its rays need. Only the near rays look beyond the DEM."""
    rows, columns = np.array([tile.top, tile.bottom - 1]), np.array([tile.left, tile.right - 1])
    rates = np.nan_to_num(np.linalg.norm(cells_per_metre(grid, rows, columns), axis=1))
    down, across = (
        int(1.05 * radius * max(rate, 0.5 / grid.cell_metres)) + NEAR_MARGIN
        for rate in rates.max(axis=(1, 2))
    )
    return Tile(
        max(tile.top - down, -NEAR_MARGIN),
        min(tile.bottom + down, grid.shape[0] + NEAR_MARGIN),
        max(tile.left - across, -NEAR_MARGIN),
        min(tile.right + across, grid.shape[1] + NEAR_MARGIN),
    )


def patches(
    grid: Grid, tile: Tile, shape: tuple[int, int], directions: int
) -> Iterator[tuple[Tile, Tile, np.ndarray]]:
    """Rectangles of cells whose rays are taken to be parallel.

    They are counted from the DEM's corner, so that no result depends on the tile. Each comes with
    its part in the tile, and [direction, (rows, columns)] the cells that a metre of ray crosses.
    """
    top, left = tile.top - tile.top % shape[0], tile.left - tile.left % shape[1]
    lattice = Tile(top, tile.bottom, left, tile.right)
    rows, columns = map(_middles, lattice.slices, shape, grid.shape)
    metric = np.broadcast_to(cells_per_metre(grid, rows, columns), (2, 2, len(rows), len(columns)))
    metric = np.nan_to_num(metric).reshape(2, 2, -1).transpose(2, 0, 1)
    heading = headings(directions)[:, None]
    for patch, one in zip(lattice.split(shape), metric, strict=True):
        part = patch.overlap(tile)
        assert part
        yield patch, part, (heading * one).sum(axis=2)


def _middles(part: slice, length: int, size: int) -> np.ndarray:
    starts = np.arange(part.start, part.stop, length)
    return (starts + np.minimum(starts + length, size) - 1) / 2


def horizons(
    grid: Grid, tile: Tile, heights: np.ndarray, window: Tile, directions: int, radius: float
) -> np.ndarray:
    """Degrees, never negative, [direction, row, column]. ``heights`` covers ``window``."""
    horizon = np.empty((directions, *tile.shape), np.float32)  # Its tangent, until the end.
    for _, part, rates in patches(grid, tile, _NEAR_PATCH, directions):
        in_heights = (part.top - window.top, part.left - window.left)
        in_horizon = (part.top - tile.top, part.left - tile.left)
        scan_near(heights, in_heights, part.shape, rates, radius, horizon, in_horizon)
    _add_far_horizons(grid, tile, heights, window, radius, horizon)
    _to_degrees(horizon.ravel())
    horizon[:, np.isnan(heights[tile.within(window)])] = np.nan
    return horizon


def _add_far_horizons(
    grid: Grid, tile: Tile, heights: np.ndarray, window: Tile, radius: float, tangents: np.ndarray
) -> None:
    """``scan_far`` steps from row to row, so for a ray nearer to the rows all is transposed."""
    side = min(_FAR_PATCH_CELLS, math.ceil(_FAR_PATCH_METRES / grid.cell_metres))
    heights, transposed = np.ascontiguousarray(heights), np.ascontiguousarray(heights.T)
    for patch, part, rates in patches(grid, tile, (side, side), len(tangents)):
        tiles, own = (window.transposed, patch.transposed, part.transposed), part.within(tile)
        for tangent, (down, across) in zip(tangents[:, *own], rates.tolist(), strict=True):
            if radius * max(abs(down), abs(across)) < NEAR_CELLS + 1:
                continue
            if abs(down) >= abs(across):
                found = scan_far(heights, window, patch, part, down, across, float(radius))
            else:
                found = scan_far(transposed, *tiles, across, down, float(radius)).T
            np.maximum(tangent, np.ascontiguousarray(found), out=tangent)


@compiled
def _to_degrees(tangents: np.ndarray) -> None:
    for index in range(len(tangents)):
        tangents[index] = arctan(tangents[index]) / np.float32(DEGREE)
