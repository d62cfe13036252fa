"""The one set of time steps that a record's files fall in."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.errors import InputError
from gridsolar.core.time import (
    DAY,
    HOUR,
    MONTH,
    STANDARD,
    Month,
    format_step,
    format_time,
    same_date,
)
from gridsolar.sources.accumulation import TOTALS_SINCE_MIDNIGHT
from gridsolar.sources.averaged_bounds import averaged_alike, steps_astray
from gridsolar.sources.entries import Entry
from gridsolar.sources.header_cache import File
from gridsolar.sources.header_reading import header_reading
from gridsolar.sources.possible_readings import Clues, Doubt, readings_of
from gridsolar.sources.product import FileFacts
from gridsolar.sources.readings import SHARES, Reading
from gridsolar.sources.time_bounds import Bounds, lacking
from gridsolar.sources.timing import Timing, nearest_step, record_spacing, slot_times, spacing_of

#: No clock is further ahead of UTC.
_FURTHEST_ZONE = 14 * HOUR
#: Of a step's length. Its middle moves so far if a day lacks an hour at one end.
_MOST_ASTRAY = 0.022


class Times(NamedTuple):
    timing: Timing
    spacing: int | None  # between the stamps
    bounds: Bounds
    doubt: Doubt


def place_in_time(entries: list[Entry], settings: Input, chosen: Reading | None) -> Times:
    """Give each entry its convention, reading and slots. ``chosen`` replaces the headers' own."""
    spacing = record_spacing([entry.time_axis for entry in entries if entry.role == "ghi"])
    for entry, axis in zip(
        entries, averaged_alike([entry.time_axis for entry in entries], spacing), strict=True
    ):
        if axis is not entry.time_axis:
            entry.file = entry.file._replace(time_axis=axis)
    time_axes = [entry.time_axis for entry in entries if entry.role == "ghi"]
    bounds = Bounds.of(time_axes)
    # The stamps of a short record's first and last step, if those are not whole, mislead.
    if nearest_step(max(bounds.width, 1)) in (DAY, MONTH) and not bounds.are_running:
        spacing = max(spacing or 0, nearest_step(bounds.width))
    stamps = np.unique(np.concatenate([one.stamps for one in time_axes]))
    finest_step, own_spacings, doubt = _finest_step(stamps, spacing), {}, None
    for entry in entries:
        file, time_axis, own = entry.file, entry.time_axis, spacing
        if len(time_axis.stamps) >= 12 and not time_axis.step:
            shape = len(time_axis.stamps), time_axis.stamps[-1] - time_axis.stamps[0]
            if shape not in own_spacings:
                own_spacings[shape] = spacing_of(time_axis.stamps)
            own = own_spacings[shape]
        facts = FileFacts(
            file.header,
            entry.variable,
            file.location.name,
            own,
            time_axis.run_starts is not None,
            bool(settings.step and settings.units),
        )
        entry.convention = entry.product.convention(facts)
        own_bounds = bounds
        if time_axis.bounds is not None and (own != spacing or not bounds.width):
            own_bounds = Bounds.of([time_axis])
        entry.reading, is_stated = header_reading(
            file, facts, entry.convention, own_bounds, finest_step, settings
        )
        if doubt is None:
            clues = Clues(
                entry.convention,
                entry.scale(settings),
                facts.method,
                bool(facts.steps_by_cdo),
                own,
                finest_step,
                stamps[0],
                settings.utc_offset_seconds,
                bounds.width if entry.reading.stamp == "bounds" else 0,
                bounds.short_of_month,
                all(one.run_starts is not None for one in time_axes),
                _seconds_to_next_month(entry, stamps),
            )
            doubt = readings_of(entry.reading, is_stated, clues, settings)
        if not (chosen and chosen.accumulation):
            _check_is_alike(entry, entries[0])
    assert doubt
    for entry in entries:
        entry.reading = chosen or entry.reading

    files, readings = [entry.file for entry in entries], [entry.reading for entry in entries]
    # input.stamp places cdo's steps, but only their bounds show those that lack a part.
    has_parts = settings.stamp and _is_made_of_parts(readings[0], bounds, spacing)
    if readings[0].stamp == "bounds" or has_parts:
        files = [_with_whole_steps(entry, bounds) for entry in entries]
    timing, slots = slot_times(files, readings, settings.utc_offset_seconds)
    partial = steps_astray([entry.time_axis for entry in entries], timing.step, _MOST_ASTRAY)
    for entry, is_partial in zip(entries, partial, strict=True):
        if has_parts and entry.time_axis.bounds is not None:
            is_partial |= lacking(entry.time_axis, timing.step, bounds).any(axis=1)
    _give_whole_slots(entries, slots, partial, timing.step)
    if spacing and timing.step > spacing:
        raise InputError(
            f"{entries[0].file.location}: values of {format_step(timing.step)} cannot have stamps "
            f"{format_step(spacing)} apart. Check input.step."
        )
    return Times(timing, spacing, bounds, doubt)


