"""Where a plane faces. Each mount maps the sun vector to the plane's unit normal.

Trackers rest at zero rotation while the sun is down.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.compiler import equation
from gridsolar.physics.arithmetic import TINY, Values, complement, maximum, minimum, select
from gridsolar.physics.sun import Angle, Vector, dot


class Mounting(NamedTuple):
    """Tilt and azimuth are the plane's, or those of a single-axis tracker's axis."""

    tilt: Angle
    azimuth: Angle
    cos_max_angle: Values = -1.0
    gcr: Values = 0.0  # ground coverage ratio; 0 turns backtracking off


@equation
def fixed(sun: Vector, mounting: Mounting) -> Vector:
    tilt, azimuth = mounting.tilt, mounting.azimuth
    return Vector(tilt.sin * azimuth.sin, tilt.sin * azimuth.cos, tilt.cos)


@equation
def single_axis(sun: Vector, mounting: Mounting) -> Vector:
    """Turn about the axis towards the sun, backtrack, then stop at the limit.

    Backtracking turns back by arccos(|cos R|/gcr) from the ideal rotation R
    (Lorenzo, Narvarte and Muñoz 2011; Anderson and Mikofski 2020).
    """
    resting = fixed(sun, mounting)
    across = sun.east * mounting.azimuth.cos - sun.north * mounting.azimuth.sin
    ahead = dot(sun, resting)
    turning = (sun.up > 0.0) & (abs(across) + abs(ahead) > 1e-6)
    inverse_length = 1.0 / np.sqrt(across * across + ahead * ahead + TINY)
    ideal = Angle(
        select(turning, abs(across) * inverse_length, 0.0),
        select(turning, ahead * inverse_length, 1.0),
    )
    cos_back = minimum((abs(ideal.cos) + TINY) / (mounting.gcr + TINY), 1.0)
    sin_back = complement(cos_back)
    cosine = ideal.cos * cos_back + ideal.sin * sin_back
    sine = ideal.sin * cos_back - ideal.cos * sin_back
    stop = select(sine < 0.0, -1.0, 1.0) * complement(mounting.cos_max_angle)
    sine = select(cosine < mounting.cos_max_angle, stop, sine) * select(across < 0.0, -1.0, 1.0)
    cosine = maximum(cosine, mounting.cos_max_angle)
    return Vector(
        cosine * resting.east + sine * mounting.azimuth.cos,
        cosine * resting.north - sine * mounting.azimuth.sin,
        cosine * resting.up,
    )


@equation
def azimuthal(sun: Vector, mounting: Mounting) -> Vector:
    """A fixed tilt, turned to the sun's azimuth."""
    north = sun.north + 1e-9  # an overhead sun has no azimuth
    lean = mounting.tilt.sin / np.sqrt(sun.east * sun.east + north * north)
    return Vector(lean * sun.east, lean * north, mounting.tilt.cos)


@equation
def dual_axis(sun: Vector, mounting: Mounting) -> Vector:
    lit = sun.up > 0.0
    return Vector(select(lit, sun.east, 0.0), select(lit, sun.north, 0.0), select(lit, sun.up, 1.0))


#: A polar mount is a single axis parallel to the Earth's.
MOUNTS = {
    "fixed": fixed,
    "single_axis": single_axis,
    "polar": single_axis,
    "azimuthal": azimuthal,
    "dual_axis": dual_axis,
    "ground": fixed,
}
