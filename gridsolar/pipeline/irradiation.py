"""``gridsolar.irradiation``: the units of a run as a lazy xarray result."""

import json
import sys
import warnings
from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import dask
import dask.array
import numpy as np
import xarray as xr

from gridsolar.config.load import load
from gridsolar.config.settings import Config
from gridsolar.config.values import choose
from gridsolar.core.errors import InputError
from gridsolar.core.grid import Tile
from gridsolar.core.time import DAY, Month
from gridsolar.io.cf.coordinates import grid_attributes
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.outputs import optimal_planes, result_sums, written
from gridsolar.pipeline.plan import Plan, plan_job
from gridsolar.pipeline.reducers.input_warnings import Findings
from gridsolar.pipeline.reducers.period_sums import PeriodSums
from gridsolar.pipeline.region import in_region, window_in
from gridsolar.pipeline.resources import resources
from gridsolar.pipeline.uncertainty import accuracy_attributes
from gridsolar.pipeline.work_unit import work_unit
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.open_record import dataset_record
from gridsolar.store.arrays import Memory

_PERIODS = ("daily", "monthly", "annual", "longterm", "longterm_monthly")


def irradiation(
    dataset: xr.Dataset | xr.DataArray,
    planes: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    period: str | None = None,
    **tables: Mapping[str, Any],
) -> xr.Dataset:
    """Sums of irradiation for data that you opened or built, with no store.

    It makes the same checks as `run`, and gives the same warnings, through Python's `warnings`.
    A few cells and days are loaded at once, to check the units and time stamps against the sun.
    What only the whole record can tell, such as impossible values, is warned of when the result is
    computed: once for each kind, naming the first month in which it was met.

    Args:
        dataset: Irradiance by time and place, with CF attributes; for example from
            `open_irradiance`. A DataArray with no name is taken to be `ghi`.
        planes: The keys of each plane, by its name, as in a configuration's `[planes.NAME]`. By
            default there is one, `tilted`.
        period: `daily`, `monthly`, `annual`, `longterm` or `longterm_monthly`. By default it is
            `monthly`; but `daily` for a record without a whole month, and `longterm` for a
            climatology.
        **tables: Other tables of a configuration, as dictionaries: `input`, `model`, `losses`,
            `weather`, `pv`, `terrain` and `output`. `terrain.dem` and `output.spatial_cov` need
            `run`.

    Returns:
        A lazy, dask-backed Dataset that is laid out like that group of a store, with sums in
            kWh/m². Its attributes hold the settings that were detected, and the first warnings.

    Raises:
        InputError: If the data or a setting is wrong.
    """
    if isinstance(dataset, xr.DataArray):
        dataset = dataset.to_dataset(name=dataset.name or "ghi")
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"dataset: is a {type(dataset).__name__}, not an xarray Dataset or DataArray. Open "
            "files with gridsolar.open_irradiance first."
        )
    try:
        period = period and choose(period, _PERIODS)
    except ValueError as error:
        raise InputError(f"period: {error}") from None
    config = load({**tables, "planes": {} if planes is None else planes})
    if config.terrain.dem or config.output.spatial_cov:
        raise InputError(
            "terrain.dem and output.spatial_cov need a store. Use gridsolar.run for them."
        )
    for key in _keys_without_effect(config):
        warnings.warn(f"{key} has no effect in irradiation()", stacklevel=2)
    config.output.periods = ((period or "monthly").removesuffix("_monthly"),)

    plan = plan_job(config, dataset_record(dataset, config.input), *resources(None, None))
    group = period or plan.job.config.output.periods[0]
    if group not in plan.job.layout.groups:
        raise InputError(
            f'period: a climatology has no {group} sums. Ask for "longterm" or "longterm_monthly".'
        )
    # A record without a whole month has been given days; its empty months are of no interest.
    if group == "daily":
        plan.job.config.output.periods = ("daily",)
    for warning in plan.warnings:
        warnings.warn(warning, stacklevel=2)
    return _dataset(plan, group)


def _keys_without_effect(config: Config) -> list[str]:
    given = {
        "input.files": config.input.files,
        "output.store": config.output.store,
        "output.periods (give period instead)": "periods" in config.output.model_fields_set,
        "cluster": config.cluster,
    }
    return [key for key, value in given.items() if value]


