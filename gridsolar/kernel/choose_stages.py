"""Choosing the stages for each kind of sample, and their order."""

from functools import lru_cache

from gridsolar.kernel import daily_programs, shaded_chains
from gridsolar.kernel.program import Phase, Phases, Program, Row
from gridsolar.kernel.recipe import Recipe
from gridsolar.kernel.shared_loops import (
    clear_sky_stages,
    closing_loop,
    loop,
    mean_bhi,
    only_if,
    prepass,
    separation_loops,
    sky_loops,
    surface_loops,
    weather_and_gaps,
)
from gridsolar.kernel.stage import Loop, Stage
from gridsolar.kernel.stages import (
    clearsky,
    components,
    dawn_and_dusk,
    evidence,
    instants,
    intervals,
    power,
    totals,
)


@lru_cache(maxsize=64)
def program_for(recipe: Recipe) -> Program:
    builders = {
        "instants": _instants,
        "intervals": _intervals,
        "days": daily_programs.days,
        "dates": daily_programs.dates,
        "clear days": daily_programs.clear_days,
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
    if recipe.samples == "dates":
        return Program(
            phases, cell_inputs, daily_programs.inputs_of_dates(recipe), evidence.MONTH_ROWS
        )
    setup.append(loop(evidence.allow_twilight, *[power.steady_sky] * recipe.has_weather))
    end_of_day, month_rows = [evidence.flag_day], [*evidence.MONTH_ROWS]
    if recipe.may_wrap:
        end_of_day.append(evidence.note_collapse)
        month_rows += evidence.COLLAPSE_ROWS
    if recipe.samples != "days":
        month_rows += (*evidence.NIGHT_ROWS, *dawn_and_dusk.MONTH_ROWS)
    if recipe.has_long_steps:
        month_rows += dawn_and_dusk.PEAK_ROWS
    phases[Phase.END_OF_DAY] = [loop(*end_of_day, evidence.start_day)]
    return Program(phases, cell_inputs, recipe.sample_inputs, month_rows, evidence.DAY_ROWS)


def _low_sun(recipe: Recipe) -> list[Stage]:
    stages = [dawn_and_dusk.weigh_low_sun, dawn_and_dusk.note_low_sun]
    if recipe.has_long_steps:
        stages.append(dawn_and_dusk.note_clearest)
    return stages


def _from_ghi_to_planes(recipe: Recipe) -> list[Loop]:
    to_dni = [*separation_loops(recipe), closing_loop(recipe)]
    return [*to_dni, *sky_loops(recipe), *surface_loops(recipe)]


def _instants(recipe: Recipe) -> Phases:
    is_not_night, to_ghi = instants.is_not_night, []
    if recipe.has_cloud_index:
        is_not_night = is_not_night.renamed(ghi_input="cloud_index_input")
        to_ghi = [loop(*clear_sky_stages(recipe), clearsky.ghi_from_cloud_index)]

    if "drops_dark" in recipe.cell_inputs:
        to_ghi.append(loop(instants.drop_dark))
    if "drops_night_light" in recipe.cell_inputs:
        to_ghi.append(loop(instants.drop_night_light))

    in_daylight = []
    if recipe.component:
        in_daylight.append(loop(components.bhi_from(recipe.component), evidence.note_beam))
    in_daylight += _from_ghi_to_planes(recipe)
    notes = loop(
        instants.flag_instant,
        evidence.note_gap,
        evidence.note_sample.renamed(ghi_ceiling="sample_ghi_extra"),
        evidence.note_night,
    )
    use = (instants.use_instant, evidence.note_peak)
    has_light = components.has_light.renamed(ghi="ghi_input")
    look_closer = loop(
        instants.find_unusual,
        instants.check_instant,
        instants.count_gaps,
        *use,
        evidence.is_unusual_value,
    )
    unless_night = [
        *to_ghi,
        loop(
            instants.use_usual_instant,
            *use,
            dawn_and_dusk.is_sun_low,
            has_light,
            instants.is_unusual,
        ),
        *only_if(instants.is_unusual, look_closer),
        *only_if(evidence.is_unusual_value, notes),
        *only_if(dawn_and_dusk.is_sun_low, loop(dawn_and_dusk.rate_at_instant, *_low_sun(recipe))),
        *weather_and_gaps(recipe),
        *[loop(evidence.note_jump)] * recipe.may_wrap,
        *only_if(has_light, *in_daylight),
    ]
    return {
        Phase.PREPASS: prepass(
            recipe,
            [
                loop(instants.sun_at_instant),
                *to_ghi,
                loop(instants.check_instant, instants.use_instant),
            ],
        ),
        Phase.SCREEN: [loop(instants.sun_at_instant, is_not_night)],
        Phase.ACCUMULATE: unless_night,
    }


def _intervals(recipe: Recipe) -> Phases:
    load = [intervals.reset_weights, intervals.reset_highest_sun, dawn_and_dusk.reset_rate]
    weights = [
        loop(intervals.sun_over_substep),
        loop(intervals.weigh_substep, intervals.note_highest_sun, dawn_and_dusk.add_to_rate),
    ]
    normalise = [intervals.check_interval, intervals.scale_ghi_profile]
    notes = [evidence.ceiling_of_mean, evidence.note_sample, evidence.note_gap]
    notes += [evidence.note_night.renamed(cos_zenith="highest_cos_zenith"), evidence.note_peak]
    notes += [evidence.note_jump] * recipe.may_wrap
    spread = [intervals.spread_ghi]
    if "drops_dark" in recipe.cell_inputs:
        normalise.insert(0, intervals.drop_dark)
    if "drops_night_light" in recipe.cell_inputs:
        normalise.insert(0, intervals.drop_night_light)
    if recipe.has_cloud_index:
        load.append(totals.reset_total.renamed(total="ghi_clear_sum"))
        add = totals.add_to_total.renamed(total="ghi_clear_sum", value="ghi_clear")
        weights.append(loop(*clear_sky_stages(recipe), add))
        normalise.insert(0, clearsky.mean_ghi_from_cloud_index)
    if recipe.component:
        normalise += [components.beam_cos_zenith, mean_bhi(recipe), intervals.scale_bhi_profile]
        spread.append(intervals.spread_bhi)
        notes.append(evidence.note_beam.renamed(ghi="ghi_mean", bhi="bhi_given"))

    in_daylight = _from_ghi_to_planes(recipe)
    sun = loop(intervals.sun_over_substep)
    return {
        Phase.LOAD: [loop(*load)],
        Phase.WEIGHTS: weights,
        Phase.NORMALISE: [loop(*normalise), loop(*notes), loop(*_low_sun(recipe))],
        Phase.PREPASS: prepass(recipe, [sun, loop(intervals.spread_ghi)]),
        Phase.ACCUMULATE: [
            sun,
            *weather_and_gaps(recipe),
            loop(*spread, components.has_light),
            *only_if(components.has_light, *in_daylight),
        ],
    }


def _groups(recipe: Recipe) -> Phases:
    return {Phase.ACCUMULATE: shaded_chains.group_loops(recipe.surfaces, recipe.transposition)}
