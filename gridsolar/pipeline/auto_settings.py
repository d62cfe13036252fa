"""What ``auto`` and the default periods mean for a record, and what it cannot give."""

from gridsolar.config.settings import Config
from gridsolar.core.errors import InputError, counted
from gridsolar.core.time import DAY, MONTH
from gridsolar.physics.models import (
    AUTOMATIC_SEPARATION,
    SEPARATION,
    SEPARATION_FOR_UNKNOWN_ORIGIN,
    SEPARATION_FOR_WEATHER_MODELS,
    TEXTBOOK_SEPARATION,
)
from gridsolar.pipeline.outputs import optimal_planes
from gridsolar.pipeline.time_of_day import planes_that_feel
from gridsolar.pipeline.uncertainty import product_uncertainty
from gridsolar.sources.products import WEATHER_MODELS
from gridsolar.sources.record import Record

_FEWEST_STEPS = 3
_BRIGHT_GROUND = 0.25
YEARS_FOR_A_CLIMATE = 10
# A thinned record's coverage varies from cell to cell with the hours that happen to be sampled.
_SAMPLING_SLACK, _SLACK_OF_A_HALF = 0.8, 0.93
#: A store keeps its warnings as text, so reports and series know these by their words.
NO_WHOLE_MONTH = "the record holds no whole month"
NO_WHOLE_YEAR = "the record holds no whole calendar year"
FEW_YEARS = "fewer than ten years"


def resolved(config: Config, record: Record) -> tuple[Config, list[str]]:
    """A copy with everything that was detected filled in, and what the user should know."""
    steps = len(set(record.main.times[:1000].tolist()))
    if steps < (_FEWEST_STEPS if record.timing.step < DAY else 1):
        source = record.main.pieces[0].location if steps else "input.files"
        raise InputError(
            f"{source}: too few valid time steps ({steps}) for any sum. Add the files for at least "
            "a whole day to input.files; or, if a value is the mean of a day or month, set "
            "input.step to 1D or 1MS."
        )
    _refuse_unsettled_time(config, record)
    config = config.model_copy(deep=True)
    config.input = config.input.model_copy(
        update={**record.detected, "scan_delay": record.scan_delay}
    )
    config.model.separation = _separation(config, record)
    if config.uncertainty.product is None:
        config.uncertainty.product = product_uncertainty(record.origin)
    if config.uncertainty.weather_model is None and record.origin in WEATHER_MODELS:
        config.uncertainty.weather_model = True
    warnings = _choose_periods(config, record) + _separation_warnings(config, record)
    if 0.3 < record.sampling < 1 and "min_coverage" not in config.output.model_fields_set:
        slack = _SLACK_OF_A_HALF if record.sampling >= 0.5 else _SAMPLING_SLACK
        config.output.min_coverage = round(config.output.min_coverage * record.sampling * slack, 3)
        warnings.append(
            f"output.min_coverage is lowered to {config.output.min_coverage} to suit the sampling"
        )
    if record.includes_horizon and config.terrain.is_configured:
        warnings.append("this product already includes the horizon, so terrain is counted twice")
    return config, warnings


def uses_clear_sky(config: Config, record: Record) -> bool:
    return SEPARATION[record.timing.resolution][_separation(config, record)].knows_haze


def _separation_warnings(config: Config, record: Record) -> list[str]:
    model, warnings = config.model, []
    knows_haze = SEPARATION[record.timing.resolution][model.separation].knows_haze
    if config.input.ghi_clear not in (None, "none") and "ghi_clear" not in record.series:
        warnings.append(
            "input.ghi_clear has no effect: it serves the separations haze and mixture, for days "
            "and months that have no beam of their own"
        )
    is_bright = isinstance(model.albedo, float) and model.albedo > _BRIGHT_GROUND
    if is_bright and knows_haze and not record.component and model.regional_albedo is None:
        warnings.append(
            f"the albedo of {model.albedo:g} is taken to hold for miles around, as snow or sand "
            "does, which lowers the derived beam. If it is only the ground under the modules, set "
            "model.regional_albedo = 0.2"
        )
    return warnings


def _refuse_unsettled_time(config: Config, record: Record) -> None:
    leeway, readings = record.leeway
    if config.input.checks == "strict" and (names := planes_that_feel(leeway, config)):
        raise InputError(
            f"planes.{names[0]}: its sums depend on the time of day, which the files and the sun "
            f"settle only to within {leeway / 60:g} min. They may hold {readings}. Set "
            "the keys of the right one, or your own, by how the files were made."
        )


def _separation(config: Config, record: Record) -> str:
    resolution, chosen = record.timing.resolution, config.model.separation
    if chosen == "auto":
        if config.model.profile == "smooth" and resolution in TEXTBOOK_SEPARATION:
            return TEXTBOOK_SEPARATION[resolution]
        if resolution != "monthly" and record.origin in WEATHER_MODELS:
            return SEPARATION_FOR_WEATHER_MODELS
        if resolution == "sub-daily" and not (record.is_modelled or record.component):
            return SEPARATION_FOR_UNKNOWN_ORIGIN
        return AUTOMATIC_SEPARATION[resolution]
    if chosen not in SEPARATION[resolution]:
        raise InputError(
            f"model.separation: {chosen} is not for {resolution} values. Choose from: auto, "
            f"{', '.join(SEPARATION[resolution])}."
        )
    if SEPARATION[resolution][chosen].is_by_day and config.model.profile == "smooth":
        raise InputError(
            f"model.separation: {chosen} works on a month's differing days, which the smooth "
            "profile does not have. Remove model.profile, or choose a monthly correlation."
        )
    return chosen


def _choose_periods(config: Config, record: Record) -> list[str]:
    periods, timing = config.output.periods, record.timing
    if timing.step == MONTH and "daily" in periods:
        raise InputError('output.periods: monthly input cannot give "daily" maps. Remove it.')
    whole = {
        month
        for month in record.months
        if record.first_day <= month.start(timing.calendar)
        and month.end(timing.calendar) <= record.last_day + DAY
    }
    years = sum(month.month == 1 and month + 11 in whole for month in whole)
    warnings = []
    if timing.is_climatology:
        periods = ("longterm",)
    elif not whole and timing.step != MONTH:
        if "daily" not in periods:
            warnings.append(f"{NO_WHOLE_MONTH}, so daily maps are written as well")
        periods = (*periods, "daily")
    elif not years and {"annual", "longterm"} & set(periods):
        warnings.append(
            f"{NO_WHOLE_YEAR}, so annual and long-term maps are empty, unless it lacks only polar "
            "night; see the monthly ones"
        )
    elif years < YEARS_FOR_A_CLIMATE and "longterm" in periods:
        warnings.append(
            f"the long-term figures rest on {counted(years, 'year')}, {FEW_YEARS}: "
            "the mean is uncertain, and P90 more so"
        )
    if optimal_planes(config) and not years:
        warnings.append("with no whole year, an optimal tilt is the best for the valid months only")
    config.output.periods = tuple(
        period for period in ("daily", "monthly", "annual", "longterm") if period in periods
    )
    return warnings
