"""Whether a sample's days or months have more light than a cloudless sky gives."""

import numpy as np

from gridsolar.core.time import DAY, HOUR, MONTH, Month
from gridsolar.physics.clearsky import Atmosphere, ineichen
from gridsolar.physics.solar_position import SOLAR_CONSTANT
from gridsolar.sources.clearsky_tables import altitude
from gridsolar.sources.extraterrestrial import mean_ghi_extra
from gridsolar.sources.solar_fit import Fit

#: A step is too clear above both: this clearness, and this multiple of the cleanest sky's GHI.
#: docs/checks.md tells what sound records show.
_LIMITS = {DAY: (0.8, 1.2), MONTH: (0.7, 1.1)}
_CLEANEST_TURBIDITY = 2.0


def months_beyond_clear_sky(fit: Fit, step: int) -> tuple[int, int]:
    """How many have such a step in most cells, and how many were sampled with any sun.

    A sky of one clearness throughout is an experiment, and has none.
    """
    if step not in _LIMITS or not fit.clearness.size:
        return 0, 0
    (lowest, factor), is_even = _LIMITS[step], fit.clearness.min() > 0.95 * fit.clearness.max()
    sampled, beyond = set(), set()
    for middle, clearness in zip((fit.starts + fit.ends) / 2, fit.step_clearness, strict=True):
        if not (is_known := np.isfinite(clearness)).any():
            continue
        sampled.add(month := Month.containing(middle, fit.calendar))
        if not is_even and (clearness > lowest).any():
            is_beyond = clearness > np.maximum(factor * cleanest_clearness(fit, middle), lowest)
            if is_beyond[is_known].mean() >= 0.5:
                beyond.add(month)
    return len(beyond), len(sampled)


def cleanest_clearness(fit: Fit, time: float) -> np.ndarray:
    """[cell]: of a cloudless day then, in the cleanest air."""
    day, longitude = time + np.arange(0, DAY, HOUR // 2), fit.longitude[0]
    air = Atmosphere(altitude(fit.latitude, longitude), _CLEANEST_TURBIDITY)
    ghi_extra = mean_ghi_extra(day, day, fit.latitude, longitude, fit.calendar)
    ghi_clear, _ = ineichen(ghi_extra / SOLAR_CONSTANT, SOLAR_CONSTANT, air)
    return np.asarray(ghi_clear.sum(axis=0) / np.maximum(ghi_extra.sum(axis=0), 1))
