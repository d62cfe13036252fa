"""Maps: their colours, words and regions."""

import json
import re
from pathlib import Path

import matplotlib.text
import numpy as np
import pytest
import shapely
import skies
import xarray as xr
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.ft2font import FT2Font
from shapes import SHAPES, write_shapes

import gridsolar
from gridsolar.config.settings import Plane
from gridsolar.publish import fonts, style
from gridsolar.publish.maps import colour_scale, content
from gridsolar.publish.names import days_in, plane_of
from gridsolar.publish.study_area import StudyArea
from gridsolar.publish.wording import Wording
from gridsolar.store.layers import Layer, choose_layer
from gridsolar.store.reading import Store


def test_a_file_of_the_users_is_kept(cli, refused, finished):
    Path("map.png").write_text("mine")
    assert "--overwrite" in refused("map", finished, "ghi", "-o", "map.png")
    assert Path("map.png").read_text() == "mine"
    assert [
        cli("map", finished, "ghi", "-o", "map.png", *flag).status for flag in (["--overwrite"], [])
    ] == [0, 0]


@pytest.mark.parametrize(
    ("name", "start", "options"),
    [
        ("a.png", b"\x89PNG", []),
        ("a.svg", b"<?xml", ["--months", "--period=2020"]),
        ("a.pdf", b"%PDF", ["--over=ghi", "--period=june"]),
    ],
)
def test_map_formats(cli, finished, name, start, options):
    outcome = cli(
        "map",
        finished,
        "gti_south",
        "-o",
        name,
        "--boundaries",
        write_shapes("a.geojson"),
        "--title",
        r"$\undefined$",
        *options,
    )
    assert outcome.status == 0
    assert Path(name).read_bytes().startswith(start)


def test_map_refusals(refused, finished):
    for words, expected in (
        (["gti_suth"], "Did you mean 'gti_south'"),
        (["ghi", "--period=1999"], "2019 to 2021"),
        (["ghi", "--over=coverage"], "cannot be compared"),
    ):
        assert expected in refused("map", finished, *words, "-o", "a.png")
    assert ".png or .svg or .pdf" in refused("map", finished, "ghi", "-o", "a.gif")


def words_on(store, name, **options):
    return " ".join(fonts.texts_of(gridsolar.plot_map(store, name, **options)))


def colours_at(figure, places):
    (canvas := FigureCanvasAgg(figure)).draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
    return [pixels[int(y), int(x)] for x, y in figure.axes[0].transData.transform(places)]


def test_each_cell_has_its_class_colour_and_the_sea_is_sea(finished, longterm):
    area = StudyArea.of(finished, sea=False)
    classes = content.values([choose_layer(area, "ghi")], Wording()).classes
    land, sea, gap = [(1.65, 42.15), (2.35, 42.85)], (3.35, 41.1), (1.15, 43.15)
    *found, water, grey = colours_at(gridsolar.plot_map(finished, "ghi"), [*land, sea, gap])
    values = [longterm.ghi.sel(lon=x, lat=y, method="nearest").item() for x, y in land]
    np.testing.assert_allclose(found, classes.paint(np.array(values)), atol=0.01)
    np.testing.assert_allclose(
        [water, grey], [to_rgb(style.WATER), to_rgb(style.NO_DATA)], atol=0.01
    )
    (coloured,) = colours_at(gridsolar.plot_map(finished, "ghi", sea=True), [sea])
    assert coloured[0] > coloured[2]


def test_a_value_has_one_colour_on_every_map_and_lightness_falls(finished):
    layer = choose_layer(Store.open(finished), "ghi")
    narrow, wide = (
        colour_scale.atlas(layer, [np.array(one)], False) for one in ([1716, 1823], [600, 3000])
    )
    values = np.array([1716, 1823])
    np.testing.assert_allclose(narrow.paint(values), wide.paint(values), atol=0.1)
    assert np.abs(np.diff(narrow.paint(values), axis=0)).max() < 0.15
    assert (np.diff(wide.colours @ (0.2126, 0.7152, 0.0722)) < 0).all()
    assert np.ptp(colour_scale.fitted(layer, [np.array([1800, 1801])], None).limits) > 300


def test_hillshade_leaves_each_colour_nearest_to_its_own_class(finished):
    layer = choose_layer(Store.open(finished), "ghi")
    values = np.arange(1210.0, 2200, 50)
    classes = colour_scale.atlas(layer, [values], False)
    for light in (-1, 1):
        painted = classes.paint(values, np.full(len(values), light))
        nearest = np.linalg.norm(painted[:, None] - classes.colours, axis=-1).argmin(axis=1)
        np.testing.assert_array_equal(nearest, classes.class_of(values))


