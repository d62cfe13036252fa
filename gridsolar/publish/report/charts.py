"""The report's charts, at any size."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from gridsolar.core.grid import unwrapped
from gridsolar.physics.solar_position import Angle, sun_vector
from gridsolar.publish.fonts import set_fonts, width_of, wrapped
from gridsolar.publish.maps.drawing import Drawing
from gridsolar.publish.report.document import Picture
from gridsolar.publish.style import ACCENT, INK, MUTED, SERIES, styled
from gridsolar.publish.wording import Wording

_MARKERS = "osD^vP"
_SIZE = 8
#: Degrees, on the 21st of each month from December to June.
_DECLINATIONS = (-23.44, -20.0, -10.9, 0.0, 11.7, 20.1, 23.44)


def _picture(
    description: str, heights: tuple[float, float, float], plot: Callable[[Any, float], None]
) -> Picture:
    def draw(width: float, height: float) -> Drawing:
        with styled():
            figure = Figure(figsize=(width, height), layout="constrained")
            axes = figure.subplots()
            axes.spines[["top", "right"]].set_visible(False)
            axes.tick_params(labelsize=_SIZE)
            plot(axes, width)
            set_fonts(figure)
        return Drawing(figure)

    return Picture(description, draw, lambda width: heights)


def _lines(
    axes: Any,
    width: float,
    places: Sequence[int],
    series: Mapping[str, Sequence[float]],
    units: str,
    words: Wording,
) -> None:
    """Markers tell them apart in grey."""
    drawn = [
        axes.plot(
            places, values, marker=_MARKERS[index % len(_MARKERS)], markersize=3.5, linewidth=1.4
        )[0]
        for index, values in enumerate(series.values())
    ]
    labels = ["\n".join(wrapped(one, width - 0.7, _SIZE)) for one in series]
    longest = max(width_of(one, _SIZE) for one in series) + 0.6
    axes.figure.legend(
        drawn, labels, loc="outside lower left", ncols=max(int(width // longest), 1), fontsize=_SIZE
    )
    axes.set_ylabel(units, fontsize=_SIZE)
    axes.yaxis.set_major_formatter(lambda value, _: words.short_number(value))
    axes.grid(axis="y")


def _line_heights(count: int) -> tuple[float, float, float]:
    return 1.9 + 0.12 * count, 2.5 + 0.17 * count, 4.4


def months(series: Mapping[str, Sequence[float]], units: str, words: Wording) -> Picture:
    def plot(axes: Any, width: float) -> None:
        _lines(axes, width, range(1, 13), series, units, words)
        names = [words.month(month, is_short=True) for month in range(1, 13)]
        is_tight = 12 * max(width_of(one, _SIZE) + 0.04 for one in names) > width - 0.8
        axes.set_xticks(range(1, 13), names, rotation=90 if is_tight else 0)
        axes.set_ylim(bottom=0)

    return _picture(words("seasons.heading"), _line_heights(len(series)), plot)


def years(
    numbers: Sequence[int], series: Mapping[str, Sequence[float]], units: str, words: Wording
) -> Picture:
    def plot(axes: Any, width: float) -> None:
        _lines(axes, width, numbers, series, units, words)
        axes.xaxis.set_major_locator(MaxNLocator(int(width * 1.4), integer=True))

    return _picture(words("years.heading"), _line_heights(len(series)), plot)


def bars(values: Mapping[str, float], units: str, words: Wording) -> Picture:
    """The others are compared with the first. Names stand above the bars, and so may be long."""

    def plot(axes: Any, width: float) -> None:
        base, *others = values.values()
        places = np.arange(len(values))
        drawn = axes.barh(
            places, list(values.values()), 0.4, color=[MUTED] + [SERIES[0]] * len(others)
        )
        gains = [words.percent(one / base - 1, has_sign=True) if base else "" for one in others]
        axes.bar_label(drawn, ["", *gains], padding=4, fontsize=_SIZE)
        for place, name in zip(places, values, strict=True):
            first, *rest = wrapped(name, width - 0.4, _SIZE) or [""]
            axes.annotate(
                first + "…" * bool(rest),
                (0, place - 0.2),
                (3, 3),
                textcoords="offset points",
                fontsize=_SIZE,
            )
        highest = max(*values.values(), 1e-9) * (1 + 0.85 / width)
        axes.set(xlim=(0, highest), ylim=(len(values) - 0.6, -0.75), yticks=[])
        axes.set_xlabel(units, fontsize=_SIZE)
        axes.xaxis.set_major_locator(MaxNLocator(int(width * 1.3), steps=[1, 2, 2.5, 5, 10]))
        axes.xaxis.set_major_formatter(lambda value, _: words.short_number(value))

    heights = [0.6 + step * len(values) for step in (0.36, 0.42, 0.6)]
    return _picture(words("comparison.heading"), (heights[0], heights[1], heights[2]), plot)


def _sun(
    latitude: float, declination: Any, hours: Any, middle: float
) -> tuple[np.ndarray, np.ndarray]:
    """Its bearing, within 180° of ``middle``, and its height."""
    angles = (
        np.radians(np.asarray(one, float))
        for one in (latitude, declination, 15 * (np.asarray(hours) - 12))
    )
    east, north, up = sun_vector(*map(Angle.of, angles))
    bearing = unwrapped(np.degrees(np.arctan2(east, north)), middle)
    return bearing, np.degrees(np.arcsin(np.clip(up, -1, 1)))


def _unbroken(bearing: np.ndarray, height: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With a gap where a line leaves one side of the chart for the other, or crosses the zenith."""
    return np.where(np.abs(np.diff(bearing, prepend=bearing[0])) > 170, np.nan, bearing), height


