"""A store of each format stays readable, and one from a later format is refused.

fixtures/store-format-N.zip is never written again: a new format gets a fixture of its own. It holds
two synthetic years on 3 × 4 cells, from this command, with the folder cut from its recorded paths:

    gridsolar run in.nc -o maps.zarr --plane south:tilt=30 --plane tracker:mount=single_axis
"""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from conftest import slow

from gridsolar.core.grid import WGS84, Grid
from gridsolar.io.cf.coordinates import GRID_MAPPING, grid_coordinates
from gridsolar.store.arrays import update_root

FIXTURES = Path(__file__).parent / "fixtures"
RING = [[1.3, 41.8], [2.7, 41.8], [2.7, 42.7], [1.3, 42.7], [1.3, 41.8]]
ZONE = {
    "type": "Feature",
    "properties": {"name": "south"},
    "geometry": {"type": "Polygon", "coordinates": [RING]},
}
TABLE = "stations.csv --units kWh/m2 --no-qc"
COMMANDS = {
    "status": "status maps.zarr",
    "verify": "verify maps.zarr",
    "finalize": "finalize maps.zarr",
    "map": "map maps.zarr gti_south -o out.png --dpi 40",
    "report": "report maps.zarr -o out.html",
    "cog": "export maps.zarr -o out --group longterm --variable ghi",
    "netcdf": "export maps.zarr -o out --format netcdf",
    "csv": "export maps.zarr -o out --format csv --point 42,2.5",
    "zones": "zones maps.zarr zones.geojson -o out.csv",
    "validate": f"stations validate maps.zarr {TABLE}",
    "adjust": f"stations adjust maps.zarr {TABLE} -o out.zarr",
    "interpolate": f"stations interpolate {TABLE} --method ked --like maps.zarr -o out.zarr",
}


def unpack(folder, number=1):
    """The store, with a zone and with stations that measure about 5 % more than it holds."""
    with zipfile.ZipFile(FIXTURES / f"store-format-{number}.zip") as archive:
        archive.extractall(folder)
    (folder / "zones.geojson").write_text(json.dumps(ZONE))
    rows = xr.open_zarr(folder / "maps.zarr", group="monthly").ghi.to_series().dropna()
    rows *= np.random.default_rng(0).normal(1.05, 0.01, len(rows))
    rows = rows.reset_index()
    rows["station"] = [f"S{y}_{x}" for y, x in zip(rows.lat, rows.lon, strict=True)]
    rows.to_csv(folder / "stations.csv", index=False)
    return folder / "maps.zarr"


@pytest.fixture
def store(tmp_path):
    return unpack(tmp_path)


def test_format_2_is_read_and_keeps_its_account(cli, refused, tmp_path):
    store = unpack(tmp_path, 2)
    assert xr.open_zarr(store).attrs["gridsolar_format"] == 2
    for name in ("verify", "finalize", "csv"):
        assert cli(*COMMANDS[name].split()).status == 0
    assert json.loads(cli("status", "maps.zarr", "--json").out)["done"] == 25
    found = pd.read_csv("out/annual.csv").ghi[1]
    assert found == pytest.approx(1044.3295, abs=0.01)
    (store / "longterm/years/0.0").unlink()
    assert "longterm/years/0.0" in refused("verify", "maps.zarr")


def test_xarray_reads_known_values(store):
    tree = xr.open_datatree(store, engine="zarr")
    assert tree.attrs["gridsolar_format"] == 1
    assert set(tree.children) == {"monthly", "annual", "longterm", "longterm_monthly", "static"}
    assert list(tree["annual"].time.dt.year) == [2019, 2020]
    for group, name, when, value in [
        ("annual", "ghi", {"time": "2020-01-01"}, 1044.3295),
        ("monthly", "gti_south", {"time": "2020-12-01"}, 52.12461),
        ("longterm", "gti_tracker", {}, 1169.6869),
        ("longterm_monthly", "dni", {"month": 12}, 31.94925),
        ("static", "tilt_south", {}, 30),
    ]:
        assert float(tree[group][name].sel(lat=42, lon=2.5, **when)) == pytest.approx(value)
    assert np.isnan(tree["longterm"].ghi.sel(lat=43, lon=1))


@pytest.mark.parametrize("name", [*(one for one in COMMANDS if one != "report"), *slow("report")])
def test_every_command_opens_it(cli, store, name):
    outcome = cli(*COMMANDS[name].split())
    assert outcome.status == 0, outcome.err


def test_a_result_is_not_taken_for_input(refused, store):
    assert "maps.zarr: holds the results of a run" in refused("inspect", "maps.zarr")


def test_gridsolar_reads_the_same_values(cli, store):
    cli(*COMMANDS["csv"].split())
    assert pd.read_csv("out/longterm.csv").gti_tracker[0] == pytest.approx(1169.6869, abs=0.01)


@pytest.mark.parametrize(
    "command", [*COMMANDS.values(), "inspect maps.zarr", "run maps.zarr -o out.zarr"]
)
def test_a_newer_format_is_refused(refused, store, command):
    update_root(store, gridsolar_format=99, gridsolar_version="9.0")
    message = refused(*command.split())
    assert all(words in message for words in ("maps.zarr", "format 99", "9.0", "Upgrade")), message
    assert not list(Path().glob("out*"))


def copy_without_days(store):
    """Their chunks are nearly all of its files, and nothing here reads them."""

    def days(folder, names):
        return [name for name in names if "daily" in Path(folder).parts and name.count(".") == 2]

    shutil.copytree(store, "copy.zarr", ignore=days)


def test_one_changed_byte_in_a_chunk_is_noticed(finished, refused):
    copy_without_days(finished)
    chunk = Path("copy.zarr/longterm/ghi/0.0")
    content = bytearray(chunk.read_bytes())
    content[len(content) // 2] ^= 1
    chunk.write_bytes(content)
    assert "is damaged" in refused("map", "copy.zarr", "ghi", "-o", "map.png")


@pytest.mark.parametrize("name", ["ledger.json", "parts.json"])
def test_an_account_of_the_wrong_kind_is_refused(finished, refused, name):
    copy_without_days(finished)
    Path("copy.zarr/.gridsolar", name).write_text("[]")
    assert name in refused("status", "copy.zarr")


def test_wgs84_is_described_as_proj_describes_it():
    grid = Grid(np.array([2.0, 1.0]), np.array([5.0, 6.0]), WGS84)
    ours, theirs = grid_coordinates(grid)[GRID_MAPPING].attributes, pyproj.CRS(WGS84).to_cf()
    assert pyproj.CRS(ours["crs_wkt"]) == pyproj.CRS(theirs.pop("crs_wkt"))
    assert theirs.pop("horizontal_datum_name").startswith(ours["horizontal_datum_name"])
    assert {key: ours[key] for key in theirs} == theirs
