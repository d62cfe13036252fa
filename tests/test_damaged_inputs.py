"""Empty, truncated and garbled files get one message and status 2, or read as the clean file."""

import gzip
import json
import re
import shutil
import tracemalloc
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import rasterio
import rasters
import shapely
import skies
from test_store_format import COMMANDS, RING, unpack

from gridsolar.core.errors import InputError
from gridsolar.io.raster import Raster

RUN = "run {} -o out.zarr --workers 1"
QC = "stations qc {} --units kWh/m2 -o out.csv"
ZONES = "zones maps.zarr {} -o out.csv --variable ghi"
TERRAIN = "terrain {} -o out.zarr --directions 8 --workers 1"
NETCDF = "export {} -o out --format netcdf --group annual --variable ghi"
OF_STORE = "zones {} zones.geojson -o out.csv --variable ghi"
#: The file to damage, what the user names, and the command.
CASES = [
    *((name, name, RUN) for name in ("classic.nc", "hdf.nc", "packed.nc.gz", "months.tif")),
    *((f"two.zarr/{name}", "two.zarr", RUN) for name in (".zmetadata", "ghi/0.0.0", "time/0")),
    *((f"three.zarr/{name}", "three.zarr", RUN) for name in ("ghi/zarr.json", "ghi/c/0/0/0")),
    ("view.tif", "view.tif", RUN.format("hdf.nc") + " --set terrain.sky_view={}"),
    ("dem.tif", "dem.tif", TERRAIN),
    ("job.toml", "job.toml", "run {} --dry-run --memory 2GB"),
    ("table.csv", "table.csv", QC),
    ("table.xlsx", "table.xlsx", QC),
    *((name, name, ZONES) for name in ("zones.geojson", "zones.gpkg", "zones.shp")),
    *((f"zones.{ending}", "zones.shp", ZONES) for ending in ("shx", "prj")),
    *(
        (f"maps.zarr/{name}", "maps.zarr", command)
        for name, command in [
            (".zattrs", "status {}"),
            (".zattrs", "finalize {}"),
            (".gridsolar/ledger.json", "status {}"),
            (".zmetadata", OF_STORE),
            ("longterm/ghi/.zarray", OF_STORE),
            ("longterm/ghi/.zattrs", OF_STORE),
            ("longterm/ghi/0.0", OF_STORE),
            ("longterm/lat/0", "status {}"),
            ("annual/time/.zattrs", NETCDF),
            ("annual/time_bnds/0.0", NETCDF),
        ]
    ),
]
each_case = pytest.mark.parametrize(("file", "named", "command"), CASES)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    unpack(folder)
    sky = skies.instants(days=2)
    sky.to_netcdf(folder / "classic.nc", format="NETCDF3_CLASSIC")
    sky.to_netcdf(folder / "hdf.nc", encoding={"ghi": {"zlib": True}})
    (folder / "packed.nc.gz").write_bytes(
        gzip.compress((folder / "classic.nc").read_bytes(), mtime=0)
    )
    sky.to_zarr(folder / "two.zarr", zarr_format=2)
    sky.to_zarr(folder / "three.zarr", zarr_format=3, consolidated=False)
    place = ("EPSG:4326", 4.5, 45.5, 1)
    rasters.write_raster(folder / "months.tif", np.full((12, 2, 3), 80), *place, units="W m-2")
    rasters.write_raster(folder / "view.tif", np.full((2, 3), 0.9), *place, compress="deflate")
    rasters.write_raster(folder / "dem.tif", rasters.mountains(8), *rasters.UTM, compress="deflate")
    (folder / "job.toml").write_text('[input]\nfiles = ["hdf.nc"]\n[output]\nstore = "out.zarr"\n')
    table = pd.read_csv(folder / "stations.csv").head(44)
    table.to_csv(folder / "table.csv", index=False)
    table.to_excel(folder / "table.xlsx", index=False)
    for name in ("zones.gpkg", "zones.shp"):
        pyogrio.raw.write(
            folder / name,
            shapely.to_wkb([shapely.Polygon(RING)]),
            [np.array(["south"], object)],
            ["name"],
            crs="EPSG:4326",
            geometry_type="Polygon",
        )
    return folder


@pytest.fixture
def attempt(cli, clean, monkeypatch):
    """Run a command while one file has other content, and see that it harms nothing."""
    monkeypatch.chdir(clean)

    def call(command, file, content):
        before = Path(file).read_bytes()
        Path(file).write_bytes(content)
        try:
            outcome = cli(*command.split())
            assert Path(file).read_bytes() == content
            assert outcome.status in (0, 2), outcome
            assert len(re.findall("(?m)^error: ", outcome.err)) == bool(outcome.status)
            assert not (outcome.status and Path("out.csv").exists())
            return outcome
        finally:
            Path(file).write_bytes(before)
            for path in Path().glob("out*"):
                shutil.rmtree(path) if path.is_dir() else path.unlink()

    return call


