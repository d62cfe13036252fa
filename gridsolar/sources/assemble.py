"""From scanned files to a Record: variables, then time, then space, then units."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.errors import InputError, listing
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.time import DAY, HOUR, MONTH, format_step, format_time
from gridsolar.core.units import Scale
from gridsolar.io.cf.axes import Placement
from gridsolar.io.fields import Field, fields_of
from gridsolar.sources.accumulation import TOTALS_SINCE_MIDNIGHT
from gridsolar.sources.entries import Entry, choose_variables
from gridsolar.sources.header_cache import File
from gridsolar.sources.place_in_space import place_in_space
from gridsolar.sources.place_in_time import Times, extent, place_in_time
from gridsolar.sources.possible_readings import Doubt
from gridsolar.sources.readings import SHARES, Reading
from gridsolar.sources.record import Record
from gridsolar.sources.series import Piece, Series
from gridsolar.sources.time_bounds import completing_factors, lacking
from gridsolar.sources.timing import Timing

Placements = dict[tuple[str, str], Placement]


class Assembly(NamedTuple):
    record: Record
    entries: list[Entry]  # those of the series ghi
    doubt: Doubt


def assemble(
    files: list[File], settings: Input, chosen: Reading | None = None, has_clear_sky: bool = False
) -> Assembly:
    """By what the headers say, or else by the reading that the sun has ``chosen``."""
    entries, warnings = choose_variables(files, settings, has_clear_sky)
    times = place_in_time(entries, settings, chosen)
    timing, spacing = times.timing, times.spacing
    first_day, last_day = extent(entries, timing, settings)
    grid, placements = place_in_space(entries, settings)
    entries = [entry for entry in entries if entry.kind in placements]
    first, roles = entries[0], dict.fromkeys(entry.role for entry in entries)
    convention, accumulation = first.convention, first.reading.accumulation
    series = {
        role: _series(
            [one for one in entries if one.role == role], grid, placements, times, settings
        )
        for role in roles
    }
    if _is_local_time(first, timing, settings):
        warnings.append(
            "the stamps are local solar time; each 15° band of longitude was moved to UTC"
        )
    warnings += _stale_bounds_warnings(entries, timing)
    is_sample = spacing and timing.step < spacing < DAY and not accumulation
    record = Record(
        grid,
        timing,
        first_day,
        last_day,
        series,
        title=first.product.credit(first.file.header, first.file.location.name),
        scan_delay=_scan_delay(first, timing, settings),
        has_twilight_fill=convention.has_twilight_fill and timing.is_instant,
        accumulation=accumulation,
        is_modelled=convention.is_modelled,
        origin=convention.origin or first.product.name,
        ghi_holds=first.held,
        uses_component=settings.components == "auto",
        includes_horizon=convention.includes_horizon,
        skips_unreadable=settings.unreadable == "gap",
        sampling=timing.step / spacing if spacing and is_sample else 1.0,
        detected=_detected(entries, timing, settings),
        warnings=tuple(warnings),
        files=tuple(files),
        is_local_time=_is_local_time(first, timing, settings),
    )
    if settings.period:
        slots = record.slots
        record = replace(record, series=record.series_between(slots[0], slots[-1] + 1))
    return Assembly(record, [entry for entry in entries if entry.role == "ghi"], times.doubt)


def _stale_bounds_warnings(entries: list[Entry], timing: Timing) -> Iterator[str]:
    if stale := [one.file.location.name for one in entries if one.time_axis.has_stale_bounds]:
        yield (
            f"the time bounds of {listing(dict.fromkeys(stale))} do not fit the stamps, as after "
            "resampling by xarray or ncra, so the length of a step is taken from the stamps"
        )
    if (stamps := np.unique(np.concatenate([one.partial_stamps for one in entries]))).size:
        dates = listing(format_time(stamp, timing.calendar) for stamp in stamps)
        yield f"by their time bounds, the steps at {dates} lack some of their parts; left out"


def _detected(entries: list[Entry], timing: Timing, settings: Input) -> dict[str, Any]:
    """As keys that give the same record."""
    first, reading = entries[0], entries[0].reading
    detected: dict[str, Any] = {
        "product": first.product.name,
        **{entry.held: entry.variable.name for entry in reversed(entries)},
        "units": None if first.is_ratio else first.units(settings),
        "stamp": timing.stamp,
        "step": format_step(timing.step),
    }
    if not first.is_ratio and (
        reading.sum_of or reading.mean_of != first.convention.energy_seconds
    ):
        detected["units"] = reading.explicit_units(detected["units"], first.scale(settings))
    if shift := reading.shift + _bounds_from_stamps(first, timing):
        detected["utc_offset_hours"] = (settings.utc_offset_hours or 0) - shift / HOUR
    if reading.accumulation:
        detected |= reading.accumulation.keys
    if (
        reading.accumulation == TOTALS_SINCE_MIDNIGHT
        and first.product.name == "era5"
        and not settings.product
    ):
        detected["product"] = "era5-land"
    return detected


def _scan_delay(first: Entry, timing: Timing, settings: Input) -> str | float:
    if timing.step >= DAY:
        return "none"
    if settings.scan_delay != "auto":
        return settings.scan_delay
    is_derived = "gridsolar_scan_delay" in first.variable.attributes
    if timing.is_instant or first.reading.is_of_instants or is_derived:
        return first.convention.scan_delay
    return "none"


def _is_local_time(entry: Entry, timing: Timing, settings: Input) -> bool:
    return (
        entry.convention.is_local_time and timing.step < DAY and settings.utc_offset_hours is None
    )


def _scale(entry: Entry, settings: Input) -> Scale:
    scale = entry.scale(settings)
    if scale.is_energy and entry.reading.stamp == "instant":
        raise InputError(
            f"{entry.file.location}: {entry.variable.name} is an energy ({entry.units(settings)}), "
            "which no instant has. If the values are sums over their steps, set input.stamp to "
            "start, center or end; if they are instants, set input.units to a power, as 'W m-2'."
        )
    if entry.is_ratio:
        return scale
    return entry.reading.converted(scale)


def _usual_range(entry: Entry, is_total: bool) -> tuple[float, float]:
    """What a valid_range must hold to be believed. Floats are often packed values, unpacked."""
    if entry.is_ratio:
        return 0.1, 0.9
    if entry.reading.step >= DAY:
        return 1.0, 400.0 * (MONTH if is_total else 1)
    return 1.0, 1100.0 if entry.variable.dtype[0] == "f" else 900.0


def _fields(
    entry: Entry, placement: Placement, factor: float, bands: bool, is_total: bool
) -> Iterator[tuple[Field, int]]:
    """The ways to read a variable, each with its stamps' offset from UTC in seconds."""
    location, dimension = entry.file.location, entry.time_axis.dimension
    hours = np.zeros(len(placement.columns), int)
    if bands:
        hours = np.floor(((placement.grid.x + 180) % 360 - 180) / 15 + 0.5).astype(int)
    for whole in fields_of(
        location, entry.variable, placement, dimension, factor, _usual_range(entry, is_total)
    ):
        for band in np.unique(hours).tolist():
            part = replace(placement, columns=np.where(hours == band, placement.columns, -1))
            yield replace(whole, placement=part), band * HOUR


