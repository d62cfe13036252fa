"""Which land is left for solar plants."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely

from gridsolar.core.errors import InputError
from gridsolar.core.grid import WGS84, Grid, Tile, reproject, reproject_points, unwrapped
from gridsolar.core.progress import log
from gridsolar.io.polygon_cover import Cover, polygons_in
from gridsolar.io.polygons import given_shapes, split_choices
from gridsolar.publish.extent import Extent
from gridsolar.publish.zones.masks import Mask, of_classes
from gridsolar.store.areas import covered_areas

_RASTERS = (".tif", ".tiff", ".nc", ".nc4", ".asc", ".vrt", ".img", ".jp2", ".zarr", ".h5")
#: A mask is sampled at so many points across a zone; but at 1 to 100 across each of its own cells.
_POINTS_ACROSS, _MOST_IN_A_CELL = 500, 100
_MOST_BUFFER = 100_000


@dataclass(eq=False)
class Eligibility:
    """On one grid. Polygons count exactly, and masks by sampling finer than either grid."""

    grid: Grid
    water: Any  # the sea and large lakes, which count unless they are excluded
    polygons: list[Any] = field(default_factory=list)
    masks: list[Mask] = field(default_factory=list)
    effective: set[Mask] = field(default_factory=set)  # those that have ruled out anything
    #: For each mask, the km² of the zones that it says nothing of.
    unknown: dict[Mask, float] = field(default_factory=lambda: defaultdict(float))

    def exclude(self, source: Any, buffer: float) -> None:
        """``source`` is a file with any choices after colons, or geometries."""
        if isinstance(source, str) and source.lower() == "sea" and not Path(source).exists():
            self.polygons.append(self.water)
            _warn_of_unused(buffer, "the sea")
            return
        if isinstance(source, str | Path):
            path, choices = split_choices(source)
            if _is_raster(path):
                self.masks.append(of_classes(path, choices))
                _warn_of_unused(buffer, path)
                return
            for choice in [one for one in choices if one.lower().startswith("buffer")]:
                choices.remove(choice)
                buffer = _metres(choice.partition("=")[2])
            source = ":".join([path, *choices])
        name = source if isinstance(source, str) else "the shapes"
        if not 0 <= buffer <= _MOST_BUFFER:
            raise InputError(
                f"--exclude: a buffer of {buffer:g} m will not do. Give 0 to {_MOST_BUFFER:,} "
                "metres."
            )
        shapes = np.array(
            [one.geometry for one in given_shapes(source, self.grid, needs_names=False)], object
        )
        if not buffer and (shapely.get_dimensions(shapes) < 2).any():
            raise InputError(
                f"--exclude: {name} holds lines or points, which have no area. Give a buffer in "
                "metres, as in FILE:buffer=100."
            )
        shapes = shapely.get_parts(shapes[~shapely.is_empty(shapes)])
        grown = _buffered(shapes, buffer, self.grid) if buffer else shapes
        if not (near := grown[shapely.intersects(grown, Extent.of(self.grid).rectangle)]).size:
            log.warning(
                "%s (--exclude): nothing of it touches the map, so nothing is excluded. Check "
                "its CRS",
                name,
            )
        self.polygons += list(near)

    @cached_property
    def _tree(self) -> Any:
        return shapely.STRtree(self.polygons)

    def remaining(self, geometry: Any) -> Any:
        """Without the polygons."""
        near = self._tree.geometries[self._tree.query(geometry, "intersects")]
        return (
            polygons_in(shapely.difference(geometry, shapely.union_all(near)))
            if near.size
            else geometry
        )

    def is_masked(self, y: np.ndarray, x: np.ndarray, areas: np.ndarray | float = 0) -> np.ndarray:
        """For points in the grid's CRS, which stand for so many km²."""
        is_out = np.zeros(len(y), bool)
        for mask in self.masks:
            found = mask.at(y, x, str(self.grid.crs))
            self.unknown[mask] += float(np.sum(np.isnan(found) * areas))
            if (found > 0).any():
                self.effective.add(mask)
            is_out |= np.nan_to_num(found, nan=mask.excludes_unknown) > 0
        return is_out

    def areas(self, geometry: Any) -> Iterator[tuple[Tile, np.ndarray]]:
        """Tiles of the grid, and the eligible km² of each of their cells. Tiles may overlap."""
        geometry = self.remaining(geometry)
        if (window := Cover(self.grid, geometry).window) is None:
            return
        parts = self._parts(geometry)
        y, x = (
            _finer(edges[part.start : part.stop + 1], parts)
            for edges, part in zip(self.grid.edges, window.slices, strict=True)
        )
        fine, corner = (
            (self.grid, (0, 0))
            if parts == 1
            else (Grid(y, x, self.grid.crs), (window.top, window.left))
        )
        for tile, cells, areas in covered_areas(fine, geometry):
            rows, columns = np.divmod(cells, tile.shape[1]) + np.array([[tile.top], [tile.left]])
            areas = areas * ~self.is_masked(fine.y[rows], fine.x[columns], areas)
            rows, columns = rows // parts + corner[0], columns // parts + corner[1]
            whole = Tile.around(rows, columns)
            yield (
                whole,
                np.bincount(
                    (rows - whole.top) * whole.shape[1] + columns - whole.left, areas, whole.size
                ),
            )

    def _parts(self, geometry: Any) -> int:
        """Into so many a cell's side is divided."""
        finest = min(
            (one.grid.cell_metres for one in self.masks if one.grid is not self.grid), default=None
        )
        if finest is None:
            return 1
        width, _, _, _, height, _ = self.grid.transform
        metres = math.sqrt(geometry.area / abs(width * height)) * self.grid.cell_metres
        return math.ceil(
            self.grid.cell_metres
            / np.clip(metres / _POINTS_ACROSS, finest / _MOST_IN_A_CELL, finest)
        )


