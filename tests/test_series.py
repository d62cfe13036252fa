"""Series by zone and at points."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
import skies
import xarray as xr
from conftest import slow
from pv_chain import era5_weather
from rasters import UTM, mountains, write_raster

import gridsolar
from gridsolar.core.grid import Grid
from gridsolar.io.polygons import Shape
from gridsolar.kernel.zones import Zones, add_to_zones
from gridsolar.pipeline import sizing
from gridsolar.publish.zones.weights import of_polygons

GRID = 46.2 - np.arange(5) / 10, 8.8 + np.arange(6) / 10
ZONES = {
    "=north": shapely.box(8.78, 46.02, 9.27, 46.22),
    "wedge": shapely.Polygon([(8.9, 45.8), (9.3, 45.85), (9.0, 46.1)]),
}
PLANES = ("--plane=south:tilt=30,rows=true,gcr=0.5", "--plane=best:tilt=optimal")
WORDS = ("in.nc", "--weather", "weather.nc", "--set=model.separation=auto")


def write_zones(zones):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
        for name, shape in zones.items()
    ]
    Path("zones.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )


def patchy(data):
    return data.assign(
        ghi=data.ghi.copy(data=data.ghi * np.random.default_rng(0).uniform(0.6, 1, (5, 6)))
    )


@pytest.fixture
def config(cli):
    patchy(skies.instants("2021-03-01", 61, *GRID)).to_netcdf("in.nc")
    era5_weather("2021-03-01", 61, (46.25, 46, 45.75), (8.75, 9, 9.25)).to_netcdf("weather.nc")
    write_zones(ZONES)
    return {"input": {"files": "in.nc"}, "weather": {"files": "weather.nc"}, "pv": {}}


def assert_adds_up(cli, words, names, rtol):
    assert cli("run", *words, "-o", "maps.zarr").status == 0
    assert cli("zones", "maps.zarr", "zones.geojson", "-o", "z.csv", "--period=2021-04").status == 0
    outcome = cli("series", *words, "--zones=zones.geojson", "-o", "series.nc")
    assert outcome.status == 0, outcome.err
    found, means = xr.load_dataset("series.nc"), pd.read_csv("z.csv")
    assert (found.time_bnds[1:, 0].values == found.time_bnds[:-1, 1].values).all()
    ends = found.time_bnds.clip(
        np.datetime64("2021-04-01", "ns"), np.datetime64("2021-05-01", "ns")
    )
    hours = (ends[:, 1] - ends[:, 0]) / np.timedelta64(1, "h")
    for name in names:
        total = (found[name] * hours).sum("time", skipna=False) / (1 if "pvout" in name else 1000)
        np.testing.assert_allclose(total, means[means.variable == name]["mean"], rtol, err_msg=name)
    return found


@pytest.mark.parametrize("step", ["1h", "1MS", *slow("instants", "1D")])
def test_a_zones_series_adds_up_to_its_mean_on_the_map(cli, config, monkeypatch, step):
    monkeypatch.setattr(sizing, "USUAL_CELLS", 12)
    data, words = xr.load_dataset("in.nc"), (*WORDS, *PLANES)
    if step != "instants":
        data = patchy(skies.means("2021-03-01", 61, *GRID, step))
        words += ("--set=input.stamp=start",)
    data.where((data.lon < 9.15) | (data.lat < 46.15)).to_netcdf("in.nc")  # A corner is sea.
    names = ["ghi", "gti_south", "rear_south", "pvout_south"]
    found = assert_adds_up(cli, words, names, 1e-5)
    assert_adds_up(cli, words, ["pvout_best"], 1e-3)
    assert list(found.zone.values) == list(ZONES)
    np.testing.assert_allclose(found.coverage, 1)


def test_a_step_across_two_months_is_one_step(cli, config):
    data = skies.means("2021-02-28T23:30", 62, *GRID)
    data = skies.dataset(
        skies.clock("2021-03-01", 62), data.ghi.values[:-1], GRID[0], GRID[1] + 180
    )
    data.assign(ghi=data.ghi.copy(data=np.roll(data.ghi, 12, 0))).to_netcdf("in.nc")
    config |= {
        "input": {"files": "in.nc", "stamp": "center", "checks": "warn"},
        "pv": None,
        "weather": None,
    }
    with pytest.warns(UserWarning):
        found = gridsolar.series(
            config, points=pd.DataFrame({"lat": [46.2], "lon": [188.8]}), variable="ghi"
        )
    assert (np.diff(found.time) == np.timedelta64(1, "h")).all()
    np.testing.assert_allclose(found[1:, 0], np.roll(data.ghi, 12, 0)[1:, 0, 0], 1e-4, 1e-3)


@pytest.mark.parametrize("step", ["instants", *slow("1D")])
def test_under_a_dem_too(cli, config, step):
    if step != "instants":
        patchy(skies.means("2021-03-01", 61, *GRID, step)).to_netcdf("in.nc")
    write_raster("dem.tif", mountains(30), *UTM)
    write_zones({"slope": shapely.box(8.964, 46.02, 8.97, 46.025)})
    words = (*WORDS, "--dem=dem.tif", "--plane=south:tilt=30", "--plane=g:mount=ground")
    assert_adds_up(cli, words, ["ghi_terrain", "pvout_south", "pvout_g"], 1e-5)


def test_points_are_their_cells_series(cli, config):
    Path("points.csv").write_text("Name;Latitude;Longitude\n=a;46,11;9,02\nfar;10;10\n")
    assert "left empty: far" in cli("series", *WORDS, "--points=points.csv", "-o", "series.csv").err
    assert cli("site", *WORDS, "--lat=46.11", "--lon=9.02", "-o", "site.csv").status == 0
    found, expected = pd.read_csv("series.csv"), pd.read_csv("site.csv")
    assert found[found.zone == "far"].pvout_tilted.isna().all()
    found = found[found.zone == "'=a"]
    assert list(found.time) == list(expected.time)
    np.testing.assert_allclose(found.pvout_tilted, expected.pvout_tilted, 1e-5, 1e-7)


def test_capacity_weighs_the_cells_and_gaps_leave_them_out(config):
    data = xr.load_dataset("in.nc")
    data["ghi"][10:12, 0, 1] = data["ghi"][11:13, 1, 3] = data["ghi"][:, 0, 2] = np.nan
    data.to_netcdf("in.nc")
    capacity = np.zeros((5, 6))
    capacity[0, 1], capacity[0, 2], capacity[1, 3] = 10, 50, 30
    write_raster("capacity.tif", capacity, "EPSG:4326", 8.75, 46.25, 0.1)
    everywhere = {"all": shapely.box(0, 40, 20, 50)}
    found = gridsolar.series(config, zones=everywhere, weights="capacity.tif", variable="ghi")
    weights = xr.DataArray(capacity, dims=("lat", "lon"))
    np.testing.assert_allclose(
        found[:, 0], data.ghi.weighted(weights).mean(("lat", "lon")), 1e-4, 1e-3
    )
    assert np.flatnonzero(found.isnull()).tolist() == [11]
    layout = weights.assign_coords(lat=data.lat, lon=data.lon)
    again = gridsolar.series(config, zones=everywhere, weights=layout, variable="ghi")
    np.testing.assert_allclose(again, found, 1e-5)


def test_only_capacity_within_a_zone_counts(config, caplog):
    capacity = np.zeros((50, 60))
    capacity[5, 2], capacity[5, 13], capacity[5, 18] = 10, 30, 500  # the last two in one cell
    write_raster("capacity.tif", capacity, "EPSG:4326", 8.75, 46.25, 0.01)
    zones = {
        "west": shapely.box(8.0, 46.15, 8.9, 46.25),
        "none": shapely.box(8.9, 46.15, 8.92, 46.25),
    }
    found = gridsolar.series(config, zones=zones, weights="capacity.tif", variable="ghi")
    ghi = xr.load_dataset("in.nc").ghi
    np.testing.assert_allclose(found[:, 0], (ghi[:, 0, 0] + 3 * ghi[:, 0, 1]) / 4, 1e-4, 1e-3)
    assert found[:, 1].isnull().all()
    assert "for a part only: west (17% on it)" in caplog.text
    assert found.cell_methods == "time: point"


def test_python_gives_a_table_of_capacity_factors_on_dask_too(config):
    from distributed import LocalCluster

    found = gridsolar.series(config, zones="zones.geojson")
    table = found.to_pandas()
    assert (found.name, list(table), table.index[1]) == (
        "pvout_tilted",
        list(ZONES),
        pd.Timestamp("2021-03-01 01:00"),
    )
    assert 0 == table.min().min() < 0.5 < table.max().max() < 1
    with LocalCluster(
        n_workers=1, processes=False, host="127.0.0.1", protocol="tcp://", dashboard_address=None
    ) as cluster:
        remote = gridsolar.series(config, zones=ZONES, scheduler=cluster.scheduler_address)
    np.testing.assert_allclose(remote, found, 1e-6)


def test_runs_of_weights_give_the_sparse_product():
    random = np.random.default_rng(0)
    weights = random.random((7, 700)) * (random.random((7, 700)) < random.random((7, 1)) ** 3)
    values, sums = random.random(768).astype("f4"), np.zeros(7, "f4")
    zones = Zones.of(*weights.nonzero(), weights[weights > 0], 700)
    for strip in range(3):
        add_to_zones(values, 256 * strip, zones, strip, sums)
    np.testing.assert_allclose(sums, weights @ values[:700], 1e-5)


def test_what_will_not_do(config, refused):
    write_zones({"far": shapely.box(0, 0, 1, 1)})
    assert "no zone" in refused("series", *WORDS, "--zones=zones.geojson", "-o", "series.nc")
    assert "must end in" in refused("series", *WORDS, "--zones=zones.geojson", "-o", "series.txt")
    with pytest.raises(gridsolar.InputError, match="Did you mean 'pvout_tilted'"):
        gridsolar.series(config, zones=ZONES, variable="pvout_tilt")


def test_a_points_series_does_not_depend_on_the_other_points(cli):
    data = skies.instants("2021-03-01", 3, [46], [0, 30, 60])
    data.where(data.ghi > 0).to_netcdf("in.nc")
    series = []
    for name, rows in (("one", "a,46,0"), ("two", "a,46,0\nb,46,60")):
        Path(f"{name}.csv").write_text(f"name,lat,lon\n{rows}\n")
        assert cli("series", "in.nc", f"--points={name}.csv", "-o", f"{name}.nc").status == 0
        series.append(xr.load_dataset(f"{name}.nc").gti_tilted.isel(zone=0).values)
    np.testing.assert_allclose(*series, rtol=1e-5)


def test_a_series_warns_of_its_dem_as_a_run_does(cli, config):
    write_raster("dem.tif", mountains(30) - mountains(30).mean(), *UTM)
    write_zones({"slope": shapely.box(8.962, 46.018, 8.972, 46.025)})
    words = (*WORDS, "--dem=dem.tif", "--zones=zones.geojson", "-o", "a.csv")
    assert "below sea level" in cli("series", *words).err


def test_capacity_on_a_coarse_mercator_grid_is_weighted_by_true_areas(tmp_path):
    grid = Grid(np.array([60.0, 30, 0]), np.array([0.0, 1]))
    path = write_raster(tmp_path / "a.tif", np.ones((4, 2)), "EPSG:3857", -5e6, 1.2e7, 5e6)
    weights = of_polygons(grid, [Shape("all", shapely.box(-0.5, -15, 1.5, 75))], path).toarray()
    # A cell of the raster covers cos² φ as much ground, and one of the grid cos φ.
    np.testing.assert_allclose(weights[0, ::2] / weights[0, 4], [2, 2 / 3**0.5, 1], rtol=0.02)