@pytest.mark.parametrize("span", [(24, 33), (-33, -24)])
def test_gains_of_one_sign_have_distinct_colours(span):
    colours = colour_scale.diverging([np.linspace(*span)], None, 100).colours
    assert np.linalg.norm(np.diff(colours, axis=0), axis=1).min() > 0.05
    assert ((colours[:, 0] > colours[:, 2]) == (span[0] > 0)).all()


def test_days_and_differences(finished, longterm, shaded, refused):
    value = longterm.ghi.sel(lat=42, lon=1.5).item()
    assert f"{value / 365.25:.2f}" in words_on(finished, "ghi", per_day=True)
    words = words_on(finished, "ghi", minus=finished)
    assert "difference from out" in words
    assert words.count("0.00") > 10
    assert "another grid" in refused("map", finished, "ghi", "--minus", shaded, "-o", "a.png")


@pytest.mark.parametrize(
    ("which", "months"), [("finished", False), ("finished", True), ("shaded", False)]
)
def test_no_text_overlaps_or_is_clipped(request, which, months):
    sites = {"A site": (41.4, 2.15), "Next to it": (41.41, 2.16)} if which == "finished" else {}
    figure = gridsolar.plot_map(
        request.getfixturevalue(which), "ghi", months=months, sites=sites, title="A long title " * 9
    )
    figure.draw_without_rendering()
    texts = [
        one for one in figure.findobj(matplotlib.text.Text) if one.get_visible() and one.get_text()
    ]
    boxes = list(
        {tuple(box.bounds): box for box in (one.get_window_extent() for one in texts)}.values()
    )
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes)
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)


def test_zones_names_are_whole_legible_and_off_other_zones(finished):
    long = "Coöperatieve Vereniging Zonnepark Zuid, phase 2"
    zones = {
        long: shapely.box(1.6, 41.9, 1.8, 42.1),
        "منطقة الشمس": shapely.box(1.85, 41.9, 2.05, 42.1),
        "Wide": shapely.box(2.1, 41.7, 2.9, 42.3),
    }
    figure = gridsolar.plot_map(finished, "ghi", boundaries=zones)
    figure.draw_without_rendering()
    texts = {" ".join(one.get_text().split()): one for one in figure.findobj(matplotlib.text.Text)}
    for name in zones:
        font = FT2Font(font_manager.findfont(texts[name].get_fontproperties()))
        assert set(map(ord, name)) <= font.get_charmap().keys()
        box = texts[name].get_window_extent().transformed(texts[name].axes.transData.inverted())
        under = [one for one, shape in zones.items() if shape.intersects(shapely.box(*box.extents))]
        assert under == (["Wide"] if name == "Wide" else [])


def test_a_map_tells_where_and_what(finished):
    words = words_on(finished, "gti_south")
    assert "Fixed at 30°, facing south · Average of 3 years" in words
    assert "Barcelona" in words


@pytest.mark.parametrize(
    ("plane", "words"),
    [
        ({"tilt": "latitude", "tilt_offset": -10, "azimuth": 90}, "latitude − 10°, facing east"),
        ({"mount": "azimuthal", "tilt": "optimal"}, "Vertical-axis tracker at the best tilt"),
        ({"mount": "single_axis", "axis_tilt": 20}, "axis towards 180°, inclined 20°, ±60°"),
        ({"mount": "polar", "backtrack": True, "gcr": 0.4}, "backtracking, 40\xa0% ground cover"),
    ],
)
def test_mounts_in_words(plane, words):
    config = {"planes": {"a": Plane(**plane).model_dump(exclude_none=True)}}
    store = Store(Path(), {"gridsolar_config": json.dumps(config)}, {"annual": ("gti_a",)})
    assert plane_of(Layer(store, "annual", "gti_a"), Wording()).endswith(words)


def test_a_single_cell_shows_its_value_and_no_invented_size(cli):
    skies.means(step="1D", latitudes=[46], longitudes=[9]).to_netcdf("in.nc")
    assert cli("run", "in.nc", "-o", "one.zarr").status == 0
    words = words_on("one.zarr", "ghi").replace("\xa0", " ")
    assert "one cell at 46° N, 9° E" in words
    assert f"{xr.open_zarr('one.zarr', group='monthly').ghi.values.item():.1f}" in words
    assert " km" not in words


