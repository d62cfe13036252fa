"""The result does not depend on how the data is cut up, stored or worked."""

from itertools import pairwise

import dask
import h5py
import numpy as np
import pandas as pd
import pvlib
import pytest
import skies
import xarray as xr
from conftest import slow
from hypothesis import given
from hypothesis import strategies as st

import gridsolar
from gridsolar.core.spare_cores import SpareCores
from gridsolar.io.containers import inflate
from gridsolar.io.containers.hdf5_chunks import DeflatedVariable
from gridsolar.io.containers.hdf5_headers import Storage, tree_of
from gridsolar.io.containers.hdf5_index import read_index
from gridsolar.io.containers.netcdf import NetcdfFile
from gridsolar.kernel import call
from gridsolar.pipeline import sizing, substeps

PLANES = {"south": {"tilt": 30}, "tracker": {"mount": "single_axis"}}
OUTPUT = {"periods": ["daily", "monthly", "annual", "longterm"]}


@pytest.fixture(scope="module")
def field():
    """Two months on enough cells for several buffers, with holes."""
    data = skies.instants("2021-02-01", 59, [45], [5])
    random = np.random.default_rng(0)
    values = data.ghi.values * random.uniform(0.5, 1, (data.sizes["time"], 19, 17))
    values[random.random(values.shape) < 0.01] = np.nan
    return skies.dataset(
        data.indexes["time"],
        values,
        45 + np.arange(19) / 100,
        5 + np.arange(17) / 100,
        cell_methods="time: point",
    )


@pytest.mark.parametrize("kind", ["instant", "1MS", *slow("center", "1D")])
def test_any_tiling_and_any_workers_give_the_same_bits(maps, field, monkeypatch, kind):
    is_long = kind[0] == "1"
    data = field.resample(time=kind).mean().assign_attrs() if is_long else field
    data.ghi.attrs.update(units="W m-2", cell_methods="time: mean" if is_long else "time: point")
    tables = {
        "planes": PLANES,
        "output": {} if kind == "1MS" else OUTPUT,
        "input": {} if is_long else {"stamp": kind},
    }
    whole = maps(data, **tables, options={"workers": 1})
    for cells, length, workers in ((100, 16, 3), (30, 32, 2)):
        monkeypatch.setattr(sizing, "USUAL_CELLS", cells)
        monkeypatch.setattr(sizing, "BLOCK_LENGTHS", (length,))
        monkeypatch.setattr(sizing, "LONG_BLOCK", length)
        tiled = maps(data, **tables, options={"workers": workers})
        assert tiled.monthly.ghi.encoding["chunks"] != whole.monthly.ghi.encoding["chunks"]
        skies.assert_same(whole, tiled)


@pytest.mark.parametrize("separation", ["erbs", *slow("dirint")])
def test_spare_workers_leave_the_bits_alone(maps, field, monkeypatch, separation, tmp_path):
    encoding = {"ghi": {"zlib": True, "chunksizes": (1, 19, 17)}}
    field.sel(time="2021-03").to_netcdf(path := tmp_path / "month.nc", encoding=encoding)
    tables = {"planes": PLANES, "output": OUTPUT, "model": {"separation": separation}}
    alone, shared, share = maps(path, **tables, options={"workers": 1}), set(), SpareCores.share

    def noted(cores, action, *counts):
        if len(results := share(cores, action, *counts)) > 1:
            shared.add(action.__module__)
        return results

    monkeypatch.setattr(SpareCores, "share", noted)
    monkeypatch.setattr(call, "_SAMPLES_IN_A_SHARE", 0)
    monkeypatch.setattr(inflate, "_BYTES_IN_A_SHARE", 1)
    skies.assert_same(alone, maps(path, **tables, options={"workers": 3}))
    assert shared >= {call.__name__, inflate.__name__}


