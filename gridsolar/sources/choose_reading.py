"""Where the files allow several readings, choosing the one that fits the sun."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.time import DAY, HOUR, MONTH
from gridsolar.physics.limits import HIGHEST_IRRADIANCE
from gridsolar.sources.assemble import Assembly
from gridsolar.sources.readings import Reading
from gridsolar.sources.rival_readings import Choice, among_rivals
from gridsolar.sources.sampled_readings import SampledReadings
from gridsolar.sources.solar_check_sample import CheckSample, take_sample
from gridsolar.sources.solar_fit import CLEAREST, DULL, SUSPECT, TOLERATED_MISFIT, Fit
from gridsolar.sources.unsettled import lopsided, sample_or_whole, unsettled

#: The highest clearness in a sample. It lies between these.
_DIMMEST, _BRIGHTEST = 0.15, 1.15
#: They can lift a short step beyond the clearest sky.
_BRIGHT_CLOUDS = 1.05
#: Peaks so far apart differ by a factor, and not by their stamps.
_TWICE = 1.8
_NO_MISFIT = TOLERATED_MISFIT / 25
_WORST_MISFIT = 0.005
_NATURAL_ASYMMETRY = 0.3
_FEWEST_DAYS = 5
_LONGEST_DELAY = 20 * 60
_DAYS_IF_IN_DOUBT = 24
#: Clear days share a ceiling: of so many, most peak above this share of it. Dull days scatter.
_DAYS_FOR_A_CEILING, _NEAR_THE_CEILING = 20, 0.8


def choose_reading(assembly: Assembly, sample: CheckSample | None, settings: Input) -> Choice:
    """Raises InputError if neither the files nor the sun settle it."""
    readings, certainty = assembly.doubt
    usable = [one for one in readings if one.is_usable]
    if (
        len(usable) == 1
        and (certainty != "unknown" or usable[0] is not readings[0])
        and all(one.is_usable for one in readings[1:])
    ):
        return Choice(usable[0])
    best: list[Reading] = []
    if sample and not assembly.record.is_cloud_index:
        sampled = SampledReadings(assembly, sample, settings)
        best = _best(assembly, sampled, settings)
        is_settled = best == readings[:1] and certainty != "unknown"
        if not is_settled and (larger := take_sample(assembly.record, _DAYS_IF_IN_DOUBT)):
            sample = _without_faulty_months(assembly, larger, settings)
            sampled = SampledReadings(assembly, sample, settings)
            best = _best(assembly, sampled, settings)
        if len(best) == 1 and best[0].is_usable:
            if _hides_an_offset(best[0], readings[0], sampled):
                raise lopsided(assembly, best[0], settings)
            if whole := _whole_steps_that_fit(best[0], assembly, sampled):
                raise sample_or_whole(assembly, best[0], whole, settings)
            return among_rivals(assembly, sample, best[0], settings)
    is_either_usual = (
        certainty == "usual"
        and readings[0] in best
        and not any(one.accumulation for one in best)
        and _give_one_sum(best, assembly, settings)
    )
    if sample and is_either_usual:
        return among_rivals(assembly, sample, readings[0], settings, best)
    if certainty != "unknown" and not best and not _is_dull(assembly, sample, settings):
        return Choice(readings[0])
    raise unsettled(assembly, sample, best, settings)


def _hides_an_offset(guess: Reading, own: Reading, sampled: SampledReadings) -> bool:
    """Whether another stamp leaves the days more lopsided than any weather could."""
    if guess.stamp == own.stamp or guess.accumulation:
        return False
    return _lopsidedness(sampled.fit(guess), sampled.spacing) > 2 * _NATURAL_ASYMMETRY


def _whole_steps_that_fit(
    chosen: Reading, assembly: Assembly, sampled: SampledReadings
) -> Reading | None:
    """Averaged bounds are as narrow as those of a sample, and put the light at the same time."""
    if not (chosen.stamp == "bounds" and 2 * chosen.step < sampled.spacing):
        return None
    own = sampled.fit(chosen)
    for one in assembly.doubt.readings:
        if one.stamp == "bounds" and one.step > chosen.step:
            fit = sampled.fit(one)
            is_of_whole_parts = not np.median(np.rint(fit.starts / 60) % (chosen.step / 60))
            # Only the days whose sunrise falls beside a sampled step tell, so all of them count.
            fits_as_well = fit.misfits.mean() <= 2 * own.misfits.mean() + _NO_MISFIT
            if is_of_whole_parts and fits_as_well and _are_alike(own, fit):
                return one
    return None


def _give_one_sum(readings: list[Reading], assembly: Assembly, settings: Input) -> bool:
    scale = assembly.entries[0].scale(settings)
    factors = [one.converted(scale).to_irradiance(one.step) for one in readings if one.is_usable]
    return bool(np.allclose(factors, factors[:1], atol=0))


def _without_faulty_months(assembly: Assembly, sample: CheckSample, settings: Input) -> CheckSample:
    """If no reading fits it all, the most months that one does fit. The kernel judges the rest.

    Otherwise a month with wrong stamps would draw the choice away from what suits the others.
    """
    readings = [one for one in assembly.doubt.readings if one.is_usable and one.step < DAY]
    whole = SampledReadings(assembly, sample, settings)
    months = sample.months(assembly.record.timing.calendar)
    if len(months) < 2 or any(whole.fit(one).misfit < TOLERATED_MISFIT for one in readings):
        return sample
    parts = [SampledReadings(assembly, sample.where(month), settings) for month in months]
    most, fewest_days = sample, max(_FEWEST_DAYS, sample.day_count / 3)
    for reading in readings:
        is_sound = np.ones(len(sample.slots), bool)
        for month, part in zip(months, parts, strict=True):
            fit = part.fit(reading)
            if not (fit.misfit < _NO_MISFIT and _is_possible(reading, fit)):
                is_sound &= ~month
            if sample.where(is_sound).day_count < fewest_days:
                break
        else:
            most = sample.where(is_sound)
            fewest_days = most.day_count + 1
    return most


def _is_dull(assembly: Assembly, sample: CheckSample | None, settings: Input) -> bool:
    """Whether a record that has been resampled is also too dull to be taken at its word."""
    if not sample or assembly.doubt.certainty != "usual" or settings.units:
        return False
    peaks = sample.fit(assembly.record).peaks
    return len(peaks) >= 2 * _FEWEST_DAYS and peaks[0] < DULL


def _best(assembly: Assembly, sampled: SampledReadings, settings: Input) -> list[Reading]:
    """The readings that fit, without those that only repeat a better one."""
    readings, certainty = assembly.doubt
    own, fit = readings[0], sampled.fit(readings[0])
    is_stated = certainty == "stated"
    if is_stated and fit.misfit < TOLERATED_MISFIT and SUSPECT <= fit.peak_clearness <= CLEAREST:
        return [own]

    fits = {one: sampled.fit(one) for one in readings if one.is_usable or one is not own}
    fits = {one: fit for one, fit in fits.items() if _is_possible(one, fit)}
    if not fits:
        return []
    fits = _without_the_dull(fits, sampled.spacing)
    least = min(fit.misfit for fit in fits.values())
    fits = {
        one: fit
        for one, fit in fits.items()
        if fit.misfit <= 2 * least + (TOLERATED_MISFIT if is_stated and one is own else _NO_MISFIT)
    }
    fits = _by_clearness(_without_halves(fits))
    if is_stated and own in fits:
        return [own]
    if own.step == MONTH and any(one.shift for one in fits):
        return _by_symmetry(list(fits), fits)

    def preference(one: Reading) -> tuple[bool, int]:
        return one is not own or certainty == "unknown", round(10 * fits[one].misfit / _NO_MISFIT)

    best: list[Reading] = []
    for one in sorted(fits, key=preference):
        if not any(_are_alike(fits[one], fits[other]) for other in best):
            best.append(one)
    if best[0].step == DAY and (best[0] is not own or certainty == "unknown"):
        # It may be half of the truth, as the mean of a day's running totals is.
        is_dull = len(fits[best[0]].peaks) > 5 and fits[best[0]].peaks[0] < SUSPECT
        return [] if is_dull else best
    best = _by_custom(best, fits, assembly.entries[0].convention.may_accumulate)
    best = _by_symmetry(best, fits)
    if len(best) != 1 or own.step >= DAY or not best[0].is_usable:
        return best
    fit = fits[best[0]]
    is_guess = certainty == "unknown" or best[0] is not own
    if (
        is_guess
        and len(fit.peaks) >= 2 * _FEWEST_DAYS
        and fit.peaks[0] < DULL
        and not settings.units
    ):
        return []
    if certainty == "unknown" and not best[0].accumulation:
        return _on_time(best[0], fit, sampled.spacing)
    return best


def _on_time(reading: Reading, fit: Fit, spacing: float) -> list[Reading]:
    """The best of some guesses may still be off: by a scan delay, or by more, and is then none."""
    offset = fit.offset(is_exacting=True)
    if abs(offset) > _LONGEST_DELAY or fit.summer_time() is not None:
        return []
    if _lopsidedness(fit.shifted(offset), spacing) > _NATURAL_ASYMMETRY:
        return []
    return [replace(reading, shift=reading.shift + offset)]


def _lopsidedness(fit: Fit, spacing: float) -> float:
    """Long steps hide an offset at night, so that it shows only between morning and afternoon."""
    is_telling = HOUR < spacing < DAY and len(fit.peaks) >= _FEWEST_DAYS
    return abs(fit.asymmetry) if is_telling else 0.0


def _is_possible(reading: Reading, fit: Fit) -> bool:
    # A restart at night where there is none shows only in one enormous value a day.
    if (
        reading.accumulation
        and (fit.ghi > HIGHEST_IRRADIANCE).any(axis=1).sum() > len(fit.peaks) / 2
    ):
        return False
    if not np.isfinite(fit.ghi).any() or fit.peak_clearness < _DIMMEST:
        return False
    if (fit.ends - fit.starts).min() >= DAY:
        return not fit.peak_clearness > CLEAREST
    return not (fit.peak_clearness > _BRIGHTEST or fit.misfit > _WORST_MISFIT)


def _without_the_dull(fits: dict[Reading, Fit], spacing: float) -> dict[Reading, Fit]:
    """A small part of the light never exceeds the sun's, and so has the least misfit.

    Half of it may have too, at the wrong hour. Its days are then lopsided.
    """
    if not any(SUSPECT <= fit.peak_clearness <= CLEAREST for fit in fits.values()):
        return fits
    likely = {}
    for one, fit in fits.items():
        is_lopsided = _lopsidedness(fit, spacing) > 4 * _NATURAL_ASYMMETRY
        least = CLEAREST / 2 if is_lopsided else DULL
        if len(fit.peaks) < 2 * _FEWEST_DAYS or fit.peaks[0] >= least:
            likely[one] = fit
    return likely or fits


def _without_halves(fits: dict[Reading, Fit]) -> dict[Reading, Fit]:
    """Without the factors that leave half of a clear sky, if another gives a whole one.

    Wrong stamps lift the peaks, so each factor is judged by the stamps that leave them lowest.
    """
    lowest: dict[Hashable, Fit] = {}
    for one in sorted(fits, key=lambda one: fits[one].peak_clearness):
        lowest.setdefault(one.kind, fits[one])
    possible = [
        fit.peak_clearness
        for fit in lowest.values()
        if CLEAREST / 2 < fit.peak_clearness <= CLEAREST
        and fit.peaks.max(initial=0) <= _BRIGHT_CLOUDS
    ]
    halves = [
        kind
        for kind, fit in lowest.items()
        if _is_half_a_clear_sky(fit) and _TWICE * fit.peak_clearness < max(possible, default=0)
    ]
    return {one: fit for one, fit in fits.items() if one.kind not in halves}


def _is_half_a_clear_sky(fit: Fit) -> bool:
    if len(fit.peaks) < _DAYS_FOR_A_CEILING:
        return False
    has_ceiling = np.median(fit.peaks) > _NEAR_THE_CEILING * fit.peak_clearness
    return bool(fit.peaks[0] < SUSPECT or (has_ceiling and fit.peak_clearness <= CLEAREST / 2))


def _by_clearness(fits: dict[Reading, Fit]) -> dict[Reading, Fit]:
    """Of two readings that differ by a factor, one is too clear, or else the other too dull."""
    peaks = {one: fit.peaks.max(initial=0) for one, fit in fits.items()}
    likely = [peak for peak in peaks.values() if SUSPECT <= peak <= CLEAREST]
    if not likely:
        return fits
    return {
        one: fits[one]
        for one, peak in peaks.items()
        if SUSPECT <= peak <= _BRIGHT_CLOUDS or max(likely) / _TWICE < peak < _TWICE * min(likely)
    }


def _by_custom(
    best: list[Reading], fits: dict[Reading, Fit], may_accumulate: bool
) -> list[Reading]:
    """Of readings that the sun cannot tell apart, the far more common ones."""
    plain = [one for one in best if not one.accumulation]
    # Where a total is still zero at a restart, nothing shows it.
    usual = [
        one for one in best if one.accumulation and one.accumulation.restart_hours in (None, (0,))
    ]
    if not plain:
        return usual[:1] or best
    kept: list[Reading] = []
    for one in plain:
        if not any(_are_alike(fits[one], fits[other], 15 * 60) for other in kept):
            kept.append(one)
    return kept + usual[: int(may_accumulate)]


def _by_symmetry(best: list[Reading], fits: dict[Reading, Fit]) -> list[Reading]:
    """Months, and steps of hours, can be moved without any light falling into the night."""
    if len(best) < 2 or len(fits[best[0]].peaks) < _FEWEST_DAYS:
        return best
    margin = 0.25 if best[0].step == MONTH else 0.4
    asymmetry = {one: abs(fits[one].asymmetry) for one in best}
    least = min(asymmetry.values())
    if not least < _NATURAL_ASYMMETRY:
        return best
    return [one for one in best if not asymmetry[one] > least + margin]


def _are_alike(one: Fit, other: Fit, seconds: int = 8 * 60) -> bool:
    """Whether they put the same light at the same times."""
    difference = np.nansum(np.abs(one.ghi - other.ghi))
    return bool(one.apart(other) <= seconds and difference <= 0.02 * np.nansum(one.ghi))
