"""How far, and in which true direction, a step along a row or column leads."""

import numpy as np

from gridsolar.core.grid import WGS84, Grid, reproject

_SEMI_MAJOR_AXIS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438


def cells_per_metre(grid: Grid, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """[(row, column), (east, north), rows, columns]: the cells crossed by a metre.

    This carries the CRS's units, scale and convergence.
    On a geographic grid the last axis has length 1.
    """
    assert grid.crs
    width, _, left, _, height, top = grid.transform
    if grid.is_geographic:
        columns = columns[:1]
    y, x = np.meshgrid(top + (rows + 0.5) * height, left + (columns + 0.5) * width, indexing="ij")
    latitude, longitude = reproject(y, x, grid.crs, WGS84)
    w_squared = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(latitude)) ** 2
    parallel = (
        _SEMI_MAJOR_AXIS / np.sqrt(w_squared) * np.maximum(np.cos(np.radians(latitude)), 1e-6)
    )
    meridian = _SEMI_MAJOR_AXIS * (1 - _ECCENTRICITY_SQUARED) / w_squared**1.5

    def metres(down: float, across: float) -> tuple[np.ndarray, np.ndarray]:
        assert grid.crs
        north, east = reproject(y + 0.1 * down, x + 0.1 * across, grid.crs, WGS84)
        return 10 * parallel * np.radians(
            (east - longitude + 180) % 360 - 180
        ), 10 * meridian * np.radians(north - latitude)

    (row_east, row_north), (column_east, column_north) = metres(height, 0), metres(0, width)
    area = row_east * column_north - column_east * row_north
    return np.array([[column_north, -column_east], [-row_north, row_east]]) / area
