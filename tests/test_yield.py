"""The yield, its weather and rows, against pvlib."""

import json
import os
from pathlib import Path

import brute_force
import numpy as np
import pandas as pd
import pv_chain
import pvlib
import pytest
import skies
import xarray as xr
from conftest import slow
from pv_chain import era5_weather
from rasters import UTM, massif, write_raster, write_surface

import gridsolar

PLANES = {
    "fixed": {"tilt": 35},
    "axis": {"mount": "single_axis", "backtrack": True, "gcr": 0.4},
    "polar": {"mount": "polar"},
    "turning": {"mount": "azimuthal", "tilt": 45},
    "dual": {"mount": "dual_axis"},
}
MONTHS = {"periods": ["monthly"]}
ERBS = {"separation": "erbs"}
STEADY = {"temp_air": 15, "wind_speed": 3}


def sky_at(latitude, longitude=9, start="2021-01-01", days=365, step="1h"):
    """Instants of GHI and DNI in one cell; and those as arrays, with their times."""
    data = skies.instants(start, days, [latitude], [longitude], step)
    times, ghi = data.indexes["time"], data.ghi.values.ravel().astype(float)
    zenith = skies.sun(times, latitude, longitude).zenith
    dni = pvlib.irradiance.erbs(ghi, zenith, times.tz_localize("UTC"))["dni"].to_numpy()
    return data.assign(dni=data.ghi.copy(data=dni[:, None, None])), (times, ghi, dni)


@pytest.fixture
def weather_file(tmp_path):
    def write(data, name="weather.nc"):
        data.to_netcdf(tmp_path / name)
        return str(tmp_path / name)

    return write


@pytest.mark.parametrize(
    ("latitude", "pv", "dirt"),
    [
        (46, {}, "clean"),
        (-33, {"technology": "cis", "dc_ac_ratio": 1.5}, "medium"),
        (46, {"technology": "cdte", "system_loss": 0.05}, "clean"),
        (-33, {"technology": "csi-modern", "mounting": "roof"}, "clean"),
        (46, {"model": "pvwatts", "dc_ac_ratio": 1.3}, "clean"),
        (-33, {"model": "pvwatts", "gamma_pdc": -0.0047}, "medium"),
    ],
)
def test_a_year_is_that_of_pvlib(maps, weather_file, latitude, pv, dirt):
    data, (times, ghi, dni) = sky_at(latitude)
    files = weather_file(
        era5_weather("2021-01-01", 365, [latitude + 0.1, latitude - 0.15], [8.9, 9.15])
    )
    tables = {"pv": pv, "weather": {"files": files}, "output": {"periods": ["annual", "longterm"]}}
    found = maps(
        data, planes=PLANES, **tables, **({"losses": {"dirt": dirt}} if dirt != "clean" else {})
    )
    for name, plane in PLANES.items():
        on_plane = pv_chain.open_plane(times, ghi, dni, (latitude, 9), plane, dirt)
        expected = pv_chain.power(*on_plane, *pv_chain.weather(times, 9), **pv).sum()
        assert found.annual[f"pvout_{name}"].item() == pytest.approx(expected, rel=0.002), name
    assert found.longterm.pvout_fixed.item() == pytest.approx(found.annual.pvout_fixed.item())
    assert (found.longterm.pvout_fixed_p90.units, found.annual.coverage_pvout.item()) == (
        "kWh kWp-1",
        pytest.approx(1),
    )


ROWS = {
    "wide": {"tilt": 35, "gcr": 0.4},
    "dense": {"tilt": 25, "gcr": 0.8, "height": 0.3, "azimuth": 230},
    "fence": {"tilt": 90, "gcr": 0.25, "azimuth": 90, "height": 0.6},
    "tracking": {"mount": "single_axis", "gcr": 0.4},
    "low": {"mount": "single_axis", "gcr": 0.3, "backtrack": True, "height": 0.5},
    "high": {"mount": "single_axis", "gcr": 0.5, "height": 2, "axis_azimuth": 150},
}


