"""The exact share of each cell that a polygon covers.

By Green's theorem, the area inside a ring is a sum over its edges. Each edge is cut where it
crosses the lines of the grid. A piece adds its height to every cell to its right in the same row,
and to its own cell the part of that height which the cell has on the right of it.
"""

from typing import Any

import numpy as np
import shapely

from gridsolar.core.grid import Grid, Tile

_TOUCHING = 1e-6


class Outline:
    """Valid polygons, in coordinates that count a grid's columns (x) and rows (y)."""

    def __init__(self, polygons: Any) -> None:
        starts, ends, signs = [], [], []
        for polygon in shapely.get_parts(polygons):
            for number, ring in enumerate(shapely.get_rings(polygon)):
                points = shapely.get_coordinates(ring)
                is_hole = number > 0
                sign = 1.0 if ring.is_ccw == is_hole else -1.0
                starts.append(points[:-1])
                ends.append(points[1:])
                signs.append(np.full(len(points) - 1, sign))
        start, change = np.concatenate(starts), np.concatenate(ends) - np.concatenate(starts)
        edge, first, last = _pieces(start, change)
        middles = start[edge] + change[edge] * ((first + last) / 2)[:, None]
        self._x, self._rows = middles[:, 0], np.floor(middles[:, 1]).astype(int)
        self._heights = np.concatenate(signs)[edge] * change[edge, 1] * (last - first)

    def cover(self, tile: Tile) -> np.ndarray:
        """From 0 to 1 for each cell of a tile."""
        is_near = (self._rows >= tile.top) & (self._rows < tile.bottom) & (self._x < tile.right)
        x, heights = np.maximum(self._x[is_near] - tile.left, 0), self._heights[is_near]
        rows, columns = self._rows[is_near] - tile.top, np.floor(x).astype(int)
        steps = np.zeros((tile.shape[0], tile.shape[1] + 1))
        np.add.at(steps, (rows, columns), heights * (columns + 1 - x))
        np.add.at(steps, (rows, columns + 1), heights * (x - columns))
        shares = np.cumsum(steps[:, :-1], axis=1)
        # Outside the polygons the heights cancel, but for rounding.
        noise = 1e-10 * np.abs(heights).max(initial=0)
        return np.where(shares > noise, np.minimum(shares, 1), 0)


def _pieces(start: np.ndarray, change: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each piece's edge, and the shares of the way along it at which the piece begins and ends."""
    every = np.arange(len(start))
    edges, shares = [every, every], [np.zeros(len(start)), np.ones(len(start))]
    for origin, step in zip(start.T, change.T, strict=True):
        lowest = np.floor(np.minimum(origin, origin + step)) + 1
        counts = np.maximum(np.ceil(np.maximum(origin, origin + step)) - lowest, 0).astype(int)
        edge = np.repeat(every, counts)
        lines = lowest[edge] + np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)
        edges.append(edge)
        shares.append((lines - origin[edge]) / step[edge])
    edge, share = np.concatenate(edges), np.concatenate(shares)
    order = np.lexsort((share, edge))
    edge, share = edge[order], share[order]
    is_piece = edge[:-1] == edge[1:]
    return edge[:-1][is_piece], share[:-1][is_piece], share[1:][is_piece]


class Cover:
    """How much of each of a grid's cells lies under a geometry in the grid's CRS.

    Attributes:
        window: The smallest tile that holds all that it covers; None if that is nothing.
    """

    def __init__(self, grid: Grid, geometry: Any) -> None:
        y, x = grid.edges
        frame, self.window = shapely.box(x[0], y[-1], x[-1], y[0]), None
        inside = polygons_in(shapely.intersection(polygons_in(geometry), frame))
        if inside.is_empty:
            return
        if not grid.is_regular:
            inside = shapely.segmentize(inside, np.abs(np.diff(y)).min() / 10)
        # In units of cells even an uneven grid is regular.
        cells = shapely.transform(
            inside,
            lambda points: np.column_stack(
                [
                    np.interp(points[:, 0], x, np.arange(len(x))),
                    np.interp(-points[:, 1], -y, np.arange(len(y))),
                ]
            ),
        )
        # An edge that follows a line of the grid may pass it by rounding.
        first, last = np.add(cells.bounds[:2], _TOUCHING), np.subtract(cells.bounds[2:], _TOUCHING)
        (left, top), (right, bottom) = (
            np.floor(first),
            np.maximum(np.ceil(last), np.floor(first) + 1),
        )
        self.window = Tile(int(top), int(bottom), int(left), int(right)).overlap(grid.whole)
        self._outline = Outline(cells)

    def shares(self, tile: Tile) -> np.ndarray:
        if self.window is None or not self.window.overlap(tile):
            return np.zeros(tile.shape)
        return self._outline.cover(tile)

    def touches(self, tile: Tile) -> np.ndarray:
        shares = self.shares(tile)
        return np.asarray(shares > _TOUCHING * shares.max())


def polygons_in(geometry: Any) -> Any:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon(
        [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
    )
