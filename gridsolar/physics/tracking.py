"""Mounts: where a plane faces. Each maps the unit vector to the sun to the plane's unit normal.

Symbols: s is the unit vector to the sun, and R a tracker's rotation about its axis.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.core.fastmath import TINY, Values, complement, maximum, minimum, select
from gridsolar.physics.solar_position import Angle, Vector, dot


class Mounting(NamedTuple):
    """Tilt and azimuth are the plane's, or those of a single-axis tracker's axis."""

    tilt: Angle
    azimuth: Angle
    cos_max_angle: Values = -1.0
    gcr: Values = 0.0  # ground coverage ratio; 0 turns backtracking off


def fixed(sun: Vector, mounting: Mounting) -> Vector:
    """A plane that keeps its tilt and azimuth."""
    tilt, azimuth = mounting.tilt, mounting.azimuth
    return Vector(tilt.sin * azimuth.sin, tilt.sin * azimuth.cos, tilt.cos)


def single_axis(sun: Vector, mounting: Mounting) -> Vector:
    """A single-axis tracker, as in pvlib: turn towards the sun, backtrack, then stop at the limit.

        tan R_ideal = s_x/s_z
        R = R_ideal − sign(R_ideal) arccos(min(1, |cos R_ideal|/GCR)),  |R| ≤ max_angle

    s_z is the part of s along the plane's normal at R = 0, and s_x its part across the axis. GCR
    is the ground coverage ratio. With the sun below the horizon, R = 0.
    """
    resting = fixed(sun, mounting)
    s_x = sun.east * mounting.azimuth.cos - sun.north * mounting.azimuth.sin
    s_z = dot(sun, resting)
    turning = (sun.up > 0.0) & (abs(s_x) + abs(s_z) > 1e-6)
    inverse_length = 1.0 / np.sqrt(s_x * s_x + s_z * s_z + TINY)
    ideal = Angle(
        select(turning, abs(s_x) * inverse_length, 0.0),
        select(turning, s_z * inverse_length, 1.0),
    )
    # The rotation is worked out for a sun on the positive side, and gets its sign at the end.
    cos_back = minimum((abs(ideal.cos) + TINY) / (mounting.gcr + TINY), 1.0)
    sin_back = complement(cos_back)
    cosine = ideal.cos * cos_back + ideal.sin * sin_back
    sine = ideal.sin * cos_back - ideal.cos * sin_back
    sin_max_angle = complement(mounting.cos_max_angle)
    at_the_limit = select(sine < 0.0, -sin_max_angle, sin_max_angle)
    sine = select(cosine < mounting.cos_max_angle, at_the_limit, sine)
    sine = select(s_x < 0.0, -sine, sine)
    cosine = maximum(cosine, mounting.cos_max_angle)
    return Vector(
        cosine * resting.east + sine * mounting.azimuth.cos,
        cosine * resting.north - sine * mounting.azimuth.sin,
        cosine * resting.up,
    )


def azimuthal(sun: Vector, mounting: Mounting) -> Vector:
    """A fixed tilt, turned to the sun's azimuth."""
    north = sun.north + 1e-9  # an overhead sun has no azimuth
    lean = mounting.tilt.sin / np.sqrt(sun.east * sun.east + north * north)
    return Vector(lean * sun.east, lean * north, mounting.tilt.cos)


def dual_axis(sun: Vector, mounting: Mounting) -> Vector:
    """Facing the sun, and horizontal while it is down."""
    lit = sun.up > 0.0
    return Vector(select(lit, sun.east, 0.0), select(lit, sun.north, 0.0), select(lit, sun.up, 1.0))


def equator_azimuth(latitude: np.ndarray) -> np.ndarray:
    """The bearing of the equator in degrees. On the equator itself it is south."""
    return np.where(latitude >= 0, 180.0, 0.0)


#: A polar mount is a single axis parallel to the Earth's.
MOUNTS = {
    "fixed": fixed,
    "single_axis": single_axis,
    "polar": single_axis,
    "azimuthal": azimuthal,
    "dual_axis": dual_axis,
    "ground": fixed,
}
