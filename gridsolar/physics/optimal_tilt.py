"""The optimal tilt, interpolated between the sums on planes at ten tilts, called nodes."""

import numpy as np

_SPACING = 10.0
#: The first is not quite 0: a horizontal plane returns GHI exactly, whereas some sky models give a
#: slightly tilted one a few percent less, and that jump would spoil the interpolation.
TILTS = (0.01, *(_SPACING * node for node in range(1, 10)))


def at_tilt(sums: np.ndarray, tilt: np.ndarray) -> np.ndarray:
    """Interpolate ``sums[node, ...]`` by the cubic through the four nodes around each tilt."""
    place = tilt / _SPACING
    first = np.clip(place.astype(int) - 1, 0, len(TILTS) - 4)
    x = place - first
    weights = (
        -(x - 1) * (x - 2) * (x - 3) / 6,
        x * (x - 2) * (x - 3) / 2,
        -x * (x - 1) * (x - 3) / 2,
        x * (x - 1) * (x - 2) / 6,
    )
    index = first.reshape((1,) * (sums.ndim - first.ndim) + first.shape)
    total = sum(
        weight * np.take_along_axis(sums, index + step, axis=0)[0]
        for step, weight in enumerate(weights)
    )
    return np.asarray(np.maximum(total, 0))  # The cubic may dip where the sun leaves a plane.


def best_tilt(sums: np.ndarray) -> np.ndarray:
    """Degrees, to a tenth, for ``sums[node, ...]``; NaN where they are unknown or all zero."""
    best = _SPACING * np.nan_to_num(sums).argmax(axis=0)
    for step, count in ((2.5, 3), (0.5, 4), (0.1, 4)):
        tilts = [np.clip(best + step * offset, 0, 90) for offset in range(-count, count + 1)]
        best = np.choose(
            np.nan_to_num([at_tilt(sums, tilt) for tilt in tilts]).argmax(axis=0), tilts
        )
    return np.where(sums.max(axis=0) > 0, best, np.nan)
