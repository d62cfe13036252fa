"""Resuming, parts and clusters: always the bits of an undisturbed run."""

import errno
import json
import os
import random
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import skies
import xarray as xr
from conftest import slow
from rasters import UTM, mountains, write_raster

import gridsolar
from gridsolar.pipeline import dem_sizing, run
from gridsolar.sources import header_cache as scan
from gridsolar.store.replacing import claimed

SETTINGS = (
    "--plane=best:tilt=optimal",
    "--plane=axis:mount=single_axis",
    "--set=model.separation=erbs",
    "--memory=400MB",
    "--workers=2",
)


def bits(store):
    """Every file but the root's attributes and the ledger, which name the store and its input."""
    assert json.loads(Path(store, ".zattrs").read_text())["complete"]
    return {
        path.relative_to(store): path.read_bytes()
        for path in Path(store).rglob("*")
        if path.is_file() and path.parent != Path(store) and path.name != "ledger.json"
    }


def looks_complete(store):
    return Path(store, ".zattrs").exists() and xr.open_zarr(store).attrs["complete"]


def start(*words):
    return subprocess.Popen(
        [sys.executable, "-m", "gridsolar", *map(str, words)],
        stderr=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def wait_for_marks(store, count, is_running=lambda: True):
    deadline = time.monotonic() + 120
    while is_running() and len(list(Path(store).glob(".gridsolar/done/*/[0-9]*"))) < count:
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """Fourteen monthly files, the words that run them, and an undisturbed result."""
    folder = tmp_path_factory.mktemp("batch")
    sky = skies.instants("2020-12-01", 427, [46], [9], "2h")
    values = sky.ghi.values * np.random.default_rng(0).uniform(0.6, 1, (40, 50))
    data = skies.dataset(
        sky.indexes["time"],
        values,
        45.8 + np.arange(40) / 100,
        8.8 + np.arange(50) / 100,
        cell_methods="time: point",
    )
    (folder / "in").mkdir()
    for month, part in data.groupby(data.time.dt.strftime("%Y-%m")):
        part.to_netcdf(
            folder / f"in/{month}.nc",
            encoding={"ghi": {"zlib": True, "complevel": 1, "chunksizes": (12, 10, 50)}},
        )
    words = ("run", folder / "in", *SETTINGS)
    assert start(*words, "-o", folder / "whole.zarr").wait() == 0
    return folder / "in", words, bits(folder / "whole.zarr")


@pytest.mark.slow
def test_killed_at_random_points(job, cli, refused):
    _, words, expected = job
    dice = random.Random(0)
    for marks in (0, 1, 6, 15, 15):
        process = start(*words, "-o", "out.zarr")
        while (
            not Path("out.zarr").exists()
            and not list(Path().glob(".out*"))
            and process.poll() is None
        ):
            time.sleep(0.002)
        wait_for_marks("out.zarr", marks, lambda process=process: process.poll() is None)
        time.sleep(dice.uniform(0, 0.03))
        process.kill()
        process.communicate()
        if looks_complete("out.zarr"):
            assert bits("out.zarr") == expected
        elif marks == 1:
            assert "not done" in refused("finalize", "out.zarr")
    assert cli(*words, "-o", "out.zarr").status == 0
    assert bits("out.zarr") == expected
    assert os.listdir() == ["out.zarr"]  # noqa: PTH208


@pytest.mark.parametrize("number", [signal.SIGTERM, *slow(signal.SIGINT)])
def test_a_signal_stops_it_cleanly(job, cli, number):
    _, words, expected = job
    process = start(*words, "-o", "out.zarr", "--workers=1")
    wait_for_marks("out.zarr", 1)
    process.send_signal(number)
    errors = process.communicate()[1]
    assert (process.returncode, "Traceback" in errors) == (1, False)
    assert "run the same command again" in errors
    assert not looks_complete("out.zarr")
    assert "already done" in cli(*words, "-o", "out.zarr").err
    assert bits("out.zarr") == expected


def fail_write(monkeypatch, after):
    write, count = Path.write_bytes, iter(range(10**9))

    def half_written(path, content):
        if next(count) >= after:
            write(path, content[:5])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", half_written)


@pytest.mark.parametrize("after", [0, 100, 260])
def test_a_full_disk(job, cli, monkeypatch, after):
    _, words, expected = job
    with monkeypatch.context() as patch:
        fail_write(patch, after)
        outcome = cli(*words, "-o", "out.zarr")
    assert (outcome.status, looks_complete("out.zarr")) == (1, False)
    assert "Free some space" in outcome.err
    assert cli(*words, "-o", "out.zarr").status == 0
    assert bits("out.zarr") == expected


def test_a_failed_overwrite_keeps_the_old_result(job, cli, monkeypatch):
    _, words, expected = job
    assert cli(*words, "-o", "out.zarr", "--set=model.albedo=0.5").status == 0
    old = bits("out.zarr")
    with monkeypatch.context() as patch:
        fail_write(patch, 100)
        assert cli(*words, "-o", "out.zarr", "--overwrite").status == 1
    assert bits("out.zarr") == old
    assert json.loads(cli("status", "out.zarr", "--json").out)["replacing"]
    assert "already done" in cli(*words, "-o", "out.zarr", "--overwrite").err
    assert bits("out.zarr") == expected


@pytest.mark.slow
def test_parts_that_start_at_once(job, cli, refused):
    _, words, expected = job
    for process in [start(*words, "-o", "out.zarr", "--part", f"{part}/4") for part in (0, 1, 3)]:
        assert (process.communicate(), process.returncode)[1] == 0
    facts = json.loads(cli("status", "out.zarr", "--json").out)
    assert (facts["complete"], facts["missing_parts"]) == (False, [2])
    assert "Missing parts: 2/4" in refused("finalize", "out.zarr")
    assert cli(*words, "-o", "out.zarr", "--part=2/4").status == 0
    assert not looks_complete("out.zarr")
    assert cli("finalize", "out.zarr").status == 0
    assert bits("out.zarr") == expected
    assert "no part" in refused(*words, "-o", "out.zarr", "--part=4/4")


def test_a_second_run_is_turned_away(job, refused):
    with claimed(Path("out.zarr").resolve()):
        for extra in ([], ["--part=0/2"]):
            assert "another run is writing" in refused(*job[1], "-o", "out.zarr", *extra)


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as started:
        yield started


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(job, cli, cluster):
    _, words, expected = job
    victim = next(iter(cluster.workers.values())).pid
    killer = threading.Thread(
        target=lambda: (wait_for_marks("out.zarr", 2), os.kill(victim, signal.SIGKILL))
    )
    killer.start()
    assert cli(*words, "-o", "out.zarr", "--scheduler", cluster.scheduler_address).status == 0
    killer.join()
    assert victim not in [worker.pid for worker in cluster.workers.values()]
    assert bits("out.zarr") == expected


@pytest.mark.slow
@pytest.mark.parametrize("periods", ["monthly,annual", "longterm"])
def test_terrain_in_every_mode(job, cli, cluster, monkeypatch, periods):
    monkeypatch.setattr(dem_sizing, "_TILE_SHAPES", ((12, 24),))
    dem = write_raster("dem.tif", mountains(24), *UTM)
    words = (
        *job[1],
        "--dem",
        dem,
        "--plane=g:mount=ground",
        f"--set=output.periods={periods}",
        "--memory=4GB",
    )
    assert cli(*words, "-o", "local.zarr").status == 0
    assert cli(*words, "-o", "remote.zarr", "--scheduler", cluster.scheduler_address).status == 0
    assert [cli(*words, "-o", "parts.zarr", f"--part={part}/3").status for part in (2, 0, 1)] == [
        0,
        0,
        0,
    ]
    assert cli("finalize", "parts.zarr").status == 0
    assert bits("local.zarr") == bits("remote.zarr") == bits("parts.zarr")


def test_only_the_months_that_files_touch_are_redone(job, cli, monkeypatch):
    source, _, expected = job
    worked, work = [], run.work_unit
    monkeypatch.setattr(
        run,
        "work_unit",
        lambda *arguments: (worked.append(str(arguments[2])), work(*arguments))[1],
    )

    def months_redone():
        worked.clear()
        assert cli("run", "in", *SETTINGS, "-o", "out.zarr").status == 0
        return sorted(set(worked))

    Path("in").mkdir()
    for path in source.glob("2021*"):
        os.link(path, Path("in", path.name))
    Path("in/2021-05.nc").unlink()
    skies.instants("2021-05-01", 3, [0], [0], "2h").ghi.isel(
        lat=0, lon=0, drop=True
    ).broadcast_like(xr.load_dataset(source / "2021-05.nc").isel(time=0, drop=True)).clip(
        0, 50
    ).to_netcdf("in/2021-05.nc")
    assert len(months_redone()) == 12
    assert months_redone() == []
    Path("in/2021-05.nc").unlink()
    os.link(source / "2021-05.nc", "in/2021-05.nc")
    assert months_redone() == ["2021-05"]
    for name in ("2020-12.nc", "2022-01.nc"):
        os.link(source / name, Path("in", name))
    assert months_redone() == ["2020-12", "2022-01"]
    assert bits("out.zarr") == expected
    Path("in/2020-12.nc").unlink()
    assert months_redone() == []
    assert bits("out.zarr") == expected


def test_a_daily_store_grows_within_a_month(maps, tmp_path):
    data, output = skies.instants(days=9), {"store": tmp_path / "out.zarr", "periods": ["daily"]}
    for name, hours in (
        ("middle", slice(72, 144)),
        ("first", slice(72)),
        ("last", slice(144, None)),
    ):
        data.isel(time=hours).to_netcdf(tmp_path / f"part-{name}.nc")
        store = gridsolar.run({"input": {"files": tmp_path / "part-*"}, "output": output})
    skies.assert_same(xr.open_datatree(store), maps(data, output=output), groups=["daily"])


def test_a_corrupt_file_stops_the_run_or_is_a_gap(cli, refused):
    for day, part in skies.instants(latitudes=np.arange(40, 46), longitudes=np.arange(6)).groupby(
        "time.day"
    ):
        part.to_netcdf(f"{day:02d}.nc", encoding={"ghi": {"zlib": True}})
    Path("07.nc").write_bytes(Path("07.nc").read_bytes()[:900])
    with h5py.File("09.nc") as file:
        offset = file["ghi"].id.get_chunk_info(0).byte_offset
    with Path("09.nc").open("r+b") as stream:
        stream.seek(offset + 50)
        stream.write(bytes(40))
    assert "07.nc" in refused("run", "*.nc", "-o", "out.zarr")
    assert "09.nc" in refused("run", "0[1-689].nc", "-o", "other.zarr")
    errors = cli("run", "*.nc", "-o", "out.zarr", "--set=input.unreadable=gap").err
    assert "07.nc" in errors
    assert "09.nc" in errors
    np.testing.assert_allclose(
        xr.open_zarr("out.zarr", group="monthly").coverage, 29 / 31, atol=0.01
    )


def test_dry_run_and_memory(job, cli):
    plans = [
        cli(*job[1], "-o", "out.zarr", "--dry-run", "--workers=1", f"--memory={size}").out
        for size in ("331MB", "2GB")
    ]
    assert "14 months × 4 tiles of 10 × 50" in plans[0]
    assert "14 months × 1 tile of 40 × 50" in plans[1]
    assert all(word in plans[0] for word in ("memory", "compiles kernels", "before compression"))
    assert "compiles kernels" not in plans[1]
    assert not list(Path().iterdir())


def test_the_tiles_leave_room_for_the_compiler(cli):
    days = skies.means("2019-01-01", 2, [20], [0], "1D")
    days.reindex(lat=np.arange(400) / 10, lon=np.arange(500) / 10, method="nearest").to_netcdf(
        "in.nc"
    )
    plan = cli("run", "in.nc", "-o", "out.zarr", "--dry-run", "--workers=1", "--memory=480MB").out
    rows, columns = map(int, re.search(r"tiles of (\d+) × (\d+)", plan).groups())
    whole_room = cli("run", "in.nc", "-o", "out.zarr", "--dry-run", "--workers=1", "--memory=380MB")
    assert f"tiles of {rows} × {columns}" in whole_room.out
    assert "no room" in whole_room.out and "no room" not in plan


def test_terrain_says_when_its_limit_leaves_no_room(cli):
    write_raster("dem.tif", np.full((20, 20), 500.0), "EPSG:4326", 8, 47, 0.001)
    assert "no room for 100 MB" in cli("terrain", "dem.tif", "-o", "a.zarr", "--memory=360MB").err
    assert "no room" not in cli("terrain", "dem.tif", "-o", "b.zarr", "--memory=1GB").err


def test_the_plan_says_what_a_raster_may_add(job, cli):
    write_raster("albedo.tif", np.full((18, 36), 0.3), "EPSG:4326", -180, 90, 10)
    words = (*job[1], "-o", "out.zarr", "--dry-run", "--set=model.albedo=albedo.tif")
    assert "no room for 60 MB" in cli(*words, "--memory=480MB").out
    assert "no room" not in cli(*words, "--memory=540MB").out


def test_a_store_that_goes_on_names_its_tiles_if_they_do_not_fit(job, cli, refused):
    cli(*job[1], "-o", "out.zarr", "--workers=1", "--memory=2GB", "--part=0/14")
    words = (*job[1], "-o", "out.zarr", "--workers=1", "--memory=331MB")
    assert "keeps the tiles of 40 × 50 cells" in refused(*words)
    assert "tiles of 10 × 50" in cli(*words, "--overwrite", "--dry-run").out


def test_headers_are_read_in_parallel_and_kept(job, monkeypatch, tmp_path):
    monkeypatch.setenv("GRIDSOLAR_CACHE", str(tmp_path))
    monkeypatch.setattr(scan, "_MANY_FILES", 5)
    first = scan.scan([str(job[0])])[0]
    monkeypatch.setattr(scan, "_read_in_processes", None)
    monkeypatch.setattr(scan, "read_address", None)
    for before, after in zip(first, scan.scan([str(job[0])])[0], strict=True):
        assert (before.layout, before.time_axis.stamps.tolist()) == (
            after.layout,
            after.time_axis.stamps.tolist(),
        )
