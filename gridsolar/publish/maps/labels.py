"""Markers and names on a map, placed so that none covers another. Lengths are in inches."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.patheffects import withStroke
from shapely.ops import polylabel

from gridsolar.publish.fonts import width_of, wrapped
from gridsolar.publish.maps.markers import Marker
from gridsolar.publish.maps.towns import towns
from gridsolar.publish.maps.view import View
from gridsolar.publish.style import INK, MUTED

#: How each kind of marker looks.
MARKERS: dict[str, dict[str, Any]] = {
    "site": {
        "marker": "*",
        "markersize": 13,
        "color": "white",
        "markeredgecolor": "black",
        "markeredgewidth": 0.9,
    },
    "station": {
        "marker": "^",
        "markersize": 6,
        "color": "#0b4f8a",
        "markeredgecolor": "white",
        "markeredgewidth": 0.7,
    },
}
_MOST_NAMED_STATIONS = 25
_LONGEST_LINE, _LONGEST_NAME = 1.7, 100  # in inches, and in letters
#: Between the names of sites that share a star. Each begins a line.
_AND = "; "
_LINE_VALUE = "#6b3a08"
_ROOM_FOR_A_TOWN, _BETWEEN_TOWNS = 1.7, 0.6
_CITY = 500_000  # people
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


def _lines_of(name: str, size: float, weight: Any = "normal") -> list[str]:
    """A name too long for a few lines loses its middle, since names often differ at their end."""
    name = " ".join(name.split())
    if len(name) > _LONGEST_NAME:
        name = f"{name[: _LONGEST_NAME // 2]}…{name[-_LONGEST_NAME // 2 :]}"
    parts = name.replace(_AND, f"{_AND.rstrip()}\n").split("\n")
    return [line for one in parts for line in wrapped(one, _LONGEST_LINE, size, weight)] or [""]


def _half_size(lines: list[str], size: float, weight: Any = "normal") -> np.ndarray:
    width = max(width_of(one, size, weight) for one in lines)
    return np.array([width / 2 + 0.03, 0.65 * len(lines) * size / 72])


def _free_point_in(shape: Any, covered: Any) -> np.ndarray:
    """The innermost of those that no label covers."""
    free = shapely.difference(shape, covered)
    parts = shapely.get_parts(shapely.get_parts(free if free.area else shape))
    part = max(parts, key=lambda one: one.area)
    middle = polylabel(part, 0.02) if part.area else part.representative_point()
    return np.array([middle.x, middle.y])


class Labels:
    def __init__(self, axes: Any, view: View, inches: tuple[float, float]) -> None:
        self._axes, self._view, self._inches = axes, view, np.array(inches)
        self._taken = np.empty((0, 4))
        self._written: set[str] = set()

    def _is_free(self, box: np.ndarray) -> bool:
        if (box[:2] < 0.03).any() or (box[2:] > self._inches - 0.03).any():
            return False
        return (
            not ((self._taken[:, :2] < box[2:]) & (self._taken[:, 2:] > box[:2])).all(axis=1).any()
        )

    def _take(self, middle: np.ndarray, half: Any) -> None:
        self._taken = np.vstack([self._taken, np.r_[middle - half, middle + half]])

    def _inches_at(self, x: Any, y: Any) -> np.ndarray:
        points = np.stack([x, y], axis=-1)
        return np.asarray(self._axes.transLimits.transform(points) * self._inches)

    def _write(
        self,
        text: str,
        point: np.ndarray,
        offsets: Sequence[tuple[tuple[int, int], float]],
        size: float,
        **looks: Any,
    ) -> bool:
        """At the first offset that is free. Each is a side of the point, and the gap to leave."""
        weight = looks.get("weight", "normal")
        lines = _lines_of(text, size, weight)
        half = _half_size(lines, size, weight)
        for side, gap in offsets:
            middle = point + np.multiply(side, half + gap)
            if self._is_free(np.r_[middle - half, middle + half]):
                self._take(middle, half)
                self._written.add(" ".join(text.split()))
                halo = withStroke(linewidth=2, foreground="white", alpha=0.85)
                looks.setdefault("path_effects", [halo])
                self._axes.text(
                    *(middle / self._inches),
                    "\n".join(lines),
                    transform=self._axes.transAxes,
                    ha="center",
                    va="center",
                    size=size,
                    zorder=20,
                    **looks,
                )
                return True
        return False

    def _in_inches(self, shape: Any) -> Any:
        """Its part that is in view."""
        seen = shapely.intersection(shape, self._view.rectangle)
        return shapely.make_valid(shapely.transform(seen, lambda xy: self._inches_at(*xy.T)))

    def add_value(self, text: str, cell: Any, coloured: Any, size: float) -> None:
        """Wholly within its cell, if that can be; and on the middle of its coloured part."""
        cell, coloured, half = *map(self._in_inches, (cell, coloured)), _half_size([text], size)
        if not coloured.area:
            return
        middle, (left, bottom, right, top) = shapely.get_coordinates(coloured.centroid), cell.bounds
        grid = np.meshgrid(np.linspace(left, right, 13), np.linspace(bottom, top, 13))
        points = np.vstack([middle, np.stack(grid, axis=-1).reshape(-1, 2)])
        boxes = shapely.box(*(points - half).T, *(points + half).T)
        rough = shapely.make_valid(shapely.simplify(coloured, 0.03))
        on_colour = shapely.area(shapely.intersection(boxes, rough)) / (4 * half.prod())
        distances = np.hypot(*(points - middle).T)
        order = np.lexsort((distances, -on_colour.round(1), ~shapely.contains(cell, boxes)))
        for index in order[shapely.contains_xy(cell, *points[order].T)]:
            if self._write(text, points[index], [((0, 0), 0)], size):
                return

    def _point_of(self, marker: Marker) -> np.ndarray:
        return np.asarray(self._view.place(marker.latitude, marker.longitude) * self._inches)

    def _apart(self, markers: Sequence[Marker], scale: float) -> list[Marker]:
        """Sites whose stars would overlap share that of the first, which bears all their names."""
        found: list[Marker] = []
        star = scale * MARKERS["site"]["markersize"] / 72
        for site in (one for one in markers if one.kind == "site"):
            point = self._point_of(site)
            for index, other in enumerate(found):
                if np.hypot(*(self._point_of(other) - point)) < star:
                    found[index] = other._replace(name=other.name + _AND + site.name)
                    break
            else:
                found.append(site)
        return found

    def add_markers(self, markers: Sequence[Marker], scale: float = 1) -> None:
        stations = [one for one in markers if one.kind == "station"]
        for marker in (*self._apart(markers, scale), *stations):
            point, size = self._point_of(marker), scale * MARKERS[marker.kind]["markersize"]
            looks = MARKERS[marker.kind] | {"markersize": size}
            self._axes.plot(
                *(point / self._inches), transform=self._axes.transAxes, zorder=21, **looks
            )
            self._take(point, size / 144)

    def name_sites(self, markers: Sequence[Marker]) -> None:
        offsets = [(side, gap) for gap in (0.1, 0.2, 0.3) for side in _SIDES]
        for site in self._apart(markers, 1):
            self._write(site.name, self._point_of(site), offsets, 8.5, weight="bold")

    def name_stations(self, markers: Sequence[Marker]) -> None:
        stations = [one for one in markers if one.kind == "station"]
        offsets, colour = [(side, 0.05) for side in _SIDES], MARKERS["station"]["color"]
        for station in stations if len(stations) <= _MOST_NAMED_STATIONS else ():
            self._write(station.name, self._point_of(station), offsets, 7, color=colour)

    def add_zones(self, zones: Sequence[tuple[str, Any]]) -> None:
        """From each one's name and shape. Those that have room within them come first."""
        seen = ((name, self._in_inches(one)) for name, one in zones)
        shapes = [(name, one) for name, one in seen if not one.is_empty]
        crowded = [zone for zone in shapes if not self._name_within(*zone)]
        everything = shapely.union_all([shape for _, shape in shapes])
        for name, shape in crowded:
            self._name_beside(name, shape, everything)

    def _covered(self) -> Any:
        return shapely.union_all(shapely.box(*self._taken.T))

    def _name_within(self, name: str, shape: Any) -> bool:
        point, half = _free_point_in(shape, self._covered()), _half_size(_lines_of(name, 8), 8)
        under = shapely.box(*(point - half), *(point + half))
        if shape.intersection(under).area < 0.8 * under.area:
            return False
        within = [((0, 0), 0.0), ((0, 1), 0.0), ((0, -1), 0.0)]
        return self._write(name, point, within, 8, style="italic")

    def _name_beside(self, name: str, shape: Any, zones: Any) -> None:
        """With a line that leads to it; clear of all zones and other names, if that can be."""
        taken = self._covered()
        point, half = _free_point_in(shape, taken), _half_size(_lines_of(name, 8), 8)

        def obstacles(offset: tuple[tuple[int, int], float]) -> tuple[bool, bool]:
            middle = point + np.multiply(offset[0], half + offset[1])
            line = shapely.LineString([point, np.clip(point, middle - half, middle + half)])
            box = shapely.box(*(middle - half), *(middle + half))
            return line.intersects(taken), box.intersects(zones)

        around = [(side, gap) for gap in (0.2, 0.35, 0.55, 0.8, 1.1) for side in _SIDES]
        if not self._write(name, point, sorted(around, key=obstacles), 8, style="italic"):
            return
        end = np.clip(point, self._taken[-1, :2], self._taken[-1, 2:])
        self._axes.plot(
            *(np.array([point, end]) / self._inches).T,
            transform=self._axes.transAxes,
            color=INK,
            linewidth=0.5,
            marker="s",  # Towns are round.
            markersize=1.5,
            markevery=[0],
            zorder=18,
        )
        for step in np.linspace(point, end, 12):
            self._take(step, 0.01)

    def add_line_value(self, text: str, points: np.ndarray, kept: Any) -> None:
        """On a line between two classes, at the free point nearest its middle."""
        points = points[:: len(points) // 40 + 1]
        for point in points[np.argsort(np.hypot(*(points - points.mean(axis=0)).T))]:
            place = self._axes.transLimits.inverted().transform(point / self._inches)
            is_clear = self._is_free(np.r_[point - 0.22, point + 0.22])
            if is_clear and shapely.contains_xy(kept, *place):
                self._write(text, point, [((0, 0), 0)], 6.5, color=_LINE_VALUE, style="italic")
                return

    def add_towns(self, kept: Any) -> None:
        """The largest that leave each other room. Those within ``kept`` count for more."""
        view, (names, latitude, longitude, population) = self._view, towns()
        west, south, east, north = view.bounds
        near = np.flatnonzero(
            (latitude > south) & (latitude < north) & ((longitude - west) % 360 < east - west)
        )
        shares = np.column_stack(view.place(latitude[near], longitude[near]))
        seen = np.flatnonzero(((shares > 0) & (shares < 1)).all(axis=1))[:1500]
        near, shares = near[seen], shares[seen]
        x, y = (np.array(view.box[:2]) + shares * np.subtract(view.box[2:], view.box[:2])).T
        # A port may lie just off so rough a coast.
        is_inside = shapely.dwithin(kept, shapely.points(x, y), (view.right - view.left) / 400)
        wanted, placed = self._inches.prod() / _ROOM_FOR_A_TOWN, np.empty((0, 3))
        for index in np.argsort(-population[near] * np.where(is_inside, 8, 1), kind="stable"):
            point, is_own = shares[index] * self._inches, is_inside[index]
            if len(placed) >= wanted:
                break
            room = _BETWEEN_TOWNS * (1 if is_own else 1.8)
            # A city is not left out for a neighbour of its own size.
            is_peer = population[near[index]] > np.maximum(0.6 * placed[:, 2], _CITY)
            rooms = np.where(is_peer, room / 2, room)
            if (np.hypot(*(placed[:, :2] - point).T) < rooms).any() or not self._is_free(
                np.r_[point - 0.03, point + 0.03]
            ):
                continue
            if names[near[index]].decode() in self._written:  # a site or zone of that name
                continue
            colour = INK if is_own else MUTED
            if self._write(
                names[near[index]].decode(),
                point,
                [(side, 0.035) for side in _SIDES[:4]],
                7.5 if is_own else 7,
                color=colour,
            ):
                self._axes.plot(
                    *shares[index],
                    "o",
                    transform=self._axes.transAxes,
                    markersize=3.2,
                    color=colour,
                    markeredgecolor="white",
                    markeredgewidth=0.5,
                    zorder=19,
                )
                self._take(point, 0.03)
                placed = np.vstack([placed, [*point, population[near[index]]]])
