"""Readings that differ only by some minutes, and so put no light into the night.

Dawn and dusk tell them apart, if anything does.
"""

from collections.abc import Collection
from typing import NamedTuple

from gridsolar.config.settings import Input
from gridsolar.core.time import DAY, HOUR
from gridsolar.sources.assemble import Assembly
from gridsolar.sources.readings import Reading
from gridsolar.sources.sampled_readings import SampledReadings
from gridsolar.sources.solar_check_sample import CheckSample
from gridsolar.sources.solar_fit import TOLERATED_MISFIT, Fit

_SAME_MISFIT = TOLERATED_MISFIT / 250
#: Asymmetries: the most that weather gives, and the most that counts as none.
_MOST_ASYMMETRY, _NO_ASYMMETRY = 0.8, 0.3
_MOST_ASYMMETRY_IN_DOUBT = 0.55
_CLEARLY_MORE = 0.45
#: Seconds. A guess that is more lopsided than weather is about so far off.
_LEEWAY_OF_A_BAD_GUESS = 15 * 60
_FEWEST_DAYS = 5


class Choice(NamedTuple):
    reading: Reading
    #: The seconds by which a reading that fits as well would move the light.
    leeway: int = 0
    rivals: tuple[Reading, ...] = ()


def among_rivals(
    assembly: Assembly,
    sample: CheckSample,
    chosen: Reading,
    settings: Input,
    others: Collection[Reading] = (),
) -> Choice:
    """``chosen``, unless a rival is clearly better; and how far off it may still be.

    Its rivals are the readings of its own kind, and any ``others`` that give the same sum.
    """
    readings, certainty = assembly.doubt
    is_stated = certainty == "stated" and _time(chosen) == _time(readings[0])
    if is_stated or chosen.step >= DAY or chosen.accumulation:
        return Choice(chosen)
    rivals = [
        one for one in readings if one.is_usable and (one.kind == chosen.kind or one in others)
    ]
    whole = SampledReadings(assembly, sample, settings)
    own = whole.fit(chosen)
    if sample.day_count >= _FEWEST_DAYS:
        fits = {one: whole.fit(one) for one in rivals}
        better = [one for one, fit in fits.items() if _fits(fit, own) and _is_lopsided(own, fit)]
        chosen = min(better, key=lambda one: abs(fits[one].edge_asymmetry), default=chosen)

    # A rival need only fit a third of the days: the others may be the faulty ones.
    months = [sample.where(month) for month in sample.months(assembly.record.timing.calendar)]
    fewest = max(_FEWEST_DAYS, sample.day_count / 3)
    parts = [one for one in months if fewest <= one.day_count < sample.day_count]
    apart: dict[Reading, int] = {}
    for sampled in (whole, *(SampledReadings(assembly, one, settings) for one in parts)):
        own = sampled.fit(chosen)
        for rival in rivals:
            if _fits(fit := sampled.fit(rival), own) and not _is_lopsided(fit, own):
                apart[rival] = round(own.apart(fit))
    if chosen not in readings and rivals:  # Its offset was fitted, and may be owed to the weather.
        unshifted = min(rivals, key=lambda one: whole.fit(one).apart(whole.fit(chosen)))
        apart = {unshifted: round(whole.fit(unshifted).apart(whole.fit(chosen)))} | apart
    leeway = max(apart.values(), default=0)
    is_guess = certainty == "unknown" or chosen != readings[0]
    asymmetry = abs(whole.fit(chosen).edge_asymmetry)
    is_odd = asymmetry > _MOST_ASYMMETRY
    if certainty == "unknown" and chosen.step > HOUR and chosen.stamp in ("start", "center", "end"):
        # Only a low sun could show a small offset in such means, and no step may have one.
        is_odd = not asymmetry < _MOST_ASYMMETRY_IN_DOUBT
    if is_guess and is_odd and sample.day_count >= _FEWEST_DAYS:
        leeway = max(leeway, _LEEWAY_OF_A_BAD_GUESS)
    return Choice(chosen, leeway, tuple(one for one, seconds in apart.items() if seconds))


def _time(reading: Reading) -> tuple[object, ...]:
    return reading.step, reading.stamp, reading.shift


def _fits(fit: Fit, other: Fit) -> bool:
    return fit.misfit <= other.misfit + _SAME_MISFIT


def _is_lopsided(fit: Fit, other: Fit) -> bool:
    """Whether its mornings and evenings differ more than the other's, and not by weather."""
    pairs = (fit.asymmetry, other.asymmetry), (fit.edge_asymmetry, other.edge_asymmetry)
    return any(
        abs(own) > abs(others) + _CLEARLY_MORE
        and (abs(others) < _NO_ASYMMETRY or abs(own) > 1.5 * _MOST_ASYMMETRY)
        for own, others in pairs
    )
