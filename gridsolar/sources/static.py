"""Sources that do not change within a month: numbers, rasters, and rules such as "latitude"."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.quantities import QUANTITIES
from gridsolar.core.time import Month
from gridsolar.io.raster import Raster
from gridsolar.io.regrid import weights_for, window_under
from gridsolar.physics.tracking import equator_azimuth
from gridsolar.sources.source import COMBINATIONS, StaticSource


@dataclass(frozen=True)
class Constant(StaticSource):
    quantity: str
    value: float

    @property
    def quantities(self) -> tuple[str, ...]:
        return (self.quantity,)

    def values(self, quantity: str, grid: Grid, tile: Tile) -> np.ndarray:
        return np.broadcast_to(self.value, tile.size)


@dataclass(frozen=True)
class FromLatitude(StaticSource):
    """A tilt of |latitude| plus an offset, and the azimuth that faces the equator."""

    tilt_offset: float = 0.0

    @property
    def quantities(self) -> tuple[str, ...]:
        return ("tilt", "azimuth")

    def values(self, quantity: str, grid: Grid, tile: Tile) -> np.ndarray:
        latitude = grid.centres(tile)[0].ravel()
        if quantity == "azimuth":
            return equator_azimuth(latitude)
        return np.clip(np.abs(latitude) + self.tilt_offset, 0, 90)


@dataclass(frozen=True, eq=False)
class RasterSource(StaticSource):
    """A raster, averaged over each of the job's cells.

    Attributes:
        quantity: What it holds.
        raster: The file.
        bands: The band for each calendar month, from January; or just one.
        factor: From its units to the quantity's.
        fallback: The value for cells in which it has none.
        offset: Added after the factor.
        is_dated: Whether its months are those of some year. Files of other years may then join it.
        by_month: If each calendar month has a file of its own: those, from January.
    """

    quantity: str
    raster: Raster
    bands: tuple[int, ...] = (0,)
    factor: float = 1.0
    fallback: float = np.nan
    offset: float = 0.0
    is_dated: bool = False
    by_month: tuple[Raster, ...] = ()

    @property
    def quantities(self) -> tuple[str, ...]:
        return (self.quantity,)

    def during(self, month: Month, margin: int = 0) -> Self:
        if self.by_month:
            return replace(self, raster=self.by_month[month.month - 1], by_month=())
        if len(self.bands) == 1:
            return self
        return replace(self, bands=(self.bands[month.month - 1],))

    def values(self, quantity: str, grid: Grid, tile: Tile) -> np.ndarray:
        (band,) = self.bands
        if QUANTITIES[quantity].is_bearing:
            east = _averaged(self.raster, grid, tile, band, _sine)
            north = _averaged(self.raster, grid, tile, band, _cosine)
            return np.degrees(np.arctan2(east, north))
        values = self.factor * _averaged(self.raster, grid, tile, band, np.asarray) + self.offset
        return np.where(np.isnan(values), self.fallback, values)

    def check(self, key: str, grid: Grid, valid_range: tuple[float, float]) -> list[str]:
        """Refuse a raster that misses the map or is out of range. Returns any warning."""
        if self.by_month:
            months = (replace(self, raster=one, by_month=()) for one in self.by_month)
            return [text for one in months for text in one.check(key, grid, valid_range)][:1]
        subject = f"{self.raster.location} ({key})"
        window = window_over_map(subject, self.raster.grid, grid)
        has_holes = False
        for band in self.bands:
            for _, values in self.raster.strips(window, band):
                has_holes |= bool(np.isnan(values).any())
                check_range(subject, self.factor * values + self.offset, valid_range)
        rows, columns = grid.shape
        corners = [
            Tile(row, row + 1, column, column + 1)
            for row in (0, rows - 1)
            for column in (0, columns - 1)
        ]
        if not has_holes and all(window_under(self.raster.grid, grid, one) for one in corners):
            return []
        effect = f"{self.fallback} is used there"
        if np.isnan(self.fallback):
            effect = "what depends on it is NaN there"
        return [
            f"{subject} has no value for parts of the map; where a whole cell lacks one, {effect}"
        ]


@dataclass(frozen=True, eq=False)
class Combined(StaticSource):
    """What follows from two rasters, as the daily range does from the extremes."""

    quantity: str
    parts: tuple[RasterSource, ...]
    combination: str  # a key of COMBINATIONS

    @property
    def quantities(self) -> tuple[str, ...]:
        return (self.quantity,)

    def during(self, month: Month, margin: int = 0) -> Self:
        return replace(self, parts=tuple(one.during(month) for one in self.parts))

    def values(self, quantity: str, grid: Grid, tile: Tile) -> np.ndarray:
        parts = (one.values(one.quantity, grid, tile) for one in self.parts)
        return COMBINATIONS[self.combination](*parts)


@dataclass(frozen=True, eq=False)
class Gridded(StaticSource):
    """Values that are held in memory, flat, on some grid."""

    quantity: str
    grid: Grid
    held: np.ndarray

    @property
    def quantities(self) -> tuple[str, ...]:
        return (self.quantity,)

    def values(self, quantity: str, grid: Grid, tile: Tile) -> np.ndarray:
        weights = weights_for(self.grid, grid, tile)
        return weights.mean(self.held.reshape(self.grid.shape)[weights.window.slices].ravel())


@dataclass(frozen=True, eq=False)
class OfOneTile(StaticSource):
    """Values for just the tile that a task works."""

    quantity: str
    held: np.ndarray

    @property
    def quantities(self) -> tuple[str, ...]:
        return (self.quantity,)

    def values(self, quantity: str, grid: Grid, tile: Tile) -> np.ndarray:
        return self.held


def window_over_map(subject: str, source: Grid, grid: Grid) -> Tile:
    """The cells of a source that the map touches. It is refused if there are none."""
    window = window_under(source, grid, grid.whole)
    if window is None:
        raise InputError(
            f"{subject}: lies outside the map ({grid.describe()}). Check its CRS and extent."
        )
    return window


def check_range(subject: str, values: np.ndarray, valid_range: tuple[float, float]) -> None:
    lowest, highest = valid_range
    if (wrong := values[(values < lowest - 1e-4) | (values > highest + 1e-4)]).size:
        raise InputError(
            f"{subject}: holds {wrong[0]:g}, outside {lowest:g} to {highest:g}. "
            "Rescale the values, or declare that value as nodata."
        )


def _sine(degrees: np.ndarray) -> np.ndarray:
    return np.sin(np.radians(degrees))


def _cosine(degrees: np.ndarray) -> np.ndarray:
    return np.cos(np.radians(degrees))


@lru_cache(maxsize=32)
def _averaged(
    raster: Raster, grid: Grid, tile: Tile, band: int, change: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    return raster.onto(grid, tile, band, change).ravel()
