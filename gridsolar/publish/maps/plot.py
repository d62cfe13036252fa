"""``gridsolar.plot_map``."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridsolar.core.errors import InputError
from gridsolar.core.progress import log
from gridsolar.io.polygons import given_shapes
from gridsolar.io.tables.places import places_of
from gridsolar.publish.fonts import texts_of, warn_of_missing_letters
from gridsolar.publish.maps import content
from gridsolar.publish.maps.colour_scale import check_scale
from gridsolar.publish.maps.drawing import Cartographer
from gridsolar.publish.maps.markers import site_markers, station_markers
from gridsolar.publish.study_area import StudyArea
from gridsolar.publish.wording import Wording
from gridsolar.store.layers import Layer, choose_layer, twelve_months
from gridsolar.store.reading import Store


def plot_map(
    store: str | Path,
    variable: str,
    *,
    period: str | int | None = None,
    months: bool = False,
    region: Any = None,
    sites: Mapping[str, tuple[float, float]] | None = None,
    stations: str | Path | pd.DataFrame | None = None,
    boundaries: Any = None,
    field: str | None = None,
    over: str | None = None,
    minus: str | Path | None = None,
    per_day: bool = False,
    scale: str = "atlas",
    limits: tuple[float, float] | None = None,
    sea: bool = False,
    title: str | None = None,
    wording: str | Path | None = None,
) -> Figure:
    """Draw a finished map of one variable.

    Args:
        store: From `run`.
        variable: Such as `ghi`, `pvout_south` or `sky_view`.
        period: `longterm`, a year, `2021-06`, `2021-06-15` or `june`. By default the long-term
            mean, or else the latest period with values.
        months: Whether to draw twelve panels on one scale. `period` may choose their year.
        region: What the map is cut to; by default the run's. A vector file, where `FILE:NAME` or
            `FILE:FIELD=VALUE` chooses features; a shapely polygon in degrees; or a GeoSeries.
        sites: Latitude and longitude, by name.
        stations: A table or DataFrame with `name`, `lat` and `lon`.
        boundaries: Shapes to draw on top, given like `region`.
        field: The attribute that names each of those.
        over: Another variable. The map then shows the gain over it, in percent.
        minus: Another store on the same grid, whose values are subtracted.
        per_day: Whether to show the mean of a day.
        scale: With `atlas`, a value has the same colour on every map. `fitted` spreads the colours
            over this map's values.
        limits: The ends of a fitted scale.
        sea: Whether to colour sea and large lakes too.
        title: In place of the variable's name, which then stands below it.
        wording: A changed or translated copy of what `gridsolar wording` writes.

    Returns:
        A matplotlib figure. Keep it with its `savefig`.
    """
    words, area = Wording(wording), StudyArea.of(store, region, sea)
    check_scale(scale)
    if limits and not -math.inf < limits[0] < limits[1] < math.inf:
        raise InputError("--range: needs two numbers, and the low limit comes first. Correct them.")
    if over and (minus or per_day):
        raise InputError(
            "--over: gives percent, and so goes with neither --minus nor --per-day. Remove one."
        )
    layers = chosen_layers(area, variable, period, months)
    if over:
        shown = content.gain(layers, over, words, limits)
    elif minus:
        content.check_comparable(area.whole, other := Store.open(minus))
        shown = content.difference(layers, area.of_another(other), words, per_day, limits)
    else:
        shown = content.values(layers, words, per_day, scale, limits)
    if title:  # The map must still say what it shows.
        details = f"{shown.title} · {shown.details}"
        shown = replace(shown, title=title, details=details)
    if months and (count := sum(np.isfinite(one).any() for one in shown.images)) < len(layers):
        log.warning("--months: only %d of the %d months have values", count, len(layers))
    markers = site_markers(sites, area)
    if stations is not None:
        markers += station_markers(places_of(stations), area)
    shapes = given_shapes(boundaries, area.whole.grid, field) if boundaries is not None else []
    figure = Cartographer(area, words, shapes, markers).draw(shown).figure
    warn_of_missing_letters(texts_of(figure))
    return figure


def chosen_layers(
    store: Store, variable: str, period: str | int | None, months: bool
) -> list[Layer]:
    label = None if period is None else str(period)
    return (
        twelve_months(store, variable, label) if months else [choose_layer(store, variable, label)]
    )
