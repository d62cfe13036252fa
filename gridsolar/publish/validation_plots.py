"""A validation as diagrams and rows of a table."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Arc, Circle

from gridsolar.publish.fonts import set_fonts, width_of
from gridsolar.publish.style import INK, MUTED, RULE, SERIES, styled
from gridsolar.publish.wording import Wording
from gridsolar.stations.validation import Validation

_MOST_POINTS, _MOST_NAMED, _FEW_POINTS = 5000, 30, 300
#: The least that a diagram's side comes to.
_AXES_INCHES, _APART = 2.2, 0.06
SCORE_HEADER = ("n", "MBD", "MBD %", "RMSD", "RMSD %", "MAD", "MAD %", "σ", "t", "d1", "r")


def score_row(scores: Mapping[str, float], words: Wording) -> list[str]:
    keys = ("mbd", "rmbd", "rmsd", "rrmsd", "mad", "rmad", "sd", "t")
    return [
        str(scores["n"]),
        *(words.number(scores[key]) for key in keys),
        *(words.number(scores[key], 3) for key in ("d1", "r")),
    ]


def diagrams(
    validation: Validation,
    words: Wording,
    size: Sequence[float] = (7.5, 8),
    labels: Sequence[str] = (),
) -> Figure:
    """Scatter, box, Taylor and target diagrams. Large marks are stores, and small ones stations."""
    units = words("stations.units", period=words(f"stations.{validation.group}"))
    colours = {name: SERIES[index % len(SERIES)] for index, name in enumerate(validation.stores)}
    with styled():
        figure = Figure(figsize=(size[0], size[1]))
        figure.set_layout_engine("constrained", h_pad=0.12, w_pad=0.1)
        scatter, box, taylor, target = figure.subplots(*((2, 2) if size[0] > 5 else (4, 1))).flat
        _scatter(scatter, validation, colours, units, words)
        _boxes(box, validation, colours, units, words)
        marks = [
            (colour, area, scores)
            for name, colour in colours.items()
            for area, found in (
                (9, validation.by("station", name).values()),
                (70, [validation.overall(name)]),
            )
            for scores in found
            if _is_drawn(scores)
        ]
        _taylor(taylor, marks, words)
        _target(target, marks, words)
        handles = [
            Line2D([], [], marker="o", linestyle="", color=colour) for colour in colours.values()
        ]
        stations = validation.by("station", validation.stores[0])
        named = [name for name, one in stations.items() if _is_drawn(one)]
        texts = list(labels or (name[-30:] for name in colours))
        if named:
            colour = SERIES[0] if len(colours) == 1 else MUTED
            handles.append(Line2D([], [], marker="o", markersize=3, linestyle="", color=colour))
            texts.append(words("stations.one"))
        handles.append(Line2D([], [], marker="*", markersize=9, linestyle="", color=INK))
        texts.append(words("stations.perfect"))
        figure.legend(handles, texts, loc="outside lower center", ncols=3 if size[0] > 5 else 2)
        if len(stations) <= _MOST_NAMED:
            _name_worst_pairs(scatter, validation, [one for one in stations if one not in named])
        for axes in (taylor, target) if len(named) <= _MOST_NAMED else ():
            points = [one.get_offsets()[0] for one in axes.collections[axes is taylor :]]
            _name_points(axes, named, points, _APART if axes is taylor else 0)
        set_fonts(figure)
    return figure


def _is_drawn(scores: Mapping[str, float]) -> bool:
    return scores["observed_sd"] > 0 and scores["n"] > 2


def _name_worst_pairs(axes: Any, validation: Validation, names: list[str]) -> None:
    """For stations with too few periods to have a mark in the Taylor and target diagrams."""
    pairs, store = validation.pairs, validation.stores[0]
    errors = (pairs[store] - pairs.observed).abs()
    worst = [errors[pairs.station == name].idxmax() for name in names]
    _name_points(axes, names, list(pairs.loc[worst, ["observed", store]].to_numpy()))


def _name_points(axes: Any, names: list[str], points: list[Any], apart: float = 0) -> None:
    """Each name goes to the nearest free place, with a line back to its point.

    A point less than ``apart`` inches from another could not be told from it, and gets none.
    """
    places = axes.transLimits.transform(np.reshape(points, (-1, 2))) * _AXES_INCHES
    taken = [np.r_[one - 0.05, one + 0.05] for one in places]
    for text in axes.texts:
        middle = axes.transLimits.transform(text.get_position()) * _AXES_INCHES
        taken.append(np.r_[middle - (0.16, 0.08), middle + np.array([0.24, 0.12])])
    for name, point, place in zip(names, points, places, strict=False):
        if (np.hypot(*(places - place).T) < apart).sum() > 1:
            continue
        name = name if len(name) <= 18 else f"{name[:17]}…"
        half = np.array([width_of(name, 6.5) / 2 + 0.01, 0.055])
        for distance, angle in itertools.product(np.arange(0.09, 1.3, 0.11), range(30, 390, 30)):
            towards = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
            middle = place + towards * (distance + half)
            box, others = np.r_[middle - half, middle + half], np.array(taken)
            is_covering = ((others[:, :2] < box[2:]) & (others[:, 2:] > box[:2])).all(axis=1).any()
            if box.min() > 0.1 and box.max() < _AXES_INCHES and not is_covering:
                line = {
                    "arrowstyle": "-",
                    "color": INK,
                    "linewidth": 0.4,
                    "shrinkA": 0,
                    "shrinkB": 2,
                }
                label = axes.annotate(
                    name,
                    point,
                    middle / _AXES_INCHES,
                    textcoords="axes fraction",
                    ha="center",
                    va="center",
                    size=6.5,
                    arrowprops=line,
                )
                label.set_in_layout(False)
                taken.append(box)
                break


def _scatter(
    axes: Any, validation: Validation, colours: dict[str, str], units: str, words: Wording
) -> None:
    pairs = validation.pairs.iloc[:: len(validation.pairs) // _MOST_POINTS + 1]
    values = pairs[["observed", *colours]].to_numpy()
    margin = max(0.1 * np.ptp(values), 0.02 * values.max(), 1e-3)
    limits = max(values.min() - margin, 0), values.max() + margin
    for name, colour in colours.items():
        axes.scatter(
            pairs.observed,
            pairs[name],
            8,
            colour,
            alpha=0.8 if len(pairs) < _FEW_POINTS else 0.25,
            linewidths=0,
            rasterized=True,
        )
    axes.plot(limits, limits, color=INK, linewidth=0.7)
    axes.set(
        title=words("stations.scatter"),
        xlabel=words("stations.measured", units=units),
        ylabel=words("stations.modelled", units=units),
        xlim=limits,
        ylim=limits,
        aspect=1,
    )


def _boxes(
    axes: Any, validation: Validation, colours: dict[str, str], units: str, words: Wording
) -> None:
    months, width = dict(list(validation.pairs.groupby("month"))), 0.8 / len(colours)
    for index, (name, colour) in enumerate(colours.items()):
        places = np.arange(len(months)) + (index + 0.5) * width - 0.4
        errors = [(part[name] - part.observed).to_numpy() for part in months.values()]
        axes.boxplot(
            errors,
            positions=places,
            widths=0.8 * width,
            whis=(5, 95),
            showfliers=len(validation.pairs) < _FEW_POINTS,
            flierprops={"marker": "x", "markersize": 3, "markeredgecolor": colour},
            patch_artist=True,
            boxprops={"facecolor": colour, "linewidth": 0.5},
            medianprops={"color": INK},
        )
    axes.axhline(0, color=MUTED, linewidth=0.7)
    if validation.group == "annual":
        names = [words("stations.annual")]
    elif len(months) > 6:
        names = [words.month(month, is_short=True)[0] for month in months]
    else:
        names = [words.month(month, is_short=True) for month in months]
    axes.set_xticks(np.arange(len(months)), names)
    axes.set(
        title=words("stations.errors"), ylabel=words("stations.error", units=units), box_aspect=1
    )


Marks = list[tuple[str, int, dict[str, float]]]


def _taylor(axes: Any, marks: Marks, words: Wording) -> None:
    """Radius σ_map/σ_measured and angle arccos r, so the distance to the star is σ of the error."""
    points = [
        (scores["modelled_sd"] / scores["observed_sd"], np.nan_to_num(scores["r"]))
        for *_, scores in marks
    ]
    reach = 1.1 * max([1.2, *(radius for radius, _ in points)])
    has_negative = any(correlation < 0 for _, correlation in points)
    correlations, left = [0, 0.3, 0.6, 0.8, 0.9, 0.95, 0.99], 0.0
    if has_negative:
        correlations, left = [-0.9, -0.5, *correlations], -1.16 * reach
    for correlation in correlations:
        x, y = reach * correlation, reach * np.sqrt(1 - correlation**2)
        axes.plot([0, x], [0, y], color=RULE, linewidth=0.6, zorder=0)
        if correlation == 0 and not has_negative:  # The label would lie on the axis.
            continue
        axes.text(
            1.08 * x,
            1.05 * y,
            f"{correlation:g}",
            fontsize=7,
            color=MUTED,
            ha="center",
            va="center",
        )
    for radius, colour in ((1, MUTED), (reach, MUTED)):
        axes.add_patch(
            Arc(
                (0, 0),
                2 * radius,
                2 * radius,
                theta2=180 if has_negative else 90,
                color=colour,
                linewidth=0.6,
            )
        )
    for radius in (0.25, 0.5, 0.75):
        ring = axes.add_patch(
            Circle((1, 0), radius, fill=False, color=MUTED, linewidth=0.6, linestyle=":")
        )
        ring.set_clip_path(Circle((0, 0), reach, transform=axes.transData))
        ring.set_clip_box(axes.bbox)
        axes.text(1 - radius, 0.02, f" {radius:g}", fontsize=6, color=MUTED)
    axes.scatter([1], [0], 90, INK, marker="*", clip_on=False, zorder=3)
    for (colour, size, _), (radius, correlation) in zip(marks, points, strict=True):
        axes.scatter(
            radius * correlation,
            radius * np.sqrt(max(1 - correlation**2, 0)),
            size,
            colour,
            edgecolors="white",
            linewidths=size / 70,
            clip_on=False,
            zorder=3 + size,
        )
    axes.spines[["top", "right"]].set_visible(False)
    axes.set(
        title=words("stations.taylor"),
        xlabel=words("stations.taylor_axis"),
        xlim=(left, 1.16 * reach),
        ylim=(0, 1.16 * reach),
        aspect=1,
    )


def _target(axes: Any, marks: Marks, words: Wording) -> None:
    points = [
        (
            np.copysign(scores["sd"], scores["modelled_sd"] - scores["observed_sd"])
            / scores["observed_sd"],
            scores["mbd"] / scores["observed_sd"],
        )
        for *_, scores in marks
    ]
    reach = 1.15 * max([0.05, *(np.hypot(*point) for point in points)])
    axes.set(
        title=words("stations.target"),
        xlabel=words("stations.target_across"),
        ylabel=words("stations.target_up"),
        xlim=(-reach, reach),
        ylim=(-reach, reach),
        aspect=1,
    )
    axes.locator_params(nbins=6)
    for radius in (tick for tick in axes.get_xticks() if 0 < tick <= reach):
        axes.add_patch(Circle((0, 0), radius, fill=False, color=RULE))
    for line in (axes.axhline, axes.axvline):
        line(0, color=MUTED, linewidth=0.6)
    for (colour, size, _), point in zip(marks, points, strict=True):
        axes.scatter(
            *point, size, colour, edgecolors="white", linewidths=size / 70, zorder=3 + size
        )
