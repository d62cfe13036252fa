"""A store, seen only within a region and on land."""

import json
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import rasterio.features
import shapely

from gridsolar.core.grid import Grid, Tile
from gridsolar.core.progress import log
from gridsolar.io.polygon_cover import Cover, polygons_in
from gridsolar.io.polygons import Shape, region_of
from gridsolar.publish import coasts
from gridsolar.publish.extent import Extent, km2_beyond
from gridsolar.store.areas import covered_areas
from gridsolar.store.arrays import Position
from gridsolar.store.layers import Layer
from gridsolar.store.reading import Store

#: A map with less land is one of the sea.
_LEAST_LAND = 1e-4
#: With less of a region on the map, the reader is told.
MOSTLY = 0.98
_MOST_CELLS_OF_A_PLOT, _LARGEST_PLOT_KM = 25, 60


@dataclass(frozen=True, eq=False)
class StudyArea(Store):
    """Its grid is cut to the region, and the cells that ``kept`` does not touch are NaN.

    Attributes:
        whole: The store itself.
        window: The part of its grid.
        region: The user's polygons, if any. Geometries are in the grid's CRS.
        kept: What the figures are for; None for every cell.
        land: None for a single cell, or a grid without a CRS.
        is_without_water: Whether sea or lakes have been left out.
    """

    whole: Store
    window: Tile
    region: Shape | None = None
    kept: Any = None
    land: Any = None
    is_without_water: bool = False
    _shares: dict[Tile, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, store: Store | str | Path, region: Any = None, sea: bool = True) -> "StudyArea":
        """By default, the region is that of the run."""
        if not isinstance(store, Store):
            store = Store.open(store)
        area = cls.cut(store, _region(store, region), sea)
        if area.share_on_map < MOSTLY:
            log.warning(
                "only %.0f %% of the region lies on the map of %s",
                100 * area.share_on_map,
                store.path,
            )
        if area.is_without_water and area.kept.area < 0.02 * Extent.of(area.grid).rectangle.area:
            log.warning("there is hardly any land here. To include the sea, give --sea")
        return area

    @classmethod
    def cut(cls, store: Store, shape: Shape | None, sea: bool) -> "StudyArea":
        grid = store.grid
        window = (shape and Cover(grid, shape.geometry).window) or grid.whole
        if min(window.shape) == 1:  # A lone row could not tell its height.
            window = window.grown(1).overlap(grid.whole) or window
        parts = store.path, store.attributes, store.groups, store, window, shape
        area = cls(*parts, shape and shape.geometry)
        if grid.crs is None or grid.shape == (1, 1):
            return area
        land, wanted = _land(area), Extent.of(area.grid).rectangle
        if shape:
            wanted = wanted.intersection(shape.geometry)
        kept = polygons_in(wanted.intersection(land))
        if not sea and kept.area < _LEAST_LAND * wanted.area:
            log.info("the area is all water, so that is not left out")
        if sea or not _LEAST_LAND * wanted.area <= kept.area < (1 - 1e-9) * wanted.area:
            return cls(*parts, area.kept, land)
        return cls(*parts, kept, land, is_without_water=True)

    @cached_property
    def share_on_map(self) -> float:
        """Of the region."""
        if not self.region or not (beyond := km2_beyond(self.whole.grid, self.region.geometry)):
            return 1.0
        within = sum(one.sum() for *_, one in covered_areas(self.whole.grid, self.region.geometry))
        return float(within / (within + beyond))

    @property
    def is_plot(self) -> bool:
        """Whether the region is a farm or the like, with a few cells of a coarse grid."""
        is_small = self.grid.whole.size <= _MOST_CELLS_OF_A_PLOT and self.grid.crs is not None
        return bool(self.region and is_small and Extent.of(self.grid).size_km < _LARGEST_PLOT_KM)

    def part_of(self, geometry: Any) -> Any:
        """Within the region, and without any water that is left out."""
        geometry = polygons_in(geometry)
        if self.region:
            geometry = geometry.intersection(self.region.geometry)
        if self.is_without_water:
            geometry = geometry.difference(self.water)
        return polygons_in(geometry)

    @cached_property
    def water(self) -> Any:
        if self.land is None:
            return shapely.Polygon()
        return Extent.of(self.grid).rectangle.difference(self.land)

    def of_another(self, store: Store) -> "StudyArea":
        """The same area of a store on the same grid."""
        return replace(
            self, path=store.path, attributes=store.attributes, groups=store.groups, whole=store
        )

    @cached_property
    def grid(self) -> Grid:
        return self.whole.grid.cut(self.window)

    @cached_property
    def _cover(self) -> Cover:
        return Cover(self.whole.grid, self.kept)

    def _in_whole(self, tile: Tile) -> Tile:
        return tile.moved(self.window.top, self.window.left)

    def shares(self, tile: Tile) -> np.ndarray | float:
        if self.kept is None:
            return 1.0
        if tile not in self._shares:  # Each map asks for the same tiles.
            placed = self._in_whole(tile)
            shares = self._cover.shares(placed).astype(np.float32)
            shares[shares <= 1e-6 * shares.max()] = 0
            self._shares[tile] = zlib.compress(shares.tobytes(), 1)
        return np.frombuffer(zlib.decompress(self._shares[tile]), np.float32).reshape(tile.shape)

    def read(self, group: str, name: str, index: Position, tile: Tile) -> np.ndarray:
        values = self.whole.read(group, name, index, self._in_whole(tile))
        if self.kept is None:
            return values
        return np.where(np.greater(self.shares(tile), 0), values, np.float32(np.nan))


def _region(store: Store, region: Any) -> Shape | None:
    if region is not None:
        return region_of(region, store.grid, "--region")
    if "gridsolar_region" not in store.attributes:
        return None
    stored = json.loads(store.attributes["gridsolar_region"])
    return Shape(stored["name"], shapely.make_valid(shapely.from_wkb(stored["wkb"])))


def _land(area: StudyArea) -> Any:
    extent, crs = Extent.of(area.grid), str(area.grid.crs)
    land = coasts.land(extent.bounds, extent.size_km, crs)
    if extent.size_km >= coasts.SMALLEST_MAP_KM or "slope" not in area.groups.get("static", ()):
        return land
    # A DEM knows its own coast better: the sea is what is level and low, where there is water.
    frame, terrain = extent.rectangle, area.config.get("terrain", {})
    if land.contains(frame) or not area.grid.is_regular:
        return frame
    plain = StudyArea(area.path, area.attributes, area.groups, area.whole, area.window)
    heights, side = Layer(plain, "static", "elevation").shrunk(1200)
    is_low = ~(heights > terrain.get("sea_level", 0) + 0.01)
    transform = rasterio.Affine(*area.grid.transform) * rasterio.Affine.scale(side)
    outlines = rasterio.features.shapes(is_low.astype(np.uint8), is_low, transform=transform)
    low = [shapely.geometry.shape(one) for one, _ in outlines]
    water = [one for one in low if one.difference(land).area > 0.5 * one.area]
    return frame.difference(shapely.union_all(water))
