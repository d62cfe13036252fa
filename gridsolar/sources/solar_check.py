"""Before any work is done: whether a sample shows a record to be wrong throughout.

What is wrong in only a part of a record is found by the kernel; see ``pipeline/contradictions``.
"""

from dataclasses import replace

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.time import DAY, HOUR, MONTH, format_step
from gridsolar.core.units import irradiance_scale
from gridsolar.sources.clear_sky_check import beyond_clear_sky
from gridsolar.sources.record import Record
from gridsolar.sources.resampled_era5 import MEAN_OF_TOTALS, is_era5
from gridsolar.sources.solar_fit import CLEAREST, DULL, SUSPECT, TOLERATED_MISFIT, Fit
from gridsolar.sources.timing import is_long_step

#: Clearness indices that days and months have on Earth, and those that none could have.
_USUAL, _POSSIBLE = (0.06, 0.88), (0.025, 1.2)
#: No place is so dull for half a year that its clearest step of all is below this.
_LEAST_PEAK = {"sub-daily": 0.4, "daily": 0.38, "monthly": 0.3}
#: A desert in MJ m-2 day-1 is as steady as an experiment, and has up to 0.07.
_DULLEST_EXPERIMENT = 0.08
_MOST_SEASONAL_ASYMMETRY = 0.55
_MOST_ASYMMETRY_IN_LONG_STEPS = 0.9
LONGEST_INSTANTS = 3 * HOUR
#: W m-2. The offset of a sound station reaches 3 in its worst month.
_MOST_NIGHT_GHI = 4.0
#: W m-2. Rounded totals differ by less.
_LEAST_CHANGE = 20.0
#: The clearness of an hour's joules, taken for watts, is far above this.
_ENERGY_AS_POWER = 100.0
TOO_CLEAR_WORDS = (
    "more light than a cloudless sky gives. They are probably means of the daylight hours only, as "
    "after where(x > 0), or maxima: take the mean of all hours. Or check input.units; if the "
    'values are right, set input.checks to "warn".'
)


def is_dull(fit: Fit, record: Record) -> bool:
    """For a record of over six months. A steady sky of likely clearness is an experiment."""
    peaks = fit.peaks
    return bool(
        peaks.size
        and len(record.months) > 6
        and peaks[0] < _LEAST_PEAK[record.timing.resolution]
        and (peaks[-1] < max(0.95 * peaks[0], _DULLEST_EXPERIMENT) or len(peaks) < 7)
    )


def fault_of(fit: Fit, record: Record, settings: Input) -> str | None:
    """What most of the sample contradicts, with the key that mends it."""
    clearness, timing, subject = fit.clearness, record.timing, record.main.pieces[0].location
    if _fits_other_hemisphere(fit, record):
        return (
            f"{subject}: its seasons are those of the other hemisphere. The latitudes probably "
            "have the wrong sign, or run the wrong way: mend them in the files."
        )
    if (winter := fit.summer_time()) is not None:
        # If one season is on time, the kernel makes gaps of the other.
        return None if winter in (0, HOUR) else f"{subject}: {SUMMER_TIME}"
    # On a few days, one foggy morning and one clear evening pass for a small offset.
    is_telling = len(fit.misfits) >= 5 or fit.misfit > 20 * TOLERATED_MISFIT
    if is_telling and (finding := _offset_finding(fit, record, settings)):
        return finding
    is_impossible = (clearness < _POSSIBLE[0]) | (clearness > _POSSIBLE[1])
    if clearness.size and (
        is_impossible.mean() > 0.8 or (is_dull(fit, record) and len(fit.peaks) >= 7)
    ):
        return odd_units(record, float(np.median(clearness)))
    if (night_ghi := fit.night_ghi) > _MOST_NIGHT_GHI:
        return (
            f"{subject}: it has {night_ghi:.0f} W m-2 or more all through the night, which would "
            "be summed as sunlight. If that is an offset, as from a bias correction or a wrong "
            "add_offset, subtract it or set the nights to zero. If the values add up through the "
            'day, set input.accumulation. To keep them, set input.checks to "warn".'
        )
    is_year = timing.step == MONTH and len(fit.starts) >= 10
    if (
        is_year
        and -fit.asymmetry > _MOST_SEASONAL_ASYMMETRY
        and abs(fit.months_later(-1).asymmetry) < 0.3
    ):
        return (
            f"{subject}: its months fit the seasons only if each is the one before its stamp. Set "
            "input.stamp to end."
        )
    if months := beyond_clear_sky(fit, timing.step):
        return f"{subject}: {months} have {TOO_CLEAR_WORDS}"
    return None