@pytest.mark.parametrize("latitude", [46, *slow(-23)])
def test_rows_are_those_of_ants_2d(maps, latitude):
    data, (times, ghi, dni) = sky_at(latitude, start="2021-01-01", days=181)
    planes = {name: plane | {"rows": True} for name, plane in ROWS.items()}
    for name, plane in ROWS.items():
        keys = {"height"} if "mount" in plane else {"height", "gcr"}
        planes[f"open_{name}"] = {key: plane[key] for key in plane.keys() - keys}
    found = maps(data, planes=planes, pv={"bifaciality": 0.7}, weather=STEADY, output=MONTHS)
    found = found.monthly.to_dataset().drop_vars("time_bnds").sum()
    assert "rear_open_wide" not in found
    for name, plane in ROWS.items():
        rows = pv_chain.in_rows(times, ghi, dni, (latitude, 9), plane)
        alone = pv_chain.in_rows(times, ghi, dni, (latitude, 9), plane, apart=True)
        loss = 1 - found[f"gti_{name}"].item() / found[f"gti_open_{name}"].item()
        assert loss == pytest.approx(1 - rows.poa_front.sum() / alone.poa_front.sum(), abs=0.006), (
            name
        )
        assert found[f"rear_{name}"].item() == pytest.approx(
            rows.poa_back.sum() / 1000, rel=0.04
        ), name
        effective = rows.effective_front + 0.7 * rows.effective_back
        # ANTS-2D has no horizon band.
        expected = pv_chain.power(effective, rows.poa_front, 15, 3).sum()
        assert found[f"pvout_{name}"].item() == pytest.approx(expected, rel=0.03), name


def test_an_optimal_tilt_is_that_of_the_irradiation(maps):
    data, _ = sky_at(46, days=59)
    plain = maps(data, planes={"best": {"tilt": "optimal"}}, output=MONTHS)
    planes = {"best": {"tilt": "optimal"}, "given": {"tilt": plain.static.tilt_best.item()}}
    found = maps(data, planes=planes, pv={}, weather=STEADY, output=MONTHS)
    assert found.static.tilt_best.item() == plain.static.tilt_best.item()
    np.testing.assert_allclose(found.monthly.pvout_best, found.monthly.pvout_given, rtol=1e-3)


def in_other_units(data):
    speed = np.hypot(data.u10, data.v10)
    return xr.Dataset(
        {
            "tas": (1.8 * (data.t2m - 273.15) + 32).assign_attrs(units="degrees F"),
            "sfcWind": (speed / 0.514444).assign_attrs(units="knots"),
        }
    )


def daily_extremes(data):
    days = data.t2m.isel(time=slice(-1)).resample(time="1D")
    speed = np.hypot(data.u10, data.v10).resample(time="1D").mean().assign_attrs(units="m/s")
    return xr.Dataset(
        {"tasmin": days.min(keep_attrs=True), "tasmax": days.max(keep_attrs=True), "ws10m": speed}
    )


def speed_at_100_m(data, **attributes):
    speed = 1.3895 * np.hypot(data.u10, data.v10)
    return data[["t2m"]].assign(
        wind_speed=speed.drop_attrs(deep=False).assign_attrs(units="m s-1", **attributes)
    )


