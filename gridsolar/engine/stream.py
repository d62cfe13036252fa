"""Streaming one tile's month through the kernel, keeping only sums."""

from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from gridsolar.engine import interruption, moments, months
from gridsolar.engine.job import Job
from gridsolar.engine.kernel import layout as at
from gridsolar.engine.kernel.driver import drive
from gridsolar.engine.kernel.program import Recipe, program
from gridsolar.engine.moments import Moments
from gridsolar.grid import Tile
from gridsolar.periods import DAY, HOUR, MONTH, STANDARD, Month, real_time
from gridsolar.physics.catalogue import AUTOMATIC_SEPARATION, SUN
from gridsolar.physics.limits import LEAST_COS_ZENITH_OF_A_MEAN_BEAM
from gridsolar.physics.sun import Angle, daily_mean_cos_zenith
from gridsolar.sources.delay import scan_delay, twilight_degrees
from gridsolar.sources.reader import SeriesReader
from gridsolar.sources.record import Record


@dataclass
class Sums:
    """Wh m-2 of valid input, for each day or for the whole month."""

    totals: dict[str, np.ndarray]  # [period, cell]
    planes: dict[str, dict[str, np.ndarray]]  # by plane, then by total
    skipped: set[str] = field(default_factory=set)


def recipe_for(job: Job, record: Record) -> Recipe:
    models, timing = job.config.model, record.timing
    component, separation = record.component, models.separation
    if timing.step == MONTH:
        component, separation = (
            months.component_role(component, models),
            AUTOMATIC_SEPARATION["daily"],
        )
    samples = "days" if timing.step >= DAY else "instants" if timing.is_instant else "intervals"
    mounts = tuple(plane.mount for plane in job.planes.values())
    return Recipe(
        samples,
        component,
        separation,
        models.transposition,
        mounts,
        job.has_components,
        models.profile == "auto",
    )


