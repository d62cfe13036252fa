"""Choosing the stages for a record, its models and its planes."""

import threading
from dataclasses import dataclass
from functools import cache

import numpy as np

from gridsolar.engine.kernel import clear, daily, light, planes, separation, subdaily
from gridsolar.engine.kernel.driver import MEASURE, NORMALISE, OPEN, SET_UP, SHINE, SURVEY
from gridsolar.engine.kernel.layout import PLANE_TOTAL_NAMES, TOTAL_NAMES, Stage, address
from gridsolar.physics.catalogue import CLEAR_SKY, SEPARATION, TRANSPOSITION
from gridsolar.physics.mounts import MOUNTS, fixed
from gridsolar.physics.sun import Vector

#: A stage alone, or with the index of its plane.
Step = Stage | tuple[Stage, int]
_lock = threading.Lock()


@dataclass(frozen=True)
class Recipe:
    """All that decides a program."""

    samples: str  # instants, intervals, days, or clear days
    component: str | None = None
    separation: str = ""
    transposition: str = ""
    mounts: tuple[str, ...] = ()
    has_components: bool = False
    has_losses: bool = False
    blends_states: bool = True
    tells_the_sun: bool = False
    clear_sky: str | None = None  # for clear days, or because the input is a cloud index

    @property
    def totals(self) -> tuple[str, ...]:
        return (*TOTAL_NAMES, *(Vector._fields if self.tells_the_sun else ()))

    @property
    def plane_totals(self) -> tuple[str, ...]:
        return PLANE_TOTAL_NAMES[: 7 if self.has_losses else 4] if self.has_components else ("gti",)


def program(recipe: Recipe) -> np.ndarray:
    """[phase, step, (address, plane)], each phase ended by an address of 0."""
    with _lock:
        return _program(recipe)


@cache
def _program(recipe: Recipe) -> np.ndarray:
    builders = {
        "instants": _instants,
        "intervals": _intervals,
        "days": _days,
        "clear days": _clear_days,
    }
    phases = builders[recipe.samples](recipe)
    for index, mount in enumerate(recipe.mounts):
        if MOUNTS[mount] is fixed:
            phases.setdefault(SET_UP, []).extend(_aim(recipe, index))
    table = np.zeros((SHINE + 1, max(map(len, phases.values())) + 1, 2), np.int64)
    for phase, steps in phases.items():
        for index, step in enumerate(steps):
            stage, plane = step if isinstance(step, tuple) else (step, 0)
            table[phase, index] = address(stage), plane
    return table


def _component(recipe: Recipe) -> list[Step]:
    return [light.component_stage(recipe.component)] if recipe.component else []


def _sky(recipe: Recipe) -> list[Step]:
    model = TRANSPOSITION[recipe.transposition]
    return [planes.sky_stage(model)] if model.is_linear else []


def _aim(recipe: Recipe, index: int) -> list[Step]:
    stages = [
        planes.mount_stage(MOUNTS[recipe.mounts[index]]),
        *([planes.glaze] if recipe.has_losses else []),
    ]
    return [(stage, index) for stage in stages]


def _planes(recipe: Recipe, are_aimed: bool = False) -> list[Step]:
    stage = planes.plane_stage(
        TRANSPOSITION[recipe.transposition], recipe.has_components, recipe.has_losses
    )
    steps: list[Step] = []
    for index, mount in enumerate(recipe.mounts):
        if MOUNTS[mount] is not fixed and not are_aimed:
            steps += _aim(recipe, index)
        steps.append((stage, index))
    return steps


def _settle(recipe: Recipe) -> list[Step]:
    return [light.settle, *([light.tell_the_sun] if recipe.tells_the_sun else [])]


def _clear(recipe: Recipe, *then: Step) -> list[Step]:
    return [clear.clear_stage(CLEAR_SKY[recipe.clear_sky]), *then] if recipe.clear_sky else []


def _clear_days(recipe: Recipe) -> dict[int, list[Step]]:
    return {OPEN: [daily.open_day], SHINE: [daily.sun_in_day, *_clear(recipe), light.settle]}


def _sub_daily(
    recipe: Recipe, screening: list[Step], component: list[Step]
) -> dict[int, list[Step]]:
    model = SEPARATION["sub-daily"][recipe.separation]
    rest = [
        separation.separation_stage(model, bool(recipe.component)),
        *_settle(recipe),
        *_sky(recipe),
        *_planes(recipe),
    ]
    if not model.memory:
        return {SHINE: [*screening, *component, *rest]}
    return {
        SET_UP: [separation.forget_days],
        SURVEY: [*screening, separation.memory_stage(model)],
        SHINE: [*screening, *component, separation.recall, *rest],
    }


def _instants(recipe: Recipe) -> dict[int, list[Step]]:
    screening = [
        subdaily.sun_at_instant,
        *_clear(recipe, clear.cloud_instant),
        subdaily.screen_instant,
    ]
    phases = _sub_daily(recipe, screening, _component(recipe))
    phases[SHINE].insert(0, subdaily.pass_the_night)
    return phases


def _intervals(recipe: Recipe) -> dict[int, list[Step]]:
    return _sub_daily(recipe, [subdaily.sun_over_span, subdaily.spread_interval], []) | {
        OPEN: [light.forget_weights],
        MEASURE: [
            subdaily.sun_over_span,
            subdaily.weigh_span,
            *_clear(recipe, clear.add_clear_energy),
        ],
        NORMALISE: [
            *([clear.cloud_interval] if recipe.clear_sky else []),
            subdaily.screen_interval,
            *_component(recipe),
            subdaily.normalise_interval,
        ],
    }


def _days(recipe: Recipe) -> dict[int, list[Step]]:
    model = SEPARATION["daily"][recipe.separation]
    is_normal = recipe.component == "dni"
    again = (
        [daily.mean_beam_height, *_component(recipe), daily.separation_stage(model, True)]
        if is_normal
        else []
    )

    def both_halves(are_aimed: bool) -> list[Step]:
        afternoon = [*_sky(recipe), *_planes(recipe, are_aimed)]
        return (
            afternoon if recipe.tells_the_sun else [*afternoon, daily.mirror_sun, *_planes(recipe)]
        )

    states = both_halves(False)
    if recipe.blends_states:
        states = [daily.enter_sunny_state, *states, daily.enter_cloudy_state, *both_halves(True)]
    separate = daily.separation_stage(model, not is_normal)
    return {
        OPEN: [
            light.forget_weights,
            daily.open_day,
            *_component(recipe),
            separate,
            daily.subtract_diffuse_profile,
        ],
        MEASURE: [daily.sun_in_day, daily.weigh_day],
        NORMALISE: [*again, daily.normalise_day],
        SHINE: [
            daily.sun_in_day,
            daily.spread_day,
            *_settle(recipe),
            *([] if recipe.tells_the_sun else [daily.halve_hours]),
            *states,
        ],
    }