WEATHER = {
    "as it is": (lambda data: data, 1e-6),
    "in other units": (in_other_units, 1e-5),
    "every three hours": (lambda data: data.isel(time=slice(None, None, 3)), 2e-3),
    "hourly, then every three hours": (
        lambda data: data.isel(
            time=np.r_[: data.sizes["time"] // 2, data.sizes["time"] // 2 : data.sizes["time"] : 3]
        ),
        2e-3,
    ),
    "beside a pressure level": (
        lambda data: data.assign(
            temperature=(data.t2m - 30)
            .assign_attrs(units="K")
            .expand_dims(pressure_level=[500], axis=1)
        ).rename(t2m="tmean"),
        1e-6,
    ),
    "in a calendar of 360 days": (
        lambda data: (
            data.resample(time="1D")
            .mean(keep_attrs=True)
            .convert_calendar("360_day", align_on="date", missing=np.nan)
            .interpolate_na("time", keep_attrs=True)
        ),
        0.012,
    ),
    "at 100 m": (
        lambda data: data.assign(
            u100=data.u10.copy(data=1.3895 * data.u10), v100=data.v10.copy(data=1.3895 * data.v10)
        ).drop_vars(["u10", "v10"]),
        1e-5,
    ),
    "at 100 m, by its long name": (
        lambda data: speed_at_100_m(data, long_name="Wind speed at 100 m"),
        1e-5,
    ),
    "at 100 m, by a coordinate": (
        lambda data: speed_at_100_m(data).assign_coords(height=((), 100.0, {"units": "m"})),
        1e-5,
    ),
    "daily extremes": (daily_extremes, 0.01),
    "daily means": (lambda data: data.resample(time="1D").mean(keep_attrs=True), 0.012),
    "monthly means": (lambda data: data.resample(time="MS").mean(keep_attrs=True), 0.015),
}


@pytest.mark.parametrize("kind", WEATHER)
def test_weather_as_it_comes(maps, weather_file, kind):
    change, tolerance = WEATHER[kind]
    data = skies.instants("2021-06-01", 61, (46, 45.9), (9, 9.1, 9.2))
    weather = era5_weather("2021-06-01", 61, (46, 45.9), (9, 9.1, 9.2))
    tables = {"pv": {}, "model": ERBS, "output": MONTHS}
    expected = maps(data, weather, **tables)
    assert json.loads(expected.gridsolar_config)["weather"]["wind_speed"] == "u10,v10"
    coarse = change(era5_weather("2021-06-01", 61, (46.25, 45.75), (8.85, 9.35)))
    found = maps(data, weather={"files": weather_file(coarse)}, **tables)
    np.testing.assert_allclose(found.monthly.pvout_tilted, expected.monthly.pvout_tilted, tolerance)


@pytest.mark.parametrize(("calendar", "month"), [("360_day", "2021-07"), ("noleap", "2020-02")])
def test_the_day_before_serves_for_one_that_a_model_lacks(maps, weather_file, calendar, month):
    place, days = ((46, 45.9), (9, 9.1)), pd.Period(month).days_in_month
    data = skies.instants(f"{month}-01", days, *place)
    weather = era5_weather(f"{month}-01", days, *place)[["t2m"]].sel(time=month)
    weather.t2m.values[:] = 290 + 8 * np.sin(weather.time.dt.hour.values / 4)[:, None, None]
    found, right = (
        maps(data, pv={}, output=MONTHS, weather={"files": weather_file(*one)}).monthly
        for one in (
            (weather.convert_calendar(calendar, align_on="date"), "model.nc"),
            (weather, "real.nc"),
        )
    )
    assert (found.coverage_pvout == 1).all()
    np.testing.assert_allclose(found.pvout_tilted, right.pvout_tilted, rtol=1e-6)


def test_each_cell_gets_the_weather_above_it_in_any_tile(maps, weather_file, monkeypatch):
    data = skies.instants("2021-06-01", 30, 46 - np.arange(5) / 10, 9 + np.arange(6) / 10)
    weather = era5_weather("2021-06-01", 30, (46.05, 45.75, 45.45), (8.9, 9.2, 9.5))
    warmer = xr.DataArray(np.arange(9.0).reshape(3, 3) * 3, dims=("lat", "lon"))
    weather["t2m"] = weather.t2m.copy(data=weather.t2m + warmer)
    tables = {"pv": {}, "model": ERBS, "output": MONTHS}
    found = maps(data, weather={"files": weather_file(weather)}, **tables)
    above = weather.sel(lat=data.lat + 1e-6, lon=data.lon, method="nearest").assign_coords(
        lat=data.lat, lon=data.lon
    )
    expected = maps(data, weather={"files": weather_file(above, "fine.nc")}, **tables)
    # The second and the last row lie across two cells of the weather.
    np.testing.assert_allclose(
        found.monthly.pvout_tilted[0, [0, 2, 3]], expected.monthly.pvout_tilted[0, [0, 2, 3]], 1e-5
    )
    monkeypatch.setattr(gridsolar.pipeline.sizing, "USUAL_CELLS", 4)
    skies.assert_same(maps(data, weather={"files": weather_file(weather)}, **tables), found)


@pytest.mark.parametrize("step", ["3h", "1D", "1MS"])
def test_longer_steps_of_irradiance(maps, weather_file, step):
    tables = {"pv": {}, "output": MONTHS, "planes": {"level": {"tilt": 0}}}
    tables["weather"] = {"files": weather_file(era5_weather("2021-05-01", 61, [46], [9]))}
    hours, longer = (
        maps(
            skies.means("2021-05-01", 61, [46], [9], one), input={"stamp": "start"}, **tables
        ).monthly
        for one in ("1h", step)
    )
    np.testing.assert_allclose(longer.pvout_level, hours.pvout_level, rtol=0.02)


def test_rasters_of_temperature(maps, tmp_path):
    data, tables = sky_at(46, start="2021-06-01", days=30)[0], {"pv": {}, "output": MONTHS}
    kelvin = np.broadcast_to(273.15 + 2 * np.arange(1, 13)[:, None, None], (12, 2, 2))
    raster = write_raster(tmp_path / "air.tif", kelvin, "EPSG:4326", 8, 47, 1)
    found = maps(data, weather={"temp_air": raster}, **tables)
    expected = maps(data, weather={"temp_air": 12, "temp_range": 10, "wind_speed": 2}, **tables)
    np.testing.assert_allclose(found.monthly.pvout_tilted, expected.monthly.pvout_tilted, 1e-5)
    assert "2 m/s is assumed" in found.gridsolar_warnings


@pytest.mark.parametrize("has_dem", [False, True])
def test_a_gap_in_the_weather_lowers_only_the_yields_coverage(
    maps, weather_file, tmp_path, has_dem
):
    data, weather = (
        sky_at(46.01, start="2021-06-01", days=61)[0],
        era5_weather("2021-06-01", 61, [46.01], [9]),
    )
    is_lost = weather.time.dt.dayofyear.isin([160, 161, 190, 191, 192, 193, 194])
    tables = {"pv": {}, "output": {"periods": ["daily", "monthly"]}}
    if has_dem:
        tables["terrain"] = {"dem": write_raster(tmp_path / "dem.tif", np.full((2, 2), 900), *UTM)}
    whole = maps(data, weather={"files": weather_file(weather)}, **tables)
    found = maps(
        data, weather={"files": weather_file(weather.isel(time=~is_lost), "gaps.nc")}, **tables
    )
    xr.testing.assert_equal(found.monthly.gti_tilted, whole.monthly.gti_tilted)
    np.testing.assert_allclose(
        found.monthly.coverage_pvout[:, 0, 0], [28 / 30, 26 / 31], atol=0.005
    )
    june = whole.daily.pvout_tilted[:30, 0, 0].drop_isel(time=[8, 9]).sum()
    assert found.monthly.pvout_tilted[0, 0, 0].item() == pytest.approx(
        june.item() * 30 / 28, rel=0.003
    )
    assert found.monthly.pvout_tilted[1].isnull().all()
    assert "the weather is missing for 11" in found.gridsolar_warnings


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data.drop_vars("t2m"), "weather.temp_air"),
        (
            lambda data: data.assign(t2m=data.t2m.assign_attrs(units="Réaumur")),
            "weather.temp_units",
        ),
        (lambda data: data.assign(t2m=data.t2m.assign_attrs(units="degC")), "cannot be °C"),
        (lambda data: data.assign(u10=data.u10.assign_attrs(units="Bft")), "weather.wind_units"),
        (
            lambda data: data.assign_coords(time=data.time + pd.Timedelta("400D")),
            "nothing for 2021-03",
        ),
        (lambda data: data.assign_coords(lon=data.lon + 40), "lies outside"),
        (lambda data: data.isel(lat=0, lon=0), "t2m is on no grid"),
    ],
)
def test_weather_that_will_not_do(refused, change, words):
    skies.instants(days=3).to_netcdf("in.nc")
    change(era5_weather("2021-03-01", 3, (45, 44), (5, 7))).to_netcdf("weather.nc")
    assert words in refused("run", "in.nc", "--weather", "weather.nc", "-o", "out.zarr")


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("--plane=a:tilt=30,rows=true", "needs gcr"),
        ("--plane=a:tilt=30,gcr=0.4", "without rows"),
        ("--plane=a:tilt=60,rows=true,gcr=0.4,height=0.3", "in the ground"),
        ("--plane=a:mount=dual_axis,rows=true", "does not apply"),
        ("--set=pv.bifaciality=0.7", "rear side"),
        ("--set=pv.system_loss=14", "a share, and not percent"),
        ("--set=weather.temp_air=290", "out of range"),
    ],
)
def test_settings_that_will_not_do(refused, setting, words):
    assert words in refused("run", "in.nc", setting, "-o", "out.zarr")


