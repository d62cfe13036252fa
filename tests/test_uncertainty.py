"""What a run says of its own accuracy, and the P90 that includes it."""

import json
from pathlib import Path

import numpy as np
import pytest
import skies
from scipy.stats import norm
from stores import load_store

from gridsolar.pipeline.uncertainty import product_uncertainty

PLANES = {"south": {"tilt": 30}, "axis": {"mount": "single_axis"}}


def years(count):
    data = skies.means("2019-01-01", 365 * count + (count > 1), [42], [2], "1MS")
    data.ghi.values *= 1 - 0.04 * (data.time.dt.year.values[:, None, None] - 2019)
    return data


def test_the_total_p90_is_that_of_weather_and_errors_drawn_at_random(maps):
    result = maps(years(3), planes=PLANES, uncertainty={"product": 0.05, "models": 0.03})
    mean, std = result.longterm.gti_south.item(), result.longterm.gti_south_std.item()
    drawn = norm.rvs(0, [[std], [0.05 * mean], [0.03 * mean]], (3, 400_000), random_state=0)
    expected = np.percentile(mean + drawn.sum(axis=0), 10)
    assert result.longterm.gti_south_p90_total.item() == pytest.approx(expected, rel=1e-3)


def test_the_defaults_go_by_product_beam_and_mount(maps):
    data = years(2)
    shares = json.loads(maps(data, planes=PLANES).gridsolar_uncertainty)
    assert shares["ghi"] < shares["gti_south"] < shares["gti_axis"] < shares["dni"]
    sarah = data.rename(ghi="SIS").assign_attrs(institution="EUMETSAT/CMSAF")
    derived = maps(sarah, planes=PLANES)
    assert json.loads(derived.gridsolar_uncertainty)["ghi"] < shares["ghi"]
    given = maps(sarah.assign(SID=sarah.SIS.copy(data=sarah.SIS.values / 2)), planes=PLANES)
    assert "gridsolar_beam" not in given.attrs
    assert (
        json.loads(given.gridsolar_uncertainty)["dni"]
        < json.loads(derived.gridsolar_uncertainty)["dni"]
    )


def test_one_year_has_a_p90_only_with_a_stated_variation(maps):
    assert np.isnan(maps(years(1)).longterm.ghi_p90_total).all()
    found = maps(years(1), uncertainty={"product": 0.03, "weather": 0.04}).longterm
    assert found.ghi_p90_total.item() == pytest.approx(found.ghi.item() * (1 - 1.2816 * 0.05))


def test_it_is_said_everywhere_and_changing_it_redoes_no_month(cli):
    years(2).to_netcdf("in.nc")
    first = cli("run", "in.nc", "-o", "out.zarr")
    assert "derived from monthly GHI" in first.out
    assert "derived from monthly GHI" in load_store(Path("out.zarr")).gridsolar_beam
    assert cli("report", "out.zarr", "-o", "report.html").status == 0
    assert all(
        one in Path("report.html").read_text("utf-8")
        for one in ("that step alone is 8\xa0% for direct normal", "P90, in all")
    )
    again = cli(
        "run",
        "in.nc",
        "-o",
        "out.zarr",
        "--set=uncertainty.product=0",
        "--set=uncertainty.models=0",
    )
    assert "25 of 25 units are already done" in again.err
    found = load_store(Path("out.zarr")).longterm
    np.testing.assert_array_equal(found.gti_tilted_p90_total, found.gti_tilted_p90)
    assert cli("verify", "out.zarr").status == 0


def test_a_weather_models_hours_give_a_less_certain_beam(maps):
    data = skies.means("2019-06-01", 2, [42], [2], "1h")
    satellite, model = (
        maps(data, input={"product": name, "ghi": "ghi", "units": "W m-2", "stamp": "start"})
        for name in ("cf", "merra2")
    )
    assert "10 % for DNI" in model.gridsolar_beam
    assert "5 % for DNI" in satellite.gridsolar_beam
    keys = {"product": "merra2", "ghi": "ghi", "units": "W m-2", "stamp": "start"}
    assert "too low" in maps(data, input=keys, model={"separation": "erbs"}).gridsolar_beam


