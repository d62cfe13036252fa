"""Horizons, sky view and slope, against analytic cases and other tools."""

from pathlib import Path

import brute_force
import numpy as np
import pyproj
import pytest
import rioxarray
import xarray as xr
from rasters import UTM, crater, ridges, write_raster, write_surface

from gridsolar.pipeline import dem_sizing
from gridsolar.terrain.sky_view import normals, sky_view

SLOPE, ASPECT = 20, 135


def ramp(crs, longitude, latitude, width, height, count=41):
    """Heights that fall at SLOPE towards the true bearing ASPECT, and the raster's corner."""
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)
    steps = np.arange(count) - count // 2
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(
        *np.meshgrid(x + steps * width, y - steps * height)
    )
    bearing, _, distance = pyproj.Geod(ellps="WGS84").inv(
        np.full_like(lon, longitude), np.full_like(lat, latitude), lon, lat
    )
    heights = 2000 - np.tan(np.radians(SLOPE)) * distance * np.cos(np.radians(bearing - ASPECT))
    return heights, crs, x - count / 2 * width, y + count / 2 * height, width, height


RAMPS = {
    "metres": (("EPSG:32632", 9, 46, 30, 30), {}),
    "a CRS in feet": (("EPSG:2263", -74, 40.7, 100, 100), {}),
    "heights in feet": (("EPSG:2263", -74, 40.7, 100, 100), {"units": "ft"}),
    "geographic at 60 N": (("EPSG:4326", 10, 60, 3e-4, 3e-4), {}),
    "1:2 cells": (("EPSG:32632", 9, 46, 20, 40), {}),
    "south up": (("EPSG:32632", 9, 46, 30, -30), {}),
    "far from the central meridian": (("EPSG:3035", 40, 65, 30, 30), {}),
    "polar stereographic": (("EPSG:3031", 100, -75, 30, 30), {}),
    "web mercator": (("EPSG:3857", 10, 60, 60, 60), {}),
}


@pytest.mark.parametrize("name", RAMPS)
def test_one_ramp_in_every_form(terrain, name):
    heights, *place = ramp(*RAMPS[name][0])
    write_raster("ramp.tif", heights / (0.3048 if RAMPS[name][1] else 1), *place, **RAMPS[name][1])
    found = terrain("ramp.tif")
    np.testing.assert_allclose(found.slope, SLOPE, atol=0.02)
    np.testing.assert_allclose(found.aspect, ASPECT, atol=0.1)
    uphill = -np.cos(np.radians(found.azimuth - ASPECT))
    expected = np.degrees(np.arctan(np.tan(np.radians(SLOPE)) * uphill)).clip(0)
    np.testing.assert_allclose(found.horizon[:, 20, 20], expected, atol=0.03)
    view = (1 + np.cos(np.radians(SLOPE))) / 2
    assert found.sky_view[20, 20].item() == pytest.approx(view, abs=2e-4)
    assert found.sky_view_slope[20, 20].item() == pytest.approx(view, abs=2e-4)


def test_a_crater_with_a_rim_at_20_degrees(terrain):
    centre = terrain(write_raster("crater.tif", crater(), *UTM)).isel(y=100, x=100)
    np.testing.assert_allclose(centre.horizon, 20, atol=0.03)
    assert centre.sky_view.item() == pytest.approx(0.8830, abs=3e-4)
    assert sky_view(
        centre.horizon.values[:, None], normals(np.array([30]), np.array([180]))
    ) == pytest.approx(0.7689, abs=4e-4)


def test_the_earth_curves(terrain):
    heights = np.zeros((3, 120))
    heights[:, 100:] = 800
    found = terrain(write_raster("far.tif", heights, *UTM[:3], 500), "--radius-km=60")
    distance = 50_000 / 0.9996
    assert found.horizon.sel(azimuth=90)[1, 0].item() == pytest.approx(
        np.degrees(np.arctan(800 / distance - distance / 2 / 6.371e6)), abs=0.03
    )


@pytest.mark.parametrize(("code", "tag"), [(-32768, None), (-9999, -9999), (32767, None), (0, 0)])
def test_voids_are_never_heights(terrain, code, tag):
    heights = np.full((30, 30), 500)
    heights[:3] = heights[:, -2:] = heights[12:15, 12:14] = code
    found = terrain(write_raster("voids.tif", heights, *UTM, dtype="int16", nodata=tag))
    for name, value in (("elevation", 500), ("slope", 0), ("sky_view", 1), ("sky_view_slope", 1)):
        np.testing.assert_allclose(found[name], np.where(heights == code, np.nan, value), atol=1e-6)
    assert found.horizon.max() == 0


def test_against_rays_traced_on_the_surface_itself(terrain):
    found = terrain(write_surface("ridges.tif", ridges, 181, 15), "--radius-km=1").horizon.values
    cells = np.random.default_rng(0).integers(-20, 20, (40, 2))
    errors = [
        found[:, 90 + row, 90 + column]
        - brute_force.horizon(ridges, 15.0 * row, 15.0 * column, 1000, range(0, 360, 5), 3)
        for row, column in cells
    ]
    assert np.mean(np.abs(errors)) < 0.05
    assert np.percentile(np.abs(errors), 99) < 0.3


