"""A network's observations, and what the sky could have given them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gridsolar.core.grid import EARTH_RADIUS, unit_vectors
from gridsolar.core.time import DAY, HOUR, MONTH, YEAR, Month, day_of_year, period_bounds
from gridsolar.io.tables.reader import Table
from gridsolar.physics.clearsky import Atmosphere, ineichen
from gridsolar.physics.solar_position import (
    SOLAR_CONSTANT,
    Angle,
    cos_sunset,
    daily_mean_cos_zenith,
    position,
    spa,
    sun_vector,
)
from gridsolar.sources.clearsky_tables import atmosphere
from gridsolar.stations.reading.columns import no_column

STEPS = {"daily": DAY, "monthly": MONTH, "annual": YEAR}
#: As for a store: a period has a sum if this share of its extraterrestrial irradiation is covered.
LEAST_COVERAGE = 0.9
_ROWS_AT_A_TIME = 200_000
_SAME_PLACE_KM = 0.01


class ClearSky:
    """Ineichen's cloudless sky over some places; pvlib's table fills in unknown elevations."""

    def __init__(
        self, latitude: np.ndarray, longitude: np.ndarray, elevation: np.ndarray | float = np.nan
    ) -> None:
        self._latitude, self._longitude = latitude, longitude
        quarters = [
            atmosphere(latitude, longitude, Month(2001, month), "auto") for month in (2, 5, 8, 11)
        ]
        self._turbidity = np.array(
            [one[f"linke_{month}_month"] for one in quarters for month in ("last", "this", "next")]
        )
        elevation = np.where(np.isnan(elevation), quarters[0]["altitude"], elevation)
        self._altitude = np.clip(elevation, -400, 6000)

    def days(self, midnights: np.ndarray) -> np.ndarray:
        """[(extraterrestrial GHI, clear-sky GHI, clear-sky DNI), day, place]: mean W m-2."""
        sun = spa(midnights[:, None] + DAY / 2)
        latitude, declination = Angle.of(np.radians(self._latitude)), Angle.of(sun.declination)
        sunset, dni_extra = (
            np.arccos(cos_sunset(latitude, declination)),
            SOLAR_CONSTANT * sun.eccentricity,
        )
        air, shares = (
            Atmosphere(self._altitude, self._turbidity[_month_index(midnights)]),
            (np.arange(16) + 0.5) / 16,
        )
        heights = (sun_vector(latitude, declination, Angle.of(one * sunset)).up for one in shares)
        clear = sum(np.array(ineichen(one, dni_extra, air)) for one in heights)
        ghi_extra = dni_extra * daily_mean_cos_zenith(latitude, declination)
        return np.array([ghi_extra, *(clear / len(shares) * sunset / np.pi)])

    def spans(self, places: np.ndarray, starts: np.ndarray, seconds: int) -> np.ndarray:
        """The same three and cos z, [4, row]: means over part of a day."""
        count = min(max(seconds // 600, 1), 12)
        times = starts + (np.arange(count)[:, None] + 0.5) * seconds / count
        cos_zenith = np.maximum(
            position(times, self._latitude[places], self._longitude[places]).up, 0
        )
        dni_extra = SOLAR_CONSTANT * spa(starts).eccentricity
        air = Atmosphere(self._altitude[places], self._turbidity[_month_index(starts), places])
        return np.array(
            [dni_extra * cos_zenith, *ineichen(cos_zenith, dni_extra, air), cos_zenith]
        ).mean(axis=1)


def _month_index(seconds: np.ndarray) -> np.ndarray:
    return np.asarray(seconds.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12)


@dataclass(frozen=True, eq=False)
class Network:
    """``rows`` has station (a place in ``sites``), start (seconds, UTC), and the measured columns.

    Irradiance is the mean over a step, in W m-2.
    """

    sites: pd.DataFrame  # name, lat, lon, elevation
    rows: pd.DataFrame
    step: int
    table: Table  # as it was read, with one row for each of ``rows``
    units: str | None
    detected: dict[str, str]
    is_typical: bool = False  # whether its months come from different years
    cautions: tuple[str, ...] = ()
    is_flagged: np.ndarray | None = None  # for each row, by the user's own qc_ok

    def measured(self, name: str) -> np.ndarray:
        if name not in self.rows:
            raise no_column(self.table, name)
        return np.asarray(self.rows[name].to_numpy())

    @cached_property
    def seconds(self) -> np.ndarray:
        """The length of each row's step."""
        starts = self.rows.start.to_numpy()
        if self.step > DAY:
            return period_bounds(starts, self.step)[1] - starts
        return np.broadcast_to(self.step, len(starts))

    @cached_property
    def clear_sky(self) -> ClearSky:
        return ClearSky(
            self.sites.lat.to_numpy(), self.sites.lon.to_numpy(), self.sites.elevation.to_numpy()
        )

    @cached_property
    def _days(self) -> np.ndarray:
        """``ClearSky.days`` for each day of the year and station, added up from 1 January."""
        midnights = Month(2020, 1).start() + DAY * np.arange(366)
        return np.pad(np.cumsum(self.clear_sky.days(midnights), axis=1), ((0, 0), (1, 0), (0, 0)))

    def possible(self, stations: np.ndarray, starts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """As ``ClearSky.days``, [3, row]: mean W m-2 over whole days."""
        first, days = day_of_year(starts) - 1, seconds // DAY
        return np.asarray(
            (self._days[:, first + days, stations] - self._days[:, first, stations]) / days
        )

    @cached_property
    def sky(self) -> np.ndarray:
        """For each row: the three of ``ClearSky.days``, and for sub-daily steps cos z."""
        stations, starts = self.rows.station.to_numpy(), self.rows.start.to_numpy()
        if self.step >= DAY:
            return self.possible(stations, starts, self.seconds)
        parts = (
            slice(first, first + _ROWS_AT_A_TIME)
            for first in range(0, len(starts), _ROWS_AT_A_TIME)
        )
        return np.hstack(
            [self.clear_sky.spans(stations[part], starts[part], self.step) for part in parts]
        )

    @cached_property
    def distances(self) -> np.ndarray:
        """km along the sphere, [station, station]."""
        points = unit_vectors(self.sites.lat.to_numpy(), self.sites.lon.to_numpy())
        return arc_km(points, points)

    def colocated(self) -> str | None:
        """A message about two stations that stand at one place, if any do."""
        pairs = np.argwhere(np.triu(self.distances < _SAME_PLACE_KM, 1))
        if len(pairs):
            return f"the stations {' and '.join(self.sites.name[pairs[0]])} stand at one place"
        return None

    def sums(self, name: str, step: int, is_good: np.ndarray) -> pd.Series:
        """kWh m-2 by station and start of period, where good rows cover enough of the period."""
        starts, values = self.rows.start.to_numpy(), self.measured(name)
        is_good = is_good & np.isfinite(values)
        hours = self.seconds[is_good] / HOUR
        # A gap under a low sun costs little GHI, but much DNI.
        measure = 2 if name == "dni" else 0
        rows = pd.DataFrame(
            {
                "station": self.rows.station.to_numpy()[is_good],
                "start": period_bounds(starts[is_good] + min(self.step, DAY) // 2, step)[0],
                "energy": np.maximum(values[is_good], 0) * hours / 1000,
                "possible": self.sky[measure][is_good] * hours,
            }
        )
        found = rows.groupby(["station", "start"]).sum()
        if step == self.step:
            return found.energy
        stations, firsts = (found.index.get_level_values(level).to_numpy() for level in (0, 1))
        seconds = period_bounds(firsts, step)[1] - firsts
        whole = self.possible(stations, firsts, seconds)[measure] * seconds / HOUR
        coverage = np.where(whole > 0, found.possible / np.maximum(whole, 1e-9), 1)
        # The two sums of what is possible differ a little, as a day need not be a solar day.
        return (found.energy / np.where(coverage > 0.985, 1, coverage))[coverage >= LEAST_COVERAGE]


def arc_km(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    from scipy.spatial.distance import cdist

    return km_of_chords(cdist(points, others))


def km_of_chords(chords: np.ndarray) -> np.ndarray:
    """Along the Earth's surface, from straight distances between unit vectors."""
    return np.asarray(2 * EARTH_RADIUS / 1000 * np.arcsin(np.minimum(chords / 2, 1)))
