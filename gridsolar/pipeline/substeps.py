"""The substeps at which the kernel works out each sample, with all that depends on time alone."""

from collections.abc import Mapping

import numpy as np

from gridsolar.config.settings import Config, Models
from gridsolar.core.time import DAY, HOUR, Month, day_of_year, real_time
from gridsolar.kernel.buffers import SUBSTEP
from gridsolar.kernel.call import Substeps
from gridsolar.physics import disaggregation
from gridsolar.physics.iam import DIRT
from gridsolar.physics.limits import MIN_COS_ZENITH_OF_A_MEAN_BEAM
from gridsolar.physics.models import SEPARATION, SUN
from gridsolar.physics.pv import TECHNOLOGIES
from gridsolar.physics.temperature import RACK, ROOF
from gridsolar.sources.record import Record
from gridsolar.sources.scan_delay import twilight_degrees

_SUBSTEPS_IN_AN_AFTERNOON = 6
SUBSTEPS_IN_A_DAY = 2 * _SUBSTEPS_IN_AN_AFTERNOON


def for_slots(
    record: Record, slots: np.ndarray, month: Month, models: Models, has_mornings: bool
) -> Substeps:
    """For a record's sub-daily or daily values."""
    timing, calendar = record.timing, record.timing.calendar
    if timing.step == DAY:
        return over_days(slots, 24.0, calendar, models, has_mornings)
    if timing.is_instant:
        substeps = _at_instants(slots, timing.step, calendar, models)
        substeps.table["twilight_cos_zenith"] = np.sin(np.radians(twilight_degrees(record, month)))
    else:
        substeps = _over_intervals(slots, timing.step, calendar, models)
    if record.component != "dni" and not timing.is_instant:
        substeps.table["min_beam_cos_zenith"] = MIN_COS_ZENITH_OF_A_MEAN_BEAM
    _set_separation(substeps.table, models, timing.step)
    return substeps


def _at_instants(slots: np.ndarray, step: int, calendar: str, models: Models) -> Substeps:
    table = _table(slots, 0, calendar, models)
    table["substep_hours"] = table["sample_hours"] = step / HOUR
    return Substeps(np.arange(len(slots) + 1), table, slots)


