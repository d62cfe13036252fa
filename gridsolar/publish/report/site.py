"""A report's section on one site."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gridsolar.config.settings import Terrain, albedo_as_number
from gridsolar.core.errors import InputError
from gridsolar.core.progress import log
from gridsolar.core.quantities import Output
from gridsolar.physics.optimal_tilt import TILTS, best_tilt
from gridsolar.pipeline.irradiation import irradiation
from gridsolar.pipeline.shading.dem_alignment import open_terrain
from gridsolar.pipeline.terrain_warnings import CUT_SHORT_DIRECTIONS
from gridsolar.publish.maps.markers import Marker
from gridsolar.publish.report import charts
from gridsolar.publish.report.document import Block, Heading, Section, Text
from gridsolar.publish.report.figures import Figures
from gridsolar.publish.study_area import StudyArea
from gridsolar.publish.wording import Wording
from gridsolar.store.areas import AreaStatistics
from gridsolar.store.layers import Layer
from gridsolar.store.reading import Store

_MOST_NAMED = 5


def figures_at(site: Marker, store: Store, headline: list[Layer], words: Wording) -> Figures:
    """Those of the cell that holds it."""
    cell = store.grid.cell_at(site.latitude, site.longitude)

    def measure(layer: Layer) -> AreaStatistics | None:
        value = layer.read(cell).item() if cell else np.nan
        return AreaStatistics(value, value, value, 1, 0) if np.isfinite(value) else None

    figures = Figures([replace(one, store=store) for one in headline], measure, words)
    if not figures.spread(figures.level):
        raise InputError(
            f"--site: {store.path} has no value at {site.name} for the report's period "
            f"({figures.level.period}). Move the site or leave it out; or, if its input has gaps, "
            "fill those."
        )
    return figures


def site_section(
    site: Marker,
    sites: Sequence[Marker],
    figures: Figures,
    area: StudyArea,
    when: str,
    words: Wording,
) -> Section:
    store = figures.store
    place, size = (
        words.place(site.latitude, site.longitude),
        words.length(store.grid.cell_metres / 1000),
    )
    sentences = [words("site.place", place=place, size=size)] if store.grid.shape != (1, 1) else []
    cells = {one.name: area.whole.grid.cell_at(one.latitude, one.longitude) for one in sites}
    if others := [
        name for name, one in cells.items() if one == cells[site.name] and name != site.name
    ]:
        sentences.append(words("site.shared", names="; ".join(others[:_MOST_NAMED])))
    if not _is_in(area, site):
        sentences.append(words("site.outside"))
    elevation, slope = (
        figures.mean(Layer(store, "static", name)) for name in ("elevation", "slope")
    )
    if np.isfinite(elevation + slope):
        sentences.append(
            words("site.elevation", metres=words.number(elevation, 0), slope=words.number(slope, 0))
        )
    sentences.append(
        words(
            "site.level",
            mean=words.number(figures.mean(figures.level)),
            when=when,
        )
    )
    blocks: list[Block] = [Text(" ".join([*sentences, *_best_tilt(site, figures, words)]))]
    parts = {
        "comparison.heading": figures.comparison(has_chart=False),
        "seasons.heading": figures.seasons(shows_shade=True),
        "site.sun_paths": _shade(site, figures, elevation, words),
        "years.heading": figures.years(),
    }
    for key, part in parts.items():
        blocks += (
            [Heading(words("site.part", name=site.name, heading=words(key))), *part] if part else []
        )
    return Section(words("site.heading", name=site.name), blocks)


def _is_in(area: StudyArea, site: Marker) -> bool:
    cell = area.grid.cell_at(site.latitude, site.longitude)
    return bool(cell and np.any(area.shares(cell)))


def _best_tilt(site: Marker, figures: Figures, words: Wording) -> list[str]:
    planes = figures.store.config.get("planes", {})
    for layer in figures.on_planes:
        if (planes[layer.plane]["mount"], planes[layer.plane].get("tilt")) == ("fixed", "optimal"):
            tilt = figures.mean(Layer(figures.store, "static", Output.of("tilt", layer.plane).name))
            return [
                words(
                    "site.best_tilt",
                    degrees=words.number(tilt, 0),
                    mean=words.number(figures.mean(layer)),
                )
            ]
    months = {name: figures.by_month(replace(figures.level, name=name)) for name in ("ghi", "dhi")}
    if not (planes and np.isfinite(list(months.values())).all()):
        return []
    tilt = estimated_tilt(months, site, figures.store.config["model"])
    return (
        [words("site.estimated_tilt", degrees=words.number(tilt, 0))] if np.isfinite(tilt) else []
    )


def estimated_tilt(months: dict[str, np.ndarray], site: Marker, model: dict[str, Any]) -> float:
    """From twelve sums of GHI and DHI in kWh m-2."""
    time = pd.date_range("2001-01-01", periods=12, freq="MS")
    hours, dimensions = 24 * time.days_in_month.to_numpy(), ("time", "lat", "lon")
    means = xr.Dataset(
        {
            name: (dimensions, (1000 * sums / hours)[:, None, None], {"units": "W m-2"})
            for name, sums in months.items()
        },
        {"time": time, "lat": [site.latitude], "lon": [site.longitude]},
    )
    planes = {f"t{index}": {"tilt": tilt} for index, tilt in enumerate(TILTS)}
    model = {
        "transposition": model["transposition"],
        "albedo": albedo_as_number(model["albedo"]),
    }
    with warnings.catch_warnings():  # The run has warned of these data.
        warnings.simplefilter("ignore")
        sums = irradiation(means, planes, model=model, input={"checks": "warn"}).compute(
            scheduler="sync"
        )
    return float(
        best_tilt(np.array([[sums[Output.of("gti", name).name].values.sum()] for name in planes]))[
            0
        ]
    )


def _shade(site: Marker, figures: Figures, elevation: float, words: Wording) -> list[Block]:
    horizon, sentences = None, [words("site.no_terrain")]
    if np.isfinite(loss := figures.loss_to_shade("ghi")):
        sentences = [
            words(
                "site.shade",
                share=words.percent(loss),
                direct=words.percent(figures.loss_to_shade("dni")),
            )
        ]
        if (horizon := _horizon(site, figures.store, elevation)) is None:
            sentences.append(words("site.no_horizon"))
        if figures.mean(Layer(figures.store, "static", "cut_short")) > CUT_SHORT_DIRECTIONS:
            sentences.append(words("site.cut_short"))
    chart = charts.sun_paths(site.latitude, horizon, words)
    return [Text(" ".join(sentences)), chart, Text(words("site.hours"), is_note=True)]


def _horizon(site: Marker, store: Store, elevation: float) -> np.ndarray | None:
    """A run does not keep horizons, so this one is found anew if the DEM is still the same."""
    settings = store.config["terrain"]
    if not settings.get("dem"):
        return None
    try:
        terrain = open_terrain(Terrain(**settings))
        if not (cell := terrain.grid.cell_at(site.latitude, site.longitude)):
            raise InputError("the DEM does not reach it")
        maps = terrain.maps(cell)
        if settings.get("grid") != "input" and not abs(maps.elevation.item() - elevation) < 0.5:
            raise InputError("the DEM has changed since the run")
    except InputError as error:
        log.warning("the horizon of %s is not drawn: %s", site.name, error)
        return None
    return maps.horizon.ravel() if np.isfinite(maps.horizon).all() else None
