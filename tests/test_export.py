"""Exports, read back with other tools."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import skies
import xarray as xr
from rio_cogeo.cogeo import cog_validate
from shapes import write_shapes

import gridsolar


def test_cogs(cli, finished, longterm):
    assert (
        cli(
            "export",
            finished,
            "-o",
            "gis",
            "--format=cog",
            "--variable=gti_south",
            "--variable=tilt_best",
        ).status
        == 0
    )
    assert len(list(Path("gis").iterdir())) == 6
    for path in Path("gis").iterdir():
        assert cog_validate(path, strict=True)[0], path
    with rasterio.open("gis/monthly_gti_south.tif") as raster:
        assert (raster.descriptions[13], raster.units[0], raster.crs.to_epsg()) == (
            "2020-02",
            "kWh m-2",
            4326,
        )
        assert np.isnan(raster.nodata)
        np.testing.assert_array_equal(
            raster.read(), xr.open_zarr(finished, group="monthly").gti_south
        )
    if shutil.which("gdalinfo"):
        corners = json.loads(
            subprocess.check_output(["gdalinfo", "-json", "gis/longterm_gti_south.tif"])
        )["cornerCoordinates"]
        assert (corners["upperLeft"], corners["lowerRight"]) == ([0.75, 43.25], [3.75, 40.75])
    assert (
        cli(
            "export",
            finished,
            "-o",
            "utm",
            "--group=longterm",
            "--variable=ghi",
            "--crs=EPSG:32631",
        ).status
        == 0
    )
    with rasterio.open("utm/longterm_ghi.tif") as raster:
        assert raster.crs.to_epsg() == 32631
        assert np.nanmean(raster.read()) == pytest.approx(longterm.ghi.mean().item(), rel=0.02)


def test_a_large_cog_has_overviews(cli):
    skies.dataset(
        pd.to_datetime(["2021-06-01"]), 200, np.linspace(40, 41, 600), np.linspace(0, 1, 700)
    ).to_netcdf("in.nc")
    assert (
        cli(
            "run", "in.nc", "-o", "out.zarr", "--set=input.step=1D", "--set=output.periods=daily"
        ).status
        == 0
    )
    assert cli("export", "out.zarr", "-o", "gis", "--variable=ghi").status == 0
    assert cog_validate("gis/daily_ghi.tif", strict=True)[0]
    with rasterio.open("gis/daily_ghi.tif") as raster:
        assert raster.overviews(1) == [2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("which", "names"),
    [
        ("finished", ["ghi", "gti_best_p90", "tilt_best"]),
        ("shaded", ["gti_tilted", "coverage", "aspect"]),
    ],
)
def test_netcdf_passes_a_cf_checker(cli, request, which, names):
    store = request.getfixturevalue(which)
    files = cli(
        "export", store, "-o", "cf", "--format=netcdf", *(f"--variable={name}" for name in names)
    ).out.split()
    for path in files:
        found, expected = (
            xr.load_dataset(path, decode_coords="all"),
            xr.open_zarr(store, group=Path(path).stem, decode_coords="all"),
        )
        xr.testing.assert_equal(found[list(found)], expected[list(found)])
    checker = Path(sys.executable).with_name("compliance-checker")
    if not checker.exists():
        pytest.skip("the CF checker has no wheels for this platform")
    outcome = subprocess.run(
        [checker, "--test=cf:1.8", "--criteria=lenient", *files], capture_output=True, text=True
    )
    assert outcome.returncode == 0, outcome.stdout
    assert outcome.stdout.count("All tests passed") == len(files)


def test_csv_for_points(cli, finished):
    Path("points.csv").write_bytes("Name;Lat;Lon\nAñón;42,1;2,4\n=cmd;10;10\n".encode("cp1252"))
    outcome = cli(
        "export", finished, "-o", "tables", "--format=csv", "--points=points.csv", "--group=annual"
    )
    assert "left empty: =cmd" in outcome.err
    rows = list(csv.DictReader(Path("tables/annual.csv").read_text("utf-8").splitlines()))
    assert [(row["name"], row["period"]) for row in rows[:3]] == [
        ("Añón", "2019"),
        ("'=cmd", "2019"),
        ("Añón", "2020"),
    ]
    expected = xr.open_zarr(finished, group="annual").gti_south.sel(lat=42, lon=2.5)
    np.testing.assert_allclose([float(row["gti_south"]) for row in rows[::2]], expected, rtol=1e-7)


@pytest.mark.parametrize(
    "words",
    [
        ("map", "ghi", "-o", "a.png"),
        ("report", "-o", "a.html"),
        ("export", "-o", "gis"),
        ("zones", "a.shp", "-o", "a.csv"),
    ],
)
def test_an_incomplete_store_is_refused(cli, refused, words):
    skies.instants().to_netcdf("in.nc")
    assert cli("run", "in.nc", "-o", "out.zarr", "--part=0/2").status == 0
    assert "gridsolar finalize" in refused(words[0], "out.zarr", *words[1:])


@pytest.mark.skipif(sys.platform != "linux", reason="a limit on a file's size imitates a full disk")
@pytest.mark.parametrize("kind", ["cog", "netcdf"])
def test_a_full_disk_during_export(finished, tmp_path, kind):
    command = [
        sys.executable,
        "-m",
        "gridsolar",
        "export",
        finished,
        "-o",
        tmp_path,
        "--format",
        kind,
    ]
    command = ["bash", "-c", 'ulimit -f 2; exec "$@"', "-", *command, "--group=monthly"]
    outcome = subprocess.run(command, capture_output=True, text=True)
    assert (outcome.returncode, "Traceback" in outcome.stderr) == (1, False)
    assert "Free some space" in outcome.stderr
    assert not list(tmp_path.iterdir())


def test_what_a_killed_export_leaves_does_not_block_the_next(finished, cli, monkeypatch):
    words = ("export", finished, "-o", "out", "--format=netcdf", "--group=annual")
    replace = Path.replace

    def killed_after(path, target):
        replace(path, target)
        if target.suffix == ".nc":
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", killed_after)
        patch.setattr(shutil, "rmtree", lambda *_, **__: None)
        assert cli(*words).status == 1
    assert cli(*words).status == 0
    assert [path.name for path in Path("out").iterdir()] == ["annual.nc"]


def test_exports_are_cut_to_a_region(cli, finished, longterm):
    region = f"{write_shapes('a.gpkg')}:anon"
    wanted = {
        "groups": "longterm",
        "variables": "ghi",
        "region": shapely.box(1.4, 41.4, 2.6, 42.1) - shapely.box(2.2, 41.7, 3, 43),
    }
    expected = longterm.ghi.sel(lat=[42, 41.5], lon=[1.5, 2, 2.5]).copy()
    expected[0, 2] = np.nan
    with rasterio.open(*gridsolar.export(finished, "a", **wanted)) as raster:
        assert raster.bounds == (1.25, 41.25, 2.75, 42.25)
        np.testing.assert_array_equal(raster.read(1), expected)
    (path,) = gridsolar.export(finished, "a", "netcdf", **wanted)
    xr.testing.assert_equal(
        xr.load_dataset(path).ghi.reset_coords(drop=True), expected.reset_coords(drop=True)
    )
    with rasterio.open(f"netcdf:{path}:ghi") as raster:
        assert raster.bounds == (1.25, 41.25, 2.75, 42.25)
    assert len(pd.read_csv(*gridsolar.export(finished, "a", "csv", **wanted))) == 5
    assert cli("export", finished, "-o", "b", "--region", region, "--variable=ghi").status == 0


def test_empty_layers_are_skipped_and_negative_numbers_are_values(cli, refused):
    skies.means("2019-01-01", 365, [-33.5, -34], [18, 18.5], "1MS").to_netcdf("in.nc")
    assert cli("run", "in.nc", "-o", "out.zarr").status == 0
    outcome = cli("export", "out.zarr", "-o", "a", "--group", "longterm")
    assert "longterm_ghi.tif" in outcome.out
    assert "p90" not in outcome.out
    assert "not exported" in outcome.err
    assert "two whole years" in refused("export", "out.zarr", "-o", "a", "--variable=ghi_p90")
    assert "uncertainty.weather" in refused("map", "out.zarr", "ghi_p90_total", "-o", "a.png")
    assert (
        cli("export", "out.zarr", "-o", "b", "--format", "csv", "--point", "-33.9,18.4").status == 0
    )
    assert pd.read_csv("b/longterm.csv").lat.item() == -33.9
