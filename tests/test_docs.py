"""Every command, example and link in the manual works."""

import os
import re
import shlex
from pathlib import Path

import pytest
import rasterio
import xarray as xr
from conftest import ROOT
from distributed import LocalCluster
from rasters import write_raster

from gridsolar.config.settings import Config, ConfigTable

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def try_the_demo(cli, refused):
    outcome = cli("demo")
    assert outcome.status == 0
    assert "synthetic" in outcome.out
    assert str(Path("gridsolar-demo/demo.zarr").resolve()) in outcome.out
    annual = xr.open_zarr("gridsolar-demo/demo.zarr", group="annual")
    assert 1200 < annual.ghi_terrain.mean() < annual.ghi.mean() < annual.gti_south.mean() < 2500
    assert f"{float(annual.gti_south.max()):.1f}" in outcome.out
    assert {"ground.png", "months.png", "report.html", "report.pdf"} <= {
        path.name for path in Path("gridsolar-demo").iterdir()
    }
    assert "other than a demo" in refused("demo", "gridsolar-demo/synthetic")


def coarsen_the_demo(cli):
    """The examples work as well on a sixteenth of the cells, and much sooner."""
    with rasterio.open("jacksboro.tif") as dem:
        heights, bounds, (width, height) = dem.read(1)[::4, ::4], dem.bounds, dem.res
    write_raster(
        "jacksboro.tif", heights, "EPSG:4326", bounds.left, bounds.top, 4 * width, 4 * height
    )
    assert cli("run", "demo.toml", "--overwrite").status == 0


@pytest.mark.slow
def test_commands_and_examples(cli, refused, monkeypatch, tmp_path):
    try_the_demo(cli, refused)
    monkeypatch.chdir(folder := tmp_path / "gridsolar-demo")
    coarsen_the_demo(cli)
    count = 0
    with LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"scheduler_file": folder / "scheduler.json"},
    ):
        for language, text in (block for page in PAGES for block in blocks(page)):
            if language == "toml":
                Path(text.split()[1]).write_text(text, "utf-8")
            elif language == "python":
                exec(text, {})
            for line in text.splitlines() if language == "sh" else ():
                program, *words = shlex.split(line, comments=True)
                if program == "gridsolar" and words != ["demo"]:
                    outcome = cli(*words)
                    assert outcome.status == 0, (line, outcome.err)
                    count += 1
    assert count >= 30


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_scripts_exist(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            anchors = [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]
            assert anchor in anchors + re.findall(r'<a id="(.*?)">', path.read_text("utf-8"))
    for script in re.findall(r"scripts/[\w-]+(?:\.sh|\.py)?", text):
        assert os.access(ROOT / script, os.R_OK if script.endswith(".py") else os.X_OK), script


def test_every_key_is_documented():
    text = (ROOT / "docs/configuration.md").read_text("utf-8")
    tables = [table for table in ConfigTable.__subclasses__() if table is not Config]
    assert not [key for table in tables for key in table.model_fields if f"`{key}`" not in text]
