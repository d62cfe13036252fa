"""Rasters and polygons whose labels, scales, sidecars and datums must be heeded."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
import skies
from rasterio.enums import ColorInterp
from rasters import UTM, write_raster
from shapes import SHAPES, write_shapes

import gridsolar
from gridsolar.core.grid import Tile
from gridsolar.io.cf.crs import normal_crs
from gridsolar.io.polygons import given_shapes
from gridsolar.io.raster import Raster
from gridsolar.sources import header_cache
from gridsolar.store.reading import Store

DEGREES = ("EPSG:4326", 5, 3, 1)


def test_twelve_bands_of_irradiance_are_ordered_by_their_labels(maps, tmp_path):
    means = skies.means("2021-01-01", 365, [2.5], [5.5], "1MS").ghi.values * np.ones((12, 2, 2))
    plain = write_raster(tmp_path / "plain.tif", means, *DEGREES, units="W m-2")
    rolled = write_raster(tmp_path / "rolled.tif", np.roll(means, 6, 0), *DEGREES, units="W m-2")
    with rasterio.open(rolled, "r+") as raster:
        raster.descriptions = list(pd.period_range("2020-07", periods=12, freq="M").astype(str))
    np.testing.assert_array_equal(
        maps(rolled).longterm_monthly.ghi, maps(plain).longterm_monthly.ghi
    )
    with rasterio.open(rolled, "r+") as raster:
        raster.descriptions = [str(year) for year in range(2001, 2013)]
    with pytest.raises(gridsolar.InputError, match="time"):
        maps(rolled)


def test_an_alpha_band_does_not_hide_the_scale(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.full((2, 3, 3), 255), *UTM, dtype="uint8")
    with rasterio.open(path, "r+") as raster:
        raster.scales = 0.1, 1
    with pytest.raises(gridsolar.InputError, match="differ in scale"):
        Raster.open(path)
    with rasterio.open(path, "r+") as raster:
        raster.colorinterp = ColorInterp.gray, ColorInterp.alpha
    np.testing.assert_allclose(Raster.open(path).read(Tile(0, 3, 0, 3)), 25.5)


@pytest.mark.slow
def test_a_kept_header_does_not_outlive_its_sidecar(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDSOLAR_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(header_cache, "_MANY_FILES", 1)
    path = write_raster(tmp_path / "a.tif", np.ones((2, 2)), *DEGREES)
    header_cache.scan([path])
    (tmp_path / "a.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><Scale>0.5</Scale></PAMRasterBand></PAMDataset>'
    )
    (file,), _ = header_cache.scan([path])
    assert file.header.variables["raster"].packing.scale == 0.5


def test_polygons_keep_their_datum(finished, tmp_path):
    path = write_shapes(tmp_path / "ed50.gpkg", "EPSG:4230", SHAPES[3:])
    (shape,) = given_shapes(path, Store.open(finished).grid)
    assert shapely.hausdorff_distance(shape.geometry, SHAPES[3]) < 1e-4  # ED50 is 1e-3° off.


def test_degrees_from_another_meridian_are_not_taken_for_greenwichs():
    to_greenwich = pyproj.Transformer.from_crs(normal_crs("EPSG:4805", ""), 4326, always_xy=True)
    assert to_greenwich.transform(31, 48)[0] == pytest.approx(31 - 17.667, abs=0.01)


def test_a_field_names_the_shapes_of_a_table(finished):
    table, grid = (
        pd.DataFrame({"code": ["a", "b"], "geometry": SHAPES[:2]}),
        Store.open(finished).grid,
    )
    assert [one.name for one in given_shapes(table, grid, "code")] == ["a", "b"]
    with pytest.raises(gridsolar.InputError, match="no column"):
        given_shapes(table, grid, "name")