def test_a_correction_by_stations_keeps_the_uncertainty(cli):
    latitudes, longitudes = [42.0, 42.1, 42.2], [2.0, 2.1, 2.2]
    data = skies.means("2019-01-01", 365, latitudes, longitudes, "1MS")
    data.to_netcdf("in.nc")
    planes = ("--plane=south:tilt=35", "--plane=best:tilt=optimal", "--plane=wall:tilt=90")
    assert cli("run", "in.nc", "-o", "a.zarr", *planes, "--set=uncertainty.weather=0").status == 0
    table = data.ghi.to_dataframe().reset_index()
    table.columns = ["time", "lat", "lon", "ghi"]
    table["station"] = table.groupby(["lat", "lon"]).ngroup()
    table.assign(ghi=table.ghi * (1 + table.station / 200)).to_csv("stations.csv", index=False)
    adjusted = cli("stations", "adjust", "a.zarr", "stations.csv", "--units=W/m2", "-o", "b.zarr")
    assert adjusted.status == 0
    before, after = (load_store(Path(name)).longterm for name in ("a.zarr", "b.zarr"))
    for name in ("gti_south", "gti_best", "gti_wall"):
        shares = (one[f"{name}_p90_total"] / one[name] for one in (before, after))
        np.testing.assert_allclose(*shares, rtol=1e-5)


def test_a_beam_that_is_partly_derived_has_that_part_of_the_error(cli):
    data = years(2).rename(ghi="SIS").assign_attrs(institution="EUMETSAT/CMSAF")
    beam = data.SIS.copy(data=data.SIS.values / 2)
    data.assign(SID=beam.where(data.time.dt.year == 2019)).to_netcdf("in.nc")
    share = float(data.SIS.sel(time="2020").sum() / data.SIS.sum())
    assert "where the files lack it" in " ".join(cli("run", "in.nc", "-o", "out.zarr").out.split())
    store = load_store(Path("out.zarr"))
    expected, found = np.hypot(2 * 0.04, share * 0.08), store.longterm
    assert json.loads(store.gridsolar_uncertainty)["dni"] == pytest.approx(expected, abs=3e-4)
    spread = np.hypot(found.dni_std, expected * found.dni)
    np.testing.assert_allclose(found.dni_p90_total, found.dni - 1.2816 * spread, rtol=1e-3)
    assert cli("report", "out.zarr", "-o", "report.html").status == 0
    assert "lacks its own direct sunlight for 49" in Path("report.html").read_text("utf-8")
    assert "years: 1 of" not in cli("run", "in.nc", "-o", "out.zarr").err
    assert load_store(Path("out.zarr")).gridsolar_beam == store.gridsolar_beam

    data.assign(SID=beam).to_netcdf("in.nc")
    assert cli("run", "in.nc", "-o", "out.zarr").status == 0
    store = load_store(Path("out.zarr"))
    assert "gridsolar_beam" not in store.attrs
    assert json.loads(store.gridsolar_uncertainty)["dni"] == 0.08


def test_no_other_model_claims_more_for_a_weather_models_days_than_the_default(maps):
    days = skies.means("2019-01-01", 31, [42], [2], "1D").rename(ghi="SWGDN")
    default, other = (
        json.loads(maps(days, model={"separation": name}).gridsolar_uncertainty)["dni"]
        for name in ("auto", "haze")
    )
    assert default < other


def test_both_of_dwds_products_have_the_uncertainty_of_the_manual():
    assert product_uncertainty("dwd") == product_uncertainty("dwd-grids") == 0.04


def test_a_climate_model_is_known_for_one_under_any_separation(maps):
    data = skies.means().assign_attrs(mip_era="CMIP6")
    result = maps(data, model={"separation": "erbs"})
    assert "may be too low by about 25 %" in result.gridsolar_beam
    assert json.loads(result.gridsolar_uncertainty)["ghi"] == 0.1
