"""The default separation: haze, bright ground, and a product's own clear sky."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
import skies
import xarray as xr
from validation import beam, haze_fit
from validation.sites import SEVEN, Site, annual_means, root_mean_square
from validation.smoothed import smoothed_ghi
from validation.steps import errors

import gridsolar
from gridsolar import physics
from gridsolar.physics import haze
from gridsolar.sources import clearsky_tables

MONTHS = {"periods": ["monthly"]}
SAHEL, ALPS = ([13], [8]), ([46], [9])


@pytest.mark.slow
def test_the_smoothed_table_is_pvlibs():
    with np.load(clearsky_tables.SMOOTHED_TABLE) as file:
        np.testing.assert_allclose(file["turbidity"], clearsky_tables.smoothed_turbidity(), atol=1)


def test_the_turbidity_is_continuous_round_the_world():
    latitude, longitude = np.meshgrid(np.linspace(-90, 90, 181), np.linspace(-181, 361, 543))
    found = clearsky_tables.regional_turbidity(latitude.ravel(), longitude.ravel(), 3)
    found = found.reshape(latitude.shape)
    assert max(np.abs(np.diff(found, axis=axis)).max() for axis in (0, 1)) < 0.12
    np.testing.assert_allclose(found[:180], found[360:540])


@pytest.mark.parametrize("albedo", [0.3, 0.6, 0.9])
def test_bright_ground_is_taken_out_as_it_was_put_in(albedo):
    usual = np.linspace(0.05, 1.2, 30)
    raised = usual / (1 - (albedo - 0.2) * np.maximum(0.07, 0.65 - 0.58 * usual))
    np.testing.assert_allclose(raised * haze.share_over_usual_ground(raised, albedo), usual)


def test_hours_in_clean_air_are_as_before_and_in_dust_have_less_beam(maps):
    for place, ratios in ((ALPS, (0.99999, 1.00001)), (SAHEL, (0.6, 0.95))):
        data = skies.instants("2021-03-01", 31, *place)
        auto, plain = (
            maps(
                data, input={"stamp": "instant"}, model={"separation": name}, output=MONTHS
            ).monthly
            for name in ("auto", "engerer2-brl")
        )
        assert auto.ghi.item() == pytest.approx(plain.ghi.item())
        assert ratios[0] < auto.dni.item() / plain.dni.item() < ratios[1]


@pytest.mark.parametrize(("step", "period"), [("1D", "daily"), ("1MS", "monthly")])
def test_a_run_is_the_public_function(maps, step, period):
    data = skies.means("2021-03-01", 31, *SAHEL, step)
    found = maps(
        data,
        input={"step": step},
        model={"albedo": 0.4},
        output={"periods": [period], "clear_sky": True},
    )[period]
    noons = found.indexes["time"] + pd.Timedelta(days=15 * (step == "1MS"))
    declination = np.degrees(pvlib.solarposition.declination_spencer71(noons.dayofyear + 0.5))
    expected = physics.mean_diffuse_fraction(
        "haze",
        period,
        found.clearness_index.values.ravel(),
        noon_zenith=np.abs(13 - declination.to_numpy()),
        altitude=pvlib.location.lookup_altitude(13, 8),
        haze=haze.haze_depth(clearsky_tables.regional_turbidity(*np.array(SAHEL), 3)),
        albedo=0.4,
    )
    np.testing.assert_allclose((found.dhi / found.ghi).values.ravel(), expected, atol=0.003)


def test_the_tables_of_a_tall_grid_are_read_in_bands():
    latitude, longitude = (
        np.array([[60.0, -30.0], [10.0, 61.0]]),
        np.array([[8.0, 25.0], [9.0, 9.0]]),
    )
    expected = np.vectorize(pvlib.location.lookup_altitude)(latitude, longitude)
    np.testing.assert_array_equal(clearsky_tables.altitude(latitude, longitude), expected)


@pytest.mark.parametrize("step", ["1h", "1D", "1MS"])
def test_snow_lowers_the_beam_but_white_gravel_does_not(maps, step):
    data = skies.means("2021-02-01", 28, *ALPS, step)
    plain, dark, snow, gravel = (
        maps(data, input={"step": step, "stamp": "start"}, model=model, output=MONTHS)
        for model in ({}, {"albedo": 0}, {"albedo": 0.8}, {"albedo": 0.8, "regional_albedo": 0.2})
    )
    assert plain.monthly.dni.item() == dark.monthly.dni.item() == gravel.monthly.dni.item()
    assert 0.4 < snow.monthly.dni.item() / plain.monthly.dni.item() < 0.9
    assert "regional_albedo" in snow.gridsolar_warnings
    assert "regional_albedo" not in gravel.gridsolar_warnings


def with_clear_sky(step, clearness, name="SISC", factor=1, units="W m-2"):
    """Cloudless days, under the haze that leaves this clearness."""
    times = pd.date_range("2021-03-01", "2021-04-30 23:50", freq="10min")
    top = physics.extraterrestrial(times) * np.cos(
        np.radians(physics.sun_position(times, 46, 9)[0])
    )
    means = pd.Series(clearness * top.clip(0), times).resample(step).mean()
    data = skies.dataset(means.index, means.to_numpy()[:, None, None], *ALPS)
    return data.assign({name: (data.ghi * factor).assign_attrs(units=units)})


@pytest.mark.parametrize("step", ["1D", "MS"])
def test_a_products_clear_sky_tells_haze_from_cloud(maps, step):
    hazy, cloudy = with_clear_sky(step, 0.6), with_clear_sky(step, 0.6, factor=1.25)
    tables = {"output": MONTHS}
    in_haze, in_cloud, without = (maps(one, **tables) for one in (hazy, cloudy, hazy[["ghi"]]))
    assert json.loads(in_haze.gridsolar_config)["input"]["ghi_clear"] == "SISC"
    assert (in_haze.monthly.dni < 0.9 * in_cloud.monthly.dni).all()
    np.testing.assert_allclose(in_cloud.monthly.dni, without.monthly.dni, rtol=0.05)
    skies.assert_same(maps(hazy, input={"ghi_clear": "none"}, **tables), without)

    apart = maps(
        hazy[["ghi"]], with_clear_sky(step, 0.6, "rsdscs", 1000, "mW m-2")[["rsdscs"]], **tables
    )
    skies.assert_same(apart, in_haze, 1e-5)
    assert "left out" not in apart.gridsolar_warnings
    named = {"model": {"separation": "erbs"}, **tables}
    skies.assert_same(maps(hazy, **named), maps(hazy[["ghi"]], **named))


@pytest.mark.parametrize("step", ["1D", "1MS"])
def test_a_clear_sky_below_the_ghi_in_some_cells_is_left_out_there(maps, step):
    data = (
        with_clear_sky(step, 0.6, factor=1.1)
        .isel(lon=[0] * 5)
        .assign_coords(lon=9 + np.arange(5) / 10)
    )
    sound, without = (maps(one, output=MONTHS).monthly.dni for one in (data, data[["ghi"]]))
    data["SISC"][:, :, 0] *= 0.7
    found = maps(data, output=MONTHS)
    assert "20.0% of the values of the clear-sky GHI" in found.gridsolar_warnings
    np.testing.assert_allclose(found.monthly.dni[..., 0], without[..., 0], rtol=1e-5)
    np.testing.assert_allclose(found.monthly.dni[..., 1:], sound[..., 1:], rtol=1e-5)


@pytest.mark.parametrize("step", ["1D", "1MS"])
def test_a_month_whose_beam_was_filled_with_zero_is_separated(maps, step):
    data = with_clear_sky(step, 0.5, "bhi", 0.4)
    data["bhi"] = data.bhi.where(data.time.dt.month == 3, 0)
    found, without = (maps(one, output=MONTHS) for one in (data, data[["ghi"]]))
    assert "on 2021-04-01 to 2021-04-30, the files' beam" in found.gridsolar_warnings
    np.testing.assert_allclose(found.monthly.dni[1], without.monthly.dni[1], rtol=0.01)
    assert not maps(data.assign(bhi=data.bhi.where(False, 0)), output=MONTHS).monthly.dni.any()


def test_lazy_datasets_keep_the_clear_sky(maps, tmp_path):
    (data := with_clear_sky("1D", 0.6)).to_netcdf(tmp_path / "lazy.nc")
    lazy = gridsolar.irradiation(gridsolar.open_irradiance(tmp_path / "lazy.nc"))
    np.testing.assert_allclose(lazy.dni, maps(data, output=MONTHS).monthly.dni, rtol=1e-5)


def test_a_clear_sky_that_cannot_be_one_is_left_out_or_refused(maps, refused):
    data = with_clear_sky("1D", 0.6, factor=24)
    found = maps(data, output=MONTHS)
    assert "SISC is not a clear sky's GHI" in found.gridsolar_warnings
    skies.assert_same(found, maps(data[["ghi"]], output=MONTHS))
    data.to_netcdf("in.nc")
    for name, words in (("SISC", "not a clear sky's"), ("other", "input.ghi_clear")):
        assert words in refused("run", "in.nc", f"--set=input.ghi_clear={name}", "-o", "out.zarr")


@pytest.mark.slow
def test_the_constants_are_those_of_the_fit(reference):
    found = haze_fit.fit(reference, list(SEVEN), *haze_fit.atlases(reference), haze_fit.Weights())
    np.testing.assert_allclose(found, haze.CONSTANTS, rtol=0.003)


def test_dni_from_months_beside_the_atlas_and_under_saharan_dust(reference):
    percent = beam.atlas_errors(haze_fit.atlases(reference)[0])
    assert abs(percent.mean()) < 4
    assert root_mean_square(percent) < 9
    found = errors(reference, SEVEN["Bauchi"], {"months": ("1MS", {})})["months"]
    assert abs(found["dni"]) < 15
    assert abs(found["one_axis"]) < 2.2


@pytest.mark.parametrize(("factor", "words"), [(0.85, "below the GHI"), (np.nan, "no values")])
def test_a_net_or_empty_clear_sky_is_left_out(maps, factor, words):
    data = with_clear_sky("1D", 0.7, factor=factor)
    found = maps(data, output=MONTHS)
    assert words in found.gridsolar_warnings
    np.testing.assert_array_equal(found.monthly.dni, maps(data[["ghi"]], output=MONTHS).monthly.dni)


@pytest.mark.parametrize(("model", "period"), [("erbs", "daily"), ("de-miguel", "monthly")])
def test_one_clearness_goes_with_several_sunset_angles(model, period):
    each = [physics.mean_diffuse_fraction(model, period, 0.6, angle) for angle in (80, 90)]
    np.testing.assert_allclose(physics.mean_diffuse_fraction(model, period, 0.6, [80, 90]), each)


def test_the_mixtures_beam_is_that_of_its_clear_and_sunless_parts():
    """At z = 0 and sea level the clear sky is 0.846 exp(−0.25 × 0.357), its beam exp(−0.357)."""
    clear_ghi, clear_dni = 1361 * 0.846 * np.exp(-0.25 * 0.357), 1361 * np.exp(-0.357)
    share = np.linspace(0, 1, 6)
    ghi = clear_ghi * share ** (1 / 2.2)
    dni = ghi * (1 - physics.diffuse_fraction("mixture", ghi, 0, 1361))
    np.testing.assert_allclose(dni, share * clear_dni, atol=1)


def test_a_dull_climate_keeps_its_beam_when_its_sky_is_smoothed():
    """Sand Point in the Aleutians, from pvlib's TMY3 file. It has about half a clear sky's GHI."""
    table, place = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data/703165TY.csv", 2017)
    site = Site("", place["latitude"], place["longitude"])
    hours = pd.date_range("2017-01-01", periods=8760, freq="h")
    ghi = pd.Series(np.roll(table.ghi.to_numpy(float), -int(place["TZ"])), hours)
    sums = annual_means(site, smoothed_ghi(site, ghi, 25).to_frame(), {}, separation="mixture")
    assert sums["dni"] == pytest.approx(table.dni.sum() / 1000, rel=0.1)


def test_era5s_hours_give_the_beam_that_its_months_do(maps, reference):
    """Its hours are too smooth for the usual models, which cannot be said of a month's mean."""
    source = reference / "grids/ERA5_example_data.nc"
    hours = maps(source, input={"components": "ignore"})
    assert json.loads(hours.gridsolar_config)["model"]["separation"] == "mixture"
    ghi = hours.monthly.ghi.sel(time="2017")
    means = (1000 * ghi / 24 / ghi.time.dt.days_in_month).drop_attrs().assign_attrs(units="W m-2")
    months = maps(means.reset_coords(drop=True).to_dataset(name="ghi"))
    np.testing.assert_allclose(hours.annual.dni.sel(time="2017"), months.annual.dni, rtol=0.04)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_open_irradiance_remembers_the_product(tmp_path):
    hours = skies.means().rename(ghi="SWGDN")
    hours.assign_coords(time=hours.time + pd.Timedelta("30min")).to_netcdf(tmp_path / "merra.nc")
    direct = gridsolar.irradiation(xr.load_dataset(tmp_path / "merra.nc"))
    opened = gridsolar.irradiation(gridsolar.open_irradiance(tmp_path / "merra.nc").ghi)
    settings = json.loads(opened.gridsolar_config)
    assert (settings["model"]["separation"], settings["uncertainty"]["product"]) == ("mixture", 0.1)
    np.testing.assert_allclose(opened.dni, direct.dni, rtol=1e-5)


