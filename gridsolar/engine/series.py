"""The time series behind one cell of a map."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridsolar.config.settings import Config
from gridsolar.engine.job import Job, at_node, optimal_planes, plane_kinds, unit_names
from gridsolar.engine.plan import Plan, plan_job, record_for
from gridsolar.engine.reduce import reduce_tile
from gridsolar.engine.shaded.point import PointShade
from gridsolar.engine.sizing import resources
from gridsolar.engine.stream import Stream
from gridsolar.engine.units import Scale, plane_layers, write_month
from gridsolar.errors import InputError
from gridsolar.grid import Tile, nearest_index
from gridsolar.periods import HOUR, MONTH, Month, format_time
from gridsolar.physics.optimum import TILTS, at_tilt
from gridsolar.progress import log, progress
from gridsolar.store.arrays import Memory


def site_series(config: Config, latitude: float, longitude: float) -> pd.DataFrame:
    """W m-2 for each step. Over a month, Σ value × hours × scale / 1000 is the map's value."""
    output = config.output.model_copy(
        update={"periods": ("monthly",), "spatial_cov": 0, "clear_sky": False}
    )
    plan = plan_job(
        config.model_copy(update={"output": output}), record_for(config), *resources(1, None)
    )
    layout = plan.job.layout
    row, column = layout.grid.locate(np.array([latitude]), np.array([longitude]))
    if np.isnan(row + column).any():
        raise InputError(
            f"--lat {latitude:g} --lon {longitude:g}: lies outside the map "
            f"({layout.grid.describe()}). Check their order and signs."
        )
    top, left = (
        int(nearest_index(row, layout.grid.shape[0])[0]),
        int(nearest_index(column, layout.grid.shape[1])[0]),
    )
    cell = Tile(top, top + 1, left, left + 1)
    log.info("the cell at %.5f, %.5f", *(axis.item() for axis in layout.grid.centres(cell)))
    for warning in plan.warnings:
        log.warning("%s", warning)

    job = replace(
        plan.job,
        layout=replace(
            layout,
            groups={group: names for group, names in layout.groups.items() if "daily" not in group},
        ),
    )
    shade, maps, tables = PointShade(job, cell) if job.site else None, Memory(), []
    with progress("months", len(layout.months)) as advance:
        for month in layout.months:
            tables.append(table := _month(job, plan, month, cell, shade))
            for name in unit_names(job.config):
                total = (table[name] * table.hours * table.scale).sum(min_count=1) / 1000
                write_month(job, maps, name, month, cell, np.array([total]))
            advance()
    series = pd.concat(tables, ignore_index=True)
    reduce_tile(job.config, job.layout, cell, maps)
    for plane in optimal_planes(job.config):
        tilt = np.nan_to_num(maps.read("static", f"tilt_{plane}", None, cell).ravel())
        log.info("the optimal tilt of %s is %.1f°", plane, tilt.item())
        for kind in plane_kinds(job.config):
            nodes = np.array(
                [series.pop(f"{kind}_{at_node(plane, node)}") for node in range(len(TILTS))]
            )
            series[f"{kind}_{plane}"] = at_tilt(nodes, np.broadcast_to(tilt, len(series)))
    return series


def _month(
    job: Job, plan: Plan, month: Month, cell: Tile, shade: PointShade | None
) -> pd.DataFrame:
    record, calendar = plan.records[str(month)], job.calendar
    start, end, step = month.start(calendar), month.end(calendar), record.timing.step
    own = shade.own_cell if shade else cell
    stream = Stream(job, record, month, own, "month" if step == MONTH else "sample")
    sums = stream.run()
    is_instant = record.timing.is_instant
    ends = record.timing.ends(sums.times)
    hours = (
        np.full(len(ends), step)
        if is_instant
        else np.minimum(ends, end) - np.maximum(sums.times, start)
    ) / HOUR
    energy = {name: sums.totals[name][:, 0] for name in ("ghi", "dhi", "dni")}
    whole = replace(
        sums,
        totals={name: values.sum(axis=0, keepdims=True) for name, values in sums.totals.items()},
    )
    scale = 1000 * Scale(job, stream, month, whole, False).factors.item()
    is_missing = sums.totals["missing"][:, 0] > 0
    if shade:
        energy = {
            name: values / scale
            for name, values in shade.energies(record, month, sums.times).items()
        }
        is_missing &= energy["ghi"] == 0
    else:
        energy |= {name: values[:, 0] for name, values in plane_layers(job, sums, cell)}
    kept = (hours > 0) & (sums.times < end) & (sums.times >= (start if is_instant else -np.inf))
    kept &= (ends > record.first_day) & (sums.times < record.last_day + 24 * HOUR)
    times = [
        format_time(time, calendar).replace(" ", "T") + "Z"
        for time in np.maximum(sums.times[kept], start)
    ]
    values = {
        name: np.where(is_missing, np.nan, energy[name])[kept] / hours[kept]
        for name in unit_names(job.config)
    }
    return pd.DataFrame({"time": times, "hours": hours[kept], "scale": scale, **values})
