"""The loops that programs have in common, whatever their kind of sample."""

from dataclasses import replace

from gridsolar.kernel import shaded_chains, zones
from gridsolar.kernel.buffers import GROUPED
from gridsolar.kernel.recipe import Recipe
from gridsolar.kernel.stage import Loop, Stage
from gridsolar.kernel.stages import (
    clearsky,
    components,
    outputs,
    plane_of_array,
    power,
    separation,
    weather,
)
from gridsolar.physics.models import CLEAR_SKY, SEPARATION, TRANSPOSITION


def loop(*stages: Stage) -> Loop:
    return Loop(stages)


def only_if(condition: Stage, *loops: Loop) -> list[Loop]:
    """Those that already have a condition keep it: it is tested in one of the others."""
    return [replace(one, only_if=one.only_if or condition) for one in loops]


def weather_stages(recipe: Recipe) -> list[Stage]:
    if not recipe.has_daily_course:
        return [weather.check_weather] * recipe.has_weather
    return [
        weather.follow_daily_course,
        weather.check_weather.renamed(temp_air="temp_air_in_course"),
    ]


def weather_and_gaps(recipe: Recipe) -> list[Loop]:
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
    return [loop(*weather_stages(recipe), *stages)] if stages else []


def clear_sky_stages(recipe: Recipe) -> tuple[Stage, Stage]:
    return clearsky.interpolate_turbidity, clearsky.irradiance(CLEAR_SKY[recipe.clear_sky])


def mean_bhi(recipe: Recipe) -> Stage:
    """From a sample's mean component to its mean BHI."""
    if not recipe.component:
        return components.no_given_beam
    return components.bhi_from(recipe.component).renamed(
        ghi="ghi_mean", cos_zenith="beam_cos_zenith", bhi="bhi_given"
    )


def with_given_rows(separate: Stage, recipe: Recipe) -> list[Stage]:
    """The albedo stands in for the region's, and for the rows that a model does not use."""
    optional = {"regional_albedo", "haze", "pressure_ratio"} & set(separate.reads)
    names = dict.fromkeys(sorted(optional - set(recipe.cell_inputs)), "albedo")
    if not recipe.has_usual_ground:
        return [separate.renamed(**names)]
    return [
        separation.usual_ground,
        separate.renamed(**names | {"regional_albedo": "usual_albedo"}),
    ]


def prepass(recipe: Recipe, up_to_ghi: list[Loop]) -> list[Loop]:
    model = SEPARATION["sub-daily"][recipe.separation]
    if not model.neighbour_kt:
        return []
    loops = [*up_to_ghi, loop(separation.remember_kt(model))]
    if model.needs_daily_kt:
        loops.append(loop(separation.add_to_solar_days))
    return loops


def separation_loops(recipe: Recipe) -> list[Loop]:
    """BHI from a sub-daily model, wherever no component gave it."""
    model = SEPARATION["sub-daily"][recipe.separation]
    stages = [
        separation.solar_hour,
        separation.daily_kt if model.needs_daily_kt else separation.no_daily_kt,
        *with_given_rows(separation.separate(model), recipe),
    ]
    if not recipe.component:
        return [loop(*stages)]
    modelled = stages.pop().renamed(bhi="bhi_modelled")
    fill = loop(*stages, modelled, separation.fill_missing_bhi)
    return [loop(separation.lacks_bhi), *only_if(separation.lacks_bhi, fill)]


def closing_loop(recipe: Recipe) -> Loop:
    return loop(
        components.close_components, *outputs.stages_for(recipe.sums, ["ghi"] * recipe.by_zone)
    )


def sky_loops(recipe: Recipe) -> list[Loop]:
    model, loops = TRANSPOSITION[recipe.transposition], []
    if model.is_linear:
        loops.append(loop(plane_of_array.sky_weights(model)))
    if recipe.is_shaded or any(surface.rows for surface in recipe.surfaces):
        loops.append(loop(*shaded_chains.level_ground(recipe.transposition)))
    if recipe.keeps_skies:
        loops.append(shaded_chains.add_up_skies(recipe.transposition, recipe.has_weather))
    return loops


def surface_loops(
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
