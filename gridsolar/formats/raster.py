"""Rasters of one or twelve bands, in any format and CRS, averaged onto another grid."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gridsolar.errors import InputError, listing
from gridsolar.formats.axes import place, with_coordinates
from gridsolar.formats.fields import Field, FieldReader
from gridsolar.formats.header import Header, Variable
from gridsolar.formats.locations import Location, find, opened, reading
from gridsolar.grid import WGS84, Grid, Tile, nearest_index

_STRIP_CELLS = 1_000_000
_POINTS_ACROSS_A_CELL = 4


@dataclass(frozen=True, eq=False)
class Raster:
    location: Location
    field: Field

    @classmethod
    def open(
        cls,
        path: str,
        names: tuple[str, ...] = (),
        crs: str | None = None,
        crs_key: str = "a CRS in the file",
    ) -> "Raster":
        """Open ``path`` or ``path:variable``; among several variables, one of ``names`` is
        taken.
        """
        path, chosen = split_variable(path)
        location = Location(find([path])[0])
        with opened(location) as container, reading(location):
            header = with_coordinates(container, location)
            variable = _choose(location, header, (chosen,) if chosen else names, bool(chosen))
            packing = variable.packing
        placement = place(location, header, variable, crs, crs_key)
        spatial = (placement.y_dimension, placement.x_dimension)
        further = [
            name for name, size in variable.sizes.items() if name not in spatial and size > 1
        ]
        if len(further) > 1:
            raise InputError(
                f"{location}: {variable.name} varies along {listing(further)}. Select one layer."
            )
        return cls(location, Field(variable, placement, packing, next(iter(further), None)))

    @property
    def grid(self) -> Grid:
        return self.field.placement.grid

    @property
    def bands(self) -> int:
        return self.field.variable.sizes.get(self.field.step_dimension or "", 1)

    def read(self, tile: Tile, band: int = 0) -> np.ndarray:
        with FieldReader(self.location, self.field, tile) as reader:
            return reader.image(band)

    def strips(self, window: Tile, band: int = 0) -> Iterator[tuple[Tile, np.ndarray]]:
        for strip in window.split((max(1, _STRIP_CELLS // window.shape[1]), window.shape[1])):
            yield strip, self.read(strip, band)

    def onto(
        self,
        grid: Grid,
        tile: Tile,
        band: int = 0,
        change: Callable[[np.ndarray], np.ndarray] = np.asarray,
    ) -> np.ndarray:
        """The mean of ``change(value)`` over each cell of a tile; NaN where there is no value."""
        window = window_under(self.grid, grid, tile)
        total, count = np.zeros(tile.size), np.zeros(tile.size)
        if window is None:
            return np.full(tile.shape, np.nan, np.float32)
        if _fineness(self.grid, grid) > _POINTS_ACROSS_A_CELL:
            for strip, values in self.strips(window, band):
                cells = cells_holding(grid, tile, self.grid, strip)
                used = (cells >= 0) & np.isfinite(values)
                total += np.bincount(cells[used], change(values[used]), tile.size)
                count += np.bincount(cells[used], minlength=tile.size)
        else:
            image = change(self.read(window, band))
            for points in _points(grid, tile):
                row, column = self.grid.locate(*points, grid.crs or WGS84)
                rows = nearest_index(row - window.top, window.shape[0])
                values = image[rows, nearest_index(column - window.left, window.shape[1])]
                used = np.isfinite(values + row + column).ravel()
                total += np.where(used, values.ravel(), 0)
                count += used
        return (total / np.where(count, count, np.nan)).reshape(tile.shape).astype(np.float32)


def split_variable(path: str) -> tuple[str, str]:
    file, _, variable = path.rpartition(":")
    return (file, variable) if "." in file and "/" not in variable else (path, "")


def cells_holding(grid: Grid, tile: Tile, fine: Grid, window: Tile) -> np.ndarray:
    """For each fine cell, the flat index of the tile's cell that holds its centre, or −1."""
    crs = grid.crs or WGS84
    row, column = grid.locate(*fine.centres(window, crs), crs)
    rows = nearest_index(row, grid.shape[0]) - tile.top
    columns = nearest_index(column, grid.shape[1]) - tile.left
    inside = np.isfinite(row + column) & (rows >= 0) & (rows < tile.shape[0])
    inside &= (columns >= 0) & (columns < tile.shape[1])
    return np.where(inside, rows * tile.shape[1] + columns, -1)


