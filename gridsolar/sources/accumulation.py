"""Running totals and running means: what each adds to the one before."""

from typing import NamedTuple

import numpy as np

from gridsolar.core.time import DAY, HOUR

#: What a longer interval holds cannot be spread over its hours with any trust, so it is a gap.
_LONGEST_INTERVAL = DAY
#: W m-2. GFS rounds its running means to 10, which is this much in their differences.
_ROUNDING = 50.0


class Accumulation(NamedTuple):
    is_mean: bool
    #: Empty if it never restarts; None if the files say when it does.
    restart_hours: tuple[int, ...] | None

    @property
    def keys(self) -> dict[str, object]:
        """As the [input] table has it."""
        return {
            "accumulation": "mean" if self.is_mean else "total",
            "restart_hours": self.restart_hours,
        }

    def describe(self) -> str:
        kind = "running means" if self.is_mean else "totals"
        if self.restart_hours is None:
            return f"{kind} since each forecast's start"
        if not self.restart_hours:
            return f"{kind} since the record's start"
        return f"{kind} since {', '.join(f'{hour:02d}' for hour in self.restart_hours)} UTC"

    def origins(
        self,
        stamps: np.ndarray,
        declared: np.ndarray | None,
        first_stamp: float,
        utc_offset: int = 0,
    ) -> np.ndarray:
        """The time from which each value runs; ``declared`` is what the files say of that.

        All are on a clock that is ``utc_offset`` seconds ahead of the restarts' UTC.
        """
        if self.restart_hours is None:
            assert declared is not None
            return declared
        if not self.restart_hours:
            # A total may have begun long before, so the first only serves to be taken off.
            return np.full(
                len(stamps), first_stamp - (0 if self.is_mean else 2 * _LONGEST_INTERVAL)
            )
        hours = HOUR * np.array(self.restart_hours)[:, None] + utc_offset
        return np.max((stamps - 1 - hours) // DAY * DAY + hours, axis=0)


#: As ERA5-Land has them.
TOTALS_SINCE_MIDNIGHT = Accumulation(is_mean=False, restart_hours=(0,))


class Intervals(NamedTuple):
    """The time that each running value adds to the one before."""

    starts: np.ndarray
    ends: np.ndarray
    origins: np.ndarray

    @classmethod
    def of(cls, ends: np.ndarray, origins: np.ndarray) -> "Intervals":
        continues = np.r_[False, origins[1:] == origins[:-1]][: len(ends)]
        return cls(np.where(continues, np.roll(ends, 1), origins), ends, origins)

    @property
    def is_usable(self) -> np.ndarray:
        return (self.ends > self.starts) & (self.ends - self.starts <= _LONGEST_INTERVAL)

    def means(self, values: np.ndarray, is_mean: bool, seconds: float) -> np.ndarray:
        """[interval, cell], in W m-2. Running totals are given as W m-2 for ``seconds``."""
        lengths = np.maximum(self.ends - self.starts, 1)[:, None]
        if is_mean:
            totals = values * (self.ends - self.origins)[:, None]
        else:
            totals = values.astype(float) * seconds
        before = np.where((self.starts > self.origins)[:, None], np.roll(totals, 1, axis=0), 0)
        return np.where(self.is_usable[:, None], (totals - before) / lengths, np.nan)


def without_rounding(means: np.ndarray, ghi_extra: np.ndarray) -> np.ndarray:
    """The difference of two rounded totals is not quite zero where no light was added."""
    is_noise = (np.abs(means) < _ROUNDING) & ((ghi_extra == 0) | (means < 0))
    return np.where(is_noise, 0, means)
