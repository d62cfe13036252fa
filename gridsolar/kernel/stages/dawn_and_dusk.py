"""Stages that add up a month's light at either end of the day, where an offset shows most.

An offset of half an hour puts no light into the night, but makes one end several times as clear as
the other. ``pipeline/contradictions`` draws the conclusion. Irradiance is in W m-2.
"""

import math

from gridsolar.core.fastmath import Values, is_known, maximum, minimum, select
from gridsolar.kernel.stage import condition, stage

MONTH_ROWS = ("dawn_ghi", "dawn_ghi_extra", "dusk_ghi", "dusk_ghi_extra")
#: For steps of over two hours.
PEAK_ROWS = ("low_sun_peak", "high_sun_peak")

_RADIANS_IN_AN_HOUR = math.pi / 12
#: A little light of a usual clearness is added to all, against twilight and a sensor's offset.
_ADDED_GHI, _ADDED_GHI_EXTRA = 3.0, 7.5


def _is_low(ghi_extra: Values, hours: Values) -> Values:
    """The day's first and last instant are. Those under a higher sun would hardly count."""
    return ghi_extra < 80.0 + 300.0 * hours


@condition
def is_sun_low(sample_ghi_extra: Values, sample_hours: Values) -> Values:
    """Or down."""
    return _is_low(sample_ghi_extra, sample_hours)


@stage(writes="ghi_extra_rate")
def rate_at_instant(
    sample_ghi_extra: Values,
    sample_hours: Values,
    sun_east: Values,
    cos_latitude: Values,
    dni_extra: Values,
) -> Values:
    """How fast the extraterrestrial irradiance rises, in W m-2 an hour; 0 unless the sun is low."""
    rate = _RADIANS_IN_AN_HOUR * dni_extra * cos_latitude * sun_east
    return select((sample_ghi_extra > 0.0) & _is_low(sample_ghi_extra, sample_hours), rate, 0.0)


@stage(writes="ghi_extra_rate")
def reset_rate() -> Values:
    return 0.0


@stage(writes="ghi_extra_rate")
def add_to_rate(
    ghi_extra_rate: Values,
    cos_zenith: Values,
    sun_east: Values,
    cos_latitude: Values,
    dni_extra: Values,
    hours: Values,
    sample_hours: Values,
) -> Values:
    """The same for an interval's mean."""
    rate = _RADIANS_IN_AN_HOUR * dni_extra * cos_latitude * sun_east
    return ghi_extra_rate + select(cos_zenith > 0.0, rate * hours / sample_hours, 0.0)


@stage(writes=("edge_ghi", "edge_ghi_extra", "relative_rate"))
def weigh_low_sun(ghi_checked: Values, sample_ghi_extra: Values, ghi_extra_rate: Values) -> Values:
    """The rate is about the share by which an hour's offset changes a value; 0 if it is missing."""
    return (
        minimum(maximum(ghi_checked, 0.0), 1.5 * sample_ghi_extra + 20.0) + _ADDED_GHI,
        sample_ghi_extra + _ADDED_GHI_EXTRA,
        select(is_known(ghi_checked), ghi_extra_rate / (sample_ghi_extra + 100.0), 0.0),
    )


@stage(writes=MONTH_ROWS)
def note_low_sun(
    dawn_ghi: Values,
    dawn_ghi_extra: Values,
    dusk_ghi: Values,
    dusk_ghi_extra: Values,
    edge_ghi: Values,
    edge_ghi_extra: Values,
    relative_rate: Values,
) -> Values:
    """The values that an offset would change by the largest share count by far the most."""
    square = relative_rate * relative_rate
    weight = square * square
    dawn = select(relative_rate > 0.0, weight, 0.0)
    dusk = weight - dawn
    return (
        dawn_ghi + dawn * edge_ghi,
        dawn_ghi_extra + dawn * edge_ghi_extra,
        dusk_ghi + dusk * edge_ghi,
        dusk_ghi_extra + dusk * edge_ghi_extra,
    )


@stage(writes=PEAK_ROWS)
def note_clearest(
    low_sun_peak: Values,
    high_sun_peak: Values,
    edge_ghi: Values,
    edge_ghi_extra: Values,
    relative_rate: Values,
) -> Values:
    clearness = select(relative_rate != 0.0, edge_ghi / edge_ghi_extra, 0.0)
    is_low = abs(relative_rate) > 0.2
    return (
        maximum(low_sun_peak, select(is_low, clearness, 0.0)),
        maximum(high_sun_peak, select(is_low, 0.0, clearness)),
    )
