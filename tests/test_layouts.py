"""Any layout of the same data gives the same store."""

import gzip
import http.server
import threading
from functools import partial

import h5py
import numpy as np
import pyproj
import pytest
import rioxarray  # noqa: F401
import skies
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gridsolar.io.containers import hdf5_chunks
from gridsolar.io.containers.hdf5_chunks import DeflatedVariable

PLANES = {"east": {"tilt": 60, "azimuth": 90}}


@pytest.fixture(scope="module")
def data():
    return skies.instants(days=3, latitudes=(46, 45, 43.5), longitudes=(-1, 0, 1, 2))


@pytest.fixture
def plain(maps, data):
    return maps(data, planes=PLANES)


@pytest.mark.slow
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    order=st.permutations(["time", "lat", "lon"]),
    flips=st.sets(st.sampled_from(["time", "lat", "lon"])),
    from_zero=st.booleans(),
    has_height=st.booleans(),
    names=st.sampled_from(
        [{}, {"lat": "latitude", "lon": "longitude"}, {"lat": "y", "lon": "x", "time": "t"}]
    ),
    form=st.sampled_from(["NETCDF3_CLASSIC", "NETCDF4", "deflated", "gzip", "zarr2", "zarr3"]),
)
def test_any_layout(
    maps, data, plain, tmp_path_factory, order, flips, from_zero, has_height, names, form
):
    variant = (
        data.assign_coords(lon=data.lon.copy(data=data.lon.values % 360)).sortby("lon")
        if from_zero
        else data
    )
    variant = variant.isel(dict.fromkeys(flips, slice(None, None, -1))).transpose(*order)
    variant = (
        (variant.expand_dims(height=[2.0], axis=1) if has_height else variant).rename(names).copy()
    )
    path = tmp_path_factory.mktemp("layout") / "data"
    if form.startswith("zarr"):
        variant.chunk(2).to_zarr(path, zarr_format=int(form[-1]), consolidated=False)
    elif form == "deflated":
        variant.to_netcdf(
            path,
            encoding={
                "ghi": {"zlib": True, "chunksizes": [min(size, 2) for size in variant.ghi.shape]}
            },
        )
    else:
        variant.to_netcdf(path, format="NETCDF4" if form == "gzip" else form)
    if form == "gzip":
        path.write_bytes(gzip.compress(path.read_bytes()))
    skies.assert_same(maps(path, planes=PLANES), plain, groups=["daily"])


def test_bands_that_share_one_inflated_image_keep_their_own_values(tmp_path, monkeypatch):
    inflated, inflate = [], hdf5_chunks.inflate
    monkeypatch.setattr(
        hdf5_chunks, "inflate", lambda *parts: inflated.append(1) or inflate(*parts)
    )
    values = np.random.default_rng(0).integers(0, 999, (2, 1000, 1100), "i2")
    for written in (values, values + 1):  # Nothing is kept of a file that has been replaced.
        with h5py.File(tmp_path / "new.h5", "w") as file:
            file.create_dataset("ghi", data=written, chunks=(1, 1000, 1100), compression="gzip")
        variable = DeflatedVariable.open((tmp_path / "new.h5").replace(tmp_path / "in.h5"), "ghi")
        for step, top in ((0, 0), (0, 50), (1, 50), (0, 950)):
            band = slice(step, step + 1), slice(top, top + 50), slice(0, 1100)
            np.testing.assert_array_equal(variable.read(band), written[band])
        variable.close()
    assert len(inflated) == 4


def test_zarr_by_url(maps, data, tmp_path):
    data.to_zarr(tmp_path / "served", zarr_format=2)
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            result = maps(f"http://127.0.0.1:{server.server_port}/served")
        finally:
            server.shutdown()
    skies.assert_same(result, maps(data), groups=["daily"])


def test_a_single_cell_with_scalar_coordinates(maps, data):
    expected = maps(data, planes=PLANES).daily.gti_east[:, 1, 2]
    np.testing.assert_array_equal(
        maps(data.isel(lat=1, lon=2), planes=PLANES).daily.gti_east[:, 0, 0], expected
    )


ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}


@pytest.mark.parametrize("kind", ["projected", "kilometres", "rotated", "curvilinear"])
def test_each_cell_of_a_projected_grid_has_its_own_sun(maps, kind):
    crs = pyproj.CRS.from_cf(ROTATED) if kind == "rotated" else pyproj.CRS(3035)
    y, x = (
        np.array([[-5.0, 5], [-10, 10]])
        if kind == "rotated"
        else np.array([[2e6, 3e6], [3e6, 5e6]])
    )
    longitude, latitude = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(
        *np.meshgrid(x, y)
    )
    times = skies.clock("2021-03-01", 31)
    ghi = np.array(
        [skies.cloudy(times, *place) for place in zip(latitude.flat, longitude.flat, strict=True)]
    ).T.reshape(-1, 2, 2)
    data = xr.Dataset(
        {"rsds": (("time", "y", "x"), ghi, {"units": "W m-2", "cell_methods": "time: point"})},
        {"time": times},
    )
    if kind == "curvilinear":
        data = data.assign_coords(lat=(("y", "x"), latitude), lon=(("y", "x"), longitude))
    else:
        units, scale = {
            "projected": ("m", 1),
            "kilometres": ("km", 1000),
            "rotated": ("degrees", 1),
        }[kind]
        data = data.assign_coords(
            y=("y", y / scale, {"units": units}), x=("x", x / scale, {"units": units})
        )
        data["mapping"] = ((), 0, ROTATED if kind == "rotated" else crs.to_cf())
        data.rsds.attrs["grid_mapping"] = "mapping"
        data = data.rename(y="rlat", x="rlon") if kind == "rotated" else data
    result = maps(data, planes=PLANES, model={"separation": "erbs"}).monthly
    assert result.gti_east.dims == ("time", "y", "x")
    if kind != "curvilinear":
        stored = pyproj.Transformer.from_crs(result.gti_east.rio.crs.to_wkt(), 4326, always_xy=True)
        assert stored.transform(result.x[0].item(), result.y[1].item()) == pytest.approx(
            (longitude[0, 0], latitude[0, 0])
        )
    for row, column in np.ndindex(2, 2):
        expected = skies.pvlib_plane(
            times,
            ghi[:, row, column],
            latitude[row, column],
            longitude[row, column],
            PLANES["east"],
        )
        assert result.gti_east[0, 1 - row, column].item() == pytest.approx(
            expected.poa_global.sum() / 1000, rel=0.003
        )
