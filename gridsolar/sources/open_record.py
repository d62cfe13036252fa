"""Opening a record: scan, assemble, and check it against the sun."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.errors import InputError, listing
from gridsolar.core.time import DAY, HOUR, MONTH, format_step
from gridsolar.sources.accumulation import TOTALS_SINCE_MIDNIGHT
from gridsolar.sources.assemble import Assembly, assemble
from gridsolar.sources.choose_reading import choose_reading
from gridsolar.sources.clear_sky_check import needs_more_days
from gridsolar.sources.file_dates import dated_by_name
from gridsolar.sources.given_clear_sky import with_clear_sky
from gridsolar.sources.header_cache import File, scan, scan_dataset
from gridsolar.sources.history import JOINED
from gridsolar.sources.readings import Reading
from gridsolar.sources.record import Record
from gridsolar.sources.resampled_era5 import era5_fault
from gridsolar.sources.resampling_check import resampling_fault
from gridsolar.sources.scan_delay import SEVIRI_START
from gridsolar.sources.solar_check import (
    LONGEST_INSTANTS,
    doubt_of,
    fault_of,
    fault_of_running_values,
    is_dull,
    why_no_sum,
)
from gridsolar.sources.solar_check_sample import (
    CheckSample,
    fit_of_many_days,
    shows_no_beam,
    take_sample,
)
from gridsolar.sources.solar_fit import DULL
from gridsolar.sources.timing import spacing_of
from gridsolar.sources.unsettled import choices
from gridsolar.sources.year_check import fault_of_years

#: W m-2. Monthly products have steps of 1 W m-2 or 1 kWh m-2 at most.
_COARSE_PACKING = 2.0
#: For ERA5's daily sums, by whether they are taken to end at their stamps.
_WHICH_DAY = {
    False: (
        ". Each is given to the day that begins at its stamp, which the sun cannot check. If they "
        'are the totals of ERA5-Land at 00:00, set input.stamp = "end"'
    ),
    True: (
        ". Each is given to the day that ends at its stamp, as with the totals of ERA5-Land at "
        '00:00. If the stamps have been moved to its start, set input.stamp = "start"'
    ),
}


def open_record(settings: Input, may_refuse: bool = True) -> Record:
    """The record in ``settings.files``.

    Unless it ``may_refuse``, one that the sun contradicts throughout is given with its ``fault``.
    """
    if not settings.files:
        raise InputError("input.files: no file is given. List files, folders or globs.")
    files, damaged = scan(settings.files)
    skips = settings.unreadable == "gap"
    for address, error in damaged.items():
        if not files or not (skips or _is_empty(address)):
            raise error
    assembly = assemble(files := dated_by_name(files), settings)
    if damaged and not (skips or assembly.entries[0].convention.has_empty_files):
        raise next(iter(damaged.values()))
    record = _checked(files, assembly, settings)
    if record.fault and may_refuse:
        raise InputError(record.fault)
    if damaged:
        return record.warn(f"unreadable, and counted as gaps: {listing(damaged)}")
    return record


def dataset_record(dataset: Any, settings: Input) -> Record:
    """The record in an xarray Dataset. A few cells and days of it are loaded, to be checked."""
    files = [scan_dataset(dataset)]
    record = _checked(files, assemble(files, settings), settings)
    if record.fault:
        raise InputError(record.fault)
    return record


def _is_empty(address: str) -> bool:
    return Path(address).is_file() and not Path(address).stat().st_size


def _checked(files: list[File], assembly: Assembly, settings: Input) -> Record:
    record, sample, chosen = _settled(files, assembly, settings)
    record = with_clear_sky(
        record,
        files,
        settings,
        sample,
        lambda: assemble(files, settings, chosen, has_clear_sky=True).record,
    )
    record = record.warn(*_cautions(record))
    record, fault = _judged(record, sample, settings)
    if sample and not fault:
        stated = assembly.doubt.readings[0]
        fault = era5_fault(record, sample, stated, chosen or stated, settings)
        fault = fault or resampling_fault(record, sample, settings, assembly.doubt.may_be_resampled)
    fault = fault or _packing_fault(record)
    if fault and settings.checks == "strict":
        return replace(record, fault=fault)
    return record.warn(*filter(None, [fault]))


def _settled(
    files: list[File], assembly: Assembly, settings: Input
) -> tuple[Record, CheckSample | None, Reading | None]:
    """The record as it fits the sun, a sample of it, and its reading if not the headers' own."""
    record, (readings, certainty) = assembly.record, assembly.doubt
    sample = take_sample(record)
    reading, leeway, rivals = choose_reading(assembly, sample, settings)
    chosen = None if reading == replace(readings[0], is_usable=True) else reading
    if chosen:
        record = assemble(files, settings, chosen).record
        sample = take_sample(record)
    if reading.accumulation and not record.held_slots.size:
        raise InputError(
            f"{assembly.entries[0].file.location}: read as {reading.accumulation.describe()}, no "
            "value covers a whole step. Check input.accumulation and input.restart_hours."
        )
    if reading == readings[0] and certainty != "unknown" and not leeway:
        return record, sample, chosen

    first = assembly.entries[0]
    description = reading.describe(first.scale(settings))
    is_usual = first.convention.may_accumulate and reading.accumulation == TOTALS_SINCE_MIDNIGHT
    is_given = settings.restart_hours is not None or (
        settings.units and settings.step and not reading.accumulation and certainty != "unknown"
    )
    if is_usual or is_given:
        return record, sample, chosen
    warning = (
        f"the files do not settle what {first.variable.name} holds; it is read as "
        f"{description}, which fits the sun"
    )
    if reading.step == DAY and first.product.name == "era5" and not reading.mean_of:
        warning += _WHICH_DAY[reading.stamp == "end"]
    if leeway:
        warning += f" to within {leeway / 60:g} min"
        if others := [one for one in rivals if one.step != reading.step]:
            warning += f". It may as well hold {choices(others, first, settings)}"
        record = replace(record, leeway=(leeway, choices([reading, *rivals], first, settings)))
    return replace(record.warn(warning), is_guess=True), sample, chosen


