"""What is drawn on and around a map's colours: graticule, outlines, relief and scale."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from matplotlib.colors import LightSource
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from gridsolar.core.grid import EARTH_RADIUS, WGS84, Grid, reproject, unit_vectors
from gridsolar.publish import borders
from gridsolar.publish.polygons import Shape
from gridsolar.publish.style import INK

_MOST_NAMED_SHAPES = 25
_RELIEF_STRENGTH = 0.3
_NAME_PLATE = {"boxstyle": "round,pad=0.2", "facecolor": "white", "alpha": 0.85, "linewidth": 0}


class Frame:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        y, x = grid.edges
        if grid.is_geographic:
            y = np.clip(y, -90, 90)
        self.bottom, self.top, self.left, self.right = (
            float(y[-1]),
            float(y[0]),
            float(x[0]),
            float(x[-1]),
        )
        self._mesh = np.meshgrid(
            np.linspace(self.bottom, self.top, 41),
            np.linspace(self.left, self.right, 41),
            indexing="ij",
        )
        if grid.positions:
            self.latitude, self.longitude = grid.positions
        else:
            self.latitude, self.longitude = reproject(
                self._mesh[0], self._mesh[1], str(grid.crs), WGS84
            )
        middle = self.latitude.shape[0] // 2, self.latitude.shape[1] // 2
        self.middle_latitude = float(self.latitude[middle])
        self._middle_longitude = float(self.longitude[middle])
        self.width_km = self._length_km(np.s_[middle[0], max(middle[1] - 1, 0) : middle[1] + 1], 1)
        self.height_km = self._length_km(np.s_[max(middle[0] - 1, 0) : middle[0] + 1, middle[1]], 0)

    def _length_km(self, pair: Any, axis: int) -> float:
        """Of the whole map, at the scale of its middle."""
        points = unit_vectors(self.latitude[pair], self.longitude[pair])
        steps = self.latitude.shape[axis]
        if self.grid.positions is None:  # The points then run from edge to edge.
            steps -= 1
        return max(
            float(2 * np.arcsin(np.linalg.norm(points[-1] - points[0]) / 2))
            * EARTH_RADIUS
            / 1000
            * steps,
            1e-6,
        )

    @property
    def is_point(self) -> bool:
        """A lone cell has no neighbour to tell its size, so it gets no graticule or scale."""
        return self.grid.shape == (1, 1)

    @property
    def middle(self) -> str:
        latitude, longitude = round(self.middle_latitude, 4), round(self._middle_longitude, 4)
        return f"{_degrees(latitude, 1)}, {_degrees(longitude, 0)}"

    @property
    def shows_outlines(self) -> bool:
        return any(
            ((self.left < x) & (x < self.right) & (self.bottom < y) & (y < self.top)).any()
            for x, y in map(np.transpose, self.outlines)
        )

    @property
    def aspect(self) -> float:
        """Height over width. A map too thin to read is widened."""
        if self.is_point:
            return 0.4
        if self.grid.crs and not self.grid.is_geographic:
            return float(np.clip((self.top - self.bottom) / (self.right - self.left), 1 / 30, 30))
        return float(np.clip(self.height_km / self.width_km, 1 / 30, 30))

    @cached_property
    def outlines(self) -> list[np.ndarray]:
        """Coasts, then borders; none for a small map."""
        if self.grid.crs is None or max(self.width_km, self.height_km) < borders.SMALLEST_MAP_KM:
            return []
        span = float(np.nanmin(self.latitude)), float(np.nanmax(self.latitude))
        return [
            borders.outline(self.grid, kind, span, max(self.width_km, self.height_km))
            for kind in ("gshhs", "countries")
        ]

    def hillshade(
        self, colours: np.ndarray, heights: np.ndarray, is_valid: np.ndarray
    ) -> np.ndarray:
        """Lit from the equator, as the data are, so that shading never argues with the colours."""
        if min(heights.shape) < 2 or np.isnan(heights).all():
            return colours
        steps = 1000 * self.width_km / heights.shape[1], 1000 * self.height_km / heights.shape[0]
        rise = np.gradient(heights, -steps[1], steps[0])
        source = LightSource(210 if self.middle_latitude >= 0 else 330, 45).direction
        lit = (source[2] - rise[1] * source[0] - rise[0] * source[1]) / np.sqrt(
            1 + rise[0] ** 2 + rise[1] ** 2
        )
        factor = 1 + _RELIEF_STRENGTH * np.where(is_valid, np.nan_to_num(lit - source[2]), 0)
        return np.dstack([np.clip(colours[..., :3] * factor[..., None], 0, 1), colours[..., 3]])

    def decorate(
        self, axes: Any, shapes: Sequence[Shape], inches: tuple[float, float], is_small: bool
    ) -> None:
        if is_small:
            width = 0.3
        elif self.width_km < 2500:
            width = 0.7
        else:
            width = 0.45
        for points, dashes in zip(self.outlines, ("-", (0, (4, 1.5))), strict=False):
            axes.plot(*points.T, color="white", linewidth=2.4 * width, alpha=0.6)
            axes.plot(*points.T, color=INK, linewidth=width, linestyle=dashes)
        axes.set(xticks=[], yticks=[])
        if self.grid.crs and not is_small and not self.is_point:
            self._graticule(axes, inches)
        axes.set(xlim=(self.left, self.right), ylim=(self.bottom, self.top))
        self._shapes(axes, shapes, inches, is_small)

    def _shapes(
        self, axes: Any, shapes: Sequence[Shape], inches: tuple[float, float], is_small: bool
    ) -> None:
        view = shapely.box(self.left, self.bottom, self.right, self.top)
        taken = [
            shapely.Point(
                np.multiply(axes.transLimits.transform(text.get_position()), inches)
            ).buffer(0.2)
            for text in axes.texts
        ]
        halo, gap = [withStroke(linewidth=2.2, foreground="white")], np.full((1, 2), np.nan)
        if shapes:
            parts = shapely.get_parts(shapely.get_parts([shape.geometry for shape in shapes]))
        else:
            parts = []
        lines = []
        for part in parts:
            if part.geom_type == "Polygon":
                lines += list(shapely.get_rings(part))
            else:
                lines.append(part)
        points = np.concatenate(
            [gap, *(piece for line in lines for piece in (shapely.get_coordinates(line), gap))]
        )
        axes.plot(
            *points.T,
            color=INK,
            linewidth=0.5 if is_small else 1,
            path_effects=[withStroke(linewidth=1.1, foreground="white")] if is_small else halo,
        )
        if is_small or len(shapes) > _MOST_NAMED_SHAPES:
            return
        for shape in shapes:
            if (seen := shapely.intersection(shape.geometry, view)).is_empty:
                continue
            point, name = seen.representative_point(), shape.name[:30]
            x, y = axes.transLimits.transform((point.x, point.y)) * inches
            half = 0.038 * len(name) + 0.03
            west, south, east, north = seen.bounds
            across, up = (
                np.divide(
                    (east - west, north - south), (self.right - self.left, self.top - self.bottom)
                )
                * inches
            )
            lifts = [0, 0.3, -0.3]
            is_tiny = across < 3 * half and up < 0.4  # Its name would hide it.
            if is_tiny:
                lifts = [up / 2 + 0.12, -up / 2 - 0.12]
            for lift in lifts:
                room = shapely.box(x - half, y + lift - 0.09, x + half, y + lift + 0.09)
                place = shapely.Point(
                    point.x, point.y + lift / inches[1] * (self.top - self.bottom)
                )
                is_free = shapely.box(0, 0, *inches).contains(room) and not any(
                    map(room.intersects, taken)
                )
                if is_free and (is_tiny or not lift or seen.contains(place)):
                    taken.append(room)
                    axes.text(
                        place.x,
                        place.y,
                        name,
                        ha="center",
                        va="center",
                        fontsize=8,
                        bbox=_NAME_PLATE,
                    )
                    break

    def _graticule(self, axes: Any, inches: tuple[float, float]) -> None:
        longitude = self.longitude
        if not self.grid.is_geographic:
            longitude = (
                self._middle_longitude + (longitude - self._middle_longitude + 180) % 360 - 180
            )
        spans = [(np.nanmin(values), np.nanmax(values)) for values in (longitude, self.latitude)]
        for axis, (ticks, size) in enumerate(zip((axes.xaxis, axes.yaxis), inches, strict=True)):
            along = spans[1 - axis][0] + np.linspace(-0.02, 1.02, 200) * np.ptp(spans[1 - axis])
            if axis == 0:
                along = np.clip(along, -90, 90)
            labelled: dict[float, str] = {}
            steps: list[float]
            if np.ptp(spans[axis]) > 90:
                steps = [1, 2, 3, 6, 10]
            else:
                steps = [1, 2, 2.5, 5, 10]
            for degrees in MaxNLocator(max(int(size / 0.95), 2), steps=steps).tick_values(
                *spans[axis]
            ):
                if axis == 0:
                    line = (along, np.full_like(along, degrees))
                else:
                    line = (np.full_like(along, degrees), along)
                y, x = reproject(line[0], line[1], WGS84, str(self.grid.crs))
                axes.plot(x, y, color="white", linewidth=0.4, alpha=0.55)
                if axis == 0:
                    place = _crossing(y, x, self.bottom)
                else:
                    place = _crossing(x, y, self.left)
                if axis == 0:
                    low, high = (self.left, self.right)
                else:
                    low, high = (self.bottom, self.top)
                room = (0.7, 0.2)[axis] / size * (high - low)
                if low <= place <= high and all(abs(place - other) > room for other in labelled):
                    labelled[place] = _degrees(degrees, axis)
            ticks.set_ticks(list(labelled), list(labelled.values()), fontsize=8)

    def scale_bar(self, map_inches: float, most_inches: float) -> tuple[float, str]:
        """A round length in inches, and its label."""
        most_km = self.width_km * min(most_inches / map_inches, 0.6)
        length = max(
            step * 10 ** np.floor(np.log10(most_km))
            for step in (1, 2, 5)
            if step * 10 ** np.floor(np.log10(most_km)) <= most_km
        )
        label = f"{length:g} km" if length >= 1 else f"{1000 * length:g} m"
        if self.grid.is_geographic and self.top - self.bottom > 4:
            label += f" at {_degrees(round(self.middle_latitude), 1)}"
        return length / self.width_km * map_inches, label


def _crossing(values: np.ndarray, others: np.ndarray, edge: float) -> float:
    """``others`` where ``values`` first reach an edge."""
    offsets = values - edge
    for index in np.flatnonzero((offsets[:-1] * offsets[1:] <= 0) & (offsets[:-1] != offsets[1:])):
        return float(
            others[index]
            + (others[index + 1] - others[index])
            * offsets[index]
            / (offsets[index] - offsets[index + 1])
        )
    return np.nan


def _degrees(value: float, axis: int) -> str:
    positive, negative = "N", "S"
    if axis == 0:
        value, positive, negative = (value + 180) % 360 - 180, "E", "W"
    value = round(value, 6)
    if value % 180 == 0:
        return f"{abs(value):g}°"
    if value < 0:
        return f"{-value:g}° {negative}"
    return f"{value:g}° {positive}"
