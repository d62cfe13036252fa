"""The strip below a map: colour classes, keys, a scale bar, and room for the locator."""

import math
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle

from gridsolar.publish.fonts import width_of, wrapped
from gridsolar.publish.maps.colour_scale import Classes
from gridsolar.publish.maps.labels import MARKERS
from gridsolar.publish.maps.page import Page
from gridsolar.publish.style import INK, MUTED
from gridsolar.publish.wording import Wording

_BAR_HEIGHT, _KEY_HEIGHT, _LINE, _SIZE = 0.56, 0.22, 0.16, 8
_LONGEST_BAR, _LONGEST_SCALE = 5.2, 1.0


class Legend:
    """``keys`` are colours or kinds of marker, by their labels."""

    def __init__(
        self,
        classes: Classes,
        units: str,
        keys: dict[str, str],
        width: float,
        words: Wording,
        has_scale: bool = True,
    ) -> None:
        self._classes, self._words = classes, words
        self._units = wrapped(units, width, 8.5)
        self._above = _LINE * max(len(self._units) - 1, 0)
        self.bar_width = min(width, _LONGEST_BAR)
        self._keys: list[tuple[float, int, str, str]] = []
        left, row = 0.0, 0
        # The scale bar comes last, and its room is kept.
        for label, key in (*keys.items(), *[("5000 km", "")] * has_scale):
            needed = width_of(label, _SIZE) + (0.42 if key else _LONGEST_SCALE + 0.08)
            if left and left + needed > width:
                left, row = 0, row + 1
            self._keys.append((left, row, label, key))
            left += needed
        self.height = self._above + _BAR_HEIGHT + (row + bool(self._keys)) * _KEY_HEIGHT

    def draw(self, page: Page, left: float, top: float, km_an_inch: float | None) -> None:
        for number, line in enumerate(self._units):
            page.text(left, top + 0.12 + number * _LINE, line, 8.5)
        top += self._above
        self._draw_bar(page, left, top + 0.19)
        for across, row, label, key in self._keys:
            x, y = left + across, top + _BAR_HEIGHT + row * _KEY_HEIGHT + 0.04
            if key in MARKERS:
                looks: Any = MARKERS[key] | {"markersize": min(MARKERS[key]["markersize"], 11)}
                page.figure.add_artist(
                    Line2D(*zip(page.point(x + 0.1, y + 0.06), strict=True), **looks)
                )
            elif key:
                corner, bottom, width, height = page.shares((x, y, 0.2, 0.12))
                page.figure.add_artist(
                    Rectangle(
                        (corner, bottom),
                        width,
                        height,
                        facecolor=key,
                        edgecolor=INK if key == "none" else MUTED,
                        linewidth=0.9 if key == "none" else 0.5,
                    )
                )
            if key:
                page.text(x + 0.26, y + 0.1, label, _SIZE, color=MUTED)
            elif km_an_inch:
                self._draw_scale(page, x, y, km_an_inch)

    def _draw_bar(self, page: Page, left: float, top: float) -> None:
        limits, colours, has_lower, has_higher = self._classes
        digits = next(
            one
            for one in range(12)
            if np.allclose(np.round(limits, one), limits, 0, 1e-6 * np.ptp(limits))
        )
        labels = [self._words.number(one, digits) for one in limits]
        rim = max(width_of(one, _SIZE) for one in labels) / 2 + 0.01
        edges = np.linspace(left + rim, left + self.bar_width - rim, len(limits))
        bottom, step = top + 0.15, edges[1] - edges[0]
        shapes = [
            (colour, [(x, top), (x + step, top), (x + step, bottom), (x, bottom)])
            for colour, x in zip(colours[1:-1], edges, strict=False)
        ]
        for is_open, colour, x, tip in (
            (has_lower, colours[0], edges[0], -0.1),
            (has_higher, colours[-1], edges[-1], 0.1),
        ):
            if is_open:
                shapes.append((colour, [(x, top), (x + tip, (top + bottom) / 2), (x, bottom)]))
        for colour, corners in shapes:
            page.figure.add_artist(
                Polygon(
                    [page.point(*one) for one in corners],
                    facecolor=colour,
                    edgecolor=MUTED,
                    linewidth=0.3,
                )
            )
        stride = next(
            (one for one in (1, 2, 4, 5, 8, 10) if one * step > 2 * rim + 0.08), len(limits) - 1
        )
        for limit, label, x in zip(limits, labels, edges, strict=True):
            if round(limit / (limits[1] - limits[0])) % stride == 0:
                _line(page, [(x, bottom), (x, bottom + 0.035)], MUTED, 0.6)
                page.text(x, bottom + 0.15, label, _SIZE, ha="center", color=INK)

    def _draw_scale(self, page: Page, left: float, top: float, km_an_inch: float) -> None:
        most = _LONGEST_SCALE * km_an_inch
        km = max(
            one
            for one in np.multiply((1, 2, 5), 10.0 ** math.floor(math.log10(most)))
            if one <= most
        )
        right = left + km / km_an_inch
        _line(
            page,
            [(left, top + 0.03), (left, top + 0.1), (right, top + 0.1), (right, top + 0.03)],
            INK,
            0.9,
        )
        page.text(right + 0.06, top + 0.1, self._words.length(km), _SIZE, color=MUTED)


def _line(page: Page, points: list[tuple[float, float]], colour: str, width: float) -> None:
    x, y = zip(*(page.point(*one) for one in points), strict=True)
    page.figure.add_artist(Line2D(x, y, color=colour, linewidth=width))