def fault_of_running_values(values: np.ndarray, record: Record) -> str | None:
    """Single steps that are taken for running values give negative light every afternoon."""
    rising, falling = (values > _LEAST_CHANGE).sum(), (values < -_LEAST_CHANGE).sum()
    if not (record.accumulation and falling > rising / 3):
        return None
    return (
        f"{record.main.pieces[0].location}: read as {record.accumulation.describe()}, it gives "
        "negative light for much of the day. If cdo has differenced, summed or shifted GRIB, it "
        "has garbled the step ranges: use the file as it was downloaded. Otherwise check "
        "input.accumulation."
    )


def _fits_other_hemisphere(fit: Fit, record: Record) -> bool:
    if len(record.months) <= 6 or fit.clearness.size < 6 or np.mean(fit.clearness > 1) < 0.15:
        return False
    clearness = replace(fit, latitude=-fit.latitude).clearness
    return bool(clearness.size and clearness.max() < CLEAREST and np.median(clearness) > DULL)


def why_no_sum(record: Record) -> str | None:
    """For values that fit the sun, but do not add up to the light of their days."""
    timing, subject = record.timing, record.main.pieces[0].location
    if timing.is_instant and LONGEST_INSTANTS < timing.step < DAY:
        return (
            f"{subject}: instants {format_step(timing.step)} apart miss too much of the day: a "
            "month's GHI can be 15 % off or more, and a tracker 50 %. Use steps of three hours "
            "or less, or means or totals (WRF's ACSWDNB). If the values are means, set input.stamp "
            'to start, center or end; for the rough sums, set input.checks to "warn".'
        )
    return None


SUMMER_TIME = (
    "the stamps fit the sun only with offsets that differ by an hour between the seasons, as on a "
    "clock with daylight saving time. No key mends that: convert the times to UTC."
)


def _offset_in_long_steps(fit: Fit, record: Record) -> int:
    """Weather can make them lopsided, but not with more light at one end than the sun gives."""
    timing = record.timing
    if timing.is_instant or not timing.has_long_steps or record.includes_horizon:
        return 0
    if fit.misfit > TOLERATED_MISFIT / 5 and abs(fit.asymmetry) > _MOST_ASYMMETRY_IN_LONG_STEPS:
        return HOUR if fit.asymmetry > 0 else -HOUR
    return 0


def _offset_finding(fit: Fit, record: Record, settings: Input) -> str | None:
    if not (offset := fit.offset() or _offset_in_long_steps(fit, record)):
        return None
    advice = offset_advice(offset, settings, record.timing.stamp, record.timing.step)
    mirrored = -2 * np.median(fit.longitude) * HOUR / 15
    if abs(offset) > 2 * HOUR and abs((offset - mirrored + DAY / 2) % DAY - DAY / 2) <= HOUR:
        advice += ". But first check the longitudes, whose wrong sign would look the same"
    if fit.repeats > 1:
        advice = (
            f"each value comes {fit.repeats} times, as when longer steps are filled forward. Give "
            f"the files as they came, or keep the first of every {fit.repeats} steps."
        )
    return f"{record.main.pieces[0].location}: the stamps do not fit the sun: {advice}"


def doubt_of(fit: Fit, record: Record, settings: Input) -> str | None:
    """What is unusual, but can be."""
    if len(fit.misfits) < 5 and (finding := _offset_finding(fit, record, settings)):
        return finding
    if not fit.clearness.size:
        return None
    clearness = float(np.median(fit.clearness))
    is_overcast = (
        record.timing.step < DAY and len(np.unique(fit.days)) >= 10 and fit.peak_clearness < SUSPECT
    )
    dullest = _USUAL[0] if len(fit.peaks) >= 5 or record.timing.step == MONTH else _POSSIBLE[0]
    if is_overcast or not dullest <= clearness <= _USUAL[1]:
        return odd_units(record, clearness)
    return None


