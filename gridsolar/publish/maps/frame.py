"""What lies under and over a map's colours: land, water, borders, relief and outlines."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from matplotlib.colors import LightSource, to_rgb
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter, label

from gridsolar.core.grid import reproject, reproject_points
from gridsolar.io.polygon_cover import polygons_in
from gridsolar.io.polygons import Shape
from gridsolar.publish import coasts
from gridsolar.publish.extent import Extent
from gridsolar.publish.maps.colour_scale import Classes
from gridsolar.publish.maps.view import View
from gridsolar.publish.study_area import StudyArea
from gridsolar.publish.style import INK, LAND, NO_DATA, SHORE, WATER

_PIXELS_AN_INCH = 200
_EDGE_SHADE, _MOST_EDGES = 0.72, 0.08
#: In inches: a shorter line between classes is not given its value.
_SHORTEST_LINE = 1.5
_CONTOUR = "#4a3420"


class Frame:
    """A view of a study area, at some size in inches. It serves for any number of panels."""

    def __init__(self, area: StudyArea, view: View, inches: tuple[float, float]) -> None:
        self.area, self.view, self.inches = area, view, inches
        shape = round(_PIXELS_AN_INCH * inches[1]) or 1, round(_PIXELS_AN_INCH * inches[0]) or 1
        self._rows, self._columns, self._is_on_grid = view.cells(area.grid, shape)

    def pixels(self, image: np.ndarray, side: int) -> np.ndarray:
        """From means over blocks of the grid."""
        return np.where(self._is_on_grid, image[self._rows // side, self._columns // side], np.nan)

    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """The y and x of each pixel, in the grid's CRS."""
        grid, shares = self.area.grid, ((np.arange(one) + 0.5) / one for one in self._rows.shape)
        y, x = reproject(*self.view.points(*shares), str(self.view.crs), str(grid.crs))
        if grid.is_geographic:
            x = (x - grid.edges[1][0]) % 360 + grid.edges[1][0]
        return y, x

    def in_view(self, geometry: Any) -> Any:
        """From the grid's CRS."""
        return coasts.projected(geometry, str(self.view.crs), str(self.area.grid.crs))

    @cached_property
    def kept(self) -> Any:
        if self.area.kept is None:
            return self.in_view(Extent.of(self.area.grid).rectangle)
        return self.in_view(self.area.kept)

    def coloured_part(self, geometry: Any) -> Any:
        """Of a shape in the grid's CRS; or all of it, if it lies wholly at sea or off the map."""
        whole = self.in_view(geometry)
        part = shapely.intersection(shapely.make_valid(whole), shapely.make_valid(self.kept))
        return part if part.area else whole

    @cached_property
    def _land(self) -> Any:
        if self.view.has_surroundings:
            return coasts.land(
                self.view.bounds, Extent.of(self.area.grid).size_km, str(self.view.crs)
            )
        if self.area.land is None:
            return self.view.rectangle
        beyond = self.view.rectangle.difference(Extent.of(self.area.grid).rectangle)
        return shapely.union(
            self.area.land,
            beyond.intersection(
                coasts.land(self.view.bounds, self.view.size_km, str(self.view.crs))
            ),
        )

    def draw(
        self,
        axes: Any,
        values: np.ndarray,
        classes: Classes,
        light: np.ndarray | None,
        empty: str = NO_DATA,
    ) -> None:
        """``values`` and ``light`` are pixels."""
        view, line = self.view, 0.55 if self.inches[0] > 2.8 else 0.3
        axes.set_facecolor("white" if view.is_world else WATER)
        if view.is_world:
            axes.spines[:].set_visible(False)
            _fill(
                axes,
                coasts.projected(shapely.box(*view.bounds), str(view.crs)),
                facecolor=WATER,
                linewidth=0,
                zorder=0,
            )
        _fill(axes, self._land, facecolor=LAND, linewidth=0, zorder=1)
        colours = np.dstack([classes.paint(values, light), self._is_on_grid])
        if light is None:
            colours[_class_edges(values, classes), :3] *= _EDGE_SHADE
        colours[np.isnan(values), :3] = to_rgb(empty)
        extent = (view.left, view.right, view.bottom, view.top)
        image = axes.imshow(
            np.rint(255 * colours).astype(np.uint8),
            extent=extent,
            aspect="auto",
            interpolation="auto",  # Nearest would break thin lines at fewer dots an inch.
            zorder=2,
        )
        if self.area.kept is not None:
            image.set_clip_path(_path(self.kept), axes.transData)
        if self.area.land is not None:
            shore = self._land.boundary.intersection(
                view.rectangle.buffer(-1e-4 * (view.right - view.left))
            )
            axes.plot(*_points(shore).T, color=SHORE, linewidth=0.8 * line, zorder=4)
        if view.has_surroundings:
            borders = coasts.borders(view.bounds, view.size_km, str(view.crs))
            axes.plot(*borders.T, color="white", linewidth=2 * line, alpha=0.5, zorder=4)
            axes.plot(
                *borders.T,
                color=INK,
                linewidth=0.8 * line,
                linestyle=(0, (5, 2)),
                alpha=0.75,
                zorder=4,
            )
        if self.area.region:
            region = self.in_view(self.area.region.geometry).boundary
            if self.area.is_without_water:
                region = region.intersection(self._land)
            axes.plot(*_points(region).T, color=INK, linewidth=1.6 * line, zorder=5)
        axes.set(xticks=[], yticks=[])

    def draw_shapes(self, axes: Any, shapes: Sequence[Shape]) -> None:
        width = 0.9 if self.inches[0] > 2.8 else 0.4
        points = _points([one.geometry for one in shapes])
        if self.view.crs != self.area.grid.crs:
            points = reproject_points(points, str(self.area.grid.crs), str(self.view.crs))
        axes.plot(
            *points.T,
            color=INK,
            linewidth=width,
            path_effects=[withStroke(linewidth=2.2 * width, foreground="white")],
            zorder=7,
        )

    def draw_cell(self, axes: Any, cell: Any) -> None:
        """Neighbours of one colour must be told apart if each bears a value."""
        (line,) = axes.plot(*_points([cell]).T, color="white", linewidth=0.7, zorder=6)
        line.set_clip_path(_path(self.kept), axes.transData)

    def draw_contours(self, axes: Any, heights: np.ndarray, interval: float) -> None:
        """``heights`` are pixels. Lines show the relief, and change no colour."""
        heights, view = heights[::2, ::2], self.view
        is_known = np.isfinite(heights)
        if min(heights.shape) < 2 or not is_known.any():
            return
        cell = heights.shape[1] / self.area.grid.shape[1]
        total, weight = (
            gaussian_filter(one, max(2.5, 0.7 * cell))
            for one in (np.nan_to_num(heights), is_known * 1.0)
        )
        smooth = np.where(is_known, total / np.maximum(weight, 1e-9), np.nan)
        levels = interval * np.arange(
            np.floor(np.nanmin(smooth) / interval) + 1, np.ceil(np.nanmax(smooth) / interval)
        )
        if levels.size:
            x, y = (
                np.linspace(view.left, view.right, heights.shape[1]),
                np.linspace(view.top, view.bottom, len(heights)),
            )
            lines = axes.contour(
                x,
                y,
                smooth,
                levels,
                colors=_CONTOUR,
                linewidths=0.3,
                linestyles="solid",
                alpha=0.4,
                zorder=3,
            )
            if self.area.kept is not None:
                lines.set_clip_path(_path(self.kept), axes.transData)

    def limit(self, axes: Any) -> None:
        axes.set(xlim=(self.view.left, self.view.right), ylim=(self.view.bottom, self.view.top))


