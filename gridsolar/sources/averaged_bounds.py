"""What averaged time bounds tell of a record's steps, over all its files."""

from collections.abc import Sequence

import numpy as np

from gridsolar.core.time import DAY, MONTH, month_bounds
from gridsolar.io.cf.time_axis import TimeAxis

_SLACK = 120  # seconds


def averaged_alike(axes: Sequence[TimeAxis], spacing: int | None) -> list[TimeAxis]:
    """The bounds of a file with one short step look sound, until the other files' are seen."""
    if not spacing or all(axis.to_middles is None for axis in axes):
        return list(axes)

    def is_short(axis: TimeAxis) -> bool:
        if axis.bounds is None or len(axis.stamps) > 1:
            return False
        return bool(np.ptp(axis.bounds) <= min(DAY, spacing / 2))

    return [axis.without_stale_bounds() if is_short(axis) else axis for axis in axes]


def steps_astray(axes: Sequence[TimeAxis], step: int | None, share: float) -> list[np.ndarray]:
    """For each file, the steps whose middles are more than that ``share`` of a step astray.

    They lack some of their parts, as the first and the last often do.
    """
    middles = {
        index: axis.stamps + axis.to_middles
        for index, axis in enumerate(axes)
        if axis.to_middles is not None
    }
    astray = [np.zeros(len(axis.stamps), bool) for axis in axes]
    if not (middles and step) or (DAY < step != MONTH):
        return astray
    phases, counts = np.unique(
        np.rint(np.concatenate(list(middles.values())) / 60) * 60 % step, return_counts=True
    )
    for index, times in middles.items():
        if step == MONTH:
            apart = times - month_bounds(times, axes[index].calendar).mean(axis=1)
        else:
            apart = (times - phases[counts.argmax()] + step / 2) % step - step / 2
        astray[index] = np.abs(apart) > max(share * step, _SLACK)
    return astray
