"""One unit of work: a tile's month, streamed through the kernel. Only its sums are kept."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from gridsolar.config.settings import Models
from gridsolar.core.background import in_background
from gridsolar.core.grid import Tile, distinct, unwrapped
from gridsolar.core.time import DAY, HOUR, MONTH, STANDARD, Month, real_time
from gridsolar.kernel.call import Kernel, Substeps
from gridsolar.kernel.choose_stages import program_for
from gridsolar.kernel.program import Row
from gridsolar.kernel.recipe import Recipe
from gridsolar.kernel.stages.evidence import Flag
from gridsolar.kernel.surface import inputs_of
from gridsolar.physics.clearsky import clear_sky_index
from gridsolar.physics.disaggregation import QUANTILES
from gridsolar.physics.haze import USUAL_ALBEDO, haze_depth, pressure_ratio
from gridsolar.physics.models import SEPARATION, SUN
from gridsolar.physics.solar_position import Angle, daily_mean_cos_zenith
from gridsolar.pipeline import monthly_disaggregation, substeps
from gridsolar.pipeline.blocks import (
    Block,
    Readers,
    month_slots,
    open_readers,
    places_of,
    read_blocks,
)
from gridsolar.pipeline.clearsky_sums import clear_sky_sums
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.outages import count_outages
from gridsolar.pipeline.outputs import sum_names
from gridsolar.pipeline.reducers.reducer import GroupSums, Reducer, UnitSums, ZoneSums
from gridsolar.pipeline.sun_groups import sun_groups
from gridsolar.pipeline.sun_hours import sun_hours
from gridsolar.pipeline.unit_check import Gaps, Gathered, check_unit, gaps_from
from gridsolar.sources.clearsky_tables import altitude, atmosphere, regional_turbidity
from gridsolar.sources.given_clear_sky import drop_too_low
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.product import COMPONENTS
from gridsolar.sources.scan_delay import scan_delay


def work_unit(job: Job, inputs: Inputs, month: Month, tile: Tile, reducer: Reducer) -> None:
    """Maps, lazy datasets and a site's series all come this way, each with its own reducer."""
    with open_readers(inputs, tile) as readers:
        sums, gathered = WorkUnit(job, inputs, month, tile, reducer).run(readers)
    found, contradictions = check_unit(sums, gathered, job.config)
    if job.config.input.checks == "strict" and (gaps := gaps_from(found, inputs.record)):
        # A sound unit is read once. This one is worked again, without what the sun contradicts.
        rejected = sums.horizontal["rejected"].copy()
        del sums, gathered
        with open_readers(inputs, tile) as readers:
            sums, _ = WorkUnit(job, inputs, month, tile, reducer, gaps).run(readers)
        if "impossible" in found:
            sums.horizontal["rejected"][:] = rejected
    reducer.add(replace(sums, contradictions=contradictions))


def _check_clear_sky(readers: Readers, block: Block) -> None:
    if reader := readers.get("ghi_clear"):
        images = dict(zip(readers, block.images, strict=False))
        for place in block.fresh % block.images.shape[1]:
            ghi_clear, ghi = images["ghi_clear"][place], images["ghi"][place]
            reader.counts.update(clear_sky_too_low=drop_too_low(ghi_clear, ghi), clear_sky=ghi.size)


def _has_usual_ground(models: Models) -> bool:
    albedo = models.albedo if models.regional_albedo is None else models.regional_albedo
    return isinstance(albedo, float) and albedo <= USUAL_ALBEDO


