"""The coverage rule: what becomes of a day or month in which some input is missing.

Coverage is the share of the period's extraterrestrial irradiation for which there was valid
input. At or above ``output.min_coverage`` the sums are divided by it, which scales them up to the
whole period. Below that they are NaN.
"""

from collections.abc import Iterator

import numpy as np

from gridsolar.core.quantities import Output
from gridsolar.pipeline.reducers.reducer import UnitSums


def add_in_order(values: np.ndarray) -> np.ndarray:
    """The sum over the first axis. NumPy's own adds in an order that depends on the shape."""
    return sum(values[1:], values[0])


def coverage_of(possible: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """From extraterrestrial irradiation, and its part without input. Polar night misses nothing."""
    return 1 - missing / np.where(possible == 0, 1, possible)


def yield_coverage(possible: np.ndarray, missing: np.ndarray, no_weather: np.ndarray) -> np.ndarray:
    """The last two are added up in other orders than the first, so they miss it by rounding."""
    shares = coverage_of(possible, missing + no_weather)
    return np.where(shares > 1e-4, shares, 0)


def is_enough(coverage: np.ndarray, min_coverage: float) -> np.ndarray:
    return (coverage >= min_coverage - 1e-6) & (coverage > 0)


class Coverage:
    """From a unit's sums over valid input to those of whole periods: the month, then any days.

    Attributes:
        shares: The coverage, [period, cell].
        scale: The factor on the sums, [period, cell]; NaN where coverage is too low.
        of_yield: The same two where the weather counts too, if there is a yield.
    """

    def __init__(self, sums: UnitSums, min_coverage: float, has_days: bool) -> None:
        self._sums, self._has_days = sums, has_days
        possible = self._by_period(sums.horizontal["ghi_extra"])
        missing = self._by_period(sums.horizontal["ghi_extra_missing"])
        self.shares = coverage_of(possible, missing)
        # A model calendar's month is stretched to the length of the real one.
        self._stretch = np.ones((len(possible), 1), possible.dtype)
        self._stretch[0] = sums.month.days() / sums.month.days(sums.inputs.record.timing.calendar)
        self.scale, self.of_yield = self._scale(self.shares, min_coverage), None
        if (no_weather := sums.horizontal.get("ghi_extra_no_weather")) is not None:
            shares = yield_coverage(possible, missing, self._by_period(no_weather))
            self.of_yield = shares, self._scale(shares, min_coverage)

    def _scale(self, shares: np.ndarray, min_coverage: float) -> np.ndarray:
        return np.asarray(self._stretch / np.where(is_enough(shares, min_coverage), shares, np.nan))

    def scale_of(self, output: Output) -> np.ndarray:
        return self.of_yield[1] if self.of_yield and output.quantity.needs_weather else self.scale

    def _by_period(self, sums: np.ndarray) -> np.ndarray:
        if self._has_days:
            return np.vstack([add_in_order(sums), sums])
        return add_in_order(sums)[None]

    def maps(self) -> Iterator[tuple[Output, np.ndarray]]:
        """Each of the unit's outputs as it is stored, and the coverage itself; [period, cell]."""
        for output, sums in self._sums.outputs():
            if output.quantity.scope == "clear_sky":  # It does not depend on the input.
                yield output, output.quantity.sum_factor * self._stretch * self._by_period(sums)
            else:
                scaled = self._by_period(sums) * self.scale_of(output)
                scaled *= output.quantity.sum_factor
                yield output, scaled
        yield Output.of("coverage"), self.shares
        if self.of_yield:
            yield Output.of("coverage_pvout"), self.of_yield[0]
