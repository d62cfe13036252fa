"""The horizon that distant ground makes, in steps that grow with distance and miss no ridge.

Parallel lines, one cell apart, are laid in the rays' direction. Along each, a pyramid holds the
highest crossing in every 1, 2, 4, … rows, and where that lies. A cell's ray takes one entry for
each step from the nearest line, and corrects it for the slope across the lines. So a wall of one
cell is seen at any distance, and an even slope is exact.

Here a "row" is counted along the ray: the DEM's row, or minus that if the ray runs up the DEM.
"""

import numpy as np

from gridsolar.core.fastmath import Values, maximum, select, unmasked
from gridsolar.core.grid import EARTH_RADIUS, Tile
from gridsolar.core.jit import compiled, equation
from gridsolar.terrain.near_horizon import NEAR_CELLS, minmod

#: A step is at most its distance divided by this.
_STEPS_IN_A_DISTANCE = 12
#: The height of a void. Unlike NaN, it loses a comparison from either side.
_VOID = -1e9
#: By how much the Earth's curve lowers a tangent, for each metre.
_DROP = 0.5 / EARTH_RADIUS


@compiled
def scan_far(
    heights: np.ndarray,
    window: Tile,
    patch: Tile,
    part: Tile,
    down: float,
    across: float,
    radius: float,
) -> np.ndarray:
    """The tangent of the horizon in one direction, never negative, for each cell of ``part``.

    Args:
        heights: Metres, for the cells of ``window``.
        window: All that the rays reach within the DEM.
        patch: The lines start at the centres of its first row.
        part: Some cells of the patch.
        down: The rows that a metre of ray crosses.
        across: The columns; no more than the rows.
        radius: Metres.
    """
    sign, reach = 1 if down > 0 else -1, int(radius * abs(down))
    window_end = max(sign * window.top, sign * (window.bottom - 1))
    first = min(sign * part.top, sign * (part.bottom - 1)) + NEAR_CELLS + 1
    last = min(max(sign * part.top, sign * (part.bottom - 1)) + reach, window_end)
    tangents = np.zeros((part.bottom - part.top, part.right - part.left), np.float32)
    if last < first:
        return tangents

    # For each row of the part: the line nearest to its first cell, and how far right of it that is.
    lines, shares = np.empty(len(tangents), np.int64), np.empty(len(tangents), np.float32)
    for row in range(len(tangents)):
        line, share = divmod(part.left - _drift(part.top + row - patch.top, across / down) + 0.5, 1)
        lines[row], shares[row] = line, share - 0.5
    first_line = min(lines[0], lines[-1]) - 1
    line_count = max(lines[0], lines[-1]) - first_line + tangents.shape[1] + 1

    # For each level of the pyramid: the index that it would give to the rows from 0 on.
    bases, entries = np.empty(_levels(reach), np.int64), 0
    for level in range(len(bases)):
        bases[level] = entries - (first >> level)
        entries += (last >> level) - (first >> level) + 1
    rows, columns = np.empty(last - first + 2, np.int64), np.empty(last - first + 2, np.float64)
    for index in range(len(rows)):
        row = sign * (first - 1 + index)
        rows[index] = row - window.top
        columns[index] = first_line + _drift(row - patch.top, across / down) - window.left
    highest = np.empty((entries, line_count), np.float32)
    where = np.empty((entries, line_count), np.float32)
    _fill_pyramid(heights, rows, columns, first, sign * patch.top, bases, highest, where)

    pyramid = highest, where, _slopes_across(highest), _slopes_across(where)
    for row in range(len(tangents)):
        own = heights[part.top + row - window.top, part.left - window.left :]
        ray = sign * (part.top + row), sign * patch.top, reach, last
        line = lines[row] - first_line
        _scan(own, ray, line, shares[row], np.float32(abs(down)), bases, pyramid, tangents[row])
    return tangents


@compiled
def _drift(rows: int, columns_per_row: float) -> float:
    """Columns, rounded so that a line through a cell's centre needs no second cell."""
    return float(np.rint(rows * columns_per_row * 1e4) / 1e4)


@equation
def _levels(reach: int) -> int:
    levels = 1
    while reach // _STEPS_IN_A_DISTANCE >> levels:
        levels += 1
    return levels


