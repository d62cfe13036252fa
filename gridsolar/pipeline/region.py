"""The cells of ``input.region``: all others are NaN, and are not worked."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridsolar.core.files import digest
from gridsolar.core.grid import Grid, Tile
from gridsolar.io.regrid import strips_of
from gridsolar.store.arrays import Maps, Position


@dataclass(frozen=True, eq=False)
class Region:
    """The cells that some polygons touch, as runs along the rows, which are small to send.

    Attributes:
        rows: Of each run, ascending.
        starts: Its first column.
        stops: The column after its last.
        name: If the polygons have one.
        outline: Their WKB in the grid's CRS, as hexadecimal text, for maps.
    """

    rows: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    name: str = ""
    outline: str = ""

    @classmethod
    def open(cls, source: str, grid: Grid) -> "Region":
        import shapely

        from gridsolar.io.polygon_cover import Cover
        from gridsolar.io.polygons import region_of

        name, geometry = region_of(source, grid, "input.region")
        cover, runs = Cover(grid, geometry), []
        window = cover.window
        assert window
        for strip in strips_of(window):
            changes = np.diff(cover.touches(strip).astype(np.int8), axis=1, prepend=0, append=0)
            (rows, starts), stops = np.nonzero(changes == 1), np.nonzero(changes == -1)[1]
            runs.append((rows + strip.top, starts + strip.left, stops + strip.left))
        y, x = grid.cut(window).edges if min(window.shape) > 1 else grid.edges
        detail = max(y[0] - y[-1], x[-1] - x[0]) / 3000
        outline = shapely.to_wkb(
            shapely.simplify(geometry, min(detail, np.sqrt(geometry.area) / 300)), hex=True
        )
        rows, starts, stops = map(np.concatenate, zip(*runs, strict=True))
        return cls(rows, starts, stops, name, outline)

    def describe(self) -> str:
        """Enough to tell it from another."""
        runs = np.array([self.rows, self.starts, self.stops], np.int64)
        return f"{int((self.stops - self.starts).sum()):,} cells [{digest(runs.tobytes())}]"

    def runs_in(self, tile: Tile) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their rows, starts and stops, cut to a tile and counted from its corner."""
        near = slice(*np.searchsorted(self.rows, [tile.top, tile.bottom]))
        starts = np.maximum(self.starts[near], tile.left) - tile.left
        stops = np.minimum(self.stops[near], tile.right) - tile.left
        is_inside = starts < stops
        return self.rows[near][is_inside] - tile.top, starts[is_inside], stops[is_inside]

    def cells(self, tile: Tile) -> np.ndarray:
        rows, starts, stops = self.runs_in(tile)
        changes = np.zeros((tile.shape[0], tile.shape[1] + 1), np.int32)
        changes[rows, starts], changes[rows, stops] = 1, -1
        return np.cumsum(changes, axis=1)[:, :-1] > 0


def window_in(region: Region | None, tile: Tile) -> Tile | None:
    """The smallest part of a tile that holds all of its cells in the region."""
    if region is None:
        return tile
    rows, starts, stops = region.runs_in(tile)
    if not rows.size:
        return None
    return Tile.around(rows, np.r_[starts, stops - 1]).moved(tile.top, tile.left)


def in_region(maps: Maps, region: Region | None, tile: Tile) -> Maps:
    if region is None:
        return maps
    return OnlyCells(maps, tile, region.cells(tile))


@dataclass(frozen=True, eq=False)
class OnlyCells:
    """Maps that write a whole tile for any part of it, with NaN in all but some cells."""

    maps: Maps
    tile: Tile
    is_kept: np.ndarray

    def read(self, group: str, name: str, index: Position, tile: Tile) -> np.ndarray:
        return self.maps.read(group, name, index, tile)

    def write(self, group: str, name: str, index: Position, tile: Tile, values: np.ndarray) -> None:
        whole = np.full((*values.shape[:-2], *self.tile.shape), np.nan, np.float32)
        whole[..., *tile.within(self.tile)] = values
        whole[..., ~self.is_kept] = np.nan
        self.maps.write(group, name, index, self.tile, whole)

    def copy(self, source: str, group: str, name: str, index: slice, tile: Tile) -> None:
        self.maps.copy(source, group, name, index, tile)

    def merge(self, other: Any) -> None:
        self.maps.merge(other.maps)
