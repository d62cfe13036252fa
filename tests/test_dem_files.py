"""DEMs as they are handed out. All heights are synthetic."""

import gzip
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import rioxarray
from rasters import UTM, write_raster

from gridsolar import InputError
from gridsolar.core.grid import Tile
from gridsolar.io.raster import Raster
from gridsolar.terrain.dem import Dem

SECOND = 1 / 3600
ONE_SECOND = ("EPSG:4326", 9, 47, SECOND)
RAMP = 1500 + 10.0 * np.mgrid[:20, :20][0]
FEET = 3937 / 1200


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tiles").mkdir()


def heights_of(*patterns, **keywords):
    dem = Dem.open(patterns, **keywords)
    return dem.read(dem.grid.whole)


@pytest.mark.parametrize(
    "names",
    [
        ("ASTGTMV003_N46E009_dem.tif", "ASTGTMV003_N46E009_num.tif"),
        ("ALPSMLC30_N046E009_DSM.tif", "ALPSMLC30_N046E009_MSK.tif", "ALPSMLC30_N046E009_STK.tif"),
        ("Copernicus_N46_DEM.tif", "Copernicus_N46_HEM.tif", "Copernicus_N46_WBM.tif"),
    ],
)
@pytest.mark.parametrize("pattern", ["tiles", "tiles/*.tif"])
def test_counts_and_masks_are_left_out_and_named(names, pattern):
    for name in names:
        write_raster(f"tiles/{name}", RAMP if name == names[0] else 0 * RAMP + 12, *ONE_SECOND)
    np.testing.assert_array_equal(heights_of(pattern), RAMP)
    assert names[1] in Dem.open([pattern]).description


@pytest.mark.parametrize(
    ("left", "other"),
    [
        (0, RAMP + 5),
        (0, RAMP + 15 * (np.arange(400).reshape(20, 20) < 8)),
        (10, RAMP - 1400),
        (19, RAMP * 3),
    ],
)
def test_files_that_disagree_are_refused_by_name(refused, left, other):
    write_raster("tiles/a.tif", RAMP, *UTM)
    write_raster("tiles/b.tif", other, UTM[0], UTM[1] + 30 * left, *UTM[2:])
    message = refused("terrain", "tiles", "-o", "out.zarr")
    assert "a.tif" in message
    assert "b.tif" in message
    assert not Path("out.zarr").exists()


def test_a_file_may_fill_anothers_voids():
    write_raster("tiles/a.tif", np.where(RAMP > 1600, np.nan, RAMP), *UTM)
    write_raster("tiles/b.tif", np.where(RAMP < 1550, np.nan, RAMP), *UTM)
    np.testing.assert_array_equal(heights_of("tiles"), RAMP)


def test_tiles_whose_cells_widen_towards_the_pole():
    def plane(latitude, longitude):
        return 300 + 3600 * (7 * (longitude - 8) + 3 * (latitude - 50))

    for name, top, west, wider in (
        ("a", 0, 0, 1),
        ("b", 0, 36, 1),
        ("c", 36, 0, 1.5),
        ("d", 36, 36, 3),
    ):
        latitude = 50 + SECOND * (top - np.arange(36))
        longitude = 8 + SECOND * (west + wider * np.arange(36 / wider))
        corner = longitude[0] - wider * SECOND / 2, latitude[0] + SECOND / 2
        values = plane(latitude[:, None], longitude)
        write_raster(f"tiles/{name}.tif", values, "EPSG:4326", *corner, wider * SECOND, SECOND)
    dem = Dem.open(["tiles"])
    found = dem.read(dem.grid.whole)
    assert found.shape == (72, 72)
    np.testing.assert_allclose(
        found[:, :-1], plane(*dem.grid.centres(dem.grid.whole))[:, :-1], atol=0.01
    )
    np.testing.assert_array_equal(dem.read(Tile(30, 40, 33, 38)), found[30:40, 33:38])


def test_a_raster_is_closed_without_the_garbage_collector(monkeypatch):
    write_raster("dem.tif", RAMP, *ONE_SECOND)
    handles, real_open = [], rasterio.open

    def remembered(*arguments, **keywords):
        handles.append(real_open(*arguments, **keywords))
        return handles[-1]

    monkeypatch.setattr(rasterio, "open", remembered)
    heights_of("dem.tif")
    assert handles and all(one.closed for one in handles)