def _warn_of_unused(buffer: float, name: str) -> None:
    if buffer:
        log.warning("--buffer widens only files of shapes, so %s is excluded as it is", name)


def _finer(edges: np.ndarray, parts: int) -> np.ndarray:
    return np.interp(
        (np.arange((len(edges) - 1) * parts) + 0.5) / parts, np.arange(len(edges)), edges
    )


def _is_raster(path: str) -> bool:
    if Path(path).suffix.lower() == ".gpkg" and Path(path).exists():
        with suppress(pyogrio.errors.DataSourceError):
            return not len(pyogrio.list_layers(path))
    return Path(path).suffix.lower() in _RASTERS


def _metres(text: str) -> float:
    if not (found := re.fullmatch(r"\s*(\d+\.?\d*)\s*(k?m)?\s*", text.lower())):
        raise InputError(
            f"--exclude: the buffer {text!r} is no length. Write buffer=500, in metres."
        )
    return float(found[1]) * (1000 if found[2] == "km" else 1)


def _buffered(shapes: np.ndarray, metres: float, grid: Grid) -> np.ndarray:
    """In true metres: neighbours share a projection of equal distances."""
    x, y = shapely.get_coordinates(shapely.centroid(shapes)).T
    middles, grown = np.round(np.column_stack(reproject(y, x, str(grid.crs), WGS84)) / 4) * 4, []
    for latitude, longitude in np.unique(middles[np.isfinite(middles[:, 0])], axis=0):
        crs = f"+proj=aeqd +lat_0={np.clip(latitude, -90, 90)} +lon_0={longitude} +datum=WGS84"
        near = shapes[(middles == (latitude, longitude)).all(axis=1)]
        # A long edge that is straight in one CRS curves in the other.
        near = shapely.segmentize(near, 0.05 if grid.is_geographic else 5000)
        local = shapely.transform(
            near,
            lambda points, crs=crs: reproject_points(points, str(grid.crs), crs),
        )
        wider = shapely.segmentize(shapely.buffer(local, metres, quad_segs=16), 5000)
        grown += list(
            shapely.make_valid(
                shapely.transform(wider, lambda points, crs=crs: _placed(points, crs, grid))
            )
        )
    return np.array(grown, object)


def _placed(points: np.ndarray, crs: str, grid: Grid) -> np.ndarray:
    placed = reproject_points(points, crs, str(grid.crs))
    if grid.is_geographic:
        origin = reproject(np.zeros(1), np.zeros(1), crs, WGS84)[1]
        placed[:, 0] = unwrapped(placed[:, 0], unwrapped(origin, grid.x.mean()))
    return placed