@pytest.mark.parametrize("bearing", [0, 20, 26.565, 45, 70, 135])
def test_the_floor_of_a_valley_in_any_direction(terrain, bearing):
    def valley(south, east):
        across = east * np.cos(np.radians(bearing)) + south * np.sin(np.radians(bearing))
        return 1000 + np.tan(np.radians(35)) * np.abs(across)

    floor = terrain(write_surface("valley.tif", valley, 61), "--radius-km=0.8").isel(y=30, x=30)
    expected = brute_force.horizon(valley, 0, 0, 800, range(0, 360, 5))
    assert np.abs(floor.horizon - expected).mean() < 0.3
    assert floor.sky_view.item() == pytest.approx(np.cos(np.radians(35)), abs=1e-3)


@pytest.mark.parametrize("slant", [0, 0.3, 1])
@pytest.mark.parametrize("turns", range(4))
def test_a_wall_of_one_cell_is_seen_from_any_distance(terrain, slant, turns):
    """Its cells share their sides, so that there is no gap to look through."""
    rows, columns = np.mgrid[:400, :120]
    beyond = rows - 330 - slant * (columns - 60)
    heights = np.rot90(500 + 35 * ((beyond >= 0) & (beyond < 1 + slant)), turns)
    crs = "+proj=tmerc +lat_0=46 +lon_0=9"
    found = terrain(write_raster("wall.tif", heights, crs, -60, 0, 1), "--directions=36")
    for off_south in (0, 10):
        facing = found.horizon.sel(azimuth=(180 + off_south - 90 * turns) % 360).values
        angle = np.radians(off_south)
        distance = (330 - np.arange(40, 320)) / (np.cos(angle) + slant * np.sin(angle))
        seen = 35 / np.tan(np.radians(np.rot90(facing, -turns)[40:320, 60]))
        np.testing.assert_allclose(seen, distance, atol=1.5)


def test_rays_are_cut_short_only_where_missing_ground_could_matter(terrain):
    island = (600 - 30 * np.hypot(*np.mgrid[:50, :50] - 25)).clip(0)
    for heights in (0 * island, island):
        whole = terrain(write_raster("whole.tif", heights, *UTM))
        assert whole.cut_short.max() == 0
        assert whole.attrs["gridsolar_warnings"] == "[]"
    hillside = 10.0 * np.abs(np.mgrid[:101, :101][0] - 100)
    found = terrain(write_raster("hillside.tif", hillside, *UTM))
    assert found.cut_short[0, 50] == 0
    assert found.cut_short[100, 50] > 0.3  # The valley's other side is missing.
    assert "cut short" in found.attrs["gridsolar_warnings"]


def test_many_files_and_any_tiling_give_the_same_bits(terrain, monkeypatch):
    heights = np.random.default_rng(0).normal(0, 5, (60, 600)).cumsum(axis=1) + 900
    crs, left, top, size = UTM
    whole = terrain(write_raster("whole.tif", heights, *UTM), "--radius-km=3")
    Path("parts").mkdir()
    for row, column in np.ndindex(2, 2):  # They share a row and a column, as SRTM's tiles do.
        part = heights[30 * row : 30 * row + 31, 300 * column : 300 * column + 301]
        write_raster(
            f"parts/{row}{column}.tif",
            part,
            crs,
            left + 300 * column * size,
            top - 30 * row * size,
            size,
        )
    monkeypatch.setattr(dem_sizing, "_TILE_SHAPES", ((17, 100),))
    tiled = terrain("parts", "--radius-km=3")
    assert tiled.slope.encoding["chunks"] == (17, 100)
    xr.testing.assert_equal(tiled, whole)


def test_wrong_dems_are_refused(refused):
    write_raster("nowhere.tif", np.ones((5, 5)), None, *UTM[1:])
    write_raster("photo.tif", np.ones((3, 5, 5)), *UTM)
    write_raster("void.tif", np.full((5, 5), -32768), *UTM)
    for name, words in (("nowhere", "--crs"), ("photo", "one band"), ("void", "no height")):
        assert words in refused("terrain", f"{name}.tif", "-o", "out.zarr")
    assert not Path("out.zarr").exists()


def test_lakes_against_qgis(terrain, reference):
    found = terrain(reference / "dem/lakes_topo.nc")
    with rioxarray.open_rasterio(
        reference / "dem/lakes_sky_view_qgis.tif", masked=True
    ) as expected:
        assert np.nanmean(np.abs(found.sky_view_slope.values - expected.values[0])) < 0.005


@pytest.mark.slow
def test_the_geographic_and_the_projected_davos_agree(terrain, reference):
    projected = terrain(reference / "dem/davos_dem_SRTM1_proj.tif", "--radius-km=3").isel(
        y=slice(110, -110), x=slice(110, -110)
    )
    with rioxarray.open_rasterio(reference / "dem/davos_dem_SRTM1.tif") as whole:
        whole.sel(x=slice(9.78, 10.02), y=slice(46.92, 46.68)).rio.to_raster("geographic.tif")
    geographic = terrain("geographic.tif", "--radius-km=3")
    lon, lat = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(
        *np.meshgrid(projected.x, projected.y)
    )
    there = geographic[["sky_view", "slope", "horizon"]].interp(
        lon=(("y", "x"), lon), lat=(("y", "x"), lat)
    )
    # The projected copy was resampled, which smooths it and opens its sky a little.
    assert abs((there.sky_view - projected.sky_view).mean()) < 0.005
    assert abs(there.sky_view - projected.sky_view).mean() < 0.01
    assert abs(there.horizon - projected.horizon).mean() < 1.5
