"""From a configuration's planes to the kernel's surfaces, with their rasters opened and checked."""

from gridsolar.config.settings import Config, Plane
from gridsolar.config.values import is_path
from gridsolar.core.grid import Grid
from gridsolar.core.quantities import QUANTITIES
from gridsolar.kernel.rows import Rows
from gridsolar.kernel.surface import Surface
from gridsolar.pipeline.outputs import sum_names, worked_planes
from gridsolar.sources.ancillary import open_raster
from gridsolar.sources.source import StaticSource
from gridsolar.sources.static import Constant, FromLatitude

#: The name of the level surface that gives ``ghi_terrain`` and its like; no user's plane has it.
HORIZONTAL = ""
#: The yield in cooler and in warmer air, from which that at a DEM cell's height follows.
LAPSE_SUMS = ("pvout_cooler", "pvout_warmer")


class SurfaceMaker:
    """Opens each raster once for each quantity that is read from it.

    Attributes:
        warnings: About the rasters that it has opened.
    """

    def __init__(self, config: Config, grid: Grid) -> None:
        self._config, self._grid = config, grid
        self._rasters: dict[tuple[str, str], StaticSource] = {}
        self.warnings: list[str] = []
        self._sky_view = None
        if config.terrain.sky_view is not None:
            self._sky_view = self._source("terrain.sky_view", "sky_view", config.terrain.sky_view)

    def surfaces(self) -> dict[str, Surface]:
        """By the name of their plane."""
        config, surfaces = self._config, {}
        if config.terrain.is_configured:
            surfaces[HORIZONTAL] = self._surface(
                HORIZONTAL, Plane(tilt=0), sum_names(config, "terrain")
            )
        for name, plane in worked_planes(config).items():
            sums = sum_names(config, "plane", plane.rows)
            if config.pv and config.terrain.dem:
                sums += LAPSE_SUMS
            surfaces[name] = self._surface(name, plane, sums)
        return surfaces

    def _surface(self, name: str, plane: Plane, sums: tuple[str, ...]) -> Surface:
        key = f"planes.{name.partition('@')[0]}"
        tilt: StaticSource = FromLatitude(plane.tilt_offset or 0.0)
        azimuth: StaticSource = FromLatitude()
        if plane.mount != "polar" and plane.tilt != "latitude":
            tilt = self._source(f"{key}.tilt", "tilt", plane.tilt or plane.axis_tilt or 0.0)
        if plane.mount != "polar" and plane.azimuth != "equator":
            setting = plane.azimuth or plane.axis_azimuth or 0.0
            azimuth = self._source(f"{key}.azimuth", "azimuth", setting)
        pv = self._config.pv if name != HORIZONTAL else None
        return Surface(
            plane.mount,
            sums,
            tilt,
            azimuth,
            max_angle=180.0 if plane.max_angle is None else plane.max_angle,
            gcr=plane.gcr if plane.backtrack and plane.gcr else 0.0,
            sky_view=self._sky_view,
            has_losses=bool(self._config.losses or pv),
            rows=Rows(plane.gcr, plane.height, plane.tilts) if plane.gcr and plane.height else None,
            pv_model=pv.model if pv else None,
            is_symmetric=(plane.azimuth or plane.axis_azimuth or 0) in ("equator", 0, 180, 360),
            may_face_down=tilt.value > 90 if isinstance(tilt, Constant) else is_path(plane.tilt),
        )

    def _source(self, key: str, name: str, setting: float | str) -> StaticSource:
        if not is_path(setting):
            return Constant(name, float(setting))
        if (name, setting) not in self._rasters:
            quantity = QUANTITIES[name]
            valid_range = quantity.valid_range
            if name == "tilt" and self._config.terrain.dem:
                valid_range = (0.0, 90.0)  # Under a DEM, a plane from a raster must face upwards.
            source, warnings = open_raster(key, quantity, setting, self._grid, valid_range)
            self._rasters[name, setting] = source
            self.warnings += warnings
        return self._rasters[name, setting]