@compiled
def _fill_pyramid(
    heights: np.ndarray,
    rows: np.ndarray,  # in ``heights``: the row before the first, and all that follow
    columns: np.ndarray,  # where the first line crosses each of them
    first: int,
    origin: int,  # the patch's first row
    bases: np.ndarray,
    highest: np.ndarray,  # [entry, line]
    where: np.ndarray,  # the distance of that height from the origin, in rows
) -> None:
    lines, width = highest.shape[1], heights.shape[1]
    for entry in range(len(rows) - 1):
        before, row, place = rows[entry], rows[entry + 1], np.float32(first + entry - origin)
        for line in range(lines):
            highest[entry, line], where[entry, line] = _VOID, place
        column = int(np.floor(columns[entry + 1]))
        share = np.float32(columns[entry + 1] - column)
        step = int(share > 0)
        for line in range(max(-column, 0), min(width - column - step, lines)):
            one = heights[row, np.uint64(column + line)]
            other = heights[row, np.uint64(column + line + step)]
            highest[entry, np.uint64(line)] = maximum(
                one + share * (other - one), np.float32(_VOID)
            )

        # Since the row before, the lines may have crossed a column.
        column = int(np.floor(max(columns[entry], columns[entry + 1])))
        if column > min(columns[entry], columns[entry + 1]):
            share = np.float32((column - columns[entry]) / (columns[entry + 1] - columns[entry]))
            place = place - np.float32(1) + share
            for line in range(max(-column, 0), min(width - column, lines)):
                one = heights[before, np.uint64(column + line)]
                other = heights[row, np.uint64(column + line)]
                _keep_higher(highest, where, entry, line, one + share * (other - one), place)

    last = first + len(rows) - 2
    for level in range(1, len(bases)):
        below, lowest, topmost = bases[level - 1], first >> (level - 1), last >> (level - 1)
        for index in range(first >> level, (last >> level) + 1):
            entry = bases[level] + index
            near = np.uint64(below + max(2 * index, lowest))
            far = np.uint64(below + min(2 * index + 1, topmost))
            for line in range(lines):
                highest[entry, line] = maximum(highest[far, line], highest[near, line])
            for line in range(lines):
                is_higher = highest[far, line] > highest[near, line]
                where[entry, line] = select(is_higher, where[far, line], where[near, line])


@equation
def _keep_higher(
    highest: np.ndarray, where: np.ndarray, entry: int, line: int, height: Values, place: Values
) -> None:
    index = np.uint64(line)
    is_higher = height > highest[entry, index]
    where[entry, index] = unmasked(select(is_higher, place, where[entry, index]))
    highest[entry, index] = unmasked(maximum(height, highest[entry, index]))


@compiled
def _slopes_across(values: np.ndarray) -> np.ndarray:
    """From line to line. The gentler side counts, since a wall may cross one line a step later."""
    slopes = np.empty_like(values)
    for entry in range(len(values)):
        for line in range(1, values.shape[1] - 1):
            left, own, right = (
                values[entry, np.uint64(line - 1)],
                values[entry, np.uint64(line)],
                values[entry, np.uint64(line + 1)],
            )
            slopes[entry, np.uint64(line)] = minmod(own - left, right - own)
    return slopes


@equation
def _scan(
    own: np.ndarray,  # the heights of a row's cells
    ray: tuple[int, int, int, int],  # its row, the patch's first, the radius in rows, and the last
    line: int,
    share: Values,
    rows_per_metre: Values,
    bases: np.ndarray,
    pyramid: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    tangents: np.ndarray,
) -> None:
    row, origin, reach, last = ray
    highest, where, highest_slopes, where_slopes = pyramid
    place, drop = np.float32(row - origin), _DROP / rows_per_metre
    start, stop = row + NEAR_CELLS + 1, row + reach + 1
    while start < min(stop, last + 1):
        longest, level = min((start - row) // _STEPS_IN_A_DISTANCE, stop - start), 0
        while 2 << level <= longest and start & ((2 << level) - 1) == 0:
            level += 1
        entry = bases[level] + (start >> level)
        for cell in range(len(tangents)):
            at = np.uint64(line + cell)
            rise = highest[entry, at] + share * highest_slopes[entry, at] - own[cell]
            run = where[entry, at] + share * where_slopes[entry, at] - place
            tangent = rows_per_metre * rise / run - drop * run
            tangents[cell] = unmasked(maximum(tangent, tangents[cell]))
        start += 1 << level