def test_weather_beside_a_local_clock_is_said_to_be_in_utc(cli):
    data = skies.instants(days=3)
    data.assign_coords(time=data.time + pd.Timedelta("8h")).to_netcdf("in.nc")
    era5_weather("2021-03-01", 3, (45, 44), (5, 7)).to_netcdf("weather.nc")
    words = ("run", "in.nc", "--weather=weather.nc", "--set=input.utc_offset_hours=8", "--dry-run")
    assert "weather.utc_offset_hours" in cli(*words).err
    assert "local clock" not in cli(*words, "--set=weather.utc_offset_hours=0").err


@pytest.mark.slow
def test_changed_weather_is_worked_again(cli):
    skies.instants().to_netcdf("in.nc")
    found = []
    for warmer in (0, 10):
        weather = era5_weather("2021-03-01", 31, (45, 44), (5, 7))
        weather.assign(t2m=weather.t2m.copy(data=weather.t2m + warmer)).to_netcdf("weather.nc")
        assert "kWh/kWp" in cli("run", "in.nc", "--weather", "weather.nc", "-o", "out.zarr").out
        found.append(xr.open_zarr("out.zarr", group="monthly").pvout_tilted.mean().values)
    assert found[1] / found[0] == pytest.approx(0.956, abs=0.01)
    assert (
        cli("site", "in.nc", "--weather", "weather.nc", "--lat=45", "--lon=5", "-o", "s.csv").status
        == 0
    )
    table = pd.read_csv("s.csv")
    expected = xr.open_zarr("out.zarr", group="monthly").pvout_tilted[0, 0, 0].values
    assert (table.pvout_tilted * table.hours * table.scale_pvout).sum() == pytest.approx(
        expected, rel=1e-5
    )
    assert cli("report", "out.zarr", "-o", "report.html").status == 0
    assert "Yield, kWh/kWp" in Path("report.html").read_text("utf-8")


