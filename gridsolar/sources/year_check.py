"""Whether some years of a record of days or months are wrong throughout.

Month by month, such a year could pass: the summer of means without their nights looks like a
desert's, and a desert in other units like a dull winter.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from gridsolar.core.grid import Tile
from gridsolar.core.time import DAY, Month, month_ranges
from gridsolar.sources.clear_sky_check import beyond_clear_sky, is_suspect
from gridsolar.sources.record import Record
from gridsolar.sources.solar_check import TOO_CLEAR
from gridsolar.sources.solar_check_sample import DAYS_TO_BE_SURE, sample_of_months
from gridsolar.sources.solar_fit import Fit

Year = tuple[Month, ...]
#: Sampled of each year to see whether it is suspect, and of a suspect one to compare it.
_FEWEST_DAYS, _MOST_DAYS = 6, 4 * DAYS_TO_BE_SURE
#: A greater clearness is from other units, of which the kernel leaves no month.
_CLEAREST_DAYLIGHT = 1.6
#: Half of what the clearest month of the dullest years has.
_LEAST_PEAK = 0.15
#: Factors between a year's mean clearness and that of the others. Weather gives up to about 1.2.
_SUSPECT_FACTOR, _MOST_FACTOR = 1.25, 1.5
_OTHER_UNITS = (
    "They are probably in other units than the rest, such as MJ m-2 day-1: mend them or their "
    'units. If the values are right, set input.checks to "warn".'
)
_TOO_DULL = f"no clear day or month. {_OTHER_UNITS}"
_DULLER = f"far less light than the other years. {_OTHER_UNITS}"
_BRIGHTER = (
    "far more light than the other years. They are probably means of the daylight hours only, or "
    'in other units: mend them. If the values are right, set input.checks to "warn".'
)


def fault_of_years(record: Record, tile: Tile, has_fault: bool) -> str | None:
    """If the record ``has_fault`` as a whole, only one that lies in fewer than all its years."""
    years = _years(record, 1)
    if record.timing.step < DAY or len(years) < 2:
        return None
    found = _Examiner(record, tile).faults(years)
    if not found or (has_fault and len(found) >= sum(len(year) > 6 for year in years)):
        return None
    (first, fault), calendar = next(iter(found.items())), record.timing.calendar
    months = [month for year, its in found.items() if its == fault for month in year]
    pieces = record.main.between(first[0].start(calendar), first[-1].end(calendar)).pieces
    files = " to ".join(dict.fromkeys(str(pieces[end].location) for end in (0, -1)))
    return f"{files}: the values of {month_ranges(months)} have {fault}"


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

    def faults(self, years: list[Year]) -> dict[Year, str]:
        suspects = list(filter(self._is_suspect, years))
        months = {month for year in suspects for month in year}
        from_july = [year for year in _years(self._record, 7) if months.intersection(year)]
        return self._by_sun(suspects) or self._by_sun(from_july) or self._by_other_years(years)

    def _sampled(self, year: Year, fewest_days: int) -> Fit | None:
        """Without what the kernel makes gaps of anyway."""
        if not (sample := sample_of_months(self._record, self._tile, year, fewest_days)):
            return None
        fit = sample.fit(self._record)
        is_gap = (fit.step_clearness > _CLEAREST_DAYLIGHT) | (fit.ghi <= 0)
        return replace(fit, ghi=np.where(is_gap, np.nan, fit.ghi))

    def _is_suspect(self, year: Year) -> bool:
        fit = self._fit(year, _FEWEST_DAYS)
        return bool(fit and (is_suspect(fit, self._step) or _is_dull(fit)))

    def _by_sun(self, years: Iterable[Year]) -> dict[Year, str]:
        found = {}
        for year in years:
            if not (fit := self._fit(year, DAYS_TO_BE_SURE)):
                continue
            if beyond_clear_sky(fit, self._step):
                found[year] = TOO_CLEAR
            elif _is_dull(fit) and _months_with_sun(fit) > 6:
                found[year] = _TOO_DULL
        return found

    def _by_other_years(self, years: list[Year]) -> dict[Year, str]:
        """A dull climate's means without their nights still describe a possible sky."""
        rough = {year: self._clearness(year, _FEWEST_DAYS) for year in years if len(year) >= 10}
        rough = {year: clearness for year, clearness in rough.items() if clearness}
        if len(rough) < 3:
            return {}
        found, usual = {}, np.median(list(rough.values()))
        typical = sorted(rough, key=lambda year: abs(rough[year] - usual))
        for year, clearness in rough.items():
            if 1 / _SUSPECT_FACTOR < clearness / usual < _SUSPECT_FACTOR:
                continue
            others = [one for one in typical if one != year][:3]
            if not all(map(self._has_all_seasons, (year, *others))):
                continue
            own = self._clearness(year, _MOST_DAYS)
            factors = np.array([own / self._clearness(one, DAYS_TO_BE_SURE) for one in others])
            if (factors > _MOST_FACTOR).mean() > 0.5:
                found[year] = _BRIGHTER
            elif (factors < 1 / _MOST_FACTOR).mean() > 0.5:
                found[year] = _DULLER
        return found

    def _has_all_seasons(self, year: Year) -> bool:
        fit = self._fit(year, DAYS_TO_BE_SURE)
        return bool(fit and _months_with_sun(fit) >= 9)

    def _clearness(self, year: Year, fewest_days: int) -> float:
        """The mean of its steps'; 0 without any."""
        fit = self._fit(year, fewest_days)
        return float(fit.clearness.mean()) if fit and fit.clearness.size else 0.0


def _is_dull(fit: Fit) -> bool:
    return bool(fit.peaks.size and fit.peaks[0] < _LEAST_PEAK)


def _months_with_sun(fit: Fit) -> int:
    has_sun = np.isfinite(fit.step_clearness).any(axis=1)
    return len({Month.containing(start, fit.calendar) for start in fit.starts[has_sun]})
