"""Choosing the stages for a kind of sample, its models and its surfaces."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from gridsolar.kernel import shaded_chains, zones
from gridsolar.kernel.buffers import GROUPED
from gridsolar.kernel.program import Phase, Phases, Program, Row
from gridsolar.kernel.stage import Loop, Stage
from gridsolar.kernel.stages import (
    clearsky,
    components,
    daily,
    dawn_and_dusk,
    evidence,
    instants,
    intervals,
    outputs,
    plane_of_array,
    power,
    separation,
    weather,
)
from gridsolar.kernel.surface import Surface
from gridsolar.physics.models import CLEAR_SKY, SEPARATION, TRANSPOSITION
from gridsolar.physics.separation import dirint


@dataclass(frozen=True)
class Recipe:
    """All that decides a program.

    Attributes:
        samples: What a sample is. "clear days" need no input, and give a cloudless sky's sums.
            "groups" are mean skies under a DEM.
        cell_inputs: The rows that are given once for each cell, apart from the surfaces' own.
        sample_inputs: The rows that are given for each sample, such as ``ghi_input``.
        component: The quantity that ``component_input`` holds, if there is one.
        separation: A model for this kind of sample.
        transposition: A model.
        clear_sky: A model, for clear days and for a ``cloud_index_input``.
        sums: What to add up, apart from the surfaces' own: rows, or outputs.
        surfaces: The planes.
        mixes_sky_states: For days: whether each substep is a mixture of a sunny and a cloudy sky.
        is_shaded: Whether to add up what each surface would lose to a DEM's horizons. Days then
            have substeps from sunrise to sunset, and not just an afternoon that is mirrored.
        keeps_skies: Whether to add up each group's sky too, for a program of "groups".
        by_zone: Whether to add up GHI and the surfaces' sums by zone too, with their gaps.
        may_wrap: Whether to look for the collapses that wrapped packing leaves.
        has_long_steps: Whether samples are over two hours long, but less than a day.
    """

    samples: Literal["instants", "intervals", "days", "clear days", "groups"]
    cell_inputs: tuple[str, ...]
    sample_inputs: tuple[str, ...]
    component: str | None = None
    separation: str = ""
    transposition: str = ""
    clear_sky: str = ""
    sums: tuple[str, ...] = ("ghi", "dhi", "dni")
    surfaces: tuple[Surface, ...] = ()
    mixes_sky_states: bool = True
    is_shaded: bool = False
    keeps_skies: bool = False
    by_zone: bool = False
    may_wrap: bool = False
    has_long_steps: bool = False

    @property
    def has_weather(self) -> bool:
        return "temp_air" in (*self.cell_inputs, *self.sample_inputs)

    @property
    def has_daily_course(self) -> bool:
        return "temp_range" in (*self.cell_inputs, *self.sample_inputs)

    @property
    def has_cloud_index(self) -> bool:
        return "cloud_index_input" in self.sample_inputs


@lru_cache(maxsize=64)
def program_for(recipe: Recipe) -> Program:
    builders = {
        "instants": _instants,
        "intervals": _intervals,
        "days": _days,
        "clear days": _clear_days,
        "groups": _groups,
    }
    setup, cell_inputs = [], [Row(name) for name in recipe.cell_inputs]
    for index, surface in enumerate(recipe.surfaces):
        cell_inputs += [Row(name, index) for name in surface.input_rows]
        if recipe.samples == "groups":
            cell_inputs.append(Row("sky_seen", index))
        if not surface.is_tracking:
            setup.append(Loop(surface.orientation_stages(), index))
    phases = {Phase.SETUP: setup, **builders[recipe.samples](recipe)}
    if recipe.samples in ("clear days", "groups"):
        return Program(phases, cell_inputs, recipe.sample_inputs)
    setup.append(_loop(evidence.allow_twilight, *[power.steady_sky] * recipe.has_weather))
    end_of_day, month_rows = [evidence.mark_day], [*evidence.MONTH_ROWS]
    if recipe.may_wrap:
        end_of_day.append(evidence.note_collapse)
        month_rows += evidence.COLLAPSE_ROWS
    if recipe.samples != "days":
        month_rows += dawn_and_dusk.MONTH_ROWS
    if recipe.has_long_steps:
        month_rows += dawn_and_dusk.PEAK_ROWS
    phases[Phase.END_OF_DAY] = [_loop(*end_of_day, evidence.start_day)]
    return Program(phases, cell_inputs, recipe.sample_inputs, month_rows, evidence.DAY_ROWS)


def _loop(*stages: Stage, then: list[Loop] | None = None) -> Loop:
    return Loop(stages, then=tuple(then or ()))


def _weather(recipe: Recipe) -> list[Stage]:
    if not recipe.has_daily_course:
        return [weather.check_weather] * recipe.has_weather
    return [
        weather.follow_daily_course,
        weather.check_weather.renamed(temp_air="temp_air_in_course"),
    ]


def _weather_and_gaps(recipe: Recipe) -> list[Loop]:
    """For each substep, whether it has light or not."""
    stages = [zones.count_gap_hours] * recipe.by_zone
    if recipe.has_weather:
        stages.append(weather.count_weather_gaps)
    if recipe.has_weather and recipe.by_zone:
        names = {"ghi_checked": "ghi_with_weather", "counts_gaps": "counts_pvout_gaps"}
        names[GROUPED + zones.GAP_HOURS[0]] = GROUPED + zones.GAP_HOURS[1]
        stages += [zones.need_weather, zones.count_gap_hours.renamed(**names)]
    if recipe.samples == "days":
        stages = [
            one.renamed(sample_ghi_extra="ghi_extra_mean")
            if "sample_ghi_extra" in one.reads
            else one
            for one in stages
        ]
    return [_loop(*_weather(recipe), *stages)] if stages else []


def _peak_and_jump(recipe: Recipe) -> list[Stage]:
    if recipe.may_wrap:
        return [evidence.note_peak, evidence.note_jump]
    return [evidence.note_peak]


def _low_sun(recipe: Recipe) -> list[Stage]:
    stages = [dawn_and_dusk.weigh_low_sun, dawn_and_dusk.note_low_sun]
    if recipe.has_long_steps:
        stages.append(dawn_and_dusk.note_clearest)
    return stages


def _instants(recipe: Recipe) -> Phases:
    is_not_night, to_ghi = instants.is_not_night, []
    if recipe.has_cloud_index:
        is_not_night = is_not_night.renamed(ghi_input="cloud_index_input")
        to_ghi = [_loop(*_clear_sky(recipe), clearsky.ghi_from_cloud_index)]

    if "drops_dark" in recipe.cell_inputs:
        to_ghi.append(_loop(instants.drop_dark))

    in_daylight = []
    if recipe.component:
        in_daylight.append(_loop(components.bhi_from(recipe.component), evidence.note_beam))
    in_daylight += [*_separate(recipe), _close(recipe), *_sky(recipe), *_surfaces(recipe)]
    notes = _loop(
        instants.flag_instant,
        evidence.note_gap,
        evidence.note_sample.renamed(ghi_ceiling="sample_ghi_extra"),
    )
    look_closer = _loop(
        instants.find_unusual,
        instants.check_instant,
        instants.count_gaps,
        evidence.is_unusual_value,
        then=[notes],
    )
    unless_night = [
        *to_ghi,
        _loop(instants.use_usual_instant, instants.is_unusual, then=[look_closer]),
        _loop(
            dawn_and_dusk.is_sun_low,
            then=[_loop(dawn_and_dusk.rate_at_instant, *_low_sun(recipe))],
        ),
        *_weather_and_gaps(recipe),
        _loop(
            instants.use_instant, *_peak_and_jump(recipe), components.has_light, then=in_daylight
        ),
    ]
    return {
        Phase.PREPASS: _prepass(
            recipe,
            [
                _loop(instants.sun_at_instant),
                *to_ghi,
                _loop(instants.check_instant, instants.use_instant),
            ],
        ),
        Phase.SCREEN: [_loop(instants.sun_at_instant, is_not_night)],
        Phase.ACCUMULATE: unless_night,
    }


def _intervals(recipe: Recipe) -> Phases:
    load = [intervals.reset_weights, dawn_and_dusk.reset_rate]
    weights = [
        _loop(intervals.sun_over_substep),
        _loop(intervals.weigh_substep, dawn_and_dusk.add_to_rate),
    ]
    normalise = [intervals.check_interval, intervals.scale_ghi_profile]
    notes = [evidence.ceiling_of_mean, evidence.note_sample, evidence.note_gap]
    notes += _peak_and_jump(recipe)
    spread = [intervals.spread_ghi]
    if "drops_dark" in recipe.cell_inputs:
        normalise.insert(0, intervals.drop_dark)
    if recipe.has_cloud_index:
        load.append(clearsky.reset_clear_sum)
        weights.append(_loop(*_clear_sky(recipe), clearsky.add_to_clear_sum))
        normalise.insert(0, clearsky.mean_ghi_from_cloud_index)
    if recipe.component:
        normalise += [components.beam_cos_zenith, _mean_bhi(recipe), intervals.scale_bhi_profile]
        spread.append(intervals.spread_bhi)
        notes.append(evidence.note_beam.renamed(ghi="ghi_mean", bhi="bhi_given"))

    in_daylight = [*_separate(recipe), _close(recipe), *_sky(recipe), *_surfaces(recipe)]
    sun = _loop(intervals.sun_over_substep)
    return {
        Phase.LOAD: [_loop(*load)],
        Phase.WEIGHTS: weights,
        Phase.NORMALISE: [_loop(*normalise), _loop(*notes), _loop(*_low_sun(recipe))],
        Phase.PREPASS: _prepass(recipe, [sun, _loop(intervals.spread_ghi)]),
        Phase.ACCUMULATE: [
            sun,
            *_weather_and_gaps(recipe),
            _loop(*spread, components.has_light, then=in_daylight),
        ],
    }


def _days(recipe: Recipe) -> Phases:
    model = _with_rows(daily.separation(SEPARATION["daily"][recipe.separation]), recipe)
    separate = [_mean_bhi(recipe), model]
    if "ghi_clear_input" not in recipe.sample_inputs:
        separate.insert(0, daily.no_given_clear_sky)
    load = [
        _loop(daily.check_day, daily.profile_coefficients, daily.reset_weights),
        _loop(daily.estimate_beam_cos_zenith, *separate, daily.beam_profile),
    ]
    normalise = [_loop(daily.scale_profiles)]
    if recipe.component == "dni":
        # Only the day's weights tell how much BHI a given DNI is, so it is worked out again.
        normalise.insert(0, _loop(components.beam_cos_zenith, *separate))
    notes = [evidence.note_daily_mean, evidence.note_gap]
    if recipe.component:
        normalise.append(_loop(daily.count_separated))
        notes.append(
            evidence.note_beam.renamed(
                ghi="ghi_mean", bhi="bhi_given", sample_ghi_extra="ghi_extra_mean"
            )
        )
    normalise.append(_loop(*notes))

    in_daylight = [_close(recipe)]
    if recipe.mixes_sky_states:
        compare = [power.compare_with_mean_sky] * recipe.has_weather
        in_daylight += [_loop(daily.enter_sunny_state, *compare), *_both_halves(recipe)]
        in_daylight += [
            _loop(daily.enter_cloudy_state, *compare),
            *_both_halves(recipe, is_again=True),
        ]
    else:
        in_daylight += _both_halves(recipe)
    sun = _loop(daily.sun_in_day)
    spread = _loop(daily.profiles, daily.spread_day, components.has_light, then=in_daylight)
    return {
        Phase.LOAD: load,
        Phase.WEIGHTS: [sun, _loop(daily.profiles, daily.weigh_substep)],
        Phase.NORMALISE: normalise,
        Phase.ACCUMULATE: [sun, *_weather_and_gaps(recipe), spread],
    }


def _both_halves(recipe: Recipe, is_again: bool = False) -> list[Loop]:
    """The surfaces, for a time after noon and its mirror image before.

    ``is_again`` means that the same sun has just been worked under another sky.
    """
    once, twice = list[int](), list[int]()
    for index, surface in enumerate(recipe.surfaces):
        is_alike = surface.is_symmetric and not recipe.has_daily_course
        (once if is_alike or recipe.is_shaded else twice).append(index)
    # A mirrored sun leaves the trackers that were worked once facing the other way.
    loops = [*_sky(recipe), *_surfaces(recipe, once, are_oriented=is_again and not twice)]
    if twice:
        loops += [_loop(daily.halve_hours), *_surfaces(recipe, twice, are_oriented=is_again)]
        loops += [_loop(daily.mirror_sun, *_weather(recipe)), *_surfaces(recipe, twice)]
    return loops


def _clear_days(recipe: Recipe) -> Phases:
    turbidity, irradiance = _clear_sky(recipe)
    return {
        Phase.LOAD: [_loop(daily.check_day)],
        Phase.ACCUMULATE: [
            _loop(daily.sun_in_day),
            _loop(turbidity, irradiance.renamed(ghi_clear="ghi", bhi_clear="bhi")),
            _close(recipe),
        ],
    }


def _groups(recipe: Recipe) -> Phases:
    return {Phase.ACCUMULATE: shaded_chains.group_loops(recipe.surfaces, recipe.transposition)}


def _clear_sky(recipe: Recipe) -> tuple[Stage, Stage]:
    return clearsky.interpolate_turbidity, clearsky.irradiance(CLEAR_SKY[recipe.clear_sky])


def _mean_bhi(recipe: Recipe) -> Stage:
    """From a sample's mean component to its mean BHI."""
    if not recipe.component:
        return components.no_given_beam
    return components.bhi_from(recipe.component).renamed(
        ghi="ghi_mean", cos_zenith="beam_cos_zenith", bhi="bhi_given"
    )


