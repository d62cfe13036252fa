"""The maps that follow from a DEM alone: horizons, sky view, slope and aspect."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gridsolar.core.grid import Grid, Tile
from gridsolar.terrain.cut_short import cut_short
from gridsolar.terrain.dem import Dem
from gridsolar.terrain.horizon import horizons, window_for
from gridsolar.terrain.sky_view import normals, sky_view
from gridsolar.terrain.slope import slope_and_aspect


class TerrainMaps(NamedTuple):
    """Maps of a tile, named as they are stored. Angles are in degrees; voids are NaN."""

    horizon: np.ndarray  # [direction, row, column]
    elevation: np.ndarray
    slope: np.ndarray
    aspect: np.ndarray  # the bearing downhill; NaN on level ground
    sky_view: np.ndarray
    sky_view_slope: np.ndarray
    cut_short: np.ndarray


class TerrainSource(Protocol):
    """Where those maps come from: a DEM, or a store made from one."""

    @property
    def grid(self) -> Grid: ...

    @property
    def directions(self) -> int: ...

    @property
    def description(self) -> str:
        """What was detected about it, in words."""

    @property
    def warnings(self) -> tuple[str, ...]: ...

    @property
    def is_current(self) -> bool:
        """Whether its horizons are those that this version finds."""

    def maps(self, tile: Tile) -> TerrainMaps: ...

    def elevation(self, tile: Tile) -> np.ndarray: ...

    def deep_cells(self, tile: Tile) -> int:
        """How many of its voids are known to be sea floor."""

    def margin_bytes(self, tile: Tile) -> int: ...


@dataclass(frozen=True, eq=False)
class ScannedDem:
    """A DEM whose horizons are found when they are asked for."""

    dem: Dem
    directions: int
    radius: float  # metres
    is_current = True

    @property
    def grid(self) -> Grid:
        return self.dem.grid

    @property
    def description(self) -> str:
        return self.dem.description

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.dem.warnings

    def margin_bytes(self, tile: Tile) -> int:
        """The heights, the copies made while reading them, and the far scan's pyramid."""
        window = window_for(self.grid, tile, self.radius)
        return 18 * window.size + 32 * 512 * max(window.shape)

    def deep_cells(self, tile: Tile) -> int:
        return self.dem.deep_cells(tile)

    def elevation(self, tile: Tile) -> np.ndarray:
        return self.dem.read(tile)

    def maps(self, tile: Tile) -> TerrainMaps:
        window = window_for(self.grid, tile, self.radius)
        heights = self.dem.read(window)
        horizon = horizons(self.grid, tile, heights, window, self.directions, self.radius)
        with_rim = heights[tile.grown(1).within(window)]
        slope, aspect = slope_and_aspect(self.grid, tile, with_rim)
        tilts = np.array([np.zeros_like(slope), slope])
        level_view, own_view = sky_view(horizon, normals(tilts, aspect))
        return TerrainMaps(
            horizon,
            with_rim[1:-1, 1:-1].copy(),
            slope,
            aspect,
            level_view,
            own_view,
            cut_short(self.grid, tile, heights, window, horizon, self.radius),
        )
