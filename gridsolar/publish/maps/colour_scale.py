"""Colour classes with round limits. Each scale's lightness changes steadily, so that it can be
read in grey and by the colour-blind; the atlas's is our own, the others Brewer's and Crameri's."""

import math
from collections.abc import Callable
from typing import NamedTuple

import matplotlib
import numpy as np
from cmcrameri import cm
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator

from gridsolar.core.errors import InputError
from gridsolar.publish.names import days_in
from gridsolar.store.layers import Layer

#: By the kWh/m² of a year.
_ATLAS = {
    500: "#f6fcf9",
    850: "#d9f6ea",
    1000: "#cbf0b2",
    1100: "#d6ea82",
    1200: "#e9df55",
    1400: "#f7cb38",
    1600: "#faae27",
    1800: "#f68e22",
    2000: "#ec6c20",
    2200: "#da4726",
    2400: "#c42535",
    2600: "#aa174a",
    2900: "#8a1462",
    3600: "#4f1173",
}
#: For months and days: the kWh/m² of a day, and the year's that has its colour. Dull days get more
#: than their share of the colours, or a winter's map would be blank.
_DAYS_ON_THE_ATLAS = {0: 500, 1: 960, 2: 1180, 4: 1500, 6: 1900, 10: 2800, 13.5: 3600}
#: For each quantity that has a fixed scale: the irradiation that one of its units looks like.
_ATLAS_FACTORS = {
    **dict.fromkeys(("ghi", "dni", "ghi_terrain", "dni_terrain", "ghi_clear", "gti", "gef"), 1.0),
    "pvout": 1.25,
}
#: Blue would be taken for water.
_PURPLE_TO_ORANGE = matplotlib.colormaps["PuOr_r"]
_FITTED_CLASSES, _FEWEST_CLASSES, _MOST_CLASSES = 10, 8, 22
#: A fitted scale spans at least this share of its middle, and one for differences ± a tenth of it.
_LEAST_SPAN = 0.2
#: In kWh/m². The atlas's colours of narrower classes could not be told apart.
_LEAST_STEP_OF_A_YEAR, _LEAST_STEP_OF_A_DAY = 36.0, 0.24


class Classes(NamedTuple):
    """``colours`` has one for what is below the limits, one for each class, and one for above."""

    limits: np.ndarray
    colours: np.ndarray  # [class, (red, green, blue)]
    has_lower: bool
    has_higher: bool

    def class_of(self, values: np.ndarray) -> np.ndarray:
        index = np.searchsorted(self.limits, values, "right")
        if not self.has_higher:
            index = np.minimum(index, len(self.limits) - 1)
        return np.asarray(index)

    def paint(self, values: np.ndarray, light: np.ndarray | None = None) -> np.ndarray:
        """``light`` is the relief, from −1 to 1. It never moves a colour halfway to another's."""
        index = self.class_of(values)
        colours = self.colours[index].astype(np.float32)
        if light is None:
            return colours
        apart = np.linalg.norm(self.colours[:, None] - self.colours, axis=-1)
        reach = 0.45 * np.where(apart > 0, apart, np.inf).min(axis=1) / math.sqrt(3)
        return np.clip(colours + (reach[index] * light)[..., None].astype(np.float32), 0, 1)


def span_of(images: list[np.ndarray]) -> tuple[float, float]:
    """The outermost half percent at either end of a large map may fall in an open class."""
    ends = []
    for image in images:
        if (known := image[np.isfinite(image)]).size:
            ends += list(np.percentile(known, (0.5, 99.5) if known.size > 1000 else (0, 100)))
    return float(min(ends, default=0)), float(max(ends, default=0))


def _classes(
    limits: np.ndarray, colour_of: Callable[[np.ndarray], np.ndarray], images: list[np.ndarray]
) -> Classes:
    step = limits[1] - limits[0]
    colours = np.asarray(colour_of(np.r_[limits - step / 2, limits[-1] + step / 2]))[:, :3]
    has_lower = any((one < limits[0]).any() for one in images)
    has_higher = any((one > limits[-1] + 1e-6 * abs(limits[-1])).any() for one in images)
    return Classes(limits, colours, has_lower, has_higher)


def _round_limits(low: float, high: float) -> np.ndarray:
    return np.asarray(MaxNLocator(_FITTED_CLASSES, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))


def _sunny(kwh: np.ndarray) -> np.ndarray:
    channels = np.transpose([to_rgb(one) for one in _ATLAS.values()])
    return np.transpose([np.interp(kwh, list(_ATLAS), one) for one in channels])