def _with_rows(separate: Stage, recipe: Recipe) -> Stage:
    """The albedo stands in for the region's, and for the rows that a model does not use."""
    optional = {"regional_albedo", "haze", "pressure_ratio"} & set(separate.reads)
    return separate.renamed(**dict.fromkeys(sorted(optional - set(recipe.cell_inputs)), "albedo"))


def _prepass(recipe: Recipe, up_to_ghi: list[Loop]) -> list[Loop]:
    model = SEPARATION["sub-daily"][recipe.separation]
    if not model.neighbour_kt:
        return []
    loops = [*up_to_ghi, _loop(separation.remember_kt(model))]
    if model.needs_daily_kt:
        loops.append(_loop(separation.add_to_solar_days))
    return loops


def _separate(recipe: Recipe) -> list[Loop]:
    """BHI from a sub-daily model, wherever no component gave it."""
    model = SEPARATION["sub-daily"][recipe.separation]
    loops, stages = [], []
    if model.function is dirint:
        # With the look-up in its table in the same loop, finding the bin would not be vectorised.
        loops.append(_loop(separation.find_dirint_bin))
        stages.append(separation.separate_by_dirint)
    else:
        stages.append(separation.solar_hour)
        if model.needs_daily_kt:
            stages.append(separation.daily_kt)
        else:
            stages.append(separation.no_daily_kt)
        stages.append(_with_rows(separation.separate(model), recipe))
    if not recipe.component:
        return [*loops, _loop(*stages)]
    modelled = stages.pop().renamed(bhi="bhi_modelled")
    loops.append(_loop(*stages, modelled, separation.fill_missing_bhi))
    return [_loop(separation.lacks_bhi, then=loops)]


