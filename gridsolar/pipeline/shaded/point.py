"""One map cell's month with terrain, step by step."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.grid import Tile
from gridsolar.core.time import Month
from gridsolar.pipeline.blocks import open_readers
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.reducers.reducer import UnitSums
from gridsolar.pipeline.shaded.components import layers_of, unit_names, with_components
from gridsolar.pipeline.shaded.dem_tile import DemTile
from gridsolar.pipeline.shaded.tiles import SunPathFiles, TileWork, sorting_tasks
from gridsolar.pipeline.work_unit import WorkUnit
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.static import Constant
from gridsolar.store.arrays import Memory
from gridsolar.terrain.horizon import azimuths


class PointShade:
    """The map works on sums, and blends four input cells. The series follows the cell's own input
    cell and its horizon through time, and each month of it is scaled to the map's value.
    """

    def __init__(self, job: Job, cell: Tile) -> None:
        assert job.dem
        if not job.dem.on_dem:
            raise InputError(
                "terrain.grid: a mean over an input cell has no one horizon. Set it to dem for a "
                "site's series."
            )
        self._job, self._cell, self._window = job, cell, job.dem.window
        dem_tile = DemTile(job, cell.moved(job.dem.frame.top, job.dem.frame.left))
        if not dem_tile.is_mapped.all():
            raise InputError(
                "--lat, --lon: the DEM or the irradiance has no value there. Choose another place."
            )
        row, column = (int(axis[0]) for axis in dem_tile.nearest)
        self.input_cell, self._dem_tile = Tile(row, row + 1, column, column + 1), dem_tile
        lying = {
            name: replace(
                job.surfaces[name],
                tilt=Constant("tilt", float(slopes.tilt[0])),
                azimuth=Constant("azimuth", float(np.nan_to_num(slopes.azimuth[0]) % 360)),
            )
            for name, slopes in dem_tile.slopes.items()
            if np.isfinite(slopes.tilt[0])
        }
        self._surfaces = with_components(job.kernel_surfaces | lying)

    def __call__(self, sums: UnitSums) -> dict[str, np.ndarray]:
        """Wh m-2 in each bin of the input cell's sums."""
        inputs, month, starts = sums.inputs, sums.month, sums.starts
        job, sky_view, timing = (
            self._job,
            self._dem_tile.static["sky_view"][0],
            inputs.record.timing,
        )
        with open_readers(inputs, self.input_cell) as readers:
            unit = WorkUnit(job, inputs, month, self.input_cell, "substep", self._surfaces)
            fine = unit.run(readers)
        east, north, up = (fine.horizontal[f"sun_{axis}"][:, 0] for axis in ("east", "north", "up"))
        horizon = np.interp(
            np.degrees(np.arctan2(east, north)),
            azimuths(job.config.terrain.directions),
            self._dem_tile.horizon[0],
            period=360,
        )
        is_lit = up > np.sin(np.radians(horizon))
        shapes = {name: fine.horizontal[name][:, 0] for name in ("ghi", "dhi", "dni")}
        shapes["dni_terrain"] = shapes["dni"] * is_lit
        for plane, totals in fine.on_surfaces.items():
            for total, energy in totals.items():
                seen = is_lit if total.endswith(("direct", "circumsolar")) else sky_view
                for name in layers_of(plane, total):
                    shapes[name] = shapes.get(name, 0) + energy[:, 0] * seen
        slack = timing.step // 2 if timing.is_instant else 0
        steps = np.clip(np.searchsorted(starts, fine.starts + slack, "right") - 1, 0, None)
        maps, found = self._map(inputs, month), {}
        for name in unit_names(job.config):
            shape = np.bincount(
                steps, shapes.get(name, shapes["ghi"]) + 1e-9 * shapes["ghi"], len(starts)
            )
            total = maps.read(
                str(job.layout.home("monthly", name)),
                name,
                month - job.layout.months[0],
                self._cell,
            ).item()
            found[name] = 1000 * total * shape / max(shape.sum(), 1e-30)
        return found

    def _map(self, inputs: Inputs, month: Month) -> Memory:
        with tempfile.TemporaryDirectory(prefix="gridsolar-") as folder:
            files, keys = SunPathFiles(Path(folder), self._window, {str(month): ""}), [str(month)]
            for task in sorting_tasks(self._job, {str(month): inputs}, files, {self._cell: keys}):
                task()
            TileWork(self._job, files, self._cell, maps := Memory(), self._dem_tile).run(
                keys, lambda key, report: None
            )
        return maps
