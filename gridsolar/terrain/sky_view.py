"""How much of an isotropic sky a plane sees under a horizon.

Symbols: β is the plane's tilt, and e the elevation of the horizon in a direction that differs by δ
from the plane's azimuth; all in radians.
"""

import numpy as np

from gridsolar.core.fastmath import DEGREE, PI, Values, arctan, cos, maximum
from gridsolar.core.jit import compiled, equation
from gridsolar.physics.solar_position import Angle, Vector
from gridsolar.physics.tracking import Mounting, fixed
from gridsolar.terrain.horizon import azimuths


def normals(tilt: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """[(east, north, up), ...] from degrees. A level plane needs no azimuth."""
    azimuth = np.where(tilt == 0, 0, azimuth)
    mounting = Mounting(Angle.of(np.radians(tilt)), Angle.of(np.radians(azimuth)))
    return np.array(fixed(Vector(0, 0, 1), mounting), np.float32)


def headings(directions: int) -> np.ndarray:
    """[direction, (east, north)]"""
    return np.array(Angle.of(np.radians(azimuths(directions))), np.float32).T.copy()


@equation
def own_horizon(lean: Values, cos_tilt: Values) -> Values:
    """How high an upward plane hides the sky behind itself, in radians.

    ``lean`` is its normal's part along the direction of view, sin β cos δ.
    """
    return arctan(maximum(-lean, 0.0) / maximum(cos_tilt, 1e-9))


@equation
def view_above(height: Values, lean: Values, cos_tilt: Values) -> Values:
    """The sky view V of a tilted plane is the mean of this over all directions.

        V = mean of cos β cos²e + sin β cos δ (π/2 − e − sin e cos e)

    Where the plane itself hides more sky than the terrain does, e = arctan(−tan β cos δ).
    """
    sine = cos(PI / 2.0 - height)
    return cos_tilt * (1.0 - sine * sine) + lean * (PI / 2.0 - height - sine * cos(height))


def sky_view(horizon: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """For horizons in degrees, [direction, ...], and upward normals, [3, ...]."""
    flat = np.ascontiguousarray(horizon.reshape(len(horizon), -1))
    view = np.zeros(flat.shape[1], np.float32)
    _add_views(flat, np.ascontiguousarray(normal.reshape(3, -1)), headings(len(horizon)), view)
    return np.where(
        np.isnan(horizon[0]), np.nan, np.clip(view / len(horizon), 0, 1).reshape(horizon.shape[1:])
    )


@compiled
def _add_views(
    horizon: np.ndarray, normal: np.ndarray, heading: np.ndarray, view: np.ndarray
) -> None:
    for direction in range(len(horizon)):
        east, north = heading[direction, 0], heading[direction, 1]
        for cell in range(len(view)):
            lean, cos_tilt = normal[0, cell] * east + normal[1, cell] * north, normal[2, cell]
            height = maximum(
                horizon[direction, cell] * np.float32(DEGREE), own_horizon(lean, cos_tilt)
            )
            view[cell] += view_above(height, lean, cos_tilt)


@compiled
def add_hidden_views(
    weights: np.ndarray, normal: np.ndarray, heading: np.ndarray, hidden: np.ndarray
) -> None:
    """Add the weighted sky view that each normal loses to ``hidden[direction, level]``.

    That is the loss in that one direction, behind a horizon of ``level`` degrees.
    """
    for index in range(len(weights)):
        weight = weights[index] / np.float32(len(heading))
        for direction in range(len(heading)):
            lean = (
                normal[index, 0] * heading[direction, 0] + normal[index, 1] * heading[direction, 1]
            )
            cos_tilt = normal[index, 2]
            # A downward plane sees what its upward twin sees, less what lies before the twin.
            sign = np.float32(-1.0 if cos_tilt < 0 else 1.0)
            lowest, both = own_horizon(sign * lean, sign * cos_tilt), np.float32(cos_tilt < 0)
            whole = sign * view_above(lowest, lean, cos_tilt) + both * view_above(
                np.float32(0), lean, cos_tilt
            )
            for level in range(1, hidden.shape[1]):
                height = np.float32(level) * np.float32(DEGREE)
                left = sign * view_above(
                    maximum(height, lowest), lean, cos_tilt
                ) + both * view_above(height, lean, cos_tilt)
                hidden[direction, level] += weight * (whole - left)
