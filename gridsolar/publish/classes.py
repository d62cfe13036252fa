"""Colour classes with round limits, on perceptually uniform scales (Crameri 2018)."""

from typing import Any, NamedTuple

import numpy as np
from cmcrameri import cm
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator

from gridsolar.publish.style import NO_DATA

_CLASSES = 10


class Classes(NamedTuple):
    limits: np.ndarray
    colours: Any
    norm: Any
    extend: Any

    def paint(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(self.colours(self.norm(np.ma.masked_invalid(values))))


def classes_for(
    values: np.ndarray, name: str, is_gain: bool = False, span: tuple[float, float] | None = None
) -> Classes:
    """The outermost half percent at either end may fall in an open class."""
    known = values[np.isfinite(values)]
    known = known if known.size else np.zeros(1)
    low, high = span or np.percentile(known, (0.5, 99.5) if known.size > 1000 else (0, 100))
    if high - low <= 2e-4 * max(abs(high), 1e-6):
        low, high = low - max(0.01 * abs(low), 0.01), high + max(0.01 * abs(low), 0.01)
        low, high = (0.9, 1) if name == "coverage" and known.min() > 0.999 else (low, high)
    limits = np.asarray(MaxNLocator(_CLASSES, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    limits = np.arange(0, 361, 45.0) if name == "aspect" else limits
    below, above = (
        bool(known.min() < limits[0]),
        bool(known.max() > limits[-1] + 1e-6 * abs(limits[-1])),
    )
    edges = np.r_[
        [2 * limits[0] - limits[1]] * below, limits, [2 * limits[-1] - limits[-2]] * above
    ]
    middles = (edges[1:] + edges[:-1]) / 2
    if is_gain and (middles > 0).all():
        colours = cm.vik(np.linspace(0.54, 0.97, len(middles)))
    elif is_gain and (middles < 0).all():
        colours = cm.vik(np.linspace(0.03, 0.46, len(middles)))
    elif is_gain:
        colours = cm.vik(0.5 + 0.45 * middles / np.abs(middles).max())
    elif name == "aspect":
        colours = cm.romaO(middles / 360)
    else:
        scale = cm.lajolla if name[:3] in ("ghi", "dhi", "dni", "gti", "gef", "bea") else cm.batlow
        colours = scale(np.linspace(0.12, 0.96, len(middles)))
    table = ListedColormap(colours[below : len(colours) - above]).with_extremes(
        bad=NO_DATA, under=colours[0], over=colours[-1]
    )
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    return Classes(limits, table, BoundaryNorm(limits, table.N), extend)
