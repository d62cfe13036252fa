"""One map cell's month with terrain, step by step."""

import tempfile
from pathlib import Path

import numpy as np

from gridsolar.config.settings import Plane
from gridsolar.engine.job import Job, layers_of, unit_names
from gridsolar.engine.shaded.ground import Ground
from gridsolar.engine.shaded.tiles import SkyFiles, TileWork, sorting_tasks
from gridsolar.engine.stream import Stream
from gridsolar.errors import InputError
from gridsolar.grid import Tile
from gridsolar.periods import Month
from gridsolar.sources.record import Record
from gridsolar.store.arrays import Memory
from gridsolar.terrain.horizon import azimuths


class PointShade:
    """The map works on sums, and blends four input cells. The series follows the cell's own input
    cell and its horizon through time, and each month of it is scaled to the map's value.
    """

    def __init__(self, job: Job, cell: Tile) -> None:
        assert job.site
        if not job.site.on_dem:
            raise InputError(
                "terrain.grid: a mean over an input cell has no one horizon. Set it to dem for a "
                "site's series."
            )
        self._job, self._cell, self._window = job, cell, job.site.window
        ground = Ground(job, cell.moved(job.site.frame.top, job.site.frame.left))
        if not ground.is_mapped.all():
            raise InputError(
                "--lat, --lon: the DEM or the irradiance has no value there. Choose another place."
            )
        row, column = (int(axis[0]) for axis in ground.nearest)
        self.own_cell, self._ground = Tile(row, row + 1, column, column + 1), ground
        lying = {
            name: Plane(
                tilt=float(slopes.tilt[0]), azimuth=float(np.nan_to_num(slopes.azimuth[0]) % 360)
            )
            for name, slopes in ground.slopes.items()
            if np.isfinite(slopes.tilt[0])
        }
        self._planes = job.planes | lying

    def energies(self, record: Record, month: Month, starts: np.ndarray) -> dict[str, np.ndarray]:
        """Wh m-2 in each of the steps that begin at ``starts``."""
        job, sky_view = self._job, self._ground.static["sky_view"][0]
        fine = Stream(job, record, month, self.own_cell, "moment", self._planes).run()
        east, north, up = (fine.totals[axis][:, 0] for axis in ("east", "north", "up"))
        horizon = np.interp(
            np.degrees(np.arctan2(east, north)),
            azimuths(job.config.terrain.directions),
            self._ground.horizon[0],
            period=360,
        )
        is_lit = up > np.sin(np.radians(horizon))
        shapes = {name: fine.totals[name][:, 0] for name in ("ghi", "dhi", "dni")}
        shapes["dni_terrain"] = shapes["dni"] * is_lit
        for plane, totals in fine.planes.items():
            for total, energy in totals.items():
                seen = is_lit if total.endswith(("beam", "circumsolar", "direct")) else sky_view
                for name in layers_of(plane, total):
                    shapes[name] = shapes.get(name, 0) + energy[:, 0] * seen
        slack = record.timing.step // 2 * record.timing.is_instant
        steps = np.clip(np.searchsorted(starts, fine.times + slack, "right") - 1, 0, None)
        maps, found = self._map(record, month), {}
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

    def _map(self, record: Record, month: Month) -> Memory:
        with tempfile.TemporaryDirectory(prefix="gridsolar-") as folder:
            files, keys = SkyFiles(Path(folder), self._window, {str(month): ""}), [str(month)]
            for task in sorting_tasks(self._job, {str(month): record}, files, {self._cell: keys}):
                task()
            TileWork(self._job, files, self._cell, maps := Memory(), self._ground).run(
                keys, lambda key, report: None
            )
        return maps
