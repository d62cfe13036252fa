"""ERA5's days and months that may have been made of ERA5-Land's running totals.

A mean, a maximum or a last value of those keeps the name and the units of a true sum, and often
has a clearness that could be.
"""

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.grid import unwrapped
from gridsolar.core.time import DAY, HOUR, MONTH
from gridsolar.core.units import irradiance_scale
from gridsolar.sources.header_cache import File
from gridsolar.sources.history import DAILY_MEAN, DAILY_SUM, MONTHLY_SUM, SELECTION
from gridsolar.sources.readings import Reading
from gridsolar.sources.record import Record
from gridsolar.sources.solar_check_sample import (
    CheckSample,
    fit_of_many_days,
    repeats_its_peaks,
)
from gridsolar.sources.time_bounds import Bounds

MEAN_OF_TOTALS = (
    "Means or sums of running totals, as of ERA5-Land, give no sum, whatever the keys: use its "
    "hourly files."
)
_LEAST_PEAK = 0.5
#: Up to 30° east, a day's mean total is at most two thirds of its last.
_CLEAREST_MEAN_OF_TOTALS = 0.56
#: W m-2. Under a lower sun, true days are seldom clearer than that.
_LEAST_GHI_EXTRA, _FEWEST_DAYS = 150.0, 10
_DEGREES_OF_ERA5 = 0.25
#: Further west the sun is up at 23 UTC. Further east a day's mean total is nearly its last.
_TELLING_LONGITUDE = 30


def is_era5(record: Record) -> bool:
    return record.detected["product"].startswith("era5")


def era5_fault(
    record: Record, sample: CheckSample, stated: Reading, reading: Reading, settings: Input
) -> str | None:
    """``stated`` is the headers' reading, and ``reading`` the one that fits the sun."""
    fault = None
    if is_era5(record) and record.timing.step == DAY:
        fault = _contradicted_days(record, sample) or _untold_days(
            record, sample, reading, settings
        )
    elif is_era5(record) and record.timing.step == MONTH and not settings.units:
        fault = _untold_months(record, stated, reading)
    return fault and f"{record.main.pieces[0].location}: {fault}"


def _contradicted_days(record: Record, sample: CheckSample) -> str | None:
    peaks = sample.fit(record).peaks
    if peaks.max(initial=0) < _LEAST_PEAK:
        peaks = fit_of_many_days(record, sample).peaks
    if len(record.months) > 2 and len(peaks) >= 20 and peaks[0] < _LEAST_PEAK:
        return (
            f"no day is clearer than {peaks[0]:.2f} of the irradiance above the atmosphere. "
            f'{MEAN_OF_TOTALS} If the values are right, set input.checks to "warn".'
        )
    if repeats_its_peaks(record, sample):
        return (
            "every bright day comes twice, as in the daily maximum of ERA5-Land's totals, whose "
            "value at 00:00 is that of the day before. The sums would be about 15 % too high. Use "
            'the hourly files, or only their values at 00:00 with input.stamp = "end".'
        )
    return None


def _untold_days(
    record: Record, sample: CheckSample, reading: Reading, settings: Input
) -> str | None:
    is_told = settings.stamp or settings.accumulation or reading.stamp == "end" or reading.mean_of
    if is_told or not _may_be_era5_land(record):
        return None
    if not record.is_guess or np.abs(unwrapped(record.grid.x, 0)).max() <= _TELLING_LONGITUDE:
        return _no_day_clearer_than_totals(record, sample)
    return (
        "these days may be made of ERA5-Land's running totals, and at this longitude the sun does "
        "not tell how. Their daily mean, maximum or last value can be 15 % off or more: use the "
        'hourly files. If these are the totals at 00:00, set input.stamp = "end"; if they are true '
        'sums, stamped at the start of their days, set input.stamp = "start".'
    )


def _no_day_clearer_than_totals(record: Record, sample: CheckSample) -> str | None:
    fit = fit_of_many_days(record, sample)
    sunny_days = (fit.ghi_extra > _LEAST_GHI_EXTRA).any(axis=1).sum()
    peak = fit.peaks.max(initial=0)
    if sunny_days < _FEWEST_DAYS or peak > _CLEAREST_MEAN_OF_TOTALS:
        return None
    return (
        f"no day is clearer than {peak:.2f} of the irradiation above the atmosphere, as in the "
        f"daily mean of running totals. {MEAN_OF_TOTALS} If these are true sums or means of a dull "
        'sky, stamped at the start of their days, set input.stamp = "start".'
    )


def _may_be_era5_land(record: Record) -> bool:
    """Its files seldom say so, but its grid is finer than ERA5's. A single cell could be either."""
    steps = np.abs(np.r_[np.diff(record.grid.y), np.diff(record.grid.x)])
    return record.grid.is_geographic and bool((steps < 0.9 * _DEGREES_OF_ERA5).all())


def _untold_months(record: Record, stated: Reading, reading: Reading) -> str | None:
    file = next(one for one in record.files if one.location == record.main.pieces[0].location)
    name = record.detected[record.ghi_holds]
    history, variable = file.header.attributes, file.header.variables[name]
    if SELECTION in history:
        return None
    if DAILY_SUM in history:
        return None if MONTHLY_SUM in history else _days_like_months(record, reading)
    untold = "these months were made from hourly files, and the sun does not tell how."
    if reading.mean_of == DAY != stated.mean_of:
        if DAILY_MEAN not in history and _is_made_of_hours(file):
            return f"{name} is far too large for a mean of hourly values. {MEAN_OF_TOTALS}"
        return (
            f"{untold} For the mean of daily sums, or of ERA5-Land's totals at 00:00, set "
            'input.units = "J m-2 day-1"; for the sum of daily means, input.units = '
            f'"{DAY // HOUR} J m-2". {MEAN_OF_TOTALS}'
        )
    is_of_hours = variable.text("GRIB_stepType") == "accum"
    is_by_xarray = is_of_hours and not (file.time_axis and file.time_axis.bounds is not None)
    is_untold = (is_by_xarray or DAILY_MEAN in history) and _may_be_era5_land(record)
    # A mean of hourly energies fits the sun only if they were no totals.
    if is_untold and reading.mean_of != HOUR:
        return (
            f"{untold} ERA5-Land's running totals give no sum after a mean, a maximum, or a "
            "difference across midnight: use its hourly files. If the months are of true hourly or "
            f'daily sums, set input.units = "{record.detected["units"]}".'
        )
    return None


def _is_made_of_hours(file: File) -> bool:
    assert file.time_axis
    return 0 < Bounds.of([file.time_axis]).short_of_month <= 2 * HOUR


def _days_like_months(record: Record, reading: Reading) -> str | None:
    """A day's sum of running totals is a dozen times its energy, and passes for a dull month's."""
    units = record.detected["units"]
    scale = irradiance_scale(units)
    if not (scale and reading.converted(scale).is_energy and _may_be_era5_land(record)):
        return None
    return (
        "by its history, cdo summed its days but not its months, yet the values are too large for "
        f"a mean day. {MEAN_OF_TOTALS} If they are true sums of whole months, set input.units = "
        f'"{units}".'
    )