class Stream:
    """One tile and one month. With ``is_daily``, the periods are the month's days."""

    def __init__(self, job: Job, record: Record, month: Month, tile: Tile, is_daily: bool) -> None:
        self.job, self.record, self.month, self.tile, self.is_daily = (
            job,
            record,
            month,
            tile,
            is_daily,
        )
        self.recipe = recipe_for(job, record)
        self.calendar = record.timing.calendar
        self.margin = moments.margin(job.config.model, record.timing.step)
        self.latitude, longitude = (axis.ravel() for axis in record.grid.centres(tile))
        delay = scan_delay(record, month, tile).ravel()
        self.place = self._place(longitude + delay * 360 / DAY)
        self.mountings = np.array(
            [job.surfaces.mounting(plane, record.grid, tile) for plane in job.planes.values()]
        )
        periods = month.days(self.calendar) if is_daily else 1
        self._totals = np.zeros((periods, len(at.TOTALS), tile.size))
        self._planes = np.zeros(
            (periods, len(job.planes), len(self.recipe.plane_totals), tile.size)
        )

    def run(self) -> Sums:
        totals = dict(zip(at.TOTAL_NAMES, self._totals.swapaxes(0, 1), strict=True))
        with ExitStack() as stack:
            readers = [
                stack.enter_context(SeriesReader(self.record, role, self.tile))
                for role in self.record.series
            ]
            if self.record.timing.step == MONTH:
                self._run_month(readers, totals)
            else:
                self._run_slots(readers, totals)
        is_placed = np.isfinite(self.mountings).all(axis=1)
        np.copyto(self._planes, np.nan, where=~is_placed[:, None])
        planes = {
            name: dict(
                zip(self.recipe.plane_totals, self._planes[:, index].swapaxes(0, 1), strict=True)
            )
            for index, name in enumerate(self.job.planes)
        }
        return Sums(totals, planes, set().union(*(reader.skipped for reader in readers)))

    def _place(self, longitude: np.ndarray) -> np.ndarray:
        albedo = self.job.surfaces.albedo(
            self.job.config.model.albedo, self.record.grid, self.tile, self.month
        )
        rows = (
            *Angle.of(np.radians(self.latitude)),
            *Angle.of(np.radians(longitude)),
            ((longitude + 180) % 360 - 180) / 15,
            albedo,
        )
        return np.array(rows, np.float32)

    def _run_slots(self, readers: list[SeriesReader], totals: dict[str, np.ndarray]) -> None:
        slots = self._slots_of_days_with_data(totals)
        if not slots.size:
            return
        schedule = self._moments(slots)
        days = ((schedule.times - self.month.start(self.calendar)) // DAY).astype(np.int64)
        periods = np.where(
            (days >= 0) & (days < self.month.days(self.calendar)), days * self.is_daily, -1
        )
        flushes = schedule.flushes(periods)
        length, margin = self.job.block_length, self.margin
        ring = min(length + 2 * margin, len(slots))
        images = np.empty((len(readers), ring, *self.tile.shape), np.float32)
        held = 0
        for start in range(0, len(slots) - margin, length):
            interruption.check()
            stop = min(start + length, len(slots) - margin)
            for reader, buffer in zip(readers, images, strict=True):
                reader.fill(
                    slots[held : stop + margin], buffer, np.arange(held, stop + margin) % ring
                )
            held = stop + margin
            surveyed = (max(start - margin, 0), held) if margin else (0, 0)
            self._drive(
                images.reshape(len(readers), ring, -1),
                [surveyed, (max(start, margin), stop)],
                schedule,
                periods,
                flushes,
            )

    def _slots_of_days_with_data(self, totals: dict[str, np.ndarray]) -> np.ndarray:
        """Days without a single value are counted as missing here, and need no kernel."""
        timing, start = self.record.timing, self.month.start(self.calendar)
        slots = timing.slots(start, self.month.end(self.calendar))
        if self.margin or (timing.origin and not timing.is_instant):
            return slots[0] + timing.step * np.arange(-self.margin, len(slots) + self.margin)
        days = np.arange(start, self.month.end(self.calendar), DAY)
        empty = days[~np.isin(days, self.record.main.times // DAY * DAY)]
        models = self.job.config.model
        latitudes, places = (
            np.unique(self.latitude, return_inverse=True) if empty.size else (empty, empty)
        )
        for day in empty:
            sun = SUN[models.sun].function(real_time(np.array([day + DAY // 2]), self.calendar))
            mean = daily_mean_cos_zenith(Angle.of(np.radians(latitudes)), Angle.of(sun.declination))
            top = (24 * models.solar_constant * sun.eccentricity * mean)[places]
            for name in ("top", "missing"):
                totals[name][(day - start) // DAY * self.is_daily] += top
        return slots[~np.isin(slots // DAY * DAY, empty)]

    def _moments(self, slots: np.ndarray) -> Moments:
        timing, models = self.record.timing, self.job.config.model
        if timing.step == DAY:
            return moments.over_days(slots, 24.0, self.calendar, models)
        if timing.is_instant:
            twilight = twilight_degrees(self.record, self.month)
            schedule = moments.at_instants(slots, timing.step, self.calendar, models, twilight)
        else:
            schedule = moments.over_intervals(slots, timing.step, self.calendar, models)
            if self.record.component != "dni":
                schedule.table[:, at.LEAST_BEAM_UP] = LEAST_COS_ZENITH_OF_A_MEAN_BEAM
        moments.set_separation(schedule, models, timing.step)
        return schedule

    def _run_month(self, readers: list[SeriesReader], totals: dict[str, np.ndarray]) -> None:
        models = self.job.config.model
        ghi, *given = (
            reader.read(np.array([self.month.start(self.calendar)])).ravel() for reader in readers
        )
        days = months.spread(
            ghi,
            given[0] if given else None,
            self.record.component,
            self.latitude,
            self.month,
            models,
        )
        dates = months.dates(self.month, models)
        hours = (
            (self.month.end(self.calendar) - self.month.start(self.calendar)) / HOUR / len(dates)
        )
        schedule = moments.over_days(dates, hours, STANDARD, models)
        schedule.table[:, at.SLACK] = np.inf  # The month as a whole has been screened.
        periods = np.zeros(len(schedule.times), np.int64)
        images = np.array([days.ghi] if days.component is None else [days.ghi, days.component])
        self._drive(images, [(0, 0), (0, len(dates))], schedule, periods, schedule.flushes(periods))
        totals["rejected"] += days.rejected

    def _drive(
        self,
        images: np.ndarray,
        samples: list[tuple[int, int]],
        schedule: Moments,
        periods: np.ndarray,
        flushes: np.ndarray,
    ) -> None:
        work = np.zeros(
            at.MEMORY + len(periods) * at.WIDTH if self.margin else at.WORK_SIZE, np.float32
        )
        planes = np.zeros(len(self.mountings) * at.PLANE_SIZE, np.float32)
        drive(
            program(self.recipe),
            work,
            planes,
            self.place,
            self.mountings,
            images,
            np.array(samples),
            schedule.first,
            schedule.table,
            periods,
            flushes,
            self._totals,
            self._planes,
        )
