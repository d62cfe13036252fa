"""A record: which file holds which slot of which variable, on one grid."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from gridsolar.files import digest
from gridsolar.formats.fields import Field
from gridsolar.formats.locations import Location
from gridsolar.grid import Grid
from gridsolar.periods import DAY, Month
from gridsolar.sources.timing import Timing


class Piece(NamedTuple):
    location: Location
    state: tuple[int, int] | None
    field: Field


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity. Entry i is step ``steps[i]`` of piece ``owners[i]``, at slot ``times[i]``."""

    pieces: tuple[Piece, ...]
    times: np.ndarray  # ascending; a slot is repeated where files overlap
    owners: np.ndarray
    steps: np.ndarray
    is_monthly_total: bool = False

    def between(self, start: float, end: float) -> "Series":
        part = slice(*np.searchsorted(self.times, [start, end]))
        used, owners = np.unique(self.owners[part], return_inverse=True)
        pieces = tuple(self.pieces[index] for index in used)
        return replace(
            self, pieces=pieces, times=self.times[part], owners=owners, steps=self.steps[part]
        )


@dataclass(frozen=True, eq=False)
class Record:
    grid: Grid
    timing: Timing
    first_day: int  # the midnight that starts it
    last_day: int
    series: dict[str, Series]  # the global first, then at most one component
    title: str = ""  # for crediting the source
    scan_delay: str | float = "none"
    has_twilight_fill: bool = False
    is_accumulated: bool = False
    is_modelled: bool = False  # known to come from a satellite or a weather model
    is_cloud_index: bool = False  # the first series is not GHI, but gives it with a clear sky
    includes_horizon: bool = False
    skips_unreadable: bool = False
    #: The share of the time that the slots cover when none is missing.
    sampling: float = 1.0
    #: The values that were detected for the keys of the [input] table.
    detected: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def main(self) -> Series:
        return next(iter(self.series.values()))

    @property
    def component(self) -> str | None:
        return next(iter(list(self.series)[1:]), None)

    @property
    def months(self) -> list[Month]:
        calendar = self.timing.calendar
        return Month.containing(self.first_day, calendar).through(
            Month.containing(self.last_day, calendar)
        )

    @property
    def slots(self) -> np.ndarray:
        return self.timing.slots(self.first_day, self.last_day + DAY)

    def during(self, month: Month, margin: int = 0) -> "Record":
        """The part that a month needs, with ``margin`` seconds more on each side."""
        calendar = self.timing.calendar
        first = self.timing.slots(month.start(calendar), month.end(calendar))[0]
        start = first - margin - (self.timing.step if self.is_accumulated else 0)
        series = {
            role: one.between(start, month.end(calendar) + margin)
            for role, one in self.series.items()
        }
        return replace(self, series=series, detected={}, warnings=())

    @property
    def fingerprint(self) -> str:
        """Changes when a file is added, removed or changed, but not when a folder is moved."""
        return digest(
            [
                (
                    role,
                    digest(one.times.tobytes()),
                    sorted((piece.location.name, piece.state or ()) for piece in one.pieces),
                )
                for role, one in self.series.items()
            ]
        )

    def gaps(self) -> list[tuple[int, int]]:
        """The first and last slot of each stretch that no file holds."""
        slots = self.slots
        edges = np.diff(np.r_[0, ~np.isin(slots, self.main.times), 0])
        return list(
            zip(slots[edges[:-1] == 1].tolist(), slots[edges[1:] == -1].tolist(), strict=True)
        )

    def warn(self, *warnings: str) -> "Record":
        return replace(self, warnings=(*self.warnings, *warnings))
