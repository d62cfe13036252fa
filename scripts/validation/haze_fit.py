"""Fitting the constants of the haze model to stations and atlases, on arrays and without a run."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import least_squares

from gridsolar.core.time import DAY, Month
from gridsolar.physics import haze
from gridsolar.physics.disaggregation import (
    LOW_SUN_DIMMING,
    clearness_of_days,
    daily_profile_coefficients,
    low_sun_dimming,
    sky_states,
)
from gridsolar.physics.separation_daily import Day, haze_daily
from gridsolar.physics.solar_position import (
    SOLAR_CONSTANT,
    Angle,
    cos_sunset,
    daily_mean_cos_zenith,
    spa,
    sun_vector,
)
from gridsolar.physics.transposition import PlaneAngles, Sky, perez
from gridsolar.sources.clearsky_tables import altitude, regional_turbidity
from validation.sites import SEVEN
from validation.steps import measurements

MONTHS = Month(2021, 1).through(Month(2021, 12))
DAYS_IN_MONTHS = np.array([month.days() for month in MONTHS])
_FIRST_GUESS = haze.Constants(3.5, 0.5, 0.85)


class Weights(NamedTuple):
    """Of each mean squared error, in percent. All but the two atlases are measurements."""

    stations: float = 4.0  # their annual DNI, from days and from months
    atlas: float = 1.0
    inpe: float = 1.0
    single_days: float = 0.5
    planes: float = 20.0  # Their errors are a third of DNI's.


class Means:
    """Daily or monthly means of GHI in W m-2, [time, place], with their sun and atmosphere."""

    def __init__(
        self,
        ghi: np.ndarray,
        noons: np.ndarray,
        latitude: np.ndarray,
        longitude: np.ndarray,
        are_months: bool,
        substeps: int = 8,
    ) -> None:
        sun, place = spa(noons[:, None]), Angle.of(np.radians(latitude))
        declination = Angle.of(sun.declination)
        self._dni_extra = SOLAR_CONSTANT * sun.eccentricity
        self._ghi_extra = self._dni_extra * daily_mean_cos_zenith(place, declination)
        clearness = np.minimum(ghi / self._ghi_extra, 1)
        offset, amplitude = place.sin * declination.sin, place.cos * declination.cos
        self._day = Day(
            clearness_of_days(clearness) if are_months else clearness[None],
            np.arccos(cos_sunset(place, declination)),
            offset + amplitude,
            haze.pressure_ratio(altitude(latitude, longitude)),
        )
        self._turbidity = np.array(
            [regional_turbidity(latitude, longitude, Month.containing(one).month) for one in noons]
        )
        self._a, b = daily_profile_coefficients(place, declination)
        shares = (np.arange(substeps) + 0.5)[:, None, None, None] / substeps
        hour_angle = Angle.of(shares * self._day.sunset_hour_angle)
        self._course, self._sun = b * hour_angle.cos, sun_vector(place, declination, hour_angle)
        self._dimming = low_sun_dimming(self._sun.up, LOW_SUN_DIMMING)
        self._tilt = Angle.of(np.radians(np.round(latitude - 10)))

    def _components(self) -> tuple[np.ndarray, np.ndarray]:
        """Each substep's part of the day's DNI and DHI, by the present ``haze.CONSTANTS``."""
        day = self._day._replace(
            haze=haze.haze_depth(self._turbidity), coefficients=haze.CONSTANTS[2:]
        )
        fraction, ghi, up = haze_daily(day), day.K * self._ghi_extra, self._sun.up
        profile = np.maximum(self._a - fraction + self._course, 1e-4) * self._dimming
        dni = ghi * (1 - fraction) * profile / (profile * up).sum(axis=0)
        return dni, ghi * fraction * up / up.sum(axis=0)

    def dni(self) -> np.ndarray:
        return self._components()[0].sum(axis=0).mean(axis=0)

    def planes(self) -> np.ndarray:
        """The means on a fixed plane that faces south, and on a two-axis tracker."""
        up, tilt, sums = self._sun.up, self._tilt, []
        time = self._day.sunset_hour_angle / np.pi / len(up)
        dni, dhi = (one / time for one in self._components())
        for plane in (
            PlaneAngles(
                np.maximum(tilt.cos * up - tilt.sin * self._sun.north, 0), tilt.cos, tilt.sin
            ),
            PlaneAngles(1.0, up, np.sqrt(1 - up**2)),
        ):
            total = 0
            for state in sky_states(dni, up, self._dni_extra):
                sky = Sky(dhi + state.dni * up, dhi, state.dni, up, self._dni_extra, SOLAR_CONSTANT)
                ground = 0.1 * sky.ghi * (1 - plane.cos_tilt)
                total += state.share * (state.dni * plane.cos_aoi + sum(perez(sky, plane)) + ground)
            sums.append((total * time).sum(axis=0).mean(axis=0))
        return np.array(sums)


class Atlas(NamedTuple):
    ghi: np.ndarray  # W m-2, [month, place]
    dni: np.ndarray  # kWh m-2 a year
    latitude: np.ndarray
    longitude: np.ndarray

    def where(self, is_kept: np.ndarray) -> "Atlas":
        return Atlas(*(one[..., is_kept] for one in self))


@cache
def atlases(data: Path) -> tuple[Atlas, Atlas]:
    """The Global Solar Atlas, and INPE's."""
    cells = xr.load_dataset(data / "atlas/monthly_ghi_with_atlas_dni.nc")
    cells = cells.stack(cell=("lat", "lon")).dropna("cell")
    table = pd.read_csv(data / "atlas/inpe_brazil_monthly.csv")
    ghi, dni = (table.filter(like=f"{name}_").to_numpy().T for name in ("ghi", "dni"))
    return (
        Atlas(
            *(
                cells[name].to_numpy().astype(float)
                for name in ("ghi", "atlas_annual", "lat", "lon")
            )
        ),
        Atlas(ghi / 24, DAYS_IN_MONTHS @ dni / 1000, table.lat.to_numpy(), table.lon.to_numpy()),
    )


