"""Stages that separate sub-daily beam from diffuse, looking at neighbouring steps if need be."""

from functools import cache

import numpy as np

from gridsolar.core.fastmath import NAN, TINY, Values, clip, is_known, maximum, select
from gridsolar.kernel.stage import Stage, condition, stage
from gridsolar.physics.haze import USUAL_ALBEDO
from gridsolar.physics.models import Model
from gridsolar.physics.separation import Predictors

_SOLAR_DAYS = (
    "ghi_western_day",
    "ghi_eastern_day",
    "ghi_extra_western_day",
    "ghi_extra_eastern_day",
)


@cache
def remember_kt(model: Model) -> Stage:
    """In the PREPASS: keep the model's clearness index for the neighbouring substeps."""
    kt = model.neighbour_kt
    assert kt

    @stage(writes="kt_now")
    def remember(
        ghi: Values,
        ghi_checked: Values,
        cos_zenith: Values,
        dni_extra: Values,
        solar_constant: Values,
    ) -> Values:
        is_lit = (cos_zenith > 0.0) & is_known(ghi_checked)
        predictors = Predictors(ghi, cos_zenith, dni_extra, dni_extra / solar_constant)
        return select(is_lit, kt(predictors), NAN)

    return remember


@stage(writes=_SOLAR_DAYS)
def add_to_solar_days(
    ghi_western_day: Values,
    ghi_eastern_day: Values,
    ghi_extra_western_day: Values,
    ghi_extra_eastern_day: Values,
    ghi: Values,
    ghi_checked: Values,
    cos_zenith: Values,
    hours: Values,
    longitude_hours: Values,
    date_line_hours: Values,
    dni_extra: Values,
) -> Values:
    """In the PREPASS: add valid GHI, and its extraterrestrial, to the cell's own solar day."""
    hours = select(np.isnan(ghi_checked), 0.0, hours)
    is_eastern = longitude_hours >= date_line_hours
    western_hours, eastern_hours = select(is_eastern, 0.0, hours), select(is_eastern, hours, 0.0)
    ghi_extra = dni_extra * maximum(cos_zenith, 0.0)
    return (
        ghi_western_day + ghi * western_hours,
        ghi_eastern_day + ghi * eastern_hours,
        ghi_extra_western_day + ghi_extra * western_hours,
        ghi_extra_eastern_day + ghi_extra * eastern_hours,
    )


@stage(writes="daily_kt")
def daily_kt(
    ghi_western_day: Values,
    ghi_eastern_day: Values,
    ghi_extra_western_day: Values,
    ghi_extra_eastern_day: Values,
    longitude_hours: Values,
    date_line_hours: Values,
) -> Values:
    is_eastern = longitude_hours >= date_line_hours
    ghi = select(is_eastern, ghi_eastern_day, ghi_western_day)
    ghi_extra = select(is_eastern, ghi_extra_eastern_day, ghi_extra_western_day)
    return clip(ghi / (ghi_extra + TINY), 0.0, 1.0)


@stage(writes=("daily_kt", "kt_unknown"))
def no_daily_kt() -> Values:
    """For the models that look at one substep only."""
    return NAN, NAN


@stage(writes="usual_albedo")
def usual_ground() -> Values:
    """A constant lets the compiler drop the terms for bright ground."""
    return USUAL_ALBEDO


@stage(writes="solar_hour")
def solar_hour(greenwich_solar_hour: Values, longitude_hours: Values) -> Values:
    """Apparent solar time, from 0 to 24."""
    hour = greenwich_solar_hour + longitude_hours
    return select(hour < 0.0, hour + 24.0, select(hour >= 24.0, hour - 24.0, hour))


@cache
def separate(model: Model) -> Stage:
    diffuse_fraction = model.function

    @stage(writes="bhi")
    def separate_by(
        ghi: Values,
        cos_zenith: Values,
        dni_extra: Values,
        solar_constant: Values,
        solar_hour: Values,
        day_of_year: Values,
        kt_before: Values,
        kt_after: Values,
        daily_kt: Values,
        haze: Values,
        regional_albedo: Values,
        pressure_ratio: Values,
        coefficient_0: Values,
        coefficient_1: Values,
        coefficient_2: Values,
        coefficient_3: Values,
        coefficient_4: Values,
        coefficient_5: Values,
        coefficient_6: Values,
    ) -> Values:
        predictors = Predictors(
            ghi,
            cos_zenith,
            dni_extra,
            dni_extra / solar_constant,
            solar_hour,
            day_of_year,
            kt_before,
            kt_after,
            daily_kt,
            (
                coefficient_0,
                coefficient_1,
                coefficient_2,
                coefficient_3,
                coefficient_4,
                coefficient_5,
                coefficient_6,
            ),
            haze,
            regional_albedo,
            pressure_ratio,
        )
        return ghi * (1.0 - clip(diffuse_fraction(predictors), 0.0, 1.0))

    if model.neighbour_kt:
        return separate_by
    return separate_by.renamed(kt_before="kt_unknown", kt_after="kt_unknown")


@condition
def lacks_bhi(bhi: Values) -> Values:
    return np.isnan(bhi)


@stage(writes="bhi", adds="ghi_separated")
def fill_missing_bhi(bhi: Values, bhi_modelled: Values, ghi: Values, hours: Values) -> Values:
    is_missing = np.isnan(bhi)
    return select(is_missing, bhi_modelled, bhi), select(is_missing, ghi * hours, 0.0)
