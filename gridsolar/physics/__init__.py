"""Solar physics: numbers in, numbers out. The public functions take arrays, in degrees and
W m-2.
"""

from gridsolar.physics.arrays import (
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