def _judged(
    record: Record, sample: CheckSample | None, settings: Input
) -> tuple[Record, str | None]:
    """The record with what is doubtful in its sample, and what is wrong throughout."""
    if record.is_cloud_index:
        return record, None
    if sample is None:
        dark = "the sample of the data holds no light, so it could not be checked against the sun"
        return record.warn(dark), None
    if fault := fault_of_running_values(sample.values, record):
        return record, fault
    fit = sample.fit(record)
    if record.component and fit.peak_clearness > DULL and shows_no_beam(record, sample):
        record = replace(record, is_all_diffuse=True).warn(
            f"{record.detected[record.component]} leaves no beam even on its clearest days, so the "
            'sky is taken to be all diffuse. If it is not, set input.components to "ignore"'
        )
    fault = fault_of(fit, record, settings)
    # A few days may all lie in one bad or dull spell.
    if fault or is_dull(fit, record) or needs_more_days(fit, record.timing.step):
        fit = fit_of_many_days(record, sample)
        fault = fault_of(fit, record, settings)
    if fault := fault_of_years(record, sample.tile, bool(fault)) or fault or why_no_sum(record):
        return record, fault
    return record.warn(*filter(None, [doubt_of(fit, record, settings)])), None


def _packing_fault(record: Record) -> str | None:
    """Each file's values are then off by another factor, which is too small for the sun to show."""
    for file in record.files:
        variable = file.header.variables.get(record.detected[record.ghi_holds])
        if JOINED in file.header.attributes and variable and variable.is_packed_to_its_range:
            return (
                f"{file.location}: by its history, ncrcat has joined packed files, and so given "
                f"all of {variable.name} the first one's scale_factor. Give the files as they "
                "came, or unpack them first (ncpdq -U). If they all had the same, set "
                'input.checks to "warn".'
            )
    return None


def _packing_step(record: Record) -> float:
    """W m-2 between the values that a month's integers can stand for; 0 for floats."""
    steps = [abs(one.packing.scale) for one in record.main.fields if one.highest_packed]
    step = 0.0 if record.is_cloud_index else max(steps, default=0.0)
    return step / MONTH if record.main.is_monthly_total else step


def _cautions(record: Record) -> list[str]:
    timing, cautions = record.timing, []
    if record.scan_delay == "seviri" and record.months[0] < SEVIRI_START:
        cautions.append(
            "no scan delay is applied before 2006, which can move east- and west-facing planes by "
            "several percent. Give CM SAF's auxiliary file as input.scan_delay"
        )
    if record.sampling < 1:
        cautions.append(
            f"each value covers {format_step(timing.step)}, but only {record.sampling:.0%} of "
            "those steps are present: the sums are scaled up from a sample of the day"
        )
    elif timing.is_instant and timing.step == LONGEST_INSTANTS:
        cautions.append(
            f"instants {format_step(timing.step)} apart give only rough sums: a month's GHI can be "
            "10 % off, and a tracker or a plane that faces east or west 25 %"
        )
    if timing.step == DAY and spacing_of(record.main.times) == MONTH:
        cautions.append(
            "each value is read as one day's, but the stamps are a month apart. If they are the "
            'means of months, set input.step = "1MS"'
        )
    if timing.step == MONTH and (rounding := _packing_step(record)) > _COARSE_PACKING:
        cautions.append(
            f"the months are stored in steps of {rounding:.1f} W m-2, so each can be "
            f"{rounding / 2 * MONTH / HOUR / 1000:.1f} kWh m-2 off. If cdo has kept the packing of "
            "shorter steps, repeat its command with -b F32"
        )
    if record.component:
        lacking = np.setdiff1d(record.main.times, record.series[record.component].times)
        if lacking.size:
            cautions.append(
                f"{record.component} is absent at {lacking.size} steps; there it is separated from "
                "ghi"
            )
    return cautions