def window_under(source: Grid, grid: Grid, tile: Tile) -> Tile | None:
    """The cells of ``source`` that a tile of ``grid`` touches, or None if there are none."""
    row, column = source.locate(*_mesh(grid, tile), grid.crs or WGS84)
    inside = np.isfinite(row + column)
    rows, columns = row[inside], column[inside]
    if not inside.all():
        # The source's edge runs through the tile, or all of it lies between the tile's points.
        y, x = _mesh(source, source.whole)
        row, column = grid.locate(y, x, source.crs or WGS84)
        near = (
            (row >= tile.top - 1)
            & (row <= tile.bottom)
            & (column >= tile.left - 1)
            & (column <= tile.right)
        )
        row, column = source.locate(y[near], x[near], source.crs or WGS84)
        rows, columns = (
            np.r_[rows, row[np.isfinite(row)]],
            np.r_[columns, column[np.isfinite(column)]],
        )
    if not (rows.size and columns.size):
        return None
    slack = 1 if inside.all() else 1 + max(source.shape) // 64
    return Tile(
        max(math.floor(rows.min()) - slack + 1, 0),
        min(math.ceil(rows.max()) + slack, source.shape[0]),
        max(math.floor(columns.min()) - slack + 1, 0),
        min(math.ceil(columns.max()) + slack, source.shape[1]),
    )


def _mesh(grid: Grid, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
    """Points across a tile, out to its edges, in the grid's own CRS."""
    if grid.crs is None:
        return grid.centres(tile)
    y_edges, x_edges = grid.edges
    y = np.linspace(y_edges[tile.top], y_edges[tile.bottom], 129)
    x = np.linspace(x_edges[tile.left], x_edges[tile.right], 129)
    mesh = np.meshgrid(y, x, indexing="ij")
    return mesh[0], mesh[1]


def _points(grid: Grid, tile: Tile) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Evenly spread points, one in each cell at a time."""
    if grid.crs is None:
        yield grid.centres(tile)
        return
    y_edges, x_edges = grid.edges
    rows, columns = tile.slices
    shares = (np.arange(_POINTS_ACROSS_A_CELL) + 0.5) / _POINTS_ACROSS_A_CELL
    for down in shares:
        for across in shares:
            y = (y_edges[:-1] + down * np.diff(y_edges))[rows]
            x = (x_edges[:-1] + across * np.diff(x_edges))[columns]
            mesh = np.meshgrid(y, x, indexing="ij")
            yield mesh[0], mesh[1]


def _fineness(source: Grid, grid: Grid) -> float:
    """How many cells of ``source`` span one of ``grid``."""
    return grid.cell_metres / source.cell_metres


def _choose(location: Location, header: Header, names: tuple[str, ...], required: bool) -> Variable:
    helpers = {
        one.text(key) for one in header.variables.values() for key in ("bounds", "climatology")
    }
    layers = {
        name: one
        for name, one in header.variables.items()
        if len(one.shape) >= 2
        and one.is_numeric
        and name not in helpers
        and not name.endswith("bnds")
        and name.lower() not in ("lat", "lon", "latitude", "longitude")
    }
    for name in names:
        for variable in layers.values():
            if name.lower() in (variable.name.lower(), variable.text("standard_name")):
                return variable
    if len(layers) == 1 and not required:
        return next(iter(layers.values()))
    raise InputError(
        f"{location}: it is not clear which variable to read; it holds "
        f"{listing(layers) or 'no grid'}. "
        f"Name one after a colon, as in {location.name}:{next(iter(layers), 'name')}."
    )
