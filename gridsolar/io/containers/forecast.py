"""Forecasts by run and step, as cfgrib opens GRIB files, presented on one axis of valid times."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from gridsolar.core.units import conversion
from gridsolar.io.containers.amended import AddedCoordinate, Amended
from gridsolar.io.containers.header import Container, Header, Index, Variable

_STEP_NAMES = r"(?i)step|lead_?time|(forecast|fcst)_(period|hour|time)\d?"
#: CF's standard name for the time at which a run starts.
RUN_START = "forecast_reference_time"
_VALID_TIME = "valid_time"


def with_one_time_axis(container: Container) -> Container:
    """Anything that is no such forecast is given back as it is."""
    variables = container.header.variables.values()
    step = next((one for one in variables if len(one.shape) == 1 and _is_step(one)), None)
    runs = [
        one
        for one in variables
        if step
        and len(one.shape) <= 1
        and " since " in one.text("units")
        and one.dimensions != step.dimensions
    ]
    if not (step and runs):
        return container
    run = max(runs, key=lambda one: (one.text("standard_name") == RUN_START, len(one.shape)))
    factor = conversion(step.text("units") or "hours", run.text("units").partition(" ")[0])
    if factor is None or not _have_data(variables, run, step):
        return container
    return _Forecasts(container, run, step, factor)


def _is_step(variable: Variable) -> bool:
    is_named = (
        bool(re.fullmatch(_STEP_NAMES, variable.name))
        or variable.text("standard_name") == "forecast_period"
    )
    is_axis = variable.dimensions == (variable.name,)
    return is_named and is_axis and variable.is_numeric and " since " not in variable.text("units")


def _have_data(variables: Iterable[Variable], run: Variable, step: Variable) -> bool:
    axes = {*run.dimensions, *step.dimensions}
    return any(axes < set(one.dimensions) for one in variables)


class _Forecasts(Amended):
    """Valid time i is step i modulo their number, of run i divided by their number."""

    def __init__(self, container: Container, run: Variable, step: Variable, factor: float) -> None:
        self._stored, self._steps = container.header.variables, step.shape[0]
        self._run_axis, self._step_axis = next(iter(run.dimensions), None), step.name
        starts = np.repeat(run.decoded(container.read(run.name)), self._steps)
        leads = np.resize(step.decoded(container.read(step.name)) * factor, len(starts))
        dated: dict[str, Any] = {
            key: run.attributes[key] for key in ("units", "calendar") if key in run.attributes
        }
        coordinates: dict[str, AddedCoordinate] = {
            _VALID_TIME: ((_VALID_TIME,), starts + leads, dated),
            RUN_START: ((_VALID_TIME,), starts, dated | {"standard_name": RUN_START}),
        }

        axes, variables = {*run.dimensions, step.name}, {}
        for name, one in self._stored.items():
            sizes = {key: size for key, size in one.sizes.items() if key not in axes}
            if axes < set(one.dimensions):
                dimensions, shape = (_VALID_TIME, *sizes), (len(starts), *sizes.values())
                variables[name] = replace(one, dimensions=dimensions, shape=shape, chunks=None)
            elif not axes & set(one.dimensions) and one is not run:
                variables[name] = one
        super().__init__(container, Header(container.header.attributes, variables), coordinates)

    def read(self, name: str, index: Index = ()) -> np.ndarray:
        variable = self.header.variables[name]
        if name in self._coordinates or _VALID_TIME not in variable.dimensions:
            return super().read(name, index)
        times, *others = index or (slice(0, size) for size in variable.shape)
        first, stop = times.start // self._steps, -(-times.stop // self._steps)
        parts: dict[str | None, slice] = dict(zip(variable.dimensions[1:], others, strict=True))
        parts |= {self._run_axis: slice(first, stop), self._step_axis: slice(0, self._steps)}
        stored = self._stored[name].dimensions
        values = super().read(name, tuple(parts[one] for one in stored))
        leading = [stored.index(one) for one in (self._run_axis, self._step_axis) if one]
        values = np.moveaxis(values, leading, range(len(leading)))
        values = values.reshape(-1, *values.shape[len(leading) :])
        return values[times.start - first * self._steps : times.stop - first * self._steps]
