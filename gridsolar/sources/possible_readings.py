"""The readings that a record's headers and keys allow.

xarray and cdo resample a file and leave its names and attributes, so a header often allows several
readings. ``choose_reading`` chooses among them.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from gridsolar.config.settings import Input
from gridsolar.core.time import DAY, HOUR, MONTH
from gridsolar.core.units import Scale
from gridsolar.sources.accumulation import Accumulation
from gridsolar.sources.product import Convention
from gridsolar.sources.readings import SHARES, Reading, accumulated, nearest_stamp, shift_of_parts

_RESTARTS = (
    (0,),
    (0, 12),
    (6, 18),
    (0, 6, 12, 18),
    tuple(range(0, 24, 3)),
    *((hour,) for hour in range(1, 24)),
    *((hour, hour + 12) for hour in (1, 2, 3, 4, 5, 7, 8, 9, 10, 11)),
    *(tuple(range(hour, 24, 6)) for hour in range(1, 6)),
)


class Clues(NamedTuple):
    """What the first file of GHI tells, beside the reading that its header suggests."""

    convention: Convention
    scale: Scale
    method: str  # of its cell_methods
    is_by_history: bool  # whether cdo's history tells that method
    spacing: int | None  # between the stamps
    finest_step: int  # the longest step that all the stamps fit
    first_stamp: float
    utc_offset: int  # seconds, by the key
    bounds_width: float  # 0 without bounds
    short_of_month: float  # the least by which months' bounds fall short; else 0
    has_run_starts: bool
    seconds_to_next_month: int  # from monthly stamps that lie within 14 hours of it; else 0

    @property
    def native_step(self) -> int | None:
        """Of the values that these were made from, if they were resampled."""
        return self.convention.step_below(self.spacing or MONTH)


class Doubt(NamedTuple):
    """The readings that the files and keys allow; the first is that of the provisional record.

    Attributes:
        readings: In the order of preference.
        certainty: A "stated" first reading stands unless the sun contradicts it. A "usual" one
            stands if none fits, so that the true fault is found. An "unknown" one is a placeholder.
    """

    readings: list[Reading]
    certainty: Literal["stated", "usual", "unknown"]

    @property
    def may_be_resampled(self) -> bool:
        if self.readings[0].step == DAY:
            return any(one.mean_of or one.sum_of for one in self.readings)
        return self.certainty == "usual"


def readings_of(first: Reading, is_stated: bool, clues: Clues, settings: Input) -> Doubt:
    if first.accumulation:
        return Doubt([first], "stated")
    if first.step >= DAY:
        others = list(_days_and_months(first, clues))
        if clues.seconds_to_next_month:
            shift = clues.seconds_to_next_month
            others += [replace(one, shift=shift) for one in (first, *others) if one.step == MONTH]
    else:
        others = [*_sub_daily(first, is_stated, clues), *_accumulations(clues, settings)]
        is_bounded_hour = clues.bounds_width and first.step <= HOUR
        if clues.scale.is_energy and not (clues.native_step or is_bounded_hour or settings.units):
            others += _means_of_unknown_steps(first, others)
    others = [
        one
        for one in others
        if _is_allowed(one, first, settings)
        and not (one.stamp == "instant" and clues.scale.is_energy)
    ]
    readings = list(dict.fromkeys([first, *others]))
    if not is_stated and first.step < DAY and first in others:  # It takes its turn among them.
        readings = [replace(first, is_usable=False), *dict.fromkeys(others)]
    is_running = settings.accumulation in ("total", "mean") or settings.restart_hours is not None
    if is_running and first.step < DAY:
        readings = [replace(first, is_usable=False), *(one for one in readings if one.accumulation)]
        return Doubt(readings, "unknown")
    if not is_stated or (first.step == MONTH and any(one.shift for one in readings)):
        return Doubt(readings, "unknown")
    may_accumulate = clues.convention.may_accumulate and any(one.accumulation for one in readings)
    if clues.bounds_width:
        may_be_resampled = first.step < (clues.spacing or 0) < DAY
    else:
        may_be_resampled = bool(clues.native_step) and first.step < DAY
    return Doubt(readings, "usual" if may_accumulate or may_be_resampled else "stated")


def _is_allowed(reading: Reading, first: Reading, settings: Input) -> bool:
    """A key always wins."""
    if settings.step and reading.step != first.step:
        return False
    if settings.stamp and reading.stamp != settings.stamp:
        return False
    is_scaled_anew = (reading.mean_of, reading.sum_of) not in (
        (None, None),
        (first.mean_of, first.sum_of),
    )
    if settings.units and is_scaled_anew:
        return False
    # A clock's offset does not tell where the parts of a resampled step were stamped.
    is_moved_by_key = settings.utc_offset_hours is not None and first.step >= DAY
    return not (reading.shift and (settings.stamp or is_moved_by_key))


def _made_from(reading: Reading, native: int, clues: Clues) -> Iterator[Reading]:
    """As the mean and as the sum of steps of ``native`` seconds.

    cdo, which writes bounds, also says which it took. xarray leaves the old ``cell_methods``.
    """
    method = clues.method if clues.bounds_width else ""
    if method == "sum" and clues.is_by_history and _would_show_a_division(reading.step, native):
        method = ""
    reading = replace(
        reading,
        mean_of=None,
        sum_of=None,
        is_of_instants=clues.convention.stamp == "instant" and reading.step < DAY,
    )
    if method != "sum":
        yield replace(reading, mean_of=native) if clues.scale.is_energy else reading
    if method != "mean":
        yield reading if clues.scale.is_energy else replace(reading, sum_of=native)


def _would_show_a_division(step: int, part: int) -> bool:
    """A sum by cdo may have been divided since. Half of the light could also be a dull sky's."""
    return step > 2 * part


