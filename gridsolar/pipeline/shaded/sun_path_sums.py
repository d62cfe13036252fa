"""For each input cell: its sums under an open horizon, and where in the sky they come from.

The sums are those of a run without terrain. A second pass, in steps of minutes, only decides
which share of them a horizon hides; so a flat DEM changes nothing.
"""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gridsolar.core.files import replacing
from gridsolar.core.grid import Tile
from gridsolar.core.time import DAY, Month
from gridsolar.kernel.surface import MOUNTING_ROWS
from gridsolar.physics.models import TRANSPOSITION
from gridsolar.physics.solar_position import Angle, Vector
from gridsolar.physics.tracking import MOUNTS, Mounting
from gridsolar.physics.transposition import open_sky_view
from gridsolar.pipeline.executors import interruption
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.reducers.coverage import Coverage
from gridsolar.pipeline.reducers.input_warnings import Findings, Report
from gridsolar.pipeline.reducers.reducer import Bins, UnitSums
from gridsolar.pipeline.shaded.components import HeldValues, with_components
from gridsolar.pipeline.surfaces import HORIZONTAL
from gridsolar.pipeline.work_unit import WorkUnit
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.static import Constant
from gridsolar.terrain.shading import LEVELS, add_by_key

#: Input cells that are read together, and those that are sorted and kept together.
BLOCK, PATCH = (32, 32), (4, 8)
#: Where the sky's diffuse is worked out for planes that differ from cell to cell. The second tilt
#: is there because some models jump as soon as a plane leaves the horizontal.
NODE_TILTS = (0.0, 0.01, 15.0, 30.0, 45.0, 60.0, 75.0, 90.0)
#: A tracker's poses are grouped by their normal's east and north parts, in steps of 1/this.
_POSE_STEPS = 4
_POSES = 2 * (2 * _POSE_STEPS + 1) ** 2


@dataclass(frozen=True)
class SunPathSums:
    """One input cell in one period."""

    sums: dict[str, float]  # kWh m-2, by "plane/total"; and the coverage and albedo
    nodes: np.ndarray  # [(circumsolar, rest), tilt, azimuth]
    bins: np.ndarray  # direction × (LEVELS − 1) + level, for those that the sun enters
    energy: np.ndarray  # [bin, channel]
    poses: np.ndarray  # [pose, (view, weight, east, north, up)], normals times the weight
    reflecting: np.ndarray  # [plane]: the global that reflects onto it, in the units of ``energy``


@dataclass(frozen=True)
class Patch:
    """A month of some input cells: for each, the month's sky and then any days'."""

    cells: dict[tuple[int, int], list[SunPathSums]]
    report: Report


def channels(job: Job) -> list[str]:
    """What a sky's bins hold."""
    names = ["dni"]
    if job.dem_surfaces:
        names += [
            f"{kind}/{axis}"
            for kind in ("poa_direct", "poa_circumsolar")
            for axis in Vector._fields
        ]
    kinds = ["poa_direct", "poa_circumsolar", "reflecting"]
    if job.config.losses:
        kinds.append("effective_direct")
    return names + [f"{plane}/{kind}" for plane in job.kernel_surfaces for kind in kinds]


def views(job: Job) -> list[str]:
    """The means of sky view that are needed: each plane's over its diffuse, and a tracker's over
    the sunshine on the ground, which favours the high sun that terrain seldom hides.
    """
    trackers = [name for name, plane in job.kernel_surfaces.items() if plane.mount != "fixed"]
    return [
        *(f"{name}/view" for name in job.kernel_surfaces),
        *(f"{name}/sunlit view" for name in trackers),
    ]


def node_azimuths(job: Job) -> np.ndarray:
    """A linear model's diffuse, apart from the circumsolar, does not depend on azimuth."""
    return np.arange(
        0, 360, 360 if TRANSPOSITION[job.config.model.transposition].is_linear else 30, dtype=float
    )


def sort_block(
    job: Job, inputs: Inputs, month: Month, block: Tile, paths: dict[Tile, Path]
) -> None:
    """Write the patches of a block that are not there yet."""
    values = HeldValues(job, inputs, month, block)
    for patch, path in paths.items():
        interruption.check()
        if not path.exists():
            with replacing(path) as partial:
                partial.write_bytes(pickle.dumps(_sort_patch(job, inputs, month, patch, values)))


