"""The physics as functions on arrays, by model name. Angles are degrees, and irradiance W m-2.

Arguments broadcast against each other. These evaluate the kernel's own equations, in float64.
"""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gridsolar.errors import InputError, suggestion
from gridsolar.physics import clearsky, losses, mounts, sun
from gridsolar.physics.catalogue import CLEAR_SKY, SEPARATION, TRANSPOSITION
from gridsolar.physics.separation import Conditions
from gridsolar.physics.sun import SOLAR_CONSTANT, Angle, Vector
from gridsolar.physics.transposition import Sky, Surface

Entry = TypeVar("Entry")


def _named(table: Mapping[str, Entry], name: str) -> Entry:
    if name not in table:
        raise InputError(f"{name!r} is not known. {suggestion(name, table)}")
    return table[name]


def _array(values: ArrayLike) -> np.ndarray:
    return np.asarray(values, float)


def _angle(degrees: ArrayLike) -> Angle:
    return Angle.of(np.radians(_array(degrees)))


def _vector(zenith: ArrayLike, azimuth: ArrayLike) -> Vector:
    return mounts.fixed(Vector(0, 0, 1), mounts.Mounting(_angle(zenith), _angle(azimuth)))


def _angles(vector: Vector) -> tuple[np.ndarray, np.ndarray]:
    return np.degrees(np.arctan2(np.hypot(vector.east, vector.north), vector.up)), np.degrees(
        np.arctan2(vector.east, vector.north)
    ) % 360


def _seconds(times: ArrayLike) -> np.ndarray:
    return np.asarray(np.asarray(times, "datetime64[ms]").astype(np.int64) / 1000)


def sun_position(
    times: ArrayLike, latitude: ArrayLike, longitude: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The geometric zenith and the compass azimuth at UTC times, by SPA."""
    return _angles(sun.position(_seconds(times), _array(latitude), _array(longitude)))


def extraterrestrial(times: ArrayLike, solar_constant: float = SOLAR_CONSTANT) -> np.ndarray:
    """Irradiance normal to the beam above the atmosphere."""
    return solar_constant * sun.spa(_seconds(times)).eccentricity


def orientation(
    mount: str,
    zenith: ArrayLike,
    sun_azimuth: ArrayLike,
    tilt: ArrayLike = 0,
    azimuth: ArrayLike = 180,
    max_angle: float = 60,
    gcr: float = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """A plane's tilt and azimuth. For a single axis, give the axis's; a ``gcr`` makes it
    backtrack.
    """
    mounting = mounts.Mounting(_angle(tilt), _angle(azimuth), _angle(max_angle).cos, gcr)
    return _angles(_named(mounts.MOUNTS, mount)(_vector(zenith, sun_azimuth), mounting))


def diffuse_fraction(
    model: str,
    ghi: ArrayLike,
    zenith: ArrayLike,
    extraterrestrial: ArrayLike,
    *,
    solar_hour: ArrayLike = np.nan,
    day_of_year: ArrayLike = np.nan,
    daily_clearness: ArrayLike = np.nan,
    step_minutes: int = 60,
) -> np.ndarray:
    """DHI/GHI of sub-daily values.

    Engerer2 needs ``solar_hour`` and ``day_of_year``; BRL ``solar_hour`` and ``daily_clearness``.
    BRL and DIRINT look at neighbours, and take the first axis as consecutive steps.
    """
    chosen = _named(SEPARATION["sub-daily"], model)
    top = _array(extraterrestrial)
    conditions = Conditions(
        _array(ghi),
        _angle(zenith).cos,
        top,
        top / SOLAR_CONSTANT,
        _array(solar_hour),
        _array(day_of_year),
    )
    conditions = conditions._replace(
        daily_clearness=_array(daily_clearness), coefficients=chosen.coefficients(60 * step_minutes)
    )
    if chosen.memory:
        known = np.atleast_1d(
            np.where(conditions.cos_zenith > 0, chosen.memory(conditions), np.nan)
        )
        lag = max(60 // step_minutes, 1) if chosen.looks_at_the_day else 1
        padded = np.pad(known, [(lag, lag)] + [(0, 0)] * (known.ndim - 1), constant_values=np.nan)
        conditions = conditions._replace(before=padded[: -2 * lag], after=padded[2 * lag :])
    return np.asarray(np.clip(chosen.function(conditions), 0, 1))


def mean_diffuse_fraction(
    model: str, period: str, clearness: ArrayLike, sunset_angle: ArrayLike = 90
) -> np.ndarray:
    """H_d/H of a "daily" or "monthly" sum, from its clearness index and sunset hour angle."""
    models = _named(
        {name: models for name, models in SEPARATION.items() if name != "sub-daily"}, period
    )
    return np.asarray(
        np.clip(
            _named(models, model).function(_array(clearness), np.radians(_array(sunset_angle))),
            0,
            1,
        )
    )


def sky_diffuse(
    model: str,
    ghi: ArrayLike,
    dhi: ArrayLike,
    dni: ArrayLike,
    zenith: ArrayLike,
    sun_azimuth: ArrayLike,
    tilt: ArrayLike,
    azimuth: ArrayLike,
    extraterrestrial: ArrayLike,
    solar_constant: float = SOLAR_CONSTANT,
) -> np.ndarray:
    """Diffuse irradiance from the sky on a plane, circumsolar included, while the sun is up."""
    towards, slope = _vector(zenith, sun_azimuth), _angle(tilt)
    sky = Sky(
        _array(ghi), _array(dhi), _array(dni), towards.up, _array(extraterrestrial), solar_constant
    )
    circumsolar, rest = _named(TRANSPOSITION, model).function(
        sky, Surface(sun.dot(towards, _vector(tilt, azimuth)), slope.cos, slope.sin)
    )
    return np.asarray(np.maximum(circumsolar + rest, 0))


def clear_sky(
    model: str,
    zenith: ArrayLike,
    extraterrestrial: ArrayLike,
    altitude: ArrayLike = 0,
    turbidity: ArrayLike = 3,
    climate: str = "midlatitude-summer",
) -> tuple[np.ndarray, np.ndarray]:
    """GHI and DNI without cloud. Altitude is in metres; turbidity is for Ineichen, climate
    for Hottel.
    """
    air = clearsky.Atmosphere(
        _array(altitude), _array(turbidity), _named(clearsky.CLIMATES, climate)
    )
    ghi, dni = _named(CLEAR_SKY, model).function(_angle(zenith).cos, _array(extraterrestrial), air)
    return ghi, dni


def transmittances(
    dirt: str, incidence: ArrayLike, tilt: ArrayLike
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The shares of direct, sky and ground light that pass a module's glass and dirt."""
    clean_share, *glass = _named(losses.DIRT, dirt)
    slope = _angle(tilt)
    return (
        clean_share * losses.beam_transmittance(_angle(incidence).cos, glass[0]),
        clean_share * losses.sky_transmittance(slope.cos, slope.sin, *glass),
        clean_share * losses.ground_transmittance(slope.cos, slope.sin, *glass),
    )
