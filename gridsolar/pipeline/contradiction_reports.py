"""What the sun contradicted, added up over units of work and put into words."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.errors import listing
from gridsolar.core.time import HOUR, Month, parse_step
from gridsolar.pipeline.contradictions import OF_WHOLE_DAYS, Kind
from gridsolar.sources.solar_check import offset_advice

#: A record is wrong throughout if more than this share of its cells' days is.
_THROUGHOUT = 2 / 3
_LOPSIDED = (
    "one end of the day is too clear and the other too dull",
    "The stamps there are probably off by 10 minutes to an hour, as when some files are stamped at "
    "the middle of a step and others at its end (input.stamp, input.utc_offset_hours). In steps "
    "of hours, very regular clouds can look the same; if they were resampled, try without "
    "input.stamp",
)
#: What was seen, and its likely cause.
_WORDS: dict[str, tuple[str, str]] = {
    "dark": (
        "there is no light under a high sun",
        "Missing values were probably filled with zero, or are in other units; or running totals "
        "were differenced across their restart",
    ),
    "black": (
        "there is no light all day",
        "Missing values were probably filled with zero, as xarray's sum does without min_count=1, "
        "or are in other units",
    ),
    "shifted": (
        "there is light before sunrise or after sunset, and none at the day's other end",
        "The stamps there are probably off: local time, daylight saving time, or input.stamp",
    ),
    "bright": (
        "there is more light than the sun gives",
        "The values there are probably in other units, sums of several steps, running means, or "
        "means of daylight only (input.units, input.step); or long steps whose stamps are off; or "
        "stray values on several nights",
    ),
    "dim": (
        "there is less light than under any real sky",
        "The values there are probably in other units, or means of sums (input.units, input.step)",
    ),
    "wrapped": (
        "the brightest hours collapse to almost nothing",
        "Their packing has probably wrapped round, as when files are merged with the first "
        "one's scale_factor: merge them again as floats",
    ),
    "lopsided": _LOPSIDED,
    "lopsided_kept": _LOPSIDED,
    "raised": (
        "there is light all through the night",
        "It is probably an offset, as from a bias correction or a wrong add_offset: subtract it. "
        "If the days have none, set the nights to zero",
    ),
    "night": (
        "there is light in deep night",
        "It is probably from stray images, or the noise of packing",
    ),
    "component": (
        "the files' beam or diffuse contradicts their GHI",
        "It is probably another quantity, in other units, or filled with zero "
        '(input.components = "ignore" leaves it out)',
    ),
}


@dataclass
class Contradictions:
    """By kind.

    Attributes:
        dates: For each month, its days as the bits of a number.
        cell_days: How many days of cells were found; under "judged", how many had any light.
        offsets: For each kind and seconds by which stamps are off, the units that fitted them.
    """

    dates: dict[str, dict[str, int]] = field(default_factory=dict)
    cell_days: Counter[str] = field(default_factory=Counter)
    offsets: Counter[tuple[str, int]] = field(default_factory=Counter)

    @classmethod
    def of(
        cls, month: Month, found: dict[Kind, np.ndarray], is_held: np.ndarray, is_lit: np.ndarray
    ) -> "Contradictions":
        """``is_held`` is for each day whether the files have it, and ``is_lit`` for each cell."""
        result = cls(cell_days=Counter(judged=int(is_held.sum() * is_lit.sum())))
        for kind, days in found.items():
            if numbers := np.flatnonzero(days.any(axis=1) & is_held).tolist():
                result.dates[kind] = {str(month): sum(1 << day for day in numbers)}
                result.cell_days[kind] = int(days[is_held].sum())
        return result

    @classmethod
    def from_report(cls, report: dict[str, Any]) -> "Contradictions":
        return cls(
            report.get("dates", {}),
            Counter(report.get("cell_days")),
            Counter({(kind, seconds): n for kind, seconds, n in report.get("fitted_offsets", ())}),
        )

    def as_report(self) -> dict[str, Any]:
        return {
            "dates": self.dates,
            "cell_days": self.cell_days,
            "fitted_offsets": [(*key, count) for key, count in self.offsets.items()],
        }

    def merge(self, other: "Contradictions") -> None:
        for kind, months in other.dates.items():
            own = self.dates.setdefault(kind, {})
            for month, days in months.items():
                own[month] = own.get(month, 0) | days
        self.cell_days.update(other.cell_days)
        self.offsets.update(other.offsets)

    def when(self, kind: str) -> str:
        """Such as "on 2015-05-10 to 2015-05-17"."""
        return f"on {listing(_runs(self.dates[kind]), 8)}"

    def warnings(self, settings: Input) -> dict[str, str]:
        found = {}
        for kind in _WORDS.keys() & self.dates.keys():
            if settings.checks == "warn":
                outcome = "they are kept, as input.checks is warn"
            elif kind == "lopsided_kept":
                outcome = "they are kept, as no plane faces east or west (DNI may be 6 % off)"
            elif kind == "night":
                outcome = "there, what comes without sun counts as zero"
            elif kind == "component":
                outcome = "there it is separated from ghi"
            else:
                outcome = "those values count as missing"
            found[kind] = f"{self._finding(kind)}; {outcome}. {self._cause(kind, settings)}"
        return dict(sorted(found.items()))

    def refusal(self, settings: Input) -> str | None:
        """The message for a record that is wrong throughout. Black days may be a sea of zeros."""
        counts = {kind: self.cell_days[kind] for kind in OF_WHOLE_DAYS if kind != "black"}
        if counts["lopsided"]:  # Months that only lean that way then have the same stamps.
            counts["lopsided"] += self.cell_days["leaning"]
        if settings.checks == "warn" or sum(counts.values()) <= _THROUGHOUT * max(
            self.cell_days["judged"], 1
        ):
            return None
        kind = max(counts, key=counts.__getitem__)
        cause = self._cause(kind, settings)
        return (
            f"the sun contradicts most of the record: {self._finding(kind)}. {cause}. If the "
            "values are right, set input.checks to warn"
        )

    def _finding(self, kind: str) -> str:
        count = self.cell_days[kind]
        return f"{self.when(kind)}, {_WORDS[kind][0]} ({count:,} of the cells' days)"

    def _cause(self, kind: str, settings: Input) -> str:
        offsets = [seconds for (one, seconds), _ in self.offsets.most_common() if one == kind]
        if not offsets:
            return _WORDS[kind][1]
        step = parse_step(str(settings.step)) or 0
        advice = offset_advice(offsets[0], settings, str(settings.stamp), step)
        if kind == "lopsided":
            return f"{_WORDS[kind][1]}. If it is the stamps, {advice} for those files"
        cause = f"The stamps do not fit the sun there: {advice} for those files"
        if abs(offsets[0]) == HOUR:
            cause += ". If the clock keeps daylight saving time, convert the times to UTC"
        return cause


def _runs(months: dict[str, int]) -> Iterable[str]:
    """Days that follow each other, as their first and last."""
    runs: list[list[str]] = []
    following = None
    for text, bits in sorted(months.items()):
        month = Month.parse(text)
        for day in (one for one in range(31) if bits >> one & 1):
            date = f"{text}-{day + 1:02}"
            # A model's February may have more days than the real one.
            is_extra = day >= month.days()
            if following == (month, day) or (is_extra and bits >> (day - 1) & 1):
                runs[-1][1] = date
            else:
                runs.append([date, date])
            following = (month + 1, 0) if day + 1 >= month.days() else (month, day + 1)
    return (" to ".join(dict.fromkeys(run)) for run in runs)
