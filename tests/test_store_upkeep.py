"""What happens to a store between runs: purges, lost chunks, changed input, and other runs."""

import errno
import json
import os
import re
import shutil
from pathlib import Path

import archive
import netCDF4
import numpy as np
import pytest
import rasterio.shutil
import skies
import xarray as xr
import zarr
from archive import assert_holds, chunks, run, write_months
from rasters import UTM, mountains, write_raster
from stores import load_store

import gridsolar
from gridsolar.io import fields, file_digests
from gridsolar.pipeline import finish, sizing
from gridsolar.pipeline import run as running
from gridsolar.pipeline.verify import verify
from gridsolar.store import packing, replacing
from gridsolar.store.locks import beside

MONTHS = ("2019-01", "2019-02", "2019-03")
WORDS = ("run", "in", "-o", "s.zarr", "--plane=best:tilt=optimal")
WORDS += ("--set=output.periods=monthly,longterm",)


@pytest.fixture(autouse=True)
def worked(tmp_path, monkeypatch):
    """Three months in a scratch folder, in tiles of four cells; the months that runs then work."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sizing, "USUAL_CELLS", 4)
    write_months(*MONTHS)
    months, work = set(), running.work_unit

    def noting(job, inputs, month, *others):
        if Path(job.config.output.store).name == "s.zarr":
            months.add(str(month))
        work(job, inputs, month, *others)

    monkeypatch.setattr(running, "work_unit", noting)

    def since_last_asked():
        found = sorted(months)
        months.clear()
        return found

    return since_last_asked


def warnings_of(store="s.zarr"):
    return json.loads(Path(store, ".zattrs").read_text())["gridsolar_warnings"]


@pytest.mark.parametrize(
    "settings", [{}, {"periods": ("longterm",)}, {"periods": ("daily",), "tilt": 30}]
)
def test_a_store_grows_both_ways_with_only_the_new_files(settings):
    for label in ("2019-01", "2019-03", "2018-12"):
        shutil.rmtree("in")
        write_months(label)
        run(**settings)
    assert_holds(["2018-12", "2019-01", "2019-03"], **settings)


def test_hours_at_the_edge_of_the_new_files_do_not_replace_a_month(worked):
    sums = skies.means("2019-01-01", 59).ghi * 3600
    data = sums.assign_coords(time=sums.time + np.timedelta64(1, "h")).to_dataset(name="ssrd")
    data.ssrd.attrs = {"units": "J m**-2"}
    data.to_netcdf("all.nc")
    # The last hour of January is stamped in February, and so is in February's file.
    data.sel(time="2019-01").to_netcdf("latest.nc")
    january = load_store(run(files="latest.nc", tilt=30)).monthly.ghi[0]
    data.sel(time=slice("2019-02", None)).to_netcdf("latest.nc")
    worked()
    grown = load_store(run(files="latest.nc", tilt=30)).monthly.ghi
    assert worked() == ["2019-02"]
    np.testing.assert_array_equal(grown[0], january)
    np.testing.assert_allclose(grown, load_store(run(files="all.nc", store="b.zarr")).monthly.ghi)
    assert "lack steps" not in warnings_of()


def test_a_month_that_has_lost_days_is_kept_until_redo_asks(worked, refused):
    run()
    archive.month("2019-02", 0.9).isel(time=slice(27)).to_netcdf("in/2019-02.nc")
    Path("in/2019-03.nc").unlink()
    worked()
    run()
    assert worked() == []
    assert "2019-02 have changed, and lack steps" in warnings_of()
    assert_holds(MONTHS)
    assert "2019-03 has gone" in refused(*WORDS, "--redo=2019")
    assert "no period" in refused(*WORDS, "--redo=spring")
    assert "not within" in refused(*WORDS, "--redo=2021")
    run(redo="2019-01:2019-02")
    assert worked() == ["2019-01", "2019-02"]
    assert load_store(Path("s.zarr")).monthly.coverage[1].max() < 0.98


@pytest.mark.parametrize("then", ["nothing", "grows", "same command"])
@pytest.mark.slow
def test_a_purge_during_a_redo_loses_no_month(then):
    run()
    run(redo="all", part=(0, 2))
    Path("in/2019-02.nc").unlink()
    added = ["2018-12"] * (then == "grows")
    write_months(*added)
    run(redo="all" if then == "same command" else ())
    assert_holds([*added, *MONTHS])
    assert verify("s.zarr")["ok"]


def test_a_purge_before_changed_input_is_worked_leaves_the_old_month():
    run()
    write_months("2019-03", factor=0.9)
    run(part=(0, 6))  # the first tile's January
    write_months("2018-12")
    run(part=(0, 8))
    Path("in/2019-03.nc").unlink()
    run()
    assert_holds(["2018-12", *MONTHS])


def test_a_month_that_is_half_replaced_is_not_taken_for_whole(caplog):
    run()
    write_months("2019-02", factor=0.9)
    run(part=(0, 2))
    Path("in/2019-02.nc").unlink()
    with pytest.raises(gridsolar.InputError, match=r"Put back 2019-02\.nc"):
        run()
    run(redo="2019-02")
    assert "2019-02 is made without some steps" in caplog.text
    assert_holds(["2019-01", "2019-03"])


def test_months_that_are_lost_to_a_purge_are_named(cli):
    run(part=(0, 6))
    Path("in/2019-02.nc").unlink()
    assert "2019-02 has gone before it was worked" in cli(*WORDS).err
    write_months("2019-02")
    run()
    assert_holds(MONTHS)
    Path("in/2019-01.nc").unlink()
    assert "--overwrite gives up 2019-01," in cli(*WORDS, "--overwrite").err


def test_parts_share_a_redo(worked, cli):
    run()
    worked()
    run(part=(0, 2), redo="2019-02")
    assert json.loads(cli("status", "s.zarr", "--json").out)["missing_parts"] == [1]
    run(part=(1, 2), redo="2019-02")
    assert (cli("finalize", "s.zarr").status, worked()) == (0, ["2019-02"])


def test_a_longer_period_grows_the_store_and_a_shorter_is_refused(cli, refused):
    assert cli(*WORDS, "--set=input.period=2019-01,2019-02").status == 0
    assert cli(*WORDS, "--set=input.period=2019").status == 0
    assert_holds(MONTHS)
    assert "input.period leaves out" in refused(*WORDS, "--set=input.period=2019-02,2019-03")


def test_dated_albedo_may_be_purged_with_its_irradiance():
    def write(label, folder):
        write_months(label, folder=folder)
        albedo = archive.month(label).ghi / 1000
        albedo.drop_attrs(deep=False).rename("albedo").to_netcdf(f"{folder}/albedo-{label}.nc")

    for label in MONTHS[:2]:
        shutil.rmtree("in")
        write(label, "in")
        write(label, "all")
        run(files="in/2*", albedo="in/albedo*")
    whole = run(files="all/2*", albedo="all/albedo*", store="whole.zarr")
    skies.assert_same(load_store(Path("s.zarr")), load_store(whole))


def swap(path):
    shutil.copy(next(one for one in path.parent.glob("[0-9]*") if one != path), path)


def test_sums_that_were_packed_before_a_stop_give_way_to_new_input(monkeypatch):
    def stop(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(finish, "complete", stop)
        run()
    assert Path("s.zarr/.gridsolar/sums.sqlite").exists()
    write_months(MONTHS[1], factor=0.8)
    run()
    write_months("2019-04")
    run()
    assert_holds(dict.fromkeys((*MONTHS, "2019-04"), 1.0) | {MONTHS[1]: 0.8})


def test_a_full_disk_while_sums_are_packed_loses_none(monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(packing, "pack", fail)
        run()
    run()
    assert_holds(MONTHS)


DAMAGE = {
    "monthly/ghi/1.0.0": Path.unlink,
    "monthly/dni/0.1.0": swap,
    "monthly/gti_best/2.1.0": lambda path: path.write_bytes(b""),
    "longterm_monthly/dhi/0.0.0": lambda path: path.write_bytes(path.read_bytes()[:-1]),
    "static/tilt_best/0.0": Path.unlink,
    "monthly/coverage": shutil.rmtree,
    "monthly/lat": lambda path: (path / "0").unlink(),
    ".zmetadata": Path.unlink,
    ".zgroup": Path.unlink,
    ".gridsolar/account.sqlite": Path.unlink,
    ".gridsolar/sums.sqlite": lambda path: path.write_bytes(bytes(9000)),
}


@pytest.mark.parametrize("name", DAMAGE)
def test_verify_names_damage_and_run_repairs_it(cli, name):
    run()
    DAMAGE[name](Path("s.zarr", name))
    outcome = cli("verify", "s.zarr", "--json")
    facts = json.loads(outcome.out)
    assert (outcome.status, facts["ok"]) == (2, False)
    named = ".gridsolar/monthly" if "sums" in name else name
    assert all(one.startswith(named) for one in facts["missing"] + facts["damaged"])
    run()
    assert cli("verify", "s.zarr").status == 0
    assert_holds(MONTHS)


def test_only_the_unit_that_lost_a_chunk_is_done_again(worked):
    run()
    worked()
    Path("s.zarr/monthly/ghi/1.0.0").unlink()
    Path("s.zarr/monthly/gti_best/0.0.0").unlink()
    Path("s.zarr/.zattrs").unlink()
    run()
    assert worked() == ["2019-02"]
    assert_holds(MONTHS)


def test_a_lost_account_costs_no_month_whose_input_has_gone():
    run()
    Path("s.zarr/.gridsolar/account.sqlite").unlink()
    Path("in/2019-01.nc").unlink()
    run()
    assert_holds(MONTHS)
    assert "checksums were lost" in warnings_of()


def test_finalize_repairs_what_needs_no_input(cli):
    run()
    shutil.rmtree("in")
    Path("s.zarr/longterm_monthly/ghi/0.0.0").unlink()
    assert cli("finalize", "s.zarr").status == 0
    assert_holds(MONTHS)


def test_a_month_is_made_from_its_later_days_if_those_are_more():
    for days in (slice(2), slice(2, None)):
        archive.month("2019-03").isel(time=days).to_netcdf("in/2019-03.nc")
        run()
    assert load_store(Path("s.zarr")).monthly.coverage[2].min() > 0.9


def test_a_guessed_stamp_stays_as_the_store_has_it():
    data = skies.instants("2019-01-01", 59)
    del data.ghi.attrs["cell_methods"]
    data.sel(time="2019-01").to_netcdf("hours-1.nc")
    ledger = run(files="hours-*.nc") / ".gridsolar/ledger.json"
    ledger.write_text(ledger.read_text().replace('"instant"', '"center"'))
    data.sel(time="2019-02").to_netcdf("hours-2.nc")
    run(files="hours-*.nc")
    assert "as in the store, it is center" in warnings_of()


def test_one_years_albedo_may_be_joined_by_the_next():
    for year, label in ((2018, "2018-12"), (2019, "2019-01")):
        months = np.arange(f"{year}-01", f"{year + 1}-01", dtype="M8[M]").astype("M8[ns]")
        albedo = skies.dataset(months, year % 2 / 2, (45, 44), (5, 6, 7, 8), "albedo", units="1")
        albedo.to_netcdf(f"albedo-{year}.nc")
        write_months(label, folder="new")
        run(files="new", albedo="albedo-*.nc")
    whole = run(files="new", albedo="albedo-*.nc", store="whole.zarr")
    skies.assert_same(load_store(Path("s.zarr")), load_store(whole), rtol=1e-5)


def test_a_lost_chunk_whose_input_has_gone_leaves_the_store_incomplete(cli, refused):
    run()
    Path("s.zarr/monthly/ghi/1.0.0").unlink()
    Path("in/2019-02.nc").rename("away.nc")
    assert "lacks a part of 2019-02" in refused(*WORDS)
    assert "are damaged" in refused("finalize", "s.zarr")
    assert "is incomplete" in refused("export", "s.zarr", "-o", "out")
    assert cli(*WORDS, "--redo=2019-02").status == 0
    assert_holds(["2019-01", "2019-03"])


def test_no_command_takes_a_lost_chunk_for_missing_data(refused):
    run()
    for path in chunks(pattern="*/g*"):
        path.unlink()
    ring = [[4, 43], [9, 43], [9, 46], [4, 46], [4, 43]]
    Path("zone.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    for command in (
        "map s.zarr ghi -o out.png --period 2019-01",
        "report s.zarr -o out.html",
        "export s.zarr -o out --format csv",
        "zones s.zarr zone.geojson -o out.csv --period 2019-01",
    ):
        assert re.search(r"the chunk \S+ is missing", refused(*command.split())), command


def test_a_terrain_store_that_lost_a_chunk_is_refused(cli, refused):
    write_raster("dem.tif", mountains(12), *UTM)
    assert cli("terrain", "dem.tif", "-o", "t.zarr").status == 0
    assert cli("verify", "t.zarr").status == 0
    Path("t.zarr/horizon/7.0.0").unlink()
    assert "horizon/7.0.0" in refused("verify", "t.zarr")
    skies.means(step="1D", latitudes=(46.1, 45.9), longitudes=(8.9, 9.1)).to_netcdf("alps.nc")
    assert "horizon/7.0.0 is missing" in refused("run", "alps.nc", "--dem=t.zarr", "-o", "o.zarr")


def test_values_that_a_user_has_edited_are_read_with_a_warning(cli):
    run()
    zarr.open_array("s.zarr/monthly/ghi", mode="r+")[0, 0, 0] = 1
    outcome = cli("export", "s.zarr", "-o", "out", "--format=csv")
    assert (outcome.status, "another program has changed" in outcome.err) == (0, True)
    assert verify("s.zarr")["changed"] == ["monthly/ghi/0.0.0"]


def test_marks_reach_the_disk_after_their_chunks(monkeypatch):
    on_disk, replace, marks = set(), os.replace, []
    monkeypatch.setattr(os, "fsync", lambda descriptor: on_disk.add(os.fstat(descriptor).st_ino))

    def checking(source, target):
        if Path(target).parent.parent.name == "done" and Path(target).parent.exists():
            written = json.loads(Path(source).read_text())["chunks"]
            paths = [Path("s.zarr", name) for name in written if written[name]]
            needed = {one.stat().st_ino for path in paths for one in (path, path.parent)}
            marks.append(needed <= on_disk)
            on_disk.clear()
        replace(source, target)

    monkeypatch.setattr(os, "replace", checking)
    run()
    assert len(marks) >= 10
    assert all(marks)


def test_after_a_power_failure_torn_files_are_done_again(cli, refused):
    run(part=(0, 1))
    next(Path("s.zarr/.gridsolar/done").glob("2019-01*/*")).write_bytes(b"")
    Path("s.zarr/monthly/ghi/2.0.0").write_bytes(b"")
    assert "2 of 8 units are damaged" in refused("finalize", "s.zarr")
    run()
    assert_holds(MONTHS)


def test_overwrite_takes_nothing_from_an_unfinished_store(worked):
    run(part=(0, 1))
    worked()
    run(overwrite=True)
    assert worked() == list(MONTHS)


def test_parts_that_all_overwrite_join_each_other(cli):
    for albedo in (0.5, 0.2):
        for part in (1, 0):
            run(part=(part, 2), overwrite=True, albedo=albedo)
        assert cli("finalize", "s.zarr").status == 0
    assert_holds(MONTHS)


def test_an_abandoned_overwrite_never_replaces_the_store(cli):
    run()
    run(overwrite=True, part=(0, 1), albedo=0.9)
    shutil.copytree(abandoned := replacing.replacement(Path("s.zarr")), "copy")
    write_months("2019-04")
    run(part=(0, 1))
    assert not abandoned.exists()
    Path("copy").rename(abandoned)
    assert cli("finalize", "s.zarr").status == 0
    assert_holds([*MONTHS, "2019-04"])


@pytest.mark.parametrize("command", ["status", "finalize"])
def test_a_kill_between_the_two_renames(cli, command):
    run(albedo=0.9).rename(beside(Path("s.zarr"), "old"))
    run(store="new.zarr").rename(beside(Path("s.zarr"), "next"))
    assert cli(command, "s.zarr").status == 0
    assert_holds(MONTHS)
    assert sorted(path.name for path in Path().iterdir()) == ["in", "s.zarr"]


def test_a_task_that_outlives_its_run_writes_nothing(monkeypatch):
    late = []

    def abandoning(workers):
        def execute(label, tasks, count):
            late.extend(tasks)
            raise KeyboardInterrupt

        return execute

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(running, "on_threads", abandoning)
        patch.setattr(running.Staging, "end", lambda staging: None)  # as after a kill
        run(albedo=0.9)
    run(overwrite=True)
    for task in late:
        with pytest.raises(FileNotFoundError):
            task()
    assert len(late) == 8
    assert verify("s.zarr")["ok"]
    assert_holds(MONTHS)


def rewrite(label, factor):
    """Under the same size and time."""
    before = Path(f"in/{label}.nc").stat()
    write_months(label, factor=factor)
    os.utime(f"in/{label}.nc", ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("is_huge", [False, True])
def test_change_is_seen_by_content(worked, monkeypatch, tmp_path, is_huge):
    monkeypatch.setattr(file_digests, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(file_digests, "_WORTH_CACHING_BYTES", 0)
    monkeypatch.setattr(file_digests, "_CLOCK_TICK_NS", 0)
    if is_huge:
        monkeypatch.setattr(file_digests, "MOST_BYTES_READ_WHOLE", 0)
    run()
    worked()
    shutil.unpack_archive(shutil.make_archive("all", "tar", "in"), "in", filter="data")
    Path("in/2019-03.nc").rename("in/march.nc")
    rewrite("2019-02", 0.9)
    run()
    assert worked() == ["2019-02"]
    os.utime("in/2019-01.nc", (1e9, 1e9))
    run()
    # Samples could miss a change in a file that is not compressed.
    assert worked() == ["2019-01"] * is_huge
    assert_holds({"2019-01": 1.0, "2019-02": 0.9, "2019-03": 1.0})


def test_one_changed_value_in_a_large_file_is_seen():
    content = bytearray(3_000_000)
    digests = []
    for content[123_456] in (0, 1):
        Path("large.nc").write_bytes(content)
        digests.append(file_digests.FileDigests({}).of(["large.nc"])["large.nc"])
    assert digests[0] != digests[1]


def test_a_raster_is_known_by_its_content_and_a_vrt_by_its_tiles(worked):
    def write_tile(albedo):
        write_raster("tile.tif", np.full((4, 6), albedo), "EPSG:4326", 4, 47, 1)

    write_tile(0.2)
    rasterio.shutil.copy("tile.tif", "albedo.vrt", driver="VRT")
    run(albedo="albedo.vrt")
    worked()
    write_tile(0.2)
    run(albedo=Path("albedo.vrt").rename("renamed.vrt"))
    assert worked() == []
    write_tile(0.8)
    with pytest.raises(gridsolar.InputError, match=r"model\.albedo: albedo\.vrt"):
        run(albedo="renamed.vrt")


def test_a_zarr_input_that_grows_changes_and_is_purged(worked):
    def write(label, factor=1.0, **options):
        archive.month(label, factor).to_zarr("in.zarr", zarr_format=2, **options)

    write("2019-01", encoding={"ghi": {"chunks": (1, 2, 4)}})
    run(files="in.zarr")
    write("2019-02", append_dim="time")
    worked()
    run(files="in.zarr")
    assert worked() == ["2019-02"]
    zarr.open_array("in.zarr/ghi", mode="r+")[31:] = archive.month("2019-02", 0.9).ghi.values
    Path("in.zarr/ghi/3.0.0").unlink()
    run(files="in.zarr")
    assert worked() == ["2019-02"]
    found, expected = load_store(Path("s.zarr")), archive.fresh({"2019-01": 1.0, "2019-02": 0.9})
    np.testing.assert_array_equal(found.monthly.ghi, expected.monthly.ghi)


def test_a_gap_from_a_read_error_is_tried_again(worked, cli, monkeypatch):
    read = fields.FieldReader._read_box

    def failing(reader, index):
        if "2019-02" in reader._location.address:
            raise OSError(errno.EIO, "Input/output error")
        return read(reader, index)

    with monkeypatch.context() as patch:
        patch.setattr(fields.FieldReader, "_read_box", failing)
        assert cli(*WORDS, "--set=input.unreadable=gap").status == 0
    assert "2019-02.nc" in warnings_of()
    worked()
    run()
    assert worked() == ["2019-02"]
    assert "2019-02.nc" not in warnings_of()
    assert_holds(MONTHS)


def test_a_store_among_its_input(cli):
    assert [cli("run", "in/*", "-o", "in/s.zarr").status for _ in range(2)] == [0, 0]


def test_what_an_operator_is_told(cli):
    words = (*WORDS, "--set=output.periods=daily")
    shutil.rmtree("in")
    write_months("2019-01")
    inodes = int(re.search(r"inodes +about (\d+)", cli(*words, "--dry-run").out)[1])
    log = cli(*words).err
    pattern = r"\d\d:\d\d:\d\d units: 4 of 4, [\d.,]+/s, 0:00:00 left.* peak memory \d+ MB"
    assert re.search(pattern, log)
    assert len(list(Path("s.zarr").rglob("*"))) == pytest.approx(inodes, abs=3)
    assert len(list(Path("s.zarr/.gridsolar").rglob("*"))) == 3
    facts = json.loads(cli("status", "s.zarr", "--json").out)
    digest = file_digests.FileDigests({}).of(["in/2019-01.nc"])["in/2019-01.nc"]
    assert [(one["name"], one["digest"]) for one in facts["files"]] == [("2019-01.nc", digest)]
    (last,) = json.loads(xr.open_zarr("s.zarr").attrs["gridsolar_history"])
    assert last["command"].startswith("gridsolar run in -o s.zarr")
    assert (last["version"], last["libraries"]["numpy"]) == (gridsolar.__version__, np.__version__)
    assert abs(np.datetime64(last["date"][:-1]) - np.datetime64("now")) < np.timedelta64(1, "h")


def test_a_huge_chunk_counts_wherever_its_file_comes(refused):
    data = skies.means("2019-01-01", 60, step="1D")
    for day in range(60):
        data.isel(time=[day]).to_netcdf(
            f"{day:02}.nc",
            encoding={"ghi": {"zlib": True, "chunksizes": (3_000_000 if day == 59 else 1, 2, 3)}},
            unlimited_dims=["time"],
        )
    assert "too little" in refused("run", "*.nc", "-o", "o.zarr", "--memory=450MB", "--dry-run")


@pytest.mark.parametrize(("fill", "words"), [(None, "no cell has"), (False, "never written")])
def test_a_variable_that_was_never_written(refused, fill, words):
    archive.month("2019-01").drop_vars("ghi").to_netcdf("empty.nc")
    with netCDF4.Dataset("empty.nc", "a") as file:
        dimensions = ("time", "lat", "lon")
        file.createVariable("ghi", "f4", dimensions, zlib=True, fill_value=fill).units = "W m-2"
    assert words in refused("run", "empty.nc", "-o", "o.zarr")


def test_packing_beside_a_raster_counts_and_a_viewers_statistics_do_not():
    raster = write_raster("albedo.tif", np.ones((2, 2)), *UTM)

    def digest_with(element):
        band = f'<PAMRasterBand band="1">{element}</PAMRasterBand>'
        Path("albedo.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
        return file_digests.FileDigests({}).of([raster])[raster]

    alone = file_digests.FileDigests({}).of([raster])[raster]
    assert digest_with('<Metadata><MDI key="STATISTICS_MEAN">1</MDI></Metadata>') == alone
    assert len({alone, digest_with("<Scale>0.2</Scale>"), digest_with("<Scale>0.3</Scale>")}) == 3


def test_linked_folders_are_read_once():
    write_months("2019-04", folder=Path("elsewhere"))
    Path("in/later").symlink_to(Path("elsewhere").absolute())
    Path("in/again").symlink_to(Path("in").absolute())
    run()
    assert_holds([*MONTHS, "2019-04"])


def test_with_all_input_purged_each_advice_leads_somewhere(cli, refused):
    cli(*WORDS)
    shutil.move("in", "tape")
    assert "gridsolar verify tells" in refused(*WORDS)
    assert cli("verify", "s.zarr").status == 0

    Path("s.zarr/monthly/gti_best/0.0.0").unlink()
    assert "finalize, which needs no input." in refused("verify", "s.zarr")
    assert [cli(one, "s.zarr").status for one in ("finalize", "verify")] == [0, 0]

    Path("s.zarr/monthly/ghi/1.0.0").unlink()
    needed = "needs the input for 2019-02 (2019-02.nc)"
    assert needed in refused("verify", "s.zarr")
    assert needed in refused("finalize", "s.zarr")
    assert needed in refused("verify", "s.zarr")
    Path("in").mkdir()
    shutil.copy("tape/2019-02.nc", "in")
    assert cli(*WORDS).status == 0
    assert_holds(MONTHS)


def test_status_says_what_comes_next(cli):
    def next_step():
        return json.loads(cli("status", "s.zarr", "--json").out)["remedy"]

    cli(*WORDS, "--part=0/2")
    assert next_step().startswith("Missing parts: 1/2. Run those again, then finalize.")
    assert next_step() in " ".join(cli("status", "s.zarr").out.split())
    cli(*WORDS, "--part=1/2")
    assert "gridsolar finalize" in next_step()
    cli("finalize", "s.zarr")
    assert next_step() is None


@pytest.mark.parametrize("purged", ["2019-01", "2019-02"])
def test_a_purge_during_an_overwrite_loses_no_month(purged):
    run()
    run(overwrite=True, part=(0, 2))
    Path(f"in/{purged}.nc").unlink()
    with pytest.raises(gridsolar.InputError, match=f"Put back {purged}.nc"):
        run(overwrite=True)
    run()
    assert_holds(MONTHS)
    run(overwrite=True)
    assert f"gives up {purged}" in warnings_of()


def test_verify_does_not_send_to_finalize_while_an_overwrite_is_pending(cli, refused):
    cli(*WORDS)
    Path("s.zarr/monthly/gti_best/0.0.0").unlink()
    cli(*WORDS, "--overwrite", "--part=0/2")
    assert "without --overwrite" in refused("verify", "s.zarr")
    assert [cli(*words).status for words in (WORDS, ("verify", "s.zarr"))] == [0, 0]


def test_what_is_said_of_a_lost_account_ledger_or_folder(cli, refused):
    cli(*WORDS)
    shutil.copytree("s.zarr", "sound")
    Path("s.zarr/.gridsolar/account.sqlite").unlink()
    Path("s.zarr/monthly/ghi/1.0.0").unlink()
    assert "needs the input for 2019-02 (" in refused("verify", "s.zarr")
    Path("in/2019-01.nc").unlink()
    cli(*WORDS)
    assert "taken as they were" in cli("verify", "s.zarr").out

    shutil.rmtree("sound/longterm/ghi")
    assert "any one of its input files" in refused("finalize", "sound")
    Path("sound/.gridsolar/ledger.json").unlink()
    assert "damaged" in cli("status", "sound").out


def test_an_overwrite_of_another_period_starts_anew(cli):
    cli(*WORDS)
    cli(*WORDS, "--overwrite", "--part=0/2")
    assert cli(*WORDS, "--overwrite", "--set=input.period=2019-02").status == 0
    assert load_store(Path("s.zarr")).monthly.time.size == 1
