"""Albedo from files, against the ground-reflected sum worked out by hand: Σ albedo × GHI × V."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import skies
import xarray as xr
from rasters import UTM, write_raster

import gridsolar
from gridsolar.pipeline import sizing

WALL = {"planes": {"wall": {"tilt": 90}}, "output": {"components": True}}
COARSE = {"latitudes": (47, 45, 43), "longitudes": (3, 6, 9)}


def albedo(times, values, name="fal", units="1", latitudes=(45, 44), longitudes=(5, 6, 7)):
    values = np.asarray(values)
    if values.ndim == 1:
        values = values[:, None, None]
    return skies.dataset(pd.DatetimeIndex(times), values, latitudes, longitudes, name, units=units)


def labelled(dimension, labels, values=(0.3,) * 12):
    data = albedo(pd.date_range("2000", periods=12), values).rename(time=dimension)
    return data.assign_coords({dimension: list(labels)})


def wander(times, seed=0):
    return np.random.default_rng(seed).uniform(0.1, 0.9, len(times))


def reflected(sky, values):
    """Monthly kWh m-2 on a wall, from hourly GHI and an albedo for each hour."""
    values = np.asarray(values)
    if values.ndim == 1:
        values = values[:, None, None]
    return (sky.ghi * values / 2000).resample(time="1MS").sum()


@pytest.fixture(scope="module")
def sky():
    return skies.instants("2021-02-01", 59)


@pytest.fixture
def run(maps, tmp_path):
    def call(sky, files, **tables):
        if isinstance(files, xr.Dataset):
            files.to_netcdf(files := tmp_path / "albedo.nc")
        return maps(sky, model={"albedo": files}, **WALL | tables)

    return call


@pytest.mark.parametrize(
    ("step", "stamped", "holds"),
    [
        ("1h", "0h", "nearest"),
        ("3h", "0h", "nearest"),
        ("1D", "0h", "ffill"),
        ("1D", "12h", "ffill"),
        ("8D", "0h", "ffill"),
        ("1MS", "0h", "ffill"),
        ("1MS", "14D", "ffill"),
    ],
)
def test_any_step_on_another_grid(run, sky, step, stamped, holds):
    starts = pd.date_range("2021-01-01", "2021-05-01", freq=step)
    values = pd.Series(wander(starts), starts)
    result = run(sky, albedo(starts + pd.Timedelta(stamped), values, **COARSE))
    expected = reflected(sky, values.reindex(sky.indexes["time"], method=holds))
    np.testing.assert_allclose(result.monthly.ground_wall, expected, rtol=1e-5)
    assert "fal every" in result.attrs["gridsolar_albedo"]


def test_a_finer_grid_is_averaged_and_any_tiling_agrees(run, sky, monkeypatch):
    days = pd.date_range("2021-02-01", "2021-03-31")
    values = np.random.default_rng(1).uniform(0.1, 0.9, (len(days), 4, 6))
    fine = albedo(
        days, values, latitudes=43.75 + np.arange(4) / 2, longitudes=4.75 + np.arange(6) / 2
    )
    result = run(sky, fine)
    means = fine.fal.coarsen(lat=2, lon=2).mean().sortby("lat", ascending=False)
    expected = reflected(sky, means.reindex(time=sky.time, method="ffill"))
    np.testing.assert_allclose(result.monthly.ground_wall, expected, rtol=1e-3)
    monkeypatch.setattr(sizing, "USUAL_CELLS", 2)
    skies.assert_same(result, run(sky, fine), groups=["monthly"])


@pytest.mark.parametrize("step", ["1D", "1MS"])
@pytest.mark.parametrize("at_night", [0, np.nan])
def test_hourly_albedo_is_weighted_by_the_sun_over_longer_steps(run, step, at_night):
    sky = skies.means("2021-02-01", 59, [45], [5], step)
    hours = pd.date_range("2021-02-01T00:30", "2021-03-31T23:30", freq="1h")
    up = np.cos(np.radians(skies.sun(hours, 45, 5).zenith.to_numpy())).clip(0)
    values = np.where(up > 0, wander(hours), at_night)
    result = run(sky, albedo(hours, values), input={"step": step})
    weighted = pd.DataFrame({"total": np.nan_to_num(values) * up, "weight": up, "hours": 1}, hours)
    means = weighted.resample(step).sum().eval("total / weight * hours")
    np.testing.assert_allclose(result.monthly.ground_wall, reflected(sky, means), rtol=1e-3)
    assert "albedo" not in result.attrs["gridsolar_warnings"]


def test_albedo_twice_a_day_is_that_of_noon(run):
    sky = skies.means("2021-02-01", 28, [45], [5], "1D")
    times = pd.date_range("2021-02-01", "2021-03-01", freq="12h")
    result = run(sky, albedo(times, 0.6 * (times.hour == 12)))
    np.testing.assert_allclose(result.monthly.ground_wall, 24 * reflected(sky, 0.6), rtol=1e-4)


def test_no_albedo_at_night_is_no_gap(run, sky):
    data = albedo(sky.indexes["time"], np.where(sky.ghi > 0, 0.6, np.nan))
    result = run(sky, data)
    np.testing.assert_allclose(result.monthly.ground_wall, reflected(sky, 0.6), rtol=1e-5)
    assert "albedo" not in result.attrs["gridsolar_warnings"]


@pytest.mark.parametrize("dates", ["CF", "integers", "%Y_%m_%d_albedo", "%b", "%B %Y", "albedo_%m"])
def test_twelve_months_dated_from_october(run, sky, tmp_path, dates):
    months = pd.date_range("2015-10-01", periods=12, freq="1MS")
    given = albedo(months, months.month / 20)
    if dates == "integers":
        given = labelled("date", months.strftime("%Y%m%d").astype(int), months.month / 20)
    elif dates != "CF":
        given = write_raster(tmp_path / "a.tif", given.fal, "EPSG:4326", 4.5, 45.5, 1)
        with rasterio.open(given, "r+") as raster:
            raster.descriptions = tuple(months.strftime(dates))
    result = run(sky, given)
    expected = reflected(sky, sky.time.dt.month / 20)
    np.testing.assert_allclose(result.monthly.ground_wall, expected, rtol=1e-5)


@pytest.mark.parametrize("given", ["glob", "folder", "list", "zip", "named", "named folder"])
def test_a_file_for_each_month_in_percent(run, sky, tmp_path, given):
    (folder := tmp_path / "snow").mkdir()
    days = pd.date_range("2021-02-01", "2021-03-31")
    data = albedo(days, 100 * (values := wander(days)), "sal", "%")
    for month, part in data.assign(quality=data.sal * 0).groupby("time.month"):
        part.to_netcdf(folder / f"{9 - month}.nc")
    with zipfile.ZipFile(tmp_path / "snow.zip", "w") as archive:
        for path in folder.iterdir():
            archive.write(path, path.name)
    setting = {
        "glob": f"{folder}/*.nc",
        "folder": folder,
        "list": sorted(map(str, folder.iterdir())),
        "zip": tmp_path / "snow.zip",
        "named": f"{folder}/*.nc:sal",
        "named folder": f"{folder}:sal",
    }
    expected = reflected(sky, np.repeat(values, 24))
    np.testing.assert_allclose(run(sky, setting[given]).monthly.ground_wall, expected, rtol=1e-5)


def test_gaps_take_the_months_mean_and_are_reported(run, sky):
    days = pd.date_range("2021-02-01", "2021-03-31")
    data = albedo(days, wander(days)).copy(deep=True)
    data.fal[3:9, 0, 0] = np.nan
    data.fal[28:, 1, 2] = np.nan
    result = run(sky, data.drop_isel(time=40))
    data.fal[40] = np.nan
    monthly = data.fal.resample(time="1MS").mean().reindex(time=days, method="ffill")
    filled = data.fal.fillna(monthly).fillna(0.2)
    expected = reflected(sky, np.repeat(filled.values, 24, axis=0))
    np.testing.assert_allclose(result.monthly.ground_wall, expected, rtol=1e-5)
    warnings = " ".join(json.loads(result.attrs["gridsolar_warnings"]))
    assert "the cell's mean for that month is used" in warnings
    assert "so 0.2 is used" in warnings


def test_what_cannot_serve_is_refused(run, sky):
    days = pd.date_range("2021-02-01", "2021-03-31")
    for data, words in (
        (albedo(days[:28], wander(days[:28])), "nothing for 2021-03"),
        (albedo(days, 100 * wander(days)), "outside"),
        (albedo(days, wander(days), longitudes=(100, 101)), "lies outside the map"),
        (albedo(["2020-07-01", "2021-07-01", "2022-07-01"], [0.1] * 3), "no time bounds"),
        (albedo(["2021-01-01", "2021-03-01", "2021-05-01"], [0.1] * 3), "no time bounds"),
        (albedo(days, wander(days), units="%"), "no value is above"),
        (albedo(days, wander(days), "sd", "m"), "its only variable is sd"),
        (labelled("year", range(2010, 2022)), "not the twelve months"),
        (labelled("date", range(20210101, 20210113)), "nothing for 2021-02"),
    ):
        with pytest.raises(gridsolar.InputError, match=words):
            run(sky, data)


@pytest.mark.slow
def test_every_way_to_run_gets_the_same_albedo(run, cli, tmp_path):
    sky = skies.instants("2021-02-01", 28, (46.5, 45.5), (8.5, 9.5))
    sky["ghi"] = sky.ghi.copy(data=np.broadcast_to(sky.ghi[:, :1, :1], sky.ghi.shape))
    days = pd.date_range("2021-02-01", "2021-02-28")
    snow = albedo(days, values := wander(days), **COARSE)
    expected = reflected(sky, np.repeat(values, 24))
    plain = write_raster(tmp_path / "plain.tif", np.zeros((8, 8)), *UTM)
    shaded = run(sky, snow, terrain={"dem": plain}).monthly
    np.testing.assert_allclose(shaded.ground_wall, expected[0, 0, 0].item(), rtol=2e-3)

    lazy = gridsolar.irradiation(sky, model={"albedo": tmp_path / "albedo.nc"}, **WALL)
    np.testing.assert_allclose(lazy.ground_wall, expected, rtol=1e-5)

    sky.to_netcdf("sky.nc")
    settings = ("--set=model.albedo=albedo.nc", "--set=output.components=true")
    cli("site", "sky.nc", "--lat=46.5", "--lon=8.5", "--plane=wall:tilt=90", *settings, "-o=a.csv")
    series = pd.read_csv("a.csv", comment="#")
    assert series.ground_wall.sum() / 1000 == pytest.approx(expected[0, 0, 0].item(), rel=1e-3)


def test_a_path_on_the_command_line_starts_in_the_working_folder(cli, sky):
    sky.to_netcdf("sky.nc")
    albedo(["2021-02-01", "2021-03-01"], [0.3, 0.4], "snow").to_netcdf("snow.nc")
    Path("elsewhere").mkdir()
    Path("elsewhere/job.toml").write_text('input.files = "../sky.nc"')
    outcome = cli("run", "elsewhere/job.toml", "-o=out.zarr", "--set=model.albedo=sn*.nc:snow")
    assert outcome.status == 0, outcome.err
    assert "snow every" in outcome.out + outcome.err


def test_a_changed_file_redoes_its_months_alone(cli, sky):
    sky.to_netcdf("sky.nc")
    for month in ("02", "03"):
        albedo([f"2021-{month}-01"], [0.3]).to_netcdf(f"albedo{month}.nc")
    words = ("run", "sky.nc", "-o=out.zarr", "--plane=wall:tilt=90")
    words += ("--set=model.albedo=albedo*.nc", "--set=output.components=true")
    assert cli(*words).status == 0
    albedo(["2021-03-01"], [0.8]).assign_attrs(version=2).to_netcdf("albedo03.nc")
    outcome = cli(*words)
    assert outcome.status == 0, outcome.err
    expected = reflected(sky, np.where(sky.time.dt.month == 2, 0.3, 0.8))
    found = xr.open_zarr("out.zarr", group="monthly").ground_wall
    np.testing.assert_allclose(found, expected, rtol=1e-5)
