"""How the DEM, the input grid and the maps lie to one another."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridsolar.config.settings import Config, Terrain
from gridsolar.core.errors import InputError
from gridsolar.core.grid import EARTH_RADIUS, WGS84, Grid, Tile, nearest_index, unit_vectors
from gridsolar.io.cf.axes import Placement
from gridsolar.io.mosaic import cut_to_box
from gridsolar.io.regrid import window_under
from gridsolar.store.arrays import root_attributes
from gridsolar.store.terrain import StoredLandscape
from gridsolar.terrain.dem import Dem
from gridsolar.terrain.relief import Landscape, Survey

#: An input of one cell does not tell its size. It stands for all within this distance.
LONE_CELL_METRES = 100_000


def open_landscape(settings: Terrain) -> tuple[Landscape, tuple[str, ...]]:
    """The landscape and its warnings. A store's own radius and directions go into the settings."""
    assert settings.dem
    if "gridsolar_format" not in root_attributes(Path(settings.dem[0])):
        dem = Dem.open(settings.dem, settings.crs, settings.elevation_units)
        return Survey(dem, settings.directions, 1000 * settings.radius_km), dem.warnings
    stored = StoredLandscape.open(settings.dem[0])
    for key in ("radius_km", "directions"):
        if key in settings.model_fields_set and getattr(settings, key) != getattr(stored, key):
            raise InputError(
                f"terrain.{key}: {settings.dem[0]} was made with {getattr(stored, key):g}. Remove "
                "the key, or give the DEM itself."
            )
        setattr(settings, key, getattr(stored, key))
    return stored, ()


@dataclass(frozen=True, eq=False)
class DemAlignment:
    landscape: Landscape
    source: Grid  # the input's
    on_dem: bool  # whether the maps have the DEM's cells, or the input's
    frame: Tile  # the maps' place in the grid whose cells they have
    window: Tile  # the input cells that are needed

    @classmethod
    def lay_out(cls, landscape: Landscape, source: Grid, config: Config) -> "DemAlignment":
        dem, on_dem = landscape.grid, config.terrain.grid == "dem"
        subject = f"{config.terrain.dem[0]} (terrain.dem; {dem.describe()})"
        frame: Tile | None = dem.whole
        if source.shape == (1, 1):
            middle = Tile(
                dem.shape[0] // 2, dem.shape[0] // 2 + 1, dem.shape[1] // 2, dem.shape[1] // 2 + 1
            )
            frame = frame if np.isfinite(positions(source, dem, middle)[0]).all() else None
        else:
            frame = window_under(dem, source, source.whole)
        if frame and on_dem and config.input.bbox:
            cut = cut_to_box(
                Placement(dem, None, None, np.arange(dem.shape[0]), np.arange(dem.shape[1])),
                config.input.bbox,
            )
            frame = (
                None
                if cut is None
                else frame.overlap(
                    Tile(
                        int(cut.rows.min()),
                        int(cut.rows.max()) + 1,
                        int(cut.columns.min()),
                        int(cut.columns.max()) + 1,
                    )
                )
            )
        window = frame and _under(source, dem, frame)
        if not (frame and window):
            raise InputError(
                f"{subject}: lies outside the irradiance ({source.describe()}) or input.bbox. "
                "Check its CRS and extent."
            )
        if on_dem:
            return cls(landscape, source, True, frame, window)
        if source.shape != (1, 1) and dem.cell_metres > source.cell_metres:
            raise InputError(
                f"{subject}: is coarser than the irradiance, so it has no mean over each input "
                "cell. Set terrain.grid to dem."
            )
        window = _cells_over_the_dem(source, dem, frame) or window
        return cls(landscape, source, False, window, window)

    @property
    def grid(self) -> Grid:
        return (self.landscape.grid if self.on_dem else self.source).cut(self.frame)

    def dem_cells_under(self, tile: Tile) -> Tile | None:
        """The DEM cells that a tile of the maps needs."""
        placed = tile.moved(self.frame.top, self.frame.left)
        if self.on_dem or self.source.shape == (1, 1):
            return placed if self.on_dem else self.landscape.grid.whole
        return window_under(self.landscape.grid, self.source, placed)

    def cells_over(self, tile: Tile) -> Tile | None:
        """The input cells that a tile of the maps needs."""
        placed = tile.moved(self.frame.top, self.frame.left)
        found = _under(self.source, self.landscape.grid, placed) if self.on_dem else placed
        return found and found.overlap(self.window)


def positions(source: Grid, dem: Grid, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
    """The fractional row and column in the input grid of each DEM cell, flat; NaN outside it."""
    if source.shape == (1, 1):
        apart = unit_vectors(*dem.centres(tile)) - unit_vectors(*source.centres(source.whole))
        inside = np.where(
            np.linalg.norm(apart, axis=-1) * EARTH_RADIUS < LONE_CELL_METRES, 0.0, np.nan
        ).ravel()
        return inside, inside
    crs = source.crs or WGS84
    row, column = source.locate(*dem.centres(tile, crs), crs)
    return (row + 0 * column).ravel(), (column + 0 * row).ravel()


def _under(source: Grid, dem: Grid, tile: Tile) -> Tile | None:
    if source.shape == (1, 1):
        return source.whole
    return window_under(source, dem, tile)


def _cells_over_the_dem(source: Grid, dem: Grid, frame: Tile) -> Tile | None:
    """The input cells that hold the centre of a DEM cell, found from a lattice of those centres."""
    rows, columns = (
        np.unique(np.linspace(part.start, part.stop - 1, 1500).round().astype(int))
        for part in frame.slices
    )
    lattice = Grid(dem.y[rows], dem.x[columns], dem.crs)
    row, column = positions(source, lattice, lattice.whole)
    if np.isnan(row).all():
        return None
    rows, columns = (
        nearest_index(place[np.isfinite(place)], length)
        for place, length in zip((row, column), source.shape, strict=True)
    )
    return Tile(int(rows.min()), int(rows.max()) + 1, int(columns.min()), int(columns.max()) + 1)
