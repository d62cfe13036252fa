"""Reports, as HTML and as PDF."""

import html
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
import skies
import xarray as xr
from PIL import Image
from pypdf import PdfReader
from shapes import NAMES, write_shapes
from stores import load_store

import gridsolar
from gridsolar.core.grid import Tile
from gridsolar.publish.maps.markers import Marker
from gridsolar.publish.report import site
from gridsolar.publish.report.front_matter import remarks
from gridsolar.publish.report.pages import NEVER, Piece, paginate
from gridsolar.publish.report.pdf import _breakable
from gridsolar.publish.study_area import StudyArea
from gridsolar.store.areas import area_statistics
from gridsolar.store.layers import choose_layer
from gridsolar.store.reading import Store

MARKUP = '#panic("x") *a* $x$ <b> = Ωμέγα Жук'


@pytest.fixture(scope="module")
def page(finished, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    options = {"title": NAMES[0], "zones": write_shapes(folder / "a.gpkg"), "sea": True}
    return gridsolar.report(finished, folder / "a.html", **options).read_text("utf-8")


def test_the_page_has_its_sections_and_keeps_text_as_text(page):
    assert re.findall("<h2>(.*)</h2>", page) == [
        "What was found",
        "Maps",
        "Through the year",
        "Mountings compared",
        "Variation and uncertainty",
        "Zones",
        "Method",
    ]
    assert "<script>alert" not in page
    assert all(html.escape(name) in page for name in NAMES)
    assert not re.search(r"""(src|srcset|href)=["'](?!data:|#)""", page)
    assert "perez" not in re.sub('"data:.*?"|<script.*?</script>', "", page.split("<h2>Method")[0])


def test_the_pdf(cli, finished, longterm):
    Path("text.txt").write_text(f"# Scope\n{MARKUP}\n\n- one\n- two\n", "utf-16")
    Path("logo.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 1"><circle r="1"/></svg>'
    )
    region = write_shapes(
        "a.gpkg", shapes=[shapely.box(1.25, 41.75, 2.25, 42.75)], names=["Inland"]
    )
    outcome = cli(
        "report",
        finished,
        "-o",
        "a.pdf",
        "--region",
        region,
        "--site",
        f"{MARKUP}:42,1.5",
        "--author",
        MARKUP,
        "--date=2024-02-29",
        "--logo=logo.svg",
        "--text=text.txt",
    )
    assert outcome.status == 0
    reader = PdfReader("a.pdf")
    pages = [" ".join(one.extract_text().split()) for one in reader.pages]
    assert all(f"Page {index} of {len(pages)}" in one for index, one in enumerate(pages, 1))
    assert "29 February 2024" in pages[0]
    assert " ".join(pages).count(MARKUP) >= 4
    inland = longterm.ghi.sel(lat=[42.5, 42], lon=[1.5, 2])
    assert f"receives {inland.weighted(np.cos(np.radians(inland.lat))).mean():.0f} kWh" in pages[0]
    site, cell = (
        " ".join(pages).split("The figures are those of the map")[1],
        longterm.sel(lat=42, lon=1.5),
    )
    tilt = xr.open_zarr(finished, group="static").tilt_best.sel(lat=42, lon=1.5).values
    assert f"best tilt for fixed modules is {tilt:.0f}°" in site
    assert all(
        f"{cell[name]:.0f}" in site for name in ("gti_south", "gti_south_p90", "ghi_p90_total")
    )
    method = int(re.search(r"Method[ .]+(\d+)", pages[0].split("Contents")[1])[1])
    assert "Method Irradiance" in pages[method - 1]
    if shutil.which("pdftoppm"):
        subprocess.run(["pdftoppm", "-r", "20", "-gray", "a.pdf", "page"], check=True)
        for path in Path().glob("page*.pgm"):
            is_inked = (np.asarray(Image.open(path))[14:-17] < 250).any(axis=1)
            assert np.diff(np.flatnonzero(np.r_[True, is_inked, True])).max() < len(is_inked) / 3


def test_the_sea_is_left_out_of_the_figures(finished):
    whole, land = (
        area_statistics(choose_layer(StudyArea.of(finished, sea=one), "ghi"))
        for one in (True, False)
    )
    # The coast runs from 41.1° N, 0.9° E to 41.9° N, 3.2° E, and then north.
    assert land.km2 / whole.km2 == pytest.approx(0.59, abs=0.05)


@pytest.mark.slow
def test_a_sites_horizon_is_that_of_the_terrain_command(cli, shaded):
    store = Store.open(shaded)
    assert cli("terrain", shaded.with_name("dem.tif"), "-o", "terrain.zarr").status == 0
    marker = Marker("A", *(one.item() for one in store.grid.centres(Tile(20, 21, 7, 8))))
    expected = xr.open_zarr("terrain.zarr").isel(y=20, x=7)
    found = site._horizon(marker, store, float(expected.elevation))
    np.testing.assert_allclose(found, expected.horizon, atol=0.3)
    assert site._horizon(marker, store, float(expected.elevation) + 5) is None
    path = gridsolar.report(shaded, "a.html", sites={"A": marker[1:3]})
    cell = xr.open_zarr(shaded, group="monthly").isel(time=0, y=20, x=7).load()
    assert (
        f"terrain takes {100 * (1 - cell.ghi_terrain / cell.ghi):.1f}\xa0% of the light"
        in path.read_text("utf-8")
    )


@pytest.mark.slow
def test_a_client_is_told_that_the_dem_ends_too_soon(shaded, tmp_path):
    share = float((xr.open_zarr(shaded, group="static").cut_short > 0.1).mean())
    text = gridsolar.report(shaded, tmp_path / "a.html").read_text("utf-8")
    assert f"On {100 * share:.0f}\N{NO-BREAK SPACE}% of the area the shade may be under" in text


def test_the_dullest_month_is_not_merely_the_shortest(tmp_path):
    """July has 3 % less light a day than the rest, and so still more in all than February."""
    time = pd.date_range("2021-01-01", periods=12, freq="MS")
    values = np.where(time.month == 7, 213.0, 220.0)[:, None, None]
    skies.dataset(time, values, [0.5], [25.0]).to_netcdf(tmp_path / "in.nc")
    store = gridsolar.run(
        {"input": {"files": tmp_path / "in.nc"}, "output": {"store": tmp_path / "out.zarr"}}
    )
    text = gridsolar.report(store, tmp_path / "a.html").read_text("utf-8")
    assert "July the dullest, with 5.1." in text
    assert "rest on a single year" in text
    assert "fewer than ten years" not in text


@pytest.mark.slow
def test_a_plot_of_land_gets_one_map_and_the_way_from_a_town(tmp_path):
    steps = np.arange(-4, 5) / 50
    time = pd.date_range("2021-01-01", periods=12, freq="MS")
    months = skies.means("2021-01-01", 365, [42], [2.7], "1D").ghi.resample(time="MS").mean()
    values = months.values * (1 + steps / 10) * np.ones((9, 1))
    skies.dataset(time, values, 41.98 + steps, 2.7 + steps).to_netcdf(tmp_path / "in.nc")
    store = gridsolar.run(
        {"input": {"files": tmp_path / "in.nc"}, "output": {"store": tmp_path / "out.zarr"}}
    )
    plot = shapely.box(2.73, 41.97, 2.77, 42.0)
    text = gridsolar.report(store, tmp_path / "a.html", region=plot).read_text("utf-8")
    assert text.count('<figure class="map"') == 1
    figure = gridsolar.plot_map(store, "ghi", region=plot)
    assert re.search(r"3\.\d km west of Salt", " ".join(one.get_text() for one in figure.texts))


def test_numbered_remarks_keep_their_lines_and_a_doi_stays_whole():
    assert [one.text for one in remarks("Steps:\n1. Measure\n2) Build")] == [
        "Steps:",
        "1. Measure",
        "2) Build",
    ]
    doi = "doi:10.1016/j.solmat.2011.07.026"
    assert _breakable(f"{'x' * 40} {doi}").split() == [
        f"{'x' * 24}\N{ZERO WIDTH SPACE}{'x' * 16}",
        doi,
    ]


def test_the_estimated_tilt_is_near_the_runs_own(finished):
    cell = load_store(finished).longterm_monthly.sel(lat=42, lon=2)
    months = {name: cell[name].values for name in ("ghi", "dhi")}
    found = site.estimated_tilt(months, Marker("A", 42, 2), Store.open(finished).config["model"])
    assert found == pytest.approx(
        xr.open_zarr(finished, group="static").tilt_best.sel(lat=42, lon=2), abs=2
    )


def test_refusals(refused, finished):
    Path("logo.png").write_text("no picture")
    for words, expected in (
        ("--site A:2,42", "latitude comes first"),
        ("--site A:43,1", "no value at A"),
        ("--site A", "LAT,LON"),
        ("--site A:42,2 --site A:42,1", "twice"),
        ("--logo logo.png", "no picture"),
    ):
        assert expected in refused("report", finished, "-o", "a.pdf", *words.split())


@pytest.mark.parametrize("seed", range(20))
def test_pages_hold_all_and_are_neither_overfull_nor_a_third_empty(seed):
    random, pieces = np.random.default_rng(seed), []
    for _ in range(8):
        pieces.append(Piece(0.3, 0.3, 0.3, 0.3, penalty=NEVER))
        pieces += [Piece(*[random.uniform(0.2, 1)] * 3, 0.1) for _ in range(random.integers(5))]
        pieces.append(Piece(4.3, random.uniform(5, 8), 10, 0.2))
    first = 0
    for heights in paginate(pieces, 10):
        on_page, first = pieces[first : first + len(heights)], first + len(heights)
        assert 6.7 < sum(heights) + sum(one.space for one in on_page[1:]) < 10.001
        assert on_page[-1].penalty < NEVER
    assert first == len(pieces)


@pytest.mark.parametrize(("count", "natural"), [(2, 4.5), (3, 4.5), (3, 8), (6, 8)])
def test_maps_that_are_compared_have_one_size(count, natural):
    heading, chart = Piece(0.3, 0.3, 0.3, 0.3, penalty=NEVER), Piece(2, 3, 5, 0.2)
    maps = [Piece(0.6 * natural, natural, min(1.4 * natural, 10), 0.2, is_in_series=True)] * count
    pages = paginate([heading, *maps, heading, chart, chart, chart], 10)
    assert len(set([height for page in pages for height in page][1 : 1 + count])) == 1
    assert all(6.2 < sum(page) <= 10 for page in pages)


POINTER = """<script>
addEventListener("load", () => {
  const figure = document.querySelector("figure.map"), image = figure.querySelector("img");
  const frame = image.getBoundingClientRect();
  const { box, x, y } = JSON.parse(figure.querySelector("script").textContent).wide;
  const [left, right, top, bottom] =
    [[x, 0], [x, 1], [y, 0], [y, 2]].map(([a, i]) => unpacked(a)(i));
  document.title = [[0, 0], [1, 4], [4, 2]].map(([row, column]) => {
    const across = (1 + column / 2 - left) / (right - left);
    const down = (43 - row / 2 - top) / (bottom - top);
    image.dispatchEvent(new PointerEvent("pointermove", {
      clientX: frame.left + frame.width * (box[0] + box[2] * across),
      clientY: frame.top + frame.height * (box[1] + box[3] * down)}));
    return figure.querySelector(".tip").innerText;
  }).join("|");
});
</script>"""


def test_the_value_under_the_pointer(page, longterm, tmp_path):
    browser = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not browser:
        pytest.skip("there is no Chromium on the PATH")
    (tmp_path / "page.html").write_text(page.replace("</body>", POINTER), "utf-8")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync"
    )
    flags = [
        *flags.split(),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ]
    shown = subprocess.run(
        [
            browser,
            *flags,
            f"--user-data-dir={tmp_path / 'profile'}",
            "--window-size=1000,800",
            "--dump-dom",
            (tmp_path / "page.html").as_uri(),
        ],
        capture_output=True,
        timeout=120,
    ).stdout.decode()
    tips = re.search("<title>(.*)</title>", shown)[1].split("|")
    assert tips[0].startswith("no data")
    for tip, cell in zip(tips[1:], ((1, 4), (4, 2)), strict=True):
        assert tip.startswith(f"{longterm.ghi[cell].item():.1f} kWh/m² a year · ")
        assert float(tip.split()[5][:-1]) == pytest.approx(longterm.lat[cell[0]].item(), abs=0.02)


