"""Statistics for each polygon, weighted by true area and by the share of each cell covered."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from gridsolar.core.errors import InputError, listing
from gridsolar.core.progress import log, progress
from gridsolar.io.polygons import Shape
from gridsolar.publish.extent import km2_beyond
from gridsolar.store.areas import covered_areas
from gridsolar.store.layers import Layer

PERCENTILES = (10, 25, 50, 75, 90)
_STATISTICS = ("mean", "min", "max", *(f"percentile_{percent}" for percent in PERCENTILES))
#: Percentiles of a larger piece come from this many of its quantiles, so that memory is bounded.
_KEPT_VALUES = 20_000


def zone_table(layers: Sequence[Layer], shapes: Sequence[Shape]) -> pd.DataFrame:
    """One row for each polygon and map."""
    grid, rows, outside, shares = layers[0].store.grid, [], 0, []
    with progress("zones", len(shapes)) as advance:
        for shape in shapes:
            found = [_BearingTally() if one.is_bearing else _Tally() for one in layers]
            area = 0.0
            for tile, cells, weights in covered_areas(grid, shape.geometry):
                area += weights.sum()
                for layer, tally in zip(layers, found, strict=True):
                    tally.add(layer.read(tile).ravel()[cells], weights)
            if not area:
                outside += 1
            whole = area + km2_beyond(grid, shape.geometry) if area else np.nan
            shares.append((shape.name, area / whole))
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
                    | {"area_km2": area, "valid_share": tally.weight / whole}
                    | {"share_on_map": area / whole if area else 0.0}
                )
            advance()
    if outside == len(shapes):
        raise InputError(
            f"{layers[0].store.path}: no polygon covers any of its cells ({grid.describe()}). "
            "Check that the file of zones is whole, holds polygons, and has the right CRS."
        )
    if outside:
        log.warning("%d of %d shapes cover no cell, and have empty rows", outside, len(shapes))
    warn_if_mostly_off_the_map(shares)
    return pd.DataFrame(rows)


def warn_if_mostly_off_the_map(shares: Sequence[tuple[str, float]]) -> None:
    """From each zone's name, and the share of its area that lies on the map."""
    if found := [f"{name} ({share:.0%} on it)" for name, share in shares if 0 < share < 0.5]:
        log.warning("mostly off the map, so their figures are for a part only: %s", listing(found))


@lru_cache(maxsize=4096)
def _units(layer: Layer) -> str:
    return layer.units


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
        if not self.weight:
            return dict.fromkeys(_STATISTICS, np.nan)
        values = (
            self._total / self.weight,
            self._lowest,
            self._highest,
            *self._quantiles(np.array(PERCENTILES) / 100),
        )
        return dict(zip(_STATISTICS, map(float, values), strict=True))


class _BearingTally(_Tally):
    """Directions have a mean, such that 350° and 30° give 10°, but no order."""

    def __init__(self) -> None:
        super().__init__()
        self._resultant = 0j

    def add(self, values: np.ndarray, weights: np.ndarray) -> None:
        is_used = np.isfinite(values)
        self.weight += weights[is_used].sum()
        self._resultant += np.exp(1j * np.radians(values[is_used])) @ weights[is_used]

    def statistics(self) -> dict[str, float]:
        mean = np.angle(self._resultant, deg=True) % 360 if self._resultant else np.nan
        return dict.fromkeys(_STATISTICS, np.nan) | {"mean": float(mean)}
