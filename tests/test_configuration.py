from pathlib import Path

import pytest

from gridsolar import InputError
from gridsolar.config.load import load, parse_plane
from gridsolar.config.settings import Terrain
from gridsolar.core.units import irradiance_scale

TEXT = """# Añón
[input]
files = ["data/*.nc"]
period = [2011-01-01, "2020-12"]
[model]
transposition = "hay-davies"
[planes.South]
tilt = 30
"""


@pytest.mark.parametrize(
    "path",
    sorted((Path(__file__).parents[1] / "configs").glob("*.toml")),
    ids=lambda path: path.name,
)
def test_the_examples_are_valid(path):
    assert load(path).output.store.endswith(".zarr")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_as_people_save_it(tmp_path, encoding):
    text = (
        TEXT.replace("\n", "\r\n")
        .replace("[model]", "[Model]")
        .replace("hay-davies", "Hay_Davies")
        .replace("data/", "data\\\\")
    )
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    config = load(tmp_path / "a.toml")
    assert config.input.files == (str(tmp_path / "data/*.nc"),)
    assert config.input.period == ("2011-01-01", "2020-12-31")
    assert (config.model.transposition, config.planes["South"].tilt) == ("hay-davies", 30)


def test_broken_toml_names_the_line(tmp_path):
    (tmp_path / "a.toml").write_text(TEXT.replace("tilt = 30", "tilt = 30,5"))
    with pytest.raises(InputError, match=r"a\.toml.*line 8"):
        load(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("spelling", "watts_in_an_hour"),
    [
        *(
            (spelling, 1)
            for spelling in (
                "W m-2",
                "W m**-2",
                "Watt m-2",
                "W.m-2",
                "W/m2",
                "W/m²",
                "w/m^2",
                "Wm-2",
                "Wh/m^2",
            )
        ),
        ("J m**-2", 1 / 3600),
        ("kW-hr/m^2/day", 1000 / 24),
        ("kWh m-2 day-1", 1000 / 24),
        ("KWH/M2", 1000),
        ("MJ/m^2/day", 1e6 / 86400),
        ("J/cm2", 1e4 / 3600),
    ],
)
def test_units(spelling, watts_in_an_hour):
    assert irradiance_scale(spelling).to_irradiance(3600) == pytest.approx(watts_in_an_hour)


def test_hyphens_in_keys_on_the_command_line():
    plane, key = parse_plane("t1:mount=single_axis,max-angle=45"), ("Output.Min-Coverage", 0.5)
    config = load({"input": {"files": "a.nc"}}, [plane, key])
    assert (config.planes["t1"].max_angle, config.output.min_coverage) == (45, 0.5)


def test_any_table_is_recorded_without_secrets():
    assert "secret" not in str(Terrain(dem="https://me:secret@example.invalid/a.tif").as_json())
