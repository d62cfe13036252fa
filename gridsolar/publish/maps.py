"""Finished maps. The page is laid out in inches from the top down, so that nothing can overlap."""

import calendar
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from gridsolar.core.errors import InputError
from gridsolar.publish import borders
from gridsolar.publish.captions import credit_line, name_of, period_of, plane_of
from gridsolar.publish.colour_scale import Classes, classes_for
from gridsolar.publish.map_frame import Frame
from gridsolar.publish.polygons import Shape
from gridsolar.publish.style import INK, MUTED, NO_DATA, number, pretty_units, sentence, styled
from gridsolar.store.layers import Layer, block_edges, known_name

_WIDTH, _MARGIN, _LABEL_ROOM, _TALLEST = 7.5, 0.3, 0.62, 6.6
_PIXELS = 1400
#: How many panels stand side by side, for maps up to some height over width.
_PANELS_ACROSS = ((0.3, 2), (0.8, 3), (1.8, 4), (math.inf, 6))
_MOST_NUMBERED_CELLS = 36


class Drawing(NamedTuple):
    figure: Figure
    box: tuple[float, float, float, float]  # of the map: left, top, width and height, as shares


def values_of(layer: Layer, over: str | None, longest: int) -> tuple[np.ndarray, int]:
    """A map's values, or its gain over another variable in percent; and the side of a block."""
    values, side = layer.shrunk(longest)
    if over is None:
        return values, side
    other = Layer(layer.store, layer.group, known_name(layer.store, over), layer.index, layer.label)
    if other.name not in layer.store.groups[layer.group] or other.units != layer.units:
        raise InputError(
            f"--over: {other.name} cannot be compared with {layer.name}. Choose a variable of the "
            "same kind."
        )
    base = other.shrunk(longest)[0]
    return 100 * (values / np.where(base > 0, base, np.nan) - 1), side


def draw(
    layers: Sequence[Layer],
    *,
    over: str | None = None,
    shapes: Sequence[Shape] = (),
    title: str | None = None,
    span: tuple[float, float] | None = None,
) -> Drawing:
    """One map, or a panel for each of several months on one scale."""
    first, is_panels = layers[0], len(layers) > 1
    store, frame = first.store, Frame(first.store.grid)
    longest = _PIXELS // 3 if is_panels else _PIXELS
    found = [values_of(layer, over, longest) for layer in layers]
    images, side = [values for values, _ in found], found[0][1]
    if not any(np.isfinite(image).any() for image in images):
        raise InputError(
            f"{store.path}: {first.name} has no value for {first.period or 'any cell'}. See its "
            "coverage, or choose another --period."
        )
    classes = classes_for(
        np.concatenate([image.ravel() for image in images]), first.quantity, over is not None, span
    )
    if "slope" in store.groups.get("static", ()) and store.config["terrain"].get("grid") != "input":
        heights = Layer(store, "static", "elevation").shrunk(longest)[0]
    else:
        heights = None

    heading = sentence(name_of(first))
    if over:
        base = Layer(store, first.group, known_name(store, over))
        heading = f"Gain of {_short_name(first)} over {_short_name(base)}"
    if not is_panels:
        period = period_of(first)
    elif first.group == "longterm_monthly":
        period = "mean of each calendar month"
    else:
        period = f"{first.period} to {layers[-1].period}"
    place = f"one cell at {frame.middle}" if frame.is_point else ""
    details = sentence(" · ".join(filter(None, (period, plane_of(first), place))))
    credit = credit_line(store)
    if frame.shows_outlines:
        credit += f" {borders.CREDIT}"
    if heights is not None:
        credit += " Relief is shaded."
    if side > 1:
        credit += f" Shown as means over {side} × {side} cells."

    page = _Page()
    page.write(title or heading, 13, INK, "bold")
    page.write(details, 9.5, MUTED)
    page.top += 0.1
    if is_panels:
        boxes = page.panels(frame.aspect, len(layers))
    else:
        boxes = [page.single(frame.aspect)]
    legend_top = page.top
    page.top += 0.72
    page.write(credit, 7, MUTED)

    with styled():
        figure = page.figure()
        for layer, image, box in zip(layers, images, boxes, strict=True):
            axes = figure.add_axes(page.shares(*box))
            colours = classes.paint(image)
            _paint(
                axes,
                frame,
                colours
                if heights is None
                else frame.hillshade(colours, heights, np.isfinite(image)),
                side,
            )
            if store.grid.whole.size <= _MOST_NUMBERED_CELLS:
                _number_cells(axes, frame, image, colours, box[2:])
            frame.decorate(axes, shapes, box[2:], is_panels)
            if is_panels:
                name = calendar.month_abbr[int(layer.label[-2:])]
                axes.set_title(
                    name if layer.group == "longterm_monthly" else f"{name} {layer.label[:4]}",
                    fontsize=8.5,
                    pad=3,
                )
        units = "%" if over else pretty_units(first.units)
        _legend(
            figure,
            page,
            legend_top,
            classes,
            units,
            any(np.isnan(image).any() for image in images),
            None if frame.is_point else frame.scale_bar(boxes[0][2], 1.1),
        )
    left, top, width, height = boxes[0]
    return Drawing(figure, (left / _WIDTH, top / page.height, width / _WIDTH, height / page.height))