def sun_paths(latitude: float, horizon: np.ndarray | None, words: Wording) -> Picture:
    """Looking towards the equator. ``horizon`` is in even steps, clockwise from north."""
    middle = 180 if latitude >= 0 else 0
    summer = _DECLINATIONS[-1] if latitude >= 0 else _DECLINATIONS[0]
    halo = {
        "path_effects": [withStroke(linewidth=2, foreground="white")],
        "fontsize": 7,
        "zorder": 5,
    }

    def plot(axes: Any, width: float) -> None:
        keys = {}
        for declination in _DECLINATIONS:
            month, looks = {0: (3, "--"), 23.44: (6, "-"), -23.44: (12, "-.")}.get(
                declination, (0, "-")
            )
            path = _unbroken(*_sun(latitude, declination, np.linspace(0, 24, 721), middle))
            (line,) = axes.plot(*path, looks, color=ACCENT, linewidth=1.3 if month else 0.4)
            if month and path[1].max() > 0:
                keys[
                    ", ".join(
                        words.month(one, True) for one in ((3, 9) if month == 3 else (month,))
                    )
                ] = line
        labelled, highest = np.empty((0, 2)), min(90 - abs(latitude) + 23.44, 90)
        for hour in sorted(range(1, 24), key=lambda one: (one % 2, abs(one - 12))):
            axes.plot(
                *_unbroken(*_sun(latitude, np.linspace(-23.44, 23.44, 48), hour, middle)),
                color=MUTED,
                linewidth=0.4,
            )
            point = np.array(_sun(latitude, summer, hour, middle))
            if hour == 12:  # In the tropics, summer's noon lies towards the pole.
                point = np.array([middle, highest])
            is_free = (np.abs(labelled - point) > (70 / width, 7)).any(axis=1).all()
            if point[1] > 2 and abs(point[0] - middle) < 172 and is_free:
                axes.annotate(
                    str(hour),
                    tuple(point),
                    (0, 3),
                    textcoords="offset points",
                    ha="center",
                    color=INK,
                    **halo,
                )
                labelled = np.vstack([labelled, point])
        if horizon is not None:
            bearings = np.linspace(middle - 180, middle + 180, 721)
            known = np.arange(len(horizon)) * 360 / len(horizon)
            heights = np.interp(bearings, known, np.maximum(horizon, 0), period=360)
            keys[words("site.terrain")] = axes.fill_between(
                bearings, heights, color="#7d8791", alpha=0.8, linewidth=0, zorder=3
            )
            highest = max(highest, heights.max())
        ticks = range(middle - 180, middle + 181, 45)
        axes.set_xticks(ticks, [words.item("format.short_compass", one // 45 % 8) for one in ticks])
        axes.set_yticks(range(0, 91, 15))
        axes.set(xlim=(middle - 180, middle + 180), ylim=(0, highest + 9))
        axes.set_ylabel(words("site.height"), fontsize=_SIZE)
        axes.figure.legend(
            list(keys.values()),
            list(keys),
            loc="outside lower left",
            ncols=4 if width > 5 else 2,
            fontsize=_SIZE,
        )

    return _picture(words("site.sun_paths"), (2.4, 3.1, 4.6), plot)
