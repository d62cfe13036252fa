"""Whether steps that seem to have been resampled are the means or sums that they were read as.

xarray leaves no word of which statistic it took, so a reading that fits the sun is still a guess.
docs/checks.md tells what sound records show.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.time import DAY, HOUR, format_step
from gridsolar.core.units import irradiance_scale
from gridsolar.sources.history import METHOD
from gridsolar.sources.record import Record
from gridsolar.sources.solar_check import units_example
from gridsolar.sources.solar_check_sample import (
    CheckSample,
    fit_of_many_days,
)
from gridsolar.sources.solar_fit import SUSPECT, Fit


class _Look(NamedTuple):
    margin: float  # by which the days may fall short of a limit
    fewest: int  # days that tell


Check = Callable[[Fit, Record, _Look], str | None]
_FEWEST_DAYS = 10
#: A first look at a few days only decides whether to read more.
_FIRST_LOOK, _LAST_LOOK = _Look(0.12, 1), _Look(0, _FEWEST_DAYS)
#: If an extreme has been taken for a single step: the misfit of nine days in ten, or the asymmetry.
_DAILY_MISFIT, _MOST_ASYMMETRY = 0.005, 1.5
#: Half of a clear noon's clearness is below the first, and a third of it below the second.
_DULL_NOON, _DULL_NOON_IN_LONG_STEPS = 0.45, 0.33
#: W m-2. Under a lower sun, no noon is that clear.
_LEAST_NOON_GHI_EXTRA = 350.0
#: A step lies at an end of the day if it has less than this share of the next one's sun.
_END_SHARE = 0.55
#: W m-2 on the extraterrestrial irradiance, for refraction.
_REFRACTION = 3.0
#: The ends' clearness over that of the steps beside them. Air dims a low sun, so 0.8 is usual.
_LEAST_RATIO, _MOST_RATIO, _MOST_RATIO_IN_LONG_STEPS = 0.35, 1.03, 1.12
_USUAL_RATIO = 0.6
#: One end may fall so far short. An offset brightens only the other.
_UNEVENNESS = 0.05
_REMEDY = (
    "Give the files as they came, or resample them with a mean. If the values are right, set "
    'input.checks to "warn".'
)


def resampling_fault(
    record: Record, sample: CheckSample, settings: Input, may_be_resampled: bool
) -> str | None:
    """For a record in which no other fault has been found."""
    if record.timing.step > DAY or record.accumulation or record.is_cloud_index:
        return None
    finding = None
    if record.timing.step < DAY:
        finding = _fault_within_days(record, sample, settings, may_be_resampled)
    elif may_be_resampled and not settings.units and (fit := _many_days(record, sample)):
        finding = _days_beyond_the_sun(fit, record) or _no_clear_day(fit, record)
    return finding and f"{record.main.pieces[0].location}: {finding}"


def _many_days(record: Record, sample: CheckSample) -> Fit | None:
    """None if there are too few to tell, or they are no real sky's."""
    fit = fit_of_many_days(record, sample)
    return None if len(fit.peaks) < _FEWEST_DAYS or fit.is_equally_clear else fit


def _fault_within_days(
    record: Record, sample: CheckSample, settings: Input, may_be_resampled: bool
) -> str | None:
    checks, few = _checks_for(record, settings, may_be_resampled), sample.fit(record)
    is_suspect = any(check(few, record, _FIRST_LOOK) for check in checks)
    if not (is_suspect and (many := _many_days(record, sample))):
        return None
    return next(filter(None, (check(many, record, _LAST_LOOK) for check in checks)), None)


def _is_energy(record: Record) -> bool:
    scale = irradiance_scale(record.detected["units"])
    return bool(scale and scale.is_energy)


def _checks_for(record: Record, settings: Input, may_be_resampled: bool) -> list[Check]:
    timing, checks = record.timing, list[Check]()
    if timing.is_instant or record.sampling < 1:
        return [_misfit_every_day] if may_be_resampled else []
    is_guess = record.is_guess or (timing.step > HOUR and (may_be_resampled or settings.stamp))
    if is_guess and not all(METHOD in file.header.attributes for file in record.files):
        checks.append(_odd_ends)
    if (checks or _is_energy(record)) and timing.step > HOUR and not settings.units:
        checks.append(_no_clear_noon)
    return checks