@pytest.mark.parametrize(("latitude", "longitude"), [(45, 5), (-30, 178), (71, -100), (0, 90)])
def test_skipping_dark_images_gives_the_same_bits(maps, monkeypatch, latitude, longitude):
    """With a beam, and with stray light and missing values in some of the nights' images."""
    places = latitude + np.arange(6.0), longitude + np.arange(7.0)
    data = skies.instants("2021-03-01", 31, *places)
    data["ghi"].values[np.random.default_rng(0).random(data.ghi.shape) < 0.002] += 3
    data["ghi"].values[np.random.default_rng(1).random(data.ghi.shape) < 0.002] = np.nan
    data["bhi"] = data.ghi.copy(data=0.4 * data.ghi.values).assign_attrs(standard_name="")
    tables = {"planes": PLANES, "input": {"bhi": "bhi"}, "output": {"periods": ["daily"]}}
    shares, is_night = [], substeps.is_night

    def noted(*arguments):
        shares.append(is_night(*arguments).mean())
        return is_night(*arguments)

    monkeypatch.setattr(substeps, "is_night", noted)
    skipping = maps(data, **tables)
    assert min(shares) > 0.4
    monkeypatch.setattr(substeps, "is_night", lambda table, _: np.zeros(len(table), bool))
    skies.assert_same(skipping, maps(data, **tables))


def test_a_night_in_which_the_sun_is_up_somewhere_is_no_night():
    random = np.random.default_rng(0)
    declination, hour_angle = random.uniform(-0.41, 0.41, 500), random.uniform(-np.pi, np.pi, 500)
    table = {"sin_declination": np.sin(declination), "cos_declination": np.cos(declination)}
    table |= {"sin_start": np.sin(hour_angle), "cos_start": np.cos(hour_angle)}
    for _ in range(100):
        latitude = random.uniform(-1.5, 1.5) + random.normal(0, 0.1, (20, 1))
        longitude = random.uniform(-3.2, 3.2) + random.normal(0, random.uniform(0, 1), (20, 1))
        rows = {"sin_latitude": np.sin(latitude), "cos_latitude": np.cos(latitude)}
        rows |= {"sin_longitude": np.sin(longitude), "cos_longitude": np.cos(longitude)}
        zenith = pvlib.solarposition.solar_zenith_analytical(
            latitude, hour_angle + longitude, declination
        )
        assert (zenith[:, substeps.is_night(table, rows)] > np.pi / 2).all()


def test_any_splitting_into_files_gives_the_same_bits(maps, field):
    cuts = [0, 7, 100, 101, 700, 1300, None]
    parts = [field.isel(time=slice(start, stop)) for start, stop in pairwise(cuts)]
    overlapping = field.isel(time=slice(650, 720))
    whole = maps(field, planes=PLANES, output=OUTPUT)
    skies.assert_same(
        whole, maps(*parts[::-1], overlapping, parts[0], planes=PLANES, output=OUTPUT)
    )


@given(
    chunks=st.tuples(st.integers(1, 9), st.integers(1, 7), st.integers(1, 8)),
    corner=st.tuples(st.integers(0, 8), st.integers(0, 6), st.integers(0, 7)),
    dtype=st.sampled_from(["i2", "f4", "f8", "u1", "i4"]),
    shuffle=st.booleans(),
)
def test_both_readers_return_the_same_bytes(tmp_path_factory, chunks, corner, dtype, shuffle):
    path = tmp_path_factory.mktemp("chunks") / "a.nc"
    values = np.random.default_rng(0).integers(0, 200, (9, 7, 8)).astype(dtype)
    encoding = {"zlib": True, "shuffle": shuffle, "chunksizes": chunks}
    xr.Dataset({"a": (("t", "y", "x"), values)}).to_netcdf(path, encoding={"a": encoding})
    box = tuple(
        slice(start, min(start + 5, size)) for start, size in zip(corner, values.shape, strict=True)
    )
    direct, general = DeflatedVariable.open(path, "a"), NetcdfFile(path)
    assert direct.read(box).tobytes() == general.read("a", box).tobytes() == values[box].tobytes()
    direct.close()
    general.close()
    h5py.File(path, "w").close()  # HDF5 refuses this while the file is open.


def forbidden(*arguments, **keywords):
    raise AssertionError("computed too early")


