"""The models against pvlib or worked values, and the kernel against the functions on arrays."""

import numpy as np
import pandas as pd
import pvlib
import pytest
import skies
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from rasters import UTM, mountains, write_raster

from gridsolar import physics
from gridsolar.physics import clearsky
from gridsolar.physics.models import SEPARATION, TRANSPOSITION
from gridsolar.physics.optimal_tilt import at_tilt
from gridsolar.pipeline import sizing

EAST = {"east": {"tilt": 60, "azimuth": 90}}


@pytest.fixture(scope="module")
def year():
    data = skies.instants("2021-01-01", 365, [35], [150])
    return data, data.ghi.values.ravel().astype(float), skies.sun(data.indexes["time"], 35, 150)


@pytest.mark.parametrize(
    ("model", "south", "north"),
    [
        ("hay-1993", 1.2549, 0.4954),
        ("skartveit-olseth", 1.2461, 0.5046),
        ("gueymard", 1.1755, 0.6797),
        ("muneer", 1.3097, 0.8176),
        ("perez-1987", 1.3088, 0.6035),
        ("perez", 1.2682, 0.6068),
    ],
)
def test_sky_factors(model, south, north):
    """These factors are not published: they were computed separately from the equations."""
    found = physics.sky_diffuse(
        model, 500, 200, 600, 60, 150, 40, np.array([180, 0]), 1400, solar_constant=1367
    )
    np.testing.assert_allclose(found / 200, [south, north], atol=1.5e-4)


def test_engerer2_for_half_hours():
    """Bright and Engerer's (2019) 30-minute set, which SARAH gets by default."""
    ghi, zenith = np.array([150, 450, 700, 950]), np.array([70, 50, 35, 30])
    hour, day, cos_zenith = np.array([7.5, 15, 10, 12.5]), 172, np.cos(np.radians(zenith))
    season = np.sin(2 * np.pi * (day - 100) / 365)
    beam = (1160 + 75 * np.sin(2 * np.pi * (day - 275) / 365)) * np.exp(
        -(0.174 + 0.035 * season) / cos_zenith
    )
    clear, top = beam * (cos_zenith + 0.095 + 0.04 * season), 1322 * cos_zenith
    exponent = -4.8681 + 8.1867 * ghi / top + 0.015829 * hour + 0.0059922 * zenith
    exponent -= 4.0304 * (clear - ghi) / top
    enhancement = 0.47371 * np.maximum(1 - clear / ghi, 0)
    assert enhancement.any()
    expected = 0.032675 + (1 - 0.032675) / (1 + np.exp(exponent)) + enhancement
    found = physics.diffuse_fraction(
        "engerer2", ghi, zenith, 1322, solar_hour=hour, day_of_year=day, step_minutes=30
    )
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_a_run_on_half_hours_uses_that_set(maps):
    data = skies.instants(step="30min", latitudes=[45], longitudes=[0])
    ghi, sun = data.ghi.values.ravel(), skies.sun(data.indexes["time"], 45, 0)
    hour = sun.index.hour + (sun.index.minute + sun.equation_of_time) / 60
    sums = {}
    for minutes in (30, 60):
        when = {"solar_hour": hour, "day_of_year": sun.index.dayofyear, "step_minutes": minutes}
        sums[minutes] = ghi @ physics.diffuse_fraction("engerer2", ghi, sun.zenith, sun.top, **when)
    found = 2000 * maps(data, model={"separation": "engerer2"}).monthly.dhi.item()
    assert found == pytest.approx(sums[30], rel=2e-4)
    assert found != pytest.approx(sums[60], rel=2e-3)


def test_gueymard_on_the_horizontal_and_under_a_high_sun():
    heights = np.array([2, 5, 10, 20, 30, 45, 60, 75, 90])
    found = physics.sky_diffuse("gueymard", 1000, 100, 900, 90 - heights, 180, 0, 180, 1400)
    np.testing.assert_allclose(
        found / 100, [0.959, 0.986, 1.009, 1.007, 0.997, 1.000, 0.999, 1, 1], atol=6e-4
    )


