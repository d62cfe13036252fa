"""The hours for which the sun is above an open horizon."""

import numpy as np

from gridsolar.core.grid import distinct
from gridsolar.core.time import DAY, Month, real_time
from gridsolar.physics.models import SUN
from gridsolar.physics.solar_position import Angle, cos_sunset
from gridsolar.pipeline.reducers.coverage import add_in_order


def sun_hours(
    sun_model: str, latitude: np.ndarray, month: Month, calendar: str, is_daily: bool
) -> np.ndarray:
    """[day or 1, cell], for latitudes in degrees: 24 ω_s/π, with the declination at noon UTC."""
    noons = np.arange(month.start(calendar), month.end(calendar), DAY) + DAY // 2
    declination = SUN[sun_model].function(real_time(noons, calendar)).declination[:, None]
    latitudes, cells = distinct(latitude)
    sunset = np.arccos(cos_sunset(Angle.of(np.radians(latitudes)), Angle.of(declination)))
    if not is_daily:
        sunset = add_in_order(sunset)[None]
    return (24 / np.pi * sunset)[:, cells]