def _over_intervals(slots: np.ndarray, step: int, calendar: str, models: Models) -> Substeps:
    """Equal parts of each interval, cut again at midnight so that each lies in one day."""
    count = -(-step // HOUR)
    cuts = (slots[:, None] + np.arange(count) * step / count).ravel()
    starts = np.union1d(cuts, np.maximum((slots + step - 1) // DAY * DAY, slots))
    ends = slots[np.searchsorted(slots, starts, "right") - 1] + step
    lengths = np.minimum(np.r_[starts[1:], np.inf], ends) - starts
    table = _table(starts, lengths, calendar, models)
    table["substep_hours"], table["sample_hours"] = lengths / HOUR, step / HOUR
    return Substeps(np.r_[np.searchsorted(starts, slots), len(starts)], table, starts)


def over_days(
    midnights: np.ndarray,
    hours: float,
    calendar: str,
    models: Models,
    has_mornings: bool = False,
    count: int = _SUBSTEPS_IN_AN_AFTERNOON,
) -> Substeps:
    """``count`` even steps from noon to sunset, and if asked their mirror images before noon.

    A day stands for ``hours``.
    """
    shares = (np.arange(count) + 0.5) / count
    if has_mornings:
        shares, count = np.r_[-shares[::-1], shares], 2 * count
    table = np.repeat(_table(midnights + DAY // 2, 0, calendar, models), count)
    table["sample_hours"] = hours
    table["substep_hours"] = table["sample_hours"] / count
    table["afternoon_share"] = np.tile(shares, len(midnights))
    if models.profile == "auto":
        table["beam_dimming"] = disaggregation.LOW_SUN_DIMMING
    if model := SEPARATION["daily"].get(models.separation):
        for number, value in enumerate(model.coefficients(DAY)):
            table[f"coefficient_{number}"] = value
    return Substeps(np.arange(len(midnights) + 1) * count, table, np.repeat(midnights, count))


def _table(
    starts: np.ndarray, lengths: np.ndarray | int, calendar: str, models: Models
) -> np.ndarray:
    middles = real_time(starts + lengths / 2, calendar)
    sun = SUN[models.sun].function(middles)
    half_turn = np.pi * lengths / DAY
    table = np.zeros(len(starts), SUBSTEP)
    for name, angle in (
        ("declination", sun.declination),
        ("start", sun.greenwich_hour_angle - half_turn),
        ("end", sun.greenwich_hour_angle + half_turn),
    ):
        table[f"sin_{name}"], table[f"cos_{name}"] = np.sin(angle), np.cos(angle)
    table["dni_extra"] = models.solar_constant * sun.eccentricity
    table["solar_constant"] = models.solar_constant
    table["greenwich_solar_hour"] = 12 + sun.greenwich_hour_angle * 12 / np.pi
    table["day_of_year"] = day_of_year(middles)

    # At any time there are two solar dates on Earth. The table holds both, and the longitude of the
    # solar midnight between them, which is west of Greenwich until noon there.
    days, seconds = np.divmod(starts + lengths / 2, DAY)
    share = (seconds / DAY).astype(np.float32)
    is_afternoon = share >= 0.5
    table["western_day"] = days - days[0] + np.where(is_afternoon, 1, 0)
    table["eastern_day"] = table["western_day"] + 1
    table["date_line_hours"] = 24 * np.where(is_afternoon, 1 - share, -share)
    return table


def is_night(table: np.ndarray, rows: Mapping[str, np.ndarray]) -> np.ndarray:
    """For each instant, whether the sun is sure to be down in all the cells.

    cos z is the product of the vectors to the sun and to a cell. It is bounded by its highest value
    in the box that holds the cells' vectors.
    """
    sun = (
        table["cos_declination"] * table["cos_start"],
        -table["cos_declination"] * table["sin_start"],
        table["sin_declination"],
    )
    cells = (
        rows["cos_latitude"] * rows["cos_longitude"],
        rows["cos_latitude"] * rows["sin_longitude"],
        rows["sin_latitude"],
    )
    highest = [
        np.maximum(part * own.min(), part * own.max()) for part, own in zip(sun, cells, strict=True)
    ]
    return np.asarray(sum(highest) < 0)


def margin(models: Models, step: int) -> int:
    """How many samples on either side the separation model needs to see."""
    model = SEPARATION["sub-daily"].get(models.separation)
    if step >= DAY or not (model and model.neighbour_kt):
        return 0
    if model.needs_daily_kt:
        return DAY // step + 1
    return 1


def _set_separation(table: np.ndarray, models: Models, step: int) -> None:
    model = SEPARATION["sub-daily"][models.separation]
    for number, value in enumerate(models.separation_coefficients or model.coefficients(step)):
        table[f"coefficient_{number}"] = value
    lag = 1
    if model.needs_daily_kt:
        lag = max(round(1 / np.median(table["substep_hours"])), 1)
    index = np.arange(len(table))
    table["substep"] = index
    table["substep_before"] = np.maximum(index - lag, 0)
    table["substep_after"] = np.minimum(index + lag, len(table) - 1)


def set_month_and_module(substeps: Substeps, config: Config, month: Month, calendar: str) -> None:
    """Fill in the columns for the clear sky's turbidity, for IAM and soiling, and for power."""
    table, start, end = substeps.table, month.start(calendar), month.end(calendar)
    day_ends = substeps.times // DAY * DAY + DAY
    table["months_from_middle"] = np.clip((day_ends - start) / (end - start) - 0.5, -1, 1)
    dirt = config.losses.dirt if config.losses else "clean"
    table["dirt_transmittance"], table["a_r"], table["c2"] = DIRT[dirt]
    if pv := config.pv:
        table["u0"], table["u1"] = RACK[pv.technology] if pv.mounting == "rack" else ROOF
        for name, value in TECHNOLOGIES[pv.technology]._asdict().items():
            table[name] = value
        if pv.gamma_pdc is not None:
            table["k3"] = pv.gamma_pdc
        table["system_loss"], table["bifaciality"] = pv.system_loss, pv.bifaciality
        table["max_power"] = 1 / pv.dc_ac_ratio if pv.dc_ac_ratio else np.inf
