"""The stages for daily means, and for the days that a monthly mean is made into."""

from collections.abc import Iterable

from gridsolar.kernel.program import Phase, Phases
from gridsolar.kernel.recipe import Recipe
from gridsolar.kernel.shared_loops import (
    clear_sky_stages,
    closing_loop,
    loop,
    mean_bhi,
    only_if,
    sky_loops,
    surface_loops,
    weather_and_gaps,
    weather_stages,
    with_given_rows,
)
from gridsolar.kernel.stage import Loop, Stage
from gridsolar.kernel.stages import components, daily, evidence, power, totals
from gridsolar.physics.disaggregation import QUANTILES
from gridsolar.physics.models import SEPARATION

#: The rows that differ between a month's kinds of day, and last from one phase to the next.
_ROWS_OF_A_DAY = (
    *("ghi_input", "component_input"),
    *("ghi_mean", "bhi_given", "bhi_mean", "beam_profile_a"),
    *("dhi_weight", "bhi_weight", "dni_weight", "dhi_scale", "bhi_scale"),
)
#: With a linear sky model, a plane's irradiation is linear in the sums of these rows.
_ROWS_OF_A_SKY = ("ghi", "dhi", "dni", "circumsolar_weight", "isotropic_weight", "horizon_weight")


def days(recipe: Recipe) -> Phases:
    phases = _up_to_profiles(recipe)
    notes = [evidence.note_daily_mean, evidence.note_gap]
    if recipe.component:
        notes.append(
            evidence.note_beam.renamed(
                ghi="ghi_mean", bhi="bhi_given", sample_ghi_extra="ghi_extra_mean"
            )
        )
    phases[Phase.NORMALISE].append(loop(*notes))

    in_daylight = [closing_loop(recipe)]
    if recipe.mixes_sky_states:
        compare = [power.compare_with_mean_sky] * recipe.has_weather
        for is_again, state in ((False, daily.enter_sunny_state), (True, daily.enter_cloudy_state)):
            in_daylight += [loop(state, *compare), *sky_loops(recipe)]
            in_daylight += _both_halves(recipe, is_again)
    else:
        in_daylight += [*sky_loops(recipe), *_both_halves(recipe)]
    phases[Phase.ACCUMULATE] = [
        loop(daily.sun_in_day),
        *weather_and_gaps(recipe),
        loop(daily.profiles, daily.spread_day, components.has_light),
        *only_if(components.has_light, *in_daylight),
    ]
    return phases


def dates(recipe: Recipe) -> Phases:
    """As ``days``, for all kinds of day on one date at once.

    Each phase is one loop, in which the compiler works out only once what depends on the sun alone.
    The twelve skies under one sun (six kinds of day, each sunny and cloudy) are added up, so that
    each plane is worked once for all.
    """
    phases = {
        phase: [loop(*_for_each_quantile(stage for one in loops for stage in one.stages))]
        for phase, loops in _up_to_profiles(recipe).items()
    }
    ((weigh_sky,),) = (one.stages for one in sky_loops(recipe))
    add_sky = _for_each_sky_row(totals.add_to_total)
    skies = _for_each_quantile(
        [
            *(daily.sun_in_day, daily.profiles, daily.spread_day),
            *closing_loop(recipe).stages,
            *(daily.enter_sunny_state, weigh_sky, *add_sky),
            *(daily.enter_cloudy_state, weigh_sky, *add_sky),
        ]
    )
    reset = [totals.reset_total.renamed(total=f"{name}_sum") for name in _ROWS_OF_A_SKY]
    in_daylight = [
        loop(*reset, *skies, *_for_each_sky_row(totals.use_total)),
        *_both_halves(recipe),
    ]
    has_light = components.has_light.renamed(ghi=_of_quantile("ghi_mean", QUANTILES - 1))
    return phases | {Phase.ACCUMULATE: [loop(has_light), *only_if(has_light, *in_daylight)]}


def inputs_of_dates(recipe: Recipe) -> list[str]:
    return [
        _of_quantile(name, quantile) if name in _ROWS_OF_A_DAY else name
        for name in recipe.sample_inputs
        for quantile in range(QUANTILES if name in _ROWS_OF_A_DAY else 1)
    ]


def clear_days(recipe: Recipe) -> Phases:
    turbidity, irradiance = clear_sky_stages(recipe)
    return {
        Phase.LOAD: [loop(daily.check_day)],
        Phase.ACCUMULATE: [
            loop(daily.sun_in_day),
            loop(turbidity, irradiance.renamed(ghi_clear="ghi", bhi_clear="bhi")),
            closing_loop(recipe),
        ],
    }


def _up_to_profiles(recipe: Recipe) -> dict[Phase, list[Loop]]:
    """A day's beam, and the factors that spread it and the diffuse over the day."""
    model = with_given_rows(daily.separation(SEPARATION["daily"][recipe.separation]), recipe)
    separate = [mean_bhi(recipe), *model]
    if "ghi_clear_input" not in recipe.sample_inputs:
        separate.insert(0, daily.no_given_clear_sky)
    normalise = [loop(daily.scale_profiles)]
    if recipe.component == "dni":
        # Only the day's weights tell how much BHI a given DNI is, so it is worked out again.
        normalise.insert(0, loop(components.beam_cos_zenith, *separate))
    if recipe.component:
        normalise.append(loop(daily.count_separated))
    return {
        Phase.LOAD: [
            loop(daily.check_day, daily.profile_coefficients, daily.reset_weights),
            loop(daily.estimate_beam_cos_zenith, *separate, daily.beam_profile),
        ],
        Phase.WEIGHTS: [loop(daily.sun_in_day), loop(daily.profiles, daily.weigh_substep)],
        Phase.NORMALISE: normalise,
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
    loops = surface_loops(recipe, once, are_oriented=is_again and not twice)
    if twice:
        loops += [loop(daily.halve_hours), *surface_loops(recipe, twice, are_oriented=is_again)]
        loops += [loop(daily.mirror_sun, *weather_stages(recipe)), *surface_loops(recipe, twice)]
    return loops


def _for_each_sky_row(stage: Stage) -> list[Stage]:
    return [stage.renamed(total=f"{name}_sum", value=name) for name in _ROWS_OF_A_SKY]


def _for_each_quantile(stages: Iterable[Stage]) -> list[Stage]:
    stages = list(stages)
    return [
        stage.renamed(
            **{
                name: _of_quantile(name, quantile)
                for name in {*stage.reads, *stage.writes} & {*_ROWS_OF_A_DAY}
            }
        )
        for quantile in range(QUANTILES)
        for stage in stages
    ]


def _of_quantile(name: str, quantile: int) -> str:
    return f"{name}_{quantile}"