def _days_and_months(first: Reading, clues: Clues) -> Iterator[Reading]:
    plain = replace(first, mean_of=None, sum_of=None)
    if clues.convention.is_raw:  # As it came, only a running total can hold a whole day.
        yield Reading(HOUR, "end", is_usable=False)
        return
    if clues.method != "mean" or first.step == MONTH:
        yield plain
    if native := clues.native_step:
        yield from _made_from(first, native, clues)
    if native and first.step == DAY and 0 < clues.bounds_width < DAY - native - 60:
        # A sum of only some of the product's steps.
        yield replace(plain, mean_of=round(DAY * native / (DAY - clues.bounds_width)))
    if native and clues.method == "sum" and native + 60 < clues.short_of_month < DAY - 60:
        # The same for a month. Its parts may as well have been sums of those steps.
        yield replace(plain, mean_of=round(MONTH * native / clues.short_of_month), is_usable=False)
    if native and native < DAY and clues.method in ("", "point") and not clues.bounds_width:
        # One step of each day may have been picked out, and give no sum.
        yield Reading(native, clues.convention.stamp or "center", is_usable=False)
    # A month's mean of daily sums, and its sum of daily means, differ by only 24 to 30.
    if (
        first.step == MONTH
        and clues.scale.is_energy
        and not (clues.method == "sum" and clues.bounds_width)
    ):
        yield replace(plain, mean_of=DAY)
    elif first.step == MONTH and not clues.scale.is_energy and clues.method == "sum":
        yield replace(plain, sum_of=DAY)


def _sub_daily(first: Reading, is_stated: bool, clues: Clues) -> Iterator[Reading]:
    spacing, native, own_stamp = clues.spacing, clues.native_step, clues.convention.stamp
    if not spacing:
        return
    if clues.bounds_width:
        yield from _within_bounds(first, clues)
        return
    if native and own_stamp and not spacing % native:
        for stamp, shift in _labels(
            spacing, native, own_stamp, clues.first_stamp, clues.utc_offset
        ):
            yield from _made_from(Reading(spacing, stamp, shift), native, clues)
        if native < HOUR < spacing and not spacing % HOUR:
            yield from _by_way_of_hours(spacing, native, own_stamp, clues)
        if own_stamp != "instant":
            yield Reading(native, own_stamp)
        if first.stamp != "instant":  # A key may have named it.
            yield from _made_from(Reading(spacing, first.stamp), native, clues)
    elif is_stated and first.stamp == "instant":  # xarray keeps "time: point" through a mean.
        for minutes in (60, 30, 15, 10):
            if spacing > 60 * minutes:
                stamp, shift = next(_labels(spacing, 60 * minutes, "instant", 0))
                yield Reading(spacing, stamp, shift, is_of_instants=True)
    elif not is_stated:
        # These two put the light at the same time. A mean is seldom centred on the full hour.
        middles = (
            ("center", "instant") if round(clues.first_stamp) % spacing else ("instant", "center")
        )
        for stamp in ("start", "end", *middles):
            if stamp != "instant" or not clues.method:
                yield replace(first, stamp=stamp)
        if spacing > HOUR and not spacing % HOUR:  # Some hours may have been picked out.
            yield from (Reading(HOUR, stamp) for stamp in ("start", "end"))
            # Or they may have been averaged, and labelled by a stamp that sits an hour within.
            yield from (
                replace(first, stamp="end", shift=HOUR),
                replace(first, stamp="start", shift=-HOUR),
            )
            if clues.utc_offset % HOUR:  # The hours may have been those of UTC.
                for own in ("start", "end"):
                    labels = _labels(spacing, HOUR, own, clues.first_stamp, clues.utc_offset)
                    for stamp, shift in labels:
                        yield replace(first, stamp=stamp, shift=shift)
    yield replace(first, sum_of=None)


def _by_way_of_hours(step: int, native: int, own_stamp: str, clues: Clues) -> Iterator[Reading]:
    """Minutes are often kept as hours, and resampled again. A mix of mean and sum is suspected."""
    if own_stamp == "end":
        yield from _from_hours_that_end(step, native, clues)
    if not clues.scale.is_energy:
        for stamp, shift in _labels(step, native, own_stamp, clues.first_stamp):
            yield Reading(step, stamp, shift, sum_of=HOUR, is_usable=False)


