"""Sky view, albedo and orientation from numbers and rasters."""

import numpy as np
import pytest
import rasterio
import rioxarray
import skies
import xarray as xr
from rasterio.enums import Resampling
from rasters import UTM, mountains, write_raster

from gridsolar.core.grid import Grid
from gridsolar.io.raster import Raster
from gridsolar.io.regrid import window_under

SOUTH = {"south": {"tilt": 40}}


def test_sky_view_scales_only_the_isotropic_sky(maps):
    data, tables = skies.instants(), {"planes": SOUTH, "output": {"components": True}}
    for model in ("isotropic", "perez"):
        free, half, none = (
            maps(data, model={"transposition": model}, terrain={"sky_view": view}, **tables).monthly
            for view in (1, 0.5, 0)
        )
        np.testing.assert_allclose(free.ghi_terrain, free.ghi, rtol=1e-5)
        np.testing.assert_array_equal(half.beam_south, free.beam_south)
        np.testing.assert_array_equal(half.dni_terrain, free.dni)
        np.testing.assert_allclose(half.sky_south, (free.sky_south + none.sky_south) / 2, rtol=1e-5)
        assert (none.sky_south == 0).all() if model == "isotropic" else (none.sky_south > 5).all()


@pytest.mark.parametrize(
    ("crs", "left", "top", "size", "count"),
    [("EPSG:32631", 550_000, 5_100_000, 1000, 400), ("EPSG:4326", 4, 46, 0.5, 8)],
)
def test_a_raster_in_any_crs_is_averaged_as_rioxarray_does(
    maps, tmp_path, crs, left, top, size, count
):
    rows, columns = np.mgrid[:count, :count] / count
    path = write_raster(
        tmp_path / "svf.tif", 0.6 + 0.2 * rows + 0.2 * np.sin(3 * columns), crs, left, top, size
    )
    result = maps(
        skies.instants(), terrain={"sky_view": path}, model={"transposition": "isotropic"}
    )
    with rioxarray.open_rasterio(path) as raster:
        expected = raster.rio.reproject(
            "EPSG:4326",
            shape=(2, 3),
            transform=rasterio.Affine(1, 0, 4.5, 0, -1, 45.5),
            resampling=Resampling.average,
        )
    np.testing.assert_allclose(result.static.sky_view, expected[0], atol=0.004)
    np.testing.assert_allclose(
        result.monthly.dhi_terrain, result.monthly.dhi * result.static.sky_view, rtol=1e-5
    )


def test_cells_beyond_a_sky_view_raster_are_nan_and_announced(maps, tmp_path):
    path = write_raster(tmp_path / "svf.tif", np.full((20, 10), 0.9), "EPSG:4326", 4.5, 45.5, 0.1)
    result = maps(skies.instants(), terrain={"sky_view": path})
    assert np.isfinite(result.monthly.gti_tilted[0]).values.tolist() == [[True, False, False]] * 2
    assert "no value for parts" in result.attrs["gridsolar_warnings"]


def test_monthly_albedo_with_holes(maps, tmp_path):
    bands = np.ones((12, 2, 3)) * np.linspace(0.05, 0.6, 12)[:, None, None]
    bands[:, 0, 0] = np.nan
    path = write_raster(tmp_path / "albedo.tif", bands, "EPSG:4326", 4.5, 45.5, 1)
    result = maps(
        skies.instants(days=61),
        planes={"wall": {"tilt": 90}},
        model={"albedo": path},
        output={"components": True},
    ).monthly
    np.testing.assert_allclose(
        2 * result.ground_wall / result.ghi, np.nan_to_num(bands[2:4], nan=0.2), rtol=1e-5
    )


@pytest.mark.parametrize(
    ("values", "left", "words"),
    [
        (np.full((2, 3), 20), 4.5, "outside 0 to 1"),
        (np.full((5, 2, 3), 0.2), 4.5, "5 bands"),
        (np.full((2, 3), 0.2), 60, "outside the map"),
    ],
)
def test_a_wrong_albedo_raster_is_refused(refused, tmp_path, values, left, words):
    skies.instants().to_netcdf(tmp_path / "in.nc")
    write_raster(tmp_path / "albedo.tif", values, "EPSG:4326", left, 45.5, 1)
    message = refused("run", "in.nc", "-o", "out.zarr", "--set", "model.albedo=albedo.tif")
    assert "albedo.tif" in message
    assert words in message