def _short_name(layer: Layer) -> str:
    name = name_of(layer).removeprefix("global irradiation on ")
    return name.replace("global horizontal irradiation", "the horizontal")


def _paint(axes: Any, frame: Frame, colours: np.ndarray, side: int) -> None:
    y, x = block_edges(frame.grid, side)
    if not frame.grid.is_regular:
        axes.pcolormesh(x, y, colours, rasterized=True)
        return
    # The last block may reach past the grid, and is cut by the frame.
    width, _, left, _, height, top = frame.grid.transform
    extent = (
        left,
        left + width * side * colours.shape[1],
        top + height * side * colours.shape[0],
        top,
    )
    axes.imshow(
        colours,
        extent=extent,
        aspect="auto",
        interpolation="nearest" if max(colours.shape) < 600 else "antialiased",
    )


def _number_cells(
    axes: Any, frame: Frame, values: np.ndarray, colours: np.ndarray, inches: tuple[float, float]
) -> None:
    """A few cells may differ by little, which the full range of colours would overstate."""
    rows, columns = values.shape
    size = min(inches[0] / columns * 72 / 4.5, inches[1] / rows * 72 / 2, 10)
    if frame.is_point and inches[0] > 4:
        size = 24
    if size < 6.5:
        return
    y, x = ((edges[1:] + edges[:-1]) / 2 for edges in frame.grid.edges)
    for row, column in np.argwhere(np.isfinite(values)):
        colour = colours[row, column]
        axes.text(
            x[column],
            y[row],
            number(values[row, column]),
            ha="center",
            va="center",
            fontsize=size,
            color="black" if colour[:3] @ (0.3, 0.59, 0.11) > 0.5 else "white",
            bbox={"facecolor": colour, "linewidth": 0, "pad": 1},
        )