@pytest.mark.parametrize(
    ("attributes", "separation"),
    [
        ({"mip_era": "CMIP6"}, "mixture"),
        ({"project_id": "CORDEX"}, "mixture"),
        ({"mip_era": "CMIP6", "project_id": "obs4MIPs"}, "haze"),
    ],
)
def test_a_climate_models_days_are_those_of_a_weather_model(maps, attributes, separation):
    days = skies.means().resample(time="1D").mean(keep_attrs=True).assign_attrs(attributes)
    assert json.loads(maps(days).gridsolar_config)["model"]["separation"] == separation


def test_the_path_length_is_the_air_mass_to_its_power():
    zenith = np.linspace(0, 90, 500)
    expected = pvlib.atmosphere.get_relative_airmass(zenith) ** 0.678
    np.testing.assert_allclose(haze.path_length(np.cos(np.radians(zenith))), expected, rtol=5e-5)


def test_a_gap_in_a_monthly_beam_is_counted_under_a_monthly_correlation(maps):
    data = with_clear_sky("1MS", 0.5, "bhi", 0.4)
    data["bhi"] = data.bhi.where(data.time.dt.month == 3)
    found = maps(data, model={"separation": "page"}, output=MONTHS)
    share = (found.monthly.ghi[1:].sum() / found.monthly.ghi.sum()).item()
    separated = json.loads(found.gridsolar_config)["uncertainty"]["separated"]
    assert separated == pytest.approx(share, abs=0.002)