def _misfit_every_day(fit: Fit, record: Record, look: _Look) -> str | None:
    share = 1 - look.margin
    is_lopsided = record.sampling < 1 and abs(fit.asymmetry) > share * _MOST_ASYMMETRY
    if np.quantile(fit.misfits, 0.1) < share * _DAILY_MISFIT and not is_lopsided:
        return None
    return (
        "its stamps are further apart than the product's, and its values fit the sun neither as "
        "single steps nor as means. They may be in local time (input.utc_offset_hours), or be sums "
        f"of shorter steps (input.units), maxima or minima. {_REMEDY}"
    )


def _no_clear_noon(fit: Fit, record: Record, look: _Look) -> str | None:
    """A mean or a maximum of two energies, taken for their sum, has half of the light."""
    ghi_extra = np.nan_to_num(fit.ghi_extra)
    clearness = fit.step_clearness[ghi_extra > 0.75 * ghi_extra.max(axis=0)]
    peak = np.fmax.reduce(clearness, initial=0)
    least = _DULL_NOON_IN_LONG_STEPS if record.timing.has_long_steps else _DULL_NOON
    if not 0 < peak < least + look.margin or ghi_extra.max() < _LEAST_NOON_GHI_EXTRA:
        return None
    units, step = record.detected["units"], format_step(record.timing.step)
    return (
        f"read as {units} with steps of {step}, its clearest noon has only {peak:.2f} of the "
        "irradiance above the atmosphere. It may hold means, maxima or minima of shorter steps: "
        f"give the files as they came, or set input.units{units_example(record, peak)}. If the "
        f'values are right, set it to "{units}".'
    )


def _no_clear_day(fit: Fit, record: Record) -> str | None:
    """A sum of hourly means, taken for one of the product's own steps, lacks half or more."""
    peak = fit.peaks.max(initial=0)
    if not (_is_energy(record) and 0 < peak < SUSPECT) or len(fit.peaks) < 2 * _FEWEST_DAYS:
        return None
    units = record.detected["units"]
    return (
        f"read as {units}, its clearest day has only {peak:.2f} of the irradiation above the "
        "atmosphere. If means were taken before these days were summed, set input.units: a sum of "
        "hourly means of W m-2 is in 'Wh m-2', and a sum of means of four Wh m-2 in '4 Wh m-2'. "
        f'If the values are right, set it to "{units}".'
    )


def _days_beyond_the_sun(fit: Fit, record: Record) -> str | None:
    """Twice a dull winter's light passes for a fine one's, but for its few clear days."""
    beyond = int((fit.peaks > 1).sum())
    if beyond < max(2, len(fit.peaks) / 20):
        return None
    units = record.detected["units"]
    return (
        f"read as {units}, {beyond} of {len(fit.peaks)} days sampled have more light than there is "
        "above the atmosphere. If shorter steps were summed before a mean was taken, set "
        f"input.units: a mean of sums of two values is in '0.5 {units}'."
    )


def _odd_ends(fit: Fit, record: Record, look: _Look) -> str | None:
    """At either end of the day the sun climbs so fast that an extreme is far from the mean."""
    ends = _end_ratios(fit)
    if min(map(len, ends)) < look.fewest:
        return None
    most = (
        _MOST_RATIO_IN_LONG_STEPS if record.timing.has_long_steps else _MOST_RATIO
    ) - look.margin
    dawn, dusk = map(np.median, ends)
    ratio = (dawn + dusk) / 2
    if ratio > most and min(dawn, dusk) > most - _UNEVENNESS:
        cause = "maxima of shorter steps, whose sums are too high"
    elif ratio < _LEAST_RATIO + look.margin and not record.includes_horizon:
        cause = "minima of shorter steps, whose sums are too low"
        if max(dawn, dusk) > _USUAL_RATIO:
            cause += "; or else one end is shaded, or the stamps are off (input.stamp)"
    else:
        return None
    return (
        f"its first and last steps of the day are {dawn:.2f} and {dusk:.2f} times as clear as "
        f"those beside them, where 0.6 to 0.95 is usual. The values are probably {cause}. {_REMEDY}"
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
