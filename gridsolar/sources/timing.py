"""What a record's stamps mean, and the regular slots that they fall in."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.time import (
    DAY,
    HOUR,
    MONTH,
    STANDARD,
    YEAR,
    Month,
    format_step,
    format_time,
)
from gridsolar.io.cf.time_axis import TimeAxis
from gridsolar.physics.models import Resolution
from gridsolar.sources.header_cache import File
from gridsolar.sources.readings import SHARES, Reading

_MINUTES = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720)
_STEPS = np.array([*(60 * minutes for minutes in _MINUTES), DAY, MONTH, YEAR])
_JITTER = 90


@dataclass(frozen=True)
class Timing:
    """Slots are named by their start, or by the instant itself."""

    step: int
    stamp: str
    calendar: str = STANDARD
    origin: int = 0  # where the slots of a day begin
    is_climatology: bool = False

    @property
    def is_instant(self) -> bool:
        return self.stamp == "instant"

    @property
    def has_long_steps(self) -> bool:
        return is_long_step(self.step)

    @property
    def resolution(self) -> Resolution:
        return resolution_of(self.step)

    def slots(self, start: int, end: int) -> np.ndarray:
        """Every slot that has a part between two midnights, whether or not a file holds it."""
        if self.step == MONTH:
            months = Month.containing(start, self.calendar).through(
                Month.containing(end - 1, self.calendar)
            )
            return np.array([month.start(self.calendar) for month in months])
        overhang = self.step if self.origin and not self.is_instant else 0
        return np.arange(start + self.origin - overhang, end, self.step)

    def ends(self, slots: np.ndarray) -> np.ndarray:
        if self.step == MONTH:
            return np.array(
                [Month.containing(slot, self.calendar).end(self.calendar) for slot in slots]
            )
        return slots + self.step

    def hours_in(self, month: Month, slots: np.ndarray) -> np.ndarray:
        """Of each slot. An instant's whole step counts for the month that holds it."""
        start, end = month.start(self.calendar), month.end(self.calendar)
        if self.is_instant:
            return ((slots >= start) & (slots < end)) * self.step / HOUR
        seconds = np.minimum(self.ends(slots), end) - np.maximum(slots, start)
        return np.asarray(seconds.clip(0) / HOUR)


def is_long_step(step: int) -> bool:
    return 2 * HOUR < step < DAY


def resolution_of(step: int) -> Resolution:
    if step == MONTH:
        return "monthly"
    if step == DAY:
        return "daily"
    return "sub-daily"