@pytest.mark.slow
def test_zones_and_regions_count_only_where_they_are_studied(cli, shaded):
    latitude, longitude = (
        one.item() for one in Store.open(shaded).grid.centres(Tile(20, 21, 20, 21))
    )
    region = write_shapes("a.gpkg", shapes=[shapely.box(longitude, 45, 10, 47)], names=["East"])
    zones = [shapely.box(8, latitude, 10, 47), shapely.box(8, 45, longitude - 1e-3, 47)]
    zones = write_shapes("b.gpkg", shapes=zones, names=["North", "West"])
    outcome = cli("report", shaded, "-o", "a.html", "--region", region, "--zones", zones)
    assert "of the region lies on the map" in outcome.err
    page = Path("a.html").read_text("utf-8")
    assert "East, in part" in page
    assert "<td>West" not in page
    studied, north = (
        float(re.search(one, page)[1]) for one in (r"Over the (\S+) km²", r'km² studied">(.*?)<')
    )
    assert north == pytest.approx(studied / 2, rel=0.1)


@pytest.mark.slow
def test_a_long_summary_keeps_the_first_pages_map(finished, tmp_path):
    wording = tmp_path / "words.toml"
    wording.write_text(f'[summary]\nwater = "{"Many more words. " * 170}"')
    first, second, *_ = PdfReader(
        gridsolar.report(finished, tmp_path / "a.pdf", wording=wording)
    ).pages
    assert len(first.images) == 1
    assert "Contents" in second.extract_text()


def test_the_method_names_no_variables(tmp_path):
    sky = skies.means("2021-01-01", 365, [45], [5], "1MS")
    sky["t2m"] = xr.full_like(sky.ghi, 285).assign_attrs(units="K")
    sky.to_netcdf(tmp_path / "in.nc")
    config = {"input": {"files": tmp_path / "in.nc"}, "planes": {"a": {"tilt": 30}}, "pv": {}}
    store = gridsolar.run(config | {"output": {"store": tmp_path / "a.zarr"}})
    method = gridsolar.report(store, tmp_path / "a.html").read_text("utf-8").split("<h2>Method")[1]
    assert "Air temperature from gridded data; wind speed 2 m/s." in method
    assert "t2m" not in method
