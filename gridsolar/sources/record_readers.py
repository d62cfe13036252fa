"""Readers that turn what a record's files hold into mean W m-2 in each slot."""

import numpy as np

from gridsolar.sources.accumulation import Intervals, without_rounding
from gridsolar.sources.extraterrestrial import mean_ghi_extra
from gridsolar.sources.series import Series, SeriesReader
from gridsolar.sources.source import Reader
from gridsolar.sources.timing import Timing


class _Derived(Reader):
    """Reports what its first source met, and closes all."""

    def __init__(self, *sources: Reader) -> None:
        self._sources = sources
        self.skipped, self.counts = sources[0].skipped, sources[0].counts

    def close(self) -> None:
        for source in self._sources:
            source.close()


class MonthlyTotalReader(_Derived):
    def __init__(self, totals: SeriesReader, timing: Timing) -> None:
        super().__init__(totals)
        self._timing = timing

    def fill(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        self._sources[0].fill(slots, images, targets)
        images[targets] /= (self._timing.ends(slots) - slots)[:, None, None]


class SumReader(_Derived):
    """GHI from diffuse and beam."""

    def fill(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        self._sources[0].fill(slots, images, targets)
        beam = self._sources[1].read(slots, images.shape[1:])
        for target, image in zip(targets, beam, strict=True):
            images[target] += image


def intervals_of(series: Series, step: int) -> Intervals:
    assert series.origins is not None
    times, firsts = np.unique(series.times, return_index=True)
    return Intervals.of(times + step, series.origins[firsts])


class DifferenceReader(_Derived):
    """For running values. What one adds over several slots is shared as the sun would share it."""

    #: For the two values at hand, and their differences in float64.
    BYTES_PER_CELL = 160
    #: Each read takes some time, so a small tile's steps are read together, in 200 kB.
    _VALUES_AT_ONCE = 50_000

    def __init__(
        self,
        running: SeriesReader,
        series: Series,
        timing: Timing,
        is_mean: bool,
        places: tuple[np.ndarray, np.ndarray],
    ) -> None:
        super().__init__(running)
        self._intervals, self._timing, self._is_mean = (
            intervals_of(series, timing.step),
            timing,
            is_mean,
        )
        self._shape, self._places = places[0].shape, [axis.ravel() for axis in places]
        self._values: dict[int, np.ndarray] = {}

    def fill(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        intervals, step = self._intervals, self._timing.step
        owners, is_usable = np.searchsorted(intervals.ends, slots + step), intervals.is_usable
        for slot, owner, target in zip(slots.tolist(), owners.tolist(), targets, strict=True):
            if owner == len(is_usable) or not is_usable[owner] or slot < intervals.starts[owner]:
                images[target] = np.nan
                continue
            start, end = intervals.starts[owner], intervals.ends[owner]
            means = self._mean(owner, min(owners[-1], len(is_usable) - 1))
            if end - start > step or self._is_mean:
                whole, own = mean_ghi_extra(
                    np.array([start, slot]),
                    np.array([end, slot + step]),
                    self._places[0],
                    self._places[1],
                    self._timing.calendar,
                    date=(start + end) / 2,
                )
                means = without_rounding(means, whole) * np.where(
                    whole > 0, own / np.maximum(whole, 1e-9), 1
                )
            images[target] = means.reshape(self._shape)

    def _mean(self, index: int, last: int) -> np.ndarray:
        """Over one interval, flat. Those up to ``last`` will be wanted next."""
        continues = self._intervals.starts[index] > self._intervals.origins[index]
        wanted = range(index - int(continues), index + 1)
        if lacking := [one for one in wanted if one not in self._values]:
            stop = min(index + self._VALUES_AT_ONCE // len(self._places[0]), last) + 1
            slots = self._intervals.ends[lacking[0] : stop] - self._timing.step
            self._values = {one: self._values[one] for one in wanted if one not in lacking}
            images = self._sources[0].read(slots, self._shape).reshape(len(slots), -1)
            self._values.update(enumerate(images, lacking[0]))
        part = Intervals(*(column[wanted.start : wanted.stop] for column in self._intervals))
        values = np.array([self._values[one] for one in wanted])
        return np.asarray(part.means(values, self._is_mean, self._timing.step)[-1])
