"""Recognising a variable's grid, and putting it north first with longitudes ascending."""

import re
from dataclasses import dataclass, replace

import numpy as np

from gridsolar.core.errors import InputError, UnplacedError
from gridsolar.core.grid import (
    EARTH_RADIUS,
    WGS84,
    Grid,
    Tile,
    is_geographic,
    parse_crs,
    unit_vectors,
)
from gridsolar.core.units import conversion
from gridsolar.io.cf.crs import declared_crs, normal_crs, satellite_height
from gridsolar.io.containers.amended import projected_axes
from gridsolar.io.containers.header import (
    HEIGHT,
    MOST_CELLS_ON_AN_AXIS,
    ROTATION,
    UNREADABLE_GRID,
    Container,
    Header,
    Variable,
)
from gridsolar.io.containers.opening import opened
from gridsolar.io.locations import Location, reading

MOST_CELLS = 20_000_000_000
#: Metres. A sphere taken for an ellipsoid moves a place by less.
_MOST_APART = 50_000

_NAMES = {
    "y": ("lat", "latitude", "y", "rlat", "grid_latitude", "projection_y_coordinate", "northing"),
    "x": (
        "lon",
        "longitude",
        "long",
        "x",
        "rlon",
        "grid_longitude",
        "projection_x_coordinate",
        "easting",
    ),
}
_DEGREES = {"y": r"degrees?_?n(orth)?", "x": r"degrees?_?e(ast)?"}


@dataclass(frozen=True, eq=False)
class Placement:
    """A grid, and for each of its rows and columns the index in the file, or −1 if it has none."""

    grid: Grid
    y_dimension: str | None
    x_dimension: str | None
    rows: np.ndarray
    columns: np.ndarray

    def select(self, rows: np.ndarray, columns: np.ndarray) -> "Placement":
        positions = self.grid.positions
        if positions:
            positions = positions[0][np.ix_(rows, columns)], positions[1][np.ix_(rows, columns)]
        grid = Grid(self.grid.y[rows], self.grid.x[columns], self.grid.crs, positions)
        return replace(self, grid=grid, rows=self.rows[rows], columns=self.columns[columns])


def with_coordinates(container: Container, location: Location) -> Header:
    """The header with the values of its spatial coordinates, once its sizes are seen to be sane."""
    header, coordinates = container.header, {}
    for name, variable in header.variables.items():
        if len(variable.shape) <= 1 and variable.is_numeric and _axis(variable):
            if variable.shape and not 0 < variable.shape[0] <= MOST_CELLS_ON_AN_AXIS:
                raise InputError(
                    f"{location}: {name} has {variable.shape[0]:,} values; an axis holds from 1 to "
                    f"{MOST_CELLS_ON_AN_AXIS:,}. Cut the file to a region that has cells."
                )
            coordinates[name] = np.atleast_1d(container.read(name))
    variables = {name: _with_height(one, container) for name, one in header.variables.items()}
    return replace(header, variables=variables, coordinates=coordinates)


def _with_height(variable: Variable, container: Container) -> Variable:
    for name in variable.text("coordinates").split():
        height = container.header.variables.get(name)
        is_scalar = height and height.is_numeric and not height.shape
        if height and is_scalar and name.startswith("height") and height.text("units") == "m":
            metres = float(height.decoded(np.asarray(container.read(name))))
            return replace(variable, attributes=variable.attributes | {HEIGHT: metres})
    return variable


def place(
    location: Location, header: Header, variable: Variable, crs: str | None, crs_key: str
) -> Placement:
    """The grid of a variable. ``crs`` overrides the file's, and ``crs_key`` is its setting."""
    if ROTATION in variable.attributes:
        raise InputError(
            f"{location}: its cells are rotated or sheared. gdalwarp makes them upright."
        )
    if UNREADABLE_GRID in variable.attributes:
        raise InputError(f"{location}: {variable.text(UNREADABLE_GRID)}")
    is_given = bool(crs)
    if crs:
        crs = normal_crs(crs, crs_key)
    else:
        crs = declared_crs(location, header, variable, _coordinate(header, variable, "x"))
    y, x = (_coordinate(header, variable, axis, has_crs=bool(crs)) for axis in "yx")
    if not (y and x) or (y.dimensions and y.dimensions == x.dimensions):
        placement = _curvilinear(location, header, variable, crs_key)
        return _in_crs(placement, crs, crs_key) if crs and is_given else placement
    if _is_degrees(y, "y") and _is_degrees(x, "x") and not (crs and parse_crs(crs).is_geographic):
        crs = WGS84
    if crs is None:
        return _curvilinear(location, header, variable, crs_key)

    y_values, x_values = (_values(location, header, coordinate, crs) for coordinate in (y, x))
    if len(y_values) * len(x_values) > MOST_CELLS:
        raise InputError(f"{location}: has more than {MOST_CELLS:,} cells. Cut it to the region.")
    if is_geographic(crs):
        if np.abs(y_values).max() > 90.001 or np.abs(x_values).max() > 540:
            raise InputError(
                f"{location}: {y.name} and {x.name} are not latitude and longitude. Set {crs_key}."
            )
        x_values = continuous_longitudes(x_values)
    rows = np.argsort(-y_values)
    columns = np.unique(np.round(x_values, 7), return_index=True)[1]
    grid = Grid(_evened(y_values[rows]), _evened(x_values[columns]), crs)
    placement = Placement(
        grid, next(iter(y.dimensions), None), next(iter(x.dimensions), None), rows, columns
    )
    if crs != WGS84 and not is_given:
        _check_places(location, header, placement, crs_key)
    return placement


