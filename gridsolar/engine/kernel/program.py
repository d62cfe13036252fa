"""Choosing the stages for a record, its models and its planes."""

import threading
from dataclasses import dataclass
from functools import cache

import numpy as np

from gridsolar.engine.kernel import daily, light, planes, separation, subdaily
from gridsolar.engine.kernel.driver import MEASURE, NORMALISE, OPEN, SET_UP, SHINE, SURVEY
from gridsolar.engine.kernel.layout import PLANE_TOTAL_NAMES, Stage, address
from gridsolar.physics.catalogue import SEPARATION, TRANSPOSITION
from gridsolar.physics.mounts import MOUNTS, fixed

#: A stage alone, or with the index of its plane.
Step = Stage | tuple[Stage, int]
_lock = threading.Lock()


@dataclass(frozen=True)
class Recipe:
    """All that decides a program."""

    samples: str  # instants, intervals or days
    component: str | None
    separation: str
    transposition: str
    mounts: tuple[str, ...]
    has_components: bool = False
    blends_states: bool = True

    @property
    def plane_totals(self) -> tuple[str, ...]:
        return PLANE_TOTAL_NAMES if self.has_components else ("gti",)


def program(recipe: Recipe) -> np.ndarray:
    """[phase, step, (address, plane)], each phase ended by an address of 0."""
    with _lock:
        return _program(recipe)


@cache
def _program(recipe: Recipe) -> np.ndarray:
    phases = {"instants": _instants, "intervals": _intervals, "days": _days}[recipe.samples](recipe)
    phases[SET_UP] = phases.get(SET_UP, []) + [
        (planes.mount_stage(fixed), index)
        for index, mount in enumerate(recipe.mounts)
        if MOUNTS[mount] is fixed
    ]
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


def _planes(recipe: Recipe, are_aimed: bool = False) -> list[Step]:
    stage = planes.plane_stage(TRANSPOSITION[recipe.transposition], recipe.has_components)
    steps: list[Step] = []
    for index, mount in enumerate(recipe.mounts):
        if MOUNTS[mount] is not fixed and not are_aimed:
            steps.append((planes.mount_stage(MOUNTS[mount]), index))
        steps.append((stage, index))
    return steps


def _sub_daily(
    recipe: Recipe, screening: list[Step], component: list[Step]
) -> dict[int, list[Step]]:
    model = SEPARATION["sub-daily"][recipe.separation]
    rest = [
        separation.separation_stage(model, bool(recipe.component)),
        light.settle,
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
    return _sub_daily(
        recipe, [subdaily.sun_at_instant, subdaily.screen_instant], _component(recipe)
    )


def _intervals(recipe: Recipe) -> dict[int, list[Step]]:
    return _sub_daily(recipe, [subdaily.sun_over_span, subdaily.spread_interval], []) | {
        OPEN: [light.forget_weights],
        MEASURE: [subdaily.sun_over_span, subdaily.weigh_span],
        NORMALISE: [subdaily.screen_interval, *_component(recipe), subdaily.normalise_interval],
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
        return [*_sky(recipe), *_planes(recipe, are_aimed), daily.mirror_sun, *_planes(recipe)]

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
        SHINE: [daily.sun_in_day, daily.spread_day, light.settle, daily.halve_hours, *states],
    }
