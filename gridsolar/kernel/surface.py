"""A surface that receives light, and the one chain of stages that leads to its sums."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from gridsolar.core.grid import Grid, Tile, distinct
from gridsolar.kernel.rows import ROW_INPUTS, Rows
from gridsolar.kernel.stage import Stage
from gridsolar.kernel.stages import outputs, plane_of_array, power, rows
from gridsolar.physics.models import PV, TRANSPOSITION
from gridsolar.physics.solar_position import Angle
from gridsolar.physics.tracking import MOUNTS, Mounting, fixed
from gridsolar.sources.source import StaticSource

#: In the order of the fields of ``physics.tracking.Mounting``.
MOUNTING_ROWS = (
    "sin_mount_tilt",
    "cos_mount_tilt",
    "sin_mount_azimuth",
    "cos_mount_azimuth",
    "cos_max_angle",
    "gcr",
)


@dataclass(frozen=True)
class Surface:
    """A plane with its mount, what obstructs it, and its optical losses.

    Two surfaces are equal if they need the same stages, so that they can share a program.

    Attributes:
        mount: A key of ``physics.tracking.MOUNTS``.
        sums: What to add up on it: outputs such as ``gti``, or rows of its chain.
        tilt: Degrees: of the plane, or of a tracker's axis.
        azimuth: Likewise.
        max_angle: A tracker's limit in degrees.
        gcr: The ground coverage ratio at which a tracker backtracks; 0 if it does not.
        sky_view: The sky-view factor that scales the isotropic diffuse, if it is obstructed.
        has_losses: Whether it also gets the effective irradiance, after IAM and soiling.
        rows: If it stands in rows.
        pv_model: A key of ``physics.models.PV``, if it gives power.
        is_symmetric: Whether a morning's sun gives it what the same sun does in the afternoon.
        may_face_down: Whether its tilt may be over 90°, where a sky model can turn negative.
    """

    mount: str
    sums: tuple[str, ...]
    tilt: StaticSource = field(compare=False)
    azimuth: StaticSource = field(compare=False)
    max_angle: float = field(default=180.0, compare=False)
    gcr: float = field(default=0.0, compare=False)
    sky_view: StaticSource | None = None
    has_losses: bool = False
    rows: Rows | None = None
    pv_model: str | None = None
    is_symmetric: bool = False
    may_face_down: bool = False

    @property
    def is_tracking(self) -> bool:
        return MOUNTS[self.mount] is not fixed

    @property
    def input_rows(self) -> tuple[str, ...]:
        names = (*MOUNTING_ROWS, *(ROW_INPUTS if self.rows else ()))
        return (*names, "sky_view") if self.sky_view else names

    def orientation_stages(self) -> tuple[Stage, ...]:
        """These run once for a fixed plane, and at every substep for a tracker."""
        if self.is_tracking:
            stages = [plane_of_array.surface_normal(MOUNTS[self.mount])]
        else:
            stages = [plane_of_array.fixed_normal]
        if self.has_losses:
            stages.append(plane_of_array.diffuse_iam)
        if self.rows:
            stages += self.rows.orientation_stages()
        return tuple(stages)

    def irradiance_stages(self, transposition: str, by_zone: bool = False) -> tuple[Stage, ...]:
        """The chain: components on the plane, rows, obstruction, losses, power, and the sums."""
        stages = [*self.component_stages(transposition)]
        if self.rows:
            stages += self.rows.component_stages(transposition)
        else:
            stages.append(plane_of_array.poa_ground_diffuse)
        if self.sky_view:
            stages.append(plane_of_array.obstruct_sky)
        if self.sky_view and self.rows:
            stages.append(
                plane_of_array.obstruct_sky.renamed(poa_sky_isotropic="rear_sky_isotropic")
            )
        sums = outputs.stages_for(self.sums, self.sums if by_zone else ())
        return (*stages, *self.result_stages(), *sums)

    def component_stages(self, transposition: str) -> tuple[Stage, ...]:
        """What comes from the sun and the sky, under an open horizon."""
        return (
            plane_of_array.angle_of_incidence,
            plane_of_array.sky_diffuse(TRANSPOSITION[transposition]),
            plane_of_array.bound_sky_diffuse,
            plane_of_array.poa_direct,
        )

    def result_stages(self) -> tuple[Stage, ...]:
        """All that follows from the components, once any obstruction has been applied."""
        stages = [plane_of_array.poa_global]
        if self.has_losses:
            stages += [
                plane_of_array.direct_after_losses,
                plane_of_array.diffuse_after_losses,
                plane_of_array.effective_irradiance,
            ]
        if self.pv_model:
            stages += self._power_stages(self.pv_model)
        return tuple(stages)

    def _power_stages(self, model: str) -> list[Stage]:
        stages, to_power = [power.temp_module], power.power(PV[model])
        if self.rows:
            stages.append(rows.add_rear_after_losses)
            to_power = to_power.renamed(effective_irradiance="effective_of_both_sides")
        stages.append(to_power)
        if "pvout_cooler" in self.sums:
            stages.append(power.vary_temperature)
            for air in ("cooler", "warmer"):
                stages.append(
                    to_power.renamed(temp_module=f"temp_module_{air}", power=f"power_{air}")
                )
        return stages

    def inputs(
        self, grid: Grid, tile: Tile, azimuth: np.ndarray | None = None
    ) -> dict[str, np.ndarray]:
        """The values of ``input_rows`` for the cells of a tile; ``azimuth`` if it is at hand."""
        if azimuth is None:
            azimuth = self.azimuth.values("azimuth", grid, tile)
        found = self.mounting_rows(self.tilt.values("tilt", grid, tile), azimuth)
        if self.rows:
            found |= self.rows.inputs(mounting_of(list(found.values())), self.is_tracking)
        if self.sky_view:
            found["sky_view"] = self.sky_view.values("sky_view", grid, tile).astype(np.float32)
        return found

    def mounting_rows(self, tilt: np.ndarray, azimuth: np.ndarray) -> dict[str, np.ndarray]:
        """From degrees."""
        if _has_nan(azimuth):  # A level plane needs none.
            azimuth = np.where(tilt == 0, np.nan_to_num(azimuth), azimuth)
        mounting = (
            *_sin_and_cos(tilt),
            *_sin_and_cos(azimuth),
            np.cos(np.radians(self.max_angle)),
            self.gcr,
        )
        found: dict[str, Any] = dict(zip(MOUNTING_ROWS, mounting, strict=True))
        return {name: np.broadcast_to(np.float32(row), tilt.shape) for name, row in found.items()}

    def unknown_cells(
        self, inputs: dict[str, np.ndarray], transposition: str
    ) -> dict[str, np.ndarray]:
        """For each sum, the cells where an input that it depends on is NaN.

        The kernel alone does not tell: it skips the night, and some of its arithmetic drops NaN.
        """
        unknown = {name: np.isnan(row) for name, row in inputs.items() if _has_nan(row)}
        for stage in (*self.orientation_stages(), *self.irradiance_stages(transposition)):
            if masks := [unknown[name] for name in stage.reads if name in unknown]:
                unknown |= dict.fromkeys(stage.writes, np.asarray(np.any(masks, axis=0)))
        return {name: unknown[name] for name in self.sums if name in unknown}


def inputs_of(surfaces: Iterable[Surface], grid: Grid, tile: Tile) -> list[dict[str, np.ndarray]]:
    """An optimal tilt's nodes all have one azimuth, which is read once."""
    azimuth_of = cache(lambda source: _broadcast_if_uniform(source.values("azimuth", grid, tile)))
    return [one.inputs(grid, tile, azimuth_of(one.azimuth)) for one in surfaces]


def mounting_of(values: Any) -> Mounting:
    """From [MOUNTING_ROWS, ...]."""
    return Mounting(Angle(*values[:2]), Angle(*values[2:4]), *values[4:6])


def _has_nan(row: np.ndarray) -> bool:
    return bool(np.isnan(_unless_one_value(row)).any())


def _unless_one_value(row: np.ndarray) -> np.ndarray:
    return row[:1] if row.strides == (0,) else row


def _broadcast_if_uniform(row: np.ndarray) -> np.ndarray:
    return np.broadcast_to(row[0], row.shape) if (row == row[0]).all() else row


def _sin_and_cos(degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, places = distinct(_unless_one_value(degrees))
    if len(values) == 1:  # as is usual
        places = places[:1]
    return np.sin(np.radians(values))[places], np.cos(np.radians(values))[places]
