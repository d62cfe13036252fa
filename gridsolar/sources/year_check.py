"""Whether some years of a record of days or months are wrong throughout.

Month by month, such a year could pass: the summer of means without their nights looks like a
desert's, and a desert in other units like a dull winter.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from gridsolar.core.grid import Tile
from gridsolar.core.time import DAY, Month, month_ranges
from gridsolar.sources.clear_sky_check import CLEAREST_DAYLIGHT, beyond_clear_sky, is_suspect
from gridsolar.sources.record import Record
from gridsolar.sources.solar_check import TOO_CLEAR_WORDS
from gridsolar.sources.solar_check_sample import DAYS_TO_BE_SURE, sample_of_months
from gridsolar.sources.solar_fit import Fit

Year = tuple[Month, ...]
#: Sampled of each year to see whether it is suspect, and of a suspect one to compare it.
_DAYS_TO_SUSPECT, _DAYS_TO_COMPARE = 6, 4 * DAYS_TO_BE_SURE
#: Half of what the clearest month of the dullest years has.
_LEAST_PEAK_OF_A_YEAR = 0.15
#: Factors between a year's mean clearness and that of the others. Weather gives up to about 1.2.
_SUSPECT_FACTOR, _MOST_FACTOR = 1.25, 1.5
_MONTHS_OF_POLAR_SUN = 6
_IF_RIGHT = 'If the values are right, set input.checks to "warn".'
_TOO_DULL_WORDS = (
    "no clear day or month. They are probably in other units than the rest, such as MJ m-2 day-1: "
    f"mend them or their units. {_IF_RIGHT}"
)


class _Finding(NamedTuple):
    years: list[Year]
    words: str  # what their values have


def fault_of_years(record: Record, tile: Tile, has_fault: bool) -> str | None:
    """If the record ``has_fault`` as a whole, only one that lies in fewer than all its years."""
    years, calendar = _years(record, 1), record.timing.calendar
    if record.timing.step < DAY or len(years) < 2:
        return None
    found = _Examiner(record, tile).finding(years)
    if not found or (has_fault and len(found.years) >= sum(len(year) > 6 for year in years)):
        return None
    start, end = found.years[0][0].start(calendar), found.years[-1][-1].end(calendar)
    pieces = record.main.between(start, end).pieces
    files = " to ".join(dict.fromkeys(str(pieces[index].location) for index in (0, -1)))
    return f"{files}: the values of {_named(found.years)} have {found.words}"


def _named(years: Iterable[Year]) -> str:
    return month_ranges(month for year in years for month in year)


def _years(record: Record, first: int) -> list[Year]:
    """The record's months, in years that begin with the month ``first``."""
    years: dict[int, list[Month]] = {}
    for month in record.months:
        years.setdefault(month.year - (month.month < first), []).append(month)
    return list(map(tuple, years.values()))


class _Examiner:
    def __init__(self, record: Record, tile: Tile) -> None:
        self._record, self._tile, self._step = record, tile, record.timing.step
        self._fit = cache(self._sampled)

    def finding(self, years: list[Year]) -> _Finding | None:
        suspects = list(filter(self._is_suspect, years))
        months = {month for year in suspects for month in year}
        from_july = [year for year in _years(self._record, 7) if months.intersection(year)]
        return self._by_sun(suspects) or self._by_sun(from_july) or self._by_other_years(years)

    def _sampled(self, year: Year, fewest_days: int) -> Fit | None:
        """Without what the kernel makes gaps of anyway."""
        if not (sample := sample_of_months(self._record, self._tile, year, fewest_days)):
            return None
        fit = sample.fit(self._record)
        is_gap = (fit.step_clearness > CLEAREST_DAYLIGHT) | (fit.ghi <= 0)
        return replace(fit, ghi=np.where(is_gap, np.nan, fit.ghi))

    def _is_suspect(self, year: Year) -> bool:
        fit = self._fit(year, _DAYS_TO_SUSPECT)
        if not (fit and fit.peaks.size):
            return False
        # A year from July lies half in this one.
        is_dull = np.mean(fit.peaks < _LEAST_PEAK_OF_A_YEAR / 2) > 0.3
        return bool(is_dull or fit.peaks[0] < _LEAST_PEAK_OF_A_YEAR or is_suspect(fit, self._step))

    def _by_sun(self, years: Iterable[Year]) -> _Finding | None:
        fits = {year: fit for year in years if (fit := self._fit(year, DAYS_TO_BE_SURE))}
        if clear := [year for year, fit in fits.items() if beyond_clear_sky(fit, self._step)]:
            return _Finding(clear, TOO_CLEAR_WORDS)
        dull = [
            year
            for year, fit in fits.items()
            if _months_with_sun(fit) >= _MONTHS_OF_POLAR_SUN
            and fit.peaks[0] < _LEAST_PEAK_OF_A_YEAR
        ]
        return _Finding(dull, _TOO_DULL_WORDS) if dull else None

    def _by_other_years(self, years: list[Year]) -> _Finding | None:
        """A dull climate's means without their nights still describe a possible sky."""
        rough = {year: self._clearness(year, _DAYS_TO_SUSPECT) for year in years if len(year) >= 10}
        rough = {year: clearness for year, clearness in rough.items() if clearness}
        if len(rough) < 3:
            return None
        usual = np.median(list(rough.values()))
        typical = sorted(rough, key=lambda year: abs(rough[year] - usual))
        brighter, duller, unusual = set[Year](), set[Year](), []
        for year, clearness in rough.items():
            others = [one for one in typical if one != year][:3]
            is_usual = 1 / _SUSPECT_FACTOR < clearness / usual < _SUSPECT_FACTOR
            if is_usual or not self._have_like_seasons([year, *others]):
                continue
            own = self._clearness(year, _DAYS_TO_COMPARE)
            factors = {one: own / self._clearness(one, DAYS_TO_BE_SURE) for one in others}
            above = [one for one, factor in factors.items() if factor > _MOST_FACTOR]
            below = [one for one, factor in factors.items() if factor < 1 / _MOST_FACTOR]
            if 2 * max(len(above), len(below)) > len(others):
                unusual.append(year)
                brighter.update([year] if len(above) > len(below) else below)
                duller.update(above if len(above) > len(below) else [year])
        if not unusual:
            return None
        # Most years may be the wrong ones, so both kinds are named.
        own_kind, others_kind, words = duller, brighter, "less"
        if unusual[0] in brighter:
            own_kind, others_kind, words = brighter, duller, "more"
        return _Finding(
            sorted(own_kind),
            f"far {words} light than those of {_named(others_kind)}. One or the other is "
            "probably in other units, or the brighter are means of the daylight hours only: mend "
            f"them. {_IF_RIGHT}",
        )

    def _have_like_seasons(self, years: list[Year]) -> bool:
        fits = (self._fit(year, DAYS_TO_BE_SURE) for year in years)
        counts = [_months_with_sun(fit) if fit else 0 for fit in fits]
        return min(counts) >= max(max(counts) - 3, _MONTHS_OF_POLAR_SUN)

    def _clearness(self, year: Year, fewest_days: int) -> float:
        """The mean of its steps'; 0 without any."""
        fit = self._fit(year, fewest_days)
        return float(fit.clearness.mean()) if fit and fit.clearness.size else 0.0


def _months_with_sun(fit: Fit) -> int:
    has_sun = np.isfinite(fit.step_clearness).any(axis=1)
    return len({Month.containing(start, fit.calendar) for start in fit.starts[has_sun]})