def test_tilt_and_azimuth_from_rasters(maps, tmp_path):
    tilt = write_raster(tmp_path / "tilt.tif", [[10, 50, np.nan]] * 2, "EPSG:4326", 4.5, 45.5, 1)
    # Bearings of 350° and 30° average to 10°, not to 190°.
    azimuth = write_raster(
        tmp_path / "azimuth.tif", [[350, 30] * 3] * 4, "EPSG:4326", 4.5, 45.5, 0.5
    )
    planes = {
        "map": {"tilt": tilt, "azimuth": azimuth},
        "a": {"tilt": 10, "azimuth": 10},
        "b": {"tilt": 50, "azimuth": 10},
    }
    result = maps(skies.instants(), planes=planes).monthly
    np.testing.assert_allclose(result.gti_map[..., 0], result.gti_a[..., 0], rtol=1e-5)
    np.testing.assert_allclose(result.gti_map[..., 1], result.gti_b[..., 1], rtol=1e-5)
    assert np.isnan(result.gti_map[..., 2]).all()


def test_tilt_and_azimuth_from_one_file(maps, tmp_path):
    data = skies.instants()
    even = xr.ones_like(data.ghi[0].drop_vars("time")).drop_attrs(deep=False)
    xr.Dataset({"azimuth": 120 * even, "tilt": 35 * even}).to_netcdf(path := tmp_path / "roofs.nc")
    planes = {"read": {"tilt": path, "azimuth": path}, "typed": {"tilt": 35, "azimuth": 120}}
    month = maps(data, planes=planes).monthly
    np.testing.assert_allclose(month.gti_read, month.gti_typed, rtol=1e-6)


def test_a_plane_named_view_leaves_the_sky_view_alone(maps, tmp_path):
    data = skies.instants(latitudes=(46.1, 45.9), longitudes=(8.9, 9.1))
    tables = {
        "terrain": {"dem": write_raster(tmp_path / "dem.tif", mountains(12), *UTM)},
        "output": {"components": True},
    }
    named, other = (maps(data, planes={name: {"tilt": 40}}, **tables) for name in ("view", "a"))
    xr.testing.assert_identical(named.static.sky_view, other.static.sky_view)
    np.testing.assert_array_equal(named.monthly.sky_view, other.monthly.sky_a)
    assert named.monthly.sky_view.attrs["units"] == "kWh m-2"


@pytest.mark.parametrize(
    ("west", "grid"),
    [
        (-180, Grid(np.array([10.0, 9.75]), np.arange(-180, 0, 0.25))),
        (0, Grid(np.array([10.0, 9.75]), np.arange(-100.1, 65, 0.25))),
        (-180, Grid(np.arange(3e6, -2.93e6, -2e4), np.arange(-3e6, 2.93e6, 2e4), "EPSG:3413")),
    ],
    ids=["180°", "Greenwich", "pole"],
)
def test_a_tile_over_the_seam_of_a_worldwide_source_gets_all_its_cells(west, grid):
    source = Grid(np.arange(89.975, -90, -0.05), west + np.arange(0.025, 360, 0.05))
    window, under = (
        window_under(source, grid, grid.whole),
        source.cells_at(*grid.centres(grid.whole)),
    )
    assert window.top <= under.rows.min() <= under.rows.max() < window.bottom
    assert window.left <= under.columns.min() <= under.columns.max() < window.right


def test_a_fine_raster_is_averaged_in_parts_as_a_whole(tmp_path):
    values = np.random.default_rng(0).random((1200, 1000), "f4")
    write_raster(tmp_path / "fine.tif", values, "EPSG:4326", 0, 12, 0.01)
    grid = Grid(11.95 - np.arange(120) / 10, 0.05 + np.arange(100) / 10)
    found = Raster.open(str(tmp_path / "fine.tif")).onto(grid, grid.whole)
    np.testing.assert_allclose(found, values.reshape(120, 10, 100, 10).mean((1, 3)), rtol=1e-5)
