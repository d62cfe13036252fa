"""Solar physics: numbers in, numbers out.

Angles are in degrees and irradiance is in W/m². Arguments may be numbers, arrays or xarray
DataArrays, and broadcast against each other. If any is a DataArray, so is the result, with its
coordinates, and lazy if it was. NaN and NaT give NaN. An argument that is absent, of the wrong
kind or outside its physical range raises `gridsolar.InputError`; impossible values within an
array of measurements give NaN and a warning.
"""

from gridsolar.physics.public import (
    clear_sky,
    diffuse_fraction,
    extraterrestrial,
    mean_diffuse_fraction,
    orientation,
    sky_diffuse,
    sun_position,
    transmittances,
)

__all__ = [
    "clear_sky",
    "diffuse_fraction",
    "extraterrestrial",
    "mean_diffuse_fraction",
    "orientation",
    "sky_diffuse",
    "sun_position",
    "transmittances",
]
