"""Solar position. Angles are geometric, which is to say without refraction.

Symbols: δ is the declination, ω the hour angle, φ the latitude, z the zenith angle, and ε the
extraterrestrial irradiance over the solar constant. In the code, angles are in radians.
"""

import importlib.util
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np

from gridsolar.core.fastmath import (
    DEGREE,
    PI,
    TINY,
    Values,
    arccos,
    clip,
    complement,
    maximum,
    polynomial,
)
from gridsolar.core.jit import equation
from gridsolar.core.time import DAY, day_of_year

SOLAR_CONSTANT = 1366.1
#: The day of the year that stands for each month in the textbook chain, as in Perpiñán's course
#: on photovoltaics. They differ by up to four days from the better-known ones of Klein.
MEAN_DAYS = (17, 45, 74, 105, 135, 161, 199, 230, 261, 292, 322, 347)

_PARALLAX = 4.26e-5  # the Earth's radius in astronomical units
_KNOT_SECONDS = DAY // 4
_KNOTS_IN_A_TABLE = 1024


class Ephemeris(NamedTuple):
    """The part of the sun's position that depends on time alone."""

    declination: np.ndarray
    greenwich_hour_angle: np.ndarray
    eccentricity: np.ndarray  # extraterrestrial irradiance over the solar constant


class Vector(NamedTuple):
    east: Values
    north: Values
    up: Values


