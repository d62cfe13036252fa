"""What irradiance is physically possible. All values are W m-2."""

from gridsolar.compiler import equation
from gridsolar.physics.arithmetic import Values, maximum, minimum

#: Night offsets and packing noise reach this far below zero (BSRN's limit), and count as zero.
LOWEST_IRRADIANCE = -4.0
#: No sun and no cloud edge gives more.
HIGHEST_IRRADIANCE = 2200.0
#: What a sky may give with the sun at or just below the horizon.
TWILIGHT_IRRADIANCE = 20.0
#: cos 88°. Under a lower sun, dividing an interval's horizontal beam by cos z tells more about the
#: timing than about DNI, and the beam counts as diffuse. pvlib's ``irradiance.dni`` stops there
#: too.
LEAST_COS_ZENITH_OF_A_MEAN_BEAM = 0.0349


@equation
def is_possible(ghi: Values, extraterrestrial_horizontal: Values) -> Values:
    """For sub-daily values: BSRN's "physically possible" test, without its exponent on cos z."""
    return (ghi >= LOWEST_IRRADIANCE) & (ghi <= 1.5 * extraterrestrial_horizontal + 100.0)


@equation
def is_possible_mean(ghi: Values, extraterrestrial_horizontal: Values) -> Values:
    """For the mean of a day or month, which clouds cannot lift above the extraterrestrial."""
    return (ghi >= LOWEST_IRRADIANCE) & (ghi <= extraterrestrial_horizontal + TWILIGHT_IRRADIANCE)


@equation
def bounded_beam(bhi: Values, ghi: Values, extraterrestrial_horizontal: Values) -> Values:
    """Beam exceeds neither the global nor the extraterrestrial; the excess is diffuse."""
    return minimum(minimum(maximum(bhi, 0.0), ghi), extraterrestrial_horizontal)
