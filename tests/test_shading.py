"""Runs with a DEM."""

import zipfile
from pathlib import Path

import brute_force
import numpy as np
import pandas as pd
import pyproj
import pytest
import skies
from conftest import ROOT, slow
from rasters import UTM, crater, massif, mountains, write_raster, write_surface
from stores import load_store

from gridsolar.config.load import load
from gridsolar.core.fastmath import minimum
from gridsolar.core.quantities import QUANTITIES, Quantity
from gridsolar.kernel.stages import outputs
from gridsolar.pipeline import dem_sizing
from gridsolar.pipeline.shading import tasks
from gridsolar.pipeline.site import site_series

PLACE = {"latitudes": [46.01], "longitudes": [9.0]}
PLANES = {
    "ground": {"mount": "ground"},
    "south": {"tilt": 35},
    "wall": {"tilt": 90, "azimuth": 100},
    "axis": {"mount": "single_axis", "backtrack": True, "gcr": 0.4},
    "dual": {"mount": "dual_axis"},
}
ERBS = {"separation": "erbs"}


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "mountains.tif", mountains(), *UTM)


def in_steps(step, **keywords):
    if step == "instants":
        return skies.instants(**keywords), {}
    return skies.means(step=step, **keywords), {"stamp": "start"}


@pytest.mark.parametrize(
    ("step", "model"),
    [("instants", "perez"), ("1D", "perez"), *slow(("1h", "klucher"), ("1MS", "muneer"))],
)
def test_a_flat_dem_changes_nothing(maps, tmp_path, step, model):
    data, settings = in_steps(step, days=61, **PLACE)
    planes = PLANES | {"polar": {"mount": "polar"}, "ground": {"tilt": 0}}
    tables = {
        "input": settings,
        "model": {"transposition": model},
        "losses": {},
        "output": {"components": True, "sun_hours": True},
    }
    expected = maps(data, planes=planes, **tables).monthly
    level = write_raster(tmp_path / "level.tif", np.full((4, 5), 300), *UTM)
    found = maps(data, planes=planes | PLANES, terrain={"dem": level}, **tables).monthly
    for name in set(expected.data_vars) - {"time_bnds"}:
        tolerance = 1e-3 if name == "gef_ground" else 2e-5
        np.testing.assert_allclose(
            found[name], np.broadcast_to(expected[name], (2, 4, 5)), tolerance, 1e-4, err_msg=name
        )
    for name in ("ghi", "dhi", "dni"):
        np.testing.assert_allclose(found[f"{name}_terrain"], found[name], rtol=1e-5)


def test_an_even_sky_in_the_crater(maps, tmp_path):
    data = skies.instants(**PLACE)
    data["dhi"] = data.ghi
    path = write_raster(tmp_path / "crater.tif", crater(), *UTM)
    planes = {"a": {"tilt": 30}, "under": {"tilt": 120}}
    found = maps(
        data,
        planes=planes,
        terrain={"dem": path},
        model={"transposition": "isotropic"},
        output={"components": True},
    ).monthly.isel(y=100, x=100)
    assert (found.sky_a / found.ghi).item() == pytest.approx(0.7689, abs=5e-4)
    assert (found.ground_a / found.ghi).item() == pytest.approx(
        0.2 * 0.8830 * (1 - 0.7689), abs=3e-4
    )
    assert (found.ghi_terrain / found.ghi).item() == pytest.approx(
        0.8830 * (1 + 0.2 * 0.1170), abs=5e-4
    )
    assert (found.sky_under / found.ghi).item() == pytest.approx(
        0.25 * brute_force.SkyView(120, 180).share(np.full(360, 20))[0], abs=5e-4
    )


def valley(south, east):
    return 1000 + 0.7 * np.abs(south + east) / 2**0.5 + 0.05 * east


@pytest.fixture(scope="module")
def year():
    times = skies.clock("2021-01-01", 365, "5min")
    year = brute_force.Year(times, skies.cloudy(times, 46.01, 9.0), 46.01, 9.0)
    return year, {name: year.plane(plane) for name, plane in PLANES.items() if name != "ground"}


