"""The height of the horizon in each direction.

For one direction and distance the offset is the same along a stretch of a row, so the inner loop
is a maximum over shifted rows. A ray is sampled where it crosses grid lines, between two cells,
which is exact on an even slope. Its step grows with distance.
"""

from typing import Any

import numpy as np

from gridsolar.core.fastmath import DEGREE, arctan, maximum
from gridsolar.core.grid import EARTH_RADIUS, Grid, Tile
from gridsolar.core.jit import compiled, equation
from gridsolar.terrain.cell_geometry import cells_per_metre
from gridsolar.terrain.dem import Dem

#: Rows and columns that share their rays. They are counted from the DEM's edge, not the tile's.
BAND, STRETCH = 16, 256
_GROWTH = 0.03
_NEAR_CELLS = 8
_MOST_STEPS = 1024


def azimuths(directions: int) -> np.ndarray:
    """Degrees from true north."""
    return np.arange(directions) * 360 / directions


def window_for(grid: Grid, tile: Tile, radius: float) -> Tile:
    """The tile with the margin that its rays need. Beyond the DEM, one stretch of it will do."""
    rows, columns = np.array([tile.top, tile.bottom - 1]), np.array([tile.left, tile.right - 1])
    reach = np.nanmax(np.linalg.norm(cells_per_metre(grid, rows, columns), axis=1), axis=(1, 2))
    down, across = (int(1.05 * radius * cells) + 3 for cells in reach)
    return Tile(
        max(tile.top - down, -2),
        min(tile.bottom + down, grid.shape[0] + 2),
        max(tile.left - across, -STRETCH - 2),
        min(tile.right + across, grid.shape[1] + STRETCH + 2),
    )