def _series(
    entries: list[Entry], grid: Grid, placements: Placements, times: Times, settings: Input
) -> Series:
    timing, shared = times.timing, {}
    pieces, slots, totals, starts = [], [], set(), []
    first_stamp = np.nanmin(np.concatenate([entry.time_axis.stamps for entry in entries]))
    places = None
    for entry in entries:
        scale, axis = _scale(entry, settings), entry.time_axis
        is_total = scale.is_energy and timing.step == MONTH
        totals.add(is_total)
        if len(totals) > 1:
            raise InputError(
                f"{entry.file.location}: mixes monthly totals with means. Run the files apart."
            )
        factors = np.ones(len(entry.slots))
        if (
            entry.reading.stamp == "bounds"
            and (short := lacking(axis, timing.step, times.bounds)).any()
        ):
            places = _some_places(grid) if places is None else places
            factors = completing_factors(
                axis, timing.step, short, scale.is_energy, places, settings.utc_offset_seconds
            )
        if axis.void is not None:
            factors[axis.void] = np.nan
        run_starts = _run_starts(entry, times, first_stamp, settings.utc_offset_seconds)
        if entry.reading.accumulation and run_starts is not None:
            factors[run_starts >= axis.stamps] = np.nan

        is_unscaled = (factors == 1).all()
        others = [] if is_unscaled else factors[np.isfinite(factors)].tolist()
        for factor in sorted({1.0, *others}):
            if (key := (entry.kind, entry.convention, entry.reading, factor)) not in shared:
                to_unit = scale.factor if is_total else scale.to_irradiance(timing.step)
                bands = _is_local_time(entry, timing, settings)
                shared[key] = list(
                    _fields(entry, placements[entry.kind], factor * to_unit, bands, is_total)
                )
            for field, utc_offset in shared[key]:
                pieces.append(Piece(entry.file.location, entry.file.state, field))
                own = entry.slots - utc_offset
                slots.append(own if is_unscaled else np.where(factors == factor, own, np.nan))
                if run_starts is not None:
                    starts.append(run_starts + entry.slots + timing.step - axis.stamps)
    series = Series.of(pieces, slots, starts if len(starts) == len(slots) else None)
    return replace(series, is_monthly_total=totals == {True})


def _bounds_from_stamps(entry: Entry, timing: Timing) -> int:
    """The seconds by which the bounds lie later than the stored input.stamp would put a step."""
    axis = entry.time_axis
    if entry.reading.stamp != "bounds" or axis.bounds is None or timing.step >= DAY:
        return 0
    middles = axis.stamps + (0.5 - SHARES[timing.stamp]) * timing.step
    seconds = np.nanmedian(axis.bounds.mean(axis=1) - middles)
    return 60 * round(seconds / 60) if abs(seconds) > 120 else 0


def _run_starts(
    entry: Entry, times: Times, first_stamp: float, utc_offset: int
) -> np.ndarray | None:
    """On the file's clock: when each value's accumulation began, or else its forecast."""
    axis, declared = entry.time_axis, entry.time_axis.run_starts
    if times.bounds.are_running and axis.bounds is not None:
        declared = axis.bounds[:, 0]
    if not entry.reading.accumulation:
        return declared
    if declared is None and entry.reading.accumulation.restart_hours is None:
        raise InputError(
            f"{entry.file.location}: does not say when {entry.variable.name} restarts, as the "
            "other files do. Set input.restart_hours."
        )
    return entry.reading.accumulation.origins(axis.stamps, declared, first_stamp, utc_offset)


def _some_places(grid: Grid) -> np.ndarray:
    """The latitudes and longitudes of cells all over the grid."""
    rows, columns = (
        np.unique(np.linspace(0, length - 1, 7).astype(int)).tolist() for length in grid.shape
    )
    cells = [Tile(row, row + 1, column, column + 1) for row in rows for column in columns]
    places = np.array([np.ravel(grid.centres(cell)) for cell in cells]).T
    return places[:, np.isfinite(places).all(axis=0)]
