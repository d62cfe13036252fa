"""Shade without visiting time steps: one look-up in a table of the sky for each direction.

A table holds energy by direction and by level, a whole degree of height from 0 to 90.
"""

import numpy as np

from gridsolar.compiler import compiled
from gridsolar.physics.arithmetic import DEGREE, maximum
from gridsolar.physics.losses import beam_transmittance
from gridsolar.terrain.skyview import own_horizon

LEVELS = 91
#: What a table for ``light_slopes`` holds: the beam's normal energy, then the east, north and up
#: parts of that energy and of the circumsolar's.
VECTOR_CHANNELS = 7


@compiled
def look_up(table: np.ndarray, horizon: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """[cell, column]: ``table[direction, level, column]`` at each horizon[cell, direction],
    added up.
    """
    found = np.zeros((len(cells), table.shape[2]), np.float32)
    for index in range(len(cells)):
        for direction in range(len(table)):
            height = horizon[cells[index], direction]
            level = min(int(height), table.shape[1] - 2)
            share = height - np.float32(level)
            for column in range(table.shape[2]):
                low = table[direction, level, column]
                found[index, column] += low + share * (table[direction, level + 1, column] - low)
    return found


@compiled
def light_slopes(
    table: np.ndarray,  # [direction, level, VECTOR_CHANNELS × period]: energy above the level
    heading: np.ndarray,
    horizon: np.ndarray,  # [cell, direction]
    cells: np.ndarray,
    normal: np.ndarray,  # [3, one for each of cells]
    angular_loss: np.float32,  # 0 if the transmitted beam is not wanted
) -> np.ndarray:
    """[cell, (beam, circumsolar, transmitted beam), period] on planes that differ from cell
    to cell.
    """
    periods, zero = table.shape[2] // VECTOR_CHANNELS, np.float32(0)
    found = np.zeros((len(cells), 3, periods), np.float32)
    above = np.empty(table.shape[2], np.float32)
    is_lit = np.array([table[direction, 0].any() for direction in range(len(table))])
    for index in range(len(cells)):
        east, north, up = normal[0, index], normal[1, index], normal[2, index]
        for direction in range(len(table)):
            if not is_lit[direction]:
                continue
            lean = east * heading[direction, 0] + north * heading[direction, 1]
            height = maximum(
                own_horizon(lean, up) / np.float32(DEGREE), horizon[cells[index], direction]
            )
            level = min(int(height), LEVELS - 2)
            share = height - np.float32(level)
            for column in range(len(above)):
                low = table[direction, level, column]
                above[column] = low + share * (table[direction, level + 1, column] - low)
            for period in range(periods):
                for kind in range(2):
                    first = (1 + 3 * kind) * periods + period
                    energy = (
                        east * above[first]
                        + north * above[first + periods]
                        + up * above[first + 2 * periods]
                    )
                    found[index, kind, period] += maximum(energy, zero)
                    if kind == 0 and angular_loss > 0 and energy > 0 and above[period] > 0:
                        # Within one direction and month, the sun's incidence hardly varies.
                        found[index, 2, period] += energy * beam_transmittance(
                            energy / above[period], angular_loss
                        )
    return found
