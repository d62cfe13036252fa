"""A grid as CF coordinates, for writing."""

from typing import Any, NamedTuple

import numpy as np

from gridsolar.core.grid import WGS84, Grid, parse_crs, to_wkt

GRID_MAPPING = "spatial_ref"
_WGS84_MAPPING = {
    "grid_mapping_name": "latitude_longitude",
    "crs_wkt": to_wkt(WGS84),
    "semi_major_axis": 6378137.0,
    "semi_minor_axis": 6356752.314245179,
    "inverse_flattening": 298.257223563,
    "reference_ellipsoid_name": "WGS 84",
    "longitude_of_prime_meridian": 0.0,
    "prime_meridian_name": "Greenwich",
    "geographic_crs_name": "WGS 84",
    "horizontal_datum_name": "World Geodetic System 1984",
}


class Coordinate(NamedTuple):
    dimensions: tuple[str, ...]
    values: np.ndarray
    attributes: dict[str, Any]


def grid_coordinates(grid: Grid) -> dict[str, Coordinate]:
    north = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
    east = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
    y, x = grid.dimensions
    if grid.positions:
        found = {
            "lat": Coordinate((y, x), grid.positions[0], north),
            "lon": Coordinate((y, x), grid.positions[1], east),
        }
        north, east = {"long_name": "row", "units": "1"}, {"long_name": "column", "units": "1"}
    else:
        mapping = _grid_mapping(str(grid.crs))
        mapping["spatial_ref"] = mapping["crs_wkt"]
        if grid.is_regular:
            mapping["GeoTransform"] = geo_transform(grid)
        found = {GRID_MAPPING: Coordinate((), np.array(0, np.int32), mapping)}
        if not grid.is_geographic and parse_crs(grid.crs).is_projected:
            metres = parse_crs(grid.crs).axis_info[0].unit_conversion_factor
            units = "m" if metres == 1 else f"{metres!r} m"
            north, east = (
                {"standard_name": f"projection_{axis}_coordinate", "units": units} for axis in "yx"
            )
        elif not grid.is_geographic:
            north, east = (
                {"standard_name": f"grid_{axis}", "units": "degrees"}
                for axis in ("latitude", "longitude")
            )
    return found | {
        y: Coordinate((y,), grid.y, north | {"axis": "Y"}),
        x: Coordinate((x,), grid.x, east | {"axis": "X"}),
    }


def _grid_mapping(crs: str) -> dict[str, Any]:
    if crs == WGS84:
        return dict(_WGS84_MAPPING)
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in parse_crs(crs).to_cf().items()
    }


def grid_attributes(grid: Grid) -> dict[str, Any]:
    """What ties a variable to its grid."""
    if grid.positions:
        return {"coordinates": "lat lon"}
    return {"grid_mapping": GRID_MAPPING, "coordinates": GRID_MAPPING}


def geo_transform(grid: Grid) -> str:
    """As GDAL has it."""
    width, _, left, _, height, top = grid.transform
    return f"{left!r} {width!r} 0 {top!r} 0 {height!r}"
