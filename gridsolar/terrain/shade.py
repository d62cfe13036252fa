"""How much of the sun's light each cell's horizon hides, in each slot of a day."""

from typing import Any, NamedTuple

import numpy as np

from gridsolar.core.fastmath import clip, maximum, padded_count, select
from gridsolar.core.jit import compiled, equation
from gridsolar.terrain.sun_paths import (
    BEARING,
    ELEVATION,
    LIGHT,
    LOWEST,
    RISE,
    ROWS,
    SPREAD,
    TIME,
    TURN,
    SunPaths,
    height_of_step,
    lay_path,
)

#: Horizons are kept as whole multiples of this many degrees.
HORIZON_UNIT = np.float32(1 / 512)
#: Rows for the cells of one patch. For a slot: the hidden share, and its moment about the slot's
#: middle. For a step: how far the horizon is above the sun, and the height of the step's sky.
_SHARE, _MOMENT, _ABOVE_SUN, _HEIGHT = range(4)


class Horizons(NamedTuple):
    """Cells in patches. The cells of one follow each other, and share the sun's position."""

    angles: np.ndarray  # [direction, cell], uint16, in HORIZON_UNIT
    highest: np.ndarray  # [patch, direction], degrees
    starts: np.ndarray  # [patch + 1]: the index of its first cell
    latitude: np.ndarray  # [patch], radians
    longitude: np.ndarray


class Shade(NamedTuple):
    """Σ share × sum over the groups is what a cell loses of any sum that comes from the sun."""

    shares: np.ndarray  # [group, cell]
    is_any: np.ndarray  # [patch, group]: where it is false, all the patch's shares are zero


