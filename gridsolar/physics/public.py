"""The public functions: the kernel's own equations on arrays, by model name, in float64."""

import warnings
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gridsolar.core.errors import InputError
from gridsolar.core.time import DAY
from gridsolar.physics import clearsky, iam, solar_position, tracking
from gridsolar.physics.arguments import chosen, elementwise
from gridsolar.physics.disaggregation import clearness_of_days
from gridsolar.physics.haze import pressure_ratio
from gridsolar.physics.models import CLEAR_SKY, SEPARATION, TRANSPOSITION
from gridsolar.physics.plane_of_array import aoi_projection, bounded_sky_diffuse
from gridsolar.physics.separation import Predictors
from gridsolar.physics.separation_daily import Day
from gridsolar.physics.solar_position import SOLAR_CONSTANT, Angle, Vector
from gridsolar.physics.transposition import PlaneAngles, Sky, open_sky_view

#: An ``xarray.DataArray`` if any argument is one, and otherwise a NumPy array.
Array: TypeAlias = Any


def _angle(degrees: np.ndarray) -> Angle:
    return Angle.of(np.radians(degrees))


def _vector(zenith: np.ndarray, azimuth: np.ndarray) -> Vector:
    return tracking.fixed(Vector(0, 0, 1), tracking.Mounting(_angle(zenith), _angle(azimuth)))


def _zenith_and_azimuth(vector: Vector) -> tuple[np.ndarray, np.ndarray]:
    zenith = np.degrees(np.arctan2(np.hypot(vector.east, vector.north), vector.up))
    return zenith, np.degrees(np.arctan2(vector.east, vector.north)) % 360


def sun_position(
    times: ArrayLike, latitude: ArrayLike, longitude: ArrayLike
) -> tuple[Array, Array]:
    """Where the sun is, by NREL's Solar Position Algorithm, without refraction.

    Args:
        times: Dates and times: datetime64, pandas or ISO 8601 text, but not numbers. Those without
            a time zone are UTC. NaT gives NaN.
        latitude: Degrees north.
        longitude: Degrees east.

    Returns:
        zenith: The solar zenith angle in degrees.
        azimuth: The solar azimuth in degrees: 0 is north and 90 east.
    """

    def position(times: Any, latitude: Any, longitude: Any) -> tuple[np.ndarray, ...]:
        return _zenith_and_azimuth(solar_position.position(times, latitude, longitude))

    arguments = {"times": times, "latitude": latitude, "longitude": longitude}
    zenith, azimuth = elementwise(position, {"zenith": "degree", "azimuth": "degree"}, arguments)
    return zenith, azimuth


def extraterrestrial(times: ArrayLike, solar_constant: float = SOLAR_CONSTANT) -> Array:
    """The irradiance above the atmosphere, normal to the beam: pvlib's `dni_extra`.

    Args:
        times: Dates and times, as for `sun_position`. A day of the year is refused.
        solar_constant: The irradiance at the mean distance from the sun, in W/m².

    Returns:
        The irradiance in W/m².
    """

    def dni_extra(times: Any, solar_constant: Any) -> tuple[np.ndarray, ...]:
        return (solar_constant * solar_position.spa(times).eccentricity,)

    arguments = {"times": times, "solar_constant": solar_constant}
    return elementwise(dni_extra, {"dni_extra": "W m-2"}, arguments)[0]