def test_archives():
    tile = np.full((1201, 1201), 300, ">i2").tobytes()
    with zipfile.ZipFile("tiles/N46E009.SRTMGL3.hgt.zip", "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("N46E009.hgt", tile)
    with zipfile.ZipFile("tiles/NASADEM_HGT_n46e010.zip", "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("n46e010.hgt", tile)
        file.writestr("n46e010.num", bytes(1201 * 1201))
    Path("tiles/N46E011.hgt.gz").write_bytes(gzip.compress(tile))
    with zipfile.ZipFile("tiles/licence.zip", "w") as file:
        file.writestr("licence.txt", "")
    found = heights_of("tiles")
    assert found.shape == (1201, 3601)
    assert (found == 300).all()


def test_a_zipped_raster_keeps_the_files_beside_it():
    transform = rasterio.Affine(30, 0, UTM[1], 0, -30, UTM[2])
    with rasterio.open("tiles/dem.bil", "w", "EHdr", 20, 20, 1, UTM[0], transform, "int16") as file:
        file.write(RAMP.astype("i2"), 1)
    with zipfile.ZipFile("dem.zip", "w") as file:
        for path in Path("tiles").iterdir():
            file.write(path)
    np.testing.assert_array_equal(heights_of("dem.zip"), RAMP)


@pytest.mark.parametrize("kind", ["mask", "uint16", "float32"])
def test_a_mask_or_an_alpha_band_marks_voids(kind):
    is_land = np.mgrid[:20, :20][1] >= 8
    if kind == "mask":
        with rasterio.open(write_raster("dem.tif", RAMP * is_land, *UTM), "r+") as file:
            file.write_mask(is_land)
    else:
        write_raster("dem.tif", [RAMP * is_land, 255 * is_land], *UTM, dtype=kind, alpha="YES")
    expected = np.where(is_land, RAMP, np.nan)
    np.testing.assert_array_equal(heights_of("dem.tif"), expected)
    np.testing.assert_array_equal(
        Raster.open("dem.tif").read(Tile(3, 9, 5, 12)), expected[3:9, 5:12]
    )


@pytest.mark.parametrize(
    ("units", "factor"),
    [
        *(
            (one, 1)
            for one in ("m a.s.l.", "masl", "m asl", "Meters above sea level", "m ü. NHN", "msnm")
        ),
        *((one, 1 / 0.3048) for one in ("ft", "feet AMSL", "ft (NAVD88)")),
        ("US survey foot", FEET),
        ("dm", 10),
    ],
)
def test_units_of_height(units, factor):
    write_raster("dem.tif", RAMP * factor, *UTM, units=units)
    np.testing.assert_allclose(heights_of("dem.tif"), RAMP, rtol=1e-6)


def test_feet_by_a_compound_crs():
    crs = "EPSG:26913+6360"
    path = write_raster("dem.tif", RAMP * FEET, crs, 500_000, 4_317_000, 30)
    write_raster("plain.tif", RAMP * FEET, None, 500_000, 4_317_000, 30)
    with rioxarray.open_rasterio(path) as raster:
        heights = raster.squeeze("band", drop=True).rename("elevation").drop_attrs(deep=False)
        heights.rio.write_crs(crs).to_netcdf("dem.nc")
        heights.rio.write_crs(crs).assign_attrs(units="m").to_netcdf("both.nc")
    for found in (heights_of("dem.tif"), heights_of("dem.nc"), heights_of("plain.tif", crs=crs)):
        np.testing.assert_allclose(found, RAMP, rtol=1e-6)
    with pytest.raises(InputError, match="elevation_units"):
        heights_of("both.nc")


def test_depths_are_negative_heights():
    write_raster("dem.tif", RAMP / 10, "EPSG:32632+5715", *UTM[1:])
    np.testing.assert_allclose(heights_of("dem.tif"), -RAMP / 10)


def test_units_and_coordinates_that_cannot_be_right_are_refused():
    write_raster("tiles/a.tif", RAMP, *UTM, units="ft")
    write_raster("tiles/b.tif", RAMP, UTM[0], UTM[1] + 600, *UTM[2:])
    with pytest.raises(InputError, match=r"b\.tif: declares no unit"):
        Dem.open(["tiles"])
    with pytest.raises(InputError, match="look like degrees"):
        Dem.open([write_raster("dem.tif", RAMP, *ONE_SECOND)], crs="EPSG:32632")


def test_heights_above_any_mountain_are_refused():
    write_raster("dem.tif", (RAMP + 1150) * FEET, *UTM)
    write_raster("summit.tif", np.where(RAMP < 1690, RAMP, 9100), *UTM)
    for name in ("dem.tif", "summit.tif"):
        with pytest.raises(InputError, match="feet"):
            Dem.open([name])
    assert np.isnan(heights_of("summit.tif", units="m")).sum() == 20


def test_a_vrt_has_its_tiles_unit_and_a_missing_tile_is_named():
    vrt = (
        '<VRTDataset rasterXSize="20" rasterYSize="20"><SRS>EPSG:32632</SRS>'
        "<GeoTransform>497000, 30, 0, 5097000, 0, -30</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><ComplexSource>'
        '<SourceFilename relativeToVRT="1">tile.tif</SourceFilename><SourceBand>1</SourceBand>'
        "{}</ComplexSource></VRTRasterBand></VRTDataset>"
    )
    Path("all.vrt").write_text(vrt.format(""))
    Path("scaled.vrt").write_text(vrt.format("<ScaleRatio>0.3048</ScaleRatio>"))
    with pytest.raises(InputError, match=r"tile\.tif"):
        heights_of("all.vrt")
    write_raster("tile.tif", RAMP / 0.3048, *UTM, units="ft")
    for name in ("all.vrt", "scaled.vrt"):
        np.testing.assert_allclose(heights_of(name), RAMP, rtol=1e-6)


def test_a_margin_of_unmarked_zeros_is_pointed_out(terrain):
    found = terrain(write_raster("dem.tif", np.pad(RAMP, 3), *UTM))
    assert "declare 0 as the DEM's nodata" in found.attrs["gridsolar_warnings"]


def test_a_tar_file_is_to_be_unpacked():
    with tarfile.open("dem.tar.gz", "w:gz") as file:
        file.add(write_raster("dem.tif", RAMP, *UTM))
    with pytest.raises(InputError, match="Unpack it"):
        Dem.open(["dem.tar.gz"])


@pytest.mark.parametrize("degrees", [1e-9, 20, 90, 200])
def test_a_rotated_grid(degrees):
    transform = rasterio.Affine(30, 0, UTM[1], 0, -30, UTM[2]) * rasterio.Affine.rotation(degrees)
    x, y = transform * (np.mgrid[:30, :40][::-1] + 0.5)

    def plane(y, x):
        return 1000 + 0.3 * (x - UTM[1]) - 0.2 * (y - UTM[2])

    with rasterio.open("dem.tif", "w", "GTiff", 40, 30, 1, UTM[0], transform, "float32") as file:
        file.write(plane(y, x).astype("f4"), 1)
    dem = Dem.open(["dem.tif"])
    found, expected = dem.read(dem.grid.whole), plane(dem.grid.y[:, None], dem.grid.x)
    assert pyproj.CRS(dem.grid.crs).to_epsg() == 32632
    assert np.isfinite(found).sum() == pytest.approx(30 * 40, rel=0.02)
    assert np.nanmax(np.abs(found - expected)) < 0.01
    if degrees == 20:
        with pytest.raises(InputError, match="rotated"):
            Raster.open("dem.tif")


def test_the_sea_floor_is_water_when_asked_and_the_dead_seas_shore_is_dry(terrain):
    shore = -400 + 20.0 * np.mgrid[:30, :30][0]
    dry = terrain(write_raster("shore.tif", shore, *UTM))
    assert dry.slope.min() > 33
    assert "terrain.sea_level" in dry.attrs["gridsolar_warnings"]
    shore[:3], shore[3] = -6000, -9999
    deep = np.where(shore < 0, shore - 600, shore)
    assert (
        "terrain.sea_level"
        in terrain(write_raster("deep.tif", deep, *UTM)).attrs["gridsolar_warnings"]
    )
    wet = terrain(write_raster("coast.tif", shore, *UTM), "--set=terrain.sea_level=0")
    np.testing.assert_array_equal(wet.elevation, np.where(shore == -9999, np.nan, shore.clip(0)))
    assert wet.slope[:19].max() == 0
    assert "sea_level" not in wet.attrs["gridsolar_warnings"]
