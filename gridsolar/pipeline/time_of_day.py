"""Which planes a small offset of the stamps would spoil."""

import math

from gridsolar.config.settings import Config, Plane

#: Seconds. So much of an offset moves the sums on a wall that faces east by up to 3 %.
_HARMLESS_OFFSET = 180


def planes_that_feel(offset: float, config: Config) -> list[str]:
    """Level ground, trackers and planes that face the equator hardly feel some minutes."""
    return [
        name
        for name, plane in config.planes.items()
        if offset * _eastness(plane) > _HARMLESS_OFFSET
    ]


def _eastness(plane: Plane) -> float:
    """The size of the normal's eastward part; for a raster, a typical one."""
    if plane.mount == "ground":
        return 0.3
    if plane.mount != "fixed" or plane.azimuth == "equator":
        return 0.0
    tilt = 30 if isinstance(plane.tilt, str) else plane.tilt or 0
    azimuth = 45 if isinstance(plane.azimuth, str) else plane.azimuth or 0
    return abs(math.sin(math.radians(tilt)) * math.sin(math.radians(azimuth)))
