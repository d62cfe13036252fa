"""A report's sections on the whole area."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gridsolar.config.load import load
from gridsolar.core.quantities import Output
from gridsolar.io.polygons import Shape
from gridsolar.pipeline.uncertainty import is_beam_too_low
from gridsolar.publish import names
from gridsolar.publish.maps import content
from gridsolar.publish.maps.content import Content
from gridsolar.publish.maps.drawing import Cartographer, Drawing
from gridsolar.publish.report.document import Block, Picture, Section, Table, Text
from gridsolar.publish.report.figures import MOST_PLANES, Figures
from gridsolar.publish.report.method import beam_errors, coverage_of, partly_derived
from gridsolar.publish.report.readings import readings
from gridsolar.publish.zones.statistics import zone_table
from gridsolar.store.layers import Layer, layers_of

_MOST_ZONES = 500


def _in_order(name: str) -> list[str]:
    """Zone 2 comes before zone 10."""
    return [one.zfill(12) if one.isdigit() else one for one in re.split(r"(\d+)", name.casefold())]


class Overview:
    """``figures`` is None for a store without irradiation."""

    def __init__(
        self, cartographer: Cartographer, figures: Figures | None, per_day: bool, scale: str
    ) -> None:
        self._cartographer, self._figures = cartographer, figures
        self._area, self._words = cartographer.area, cartographer.words
        self._per_day, self._scale = per_day, scale

    def _values(self, layers: Sequence[Layer]) -> Content:
        per_day = self._per_day and names.days_in(layers[0]) is not None
        return content.values(layers, self._words, per_day, self._scale)

    def _picture(self, shown: Content) -> Picture:
        cartographer = self._cartographer
        pointer = partial(readings, shown, self._words) if len(shown.layers) == 1 else None
        return Picture(
            f"{shown.title}: {shown.details}",
            partial(cartographer.draw, shown),
            partial(cartographer.heights, shown),
            "png",
            pointer,
        )

    @property
    def _needs_one_map(self) -> bool:
        """So few cells have no pattern to show, and the tables hold their values."""
        return self._area.grid.shape == (1, 1) or self._area.is_plot

    def cover(self) -> Callable[[float, float], Drawing] | None:
        if not self._figures:
            return None
        return partial(self._cartographer.draw_small, self._values([self._figures.level]))

    def maps(self) -> Section:
        area, figures, words = self._area, self._figures, self._words
        layers, static = [], ["sky_view", "slope"]
        if figures:
            layers = [*figures.irradiations, *figures.yields[:MOST_PLANES]]
            static = [
                Output.of("tilt", one.plane).name
                for one in figures.on_planes[:MOST_PLANES]
                if area.config["planes"][one.plane].get("tilt") == "optimal"
            ][:1]
            coverage = replace(figures.level, name="coverage")
            if (spread := coverage_of(coverage)) and spread.highest - spread.lowest > 0.01:
                layers.append(coverage)
        layers += [
            Layer(area, "static", name) for name in static if name in area.groups.get("static", ())
        ]
        contents = [
            self._values([one])
            for one in layers[: 1 if self._needs_one_map else None]
            if one.has_values()
        ]
        if self._scale == "atlas":
            contents = content.on_one_scale(contents, self._per_day)
        blocks: list[Block] = [
            self._picture(one)._replace(is_in_series=len(contents) > 1) for one in contents
        ]
        if figures and len(figures.on_planes) > MOST_PLANES:
            blocks.append(Text(words("report.first_planes", count=MOST_PLANES), is_note=True))
        return Section(words("report.maps"), blocks)

    def seasons(self, figures: Figures) -> Section:
        blocks = figures.seasons()
        if blocks and "longterm_monthly" in self._area.groups and not self._needs_one_map:
            blocks.append(
                self._picture(
                    self._values(layers_of(self._area, "longterm_monthly", figures.level.name))
                )
            )
        return Section(self._words("seasons.heading"), blocks)

    def comparison(self, figures: Figures) -> Section:
        blocks = figures.comparison()
        if blocks and figures.mean(figures.level) > 0 and not self._needs_one_map:
            best = max(figures.on_planes, key=figures.mean)
            blocks.append(self._picture(content.gain([best], figures.level.name, self._words)))
        return Section(self._words("comparison.heading"), blocks)

    def years(self, figures: Figures) -> Section:
        words, blocks, sentences = self._words, figures.years(), []
        if has_table := any(isinstance(one, Table) for one in blocks):
            has_p90 = np.isfinite(
                [figures.mean(figures.level, one) for one in ("_p90", "_p90_total")]
            ).any()
            sentences += [
                words("years.text" if has_p90 else "years.no_p90"),
                words("years.uncertainty_text"),
            ]
        if np.isfinite(interval := figures.mean(figures.level, "_ci95")):
            sentences.append(words("years.ci95", value=words.number(interval, 0)))
        if errors := beam_errors(self._area):
            shares = {
                key: words.percent(one, int(round(1000 * one) % 10 > 0))
                for key, one in errors._asdict().items()
            }
            sentences += partly_derived(self._area, words)
            is_low = is_beam_too_low(load(self._area.config))
            sentences.append(words("years.low_beam" if is_low else "years.beam", **shares))
            sentences.append(words("years.beam_in_table" if has_table else "years.beam_alone"))
        return Section(
            words("years.heading"), [*blocks, Text(" ".join(sentences))] if sentences else blocks
        )

    def zones(self, figures: Figures, shapes: Sequence[Shape]) -> Section:
        """Each has some part in the area."""
        words = self._words
        shown = [figures.level, *figures.on_planes[:MOST_PLANES], *figures.yields[:MOST_PLANES]]
        parts = (Shape(one.name, self._area.part_of(one.geometry)) for one in shapes)
        shapes = sorted(parts, key=lambda one: _in_order(one.name))
        found = zone_table(
            [replace(one, store=self._area.whole) for one in shown], shapes[:_MOST_ZONES]
        )
        rows = [
            [
                part.zone.iloc[0],
                words.area(part.area_km2.iloc[0]),
                words.percent(np.nan_to_num(part.valid_share.iloc[0]), 0),
                *map(words.number, part["mean"]),
            ]
            for _, part in found.groupby(found.index // len(shown))
        ]
        header = [
            *(words(f"zones.{key}") for key in ("zone", "area", "with_data")),
            *map(figures.label, shown),
        ]
        text = words(
            "zones.text_with_yield" if figures.yields else "zones.text",
            when=names.when(figures.level, words),
        )
        if self._area.kept is not None:
            text += " " + words("zones.within")
        if self._area.is_without_water:
            text += " " + words("zones.land")
        if len(shapes) > _MOST_ZONES:
            text += " " + words("zones.first", count=_MOST_ZONES)
        return Section(words("zones.heading"), [Text(text), Table(header, rows)])
