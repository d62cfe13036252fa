"""From numbers in CF's units of time to seconds since 1970."""

import re
from functools import lru_cache

import cftime
import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.time import DAY, EPOCH, HOUR, Month
from gridsolar.io.locations import Location

_ZONE = r"(:\d\d(?:\.\d*)?) ?([+-])(\d\d?):?(\d\d)?$"


def zone_of(units: str) -> int:
    """The seconds by which the origin's clock is ahead of UTC."""
    if found := re.search(_ZONE, units):
        return int(found[2] + "1") * (int(found[3]) * HOUR + int(found[4] or 0) * 60)
    return 0


def decode_times(location: Location, numbers: np.ndarray, units: str, calendar: str) -> np.ndarray:
    numbers = numbers.astype(float)
    try:
        if not (np.abs(numbers) < 1e19).all():
            raise ValueError("a stamp is missing")
        seconds = _seconds(numbers, units, calendar)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{location}: its times in {units!r} cannot be read ({error}). Mend the time axis."
        ) from error
    return seconds


def _seconds(numbers: np.ndarray, units: str, calendar: str) -> np.ndarray:
    if units.startswith("day as"):
        days = numbers.astype(int)
        starts = [Month(day // 10000, day // 100 % 100).start(calendar) for day in days.flat]
        return np.reshape(starts, numbers.shape) + (numbers - days + days % 100 - 1) * DAY
    if units.lower().startswith("month"):
        origin = unit_and_origin("days " + units.partition(" ")[2], calendar)[1]
        first = Month.containing(origin + zone_of(units), calendar)
        return np.reshape(
            [float((first + int(count // 1)).start(calendar)) for count in numbers.flat],
            numbers.shape,
        )
    unit, origin = unit_and_origin(units, calendar)
    return origin + numbers * unit


@lru_cache(maxsize=1024)
def unit_and_origin(units: str, calendar: str) -> tuple[float, float]:
    word, _, rest = units.partition(" ")
    word, scale = word.lower(), 1.0
    if word.startswith("nano"):
        word, scale = "seconds", 1e-9
    # cftime before 1.6.5 ignores a time zone with one digit for its hours, such as CF's own -6:00.
    zone, units = zone_of(units), f"{word} " + re.sub(_ZONE, r"\1", rest)
    origin, next_one = cftime.num2date([0, 1], units, calendar)
    unit = (next_one - origin).total_seconds() * scale
    return unit, float(cftime.date2num(origin, EPOCH, calendar)) - zone
