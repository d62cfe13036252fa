"""Stages for a cloudless sky, and for turning a cloud index into GHI with it."""

from functools import cache

from gridsolar.core.fastmath import Values, maximum, select
from gridsolar.kernel.stage import Stage, stage
from gridsolar.physics.clearsky import Atmosphere, clear_sky_index
from gridsolar.physics.models import Model


@stage(writes="linke_turbidity")
def interpolate_turbidity(
    linke_last_month: Values,
    linke_this_month: Values,
    linke_next_month: Values,
    months_from_middle: Values,
) -> Values:
    """Linear between the middles of months, as in pvlib."""
    nearer = select(months_from_middle < 0.0, linke_last_month, linke_next_month)
    return linke_this_month + abs(months_from_middle) * (nearer - linke_this_month)


@cache
def irradiance(model: Model) -> Stage:
    function = model.function

    @stage(writes=("ghi_clear", "bhi_clear"))
    def clear_sky(
        cos_zenith: Values,
        dni_extra: Values,
        altitude: Values,
        linke_turbidity: Values,
        hottel_r0: Values,
        hottel_r1: Values,
        hottel_rk: Values,
    ) -> Values:
        cos_zenith = maximum(cos_zenith, 0.0)
        air = Atmosphere(altitude, linke_turbidity, (hottel_r0, hottel_r1, hottel_rk))
        ghi, dni = function(cos_zenith, dni_extra, air)
        return ghi, dni * cos_zenith

    return clear_sky


@stage(writes="ghi_input")
def ghi_from_cloud_index(cloud_index_input: Values, ghi_clear: Values) -> Values:
    return clear_sky_index(cloud_index_input) * ghi_clear


@stage(writes="ghi_input")
def mean_ghi_from_cloud_index(
    cloud_index_input: Values, ghi_clear_sum: Values, sample_hours: Values
) -> Values:
    return clear_sky_index(cloud_index_input) * ghi_clear_sum / sample_hours
