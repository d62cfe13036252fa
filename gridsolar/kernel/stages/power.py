"""The end of a surface's chain: the module's temperature, and its power."""

from functools import cache

from gridsolar.core.fastmath import TINY, Values
from gridsolar.kernel.stage import Stage, stage
from gridsolar.physics.models import Model
from gridsolar.physics.pv import Coefficients, ac_power
from gridsolar.physics.temperature import faiman

#: Under a DEM the power is also found for air that is so many kelvin cooler, and warmer.
TEMP_STEP = 10.0


@stage(writes=("temp_module", "mean_sky_ratio"))
def temp_module(
    poa_global: Values,
    poa_direct: Values,
    mean_dni_ratio: Values,
    temp_air_now: Values,
    wind_speed_now: Values,
    u0: Values,
    u1: Values,
) -> Values:
    """A day's sunny and cloudy states are more extreme than its hours: they would overstate heat,
    low light and clipping. So the module works as under their mean, whose DNI is ``mean_dni_ratio``
    times the state's, and whose irradiance is ``mean_sky_ratio`` times the state's."""
    poa_mean = poa_global + (mean_dni_ratio - 1.0) * poa_direct
    return faiman(poa_mean, temp_air_now, wind_speed_now, u0, u1), (poa_mean + TINY) / (
        poa_global + TINY
    )


@stage(writes=("temp_module", "mean_sky_ratio"))
def temp_module_in_one_sky(
    poa_global: Values, temp_air_now: Values, wind_speed_now: Values, u0: Values, u1: Values
) -> Values:
    """The same where the sky has one state. A constant ratio spares the loop two divisions."""
    return faiman(poa_global, temp_air_now, wind_speed_now, u0, u1), 1.0


@stage(writes="mean_dni_ratio")
def steady_sky() -> Values:
    return 1.0


@stage(writes="mean_dni_ratio")
def compare_with_mean_sky(dni_mean_sky: Values, dni: Values) -> Values:
    return dni_mean_sky / (dni + TINY)


@stage(writes=("temp_module_cooler", "temp_module_warmer"))
def vary_temperature(temp_module: Values) -> Values:
    return temp_module - TEMP_STEP, temp_module + TEMP_STEP


@cache
def power(model: Model) -> Stage:
    dc_power = model.function

    @stage(writes="power")
    def power_by(
        effective_irradiance: Values,
        mean_sky_ratio: Values,
        temp_module: Values,
        has_weather: Values,
        k1: Values,
        k2: Values,
        k3: Values,
        k4: Values,
        k5: Values,
        k6: Values,
        system_loss: Values,
        max_power: Values,
    ) -> Values:
        k = Coefficients(k1, k2, k3, k4, k5, k6)
        dc = dc_power(effective_irradiance * mean_sky_ratio, temp_module, k)
        return has_weather * ac_power(dc, system_loss, max_power) / mean_sky_ratio

    return power_by