def _from_hours_that_end(step: int, native: int, clues: Clues) -> Iterator[Reading]:
    firsts = _first_stamps(step, HOUR, clues.first_stamp)
    if round(clues.first_stamp) % step:  # Only coarsen leaves stamps between the whole steps.
        firsts = [one for one in firsts if one == (HOUR - step) / 2]
    # Such hours end at their stamps, or by xarray's default begin one step before them.
    for before in (HOUR, native):
        for first_stamp in firsts:
            reading = Reading(step, *nearest_stamp(first_stamp - before, step))
            yield from _made_from(reading, native, clues)
            if clues.scale.is_energy:
                yield replace(reading, mean_of=HOUR, is_usable=False)


def _means_of_unknown_steps(first: Reading, others: list[Reading]) -> list[Reading]:
    """A mean of energies has their units. Of what steps cannot be told, but it can be suspected."""
    part = HOUR if first.step > HOUR else HOUR // 4
    return [
        replace(one, mean_of=part, is_usable=False)
        for one in (first, *others)
        if not one.accumulation and part < first.step
    ]


def _labels(
    step: int, native: int, own_stamp: str, label: float, utc_offset: int = 0
) -> Iterator[tuple[str, int]]:
    """Where a resampled step's stamp may sit: xarray's label and closed, and its coarsen."""
    firsts = _first_stamps(step, native, label) or _first_stamps(step, native)
    if utc_offset % native:  # As in India, whose whole hours fall within the product's steps.
        phase = utc_offset + native / 2 * (own_stamp == "center")
        firsts = _first_stamps(step, native, label - phase)
        if late := round(phase - label) % native:
            firsts = [late, late - step, *firsts]
    elif own_stamp == "center":
        yield from (("start", 0), ("end", 0), ("center", 0))
        return
    before = native * (0.5 if own_stamp == "instant" else SHARES[own_stamp])
    for first_stamp in firsts:
        yield nearest_stamp(first_stamp - before, step)


def _first_stamps(step: int, part: int, label: float | None = None) -> list[float]:
    """Of a step's parts, from its own stamp; with a ``label``, those that fall on whole parts."""
    firsts = (0, part - step, (part - step) / 2, -step, part)
    return [one for one in firsts if label is None or round(label + one) % part == 0]


def _within_bounds(first: Reading, clues: Clues) -> Iterator[Reading]:
    """cdo's bounds run from a step's first stamp to its last, and so lack one of its parts."""
    assert clues.spacing
    native = clues.spacing - round(clues.bounds_width)
    if native > 0 and first.step == clues.spacing:
        stamps = [clues.convention.stamp] if clues.convention.stamp else ["center", "start", "end"]
        for stamp in stamps:
            yield from _made_from(
                replace(first, shift=shift_of_parts(native, stamp)), native, clues
            )
        # Or they are true, and every other step has been left out.
        if 2 * clues.bounds_width <= clues.spacing and (
            clues.method != "sum" or clues.scale.is_energy
        ):
            yield Reading(round(clues.bounds_width), "bounds")
    elif native > 0 and not clues.spacing % first.step:
        # Or xarray has averaged the bounds, and left the old cell_methods.
        whole = Reading(clues.spacing, "bounds")
        yield from _made_from(whole, first.step, clues._replace(method=""))
    elif clues.native_step:
        yield from _made_from(first, clues.native_step, clues)
    if not (clues.is_by_history and first.sum_of) or _would_show_a_division(
        first.step, first.sum_of
    ):
        yield replace(first, sum_of=None)


def _accumulations(clues: Clues, settings: Input) -> Iterator[Reading]:
    is_plain_era5 = (settings.product or "").lower() == "era5" and not settings.accumulation
    is_mean = not clues.scale.is_energy
    if (
        settings.accumulation == "none"
        or is_plain_era5
        or (clues.method == "point" and not settings.accumulation)
        or (_has_plain_bounds(clues) and not (settings.accumulation or settings.restart_hours))
    ):
        return
    if settings.accumulation:
        is_mean = settings.accumulation == "mean"
    choices: list[tuple[int, ...] | None] = [*_RESTARTS, ()]
    if clues.has_run_starts:
        choices.insert(1, None)
    if settings.restart_hours is not None:
        choices = [tuple(sorted(set(settings.restart_hours)))]
    for hours in choices:
        yield accumulated(clues.finest_step, Accumulation(is_mean, hours))


def _has_plain_bounds(clues: Clues) -> bool:
    """Those that cdo made, or of means that follow each other in a product without running ones."""
    if clues.bounds_width and clues.is_by_history:
        return True
    is_in_turn = clues.method == "mean" and 0 < clues.bounds_width <= (clues.spacing or 0)
    return is_in_turn and not clues.convention.may_accumulate
