"""Long parallel rows on flat ground: their shade on each other, and what each side of them sees.

Symbols: lengths are in widths of a row. g is the ground coverage ratio, so rows are 1/g apart, and
h the height of a row's centre. R is its rotation from level, towards +x. s_x and s_z are the parts
of the unit vector to the sun along x and upwards, and θ is the angle of incidence.
"""

from typing import NamedTuple

import numpy as np

from gridsolar.core.fastmath import PI, TINY, Values, cos, maximum, minimum, select
from gridsolar.core.jit import equation

_POINTS, _DIRECTIONS = 24, 400


class Harmonics(NamedTuple):
    """Of how a side's view of the ground is spread between two rows."""

    a1: Values
    b1: Values
    a2: Values
    b2: Values


@equation
def unshaded_share(cos_aoi: Values, s_z: Values, gcr: Values) -> Values:
    """The share of a row's sunward side that the next row leaves in the sun.

    u = min(1, s_z/(g |cos θ|))
    """
    return minimum(maximum(s_z, 0.0) / (gcr * abs(cos_aoi) + TINY), 1.0)


def row_sky_view(cos_rotation: Values, gcr: Values) -> Values:
    """The view factor from a row's front to the sky, by Hottel's crossed strings.

        V = [1 + (2 cos R − g)/(1 + √(1 − 2 g cos R + g²))]/2

    It is also that from its rear to the ground. With −cos R it is that from the front to the
    ground, and from the rear to the sky.
    """
    string = np.sqrt(maximum(1.0 - 2.0 * gcr * cos_rotation + gcr * gcr, 0.0))
    return maximum(0.5 + (cos_rotation - 0.5 * gcr) / (1.0 + string), 0.0)


def shadow_harmonics(
    cos_aoi: Values, s_x: Values, s_z: Values, gcr: Values, height: Values
) -> tuple[Values, Harmonics]:
    """The share f of the ground that lies in the rows' shadows, and how those repeat.

    f = min(1, g |cos θ|/s_z),  φ = −2π g h s_x/s_z
    (a_n, b_n) = 2 sin(π n f)/(π n) (cos n φ, sin n φ)
    """
    per_s_z = gcr / maximum(s_z, 1e-4)
    f, turns = minimum(abs(cos_aoi) * per_s_z, 1.0), -height * s_x * per_s_z
    phi = 2.0 * PI * (turns - np.floor(turns + 0.5))
    cos_phi, sin_size = cos(phi), cos(abs(phi) - 0.5 * PI)
    sin_phi = select(phi < 0.0, -sin_size, sin_size)
    first = 2.0 / PI * cos(PI * (f - 0.5))
    second = first * cos(PI * f)
    return f, Harmonics(
        first * cos_phi,
        first * sin_phi,
        second * (2.0 * cos_phi * cos_phi - 1.0),
        second * 2.0 * sin_phi * cos_phi,
    )


def sunlit_ground_view(view: Values, spread: Harmonics, f: Values, shadow: Harmonics) -> Values:
    """The view factor from one side of a row to the ground that lies in the sun.

        V_lit = V (1 − f) − Σ_n (A_n a_n + B_n b_n),  n = 1, 2

    V is its view factor to all the ground, and A_n and B_n are that view's harmonics.
    """
    overlap = (
        spread.a1 * shadow.a1
        + spread.b1 * shadow.b1
        + spread.a2 * shadow.a2
        + spread.b2 * shadow.b2
    )
    return maximum(view * (1.0 - f) - overlap, 0.0)


def ground_views(
    rotation: float, gcr: float, height: float, is_rear: bool
) -> tuple[float, Harmonics]:
    """A side's view of the ground, weighted by the ground's own view of the sky; and its harmonics.

    Rays are cast from points across the row. ``rotation`` is in radians, from 0 to π/2.
    """
    sine, cosine, side = np.sin(rotation), np.cos(rotation), -1 if is_rear else 1
    across = ((np.arange(_POINTS) + 0.5) / _POINTS - 0.5)[:, None]  # from the upper edge down
    x, z = across * cosine, height - across * sine
    # Rays that are evenly spaced in the sine of their angle all have the same weight.
    along = (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS * 2 - 1
    out = np.sqrt(1 - along**2)
    ray_x, ray_z = along * cosine + side * out * sine, side * out * cosine - along * sine
    run = ray_x / np.maximum(-ray_z, TINY)
    beside_lower_edge = x + run * (z - height + sine / 2) - cosine / 2
    reaches_ground = (ray_z < 0) & (np.abs(beside_lower_edge) <= 1 / gcr)
    phase = 2 * np.pi * gcr * (x + run * z)
    waves = (wave(n * phase) for n in (1, 2) for wave in (np.cos, np.sin))
    spread = Harmonics(*(float(np.mean(wave * reaches_ground)) for wave in waves))

    shadows = shadow_harmonics(along * sine + out * cosine, along, out, gcr, height)
    view = row_sky_view(-side * cosine, gcr)
    return float(np.mean(sunlit_ground_view(view, spread, *shadows))), spread
