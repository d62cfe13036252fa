"""Statistics for each polygon, weighted by true area and by the share of each cell covered."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gridsolar.core.errors import InputError
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.progress import log, progress
from gridsolar.publish.polygon_overlap import Outline
from gridsolar.publish.polygons import Shape
from gridsolar.store.areas import cell_areas
from gridsolar.store.layers import Layer

PERCENTILES = (10, 25, 50, 75, 90)
_TILE = (1024, 1024)
#: Percentiles of a larger piece come from this many of its quantiles, so that memory is bounded.
_KEPT_VALUES = 20_000


def zone_table(layers: Sequence[Layer], shapes: Sequence[Shape]) -> pd.DataFrame:
    """One row for each polygon and map."""
    grid, rows, outside = layers[0].store.grid, [], 0
    with progress("zones", len(shapes)) as advance:
        for shape in shapes:
            found = [_Tally() for _ in layers]
            area = 0.0
            for tile, cells, weights in _cover(grid, shape.geometry):
                area += weights.sum()
                for layer, tally in zip(layers, found, strict=True):
                    tally.add(layer.read(tile).ravel()[cells], weights)
            if not area:
                outside += 1
            for layer, tally in zip(layers, found, strict=True):
                names = {
                    "zone": shape.name,
                    "variable": layer.name,
                    "period": layer.label or layer.group,
                    "units": _units(layer),
                }
                rows.append(
                    names
                    | tally.statistics()
                    | {"area_km2": area, "valid_share": tally.weight / area if area else np.nan}
                )
            advance()
    if outside == len(shapes):
        raise InputError(
            f"{layers[0].store.path}: no polygon covers any of its cells ({grid.describe()}). "
            "Check that the file of zones is whole, holds polygons, and has the right CRS."
        )
    if outside:
        log.warning("%d of %d shapes cover no cell, and have empty rows", outside, len(shapes))
    return pd.DataFrame(rows)


@lru_cache(maxsize=4096)
def _units(layer: Layer) -> str:
    return layer.units


def _cover(grid: Grid, geometry: Any) -> Iterator[tuple[Tile, np.ndarray, np.ndarray]]:
    """Tiles, the flat indices of their cells under a polygon, and the km² covered of each."""
    y, x = grid.edges
    inside = _polygons(
        shapely.intersection(_polygons(geometry), shapely.box(x[0], y[-1], x[-1], y[0]))
    )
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
    left, top, right, bottom = cells.bounds
    outline = Outline(cells)
    for tile in Tile(int(top), int(np.ceil(bottom)), int(left), int(np.ceil(right))).split(_TILE):
        shares = outline.cover(tile).ravel()
        if (covered := np.flatnonzero(shares)).size:
            yield tile, covered, cell_areas(grid, tile).ravel()[covered] * shares[covered]


def _polygons(geometry: Any) -> Any:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon(
        [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
    )


class _Tally:
    def __init__(self) -> None:
        self.weight, self._total, self._lowest, self._highest = 0.0, 0.0, np.inf, -np.inf
        self._values, self._weights = np.empty(0), np.empty(0)

    def add(self, values: np.ndarray, weights: np.ndarray) -> None:
        # A neighbour that rounding lets the outline graze must not set the extremes.
        is_used = np.isfinite(values) & (weights > 1e-9 * weights.max(initial=0))
        values, weights = values[is_used], weights[is_used]
        if not values.size:
            return
        self.weight, self._total = self.weight + weights.sum(), self._total + values @ weights
        self._lowest, self._highest = (
            min(self._lowest, values.min()),
            max(self._highest, values.max()),
        )
        self._values, self._weights = np.r_[self._values, values], np.r_[self._weights, weights]
        if len(self._values) > 10 * _KEPT_VALUES:
            self._values = self._quantiles((np.arange(_KEPT_VALUES) + 0.5) / _KEPT_VALUES)
            self._weights = np.full(_KEPT_VALUES, self.weight / _KEPT_VALUES)

    def _quantiles(self, shares: np.ndarray) -> np.ndarray:
        return np.asarray(
            np.quantile(self._values, shares, weights=self._weights, method="inverted_cdf")
        )

    def statistics(self) -> dict[str, float]:
        names = ("mean", "min", "max", *(f"percentile_{percent}" for percent in PERCENTILES))
        if not self.weight:
            return dict.fromkeys(names, np.nan)
        values = (
            self._total / self.weight,
            self._lowest,
            self._highest,
            *self._quantiles(np.array(PERCENTILES) / 100),
        )
        return dict(zip(names, map(float, values), strict=True))
