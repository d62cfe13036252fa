"""Eligible area, capacity and energy by zone, and a map of that land."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure

from gridsolar.core.errors import listing
from gridsolar.core.progress import log, progress
from gridsolar.io.polygon_cover import polygons_in
from gridsolar.io.polygons import Shape
from gridsolar.publish.fonts import texts_of, warn_of_missing_letters
from gridsolar.publish.maps import colour_scale, content
from gridsolar.publish.maps.drawing import Cartographer
from gridsolar.publish.study_area import StudyArea
from gridsolar.publish.wording import Wording
from gridsolar.publish.zones.eligibility import Eligibility
from gridsolar.store.layers import Layer

_WET_SHARE = 0.02


def potential(
    layers: Sequence[Layer],
    shapes: Sequence[Shape],
    land: Eligibility,
    at_least: float | None,
    density: float | None,
) -> pd.DataFrame:
    """One row for each polygon and map. A cell counts where that map has ``at_least``."""
    areas, totals = np.zeros((2, len(shapes), len(layers)))
    with progress("eligible land", len(shapes)) as advance:
        for zone, shape in enumerate(shapes):
            for tile, km2 in land.areas(shape.geometry):
                for index, layer in enumerate(layers):
                    values = layer.read(tile).ravel()
                    is_enough = values >= (-np.inf if at_least is None else at_least)
                    areas[zone, index] += km2[is_enough].sum()
                    totals[zone, index] += km2[is_enough] @ values[is_enough]
            advance()
    shapely.prepare(land.water)
    left = (
        Shape(one.name, land.remaining(one.geometry))
        for one in shapes
        if land.water.intersects(one.geometry)
    )
    if wet := [
        one.name
        for one in left
        if one.geometry.intersection(land.water).area > _WET_SHARE * one.geometry.area
    ]:
        log.warning(
            "sea or large lakes count as land in %s, unless a raster or a slope rules them out. "
            "To leave them out, give --exclude sea",
            listing(wet),
        )
    for mask in land.masks:
        if mask not in land.effective and not mask.excludes_unknown:
            log.warning(
                "%s: none of those classes lies in the zones, so it excludes nothing", mask.name
            )
    for mask, unknown in land.unknown.items():
        if unknown > 1e-3 * areas.sum(axis=0).max():
            fate = "are not eligible" if mask.excludes_unknown else "it excludes nothing of"
            log.warning(
                "%s does not cover %.4g km² of the zones, which %s", mask.name, unknown, fate
            )
    is_yield = np.array(
        [
            one.quantity == "pvout"
            and one.output is not None
            and one.output.statistic in (None, "p90", "p90_total")
            for one in layers
        ]
    )
    if density and not is_yield.any():
        log.warning(
            "energy_gwh is left empty, since it needs a yield: run with [pv], and choose a pvout "
            "variable"
        )
    megawatts = np.nan if density is None else density
    totals[:, [one.is_bearing for one in layers]] = np.nan
    columns = {
        "eligible_km2": areas,
        "eligible_mean": totals / np.where(areas > 0, areas, np.nan),
        "capacity_mw": megawatts * areas,
        "energy_gwh": np.where(is_yield, megawatts * totals / 1000, np.nan),
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def eligible_map(
    layer: Layer, shapes: Sequence[Shape], land: Eligibility, at_least: float | None, words: Wording
) -> Figure:
    zones = polygons_in(shapely.union_all([polygons_in(one.geometry) for one in shapes]))
    has_sea = not any(one is land.water for one in land.polygons)
    area = StudyArea.cut(layer.store, Shape("", zones), has_sea)
    shown, remaining = content.values([replace(layer, store=area)], words), land.remaining(zones)
    shapely.prepare(remaining)

    def is_eligible(y: np.ndarray, x: np.ndarray, values: np.ndarray) -> np.ndarray:
        found = np.isfinite(values) if at_least is None else values >= at_least
        found[found] = shapely.contains_xy(remaining, x[found], y[found])
        found[found] = ~land.is_masked(y[found], x[found])
        return np.asarray(found)

    if at_least is not None and (shown.images[0] >= at_least).any():
        enough = shown.images[0][shown.images[0] >= at_least]
        shown = replace(shown, classes=colour_scale.classes_for(layer, [enough]))
    km2 = sum(
        areas[layer.read(tile).ravel() >= (-np.inf if at_least is None else at_least)].sum()
        for tile, areas in land.areas(zones)
    )
    left = words("map.eligible_area", km2=words.area(km2))
    if at_least is not None:
        least = words("map.eligible_from", value=words.short_number(at_least), units=shown.units)
        left = f"{left}, {least}"
    title = words("quantities.eligible", name=shown.title)
    shown = replace(
        shown, title=title, details=f"{shown.details} · {left}", is_eligible=is_eligible
    )
    figure = Cartographer(area, words, shapes).draw(shown).figure
    warn_of_missing_letters(texts_of(figure))
    return figure