def test_shaded_and_open_maps_are_told_apart(shaded):
    assert "over global horizontal irradiation (GHI), without terrain" in words_on(
        shaded, "gti_tilted", over="GHI"
    )


def test_letters_that_no_font_has_get_one_warning(cli, finished):
    outcome = cli("map", finished, "ghi", "-o", "a.png", "--title", "\U000f8881 \U000f8882")
    assert (outcome.status, outcome.err.count("warning")) == (0, 1)


def test_wording_is_changed_or_refused(cli, refused, finished):
    assert cli("wording", "-o", "words.toml").status == 0
    text = Path("words.toml").read_text("utf-8")
    changed = text.replace('decimal_mark = "."', 'decimal_mark = ","').replace(
        "{units} a day", "{units} täglich"
    )
    Path("words.toml").write_text(changed, "utf-16")
    words = words_on(finished, "ghi", per_day=True, wording="words.toml")
    assert "kWh/m² täglich" in words
    assert re.search(r"\d,\d\d ", words)
    for wrong, expected in (
        ("[map]\nsight = 'a'", "Did you mean"),
        ("[map]\nsite = '{a.b}'", "no field"),
    ):
        Path("words.toml").write_text(wrong)
        assert expected in refused("map", finished, "ghi", "-o", "a.png", "--wording=words.toml")


@pytest.mark.parametrize("step", ["1MS", "1h"])
def test_a_run_in_a_region_equals_the_whole_run_there(cli, refused, step):
    axes = 43 - np.arange(5) / 2, 1 + np.arange(6) / 2
    skies.means("2019-06-01", 61 if step == "1MS" else 2, *axes, step).to_netcdf("in.nc")
    write_shapes("a.gpkg", "EPSG:3035", names=["North", "West", "East", "Dot"])
    assert cli("run", "in.nc", "-o", "all.zarr").status == 0
    assert cli("run", "in.nc", "-o", "part.zarr", "--region=a.gpkg:name=north").status == 0
    group = "monthly" if step == "1MS" else "daily"
    whole, part = (
        xr.open_zarr(f"{name}.zarr", group=group).gti_tilted[0] for name in ("all", "part")
    )
    x, y = np.meshgrid(whole.lon, whole.lat)
    is_touched = shapely.intersects(SHAPES[0], shapely.box(x - 0.25, y - 0.25, x + 0.25, y + 0.25))
    np.testing.assert_allclose(part.reindex_like(whole), whole.where(is_touched), rtol=1e-6)
    assert "North" in words_on("part.zarr", "ghi")
    assert "Did you mean 'North'" in refused("run", "in.nc", "-o", "b.zarr", "--region=a.gpkg:Nort")
    assert "other settings" in refused("run", "in.nc", "-o", "part.zarr", "--region=a.gpkg:East")


def test_sites_too_close_to_tell_apart_share_a_star(finished):
    sites = {"North": (42.01, 2), "South": (42, 2), "Far": (42.5, 1.5)}
    figure = gridsolar.plot_map(finished, "ghi", sites=sites)
    assert [one.get_marker() for one in figure.axes[0].lines].count("*") == 2
    assert {"North;\nSouth", "Far"} <= set(fonts.texts_of(figure))


def test_every_cell_shows_its_value_within_it_among_sites(finished, longterm):
    sites = {f"A long name {x}": (42, x) for x in (1.5, 2, 2.5)}
    figure = gridsolar.plot_map(finished, "ghi", sites=sites, sea=True)
    figure.draw_without_rendering()
    values = [one for one in figure.axes[0].texts if one.get_text().isdigit()]
    assert len(values) == longterm.ghi.count()
    for text in values:
        box = text.get_window_extent().transformed(figure.axes[0].transData.inverted())
        for x, y in (box.p0, box.p1):
            assert f"{longterm.ghi.sel(lon=x, lat=y, method='nearest'):.0f}" == text.get_text()


def test_a_long_term_day_is_one_of_the_stores_own_years(tmp_path):
    skies.means("2020-01-01", 366, [45], [5], "1MS").to_netcdf(tmp_path / "in.nc")
    config = {"input": {"files": tmp_path / "in.nc"}, "output": {"store": tmp_path / "a.zarr"}}
    store = Store.open(gridsolar.run(config))
    assert [days_in(choose_layer(store, "ghi", one)) for one in ("february", None)] == [29, 366]
