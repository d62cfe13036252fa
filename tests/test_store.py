"""The store as other libraries read it, and what its numbers mean."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rioxarray  # noqa: F401
import skies
import xarray as xr
import zarr
from stores import load_store

import gridsolar
from gridsolar.pipeline import sizing


@pytest.fixture(scope="module")
def years():
    data = skies.means("2019-01-01", 1096, step="1D", latitudes=(45, 44), longitudes=(5, 6))
    return data.assign(ghi=data.ghi * (1 - 0.05 * (data.time.dt.year - 2019)).astype("f4"))


@pytest.fixture(scope="module")
def store(years, tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    years.to_netcdf(folder / "in.nc")
    output = {"store": folder / "out.zarr", "periods": ["daily", "monthly", "annual", "longterm"]}
    return gridsolar.run({"input": {"files": folder / "in.nc"}, "output": output})


def test_groups_and_sums(store, years):
    tree = xr.open_datatree(store)
    assert set(tree.children) == {
        "daily",
        "monthly",
        "annual",
        "longterm",
        "longterm_monthly",
        "static",
    }
    daily = years.ghi.astype(float) * 0.024
    annual, monthly = daily.resample(time="YS").sum(), daily.resample(time="MS").sum()
    expected = {
        "daily": daily,
        "monthly": monthly,
        "annual": annual,
        "longterm": annual.mean("time"),
        "longterm_monthly": monthly.groupby("time.month").mean(),
    }
    for group, values in expected.items():
        found = tree[group].ghi
        assert (found.dtype, found.units, found.lat.dtype) == (np.float32, "kWh m-2", np.float64)
        xr.testing.assert_allclose(found.drop_vars("spatial_ref"), values, rtol=1e-5)
    spread = annual.std("time", ddof=1)
    np.testing.assert_allclose(tree.longterm.ghi_std, spread, rtol=1e-3)
    np.testing.assert_allclose(
        tree.longterm.ghi_p90, annual.mean("time") - 1.2816 * spread, rtol=1e-4
    )
    assert (tree.longterm.years == 3).all()
    assert str(tree.monthly.time_bnds.values[1, 1])[:10] == "2019-03-01"
    np.testing.assert_array_equal(tree.static.tilt_tilted, [[35, 35], [34, 34]])


def test_root_attributes_hold_what_was_detected_and_can_be_run_again(store, tmp_path):
    attributes = dict(zarr.open_group(store, mode="r").attrs)
    assert (attributes["complete"], attributes["gridsolar_format"]) == (True, 2)
    config = json.loads(attributes["gridsolar_config"])
    assert {"product": "cf", "ghi": "ghi", "step": "1D", "units": "W m-2"}.items() <= config[
        "input"
    ].items()
    config["output"]["store"] = tmp_path / "again.zarr"
    skies.assert_same(load_store(store), load_store(gridsolar.run(config)))


def test_rioxarray_and_gdal_find_the_crs(store):
    for group in xr.open_datatree(store).children:
        data = xr.open_zarr(store, group=group)
        assert (
            data[next(name for name in data if "lat" in data[name].dims)].rio.crs.to_epsg() == 4326
        )
    with rasterio.open(f'ZARR:"{store}":/longterm/ghi') as raster:
        assert raster.crs.to_epsg() == 4326
        assert tuple(raster.bounds) == (4.5, 43.5, 6.5, 45.5)
        np.testing.assert_array_equal(raster.read(1), xr.open_zarr(store, group="longterm").ghi)


@pytest.mark.skipif(not shutil.which("gdalinfo"), reason="gdalinfo is not installed")
def test_the_systems_gdal_reads_it(store):
    report = subprocess.check_output(["gdalinfo", f'ZARR:"{store}":/longterm/ghi'], text=True)
    assert "WGS 84" in report
    assert "Origin = (4.5" in report


def test_a_missing_day_is_scaled_up_and_too_many_are_nan(maps):
    data = skies.instants("2021-03-01", 61)
    data["ghi"][:, 0, 0] = np.nan
    gaps = data.time.dt.dayofyear.isin([70, 100, 101, 102, 103, 104])
    whole, result = (
        maps(data).monthly,
        maps(data.isel(time=~gaps), output={"periods": ["daily", "monthly", "annual"]}),
    )
    march, april = (
        result.monthly.isel(time=0, lat=1, lon=1),
        result.monthly.isel(time=1, lat=1, lon=1),
    )
    position = skies.sun(data.indexes["time"], 44, 6)
    top = (position.top * np.cos(np.radians(position.zenith)).clip(lower=0)).to_numpy()[:744]
    share = top[~gaps[:744]].sum() / top.sum()
    assert march.coverage.item() == pytest.approx(share, abs=1e-3)
    assert march.ghi.item() == pytest.approx(
        data.ghi[:744, 1, 1][~gaps[:744]].sum().item() / 1000 / share, rel=1e-3
    )
    assert np.isnan(april.ghi.item())
    assert april.coverage.item() == pytest.approx(25 / 30, abs=0.01)
    assert np.isnan(result.daily.ghi.sel(time="2021-03-11")).all()
    assert (whole.coverage[:, 0, 0] == 0).all()
    assert np.isnan(whole.gti_tilted[:, 0, 0]).all()
    assert np.isnan(result.annual.ghi).all()


def test_bbox_and_period(maps):
    data = skies.instants("2021-02-01", 89)
    cut = maps(
        data, input={"bbox": [5.5, 44.5, 8, 46], "period": ["2021-03-01", "2021-03-31"]}
    ).monthly
    expected = maps(data).monthly.sel(time=["2021-03-01"], lat=[45], lon=[6, 7])
    xr.testing.assert_equal(cut.gti_tilted, expected.gti_tilted)
    assert maps(data, input={"bbox": [6.1, 44.1, 6.2, 44.2]}).monthly.ghi.lon.values.tolist() == [6]


def test_xarray_reads_what_the_tests_own_loader_does(tmp_path, monkeypatch):
    monkeypatch.setattr(sizing, "USUAL_CELLS", 4)
    data = skies.means(days=33, latitudes=(46, 45, 44), step="1D")
    data.where(data.lat < 46).to_netcdf(tmp_path / "in.nc")
    output = {"store": tmp_path / "out.zarr", "periods": ["daily", "monthly", "annual", "longterm"]}
    store = gridsolar.run({"input": {"files": tmp_path / "in.nc"}, "output": output})
    xr.testing.assert_identical(load_store(store), xr.open_datatree(store, engine="zarr").load())


def test_a_box_with_west_and_east_swapped(refused):
    skies.means(longitudes=range(10), step="1D").to_netcdf("in.nc")
    assert "across 180°" in refused("run", "in.nc", "--set=input.bbox=7,40,2,50", "-o", "a.zarr")


def test_a_folder_typed_beside_a_configuration_starts_where_the_user_stands(cli):
    for folder, latitude in (("data", 45), ("job/data", 10)):
        Path(folder).mkdir(parents=True)
        skies.means(latitudes=[latitude], step="1D").to_netcdf(f"{folder}/in.nc")
    Path("job/a.toml").write_text('[input]\nfiles = "data"\n')
    assert cli("run", "job/a.toml", "--set=input.files=data", "-o", "a.zarr").status == 0
    assert load_store(Path("a.zarr")).monthly.lat.item() == 45