def errors_under_terrain(maps, folder, cells, days):
    """By plane: each cell's yield over that of a brute force through every five minutes, less 1."""
    times, pv = skies.clock("2021-01-01", days, "5min"), {"dc_ac_ratio": 1.4}
    era5_weather("2021-01-01", days, [46.01], [9.0]).to_netcdf(folder / "weather.nc")
    planes = {"ground": {"mount": "ground"}, "south": {"tilt": 35}, "axis": PLANES["axis"]}
    rows = {"tilt": 35, "rows": True, "gcr": 0.7}
    found = maps(
        skies.instants("2021-01-01", days, [46.01], [9.0], "30min"),
        planes=planes | {"rows": rows},
        model=ERBS,
        pv=pv,
        weather={"files": folder / "weather.nc", "elevation": 300},
        terrain={"dem": write_surface(folder / "dem.tif", massif, 141, 10), "radius_km": 0.5},
        output=MONTHS | {"components": True},
    )
    year = brute_force.Year(times, skies.cloudy(times, 46.01, 9.0), 46.01, 9.0)
    temp_air, wind = pv_chain.weather(year.sun.index.tz_localize(None), 9)
    errors = {name: [] for name in (*planes, "rows")}
    for row, column in np.random.default_rng(0).integers(-20, 20, (cells, 2)):
        angles = brute_force.horizon(massif, 10 * row, 10 * column, 500)
        air = temp_air - 0.0065 * (massif(10 * row, 10 * column) - 300)
        static, sums = (
            one.isel(y=70 + row, x=70 + column) for one in (found.static, found.monthly)
        )
        slope = {"tilt": static.slope.item(), "azimuth": static.aspect.item()}
        for name, plane in (planes | {"ground": slope}).items():
            power = pv_chain.power(*year.on_module(plane, angles), air, wind, **pv)
            errors[name].append(sums[f"pvout_{name}"].sum().item() / power.sum() / year.hours - 1)
        light = year.monthly(year.in_rows(rows, angles)).sum() / 1000
        errors["rows"].append((sums.beam_rows + sums.sky_rows).sum().item() / light - 1)
    return errors


@pytest.mark.slow
def test_under_terrain_it_is_that_of_a_brute_force(maps, tmp_path):
    cells = int(os.environ.get("GRIDSOLAR_BRUTE_FORCE_CELLS", "4"))
    errors = errors_under_terrain(maps, tmp_path, cells, 365)
    worst = {name: np.percentile(np.abs(one), 99) for name, one in errors.items()}
    print(worst)
    assert max(worst.values()) < 0.007, worst


