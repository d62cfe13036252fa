"""Lines of latitude and longitude, named where they leave the map."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from gridsolar.core.grid import WGS84, reproject
from gridsolar.publish.fonts import width_of
from gridsolar.publish.maps.view import View
from gridsolar.publish.style import INK
from gridsolar.publish.wording import Wording

_SIZE = 7.5


def draw_graticule(axes: Any, view: View, inches: tuple[float, float], words: Wording) -> None:
    west, south, east, north = view.bounds
    spans = ((west, east), (south, north))
    for axis, (ticks, size) in enumerate(zip((axes.xaxis, axes.yaxis), inches, strict=True)):
        along, is_latitude = np.linspace(*spans[1 - axis], 200), axis == 1
        steps = [1, 2, 3, 6, 10] if np.ptp(spans[axis]) > 90 else [1, 2, 2.5, 5, 10]
        low, high = view.box[axis], view.box[axis + 2]
        labelled: dict[float, str] = {}
        for degrees in MaxNLocator(max(int(size / 0.95), 3), steps=steps).tick_values(*spans[axis]):
            if not spans[axis][0] <= degrees <= spans[axis][1]:
                continue
            y, x = (
                (np.full_like(along, degrees), along)
                if is_latitude
                else (along, np.full_like(along, degrees))
            )
            if not view.is_geographic:
                y, x = reproject(y, x, WGS84, str(view.crs))
            axes.plot(x, y, color=INK, linewidth=0.3, alpha=0.25, zorder=6)
            place = _crossing(x, y, view.left) if is_latitude else _crossing(y, x, view.bottom)
            label = words.degrees(degrees, is_latitude)
            room = (width_of(label, _SIZE) + 0.1) / size * (high - low)
            if low + room / 2 <= place <= high - room / 2 and all(
                abs(place - one) > room for one in labelled
            ):
                labelled[place] = label
        turned = {"rotation": 90, "va": "center"} if is_latitude else {}
        ticks.set_ticks(list(labelled), list(labelled.values()), fontsize=_SIZE, **turned)
    axes.tick_params(length=2.5, pad=2)


def _crossing(values: np.ndarray, others: np.ndarray, edge: float) -> float:
    """``others`` where ``values`` first reach an edge."""
    offsets = values - edge
    for index in np.flatnonzero((offsets[:-1] * offsets[1:] <= 0) & (offsets[:-1] != offsets[1:])):
        share = offsets[index] / (offsets[index] - offsets[index + 1])
        return float(others[index] + (others[index + 1] - others[index]) * share)
    return np.nan