def class_lines(values: np.ndarray, classes: Classes) -> list[tuple[float, np.ndarray]]:
    """The long ones, longest first: each one's value, and [point, (x, y)] on it in inches."""
    edges, index, lines = _class_edges(values, classes), classes.class_of(values), []
    for number in range(1, len(classes.limits) + 1) if edges.any() else ():
        is_above, is_on = index >= number, np.zeros(edges.shape, bool)
        is_on[1:] |= is_above[1:] != is_above[:-1]
        is_on[:, 1:] |= is_above[:, 1:] != is_above[:, :-1]
        is_on &= edges
        rows, columns = np.nonzero(is_on)
        parts = label(is_on, np.ones((3, 3)))[0][rows, columns]
        points = np.column_stack([columns, len(values) - rows]) / _PIXELS_AN_INCH
        for part in np.flatnonzero(np.bincount(parts) > _SHORTEST_LINE * _PIXELS_AN_INCH):
            lines.append((float(classes.limits[number - 1]), points[parts == part]))
    return sorted(lines, key=lambda one: -len(one[1]))


def _class_edges(values: np.ndarray, classes: Classes) -> np.ndarray:
    """Lines between classes, which show a gentle pattern, in grey too. None if they would crowd."""
    index, edges = (
        np.where(np.isnan(values), -1, classes.class_of(values)),
        np.zeros(values.shape, bool),
    )
    for one, other, marked in (
        (index[1:], index[:-1], edges[1:]),
        (index[:, 1:], index[:, :-1], edges[:, 1:]),
    ):
        marked |= (one != other) & (np.minimum(one, other) >= 0)
    return edges & (edges.sum() < _MOST_EDGES * (index >= 0).sum())


def contour_interval(heights: np.ndarray) -> float | None:
    """In metres; None for flat land."""
    if not np.isfinite(heights).any() or np.nanmax(heights) - np.nanmin(heights) < 20:
        return None
    levels = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(
        np.nanmin(heights), np.nanmax(heights)
    )
    return float(levels[1] - levels[0])


def relief(heights: np.ndarray, extent: Extent) -> np.ndarray | None:
    """From −1 to 1. It is lit from the equator, as the data are, so that the two never argue."""
    if min(heights.shape) < 2 or np.isnan(heights).all():
        return None
    south, east = np.gradient(
        heights, 1000 * extent.km[1] / len(heights), 1000 * extent.km[0] / heights.shape[1]
    )
    source = LightSource(210 if extent.middle[0] >= 0 else 330, 45).direction
    lit = (source[2] - east * source[0] + south * source[1]) / np.sqrt(1 + south**2 + east**2)
    return np.asarray(np.clip(4 * np.nan_to_num(lit - source[2]), -1, 1))


def _points(geometry: Any) -> np.ndarray:
    """[point, (x, y)] of all lines and rings, with NaN between them."""
    gap, lines = np.full((1, 2), np.nan), []
    for part in shapely.get_parts(shapely.get_parts(geometry)):
        lines += list(shapely.get_rings(part)) if part.geom_type == "Polygon" else [part]
    return np.concatenate(
        [gap, *(piece for line in lines for piece in (shapely.get_coordinates(line), gap))]
    )


def _path(geometry: Any) -> Path:
    """Holes run the other way round, as matplotlib needs."""
    parts = map(shapely.geometry.polygon.orient, shapely.get_parts(polygons_in(geometry)))
    rings = [ring for part in parts for ring in shapely.get_rings(part)]
    return Path.make_compound_path(
        *(Path(shapely.get_coordinates(one), closed=True) for one in rings)
    )


def _fill(axes: Any, geometry: Any, **looks: Any) -> None:
    if not geometry.is_empty:
        # ``add_patch`` would go through every point to widen the limits.
        axes.add_artist(PathPatch(_path(geometry), **looks))