@cache
def _station(data: Path, name: str) -> tuple[Means, np.ndarray, Means, np.ndarray]:
    """Its days and their DNI; its months and their lengths."""
    site = SEVEN[name]
    hours, place = measurements(data, site)[0], np.array([[site.latitude], [site.longitude]])
    days, months = (hours.resample(step).mean() for step in ("1D", "MS"))
    noons = [one.index.as_unit("s").asi8 + DAY // 2 for one in (days, months)]
    return (
        Means(days[["ghi"]].to_numpy(), noons[0], *place, are_months=False),
        days.dni.to_numpy(),
        Means(months[["ghi"]].to_numpy(), noons[1] + 15 * DAY, *place, are_months=True),
        months.index.days_in_month.to_numpy(),
    )


@contextmanager
def using(constants: haze.Constants) -> Iterator[None]:
    shipped, haze.CONSTANTS = haze.CONSTANTS, constants
    try:
        yield
    finally:
        haze.CONSTANTS = shipped


def fit(
    data: Path, stations: list[str], atlas: Atlas, inpe: Atlas, weights: Weights
) -> haze.Constants:
    """By least squares. An atlas's bias counts once more, beside its cells' errors."""
    noons = np.array([month.start() + 15 * DAY for month in MONTHS])
    maps = [
        (
            Means(one.ghi, noons, one.latitude, one.longitude, are_months=True, substeps=4),
            one.dni,
            weight,
        )
        for one, weight in ((atlas, weights.atlas), (inpe, weights.inpe))
        if one.dni.size and weight
    ]

    def residuals(constants: np.ndarray) -> np.ndarray:
        haze.CONSTANTS, parts = haze.Constants(*constants), []
        for means, dni, weight in maps:
            errors = 0.024 * DAYS_IN_MONTHS @ means.dni() / dni - 1
            parts += [(errors, weight), (errors.mean(keepdims=True), weight)]
        for name in stations:
            days, dni, months, lengths = _station(data, name)
            daily = days.dni()[:, 0]
            sums = np.array([daily.sum(), lengths @ months.dni()[:, 0]])
            parts.append((sums / dni.sum() - 1, weights.stations / len(stations)))
            expected = measurements(data, SEVEN[name])[1]
            planes = [days.planes()[..., 0].sum(axis=1), months.planes()[..., 0] @ lengths]
            planes = (
                0.024
                * np.array(planes)
                / (len(lengths) / 12)
                / [expected["fixed"], expected["two_axes"]]
            )
            parts.append((planes.ravel() - 1, weights.planes / len(stations)))
            parts.append(((daily - dni) / dni.mean(), weights.single_days / len(stations)))
        return np.concatenate([100 * one * np.sqrt(weight / one.size) for one, weight in parts])

    with using(_FIRST_GUESS):
        found = least_squares(residuals, _FIRST_GUESS, x_scale=_FIRST_GUESS, ftol=1e-5)
    return haze.Constants(*found.x.tolist())
