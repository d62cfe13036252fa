"""The horizon that distant ground makes, in steps that grow with distance and miss no ridge.

Parallel lines, one cell apart, are laid in the rays' direction. Along each, a pyramid holds the
highest crossing in every 1, 2, 4, … rows, and where that lies. A cell's ray takes one entry for
each step from the nearest line, and corrects it for the slope across the lines. So a wall of one
cell is seen at any distance, and an even slope is exact.

Here a "row" is counted along the ray: the DEM's row, or minus that if the ray runs up the DEM.
"""

import numpy as np

from gridsolar.core.fastmath import Values, maximum, select
from gridsolar.core.grid import EARTH_RADIUS, Tile
from gridsolar.core.jit import compiled, equation
from gridsolar.terrain.near_horizon import NEAR_CELLS, minmod

#: A step is at most its distance divided by this.
_STEPS_IN_A_DISTANCE = 12
#: The height of a void. Unlike NaN, it loses a comparison from either side.
_VOID = -1e9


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
    sign, reach = int(np.sign(down)), int(radius * abs(down))
    own_rows = np.arange(part.top, part.bottom)
    window_end = max(sign * window.top, sign * (window.bottom - 1))
    first = int((sign * own_rows).min()) + NEAR_CELLS + 1
    last = min(int((sign * own_rows).max()) + reach, window_end)
    tangents = np.zeros(part.shape, np.float32)
    if last < first:
        return tangents

    def drift(dem_rows: np.ndarray) -> np.ndarray:
        """Columns, rounded so that a line through a cell's centre needs no second cell."""
        return np.round((dem_rows - patch.top) * (across / down), 4)

    own_lines, shares = np.divmod(part.left - drift(own_rows) + 0.5, 1)
    first_line = int(own_lines.min()) - 1
    lines = int(own_lines.max()) - first_line + part.shape[1] + 1
    # For each level of the pyramid: the index that it would give to the rows from 0 on.
    levels = np.arange(max(reach // _STEPS_IN_A_DISTANCE, 1).bit_length())
    sizes = (last >> levels) - (first >> levels) + 1
    bases = np.cumsum(sizes) - sizes - (first >> levels)
    highest, where = np.empty((2, sizes.sum(), lines), np.float32)
    rows = np.arange(first - 1, last + 1)
    _fill_pyramid(
        heights,
        sign * rows - window.top,
        first_line + drift(sign * rows) - window.left,
        (rows - sign * patch.top).astype(np.float32),
        first,
        bases,
        highest,
        where,
    )
    _scan(
        np.ascontiguousarray(heights[part.within(window)]),
        sign * own_rows,
        own_lines.astype(np.int64) - first_line,
        (shares - 0.5).astype(np.float32),
        (sign * patch.top, reach, last),
        np.float32(abs(down)),
        bases,
        highest,
        where,
        _slopes_across(highest),
        _slopes_across(where),
        tangents,
    )
    return tangents


@compiled
def _fill_pyramid(
    heights: np.ndarray,
    rows: np.ndarray,  # in ``heights``: the row before the first, and all that follow
    columns: np.ndarray,  # where the first line crosses each of them
    places: np.ndarray,  # each one's distance in rows from the patch's first
    first: int,
    bases: np.ndarray,
    highest: np.ndarray,  # [entry, line]
    where: np.ndarray,  # the place of that height
) -> None:
    lines, width = highest.shape[1], heights.shape[1]
    for entry in range(len(rows) - 1):
        before, row, place = rows[entry], rows[entry + 1], places[entry + 1]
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
            place = places[entry] + share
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
    where[entry, index] = select(height > highest[entry, index], place, where[entry, index])
    highest[entry, index] = maximum(height, highest[entry, index])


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


@compiled
def _scan(
    own: np.ndarray,  # [row, column]: the cells' heights
    rows: np.ndarray,
    lines: np.ndarray,  # [row]: the line nearest to its first cell
    shares: np.ndarray,  # [row]: how many lines to the right of that the cell lies
    extent: tuple[int, int, int],  # the patch's first row, the radius in rows, and the last row
    rows_per_metre: np.float32,
    bases: np.ndarray,
    highest: np.ndarray,
    where: np.ndarray,
    highest_slopes: np.ndarray,
    where_slopes: np.ndarray,
    tangents: np.ndarray,
) -> None:
    origin, reach, last = extent
    drop = np.float32(0.5 / EARTH_RADIUS) / rows_per_metre
    for row in range(len(rows)):
        place, line, share = np.float32(rows[row] - origin), lines[row], shares[row]
        start, stop = rows[row] + NEAR_CELLS + 1, rows[row] + reach + 1
        while start < min(stop, last + 1):
            longest = min((start - rows[row]) // _STEPS_IN_A_DISTANCE, stop - start)
            level = 0
            while 2 << level <= longest and start % (2 << level) == 0:
                level += 1
            entry = bases[level] + (start >> level)
            for cell in range(own.shape[1]):
                at = np.uint64(line + cell)
                rise = highest[entry, at] + share * highest_slopes[entry, at] - own[row, cell]
                run = where[entry, at] + share * where_slopes[entry, at] - place
                tangent = rows_per_metre * rise / run - drop * run
                tangents[row, cell] = maximum(tangent, tangents[row, cell])
            start += 1 << level
