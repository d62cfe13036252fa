"""Grids of cell centres, and the tiles they are worked in."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridsolar.core.files import digest

WGS84 = "EPSG:4326"
#: With this at hand, most runs need not load PROJ.
_WGS84_WKT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,'
    'AUTHORITY["EPSG","7030"]],AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,'
    'AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],'
    'AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]'
)
EARTH_RADIUS = 6_371_000.0
#: The width given to a lone cell, whose file does not say how large it is.
_LONE_CELL = {True: 0.1, False: 10_000.0}


class Tile(NamedTuple):
    """A rectangle of cells; ``bottom`` and ``right`` are just outside it."""

    top: int
    bottom: int
    left: int
    right: int

    @classmethod
    def around(cls, rows: np.ndarray, columns: np.ndarray) -> "Tile":
        return cls(int(rows.min()), int(rows.max()) + 1, int(columns.min()), int(columns.max()) + 1)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def name(self) -> str:
        return f"{self.top}_{self.left}"

    def split(self, shape: tuple[int, int]) -> list["Tile"]:
        return [
            Tile(top, min(top + shape[0], self.bottom), left, min(left + shape[1], self.right))
            for top in range(self.top, self.bottom, shape[0])
            for left in range(self.left, self.right, shape[1])
        ]

    def overlap(self, other: "Tile") -> "Tile | None":
        shared = Tile(
            max(self.top, other.top),
            min(self.bottom, other.bottom),
            max(self.left, other.left),
            min(self.right, other.right),
        )
        if min(shared.shape) > 0:
            return shared
        return None

    @property
    def transposed(self) -> "Tile":
        return Tile(self.left, self.right, self.top, self.bottom)

    def grown(self, cells: int) -> "Tile":
        return Tile(self.top - cells, self.bottom + cells, self.left - cells, self.right + cells)

    def moved(self, down: int, across: int) -> "Tile":
        return Tile(self.top + down, self.bottom + down, self.left + across, self.right + across)

    def within(self, outer: "Tile") -> tuple[slice, slice]:
        """Where this tile lies in an array that holds ``outer``."""
        return (
            slice(self.top - outer.top, self.bottom - outer.top),
            slice(self.left - outer.left, self.right - outer.left),
        )


def hull(tiles: list[Tile]) -> Tile | None:
    """The smallest tile that holds them all; None if there are none."""
    if not tiles:
        return None
    tops, bottoms, lefts, rights = zip(*tiles, strict=True)
    return Tile(min(tops), max(bottoms), min(lefts), max(rights))


class Cells(NamedTuple):
    """One for each of some points. The row and column of a point outside the grid mean nothing."""

    rows: np.ndarray
    columns: np.ndarray
    is_inside: np.ndarray


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell centres: ``y`` descends and ``x`` ascends, past 180 if the grid crosses it.

    A grid with no CRS is placed by ``positions``, the latitude and longitude of each cell.
    """

    y: np.ndarray
    x: np.ndarray
    crs: str | None = WGS84
    positions: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y), len(self.x)

    @property
    def whole(self) -> Tile:
        return Tile(0, len(self.y), 0, len(self.x))

    @property
    def is_geographic(self) -> bool:
        return self.crs is not None and is_geographic(self.crs)

    @property
    def dimensions(self) -> tuple[str, str]:
        if self.is_geographic:
            return ("lat", "lon")
        return ("y", "x")

    @cached_property
    def fingerprint(self) -> str:
        return digest([digest(np.round(np.r_[self.y, self.x], 6).tobytes()), self.shape, self.crs])

    @cached_property
    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Cell boundaries along y and along x, each one longer than the centres."""
        steps = [abs(axis[1] - axis[0]) for axis in (self.y, self.x) if len(axis) > 1]
        lone = steps[0] if steps else _LONE_CELL[self.is_geographic]
        return _edges(self.y, -lone), _edges(self.x, lone)

    @property
    def is_regular(self) -> bool:
        return all(np.ptp(np.diff(edges)) < 1e-3 * abs(edges[1] - edges[0]) for edges in self.edges)

    @property
    def transform(self) -> tuple[float, float, float, float, float, float]:
        """The affine coefficients, in rasterio's order, of the nearest regular grid."""
        y, x = self.edges
        width, height = (x[-1] - x[0]) / len(self.x), (y[-1] - y[0]) / len(self.y)
        return float(width), 0.0, float(x[0]), 0.0, float(height), float(y[0])

    @cached_property
    def cell_metres(self) -> float:
        """The side of a square as large as the cell in the middle of the grid."""
        row, column = (self.shape[0] - 1) // 2, (self.shape[1] - 1) // 2
        if self.crs is None:
            latitude, longitude = self.centres(Tile(row, row + 2, column, column + 2))
        else:
            y, x = np.meshgrid(
                self.edges[0][row : row + 2], self.edges[1][column : column + 2], indexing="ij"
            )
            latitude, longitude = reproject(y, x, self.crs, WGS84)
        corners = unit_vectors(latitude, longitude) * EARTH_RADIUS
        across = np.cross(corners[-1, -1] - corners[0, 0], corners[0, -1] - corners[-1, 0])
        return max(float(np.sqrt(np.linalg.norm(across) / 2)), 1e-3)

    def cut(self, tile: Tile) -> "Grid":
        rows, columns = tile.slices
        positions = self.positions and (
            self.positions[0][rows, columns],
            self.positions[1][rows, columns],
        )
        return Grid(self.y[rows], self.x[columns], self.crs, positions)

    def centres(self, tile: Tile, crs: str = WGS84) -> tuple[np.ndarray, np.ndarray]:
        """The y and x (by default latitude and longitude) of each cell of a tile in ``crs``."""
        rows, columns = tile.slices
        if self.positions is not None:
            return reproject(
                self.positions[0][rows, columns], self.positions[1][rows, columns], WGS84, crs
            )
        assert self.crs is not None
        y, x = np.meshgrid(self.y[rows], self.x[columns], indexing="ij")
        return reproject(y, x, self.crs, crs)

    def locate(
        self, y: np.ndarray, x: np.ndarray, crs: str = WGS84
    ) -> tuple[np.ndarray, np.ndarray]:
        """The fractional row and column of points: whole at centres, NaN outside the grid."""
        if self.crs is None:
            return self._nearest_cells(*reproject(y, x, crs, WGS84))
        y, x = reproject(np.asarray(y, float), np.asarray(x, float), crs, self.crs)
        y_edges, x_edges = self.edges
        if self.is_geographic:
            x = (x - x_edges[0]) % 360 + x_edges[0]
        return _position(-y, -self.y, -y_edges), _position(x, self.x, x_edges)

    def cells_at(self, y: ArrayLike, x: ArrayLike, crs: str = WGS84) -> Cells:
        """The cells that hold points."""
        row, column = self.locate(np.atleast_1d(y), np.atleast_1d(x), crs)
        return Cells(
            nearest_index(row, self.shape[0]),
            nearest_index(column, self.shape[1]),
            np.isfinite(row + column),
        )

    def cell_at(self, latitude: float, longitude: float) -> Tile | None:
        rows, columns, is_inside = self.cells_at(latitude, longitude)
        return Tile.around(rows, columns) if is_inside.all() else None

    def _nearest_cells(
        self, latitude: np.ndarray, longitude: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        from scipy.spatial import KDTree

        assert self.positions is not None
        cells = unit_vectors(*self.positions).reshape(-1, 3)
        tree = KDTree(cells)
        reach = tree.query(cells[:: len(cells) // 100 + 1], k=2)[0][:, 1].max()
        distance, index = tree.query(unit_vectors(latitude, longitude))
        row, column = np.divmod(index, len(self.x))
        return np.where(distance < reach, row, np.nan), np.where(distance < reach, column, np.nan)

    def describe(self) -> str:
        size = f"{len(self.y)} × {len(self.x)} cells"
        if self.is_geographic:
            return (
                f"{size}, latitude {self.y[-1]:g} to {self.y[0]:g}, longitude {self.x[0]:g} to "
                f"{self.x[-1]:g}"
            )
        if self.crs:
            name = parse_crs(self.crs).name
        else:
            name = "placed by latitude and longitude"
        return (
            f"{size}, y {self.y[-1]:.7g} to {self.y[0]:.7g}, x {self.x[0]:.7g} to {self.x[-1]:.7g} "
            f"({name})"
        )


def _edges(centres: np.ndarray, lone_step: float) -> np.ndarray:
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5]) * lone_step
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def _position(values: np.ndarray, centres: np.ndarray, edges: np.ndarray) -> np.ndarray:
    slack = 1e-6 * (edges[1] - edges[0])
    knots = np.r_[edges[0] - slack, centres, edges[-1] + slack]
    indices = np.r_[-0.5, np.arange(len(centres)), len(centres) - 0.5]
    return np.interp(values, knots, indices, left=np.nan, right=np.nan)


def nearest_index(position: np.ndarray, length: int) -> np.ndarray:
    """The cell that holds each fractional position; 0 where the position is NaN."""
    return np.clip(np.floor(np.nan_to_num(position) + 0.5), 0, length - 1).astype(np.int64)


def unit_vectors(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Points on the unit sphere, [..., 3]."""
    north, east = np.radians(latitude), np.radians(longitude)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


@cache
def parse_crs(crs: str) -> Any:
    import pyproj

    return pyproj.CRS.from_user_input(crs)


@cache
def to_wkt(crs: str) -> str:
    return _WGS84_WKT if crs == WGS84 else str(parse_crs(crs).to_wkt())


@cache
def is_geographic(crs: str) -> bool:
    """True for plain latitude and longitude; false for a rotated pole or a projection."""
    return crs == WGS84 or (parse_crs(crs).is_geographic and not parse_crs(crs).is_derived)


@cache
def _transformer(source: str, target: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def reproject(
    y: np.ndarray, x: np.ndarray, source: str, target: str
) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates in another CRS; NaN where there are none."""
    if source == target:
        return y, x
    x, y = _transformer(source, target).transform(x, y)
    placed = np.isfinite(x) & np.isfinite(y)
    return np.where(placed, y, np.nan), np.where(placed, x, np.nan)


def reproject_points(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """The same for [point, (x, y)], as shapely has them."""
    y, x = reproject(points[:, 1], points[:, 0], source, target)
    return np.column_stack([x, y])


def unwrapped(degrees: np.ndarray, middle: Any) -> np.ndarray:
    """The same longitudes or bearings, within 180° of ``middle``."""
    return np.asarray(middle + (degrees - middle + 180) % 360 - 180)


def distinct(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values without their runs of repeats, such as a row's latitude; and the place of each."""
    is_new = np.r_[True, values[1:] != values[:-1]]
    return values[is_new], np.cumsum(is_new) - 1
