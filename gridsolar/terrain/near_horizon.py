"""The horizon that the ground close to a cell makes, from every row and column that a ray crosses.

For one direction and crossing, the offset is the same for all the cells of a row, so the inner
loop is a maximum over shifted rows. Indices are unsigned, or it would not be vectorised.
"""

from typing import Any

import numpy as np

from gridsolar.core.fastmath import Values, is_known, maximum, minimum, select
from gridsolar.core.grid import EARTH_RADIUS
from gridsolar.core.jit import compiled, equation

#: How many rows or columns away the near scan ends.
NEAR_CELLS = 24
#: How far beyond its cells the heights must reach.
NEAR_MARGIN = NEAR_CELLS + 4
#: Up to this many cells away, a valley's floor is looked for between two cells.
_VALLEY_CELLS = 2


def scan_near(
    heights: np.ndarray,
    corner: tuple[int, int],
    shape: tuple[int, int],
    rates: np.ndarray,
    radius: float,
    tangents: np.ndarray,
    tangents_corner: tuple[int, int],
) -> None:
    """Set the tangent of the horizon, never negative, for a rectangle of cells.

    Args:
        heights: Metres, with ``NEAR_MARGIN`` cells around the rectangle.
        corner: The rectangle's first row and column in ``heights``.
        shape: Its rows and columns.
        rates: [direction, (rows, columns)]: the cells that a metre of ray crosses.
        radius: Metres.
        tangents: [direction, row, column].
        tangents_corner: The rectangle's first row and column in ``tangents``.
    """
    stride = heights.shape[1]
    origins = (corner[0] + np.arange(shape[0])) * stride + corner[1]
    offsets, factors, counts = _crossings(rates, radius, stride)
    underfoot = _slopes_underfoot(heights, corner, shape), rates.astype(np.float32)
    _scan(
        heights.ravel(),
        origins,
        shape[1],
        *underfoot,
        offsets,
        factors,
        counts,
        tangents,
        *tangents_corner,
    )


def _slopes_underfoot(
    heights: np.ndarray, corner: tuple[int, int], shape: tuple[int, int]
) -> np.ndarray:
    """[(down, across), row, column]: metres of rise for each cell, at the cell's centre.

    On a rounded slope the horizon is the ground underfoot, which is steeper than the line to any
    neighbour. The slope is found from each side, and the gentler is taken, so that a cliff, ridge
    or valley beside a cell does not tilt it.
    """
    around = heights[
        corner[0] - 2 : corner[0] + shape[0] + 2, corner[1] - 2 : corner[1] + shape[1] + 2
    ]

    def down(heights: np.ndarray) -> np.ndarray:
        steps = np.diff(heights[:, 2:-2], axis=0)
        bends = np.diff(steps, axis=0)
        from_above = steps[1:-2] + minmod(bends[:-2], bends[1:-1]) / 2
        from_below = steps[2:-1] - minmod(bends[1:-1], bends[2:]) / 2
        return minmod(from_above, from_below)

    return np.array([down(around), down(around.T).T], order="C")


@equation
def minmod(first: Values, second: Values) -> Values:
    """The one nearer to zero; zero if their signs differ, or one is NaN."""
    lower, upper = minimum(first, second), maximum(first, second)
    nearer = maximum(lower, minimum(upper, 0.0))
    return select(is_known(first + second), nearer, 0.0)


