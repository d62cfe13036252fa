"""A tile's DEM cells in the order in which they are shaded, with all that no month changes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridsolar.core.grid import Grid, Tile, nearest_index
from gridsolar.kernel.surface import MOUNTING_ROWS, mounting_of
from gridsolar.physics.solar_position import Vector
from gridsolar.physics.tracking import fixed
from gridsolar.pipeline.dem_sizing import cells_in_a_batch
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.shading.dem_alignment import DemAlignment, positions
from gridsolar.terrain.maps import TerrainMaps
from gridsolar.terrain.shade import HORIZON_UNIT, coded_horizons
from gridsolar.terrain.sky_view import hidden_sky, hidden_sky_in_rows

#: A patch is about this many DEM cells wide, in whole input cells, but no wider than the metres.
_PATCH_CELLS, _PATCH_METRES = 18, 17_000
#: Input cells that are wider than these metres are cut into patches of these degrees.
_WHOLE_CELL_METRES, _PATCH_DEGREES = 8000, 0.05


class DemCells(NamedTuple):
    """A batch of cells, in patches that share the sun's position.

    The cells of a patch are in quads, each of which lies between four input cells.
    """

    targets: np.ndarray  # [cell]: its flat index in the tile of the maps
    down: np.ndarray  # [cell]: from 0 at the upper input cells to 1 at the lower
    across: np.ndarray
    elevation: np.ndarray
    horizon: np.ndarray  # [direction, cell], in HORIZON_UNIT
    hidden_sky: np.ndarray  # [surface, cell]: the share of its sky that a fixed one loses
    mountings: np.ndarray  # [DEM surface × MOUNTING_ROWS, cell]
    quad_starts: np.ndarray  # [quad + 1]: the index of its first cell
    rows: np.ndarray  # [quad, 2]: in the input's grid
    columns: np.ndarray
    patch_starts: np.ndarray
    anchors: np.ndarray  # [(row, column), patch]: the input cell at its upper left
    places: np.ndarray  # [(latitude, longitude), patch], radians
    highest: np.ndarray  # [patch, direction], degrees

    @property
    def window(self) -> Tile:
        """The input cells that they need."""
        return Tile.around(
            np.append(self.rows, self.anchors[0]), np.append(self.columns, self.anchors[1])
        )


class PlacedCells(NamedTuple):
    """Where the cells of a part of the DEM go; flat, for those that are on the map."""

    cells: np.ndarray  # their indices in the part
    targets: np.ndarray  # their indices in the tile of the maps
    row: np.ndarray  # fractional, in the input's grid
    column: np.ndarray


def place_cells(job: Job, tile: Tile, part: Tile, elevation: np.ndarray) -> PlacedCells:
    assert job.dem
    source = job.dem.source
    row, column = positions(source, job.dem.terrain.grid, part)
    is_mapped = np.isfinite(row + elevation.ravel())
    targets = np.arange(part.size)
    if not job.dem.on_dem:
        row, column = nearest_index(row, source.shape[0]), nearest_index(column, source.shape[1])
        top, bottom, left, right = tile.moved(job.dem.frame.top, job.dem.frame.left)
        is_mapped &= (row >= top) & (row < bottom) & (column >= left) & (column < right)
        targets = (row - top) * tile.shape[1] + column - left
    cells = np.flatnonzero(is_mapped)
    row, column = (
        np.clip(one[cells], 0, length - 1)
        for one, length in zip((row, column), source.shape, strict=True)
    )
    return PlacedCells(cells, targets[cells], row, column)


def batches(job: Job, part: Tile, maps: TerrainMaps, placed: PlacedCells) -> Iterator[DemCells]:
    assert job.dem
    if not placed.cells.size:
        return
    dem, source = job.dem.terrain.grid, job.dem.source
    corner = np.floor([placed.row, placed.column]).astype(np.int64)
    anchor, place = _patches(job.dem, part, placed, corner)
    patch = np.vstack([anchor, np.rint(place * 1000).astype(np.int64)])
    order = np.lexsort((*corner[::-1], *patch[::-1]))

    mountings = _mountings(job, dem, part, maps)
    horizon = maps.horizon.reshape(len(maps.horizon), -1)
    length = cells_in_a_batch(job.config)
    for start in range(0, len(order), length):
        chosen = order[start : start + length]
        cells = placed.cells[chosen]
        patches = _run_starts(patch[:, chosen])
        quads = np.union1d(patches, _run_starts(corner[:, chosen]))
        coded = coded_horizons(horizon, cells)
        rows = {name: values.take(cells, axis=1) for name, values in mountings.items()}
        normals = [fixed(Vector(0, 0, 1), mounting_of(one)) for one in rows.values()]
        hidden = hidden_sky(coded * HORIZON_UNIT, np.swapaxes(normals, 0, 1))
        for index, surface in enumerate(job.surfaces.values()):
            if surface.rows and not surface.is_tracking:
                normal = np.array(normals[index])[:, None]
                hidden[index] = hidden_sky_in_rows(coded * HORIZON_UNIT, normal, surface.rows.gcr)
        # On the input's own grid no cell is blended with its neighbours.
        pairs = corner[:, chosen[quads], None] + np.array([0, int(job.dem.on_dem)])
        yield DemCells(
            placed.targets[chosen].astype(np.int32),
            (placed.row[chosen] % 1).astype(np.float32),
            (placed.column[chosen] % 1).astype(np.float32),
            maps.elevation.ravel()[cells].astype(np.float32),
            coded,
            hidden,
            np.array([rows[name] for name in job.dem_surfaces], np.float32).reshape(-1, len(cells)),
            np.r_[quads, len(cells)],
            np.minimum(pairs[0], source.shape[0] - 1),
            np.minimum(pairs[1], source.shape[1] - 1),
            np.r_[patches, len(cells)],
            anchor[:, chosen[patches]],
            np.radians(place[:, chosen[patches]]).astype(np.float32),
            np.ascontiguousarray(np.maximum.reduceat(coded, patches, axis=1).T * HORIZON_UNIT),
        )


def _run_starts(keys: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.r_[True, np.diff(keys).any(axis=0)])


def _patches(
    dem: DemAlignment, part: Tile, placed: PlacedCells, corner: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each cell: its patch's anchor, and the latitude and longitude of the patch's middle.

    Neither depends on the tile.
    """
    source, grid = dem.source, dem.terrain.grid
    if min(source.shape) == 1 or source.cell_metres > _WHOLE_CELL_METRES:
        own = np.reshape(grid.centres(part), (2, -1))[:, placed.cells]
        return corner, np.rint(own / _PATCH_DEGREES) * _PATCH_DEGREES
    side = max(
        int(min(_PATCH_CELLS * grid.cell_metres, _PATCH_METRES) / source.cell_metres + 0.01), 1
    )
    anchor = corner // side * side
    opposite = np.minimum(anchor + side - (not dem.on_dem), np.array(source.shape)[:, None] - 1)
    window = Tile.around(np.append(anchor[0], opposite[0]), np.append(anchor[1], opposite[1]))
    centres = np.array(source.centres(window))
    first, last = (
        centres[:, row - window.top, column - window.left] for row, column in (anchor, opposite)
    )
    return anchor, first + ((last - first + 180) % 360 - 180) / 2


def _mountings(job: Job, dem: Grid, part: Tile, maps: TerrainMaps) -> dict[str, np.ndarray]:
    """[MOUNTING_ROWS, cell] for each surface."""
    found = {}
    for name, surface in job.surfaces.items():
        if surface.mount == "ground":
            rows = surface.mounting_rows(maps.slope.ravel(), maps.aspect.ravel())
        else:
            rows = surface.inputs(dem, part)
        found[name] = np.array([rows[row] for row in MOUNTING_ROWS])
    return found
