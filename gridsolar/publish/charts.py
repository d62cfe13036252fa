"""The report's charts."""

import calendar
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gridsolar.publish.style import MUTED, SERIES, styled


def _axes(height: float) -> tuple[Figure, Any]:
    figure = Figure(figsize=(7.5, height), layout="constrained")
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def lines(
    places: Sequence[int], series: Mapping[str, Sequence[float]], label: str, is_seasonal: bool
) -> Figure:
    """A line for each variable, over years, or over calendar months with the y axis from zero."""
    with styled():
        figure, axes = _axes(3)
        drawn = [
            axes.plot(places, values, marker="o", markersize=3.5, linewidth=1.5)[0]
            for values in series.values()
        ]
        figure.legend(drawn, list(series), loc="outside right upper")
        axes.set_ylabel(label)
        axes.grid(axis="y")
        if is_seasonal:
            axes.set_xticks(range(1, 13), calendar.month_abbr[1:])
            axes.set_ylim(bottom=0)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def bars(values: Mapping[str, float], label: str) -> Figure:
    """The first value is the one that the others are compared with."""
    with styled():
        figure, axes = _axes(0.75 + 0.3 * len(values))
        base, *others = values.values()
        drawn = axes.barh(
            np.arange(len(values)),
            list(values.values()),
            0.62,
            color=[MUTED] + [SERIES[0]] * len(others),
        )
        axes.bar_label(
            drawn,
            [
                "",
                *(f"{value / base - 1:+.1%}".replace("-", "−") if base else "" for value in others),
            ],
            padding=4,
        )
        axes.set_yticks(np.arange(len(values)), list(values))
        axes.set(xlabel=label, xlim=(0, 1.13 * max(*values.values(), 1e-9)))
        axes.invert_yaxis()
    return figure