@pytest.mark.parametrize(
    ("zenith", "incidence", "top", "expected"),
    [(35.24, 40.35, 1322.6, (698.3, 87.4, 747.2)), (48.18, 32.64, 1352.7, (545.8, 84.0, 778.1))],
)
def test_hottels_examples(zenith, incidence, top, expected):
    ghi, dni = physics.clear_sky("hottel", zenith, top, 665)
    bhi, view = dni * np.cos(np.radians(zenith)), (1 + np.cos(np.radians(40))) / 2
    plane = dni * np.cos(np.radians(incidence)) + (ghi - bhi) * view + 0.2 * ghi * (1 - view)
    assert (bhi, ghi - bhi, plane) == pytest.approx(expected, abs=0.15)


def test_ruiz_arias_test_values():
    for clearness, zenith, expected in ((0.5, 0, 0.5905), (0.75, 70.66, 0.1110)):
        ghi = clearness * 1366 * np.cos(np.radians(zenith))
        assert physics.diffuse_fraction("ruiz-arias", ghi, zenith, 1366) == pytest.approx(
            expected, abs=3e-4
        )


@pytest.mark.parametrize("model", TRANSPOSITION)
def test_the_kernel_gives_what_the_array_functions_give(maps, year, model):
    data, ghi, sun = year
    result = maps(
        data,
        planes=EAST | {"flat": {"tilt": 0}},
        model={"transposition": model, "separation": "erbs"},
        output={"components": True},
    ).annual
    dhi = ghi * physics.diffuse_fraction("erbs", ghi, sun.zenith, sun.top)
    sky = physics.sky_diffuse(
        model,
        ghi,
        dhi,
        (ghi - dhi) / np.cos(np.radians(sun.zenith)),
        sun.zenith,
        sun.azimuth,
        60,
        90,
        sun.top,
    )
    assert result.sky_east.item() == pytest.approx(sky[sun.zenith < 90].sum() / 1000, rel=2e-4)
    assert result.gti_flat.item() == pytest.approx(result.ghi.item(), rel=1e-5)


@pytest.mark.parametrize("model", ["erbs", "disc", "dirint"])
def test_separation_against_pvlib(maps, year, model):
    data, ghi, sun = year
    expected = getattr(pvlib.irradiance, model)(pd.Series(ghi, sun.index), sun.zenith, sun.index)
    dni = (expected if model == "dirint" else expected["dni"]).fillna(0).to_numpy()
    result = maps(data, planes=EAST, model={"separation": model}).annual
    assert result.dni.item() == pytest.approx(dni.sum() / 1000, rel=0.003)
    plane = skies.pvlib_plane(data.indexes["time"], ghi, 35, 150, EAST["east"], dni=dni)
    assert result.gti_east.item() == pytest.approx(plane.poa_global.sum() / 1000, rel=0.003)


def plain_fraction(model, ghi, sun):
    """The published formulas, in pandas."""
    up = np.cos(np.radians(sun.zenith))
    k = (ghi / (sun.top * up.clip(lower=0.065))).clip(0, 1)
    local = sun.index + pd.Timedelta(hours=10)
    hour = (local.hour + sun.equation_of_time / 60) % 24
    if model == "de-miguel":
        return np.select(
            [k <= 0.21, k <= 0.76],
            [0.995 - 0.081 * k, 0.724 + 2.738 * k - 8.32 * k**2 + 4.967 * k**3],
            0.18,
        )
    if model == "ruiz-arias-no-air-mass":
        return 0.952 - 1.041 * np.exp(-np.exp(2.3 - 4.702 * k))
    if model == "brl":
        daily = pd.Series(ghi, sun.index).groupby(local.date).transform("sum") / (
            sun.top * up.clip(lower=0)
        ).groupby(local.date).transform("sum")
        persistence = pd.concat([k.where(up > 0).shift(1), k.where(up > 0).shift(-1)], axis=1).mean(
            axis=1
        )
        return 1 / (
            1
            + np.exp(
                -5.38
                + 6.63 * k
                + 0.006 * hour
                - 0.007 * sun.elevation
                + 1.75 * daily
                + 1.31 * persistence
            )
        )
    day = sun.index.dayofyear.to_numpy()
    season = np.sin(2 * np.pi * (day - 100) / 365)
    clear = (
        (1160 + 75 * np.sin(2 * np.pi * (day - 275) / 365))
        * np.exp(-(0.174 + 0.035 * season) / up.clip(lower=0.01))
        * (up + 0.095 + 0.04 * season)
    )
    exponent = (
        -5.3169
        + 8.5084 * k
        + 0.013241 * hour
        + 0.0074356 * sun.zenith
        - 3.0329 * (clear / (sun.top * up.clip(lower=0.065)) - k)
    )
    return (
        -0.0097539
        + 1.0097539 / (1 + np.exp(exponent))
        + 0.56403 * (1 - clear / np.maximum(ghi, 1e-9)).clip(lower=0)
    )