@compiled
def coded_horizons(horizon: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Some cells of ``horizon[direction, cell]``, from degrees to HORIZON_UNIT."""
    coded = np.empty((len(horizon), len(cells)), np.uint16)
    for direction in range(len(horizon)):
        for index in range(len(cells)):
            degrees = horizon[direction, np.uint64(cells[index])]
            coded[direction, index] = np.uint16(degrees / HORIZON_UNIT + np.float32(0.5))
    return coded


def hidden_light(horizons: Horizons, paths: SunPaths, follows_neighbours: bool) -> Shade:
    """Within a slot, the light is taken to vary as a clear sky's does.

    With ``follows_neighbours`` it also slopes from the slot before to the slot after, as the sum
    that it is applied to does. That moves a little of each share to those slots.
    """
    return _follow(horizons, paths, False, follows_neighbours)[0]


def hidden_time(horizons: Horizons, paths: SunPaths) -> np.ndarray:
    """The share of the daylight in which the sun is hidden, [span, cell]."""
    shade, daylight = _follow(horizons, paths, True, False)
    slots = shade.shares.reshape(-1, paths.slots, shade.shares.shape[1]).swapaxes(0, 1)
    daylight = np.repeat(daylight, np.diff(horizons.starts), axis=1)
    return sum(slots[1:], slots[0]) / np.maximum(daylight, 1e-12)


def _follow(
    horizons: Horizons, paths: SunPaths, counts_time: bool, follows_neighbours: bool
) -> tuple[Shade, np.ndarray]:
    spans, patches = len(paths.declination), len(horizons.highest)
    shade = Shade(
        np.zeros((spans * paths.slots, horizons.angles.shape[1]), np.float32),
        np.zeros((patches, spans * paths.slots), bool),
    )
    daylight = np.zeros((spans, patches), np.float32)
    table = np.empty((len(ROWS), paths.slots * paths.steps), np.float32)
    _add_shade(horizons, paths, counts_time, follows_neighbours, table, shade, daylight)
    return shade, daylight


@compiled
def _add_shade(
    horizons: Horizons,
    paths: SunPaths,
    counts_time: bool,
    follows_neighbours: bool,
    table: np.ndarray,
    shade: Shade,
    daylight: np.ndarray,  # [span, patch]: the sum of the weights
) -> None:
    angles, highest, starts = horizons.angles, horizons.highest, horizons.starts
    shares, is_any, slots, steps = shade.shares, shade.is_any, paths.slots, paths.steps
    spans, path_count = paths.declination.shape
    weights = table[LIGHT]
    if counts_time:
        weights = table[TIME]
    totals, middles = np.empty(slots, np.float32), np.empty(slots, np.float32)
    scratch = np.zeros((4, angles.shape[1]), np.float32)
    for patch, span, path in np.ndindex(len(highest), spans, path_count):
        start, count = starts[patch], starts[patch + 1] - starts[patch]
        cells = start, padded_count(count, angles.shape[1] - start)
        length = lay_path(
            paths, span, path, horizons.latitude[patch], horizons.longitude[patch], table
        )
        _weigh_slots(weights, totals, middles)
        for slot in range(slots):
            if totals[slot] == 0:
                continue
            daylight[span, patch] += totals[slot] * length
            is_shaded, scale = False, np.float32(1 / path_count) / totals[slot]
            if counts_time:
                scale = length
            for within in range(steps):
                step = slot * steps + within
                if weights[step] == 0:
                    continue
                left, right, _ = between = _between_directions(table[BEARING, step], len(angles))
                if table[LOWEST, step] < max(highest[patch, left], highest[patch, right]):
                    is_shaded, weight = True, weights[step] * scale
                    lever = (np.float32(within) - middles[slot]) / np.float32(steps)
                    _add_step(angles, cells, table, step, between, weight, lever, scratch)
            if not is_shaded:
                continue
            for other, of_share, of_moment in _slots_to_add_to(slot, totals, follows_neighbours):
                group = np.uint64(span * slots + other)
                is_any[patch, group] = True
                for cell in range(count):
                    added = of_share * scratch[_SHARE, cell] + of_moment * scratch[_MOMENT, cell]
                    shares[group, np.uint64(start + cell)] += added
            for cell in range(cells[1]):
                scratch[_SHARE, cell], scratch[_MOMENT, cell] = 0.0, 0.0


@equation
def _weigh_slots(weights: np.ndarray, totals: np.ndarray, middles: np.ndarray) -> None:
    """The sum of each slot's weights, and their centre in steps from its first."""
    steps = len(weights) // len(totals)
    for slot in range(len(totals)):
        total, weighted = 0.0, 0.0
        for within in range(steps):
            total += weights[slot * steps + within]
            weighted += weights[slot * steps + within] * np.float32(within)
        totals[slot], middles[slot] = total, weighted / maximum(total, 1e-30)


@equation
def _between_directions(bearing: Any, directions: int) -> Any:
    """The directions on either side of a bearing in turns, and the weight of the second."""
    place = bearing * np.float32(directions)
    left = min(int(place), directions - 1)
    return left, (left + 1) % directions, place - np.float32(left)


@equation
def _add_step(
    angles: np.ndarray,
    cells: Any,  # the first, and how many
    table: np.ndarray,
    step: int,
    between: Any,
    weight: Any,
    lever: Any,
    scratch: np.ndarray,
) -> None:
    """The hidden part goes from 0 to 1 as the horizon rises through the step's piece of sky."""
    left, right, onward = between
    elevation, lowest = table[ELEVATION, step] / HORIZON_UNIT, table[LOWEST, step] / HORIZON_UNIT
    rise, spread = table[RISE, step] / HORIZON_UNIT, table[SPREAD, step] / HORIZON_UNIT
    turn = table[TURN, step] * np.float32(len(angles))
    # Two short passes are quicker than a long one.
    for cell in range(cells[1]):
        first = np.float32(angles[left, np.uint64(cells[0] + cell)])
        second = np.float32(angles[right, np.uint64(cells[0] + cell)])
        # A patch is skipped by the same test, so this keeps tiling from changing the result.
        could_hide = maximum(first, second) > lowest
        above_sun = first + onward * (second - first) - elevation
        scratch[_ABOVE_SUN, cell] = select(could_hide, above_sun, -1e9)
        scratch[_HEIGHT, cell] = height_of_step(rise - turn * (second - first), spread)
    for cell in range(cells[1]):
        hidden = weight * clip(0.5 + scratch[_ABOVE_SUN, cell] / scratch[_HEIGHT, cell], 0.0, 1.0)
        scratch[_SHARE, cell] += hidden
        scratch[_MOMENT, cell] += lever * hidden


@equation
def _slots_to_add_to(slot: int, totals: np.ndarray, follows_neighbours: bool) -> Any:
    """Three slots, each with the factors by which it takes this slot's share and moment.

    The light's slope is its mean over this slot and the next, less that over this and the last.
    """
    last, following = (slot - 1) % len(totals), (slot + 1) % len(totals)
    to_last, to_following = 0.0, 0.0
    if follows_neighbours:
        to_last = -totals[slot] / (totals[slot] + totals[last])
        to_following = totals[slot] / (totals[slot] + totals[following])
    return (last, 0.0, to_last), (slot, 1.0, to_last + to_following), (following, 0.0, to_following)
