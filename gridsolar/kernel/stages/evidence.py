"""Stages that gather what the sun has to say against each cell's values, day by day.

They change no sum. ``pipeline/contradictions`` draws the conclusions, and the manual's page on the
checks says how the thresholds were chosen. Irradiance is in W m-2, and irradiation in Wh m-2.
"""

from enum import IntFlag

from gridsolar.core.fastmath import NAN, Values, clip, maximum, minimum, select
from gridsolar.kernel.stage import condition, stage
from gridsolar.physics.limits import (
    BRIEF_TWILIGHT_IRRADIANCE,
    HIGHEST_IRRADIANCE,
    LOWEST_IRRADIANCE,
    NIGHT_COS_ZENITH,
    TWILIGHT_IRRADIANCE,
)


class Flag(IntFlag):
    """What a day of a cell has shown."""

    IMPOSSIBLE = 1  # a value beyond the physical limits
    DARK = 2  # no light under a high sun
    EXCESS = 4  # some light that the sun cannot have given
    SHIFTED = 8  # that, and darkness at the day's other end
    BRIGHT = 16  # much of such light
    NO_BEAM = 32  # hours of clear sky, but no beam
    BLACK = 64  # no light at all, though the sun was well up
    VOID = 128  # no value under the sun, in a product that has fill values in twilight


_IMPOSSIBLE, _DARK, _EXCESS, _SHIFTED, _BRIGHT, _NO_BEAM, _BLACK, _VOID = map(float, Flag)

#: These last through a day. At its end the driver keeps the first, and the others are zeroed.
DAY_ROWS = (
    "flags",
    "day_impossible",
    "day_dark",
    "day_excess",
    "day_shortfall",
    "day_fall",
    "day_rise",
    "day_no_beam",
    "day_peak",
    "day_beam_excess",
)
#: These last through the month; the others too, for steps under a day, and for values that may
#: have wrapped round.
MONTH_ROWS = ("month_excess", "month_shortfall", "dark_hours", "beam_excess")
NIGHT_ROWS = ("night_ghi", "stray_ghi")
COLLAPSE_ROWS = ("largest_collapse", "second_collapse", "peak_ghi", "last_anomaly")

#: One stray value, or one bad day, counts for no more than this.
_MOST_EXCESS, _MOST_OF_A_DAY = 200.0, 40.0


@stage(writes="twilight_ghi")
def allow_twilight(cos_latitude: Values) -> Values:
    """Beyond 55° the sun lingers near the horizon, and twilight adds up to much more."""
    return clip(
        BRIEF_TWILIGHT_IRRADIANCE + 100.0 * (0.57 - cos_latitude),
        BRIEF_TWILIGHT_IRRADIANCE,
        TWILIGHT_IRRADIANCE,
    )


def _darkest(ghi_extra: Values) -> Values:
    """Few real skies have a clearness below 0.05."""
    return 0.05 * ghi_extra - 1.0


def is_usual(ghi: Values, ghi_extra: Values) -> Values:
    """Whether a value is there, and there is nothing to note of it."""
    return (ghi >= _darkest(ghi_extra)) & (ghi <= ghi_extra + BRIEF_TWILIGHT_IRRADIANCE)


@condition
def is_unusual_value(unusual_hours: Values, ghi_input: Values, sample_ghi_extra: Values) -> Values:
    """Not for a zero at night; nor for a missing one, as some products have at every twilight."""
    return (unusual_hours > 0.0) & (abs(ghi_input) + sample_ghi_extra > 0.0)


@stage(writes="ghi_ceiling")
def ceiling_of_mean(sample_ghi_extra: Values, sample_hours: Values) -> Values:
    """Bright clouds lift a short mean up to the extraterrestrial, but no mean over hours."""
    return sample_ghi_extra * select(sample_hours > 1.5, 0.9, 1.0)


@stage(writes=("day_excess", "day_shortfall"))
def note_sample(
    day_excess: Values,
    day_shortfall: Values,
    ghi_input: Values,
    sample_ghi_extra: Values,
    ghi_ceiling: Values,
    twilight_ghi: Values,
) -> Values:
    """Light above the sun's; and what lacks for the dullest sky."""
    is_present = (ghi_input >= LOWEST_IRRADIANCE) & (ghi_input <= HIGHEST_IRRADIANCE)
    excess = clip(ghi_input - ghi_ceiling - twilight_ghi, 0.0, _MOST_EXCESS)
    shortfall = maximum(_darkest(sample_ghi_extra) - maximum(ghi_input, 0.0), 0.0)
    return day_excess + select(is_present, excess, 0.0), day_shortfall + select(
        is_present, shortfall, 0.0
    )


@stage(writes=NIGHT_ROWS)
def note_night(
    night_ghi: Values,
    stray_ghi: Values,
    ghi_checked: Values,
    cos_zenith: Values,
    sample_hours: Values,
) -> Values:
    """What the sums have taken from deep night; and from its values far above an offset."""
    light = select((cos_zenith < NIGHT_COS_ZENITH) & (ghi_checked > 0.0), ghi_checked, 0.0)
    stray = select(light > TWILIGHT_IRRADIANCE, light, 0.0)
    return night_ghi + light * sample_hours, stray_ghi + stray * sample_hours