@pytest.mark.parametrize("model", ["de-miguel", "ruiz-arias-no-air-mass", "brl", "engerer2"])
def test_separation_against_its_formula(maps, year, model):
    data, ghi, sun = year
    expected = ghi * np.where(sun.zenith > 87, 1, np.clip(plain_fraction(model, ghi, sun), 0, 1))
    assert maps(data, model={"separation": model}).annual.dhi.item() == pytest.approx(
        expected.sum() / 1000, rel=2e-4
    )


def test_local_coefficients(maps, year):
    local = {
        "separation": "ruiz-arias",
        "separation_coefficients": [0.952, 1.041, 2.3, -4.702, 0, 0, 0],
    }
    skies.assert_same(
        maps(year[0], model=local), maps(year[0], model={"separation": "ruiz-arias-no-air-mass"})
    )


@pytest.mark.parametrize("model", ["brl", "dirint"])
def test_neighbouring_steps_feel_no_file_or_month_boundary(maps, monkeypatch, model):
    data = skies.instants("2021-03-29", 6, [-20], [-170, 170], "30min")
    tables = {"model": {"separation": model}, "output": {"periods": ["daily"]}}
    whole = maps(data, **tables).daily.dni
    monkeypatch.setattr(sizing, "BLOCK_LENGTHS", (16,))
    monkeypatch.setattr(sizing, "LONG_BLOCK", 16)
    np.testing.assert_array_equal(
        maps(*(day for _, day in data.groupby("time.date")), **tables).daily.dni, whole
    )
    sun = skies.sun(data.indexes["time"], -20, 170)
    if model == "dirint":
        dni = pvlib.irradiance.dirint(
            pd.Series(data.ghi.sel(lon=170).values.ravel(), sun.index), sun.zenith, sun.index
        )
        np.testing.assert_allclose(
            whole.sel(lon=170).squeeze(), dni.resample("1D").sum() / 2000, rtol=0.01
        )


@pytest.mark.parametrize(
    ("dirt", "values"), [("clean", (1, 0.17, -0.069)), ("high", (0.92, 0.27, -0.023))]
)
def test_effective_irradiation_against_pvlib(maps, year, dirt, values):
    data, ghi, sun = year
    planes = EAST | {"axis": {"mount": "single_axis"}, "low": {"tilt": 5}}
    result = maps(data, planes=planes, losses={"dirt": dirt}, model={"separation": "erbs"}).annual
    parts = pvlib.irradiance.erbs(ghi, sun.zenith, sun.index)
    for name, plane in planes.items():
        tilt, azimuth = skies.orientation(plane, sun, 35)
        mass = pvlib.atmosphere.get_relative_airmass(sun.zenith)
        sky = pvlib.irradiance.perez(
            tilt,
            azimuth,
            parts["dhi"],
            parts["dni"],
            sun.top,
            sun.zenith,
            sun.azimuth,
            mass,
            return_components=True,
        )
        incidence = pvlib.irradiance.aoi(tilt, azimuth, sun.zenith, sun.azimuth)
        passed = pvlib.iam.martin_ruiz_diffuse(tilt, values[1], 4 / 3 / np.pi, values[2])
        of_sky, of_ground = (
            (passed["sky"], passed["ground"]) if isinstance(passed, dict) else passed
        )
        direct = parts["dni"] * np.cos(np.radians(incidence)).clip(lower=0) + sky["poa_circumsolar"]
        total = (
            direct * pvlib.iam.martin_ruiz(incidence, values[1])
            + (sky["poa_isotropic"] + sky["poa_horizon"]) * of_sky
            + pvlib.irradiance.get_ground_diffuse(tilt, ghi, 0.2) * of_ground
        )
        assert result[f"gef_{name}"].item() == pytest.approx(
            values[0] * total.sum() / 1000, rel=0.002
        )


