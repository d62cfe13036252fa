"""One unit of work: a tile's month, from files to finished maps."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from gridsolar.engine.job import Job, layers_of
from gridsolar.engine.stream import Stream, Sums
from gridsolar.grid import Grid, Tile
from gridsolar.periods import DAY, Month
from gridsolar.sources.record import Record
from gridsolar.store.arrays import Maps

#: What a unit met, kept in its mark and added up into the store's warnings.
Report = dict[str, Any]


def work_month(job: Job, record: Record, month: Month, tile: Tile, maps: Maps) -> Report:
    is_daily = "daily" in job.layout.groups
    stream = Stream(job, record, month, tile, "day" if is_daily else "month")
    sums = stream.run()
    scale = Scale(job, stream, month, sums, is_daily)
    planes = ((name, scale(values)) for name, values in plane_layers(job, sums, tile))
    for name, values in chain(scale.horizontal(), planes):
        write_month(job, maps, name, month, tile, values[0])
        write_days(job, maps, name, month, tile, values[1:])
    return report(sums, record, scale.factors[0])


class Scale:
    """From Wh of valid input to kWh of whole periods: first the month, then any days."""

    def __init__(self, job: Job, stream: Stream, month: Month, sums: Sums, is_daily: bool) -> None:
        self._job, self._stream, self._sums, self._is_daily = job, stream, sums, is_daily
        top, missing = (self._with_month(sums.totals[name]) for name in ("top", "missing"))
        # Polar night has nothing to miss.
        self.coverage = 1 - missing / np.where(top == 0, 1, top)
        # A model calendar's month is stretched to the length of the real one.
        self._lengths = np.r_[month.days() / month.days(job.calendar), np.ones(len(top) - 1)][
            :, None
        ]
        is_enough = (self.coverage >= job.config.output.min_coverage - 1e-6) & (self.coverage > 0)
        self.factors = 1e-3 * self._lengths / np.where(is_enough, self.coverage, np.nan)

    def _with_month(self, energy: np.ndarray) -> np.ndarray:
        return np.vstack([add_periods(energy), energy]) if self._is_daily else energy

    def __call__(self, energy: np.ndarray) -> np.ndarray:
        return self._with_month(energy) * self.factors

    def horizontal(self) -> Iterator[tuple[str, np.ndarray]]:
        """The layers that belong to no plane."""
        yield from ((name, self(self._sums.totals[name])) for name in ("ghi", "dhi", "dni"))
        yield "coverage", self.coverage
        if self._job.config.output.clear_sky:
            for name, energy in self._stream.clear_sums(self._is_daily).items():
                yield name, 1e-3 * self._lengths * self._with_month(energy)


def report(sums: Sums, record: Record, scale: np.ndarray) -> Report:
    return {
        "rejected": int(sums.totals["rejected"].sum()),
        "ghi": float(sums.totals["ghi"].sum()),
        "separated": float(sums.totals["separated"].sum()) if record.component else 0.0,
        "cells": scale.size,
        "blank": int(np.isnan(scale).sum()),
        "skipped": sorted(sums.skipped),
    }


def work_static(job: Job, tile: Tile, maps: Maps) -> Report:
    layers = tilt_layers(job, job.layout.grid, tile)
    if job.config.terrain.sky_view is not None:
        layers["sky_view"] = job.surfaces.values(job.config.terrain.sky_view, job.layout.grid, tile)
    for name, values in layers.items():
        maps.write("static", name, None, tile, values.reshape(tile.shape))
    return {}


def tilt_layers(job: Job, grid: Grid, tile: Tile) -> dict[str, np.ndarray]:
    """The tilts that are known beforehand."""
    return {
        f"tilt_{name}": job.surfaces.tilt(plane, grid, tile)
        for name, plane in job.config.planes.items()
        if plane.tilt not in (None, "optimal")
    }


def add_periods(values: np.ndarray) -> np.ndarray:
    """One after another: NumPy's own sum adds in an order that depends on the tile's shape."""
    return sum(values[1:], values[0])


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


def plane_layers(job: Job, sums: Sums, tile: Tile) -> Iterator[tuple[str, np.ndarray]]:
    """Wh m-2 for each variable of each plane, under any sky view that was given."""
    setting = job.config.terrain.sky_view
    sky_view = 1.0 if setting is None else job.surfaces.values(setting, job.layout.grid, tile)
    for plane, totals in sums.planes.items():
        layers: dict[str, np.ndarray] = {}
        for total, energy in totals.items():
            for name in layers_of(plane, total):
                layers[name] = layers.get(name, 0) + energy * (
                    sky_view if total.endswith("rest") else 1
                )
        yield from layers.items()
    if setting is not None:
        yield "dni_terrain", sums.totals["dni"]
