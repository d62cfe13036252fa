"""How well a sample of values fits the sun under one reading of its stamps and units."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridsolar.core.time import DAY, HOUR, MONTH, month_bounds, real_time
from gridsolar.physics.limits import (
    HIGHEST_IRRADIANCE,
    LOWEST_IRRADIANCE,
    NIGHT_COS_ZENITH,
    TWILIGHT_IRRADIANCE,
)
from gridsolar.physics.solar_position import position
from gridsolar.sources.extraterrestrial import mean_ghi_extra

#: Sound records have less than this; an offset of twenty minutes gives about as much.
TOLERATED_MISFIT = 0.0005
#: The highest clearness of many days usually lies between the first two. A guess that leaves it
#: below the last has missed a factor.
CLEAREST, SUSPECT, DULL = 0.9, 0.42, 0.3
#: W m-2. Under less, twilight decides the clearness.
_LEAST_GHI_EXTRA, _TWILIGHT_GHI_EXTRA = 30.0, 10.0


@dataclass(frozen=True, eq=False)
class Fit:
    """Some days of some cells. Intervals are in seconds, and an instant has no length."""

    starts: np.ndarray  # [step]
    ends: np.ndarray
    days: np.ndarray  # [step]: the index of the day that it was sampled with
    ghi: np.ndarray  # [step, cell], W m-2; NaN where missing
    latitude: np.ndarray  # [cell]
    longitude: np.ndarray  # [step, cell]: further east by any scan delay
    calendar: str

    @cached_property
    def ghi_extra(self) -> np.ndarray:
        found = mean_ghi_extra(self.starts, self.ends, self.latitude, self.longitude, self.calendar)
        return np.where(np.isnan(self.ghi), np.nan, found)

    def shifted(self, seconds: float) -> "Fit":
        return replace(self, starts=self.starts + seconds, ends=self.ends + seconds)

    def apart(self, other: "Fit") -> float:
        """The most seconds between the middles of the same step with light."""
        is_lit = (np.nan_to_num(self.ghi) + np.nan_to_num(other.ghi) > 1).any(axis=1)
        apart = np.abs(self.starts + self.ends - other.starts - other.ends)[is_lit] / 2
        return float(apart.max(initial=0))

    def _by_day(self, values: np.ndarray) -> np.ndarray:
        """[day, cell]: the sum, with longer intervals counting for more."""
        lengths = np.maximum(self.ends - self.starts, 1)
        sums = np.zeros((self.days.max(initial=0) + 1, values.shape[1]))
        np.add.at(
            sums,
            self.days,
            np.nan_to_num(values) * (lengths / lengths.min(initial=MONTH))[:, None],
        )
        return sums

    @cached_property
    def clearness(self) -> np.ndarray:
        """Of each day and cell that has sun and light, flat."""
        is_valid = self.ghi >= LOWEST_IRRADIANCE
        light, ghi_extra, count = (
            self._by_day(np.where(is_valid, part, 0)) for part in (self.ghi, self.ghi_extra, 1.0)
        )
        is_telling = (ghi_extra > _LEAST_GHI_EXTRA * count) & (light > 1e-9 * ghi_extra)
        return np.asarray(light[is_telling] / ghi_extra[is_telling])

    @property
    def is_equally_clear(self) -> bool:
        """On all days. No real sky is, and one made for an experiment may have any shape."""
        return bool(self.clearness.size and self.clearness.min() > 0.95 * self.clearness.max())

    @property
    def step_clearness(self) -> np.ndarray:
        """[step, cell]; NaN without sun."""
        return self.ghi / np.where(self.ghi_extra > _LEAST_GHI_EXTRA, self.ghi_extra, np.nan)

    @property
    def night_ghi(self) -> float:
        """W m-2 that three quarters of the values in deep night reach; 0 if there are few."""
        is_night = np.isfinite(self.ghi) & (self.ends - self.starts <= 6 * HOUR)[:, None]
        for times in (self.starts, self.ends):
            sun = position(real_time(times, self.calendar)[:, None], self.latitude, self.longitude)
            is_night &= (sun.up < NIGHT_COS_ZENITH) & (self.ghi_extra == 0)
        if is_night.any(axis=1).sum() < 4:
            return 0.0
        return float(np.quantile(self.ghi[is_night], 0.25))

    @cached_property
    def repeats(self) -> int:
        """How many steps in a row usually have the same light."""
        firsts = np.flatnonzero(np.r_[True, (np.diff(self.ghi, axis=0) != 0).any(axis=1)])
        lengths = np.diff(np.r_[firsts, len(self.ghi)])[(self.ghi[firsts] > 1).any(axis=1)]
        return int(np.median(lengths)) if lengths.size else 1

    @cached_property
    def peaks(self) -> np.ndarray:
        """Each day's highest clearness under a high sun, from the highest down."""
        ghi_extra = np.nan_to_num(self.ghi_extra)
        is_high = ghi_extra > np.maximum(0.4 * ghi_extra.max(axis=0, initial=0), _LEAST_GHI_EXTRA)
        steps, cells = np.nonzero(is_high)
        peaks = np.zeros(self.days.max(initial=0) + 1)
        np.maximum.at(peaks, self.days[steps], self.ghi[steps, cells] / ghi_extra[steps, cells])
        return np.sort(peaks[np.unique(self.days[steps])])[::-1]

    @property
    def peak_clearness(self) -> float:
        """The highest, passing over a tenth of the days, which may be faulty; NaN without sun."""
        if not self.peaks.size:
            return np.nan
        return float(self.peaks[len(self.peaks) // 10])

    @property
    def asymmetry(self) -> float:
        """The logarithm of the early mornings' clearness over the late afternoons'.

        Weather gives up to about 0.5, and stamps that are an hour off about 1. For months, it
        is that of the early spring over the late autumn.
        """
        return self._asymmetry(0, 0.65)

    @cached_property
    def edge_asymmetry(self) -> float:
        """The same, under the lowest sun. There weather gives up to 0.8, and 15 minutes 1."""
        return self._asymmetry(_TWILIGHT_GHI_EXTRA, 0.2)

    def _asymmetry(self, lowest: float, highest_share: float) -> float:
        ghi_extra = np.nan_to_num(self.ghi_extra)
        is_low = (ghi_extra > lowest) & (
            ghi_extra < highest_share * ghi_extra.max(axis=0, initial=0)
        )
        is_rising = self.shifted(300).ghi_extra > self.shifted(-300).ghi_extra
        morning, afternoon = (
            self.ghi[half].sum() / max(ghi_extra[half].sum(), 1)
            for half in (is_low & is_rising, is_low & ~is_rising)
        )
        return float(np.log(morning / afternoon)) if morning > 0 and afternoon > 0 else np.nan

    @cached_property
    def misfits(self) -> np.ndarray:
        """[day]: a penalty for light above the sun's and none by day, as a share of all light."""
        ghi = np.where(self.ghi < 2 * HIGHEST_IRRADIANCE, self.ghi, np.nan)
        # An offset is no sign of a wrong time; it has a check of its own.
        lowest = np.fmin.reduce(ghi, initial=np.inf)
        offset = np.where((lowest > 0) & (lowest < TWILIGHT_IRRADIANCE), lowest, 0)
        too_bright = np.maximum(ghi - offset - 0.9 * self.ghi_extra - 3, 0)
        # A pyranometer's small negative offset at dawn is no sign of night.
        is_dark = (ghi < 0.01) & ((ghi > -0.3) | (ghi < LOWEST_IRRADIANCE))
        too_dark = np.where(
            is_dark, 0.3 * np.maximum(self.ghi_extra - 10, 0) - np.minimum(ghi + 5, 0), 0
        )
        light = self._by_day(np.maximum(ghi, 0)).sum(axis=1)
        penalty = self._by_day(too_bright + too_dark).sum(axis=1)
        # A day without any light says nothing of the time, and one without night very little.
        has_night = self._by_day(self.ghi < 0.01).sum(axis=1) > 0
        is_telling = (light > 0) & (has_night | (has_night[light > 0].sum() < 3))
        if not is_telling.any():
            return np.zeros(1)
        return np.asarray(penalty[is_telling] / light[is_telling].mean())

    @property
    def misfit(self) -> float:
        """The mean of those without the worst quarter, since a few days may be faulty."""
        ordered = np.sort(self.misfits)
        return float(ordered[: len(ordered) - len(ordered) // 4].mean())

    def offset(self, is_exacting: bool = False) -> int:
        """The seconds to add to the stamps of most days; 0 if they fit, or no offset helps.

        It heeds smaller offsets if it ``is_exacting``, for stamps whose meaning is only a guess.
        """
        tolerated, least, unit = TOLERATED_MISFIT, 20 * 60, 15 * 60
        if is_exacting:
            tolerated, least, unit = TOLERATED_MISFIT / 25, 8 * 60, 5 * 60
        if self.misfit < tolerated or (self.ends - self.starts).max(initial=0) >= DAY:
            return 0
        hours = np.arange(-12, 13) * HOUR
        nearest = hours[np.argmin([self.shifted(hour).misfit for hour in hours.tolist()])]
        offsets = nearest + np.arange(-90, 91, 5) * 60
        misfits = np.array([self.shifted(offset).misfit for offset in offsets.tolist()])
        fitting = offsets[misfits <= 1.2 * misfits.min() + tolerated / 10]
        offset = fitting.mean()
        if abs(offset) > HOUR / 2 and (fitting % HOUR == 0).any():  # as most time zones are
            offset = min(fitting[fitting % HOUR == 0], key=lambda one: abs(one - offset))
        if abs(offset) < least or self.misfit < 2 * misfits.min():
            return 0
        is_worse = self.shifted(offset).misfits > 2 * self.misfits + TOLERATED_MISFIT
        if is_worse.mean() > 0.2:
            return 0
        return round(offset / unit) * unit

    def offset_by_symmetry(self) -> int:
        """The quarters of an hour, in seconds, that make dawn and dusk most alike."""
        offsets = np.arange(-4, 5) * HOUR // 4
        fits = [self.shifted(offset) for offset in offsets.tolist()]
        lopsided = np.abs([fit.asymmetry + fit.edge_asymmetry for fit in fits])
        return 0 if np.isnan(lopsided).all() else int(offsets[np.nanargmin(lopsided)])

    def summer_time(self) -> int | None:
        """If some days fit one offset and the others one of an hour less, the first of them."""
        if len(self.misfits) < 8:
            return None
        if self.misfits.mean() < TOLERATED_MISFIT / 2 or (self.ends - self.starts).max() > HOUR:
            return None
        offsets = np.arange(-26, 27) * HOUR // 2
        misfits = np.array([self.shifted(offset).misfits for offset in offsets.tolist()])
        either = np.minimum(misfits[2:], misfits[:-2]).mean(axis=1)
        best = int(either.argmin())
        winter, summer = misfits[best + 2], misfits[best]
        shares = [
            (one > 3 * other + TOLERATED_MISFIT / 5).mean()
            for one, other in ((winter, summer), (summer, winter))
        ]
        is_all_explained = either[best] <= 3 * misfits.min(axis=0).mean() + TOLERATED_MISFIT / 5
        if (
            not is_all_explained
            or min(shares) < 0.15
            or 4 * either[best] > misfits.mean(axis=1).min()
        ):
            return None
        return int(offsets[best + 2])

    def months_later(self, count: int) -> "Fit":
        """For monthly values."""
        starts, ends = month_bounds(self.starts, self.calendar, count).T
        return replace(self, starts=starts, ends=ends)
