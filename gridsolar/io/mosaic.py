"""One grid for all files: cut to the box, and joined where a region came as tiles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.grid import Grid, nearest_index, parse_crs
from gridsolar.io.cf.axes import Placement, continuous_longitudes

Box = tuple[float, float, float, float]
_SLACK_DEGREES = 1e-5
#: Centres this close, as a share of a cell, are the same: float32 moves them that little.
_SAME_CELL = 0.02


def cut_to_box(placement: Placement, box: Box) -> Placement | None:
    """The cells whose centres lie in the box, or the one cell that holds a smaller box."""
    west, south, east, north = box
    grid = placement.grid
    width = 360.0 if east - west >= 360 else (east - west) % 360

    def eastward(longitude: np.ndarray) -> np.ndarray:
        return (longitude - west + _SLACK_DEGREES) % 360 - _SLACK_DEGREES

    def is_between(values: np.ndarray, low: float, high: float) -> np.ndarray:
        return (values >= low - _SLACK_DEGREES) & (values <= high + _SLACK_DEGREES)

    if grid.is_geographic:
        rows = np.flatnonzero(is_between(grid.y, south, north))
        columns = np.flatnonzero(is_between(eastward(grid.x), 0, width))
    else:
        in_rows, in_columns = np.zeros(grid.shape[0], bool), np.zeros(grid.shape[1], bool)
        for strip in grid.whole.split((max(1, 1_000_000 // grid.shape[1]), grid.shape[1])):
            latitude, longitude = grid.centres(strip)
            inside = is_between(latitude, south, north) & is_between(eastward(longitude), 0, width)
            in_rows[strip.slices[0]] = inside.any(axis=1)
            in_columns |= inside.any(axis=0)
        rows, columns = (_hull(np.flatnonzero(mask)) for mask in (in_rows, in_columns))
    if not (rows.size and columns.size):
        row, column = grid.locate(np.array([(south + north) / 2]), np.array([west + width / 2]))
        if np.isnan(row + column).any():
            return None
        if not rows.size:
            rows = nearest_index(row, grid.shape[0])
        if not columns.size:
            columns = nearest_index(column, grid.shape[1])
    if not grid.is_geographic:
        return placement.select(rows, columns)
    longitudes = np.round(continuous_longitudes(grid.x[columns]), 10)
    order = np.argsort(longitudes)
    if west > east and 1 < len(columns) < len(grid.x):
        spacing = np.abs(np.diff(continuous_longitudes(grid.x))).max()
        if np.diff(longitudes[order]).max() > 1.5 * spacing:
            raise InputError(
                f"bbox: {list(box)} runs east from {west:g}° across 180°, where the files "
                f"({grid.describe()}) have no cells. Give [west, south, east, north]."
            )
    cut = placement.select(rows, columns[order])
    return replace(cut, grid=replace(cut.grid, x=longitudes[order]))


def _hull(indices: np.ndarray) -> np.ndarray:
    if indices.size:
        return np.arange(indices[0], indices[-1] + 1)
    return indices


def is_same_grid(first: Grid, second: Grid) -> bool:
    if first.shape != second.shape or not is_same_crs(first, second):
        return False
    if first.positions and second.positions:
        return all(
            np.allclose(*pair, atol=1e-3)
            for pair in zip(first.positions, second.positions, strict=True)
        )
    tolerance = _tolerance([first])
    return bool(np.abs(np.r_[first.y - second.y, first.x - second.x]).max() <= tolerance)


def is_same_crs(first: Grid, second: Grid) -> bool:
    return first.crs == second.crs or bool(
        first.crs and second.crs and parse_crs(first.crs).equals(second.crs)
    )


def _tolerance(grids: Sequence[Grid]) -> float:
    return _SAME_CELL * min(np.abs(np.diff(edges)).min() for grid in grids for edges in grid.edges)


def join(grids: Sequence[Grid]) -> Grid | None:
    """The grid that these are tiles of, or None if their cells do not line up."""
    first = grids[0]
    if len(grids) == 1:
        return first
    if first.crs is None or not all(is_same_crs(first, grid) for grid in grids):
        return None
    tolerance = _tolerance(grids)
    x = np.concatenate([grid.x for grid in grids])
    if first.is_geographic:
        x = continuous_longitudes(_distinct(x, tolerance))
    joined = Grid(
        _distinct(np.concatenate([grid.y for grid in grids]), tolerance)[::-1],
        _distinct(x, tolerance),
        first.crs,
    )
    for grid in grids:
        if any((np.diff(indices) != 1).any() for indices in _indices(joined, grid)):
            return None
    if joined.is_regular or not all(grid.is_regular for grid in grids):
        return joined
    return None


def _distinct(values: np.ndarray, tolerance: float) -> np.ndarray:
    ordered = np.sort(values)
    return ordered[np.r_[True, np.diff(ordered) > tolerance]]


def _indices(joined: Grid, part: Grid) -> tuple[np.ndarray, np.ndarray]:
    assert joined.crs
    row = joined.locate(part.y, np.full(len(part.y), part.x[0]), joined.crs)[0]
    column = joined.locate(np.full(len(part.x), part.y[0]), part.x, joined.crs)[1]
    return nearest_index(row, joined.shape[0]), nearest_index(column, joined.shape[1])


def onto(placement: Placement, joined: Grid) -> Placement:
    """A file's placement as a part of the joined grid."""
    if is_same_grid(placement.grid, joined):
        return replace(placement, grid=joined)
    rows, columns = np.full(joined.shape[0], -1), np.full(joined.shape[1], -1)
    row_indices, column_indices = _indices(joined, placement.grid)
    rows[row_indices], columns[column_indices] = placement.rows, placement.columns
    return replace(placement, grid=joined, rows=rows, columns=columns)


def _describe(grid: Grid) -> str:
    if not grid.positions:
        return grid.describe()
    latitude, longitude = (axis.mean() for axis in grid.positions)
    return f"{grid.shape[0]} × {grid.shape[1]} cells around {latitude:.6g}, {longitude:.6g}"


def mismatch(location: object, grid: Grid, other_location: object, other: Grid) -> InputError:
    return InputError(
        f"{location}: its grid ({_describe(grid)}) is not that of {other_location} "
        f"({_describe(other)}). "
        "Run them apart, or cut both to a shared area with input.bbox."
    )
