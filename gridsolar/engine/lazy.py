"""The same units as a lazy xarray result, for data that the caller opened or built."""

import json
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import dask
import dask.array
import numpy as np
import xarray as xr

from gridsolar.config.load import load
from gridsolar.config.values import choose
from gridsolar.engine.job import Job, optimal_planes
from gridsolar.engine.plan import Plan, plan_job
from gridsolar.engine.reduce import reduce_tile
from gridsolar.engine.sizing import resources
from gridsolar.engine.units import work_month
from gridsolar.errors import InputError
from gridsolar.formats.coordinates import grid_attributes
from gridsolar.grid import Tile
from gridsolar.periods import DAY, Month
from gridsolar.sources.detect import dataset_record
from gridsolar.sources.record import Record
from gridsolar.store import variables
from gridsolar.store.arrays import Memory

_PERIODS = ("daily", "monthly", "annual", "longterm", "longterm_monthly")


def irradiation(
    dataset: xr.Dataset | xr.DataArray,
    planes: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    period: str | None = None,
    **tables: Mapping[str, Any],
) -> xr.Dataset:
    """Sums in kWh m-2 as a lazy, dask-backed Dataset, laid out like one group of a store.

    ``planes`` and the other keywords (``input``, ``model``, ``terrain``, ``output``) are the tables
    of a configuration. ``period`` names the group; by default it is "monthly", or "daily" for a
    record without a whole month, or "longterm" for a climatology.
    """
    if isinstance(dataset, xr.DataArray):
        dataset = dataset.to_dataset(name=dataset.name or "ghi")
    try:
        period = period and choose(period, _PERIODS)
    except ValueError as error:
        raise InputError(f"period: {error}") from None
    output = {**tables.pop("output", {}), "periods": [(period or "monthly").partition("_")[0]]}
    config = load({**tables, "planes": planes or {}, "output": output})
    if config.terrain.dem or config.output.spatial_cov:
        raise InputError(
            "terrain.dem and output.spatial_cov need a store. Use gridsolar.run for them."
        )
    plan = plan_job(config, dataset_record(dataset, config.input), *resources(None, None))
    group = period or plan.job.config.output.periods[0]
    if group not in plan.job.layout.groups:
        raise InputError(
            f'period: a climatology has no {group} sums. Ask for "longterm" or "longterm_monthly".'
        )
    for warning in plan.warnings:
        warnings.warn(warning, stacklevel=2)
    return _dataset(plan, group)


def _unit(job: Job, record: Record, month: Month, tile: Tile) -> Memory:
    work_month(job, record, month, tile, maps := Memory())
    return maps


def _reduced(job: Job, tile: Tile, *units: Memory) -> Memory:
    reduce_tile(job.config, job.layout, tile, maps := Memory(*units))
    return maps


def _sources(plan: Plan, group: str, tile: Tile) -> list[tuple[Any, slice | None]]:
    """The delayed maps of a tile, each with its stretch of the leading axis."""
    job, layout = plan.job, plan.job.layout
    units = [
        dask.delayed(partial(_unit, job, plan.records[str(month)], month, tile))()
        for month in layout.months
    ]
    is_direct = not (optimal_planes(job.config) or job.config.output.clear_sky)
    if is_direct and group == "monthly":
        return [(unit, slice(index, index + 1)) for index, unit in enumerate(units)]
    if is_direct and group == "daily":
        starts = [max(month.start() // DAY - layout.days.start, 0) for month in layout.months]
        return [
            (unit, slice(start, stop))
            for unit, start, stop in zip(
                units, starts, [*starts[1:], len(layout.days)], strict=True
            )
        ]
    leading = layout.leading_axis(group)
    return [
        (
            dask.delayed(partial(_reduced, job, tile))(*units),
            slice(0, leading[1]) if leading else None,
        )
    ]


def _dataset(plan: Plan, group: str) -> xr.Dataset:
    layout = plan.job.layout
    leading = layout.leading_axis(group)
    sources = {tile: _sources(plan, group, tile) for tile in layout.tiles}
    rows = [
        [tile for tile in sources if tile.top == top]
        for top in sorted({tile.top for tile in sources})
    ]

    def column(name: str, tile: Tile) -> Any:
        blocks = [
            dask.array.from_delayed(
                dask.delayed(partial(Memory.read, group=group, name=name, index=index, tile=tile))(
                    maps
                ),
                (index.stop - index.start, *tile.shape) if index else tile.shape,
                np.float32,
            )
            for maps, index in sources[tile]
        ]
        return dask.array.concatenate(blocks)

    dimensions = (*(leading or ())[:1], *layout.grid.dimensions)
    arrays = {
        name: (
            dimensions,
            dask.array.block([[column(name, tile) for tile in row] for row in rows]),
            variables.attributes(name, dimensions[0] == "time") | grid_attributes(layout.grid),
        )
        for name in layout.groups[group]
    }
    coordinates = {
        name: tuple(coordinate) for name, coordinate in layout.coordinates(group).items()
    }
    attributes = {"gridsolar_config": json.dumps(plan.job.config.as_json())}
    return xr.decode_cf(xr.Dataset(arrays | coordinates, attrs=attributes), decode_coords="all")