@each_case
def test_empty_truncated_or_noise(attempt, file, named, command):
    command, whole = command.format(named), Path(file).read_bytes()
    expected = attempt(command, file, whole)
    assert expected.status == 0, expected.err
    # A table that is cut between two rows is a shorter table.
    lengths = [0, 30] if file == "table.csv" else [0, 3, len(whole) // 2, len(whole) - 9]
    noise = np.random.default_rng(0).bytes(len(whole))
    for content in (*(whole[:length] for length in lengths), noise):
        outcome = attempt(command, file, content)
        if outcome.status:
            assert named in outcome.err.partition("error: ")[2], outcome.err
        else:
            assert outcome.out == expected.out


@each_case
@pytest.mark.slow
def test_garbled_bytes_end_without_a_traceback(attempt, file, named, command):
    """Without a checksum, a changed value cannot be told from a true one: status 0 may stand."""
    random, whole = np.random.default_rng(1), Path(file).read_bytes()
    for reach in (300, len(whole)):
        content = bytearray(whole)
        content[random.integers(min(reach, len(whole)))] ^= int(random.integers(1, 128))
        attempt(command.format(named), file, bytes(content))


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        (".zattrs", r"\"planes\":", r"\"planes\";"),
        (".zattrs", '"gridsolar_format"', '"gridsolar_f0rmat"'),
        (".zmetadata", '"coordinates"', '"c00rdinates"'),
        ("longterm/lat/.zarray", '"chunks": [3]', '"chunks": [0]'),
        ("longterm/lat/.zarray", '"shape": [3]', '"shape": [3000000000000]'),
        ("longterm/ghi/.zarray", '"shape": [3, 4]', '"shape": [3, 9]'),
        ("longterm/ghi/.zattrs", '"units"', '"un ts"'),
    ],
)
def test_a_stores_metadata_that_parses_but_is_wrong(attempt, file, old, new):
    text = Path("maps.zarr", file).read_text()
    outcome = attempt(COMMANDS["zones"], f"maps.zarr/{file}", text.replace(old, new).encode())
    assert "maps.zarr: is damaged" in outcome.err


@pytest.mark.parametrize("offset", [16, 32, 80])
def test_a_zeroed_heap_does_not_hang_the_netcdf_library(attempt, offset):
    content = bytearray(Path("hdf.nc").read_bytes())
    start = content.index(b"GCOL") + offset
    content[start : start + 64] = bytes(64)
    assert "hdf.nc: cannot be read" in attempt("inspect hdf.nc", "hdf.nc", bytes(content)).err


def test_a_geotiff_that_lost_its_last_tag_is_refused_once(tmp_path, capfd):
    path = tmp_path / "dem.tif"
    rasters.write_raster(path, rasters.mountains(8), *rasters.UTM, units="ft")
    content = path.read_bytes()
    path.write_bytes(content[: content.rindex(b"</GDALMetadata>")])
    with pytest.raises(InputError, match=r"dem\.tif: cannot be read"):
        Raster.open(str(path))
    assert not capfd.readouterr().err


def vast_netcdf(axis):
    with netCDF4.Dataset("vast.nc", "w") as file:
        for name, units in (("time", "hours since 2021-01-01"), ("lat", ""), ("lon", "")):
            file.createDimension(name, 10**12 if name == axis else 2)
            variable = file.createVariable(name, "f8", (name,), chunksizes=(2,))
            variable.units, variable[:2] = units, [0, 1]
        file.createVariable("ghi", "f4", ("time", "lat", "lon"), chunksizes=(1, 1, 1))
    return "vast.nc"


def vast_zarr(axis):
    skies.instants(days=2).to_zarr("vast.zarr", zarr_format=3, consolidated=False)
    for path in Path("vast.zarr").glob("*/zarr.json"):
        array = json.loads(path.read_text())
        if axis in array["dimension_names"]:
            array["shape"][array["dimension_names"].index(axis)] = 10**12
        path.write_text(json.dumps(array))
    return "vast.zarr"


def vast_geotiff(axis):
    rows, columns = (10**8, 2) if axis == "lat" else (2, 10**8)
    transform = rasterio.Affine(10 / columns, 0, 0, 0, -10 / rows, 50)
    options = {"sparse_ok": True, "blockysize": rows // 2, "compress": "deflate"}
    rasterio.open(
        "vast.tif", "w", "GTiff", columns, rows, 1, "EPSG:4326", transform, "uint8", **options
    ).close()
    return "vast.tif"


@pytest.mark.parametrize(
    ("write", "axis", "command"),
    [
        *((write, axis, RUN) for write in (vast_netcdf, vast_zarr) for axis in ("time", "lat")),
        (vast_geotiff, "lon", RUN),
        (vast_geotiff, "lat", TERRAIN),
    ],
)
def test_absurd_dimensions_are_refused_before_they_are_allocated(refused, write, axis, command):
    name = write(axis)
    tracemalloc.start()
    try:
        message = refused(*command.format(name).split())
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()
    assert name in message
    assert "00,000,000" in message
    assert not Path("out.zarr").exists()
