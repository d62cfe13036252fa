"""The grid of a GRIB message, as CF coordinates."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from gridsolar.io.containers.amended import AddedCoordinate, projected_axes

_NORTH, _EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
_MOST_KEPT = 8


class GribGrid(NamedTuple):
    kind: str  # ecCodes' gridType
    shape: tuple[int, int] | None = None  # None if its cells do not lie in rows and columns
    is_by_column: bool = False
    alternates: bool = False  # whether every other row runs backwards
    coordinates: dict[str, AddedCoordinate] | None = None
    crs: str = ""

    def image(self, values: np.ndarray) -> np.ndarray:
        """[row, column] from a message's order."""
        assert self.shape
        if self.is_by_column:
            lines = values.reshape(self.shape[::-1])
        else:
            lines = values.reshape(self.shape)
        if self.alternates:
            lines[1::2] = lines[1::2, ::-1].copy()
        return lines.T if self.is_by_column else lines


_known: dict[str, GribGrid] = {}


def grid_of(eccodes: Any, handle: Any, digest: str) -> GribGrid:
    """``digest`` is that of the message's grid section. A folder's files usually share one."""
    if (grid := _known.get(digest)) is None:
        if len(_known) >= _MOST_KEPT:
            _known.clear()
        grid = _known[digest] = _read_grid(eccodes, handle)
    return grid


def _crs(eccodes: Any, handle: Any, kind: str) -> str:
    if kind != "rotated_ll":
        return str(eccodes.codes_get_string(handle, "projString"))
    south, east = (
        eccodes.codes_get_double(handle, f"{axis}OfSouthernPoleInDegrees")
        for axis in ("latitude", "longitude")
    )
    return f"+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p={-south} +lon_0={east} +datum=WGS84"


def _read_grid(eccodes: Any, handle: Any) -> GribGrid:
    def flag(key: str) -> bool:
        return bool(eccodes.codes_is_defined(handle, key) and eccodes.codes_get_long(handle, key))

    kind = eccodes.codes_get_string(handle, "gridType")
    if not all(flag(key) and not eccodes.codes_is_missing(handle, key) for key in ("Nj", "Ni")):
        return GribGrid(kind)
    shape = eccodes.codes_get_long(handle, "Nj"), eccodes.codes_get_long(handle, "Ni")
    grid = GribGrid(kind, shape, flag("jPointsAreConsecutive"))
    keys = "latitudes", "longitudes"
    if shape == (1, 1) and kind == "regular_ll":  # cdo gives it no increments, which ecCodes needs.
        keys = "latitudeOfFirstGridPointInDegrees", "longitudeOfFirstGridPointInDegrees"
    # ecCodes gives the places as if no row ran backwards.
    latitude, longitude = (grid.image(eccodes.codes_get_double_array(handle, key)) for key in keys)
    grid = grid._replace(alternates=flag("alternativeRowScanning"))
    if np.ptp(latitude, axis=1).max() < 1e-9 and np.ptp(longitude, axis=0).max() < 1e-9:
        axes: dict[str, AddedCoordinate] = {
            "y": (("y",), latitude[:, 0].copy(), _NORTH),
            "x": (("x",), longitude[0].copy(), _EAST),
        }
        return grid._replace(coordinates=axes)
    with suppress(eccodes.GribInternalError):
        crs = _crs(eccodes, handle, kind)
        if axes := projected_axes(crs, latitude, longitude, ("y", "x")):
            return grid._replace(coordinates=axes, crs=crs)
    places = {"lat": (("y", "x"), latitude, _NORTH), "lon": (("y", "x"), longitude, _EAST)}
    return grid._replace(coordinates=dict(places))
