"""What a store holds, and the CF coordinates that go with each of its groups."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridsolar.core.grid import Grid, Tile
from gridsolar.core.quantities import Output, outputs_by_name
from gridsolar.core.time import DAY, STANDARD, Month
from gridsolar.io import store_format
from gridsolar.io.cf.coordinates import Coordinate, grid_coordinates

FORMAT = store_format.FORMAT
#: The folder inside a store for gridsolar's own bookkeeping.
WORK = ".gridsolar"
#: Groups for sums that the result derives from, but that were not asked for.
HIDDEN = {"monthly": f"{WORK}/monthly", "daily": f"{WORK}/daily"}
_TIMED_GROUPS = ("daily", "monthly", "annual")


@dataclass(frozen=True, eq=False)
class Layout:
    grid: Grid
    tile_shape: tuple[int, int]  # also the shape of a chunk
    groups: dict[str, tuple[str, ...]]  # the variables in each
    months: tuple[Month, ...] = ()
    days: range = range(0)  # counted from 1970
    is_climatology: bool = False
    planes: tuple[str, ...] = ()

    @cached_property
    def _outputs(self) -> dict[bool, dict[str, Output]]:
        return {is_static: outputs_by_name(self.planes, is_static) for is_static in (False, True)}

    def attributes(self, group: str, name: str) -> dict[str, str]:
        """A variable's CF attributes. Those in the hidden groups have none."""
        if group.startswith(WORK):
            return {}
        return self._outputs[group == "static"][name].attributes(has_time=group in _TIMED_GROUPS)

    @property
    def tiles(self) -> list[Tile]:
        return self.grid.whole.split(self.tile_shape)

    @property
    def years(self) -> range:
        return range(self.months[0].year, self.months[-1].year + 1)

    def home(self, period: str, name: str) -> str | None:
        """The group that keeps a variable's daily or monthly sums, if one does."""
        return next(
            (group for group in (period, HIDDEN[period]) if name in self.groups.get(group, ())),
            None,
        )

    def bounds(self, group: str) -> np.ndarray | None:
        """The first day of each period and the day after it, for groups that have time."""
        period = group.rpartition("/")[2]
        if period == "daily":
            starts = np.arange(self.days.start, self.days.stop + 1)
        elif period == "monthly":
            starts = np.array(
                [month.start() // DAY for month in (*self.months, self.months[-1] + 1)]
            )
        elif period == "annual":
            starts = np.array(
                [Month(year, 1).start() // DAY for year in (*self.years, self.years.stop)]
            )
        else:
            return None
        return np.stack([starts[:-1], starts[1:]], axis=1).astype(np.int32)

    def leading_axis(self, group: str) -> tuple[str, int] | None:
        if group == "longterm_monthly":
            return "month", 12
        bounds = self.bounds(group)
        if bounds is None:
            return None
        return ("time", len(bounds))

    def coordinates(self, group: str) -> dict[str, Coordinate]:
        found = grid_coordinates(self.grid)
        if group == "longterm_monthly":
            found["month"] = Coordinate(
                ("month",),
                np.arange(1, 13, dtype=np.int32),
                {"long_name": "calendar month", "units": "1"},
            )
        if (bounds := self.bounds(group)) is not None:
            clock = {"units": "days since 1970-01-01", "calendar": STANDARD}
            found["time"] = Coordinate(
                ("time",),
                bounds[:, 0],
                {**clock, "standard_name": "time", "axis": "T", "bounds": "time_bnds"},
            )
            found["time_bnds"] = Coordinate(("time", "bnds"), bounds, {})
        return found

    def size(self) -> int:
        """Bytes of all variables, before compression."""
        layers = sum(
            len(names) * (self.leading_axis(group) or ("", 1))[1]
            for group, names in self.groups.items()
        )
        return 4 * layers * self.grid.whole.size
