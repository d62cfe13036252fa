"""What varies from cell to cell apart from the light: albedo, sky view, and each plane's
mounting.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gridsolar.config.settings import DEFAULT_ALBEDO, Config, Plane
from gridsolar.errors import InputError
from gridsolar.formats.raster import Raster, window_under
from gridsolar.grid import Grid, Tile
from gridsolar.periods import Month

_RANGES = {"albedo": 1.0, "sky_view": 1.0, "tilt": 180.0, "azimuth": 360.0}
_VARIABLES = {
    "albedo": ("albedo", "alb", "fal", "sal", "surface_albedo"),
    "sky_view": ("sky_view", "svf"),
}


@dataclass(frozen=True, eq=False)
class Surfaces:
    rasters: dict[str, Raster]  # by path
    warnings: tuple[str, ...] = ()

    @classmethod
    def open(cls, config: Config, grid: Grid) -> "Surfaces":
        """Open and check every raster that the configuration names."""
        settings = {
            "model.albedo": config.model.albedo,
            "terrain.sky_view": config.terrain.sky_view,
        }
        for name, plane in config.planes.items():
            settings |= {f"planes.{name}.tilt": plane.tilt, f"planes.{name}.azimuth": plane.azimuth}
        rasters, warnings = {}, []
        for key, value in settings.items():
            if isinstance(value, str) and is_raster(value):
                rasters[value] = Raster.open(
                    value, _VARIABLES.get(kind := key.rpartition(".")[2], (kind,))
                )
                warnings += _check(
                    rasters[value],
                    key,
                    grid,
                    90 if kind == "tilt" and config.terrain.dem else _RANGES[kind],
                )
        return cls(rasters, tuple(warnings))

    def values(
        self,
        setting: float | str,
        grid: Grid,
        tile: Tile,
        month: Month | None = None,
        change: Callable[[np.ndarray], np.ndarray] = np.asarray,
    ) -> np.ndarray:
        """A number or a raster as one value for each cell, flat."""
        if not isinstance(setting, str):
            return change(np.full(tile.size, setting))
        raster = self.rasters[setting]
        return _averaged(
            raster, grid, tile, month.month - 1 if month and raster.bands > 1 else 0, change
        )

    def albedo(self, setting: float | str, grid: Grid, tile: Tile, month: Month) -> np.ndarray:
        return np.nan_to_num(self.values(setting, grid, tile, month), nan=DEFAULT_ALBEDO)

    def tilt(self, plane: Plane, grid: Grid, tile: Tile) -> np.ndarray:
        """Degrees: of the plane, or of a tracker's axis."""
        if plane.mount == "polar" or plane.tilt == "latitude":
            return np.clip(np.abs(grid.centres(tile)[0].ravel()) + (plane.tilt_offset or 0), 0, 90)
        return self.values(plane.tilt or plane.axis_tilt or 0.0, grid, tile)

    def azimuth(self, plane: Plane, grid: Grid, tile: Tile) -> np.ndarray:
        """Degrees. On the equator itself, "equator" means south."""
        if plane.mount == "polar" or plane.azimuth == "equator":
            return np.where(grid.centres(tile)[0].ravel() >= 0, 180.0, 0.0)
        setting = plane.azimuth or plane.axis_azimuth or 0.0
        if not isinstance(setting, str):
            return np.full(tile.size, setting)
        east, north = (
            self.values(setting, grid, tile, change=change) for change in (_sine, _cosine)
        )
        return np.degrees(np.arctan2(east, north))

    def mounting(self, plane: Plane, grid: Grid, tile: Tile) -> np.ndarray:
        """The kernel's MOUNTING rows."""
        tilt, azimuth = self.tilt(plane, grid, tile), self.azimuth(plane, grid, tile)
        tilt, azimuth = (
            values[:1] if (values == values[0]).all() else values for values in (tilt, azimuth)
        )
        azimuth = np.where(tilt == 0, np.nan_to_num(azimuth), azimuth)
        limit = 180.0 if plane.max_angle is None else plane.max_angle
        rows = (
            _sine(tilt),
            _cosine(tilt),
            _sine(azimuth),
            _cosine(azimuth),
            _cosine(limit),
            (plane.backtrack and plane.gcr) or 0.0,
        )
        return np.array([np.broadcast_to(row, tile.size) for row in rows], np.float32)


def is_raster(setting: object) -> bool:
    return isinstance(setting, str) and "/" in setting


def _sine(degrees: np.ndarray | float) -> np.ndarray:
    return np.sin(np.radians(degrees))


def _cosine(degrees: np.ndarray | float) -> np.ndarray:
    return np.cos(np.radians(degrees))


@lru_cache(maxsize=32)
def _averaged(
    raster: Raster, grid: Grid, tile: Tile, band: int, change: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    return raster.onto(grid, tile, band, change).ravel()


def _check(raster: Raster, key: str, grid: Grid, highest: float) -> list[str]:
    kind = key.rpartition(".")[2]
    subject = f"{raster.location} ({key})"
    if raster.bands not in ((1, 12) if kind == "albedo" else (1,)):
        raise InputError(
            f"{subject}: has {raster.bands} bands. Give "
            f"one{', or twelve for January to December' * (kind == 'albedo')}."
        )
    window = window_under(raster.grid, grid, grid.whole)
    if window is None:
        raise InputError(
            f"{subject}: lies outside the map ({grid.describe()}). Check its CRS and extent."
        )
    holes = False
    for band in range(raster.bands):
        for _, values in raster.strips(window, band):
            holes |= bool(np.isnan(values).any())
            if (wrong := values[(values < -1e-4) | (values > highest + 1e-4)]).size:
                raise InputError(
                    f"{subject}: holds {wrong[0]:g}, outside 0 to {highest:g}. "
                    "Rescale the raster, or declare that value as its nodata."
                )
    rows, columns = grid.shape
    corners = [
        Tile(row, row + 1, column, column + 1)
        for row in (0, rows - 1)
        for column in (0, columns - 1)
    ]
    if not holes and all(window_under(raster.grid, grid, corner) for corner in corners):
        return []
    effect = (
        f"{DEFAULT_ALBEDO} is used there" if kind == "albedo" else "what depends on it is NaN there"
    )
    return [f"{subject} has no value for parts of the map; where a whole cell lacks one, {effect}"]
