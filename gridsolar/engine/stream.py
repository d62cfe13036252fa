"""Streaming one tile's month through the kernel, keeping only sums."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gridsolar.config.settings import Plane
from gridsolar.engine import interruption, moments, months
from gridsolar.engine.cloudless import atmosphere, clear_sums
from gridsolar.engine.job import Job, needs_components
from gridsolar.engine.kernel import layout as at
from gridsolar.engine.kernel.call import Kernel
from gridsolar.engine.kernel.program import Recipe
from gridsolar.engine.moments import Moments
from gridsolar.engine.values import HeldValues, Reader, month_slots, readers
from gridsolar.grid import Tile
from gridsolar.periods import DAY, HOUR, MONTH, STANDARD, Month, real_time
from gridsolar.physics.catalogue import AUTOMATIC_SEPARATION, SUN
from gridsolar.physics.clearsky import clear_sky_index
from gridsolar.physics.limits import LEAST_COS_ZENITH_OF_A_MEAN_BEAM
from gridsolar.physics.sun import Angle, daily_mean_cos_zenith
from gridsolar.sources.delay import scan_delay, twilight_degrees
from gridsolar.sources.record import Record

#: What a stream adds up over. A moment is a step of minutes, and comes with its sun.
Period = Literal["month", "day", "sample", "moment"]
_MOMENT_SECONDS = 450
_MOMENTS_IN_A_DAY = 120
_DATES_FOR_MOMENTS = 10


@dataclass
class Sums:
    """Wh m-2 of valid input, [period, cell]."""

    totals: dict[str, np.ndarray]
    planes: dict[str, dict[str, np.ndarray]]  # by plane, then by total
    skipped: set[str]
    times: np.ndarray  # at which each period starts


class Stream:
    def __init__(
        self,
        job: Job,
        record: Record,
        month: Month,
        tile: Tile,
        period: Period,
        planes: dict[str, Plane] | None = None,
        held: HeldValues | None = None,
    ) -> None:
        self._job, self._record, self._month, self._tile = job, record, month, tile
        self._period, self._planes, self._held = period, planes or job.planes, held
        self._models = job.config.model
        if period == "moment" and moments.margin(self._models, record.timing.step):
            # Neighbours minutes apart tell such a model nothing.
            self._models = self._models.model_copy(
                update={"separation": AUTOMATIC_SEPARATION["sub-daily"]}
            )
        self._margin = moments.margin(self._models, record.timing.step)
        self._start, self._end = month.start(job.calendar), month.end(job.calendar)
        self._latitude, longitude = (axis.ravel() for axis in record.grid.centres(tile))
        self.albedo = job.surfaces.albedo(self._models.albedo, record.grid, tile, month)
        self.mountings = np.array(
            [job.surfaces.mounting(plane, record.grid, tile) for plane in self._planes.values()]
        )

        seen_from = (
            longitude + scan_delay(record, month, tile).ravel() * 360 / DAY + 180
        ) % 360 - 180
        rows = [
            *Angle.of(np.radians(self._latitude)),
            *Angle.of(np.radians(seen_from)),
            seen_from / 15,
            self.albedo,
        ]
        if record.is_cloud_index or job.config.output.clear_sky:
            rows += atmosphere(self._latitude, longitude, month, self._models.climate)
        self._place = np.array(rows, np.float32)

    def run(self) -> Sums:
        with readers(self._record, self._tile, self._held) as opened:
            kernel, times = (
                self._run_month(opened)
                if self._record.timing.step == MONTH
                else self._run_slots(opened)
            )
        planes = {name: kernel.plane_totals(index) for index, name in enumerate(self._planes)}
        return Sums(
            kernel.totals, planes, {name for reader in opened for name in reader.skipped}, times
        )

    def clear_sums(self, is_daily: bool) -> dict[str, np.ndarray]:
        return clear_sums(self._job.config, self._place, self._month, self._job.calendar, is_daily)

    def _recipe(self) -> Recipe:
        config, record, is_fine = self._job.config, self._record, self._period == "moment"
        step = record.timing.step
        recipe = Recipe(
            "days"
            if step >= DAY
            else "instants"
            if record.timing.is_instant and not is_fine
            else "intervals",
            record.component,
            self._models.separation,
            self._models.transposition,
            tuple(plane.mount for plane in self._planes.values()),
            has_components=needs_components(config),
            has_losses=config.losses is not None,
            blends_states=self._models.profile == "auto",
            tells_the_sun=is_fine,
            clear_sky=self._models.clear_sky if record.is_cloud_index and step < DAY else None,
        )
        if step == MONTH:
            component = months.component_role(record.component, self._models)
            return replace(recipe, component=component, separation=AUTOMATIC_SEPARATION["daily"])
        return recipe

    def _kernel(
        self, schedule: Moments, slots: np.ndarray
    ) -> tuple[Kernel, np.ndarray, np.ndarray]:
        """The kernel, the period of each moment (−1 outside the month), and each period's start."""
        moments.set_surroundings(schedule, self._job.config, self._month, self._job.calendar)
        is_inside = (schedule.times >= self._start) & (schedule.times < self._end) | (
            self._record.timing.step == MONTH
        )
        periods, times = {
            "month": (np.zeros(len(is_inside)), np.array([self._start])),
            "day": ((schedule.times - self._start) // DAY, np.arange(self._start, self._end, DAY)),
            "sample": (schedule.samples, slots),
            "moment": (np.arange(len(is_inside)), schedule.times),
        }[self._period]
        kernel = Kernel(self._recipe(), self._place, self.mountings, len(times))
        return kernel, np.where(is_inside, periods, -1).astype(np.int64), times

    def _run_slots(self, opened: list[Reader]) -> tuple[Kernel, np.ndarray]:
        slots = month_slots(self._record, self._month, self._margin)
        empty_days = self._empty_days()
        slots = slots[~np.isin(slots // DAY * DAY, empty_days)]
        schedule = self._moments(slots)
        kernel, periods, times = self._kernel(schedule, slots)
        self._count_as_missing(empty_days, kernel.totals)
        flushes = schedule.flushes(periods)
        clear_days = (
            self.clear_sums(True)["ghi_clear"] / 24
            if self._record.is_cloud_index and self._record.timing.step == DAY
            else None
        )

        length, margin = len(slots) if self._held else self._job.block_length, self._margin
        ring = min(length + 2 * margin, len(slots))
        images = np.empty((len(opened), ring, *self._tile.shape), np.float32)
        flat, held = images.reshape(len(opened), ring, -1), 0
        for start in range(0, len(slots) - margin, length):
            interruption.check()
            stop = min(start + length, len(slots) - margin)
            fresh, targets = slots[held : stop + margin], np.arange(held, stop + margin) % ring
            for reader, buffer in zip(opened, images, strict=True):
                reader.fill(fresh, buffer, targets)
            if clear_days is not None:
                flat[0, targets] = (
                    clear_sky_index(flat[0, targets]) * clear_days[(fresh - self._start) // DAY]
                )
            held = stop + margin
            surveyed = (max(start - margin, 0), held) if margin else (0, 0)
            kernel.run(
                flat,
                surveyed,
                (max(start, margin), stop),
                schedule.first,
                schedule.table,
                periods,
                flushes,
            )
        return kernel, times

    def _empty_days(self) -> np.ndarray:
        """Days without a single value, which need no kernel; never all, so that there is
        one to run.
        """
        timing, days = self._record.timing, np.arange(self._start, self._end, DAY)
        if (
            self._margin
            or (timing.origin and not timing.is_instant)
            or self._period not in ("month", "day")
        ):
            return days[:0]
        empty = days[~np.isin(days, self._record.main.times // DAY * DAY)]
        return empty[: len(days) - 1]

    def _count_as_missing(self, days: np.ndarray, totals: dict[str, np.ndarray]) -> None:
        latitudes, places = (
            np.unique(self._latitude, return_inverse=True) if days.size else (days, days)
        )
        for day in days:
            sun = SUN[self._models.sun].function(
                real_time(np.array([day + DAY // 2]), self._job.calendar)
            )
            mean = daily_mean_cos_zenith(Angle.of(np.radians(latitudes)), Angle.of(sun.declination))
            top = (24 * self._models.solar_constant * sun.eccentricity * mean)[places]
            for name in ("top", "missing"):
                totals[name][(day - self._start) // DAY * (self._period == "day")] += top

    def _over_days(self, days: np.ndarray, hours: float, calendar: str) -> Moments:
        if self._period == "moment":
            return moments.over_days(
                days, hours, calendar, self._models, _MOMENTS_IN_A_DAY, is_mirrored=False
            )
        return moments.over_days(days, hours, calendar, self._models)

    def _moments(self, slots: np.ndarray) -> Moments:
        timing, models, calendar = self._record.timing, self._models, self._job.calendar
        if timing.step == DAY:
            return self._over_days(slots, 24.0, calendar)
        if self._period == "moment":
            starts = slots - timing.is_instant * timing.step // 2
            schedule = moments.over_intervals(
                starts, timing.step, calendar, models, _MOMENT_SECONDS
            )
        elif timing.is_instant:
            schedule = moments.at_instants(
                slots, timing.step, calendar, models, twilight_degrees(self._record, self._month)
            )
        else:
            schedule = moments.over_intervals(slots, timing.step, calendar, models)
        if self._record.component != "dni" and not timing.is_instant:
            schedule.table[:, at.LEAST_BEAM_UP] = LEAST_COS_ZENITH_OF_A_MEAN_BEAM
        moments.set_separation(schedule, models, timing.step)
        return schedule

    def _run_month(self, opened: list[Reader]) -> tuple[Kernel, np.ndarray]:
        given = np.empty((len(opened), 1, *self._tile.shape), np.float32)
        for reader, image in zip(opened, given, strict=True):
            reader.fill(np.array([self._start]), image, np.array([0]))
        ghi, *component = given.reshape(len(opened), -1)
        hours = (self._end - self._start) / HOUR
        if self._record.is_cloud_index:
            ghi = (clear_sky_index(ghi) * self.clear_sums(False)["ghi_clear"][0] / hours).astype(
                np.float32
            )
        dates = months.dates(
            self._month, self._models, *([_DATES_FOR_MOMENTS] if self._period == "moment" else [])
        )
        days = months.spread(
            ghi,
            next(iter(component), None),
            self._record.component,
            self._latitude,
            dates,
            self._models,
        )
        schedule = self._over_days(dates, hours / len(dates), STANDARD)
        schedule.table[:, at.SLACK] = np.inf  # The month as a whole has been screened.
        kernel, periods, times = self._kernel(schedule, dates)
        images = np.array([days.ghi] if days.component is None else [days.ghi, days.component])
        kernel.run(
            images,
            (0, 0),
            (0, len(dates)),
            schedule.first,
            schedule.table,
            periods,
            schedule.flushes(periods),
        )
        kernel.totals["rejected"][0] += days.rejected
        return kernel, times