def offset_advice(offset: int, settings: Input, stamp: str, step: int) -> str:
    minutes, hours = offset // 60, (settings.utc_offset_hours or 0) - offset / HOUR
    if is_long_step(step):  # An offset that only fits better would pass, and spoil east and west.
        return (
            f"they seem to be {'early' if offset > 0 else 'late'}, but in steps this long the sun "
            f"does not tell by how much. Check input.stamp (now {stamp}), or set "
            "input.utc_offset_hours to the hours by which the files' clock is ahead of UTC. "
            "Without input.stamp, the sun may place a resampled step"
        )
    return (
        f"an offset of {minutes:+d} min ({minutes / 60:+g} h) fits it best. Check input.stamp (now "
        f"{stamp}), or set input.utc_offset_hours = {hours:g}"
    )


def resampled_units(units: str, step: int) -> str:
    """Only the user knows the length of the shorter steps, and a wrong one would pass."""
    scale = irradiance_scale(units)
    if scale and scale.is_energy:
        words = (
            f"a mean of sums over N seconds is in '{units} / (N s)', and so one of hourly sums in "
            f"'{units} h-1'; a sum of means of N values each is in 'N {units}'"
        )
        of_days = f"; a month's mean of daily sums is in '{units} day-1'"
    else:
        words = (
            f"a sum of values N seconds apart is in '{units} (N s)', where N is 1800 for half "
            "hours and 3600 for hours"
        )
        of_days = f"; a month's mean of daily such sums is in '{units} (N s) day-1'"
    return words + of_days * (step == MONTH)


def units_example(record: Record, clearness: float) -> str:
    """To follow a sentence that names input.units."""
    units, step = record.detected["units"], record.timing.step
    scale = irradiance_scale(units)
    if step > HOUR and scale and (scale.is_energy or clearness > 1):
        return f": {resampled_units(units, step)}"
    if step < DAY and clearness > 1 and not record.accumulation:
        return '; or, if the values add up through the day, set input.accumulation = "total"'
    if step < DAY and scale and scale.is_energy and clearness > 0.01:
        return ". Values that were no running totals must not be differenced"
    return ""


def _is_mean_in_grib(record: Record) -> bool:
    variable = record.files[0].header.variables.get(record.detected[record.ghi_holds])
    return bool(variable and variable.text("GRIB_stepType") == "avg" and record.timing.step > HOUR)


def odd_units(record: Record, clearness: float) -> str:
    detected, example = record.detected, units_example(record, clearness)
    if record.timing.step >= DAY and 1 < clearness < 3:
        example += ". A mean of the daylight hours only is that much too high, and gives no sum"
    step = "month" if record.timing.step == MONTH else "day"
    usual = f"and no {step} is clear" if 0.2 <= clearness <= 0.8 else "where 0.2 to 0.8 is usual"
    if is_era5(record) and (record.timing.step != HOUR or record.sampling < 1):
        example += f". {MEAN_OF_TOTALS.removesuffix('.')}"
    if clearness > _ENERGY_AS_POWER and _is_mean_in_grib(record):
        example = (
            ". If cdo has averaged GRIB 2, it has called the energies a power: repeat its command "
            "with -f nc, or for a mean of hourly sums set input.units = 'J m-2 h-1'"
        )
    if record.sampling < 1:
        example += (
            ". Its stamps are further apart than that; if they are local time, no reading of them "
            "fits until input.utc_offset_hours is set"
        )
    return (
        f"{record.main.pieces[0].location}: read as {detected['units']} with steps of "
        f"{detected['step']}, {detected[record.ghi_holds]} is {clearness:.2g} times the irradiance "
        f"above the atmosphere, {usual}. Check input.units and input.step"
        f"{example}."
    )
