"""A batch of DEM cells in one month: where they lie among the unit's cells, and their shade."""

import numpy as np

from gridsolar.pipeline.job import Job
from gridsolar.pipeline.reducers.reducer import UnitSums
from gridsolar.pipeline.shading.dem_cells import DemCells
from gridsolar.terrain.blending import Blend
from gridsolar.terrain.shade import Horizons, Shade, hidden_light

#: A sum's plane, or None, and its name.
Key = tuple[str | None, str]


class Batch:
    """All that the surfaces share.

    Args:
        job: The settings.
        sums: The unit's.
        delay: The scan delay of each of the unit's cells, in radians of longitude.
        cells: The DEM cells.

    Attributes:
        anchors: For each patch, its anchor among the unit's cells.
        hidden_skies: For each fixed surface, the share of its sky that each cell loses.
    """

    def __init__(self, job: Job, sums: UnitSums, delay: np.ndarray, cells: DemCells) -> None:
        assert sums.by_group
        self.cells, self.by_group, self.bin_count = cells, sums.by_group, len(sums.starts)
        self.hidden_skies = dict(zip(job.surfaces, cells.hidden_sky, strict=True))

        def flat(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            return np.asarray(
                (rows - sums.tile.top) * sums.tile.shape[1] + columns - sums.tile.left
            )

        corners = flat(cells.rows[:, :, None], cells.columns[:, None]).reshape(-1, 4)
        patches = np.searchsorted(cells.patch_starts, cells.quad_starts[:-1], "right") - 1
        self.blend = Blend(cells.quad_starts, corners, cells.down, cells.across, patches)
        self.anchors = flat(*cells.anchors)
        # A cell that is seen later has the sun of a place further east at the time of the stamp.
        place = cells.places[0], cells.places[1] + delay[self.anchors]
        self.horizons = Horizons(cells.horizon, cells.highest, cells.patch_starts, *place)
        paths = self.by_group.groups.paths
        self.shade = hidden_light(self.horizons, paths, not self.by_group.keeps_samples)

    def products(self, factors: Shade, keys: list[Key]) -> np.ndarray:
        """[key, bin, cell]: the blended sums of the groups, each times its factor, added up."""
        channels, bins = self.by_group.channels(keys), self.by_group.groups.bins
        is_any = np.zeros_like(factors.is_any)
        is_any[:, self.by_group.lit] = factors.is_any[:, self.by_group.lit]
        factors = factors._replace(is_any=is_any)
        return self.blend.products(factors, self.by_group.values, channels, bins, self.bin_count)
