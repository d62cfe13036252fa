import html
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import skies
import xarray as xr
from conftest import ROOT

from gridsolar.core.bibliography import REFERENCES


def test_inspect(cli):
    skies.instants().drop_isel(time=range(48, 72)).to_netcdf("in.nc")
    assert "24 of 744 steps: 2021-03-03 00:00 to 2021-03-03 23:00" in cli("inspect", "in.nc").out
    facts = json.loads(cli("inspect", "in.nc", "--json").out)
    assert (facts["product"], facts["stamp"], facts["step"]) == ("cf", "instant", "1h")
    assert facts["period"] == ["2021-03-01", "2021-03-31"]
    assert facts["run"]["model"]["transposition"] == "perez"


def test_paths_in_a_configuration_are_relative_to_it(cli):
    Path("job [1]").mkdir()
    skies.instants().to_netcdf("job [1]/in.nc")
    Path("job [1]/a.toml").write_text(
        '[input]\nfiles = "*.nc"\n[planes.a]\ntilt = 50\n[output]\nstore = "out.zarr"'
    )
    outcome = cli("run", "job [1]/a.toml", "--set", "planes.a.tilt=0")
    assert outcome.status == 0
    assert "instants every 1h" in outcome.err
    monthly = xr.open_zarr("job [1]/out.zarr", group="monthly")
    np.testing.assert_allclose(monthly.gti_a, monthly.ghi, rtol=1e-6)


@pytest.mark.slow
def test_kernels_are_kept_outside_the_package_and_reused(tmp_path):
    skies.instants().to_netcdf(tmp_path / "in.nc")
    command = [sys.executable, "-m", "gridsolar", "run", "in.nc", "-o", "out.zarr", "--overwrite"]
    environment = os.environ | {"GRIDSOLAR_CACHE": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    first, second = (
        subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        for _ in range(2)
    )
    assert "compiling" in first.stderr
    assert "compiling" not in second.stderr
    assert list((tmp_path / "cache").glob("kernels/*/*"))
    assert not list((Path(__file__).parents[1] / "gridsolar").rglob("*.nbc"))


@pytest.mark.slow
def test_models_reports_and_the_manual_share_their_references(cli, finished):
    entry = REFERENCES["Perez et al. 1990"]
    shown = cli("models", "perez").out
    assert "F1" in shown
    assert entry in " ".join(shown.split())
    assert cli("report", finished, "-o", "report.html").status == 0
    assert entry in html.unescape(Path("report.html").read_text("utf-8"))
    assert entry in (ROOT / "docs/references.md").read_text("utf-8")


def test_a_program_that_runs_the_command_keeps_its_own_exit_status():
    program = (
        "import runpy, sys\n"
        "sys.argv = ['gridsolar', 'inspect', 'absent.nc']\n"
        "try: runpy.run_module('gridsolar', run_name='__main__')\n"
        "except SystemExit as stop: sys.exit(stop.code + 40)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 42


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
@pytest.mark.parametrize(
    ("words", "stream", "status"),
    [
        ("--version", "stdout", 1),
        ("models", "stdout", 1),
        ("inspect absent.nc", "stderr", 2),
        ("run in.nc -o out.zarr", "stderr", 0),
    ],
)
def test_exit_statuses_hold_when_a_stream_is_full(tmp_path, monkeypatch, words, stream, status):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    skies.instants().to_netcdf(tmp_path / "in.nc")
    with Path("/dev/full").open("w") as full:
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: full}
        command = [sys.executable, "-m", "gridsolar", *words.split()]
        outcome = subprocess.run(command, cwd=tmp_path, **streams)
    assert outcome.returncode == status
    assert b"Exception" not in (outcome.stderr or b"")


def test_polar_night_makes_no_month_of_two_days(cli, refused):
    skies.means("2021-06-01", 2, (-80, 0), (5, 6)).to_netcdf("in.nc")
    rows = cli("run", "in.nc", "-o", "a.zarr").out.splitlines()
    assert "2021-06-02" in rows[0] and float(rows[1].split()[-1]) > 1
    month = skies.means("2021-06-01", 30, (-80, 0), (5, 6))
    month.sel(time=month.time.dt.day % 3 != 2).to_netcdf("gaps.nc")
    assert "covers less than 90%" in refused("run", "gaps.nc", "-o", "b.zarr")


def test_nor_does_a_trace_of_light_beside_polar_night(cli, refused):
    month = skies.means("2021-11-01", 30, (74, 60), (5, 6))
    month.sel(time=~month.time.dt.day.isin(range(10, 20))).to_netcdf("gaps.nc")
    assert "covers less than 90%" in refused("run", "gaps.nc", "-o", "a.zarr")
    rows = cli("run", "gaps.nc", "-o", "b.zarr", "--set", 'output.periods=["daily","monthly"]').out
    assert 0 < xr.open_zarr("b.zarr", group="monthly").ghi.max() < 0.5
    assert "2021-11-30" in rows.splitlines()[0]


def test_the_summary_prefers_a_month_with_light(cli):
    skies.means("2021-08-01", 153, (78, 78.1), (5, 6), "1D").to_netcdf("in.nc")
    assert "October 2021" in cli("run", "in.nc", "-o", "a.zarr").out.splitlines()[0]


def test_a_year_may_lack_its_polar_night(maps):
    year = skies.means("2021-01-01", 365, (78, 60), (5, 6), "1D")
    whole, part = (
        maps(one).annual.ghi[0] for one in (year, year.sel(time=slice("2021-02", "2021-10")))
    )
    np.testing.assert_allclose(part[0], whole[0], rtol=1e-6)
    assert part[1].isnull().all()


def test_the_summary_says_what_share_has_values(cli, refused):
    skies.means("2021-01-01", 340, (80, 60), (5, 6), "1D").to_netcdf("in.nc")
    summary = cli("run", "in.nc", "-o", "a.zarr").out
    assert "are of the 25.8 % of the area that has values" in summary
    sites = "--site=A:80,5", "--site=B:60,5", "--sea"
    assert "period (mean year)" in refused("report", "a.zarr", "-o", "a.html", *sites)
