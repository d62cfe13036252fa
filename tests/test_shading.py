"""Runs with a DEM."""

import brute_force
import numpy as np
import pandas as pd
import pyproj
import pytest
import skies
import xarray as xr
from rasters import UTM, crater, mountains, write_raster

from gridsolar.pipeline import sizing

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
    [("instants", "perez"), ("1h", "klucher"), ("1D", "perez"), ("1MS", "muneer")],
)
def test_a_flat_dem_changes_nothing(maps, tmp_path, step, model):
    data, settings = in_steps(step, days=61, **PLACE)
    planes = PLANES | {"polar": {"mount": "polar"}, "ground": {"tilt": 0}}
    tables = {
        "input": settings,
        "model": {"transposition": model},
        "losses": {},
        "output": {"components": True},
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
        0.25 * brute_force.seen_share(np.full(360, 20), 120, 180)[0], abs=5e-4
    )


def test_a_year_in_the_mountains_against_brute_force(maps, dem):
    data = skies.instants("2021-01-01", 365, step="30min", **PLACE)
    result = maps(data, planes=PLANES, terrain={"dem": dem}, model=ERBS)
    times = skies.clock("2021-01-01", 365, "5min")
    year = brute_force.Year(times, skies.cloudy(times, 46.01, 9.0), 46.01, 9.0)
    errors = {name: [] for name in PLANES}
    for row, column in np.random.default_rng(0).integers(10, 80, (30, 2)):
        angles, cell = (
            brute_force.horizon(mountains(), 30 / 0.9996, row, column),
            {"y": row, "x": column},
        )
        lie = {
            "tilt": result.static.slope.isel(cell).item(),
            "azimuth": result.static.aspect.isel(cell).item(),
        }
        for name, plane in (PLANES | {"ground": lie}).items():
            errors[name].append(
                result.annual[f"gti_{name}"].isel(cell).item() / year.total(angles, plane) - 1
            )
    assert (result.annual.dni_terrain / result.annual.dni).mean() < 0.8
    worst = {name: np.percentile(np.abs(found), 99) for name, found in errors.items()}
    assert max(worst.values()) < 0.005, worst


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


@pytest.mark.parametrize("periods", [["monthly", "daily"], ["longterm"]])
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
    monkeypatch.setattr(sizing, "_DEM_TILE_SHAPES", ((50, 37),))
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


def test_long_term_maps_from_folded_years_equal_those_from_each_year(maps, dem):
    data = skies.means("2019-01-01", 1096, step="1D", **PLACE)
    data["ghi"] *= (1 - 0.07 * (data.time.dt.year - 2019)).astype("f4")
    tables = {
        "planes": {name: PLANES[name] for name in ("ground", "dual")},
        "terrain": {"dem": dem},
    }
    folded, exact = maps(data, output={"periods": ["longterm"]}, **tables), maps(data, **tables)
    for name in ("gti_ground", "gti_dual", "dni_terrain", "ghi", "coverage"):
        np.testing.assert_allclose(folded.longterm[name], exact.longterm[name], rtol=0.002)
        np.testing.assert_allclose(
            folded.longterm_monthly[name], exact.longterm_monthly[name], rtol=0.01, atol=0.1
        )
    # Folding keeps each month's mean shade for all years, so its spread is an estimate.
    np.testing.assert_allclose(
        folded.longterm.gti_ground_p90, exact.longterm.gti_ground_p90, rtol=0.03
    )
    assert "estimates" in folded.attrs["gridsolar_warnings"]
    assert (folded.longterm.years == 3).all()


def test_refusals_and_warnings(maps, refused, dem):
    skies.instants().to_netcdf("elsewhere.nc")
    assert "lies outside" in refused("run", "elsewhere.nc", "--dem", dem, "-o", "out.zarr")
    assert "needs a DEM" in refused(
        "run", "elsewhere.nc", "--plane=g:mount=ground", "-o", "out.zarr"
    )
    swiss = skies.means(step="1D", **PLACE).rename(ghi="SIS").assign_attrs(institution="MeteoSwiss")
    assert (
        "already includes the horizon"
        in maps(swiss, terrain={"dem": dem}).attrs["gridsolar_warnings"]
    )


def test_a_sites_series_is_shaded_and_adds_up_to_the_map(cli, dem):
    skies.instants(**AROUND).to_netcdf("in.nc")
    settings = ("in.nc", "--dem", dem, "--plane=ground:mount=ground", "--plane=best:tilt=optimal")
    assert cli("run", *settings, "-o", "out.zarr").status == 0
    cell = xr.open_zarr("out.zarr", group="monthly").isel(y=40, x=50)
    longitude, latitude = pyproj.Transformer.from_crs(UTM[0], 4326, always_xy=True).transform(
        cell.x.item(), cell.y.item()
    )
    assert (
        cli("site", *settings, "--lat", latitude, "--lon", longitude, "-o", "series.csv").status
        == 0
    )
    series = pd.read_csv("series.csv")
    assert ((series.dni > 50) & (series.dni_terrain < 0.01)).any()
    for name in ("ghi", "dni_terrain", "gti_ground", "gti_best"):
        assert (series[name] * series.hours * series.scale).sum() / 1000 == pytest.approx(
            float(cell[name][0]), rel=1e-4
        )
