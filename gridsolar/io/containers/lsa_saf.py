"""LSA SAF's HDF5 files, whose time, grid and packing are in attributes of their own."""

import re
from dataclasses import replace

import numpy as np

from gridsolar.io.containers.amended import AddedCoordinate, Amended
from gridsolar.io.containers.header import Container, Header, Variable

#: The CGMS's geostationary projection, on which Meteosat's images are rectified.
_HEIGHT = 35_785_831
_CRS = "+proj=geos +lon_0={} +h=35785831 +a=6378169 +b=6356583.8 +sweep=y +units=m"


def is_lsa_saf(header: Header) -> bool:
    keys = {"CFAC", "LFAC", "COFF", "LOFF", "NC", "NL", "IMAGE_ACQUISITION_TIME"}
    return keys <= header.attributes.keys() and "time" not in header.variables


def with_lsa_saf_axes(container: Container) -> Container:
    """Column c, from 1, is seen at (c − COFF) 2¹⁶/CFAC degrees; lines run from the north."""
    found = container.header.attributes
    shape = int(found["NL"]), int(found["NC"])
    images = [one for one in container.header.variables.values() if one.shape == shape]
    if not images:
        raise OSError("it holds no image of the size that it declares")

    def axis(name: str, length: int, offset: str, factor: str, sign: int) -> AddedCoordinate:
        degrees = (
            (np.arange(1, length + 1) - float(found[offset])) * 2**16 / abs(float(found[factor]))
        )
        return (name,), sign * np.radians(degrees) * _HEIGHT, {"units": "m"}

    longitude = re.search(r"[+-]?\d+\.?\d*", str(found.get("PROJECTION_NAME", "")))
    stamp = str(found["IMAGE_ACQUISITION_TIME"]).strip()
    minutes = np.array(60 * int(stamp[8:10] or 0) + int(stamp[10:12] or 0))
    coordinates = {
        "y": axis("y", shape[0], "LOFF", "LFAC", -1),
        "x": axis("x", shape[1], "COFF", "CFAC", 1),
        "time": ((), minutes, {"units": f"minutes since {stamp[:4]}-{stamp[4:6]}-{stamp[6:8]}"}),
    }
    attributes = {
        "institution": "LSA SAF",
        "crs": _CRS.format(float(longitude[0]) if longitude else 0),
    }
    return Amended(
        container, Header(attributes, {one.name: _as_cf(one) for one in images}), coordinates
    )


def _as_cf(variable: Variable) -> Variable:
    """value = raw/SCALING_FACTOR + OFFSET."""
    found = variable.attributes
    attributes = {
        "units": variable.text("UNITS"),
        "scale_factor": 1 / float(found.get("SCALING_FACTOR", 1)),
        "add_offset": float(found.get("OFFSET", 0)),
        "missing_value": found.get("MISSING_VALUE", found.get("MISS_VALUE", -1)),
    }
    return replace(variable, dimensions=("y", "x"), attributes=attributes)