@pytest.mark.parametrize(
    ("surface", "cells"),
    [
        (massif, np.random.default_rng(0).integers(-20, 20, (50, 2))),
        *slow((valley, [(0, 0), (7, -7), (1, 0), (-3, 2), (4, 4)])),
    ],
)
def test_a_year_against_brute_force(maps, tmp_path, year, surface, cells):
    year, planes = year
    result = maps(
        skies.instants("2021-01-01", 365, step="30min", **PLACE),
        planes=PLANES,
        terrain={"dem": write_surface(tmp_path / "dem.tif", surface, 241, 10), "radius_km": 1},
        model=ERBS,
        output={"sun_hours": True, "periods": ["monthly"]},
    )
    of_years, of_months = [], []
    for row, column in cells:
        angles, cell = (
            brute_force.horizon(surface, 10.0 * row, 10.0 * column, 1000),
            (120 + row, 120 + column),
        )
        lie = {
            "tilt": result.static.slope.values[cell],
            "azimuth": result.static.aspect.values[cell],
        }
        is_lit = year.is_lit(angles)
        expected = {"sun_hours": (is_lit, np.ones(len(is_lit)))}
        for name, plane in (planes | {"ground": year.plane(lie)}).items():
            shaded, unshaded = (
                year.irradiance(plane, angles, is_lit),
                year.irradiance(plane, 0 * angles, 1),
            )
            expected[f"gti_{name}"] = shaded / 1000, unshaded / 1000
        for name, both in expected.items():
            (shaded, unshaded), found = (
                map(year.monthly, both),
                result.monthly[name].values[:, *cell],
            )
            of_years.append(found.sum() / shaded.sum() - 1)
            of_months.append((found - shaded) / unshaded)
    assert (result.monthly.dni_terrain / result.monthly.dni).mean() < 0.8
    by_layer = np.abs(np.reshape(of_years, (len(cells), -1)))
    assert np.percentile(by_layer, 99, axis=0).max() < 0.003, by_layer.max(axis=0)
    by_layer = np.abs(np.reshape(of_months, (len(cells), -1, 12)))
    assert np.percentile(by_layer, 99, axis=(0, 2)).max() < 0.015, by_layer.max(axis=(0, 2))


@pytest.mark.parametrize("model", ["perez", "klucher", "gueymard", "muneer"])
def test_planes_from_rasters_equal_planes_from_numbers(maps, dem, tmp_path, model):
    tilt = write_raster(tmp_path / "tilt.tif", np.full((90, 90), 37), *UTM)
    planes = {"raster": {"tilt": tilt, "azimuth": 130}, "number": {"tilt": 37, "azimuth": 130}}
    found = maps(
        skies.instants(**PLACE),
        planes=planes,
        terrain={"dem": dem},
        model={"transposition": model},
        losses={},
    ).monthly
    for kind in ("gti", "gef"):
        assert (
            np.percentile(np.abs(found[f"{kind}_raster"] / found[f"{kind}_number"] - 1), 99) < 0.012
        )


@pytest.mark.parametrize("step", ["1D", "1MS"])
def test_days_and_months_are_shaded_like_hours(maps, dem, step):
    hourly, coarse = (
        maps(
            skies.means(days=61, step=one, **PLACE), input={"stamp": "start"}, terrain={"dem": dem}
        ).monthly
        for one in ("1h", step)
    )
    lit = [(found.ghi_terrain / found.ghi).values for found in (hourly, coarse)]
    assert np.abs(lit[0] - lit[1]).mean() < 0.015
    assert np.corrcoef(lit[0].ravel(), lit[1].ravel())[0, 1] > 0.99


AROUND = {"latitudes": (46.03, 46.02, 46.01, 46.0), "longitudes": (8.96, 8.97, 8.98, 8.99, 9.0)}