def test_air_cools_above_the_mean_height_of_its_own_cell(maps, weather_file, tmp_path):
    """Four terraces, too far apart to shade each other, lie under two cells of the weather."""
    data = skies.instants("2021-06-01", 30, (46.05, 45.95), 8.85 + np.arange(4) / 10)
    heights = np.array([0, 2000, 2500, 3500])
    dem = write_raster(
        tmp_path / "dem.tif", np.tile(heights.repeat(10), (20, 1)), "EPSG:4326", 8.8, 46.1, 0.01
    )
    weather = era5_weather("2021-06-01", 30, (46.2, 46.0), (8.9, 9.1))
    tables = {"pv": {}, "model": ERBS, "output": MONTHS}
    terrain = {"dem": dem, "radius_km": 1}
    found = maps(data, weather={"files": weather_file(weather)}, terrain=terrain, **tables).monthly
    # The outer terraces, whose outer halves no other cell of the irradiance has a part in.
    for column, own, rise in ((2, 0, -1000), (37, 3, 500)):
        cooled = weather.assign(t2m=weather.t2m.copy(data=weather.t2m - 0.0065 * rise))
        expected = maps(
            data, weather={"files": weather_file(cooled, f"{own}.nc")}, **tables
        ).monthly
        assert found.pvout_tilted[0, 4, column].item() == pytest.approx(
            expected.pvout_tilted[0, 0, own].item(), rel=5e-4
        )


def test_a_days_sunny_spells_overstate_neither_heat_nor_clipping(maps):
    """The yield over the light is that of the smooth profile."""
    tables = {"weather": {"temp_air": 20.0, "wind_speed": 1.0}, "pv": {"dc_ac_ratio": 1.6}}
    tables |= {"losses": {"dirt": "clean"}, "planes": {"level": {"tilt": 0}}, "output": MONTHS}
    days = skies.means("2021-05-01", 31, [46], [9], "1D")
    mixed, smooth = (
        maps(days, model={"profile": profile, "separation": "erbs"}, **tables).monthly
        for profile in ("auto", "smooth")
    )
    np.testing.assert_allclose(
        mixed.pvout_level / mixed.gef_level, smooth.pvout_level / smooth.gef_level, rtol=0.003
    )


def test_numbers_in_other_units_and_twelve_rasters(maps, refused):
    days = skies.means("2021-05-01", 61, [46], [9], "1D")

    def yield_with(**weather):
        return maps(
            days, pv={}, weather={"temp_range": 0} | weather, output=MONTHS
        ).monthly.pvout_tilted

    plain = yield_with(temp_air=15, wind_speed=3)
    other = yield_with(temp_air=59, temp_units="degF", wind_speed=5.8315, wind_units="knot")
    np.testing.assert_allclose(other, plain, rtol=1e-5)
    for month in range(1, 13):
        write_raster(
            f"tavg_{month}.tif", np.full((3, 3), 2.5 * month, "f4"), "EPSG:4326", 7.5, 47.5, 1, 1
        )
    monthly = yield_with(temp_air="tavg_*.tif", wind_speed=3)
    np.testing.assert_allclose(monthly[1], plain[1], rtol=1e-5)
    assert monthly[0] > 1.005 * plain[0]
    days.to_netcdf("in.nc")
    write_raster("tenths.tif", np.full((3, 3), 55), "EPSG:4326", 7.5, 47.5, 1, 1, "int16")
    keys = ("--set=pv.model=huld", "--set=weather.temp_air=tenths.tif")
    assert "tenths" in refused("run", "in.nc", *keys, "-o", "out.zarr")


def test_geopotential_without_its_units_is_not_taken_for_metres(maps, tmp_path):
    dem = write_surface(tmp_path / "dem.tif", massif, 21, 10)
    heights = write_surface(tmp_path / "z.tif", lambda *place: 6000 + massif(*place), 21, 10)
    with pytest.raises(gridsolar.InputError, match="geopotential"):
        maps(
            skies.instants("2021-01-01", 2, [46.01], [9.0], "30min"),
            pv={},
            weather={"temp_air": 5, "wind_speed": 2, "elevation": heights},
            terrain={"dem": dem, "radius_km": 0.1},
        )


@pytest.mark.parametrize("has_mean", [False, True])
def test_rasters_of_the_days_extremes(maps, tmp_path, has_mean):
    data, tables = sky_at(46, start="2021-06-01", days=30)[0], {"pv": {}, "output": MONTHS}
    weather = {}
    for name, june in {"temp_min": 3, "temp_max": 27, "temp_air": 16}.items():
        bands = np.broadcast_to(june + np.arange(-5, 7)[:, None, None], (12, 2, 2))
        weather[name] = write_raster(
            tmp_path / f"{name}.tif", bands, "EPSG:4326", 8, 47, 1, units="degC"
        )
    if not has_mean:
        del weather["temp_air"]
    found = maps(data, weather=weather, **tables)
    expected = maps(data, weather={"temp_air": 15 + has_mean, "temp_range": 24}, **tables)
    np.testing.assert_allclose(found.monthly.pvout_tilted, expected.monthly.pvout_tilted, 1e-5)


