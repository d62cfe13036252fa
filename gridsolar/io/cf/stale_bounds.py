"""Time bounds that were resampled like the values, and no longer bound anything.

xarray and ncra average the bounds with the rest, which leaves them as wide as one of the old
steps. xarray's sum adds them up, which gives dates far from the stamps.
"""

import numpy as np

from gridsolar.core.time import DAY, HOUR
from gridsolar.io.containers.header import Variable

_SLACK = 120  # seconds
#: The stamp of a month may be at its end, and by a local clock.
_FAR = 33 * DAY


def are_stale(stamps: np.ndarray, bounds: np.ndarray, variable: Variable) -> bool:
    """``bounds`` is [step, 2], and was read from ``variable``."""
    outside = np.maximum(bounds[:, 0] - stamps, stamps - bounds[:, 1])
    if np.mean(outside > _FAR) > 0.5:
        return True
    width = np.median(bounds[:, 1] - bounds[:, 0])
    is_marked = "mean" in variable.text("cell_methods")
    if len(stamps) == 1:  # With nothing to compare, only a day or a month is recognised.
        return bool(0 < width <= DAY and (is_marked or outside[0] > max(width, 8 * HOUR)))
    spacing = np.median(np.abs(np.diff(stamps)))
    is_narrow = 0 < width <= min(DAY, spacing / 2 + _SLACK)
    return bool(is_narrow and (is_marked or _SLACK < np.median(outside) < spacing))
