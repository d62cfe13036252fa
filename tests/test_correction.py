"""Site adaptation, like with like, and accounting for every row."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
import skies
import xarray as xr
from rasters import write_raster
from stores import load_store

import gridsolar
from gridsolar import stations
from gridsolar.core.time import MONTH
from gridsolar.publish.fonts import texts_of
from gridsolar.publish.validation_plots import diagrams
from gridsolar.publish.wording import Wording
from gridsolar.stations.omissions import REASONS
from gridsolar.store.reading import Store

MAST = {"lat": 42, "lon": 2}


def mast(store, year="2020", factor=0.9):
    ghi = xr.open_zarr(store, group="monthly").ghi.sel(MAST).sel(time=year).to_series()
    return stations.read_stations((ghi * factor).to_frame(), "kWh/m2", step="1MS", **MAST)


def factors(new, old):
    return load_store(Path(new)).monthly.ghi / load_store(old).monthly.ghi


@pytest.mark.slow
def test_one_mast_for_one_year_corrects_the_long_record_near_it(finished, tmp_path):
    wave = 0.9 + 0.05 * np.cos(np.arange(12) * np.pi / 6)
    result = stations.adjust(finished, mast(finished, factor=wave), tmp_path / "a.zarr")
    found = factors(result, finished)
    np.testing.assert_allclose(found.sel(MAST), np.tile(wave, 3), rtol=1e-4)
    assert (0.9 < found.sel(lat=42, lon=2.5).mean() < 1) and (found.sel(lat=41) == 1).all()
    assert result.helps
    assert "1 station of DataFrame (DataFrame) by site" in load_store(result.path).gridsolar_method
    assert "from 12 months" in " ".join(result.remarks)
    assert stations.validate(result, mast(finished)).own_stations == {"a.zarr": ["DataFrame"]}


@pytest.mark.slow
def test_noise_is_not_taken_for_seasons_or_for_a_gain(finished, tmp_path):
    noise = 1 + 0.04 * np.random.default_rng(1).standard_normal(12)
    result = stations.adjust(finished, mast(finished, factor=noise), tmp_path / "a.zarr")
    assert factors(result, finished).sel(MAST).std() < 0.4 * noise.std()
    assert not result.helps


@pytest.mark.slow
def test_months_that_were_not_measured_are_left_alone(finished, tmp_path):
    result = stations.adjust(
        finished, mast(finished, slice("2020-06", "2020-06")), tmp_path / "a.zarr"
    )
    found = factors(result, finished).sel(MAST)
    np.testing.assert_allclose(found, np.where(found.time.dt.month == 6, 0.9, 1), rtol=1e-6)
    assert "cannot be judged" in result.verdict
    assert "only in June" in load_store(result.path).gridsolar_warnings


def test_measured_dni_corrects_planes_and_yield_as_a_new_run_would(tmp_path):
    sky = skies.means("2019-01-01", 365, [42], [2], "1MS")
    planes = {"south": {"tilt": 35}, "wall": {"tilt": 90}, "tracker": {"mount": "dual_axis"}}
    stores = {}
    for name, factor, beam in (("map", 1, 0.65), ("truth", 0.97, 0.55)):
        ghi = sky.ghi.copy(data=sky.ghi.values * factor)
        xr.Dataset({"ghi": ghi, "dhi": ghi.copy(data=ghi.values * (1 - beam))}).to_netcdf(
            tmp_path / f"{name}.nc"
        )
        tables = {"planes": planes, "pv": {}, "weather": {"temp_air": 15, "wind_speed": 2}}
        stores[name] = gridsolar.run(
            {
                "input": {"files": tmp_path / f"{name}.nc"},
                "output": {"store": tmp_path / f"{name}.zarr"},
                **tables,
            }
        )
    truth = load_store(stores["truth"])
    table = truth.monthly.to_dataset()[["ghi", "dni"]].squeeze().to_dataframe()[["ghi", "dni"]]
    network = stations.read_stations(table, "kWh/m2", **MAST)
    found = load_store(stations.adjust(stores["map"], network, tmp_path / "a.zarr").path)
    for name in ("ghi", "dhi", "dni", "gti_south", "gti_wall", "gti_tracker", "pvout_tracker"):
        assert found.longterm[name].item() == pytest.approx(
            truth.longterm[name].item(), rel=0.02 if name == "dhi" else 0.015
        ), name


def test_a_station_in_a_valley_is_compared_with_the_shaded_map(shaded, tmp_path):
    month = xr.open_zarr(shaded, group="monthly").isel(time=0).load()
    cell = np.unravel_index(np.nanargmin(month.ghi_terrain), month.ghi.shape)
    grid = Store.open(shaded).grid
    place = {name: one[cell] for name, one in zip(MAST, grid.centres(grid.whole), strict=True)}
    table = pd.DataFrame({"time": [month.time.values], "ghi": month.ghi_terrain.values[cell]})
    network = stations.read_stations(table, "kWh/m2", step="1MS", **place)
    scores = stations.validate(shaded, network)
    assert scores.variables == {"out.zarr": "ghi_terrain"}
    assert scores.overall(shaded)["mbd"] == pytest.approx(0, abs=1e-3)
    assert stations.validate(shaded, network, use_terrain=False).overall(shaded)["rmbd"] > 3
    result = stations.adjust(shaded, network, tmp_path / "a.zarr")
    np.testing.assert_allclose(factors(result, shaded), 1, rtol=1e-5)
    assert not result.helps


def test_gaps_under_a_low_sun_do_not_lower_the_dni():
    times = pd.date_range("2021-06-01 00:30", periods=720, freq="1h", tz="UTC")
    sky = pvlib.location.Location(42, 2).get_clearsky(times)
    gappy = sky.assign(dni=sky.dni.where((sky.ghi > 150) | (sky.ghi == 0)))
    network = stations.read_stations(gappy, "W/m2", stamp="center", **MAST)
    found = network.sums("dni", MONTH, np.ones(720, bool))
    assert found.item() == pytest.approx(sky.dni.sum() / 1000, rel=0.01)


@pytest.fixture
def days(finished):
    ghi = xr.open_zarr(finished, group="daily").ghi.sel(
        time="2020-06", lat=[42, 41.5], lon=[1.5, 2, 3]
    )
    rows = ghi.to_dataframe().reset_index()[["lat", "lon", "time", "ghi"]]
    return rows.assign(station=[f"S{one}" for one in rows.groupby(["lat", "lon"]).ngroup()])


def test_every_row_is_used_or_counted(cli, refused, finished, days):
    days = pd.concat([days, days[:2], days[days.station == "S0"].assign(station="Far", lat=30)])
    days = days.reset_index(drop=True).assign(qc_ok="WAHR")
    days.loc[10:12, "ghi"], days.loc[20:29, "qc_ok"], days.loc[30:34, "qc_ok"] = np.nan, "", "Faux"
    days.to_csv("a.csv", index=False)
    outcome = cli("stations", "validate", finished, "a.csv", "--units=kWh/m2", "--json")
    found = json.loads(outcome.out)
    counts = pd.DataFrame(found["left_out"]).groupby("reason").rows.sum().to_dict()
    assert counts == {"missing": 3, "repeated": 2, "flagged": 5, "outside": 30}
    assert found["n"] + sum(counts.values()) == len(days)
    assert "wholly left out: Far" in outcome.err
    assert all(f"left_out.{reason}" in Wording() for reason in REASONS)
    days.assign(qc_ok="perhaps").to_csv("a.csv", index=False)
    assert "neither true nor false" in refused(
        "stations", "validate", finished, "a.csv", "--units=kWh/m2"
    )


def test_stations_with_two_periods_are_named_too(finished, days):
    network = stations.read_stations(days.groupby("station").head(2), "kWh/m2")
    figure = diagrams(stations.validate(finished, network, use_qc=False), words := Wording())
    assert set(days.station) <= set(texts_of(figure))
    assert words("stations.one") not in texts_of(figure)


def test_each_result_goes_into_the_next(finished, days, tmp_path):
    network = stations.read_stations(days.assign(sunshine=days.ghi), "kWh/m2")
    flags = stations.qc(network)
    flags["qc_ok"] = True
    flags.loc[:4, "qc_ok"] = False
    assert len(stations.validate(finished, flags[:100]).pairs) == 95
    estimate = stations.estimate(flags, "angstrom-prescott")
    validation = stations.validate(finished, estimate)
    assert len(validation.pairs) == len(days)
    assert set(days.station) <= set(texts_of(diagrams(validation, Wording())))

    like = write_raster(tmp_path / "like.tif", np.ones((4, 20)), "EPSG:4326", 1, 43, 0.5)
    kriged = stations.interpolate(estimate, like, tmp_path / "a.zarr")
    has_value = xr.open_zarr(kriged.path).ghi.notnull().any(["time", "lat"])
    assert has_value.sel(lon=slice(0, 3.5)).all() and not has_value.sel(lon=slice(6, 99)).any()
    store = gridsolar.run({"input": {"files": kriged}, "output": {"store": tmp_path / "b.zarr"}})
    assert "S0" in load_store(store).gridsolar_source
    assert len(stations.validate(store, network, use_qc=False).own_stations["b.zarr"]) == 6