class _Warner:
    """Warns of each kind of finding once in each process, since there may be thousands of units."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._kinds: set[str] = set()

    def __call__(self, findings: Findings, month: Month) -> None:
        # On a cluster, dask's own function passes a warning on to the client.
        warn = getattr(sys.modules.get("distributed"), "warn", warnings.warn)
        for kind, text in findings.warnings(self._config).items():
            if kind not in self._kinds:
                self._kinds.add(kind)
                warn(f"{text} (in {month}; other months and tiles are not reported)", UserWarning)


def _worked(job: Job, inputs: Inputs, month: Month, tile: Tile, warn: _Warner) -> PeriodSums:
    window = window_in(job.region, tile)
    reducer = PeriodSums(
        job.config, job.layout, window or tile, in_region(Memory(), job.region, tile)
    )
    if window:
        work_unit(job, inputs, month, window, reducer)
        warn(reducer.findings, month)
    return reducer


def _finalized(job: Job, tile: Tile, *months: PeriodSums) -> PeriodSums:
    reducer = PeriodSums(job.config, job.layout, tile, in_region(Memory(), job.region, tile))
    for month in months:
        reducer.merge(month)
    reducer.finalize()
    return reducer


def _read(group: str, name: str, index: slice | None, tile: Tile, sums: PeriodSums) -> np.ndarray:
    return sums.maps.read(group, name, index, tile)


def _reducers(plan: Plan, group: str, tile: Tile, warn: _Warner) -> list[tuple[Any, slice | None]]:
    """The delayed reducers that hold a tile's maps, each with its stretch of the leading axis."""
    job, layout = plan.job, plan.job.layout
    months = [
        dask.delayed(partial(_worked, job, plan.inputs[str(month)], month, tile, warn))()
        for month in layout.months
    ]
    needs_all_months = optimal_planes(job.config) or written(job.config, "ratio")
    if group in ("daily", "monthly") and not needs_all_months:
        edges = list(range(len(months) + 1))
        if group == "daily":
            edges = [max(month.start() // DAY - layout.days.start, 0) for month in layout.months]
            edges.append(len(layout.days))
        return [(one, slice(*ends)) for one, ends in zip(months, pairwise(edges), strict=True)]
    whole = dask.delayed(partial(_finalized, job, tile))(*months)
    if leading := layout.leading_axis(group):
        return [(whole, slice(0, leading[1]))]
    return [(whole, None)]


def _dataset(plan: Plan, group: str) -> xr.Dataset:
    layout, warn = plan.job.layout, _Warner(plan.job.config)
    reducers = {tile: _reducers(plan, group, tile, warn) for tile in layout.tiles}
    tops = sorted({tile.top for tile in reducers})
    rows = [[tile for tile in reducers if tile.top == top] for top in tops]

    def through_time(name: str, tile: Tile) -> Any:
        blocks = []
        for reducer, index in reducers[tile]:
            shape: tuple[int, ...]
            if index:
                shape = (index.stop - index.start, *tile.shape)
            else:
                shape = tile.shape
            values = dask.delayed(partial(_read, group, name, index, tile))(reducer)
            blocks.append(dask.array.from_delayed(values, shape, np.float32))
        return dask.array.concatenate(blocks)

    dimensions: tuple[str, ...] = layout.grid.dimensions
    if leading := layout.leading_axis(group):
        dimensions = (leading[0], *dimensions)
    variables: dict[str, Any] = {
        name: (
            dimensions,
            dask.array.block([[through_time(name, tile) for tile in row] for row in rows]),
            layout.attributes(group, name) | grid_attributes(layout.grid),
        )
        for name in layout.groups[group]
    }
    variables |= {name: tuple(coordinate) for name, coordinate in layout.coordinates(group).items()}
    attributes = {
        "gridsolar_config": json.dumps(plan.job.config.as_json()),
        "gridsolar_warnings": json.dumps(plan.warnings),
        "gridsolar_albedo": plan.albedo,
    } | accuracy_attributes(plan.job.config, result_sums(plan.job.config))
    return xr.decode_cf(xr.Dataset(variables, attrs=attributes), decode_coords="all")
