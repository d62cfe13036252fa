"""Days without any value, in a product whose fill values under a low sun are otherwise no gap.

The kernel excuses those one by one. Far north in winter that could be most of a missing day.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridsolar.kernel.call import Kernel
from gridsolar.kernel.program import Row
from gridsolar.kernel.stages.evidence import Flag
from gridsolar.physics.solar_position import Angle, add_angles, sun_vector
from gridsolar.sources.scan_delay import BLANKED_DEGREES

_NOON = Angle(0.0, 1.0)


def count_outages(kernel: Kernel, table: np.ndarray, rows: Mapping[str, np.ndarray]) -> None:
    """Add what was excused on such days to the missing part of the coverage.

    Args:
        kernel: One that has worked all its instants.
        table: Their substeps.
        rows: The cells' inputs.
    """
    if not int(np.bitwise_or.reduce(kernel.flags, axis=None)) & Flag.VOID:
        return
    is_void = (kernel.flags & np.uint8(Flag.VOID)) != 0
    possible, missing = kernel.sums[Row("ghi_extra")], kernel.sums[Row("ghi_extra_missing")]
    # Cells that never have data, as at sea, have no coverage left to lose.
    held_days = np.unique(kernel.days[kernel.days >= 0])
    is_void &= ~(is_void[held_days].all(axis=0) & missing.any(axis=0))
    for day in np.flatnonzero(is_void.any(axis=1)):
        instants = np.flatnonzero(kernel.days == day)
        own = table[instants, None]
        declination = _angle(own, "declination")
        at_noon = sun_vector(_angle(rows, "latitude"), _angle(own, "declination", 0), _NOON).up
        cells = np.flatnonzero(is_void[day] & (at_noon > np.sin(np.radians(BLANKED_DEGREES))))
        hour_angle = add_angles(_angle(own, "start"), _angle(rows, "longitude", cells))
        cos_zenith = sun_vector(_angle(rows, "latitude", cells), declination, hour_angle).up
        is_excused = (cos_zenith > 0) & (cos_zenith < own["twilight_cos_zenith"])
        excused = is_excused * cos_zenith * own["dni_extra"] * own["substep_hours"]
        for index, values in zip(kernel.bins[instants], excused, strict=True):
            possible[index, cells] += values
            missing[index, cells] += values


def _angle(rows: Mapping[str, np.ndarray] | np.ndarray, name: str, part: Any = ...) -> Angle:
    return Angle(rows[f"sin_{name}"][part], rows[f"cos_{name}"][part])
