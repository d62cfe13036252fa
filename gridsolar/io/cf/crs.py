"""The CRS that a file declares."""

from contextlib import suppress
from typing import Any

from gridsolar.core.errors import InputError
from gridsolar.core.grid import WGS84, parse_crs
from gridsolar.core.units import conversion
from gridsolar.io.containers.header import Header, Variable
from gridsolar.io.locations import Location

_FARTHEST_ORIGIN = 4e7  # metres
CRS_ATTRIBUTES = (
    "crs_wkt",
    "spatial_ref",
    "crs",
    "proj4",
    "proj4_params",
    "esri_pe_string",
    "epsg_code",
)


def normal_crs(description: object, origin: str, keeps_datum: bool = False) -> str:
    """One spelling for a CRS. Geographic datums differ too little to move the sun.

    They can move a polygon by some cells of a DEM, so for those it ``keeps_datum``.
    """
    import pyproj

    try:
        if isinstance(description, dict):
            crs = pyproj.CRS.from_cf(description)
        else:
            crs = pyproj.CRS(description)
    except (pyproj.exceptions.CRSError, KeyError, ValueError, TypeError) as error:
        raise InputError(
            f"{origin}: the CRS is not understood. Give one such as EPSG:32632."
        ) from error
    if crs.is_compound:
        crs = crs.sub_crs_list[0]
    is_plain = crs.is_geographic and not crs.is_derived and not crs.is_bound
    if is_plain and not getattr(crs.prime_meridian, "longitude", 0):
        is_wgs84 = getattr(crs.datum, "name", "").startswith("World Geodetic System 1984")
        if is_wgs84 or not keeps_datum:
            return WGS84
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"{origin}: {crs.name} is not a place on the Earth. Give a CRS such as EPSG:32632."
        )
    return str(crs.to_wkt())


def vertical_unit(crs: Any) -> float | None:
    """The metres in a unit of height, if a pyproj CRS has one; negative for depths."""
    for axis in crs.axis_info:
        if axis.direction == "up":
            return float(axis.unit_conversion_factor)
        if axis.direction == "down":
            return -float(axis.unit_conversion_factor)
    return None


def declared_vertical_unit(header: Header, variable: Variable) -> float | None:
    import pyproj

    for description in _crs_descriptions(header, variable):
        with suppress(pyproj.exceptions.CRSError):
            if isinstance(description, str) and (unit := vertical_unit(parse_crs(description))):
                return unit
    return None


def declared_crs(
    location: Location, header: Header, variable: Variable, x: Variable | None
) -> str | None:
    """``x`` is the variable's axis, in whose unit any false origin is."""
    for description in _crs_descriptions(header, variable, x):
        with suppress(InputError):
            return normal_crs(description, str(location))
    return None


def _crs_descriptions(
    header: Header, variable: Variable, x: Variable | None = None
) -> list[object]:
    named = variable.text("grid_mapping").split(":")[0]
    if named in header.variables:
        mappings = [header.variables[named]]
    else:
        mappings = [
            one
            for one in header.variables.values()
            if {"grid_mapping_name", "crs_wkt"} & set(one.attributes)
        ]
    descriptions: list[object] = []
    for attributes in (
        *(mapping.attributes for mapping in mappings),
        variable.attributes,
        header.attributes,
    ):
        descriptions += [attributes[key] for key in CRS_ATTRIBUTES if attributes.get(key)]
        if "grid_mapping_name" in attributes:
            descriptions.append(_in_metres(attributes, x))
    return descriptions


def _in_metres(mapping: dict[str, Any], x: Variable | None) -> dict[str, Any]:
    """CF gives a false origin in the unit of its axis, and pyproj takes it for metres."""
    origins = {key: mapping[key] for key in ("false_easting", "false_northing") if mapping.get(key)}
    if not (x and origins and all(isinstance(value, int | float) for value in origins.values())):
        return dict(mapping)
    metres = conversion(x.text("units") or "1", "m") or 1.0
    # Some writers give metres whatever the axis has, which shows in an origin far off the Earth.
    if max(map(abs, origins.values())) * metres > _FARTHEST_ORIGIN:
        metres = 1.0
    return mapping | {key: value * metres for key, value in origins.items()}


def satellite_height(crs: str) -> float | None:
    """In metres, if the projection is geostationary."""
    parsed = parse_crs(crs)
    operation = (parsed.source_crs if parsed.is_bound else parsed).coordinate_operation
    heights = [
        one.value
        for one in getattr(operation, "params", ())
        if one.name.lower() == "satellite height"
    ]
    return next(iter(heights), None)