def _close(recipe: Recipe) -> Loop:
    return _loop(
        components.close_components, *outputs.stages_for(recipe.sums, ["ghi"] * recipe.by_zone)
    )


def _sky(recipe: Recipe) -> list[Loop]:
    model, loops = TRANSPOSITION[recipe.transposition], []
    if model.is_linear:
        loops.append(_loop(plane_of_array.sky_weights(model)))
    if recipe.is_shaded or any(surface.rows for surface in recipe.surfaces):
        loops.append(_loop(*shaded_chains.level_ground(recipe.transposition)))
    if recipe.keeps_skies:
        loops.append(shaded_chains.add_up_skies(recipe.transposition, recipe.has_weather))
    return loops


def _surfaces(
    recipe: Recipe, indices: list[int] | None = None, are_oriented: bool = False
) -> list[Loop]:
    loops = []
    for index in range(len(recipe.surfaces)) if indices is None else indices:
        surface = recipe.surfaces[index]
        if surface.is_tracking and not are_oriented:
            loops.append(Loop(surface.orientation_stages(), index))
        stages = surface.irradiance_stages(recipe.transposition, recipe.by_zone)
        if recipe.is_shaded:
            stages += shaded_chains.loss_stages(surface)
        if not (recipe.samples == "days" and recipe.mixes_sky_states):
            stages = tuple(
                power.temp_module_in_one_sky if one is power.temp_module else one for one in stages
            )
        loops.append(Loop(stages, index))
    return loops
