"""The reading of a file's values that its header and the user's keys suggest."""

from dataclasses import replace

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.errors import InputError
from gridsolar.core.time import DAY, HOUR, MONTH, YEAR, format_step, month_bounds, parse_step
from gridsolar.core.units import irradiance_scale
from gridsolar.io.cf.time_axis import TimeAxis
from gridsolar.io.containers.header import REWRITTEN_RANGES
from gridsolar.sources.accumulation import Accumulation
from gridsolar.sources.cdo_chain import chain_fault
from gridsolar.sources.header_cache import File
from gridsolar.sources.history import MASKED_NIGHT
from gridsolar.sources.product import Convention, FileFacts
from gridsolar.sources.readings import Reading, accumulated, nearest_stamp, shift_of_parts
from gridsolar.sources.time_bounds import Bounds
from gridsolar.sources.timing import nearest_step

_NO_SUMS = {
    "maximum",
    "minimum",
    "median",
    "percentile",
    "mode",
    "range",
    "mid_range",
    "variance",
    "standard_deviation",
    "root_mean_square",
    "sum_of_squares",
}
#: A day that is made of longer steps cannot be told from one that lacks its night.
_LONGEST_PART_OF_A_DAY = 3 * HOUR


def header_reading(
    file: File,
    facts: FileFacts,
    convention: Convention,
    bounds: Bounds,
    finest_step: int,
    settings: Input,
) -> tuple[Reading, bool]:
    """The reading, and whether the header states it. If not, it is a placeholder."""
    assert file.time_axis
    _check_is_summable(file, facts, convention, settings)
    if bounds.are_running and not settings.accumulation:
        return accumulated(finest_step, Accumulation(facts.method == "mean", None)), True

    width = bounds.width if file.time_axis.bounds is not None else 0.0
    if convention.fixed_step == DAY and width < DAY / 2:  # ERA5-Land's GRIB gives its last hour.
        return Reading(DAY, settings.stamp or "end"), True
    if facts.spacing and facts.spacing < DAY and width > 1.5 * facts.spacing and not settings.step:
        raise InputError(
            f"{file.location}: its time bounds overlap, as those of a running mean or sum do. That "
            "smears the light over the day. Use the values that it was made from."
        )
    part = _part_by_cdo(facts, bounds) if width else None
    is_product_instant = convention.stamp == "instant" and not facts.method and width < HOUR
    if not settings.step and (part or 0 < bounds.short_of_month < DAY / 2):
        _check_has_nights(file, facts)
    is_point = not (part or width > DAY) and (
        facts.method == "point" or (file.time_axis.bounds is not None and not width)
    )
    has_bounds = bool(part) or (width > 0 and not is_point and not is_product_instant)

    step, is_stated = parse_step(settings.step) if settings.step else file.time_axis.step, True
    if not step and has_bounds:
        step = _step_within_bounds(file, facts, bounds, part)
    if not step:
        step, is_stated = _step_without_bounds(file, facts, convention)
    if step != MONTH and DAY % step:
        span = "a year" if step == YEAR else f"{step / HOUR:g} hours"
        raise InputError(
            f"{file.location}: a value seems to cover {span}. Use sub-daily, daily or monthly "
            "data; if it is such data with gaps, set input.step."
        )

    natives = [part] if part else _steps_before_cdo(convention, bounds, step)
    if not settings.units and (fault := chain_fault(facts, natives, step)):
        raise InputError(f"{file.location}: {fault}")

    scale = irradiance_scale(settings.units or facts.variable.text("units"))
    is_energy = bool(scale and scale.is_energy)
    if step >= DAY:
        if settings.stamp == "instant" or (is_point and is_stated and not settings.stamp):
            raise InputError(
                f"{file.location}: its values are said to be instants, and one instant a day or "
                "month gives no sum. If they are means, as resampling leaves that word unchanged, "
                'set input.stamp = "start".'
            )
        is_end = (
            settings.accumulation == "total" or convention.fixed_step == DAY or convention.is_raw
        )
        stamp: str | None = "end" if is_end else "start"
    elif convention.stamp == "instant" and step > (convention.native_step or DAY) and is_energy:
        stamp = None  # The product's instants have been added up since.
    elif is_point and not _is_mean_of_one_step(facts, convention, is_energy):
        stamp = "instant"
    elif convention.stamp == "instant" and facts.method in ("mean", "sum"):
        stamp = None  # The product's instants have been averaged since.
    elif _has_lost_its_half_step(file, facts, convention, step):
        stamp = None
    else:
        stamp = convention.stamp
    if has_bounds:
        stamp = "bounds"
    stamp, shift, to_middles = settings.stamp or stamp, 0, file.time_axis.to_middles
    if to_middles is not None and not (stamp or convention.stamp) and facts.spacing == step:
        stamp, shift = nearest_stamp(60 * round(np.median(to_middles) / 60) - step / 2, step)

    reading = Reading(step, stamp or "center", shift, mean_of=convention.energy_seconds)
    is_sum_of_powers = facts.method == "sum" and not (is_energy or settings.units)
    if part and step == facts.spacing:
        reading = replace(
            reading,
            shift=shift_of_parts(part, convention.stamp) if stamp == "bounds" and step < DAY else 0,
            sum_of=part if is_sum_of_powers and step != MONTH else None,
        )
        if step < DAY and not (convention.stamp or settings.stamp):
            is_stated = False  # Where the stamps of its parts sat is not known.
    elif has_bounds and facts.steps_by_cdo and is_sum_of_powers:
        reading = replace(reading, sum_of=step // facts.steps_by_cdo)
    if has_bounds and step == MONTH and is_sum_of_powers:
        _check_steps_of_month(file, facts, natives, round(bounds.short_of_month))
        reading = replace(reading, sum_of=round(bounds.short_of_month) or None)
    is_of_instants = convention.stamp == "instant" and stamp != "instant" and step < DAY
    return replace(reading, is_of_instants=is_of_instants), is_stated and stamp is not None


def _check_is_summable(
    file: File, facts: FileFacts, convention: Convention, settings: Input
) -> None:
    if convention.refusal:
        raise InputError(f"{file.location}: {convention.refusal}")
    methods = [one for one in facts.methods if one in _NO_SUMS]
    if methods and not (settings.step and settings.units):
        raise InputError(
            f"{file.location}: by its cell_methods or history, {facts.variable.name} is the "
            f"{methods[0].replace('_', ' ')} in each step, from which no sum can be made. "
            "Use means or sums. If it is one after all, give input.step and input.units."
        )
    if facts.variable.text(REWRITTEN_RANGES):
        raise InputError(
            f"{file.location}: has step ranges as cdo leaves them in GRIB, which do not tell what "
            "a value covers. Repeat the cdo command with -f nc, or use the file as it was "
            "downloaded."
        )


def _check_has_nights(file: File, facts: FileFacts) -> None:
    """For means of steps shorter than a day. A whole day of zero is rightly taken for missing."""
    if operator := facts.header.attributes.get(MASKED_NIGHT):
        raise InputError(
            f"{file.location}: by its history, zeros were made missing before cdo's {operator}, so "
            f"{facts.variable.name} is a mean of the daylight only. Take the mean with the nights' "
            "zeros; if it has them, set input.step."
        )


def _is_mean_of_one_step(facts: FileFacts, convention: Convention, is_energy: bool) -> bool:
    """cdo's hourmean of hourly values leaves them as they were, with the bounds of instants."""
    if facts.method == "point" or convention.stamp == "instant":
        return False
    return bool(convention.stamp or facts.method or is_energy)


def _steps_before_cdo(convention: Convention, bounds: Bounds, step: int) -> list[int]:
    """A month's bounds lack one of them, but more if the download began late or ended early."""
    found = [convention.step_below(step), round(bounds.short_of_month)]
    late = round(bounds.hours[0] * HOUR)
    if 2 * late == found[1] and not (late % HOUR or found[0]):
        found.append(late)  # Steps that are stamped at their end lack both midnights.
    return [one for one in dict.fromkeys(found) if one]


def _check_steps_of_month(file: File, facts: FileFacts, natives: list[int], short: int) -> None:
    """A sum of powers is an energy only by the length of its steps, which the bounds may double."""
    if 0 < short < DAY and len(natives) > 1:
        units = facts.variable.text("units")
        keys = (f'"{units} ({one} s)" for steps of {format_step(one)}' for one in natives)
        raise InputError(
            f"{file.location}: {facts.variable.name} is a month's sum of {units}, but its time "
            f"bounds do not tell of which steps. Set input.units to {', or '.join(keys)}."
        )


def _has_lost_its_half_step(
    file: File, facts: FileFacts, convention: Convention, step: int
) -> bool:
    """As when xarray's resample has labelled MERRA-2's hours with their start or their end."""
    assert file.time_axis
    is_centred_product = convention.stamp == "center" and convention.native_step == step
    return is_centred_product and facts.spacing == step and not file.time_axis.stamps[0] % step


def _part_by_cdo(facts: FileFacts, bounds: Bounds) -> int | None:
    """If the bounds lack one of the steps that a value was made from, the length of those."""
    if not facts.spacing or facts.spacing == MONTH:
        return None
    part = 60 * round((facts.spacing - bounds.width) / 60)
    if part <= 0 or part > bounds.width + 60 or facts.spacing % part:
        return None
    # timselmean and timselsum write no cell_methods.
    if facts.spacing < DAY and facts.method not in ("mean", "sum") and not bounds.are_centred:
        return None
    return part


def _straddles_months(axis: TimeAxis) -> bool:
    assert axis.bounds is not None
    months = month_bounds(axis.bounds.mean(axis=1), axis.calendar)
    beyond = np.maximum(months[:, 0] - axis.bounds[:, 0], axis.bounds[:, 1] - months[:, 1])
    return bool(((beyond > 2 * DAY) & (np.ptp(axis.bounds, axis=1) < 32 * DAY)).all())


def _step_within_bounds(file: File, facts: FileFacts, bounds: Bounds, part: int | None) -> int:
    assert file.time_axis
    if facts.spacing == DAY and bounds.width < DAY - HOUR - 60:
        begins_at_midnight = part and (
            bounds.first < 60
            or part <= HOUR
            or abs(bounds.first - part) < 60
            or abs(bounds.first - part / 2) < 60
        )
        if not (begins_at_midnight and part and part <= _LONGEST_PART_OF_A_DAY):
            raise InputError(
                f"{file.location}: its time bounds span only {bounds.width / HOUR:g} hours of each "
                "day, and a mean of some hours is not the day's. Make the days from all their "
                "hours; if they were, set input.step to 1D."
            )
    if facts.spacing == MONTH and _straddles_months(file.time_axis):
        raise InputError(
            f"{file.location}: its time bounds are a month long, but of no calendar month, as when "
            "ncra has averaged several. Give the months as they came."
        )
    if facts.spacing == MONTH and 2 < bounds.hours[0] < bounds.hours[1] < 22:
        raise InputError(
            f"{file.location}: its time bounds begin at {bounds.hours[0]:g} h and end at "
            f"{bounds.hours[1]:g} h, so its months seem to be made of some hours "
            "of each day. Make them from all the hours; if they were, set input.step to 1MS."
        )
    if part and facts.spacing:
        return facts.spacing
    if facts.spacing == MONTH and bounds.width > 10 * DAY:
        return MONTH
    return nearest_step(bounds.width)


def _step_without_bounds(file: File, facts: FileFacts, convention: Convention) -> tuple[int, bool]:
    """The step, and False if the product's own is shorter than the days between the stamps."""
    assert file.time_axis
    declared, spacing = convention.declared_step, facts.spacing
    if convention.fixed_step:
        return convention.fixed_step, True
    if file.time_axis.has_stale_bounds:  # The attributes are then as stale.
        declared = None
    if declared and spacing and declared < DAY <= spacing:
        return spacing, facts.method in ("mean", "sum")
    if len(file.time_axis.stamps) == 1:
        step = declared or spacing
    else:
        step = spacing or declared
    if not (step or file.time_axis.has_stale_bounds):
        step = facts.described_step
    if step is None:
        raise InputError(
            f"{file.location}: has one stamp, and nothing says what time it covers. "
            "Set input.step, for example to 1D or 1MS."
        )
    return step, True
