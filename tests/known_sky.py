"""One synthetic sky with clear and dull days, as products store it, and its right sums by pvlib."""

from copy import copy
from functools import cache

import numpy as np
import pandas as pd
import skies
import xarray as xr

PLANES = {"east": {"tilt": 60, "azimuth": 90}, "west": {"tilt": 60, "azimuth": 270}}
GHI = "surface_downwelling_shortwave_flux_in_air"
_FINE = pd.Timedelta("5min")


class Sky:
    """Whole months at one place, in steps of five minutes, and a day more on either side."""

    def __init__(self, start, months, latitude, longitude, dullest=0.0, clearest=1.0):
        self.start = pd.Timestamp(start)
        self.end, self.place = self.start + pd.DateOffset(months=months), (latitude, longitude)
        day = pd.Timedelta("1D")
        times = pd.date_range(self.start - day, self.end + day, freq=_FINE, inclusive="left")
        middles = times + _FINE / 2
        sun = skies.sun(middles, latitude, longitude)
        up = np.cos(np.radians(sun.zenith.to_numpy())).clip(0)
        random, hours = np.random.default_rng(7), np.arange(len(times)) / 12
        knots = np.arange(0, hours[-1] + 30, 30)
        clear = np.interp(hours, knots, random.uniform(-0.2, 1.4, len(knots)))
        knots = np.arange(0, hours[-1] + 2, 2)
        clear = (clear + np.interp(hours, knots, random.normal(0, 0.12, len(knots)))).clip(0, 1)
        clear = dullest + (clearest - dullest) * clear
        dni = 1050 * np.exp(-0.14 / np.maximum(up, 0.01)) * clear**2 * (up > 0)
        ghi = dni * up + (110 + 600 * clear * (1 - clear) + 60 * (1 - clear)) * up
        self.fine = pd.DataFrame({"ghi": ghi, "bhi": dni * up}, times)
        for name, plane in PLANES.items():
            on_plane = skies.pvlib_plane(middles, ghi, latitude, longitude, plane, dni=dni)
            self.fine[f"gti_{name}"] = on_plane.poa_global.to_numpy()

    def late_in(self, month, minutes):
        """The same sky, by a clock that is off in one calendar month."""
        other, late = copy(self), self.fine.shift(pd.Timedelta(minutes=minutes) // _FINE)
        other.fine = self.fine.mask(
            pd.Series(self.fine.index.month == month, late.index), late, axis=0
        )
        return other

    def times(self, factor):
        """The same sky with more or less light."""
        other = copy(self)
        other.fine = factor * self.fine
        return other

    def sums(self, period="MS"):
        """kWh m-2."""
        return self.fine[self.start : self.end - _FINE].resample(period).sum() / 12_000

    def means(self, step="1h"):
        return self.fine[self.start : self.end - _FINE].resample(step).mean()

    def instants(self, step, delay="0min"):
        stamps = pd.date_range(self.start, self.end, freq=step, inclusive="left")
        wanted, known = (
            (stamps + pd.Timedelta(delay) - self.start),
            self.fine.index + _FINE / 2 - self.start,
        )
        seconds = wanted.total_seconds(), known.total_seconds()
        return pd.DataFrame(
            {name: np.interp(*seconds, self.fine[name]) for name in ("ghi", "bhi")}, stamps
        )

    def dataset(self, table, names, units="W m-2", shift="0h", **attributes):
        """On 2 × 2 cells that all have the same values. ``names`` are those of GHI and BHI."""
        place = [self.place[0], self.place[0] - 0.01], [self.place[1], self.place[1] + 0.01]
        times = table.index + pd.Timedelta(shift)
        parts = (
            skies.dataset(times, table[role].to_numpy()[:, None, None], *place, name, units=units)
            for role, name in zip(("ghi", "bhi"), names, strict=False)
        )
        return (
            xr.merge(parts, combine_attrs="override")
            .drop_attrs(deep=False)
            .assign_attrs(attributes)
        )

    def era5(self):
        return self.dataset(self.means() * 3600, ("ssrd", "fdir"), "J m**-2", "1h")

    def totals(self, restart="1D", step="1h", offset="0h"):
        """As ERA5-Land and forecasts have them."""
        sums = self.means(step) * pd.Timedelta(step).total_seconds()
        runs = (sums.index - pd.Timedelta(offset)).floor(restart)
        return self.dataset(sums.groupby(runs).cumsum(), ("ssrd", "fdir"), "J m**-2", step)

    def sarah(self):
        north, east = np.radians(self.place)
        delay = 371 + 2385 * np.arctan(
            6378 * np.sin(north) / (42164 - 6378 * np.cos(north) * np.cos(east))
        )
        attributes = {"institution": "EUMETSAT/CMSAF", "time_coverage_resolution": "PT30M"}
        return self.dataset(self.instants("30min", f"{delay:.0f}s"), ("SIS", "SID"), **attributes)

    def merra2(self):
        return self.dataset(self.means(), ("SWGDN",), shift="30min")

    def cams(self):
        names = ("global_horizontal_irradiation", "direct_horizontal_irradiation")
        return self.dataset(self.means("15min") / 4, names, "W h m-2", "15min", source="CAMS")

    def unnamed(self):
        """Hourly means, with nothing to say where they are stamped."""
        data = self.dataset(self.means(), ("light", "bhi"))
        data.light.attrs["standard_name"] = GHI
        return data


@cache
def sky(start="2015-05-01", months=1, latitude=50, longitude=10, **range_of_clearness):
    return Sky(start, months, latitude, longitude, **range_of_clearness)


def like_cdo(data, step, how):
    """As cdo's hourmean, daysum and so on. ``step`` is a period, or a count as for timselmean."""
    if isinstance(step, int):
        groups = np.arange(data.sizes["time"]) // step
    elif step == "1MS":
        groups = data.indexes["time"].to_period("M").astype("int64")
    else:
        groups = data.indexes["time"].floor(step)
    starts = np.flatnonzero(np.r_[True, groups[1:] != groups[:-1]])
    ends = np.r_[starts[1:], len(groups)] - 1
    first, last = data.time.values[starts], data.time.values[ends]
    result = data.isel(time=starts).drop_vars("time_bnds", errors="ignore").drop_encoding()
    method = {"max": "maximum"}.get(how, how)
    for name, variable in result.items():
        values = {"max": np.maximum}.get(how, np.add).reduceat(
            data[name].values.astype(float), starts
        )
        if how == "mean":
            values /= (ends - starts + 1)[:, None, None]
        result[name] = variable.copy(data=values.astype("f4"))
        if not isinstance(step, int):
            result[name].attrs = variable.attrs | {"cell_methods": f"time: {method}"}
    result = result.assign_coords(
        time=("time", first + (last - first) / 2, {"bounds": "time_bnds"})
    )
    if "time_bnds" in data:
        first, last = data.time_bnds.values[starts, 0], data.time_bnds.values[ends, 1]
    result["time_bnds"] = ("time", "bnds"), np.stack([first, last], 1)
    if isinstance(step, int):
        result = result.assign_attrs(history=f"cdo timsel{how},{step} in.nc out.nc")
    result.time.encoding["units"] = "seconds since 2000-01-01"
    return result
