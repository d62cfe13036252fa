"""A container with the CF axes and attributes that its format leaves to the reader."""

from typing import Any

import numpy as np

from gridsolar.io.containers.header import Container, Header, Index, Variable

#: A coordinate's dimensions, values and attributes.
AddedCoordinate = tuple[tuple[str, ...], np.ndarray, dict[str, Any]]


def described(coordinates: dict[str, AddedCoordinate]) -> dict[str, Variable]:
    return {
        name: Variable(name, dimensions, values.shape, values.dtype.str[1:], attributes)
        for name, (dimensions, values, attributes) in coordinates.items()
    }


class Amended:
    """Reads ``coordinates`` from memory, and the rest from ``container``.

    Args:
        container: The file.
        header: In place of the file's.
        coordinates: Variables to add to that.
    """

    def __init__(
        self, container: Container, header: Header, coordinates: dict[str, AddedCoordinate]
    ) -> None:
        self._container, self._coordinates = container, coordinates
        self.header = Header(header.attributes, header.variables | described(coordinates))

    def read(self, name: str, index: Index = ()) -> np.ndarray:
        if name in self._coordinates:
            return self._coordinates[name][1][index]
        return self._container.read(name, index)

    def close(self) -> None:
        self._container.close()


def projected_axes(
    crs: str, latitude: np.ndarray, longitude: np.ndarray, dimensions: tuple[str, str]
) -> dict[str, AddedCoordinate]:
    """The y and x of cells that are given by their places; empty if they do not lie in rows."""
    import pyproj

    try:
        parsed = pyproj.CRS(crs)
        project = pyproj.Transformer.from_crs(parsed.source_crs or parsed, parsed, always_xy=True)
    except pyproj.exceptions.ProjError:
        return {}
    x, y = project.transform(longitude.astype(float), latitude.astype(float))
    if not parsed.is_derived or min(x.shape) < 2:
        return {}
    rows = np.linspace(y[0].mean(), y[-1].mean(), y.shape[0])
    columns = np.linspace(x[:, 0].mean(), x[:, -1].mean(), x.shape[1])
    error = np.hypot(y - rows[:, None], x - columns).max()
    if not error < 0.02 * abs(columns[1] - columns[0]):
        return {}
    units, names = "degrees", ("grid_latitude", "grid_longitude")
    if parsed.is_projected:
        units, names = "", ("projection_y_coordinate", "projection_x_coordinate")
    return {
        dimension: ((dimension,), values, {"units": units, "standard_name": name})
        for dimension, values, name in zip(dimensions, (rows, columns), names, strict=True)
    }