def spa(seconds: np.ndarray) -> Ephemeris:
    """NREL's Solar Position Algorithm (SPA), through pvlib.

        ω = ν − α + longitude
        ε = 1/R²
        cos z = cos δ cos ω cos φ + sin δ sin φ

    SPA gives δ, the sidereal time ν at Greenwich, the right ascension α and the sun's distance R
    in astronomical units. It is evaluated every six hours and interpolated, which costs less than
    0.0001°.
    """
    seconds = np.asarray(seconds, float)
    known = np.nan_to_num(seconds).ravel() if seconds.size else np.zeros(1)
    tables = np.unique(known // (_KNOT_SECONDS * _KNOTS_IN_A_TABLE)).astype(int)
    knots, *columns = np.concatenate([_spa_table(table) for table in tables], axis=1)
    declination, equation_of_time, eccentricity = (
        np.interp(seconds, knots, column) for column in columns
    )
    return Ephemeris(declination, _mean_hour_angle(seconds) + equation_of_time, eccentricity)


def cooper(seconds: np.ndarray) -> Ephemeris:
    """The textbook sun, constant through each day n of the year.

        δ   = 23.45° sin(2π (n + 284)/365)
        ε   = 1 + 0.033 cos(2π n/365)
        EoT = 229.18 (−0.0334 sin M + 0.04184 sin(2 M + 3.5884)),  M = 2π n/365.24

    EoT is the equation of time in minutes.
    """
    day = day_of_year(seconds)
    anomaly = 2 * PI * day / 365.24
    minutes = 229.18 * (-0.0334 * np.sin(anomaly) + 0.04184 * np.sin(2 * anomaly + 3.5884))
    return Ephemeris(
        23.45 * DEGREE * np.sin(2 * PI * (day + 284) / 365),
        _mean_hour_angle(seconds) + minutes / 4 * DEGREE,
        1 + 0.033 * np.cos(2 * PI * day / 365),
    )


def _mean_hour_angle(seconds: np.ndarray) -> np.ndarray:
    return 2 * PI * (seconds % DAY / DAY - 0.5)


@cache
def _spa_table(table: int) -> np.ndarray:
    seconds = (table * _KNOTS_IN_A_TABLE + np.arange(_KNOTS_IN_A_TABLE + 1.0)) * _KNOT_SECONDS
    # ΔT is pvlib's default; a minute's error in it moves the sun by 0.0007°.
    arguments = (seconds, 0, 0, 0, 0, 0, 67.0, 0, 1)
    sidereal, ascension, declination = _pvlib_spa().solar_position_numpy(*arguments, sst=True)
    (distance,) = _pvlib_spa().solar_position_numpy(*arguments, esd=True)
    ahead = np.radians(sidereal - ascension) - _mean_hour_angle(seconds)
    return np.array([seconds, np.radians(declination), (ahead + PI) % (2 * PI) - PI, distance**-2])


@cache
def _pvlib_spa() -> ModuleType:
    """pvlib.spa on its own: importing the whole of pvlib takes a second."""
    package = importlib.util.find_spec("pvlib")
    assert package and package.origin
    spec = importlib.util.spec_from_file_location("_spa", Path(package.origin).with_name("spa.py"))
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except ImportError:
        return importlib.import_module("pvlib.spa")
    return module


class Angle(NamedTuple):
    """An angle held as its sine and cosine, so that loops need no trigonometry."""

    sin: Values
    cos: Values

    @classmethod
    def of(cls, radians: Values) -> "Angle":
        return cls(np.sin(radians), np.cos(radians))


def add_angles(first: Angle, second: Angle) -> Angle:
    return Angle(
        first.sin * second.cos + first.cos * second.sin,
        first.cos * second.cos - first.sin * second.sin,
    )


@equation
def sun_vector(latitude: Angle, declination: Angle, hour_angle: Angle) -> Vector:
    """The unit vector to the sun. Its upward part is cos z = cos δ cos ω cos φ + sin δ sin φ."""
    meridian = declination.cos * hour_angle.cos
    cos_zenith = meridian * latitude.cos + declination.sin * latitude.sin
    # Seen from the Earth's surface and not its centre, the sun is lower by the parallax.
    stretch = 1.0 + _PARALLAX * cos_zenith
    return Vector(
        -declination.cos * hour_angle.sin * stretch,
        (declination.sin * latitude.cos - meridian * latitude.sin) * stretch,
        (cos_zenith - _PARALLAX) * stretch,
    )


def dot(first: Vector, second: Vector) -> Values:
    return first.east * second.east + first.north * second.north + first.up * second.up


@equation
def cos_sunset(latitude: Angle, declination: Angle) -> Values:
    """cos ω_s = −tan δ tan φ; 1 in polar night and −1 in polar day."""
    cosines = maximum(latitude.cos * declination.cos, TINY)
    return clip(-latitude.sin * declination.sin / cosines, -1.0, 1.0)


def daily_mean_cos_zenith(latitude: Angle, declination: Angle) -> Values:
    """(ω_s sin φ sin δ + cos φ cos δ sin ω_s)/π: times E_n and 24 h, it is the day's H_0."""
    cos_ws = cos_sunset(latitude, declination)
    sines, cosines = latitude.sin * declination.sin, latitude.cos * declination.cos
    return maximum(arccos(cos_ws) * sines + cosines * complement(cos_ws), 0.0) / PI


def mean_cos_zenith(latitude: Angle, declination: Angle, start: Values, end: Values) -> Values:
    """The mean of max(cos z, 0) between two hour angles, which may be days apart."""
    sunset = np.arccos(cos_sunset(latitude, declination))
    sines, cosines = latitude.sin * declination.sin, latitude.cos * declination.cos

    def integral(hour_angle: Values) -> Values:
        days, rest = np.divmod(hour_angle + PI, 2 * PI)
        lit = np.clip(rest - PI, -sunset, sunset)
        return (2 * days * sunset + lit) * sines + (
            2 * days * np.sin(sunset) + np.sin(lit)
        ) * cosines

    return np.maximum(integral(end) - integral(start), 0) / (end - start)


def air_mass(cos_zenith: Values) -> Values:
    """The relative air mass, with z in degrees.

        m = 1/(cos z + 0.50572 (96.07995 − z)^−1.6364)

    It is evaluated as a ratio of polynomials in cos z, fitted to that formula within 0.006 %.
    """
    cos_zenith = maximum(cos_zenith, 0.0)
    numerator = polynomial(cos_zenith, (0.0148434, 0.249524, 1.00013))
    return numerator / polynomial(cos_zenith, (0.000391425, 0.0153931, 0.249144, 1.0))


def position(seconds: np.ndarray, latitude: Values, longitude: Values) -> Vector:
    """The SPA sun vector, for times that broadcast against places given in degrees."""
    sun = spa(seconds)
    hour_angle = Angle.of(sun.greenwich_hour_angle + np.radians(longitude))
    return sun_vector(Angle.of(np.radians(latitude)), Angle.of(sun.declination), hour_angle)