def _legend(
    figure: Figure,
    page: "_Page",
    top: float,
    classes: Classes,
    units: str,
    has_gaps: bool,
    scale: tuple[float, str] | None,
) -> None:
    axes = figure.add_axes(page.shares(_MARGIN + 0.15, top + 0.2, 4.4, 0.14))
    bar = figure.colorbar(
        ScalarMappable(classes.norm, classes.colours),
        axes,
        orientation="horizontal",
        extend=classes.extend,
        extendfrac="auto",
    )
    digits = next(
        digits
        for digits in range(12)
        if np.allclose(
            np.round(classes.limits, digits), classes.limits, 0, 1e-6 * np.ptp(classes.limits)
        )
    )
    labels = [f"{limit + 0:.{digits}f}".replace("-", "−") for limit in np.round(classes.limits, 12)]
    stride = math.ceil((max(map(len, labels)) * 0.068 + 0.06) * (len(labels) + 1) / 4.4)
    bar.set_ticks(
        list(classes.limits),
        labels=[label if index % stride == 0 else "" for index, label in enumerate(labels)],
        fontsize=8,
    )
    figure.text(*page.point(_MARGIN + 0.15, top + 0.15), units, fontsize=8.5)
    if has_gaps:
        left, bottom, width, height = page.shares(5.22, top + 0.2, 0.26, 0.14)
        figure.add_artist(
            Rectangle(
                (left, bottom), width, height, facecolor=NO_DATA, edgecolor=MUTED, linewidth=0.6
            )
        )
        figure.text(*page.point(5.35, top + 0.52), "no data", fontsize=8, ha="center", color=MUTED)
    if scale is None:
        return
    right = _WIDTH - _MARGIN
    corners = [
        page.point(x, y)
        for x, y in (
            (right - scale[0], top + 0.26),
            (right - scale[0], top + 0.34),
            (right, top + 0.34),
            (right, top + 0.26),
        )
    ]
    figure.add_artist(Line2D(*zip(*corners, strict=True), color=INK, linewidth=1))
    x, alignment = right, "right"
    if 0.065 * len(scale[1]) < scale[0]:  # The label is shorter than the bar.
        x, alignment = right - scale[0] / 2, "center"
    figure.text(*page.point(x, top + 0.52), scale[1], fontsize=8, ha=alignment, color=MUTED)


Box = tuple[float, float, float, float]  # left, top, width and height in inches


class _Page:
    def __init__(self) -> None:
        self.top = _MARGIN - 0.05
        self._texts: list[tuple[float, str, dict[str, Any]]] = []

    @property
    def height(self) -> float:
        return self.top + _MARGIN - 0.1

    def write(self, text: str, size: float, colour: str, weight: Any = "normal") -> None:
        font, lines = FontProperties("DejaVu Sans", size=size, weight=weight), [""]
        for word in re.findall(r"\S{1,45}", text):
            joined = f"{lines[-1]} {word}".strip()
            fits = (
                text_to_path.get_text_width_height_descent(joined, font, False)[0] / 72
                < _WIDTH - 2 * _MARGIN - 0.1
            )
            if fits or not lines[-1]:
                lines[-1] = joined
            else:
                lines.append(word)
        for line in filter(None, lines):
            self.top += 1.4 * size / 72
            self._texts.append(
                (
                    self.top - 0.3 * size / 72,
                    line,
                    {"fontsize": size, "color": colour, "fontweight": weight},
                )
            )

    def single(self, aspect: float) -> Box:
        room = _WIDTH - 2 * _MARGIN - _LABEL_ROOM - 0.1
        width = min(room, _TALLEST / aspect)
        box = (_MARGIN + _LABEL_ROOM + (room - width) / 2, self.top, width, width * aspect)
        self.top += box[3] + 0.3
        return box

    def panels(self, aspect: float, count: int) -> list[Box]:
        most = next(columns for limit, columns in _PANELS_ACROSS if aspect < limit)
        across, gap = min(most, count), 0.1
        room = (_WIDTH - 2 * _MARGIN + gap) / across - gap
        width = min(room, 2.9 / aspect)
        step = width * aspect + 0.28
        boxes = [
            (
                _MARGIN + index % across * (room + gap) + (room - width) / 2,
                self.top + 0.2 + index // across * step,
                width,
                width * aspect,
            )
            for index in range(count)
        ]
        self.top += math.ceil(count / across) * step
        return boxes

    def point(self, x: float, y: float) -> tuple[float, float]:
        return x / _WIDTH, 1 - y / self.height

    def shares(self, left: float, top: float, width: float, height: float) -> Box:
        return (*self.point(left, top + height), width / _WIDTH, height / self.height)

    def figure(self) -> Figure:
        figure = Figure(figsize=(_WIDTH, self.height))
        for y, line, looks in self._texts:
            figure.text(*self.point(_MARGIN, y), line, **looks)
        return figure
