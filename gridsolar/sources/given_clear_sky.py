"""A product's own clear-sky GHI, which tells haze from cloud in daily and monthly means."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.errors import InputError
from gridsolar.core.grid import Tile
from gridsolar.core.time import DAY
from gridsolar.sources.entries import NO_IRRADIANCE, clear_sky_entries
from gridsolar.sources.extraterrestrial import mean_ghi_extra
from gridsolar.sources.header_cache import File
from gridsolar.sources.record import Record
from gridsolar.sources.solar_check_sample import CheckSample

#: Of a clear sky's GHI over the extraterrestrial, in a sample's median.
_CLEARNESS = (0.42, 0.92)
#: The most GHI over the clear sky's, in a sample's upper quartile. A net flux gives more.
_MOST_INDEX = 1.05
_LEAST_GHI_EXTRA, _ROUNDING = 100.0, 2.0  # W m-2


def with_clear_sky(
    record: Record,
    files: list[File],
    settings: Input,
    sample: CheckSample | None,
    assemble: Callable[[], Record],
) -> Record:
    """``assemble`` gives the record anew, with that series. One that nobody asked for is left
    out if it will not do."""
    if record.timing.step < DAY or record.component or record.is_cloud_index:
        return record
    try:
        if not (entries := clear_sky_entries(files, settings)):
            return record
        whole, name = assemble(), entries[0].variable.name
        if objection := _objection(whole, sample):
            raise InputError(
                f"{entries[0].file.location}: {name} {objection}. Name another with "
                'input.ghi_clear, or set that to "none".'
            )
    except InputError as error:
        if settings.ghi_clear:
            raise
        return record.warn(f"the clear-sky GHI is left out: {str(error).rstrip('.')}")

    others = (one for one in record.warnings if not one.startswith(NO_IRRADIANCE))
    record = replace(
        record,
        series=whole.series,
        detected=record.detected | {"ghi_clear": name},
        warnings=tuple(dict.fromkeys([*whole.warnings, *others])),
    )
    if lacking := np.setdiff1d(record.main.times, record.series["ghi_clear"].times).size:
        return record.warn(
            f"{name} is absent at {lacking} steps; there the region's usual haze is taken"
        )
    return record


def without_clear_sky(record: Record) -> Record:
    return replace(
        record,
        series={role: one for role, one in record.series.items() if role != "ghi_clear"},
        detected={key: one for key, one in record.detected.items() if key != "ghi_clear"},
    )


def drop_too_low(ghi_clear: np.ndarray, ghi: np.ndarray) -> int:
    """Make those values missing that lie below their own GHI, and count them."""
    is_too_low = ghi > _MOST_INDEX * ghi_clear + _ROUNDING
    ghi_clear[is_too_low] = np.nan
    return int(is_too_low.sum())


def _objection(record: Record, sample: CheckSample | None) -> str | None:
    times = np.intersect1d(record.series["ghi_clear"].times, record.main.times)
    if not times.size:
        return "has none of the irradiance's time steps"
    if sample is None:
        return None
    slots = times[np.unique(np.linspace(0, len(times) - 1, 7).astype(int))]
    ghi, ghi_clear = (_read(record, role, slots, sample.tile) for role in ("ghi", "ghi_clear"))
    latitude, longitude = (axis.ravel() for axis in record.grid.centres(sample.tile))
    timing = record.timing
    ghi_extra = mean_ghi_extra(slots, timing.ends(slots), latitude, longitude, timing.calendar)
    is_lit = np.isfinite(ghi) & (ghi_extra > _LEAST_GHI_EXTRA)
    if not is_lit.any():
        return None
    if not (is_telling := is_lit & np.isfinite(ghi_clear)).any():
        return "has no values where the irradiance was sampled"
    ghi, ghi_clear, ghi_extra = (one[is_telling] for one in (ghi, ghi_clear, ghi_extra))
    if not _CLEARNESS[0] < np.median(ghi_clear / ghi_extra) < _CLEARNESS[1]:
        return "is not a clear sky's GHI in the units of the irradiance"
    if np.mean(ghi > _MOST_INDEX * ghi_clear) > 0.25:
        return "is not a clear sky's GHI, for it lies below the GHI, as a net flux may"
    return None


def _read(record: Record, role: str, slots: np.ndarray, tile: Tile) -> np.ndarray:
    values = np.empty((len(slots), tile.size))
    for row, slot in enumerate(slots):
        part = replace(record, series=record.series_between(slot, slot + 1))
        with part.reader(role, part.grid, tile) as reader:
            values[row] = reader.read(slots[row : row + 1], tile.shape).ravel()
    return values
