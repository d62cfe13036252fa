"""Opening a record: scan, assemble, and check it against the sun."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.errors import InputError, listing
from gridsolar.core.time import DAY, HOUR, format_step
from gridsolar.sources.assemble import assemble
from gridsolar.sources.header_cache import File, scan, scan_dataset
from gridsolar.sources.record import Record
from gridsolar.sources.scan_delay import SEVIRI_START
from gridsolar.sources.solar_check import check_against_sun, is_accumulated
from gridsolar.sources.solar_check_sample import CheckSample, take_sample


def open_record(settings: Input, is_strict: bool = True) -> Record:
    """The record in ``settings.files``. Unless strict, units that cannot be right are a warning."""
    if not settings.files:
        raise InputError("input.files: no file is given. List files, folders or globs.")
    files, damaged = scan(settings.files)
    skips = settings.unreadable == "gap"
    for address, error in damaged.items():
        if not files or not (skips or _is_empty(address)):
            raise error
    record, convention = assemble(files, settings)
    if damaged and not (skips or convention.has_empty_files):
        raise next(iter(damaged.values()))
    record = replace(record, skips_unreadable=skips)
    sample = take_sample(record)
    if convention.may_accumulate and sample and _accumulates(files[0], sample, settings):
        record = replace(
            assemble(files, settings, is_accumulated=True).record, skips_unreadable=skips
        )
        record.detected["product"] = "era5-land"
        sample = take_sample(record)
    if damaged:
        record = record.warn(f"unreadable, and counted as gaps: {listing(damaged)}")
    return _checked(record, sample, settings, is_strict).warn(*_cautions(record))


def dataset_record(dataset: Any, settings: Input) -> Record:
    """The record in an xarray Dataset. A few cells and days of it are loaded, to be checked."""
    file = scan_dataset(dataset)
    record, convention = assemble([file], settings)
    sample = take_sample(record)
    if convention.may_accumulate and sample and _accumulates(file, sample, settings):
        record = assemble([file], settings, is_accumulated=True).record
        sample = take_sample(record)
    return _checked(record, sample, settings, is_strict=True).warn(*_cautions(record))


def _is_empty(address: str) -> bool:
    return Path(address).is_file() and not Path(address).stat().st_size


def _accumulates(file: File, sample: CheckSample, settings: Input) -> bool:
    check = is_accumulated(sample)
    product = (settings.product or "").lower()
    if check is None and not product:
        raise InputError(
            f"{file.location}: its few hours could be ERA5's hourly sums or ERA5-Land's totals "
            "since "
            "midnight. Set input.product to era5 or era5-land."
        )
    return product != "era5" and check is not False


def _checked(
    record: Record, sample: CheckSample | None, settings: Input, is_strict: bool
) -> Record:
    if record.is_cloud_index:
        return record
    if sample is None:
        return record.warn(
            "the sample of the data holds no light, so it could not be checked against the sun"
        )
    check = check_against_sun(sample, record.timing)
    if check.has_odd_units:
        finding = (
            f"{record.main.pieces[0].location}: read as {record.detected['units']} with steps of "
            f"{record.detected['step']}, {record.detected['ghi']} is {check.clearness:.2g} times "
            "the "
            "irradiance above the atmosphere, where 0.2 to 0.8 is usual. Check input.units and "
            "input.step."
        )
        if check.has_impossible_units and is_strict and not settings.units:
            raise InputError(finding)
        record = record.warn(finding)
    if check.offset:
        minutes = check.offset // 60
        utc_offset = (settings.utc_offset_hours or 0) - check.offset / HOUR
        record = record.warn(
            f"the stamps do not fit the sun: an offset of {minutes:+d} min ({minutes / 60:+g} h) "
            "fits it best. "
            f"Check input.stamp (now {record.timing.stamp}), or set input.utc_offset_hours = "
            f"{utc_offset:g}"
        )
    return record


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
            "those "
            "steps are present: the sums are scaled up from a sample of the day"
        )
    elif timing.is_instant and 3 * HOUR <= timing.step < DAY:
        cautions.append(f"instants {format_step(timing.step)} apart give only a rough daily sum")
    if record.component:
        lacking = np.setdiff1d(record.main.times, record.series[record.component].times)
        if lacking.size:
            cautions.append(
                f"{record.component} is absent at {lacking.size} steps; there it is separated from "
                "ghi"
            )
    return cautions
