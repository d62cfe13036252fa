"""Where a map's parts go on its page, in inches."""

import math
from typing import NamedTuple

from gridsolar.publish.maps.content import Content
from gridsolar.publish.maps.legend import Legend
from gridsolar.publish.maps.page import Box, Paragraph
from gridsolar.publish.maps.view import View
from gridsolar.publish.style import INK, MUTED
from gridsolar.publish.wording import Wording

LOCATOR = 0.85
_TICK_ROOM, _PANEL_GAP, _PANEL_TITLE = 0.2, 0.08, 0.22
#: The least and the most height of a map over its width, where no height is given.
_ASPECTS = (0.3, 1.08)
_NARROW, _LOW, _CONTINENT_KM = 4.5, 3.4, 3000


class Texts(NamedTuple):
    title: str
    details: str
    notes: str
    units: str
    keys: dict[str, str]


class Layout(NamedTuple):
    height: float
    margin: float
    paragraphs: list[tuple[Paragraph, float]]  # each with its top
    view: View
    boxes: list[Box]
    legend: Legend
    legend_top: float
    has_locator: bool
    can_grow: bool  # whether more height would show more of the surroundings


def lay_out(
    texts: Texts,
    content: Content,
    view: View,
    size: tuple[float, float | None],
    margin: float,
    words: Wording,
) -> Layout:
    """``size`` is the width, and the height if that is given. The view grows to fill its room."""
    (width, height), count = size, len(content.layers)
    room, has_locator = width - 2 * margin, count == 1 and not view.is_world
    title = Paragraph(texts.title, room, 13 if margin > 0.1 else 11, INK, "bold")
    details, notes = (
        Paragraph(texts.details, room, 9, MUTED),
        Paragraph(texts.notes, room, 7, MUTED),
    )
    legend = Legend(
        content.classes,
        texts.units,
        texts.keys,
        room - (LOCATOR + 0.15 if has_locator else 0),
        words,
    )
    top = margin + title.height + details.height + 0.08
    strip = max(legend.height, LOCATOR + 0.03 if has_locator else 0)
    below = (_TICK_ROOM if count == 1 else 0) + 0.08 + strip + notes.height + margin
    tall = height and height - top - below
    is_point = content.layers[0].store.grid.shape == (1, 1)
    can_grow = count == 1 and view.has_surroundings and not (view.is_world or is_point)
    if count > 1:
        boxes, tall = _panels(view.aspect, count, (margin, top), room, tall)
    else:
        across, aspect = room - _TICK_ROOM, 0.4 if is_point else view.aspect
        lowest, highest = (
            _ASPECTS[0] if can_grow else 0,
            _ASPECTS[1] * (1.3 if width < _NARROW else 1),
        )
        tall = tall or across * min(max(aspect, lowest), highest)
        if can_grow:
            view, aspect = view.with_aspect(tall / across), tall / across
        fitting = min(across, tall / aspect)
        boxes, tall = (
            [(margin + _TICK_ROOM + (across - fitting) / 2, top, fitting, fitting * aspect)],
            fitting * aspect,
        )
    legend_top = top + tall + below - strip - notes.height - margin
    paragraphs = [(title, margin), (details, margin + title.height), (notes, legend_top + strip)]
    return Layout(
        height or top + tall + below,
        margin,
        paragraphs,
        view,
        boxes,
        legend,
        legend_top,
        has_locator,
        can_grow,
    )


def lay_out_small(
    label: str, content: Content, view: View, size: tuple[float, float], words: Wording
) -> Layout:
    """The legend stands below the map, or beside it where height is scarce."""
    width, height = size
    is_beside = height < _LOW and view.aspect > height / (width / 2) / 1.3
    legend = Legend(
        content.classes, label, {}, width / 2 - 0.2 if is_beside else width, words, has_scale=False
    )
    room, tall = width - 0.02, height - legend.height - 0.08
    if is_beside:
        room, tall = width / 2, height - 0.02
    if view.has_surroundings and not view.is_world:
        widest = 2.2 if view.size_km < _CONTINENT_KM else 1.2
        view = view.with_aspect(max(tall / room, view.aspect / widest))
    across = min(room, tall / view.aspect)
    down = across * view.aspect
    if is_beside:
        left = (width - across - 0.2 - legend.bar_width) / 2 + 0.01
        legend_left, legend_top = left + across + 0.18, down - legend.height
    else:
        left = (width - across) / 2
        legend_left, legend_top = (width - legend.bar_width) / 2, down + 0.08
    box = (left, 0.01, across, down)
    return Layout(height, legend_left, [], view, [box], legend, legend_top, False, False)


def _panels(
    aspect: float, count: int, corner: tuple[float, float], room: float, tall: float | None
) -> tuple[list[Box], float]:
    """In as many columns as make them largest; and the height that they take."""
    most = tall or room * (2 if room < _NARROW else 1.1)

    def width_in(columns: int) -> float:
        step = most / math.ceil(count / columns)
        return min((room + _PANEL_GAP) / columns - _PANEL_GAP, (step - _PANEL_TITLE) / aspect)

    columns = max((one for one in (2, 3, 4, 6) if one <= count), key=width_in)
    width, step = width_in(columns), (room + _PANEL_GAP) / columns
    left, down = corner[0] + (step - _PANEL_GAP - width) / 2, width * aspect + _PANEL_TITLE
    boxes = [
        (
            left + index % columns * step,
            corner[1] + _PANEL_TITLE + index // columns * down,
            width,
            width * aspect,
        )
        for index in range(count)
    ]
    return boxes, math.ceil(count / columns) * down
