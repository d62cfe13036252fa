"""Shade without visiting time steps: one look-up in a table of the sky for each direction.

A table holds energy by direction and by level, a whole degree of height from 0 to 90.
"""

import math

import numpy as np

from gridsolar.core.fastmath import DEGREE, TINY, maximum
from gridsolar.core.jit import compiled, equation
from gridsolar.physics.iam import martin_ruiz
from gridsolar.terrain.sky_view import own_horizon

LEVELS = 91
#: What a table of vectors holds: the beam's normal energy, then the east, north and up parts of
#: that energy and of the circumsolar's.
VECTOR_CHANNELS = 7
#: The compiler's vector loops take this many columns at a time, and the rest one by one.
_COLUMNS_AT_ONCE = 32


class HorizonTable:
    """``values[direction, level, channel, period]``, ready for looking up."""

    def __init__(self, values: np.ndarray) -> None:
        self._shape = values.shape[2:]
        flat = values.reshape(*values.shape[:2], -1)
        if flat.shape[2] > _COLUMNS_AT_ONCE // 2:
            spare = -flat.shape[2] % _COLUMNS_AT_ONCE
        else:
            spare = 0
        self._values = np.pad(flat, ((0, 0), (0, 0), (0, spare)))
        self._directions = np.flatnonzero(flat.any(axis=(1, 2)))

    def look_up(self, horizon: np.ndarray) -> np.ndarray:
        """The values at each cell's horizon, added over directions: [channel, cell, period]."""
        found = _look_up(self._values, self._directions, horizon)[:, : math.prod(self._shape)]
        return np.ascontiguousarray(found.reshape(len(horizon), *self._shape).swapaxes(0, 1))

    def transmitted(self, horizon: np.ndarray, normal: np.ndarray, a_r: float) -> np.ndarray:
        """[cell, period]: for a table of vectors, the beam that passes each plane's glass."""
        return _transmitted(
            self._values,
            self._directions,
            horizon,
            normal,
            np.float32(a_r),
            self._shape[1],
        )


@equation
def _between_levels(levels: int, height: float) -> tuple[int, np.float32]:
    level = min(int(height), levels - 2)
    return level, height - np.float32(level)


@compiled
def _look_up(table: np.ndarray, directions: np.ndarray, horizon: np.ndarray) -> np.ndarray:
    # Flat, unsigned indices: slices would count references, and signed ones are not vectorised.
    columns, values = np.uint64(table.shape[2]), table.ravel()
    found = np.zeros(len(horizon) * table.shape[2], np.float32)
    for cell in range(len(horizon)):
        total = np.uint64(cell) * columns
        for place in range(len(directions)):
            direction = directions[place]
            level, share = _between_levels(table.shape[1], horizon[cell, direction])
            low = np.uint64(direction * table.shape[1] + level) * columns
            for column in range(columns):
                below = values[low + column]
                found[total + column] += below + share * (values[low + columns + column] - below)
    return found.reshape(len(horizon), table.shape[2])


@compiled
def _transmitted(
    table: np.ndarray,
    directions: np.ndarray,
    horizon: np.ndarray,
    normal: np.ndarray,
    a_r: np.float32,
    periods: int,
) -> np.ndarray:
    """Within one direction and month the sun's incidence hardly varies, so its mean will do."""
    found = np.zeros((len(horizon), periods), np.float32)
    above = np.empty((4, len(directions) * periods), np.float32)
    for cell in range(len(horizon)):
        for place, direction in enumerate(directions):
            level, share = _between_levels(table.shape[1], horizon[cell, direction])
            low, high = table[direction, level], table[direction, level + 1]
            for channel in range(4):
                for period in range(periods):
                    column = channel * periods + period
                    above[channel, place * periods + period] = low[column] + share * (
                        high[column] - low[column]
                    )
        east, north, up = normal[0, cell], normal[1, cell], normal[2, cell]
        for place in range(above.shape[1]):
            energy = east * above[1, place] + north * above[2, place] + up * above[3, place]
            above[0, place] = energy * martin_ruiz(
                energy / maximum(above[0, place], np.float32(TINY)), a_r
            )
        for place in range(len(directions)):
            for period in range(periods):
                found[cell, period] += above[0, place * periods + period]
    return found


@compiled
def behind_planes(horizon: np.ndarray, heading: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """The higher of the terrain's horizon and each plane's own, [cell, direction]."""
    found = np.empty_like(horizon)
    eastward, northward = heading[:, 0].copy(), heading[:, 1].copy()
    for cell in range(len(horizon)):
        east, north, up = normal[0, cell], normal[1, cell], normal[2, cell]
        for direction in range(len(heading)):
            own = own_horizon(east * eastward[direction] + north * northward[direction], up)
            found[cell, direction] = maximum(own / np.float32(DEGREE), horizon[cell, direction])
    return found


@compiled
def add_by_key(keys: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct keys, and [key, row] the sum of each row of ``values`` for each."""
    places = np.zeros(keys.max() + 1 if len(keys) else 0, np.int32)
    places[keys] = 1
    distinct = np.flatnonzero(places).astype(np.int32)
    places[distinct] = np.arange(len(distinct))
    sums = np.zeros((len(distinct), len(values)))
    for row in range(len(values)):
        for index in range(len(keys)):
            sums[places[keys[index]], row] += values[row, index]
    return distinct, sums.astype(np.float32)