def _is_made_of_parts(reading: Reading, bounds: Bounds, spacing: int | None) -> bool:
    is_interval = reading.stamp != "instant" and not reading.accumulation
    return is_interval and reading.step == spacing and 0 < bounds.width < reading.step < DAY


def _give_whole_slots(
    entries: list[Entry], slots: list[np.ndarray], partial: list[np.ndarray], step: int
) -> None:
    for entry, times, is_partial in zip(entries, slots, partial, strict=True):
        entry.slots = np.where(is_partial, np.nan, times)
        entry.partial_stamps = entry.time_axis.stamps[is_partial]
    if all(one.partial_stamps.size == one.slots.size for one in entries if one.role == "ghi"):
        raise InputError(
            f"{entries[0].file.location}: by its time bounds, none of its steps of "
            f"{format_step(step)} is whole. Resample whole days or months, or give the files as "
            "they came."
        )


def _finest_step(stamps: np.ndarray, spacing: int | None) -> int:
    """The longest step that all stamps fit, and that no day is cut by."""
    minutes = np.rint(stamps[np.isfinite(stamps)] / 60).astype(np.int64)
    finest = 60 * int(np.gcd.reduce(np.r_[minutes, 12 * 60]))
    if spacing and finest < 5 * 60 and not DAY % spacing:  # They jitter.
        return spacing
    return finest


def _seconds_to_next_month(entry: Entry, stamps: np.ndarray) -> int:
    """From stamps that may be the next month's first midnight, in a zone east of Greenwich."""
    axis = entry.time_axis
    if entry.reading.step != MONTH or entry.reading.stamp == "bounds" or axis.zone or axis.step:
        return 0
    ahead = [Month.containing(stamp, axis.calendar).end(axis.calendar) - stamp for stamp in stamps]
    return round(max(ahead)) if max(ahead) <= _FURTHEST_ZONE else 0


def _check_is_alike(entry: Entry, first: Entry) -> None:
    if _describe(entry.reading) != _describe(first.reading):
        raise InputError(
            f"{entry.file.location}: holds {_describe(entry.reading)}, but {first.file.location} "
            f"holds {_describe(first.reading)}. Run them apart."
        )


def _describe(reading: Reading) -> str:
    if reading.stamp == "instant":
        return f"instants every {format_step(reading.step)}"
    return f"means over {format_step(reading.step)}"


def _with_whole_steps(entry: Entry, usual: Bounds) -> File:
    """A step that lacks a part still belongs in the slot of a whole one."""
    axis = entry.time_axis
    if axis.bounds is None or entry.reading.step >= DAY:
        return entry.file
    short = lacking(axis, entry.reading.step, usual)
    bounds, to_stamps = axis.bounds + short * [-1, 1], axis.stamps - axis.bounds[:, 0]
    stamps = np.where(short.any(axis=1), bounds[:, 0] + np.median(to_stamps), axis.stamps)
    return entry.file._replace(time_axis=replace(axis, stamps=stamps, bounds=bounds))


def extent(entries: list[Entry], timing: Timing, settings: Input) -> tuple[int, int]:
    """The first and last day. An interval that only reaches across midnight adds no day."""
    slots = np.concatenate([entry.slots for entry in entries if entry.role == "ghi"])
    first, last = int(np.nanmin(slots)), int(np.nanmax(slots))
    if timing.step == MONTH:
        last = int(timing.ends(np.array([last]))[0]) - 1
    elif timing.step < DAY and timing.stamp in ("center", "end") and first < last:
        later = first + round(SHARES[timing.stamp] * timing.step)
        # A total at midnight holds the day before, which is kept unless it would add a month.
        months = {Month.containing(time, timing.calendar) for time in (first, later)}
        if not _begins_with_a_total(entries[0]) or len(months) > 1:
            first = later
    first, last = first // DAY * DAY, max(first, last) // DAY * DAY
    if not settings.period:
        return first, last
    wanted = [_midnight(date, timing.calendar) for date in settings.period]
    if timing.is_climatology or wanted[0] > last or wanted[1] < first:
        held = " to ".join(format_time(day, timing.calendar)[:10] for day in (first, last))
        if timing.is_climatology:
            held = "a climatology"
        raise InputError(
            f"input.period: the files hold {held}, "
            f"nothing from {' to '.join(settings.period)}. Change the period or the files."
        )
    return max(first, wanted[0]), min(last, wanted[1])


def _begins_with_a_total(entry: Entry) -> bool:
    """Whether the first value is that of the day before, and not a forecast's step 0."""
    accumulation, axis = entry.reading.accumulation, entry.time_axis
    if axis.run_starts is not None and axis.run_starts[0] == axis.stamps[0]:
        return False
    return accumulation == TOTALS_SINCE_MIDNIGHT and entry.product.name.startswith("era5")


def _midnight(date: str, calendar: str) -> int:
    return same_date(Month.parse(date).start() + (int(date[8:]) - 1) * DAY, STANDARD, calendar)
