"""Reflection at a module's glass, and dirt on it (Martin and Ruiz 2001). Angles are in radians."""

from typing import NamedTuple

from gridsolar.compiler import equation
from gridsolar.physics.arithmetic import PI, Values, arccos, clip, exp, maximum, select


class Dirt(NamedTuple):
    transmittance: float  # at normal incidence, relative to clean glass
    angular_loss: float  # a_r
    curvature: float  # c2


#: The four degrees of dirt, as Perpiñán's solaR has them; the table rests on that one source.
DIRT = {
    "clean": Dirt(1.0, 0.17, -0.069),
    "low": Dirt(0.98, 0.20, -0.054),
    "medium": Dirt(0.97, 0.21, -0.049),
    "high": Dirt(0.92, 0.27, -0.023),
}


@equation
def beam_transmittance(cos_incidence: Values, angular_loss: Values) -> Values:
    """(1 − exp(−cos θ/a_r))/(1 − exp(−1/a_r)), for beam and circumsolar."""
    return (1.0 - exp(-clip(cos_incidence, 0.0, 1.0) / angular_loss)) / (
        1.0 - exp(-1.0 / angular_loss)
    )


@equation
def _diffuse_transmittance(
    opening: Values, sin_tilt: Values, view: Values, angular_loss: Values, curvature: Values
) -> Values:
    """1 − exp[−(4x/3π + c2 x²)/a_r], with x = sin β + (opening − sin β)/view."""
    # Under some eight degrees the quotient is all rounding; its limit is a third of the opening.
    x = sin_tilt + select(view > 1e-2, (opening - sin_tilt) / maximum(view, 1e-2), sin_tilt / 3.0)
    return 1.0 - exp(-(4.0 / (3.0 * PI) + curvature * x) * x / angular_loss)


@equation
def sky_transmittance(
    cos_tilt: Values, sin_tilt: Values, angular_loss: Values, curvature: Values
) -> Values:
    return _diffuse_transmittance(
        PI - arccos(cos_tilt), sin_tilt, 1.0 + cos_tilt, angular_loss, curvature
    )


@equation
def ground_transmittance(
    cos_tilt: Values, sin_tilt: Values, angular_loss: Values, curvature: Values
) -> Values:
    return _diffuse_transmittance(
        arccos(cos_tilt), sin_tilt, 1.0 - cos_tilt, angular_loss, curvature
    )