@pytest.mark.parametrize("periods", [["monthly", "daily"], *slow(["longterm"])])
def test_tiled_equals_untiled_equals_a_terrain_store(maps, cli, dem, monkeypatch, periods):
    data = (
        skies.means("2021-01-01", 365, step="1MS", **AROUND)
        if len(periods) == 1
        else skies.instants(days=3, **AROUND)
    )
    tables = {
        "planes": {name: PLANES[name] for name in ("ground", "axis")},
        "output": {"periods": periods},
    }
    whole = maps(data, terrain={"dem": dem}, **tables)
    assert np.isfinite(whole["daily" if len(periods) > 1 else "longterm"].gti_ground).all()
    monkeypatch.setattr(dem_sizing, "_TILE_SHAPES", ((50, 37),))
    assert cli("terrain", dem, "-o", "relief.zarr").status == 0
    for source in (dem, "relief.zarr"):
        for group, found in maps(data, terrain={"dem": source}, **tables).children.items():
            assert found.equals(whole[group]), group


def test_input_cells_leave_no_seams_and_gaps_stay_gaps(maps, tmp_path):
    data = skies.instants(**AROUND)
    data["ghi"][:, :, 2:] *= 0.5
    data["ghi"][:, 1, 0] = np.nan
    level = write_raster(tmp_path / "level.tif", np.zeros((90, 90)), *UTM)
    found = maps(data, terrain={"dem": level}).monthly.isel(time=0)
    line = found.gti_tilted[70].values
    assert line[0] > 1.8 * line[-1]
    assert np.abs(np.diff(line)).max() < 0.06 * np.ptp(line)
    np.testing.assert_array_equal(np.isnan(found.gti_tilted), found.coverage == 0)
    assert 100 < np.isnan(found.gti_tilted).sum() < 700


def test_means_over_input_cells(maps, dem):
    data = skies.instants(latitudes=(47, 46, 45), longitudes=(8, 9, 10))
    coarse = maps(data, planes=PLANES, terrain={"dem": dem, "grid": "input"})
    fine = maps(data.sel(lat=[46], lon=[9]), planes=PLANES, terrain={"dem": dem})
    assert "in 1 of 1 input cell the DEM covers less" in coarse.attrs["gridsolar_warnings"]
    assert (coarse.monthly.lat.item(), coarse.monthly.lon.item()) == (46, 9)
    for group, name in (
        ("monthly", "gti_ground"),
        ("monthly", "gti_dual"),
        ("monthly", "ghi"),
        ("static", "sky_view"),
    ):
        assert coarse[group][name].item() == pytest.approx(
            fine[group][name].mean().item(), rel=1e-5
        )


def test_a_wall_outside_the_box_still_casts_its_shade(maps, dem):
    data = skies.instants(**AROUND)
    whole, cut = (
        maps(data, terrain={"dem": dem}, input=box).monthly
        for box in ({}, {"bbox": [8.975, 46.01, 8.98, 46.015]})
    )
    assert cut.sizes["x"] < 20
    np.testing.assert_array_equal(cut.gti_tilted, whole.gti_tilted.sel(x=cut.x, y=cut.y))


@pytest.mark.slow
def test_long_term_statistics_come_from_each_years_own_sums(maps, dem):
    data = skies.means("2019-01-01", 1096, step="1D", **PLACE)
    data["ghi"] *= (1 - 0.07 * (data.time.dt.year - 2019)).astype("f4")
    tables = {"planes": {"ground": PLANES["ground"]}, "terrain": {"dem": dem}}
    alone, exact = maps(data, output={"periods": ["longterm"]}, **tables), maps(data, **tables)
    assert alone.longterm.equals(exact.longterm)
    spread = exact.annual.gti_ground.astype(float).std("time", ddof=1)
    np.testing.assert_allclose(alone.longterm.gti_ground_std, spread, rtol=1e-4)
    assert "estimates" not in alone.attrs["gridsolar_warnings"]


