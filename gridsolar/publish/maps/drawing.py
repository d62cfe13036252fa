"""A finished map, at any size."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.figure import Figure

from gridsolar.io.polygons import Shape
from gridsolar.publish import names
from gridsolar.publish.extent import Extent
from gridsolar.publish.fonts import set_fonts
from gridsolar.publish.maps.content import LONGEST_SIDE, Content
from gridsolar.publish.maps.frame import Frame, class_lines, contour_interval, relief
from gridsolar.publish.maps.graticule import draw_graticule
from gridsolar.publish.maps.labels import Labels
from gridsolar.publish.maps.layout import LOCATOR, Layout, Texts, lay_out, lay_out_small
from gridsolar.publish.maps.locator import draw_locator
from gridsolar.publish.maps.markers import Marker
from gridsolar.publish.maps.page import Box, Page
from gridsolar.publish.maps.towns import nearest_town
from gridsolar.publish.maps.view import View
from gridsolar.publish.study_area import StudyArea
from gridsolar.publish.style import LAND, NO_DATA, WATER, styled
from gridsolar.publish.wording import Wording
from gridsolar.store.layers import Layer

WIDTH = 7.5
_MOST_NUMBERED_CELLS, _MOST_NAMED_SHAPES, _MOST_LINES = 36, 25, 16
_LARGEST_RELIEF_KM = 150
_EXCLUDED = "#ffffff"


class Drawing(NamedTuple):
    figure: Figure
    box: Box = (0, 0, 1, 1)  # of the map, as shares of the figure
    view: View | None = None


@dataclass(frozen=True, eq=False)
class Cartographer:
    """Draws maps of one study area, all with the same shapes and markers.

    Attributes:
        stands_alone: Whether a map has margins and credits, which a report would give it.
    """

    area: StudyArea
    words: Wording
    shapes: Sequence[Shape] = ()
    markers: Sequence[Marker] = ()
    stands_alone: bool = True

    @cached_property
    def _view(self) -> View:
        return View.showing(self.area)

    @property
    def _is_point(self) -> bool:
        """A lone cell has no neighbour to tell its size, so it gets no graticule or scale."""
        return self.area.grid.shape == (1, 1)

    @cached_property
    def _near_town(self) -> str:
        town, km, bearing = nearest_town(*self._view.middle)
        direction = self.words.item("format.compass", round(bearing / 45) % 8)
        return self.words(
            "map.near", distance=self.words.length(km), direction=direction, town=town
        )

    @cached_property
    def _heights(self) -> tuple[np.ndarray, int] | None:
        area = self.area
        has_dem = (
            "slope" in area.groups.get("static", ())
            and area.config["terrain"].get("grid") != "input"
        )
        if not has_dem or self._view.size_km > _LARGEST_RELIEF_KM:
            return None
        return Layer(area, "static", "elevation").shrunk(LONGEST_SIDE)

    @cached_property
    def _interval(self) -> float | None:
        return contour_interval(self._heights[0]) if self._heights else None

    def heights(self, content: Content, width: float) -> tuple[float, float, float]:
        """The least, the natural and the most, at which a map makes good use of its room."""
        natural = self._layout(content, width, None)
        frame = natural.boxes[-1][1] + natural.boxes[-1][3] - natural.boxes[0][1]
        least = natural.height - max(frame - max(0.42 * frame, 0.42 * width), 0)
        most = natural.height + 0.45 * frame
        if not natural.can_grow:  # It can only fill the width.
            box = self._layout(content, width, most).boxes[0]
            most = natural.height + (box[3] - frame if len(content.layers) == 1 else 0)
        return least, natural.height, most

    def draw(self, content: Content, width: float = WIDTH, height: float | None = None) -> Drawing:
        return self._draw(content, width, self._layout(content, width, height))

    def draw_small(self, content: Content, width: float, height: float) -> Drawing:
        """With only a colour bar beside the map."""
        label = ", ".join(filter(None, (content.title, content.units)))
        return self._draw(
            content, width, lay_out_small(label, content, self._view, (width, height), self.words)
        )

    def _draw(self, content: Content, width: float, layout: Layout) -> Drawing:
        is_single = len(content.layers) == 1
        frame = Frame(self.area, layout.view, layout.boxes[0][2:])
        light = None
        if (
            self._heights
            and is_single
            and (lit := relief(self._heights[0], Extent.of(self.area.grid))) is not None
        ):
            light = np.nan_to_num(frame.pixels(lit, self._heights[1]))
        with styled():
            page = Page(width, layout.height)
            for paragraph, top in layout.paragraphs:
                paragraph.draw(page, layout.margin, top)
            for layer, image, box in zip(content.layers, content.images, layout.boxes, strict=True):
                axes = page.axes(box)
                values = frame.pixels(image, content.side)
                if content.is_eligible:
                    values[~content.is_eligible(*frame.places(), values)] = np.nan
                frame.draw(
                    axes,
                    values,
                    content.classes,
                    light,
                    _EXCLUDED if content.is_eligible else NO_DATA,
                )
                is_whole = bool(layout.paragraphs)
                labels = self._decorate(axes, frame, content, image, has_graticule=is_whole)
                if is_single and is_whole and light is None and image.size > _MOST_NUMBERED_CELLS:
                    for value, points in class_lines(values, content.classes)[:_MOST_LINES]:
                        labels.add_line_value(self.words.short_number(value), points, frame.kept)
                if not is_single:
                    name = self.words.month(layer.month, is_short=True)
                    if layer.group == "monthly":
                        name = self.words("format.month_of_year", month=name, year=layer.year)
                    page.text(box[0] + box[2] / 2, box[1] - 0.05, name, 8.5, ha="center")
            has_scale = not (self._is_point or layout.view.is_world)
            km_an_inch = layout.view.km[0] / layout.boxes[0][2] if has_scale else None
            layout.legend.draw(page, layout.margin, layout.legend_top, km_an_inch)
            if layout.has_locator:
                corner = (
                    width - layout.margin - LOCATOR - 0.01,
                    layout.legend_top,
                    LOCATOR,
                    LOCATOR,
                )
                draw_locator(page.axes(corner), Extent.of(self.area.grid))
            set_fonts(page.figure)
        left, top, across, up = layout.boxes[0]
        return Drawing(
            page.figure,
            (left / width, top / page.height, across / width, up / page.height),
            layout.view,
        )

    def _layout(self, content: Content, width: float, height: float | None) -> Layout:
        region = names.region_of(self.area, self.words)
        place = ""
        if self._is_point:
            place = self.words("map.one_cell", place=self.words.place(*self._view.middle))
        elif self.area.is_plot:
            place = self._near_town
        details = " · ".join(filter(None, (region, content.details, place)))
        texts = Texts(
            content.title, details, self._notes(content), content.units, self._keys(content)
        )
        return lay_out(
            texts,
            content,
            self._view,
            (width, height),
            0.3 if self.stands_alone else 0.02,
            self.words,
        )

    def _decorate(
        self, axes: Any, frame: Frame, content: Content, image: np.ndarray, has_graticule: bool
    ) -> Labels:
        is_single, is_placed = (
            len(content.layers) == 1,
            frame.view.crs is not None and not self._is_point,
        )
        if self._heights and self._interval and is_single:
            frame.draw_contours(axes, frame.pixels(*self._heights), self._interval)
        if is_single or len(self.shapes) <= _MOST_NAMED_SHAPES:
            frame.draw_shapes(axes, self.shapes)
        if is_single and is_placed and has_graticule:
            draw_graticule(axes, frame.view, frame.inches, self.words)
        frame.limit(axes)
        labels = Labels(axes, frame.view, frame.inches)
        if is_placed:
            labels.add_markers(self.markers, 1 if is_single else 0.6)
        has_large_cells = self.area.grid.whole.size <= _MOST_NUMBERED_CELLS
        if has_large_cells and not (content.is_eligible or self.area.is_plot):
            self._number_cells(axes, labels, frame, image)
        if is_single and is_placed:
            labels.name_sites(self.markers)
            if has_graticule and len(self.shapes) <= _MOST_NAMED_SHAPES:
                is_unprojected = frame.view.crs == self.area.grid.crs
                named = [one for one in self.shapes if one.geometry.area or is_unprojected]
                labels.add_zones([(one.name, frame.coloured_part(one.geometry)) for one in named])
            labels.name_stations(self.markers)
            labels.add_towns(frame.kept)
        return labels

    def _number_cells(self, axes: Any, labels: Labels, frame: Frame, image: np.ndarray) -> None:
        grid, share = self.area.grid, min(np.divide(Extent.of(self.area.grid).km, frame.view.km))
        size = min(
            share * frame.inches[0] / grid.shape[1] * 72 / 4.5,
            share * frame.inches[1] / grid.shape[0] * 36,
            10,
        )
        if self._is_point and frame.inches[0] > 2.8:
            size = 24
        if size < 6.5:
            return
        for row, column in np.argwhere(np.isfinite(image)):
            y, x = grid.edges
            cell = frame.in_view(shapely.box(x[column], y[row + 1], x[column + 1], y[row]))
            if not (seen := cell.intersection(frame.kept)).area:
                continue
            text = self.words.number(image[row, column])
            labels.add_value(text, cell, seen, size)
            if not self._is_point:
                frame.draw_cell(axes, cell)

    def _keys(self, content: Content) -> dict[str, str]:
        area, keys = self.area, {}
        if area.is_without_water:
            keys[self.words("map.water")] = WATER
        if self._view.has_surroundings or area.region:
            keys[self.words("map.outside")] = LAND
        if content.is_eligible:
            keys[self.words("map.excluded")] = _EXCLUDED
        elif any(self._has_gaps(one, content.side) for one in content.images):
            keys[self.words("map.no_data")] = NO_DATA
        if self.shapes and not content.is_eligible:
            keys[self.words("map.zone")] = "none"
        markers = () if self._is_point else self.markers
        return keys | {self.words(f"map.{one.kind}"): one.kind for one in markers}

    def _has_gaps(self, image: np.ndarray, side: int) -> bool:
        rows, columns = np.nonzero(np.isnan(image))
        if self.area.kept is None:
            return bool(rows.size)
        x, y = self.area.grid.x[columns * side], self.area.grid.y[rows * side]
        shapely.prepare(self.area.kept)
        return bool(
            shapely.contains_xy(
                self.area.kept, x[:: len(x) // 20_000 + 1], y[:: len(y) // 20_000 + 1]
            ).any()
        )

    def _notes(self, content: Content) -> str:
        words, notes = self.words, []
        if self.stands_alone and (source := names.source_of(self.area, words)):
            notes.append(words("map.source", source=source))
        if self.stands_alone and self.area.grid.crs and not self._is_point:
            notes.append(words("map.base_map"))
        if self._interval and len(content.layers) == 1:
            notes.append(words("map.contours", metres=words.short_number(self._interval)))
        if content.side > 1:
            notes.append(words("map.blocks", count=content.side))
        if self.stands_alone:
            notes.append(words("map.made_with", version=self.area.attributes["gridsolar_version"]))
        return " ".join(notes)
