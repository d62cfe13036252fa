"""Each mistake gets one message that names its cause, exit status 2, and loses nothing."""

from pathlib import Path

import pytest
import skies
import xarray as xr


@pytest.fixture
def data():
    return skies.instants()


@pytest.fixture
def good(data, tmp_path):
    data.to_netcdf(tmp_path / "good.nc")
    return "good.nc"


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_missing_file(refused):
    assert "absent.nc: no such file" in refused("run", "absent.nc", "-o", "out.zarr")
    assert "absent.toml" in refused("run", "absent.toml")
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "form", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"]
)
@pytest.mark.parametrize("unlimited", [[], ["time"]])
def test_a_truncated_file(cli, refused, data, form, unlimited):
    data.to_netcdf("whole.nc", format=form, unlimited_dims=unlimited, engine="netcdf4")
    assert cli("inspect", "whole.nc").status == 0
    content = Path("whole.nc").read_bytes()
    for length in (0, 3, 50, len(content) // 2, len(content) - 4):
        Path("cut.nc").write_bytes(content[:length])
        assert "cut.nc: cannot be read" in refused("run", "whole.nc", "cut.nc", "-o", "out.zarr")
    assert not Path("out.zarr").exists()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data.rename(ghi="t2m"), ["t2m", "input.ghi"]),
        (
            lambda data: data.assign(ghi=data.ghi.assign_attrs(units="furlongs")),
            ["furlongs", "input.units"],
        ),
        (lambda data: data.assign(ghi=data.ghi.assign_attrs(units="m2 W-1")), ["input.units"]),
        (
            lambda data: data.assign(ghi=data.ghi.assign_attrs(units="kW m-2")),
            ["times the irradiance", "input.units"],
        ),
        (  # Three hours at noon fit the sun whatever their stamps mean.
            lambda data: data.assign(ghi=data.ghi.assign_attrs(cell_methods=""))[
                {"time": [11, 12, 13]}
            ],
            ["input.stamp"],
        ),
        (
            lambda data: data.assign(ghi=data.ghi.assign_attrs(cell_methods="time: maximum")),
            ["the maximum in each step"],
        ),
        (
            lambda data: data.assign(
                ghi=data.ghi.assign_attrs(long_name="surface net solar radiation")
            ),
            ["a net flux"],
        ),
        (
            lambda data: data.assign(
                ghi=data.ghi.assign_attrs(standard_name="surface_upwelling_shortwave_flux_in_air")
            ),
            ["up-welling"],
        ),
        (
            lambda data: data.assign(ghi=data.ghi.assign_attrs(long_name="GHI assuming clear sky")),
            ["clear-sky"],
        ),
        (
            lambda data: data.assign(
                ghi=data.ghi.assign_attrs(long_name="Sunshine duration", units="h")
            ),
            ["sunshine"],
        ),
        (lambda data: data.expand_dims(member=3), ["3 values along member"]),
        (lambda data: data.isel(time=12), ["input.step"]),
        (lambda data: data.isel(time=slice(12, None, 24)), ["one instant a day"]),
        (lambda data: data.drop_vars(["lat", "lon"]), ["no grid", "input.crs"]),
        (lambda data: data.isel(time=0, drop=True), ["no time axis"]),
    ],
)
def test_a_wrong_file(refused, data, change, words):
    change(data).to_netcdf("wrong.nc")
    message = refused("run", "wrong.nc", "-o", "out.zarr")
    assert all(word in message for word in ["wrong.nc", *words]), message


@pytest.mark.parametrize(
    "change",
    [lambda data: data.assign_coords(lon=data.lon + 0.5), lambda data: data.isel(lon=[0, 1])],
)
def test_mismatched_grids(refused, good, change):
    change(skies.instants("2021-04-01", 2)).to_netcdf("other.nc")
    message = refused("run", good, "other.nc", "-o", "out.zarr")
    assert "other.nc: its grid" in message


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--set=model.albdo=0.3", "model.albdo: is not a known key. Did you mean 'albedo'?"),
        ("--set=modle.albedo=0.3", "Did you mean 'model'?"),
        ("--set=model.transposition=peres", "Did you mean 'perez'?"),
        ("--set=model.albedo=20", "from 0 to 1"),
        ("--set=model.albedo=0,2", "not understood"),
        ("--set=model.separation=page", "not for sub-daily"),
        ("--set=input.ghi=SIS", "no variable 'SIS'"),
        ("--set=input.product=sara", "Did you mean 'sarah'?"),
        ("--set=input.bbox=[50,50,60,60]", "holds no cell"),
        ("--set=input.bbox=1,2,3,400", "[1, 2, 3, 400] is no box"),
        ("--set=input.period=1999", "nothing from 1999-01-01 to 1999-12-31"),
        ('--set=input.period=["01/02/2021","2022"]', "year first"),
        ("--set=input.step=7min", "not a step"),
        ("--set=output.min_coverage=90", "output.min_coverage"),
        ("--set=model=3", "should be a table"),
        ("--set=albedo", "KEY=VALUE"),
        ("--plane=a:tilt=30,azimut=90", "planes.a.azimut"),
        ("--plane=a:azimuth=90", "has no tilt"),
        ("--plane=a:tilt=30,azimuth=-90", "from 0 to 360"),
        ("--plane=a:mount=single_axis,backtrack=true", "needs gcr"),
        ("--plane=a:mount=dual_axis,tilt=3", "does not apply"),
        ("--plane=a/b:tilt=3", "variable's name"),
        ("--plane=a_std:tilt=3", "clash"),
        ("--memory=lots", "--memory"),
        ("--memory=10MB", "too little"),
        ("--workers=0", "--workers"),
    ],
)
def test_a_wrong_setting(refused, good, option, words):
    assert words in refused("run", good, "-o", "out.zarr", option)
    assert [path.name for path in Path().iterdir()] == [good]


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_what_gridsolar_did_not_write_is_never_replaced(refused, good, data, flags):
    Path("notes").mkdir()
    Path("notes/thesis.txt").write_text("years of work")
    data.to_zarr("theirs.zarr", zarr_format=2)
    before = snapshot(".")
    for target in ("notes", "theirs.zarr", good):
        assert "did not write" in refused("run", good, "-o", target, *flags)
    assert snapshot(".") == before


def test_other_settings_need_overwrite_and_added_files_survive_it(cli, refused, good):
    assert cli("run", good, "-o", "out.zarr").status == 0
    for name in ("notes.txt", "monthly/mine.txt"):
        Path("out.zarr", name).write_text("mine")
    before, changed = (
        snapshot("."),
        ("run", good, "-o", "out.zarr", "--plane=a:tilt=5", "--set=model.albedo=0.5"),
    )
    assert "model.albedo: 0.2 -> 0.5" in refused(*changed)
    assert snapshot(".") == before
    assert cli(*changed, "--overwrite").status == 0
    assert "gti_a" in xr.open_zarr("out.zarr", group="monthly")
    assert not Path("out.zarr/monthly/gti_tilted").exists()
    assert (
        Path("out.zarr/notes.txt").read_text()
        == Path("out.zarr/monthly/mine.txt").read_text()
        == "mine"
    )
    assert sorted(path.name for path in Path().iterdir()) == [good, "out.zarr"]