@pytest.mark.parametrize("step", ["instants", "1D"])
def test_parts_add_up_and_days_add_up_to_months(maps, dem, step):
    data, settings = in_steps(step, start="2021-12-01", **PLACE)
    output = {"components": True, "sun_hours": True}
    tables = {"input": settings, "planes": PLANES, "terrain": {"dem": dem}, "losses": {}}
    monthly = maps(data, output=output, **tables).monthly
    by_day = maps(data, output=output | {"periods": ["daily", "monthly"]}, **tables)
    for name in PLANES:
        parts = sum(monthly[f"{part}_{name}"] for part in ("beam", "sky", "ground"))
        np.testing.assert_allclose(parts, monthly[f"gti_{name}"], rtol=1e-5)
        assert monthly[f"beam_{name}"].min() >= 0
    assert (monthly.dni_terrain <= monthly.dni).all()
    for name in ("gti_ground", "gef_axis", "sun_hours"):
        np.testing.assert_allclose(
            by_day.daily[name].sum("time"), by_day.monthly[name][0], 1e-5, 1e-4
        )
        error = np.abs(by_day.monthly[name] - monthly[name]) / monthly[name].max()
        assert np.percentile(error, 99) < 0.01


def test_the_scan_delay_moves_the_shade_with_the_light(maps, dem):
    on_time = skies.instants(step="30min", **PLACE)
    early = on_time.assign_coords(time=on_time.time - pd.Timedelta("12min"))
    tables = {"planes": {"dual": PLANES["dual"]}, "terrain": {"dem": dem}, "model": ERBS}
    expected = maps(on_time, **tables).monthly.gti_dual[0]
    found = maps(early, input={"scan_delay": 12}, **tables).monthly.gti_dual.sel(time="2021-03-01")
    assert np.abs(found / expected - 1).max() < 0.003


def test_sun_hours_under_an_open_horizon(maps):
    data = skies.means("2021-06-01", 30, (80, 46, -75), [9], "1D")
    data["ghi"][5:, 1:] = np.nan
    found = maps(data, output={"sun_hours": True}).monthly.sun_hours
    sun = skies.sun(skies.clock("2021-06-01", 30, "5min"), 46, 9)
    np.testing.assert_allclose(found.values.ravel(), [720, (sun.zenith < 90).sum() / 12, 0], 2e-3)
    assert found.units == "h"


def test_an_output_that_is_not_linear_is_shaded_as_its_samples_are(maps, dem, monkeypatch):
    def capped(poa_global):
        return minimum(poa_global, 400.0)

    quantity = Quantity("capped", "capped irradiation", "W m-2", "sum", "plane", "always")
    monkeypatch.setitem(QUANTITIES, "capped", quantity)
    monkeypatch.setitem(outputs.OUTPUT_STAGES, "capped", None)
    outputs.output(capped)
    data = skies.instants(step="10min", **PLACE)
    config = {"planes": {"a": {"tilt": 35}}, "terrain": {"dem": dem}, "model": ERBS}
    found = maps(data, **config).monthly.isel(time=0, y=40, x=50)
    data.to_netcdf(path := Path(dem).with_name("in.nc"))
    series = site_series(load(config | {"input": {"files": path}}), *place_of(found))
    assert found.capped_a < 0.9 * found.gti_a
    assert found.capped_a.item() == pytest.approx(series.gti_a.clip(0, 400).sum() / 6000, rel=0.015)


def test_a_month_is_read_once_for_all_tiles_that_fit_in_memory(maps, dem, monkeypatch):
    windows, work = [], tasks.work_unit
    monkeypatch.setattr(tasks, "work_unit", lambda *a: (windows.append(a[3]), work(*a)))
    monkeypatch.setattr(dem_sizing, "_TILE_SHAPES", ((30, 30),))
    data = skies.means(days=61, step="1D", **AROUND)
    together = maps(data, terrain={"dem": dem}, options={"workers": 2})
    assert len(windows) == 2
    monkeypatch.setattr(dem_sizing, "USUAL_CELLS", 9)
    assert maps(data, terrain={"dem": dem}).monthly.equals(together.monthly)
    assert len(windows) > 6