@pytest.mark.filterwarnings("ignore:the record holds no whole")
@pytest.mark.parametrize(
    "period", ["daily", "monthly", "longterm", *slow("annual", "longterm_monthly")]
)
def test_the_lazy_functions_give_what_a_run_gives(maps, field, tmp_path, monkeypatch, period):
    monkeypatch.setattr(sizing, "USUAL_CELLS", 200)
    field.to_netcdf(path := tmp_path / "field.nc")
    expected = maps(path, planes=PLANES, output=OUTPUT)[period]
    for data in (field.chunk(time=100), gridsolar.open_irradiance(path)):
        with dask.config.set(scheduler=forbidden):
            result = gridsolar.irradiation(data, planes=PLANES, period=period)
        assert dask.is_dask_collection(data.ghi)
        assert dask.is_dask_collection(result.gti_tracker)
        for name in ("ghi", "gti_tracker", "coverage"):
            xr.testing.assert_allclose(result[name].compute(), expected[name], rtol=1e-6)


def test_open_irradiance_normalises(tmp_path):
    data = skies.means(days=2, latitudes=(44, 45), longitudes=(350, 351))
    stored = (data * 3600).assign_coords(time=data.time + pd.Timedelta("1h"))
    stored.ghi.attrs["units"] = "J m-2"
    stored.to_netcdf(tmp_path / "a.nc")
    opened = gridsolar.open_irradiance(tmp_path / "*.nc", stamp="end")
    assert opened.lat.values.tolist() == [45, 44]
    assert opened.lon.values.tolist() == [-10, -9]
    np.testing.assert_array_equal(opened.time_bnds[:, 1], stored.time)
    np.testing.assert_allclose(opened.ghi, data.ghi[:, ::-1], atol=1e-3)


@pytest.mark.parametrize("writer", ["netcdf", "earliest", "latest"])
def test_the_index_of_chunks_is_the_librarys(tmp_path, writer):
    path, values = tmp_path / "a.nc", np.random.default_rng(0).integers(0, 3, (70, 90, 5), "i2")
    if writer == "netcdf":
        data = xr.DataArray(values, name="a", attrs={f"a{one}": "x" * 99 for one in range(7)})
        data.to_netcdf(path, encoding={"a": {"zlib": True, "chunksizes": (1, 1, 3)}})
    else:
        with h5py.File(path, "w", libver=writer) as file:
            variable = file.create_dataset("a", values.shape, "i2", chunks=(1, 1, 3), compression=4)
            variable[40:], variable[:40] = values[40:], values[:40]
    with h5py.File(path) as file, path.open("rb") as stream:
        variable, listed = file["a"], []
        variable.id.chunk_iter(listed.append)
        tree = tree_of(stream, h5py.h5o.get_info(variable.id).addr, 3)
        index = read_index(stream, Storage(tree, values.dtype, values.shape, (1, 1, 3), []))
    assert (index is None) == (writer == "latest")
    if index:
        expected = [(one.byte_offset, one.size) for one in listed]
        np.testing.assert_array_equal(np.reshape(index, (2, -1)).T, expected)
    box, direct = np.s_[35:45, 3:80, 2:5], DeflatedVariable.open(path, "a")
    np.testing.assert_array_equal(direct.read(box), values[box])
    direct.close()


@pytest.mark.parametrize("profile", ["auto", "smooth"])
def test_a_plane_that_is_worked_for_half_the_day_gets_what_the_whole_day_gives(maps, profile):
    """A hair off the meridian, a plane is worked for the morning and the afternoon."""
    days, planes = skies.means("2021-03-01", 31, [52, -20], [5], "1D"), {}
    for name, azimuth in (("half", 180), ("whole", 180.001)):
        planes[f"fixed_{name}"] = {"tilt": 40, "azimuth": azimuth}
        planes[f"axis_{name}"] = {"mount": "single_axis", "axis_azimuth": azimuth, "gcr": 0.4}
    tables = {"model": {"profile": profile}, "weather": {"temp_air": 20}, "pv": {}}
    together = maps(days, planes=planes, **tables).monthly
    halves = {name: plane for name, plane in planes.items() if name.endswith("half")}
    alone = maps(days, planes=halves, **tables).monthly
    for name in ("gti_fixed", "gti_axis", "pvout_fixed", "pvout_axis"):
        np.testing.assert_allclose(together[f"{name}_half"], together[f"{name}_whole"], 1e-5)
        np.testing.assert_array_equal(together[f"{name}_half"], alone[f"{name}_half"])
