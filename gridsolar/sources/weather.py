"""Finding and opening the air temperature and the wind that the yield needs."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from gridsolar.config.settings import Config, Weather
from gridsolar.config.values import is_path
from gridsolar.core.errors import InputError, counted, listing
from gridsolar.core.grid import Grid
from gridsolar.core.quantities import QUANTITIES
from gridsolar.core.time import DAY, HOUR, Month, format_time, month_ranges
from gridsolar.io.cf.time_axis import TimeAxis
from gridsolar.io.containers.header import Variable
from gridsolar.io.fields import FieldReader
from gridsolar.io.locations import Location
from gridsolar.io.raster import Raster
from gridsolar.io.regrid import strips_of, window_under
from gridsolar.physics.temperature import USUAL_RANGE
from gridsolar.sources.ancillary import (
    bands_of,
    dated_fields,
    is_dated,
    pieces_of,
)
from gridsolar.sources.ancillary_times import periods_of, twelve_months
from gridsolar.sources.file_dates import dated_by_name
from gridsolar.sources.header_cache import File
from gridsolar.sources.readings import SHARES
from gridsolar.sources.record import Record
from gridsolar.sources.source import Source
from gridsolar.sources.static import Combined, Constant, RasterSource, window_over_map
from gridsolar.sources.weather_source import WeatherSource
from gridsolar.sources.weather_units import Conversion, conversion_of, number_in_own_units
from gridsolar.sources.weather_variables import Found, WeatherVariables

#: m/s, where nothing gives the wind.
USUAL_WIND = 2.0
_EXTREMES = ("temp_min", "temp_max")
_WIND_COMPONENTS = (
    *(("u10", "v10"), ("10u", "10v"), ("u10m", "v10m"), ("u_10m", "v_10m"), ("uas", "vas")),
    *(
        ("eastward_wind", "northward_wind"),
        ("x_wind", "y_wind"),
        ("var165", "var166"),
        ("u2m", "v2m"),
    ),
    *(("u50m", "v50m"), ("u100", "v100"), ("100u", "100v")),
)


@dataclass
class OpenedWeather:
    """``detected`` has the keys of [weather] that were found, and ``grid`` the temperature's."""

    sources: list[Source] = field(default_factory=list)
    descriptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    detected: dict[str, Any] = field(default_factory=dict)
    grid: Grid | None = None


def open_weather(config: Config, record: Record, grid: Grid) -> OpenedWeather:
    """``grid`` is that of the maps."""
    opener = _Opener(config, record, grid)
    opener.temperature()
    opener.wind()
    if config.weather and config.weather.elevation is not None and not config.terrain.dem:
        opener.opened.warnings.append("weather.elevation has no effect without terrain.dem")
    return opener.opened


def _by_month(key: str, found: Found) -> tuple[Raster, ...]:
    """Twelve rasters that are named for their months, from January."""
    axes = [file.time_axis for file in dated_by_name([file for file, _ in found])]
    months = [Month.containing(one.stamps[0]).month for one in axes if one and len(one.stamps) == 1]
    if len(found) != 12 or sorted(months) != list(range(1, 13)):
        raise InputError(
            f"{found[0][0].location} ({key}): has no dates, and is one of {len(found)} files. Name "
            "one raster of one or twelve bands, twelve that are named for their months, or files "
            "with a CF time axis."
        )
    ordered = (found[months.index(month)] for month in range(1, 13))
    return tuple(Raster.of(file.location, file.header, variable) for file, variable in ordered)


