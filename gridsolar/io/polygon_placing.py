"""A shape from any CRS, in a grid's."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from gridsolar.core.errors import InputError
from gridsolar.core.grid import Grid, is_geographic, reproject_points, unwrapped

_TURNS = (-360, 0, 360)


def onto(geometry: Any, crs: str, grid: Grid) -> Any:
    assert grid.crs
    if geometry is not None and not geometry.is_empty and crs != grid.crs:
        geometry = _reprojected(geometry, crs, grid)
    if geometry is None or geometry.is_empty:
        return shapely.Polygon()
    geometry = shapely.make_valid(geometry)
    if grid.is_geographic:
        west, east = grid.edges[1][[0, -1]]
        turns = [
            turn
            for turn in _TURNS
            if geometry.bounds[0] + turn < east and geometry.bounds[2] + turn > west
        ]
        if turns and turns != [0]:
            geometry = shapely.union_all([translate(geometry, turn) for turn in turns])
    return geometry


def _reprojected(geometry: Any, crs: str, grid: Grid) -> Any:
    """What the projection cannot show whole is first cut to the grid's surroundings.

    That is a shape that goes behind a satellite's limb, or round the globe as an ocean does.
    """
    west, _, east, _ = geometry.bounds
    is_global = is_geographic(crs) and not grid.is_geographic and east - west > 180
    if not is_global and (whole := _vertex_by_vertex(geometry, crs, grid)) is not None:
        return whole
    y, x = grid.edges
    around = _surroundings((x[0], y[-1], x[-1], y[0]), str(grid.crs), crs)
    near = shapely.intersection(shapely.make_valid(geometry), around)
    if near.is_empty:
        return near
    if (part := _vertex_by_vertex(near, crs, grid)) is None:
        raise InputError(
            f"a shape with the bounds {np.round(geometry.bounds, 2).tolist()} goes beyond what the "
            "grid's projection can show. Clip the shapes to the grid's area."
        )
    return part


def _vertex_by_vertex(geometry: Any, crs: str, grid: Grid) -> Any:
    """None if a vertex has no place in the grid's CRS."""
    # Edges that are straight in one CRS curve in another.
    dense = shapely.segmentize(geometry, max(geometry.length, 1e-9) / 400)
    points = reproject_points(shapely.get_coordinates(dense), crs, str(grid.crs))
    if not np.isfinite(points).all():
        return None
    if grid.is_geographic:
        points[:, 0] = unwrapped(points[:, 0], points[0, 0])
    return shapely.transform(dense, lambda _: points)


@lru_cache(maxsize=4)
def _surroundings(bounds: tuple[float, ...], grid_crs: str, crs: str) -> Any:
    """The grid and half as much again on each side, as a convex shape in ``crs``."""
    left, bottom, right, top = bounds
    shares = np.linspace(-0.5, 1.5, 801)
    x, y = np.meshgrid(left + shares * (right - left), bottom + shares * (top - bottom))
    points = reproject_points(np.column_stack([x.ravel(), y.ravel()]), grid_crs, crs)
    points = points[np.isfinite(points[:, 0])]
    if len(points) < 2:
        return shapely.Polygon()
    if not is_geographic(crs):
        return shapely.convex_hull(shapely.linestrings(points))
    middle = np.degrees(np.angle(np.exp(1j * np.radians(points[:, 0])).sum()))
    points[:, 0] = unwrapped(points[:, 0], middle)
    hull = shapely.convex_hull(shapely.linestrings(points))
    return shapely.union_all([translate(hull, turn) for turn in _TURNS])
