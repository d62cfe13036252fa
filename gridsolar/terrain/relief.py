"""All that the lie of the land tells about a tile of cells."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gridsolar.core.grid import Grid, Tile
from gridsolar.terrain.cell_geometry import cells_per_metre
from gridsolar.terrain.dem import Dem
from gridsolar.terrain.horizon import horizons, window_for
from gridsolar.terrain.sky_view import normals, sky_view

_SQUARE = 8


class Relief(NamedTuple):
    """Maps of a tile, named as they are stored. Angles are in degrees; voids are NaN."""

    horizon: np.ndarray  # [direction, row, column]
    elevation: np.ndarray
    slope: np.ndarray
    aspect: np.ndarray  # the bearing downhill; NaN on level ground
    sky_view: np.ndarray
    sky_view_slope: np.ndarray
    cut_short: np.ndarray


class Landscape(Protocol):
    """Where relief comes from: a DEM, or a store made from one."""

    @property
    def grid(self) -> Grid: ...

    @property
    def directions(self) -> int: ...

    def relief(self, tile: Tile) -> Relief: ...

    def margin_bytes(self, tile: Tile) -> int: ...


@dataclass(frozen=True, eq=False)
class Survey:
    dem: Dem
    directions: int
    radius: float  # metres

    @property
    def grid(self) -> Grid:
        return self.dem.grid

    def margin_bytes(self, tile: Tile) -> int:
        """The heights, and the copies made while reading them."""
        return 18 * window_for(self.grid, tile, self.radius).size

    def relief(self, tile: Tile) -> Relief:
        window = window_for(self.grid, tile, self.radius)
        heights = self.dem.read(window)
        horizon, cut_short = horizons(self.dem, tile, heights, window, self.directions, self.radius)
        rim = heights[
            Tile(tile.top - 1, tile.bottom + 1, tile.left - 1, tile.right + 1).within(window)
        ]
        slope, aspect = slope_and_aspect(self.grid, tile, rim)
        level = sky_view(horizon, normals(np.zeros_like(slope), aspect))
        return Relief(
            horizon,
            rim[1:-1, 1:-1].copy(),
            slope,
            aspect,
            level,
            sky_view(horizon, normals(slope, aspect)),
            cut_short,
        )


def slope_and_aspect(grid: Grid, tile: Tile, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From heights with a rim of one cell, by central differences; one-sided beside a void."""
    down, across = _gradient(heights), _gradient(heights.T).T
    metric = _metric(grid, tile)
    east, north = (down * metric[0, axis] + across * metric[1, axis] for axis in (0, 1))
    slope = np.where(
        np.isnan(heights[1:-1, 1:-1]), np.nan, np.degrees(np.arctan(np.hypot(east, north)))
    )
    aspect = np.where(slope > 0, np.degrees(np.arctan2(-east, -north)) % 360, np.nan)
    return slope.astype(np.float32), aspect.astype(np.float32) % 360


def _metric(grid: Grid, tile: Tile) -> np.ndarray:
    """The ground size of cells. It changes slowly, so it is found once for each small square."""
    side = 1 if grid.is_geographic else _SQUARE
    (rows, down), (columns, across) = (
        np.unique(np.arange(part.start, part.stop) // side, return_inverse=True)
        for part in tile.slices
    )
    metric = cells_per_metre(grid, rows * side + (side - 1) / 2, columns * side + (side - 1) / 2)
    if side == 1:
        return metric
    return metric.astype(np.float32)[:, :, down][..., across]


def _gradient(heights: np.ndarray) -> np.ndarray:
    """Metres of rise for each row."""
    steps = np.diff(heights[:, 1:-1], axis=0)
    before, after = steps[:-1], steps[1:]
    return np.nan_to_num(
        np.where(np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2))
    )