def orientation(
    mount: str,
    zenith: ArrayLike,
    sun_azimuth: ArrayLike,
    tilt: ArrayLike | None = None,
    azimuth: ArrayLike = 180,
    max_angle: float | None = None,
    gcr: float = 0,
    *,
    latitude: ArrayLike | None = None,
) -> tuple[Array, Array]:
    """Where a fixed or tracking plane faces.

    With the sun below the horizon, single-axis, polar and dual-axis trackers lie at rest.

    Args:
        mount: `fixed`, `single_axis`, `polar`, `azimuthal`, `dual_axis` or `ground`.
        zenith: The solar zenith angle in degrees.
        sun_azimuth: The solar azimuth in degrees: 0 is north and 90 east.
        tilt: Degrees from the horizontal: of a `fixed` or `azimuthal` plane, of the `ground`, or
            of a tracker's axis. It is 0 by default, but `ground` needs it.
        azimuth: Degrees: where a `fixed` plane or the `ground` faces, or where a tracker's axis
            points downhill.
        max_angle: How far a single-axis or polar tracker may turn each way, in degrees. By default
            it is 60, and with `latitude` there is no limit, as in a run.
        gcr: The ground coverage ratio. Above 0, a single-axis or polar tracker backtracks.
        latitude: Degrees north. It sets a `polar` mount's axis parallel to the Earth's. That mount
            needs either this, or the axis's `tilt` and `azimuth`.

    Returns:
        surface_tilt: Degrees from the horizontal.
        surface_azimuth: Degrees: 0 is north and 90 east.
    """
    normal_of = chosen("mount", mount, tracking.MOUNTS)
    if latitude is not None and (mount != "polar" or tilt is not None):
        raise InputError("latitude: only sets the axis of a polar mount, in place of tilt.")
    if mount == "polar" and latitude is None and tilt is None:
        raise InputError("latitude: a polar mount's axis is tilted by it. Give it as a keyword.")
    if mount == "ground" and tilt is None:
        raise InputError("tilt: a ground mount needs the slope as tilt, and the aspect as azimuth.")
    has_limit = max_angle is not None and np.any(np.not_equal(max_angle, 60))
    if mount not in ("single_axis", "polar") and (has_limit or np.any(gcr)):
        warnings.warn(f"max_angle and gcr have no effect on a {mount} mount", stacklevel=2)

    def angles(
        zenith: Any,
        sun_azimuth: Any,
        max_angle: Any,
        gcr: Any,
        axis_tilt: Any = 0.0,
        azimuth: Any = None,
        latitude: Any = None,
    ) -> tuple[np.ndarray, ...]:
        if latitude is not None:
            axis_tilt, azimuth = np.abs(latitude), tracking.equator_azimuth(latitude)
        limit = _angle(np.minimum(max_angle, 180)).cos
        mounting = tracking.Mounting(_angle(axis_tilt), _angle(azimuth), limit, gcr)
        return _zenith_and_azimuth(normal_of(_vector(zenith, sun_azimuth), mounting))

    arguments = {"zenith": zenith, "sun_azimuth": sun_azimuth, "gcr": gcr}
    if latitude is None:
        arguments |= {"azimuth": azimuth, "max_angle": 60}
    else:
        arguments |= {"latitude": latitude, "max_angle": 180}
    if tilt is not None:
        arguments["axis_tilt"] = tilt
    if max_angle is not None:
        arguments["max_angle"] = max_angle
    results = {"surface_tilt": "degree", "surface_azimuth": "degree"}
    surface_tilt, surface_azimuth = elementwise(angles, results, arguments)
    return surface_tilt, surface_azimuth


