"""The temperature of the air through the day and with height, and that of a module.

Symbols: T is a temperature in °C, G the global irradiance on the module's front in W m-2, and v
the wind speed in m/s at 10 m.
"""

from typing import NamedTuple

from gridsolar.core.fastmath import Values
from gridsolar.physics.solar_position import Angle

#: K by which the air cools for each metre of height, as in the standard atmosphere.
LAPSE_RATE = 0.0065
#: K between a day's lowest and highest temperature, where nothing tells it.
USUAL_RANGE = 10.0


class HeatLoss(NamedTuple):
    u0: float  # W m-2 K-1
    u1: float  # W m-2 K-1 for each m/s


#: PVGIS's, on a rack. It has those for a roof only for crystalline silicon; they serve for all.
RACK = {
    "csi": HeatLoss(26.9, 6.2),
    "csi-modern": HeatLoss(26.9, 6.2),
    "cis": HeatLoss(22.64, 3.6),
    "cdte": HeatLoss(23.37, 5.44),
}
ROOF = HeatLoss(20.0, 3.2)


def faiman(
    poa_global: Values, temp_air: Values, wind_speed: Values, u0: Values, u1: Values
) -> Values:
    """A module's temperature.

    T_module = T_air + G/(U0 + U1 v)
    """
    return temp_air + poa_global / (u0 + u1 * wind_speed)


def daily_course(temp_mean: Values, temp_range: Values, hour_angle: Angle) -> Values:
    """The air's temperature by day, from the day's mean and range. It is highest at 15:00.

    T_air = T_mean + (T_max − T_min)/2 cos(ω − 45°)
    """
    return temp_mean + 0.5 * temp_range * 0.70710678 * (hour_angle.cos + hour_angle.sin)


def wind_factor(height: float) -> float:
    """From the wind at a height in metres to that at 10 m, by the power law with 1/7."""
    return float((10 / height) ** (1 / 7))