def pvlib_clear_sky(times, latitude, longitude):
    sun, altitude = (
        skies.sun(times, latitude, longitude),
        pvlib.location.lookup_altitude(latitude, longitude),
    )
    mass = pvlib.atmosphere.get_absolute_airmass(
        pvlib.atmosphere.get_relative_airmass(sun.zenith), pvlib.atmosphere.alt2pres(altitude)
    )
    turbidity = pvlib.clearsky.lookup_linke_turbidity(sun.index, latitude, longitude)
    clear = pvlib.clearsky.ineichen(sun.zenith, mass, turbidity, altitude, sun.top).fillna(0)
    return clear.assign(top=sun.top * np.cos(np.radians(sun.zenith)).clip(lower=0))


@pytest.mark.parametrize("place", [(46.8, 9.8), (-16.5, -68.1)])
def test_clear_sky_sums_and_indices(maps, place):
    data = skies.means("2021-01-01", 365, [place[0]], [place[1]], "1MS")
    result = maps(data, output={"clear_sky": True})
    expected = (
        pvlib_clear_sky(skies.clock("2021-01-01", 365, "10min"), *place).resample("MS").sum() / 6000
    )
    for name in ("ghi", "dni"):
        np.testing.assert_allclose(
            result.monthly[f"{name}_clear"].squeeze(), expected[name], rtol=0.004
        )
        assert result.annual[f"{name}_clear"].item() == pytest.approx(
            expected[name].sum(), rel=0.002
        )
    np.testing.assert_allclose(
        result.monthly.clearness_index.squeeze(),
        result.monthly.ghi.squeeze() / expected.top.values,
        rtol=0.003,
    )
    assert result.longterm.clear_sky_index.item() == pytest.approx(
        result.annual.ghi.item() / expected.ghi.sum(), rel=0.002
    )


@pytest.mark.parametrize(
    ("step", "stamp"), [("30min", "instant"), ("1h", "start"), ("1D", "start"), ("1MS", "start")]
)
def test_a_cloud_index_as_input(maps, step, stamp):
    clouds, indices = [-0.5, 0.3, 0.9, 1.3], [1.2, 0.7, 2.0667 - 3.6667 * 0.9 + 1.6667 * 0.81, 0.05]
    times = pd.date_range("2021-03-01", "2021-04-30 23:59", freq=step.replace("1MS", "MS"))
    data = skies.dataset(times, clouds, [40.01], 5.01 + np.arange(4) / 1000, "CAL", units="1")
    expected = (
        pvlib_clear_sky(skies.clock("2021-03-01", 61, "10min"), 40.01, 5.01)
        .ghi.resample("MS")
        .sum()
        / 6000
    )
    np.testing.assert_allclose(
        maps(data, input={"stamp": stamp}).monthly.ghi[:, 0],
        np.outer(expected, indices),
        rtol=0.004,
    )


def test_hottel_in_a_run_is_near_ineichen(maps):
    data = skies.means(step="1D")
    hottel, ineichen = (
        maps(data, model={"clear_sky": name}, output={"clear_sky": True}).monthly.ghi_clear
        for name in ("hottel", "ineichen")
    )
    assert ((hottel != ineichen) & (abs(hottel / ineichen - 1) < 0.15)).all()
    assert (
        tuple(clearsky.climate_at(np.array([-40.0]), 1)[:, 0])
        == clearsky.CLIMATES["midlatitude-summer"]
    )


