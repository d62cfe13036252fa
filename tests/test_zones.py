"""Statistics and potential by zone."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import skies
import xarray as xr
from rasters import UTM, write_raster
from shapes import NAMES, SHAPES, write_shapes
from stores import load_store

import gridsolar
from gridsolar.core.grid import Grid
from gridsolar.io.polygon_placing import onto
from gridsolar.store import areas as store_areas


@pytest.mark.parametrize(
    ("name", "crs"), [("a.geojson", "EPSG:4326"), ("a.gpkg", "EPSG:25831"), ("a.shp", "EPSG:3035")]
)
def test_zones_against_geodesic_areas(cli, finished, longterm, monkeypatch, name, crs):
    monkeypatch.setattr(store_areas, "_TILE", (2, 3))
    assert cli("zones", finished, write_shapes(name, crs), "-o", "zones.csv").status == 0
    table, geod = (
        pd.read_csv("zones.csv").query("variable == 'gti_south'"),
        pyproj.Geod(ellps="WGS84"),
    )
    assert table.zone.tolist() == [NAMES[0], "'=1+1", *NAMES[2:]]
    cells = [
        shapely.box(x - 0.25, y - 0.25, x + 0.25, y + 0.25)
        for y in longterm.lat.values
        for x in longterm.lon.values
    ]
    for row, shape in zip(table.itertuples(), SHAPES, strict=True):
        areas = np.array(
            [
                abs(geod.geometry_area_perimeter(shapely.segmentize(part, 0.01))[0])
                for part in shapely.intersection(cells, shape)
            ]
        )
        values = longterm.gti_south.values.ravel()
        used = np.isfinite(values) & (areas > 0)
        assert row.mean == pytest.approx(np.average(values[used], weights=areas[used]), rel=2e-4)
        assert (row.min, row.max) == pytest.approx((values[used].min(), values[used].max()))
        assert row.area_km2 == pytest.approx(areas.sum() / 1e6, rel=0.004)
        whole = abs(geod.geometry_area_perimeter(shapely.segmentize(shape, 0.01))[0])
        assert row.valid_share == pytest.approx(areas[used].sum() / whole, abs=0.002)
        below = (
            areas[used][values[used] < row.percentile_50 - 1e-3].sum(),
            areas[used][values[used] <= row.percentile_50 + 1e-3].sum(),
        )
        assert below[0] <= areas[used].sum() / 2 <= below[1]


def test_wrong_polygons(refused, finished):
    write_shapes("far.geojson", shapes=[shapely.box(50, 0, 51, 1)])
    write_shapes("bare.shp")
    Path("bare.prj").unlink()
    Path("junk.gpkg").write_text("junk")
    for name, words in (
        ("far.geojson", "no polygon covers"),
        ("bare.shp", "no CRS"),
        ("junk.gpkg", "cannot be read"),
        ("absent.shp", "no such file"),
    ):
        assert words in refused("zones", finished, name, "-o", "zones.csv")
    assert not Path("zones.csv").exists()


def test_a_zone_mostly_off_the_map_says_so(cli, finished):
    outcome = cli(
        "zones",
        finished,
        write_shapes("a.gpkg", shapes=[shapely.box(3.25, 41, 5.25, 42)], names=["Coast"]),
        "-o",
        "a.csv",
    )
    assert "Coast (25% on it)" in outcome.err
    np.testing.assert_allclose(
        pd.read_csv("a.csv")[["valid_share", "share_on_map"]], 0.25, rtol=1e-3
    )


@pytest.fixture
def yields(cli):
    data = skies.means("2019-01-01", 365, [42.5, 42.25, 42], [1, 1.25, 1.5], "1MS")
    data.ghi.values *= np.linspace(0.8, 1, 9).reshape(3, 3)
    data.to_netcdf("in.nc")
    keys = ("--set=weather.temp_air=15", "--set=weather.wind_speed=2", "--set=pv.model=huld")
    assert cli("run", "in.nc", "-o", "out.zarr", *keys).status == 0
    return load_store(Path("out.zarr")).longterm.pvout_tilted


@pytest.mark.slow
def test_the_potential_against_a_count_of_random_points(cli, yields):
    random, to_degrees = (
        np.random.default_rng(0),
        pyproj.Transformer.from_crs(32631, 4326, always_xy=True),
    )
    to_metres = pyproj.Transformer.from_crs(4326, 32631, always_xy=True).transform
    zone = shapely.Polygon([(0.95, 41.95), (1.55, 42.05), (1.4, 42.55), (1.05, 42.4)])
    park, road = shapely.box(1.1, 42.1, 1.3, 42.2), shapely.LineString([(0.9, 42.3), (1.6, 42.45)])
    for name, shape in (("zone", zone), ("park", park), ("road", road)):
        write_shapes(f"{name}.gpkg", "EPSG:3035", [shape])
    left, top = np.round(to_metres(0.6, 42.7), -3)
    cover = random.choice([10, 20, 50, 60], (150, 150)).astype(np.float32)
    write_raster("cover.tif", cover, "EPSG:32631", left, top, 700, 700)
    heights = 1500 + 900 * np.sin(np.arange(525) / 15)
    write_raster(
        "dem.tif",
        np.tile(heights, (525, 1)),
        "EPSG:32631",
        left,
        top,
        200,
        200,
    )
    least = float(np.sort(yields, axis=None)[2] - 1)
    rules = (
        "--exclude park.gpkg --exclude road.gpkg:buffer=1.5km --exclude cover.tif:20,55-70 "
        "--max-slope 12 --dem dem.tif --density 40 --map left.png"
    )
    outcome = cli(
        "zones", "out.zarr", "zone.gpkg", "-o", "a.csv", "--at-least", least, *rules.split()
    )
    assert outcome.status == 0
    assert "warning" not in outcome.err

    x, y = random.uniform(0, 105_000, (2, 1_500_000))
    lon, lat = to_degrees.transform(left + x, top - y)
    is_in = shapely.contains_xy(zone, lon, lat) & ~shapely.contains_xy(park, lon, lat)
    x, y, lon, lat = (one[is_in] for one in (x, y, lon, lat))
    line = shapely.transform(
        road.segmentize(0.05), lambda points: np.column_stack(to_metres(*points.T))
    )
    values = yields.sel(lat=xr.DataArray(lat), lon=xr.DataArray(lon), method="nearest").values
    is_left = (
        (shapely.distance(line, shapely.points(left + x, top - y)) > 1500)
        & np.isin(cover[(y // 700).astype(int), (x // 700).astype(int)], [10, 50])
        & (np.abs(np.gradient(heights, 200))[(x // 200).astype(int)] < np.tan(np.radians(12)))
        & (values >= least)
    )
    km2 = is_left.sum() * 105**2 / 1_500_000
    table = pd.read_csv("a.csv").set_index("variable")
    found = table.loc["pvout_tilted", ["eligible_km2", "capacity_mw", "energy_gwh"]]
    np.testing.assert_allclose(
        found.astype(float), [km2, 40 * km2, 40 * km2 * values[is_left].mean() / 1000], rtol=0.01
    )
    assert np.isnan(table.energy_gwh["ghi"])
    assert Path("left.png").read_bytes().startswith(b"\x89PNG")


def test_the_slope_is_the_stores_own(shaded):
    slope = xr.open_zarr(shaded, group="static").slope
    table = gridsolar.zones(
        shaded, {"all": shapely.box(8, 45, 10, 47)}, variables="ghi", max_slope=20
    )
    assert (table.eligible_km2 / table.area_km2).item() == pytest.approx(
        float((slope <= 20).mean()), abs=1e-3
    )


def test_wrong_rules_for_the_land(refused, finished):
    write_shapes("road.gpkg", shapes=[shapely.LineString([(1, 41), (2, 42)])])
    write_raster("cover.tif", np.arange(16.0).reshape(4, 4), "EPSG:4326", 1, 43, 0.5, 0.5)
    for rules, words in (
        ("--max-slope 10", "--dem"),
        ("--exclude road.gpkg", "buffer"),
        ("--exclude road.gpkg:buffer=wide", "no length"),
        ("--exclude cover.tif", "several classes"),
        ("--exclude cover.tif:buffer=5", "no list of classes"),
        ("--density 0", "--density"),
    ):
        assert words in refused(
            "zones", finished, write_shapes("a.gpkg"), "-o", "a.csv", *rules.split()
        )


def test_a_small_parcel_under_a_raster_and_the_sea(cli, finished):
    left, top, cover = 400_000, 4_650_000, np.random.default_rng(0).choice([1.0, 2.0], (8, 8))
    write_raster("cover.tif", cover, "EPSG:32631", left, top, 100, 100)
    parcel = shapely.box(left + 37, top - 412, left + 361, top - 55)
    down, across = 100 * np.array(np.nonzero(cover == 2))
    cells = shapely.box(left + across, top - down - 100, left + across + 100, top - down)
    to_degrees = pyproj.Transformer.from_crs(32631, 4326, always_xy=True).transform
    zone = {"a": shapely.transform(parcel, lambda points: np.column_stack(to_degrees(*points.T)))}
    table = gridsolar.zones(finished, zone, variables="ghi", exclude="cover.tif:1")
    assert table.eligible_km2.item() == pytest.approx(
        shapely.area(shapely.intersection(cells, parcel)).sum() / 1e6, rel=0.01
    )

    words = (
        "zones",
        finished,
        write_shapes("a.gpkg", shapes=[shapely.box(3, 41, 3.5, 41.3)]),
        "-o",
        "a.csv",
    )
    assert "--exclude sea" in cli(*words, "--density=50").err
    assert "--exclude sea" not in cli(*words, "--exclude=sea").err
    assert not pd.read_csv("a.csv").eligible_km2.any()


@pytest.mark.parametrize(
    ("crs", "east"),
    [("+proj=geos +h=35785831 +lon_0=0 +datum=WGS84", 130), ("EPSG:32631", 100)],
)
def test_a_shape_that_reaches_beyond_the_projection_is_not_lost(crs, east):
    to_grid = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    middle, steps = to_grid(3, 10), 5000 * np.arange(-20.5, 21)
    grid = Grid(middle[1] - steps, middle[0] + steps, crs)
    shape = onto(shapely.box(3.2, 0, east, 30), "EPSG:4326", grid)
    x, y = np.meshgrid(grid.x, grid.y)
    longitude, _ = to_grid(x, y, direction="INVERSE")
    assert 0.2 < (longitude > 3.2).mean() < 0.5
    assert (shapely.contains_xy(shape, x, y) == (longitude > 3.2)).mean() > 0.995
    assert onto(shapely.box(90, 0, east, 5), "EPSG:4326", grid).is_empty
    ocean = shapely.box(-180, -90, 180, 90) - shapely.box(-20, 0, 3.2, 30)
    in_ocean = shapely.contains_xy(onto(ocean, "EPSG:4326", grid), x, y)
    assert (in_ocean == (longitude > 3.2)).mean() > 0.995


def test_bearings_are_averaged_round_the_compass(tmp_path):
    y, x = np.mgrid[:20, :20]
    dem = write_raster(tmp_path / "dem.tif", 500 + 10 * y + 3 * np.abs(x - 9.5), *UTM)
    skies.means(step="1D", latitudes=[46], longitudes=[9]).to_netcdf(tmp_path / "in.nc")
    tables = {"input": {"files": tmp_path / "in.nc"}, "terrain": {"dem": dem}}
    store = gridsolar.run(tables | {"output": {"store": tmp_path / "a.zarr"}})
    row = gridsolar.zones(store, {"a": shapely.box(8, 45, 10, 47)}, variables="aspect").iloc[0]
    assert abs((row["mean"] + 180) % 360 - 180) < 1
    assert np.isnan(row.percentile_50)


def test_nodata_among_classes_and_a_buffer_that_does_not_apply(cli, finished):
    write_raster("cover.tif", [[1, 2], [9, 9]], "EPSG:4326", 1.5, 42.5, 0.25, nodata=9)
    zone = write_shapes("a.gpkg", shapes=[shapely.box(1.5, 42, 2, 42.5)])
    words = ("zones", finished, zone, "-o", "a.csv", "--overwrite", "--variable=ghi")
    assert "does not cover" in cli(*words, "--exclude=cover.tif:1").err
    outcome = cli(*words, "--exclude=cover.tif:1,9", "--exclude=sea", "--buffer=100")
    assert "does not cover" not in outcome.err
    assert "the sea is excluded as it is" in outcome.err
    row = pd.read_csv("a.csv").iloc[0]
    assert row.eligible_km2 == pytest.approx(row.area_km2 / 4, rel=0.01)