def diffuse_fraction(
    model: str,
    ghi: ArrayLike,
    zenith: ArrayLike,
    extraterrestrial: ArrayLike,
    *,
    solar_hour: ArrayLike | None = None,
    day_of_year: ArrayLike | None = None,
    daily_clearness: ArrayLike | None = None,
    step_minutes: int = 60,
    haze: ArrayLike = 0,
    albedo: ArrayLike = 0.2,
    altitude: ArrayLike = 0,
) -> Array:
    """The diffuse fraction of sub-daily GHI.

    Those with `brl`, and `dirint`, look at neighbouring steps. They take the first axis, or a
    DataArray's `time`, to be consecutive steps.

    Args:
        model: The name of a sub-daily separation model, such as `erbs`.
        ghi: Global horizontal irradiance in W/m².
        zenith: The solar zenith angle in degrees.
        extraterrestrial: The irradiance above the atmosphere, normal to the beam, in W/m².
        solar_hour: Apparent solar time in hours, 12 at noon. Engerer2 and BRL need it.
        day_of_year: 1 on 1 January. Engerer2 needs it.
        daily_clearness: The day's GHI over its extraterrestrial irradiation. BRL needs it.
        step_minutes: The time between values. It chooses Engerer2's coefficients, and tells BRL
            how many steps make an hour.
        haze: For `mixture` and the `-haze` models: its
            [optical depth](models.md#beam-from-ghi-alone).
        albedo: For the same: that of the region.
        altitude: For `mixture`: the height of the ground in metres.

    Returns:
        DHI/GHI, from 0 to 1. It is 1 beyond a zenith angle of 87°.
    """
    separation = chosen("model", model, SEPARATION["sub-daily"])
    if not isinstance(step_minutes, int | float | np.number) or not 0 < step_minutes < 1440:
        raise InputError(
            f"step_minutes: {step_minutes!r} is not a step of less than a day. For days and "
            "months, use mean_diffuse_fraction."
        )
    offered = {"solar_hour": solar_hour, "day_of_year": day_of_year}
    needed = {name: offered[name] for name in separation.needs}
    if separation.needs_daily_kt:
        needed["daily_clearness"] = daily_clearness
    if lacking := [name for name, value in needed.items() if value is None]:
        raise InputError(f"{' and '.join(lacking)}: {model} cannot do without. Give as keywords.")

    def fraction(
        ghi: Any,
        zenith: Any,
        extraterrestrial: Any,
        solar_hour: Any = np.nan,
        day_of_year: Any = np.nan,
        daily_clearness: Any = np.nan,
        haze: Any = 0.0,
        albedo: Any = 0.2,
        altitude: Any = 0.0,
    ) -> tuple[np.ndarray, ...]:
        predictors = Predictors(
            np.maximum(ghi, 0),
            _angle(zenith).cos,
            extraterrestrial,
            eccentricity=extraterrestrial / SOLAR_CONSTANT,
            solar_hour=solar_hour % 24,
            day_of_year=day_of_year,
            daily_kt=daily_clearness,
            coefficients=separation.coefficients(round(60 * step_minutes)),
            haze=haze,
            albedo=albedo,
            pressure_ratio=pressure_ratio(altitude),
        )
        if separation.neighbour_kt:
            kt = np.where(predictors.cos_zenith > 0, separation.neighbour_kt(predictors), np.nan)
            if separation.needs_daily_kt:
                lag = max(round(60 / step_minutes), 1)
            else:
                lag = 1
            before, after = _neighbours(kt, lag)
            predictors = predictors._replace(kt_before=before, kt_after=after)
        return (np.clip(separation.function(predictors), 0, 1),)

    arguments = {"ghi": ghi, "zenith": zenith, "extraterrestrial": extraterrestrial, **needed}
    if separation.knows_haze:
        arguments |= {"haze": haze, "albedo": albedo}
    if separation.needs_pressure:
        arguments["altitude"] = altitude
    along_time = separation.neighbour_kt is not None
    return elementwise(fraction, {"diffuse_fraction": "1"}, arguments, along_time)[0]


