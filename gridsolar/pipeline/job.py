"""Everything that a unit of work needs to know, apart from its month's inputs."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gridsolar.config.settings import Config
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.quantities import Output
from gridsolar.kernel.surface import Surface
from gridsolar.pipeline.region import Region
from gridsolar.pipeline.surfaces import HORIZONTAL
from gridsolar.sources.source import StaticSource
from gridsolar.sources.static import RasterSource
from gridsolar.store.layout import Layout

if TYPE_CHECKING:
    from gridsolar.pipeline.shading.dem_alignment import DemAlignment


@dataclass(frozen=True, eq=False)
class Job:
    config: Config  # with all that was detected filled in
    surfaces: dict[str, Surface]  # by the name of their plane
    layout: Layout
    calendar: str
    block_length: int  # samples read at a time
    dem: "DemAlignment | None" = None
    dem_tile_shape: tuple[int, int] = (0, 0)  # DEM cells worked at a time
    #: Under a DEM, the height for which the air's temperature holds; see ``shading.lapse``.
    weather_height: StaticSource | None = None
    region: Region | None = None  # on the grid of the maps

    @cached_property
    def dem_surfaces(self) -> dict[str, Surface]:
        """The surfaces that differ from one DEM cell to the next."""
        return {
            name: surface
            for name, surface in self.surfaces.items()
            if self.dem and _follows_the_dem_grid(surface)
        }

    @cached_property
    def kernel_surfaces(self) -> dict[str, Surface]:
        """The others, which the kernel works for each input cell."""
        return {name: one for name, one in self.surfaces.items() if name not in self.dem_surfaces}

    def static_maps(self, grid: Grid, tile: Tile) -> dict[str, np.ndarray]:
        """The tilts that are known beforehand, and any sky view that was given; flat."""
        maps = {
            Output.of("tilt", name).name: self.surfaces[name].tilt.values("tilt", grid, tile)
            for name, plane in self.config.planes.items()
            if plane.tilt not in (None, "optimal")
        }
        level = self.surfaces.get(HORIZONTAL)
        if level and level.sky_view:
            maps["sky_view"] = level.sky_view.values("sky_view", grid, tile)
        return maps


def _follows_the_dem_grid(surface: Surface) -> bool:
    has_raster = any(isinstance(one, RasterSource) for one in (surface.tilt, surface.azimuth))
    return surface.mount == "ground" or (surface.mount == "fixed" and has_raster)
