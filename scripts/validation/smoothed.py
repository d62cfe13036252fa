"""The beam from GHI that is smoother than the real sky's, as a weather model's is."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from validation.sites import SEVEN, Site, annual_means, maps_of, root_mean_square, show, sun
from validation.steps import measurements, planes_at

_SUMS = ("dni", "fixed", "one_axis", "two_axes", "east_wall")
_HEADER = ["DNI", "fixed", "one axis", "two axes", "east wall"]
_METHODS = (("1h", "engerer2-haze"), ("1h", "mixture"), ("1D", "haze"), ("1D", "mixture"))


def smoothed_ghi(site: Site, ghi: pd.Series, hours: int) -> pd.Series:
    """Each hour gets the clearness of so many hours around it."""
    course = np.cos(np.radians(sun(site, ghi.index).zenith)).clip(lower=0) ** 1.15
    light, possible = (
        one.rolling(hours, center=True, min_periods=1).sum() for one in (ghi, course)
    )
    return (course * light / possible.clip(lower=0.2)).rename("ghi")


def station_errors(data: Path, hours: int, step: str, model: str) -> np.ndarray:
    """[station, sum], in percent."""
    found = []
    for site in SEVEN.values():
        table, expected = measurements(data, site)
        ghi = smoothed_ghi(site, table.ghi, hours) if hours > 1 else table.ghi
        ghi = ghi.resample(step).mean().to_frame()
        sums = annual_means(site, ghi, planes_at(site), separation=model)
        found.append([100 * (sums[name] / expected[name] - 1) for name in _SUMS])
    return np.array(found)


def smoothed(data: Path) -> None:
    """The stations' GHI after smoothing; and ERA5's at Berlin, beside its own beam."""
    rows = []
    for hours in (1, 25, 73):
        for step, model in _METHODS:
            found = station_errors(data, hours, step, model).T
            scores = (f"{one.mean():+.1f} / {root_mean_square(one):.1f}" for one in found)
            rows.append([f"{hours} h", step, model, *scores])
    header = ["smoothed over", "step", "model", *_HEADER]
    show("Bias / RMS error of the annual sum at seven stations, %", header, rows)

    source, planes = data / "grids/ERA5_example_data.nc", planes_at(Site("", 52.6, 13.1))
    names = ["dni", *(f"gti_{name}" for name in _SUMS[1:])]
    own = maps_of(source, "monthly", planes=planes)[names].sum("time").mean()
    ghi = xr.load_dataset(source).ssrd.rename("ghi") / 3600
    ghi = ghi.assign_coords(time=ghi.time - np.timedelta64(1, "h")).sel(time="2017")
    rows = []
    for step, model in (*_METHODS, ("1MS", "haze")):
        with tempfile.TemporaryDirectory() as folder:
            means = ghi.resample(time=step).mean().drop_attrs().assign_attrs(units="W m-2")
            means.to_netcdf(files := Path(folder, "ghi.nc"))
            tables = {"input": {"stamp": "start"}, "model": {"separation": model}}
            sums = maps_of(files, "monthly", planes=planes, **tables)[names].sum("time").mean()
        rows.append([step, model, *(f"{100 * (sums[one] / own[one] - 1):+.1f}" for one in names)])
    show("From ERA5's GHI at Berlin, beside its own beam, %", ["step", "model", *_HEADER], rows)
