"""Whether steps of some hours hold the maxima or minima of shorter ones, in place of their means.

xarray leaves no word of which it took. But the sun climbs so fast at either end of the day that
there a maximum is far above the mean. docs/checks.md tells what sound records show.
"""

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.time import DAY, HOUR, format_step
from gridsolar.sources.record import Record
from gridsolar.sources.solar_check_sample import DAYS_TO_BE_SURE, CheckSample, take_sample
from gridsolar.sources.solar_fit import Fit

#: A step lies at an end of the day if it has less than this share of the next one's sun.
_END_SHARE = 0.55
#: W m-2 on the extraterrestrial irradiance, for refraction.
_REFRACTION = 3.0
#: The ends' clearness over that of the steps beside them. Air dims a low sun, so 0.8 is usual.
_LEAST_RATIO, _MOST_RATIO, _MOST_RATIO_IN_LONG_STEPS = 0.5, 1.03, 1.12
#: One end may fall so far short. An offset brightens only the other.
_UNEVENNESS = 0.05
#: A few days that come so near to a limit call for more.
_MARGIN = 0.12
_FEWEST_DAYS = 10
#: The misfit that nine days in ten have if an extreme has been taken for an instant.
_DAILY_MISFIT = 0.005
_REMEDY = (
    "Give the files as they came, or resample them with a mean. If the values are right, set "
    'input.checks to "warn".'
)


def fault_of_extremes(
    record: Record, sample: CheckSample, settings: Input, may_be_resampled: bool
) -> str | None:
    """For a record in which no other fault has been found."""
    timing, subject = record.timing, record.main.pieces[0].location
    if timing.step >= DAY or record.accumulation or record.is_cloud_index:
        return None
    has_untold_means = not timing.is_instant and bool(
        record.is_guess or (settings.stamp and timing.step > HOUR)
    )
    has_untold_instants = timing.is_instant and may_be_resampled
    if not (has_untold_means or has_untold_instants):
        return None
    find = _never_fits if timing.is_instant else _odd_ends
    if not find(sample.fit(record), record, is_first_look=True):
        return None
    fit = (take_sample(record, DAYS_TO_BE_SURE) or sample).fit(record)
    finding = find(fit, record, is_first_look=False)
    return finding and f"{subject}: {finding}. {_REMEDY}"


def _never_fits(fit: Fit, record: Record, is_first_look: bool) -> str | None:
    if not is_first_look and len(fit.misfits) < _FEWEST_DAYS:
        return None
    if np.quantile(fit.misfits, 0.1) < _DAILY_MISFIT:
        return None
    return (
        f"its steps of {format_step(record.timing.step)} are longer than the product's, and fit "
        "the sun neither as instants nor as means, at any offset. They may be maxima or minima"
    )


def _odd_ends(fit: Fit, record: Record, is_first_look: bool) -> str | None:
    ends = _end_ratios(fit)
    if min(len(ratios) for ratios in ends) < (1 if is_first_look else _FEWEST_DAYS):
        return None
    margin = _MARGIN * is_first_look
    most = _MOST_RATIO if record.timing.step <= 2 * HOUR else _MOST_RATIO_IN_LONG_STEPS
    most -= margin
    least = 0 if record.includes_horizon else _LEAST_RATIO + margin
    dawn, dusk = map(np.median, ends)
    if (dawn + dusk) / 2 > most and min(dawn, dusk) > most - _UNEVENNESS:
        cause = "maxima of shorter steps, whose sums are too high"
    elif max(dawn, dusk) < least:
        cause = "minima of shorter steps, whose sums are too low"
    else:
        return None
    if not is_first_look and _is_experiment(fit):
        return None
    return (
        f"its first and last steps of the day are {dawn:.2f} and {dusk:.2f} times as clear as "
        f"those beside them, where 0.6 to 0.95 is usual. The values are probably {cause}"
    )


def _end_ratios(fit: Fit) -> list[np.ndarray]:
    """For dawn and for dusk, [step]: its clearness over the next one's, as most cells have it."""
    ghi_extra = fit.ghi_extra
    clearness = fit.step_clearness * ghi_extra / (ghi_extra + _REFRACTION)
    earlier = np.flatnonzero(fit.ends[:-1] == fit.starts[1:])
    ends = []
    for end, beside in ((earlier, earlier + 1), (earlier + 1, earlier)):
        is_telling = (ghi_extra[end] < _END_SHARE * ghi_extra[beside]) & (clearness[beside] > 0)
        ratios = clearness[end] / np.where(is_telling, clearness[beside], np.nan)
        ends.append(np.nanmedian(ratios[np.isfinite(ratios).any(axis=1)], axis=1))
    return ends


def _is_experiment(fit: Fit) -> bool:
    """No real sky is equally clear on all days, and a made one may have any shape."""
    return bool(fit.clearness.size and fit.clearness.min() > 0.95 * fit.clearness.max())
