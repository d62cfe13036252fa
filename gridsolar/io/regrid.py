"""Which cells of one grid lie in each cell of another, and means over them."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gridsolar.core.grid import WGS84, Grid, Tile, nearest_index
from gridsolar.core.jit import compiled

#: Read at a time, and placed at a time: that takes about a hundred bytes for each.
_STRIP_CELLS, _PLACED_CELLS = 1_000_000, 125_000
_POINTS_ACROSS_A_CELL = 4
#: A cell that lies over more source cells than this shares its mean with no other.
_MOST_SHARED = 4


class Pairs(NamedTuple):
    """Cells of a source's ``strip``, each with a cell of the tile that it lies in; flat indices."""

    strip: Tile
    sources: np.ndarray
    targets: np.ndarray


def strips_of(window: Tile, cells: int = _STRIP_CELLS) -> list[Tile]:
    return window.split((max(1, cells // window.shape[1]), window.shape[1]))


def cell_pairs(source: Grid, window: Tile, grid: Grid, tile: Tile) -> Iterator[Pairs]:
    """What to average for each cell of a tile, a part at a time, so that memory stays bounded.

    A much finer source gives the cells whose centres lie in each cell of the tile. Any other gives
    its cell under each of 4 × 4 points, which weighs its cells by the area that they share.
    """
    if grid.cell_metres / source.cell_metres > _POINTS_ACROSS_A_CELL:
        for strip in strips_of(window):
            for part in strips_of(strip, _PLACED_CELLS):
                cells = _cells_holding(grid, tile, source, part).ravel()
                inside = np.flatnonzero(cells >= 0)
                yield Pairs(strip, (part.top - strip.top) * strip.shape[1] + inside, cells[inside])
        return
    for points in _points(grid, tile):
        row, column = source.locate(*points, grid.crs or WGS84)
        rows = nearest_index(row - window.top, window.shape[0])
        columns = nearest_index(column - window.left, window.shape[1])
        inside = np.flatnonzero(np.isfinite(row + column))
        yield Pairs(window, (rows * window.shape[1] + columns).ravel()[inside], inside)


class Weights(NamedTuple):
    """``cell_pairs`` as a sparse matrix, for a source that is averaged at many time steps."""

    window: Tile  # of the source
    starts: np.ndarray  # [cell of the tile + 1]: where its entries begin
    sources: np.ndarray  # [entry]: a flat index into the window
    weights: np.ndarray  # [entry]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """For each cell of the tile, from the window's flat values; NaN where all are NaN."""
        return np.asarray(self.means(values[None])[0])

    def means(self, values: np.ndarray) -> np.ndarray:
        """The same for many steps, [step, cell]."""
        means = np.empty((len(values), len(self.starts) - 1), np.float32)
        _weighted_means(np.ascontiguousarray(values, np.float32), *self[1:], means)
        return means

    def distinct(self) -> tuple["Weights", np.ndarray]:
        """Those of the cells that differ in them; and for each cell, its place among those."""
        counts = np.diff(self.starts)
        if counts.max() > _MOST_SHARED:
            return self, np.arange(len(counts))
        cells = np.repeat(np.arange(len(counts)), counts)
        table = np.full((len(counts), max(counts.max(), 1)), -1)
        entries = self.sources * (1 + int(self.weights.max(initial=0))) + self.weights.astype(int)
        table[cells, np.arange(len(cells)) - self.starts[cells]] = entries
        places = np.zeros(len(counts), int)
        for column in table.T + 1:
            keys = places * (column.max() + 1) + column
            _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        starts = np.r_[0, np.cumsum(counts[firsts])]
        kept = np.arange(starts[-1]) + np.repeat(self.starts[firsts] - starts[:-1], counts[firsts])
        return Weights(self.window, starts, self.sources[kept], self.weights[kept]), places


@lru_cache(maxsize=4)
def weights_for(source: Grid, grid: Grid, tile: Tile) -> Weights:
    """A tile's months are worked one after another, so they share the result."""
    window = window_under(source, grid, tile) or Tile(0, 1, 0, 1)
    keys = [
        targets * window.size + (strip.top - window.top) * window.shape[1] + sources
        for strip, sources, targets in cell_pairs(source, window, grid, tile)
    ]
    distinct, counts = np.unique(np.concatenate(keys), return_counts=True)
    starts = np.searchsorted(distinct, np.arange(tile.size + 1) * window.size)
    return Weights(window, starts, distinct % window.size, counts.astype(np.float32))


@compiled
def _weighted_means(
    values: np.ndarray,
    starts: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    means: np.ndarray,
) -> None:
    for step in range(len(means)):
        for cell in range(means.shape[1]):
            if starts[cell + 1] == starts[cell] + 1:
                means[step, cell] = values[step, sources[starts[cell]]]
                continue
            total, weight = 0.0, 0.0
            for entry in range(starts[cell], starts[cell + 1]):
                value = values[step, sources[entry]]
                if not np.isnan(value):
                    total += weights[entry] * value
                    weight += weights[entry]
            means[step, cell] = total / weight if weight else np.nan


def _cells_holding(grid: Grid, tile: Tile, fine: Grid, window: Tile) -> np.ndarray:
    """For each fine cell, the flat index of the tile's cell that holds its centre, or −1."""
    crs = grid.crs or WGS84
    cells = grid.cells_at(*fine.centres(window, crs), crs)
    rows, columns = cells.rows - tile.top, cells.columns - tile.left
    inside = cells.is_inside & (rows >= 0) & (rows < tile.shape[0])
    inside &= (columns >= 0) & (columns < tile.shape[1])
    return np.where(inside, rows * tile.shape[1] + columns, -1)


def window_under(source: Grid, grid: Grid, tile: Tile) -> Tile | None:
    """The cells of ``source`` that a tile of ``grid`` touches, or None if there are none."""
    row, column = source.locate(*_mesh(grid, tile), grid.crs or WGS84)
    inside = np.isfinite(row + column)
    rows, columns = row[inside], column[inside]
    if source.is_geographic and inside.any() and _longest_step(column) > source.shape[1] / 2:
        # The source's seam, and perhaps its pole, lies between the tile's points.
        step = _longest_step(row)
        rows = np.r_[rows.min() - step, rows.max() + step]
        columns = np.array([0, source.shape[1]])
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


def _longest_step(mesh: np.ndarray) -> float:
    """Between neighbours that are not NaN."""
    steps = (np.abs(np.diff(mesh, axis=axis)) for axis in (0, 1))
    return max(float(np.fmax.reduce(one, None, initial=0)) for one in steps)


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
