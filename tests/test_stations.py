"""Quality control, validation, kriging, correction and estimation."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import skies
import xarray as xr
from conftest import slow
from rasters import write_raster

from gridsolar import stations
from gridsolar.core.grid import unit_vectors
from gridsolar.stations import scores
from gridsolar.stations.flags import network_of
from gridsolar.stations.kriging import Kriging, Observations, Variogram
from gridsolar.stations.quality import screened

UNITS = "--units=kWh/m2"


def test_statistics():
    random = np.random.default_rng(0)
    observed = random.uniform(1, 8, 50)
    modelled = observed + random.normal(0.2, 0.5, 50)
    found, difference = (
        stations.statistics([*modelled, np.nan], [*observed, 1]),
        modelled - observed,
    )
    assert found["n"] == 50
    assert found["t"] == pytest.approx(scipy.stats.ttest_rel(modelled, observed).statistic)
    assert found["r"] == pytest.approx(scipy.stats.pearsonr(modelled, observed).statistic)
    assert found["rmsd"] == pytest.approx(np.hypot(difference.mean(), difference.std()))
    assert (found["sd"], found["rmad"]) == pytest.approx(
        (difference.std(), 100 * np.abs(difference).mean() / observed.mean())
    )
    assert stations.statistics([2, 2, 5], [1, 3, 5])["d1"] == pytest.approx(1 - 2 / 8)


def test_outlier_thresholds():
    assert scores.chauvenet_threshold(10) == pytest.approx(1.96, abs=1e-3)
    found = [
        scores.peirce_threshold(*case) for case in ((10, 1), (10, 2), (10, 3), (5, 2), (60, 1))
    ]
    assert found == pytest.approx([1.878, 1.570, 1.380, 1.200, 2.662], abs=1e-3)
    pressures = np.array([101.2, 90.0, 99.0, 102.0, 103.0, 100.2, 89.0, 98.1, 101.5, 102.0])
    assert pressures[scores.outliers(pressures, "peirce")].tolist() == [90, 89]


@pytest.fixture
def table(finished, tmp_path):
    """Daily measurements in 2020 that equal the store, at the centres of twelve of its cells."""
    daily = (
        xr.open_zarr(finished, group="daily")
        .ghi.sel(time="2020")
        .isel(lat=slice(1, None), lon=slice(None, None, 2))
    )
    rows = daily.to_dataframe().reset_index()[["lat", "lon", "time", "ghi"]]
    return rows.assign(
        station=rows.lat.astype(str) + "/" + rows.lon.astype(str), ghi=rows.ghi.astype(float)
    )


def test_validate(cli, finished, table):
    outside = table[table.station == "42.0/1.0"].assign(station="far", lat=35)
    pd.concat([table, outside]).assign(ghi=lambda rows: rows.ghi / 1.05).to_csv(
        "a.csv", index=False
    )
    outcome = cli(
        "stations", "validate", finished, "a.csv", UNITS, "--json", "-o", "diagrams.png", "--no-qc"
    )
    found = json.loads(outcome.out)
    assert "left out: far" in outcome.err
    assert (found["n"], found["period"], len(found["stations"]), len(found["months"])) == (
        len(table),
        "daily",
        12,
        12,
    )
    assert (found["rmbd"], found["r"]) == pytest.approx((5, 1))
    assert found["mbd"] == pytest.approx(table.ghi.mean() * (1 - 1 / 1.05))


@pytest.mark.slow
def test_a_report_compares_with_stations(cli, finished, table):
    table.to_csv("a.csv", index=False)
    assert cli("report", finished, "-o", "a.html", "--stations=a.csv", UNITS).status == 0
    assert "Comparison with ground stations" in Path("a.html").read_text("utf-8")


def test_hours_and_days_are_summed_to_the_stores_months(cli):
    data = skies.means(days=61, latitudes=[45], longitudes=[5])
    data.to_netcdf("in.nc")
    for name in ("one", "other"):
        assert cli("run", "in.nc", "-o", f"{name}.zarr", "--set=input.stamp=start").status == 0
    rows = data.to_dataframe().reset_index()
    rows[rows.time < "2021-04-20"].to_csv("a.csv", index=False)
    found = json.loads(
        cli("stations", "validate", "one.zarr", "other.zarr", "a.csv", "--units=W/m2", "--json").out
    )
    assert (found["n"], found["period"], list(found["stores"])) == (
        1,
        "monthly",
        ["one.zarr", "other.zarr"],
    )
    assert abs(found["rmbd"]) < 0.01


def test_sub_daily_tests(tmp_path):
    times = skies.clock("2021-06-01", 3, "10min")
    ghi = skies.cloudy(times + pd.Timedelta("5min"), 45, 0)
    up = np.cos(np.radians(skies.sun(times + pd.Timedelta("5min"), 45, 0).zenith.to_numpy()))
    rows = pd.DataFrame({"time": times, "ghi": ghi, "dhi": 0.4 * ghi, "dni": 0.6 * ghi / up})
    rows.loc[70, "ghi"], rows.loc[80, "dni"], rows.loc[90, "dhi"] = 1500, 0, 1.2 * ghi[90]
    rows.loc[210:217, "ghi"], rows.loc[360, "ghi"], rows.loc[361, "ghi"] = 500, 1, 1100
    pd.concat([rows, rows[100:101]]).to_csv(tmp_path / "a.csv", index=False)
    flags = stations.qc(stations.read_stations(tmp_path / "a.csv", "W/m2", lat=45, lon=0))
    failing = {name[3:]: set(np.flatnonzero(~column)) for name, column in flags.items()}
    assert failing["limits"] == {70, 360}
    assert (failing["persistence"], failing["unique"]) == (set(range(210, 218)), {432})
    assert 361 in failing["ramp"]
    assert 80 in failing["closure"]
    assert 90 in failing["envelope"]
    assert flags.qc_ok.sum() >= len(flags) - 16


def test_qc_finds_ancins_dark_days(cli, reference):
    folder = reference / "networks"
    assert (
        cli(
            "stations",
            "qc",
            folder / "navarra_2011_daily_ghi_MJ.csv",
            "--sites",
            folder / "navarra_stations.csv",
            "--units=MJ/m2",
            "-o",
            "out.csv",
        ).status
        == 0
    )
    flagged = pd.read_csv("out.csv")
    dark = flagged[(flagged.station == "Ancn") & (flagged.ghi < 0.3)]
    assert (len(flagged), len(dark) >= 14, dark.qc_ok.any()) == (24 * 365, True, False)
    assert flagged.qc_ok[flagged.qc_present].mean() > 0.95


@pytest.mark.parametrize("criterion", ["chauvenet", "peirce"])
def test_qc_finds_faults_planted_in_catalonia(reference, tmp_path, criterion):
    rows, random = (
        pd.read_csv(reference / "networks/catalonia_2022_04_daily.csv"),
        np.random.default_rng(1),
    )
    planted = random.choice(np.flatnonzero(rows.ghi_MJ.notna()), 200, replace=False)
    rows.loc[planted, "ghi_MJ"] *= random.choice([0, 0.1, 1 / 3.6, 0.4, 2, 3.6, 10, -1], 200)
    rows.to_csv(tmp_path / "a.csv", index=False)
    passes = stations.qc(stations.read_stations(tmp_path / "a.csv"), criterion).qc_ok
    assert passes[planted].mean() <= 0.05
    assert passes.drop(planted)[rows.ghi_MJ.notna()].mean() >= 0.95


def test_leave_one_out_equals_kriging_again_without_each_station():
    random = np.random.default_rng(0)
    points = unit_vectors(random.uniform(59, 61, 14), random.uniform(178, 183, 14))
    field, variogram = (
        Observations(points, random.normal(size=14), random.normal(size=(14, 1))),
        Variogram(1, 150, 0.2),
    )
    again = [
        Kriging(Observations(*(np.delete(part, one, 0) for part in field)), variogram)(
            points[[one]], field.drift[[one]]
        )[0, 0]
        for one in range(14)
    ]
    np.testing.assert_allclose(variogram.leave_one_out(field), again, atol=1e-8)


@pytest.mark.parametrize(
    ("method", "quantity"),
    [("ok", "clear-sky-index"), *slow(("idw", "irradiation"), ("ked", "irradiation"))],
)
def test_an_interpolated_grid_is_input_for_a_run(cli, finished, table, method, quantity):
    table[table.time.dt.month == 3].to_csv("a.csv", index=False)
    outcome = cli(
        "stations",
        "interpolate",
        "a.csv",
        UNITS,
        f"--method={method}",
        f"--quantity={quantity}",
        "--like",
        finished,
        "-o",
        "grid.zarr",
        "--json",
        "--no-qc",
    )
    grid, truth = (
        xr.open_zarr("grid.zarr"),
        xr.open_zarr(finished, group="daily").ghi.sel(time="2020-03"),
    )
    at_stations = {"lat": slice(1, None), "lon": slice(None, None, 2)}
    np.testing.assert_allclose(grid.ghi.isel(at_stations), truth.isel(at_stations), rtol=0.003)
    if method == "ked":  # Each day is a multiple of the drift, so all cells are recovered.
        np.testing.assert_allclose(grid.ghi, truth, rtol=1e-3)
        assert json.loads(outcome.out)["scores"]["rrmsd"] < 0.1
    if method == "ok":
        assert grid.ghi_variance[0, 1, 0] < 1e-6 < grid.ghi_variance[0, 0, 1]
    assert cli("run", "grid.zarr", "-o", "out.zarr").status == 0
    np.testing.assert_allclose(
        xr.open_zarr("out.zarr", group="monthly").ghi[0],
        grid.ghi.sum("time", skipna=False),
        rtol=1e-5,
    )
    assert cli("map", "grid.zarr", "ghi", "-o", "grid.png").status == 0


def test_adjust_removes_a_bias_and_carries_it_to_the_planes(cli, finished, table):
    table.assign(ghi=table.ghi * 0.9).to_csv("a.csv", index=False)
    found = json.loads(
        cli(
            "stations", "adjust", finished, "a.csv", UNITS, "-o", "out.zarr", "--json", "--no-qc"
        ).out
    )
    assert (found["helps"], round(found["before"]["rmbd"], 1)) == (True, 11.1)
    assert found["after"]["rrmsd"] < 0.01
    old, new = xr.open_datatree(finished), xr.open_datatree("out.zarr")
    for group, name in (
        ("daily", "ghi"),
        ("monthly", "gti_best"),
        ("annual", "dni"),
        ("longterm", "gti_south_p90"),
    ):
        np.testing.assert_allclose(new[group][name], 0.9 * old[group][name], rtol=1e-3)
    xr.testing.assert_equal(new.static.tilt_best, old.static.tilt_best)


@pytest.mark.slow
def test_adjust_says_when_it_does_not_help(cli, finished, table):
    errors = dict(
        zip(table.station.unique(), np.random.default_rng(2).normal(1, 0.03, 12), strict=True)
    )
    table.assign(ghi=table.ghi * table.station.map(errors)).to_csv("a.csv", index=False)
    assert (
        "does not help" in cli("stations", "adjust", finished, "a.csv", UNITS, "-o", "out.zarr").out
    )
    assert "does not help" in xr.open_zarr("out.zarr").attrs["gridsolar_warnings"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda rows: pd.concat([rows, rows[rows.station == "42.0/1.0"].assign(station="twin")]),
            "42.0/1.0 and twin stand at one place",
        ),
        (lambda rows: rows.assign(lon=rows.lon + 40), "outside the grid"),
        (lambda rows: rows.assign(ghi=rows.ghi * 3.6), "Check --units"),
    ],
)
def test_unfit_networks(refused, finished, table, change, words):
    change(table).to_csv("a.csv", index=False)
    like = write_raster("like.tif", np.arange(30).reshape(5, 6), "EPSG:4326", 0.75, 43.25, 0.5)
    assert words in refused("stations", "adjust", finished, "a.csv", UNITS, "-o", "out.zarr")
    assert words in refused(
        "stations", "interpolate", "a.csv", UNITS, "--like", like, "-o", "out.zarr"
    )
    assert not Path("out.zarr").exists()


@pytest.mark.parametrize("model", ["angstrom-prescott", "bristow-campbell"])
def test_known_coefficients_are_recovered_and_carried_to_a_station_without_ghi(cli, model):
    random, days = np.random.default_rng(0), pd.date_range("2021-01-01", periods=365)
    position = skies.sun(skies.clock("2021-01-01", 365, "10min"), 40, 0)
    top = (position.top * np.cos(np.radians(position.zenith)).clip(lower=0)).resample(
        "1D"
    ).sum().to_numpy() / 6000
    daylight, share, rain = (
        (position.zenith < 90).resample("1D").sum().to_numpy() / 6,
        random.uniform(0, 1, 365),
        random.choice([0, 3], 365),
    )
    clearness = (
        0.2 + 0.55 * share
        if model == "angstrom-prescott"
        else 0.72 * (1 - np.exp(-0.02 * (3 + 15 * share) ** 1.8))
    )
    rows = pd.DataFrame(
        {
            "time": days,
            "ghi": top * clearness * np.where(rain, 0.9, 1),
            "sunshine": share * daylight,
            "tmin": 5,
            "tmax": 8 + 15 * share,
            "rain_mm": rain,
        }
    )
    pd.concat(
        [
            rows.assign(station="a", lat=40, lon=0),
            rows.assign(station="b", lat=40, lon=0.1, ghi=np.nan),
        ]
    ).to_csv("a.csv", index=False)
    assert (
        cli(
            "stations", "estimate", "a.csv", UNITS, "--model", model, "--with=rain", "-o", "out.csv"
        ).status
        == 0
    )
    found = pd.read_csv("out.csv").query("station == 'b'")
    assert set(found.coefficients) == {"interpolated"}
    np.testing.assert_allclose(found.ghi_estimated, rows.ghi, rtol=0.02)


def test_a_stores_elevation_is_the_dem_and_never_its_irradiation(refused, finished, table):
    table.to_csv("a.csv", index=False)
    words = ("a.csv", UNITS, "--method=ked", "--like", finished, "--dem", finished, "-o", "a.zarr")
    assert "elevation" in refused("stations", "interpolate", *words)


def test_estimates_bring_back_no_flagged_beam_and_lose_no_repeated_day(tmp_path):
    rows = pd.DataFrame({"time": pd.date_range("2021-06-01", periods=20), "sunshine": 8})
    rows = rows.assign(station="a", lat=40, lon=0, ghi=6.0, dni=5.0, qc_ok=np.arange(20) != 3)
    pd.concat([rows, rows[7:8]]).to_csv(tmp_path / "a.csv", index=False)
    estimate = stations.estimate(
        stations.read_stations(tmp_path / "a.csv", units="kWh/m2"), "angstrom-prescott"
    )
    filled = network_of(estimate)
    assert [screened(filled, True, name).is_kept.sum() for name in ("ghi", "dni")] == [20, 19]
