"""The weight of each cell in each zone of a series."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pyproj import Proj
from scipy import sparse

from gridsolar.core.errors import InputError, UnplacedError, listing
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.progress import log
from gridsolar.io.polygon_cover import Cover
from gridsolar.io.polygon_placing import onto
from gridsolar.io.polygons import Shape
from gridsolar.io.raster import Raster
from gridsolar.pipeline.series import MOST_ZONES
from gridsolar.publish.extent import km2_beyond
from gridsolar.publish.zones.statistics import warn_if_mostly_off_the_map
from gridsolar.sources.static import RasterSource
from gridsolar.store.areas import covered_areas

_MOST_CELLS = 30_000_000
#: A raster is finer than the grid if its cells are under this share of the width.
_FINER = 0.6
#: Some flat cells of the grid, with their weights.
Weighted = Iterator[tuple[np.ndarray, np.ndarray]]


def of_polygons(grid: Grid, shapes: Sequence[Shape], capacity: str | None) -> sparse.csr_array:
    """[zone, flat cell]: by area, or by a raster of the capacity in each of its own cells."""
    _check_count(len(shapes))
    raster = _open_capacity(capacity, grid) if capacity else None
    entries, count, shares = [], 0, []
    for zone, shape in enumerate(shapes):
        if beyond := km2_beyond(grid, shape.geometry):
            area = sum(areas.sum() for _, _, areas in covered_areas(grid, shape.geometry))
            shares.append((shape.name, area / (area + beyond)))
        if raster and raster.grid.crs and raster.grid.cell_metres < _FINER * grid.cell_metres:
            parts = _by_own_cells(raster, grid, shape.geometry)
        else:
            parts = _by_area(raster, grid, shape.geometry)
        for cells, weights in parts:
            entries.append((np.full(len(cells), zone), cells, weights))
            if (count := count + len(cells)) > _MOST_CELLS:
                raise InputError(f"--zones: cover more than {_MOST_CELLS:,} cells. Give fewer.")
    warn_if_mostly_off_the_map(shares)
    zones, cells, weights = (
        np.concatenate([[], *(one[part] for one in entries)]) for part in range(3)
    )
    return _matrix(grid, [shape.name for shape in shapes], zones, cells, weights)


def _open_capacity(path: str, grid: Grid) -> Raster:
    names = ("capacity", "layout", "weight")
    try:
        raster = Raster.open(path, names)
    except UnplacedError:
        # As atlite's layouts, whose x and y are bare degrees.
        raster = Raster.open(path, names, grid.crs)
        log.info("%s has no CRS, and is taken to have that of the maps", path)
    if raster.bands != 1:
        raise InputError(f"{path} (--weights): has {raster.bands} bands. Give one.")
    RasterSource("capacity", raster).check("--weights", grid, (0, np.inf))
    return raster


def _by_area(raster: Raster | None, grid: Grid, geometry: Any) -> Weighted:
    """Any capacity is spread evenly over each cell of the grid."""
    for tile, cells, areas in covered_areas(grid, geometry):
        if raster:
            areas = areas * _density(raster, grid, tile)[cells]
        rows, columns = np.divmod(cells, tile.shape[1])
        yield (rows + tile.top) * grid.shape[1] + columns + tile.left, areas


def _by_own_cells(raster: Raster, grid: Grid, geometry: Any) -> Weighted:
    """A finer raster tells on which side of a zone's border a cell's capacity lies."""
    cover = Cover(raster.grid, onto(geometry, str(grid.crs), raster.grid))
    for strip, values in raster.strips(cover.window) if cover.window else ():
        capacity = np.nan_to_num(values) * cover.shares(strip)
        if not (has_any := capacity > 0).any():
            continue
        latitude, longitude = (axis[has_any] for axis in raster.grid.centres(strip))
        rows, columns, is_inside = grid.cells_at(latitude, longitude)
        cells, places = np.unique((rows * grid.shape[1] + columns)[is_inside], return_inverse=True)
        yield cells, np.bincount(places, capacity[has_any][is_inside])


def _density(raster: Raster, grid: Grid, tile: Tile) -> np.ndarray:
    """Capacity for each area, up to a factor."""
    means = np.nan_to_num(raster.onto(grid, tile, change=np.nan_to_num)).ravel()
    latitude, longitude = (axis.ravel() for axis in grid.centres(tile))
    if raster.grid.is_geographic:
        return np.asarray(means / np.maximum(np.cos(np.radians(latitude)), 1e-6))
    if raster.grid.crs:
        factors = Proj(raster.grid.crs).get_factors(longitude, latitude)
        return np.asarray(means * np.nan_to_num(factors.areal_scale, posinf=0))
    return means


def of_points(grid: Grid, points: pd.DataFrame) -> sparse.csr_array:
    _check_count(len(points))
    rows, columns, is_inside = grid.cells_at(points.lat.to_numpy(float), points.lon.to_numpy(float))
    cells, weights = rows * grid.shape[1] + columns, is_inside.astype(float)
    return _matrix(grid, list(points.name), np.arange(len(points)), cells, weights)


def _check_count(count: int) -> None:
    if count > MOST_ZONES:
        raise InputError(f"there are more than {MOST_ZONES:,} zones or points. Split them.")


def _matrix(
    grid: Grid, names: list[str], zones: np.ndarray, cells: np.ndarray, weights: np.ndarray
) -> sparse.csr_array:
    zones, cells, weights = (
        one[weights > 0] for one in (zones.astype(int), cells.astype(int), weights)
    )
    totals = np.bincount(zones, weights, len(names))
    if not totals.any():
        raise InputError(
            f"no zone or point has any weight on the grid ({grid.describe()}). Check the CRS, the "
            "order of latitude and longitude, and any --weights. Zones must be polygons; for "
            "points, use --points."
        )
    if empty := [name for name, total in zip(names, totals, strict=True) if not total]:
        log.warning("outside the grid or without capacity, and left empty: %s", listing(empty))
    return sparse.csr_array(
        (weights / totals[zones], (zones, cells)), (len(names), grid.whole.size)
    )


def unique(names: Sequence[str]) -> list[str]:
    """A name that repeats is numbered."""
    seen, found = Counter[str](), []
    for name in names:
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    if repeated := [name for name, count in seen.items() if count > 1]:
        log.warning("these names repeat, and are numbered: %s", listing(repeated))
    return found