def continuous_longitudes(longitudes: np.ndarray) -> np.ndarray:
    """Longitudes from −180, except that a region across 180° runs on past it."""
    wrapped = np.where(
        (longitudes < -180) | (longitudes >= 180), (longitudes + 180) % 360 - 180, longitudes
    )
    ordered = np.unique(wrapped)
    gaps = np.diff(ordered)
    if gaps.size and gaps.max() > 1.01 * (ordered[0] + 360 - ordered[-1]):
        return np.where(wrapped <= ordered[gaps.argmax()], wrapped + 360, wrapped)
    return wrapped


def _axis(variable: Variable) -> str | None:
    for axis, names in _NAMES.items():
        if (
            variable.name.lower() in names
            or variable.text("standard_name") in names
            or variable.text("axis").lower() == axis
            or re.fullmatch(_DEGREES[axis], variable.text("units").lower())
        ):
            return axis
    return None


def _is_degrees(variable: Variable, axis: str) -> bool:
    """Whether this is a true latitude or longitude, not a rotated one."""
    words = (variable.name.lower(), variable.text("standard_name"))
    if any(word.startswith(("rl", "grid_")) for word in words):
        return False
    units = variable.text("units").lower()
    return any(word in _NAMES[axis][:2] for word in words) or bool(
        re.fullmatch(_DEGREES[axis], units)
    )


def _coordinate(
    header: Header, variable: Variable, axis: str, has_crs: bool = True
) -> Variable | None:
    """Without a CRS only degrees are of use, such as the lat beside atlite's y."""
    found = [header.variables[name] for name in header.coordinates]
    found = [
        one
        for one in found
        if _axis(one) == axis and set(one.dimensions) <= set(variable.dimensions)
    ]
    return max(
        found,
        key=lambda one: (
            len(one.shape),
            not has_crs and _is_degrees(one, axis),
            one.name in variable.dimensions,
        ),
        default=None,
    )


def _values(location: Location, header: Header, coordinate: Variable, crs: str) -> np.ndarray:
    stored = header.coordinates[coordinate.name]
    # The shortest decimal that gives a float32 back is what its writer meant: 52.6, not 52.5999985.
    if stored.dtype == np.float32:
        stored = stored.astype(str).astype(float)
    values = coordinate.decoded(stored)
    if not np.isfinite(values).all() or len(np.unique(values)) < len(values):
        raise InputError(
            f"{location}: {coordinate.name} has missing or repeated values, so its cells have no "
            "place. Mend that coordinate."
        )
    if crs != WGS84 and (height := satellite_height(crs)):
        # CF gives the angles at which the satellite sees a cell; PROJ wants them times its height.
        units = coordinate.text("units").lower()
        if units.startswith("rad") or (units in ("", "1") and np.abs(values).max() < 0.2):
            return values * height
        if units.startswith("microrad"):
            return values * height * 1e-6
    if (
        crs != WGS84
        and parse_crs(crs).is_projected
        and (metres := conversion(coordinate.text("units") or "1", "m"))
    ):
        factor = metres / parse_crs(crs).axis_info[0].unit_conversion_factor
        if abs(factor - 1) < 1e-4:
            return values
        return values * factor
    return values


def _evened(values: np.ndarray) -> np.ndarray:
    """An axis without its rounding noise, if it is even but for that."""
    even = np.linspace(values[0], values[-1], len(values))
    step = abs(values[-1] - values[0]) / max(len(values) - 1, 1)
    noise = min(max(1e-3 * step, 2.4e-7 * np.abs(values).max()), 0.2 * step)
    return np.round(even if np.abs(values - even).max() <= noise else values, 10)