def _neighbours(values: np.ndarray, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """The values ``lag`` steps before and after along the first axis; NaN beyond its ends."""
    values = np.atleast_1d(values)
    before, after = np.full_like(values, np.nan), np.full_like(values, np.nan)
    before[lag:], after[:-lag] = values[:-lag], values[lag:]
    return before, after


def mean_diffuse_fraction(
    model: str,
    period: str,
    clearness: ArrayLike,
    sunset_angle: ArrayLike = 90,
    *,
    noon_zenith: ArrayLike | None = None,
    altitude: ArrayLike = 0,
    haze: ArrayLike = 0,
    albedo: ArrayLike = 0.2,
) -> Array:
    """The diffuse fraction of a day's or a month's irradiation.

    Args:
        model: The name of a separation model for that period, such as `erbs`.
        period: `daily` or `monthly`.
        clearness: The period's GHI over its extraterrestrial irradiation on the horizontal.
        sunset_angle: The sunset hour angle in degrees: 90 for a day of twelve hours.
        noon_zenith: The solar zenith angle at noon in degrees. `haze` and `mixture` need it, and
            they alone use the next three.
        altitude: Metres above sea level.
        haze: Its [optical depth](models.md#beam-from-ghi-alone).
        albedo: That of the region.

    Returns:
        The period's DHI over its GHI, from 0 to 1.
    """
    periods = {"daily": SEPARATION["daily"], "monthly": SEPARATION["monthly"]}
    separation = chosen("model", model, chosen("period", period, periods))
    arguments: dict[str, Any] = {"clearness": clearness, "sunset_angle": sunset_angle}
    if separation.knows_haze:
        if noon_zenith is None:
            raise InputError(f"noon_zenith: {model} cannot do without. Give it as a keyword.")
        arguments |= {
            "noon_zenith": noon_zenith,
            "altitude": altitude,
            "haze": haze,
            "albedo": albedo,
        }

    def fraction(
        clearness: Any,
        sunset_angle: Any,
        noon_zenith: Any = 0.0,
        altitude: Any = 0.0,
        haze: Any = 0.0,
        albedo: Any = 0.2,
    ) -> tuple[np.ndarray, ...]:
        shape = np.broadcast(clearness, sunset_angle, noon_zenith, altitude, haze, albedo).shape
        clearness = np.broadcast_to(clearness, shape)
        days = clearness_of_days(clearness) if separation.is_by_day else clearness[None]
        day = Day(
            days,
            np.radians(sunset_angle),
            _angle(noon_zenith).cos,
            pressure_ratio(altitude),
            haze,
            albedo,
            coefficients=separation.coefficients(DAY),
        )
        fractions, weights = np.broadcast_arrays(separation.function(day), np.maximum(days, 1e-9))
        return (np.average(np.clip(fractions, 0, 1), axis=0, weights=weights),)

    return elementwise(fraction, {"diffuse_fraction": "1"}, arguments)[0]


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
) -> Array:
    """The sky's diffuse irradiance on a plane: pvlib's `poa_sky_diffuse`.

    With the sun below the horizon the sky is isotropic, as in a run. A level plane gets the model's
    own value, as in pvlib, where a run gives it exactly DHI.

    Args:
        model: The name of a transposition model, such as `perez`.
        ghi: Global horizontal irradiance in W/m².
        dhi: Diffuse horizontal irradiance in W/m².
        dni: Direct normal irradiance in W/m².
        zenith: The solar zenith angle in degrees.
        sun_azimuth: The solar azimuth in degrees: 0 is north and 90 east.
        tilt: The plane's tilt from the horizontal in degrees.
        azimuth: Where the plane faces, in degrees: 0 is north and 90 east.
        extraterrestrial: The irradiance above the atmosphere, normal to the beam, in W/m².
        solar_constant: In W/m². Only `hay-1993` uses it.

    Returns:
        The irradiance in W/m², circumsolar light included.
    """
    transposition = chosen("model", model, TRANSPOSITION).function

    def poa_sky_diffuse(**given: Any) -> tuple[np.ndarray, ...]:
        sun, slope = _vector(given["zenith"], given["sun_azimuth"]), _angle(given["tilt"])
        cos_aoi = aoi_projection(sun, _vector(given["tilt"], given["azimuth"]))
        ghi, dhi, dni = (np.maximum(given[name], 0) for name in ("ghi", "dhi", "dni"))
        sky = Sky(ghi, dhi, dni, sun.up, given["extraterrestrial"], given["solar_constant"])
        circumsolar, isotropic = transposition(sky, PlaneAngles(cos_aoi, slope.cos, slope.sin))
        is_day = sun.up > 0
        circumsolar = np.where(is_day, circumsolar, 0)
        view = open_sky_view(slope.cos)
        return (circumsolar + bounded_sky_diffuse(circumsolar, isotropic, dhi, view, is_day),)

    arguments = {
        "ghi": ghi,
        "dhi": dhi,
        "dni": dni,
        "zenith": zenith,
        "sun_azimuth": sun_azimuth,
        "tilt": tilt,
        "azimuth": azimuth,
        "extraterrestrial": extraterrestrial,
        "solar_constant": solar_constant,
    }
    return elementwise(poa_sky_diffuse, {"poa_sky_diffuse": "W m-2"}, arguments)[0]


