"""Incidence angle modifiers (IAM): what reflection at a module's glass and dirt on it let pass.

Symbols: θ is the angle of incidence and β the plane's tilt, in radians. a_r is the coefficient of
angular loss, c2 a fitted coefficient, and T the transmittance of the dirt at normal incidence.
"""

from typing import NamedTuple

from gridsolar.core.fastmath import PI, Values, arccos, clip, exp, maximum, select


class Dirt(NamedTuple):
    transmittance: float  # T, relative to clean glass
    a_r: float
    c2: float


#: The four degrees of dirt. They are unconfirmed: they come from one source, the R package solaR.
DIRT = {
    "clean": Dirt(1.0, 0.17, -0.069),
    "low": Dirt(0.98, 0.20, -0.054),
    "medium": Dirt(0.97, 0.21, -0.049),
    "high": Dirt(0.92, 0.27, -0.023),
}


def martin_ruiz(cos_aoi: Values, a_r: Values) -> Values:
    """The modifier for beam and circumsolar light.

    IAM = [1 − exp(−cos θ/a_r)]/[1 − exp(−1/a_r)]
    """
    # Divisions by a_r alone are lifted out of the kernel's loop.
    return (1.0 - exp(clip(cos_aoi, 0.0, 1.0) * (-1.0 / a_r))) * (1.0 / (1.0 - exp(-1.0 / a_r)))


def _martin_ruiz_diffuse(
    angle: Values, sin_tilt: Values, view: Values, a_r: Values, c2: Values
) -> Values:
    # When the view is a wedge of under eight degrees, the quotient is lost in rounding, and its
    # limit is used.
    x = sin_tilt + select(view > 1e-2, (angle - sin_tilt) / maximum(view, 1e-2), sin_tilt / 3.0)
    return 1.0 - exp(-(4.0 / (3.0 * PI) + c2 * x) * x / a_r)


def martin_ruiz_sky(cos_tilt: Values, sin_tilt: Values, a_r: Values, c2: Values) -> Values:
    """The modifier for isotropic light from the sky.

    IAM = 1 − exp[−(4 x/(3π) + c2 x²)/a_r]
    x   = sin β + (π − β − sin β)/(1 + cos β)
    """
    return _martin_ruiz_diffuse(PI - arccos(cos_tilt), sin_tilt, 1.0 + cos_tilt, a_r, c2)


def martin_ruiz_ground(cos_tilt: Values, sin_tilt: Values, a_r: Values, c2: Values) -> Values:
    """The modifier for light that the ground reflects.

    IAM = 1 − exp[−(4 x/(3π) + c2 x²)/a_r]
    x   = sin β + (β − sin β)/(1 − cos β)
    """
    return _martin_ruiz_diffuse(arccos(cos_tilt), sin_tilt, 1.0 - cos_tilt, a_r, c2)
