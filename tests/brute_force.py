"""Terrain the slow way: pvlib at every time step, under a horizon traced in 360 directions."""

import numpy as np
import pvlib
import skies
from scipy.ndimage import map_coordinates

BEARINGS = np.radians(np.arange(360))


def horizon(heights, size, row, column):
    """Degrees, by sampling each ray every quarter of a cell."""
    steps = np.arange(1, 4 * 1.5 * len(heights)) / 4
    steps = np.r_[0.01, steps]
    rays = map_coordinates(
        heights,
        [row - np.outer(np.cos(BEARINGS), steps), column + np.outer(np.sin(BEARINGS), steps)],
        order=1,
        cval=-1e4,
    )
    distance = steps * size
    return np.degrees(
        np.arctan(
            ((rays - heights[row, column] - distance**2 / 2 / 6.371e6) / distance).max(axis=1)
        )
    ).clip(0)


def _unit(tilt, azimuth):
    tilt, azimuth = np.broadcast_arrays(np.radians(tilt), np.radians(azimuth))
    return np.stack(
        [np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)], -1
    )


def seen_share(angles, tilt, azimuth):
    """Each pose's sky view over its open one, by adding up small patches of the sky."""
    height, bearing = np.meshgrid(np.arange(0.25, 90, 0.5), np.arange(0, 360, 3))
    patches = _unit(90 - height, bearing).reshape(-1, 3) * np.cos(np.radians(height)).reshape(-1, 1)
    visible = np.clip((height + 0.25 - angles[bearing]) / 0.5, 0, 1).ravel()
    poses, places = np.unique(
        np.round(np.column_stack(np.broadcast_arrays(tilt, azimuth)) / (2, 6)) * (2, 6),
        axis=0,
        return_inverse=True,
    )
    poses = (
        poses if len(poses) > 1 else np.column_stack([np.ravel(tilt)[:1], np.ravel(azimuth)[:1]])
    )
    weights = (_unit(*poses.T).astype("f4") @ patches.T.astype("f4")).clip(0)
    return (weights @ visible.astype("f4") / weights.sum(axis=1))[places.ravel()]


class Year:
    def __init__(self, times, ghi, latitude, longitude, model="perez"):
        sun = skies.sun(times, latitude, longitude)
        self.hours = (times[1] - times[0]).total_seconds() / 3600
        self.sun, self.ghi, self.latitude, self.model = (
            sun[sun.zenith < 90],
            ghi[sun.zenith < 90],
            latitude,
            model,
        )
        parts = pvlib.irradiance.erbs(self.ghi, self.sun.zenith, self.sun.index)
        self.dni, self.dhi = parts["dni"].to_numpy(), parts["dhi"].to_numpy()

    def _open(self, tilt, azimuth):
        sun = self.sun
        zenith, bearing = sun.zenith.to_numpy(), sun.azimuth.to_numpy()
        mass = pvlib.atmosphere.get_relative_airmass(zenith)
        sky = pvlib.irradiance.perez(
            tilt,
            azimuth,
            self.dhi,
            self.dni,
            sun.top.to_numpy(),
            zenith,
            bearing,
            mass,
            return_components=True,
        )
        direct = (
            pvlib.irradiance.beam_component(tilt, azimuth, zenith, bearing, self.dni)
            + sky["poa_circumsolar"]
        )
        return direct, sky["poa_isotropic"] + sky["poa_horizon"]

    def total(self, angles, plane):
        """kWh m-2 with an albedo of 0.2."""
        is_lit = self.sun.elevation.to_numpy() > np.interp(
            self.sun.azimuth, np.arange(360), angles, period=360
        )
        direct, rest = self._open(0, 0)
        shaded_ghi = direct * is_lit + rest * seen_share(angles, 0, 0)
        tilt, azimuth = (
            np.asarray(part) for part in skies.orientation(plane, self.sun, self.latitude)
        )
        (direct, rest), share = self._open(tilt, azimuth), seen_share(angles, tilt, azimuth)
        view = share * (1 + np.cos(np.radians(tilt))) / 2
        return (
            np.nansum(direct * is_lit + rest * share + 0.2 * shaded_ghi * (1 - view))
            * self.hours
            / 1000
        )
