"""A month's substeps in groups that share the sun's path: by slot of the day, and span of days."""

import math
from typing import Literal, NamedTuple

import numpy as np

from gridsolar.config.settings import Config
from gridsolar.core.time import DAY, HOUR, MONTH, STANDARD, Month, real_time
from gridsolar.kernel.call import Substeps
from gridsolar.physics.models import SUN
from gridsolar.pipeline.substeps import SUBSTEPS_IN_A_DAY
from gridsolar.sources.timing import Timing
from gridsolar.terrain.sun_paths import SunPaths

#: The weather is taken to be the same on all the days of a span. In one, the sun's path moves by
#: two degrees at most.
SPANS_IN_A_MONTH = 6
_LONGEST_SPAN = 6 * DAY
#: With 72 directions, the sun moves by less than one of them in this time.
_STEP_SECONDS = 900

#: What the kernel keeps separate sums for.
Bins = Literal["month", "day", "sample"]


class SunGroups(NamedTuple):
    paths: SunPaths
    days: np.ndarray  # [span]: how many it stands for
    of_substeps: np.ndarray  # [substep]: its group
    bins: np.ndarray  # [group]: the bin that holds it
    table: np.ndarray  # [group]: the row of the substep table for one of its substeps


def slots_in_a_day(timing: Timing, bins: Bins) -> int:
    """A slot holds whole substeps, and as many as fit in an hour unless samples are kept apart."""
    if timing.step >= DAY:
        return SUBSTEPS_IN_A_DAY
    count = math.ceil(DAY / timing.step)
    if not timing.is_instant:
        count *= math.ceil(timing.step / HOUR)
    if bins == "sample":
        return count
    return next(slots for slots in range(min(24, count), count + 1) if count % slots == 0)


def sun_groups(
    config: Config, timing: Timing, month: Month, schedule: Substeps, kind: Bins, bins: np.ndarray
) -> SunGroups:
    """``bins`` holds each substep's bin, or −1."""
    calendar = STANDARD if timing.step == MONTH else timing.calendar
    start, days, slots = month.start(calendar), month.days(calendar), slots_in_a_day(timing, kind)
    origin, day = start + timing.origin, (schedule.times - start) // DAY
    if timing.step >= DAY:
        slot = np.arange(len(day)) % slots
    else:
        middles = schedule.times + schedule.table["substep_hours"].astype(float) * HOUR / 2
        if timing.is_instant:
            origin, middles = origin - timing.step // 2, schedule.times
        day_of_slot, slot = np.divmod((middles - origin) * slots // DAY, slots)

    # The days at which the spans begin and end.
    edges = np.arange(days + 1.0)
    if timing.step == MONTH:
        edges = np.linspace(0, days, len(np.unique(day)) + 1)
    elif kind == "month":
        edges = np.round(np.linspace(0, days, SPANS_IN_A_MONTH + 1))
    elif kind == "sample" and timing.step < DAY:  # A sample may lie across midnight.
        edges, day = np.arange(-1.0, days + 2), day_of_slot
    span = np.clip(np.searchsorted(edges, day, "right") - 1, 0, len(edges) - 2)
    groups, is_used = (span * slots + slot).astype(np.int64), bins >= 0

    count = (len(edges) - 1) * slots
    group_bins, table = np.zeros(count, np.int64), np.repeat(schedule.table[:1], count)
    if kind == "day":  # Also for days without input, which have their hours of sun.
        group_bins = np.arange(count) // slots
    group_bins[groups[is_used]], table[groups[is_used]] = bins[is_used], schedule.table[is_used]
    seconds = _STEP_SECONDS * min(72 / config.terrain.directions, 1)
    paths = SunPaths(
        *_ephemeris(config.model.sun, start + DAY * edges, origin, calendar),
        slots,
        steps=math.ceil(DAY / slots / seconds),
        is_sunrise_to_sunset=timing.step >= DAY,
    )
    return SunGroups(paths, np.diff(edges), groups, group_bins, table)


def _ephemeris(
    model: str, edges: np.ndarray, origin: int, calendar: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first three fields of SunPaths, for spans between these times."""
    count = math.ceil(np.diff(edges).max() / _LONGEST_SPAN)
    length = np.diff(edges)[:, None] / count
    middles = edges[:-1, None] + length * (np.arange(count) + 0.5)
    before, sun, after = (
        SUN[model].function(real_time(middles, calendar) + shift * length)
        for shift in (-0.5, 0, 0.5)
    )
    hour_angle = sun.greenwich_hour_angle - 2 * np.pi * ((middles - origin) % DAY / DAY)
    return (
        sun.declination.astype(np.float32),
        np.abs(after.declination - before.declination).astype(np.float32),
        hour_angle.astype(np.float32),
    )
