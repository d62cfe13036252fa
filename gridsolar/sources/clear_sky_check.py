"""Whether a sample's days or months have more light than a cloudless sky gives.

Means without their nights do. docs/checks.md tells what sound records show.
"""

import numpy as np

from gridsolar.core.time import DAY, HOUR, MONTH, Month
from gridsolar.physics.clearsky import Atmosphere, ineichen
from gridsolar.physics.solar_position import SOLAR_CONSTANT
from gridsolar.sources.clearsky_tables import altitude
from gridsolar.sources.extraterrestrial import mean_ghi_extra
from gridsolar.sources.solar_fit import Fit

#: A step is too clear above both: this clearness, and this multiple of the cloudless sky's GHI.
_LIMITS = {DAY: (0.8, 1.2), MONTH: (0.7, 1.1)}
#: A greater clearness is from other units, of which the kernel leaves no month.
CLEAREST_DAYLIGHT = 1.6
#: Linke turbidities: of the cleanest air, and of air with neither water nor dust.
_CLEANEST, _PURE = 2.0, 1.0
#: Beyond it lie ice sheets under almost pure air, and the table of altitudes lacks them.
_POLAR_LATITUDE = 60.0
#: The darkest sixth of the steps is too clear above both: this multiple of pure air's GHI, and
#: that multiple of what the brighter half has of it.
_MOST_IN_WINTER, _WINTER_OVER_SUMMER = {DAY: 1.1, MONTH: 1.0}, 1.4
#: W m-2 in a day's mean: what twilight may add, and the least sun that tells anything.
_TWILIGHT_GHI, _LEAST_GHI_EXTRA = 2.0, 5.0


def needs_more_days(fit: Fit, step: int) -> bool:
    """Few of a polar year's days have both a night and enough sun."""
    if step not in _LIMITS or not fit.clearness.size:
        return False
    return bool(np.abs(fit.latitude).max() > _POLAR_LATITUDE) or is_suspect(fit, step)


def beyond_clear_sky(fit: Fit, step: int) -> str | None:
    """Which steps have more light, if they are too many for a fault in a part of the record.

    A sky of one clearness throughout is an experiment, and has none.
    """
    if step not in _LIMITS or not fit.clearness.size or fit.is_equally_clear:
        return None
    beyond, sampled = _months_beyond(fit, step)
    if beyond >= max(3, sampled / 4):
        return f"{beyond} of the {sampled} months sampled"
    if sampled >= 6 and _is_winter_too_clear(fit, step):
        return "its shortest days"
    return None


def is_suspect(fit: Fit, step: int) -> bool:
    return bool(_months_beyond(fit, step)[0] or (_shares_of_pure_sky(fit) > 1).any())


def _months_beyond(fit: Fit, step: int) -> tuple[int, int]:
    """How many have a step that is too clear in most cells, and how many were sampled with sun."""
    (lowest, factor), sampled, beyond = _LIMITS[step], set(), set()
    turbidity = np.where(np.abs(fit.latitude) > _POLAR_LATITUDE, _PURE, _CLEANEST)
    limits = np.maximum(factor * _cloudless_clearness(fit, turbidity), lowest)
    middles = (fit.starts + fit.ends) / 2
    for middle, clearness, limit in zip(middles, fit.step_clearness, limits, strict=True):
        if (is_known := np.isfinite(clearness)).any():
            sampled.add(month := Month.containing(middle, fit.calendar))
            if ((clearness > limit) & (clearness <= CLEAREST_DAYLIGHT))[is_known].mean() >= 0.5:
                beyond.add(month)
    return len(beyond), len(sampled)


def _is_winter_too_clear(fit: Fit, step: int) -> bool:
    """The longer the night, the more a mean gains without it; even a dull winter then shows it."""
    verdicts = []
    for shares, ghi_extra in zip(_shares_of_pure_sky(fit).T, fit.ghi_extra.T, strict=True):
        ordered = shares[np.argsort(ghi_extra)]
        ordered = ordered[np.isfinite(ordered)]
        if (count := len(ordered)) >= 6:
            winter = np.median(ordered[: max(round(count / 6), 2)])
            summer = np.median(ordered[count // 2 :])
            verdicts.append(winter > max(_MOST_IN_WINTER[step], _WINTER_OVER_SUMMER * summer))
    return bool(verdicts and np.mean(verdicts) >= 0.5)


def _shares_of_pure_sky(fit: Fit) -> np.ndarray:
    """[step, cell]; NaN without sun."""
    ghi_extra = np.where(fit.ghi_extra > _LEAST_GHI_EXTRA, fit.ghi_extra, np.nan)
    return np.asarray(fit.ghi / (ghi_extra * _cloudless_clearness(fit, _PURE) + _TWILIGHT_GHI))


def _cloudless_clearness(fit: Fit, turbidity: np.ndarray | float) -> np.ndarray:
    """[step, cell], from the day itself or from four of a month.

    Under a low sun Ineichen's sky grows dimmer with altitude, so sea level is tried too.
    """
    last = fit.ends - fit.starts - DAY
    days = fit.starts + np.linspace(0, last, 4 if last.any() else 1)
    instants = (days[..., None] + np.arange(0, DAY, HOUR)).ravel()
    ghi_extra = mean_ghi_extra(instants, instants, fit.latitude, fit.longitude[0], fit.calendar)
    ghi_extra = ghi_extra.reshape(*days.shape, -1, len(fit.latitude))
    ghi_clear = np.maximum(
        *(
            ineichen(ghi_extra / SOLAR_CONSTANT, SOLAR_CONSTANT, Atmosphere(metres, turbidity))[0]
            for metres in (altitude(fit.latitude, fit.longitude[0]), 0.0)
        )
    )
    return np.asarray(ghi_clear.sum(axis=(0, 2)) / np.maximum(ghi_extra.sum(axis=(0, 2)), 1))