def horizons(
    dem: Dem, tile: Tile, heights: np.ndarray, window: Tile, directions: int, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """Horizon angles, and the share of each cell's rays that end outside the DEM's data.

    The angles are degrees, never negative, [direction, row, column]. ``heights`` covers ``window``.
    """
    angles = np.radians(azimuths(directions))
    headings = np.stack([np.sin(angles), np.cos(angles)], axis=1)
    horizon = np.empty((directions, *tile.shape), np.float32)
    cut_short = np.zeros(tile.shape, np.float32)
    lattice = Tile(
        tile.top - tile.top % BAND, tile.bottom, tile.left - tile.left % STRETCH, tile.right
    )
    rows, columns = map(_middles, lattice.slices, (BAND, STRETCH), dem.grid.shape)
    metric = np.nan_to_num(
        np.broadcast_to(cells_per_metre(dem.grid, rows, columns), (2, 2, len(rows), len(columns)))
    )
    rates = metric.reshape(2, 2, -1).transpose(2, 0, 1)
    for patch, (down, across) in zip(lattice.split((BAND, STRETCH)), rates, strict=True):
        part = patch.overlap(tile)
        assert part
        places = np.array(
            [
                part.top - window.top,
                part.left - window.left,
                part.top - tile.top,
                part.left - tile.left,
                *part.shape,
            ]
        )
        _scan(
            heights,
            places,
            (headings * down).sum(axis=1),
            (headings * across).sum(axis=1),
            radius,
            horizon,
            cut_short,
        )
    is_void = np.isnan(heights[tile.within(window)])
    horizon[:, is_void] = cut_short[is_void] = np.nan
    return horizon, cut_short / directions


def _middles(part: slice, length: int, size: int) -> np.ndarray:
    starts = np.arange(part.start, part.stop, length)
    return (starts + np.minimum(starts + length, size) - 1) / 2


@compiled
def _lay_ray(
    down: float, across: float, radius: float, offsets: np.ndarray, factors: np.ndarray
) -> int:
    """Tabulate the steps along one ray, and return their count.

    Each step lies between two cells. It gets the first's row and column, and the offsets to the
    second; then the second's weight, one over the distance, and the drop by the Earth's curvature.
    """
    rate = max(abs(down), abs(across), 1e-9)
    last, cells = max(int(radius * rate), 1), 1
    lesser_rate, lesser_cells = max(min(abs(down), abs(across)), 1e-9), 1
    # The first sample lies between the two neighbours that flank the ray: the slope underfoot.
    distance = 1 / max(abs(down) + abs(across), 1e-9)
    share = np.rint(abs(down) * distance * 1e4) / 1e4
    near = (0.0, np.sign(across)) if share < 1 else (np.sign(down), 0.0)
    far = (np.sign(down), 0.0) if share > 0 else near
    offsets[0, 0], offsets[0, 1] = near
    offsets[0, 2], offsets[0, 3] = far[0] - near[0], far[1] - near[1]
    factors[0, 0], factors[0, 1], factors[0, 2] = share, 1 / distance, 0
    for step in range(1, _MOST_STEPS):
        # Close by, the grid lines of the other axis are crossed too.
        is_between = cells <= _NEAR_CELLS and lesser_cells / lesser_rate < (cells - 0.01) / rate
        distance = lesser_cells / lesser_rate if is_between else cells / rate
        y, x = np.rint(down * distance * 1e4) / 1e4, np.rint(across * distance * 1e4) / 1e4
        row, column = np.floor(y), np.floor(x)
        offsets[step, 0], offsets[step, 1] = row, column
        offsets[step, 2], offsets[step, 3] = y > row, x > column
        factors[step, 0] = max(y - row, x - column)
        factors[step, 1], factors[step, 2] = 1 / distance, distance / (2 * EARTH_RADIUS)
        if is_between:
            lesser_cells += 1
            continue
        if cells == last:
            break
        cells = min(cells + max(int(_GROWTH * cells), 1), last)
    return step + 1


@equation
def _step(offsets: np.ndarray, factors: np.ndarray, step: int, origin: int, stride: int) -> Any:
    near = origin + offsets[step, 0] * stride + offsets[step, 1]
    far = near + offsets[step, 2] * stride + offsets[step, 3]
    return near, far, factors[step, 0], factors[step, 1], factors[step, 2]


@equation
def _rise(heights: np.ndarray, step: Any, cell: int, own: float) -> float:
    near_place, far_place, share, inverse_distance, drop = step
    near, far = heights[np.uint64(near_place + cell)], heights[np.uint64(far_place + cell)]
    return (near - own + share * (far - near)) * inverse_distance - drop


@compiled
def _scan(
    heights: np.ndarray,
    places: np.ndarray,  # the cells' corner in ``heights`` and in the results, and their shape
    downs: np.ndarray,  # rows for each metre, by direction
    acrosses: np.ndarray,
    radius: float,
    horizon: np.ndarray,
    cut_short: np.ndarray,
) -> None:
    top, left, first_row, first_column, rows, width = places
    flat, stride = heights.ravel(), heights.shape[1]
    offsets, factors = np.zeros((_MOST_STEPS, 4), np.int64), np.zeros((_MOST_STEPS, 3), np.float32)
    steepest = np.empty(width, np.float32)
    for direction in range(len(downs)):
        steps = _lay_ray(downs[direction], acrosses[direction], radius, offsets, factors)
        for row in range(rows):
            # A step that leaves the window lies wholly beyond the DEM.
            count = steps
            while count and not (
                0 <= top + row + offsets[count - 1, 0] < len(heights) - 1
                and 0 <= left + offsets[count - 1, 1] < stride - width
            ):
                count -= 1
            origin = (top + row) * stride + left
            steepest[:] = 0
            for step in range(0, count, 2):
                one, other = (
                    _step(offsets, factors, step, origin, stride),
                    _step(offsets, factors, min(step + 1, count - 1), origin, stride),
                )
                for cell in range(width):
                    own = flat[np.uint64(origin + cell)]
                    # A void's NaN loses every comparison.
                    steepest[cell] = maximum(
                        _rise(flat, one, cell, own),
                        maximum(_rise(flat, other, cell, own), steepest[cell]),
                    )
            angles, flags = (
                horizon[direction, first_row + row, first_column:],
                cut_short[first_row + row, first_column:],
            )
            end = flat[_step(offsets, factors, count - 1, origin, stride)[0] if count else 0 :]
            for cell in range(width):
                angles[cell] = arctan(steepest[cell]) / np.float32(DEGREE)
            for cell in range(width):
                flags[cell] += np.float32(np.isnan(end[cell]) | (count < steps))