def assert_optimal(result, tilts):
    sums = np.array([result.longterm[f"gti_at{index}"].values for index in range(len(tilts))])
    np.testing.assert_allclose(result.static.tilt_best, tilts[sums.argmax(axis=0)], atol=1)
    np.testing.assert_allclose(result.longterm.gti_best, sums.max(axis=0), rtol=5e-4)


def searching(tilts):
    return {"best": {"tilt": "optimal"}} | {
        f"at{index}": {"tilt": tilt} for index, tilt in enumerate(tilts)
    }


def test_optimal_tilt_against_a_search(maps):
    tilts = np.arange(0, 60.0, 1)
    result = maps(
        skies.instants("2021-01-01", 365, [60, 0, -35], [20]),
        planes=searching(tilts),
        output={"periods": ["monthly", "longterm"]},
    )
    assert_optimal(result, tilts)
    assert not [name for name in result.monthly if "@" in name]
    np.testing.assert_allclose(
        result.monthly.gti_best.sum("time"), result.longterm.gti_best, rtol=1e-5
    )


def test_optimal_tilt_of_a_year_that_begins_in_july(maps):
    data, output = skies.means("2021-07-01", 184, [50], [10], "1MS"), {"periods": ["monthly"]}
    best = maps(data, planes={"best": {"tilt": "optimal"}}, output=output)
    given = maps(data, planes={"given": {"tilt": best.static.tilt_best.item()}}, output=output)
    np.testing.assert_allclose(best.monthly.gti_best, given.monthly.gti_given, rtol=1e-3)


@pytest.mark.parametrize("periods", [["longterm"], ["annual", "longterm"]])
@pytest.mark.slow
def test_optimal_tilt_in_a_shaded_valley(maps, tmp_path, periods):
    tilts = np.arange(0, 48.0, 1)
    dem = write_raster(tmp_path / "dem.tif", mountains()[::4, ::4], *UTM[:3], 90)
    result = maps(
        skies.means("2021-01-01", 365, [46], [9], "1MS"),
        planes=searching(tilts),
        terrain={"dem": dem},
        output={"periods": periods},
    )
    assert np.ptp(result.static.tilt_best.values) > 10
    assert_optimal(result, tilts)


def test_long_term_layers(maps, monkeypatch):
    monkeypatch.setattr(sizing, "USUAL_CELLS", 2)
    data = skies.means("2019-01-01", 1096, (46, 45, 44), step="1MS")
    result = maps(data, output={"spatial_cov": 1})
    longterm, annual = result.longterm, result.annual.ghi.astype(float)
    xr.testing.assert_allclose(
        longterm.ghi_ci95, 4.303 * annual.std("time", ddof=1) / np.sqrt(3), rtol=1e-3
    )
    mean = longterm.ghi.values
    assert longterm.ghi_cov[1, 1].item() == pytest.approx(
        np.sqrt(((mean - mean[1, 1]) ** 2).sum() / 8) / mean[1, 1], rel=1e-3
    )
    assert longterm.ghi_cov[0, 0].item() == pytest.approx(
        np.sqrt(((mean[:2, :2] - mean[0, 0]) ** 2).sum() / 3) / mean[0, 0], rel=1e-3
    )
    assert "fewer than ten years" in result.attrs["gridsolar_warnings"]


def test_the_95_percent_interval_holds_the_true_mean_that_often(maps):
    sky = skies.means("2019-01-01", 1096, [45], [5], "1MS")
    years = np.random.default_rng(0).normal(0.9, 0.04, (3, 40, 50))
    months = np.tile(sky.ghi.values[:12], (3, 1, 1)) * years.repeat(12, axis=0)
    grid = (45 - np.arange(40) / 100, 5 + np.arange(50) / 100)
    longterm = maps(skies.dataset(sky.indexes["time"], months, *grid)).longterm
    true_mean = longterm.ghi.mean()
    assert (abs(longterm.ghi - true_mean) < longterm.ghi_ci95).mean() == pytest.approx(0.95, 0.015)