def _crossings(rates: np.ndarray, radius: float, stride: int) -> tuple[np.ndarray, ...]:
    """Where each ray crosses a row or column, between two cells; nearest first.

    Returns:
        [direction, crossing, 2]: the first cell's flat offset, and that from it to the second.
        [direction, crossing, 3]: the second's weight, 1/distance, and the Earth's drop/distance.
        [direction, 2]: how many crossings lie within ``_VALLEY_CELLS``, and how many there are.
    """
    speeds = np.maximum(np.abs(rates), 1e-12)
    fastest = speeds.max(axis=1, keepdims=True)
    distance = (np.arange(1, NEAR_CELLS + 1) / speeds[..., None]).reshape(len(rates), -1)
    distance.sort(axis=1)
    cells = distance * fastest
    is_used = cells < np.clip(radius * fastest, 1, NEAR_CELLS) + 1e-6
    distance = np.where(is_used, distance, distance[:, :1])
    # Rounded, so that a ray through a cell's centre needs no second cell, which may be a void.
    places = np.round(distance[..., None] * rates[:, None], 4)
    first = np.floor(places)
    flat = np.array([stride, 1])
    offsets = np.stack([first.astype(np.int64) @ flat, (places > first) @ flat], axis=2)
    factors = [(places - first).max(axis=2), 1 / distance, distance / (2 * EARTH_RADIUS)]
    counts = [(is_used & (cells < _VALLEY_CELLS + 1e-6)).sum(axis=1), is_used.sum(axis=1)]
    return offsets, np.stack(factors, axis=2).astype(np.float32), np.column_stack(counts)


@compiled
def _scan(
    heights: np.ndarray,
    origins: np.ndarray,
    width: int,
    underfoot: np.ndarray,
    rates: np.ndarray,
    offsets: np.ndarray,
    factors: np.ndarray,
    counts: np.ndarray,
    tangents: np.ndarray,
    top: int,
    left: int,
) -> None:
    steepest = np.empty(width, np.float32)
    for direction in range(len(counts)):
        ray, nearest, count = (
            (offsets, factors, direction),
            counts[direction, 0],
            counts[direction, 1],
        )
        down, across = rates[direction, 0], rates[direction, 1]
        for row in range(len(origins)):
            origin = origins[row]
            for cell in range(width):
                slope = down * underfoot[0, row, cell] + across * underfoot[1, row, cell]
                steepest[cell] = maximum(slope, np.float32(0))
            # A void's NaN loses every comparison.
            for index in range(nearest):
                one = _crossing(ray, index, origin)
                for cell in range(width):
                    own = heights[np.uint64(origin + cell)] + _valley_depth(heights, one, cell)
                    steepest[cell] = maximum(_tangent(heights, one, cell, own), steepest[cell])
            for index in range(nearest, count, 2):
                one = _crossing(ray, index, origin)
                other = _crossing(ray, min(index + 1, count - 1), origin)
                for cell in range(width):
                    own = heights[np.uint64(origin + cell)]
                    higher = maximum(_tangent(heights, one, cell, own), steepest[cell])
                    steepest[cell] = maximum(_tangent(heights, other, cell, own), higher)
            for cell in range(width):
                tangents[direction, top + row, np.uint64(left + cell)] = steepest[cell]


@equation
def _crossing(ray: Any, index: int, origin: int) -> Any:
    offsets, factors, direction = ray
    return (
        origin + offsets[direction, index, 0],
        offsets[direction, index, 1],
        factors[direction, index, 0],
        factors[direction, index, 1],
        factors[direction, index, 2],
    )


@equation
def _tangent(heights: np.ndarray, crossing: Any, cell: int, own: Values) -> Values:
    place, step, share, inverse_distance, drop = crossing
    first, second = heights[np.uint64(place + cell)], heights[np.uint64(place + step + cell)]
    return (first - own + share * (second - first)) * inverse_distance - drop


@equation
def _valley_depth(heights: np.ndarray, crossing: Any, cell: int) -> Values:
    """How far the ground lies below the straight line between the crossing's two cells.

    Where two even slopes meet between those cells, the line would dam the valley. Each slope is
    then carried on to the floor. On ground that is curved or rough as well, this is zero.
    """
    place, step, share = crossing[0] + cell, crossing[1], crossing[2]
    rough = abs(_bend(heights, place - step, step)) + abs(_bend(heights, place + 2 * step, step))
    from_first = share * (_bend(heights, place, step) - rough)
    from_second = (1.0 - share) * (_bend(heights, place + step, step) - rough)
    return minimum(maximum(from_first, 0.0), maximum(from_second, 0.0))


@equation
def _bend(heights: np.ndarray, place: int, step: int) -> Values:
    """The second difference: positive in a hollow."""
    middle = heights[np.uint64(place)]
    return (heights[np.uint64(place - step)] - middle) + (heights[np.uint64(place + step)] - middle)
