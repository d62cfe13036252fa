"""Where the DEM ends within the radius, and the ground that it lacks could matter.

Beyond a ray's last height, the ground is supposed to rise as a mountainside does, until it is as
high as the DEM's own rim is nearby. The ray is cut short if that would raise its horizon. So
nothing is missing round an island, or a house on level ground.
"""

import math

import numpy as np

from gridsolar.core.fastmath import DEGREE, arctan, minimum, select, unmasked
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.jit import compiled, equation
from gridsolar.terrain.dem import LOWEST_METRES
from gridsolar.terrain.horizon import patches

#: Degrees by which a horizon must be in doubt.
_DOUBT = 6.0
_MOUNTAINSIDE = math.tan(math.radians(15))
#: Where rays are looked at, as shares of the radius.
_SAMPLES = np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1.0])
_PATCH = (64, 256)


def cut_short(
    grid: Grid, tile: Tile, heights: np.ndarray, window: Tile, horizon: np.ndarray, radius: float
) -> np.ndarray:
    """The share of each cell's directions that are cut short. ``heights`` covers ``window``."""
    own = heights[tile.within(window)]
    counts = np.where(np.isnan(own), np.float32(np.nan), np.float32(0))
    if not np.isnan(heights).any():
        return counts
    highest = _highest_nearby(
        tile, _rim(heights), window, max(int(radius / grid.cell_metres / 4), 1)
    )
    distances = (radius * _SAMPLES).astype(np.float32)
    for _, part, rates in patches(grid, tile, _PATCH, len(horizon)):
        offsets = np.trunc(rates[:, None] * distances[:, None]).astype(np.int64)
        in_heights = (part.top - window.top, part.left - window.left)
        in_tile = (part.top - tile.top, part.left - tile.left)
        _count(
            heights, in_heights, part.shape, offsets, distances, highest, horizon, counts, in_tile
        )
    return counts / len(horizon)


def _rim(heights: np.ndarray) -> np.ndarray:
    """The heights of the cells that touch a void, and NaN for the others."""
    is_void, is_rim = np.isnan(heights), np.zeros(heights.shape, bool)
    is_rim[1:-1, 1:-1] = (
        is_void[:-2, 1:-1] | is_void[2:, 1:-1] | is_void[1:-1, :-2] | is_void[1:-1, 2:]
    )
    return np.where(is_rim, heights, np.float32(np.nan))


def _highest_nearby(tile: Tile, heights: np.ndarray, window: Tile, side: int) -> np.ndarray:
    """For each cell, the highest ground in its square of ``side`` cells and the eight around."""
    for axis, (own, around) in enumerate(zip(tile.slices, window.slices, strict=True)):
        squares = np.arange(around.start, around.stop) // side
        starts = np.flatnonzero(np.diff(squares, prepend=squares[0] - 1))
        heights = np.fmax.reduceat(heights, starts, axis)
        index = np.arange(own.start, own.stop) // side - squares[0]
        heights = np.fmax.reduce([heights.take(index + by, axis, mode="clip") for by in (-1, 0, 1)])
    return np.ascontiguousarray(np.nan_to_num(heights, nan=LOWEST_METRES))


@equation
def _has_ground(heights: np.ndarray, row: int, start: int, width: int) -> bool:
    if not (0 <= row < len(heights) and 0 <= start <= heights.shape[1] - width):
        return False
    has_void = False
    for cell in range(width):
        has_void |= np.isnan(heights[row, np.uint64(start + cell)])
    return not has_void


@compiled
def _count(
    heights: np.ndarray,
    corner: tuple[int, int],  # the cells' first row and column in ``heights``
    shape: tuple[int, int],
    offsets: np.ndarray,  # [direction, sample, (rows, columns)]
    distances: np.ndarray,
    highest: np.ndarray,
    horizon: np.ndarray,
    counts: np.ndarray,
    tile_corner: tuple[int, int],  # the same in the last three
) -> None:
    (rows, width), radius = shape, distances[-1]
    last_height, last_distance = np.empty(width, np.float32), np.empty(width, np.float32)
    for direction in range(len(offsets)):
        for row in range(rows):
            top, left = corner[0] + row, corner[1]
            ends = top + offsets[direction, -1, 0], left + offsets[direction, -1, 1]
            if _has_ground(heights, *ends, width):
                continue
            for cell in range(width):
                last_height[cell], last_distance[cell] = heights[top, np.uint64(left + cell)], 0.0
            for sample in range(len(distances)):
                there, start = (
                    top + offsets[direction, sample, 0],
                    left + offsets[direction, sample, 1],
                )
                if 0 <= there < len(heights):
                    distance = distances[sample]
                    for cell in range(max(-start, 0), min(heights.shape[1] - start, width)):
                        height, at = heights[there, np.uint64(start + cell)], np.uint64(cell)
                        is_void = np.isnan(height)
                        last_height[at] = unmasked(select(is_void, last_height[at], height))
                        last_distance[at] = unmasked(select(is_void, last_distance[at], distance))
            in_tile = tile_corner[0] + row
            for cell in range(width):
                at = np.uint64(tile_corner[1] + cell)
                climb = (highest[in_tile, at] - last_height[cell]) / np.float32(_MOUNTAINSIDE)
                run = minimum(max(climb, np.float32(1)), radius - last_distance[cell])
                summit = last_height[cell] + run * np.float32(_MOUNTAINSIDE)
                rise = max(summit - heights[top, np.uint64(left + cell)], np.float32(0))
                could_be = arctan(rise / (last_distance[cell] + run)) / np.float32(DEGREE)
                is_higher = could_be > horizon[direction, in_tile, at] + np.float32(_DOUBT)
                counts[in_tile, at] += np.float32(is_higher & (climb > 1) & (run > 0))