@given(
    model=st.sampled_from(list(TRANSPOSITION)),
    zenith=st.floats(0, 89.9),
    clearness=st.floats(0.01, 0.85),
    tilt=st.floats(0, 90),
    bearing=st.floats(0, 360),
)
def test_the_sky_is_bounded_and_mirror_symmetric(model, zenith, clearness, tilt, bearing):
    up = np.cos(np.radians(zenith))
    ghi = clearness * 1366 * up
    dhi = ghi * physics.diffuse_fraction("erbs", ghi, zenith, 1366)
    north, south = (
        physics.sky_diffuse(model, ghi, dhi, (ghi - dhi) / up, zenith, sun, tilt, plane, 1366)
        for sun, plane in ((bearing, 180), (180 - bearing, 0))
    )
    assert 0 <= north < 1366
    assert north == pytest.approx(south, abs=1e-6)


def test_the_hemispheres_mirror_each_other(maps):
    # Half a year on, Cooper's declination has the opposite sign to within half a day.
    planes = EAST | {"equator": {"tilt": 40}, "polar": {"mount": "polar"}}
    north, south = (
        maps(
            skies.dataset(pd.to_datetime([day]), 150 * factor, [latitude], [0]),
            input={"step": "1D"},
            planes=planes,
            model={"sun": "cooper"},
        ).daily
        for day, latitude, factor in (("2021-06-21", 50, 0.9675), ("2021-12-21", -50, 1.0325))
    )
    for name in planes:
        assert (north[f"gti_{name}"] / north.ghi).item() == pytest.approx(
            (south[f"gti_{name}"] / south.ghi).item(), rel=1e-3
        )


def test_models_lists_the_whole_catalogue(cli):
    assert "a weather model's hours and days it is mixture" in cli("models", "auto").out
    listed = cli("models").out
    assert all(name in listed for table in (TRANSPOSITION, *SEPARATION.values()) for name in table)


@pytest.mark.parametrize("step", ["instants", "1h", "1D", "1MS"])
def test_a_sites_series_adds_up_to_the_map(cli, step):
    data = skies.instants(days=61) if step == "instants" else skies.means(days=61, step=step)
    (data if step == "1MS" else data.drop_isel(time=[12])).to_netcdf("in.nc")
    settings = [
        "in.nc",
        "--plane=best:tilt=optimal",
        "--plane=axis:mount=single_axis",
        "--set=losses.dirt=low",
        "--set=terrain.sky_view=0.9",
    ]
    settings += [] if step == "instants" else ["--set=input.stamp=start"]
    assert cli("run", *settings, "-o", "out.zarr").status == 0
    assert cli("site", *settings, "--lat=44.1", "--lon=5.8", "-o", "series.csv").status == 0
    series, cell = (
        pd.read_csv("series.csv", parse_dates=["time"]),
        xr.open_zarr("out.zarr", group="monthly").sel(lat=44, lon=6),
    )
    for name in ("ghi", "dni", "dhi_terrain", "gti_best", "gef_axis"):
        np.testing.assert_allclose(
            (series[name] * series.hours * series.scale).groupby(series.time.dt.month).sum() / 1000,
            cell[name],
            rtol=1e-4,
        )


def test_light_between_the_trial_tilts_is_never_negative():
    sums = np.array([9.0, 5, 1, 0, 0, 0, 0, 0, 0, 0])
    assert at_tilt(sums, np.array(35.0)) == 0


@pytest.mark.parametrize("units", ["%", "Percent"])
def test_a_cloud_index_in_percent(maps, units):
    times = pd.date_range("2021-03-01", periods=31)
    found, expected = (
        maps(skies.dataset(times, value, [40], [5], "CAL", units=one)).monthly.ghi.item()
        for value, one in ((30, units), (0.3, "1"))
    )
    assert found == pytest.approx(expected, rel=1e-5)