def read_patch(path: Path) -> Patch:
    """Only arrays and this module's classes are let out of the file."""

    class Restricted(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> object:
            if (module == __name__ and name in ("SunPathSums", "Patch")) or (
                module.startswith("numpy")
                and name in ("_reconstruct", "_frombuffer", "ndarray", "dtype")
            ):
                return super().find_class(module, name)
            raise pickle.UnpicklingError(f"{path} holds {module}.{name}")

    with path.open("rb") as stream:
        patch: Patch = Restricted(stream).load()
    return patch


def _sort_patch(job: Job, inputs: Inputs, month: Month, patch: Tile, values: HeldValues) -> Patch:
    is_daily = "daily" in job.layout.groups
    surfaces = with_components(job.kernel_surfaces)
    nodes = {
        f"/{tilt}/{azimuth}": replace(
            surfaces[HORIZONTAL], tilt=Constant("tilt", tilt), azimuth=Constant("azimuth", azimuth)
        )
        for tilt in NODE_TILTS
        for azimuth in node_azimuths(job).tolist()
        if job.dem_surfaces
    }
    bins: Bins = "day" if is_daily else "month"
    whole = WorkUnit(job, inputs, month, patch, bins, surfaces | nodes, ("ghi_reflected",))
    sums = whole.run(values.readers(patch))
    coverage = Coverage(sums, job.config.output.min_coverage, is_daily)
    scale, open_sums = coverage.scale, {output.name: one for output, one in coverage.maps()}

    def scaled(energy: np.ndarray) -> np.ndarray:
        return 1e-3 * coverage.whole(energy)

    open_sums |= {
        f"{plane}/{total}": scaled(energy)
        for plane in surfaces
        for total, energy in sums.on_surfaces[plane].items()
    }
    if albedo := inputs.static.get("albedo"):
        open_sums["albedo"] = np.broadcast_to(
            albedo.values("albedo", inputs.record.grid, patch), scale.shape
        )
    else:
        open_sums["albedo"] = scaled(sums.horizontal["ghi_reflected"]) / np.maximum(
            open_sums["ghi"], 1e-30
        )
    node_sums = np.array(
        [
            [scaled(sums.on_surfaces[node][total]) for node in nodes]
            for total in ("poa_circumsolar", "poa_sky_isotropic")
        ],
        np.float32,
    )
    node_sums = node_sums.reshape(2, len(NODE_TILTS), len(nodes) // len(NODE_TILTS), *scale.shape)

    # A linear model's horizon band is what a wall gets beyond half of the level's diffuse.
    is_linear = len(nodes) == len(NODE_TILTS)
    open_sums[f"{HORIZONTAL}/poa_horizon"] = (
        2 * node_sums[1, -1, 0] - node_sums[1, 0, 0]
        if is_linear
        else open_sums[f"{HORIZONTAL}/poa_direct"]
    )
    table = np.array(list(open_sums.values()))

    fine = WorkUnit(job, inputs, month, patch, "substep", surfaces).run(values.readers(patch))
    series, cells = _by_cell(fine), {}
    rows = [surface.inputs(inputs.record.grid, patch) for surface in surfaces.values()]
    mountings = np.array([[one[name] for name in MOUNTING_ROWS] for one in rows])
    for cell, (row, column) in enumerate(np.ndindex(patch.shape)):
        periods = _sorted(
            job, series, mountings[..., cell], cell, len(scale), month.start(job.calendar)
        )
        cells[patch.top + row, patch.left + column] = [
            SunPathSums(
                dict(zip(open_sums, table[:, period, cell].tolist(), strict=True)),
                node_sums[..., period, cell].copy(),
                *found,
            )
            for period, found in enumerate(periods)
        ]
    return Patch(cells, Findings.of(sums, scale[0]).as_report())


def _by_cell(series: UnitSums) -> UnitSums:
    """The lit substeps only, as float32 [cell, moment]."""
    lit = np.flatnonzero(series.horizontal["ghi"].any(axis=1))

    def turned(totals: dict[str, np.ndarray], names: Iterable[str]) -> dict[str, np.ndarray]:
        return {name: totals[name][lit].T.astype(np.float32, order="C") for name in names}

    planes = {plane: turned(totals, totals) for plane, totals in series.on_surfaces.items()}
    horizontal = turned(series.horizontal, ("ghi", "dni", "sun_east", "sun_north", "sun_up"))
    return replace(series, horizontal=horizontal, on_surfaces=planes, starts=series.starts[lit])


def _sorted(
    job: Job, series: UnitSums, mountings: np.ndarray, cell: int, periods: int, start: int
) -> Iterator[tuple[np.ndarray, ...]]:
    """The bins, their energy, the poses and the reflecting global: of the month, then of
    each day.
    """
    substeps = np.flatnonzero(series.horizontal["ghi"][cell] > 0)
    totals = {name: values[cell][substeps] for name, values in series.horizontal.items()}
    planes = {
        plane: {name: values[cell][substeps] for name, values in found.items()}
        for plane, found in series.on_surfaces.items()
    }
    sun, level = (
        Vector(totals["sun_east"], totals["sun_north"], totals["sun_up"]),
        planes[HORIZONTAL],
    )
    directions = job.config.terrain.directions
    direction = (
        np.rint(np.arctan2(sun.east, sun.north) / (2 * np.pi) * directions).astype(int) % directions
    )
    height = np.clip(np.degrees(np.arcsin(np.clip(sun.up, 0, 1))).astype(int), 0, LEVELS - 2)

    found = {"dni": totals["dni"]}
    for kind, normal_energy in (
        ("poa_direct", totals["dni"]),
        ("poa_circumsolar", level["poa_circumsolar"] / np.maximum(sun.up, 1e-9)),
    ):
        found |= {
            f"{kind}/{axis}": normal_energy * part
            for axis, part in sun._asdict().items()
            if job.dem_surfaces
        }
    pose_keys, pose_weights, reflecting = [], [], []
    for (name, plane), mounting in zip(job.kernel_surfaces.items(), mountings, strict=True):
        normal = MOUNTS[plane.mount](
            sun, Mounting(Angle(*mounting[:2]), Angle(*mounting[2:4]), *mounting[4:])
        )
        normal = Vector(*np.broadcast_arrays(*normal, sun.up)[:3])
        view = open_sky_view(normal.up)
        found |= {f"{name}/{kind}": values for kind, values in planes[name].items()}
        found[f"{name}/reflecting"] = (level["poa_direct"] + level["poa_circumsolar"]) * (1 - view)
        reflecting.append(totals["ghi"] * (1 - view))
        east, north = (np.rint(part * _POSE_STEPS).astype(int) + _POSE_STEPS for part in normal[:2])
        pose = (east * (2 * _POSE_STEPS + 1) + north) * 2 + (normal.up < 0)
        weights_by_view = {
            f"{name}/view": planes[name]["poa_sky_isotropic"] / np.maximum(view, 1e-6),
            f"{name}/sunlit view": (level["poa_direct"] + level["poa_circumsolar"]) * sun.up,
        }
        for index, view_name in enumerate(views(job)):
            if view_name in weights_by_view:
                pose_keys.append(index * _POSES + pose)
                pose_weights.append(
                    np.maximum(weights_by_view[view_name], 0)
                    * np.array([np.ones_like(view), *normal])
                )
    energy, keys, weights = (
        np.array([found[name] for name in channels(job)]),
        np.array(pose_keys),
        np.stack(pose_weights, axis=1),
    )

    for period in range(periods):
        chosen = (
            slice(None) if period == 0 else (series.starts[substeps] - start) // DAY == period - 1
        )
        bins, binned = _added((direction * (LEVELS - 1) + height)[chosen], energy[:, chosen])
        poses, posed = _added(keys[:, chosen].ravel(), weights[..., chosen].reshape(4, -1))
        yield (
            bins,
            binned,
            np.column_stack([poses // _POSES, posed]).astype(np.float32),
            np.array([one[chosen].sum() for one in reflecting]),
        )


def _added(keys: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return add_by_key(
        np.ascontiguousarray(keys, np.int64), np.ascontiguousarray(values, np.float32)
    )


def mean_sun_path(sun_paths: list[SunPathSums]) -> SunPathSums:
    """One calendar month over the years in which it is valid."""
    valid = [sky for sky in sun_paths if np.isfinite(sky.sums["ghi"])] or sun_paths[:1]
    sums = dict(
        zip(
            valid[0].sums,
            np.mean([list(sky.sums.values()) for sky in valid], axis=0).tolist(),
            strict=True,
        )
    )
    bins, energy = _added(
        np.concatenate([sky.bins for sky in valid]), np.concatenate([sky.energy for sky in valid]).T
    )
    poses = np.concatenate([sky.poses for sky in valid])
    poses = poses[poses[:, 1] > 0]
    steps = np.rint(poses[:, 2:4] / poses[:, 1:2] * _POSE_STEPS).astype(int) + _POSE_STEPS
    keys, posed = _added(
        poses[:, 0].astype(int) * _POSES
        + (steps @ (2 * _POSE_STEPS + 1, 1)) * 2
        + (poses[:, 4] < 0),
        poses[:, 1:].T,
    )
    return replace(
        valid[0],
        sums=sums,
        nodes=np.mean([sky.nodes for sky in valid], axis=0),
        bins=bins,
        energy=energy,
        poses=np.column_stack([keys // _POSES, posed]).astype(np.float32),
        reflecting=np.sum([sky.reflecting for sky in valid], axis=0),
    )