def test_another_variable_or_raster_of_weather_is_another_setting(cli, refused):
    sky_at(46, start="2021-06-01", days=30)[0].to_netcdf("in.nc")
    weather = era5_weather("2021-06-01", 30, [46.1, 45.85], [8.9, 9.15])
    weather.assign(skt=weather.t2m.copy(data=weather.t2m + 9)).to_netcdf("w.nc")
    words = ("run", "in.nc", "--set=pv.system_loss=0.1", "--set=weather.temp_air=w.nc:t2m")
    assert cli(*words, "-o", "a.zarr").status == 0
    assert "weather.temp_air" in refused(*words, "--set=weather.temp_air=w.nc:skt", "-o", "a.zarr")

    def write(name, degrees):
        write_raster(f"{name}.tif", np.full((2, 2), degrees), "EPSG:4326", 8, 47, 1, units="degC")
        return f"--set=weather.temp_{name}={name}.tif"

    words = (*words[:3], write("min", 5), write("max", 20), "-o", "b.zarr")
    assert [cli(*words).status for _ in range(2)] == [0, 0]
    write("max", 30)
    assert "weather.temp_max" in refused(*words)


def test_a_zone_offset_holds_for_weather_with_a_file_for_each_step(maps, weather_file):
    data, tables = sky_at(46, start="2021-06-02", days=2)[0], {"pv": {}}
    weather = era5_weather("2021-06-01", 4, [46.1, 45.85], [8.9, 9.15], "3h")
    local = weather.assign_coords(time=weather.time + np.timedelta64(9, "h"))
    files = [weather_file(local.isel(time=[one]), f"w{one}.nc") for one in range(len(local.time))]
    found = maps(data, weather={"files": files, "utc_offset_hours": 9}, **tables)
    expected = maps(data, weather={"files": weather_file(weather)}, **tables)
    np.testing.assert_allclose(found.daily.pvout_tilted, expected.daily.pvout_tilted, 1e-5)


def test_another_variable_of_an_undated_raster_is_another_setting(cli, refused):
    sky_at(46, start="2021-06-01", days=30)[0].to_netcdf("in.nc")
    weather = era5_weather("2021-06-01", 1, [46.1, 45.85], [8.9, 9.15]).isel(time=0, drop=True)
    weather.assign(skt=weather.t2m.copy(data=weather.t2m + 9)).to_netcdf("w.nc")
    words = ("run", "in.nc", "--set=pv.system_loss=0.1", "-o", "a.zarr")
    assert cli(*words, "--set=weather.temp_air=w.nc:t2m").status == 0
    assert "weather.temp_air" in refused(*words, "--set=weather.temp_air=w.nc:skt")


def test_twelve_rasters_in_another_order_are_another_setting(cli, refused):
    sky_at(46, start="2021-06-01", days=30)[0].to_netcdf("in.nc")

    def write(degrees):
        for month, one in enumerate(degrees, 1):
            values = np.full((2, 2), one)
            write_raster(f"tavg_{month:02d}.tif", values, "EPSG:4326", 8, 47, 1, units="degC")

    words = ("run", "in.nc", "--set=pv.system_loss=0.1", "--set=weather.temp_air=tavg_*.tif")
    write(range(12))
    assert [cli(*words, "-o", "a.zarr").status for _ in range(2)] == [0, 0]
    write(range(11, -1, -1))
    assert "weather.temp_air" in refused(*words, "-o", "a.zarr")


@pytest.mark.parametrize(("step", "finer"), [("3h", "1h"), ("1h", "15min")])
def test_weather_in_finer_steps_than_the_irradiance(maps, weather_file, step, finer):
    data, _ = sky_at(46, start="2021-03-01", days=31, step=step)

    def yield_with(own_step):
        weather = era5_weather("2021-03-01", 31, [46.1, 45.85], [8.9, 9.15], own_step)
        files = weather_file(weather, f"{own_step}.nc")
        return maps(data, pv={}, weather={"files": files}, output=MONTHS).monthly.pvout_tilted

    np.testing.assert_allclose(yield_with(finer), yield_with(step), rtol=1e-5)
