"""From the units of a temperature to °C, and from those of a wind to m/s at 10 m."""

import re
from typing import NamedTuple

import numpy as np

from gridsolar.config.settings import Weather
from gridsolar.core.errors import InputError
from gridsolar.core.quantities import QUANTITIES
from gridsolar.core.units import conversion
from gridsolar.io.containers.header import HEIGHT, Variable
from gridsolar.io.raster import Raster
from gridsolar.physics.temperature import wind_factor


class Conversion(NamedTuple):
    factor: float
    offset: float
    words: str


_TEMPERATURES = {
    "degC": ("c|celsius|centigrade", Conversion(1.0, 0.0, "°C")),
    "K": ("k|kelvins?", Conversion(1.0, -273.15, "K")),
    "degF": ("f|fahrenheit", Conversion(5 / 9, -160 / 9, "°F")),
}
#: As in u100, U50M, WS2M and wnd100m.
_HEIGHT = re.compile(r"(?i)(?:[uv]|ws|wnd|wind_speed_|si)(\d{1,3})m?|(\d{1,3})(?:[uv]|si)")


def conversion_of(name: str, raster: Raster, sample: np.ndarray, settings: Weather) -> Conversion:
    """It is refused unless it makes a ``sample`` of the variable's values possible."""
    variable, is_wind = raster.field.variable, name == "wind_speed"
    key, given = (
        ("wind_units", settings.wind_units) if is_wind else ("temp_units", settings.temp_units)
    )
    units, known = given or variable.text("units"), sample[np.isfinite(sample)]
    subject = f"{raster.location}: {variable.name}"
    if not units and not is_wind and known.size and np.median(known) > 150:
        units = "K"
    if not units and variable.name == "raster":  # A GeoTIFF seldom has any.
        if variable.dtype[0] in "iu" and known.size and (known == np.rint(known)).all():
            raise InputError(
                f"{raster.location}: holds whole numbers without a unit, which may be tenths. If "
                f"so, divide them by ten; if not, set weather.{key}."
            )
        units = "m s-1" if is_wind else "degC"
    found = _wind(units, _height_of(variable)) if is_wind else _temperature(units)
    if found is None:
        state = f"is in {units!r}, which is no known unit of it" if units else "has no units"
        example = "'m s-1'" if is_wind else "degC, K or degF"
        raise InputError(f"{subject} {state}. Set weather.{key} to {example}.")
    lowest, highest = QUANTITIES[name].valid_range
    values = known * found.factor + found.offset
    # A component of the wind has either sign.
    if (
        known.size
        and np.mean((values < (-highest if is_wind else lowest)) | (values > highest)) > 0.5
    ):
        raise InputError(
            f"{subject} is about {np.median(known):.4g}, which cannot be {found.words}. Set "
            f"weather.{key}, or choose another variable."
        )
    return found


def number_in_own_units(name: str, value: float, settings: Weather) -> float:
    """A number from the settings, in °C or m/s."""
    key = "wind_units" if name == "wind_speed" else "temp_units"
    if not (units := getattr(settings, key)):
        return value
    if not (found := _wind(units, 10) if name == "wind_speed" else _temperature(units)):
        raise InputError(f"weather.{key}: {units!r} is no known unit of it. Give 'm s-1' or knot.")
    number, (lowest, highest) = value * found.factor + found.offset, QUANTITIES[name].valid_range
    if not lowest <= number <= highest:
        raise InputError(
            f"weather.{name}: {value:g} cannot be {found.words}. Remove weather.{key}."
        )
    return number


def _temperature(units: str) -> Conversion | None:
    word = re.sub(r"deg(rees?)?|[\s_.°º]", "", units.lower().replace("℃", "c"))
    return next((one for names, one in _TEMPERATURES.values() if re.fullmatch(names, word)), None)


def _height_of(wind: Variable) -> float:
    """In metres: by its name, its long name, or a scalar coordinate."""
    if match := _HEIGHT.fullmatch(wind.name):
        return int(match[1] or match[2])
    if match := re.search(r"(?i)\b(\d{1,3})[ _-]?(m|metres?|meters?)\b(?![ /]?s)", wind.long_name):
        return int(match[1])
    # A lower one may be that of the temperature in the same file.
    return max(float(wind.attributes.get(HEIGHT, 10)), 10)


def _wind(units: str, height: float) -> Conversion | None:
    spelled = re.sub(r"(?i)^(kts?|kn|knots)$", "knot", units)
    factor = 1.0
    if re.sub(r"[\s*^.]", "", units.lower()) not in ("m/s", "ms-1", "m/sec"):
        factor = conversion(spelled, "m s-1") or 0.0
    if not factor:
        return None
    if height in (0, 10):
        return Conversion(factor, 0.0, units)
    return Conversion(
        factor * wind_factor(height), 0.0, f"{units}, brought from {height:g} to 10 m"
    )