@stage(writes="day_peak")
def note_peak(day_peak: Values, ghi_checked: Values) -> Values:
    return maximum(ghi_checked, day_peak)


@stage(writes=("day_fall", "day_rise", "last_anomaly"))
def note_jump(
    day_fall: Values,
    day_rise: Values,
    last_anomaly: Values,
    ghi_checked: Values,
    sample_ghi_extra: Values,
) -> Values:
    """The change since the last sample, less what a fairly clear sky would have changed by."""
    is_day = sample_ghi_extra > 0.0
    ghi = select(is_day & (ghi_checked > 0.3), ghi_checked, NAN)
    anomaly = ghi - 0.65 * sample_ghi_extra
    fall, rise = last_anomaly - anomaly, anomaly - last_anomaly
    # A comparison with NaN is false, so a gap or a zero on either side leaves these as they were.
    return (
        select(fall > day_fall, fall, day_fall),
        select(rise > day_rise, rise, day_rise),
        select(is_day, anomaly, last_anomaly),
    )


@stage(writes="day_excess")
def note_daily_mean(ghi_input: Values, ghi_extra_mean: Values) -> Values:
    """The clearest days have a clearness of 0.9. A value far above that is a code, not light."""
    excess = ghi_input - 0.9 * ghi_extra_mean - TWILIGHT_IRRADIANCE
    return select((excess > 0.0) & (ghi_input < 3.0 * ghi_extra_mean), excess, 0.0)


@stage(writes=("day_impossible", "day_dark"))
def note_gap(day_impossible: Values, day_dark: Values, impossible: Values, dark: Values) -> Values:
    return day_impossible + impossible, day_dark + dark


@stage(writes=("day_beam_excess", "day_no_beam"))
def note_beam(
    day_beam_excess: Values,
    day_no_beam: Values,
    bhi: Values,
    ghi: Values,
    sample_ghi_extra: Values,
    sample_hours: Values,
) -> Values:
    """A given beam that lies well outside 0 to GHI; and hours of clear sky without any."""
    outside = abs(bhi - 0.5 * ghi) - 0.55 * ghi - 10.0
    is_clear = (ghi > 0.6 * sample_ghi_extra) & (sample_ghi_extra > 200.0)
    return (
        day_beam_excess + select((ghi > 0.0) & (outside > 0.0), outside * sample_hours, 0.0),
        day_no_beam + select(is_clear & (bhi < 0.003 * ghi), sample_hours, 0.0),
    )


@stage(writes=("flags", *MONTH_ROWS))
def flag_day(
    day_impossible: Values,
    day_dark: Values,
    day_excess: Values,
    day_shortfall: Values,
    day_no_beam: Values,
    day_peak: Values,
    month_excess: Values,
    month_shortfall: Values,
    dark_hours: Values,
    beam_excess: Values,
    day_beam_excess: Values,
    sample_hours: Values,
    twilight_cos_zenith: Values,
) -> Values:
    excess, shortfall = day_excess * sample_hours, day_shortfall * sample_hours
    flags = (
        select(day_impossible > 0.0, _IMPOSSIBLE, 0.0)
        + select(day_dark > 0.0, _DARK, 0.0)
        + select(excess > 4.0, _EXCESS, 0.0)
        + select((excess > 30.0) & (shortfall > 2.0), _SHIFTED, 0.0)
        + select(excess > 2.5 * _MOST_EXCESS, _BRIGHT, 0.0)
        + select(day_no_beam > 2.5, _NO_BEAM, 0.0)
        + select((day_peak < 1.0) & (shortfall > 5.0), _BLACK, 0.0)
        + select((day_peak + shortfall == 0.0) & (twilight_cos_zenith > 0.0), _VOID, 0.0)
    )
    return (
        flags,
        month_excess + minimum(excess, _MOST_OF_A_DAY),
        month_shortfall + minimum(shortfall, 0.25 * _MOST_OF_A_DAY),
        dark_hours + day_dark * sample_hours,
        beam_excess + minimum(day_beam_excess, 1.5 * _MOST_OF_A_DAY),
    )


@stage(writes=("largest_collapse", "second_collapse", "peak_ghi"))
def note_collapse(
    day_fall: Values,
    day_rise: Values,
    day_peak: Values,
    largest_collapse: Values,
    second_collapse: Values,
    peak_ghi: Values,
) -> Values:
    """A collapse is a fall and a rise on one day. Wrapped packing makes both its whole range."""
    collapse = minimum(day_fall, day_rise)
    return (
        maximum(largest_collapse, collapse),
        maximum(second_collapse, minimum(largest_collapse, collapse)),
        maximum(peak_ghi, day_peak),
    )


@stage(writes=DAY_ROWS[1:])
def start_day() -> Values:
    return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
