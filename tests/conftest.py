import gc
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import skies
import xarray as xr
from filelock import FileLock
from hypothesis import settings
from rasters import UTM, mountains, write_raster
from stores import load_store

import gridsolar
from gridsolar.cli import main
from gridsolar.publish.report import html, pdf

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")
ROOT = Path(__file__).parents[1]


def slow(*cases):
    """A tuple stands for several arguments."""
    arguments = (case if isinstance(case, tuple) else (case,) for case in cases)
    return [pytest.param(*one, marks=pytest.mark.slow) for one in arguments]


def pytest_collection_modifyitems(items):
    """The longest test goes first, so that no worker is left waiting for it."""
    items.sort(key=lambda item: item.name != "test_commands_and_examples")


@pytest.fixture(scope="session", autouse=True)
def little_searching_for_garbage():
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def coarse_pictures_in_reports():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pdf, "_DPI", 60)
        patch.setattr(html, "_SIZES", {name: (size[0], 60) for name, size in html._SIZES.items()})
        yield


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda descriptor: None)
        yield


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def reference():
    folder = Path(os.environ.get("GRIDSOLAR_REFERENCE_DATA", ROOT.parent / "shared/data"))
    if not (folder / "grids").is_dir():
        pytest.skip("the reference data is absent; set GRIDSOLAR_REFERENCE_DATA")
    return folder.resolve()


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """The command line, run in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def call(*words):
        capsys.readouterr()
        return Outcome(main(list(map(str, words))), *capsys.readouterr())

    return call


@pytest.fixture
def refused(cli):
    """The one error message of a command that must end with status 2."""

    def call(*words):
        outcome = cli(*words)
        assert outcome.status == 2, outcome
        assert f"\n{outcome.err}".count("\nerror: ") == 1
        return outcome.err.partition("error: ")[2]

    return call


@pytest.fixture
def terrain(cli):
    """Run `gridsolar terrain`, and load its store."""

    def call(*words):
        outcome = cli("terrain", *words, "-o", "terrain.zarr", "--overwrite")
        assert outcome.status == 0, outcome.err
        return load_store(Path("terrain.zarr")).to_dataset()

    return call


@pytest.fixture
def maps(tmp_path):
    """Run files or datasets, and load the whole store."""
    count = iter(range(10_000))

    def call(*inputs, options=None, **tables):
        files = []
        for one in inputs:
            if isinstance(one, xr.Dataset):
                one.to_netcdf(one := tmp_path / f"input{next(count)}.nc")
            files.append(one)
        tables["input"] = {**tables.get("input", {}), "files": files}
        tables["output"] = {**tables.get("output", {}), "store": tmp_path / f"{next(count)}.zarr"}
        return load_store(gridsolar.run(tables, **(options or {})))

    return call


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A store of three synthetic years on 5 × 6 cells, one of them without data."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:  # The workers share it.
        folder = folder.parent
    with FileLock(folder / "finished.lock"):
        if not (folder / "finished").exists():
            (folder / "finished").mkdir()
            write_finished(folder / "finished")
    return folder / "finished/out.zarr"


def write_finished(folder):
    sky = skies.means("2019-01-01", 1096, [42], [2], "1D")
    pattern = np.random.default_rng(0).uniform(0.8, 1, (5, 6))
    pattern[0, 0] = np.nan
    values = sky.ghi.values * pattern * (1 - 0.03 * (sky.time.dt.year.values[:, None, None] - 2019))
    skies.dataset(
        sky.indexes["time"], values, 43 - np.arange(5) / 2, 1 + np.arange(6) / 2
    ).to_netcdf(folder / "in.nc")
    output = {"store": folder / "out.zarr", "periods": ["daily", "monthly", "annual", "longterm"]}
    planes = {"south": {"tilt": 30}, "best": {"tilt": "optimal"}}
    gridsolar.run({"input": {"files": folder / "in.nc"}, "planes": planes, "output": output})


@pytest.fixture
def longterm(finished):
    return xr.open_zarr(finished, group="longterm").load()


@pytest.fixture(scope="session")
def shaded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shaded")
    skies.means(step="1D", latitudes=[46], longitudes=[9]).to_netcdf(folder / "in.nc")
    terrain = {"dem": write_raster(folder / "dem.tif", mountains(40), *UTM)}
    return gridsolar.run(
        {
            "input": {"files": folder / "in.nc"},
            "terrain": terrain,
            "output": {"store": folder / "out.zarr", "periods": ["monthly"]},
        }
    )