class _Opener:
    def __init__(self, config: Config, record: Record, grid: Grid) -> None:
        self._settings, self._input = config.weather or Weather(), config.input
        self._record, self._grid, self.opened = record, grid, OpenedWeather()
        self._variables = WeatherVariables(
            self._settings, record, self.opened.detected, self.opened.warnings
        )

    @cached_property
    def _irradiance_files(self) -> set[Location]:
        return {file.location for file in self._record.files}

    def temperature(self) -> None:
        settings, opened = self._settings, self.opened
        source: Source
        if isinstance(settings.temp_air, float):
            self._constant(
                "temp_air", number_in_own_units("temp_air", settings.temp_air, settings), "°C"
            )
            if settings.temp_range:
                self._constant("temp_range", settings.temp_range, "K")
            return
        mean, extremes = (
            self._variables.find("temp_air"),
            [self._variables.find(one) for one in _EXTREMES],
        )
        if mean:
            source = self._open("temp_air", [mean])
        elif all(extremes):
            source = self._open("temp_air", extremes, "mean")
        else:
            self._variables.check_is_on_a_grid(
                "temp_air", ("temp_air", *QUANTITIES["temp_air"].aliases)
            )
            where = "weather.files hold" if settings.files else "the irradiance's files hold"
            raise InputError(
                f"weather.temp_air: the yield needs the air's temperature near the ground, and "
                f"{where} none by a known name. Set weather.files (--weather) to a product such as "
                "ERA5's single levels; or set weather.temp_air to a variable, a number in °C, a "
                "raster or twelve monthly rasters."
            )
        if isinstance(source, WeatherSource):
            opened.grid = source.grid
            if source.step < DAY:
                if settings.temp_range is not None or settings.temp_min or settings.temp_max:
                    opened.warnings.append(
                        "weather.temp_range, temp_min and temp_max have no effect, since the "
                        "temperature has its own course through the day"
                    )
                return
        elif isinstance(source, RasterSource):
            opened.grid = source.raster.grid
        elif isinstance(source, Combined):
            opened.grid = source.parts[0].raster.grid
        if all(extremes) and settings.temp_range is None:
            if isinstance(source, Combined):
                opened.sources.append(replace(source, quantity="temp_range", combination="range"))
                opened.descriptions.append("temp_range from the same")
            else:
                self._open("temp_range", extremes, "range")
        else:
            if settings.temp_min or settings.temp_max:
                opened.warnings.append(
                    "the day's range is weather.temp_range, since that is set or one of temp_min "
                    "and temp_max is not"
                )
            kelvin = USUAL_RANGE if settings.temp_range is None else settings.temp_range
            opened.detected["temp_range"] = kelvin
            self._constant("temp_range", kelvin, "K")

    def wind(self) -> None:
        setting, opened = self._settings.wind_speed, self.opened
        if isinstance(setting, float):
            self._constant(
                "wind_speed", number_in_own_units("wind_speed", setting, self._settings), "m/s"
            )
            return
        if setting and not is_path(setting) and "," in setting:
            pair = [
                self._variables.named("wind_speed", one.strip()) for one in setting.split(",", 1)
            ]
            self._open("wind_speed", pair, "speed")
            return
        speed = self._variables.find("wind_speed")
        pairs = (
            [self._variables.first_of((name,)) for name in names] for names in _WIND_COMPONENTS
        )
        if speed and any(speed[0][1].name.lower() in names for names in _WIND_COMPONENTS):
            raise InputError(
                f"weather.wind_speed: {speed[0][1].name} is one component of the wind. Name both, "
                'as in "u10,v10".'
            )
        if speed:
            self._open("wind_speed", [speed])
        elif pair := next(filter(all, pairs), []):
            self._open("wind_speed", pair, "speed")
        else:
            opened.detected["wind_speed"] = USUAL_WIND
            self._constant("wind_speed", USUAL_WIND, "m/s")
            opened.warnings.append(
                f"no wind speed was given, so {USUAL_WIND:g} m/s is assumed. Each m/s more would "
                "add about 1 % to the yield. Set weather.wind_speed"
            )

    def _constant(self, name: str, value: float, units: str) -> None:
        self.opened.sources.append(Constant(name, value))
        self.opened.descriptions.append(f"{name} {value:g} {units}")

    def _open(self, name: str, parts: list[Found], combination: str = "") -> Source:
        key = f"weather.{name}"
        if combination == "speed":
            self.opened.detected[name] = ",".join(one[0][1].name for one in parts)
        # A year's twelve months serve for every year.
        is_cycle = len(parts) == len(parts[0]) == 1 and twelve_months(parts[0][0][0].time_axis)
        has_dates = any(is_dated(*one[0]) for one in parts)
        source: Source
        if combination == "speed" or (has_dates and not is_cycle):
            source, words = self._dated(key, name, parts, combination)
        elif combination:
            lowest, highest = (
                self._raster(f"weather.{extreme}", "temp_air", found)
                for extreme, found in zip(_EXTREMES, parts, strict=True)
            )
            source = Combined(name, (lowest[0], highest[0]), combination)
            words = f"{lowest[1]}; and {highest[1]}"
        else:
            source, words = self._raster(key, name, parts[0])
        self.opened.sources.append(source)
        self.opened.descriptions.append(f"{name} from {words}")
        return source

    def _raster(self, key: str, name: str, found: Found) -> tuple[RasterSource, str]:
        file, variable = found[0]
        months = twelve_months(file.time_axis) if len(found) == 1 else None
        by_month = _by_month(key, found) if len(found) > 1 else ()
        raster = Raster.of(file.location, file.header, variable)
        (bands, kind), units = bands_of(key, raster, months), self._units(name, raster)
        source = RasterSource(
            name,
            raster,
            bands,
            units.factor,
            offset=units.offset,
            is_dated=is_dated(file, variable) and bool(months),
            by_month=by_month,
        )
        if by_month:
            kind = "and eleven more files, one for each calendar month"
        self.opened.warnings += source.check(key, self._grid, QUANTITIES[name].valid_range)
        return source, f"{variable.name} in {file.location.name} ({units.words}), {kind}"

    def _units(self, name: str, raster: Raster) -> Conversion:
        window = window_under(raster.grid, self._grid, self._grid.whole) or raster.grid.whole
        strips = strips_of(window)
        with FieldReader(raster.location, raster.field, strips[len(strips) // 2]) as reader:
            sample = reader.image()
        kind = "wind_speed" if name == "wind_speed" else "temp_air"
        return conversion_of(kind, raster, sample, self._settings)

    def _dated(
        self, key: str, name: str, parts: list[Found], combination: str
    ) -> tuple[Source, str]:
        files = [one for part in parts for one in part]
        subject = f"{files[0][0].location} ({key})"
        if undated := [file for file, variable in files if not is_dated(file, variable)]:
            raise InputError(
                f"{undated[0].location} ({key}): has no dates. Give it a CF time axis."
            )
        stamps = np.unique(
            np.concatenate([one.time_axis.stamps for one, _ in parts[0] if one.time_axis])
        )
        is_sub_daily = len(stamps) > 1 and bool(np.nanmedian(np.diff(stamps)) < DAY - HOUR)
        periods = periods_of(subject, [self._axis(*one, is_sub_daily) for one in files])
        if is_sub_daily and name == "temp_air":
            self._check_its_clock(files[0][0])
        own_grid, fields = dated_fields(files, (270.0, 310.0) if name != "wind_speed" else (0, 20))
        window_over_map(subject, own_grid, self._grid)
        words = set()
        for kind, file in {(one.layout, its.name): one for one, its in files}.items():
            units = self._units(name, Raster(file.location, fields[kind][0]))
            words.add(units.words)
            for index, one in enumerate(fields[kind]):
                packing = one.packing.times(units.factor)
                packing = packing._replace(offset=packing.offset + units.offset)
                fields[kind][index] = replace(one, packing=packing)

        pieces = enumerate(pieces_of(files, fields))
        series = [periods.series(dict(islice(pieces, len(part)))) for part in parts]
        starts, ends = periods.distinct()
        source = WeatherSource(
            *(name, key, own_grid, series[0], starts, ends, self._record.timing, np.nan),
            step=int(np.median(ends - starts)),
            second=series[1] if combination else None,
            combination=combination,
            skips_unreadable=self._record.skips_unreadable,
        )
        period = " to ".join(format_time(end)[:16] for end in (starts[0], ends[-1]))
        self._check_times(source, period)
        names = " and ".join(part[0][1].name for part in parts)
        return source, (
            f"{names} ({listing(sorted(words))}) {periods.description}, from {period}, on "
            f"{own_grid.describe()}; {counted(len({file.location for file, _ in files}), 'file')}"
        )

    def _check_its_clock(self, file: File) -> None:
        is_local = abs(self._input.utc_offset_hours or 0) >= 1 and not self._record.is_guess
        is_apart = file.location not in self._irradiance_files
        if is_local and is_apart and self._settings.utc_offset_hours is None:
            self.opened.warnings.append(
                "the irradiance is on a local clock, but the weather is taken to be in UTC, as CF "
                "has it. If it is not, set weather.utc_offset_hours"
            )

    def _axis(self, file: File, variable: Variable, is_sub_daily: bool) -> TimeAxis:
        """With its stamps in UTC. Means among the irradiance are stamped as that is."""
        assert file.time_axis
        axis, record = file.time_axis, self._record
        hours, shift = self._settings.utc_offset_hours, 0.0
        is_among_irradiance = file.location in self._irradiance_files
        if is_sub_daily and is_among_irradiance and hours is None:
            if record.is_local_time:
                raise InputError(
                    f"{file.location}: its weather is in local solar time. Order it in UTC, or set "
                    "weather.utc_offset_hours."
                )
            hours, timing = self._input.utc_offset_hours, record.timing
            method = variable.text("cell_methods")
            is_mean = "mean" in method or not (record.is_modelled or "point" in method)
            if axis.has_stale_bounds:  # They were resampled together, so one reading holds.
                axis, is_mean = replace(axis, has_stale_bounds=False, to_middles=None), True
            if is_mean and axis.bounds is None and not timing.is_instant and timing.step < DAY:
                shift = (0.5 - SHARES[timing.stamp]) * timing.step
        shift -= HOUR * (hours or 0) * is_sub_daily
        bounds = None if axis.bounds is None else axis.bounds + shift
        return replace(axis, stamps=axis.stamps + shift, bounds=bounds)

    def _check_times(self, source: WeatherSource, period: str) -> None:
        needed = [one for one in self._record.months if one not in self._record.stored_months]
        lacking = [
            one for one in needed if source.overlaps(source.spans_of(one))[1].sum() <= DAY / 4
        ]
        if lacking and lacking == needed and not self._record.stored_months:
            raise InputError(
                f"{source.key}: its files hold {period}, with nothing for {month_ranges(lacking)}. "
                "Give the weather of the irradiance's dates, or one file of twelve monthly means."
            )
        if lacking:
            self.opened.warnings.append(
                f"{source.key} has nothing for {month_ranges(lacking)}, so there is no yield then"
            )
