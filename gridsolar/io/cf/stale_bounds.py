"""Time bounds that were resampled like the values, and no longer bound anything.

xarray and ncra average the bounds with the rest, which leaves them as wide as one of the old
steps, but in the middle of the new one. xarray's sum adds them up, which gives dates far from the
stamps.
"""

import numpy as np

from gridsolar.core.time import DAY, HOUR
from gridsolar.io.containers.header import Variable

_SLACK = 120  # seconds
#: The stamp of a month may be at its end, and by a local clock.
_FAR = 33 * DAY


def are_stale(stamps: np.ndarray, bounds: np.ndarray, variable: Variable) -> bool:
    """``bounds`` is [step, 2], and was read from ``variable``."""
    if _are_summed(stamps, bounds):
        return True
    outside, widths = _outside(stamps, bounds), np.ptp(bounds, axis=1)
    width, is_marked = np.median(widths), "mean" in variable.text("cell_methods")
    if not (width > 0 or is_marked):  # ncra rounds integers, and so may leave no width.
        return False
    if len(stamps) == 1:  # With nothing to compare, only a day or a month is recognised.
        return bool(width <= DAY and (is_marked or outside[0] > max(width, 8 * HOUR)))
    spacing = np.median(np.abs(np.diff(stamps)))
    if not width <= min(DAY, spacing / 2 + _SLACK):
        return False
    # Steps that were picked out all lie alike to their stamps. A mean that lacks a part does not.
    is_uneven = spacing < DAY and np.ptp(widths) < 1 and np.ptp(bounds[:, 0] - stamps) > width / 4
    return bool(is_marked or is_uneven or _SLACK < np.median(outside) < spacing)


def seconds_to_middles(stamps: np.ndarray, stale: np.ndarray) -> np.ndarray | None:
    """From each stamp to the middle of its step, which averaged bounds still tell."""
    return None if _are_summed(stamps, stale) else np.asarray(stale.mean(axis=1) - stamps)


def _are_summed(stamps: np.ndarray, bounds: np.ndarray) -> bool:
    return bool(np.mean(_outside(stamps, bounds) > _FAR) > 0.5)


def _outside(stamps: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(bounds[:, 0] - stamps, stamps - bounds[:, 1]))
