"""How much of an isotropic sky a plane sees under a horizon.

Symbols: β is the plane's tilt, and e the elevation of the horizon in a direction that differs by δ
from the plane's azimuth; all in radians.
"""

import numpy as np

from gridsolar.core.fastmath import DEGREE, PI, Values, arctan, cos, maximum, select
from gridsolar.core.jit import compiled, equation
from gridsolar.physics.rows import row_sky_view, unshaded_share
from gridsolar.physics.solar_position import Angle, Vector
from gridsolar.physics.tracking import Mounting, fixed
from gridsolar.physics.transposition import open_sky_view
from gridsolar.terrain.horizon import headings

#: Few enough for the processor's first-level cache.
_CELLS_AT_ONCE = 256
_ELEVATIONS = 4


def normals(tilt: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """[(east, north, up), ...] from degrees. A level plane needs no azimuth."""
    azimuth = np.where(tilt == 0, 0, azimuth)
    mounting = Mounting(Angle.of(np.radians(tilt)), Angle.of(np.radians(azimuth)))
    return np.array(fixed(Vector(0, 0, 1), mounting), np.float32)


@equation
def hidden_view(e: Values, sin_e: Values, cos_e: Values, lean: Values, cos_tilt: Values) -> Values:
    """The sky view V of a tilted plane is its open one, less what the horizon hides.

        V = (1 + cos β)/2 − mean over all directions of [cos β sin²e + L (e + sin e cos e − p)]
        L = sin β cos δ
        p = arctan(max(0, −L)/cos β)

    p is how high the plane itself hides the sky, and where e is below it the terrain hides nothing.
    A plane that faces down sees the sky only below its own plane, and loses no more than that.
    """
    faces_up = cos_tilt >= 0.0
    p = arctan(maximum(select(faces_up, -lean, lean), 0.0) / maximum(abs(cos_tilt), 1e-9))
    up_to_e, up_to_p = cos_tilt * sin_e * sin_e + lean * (e + sin_e * cos_e), lean * p
    if_up, if_down = select(e > p, up_to_e - up_to_p, 0.0), select(e > p, up_to_p, up_to_e)
    return select(faces_up, if_up, if_down)


def hidden_sky(horizon: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """The share of their open sky view that some planes lose, [plane, cell].

    Args:
        horizon: Degrees, [direction, cell].
        normal: [(east, north, up), plane, cell].
    """
    normal, hidden = (
        np.ascontiguousarray(normal, np.float32),
        np.zeros(normal.shape[1:], np.float32),
    )
    heading = headings(len(horizon)).astype(np.float32)
    _add_hidden_views(
        np.ascontiguousarray(horizon), heading, normal[0], normal[1], normal[2], hidden
    )
    return np.clip(hidden / (len(horizon) * np.maximum(open_sky_view(normal[2]), 1e-6)), 0, 1)


def hidden_sky_in_rows(horizon: np.ndarray, normal: np.ndarray, gcr: float) -> np.ndarray:
    """The same for planes in rows, as a share of the sky that the next row leaves them."""
    normal, hidden = (
        np.ascontiguousarray(normal, np.float32),
        np.zeros(normal.shape[1:], np.float32),
    )
    heading = headings(len(horizon)).astype(np.float32)
    horizon = np.ascontiguousarray(horizon, np.float32)
    _add_hidden_views_in_rows(horizon, heading, normal, np.float32(gcr), hidden)
    return np.asarray(np.clip(hidden / (len(horizon) * row_sky_view(normal[2], gcr)), 0, 1))


@equation
def _view_past_rows(e: Values, lean: Values, cos_tilt: Values, gcr: Values) -> Values:
    """What the sky at one elevation adds to the view, for each radian."""
    sin_e, cos_e = cos(0.5 * PI - e), cos(e)
    cos_aoi = maximum(lean * cos_e + cos_tilt * sin_e, 0.0)
    return 2.0 * cos_e * cos_aoi * unshaded_share(cos_aoi, sin_e, gcr)


@compiled
def _add_hidden_views_in_rows(
    horizon: np.ndarray, heading: np.ndarray, normal: np.ndarray, gcr: Values, hidden: np.ndarray
) -> None:
    for plane in range(len(hidden)):
        for direction in range(len(horizon)):
            east, north = heading[direction, 0], heading[direction, 1]
            for node in range(_ELEVATIONS):
                share = np.float32((node + 0.5) / _ELEVATIONS)
                for cell in range(horizon.shape[1]):
                    e = horizon[direction, cell] * np.float32(DEGREE)
                    lean = normal[0, plane, cell] * east + normal[1, plane, cell] * north
                    view = _view_past_rows(share * e, lean, normal[2, plane, cell], gcr)
                    hidden[plane, cell] += view * e / np.float32(_ELEVATIONS)


def sky_view(horizon: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """For horizons in degrees, [direction, ...], and normals, [3, ...] or [3, plane, ...]."""
    hidden = hidden_sky(horizon.reshape(len(horizon), -1), normal.reshape(3, -1, horizon[0].size))
    view = open_sky_view(normal[2]) * (1 - hidden.reshape(normal.shape[1:]))
    return np.where(np.isnan(horizon[0]), np.nan, view)


@compiled
def _add_hidden_views(
    horizon: np.ndarray,
    heading: np.ndarray,
    normal_east: np.ndarray,
    normal_north: np.ndarray,
    cos_tilt: np.ndarray,
    hidden: np.ndarray,
) -> None:
    angles = np.empty((3, _CELLS_AT_ONCE), np.float32)
    for start in range(0, horizon.shape[1], _CELLS_AT_ONCE):
        count = min(_CELLS_AT_ONCE, horizon.shape[1] - start)
        for direction in range(len(horizon)):
            east, north = heading[direction, 0], heading[direction, 1]
            for index in range(count):
                e = horizon[direction, np.uint64(start + index)] * np.float32(DEGREE)
                angles[0, index], angles[2, index] = e, cos(e)
                angles[1, index] = cos(np.float32(PI / 2) - e)
            for plane in range(len(hidden)):
                for index in range(count):
                    cell = np.uint64(start + index)
                    lean = normal_east[plane, cell] * east + normal_north[plane, cell] * north
                    e, sin_e, cos_e = angles[0, index], angles[1, index], angles[2, index]
                    hidden[plane, cell] += hidden_view(e, sin_e, cos_e, lean, cos_tilt[plane, cell])
