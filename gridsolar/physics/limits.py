"""What irradiance is physically possible. All values are W m-2.

``ghi_extra`` is the extraterrestrial irradiance on the horizontal.
"""

from gridsolar.core.fastmath import Values, maximum, minimum
from gridsolar.core.quantities import IRRADIANCE_RANGE

LOWEST_IRRADIANCE, HIGHEST_IRRADIANCE = IRRADIANCE_RANGE
#: What a sky may give with the sun at or just below the horizon; and if it is there briefly.
TWILIGHT_IRRADIANCE, BRIEF_TWILIGHT_IRRADIANCE = 20.0, 8.0
#: With the sun 12° below the horizon, the sky gives no measurable light.
NIGHT_COS_ZENITH = -0.2
#: cos 88°. Under a lower sun, an interval's given BHI counts as diffuse: dividing it by cos z would
#: turn small errors of timing into a large DNI. pvlib's ``irradiance.dni`` has the same limit.
MIN_COS_ZENITH_OF_A_MEAN_BEAM = 0.0349


def is_possible(ghi: Values, ghi_extra: Values) -> Values:
    """For sub-daily values: BSRN's "physically possible" test, without its exponent on cos z."""
    return (ghi >= LOWEST_IRRADIANCE) & (
        ghi <= minimum(1.5 * ghi_extra + 100.0, HIGHEST_IRRADIANCE)
    )


def is_possible_mean(ghi: Values, ghi_extra: Values) -> Values:
    """For the mean of a day or month, which clouds cannot lift above the extraterrestrial."""
    return (ghi >= LOWEST_IRRADIANCE) & (
        ghi <= minimum(ghi_extra + TWILIGHT_IRRADIANCE, HIGHEST_IRRADIANCE)
    )


def is_too_dark(ghi: Values, ghi_extra: Values) -> Values:
    """For sub-daily values. No cloud leaves under 0.3 W m-2 of a sun that is 11° high."""
    return (ghi >= LOWEST_IRRADIANCE) & (ghi < 0.3) & (ghi_extra > 250.0)


def is_too_dark_a_mean(ghi: Values, ghi_extra: Values) -> Values:
    """For the mean of a day. The dullest days have a clearness of 0.02."""
    return (ghi >= LOWEST_IRRADIANCE) & (ghi < 0.004 * ghi_extra) & (ghi_extra > 30.0)


def bounded_beam(bhi: Values, ghi: Values, ghi_extra: Values) -> Values:
    """BHI exceeds neither GHI nor the extraterrestrial; the excess is diffuse."""
    return minimum(minimum(maximum(bhi, 0.0), ghi), ghi_extra)
