"""One unit of work: a tile's month, from files to finished maps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gridsolar.engine.job import HORIZONTAL, Job
from gridsolar.engine.stream import Stream, Sums
from gridsolar.grid import Tile
from gridsolar.periods import DAY, Month
from gridsolar.sources.record import Record
from gridsolar.store.arrays import Maps

#: What a unit met, kept in its mark and added up into the store's warnings.
Report = dict[str, Any]


def work_month(job: Job, record: Record, month: Month, tile: Tile, maps: Maps) -> Report:
    is_daily = "daily" in job.layout.groups
    sums = Stream(job, record, month, tile, is_daily).run()
    top, missing = sums.totals["top"], sums.totals["missing"]
    threshold = job.config.output.min_coverage
    monthly = coverage(add_periods(top), add_periods(missing))
    # A model calendar's month is stretched to the length of the real one.
    scale = scale_to_whole(monthly, threshold) * month.days() / month.days(record.timing.calendar)
    write_month(job, maps, "coverage", month, tile, monthly)
    if is_daily:
        daily = coverage(top, missing)
        daily_scale = scale_to_whole(daily, threshold)
        write_days(job, maps, "coverage", month, tile, daily)
    for name, values in _irradiations(job, sums, tile):
        write_month(job, maps, name, month, tile, add_periods(values) * scale)
        if is_daily:
            write_days(job, maps, name, month, tile, values * daily_scale)
    return report(sums, record, scale)


def report(sums: Sums, record: Record, scale: np.ndarray) -> Report:
    return {
        "rejected": int(sums.totals["rejected"].sum()),
        "ghi": float(sums.totals["ghi"].sum()),
        "separated": float(sums.totals["separated"].sum()) if record.component else 0.0,
        "blank": int(np.isnan(scale).sum()),
        "skipped": sorted(sums.skipped),
    }


def work_static(job: Job, tile: Tile, maps: Maps) -> Report:
    grid, config = job.layout.grid, job.config
    layers = {
        f"tilt_{name}": job.surfaces.tilt(plane, grid, tile)
        for name, plane in config.planes.items()
        if plane.tilt is not None
    }
    if config.terrain.sky_view is not None:
        layers["sky_view"] = job.surfaces.values(config.terrain.sky_view, grid, tile)
    for name, values in layers.items():
        maps.write("static", name, None, tile, values.reshape(tile.shape))
    return {}


def add_periods(values: np.ndarray) -> np.ndarray:
    """One after another: NumPy's own sum adds in an order that depends on the tile's shape."""
    return sum(values[1:], values[0])


def coverage(top: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """Polar night has nothing to miss."""
    return 1 - missing / np.where(top == 0, 1, top)


def scale_to_whole(share: np.ndarray, threshold: float) -> np.ndarray:
    """What turns Wh of valid input into kWh of the whole period; NaN if too little is valid."""
    return 1e-3 / np.where((share >= threshold - 1e-6) & (share > 0), share, np.nan)


def write_month(
    job: Job, maps: Maps, name: str, month: Month, tile: Tile, values: np.ndarray
) -> None:
    if group := job.layout.home("monthly", name):
        maps.write(group, name, month - job.layout.months[0], tile, values.reshape(tile.shape))


def write_days(
    job: Job, maps: Maps, name: str, month: Month, tile: Tile, values: np.ndarray
) -> None:
    """A model calendar's days go by their number: a 30 February is dropped, a 31st stays empty."""
    if group := job.layout.home("daily", name):
        start, days = month.start() // DAY, job.layout.days
        low, high = max(start, days.start), min(start + min(len(values), month.days()), days.stop)
        if low < high:
            part = values[low - start : high - start].reshape(-1, *tile.shape)
            maps.write(group, name, slice(low - days.start, high - days.start), tile, part)


def _irradiations(job: Job, sums: Sums, tile: Tile) -> Iterator[tuple[str, np.ndarray]]:
    for name in ("ghi", "dhi", "dni"):
        yield name, sums.totals[name]
    setting = job.config.terrain.sky_view
    sky_view = 1.0 if setting is None else job.surfaces.values(setting, job.layout.grid, tile)
    for name, totals in sums.planes.items():
        if "gti" in totals:
            yield f"gti_{name}", totals["gti"]
            continue
        sky = totals["circumsolar"] + totals["rest"] * sky_view
        yield from plane_layers(name, totals["beam"], sky, totals["ground"])
    if setting is not None:
        yield "dni_terrain", sums.totals["dni"]


def plane_layers(
    name: str, beam: np.ndarray, sky: np.ndarray, ground: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    if name == HORIZONTAL:
        yield from (("ghi_terrain", beam + sky + ground), ("dhi_terrain", sky + ground))
    else:
        yield f"gti_{name}", beam + sky + ground
        yield from ((f"beam_{name}", beam), (f"sky_{name}", sky), (f"ground_{name}", ground))
