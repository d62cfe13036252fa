"""What one input cell's sun paths give to DEM cells, through their horizons."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridsolar.physics.iam import DIRT, martin_ruiz_ground, martin_ruiz_sky
from gridsolar.physics.plane_of_array import ground_diffuse
from gridsolar.physics.solar_position import Vector, dot
from gridsolar.physics.transposition import open_sky_view
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.shaded.components import layers_of
from gridsolar.pipeline.shaded.sun_path_sums import (
    NODE_TILTS,
    SunPathSums,
    channels,
    node_azimuths,
    views,
)
from gridsolar.pipeline.surfaces import HORIZONTAL
from gridsolar.terrain.shading import LEVELS, VECTOR_CHANNELS, HorizonTable, behind_planes
from gridsolar.terrain.sky_view import add_hidden_views, headings, normals

_LOW_SUN = 1 / (np.arange(LEVELS - 1, dtype=np.float32)[:, None] + 3) ** 2


class Slopes(NamedTuple):
    """A plane that differs from one DEM cell to the next; flat arrays over a tile."""

    tilt: np.ndarray
    azimuth: np.ndarray
    normal: np.ndarray
    sky_view: np.ndarray


class Part(NamedTuple):
    values: np.ndarray  # kWh m-2, [cell or 1, period]
    layers: tuple[str, ...]  # those that it adds to
    driver: str  # the open sum that it follows from year to year


class Lighting:
    """The tables of one input cell, for some periods and for horizons up to ``highest`` degrees."""

    def __init__(self, job: Job, sun_paths: list[SunPathSums], highest: float) -> None:
        self._job, self._sun_paths = job, sun_paths
        self._heading = headings(job.config.terrain.directions)
        self._dirt = DIRT[job.config.losses.dirt] if job.config.losses else None
        self.open = {
            name: np.array([sky.sums[name] for sky in sun_paths], np.float32)
            for name in sun_paths[0].sums
        }
        names = channels(job)
        energy: np.ndarray = np.zeros(
            (len(self._heading) * (LEVELS - 1), len(names), len(sun_paths)), np.float32
        )
        for period, sky in enumerate(sun_paths):
            energy[sky.bins, :, period] = sky.energy
        energy = energy.reshape(len(self._heading), LEVELS - 1, len(names), len(sun_paths))
        self._totals = dict(
            zip(
                names,
                np.array([sky.energy.astype(float).sum(axis=0) for sky in sun_paths], np.float32).T,
                strict=True,
            )
        )

        if job.dem_surfaces:
            vectors = np.zeros((len(energy), LEVELS, VECTOR_CHANNELS, len(sun_paths)), np.float32)
            vectors[:, :-1] = np.cumsum(energy[:, ::-1, :VECTOR_CHANNELS], axis=1)[:, ::-1]
            self._vectors = HorizonTable(vectors)
            self._corrections = self._circumsolar_corrections()
            self._glass = self._glass_correction() if self._dirt else None
        # A level plane reflects nothing, and the vectors have their own table.
        kept = [
            index
            for index, name in enumerate(names)
            if name != f"{HORIZONTAL}/reflecting"
            and not (job.dem_surfaces and 0 < index < VECTOR_CHANNELS)
        ]
        self._columns = [
            *(names[index] for index in kept),
            *views(job),
        ]
        levels = min(int(highest) + 2, LEVELS)
        hidden = np.zeros((len(energy), levels, len(self._columns), len(sun_paths)), np.float32)
        for column, index in enumerate(kept):
            hidden[:, 1:, column] = np.cumsum(
                self._shares(names[index], energy[:, :, index])[:, : levels - 1], axis=1
            )
        self._open_views = self._add_views(hidden[:, :, len(kept) :])
        self._hidden = HorizonTable(hidden)

    def _shares(self, name: str, energy: np.ndarray) -> np.ndarray:
        """Each bin's share of a channel's open sum, [direction, level, period].

        Steps of minutes and the record's own steps disagree mostly under a low sun, so that is
        where the difference between their sums on a plane is put.
        """
        shares = _ratio(energy, self._totals[name])
        level = f"{HORIZONTAL}/{name.rpartition('/')[2].replace('dni', 'poa_direct')}"
        if name not in self.open or name.startswith("/"):
            return shares
        agreed = _ratio(
            self.open[level] * self._totals[name], self._totals[level] * self.open[name]
        )
        low = shares * _LOW_SUN
        low = _ratio(
            low, np.array([np.ascontiguousarray(one).sum() for one in low.transpose(2, 0, 1)])
        )
        return np.where(np.abs(agreed - 1) < 0.1, shares * agreed + low * (1 - agreed), shares)

    def _add_views(self, hidden: np.ndarray) -> np.ndarray:
        """Fill in the mean sky view that each plane loses; return its mean open one,
        [plane, period].
        """
        open_views = np.ones(hidden.shape[2:], np.float32)
        for plane, period in np.ndindex(open_views.shape):
            poses = self._sun_paths[period].poses
            poses = poses[(poses[:, 0] == plane) & (poses[:, 1] > 0)]
            if len(poses):
                weights, normal = (
                    poses[:, 1] / poses[:, 1].sum(),
                    poses[:, 2:] / np.linalg.norm(poses[:, 2:], axis=1, keepdims=True),
                )
                add_hidden_views(
                    weights,
                    np.ascontiguousarray(normal),
                    self._heading,
                    table := np.zeros(hidden.shape[:2], np.float32),
                )
                hidden[:, :, plane, period] = table
                open_views[plane, period] = max(weights @ open_sky_view(normal[:, 2]), 1e-6)
        return open_views

    def parts(
        self, horizon: np.ndarray, cells: np.ndarray, slopes: dict[str, Slopes]
    ) -> Iterator[Part]:
        horizon = horizon[cells]
        hidden = dict(zip(self._columns, self._hidden.look_up(horizon), strict=True))
        for name, values in self.open.items():
            if "/" not in name and name not in ("albedo", "coverage"):
                yield Part(values[None], (name,), name)
        yield Part(self.open["dni"] * _left(hidden["dni"]), ("dni_terrain",), "dni")

        level = self._from_the_sky(0, HORIZONTAL, hidden)
        shaded_ghi = level["poa_direct"] + level["poa_circumsolar"] + level["poa_sky_isotropic"]
        for index, plane in enumerate(self._job.kernel_surfaces):
            totals = level if plane == HORIZONTAL else self._from_the_sky(index, plane, hidden)
            yield from self._named(
                plane,
                totals
                | self._from_the_ground(
                    index, plane, hidden, shaded_ghi, level["poa_sky_isotropic"]
                ),
                plane,
            )
        for plane, slope in slopes.items():
            yield from self._named(
                plane, self._on_slopes(horizon, cells, slope, shaded_ghi), HORIZONTAL
            )

    def _named(self, plane: str, totals: dict[str, np.ndarray], like: str) -> Iterator[Part]:
        for total, values in totals.items():
            if layers := layers_of(plane, total):
                driver = f"{like}/{total}"
                yield Part(values, layers, "ghi" if "ground" in total else driver)

    def _from_the_sky(
        self, index: int, plane: str, hidden: dict[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        seen = _left(hidden[f"{plane}/view"] / self._open_views[index])
        kinds = (
            ("poa_direct", "poa_circumsolar", "effective_direct")
            if self._dirt
            else ("poa_direct", "poa_circumsolar")
        )
        totals = {
            kind: self.open[f"{plane}/{kind}"] * _left(hidden[f"{plane}/{kind}"]) for kind in kinds
        }
        totals["poa_sky_isotropic"] = self.open[f"{plane}/poa_sky_isotropic"] * seen
        if self._dirt:
            totals["effective_sky"] = self.open[f"{plane}/effective_sky"] * seen
        return totals

    def _from_the_ground(
        self,
        index: int,
        plane: str,
        hidden: dict[str, np.ndarray],
        shaded_ghi: np.ndarray,
        diffuse: np.ndarray,
    ) -> dict[str, np.ndarray]:
        """The ground in front is in the same shade as the cell; so is the terrain that
        hides sky.
        """
        lost = hidden[f"{plane}/view"]
        ground = self.open["albedo"] * (
            diffuse * lost + (shaded_ghi - diffuse) * hidden.get(f"{plane}/sunlit view", lost)
        )
        if plane != HORIZONTAL:
            whole = np.array([sky.reflecting[index] for sky in self._sun_paths], np.float32)
            direct = np.minimum(
                self._totals[f"{plane}/reflecting"] / np.where(whole > 0, whole, 1), 1
            )
            lit = (
                1
                - direct * hidden[f"{plane}/reflecting"]
                - (1 - direct) * hidden[f"{HORIZONTAL}/view"]
            )
            ground += self.open[f"{plane}/poa_ground_diffuse"] * np.maximum(lit, 0)
        if not self._dirt:
            return {"poa_ground_diffuse": ground}
        return {
            "poa_ground_diffuse": ground,
            "effective_ground": ground
            * _ratio(
                self.open[f"{plane}/effective_ground"], self.open[f"{plane}/poa_ground_diffuse"]
            ),
        }

    def _direct(
        self, horizon: np.ndarray, normal: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Beam, circumsolar, and the share of both that passes any glass."""
        normal = np.ascontiguousarray(normal)
        horizon = behind_planes(horizon, self._heading, normal)
        vectors, facing = self._vectors.look_up(horizon), Vector(*normal[..., None])
        beam, circumsolar = (
            np.maximum(dot(Vector(*vectors[first : first + 3]), facing), 0) for first in (1, 4)
        )
        passed = (
            _ratio(self._vectors.transmitted(horizon, normal, self._dirt.a_r), beam)
            if self._dirt
            else beam
        )
        beam_scale, circumsolar_scale = (
            _ratio(self.open[f"{HORIZONTAL}/{kind}"], self._totals[f"{kind}/up"])
            for kind in ("poa_direct", "poa_circumsolar")
        )
        return beam * beam_scale, circumsolar * circumsolar_scale, np.minimum(passed, 1)

    def _circumsolar_corrections(self) -> np.ndarray | None:
        """At each node, the model's circumsolar over that of a point source; None if they
        are one.
        """
        azimuths = node_azimuths(self._job)
        if len(azimuths) == 1:
            return None
        normal = normals(*np.meshgrid(NODE_TILTS, azimuths, indexing="ij")).reshape(3, -1)
        level = np.zeros((normal.shape[1], len(self._heading)), np.float32)
        point = self._direct(level, normal)[1].reshape(len(NODE_TILTS), len(azimuths), -1)
        floor = 1e-3 * self.open["dhi"] + 1e-9
        return (np.stack([sky.nodes[0] for sky in self._sun_paths], axis=-1) + floor) / (
            point + floor
        )

    def _glass_correction(self) -> np.ndarray:
        """Dirt's transmittance, and what each direction's mean incidence misses on level ground."""
        level = np.zeros((1, len(self._heading)), np.float32)
        beam, circumsolar, passed = self._direct(level, normals(np.zeros(1), np.zeros(1)))
        return _ratio(self.open[f"{HORIZONTAL}/effective_direct"], (beam + circumsolar) * passed)

    def _on_slopes(
        self, horizon: np.ndarray, cells: np.ndarray, slopes: Slopes, shaded_ghi: np.ndarray
    ) -> dict[str, np.ndarray]:
        tilt, azimuth, normal, view = (
            slopes.tilt[cells],
            slopes.azimuth[cells],
            slopes.normal[:, cells],
            slopes.sky_view[cells, None],
        )
        beam, circumsolar, passed = self._direct(horizon, normal)
        if self._corrections is not None:
            circumsolar *= _between_nodes(self._corrections, tilt, azimuth)
        node_views = open_sky_view(np.cos(np.radians(NODE_TILTS, dtype=np.float32)))[:, None, None]
        rest = view * _between_nodes(
            np.stack([sky.nodes[1] for sky in self._sun_paths], axis=-1) / node_views, tilt, azimuth
        )
        totals = {
            "poa_direct": beam,
            "poa_circumsolar": circumsolar,
            "poa_sky_isotropic": rest,
            "poa_ground_diffuse": ground_diffuse(shaded_ghi, self.open["albedo"], view),
        }
        # From year to year, what a slope gains on level ground goes its own way.
        totals["poa_sky_isotropic"] = view * self.open[f"{HORIZONTAL}/poa_sky_isotropic"]
        totals["poa_horizon"] = rest - totals["poa_sky_isotropic"]
        if self._dirt:
            glass = (normal[2, :, None], np.hypot(normal[0], normal[1])[:, None], *self._dirt[1:])
            totals["effective_direct"] = (beam + circumsolar) * passed * self._glass
            totals["effective_sky"] = rest * martin_ruiz_sky(*glass) * self._dirt.transmittance
            totals["effective_ground"] = (
                totals["poa_ground_diffuse"] * martin_ruiz_ground(*glass) * self._dirt.transmittance
            )
        return totals


def _left(hidden: np.ndarray) -> np.ndarray:
    return np.clip(1 - hidden, 0, 1)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.where(whole > 0, whole, np.inf)


def _between_nodes(table: np.ndarray, tilt: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """[cell, period], bilinear in ``table[tilt, azimuth, period]``."""
    place = np.interp(np.nan_to_num(tilt), NODE_TILTS, np.arange(len(NODE_TILTS)))
    low = np.minimum(place.astype(int), len(NODE_TILTS) - 2)
    upward = (place - low).astype(np.float32)[:, None]
    count = table.shape[1]

    def along(column: np.ndarray | int) -> np.ndarray:
        return table[low, column] + upward * (table[low + 1, column] - table[low, column])

    if count == 1:
        return along(0)
    first, onward = np.divmod(np.nan_to_num(azimuth) % 360 * count / 360, 1)
    first, onward = first.astype(int), onward.astype(np.float32)[:, None]
    return along(first % count) * (1 - onward) + along((first + 1) % count) * onward
