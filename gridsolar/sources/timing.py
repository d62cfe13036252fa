"""What a record's stamps mean, and the regular slots that they fall in."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridsolar.config.settings import Input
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
    parse_step,
)
from gridsolar.io.cf.time_axis import TimeAxis
from gridsolar.physics.models import Resolution
from gridsolar.sources.header_cache import File
from gridsolar.sources.product import Convention, FileFacts

_MINUTES = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720)
_STEPS = np.array([*(60 * minutes for minutes in _MINUTES), DAY, MONTH, YEAR])
_JITTER = 90
#: How far through its interval a stamp sits.
_SHARES = {"instant": 0.0, "start": 0.0, "center": 0.5, "end": 1.0}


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
    return _nearest_step(float(gaps[np.abs(gaps - typical) <= tolerance].mean()))


def record_spacing(time_axes: Sequence[TimeAxis]) -> int | None:
    """From the longest file, if it has 12 stamps: pooling files that overlap may understate it."""
    longest = max(time_axes, key=lambda time_axis: len(time_axis.stamps))
    if longest.step or len(longest.stamps) >= 12:
        return longest.step or spacing_of(longest.stamps)
    return spacing_of(np.concatenate([time_axis.stamps for time_axis in time_axes]))


def _nearest_step(seconds: float) -> int:
    step = int(_STEPS[np.abs(np.log(_STEPS / seconds)).argmin()])
    if abs(step / seconds - 1) < 0.15:
        return step
    return round(seconds)


def step_and_stamp(
    file: File, facts: FileFacts, convention: Convention, settings: Input
) -> tuple[int, str]:
    """The step and stamp of one file. The stamp "bounds" says that its own bounds decide."""
    time_axis = file.time_axis
    assert time_axis
    if convention.refusal:
        raise InputError(f"{file.location}: {convention.refusal}")
    if time_axis.bounds is None:
        width = 0.0
    else:
        width = float(time_axis.bounds[0, 1] - time_axis.bounds[0, 0])
    is_product_instant = convention.stamp == "instant" and not facts.method and width < HOUR
    is_point = facts.method == "point" or (time_axis.bounds is not None and not width)
    has_bounds = width > 0 and not is_point and not is_product_instant
    step = parse_step(settings.step) if settings.step else time_axis.step
    if not step and has_bounds:
        step = _nearest_step(width)
    step = step or _step_without_bounds(file, facts, convention)
    if step != MONTH and DAY % step:
        span = "a year" if step == YEAR else f"{step / HOUR:g} hours"
        raise InputError(
            f"{file.location}: a value seems to cover {span}. Use sub-daily, daily or monthly "
            "data; "
            "if it is such data with gaps, set input.step."
        )
    if step >= DAY:
        if settings.stamp == "instant" or (is_point and not settings.stamp):
            raise InputError(
                f"{file.location}: one instant a day gives no sum. If the values are means, set "
                "input.stamp."
            )
        if settings.stamp:
            return step, settings.stamp
        if has_bounds:
            return step, "bounds"
        if convention.stamp == "end" and convention.fixed_step == DAY:
            return step, "end"
        return step, "start"
    stamp = convention.stamp
    if settings.stamp:
        stamp = settings.stamp
    elif is_point:
        stamp = "instant"
    elif has_bounds:
        stamp = "bounds"
    elif stamp == "instant" and facts.method in ("mean", "sum"):
        stamp = None  # The product's instants have been averaged since.
    if stamp is None:
        raise InputError(
            f"{file.location}: nothing says whether a value of {facts.variable.name} is an "
            "instant "
            f"or a mean over {format_step(step)}, or where its stamp sits. "
            "Set input.stamp to instant, start, center or end."
        )
    return step, stamp


def _step_without_bounds(file: File, facts: FileFacts, convention: Convention) -> int:
    assert file.time_axis
    declared, spacing = convention.declared_step, facts.spacing
    if convention.fixed_step:
        return convention.fixed_step
    if declared and spacing and declared < DAY <= spacing and facts.method not in ("mean", "sum"):
        raise InputError(
            f"{file.location}: the product has steps of {format_step(declared)} but these stamps "
            "are "
            "days apart, so the values may be means, sums or samples. Set input.step (1D or 1MS), "
            "and input.units if they are energies (a mean of hourly sums is 'J m-2 h-1')."
        )
    is_stale = declared and spacing and declared < DAY <= spacing
    if len(file.time_axis.stamps) == 1 and not is_stale:
        step = declared or spacing
    else:
        step = spacing or declared
    if step is None:
        raise InputError(
            f"{file.location}: has one stamp, and nothing says what time it covers. "
            "Set input.step, for example to 1D or 1MS."
        )
    return step


def slot_times(
    files: Sequence[File], stamps: Sequence[str], step: int
) -> tuple[Timing, list[np.ndarray]]:
    """The record's timing, and each file's slots; NaN for a step that is no time."""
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
            _nominal(time_axis, stamp, step)
            for time_axis, stamp in zip(time_axes, stamps, strict=True)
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
            raise InputError(
                f"{files[int(np.searchsorted(lengths, index, 'right'))].location}: the step at "
                f"{format_time(times[index], calendar)} does not fit the record's steps of "
                f"{format_step(step)}. Check input.step, or run files of different timing apart."
            )
        times = slots
    if stamps[0] != "bounds":
        stamp = stamps[0]
    else:
        stamp = _stamp_within_bounds(time_axes[0], step)
    return Timing(step, stamp, calendar, origin, time_axes[0].is_climatology), np.split(
        times, lengths[:-1]
    )


def _nominal(time_axis: TimeAxis, stamp: str, step: int) -> np.ndarray:
    """The start of each sub-daily slot, or any time inside each day or month."""
    if stamp == "bounds" and time_axis.bounds is not None:
        middles = time_axis.bounds.mean(axis=1)
        if step < DAY:
            return middles - step / 2
        return middles
    if step < DAY:
        return time_axis.stamps - _SHARES[stamp] * step
    slack = max(_JITTER, time_axis.resolution)
    is_midnight = (time_axis.stamps + slack) % DAY <= 2 * slack
    if stamp == "end" and not time_axis.step:
        nudge = -2 * slack  # into the day that ends at that midnight
    else:
        nudge = slack
    return time_axis.stamps + np.where(is_midnight, nudge, 0)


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


def _stamp_within_bounds(time_axis: TimeAxis, step: int) -> str:
    assert time_axis.bounds is not None
    share = (time_axis.stamps[0] - time_axis.bounds[0, 0]) / np.ptp(time_axis.bounds[0])
    return min(("start", "center", "end"), key=lambda stamp: abs(_SHARES[stamp] - share))
