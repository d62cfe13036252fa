"""The optimal tilt, interpolated between the sums on planes at ten tilts, called nodes."""

import numpy as np

from gridsolar.core.jit import compiled, equation

_SPACING = 10.0
#: The first is not quite 0: a horizontal plane returns GHI exactly, whereas some sky models give a
#: slightly tilted one a few percent less, and that jump would spoil the interpolation.
TILTS = (0.01, *(_SPACING * node for node in range(1, 10)))
#: The search for the best: degrees between its trials, and how many lie on either side.
_SEARCHES = ((2.5, 3), (0.5, 4), (0.1, 4))


def at_tilt(sums: np.ndarray, tilt: np.ndarray) -> np.ndarray:
    """Interpolate ``sums[node, ...]`` by the cubic through the four nodes around each tilt."""
    tilts = np.array(np.broadcast_to(tilt, sums.shape[1:]), float).ravel()
    return np.asarray(_at_tilts(_by_cell(sums), tilts).reshape(sums.shape[1:]))


def nodes_around(tilts: np.ndarray) -> set[int]:
    """Those that count in ``at_tilt``."""
    firsts = np.clip(np.unique(tilts[tilts > 0] // _SPACING).astype(int) - 1, 0, len(TILTS) - 4)
    return {0, *(first + step for first in firsts.tolist() for step in range(4))}


def best_tilt(sums: np.ndarray) -> np.ndarray:
    """Degrees, to a tenth, for ``sums[node, ...]``; NaN where they are unknown or all zero."""
    best = _best_tilts(_by_cell(sums)).reshape(sums.shape[1:])
    return np.where(sums.max(axis=0) > 0, best, np.nan)


def _by_cell(sums: np.ndarray) -> np.ndarray:
    return np.require(sums.reshape(len(sums), -1), requirements=["C", "W"])


@compiled
def _at_tilts(sums: np.ndarray, tilts: np.ndarray) -> np.ndarray:
    found = np.empty(len(tilts))
    for cell in range(len(tilts)):
        found[cell] = _at_tilt(sums, cell, tilts[cell])
    return found


@compiled
def _best_tilts(sums: np.ndarray) -> np.ndarray:
    found = np.empty(sums.shape[1])
    for cell in range(len(found)):
        best = _SPACING * int(sums[:, cell].argmax())
        for step, count in _SEARCHES:
            middle, most = best, -1.0
            for offset in range(-count, count + 1):
                tilt = min(max(middle + step * offset, 0.0), 90.0)
                total = _at_tilt(sums, cell, tilt)
                if total > most:
                    best, most = tilt, total
        found[cell] = best
    return found


@equation
def _at_tilt(sums: np.ndarray, cell: int, tilt: float) -> float:
    place = tilt / _SPACING
    first = min(max(int(place) - 1, 0), len(sums) - 4)
    x = place - first
    total = (
        -(x - 1) * (x - 2) * (x - 3) * sums[first, cell]
        + 3 * x * (x - 2) * (x - 3) * sums[first + 1, cell]
        - 3 * x * (x - 1) * (x - 3) * sums[first + 2, cell]
        + x * (x - 1) * (x - 2) * sums[first + 3, cell]
    ) / 6
    return 0.0 if total < 0 else float(total)  # The cubic may dip where the sun leaves a plane.