class WorkUnit:
    """Prepares the kernel's inputs for a tile's month, and runs it.

    Args:
        job: The settings.
        inputs: The month's part of the job's inputs.
        month: The month.
        tile: Cells of the irradiance's grid.
        reducer: It tells what to keep separate sums for.
        gaps: What to take as missing.
    """

    def __init__(
        self,
        job: Job,
        inputs: Inputs,
        month: Month,
        tile: Tile,
        reducer: Reducer,
        gaps: Gaps | None = None,
    ) -> None:
        self._gaps = dict(gaps.days) if gaps else {}
        self._job, self._inputs, self._record = job, inputs, inputs.record
        self._month, self._tile, self._bins = month, tile, reducer.bins
        self._zones = reducer.zones
        self._by_zone: ZoneSums | None = None
        self._surfaces, self._models = job.kernel_surfaces, job.config.model
        self._separation = SEPARATION[self._record.timing.resolution][self._models.separation]
        self._start, self._end = month.start(job.calendar), month.end(job.calendar)
        self._is_shaded = job.dem is not None
        self._by_group: GroupSums | None = None

        grid = self._record.grid
        self._latitude, longitude = (axis.ravel() for axis in grid.centres(tile))
        if (is_off_disc := np.isnan(self._latitude)).any():  # of a geostationary satellite
            self._latitude, longitude = np.nan_to_num([self._latitude, longitude])
            days = np.zeros((month.days(job.calendar), 1), bool)
            self._gaps["ghi"] = self._gaps.get("ghi", days) | is_off_disc
        self._cell_inputs = self._place(longitude) | dict(reducer.cell_inputs)
        if gaps:
            self._cell_inputs |= gaps.cell_inputs
        for quantity, source in inputs.static.items():
            self._cell_inputs[quantity] = source.values(quantity, grid, tile)
        self._surface_inputs = inputs_of(self._surfaces.values(), grid, tile)

    def _place(self, longitude: np.ndarray) -> dict[str, np.ndarray]:
        latitudes, cells = distinct(self._latitude)
        sine, cosine = Angle.of(np.radians(latitudes))
        rows = {"sin_latitude": sine[cells], "cos_latitude": cosine[cells]}
        if self._record.timing.step < DAY:
            # A cell that is seen later has the sun of a place further east at the stamp's time.
            delay = np.nan_to_num(scan_delay(self._record, self._month, self._tile).ravel())
            shifted = unwrapped(longitude + delay * 360 / DAY, 0)
            rows["longitude_hours"] = shifted / 15
            rows["sin_longitude"], rows["cos_longitude"] = Angle.of(np.radians(shifted))
        if self._record.is_cloud_index or self._job.config.output.clear_sky:
            rows |= atmosphere(self._latitude, longitude, self._month, self._models.climate)
        if self._separation.knows_haze:
            turbidity = regional_turbidity(self._latitude, longitude, self._month.month)
            rows["haze"] = haze_depth(turbidity)
            if self._separation.needs_pressure:
                rows["pressure_ratio"] = pressure_ratio(altitude(self._latitude, longitude))
            if self._models.regional_albedo is not None:
                rows["regional_albedo"] = np.full(len(longitude), self._models.regional_albedo)
        return rows

    def run(self, readers: Readers) -> tuple[UnitSums, Gathered]:
        if self._record.timing.step == MONTH:
            kernel, starts, gathered = self._run_month(readers)
        else:
            kernel, starts = self._run_slots(readers)
            gathered = Gathered(kernel.flags, kernel.month_rows())
        return self._unit_sums(kernel.sums, starts, readers), gathered

    def _unit_sums(
        self, sums: dict[Row, np.ndarray], starts: np.ndarray, readers: Readers
    ) -> UnitSums:
        horizontal = {row.name: values for row, values in sums.items() if row.surface is None}
        if self._job.config.output.clear_sky and self._bins in ("month", "day"):
            horizontal |= self._clear_sky_sums(is_daily=self._bins == "day")
        if self._job.config.output.sun_hours:
            horizontal["sun_hours"] = sun_hours(
                self._models.sun,
                self._latitude,
                self._month,
                self._job.calendar,
                self._bins == "day",
            )

        on_surfaces = {}
        for index, (name, surface) in enumerate(self._surfaces.items()):
            on_surfaces[name] = {row.name: one for row, one in sums.items() if row.surface == index}
            unknown = surface.unknown_cells(self._surface_inputs[index], self._models.transposition)
            for one, cells in unknown.items():
                on_surfaces[name][one][:, cells] = np.nan
        return UnitSums(
            self._inputs,
            self._month,
            self._tile,
            starts,
            horizontal,
            on_surfaces,
            skipped={name for reader in readers.values() for name in reader.skipped},
            counts=sum((reader.counts for reader in readers.values()), Counter()),
            by_group=self._by_group,
            by_zone=self._by_zone,
        )

    def _clear_sky_sums(self, is_daily: bool) -> dict[str, np.ndarray]:
        job = self._job
        return clear_sky_sums(job.config, self._cell_inputs, self._month, job.calendar, is_daily)

    def _recipe(self, quantities: list[str]) -> Recipe:
        """``quantities`` are those that will be given for each sample."""
        timing, rows = self._record.timing, []
        for quantity in quantities:
            if quantity == "ghi" and self._record.is_cloud_index and timing.step < DAY:
                rows.append("cloud_index_input")
            elif quantity in ("ghi", "ghi_clear"):
                rows.append(f"{quantity}_input")
            elif quantity in COMPONENTS:
                rows.append("component_input")
            else:
                rows.append(quantity)
        recipe = Recipe(
            "intervals",
            cell_inputs=tuple(self._cell_inputs),
            sample_inputs=tuple(rows),
            component=next((one for one in quantities if one in COMPONENTS), None),
            separation=self._models.separation,
            transposition=self._models.transposition,
            clear_sky=self._models.clear_sky,
            sums=sum_names(self._job.config, "open"),
            surfaces=tuple(self._surfaces.values()),
            mixes_sky_states=self._models.profile == "auto",
            is_shaded=self._is_shaded,
            keeps_skies=bool(self._job.dem_surfaces),
            by_zone=self._zones is not None,
            has_usual_ground=self._separation.knows_haze and _has_usual_ground(self._models),
            may_wrap=self._record.may_have_wrapped,
            has_long_steps=timing.has_long_steps,
        )
        if timing.step == MONTH and not self._separation.is_by_day:
            # The days come with their beam, so any daily model will do.
            return replace(recipe, samples="days", separation="de-miguel")
        if timing.step >= DAY:
            return replace(recipe, samples="days")
        if timing.is_instant:
            return replace(recipe, samples="instants")
        return recipe

    def _kernel(
        self,
        recipe: Recipe,
        schedule: Substeps,
        slots: np.ndarray,
        places: Sequence[np.ndarray] = (),
    ) -> tuple[Kernel, np.ndarray]:
        """The kernel, and the time at which each of its bins starts."""
        substeps.set_month_and_module(schedule, self._job.config, self._month, self._job.calendar)
        times = schedule.times
        if self._bins == "month":
            bins, starts = np.zeros(len(times), int), np.array([self._start])
        elif self._bins == "day":
            bins, starts = (times - self._start) // DAY, np.arange(self._start, self._end, DAY)
        else:
            bins, starts = schedule.samples, slots
        if self._record.timing.step != MONTH:
            bins = np.where((times >= self._start) & (times < self._end), bins, -1)

        cell_inputs = {Row(name): values for name, values in self._cell_inputs.items()}
        for index, rows in enumerate(self._surface_inputs):
            cell_inputs |= {Row(name, index): values for name, values in rows.items()}
        program = program_for(recipe)
        new_kernel = partial(
            Kernel,
            program,
            cell_inputs,
            schedule,
            bins,
            len(starts),
            days=self._days_of(slots),
            places=places,
        )
        planes: dict[int | None, str] = dict(enumerate(self._surfaces))
        keys = [(planes.get(row.surface), row.name) for row in program.group_sums]
        if self._zones is not None:
            is_month = self._record.timing.step == MONTH
            steps, samples = (starts, bins) if is_month else (slots, schedule.samples)
            kernel = new_kernel(samples, len(steps), zones=self._zones)
            hours = np.bincount(samples, schedule.table["substep_hours"] * (bins >= 0), len(steps))
            self._by_zone = ZoneSums(steps, hours, keys, kernel.group_sums)
            return kernel, starts
        if not self._is_shaded:
            return new_kernel(), starts
        config, timing = self._job.config, self._record.timing
        groups = sun_groups(config, timing, self._month, schedule, self._bins, bins)
        kernel = new_kernel(groups.of_substeps, len(groups.bins))
        self._by_group = GroupSums(groups, keys, kernel.group_sums, self._bins == "sample")
        return kernel, starts

    def _days_of(self, slots: np.ndarray) -> np.ndarray:
        """The day of the month that each slot is judged with; −1 if it is only a neighbour."""
        timing = self._record.timing
        if timing.step == MONTH:
            return np.zeros(len(slots), np.int64)
        own = timing.slots(self._start, self._end)
        days = np.maximum((slots - self._start) // DAY, 0)
        return np.where((slots >= own[0]) & (slots <= own[-1]), days, -1)

    def _leave_gaps(self, readers: Readers, block: Block, days: np.ndarray) -> None:
        for quantity, images in zip(readers, block.images, strict=False):
            if (gaps := self._gaps.get(quantity)) is None:
                continue
            for sample in block.fresh[days[block.fresh] >= 0]:
                images[sample % len(images), gaps[days[sample]]] = np.nan

    def _run_slots(self, readers: Readers) -> tuple[Kernel, np.ndarray]:
        record = self._record
        margin = substeps.margin(self._models, record.timing.step)
        slots, empty_days = month_slots(record, self._month, margin), self._empty_days(margin)
        slots = slots[~np.isin(slots // DAY * DAY, empty_days)]
        schedule = substeps.for_slots(record, slots, self._month, self._models, self._is_shaded)
        if self._job.config.input.checks == "warn":
            schedule.table["limit_margin"] = np.inf
        is_night = None
        if record.timing.is_instant and not margin and "ghi_clear" not in readers:
            is_night = substeps.is_night(schedule.table, self._cell_inputs)
        blocks = read_blocks(readers, slots, self._tile, self._job.block_length, margin, is_night)
        recipe = self._recipe(list(readers))
        in_background(partial(program_for, recipe))  # It is loaded while the first block is read.
        first = next(blocks)
        kernel, starts = self._kernel(recipe, schedule, slots, places_of(readers))
        self._count_as_missing(empty_days, kernel.sums)

        ghi_clear, judged_days = None, self._days_of(slots)
        if record.is_cloud_index and record.timing.step == DAY:
            ghi_clear = self._clear_sky_sums(is_daily=True)["ghi_clear"] / 24
        for block in chain([first], blocks):
            if self._gaps:
                self._leave_gaps(readers, block, judged_days)
            _check_clear_sky(readers, block)
            if ghi_clear is not None:
                ghi, fresh = block.images[0], block.fresh % block.images.shape[1]
                days = (slots[block.fresh] - self._start) // DAY
                ghi[fresh] = clear_sky_index(ghi[fresh]) * ghi_clear[days]
            kernel.run(block.images, block.samples, block.prepass, block.patterns, block.is_dark)
        count_outages(kernel, schedule.table, self._cell_inputs)
        return kernel, starts

    def _empty_days(self, margin: int) -> np.ndarray:
        """The days that no file has, if the kernel can skip them. It keeps at least one day."""
        timing, days = self._record.timing, np.arange(self._start, self._end, DAY)
        crosses_midnight = timing.origin and not timing.is_instant
        if margin or crosses_midnight or self._bins == "sample" or self._zones is not None:
            return np.empty(0, int)
        empty = days[~np.isin(days, self._record.held_slots // DAY * DAY)]
        if len(empty) == len(days):
            return empty[:-1]
        return empty

    def _count_as_missing(self, days: np.ndarray, sums: dict[Row, np.ndarray]) -> None:
        if not days.size:
            return
        latitudes, cells = distinct(self._latitude)
        for day in days:
            noon = real_time(np.array([day + DAY // 2]), self._job.calendar)
            sun = SUN[self._models.sun].function(noon)
            mean = daily_mean_cos_zenith(Angle.of(np.radians(latitudes)), Angle.of(sun.declination))
            ghi_extra = (24 * self._models.solar_constant * sun.eccentricity * mean)[cells]
            index = (day - self._start) // DAY if self._bins == "day" else 0
            sums[Row("ghi_extra")][index] += ghi_extra
            sums[Row("ghi_extra_missing")][index] += ghi_extra

    def _run_month(self, readers: Readers) -> tuple[Kernel, np.ndarray, Gathered]:
        """A monthly mean is first made into days of differing clearness."""
        (block,) = read_blocks(readers, np.array([self._start]), self._tile, 1, 0)
        self._leave_gaps(readers, block, np.zeros(1, int))
        _check_clear_sky(readers, block)
        spread = (
            one[0, places] for one, places in zip(block.patterns, places_of(readers), strict=True)
        )
        means = dict(zip(readers, (*block.images[:, 0], *spread), strict=True))
        ghi, component = means.pop("ghi"), self._record.component
        given = means.pop(component) if component else None
        given_clear = means.pop("ghi_clear", None)
        self._cell_inputs |= means
        hours = (self._end - self._start) / HOUR
        if self._record.is_cloud_index:
            ghi_clear = self._clear_sky_sums(is_daily=False)["ghi_clear"][0]
            ghi = (clear_sky_index(ghi) * ghi_clear / hours).astype(np.float32)

        dates = monthly_disaggregation.dates(self._month, self._models)
        days = monthly_disaggregation.spread(
            ghi, given, component, given_clear, self._latitude, dates, self._job.config
        )
        recipe, day_hours = self._recipe(list(days.means)), hours / len(dates)
        if recipe.mixes_sky_states and recipe.is_linear and self._bins == "month":
            recipe, dates = replace(recipe, samples="dates"), dates[::QUANTILES]
        schedule = substeps.over_days(dates, day_hours, STANDARD, self._models, self._is_shaded)
        schedule.table["limit_margin"] = np.inf  # The month as a whole has been checked.
        kernel, starts = self._kernel(recipe, schedule, dates)
        kernel.run(
            days.by_date() if recipe.samples == "dates" else days.by_day(), range(len(dates))
        )
        kernel.sums[Row("rejected")][0] += days.rejected
        if component:
            kernel.sums[Row("ghi_separated")][0] += days.separated * hours
        flags, rows = (days.rejected * Flag.IMPOSSIBLE).astype(np.uint8), kernel.month_rows()
        rows["beam_excess"] += days.beam_excess * hours
        return kernel, starts, Gathered(flags[None], rows)