def clear_sky(
    model: str,
    zenith: ArrayLike,
    extraterrestrial: ArrayLike,
    altitude: ArrayLike = 0,
    turbidity: ArrayLike = 3,
    climate: str = "midlatitude-summer",
) -> tuple[Array, Array]:
    """Irradiance under a cloudless sky.

    Args:
        model: `ineichen` or `hottel`.
        zenith: The solar zenith angle in degrees.
        extraterrestrial: The irradiance above the atmosphere, normal to the beam, in W/m².
        altitude: Metres above sea level.
        turbidity: The Linke turbidity factor, for `ineichen`.
        climate: For `hottel`: `tropical`, `midlatitude-summer`, `subarctic-summer` or
            `midlatitude-winter`.

    Returns:
        ghi: Global horizontal irradiance in W/m².
        dni: Direct normal irradiance in W/m².
    """
    function = chosen("model", model, CLEAR_SKY).function
    factors = chosen("climate", climate, clearsky.CLIMATES)

    def irradiance(
        zenith: Any, extraterrestrial: Any, altitude: Any, turbidity: Any
    ) -> tuple[np.ndarray, ...]:
        air = clearsky.Atmosphere(altitude, turbidity, factors)
        return tuple(function(_angle(zenith).cos, extraterrestrial, air))

    arguments = {
        "zenith": zenith,
        "extraterrestrial": extraterrestrial,
        "altitude": altitude,
        "turbidity": turbidity,
    }
    ghi, dni = elementwise(irradiance, {"ghi_clear": "W m-2", "dni_clear": "W m-2"}, arguments)
    return ghi, dni


def transmittances(dirt: str, incidence: ArrayLike, tilt: ArrayLike) -> tuple[Array, Array, Array]:
    """The shares of light that pass a module's glass and dirt, by Martin and Ruiz's model.

    Each is an incidence angle modifier (IAM) times the dirt's own transmittance.

    Args:
        dirt: `clean`, `low`, `medium` or `high`.
        incidence: The beam's angle of incidence (AOI) in degrees.
        tilt: The plane's tilt from the horizontal in degrees.

    Returns:
        direct: The share of beam and circumsolar light, from 0 to 1.
        sky: The share of the rest of the sky's diffuse light.
        ground: The share of the light that the ground reflects.
    """
    transmittance, a_r, c2 = chosen("dirt", dirt, iam.DIRT)

    def direct(incidence: Any) -> tuple[np.ndarray, ...]:
        return (transmittance * iam.martin_ruiz(_angle(incidence).cos, a_r),)

    def diffuse(tilt: Any) -> tuple[np.ndarray, ...]:
        slope = _angle(tilt)
        return (
            transmittance * iam.martin_ruiz_sky(slope.cos, slope.sin, a_r, c2),
            transmittance * iam.martin_ruiz_ground(slope.cos, slope.sin, a_r, c2),
        )

    sky, ground = elementwise(diffuse, {"sky": "1", "ground": "1"}, {"tilt": tilt})
    return elementwise(direct, {"direct": "1"}, {"incidence": incidence})[0], sky, ground
