"""Stores that gridsolar 0.1.0 wrote resume and grow.

fixtures/runs-0.1.0.zip has synthetic days of November and December 2019 in `in`, January 2020
beside it, and what `gridsolar run in --set output.periods=monthly` of that release made of them
with the further words in STORES. half.zarr had `--part 0/2`, and parts.zarr `--part 0/1`.
"""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import skies
from stores import load_store

STORES = {
    "complete.zarr": ["--plane=best:tilt=optimal", "--set=model.albedo=albedo.tif"],
    "half.zarr": [],
    "parts.zarr": ["--plane=best:tilt=optimal"],
    "shaded.zarr": ["--dem=dem.tif"],
}


@pytest.fixture
def run(cli):
    """The same command again."""
    with zipfile.ZipFile(Path(__file__).parent / "fixtures/runs-0.1.0.zip") as archive:
        archive.extractall()

    def call(store, output=None, status=0, more=()):
        words = ("run", "in", "--set=output.periods=monthly", *STORES[store], *more)
        outcome = cli(*words, "-o", output or store)
        assert outcome.status == status, outcome.err
        return outcome.err if status else load_store(Path(output or store))

    return call


def makers(result):
    return {one["months"]: one["version"] for one in json.loads(result.attrs["gridsolar_physics"])}


@pytest.mark.parametrize("store", STORES)
def test_it_resumes_and_grows(run, cli, store):
    shutil.move("2020-01.nc", "in")
    grown = run(store)
    skies.assert_same(grown, run(store, "fresh.zarr"))
    assert (grown.gridsolar_format, list(makers(grown))) == (2, ["2019-11 to 2020-01"])
    assert cli("verify", store).status == 0


@pytest.mark.parametrize("store", ["complete.zarr", "shaded.zarr"])
def test_months_whose_input_has_gone_are_kept_and_named(run, cli, store):
    before = load_store(Path(store)).monthly
    Path("in/2019-11.nc").rename("away.nc")
    shutil.move("2020-01.nc", "in")
    grown = run(store)
    np.testing.assert_array_equal(grown.monthly.dhi[0], before.dhi[0])
    assert not np.allclose(grown.monthly.dhi[1], before.dhi[1], 1e-4, equal_nan=True)
    assert makers(grown)["2019-11"] == "0.1.0"
    assert "gridsolar 0.1.0 made 2019-11 (physics 1, now" in grown.gridsolar_warnings
    assert "model.separation de-miguel, now haze" in grown.gridsolar_warnings
    assert cli("verify", store).status == 0
    Path("away.nc").rename("in/2019-11.nc")
    alike = run(store)
    assert "mixed" not in alike.gridsolar_warnings
    skies.assert_same(alike, run(store, "fresh.zarr"))


def test_a_purge_during_an_upgrade_loses_no_month(run, cli):
    before = load_store(Path("complete.zarr")).monthly
    run("complete.zarr", more=["--part=0/100"])
    Path("in/2019-11.nc").unlink()
    after = run("complete.zarr")
    np.testing.assert_array_equal(after.monthly.dhi[0], before.dhi[0])
    assert makers(after)["2019-11"] == "0.1.0"
    assert cli("verify", "complete.zarr").status == 0


def test_its_parts_are_finalized(run, cli):
    assert cli("finalize", "parts.zarr").status == 0
    result = load_store(Path("parts.zarr"))
    skies.assert_same(
        result,
        run("parts.zarr", "fresh.zarr", more=["--set=model.separation=de-miguel"]),
        rtol=1e-4,
    )
    assert set(makers(result).values()) == {"0.1.0"}
    assert cli("verify", "parts.zarr").status == 0


def test_its_lost_chunks_are_told_by_the_other_variables(run, cli, refused):
    assert [cli("verify", store).status for store in ("complete.zarr", "shaded.zarr")] == [0, 0]
    Path("complete.zarr/monthly/dni/0.0.0").unlink()
    assert "monthly/dni/0.0.0" in refused("verify", "complete.zarr")
    assert "monthly/dni/0.0.0" in refused("export", "complete.zarr", "-o", "out", "--format=csv")
    Path("in/2019-11.nc").unlink()
    assert "lacks a part of 2019-11" in run("complete.zarr", status=2)