def spacing_of(stamps: np.ndarray) -> int | None:
    """The usual distance between stamps; None if there is only one."""
    gaps = np.diff(np.unique(stamps[np.isfinite(stamps)]))
    gaps = gaps[gaps > 20][:100_000]
    if not gaps.size:
        return None
    typical = np.sort(gaps)[(len(gaps) - 1) // 2]
    tolerance = 0.2 * typical
    if typical > 240:
        tolerance = max(tolerance, 2 * _JITTER)
    return nearest_step(float(gaps[np.abs(gaps - typical) <= tolerance].mean()))


def record_spacing(time_axes: Sequence[TimeAxis]) -> int | None:
    """From the longest file, if it has 12 stamps: pooling files that overlap may understate it."""
    longest = max(time_axes, key=lambda time_axis: len(time_axis.stamps))
    if longest.step or len(longest.stamps) >= 12:
        return longest.step or spacing_of(longest.stamps)
    return spacing_of(np.concatenate([time_axis.stamps for time_axis in time_axes]))


def nearest_step(seconds: float) -> int:
    step = int(_STEPS[np.abs(np.log(_STEPS / seconds)).argmin()])
    if abs(step / seconds - 1) < 0.15:
        return step
    return round(seconds)


def slot_times(
    files: Sequence[File], readings: Sequence[Reading], utc_offset: int
) -> tuple[Timing, list[np.ndarray]]:
    """The record's timing, and each file's slots; NaN for a step that is no time."""
    step = readings[0].step
    time_axes = [file.time_axis for file in files if file.time_axis]
    calendar = time_axes[0].calendar
    for file, time_axis in zip(files, time_axes, strict=True):
        if (time_axis.calendar, time_axis.is_climatology) != (
            calendar,
            time_axes[0].is_climatology,
        ):
            raise InputError(
                f"{file.location}: its calendar is not that of {files[0].location}. Run them apart."
            )
    lengths = np.cumsum([len(time_axis.stamps) for time_axis in time_axes])
    times = np.concatenate(
        [
            _nominal(time_axis, reading, utc_offset)
            for time_axis, reading in zip(time_axes, readings, strict=True)
        ]
    )
    origin = 0
    if step == MONTH:
        times = np.array(
            [
                time if np.isnan(time) else Month.containing(time, calendar).start(calendar)
                for time in times
            ]
        )
    elif step == DAY:
        times = times // DAY * DAY
    else:
        tolerance = min(
            max(_JITTER, *(time_axis.resolution for time_axis in time_axes)), 0.45 * step
        )
        origin = _origin(times, step, tolerance)
        slots = np.rint((times - origin) / step) * step + origin
        if (astray := np.abs(times - slots) > tolerance).any():
            index = int(astray.argmax())
            stamps = np.concatenate([time_axis.stamps for time_axis in time_axes])
            raise InputError(
                f"{files[int(np.searchsorted(lengths, index, 'right'))].location}: the step at "
                f"{format_time(stamps[index], calendar)} does not fit the record's steps of "
                f"{format_step(step)}. Check input.step, or run files of different timing apart."
            )
        times = slots
    if readings[0].stamp != "bounds":
        stamp = readings[0].stamp
    else:
        stamp = _stamp_within_bounds(time_axes[0])
    return Timing(step, stamp, calendar, origin, time_axes[0].is_climatology), np.split(
        times, lengths[:-1]
    )


def anchors(time_axis: TimeAxis, reading: Reading) -> np.ndarray:
    """The stamps or the middles of the bounds, as the reading has it, after its shift."""
    if reading.stamp == "bounds" and time_axis.bounds is not None:
        return np.asarray(time_axis.bounds.mean(axis=1) + reading.shift)
    return time_axis.stamps + reading.shift


def _nominal(time_axis: TimeAxis, reading: Reading, utc_offset: int) -> np.ndarray:
    """The start of each sub-daily slot, or any time inside each day or month."""
    times = anchors(time_axis, reading)
    if reading.step < DAY:
        return times - SHARES[reading.stamp] * reading.step - utc_offset
    if reading.stamp == "bounds":
        return times
    slack = max(_JITTER, time_axis.resolution)

    def is_midnight(times: np.ndarray) -> np.ndarray:
        return (times + slack) % DAY <= 2 * slack

    # A day or month belongs to its date on the writer's clock.
    if utc_offset and not is_midnight(times).all() and _is_about_midnight(times - utc_offset):
        times = np.rint((times - utc_offset) / DAY) * DAY
    elif not is_midnight(times).all():
        times = times + time_axis.zone
    if reading.stamp == "end" and not time_axis.step:
        nudge = -2 * slack  # into the day that ends at that midnight
    else:
        nudge = slack
    return times + np.where(is_midnight(times), nudge, 0)


def _is_about_midnight(times: np.ndarray) -> bool:
    """Within the hour by which daylight saving time moves it."""
    return not (np.abs((times + DAY / 2) % DAY - DAY / 2) > HOUR + _JITTER).any()


def _origin(times: np.ndarray, step: int, tolerance: float) -> int:
    """The phase of the time steps: 0 or half a step if the stamps fit, else their usual one."""
    phases = times[:100_000] % step
    for origin in (0, step // 2):
        if np.median(np.abs((phases - origin + step / 2) % step - step / 2)) <= min(
            tolerance, step / 5
        ):
            return origin
    centre = np.angle(np.exp(2j * np.pi * phases / step).mean()) / (2 * np.pi) * step
    common, count = Counter(np.rint(phases).tolist()).most_common(1)[0]
    return int(common if count > len(phases) / 2 else round(centre / 60) * 60) % step


def _stamp_within_bounds(time_axis: TimeAxis) -> str:
    assert time_axis.bounds is not None
    longest = np.ptp(time_axis.bounds, axis=1).argmax()
    start, end = time_axis.bounds[longest]
    share = (time_axis.stamps[longest] - start) / max(end - start, 1)
    return min(("start", "center", "end"), key=lambda stamp: abs(SHARES[stamp] - share))