def _curvilinear(location: Location, header: Header, variable: Variable, crs_key: str) -> Placement:
    """A grid known only by two-dimensional latitudes and longitudes."""
    planes = [one for one in _planes(header) if set(one.dimensions) <= set(variable.dimensions)]
    latitude, longitude = (
        next((one for one in planes if _is_degrees(one, axis)), None) for axis in "yx"
    )
    if not (latitude and longitude) or latitude.dimensions != longitude.dimensions:
        raise UnplacedError(
            f"{location}: {variable.name} is on no grid that is understood: it has no latitude and "
            f"longitude axes, and no CRS. If its axes are projected, set {crs_key}. If it is an "
            "area's mean, give it axes of one cell, as with expand_dims(lat=[52], lon=[13])."
        )
    if latitude.shape[-2] * latitude.shape[-1] > 100_000_000:
        raise InputError(f"{location}: has over 100 million cells and no CRS. Set {crs_key}.")
    with opened(location) as container, reading(location):
        north, east = (_read_plane(container, one, slice(None)) for one in (latitude, longitude))
    if not (np.abs(north) <= 90).all() or not (np.abs(east) <= 540).all():
        raise InputError(
            f"{location}: {latitude.name} or {longitude.name} has missing values. Set {crs_key}."
        )
    rows, columns = np.arange(north.shape[0]), np.arange(north.shape[1])
    if north[0].mean() < north[-1].mean():
        rows = rows[::-1]
    positions = north[rows].astype(float), east[rows].astype(float)
    grid = Grid(np.arange(len(rows), dtype=float)[::-1], columns.astype(float), None, positions)
    return Placement(grid, latitude.dimensions[-2], latitude.dimensions[-1], rows, columns)


def _planes(header: Header) -> list[Variable]:
    """Two-dimensional latitudes and longitudes. WRF repeats them for each time."""
    return [
        one
        for one in header.variables.values()
        if len(one.shape) in (2, 3)
        and one.is_numeric
        and (_is_degrees(one, "y") or _is_degrees(one, "x"))
        and not re.search("bnds|bounds|vertices|corner", one.name)
    ]


def _read_plane(container: Container, plane: Variable, rows: slice) -> np.ndarray:
    first = [slice(0, 1)] * (len(plane.shape) - 2)
    rows = slice(*rows.indices(plane.shape[-2])[:2])
    raw = container.read(plane.name, (*first, rows, slice(0, plane.shape[-1])))
    return plane.decoded(raw).reshape(-1, plane.shape[-1])


def sample_of_places(container: Container) -> bytes:
    """The middle row of any two-dimensional coordinates, which tells such grids apart."""
    return b"".join(
        _read_plane(container, one, slice(one.shape[-2] // 2, one.shape[-2] // 2 + 1)).tobytes()
        for one in _planes(container.header)
        if one.shape[-1] <= MOST_CELLS_ON_AN_AXIS
    )


def _in_crs(placement: Placement, crs: str, crs_key: str) -> Placement:
    """A grid that has only latitudes and longitudes, on the axes of the CRS that the user gave."""
    assert placement.grid.positions
    axes = projected_axes(crs, *placement.grid.positions, ("y", "x"))
    if not axes:
        raise InputError(
            f"{crs_key}: the file's latitudes and longitudes do not lie in even rows and columns "
            "in that CRS. Give the right one, or none."
        )
    y, x = axes["y"][1], axes["x"][1]
    rows, columns = np.argsort(-y), np.argsort(x)
    grid = Grid(y[rows], x[columns], crs)
    return replace(
        placement, grid=grid, rows=placement.rows[rows], columns=placement.columns[columns]
    )


def _check_places(location: Location, header: Header, placement: Placement, crs_key: str) -> None:
    """Refuse a CRS that puts the middle cell far from the file's own latitude and longitude."""
    dimensions, grid = (placement.y_dimension, placement.x_dimension), placement.grid
    planes = [one for one in _planes(header) if one.dimensions[-2:] == dimensions]
    found = [next((one for one in planes if _is_degrees(one, axis)), None) for axis in "yx"]
    if not (found[0] and found[1]):
        return
    row, column = grid.shape[0] // 2, grid.shape[1] // 2
    line = slice(placement.rows[row], placement.rows[row] + 1)
    with opened(location) as container, reading(location):
        own = [
            _read_plane(container, one, line)[0, placement.columns[column]] for one in found if one
        ]
    by_crs = [axis.item() for axis in grid.centres(Tile(row, row + 1, column, column + 1))]
    apart = np.linalg.norm(unit_vectors(*own) - unit_vectors(*by_crs)) * EARTH_RADIUS
    if abs(own[0]) <= 90 and apart > _MOST_APART:
        raise InputError(
            f"{location}: its CRS puts a cell at {by_crs[0]:.2f}, {by_crs[1]:.2f}, but its own "
            f"coordinates say {own[0]:.2f}, {own[1]:.2f}. Give the right CRS as {crs_key}."
        )
