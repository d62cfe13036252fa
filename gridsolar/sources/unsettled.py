"""The message for a record that neither its files nor the sun settle, with the keys that would."""

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.errors import InputError, listing
from gridsolar.core.time import DAY, HOUR, MONTH, format_step
from gridsolar.sources.assemble import Assembly
from gridsolar.sources.entries import Entry
from gridsolar.sources.readings import Reading, nearest_stamp
from gridsolar.sources.resampled_era5 import MEAN_OF_TOTALS
from gridsolar.sources.solar_check import SUMMER_TIME, odd_units, resampled_units
from gridsolar.sources.solar_check_sample import CheckSample
from gridsolar.sources.solar_fit import CLEAREST, DULL
from gridsolar.sources.timing import anchors


def _keys(reading: Reading, entry: Entry, settings: Input) -> str:
    """Those that ask for a reading."""
    stamp, shift, axis = reading.stamp, reading.shift, entry.time_axis
    if stamp == "bounds" and reading.step < DAY:
        to_middle = 60 * round(np.nanmedian(anchors(axis, reading) - axis.stamps) / 60)
        stamp, shift = nearest_stamp(to_middle - reading.step / 2, reading.step)
    keys = {
        "step": format_step(reading.step),
        "stamp": stamp,
        "units": reading.explicit_units(entry.units(settings), entry.scale(settings)),
    }
    words = [f'input.{key} = "{value}"' for key, value in keys.items() if value != "bounds"]
    if shift:
        words.append(
            f"input.utc_offset_hours = {(settings.utc_offset_hours or 0) - shift / HOUR:g}"
        )
    return ", ".join(words)


def choices(readings: list[Reading], entry: Entry, settings: Input) -> str:
    scale = entry.scale(settings)
    return "; or ".join(
        f"{one.describe(scale)} ({_keys(one, entry, settings)})" for one in readings[:4]
    )


def sample_or_whole(
    assembly: Assembly, sample: Reading, whole: Reading, settings: Input
) -> InputError:
    first, short, long = assembly.entries[0], format_step(sample.step), format_step(whole.step)
    return InputError(
        f"{first.file.location}: its time bounds are {short} wide, but {long} apart, and the sun "
        "does not tell why. If xarray's resample or coarsen has averaged them with the values, set "
        f'{_keys(whole, first, settings)}; if single steps were picked out, input.step = "{short}".'
    )


def lopsided(assembly: Assembly, best: Reading, settings: Input) -> InputError:
    first = assembly.entries[0]
    return InputError(
        f"{first.file.location}: {first.variable.name} fits the sun best as "
        f"{best.describe(first.scale(settings))}, but its mornings then differ much from its "
        "afternoons, as they would on another clock. Check that input.utc_offset_hours (now "
        f"{settings.utc_offset_hours or 0:g}) is the files' own. If it is, and the weather is so, "
        f"set {_keys(best, first, settings)}."
    )


def unsettled(
    assembly: Assembly, sample: CheckSample | None, best: list[Reading], settings: Input
) -> InputError:
    first, readings = assembly.entries[0], assembly.doubt.readings
    subject, step = f"{first.file.location}: ", format_step(readings[0].step)
    name, units, scale = first.variable.name, first.units(settings), first.scale(settings)
    of_totals = f" {MEAN_OF_TOTALS}" * first.product.name.startswith("era5")
    if best and any(one.shift for one in readings) and readings[0].step == MONTH:
        hours = max(one.shift for one in readings) / HOUR
        return InputError(
            f"{subject}its months are stamped {hours:g} h before the next begins. If that is "
            f"midnight on the first by a local clock, set input.utc_offset_hours = {-hours:g}; if "
            "it is the month's end, set input.stamp to end."
        )
    if (
        readings[0].step == MONTH
        and sample
        and not best
        and (found := sample.fit(assembly.record).clearness).size
    ):
        return InputError(odd_units(assembly.record, float(np.median(found))))
    if readings[0].step >= DAY:
        some_hours = f"; a sum of only every third hour is in '3 {units}'" * scale.is_energy
        return InputError(
            f"{subject}the product has shorter steps, but these stamps are {step} apart, and the "
            "sun does not tell whether the values are means, sums or single steps. For means or "
            f"sums set input.step (1D or 1MS), and input.units unless they are {units}: "
            f"{resampled_units(units, readings[0].step)}{some_hours}. "
            f"Single steps give no sum.{of_totals}"
        )
    if any(one.accumulation for one in best) or settings.accumulation in ("total", "mean"):
        fitting = listing((one.describe(scale) for one in best), 3) or "none of the usual restarts"
        return InputError(
            f"{subject}the sun does not tell how {name} adds up; it fits {fitting}. Set "
            "input.accumulation (none, total or mean) and input.restart_hours: none for ERA5, and "
            "total with [0] for ERA5-Land. If the stamps have been moved to local time, set "
            f"input.utc_offset_hours too.{of_totals}"
        )
    if any(one.mean_of and not one.is_usable for one in best):
        return InputError(
            f"{subject}as sums over {step}, {name} is too dull for any but a wholly overcast "
            f"record. Set input.units: {resampled_units(units, readings[0].step)}. If it is right, "
            f"set {units!r}."
        )
    if any(one.sum_of and not one.is_usable for one in best):
        if not all(one.sum_of for one in best):
            return InputError(
                f"{subject}the sun does not tell whether {name} holds a clear sky's means over "
                f'{step} or a dull one\'s sums. For means, set input.units = "{units}"; '
                f"{resampled_units(units, readings[0].step)}."
            )
        return InputError(
            f"{subject}{name} is too large for means over {step}, and the sun does not tell what "
            f"was summed. Set input.units: {resampled_units(units, readings[0].step)}; but if a "
            f"mean was taken of sums of two values, it is in '0.5 {units}'."
        )
    if len(best) > 1 and any(
        one.step != readings[0].step or one.shift or one.mean_of or one.sum_of for one in best
    ):
        # A sample puts the light where a mean does, and so is not among the best.
        samples = [one for one in readings if one.stamp == "bounds" and one.step < best[0].step]
        best = best + samples
        return InputError(
            f"{subject}{name} seems to have been resampled, and the sun does not tell how. It "
            f"may hold {choices(best, first, settings)}. Set the keys of the right one, or your "
            "own."
        )
    remedy = "Set input.stamp to instant, start, center or end."
    if readings[0].step > HOUR:
        remedy += " If some steps were picked out, set input.step to the time that each covers."
    fit = sample.fit(assembly.record) if sample else None
    if (
        fit
        and fit.clearness.size
        and not (fit.peaks.max(initial=0) >= DULL and np.median(fit.clearness) < CLEAREST)
    ):
        return InputError(odd_units(assembly.record, float(np.median(fit.clearness))))
    if fit and fit.summer_time() is not None:
        return InputError(subject + SUMMER_TIME)
    # Long steps hide too much for any offset to be fitted.
    is_fine = readings[0].step <= HOUR
    if fit and is_fine and not best and (offset := fit.offset(is_exacting=True)):
        hours = (settings.utc_offset_hours or 0) - offset / HOUR
        remedy = (
            'None fits the sun in UTC, but input.stamp = "center" with '
            f"input.utc_offset_hours = {hours:g} does. Set those, if the stamps are local "
            "time."
        )
        if abs(offset) == readings[0].step / 2:
            stamp = "start" if offset > 0 else "end"
            remedy = f'Most days fit input.stamp = "{stamp}". Set that, if it is so.'
    return InputError(
        f"{subject}nothing says whether a value of {name} is an instant or a mean over {step}, or "
        f"where its stamp sits. {remedy}"
    )
