"""The projection of a map, and the part of the Earth that it shows."""

from typing import Any

import numpy as np

from gridsolar.core.grid import WGS84, Grid, nearest_index, reproject
from gridsolar.publish import coasts
from gridsolar.publish.extent import Extent
from gridsolar.publish.study_area import StudyArea

#: Degrees are drawn as they are, with the scale of the middle, up to this size.
_LARGEST_PLAIN_KM = 1300
_WORLD_DEGREES = 170
#: Around a region, as shares of its size. Only its surroundings tell where a plot is.
_RIM, _RIM_OF_A_PLOT, _ASPECT_OF_A_PLOT = 0.04, 1.0, 0.6


class View(Extent):
    @classmethod
    def showing(cls, area: StudyArea) -> "View":
        """In the grid's own CRS; but a large one in degrees gets a projection of equal areas."""
        grid, whole = area.grid, Extent.of(area.grid)
        crs, box = grid.crs, np.array(whole.box)
        is_from_space = bool(np.isnan(whole.mesh[0]).any())
        if crs and (is_from_space or (grid.is_geographic and whole.size_km > _LARGEST_PLAIN_KM)):
            crs = _equal_area(whole)
            y, x = reproject(*whole.mesh, WGS84, crs)
            box = np.array([np.nanmin(x), np.nanmin(y), np.nanmax(x), np.nanmax(y)])
        if area.region and crs:
            west, south, east, north = coasts.projected(
                area.region.geometry, crs, str(grid.crs)
            ).bounds
            rim = (_RIM_OF_A_PLOT if area.is_plot else _RIM) * max(
                min(east, box[2]) - max(west, box[0]), min(north, box[3]) - max(south, box[1])
            )
            box = np.r_[
                np.maximum(box[:2], (west, south)) - rim, np.minimum(box[2:], (east, north)) + rim
            ]
        view = cls(tuple(box), crs, grid.positions)
        return view.with_aspect(_ASPECT_OF_A_PLOT) if area.is_plot else view

    @property
    def is_world(self) -> bool:
        return "eqearth" in str(self.crs)

    @property
    def bounds(self) -> coasts.Bounds:
        if self.is_world:
            middle = float(str(self.crs).split("lon_0=")[1].split()[0])
            return coasts.Bounds(middle - 179.99, -90, middle + 179.99, 90)
        return super().bounds

    @property
    def has_surroundings(self) -> bool:
        """Whether there is a base map to show around the data."""
        return self.crs is not None and self.size_km >= coasts.SMALLEST_MAP_KM

    @property
    def aspect(self) -> float:
        """Height over width. A map too thin to read is widened."""
        if self.crs and not self.is_geographic:
            return float(np.clip((self.top - self.bottom) / (self.right - self.left), 1 / 30, 30))
        return float(np.clip(self.km[1] / self.km[0], 1 / 30, 30))

    def with_aspect(self, aspect: float) -> "View":
        """Widened or heightened about its middle."""
        more = aspect / self.aspect
        across, up = (
            (self.right - self.left) * max(1 / more - 1, 0) / 2,
            (self.top - self.bottom) * max(more - 1, 0) / 2,
        )
        return View(
            (self.left - across, self.bottom - up, self.right + across, self.top + up), self.crs
        )

    def place(self, latitude: Any, longitude: Any) -> tuple[np.ndarray, np.ndarray]:
        """As shares of the way from the left, and from the bottom."""
        y, x = reproject(
            np.asarray(latitude, float), np.asarray(longitude, float), WGS84, str(self.crs)
        )
        if self.is_geographic:
            west = (self.left + self.right) / 2 - 180
            x = (x - west) % 360 + west
        return (x - self.left) / (self.right - self.left), (y - self.bottom) / (
            self.top - self.bottom
        )

    def cells(self, grid: Grid, shape: tuple[int, int]) -> tuple[np.ndarray, ...]:
        """For each pixel of an image of the view: the grid's row and column, and if it has one."""
        y, x = self.points(*((np.arange(length) + 0.5) / length for length in shape))
        if grid.crs is None:
            row, column = (
                (y[:1, :1] - y) / (self.top - self.bottom) * grid.shape[0] - 0.5,
                (x - self.left) / (self.right - self.left) * grid.shape[1] - 0.5,
            )
        elif self.crs == grid.crs:
            row = grid.locate(y[:, 0], np.full(shape[0], grid.x[0]), grid.crs)[0][:, None] + 0 * x
            column = grid.locate(np.full(shape[1], grid.y[0]), x[0], grid.crs)[1] + 0 * y
        else:
            row, column = grid.locate(y, x, str(self.crs))
        is_on_grid = np.isfinite(row + column)
        if self.is_world:  # Beyond the globe's edge, the projection goes round again.
            latitude = reproject(y[:, 0], np.zeros(shape[0]), str(self.crs), WGS84)[0]
            edge = reproject(latitude, np.full(shape[0], self.bounds.east), WGS84, str(self.crs))[1]
            is_on_grid &= np.abs(x) <= edge[:, None]
        return nearest_index(row, grid.shape[0]), nearest_index(column, grid.shape[1]), is_on_grid


def _equal_area(extent: Extent) -> str:
    """Lambert's azimuthal projection, or Equal Earth for much of the world."""
    (latitude, longitude), (west, south, east, north) = extent.middle, extent.bounds
    if east - west > 300 and (south > 20 or north < -20):
        latitude = np.copysign(90, latitude)
    elif max(east - west, north - south) > _WORLD_DEGREES:
        return f"+proj=eqearth +lon_0={longitude:.2f} +datum=WGS84"
    return f"+proj=laea +lat_0={latitude:.2f} +lon_0={longitude:.2f} +datum=WGS84"