def test_a_terrain_store_of_the_first_release_serves_with_a_note(maps, tmp_path):
    """The fixture is never written again. It came from mountains(12), with 12 directions."""
    with zipfile.ZipFile(ROOT / "tests/fixtures/terrain-0.1.0.zip") as archive:
        archive.extractall(tmp_path)
    found = maps(skies.instants(**PLACE), terrain={"dem": tmp_path / "terrain.zarr"})
    assert "older scan" in found.attrs["gridsolar_warnings"]
    assert "cut short" not in found.attrs["gridsolar_warnings"]
    np.testing.assert_array_equal(
        found.static.sky_view, load_store(tmp_path / "terrain.zarr").sky_view
    )
    assert 0.7 < (found.monthly.ghi_terrain / found.monthly.ghi).mean() < 0.99


def test_refusals_and_warnings(maps, refused, dem):
    skies.instants().to_netcdf("elsewhere.nc")
    assert "lies outside" in refused("run", "elsewhere.nc", "--dem", dem, "-o", "out.zarr")
    assert "needs a DEM" in refused(
        "run", "elsewhere.nc", "--plane=g:mount=ground", "-o", "out.zarr"
    )
    fine = skies.instants(
        latitudes=46.02 - np.arange(9) / 1000, longitudes=8.97 + np.arange(9) / 1000
    )
    coarse = write_raster("coarse.tif", mountains(9), *UTM[:3], 300)
    assert "DEM is coarser" in maps(fine, terrain={"dem": coarse}).attrs["gridsolar_warnings"]
    swiss = skies.means(step="1D", **PLACE).rename(ghi="SIS").assign_attrs(institution="MeteoSwiss")
    assert (
        "already includes the horizon"
        in maps(swiss, terrain={"dem": dem}).attrs["gridsolar_warnings"]
    )


def place_of(cell):
    transformer = pyproj.Transformer.from_crs(UTM[0], 4326, always_xy=True)
    return transformer.transform(cell.x.item(), cell.y.item())[::-1]


def test_a_sites_series_has_each_steps_own_shade(cli, terrain, dem):
    skies.instants(step="30min", **AROUND).to_netcdf("in.nc")
    planes = ("ground:mount=ground", "best:tilt=optimal", "wall:tilt=90", "dual:mount=dual_axis")
    settings = (
        "in.nc",
        "--dem",
        dem,
        "--set=output.components=true",
        *(f"--plane={one}" for one in planes),
    )
    assert cli("run", *settings, "-o", "out.zarr").status == 0
    cell = load_store(Path("out.zarr")).monthly.isel(time=0, y=40, x=50)
    latitude, longitude = place_of(cell)
    place = ("--lat", latitude, "--lon", longitude)
    assert cli("site", *settings, *place, "-o", "series.csv").status == 0
    series = pd.read_csv("series.csv")
    for name in ("ground", "wall", "dual"):
        parts = series[f"beam_{name}"] + series[f"sky_{name}"] + series[f"ground_{name}"]
        np.testing.assert_allclose(parts, series[f"gti_{name}"], 1e-4, 0.01)

    sun = skies.sun(skies.clock("2021-03-01", 31, "30min"), latitude, longitude)
    horizon = terrain(dem).horizon[:, 40, 50]
    above = (sun.elevation - np.interp(sun.azimuth, horizon.azimuth, horizon, period=360)).values
    lit, hidden = series[(above > 6) & (series.dni > 50)], series[(above < -6) & (series.dni > 50)]
    assert min(len(lit), len(hidden)) > 50
    np.testing.assert_allclose(lit.dni_terrain, lit.dni, rtol=1e-5)
    np.testing.assert_allclose(hidden[["dni_terrain", "beam_dual", "beam_ground"]], 0, atol=0.01)
    # The map shades five days at a time.
    for name, tolerance in (
        ("ghi", 1e-5),
        ("dni_terrain", 0.01),
        ("gti_ground", 0.005),
        ("gti_best", 0.005),
    ):
        total = (series[name] * series.hours * series.scale).sum() / 1000
        assert total == pytest.approx(cell[name].item(), rel=tolerance)