def check_scale(scale: str) -> None:
    if scale not in ("atlas", "fitted"):
        raise InputError(f"scale: {scale} is not known. Choose atlas or fitted.")


def has_atlas_scale(layer: Layer) -> bool:
    statistic = layer.output and layer.output.statistic
    return layer.quantity in _ATLAS_FACTORS and statistic in (None, "p90", "p90_total")


def classes_for(
    layer: Layer,
    images: list[np.ndarray],
    per_day: bool = False,
    scale: str = "atlas",
    span: tuple[float, float] | None = None,
) -> Classes:
    if scale == "atlas" and not span and has_atlas_scale(layer):
        return atlas(layer, images, per_day)
    return fitted(layer, images, span)


def atlas(layer: Layer, images: list[np.ndarray], per_day: bool) -> Classes:
    """A value has the same colour on every map. Only the limits follow the images."""
    days, factor = days_in(layer) or 1, _ATLAS_FACTORS[str(layer.quantity)]
    if days > 31:
        gain, least = factor * (days if per_day else 1), _LEAST_STEP_OF_A_YEAR
    else:
        gain, least = factor / (1 if per_day or days == 1 else 30.44), _LEAST_STEP_OF_A_DAY

    def colour_of(middles: np.ndarray) -> np.ndarray:
        if days > 31:
            return _sunny(gain * middles)
        daily, annual = list(_DAYS_ON_THE_ATLAS), list(_DAYS_ON_THE_ATLAS.values())
        return _sunny(np.interp(gain * middles, daily, annual))

    (low, high), least = span_of(images), least / gain
    steps = np.outer(10.0 ** (np.floor(np.log10(least)) + np.arange(4)), [1, 2, 2.5, 5]).ravel()
    step = next(one for one in steps if one >= least and (high - low) / one <= _MOST_CLASSES - 1)
    first, last = math.floor(low / step), math.floor(high / step) + 1
    first = max(first - max(_FEWEST_CLASSES - (last - first), 0) // 2, 0)
    limits = step * np.arange(first, max(last, first + _FEWEST_CLASSES) + 1)
    return _classes(limits, colour_of, images)


def fitted(layer: Layer, images: list[np.ndarray], span: tuple[float, float] | None) -> Classes:
    """Over a given span, or else over the images' own; but a small one is widened."""
    if layer.is_bearing:
        return _classes(np.arange(0, 361, 45.0), lambda middles: cm.romaO(middles / 360), images)
    low, high = span or span_of(images)
    if not span:
        least = _LEAST_SPAN * abs(low + high) / 2 if layer.quantity != "elevation" else 50
        lacking = max(max(least, 0.02) - (high - low), 0)
        low, high = max(low - lacking / 2, min(low, 0)), high + lacking / 2
        if layer.units == "1" and high > 1 >= span_of(images)[1]:  # a share
            low, high = low - (high - 1), 1
    limits = _round_limits(low, high)
    first, last = 1.5 * limits[0] - 0.5 * limits[1], 1.5 * limits[-1] - 0.5 * limits[-2]

    def colour_of(middles: np.ndarray) -> np.ndarray:
        shares = (middles - first) / (last - first)
        if days_in(layer):
            return _sunny(800 + 1800 * shares)
        return np.asarray(cm.batlow(0.08 + 0.9 * shares))

    return _classes(limits, colour_of, images)


def diverging(images: list[np.ndarray], span: tuple[float, float] | None, base: float) -> Classes:
    """Purple below zero, and orange above. ``base`` is the size of what was compared."""
    low, high = span or span_of(images)
    least = 0.1 * _LEAST_SPAN * base or 1
    if not span and high - low < 2 * least:
        middle = (low + high) / 2 if low * high > 0 and min(abs(low), abs(high)) > least else 0
        low, high = min(middle - least, low), max(middle + least, high)
    limits = _round_limits(low, high)

    def colour_of(middles: np.ndarray) -> np.ndarray:
        if limits[0] >= 0:
            return np.asarray(_PURPLE_TO_ORANGE(np.linspace(0.53, 0.9, len(middles))))
        if limits[-1] <= 0:
            return np.asarray(_PURPLE_TO_ORANGE(np.linspace(0.03, 0.48, len(middles))))
        return np.asarray(_PURPLE_TO_ORANGE(0.5 + 0.47 * middles / np.abs(middles).max()))

    return _classes(limits, colour_of, images)
