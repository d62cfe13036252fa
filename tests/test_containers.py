"""GRIB, the layouts of other producers, and CF as the standard has it."""

import bz2
import json
import shutil
import zipfile

import h5py
import numpy as np
import pandas as pd
import pyproj
import pytest
import skies
import xarray as xr
from grib_files import write_grib
from known_sky import PLANES, sky
from rasters import write_raster

import gridsolar
from gridsolar.io.containers import grib, grib_index
from gridsolar.io.containers.opening import opened
from gridsolar.io.locations import Location

GEOSTATIONARY = "+proj=geos +h=35785831 +a=6378169 +b=6356583.8"


@pytest.fixture
def era5():
    """Three days in which no two cells are alike."""
    data = (
        skies.means("2021-03-01", 3, (45, 44.5, 44), (-1, -0.5, 0, 0.5)).rename(ghi="ssrd") * 3600
    )
    data = data * np.linspace(0.8, 1, 12, dtype="f4").reshape(3, 4)
    data = data.assign(fdir=0.4 * data.ssrd).assign_coords(time=data.time + pd.Timedelta("1h"))
    for variable in data.values():
        variable.attrs = {"units": "J m**-2"}
    return data


def detected(result):
    return json.loads(result.attrs["gridsolar_config"])["input"]


@pytest.mark.parametrize(
    ("edition", "keys", "order"),
    [(1, {}, 1), (2, {}, -1), (1, {"bitsPerValue": 24}, 1), (2, {"packingType": "grid_ccsds"}, 1)],
)
def test_grib_gives_what_netcdf_gives(maps, era5, tmp_path, edition, keys, order):
    path = write_grib(
        tmp_path / "download", era5.isel(lat=slice(None, None, order)), edition, **keys
    )
    result = maps(path, planes=PLANES)
    assert (detected(result)["product"], detected(result)["bhi"]) == ("era5", "fdir")
    assert "do not settle" not in result.attrs["gridsolar_warnings"]
    skies.assert_same(result, maps(era5, planes=PLANES), 2e-4, ["daily"])


@pytest.mark.parametrize(("edition", "decimal"), [(1, 0), (1, -1), (2, 0)])
def test_simple_packing_is_decoded_as_eccodes_decodes_it(era5, tmp_path, edition, decimal):
    data = era5[["ssrd"]].copy(deep=True)
    data.ssrd[12] = 12345.0  # A constant field is stored without bits.
    path = write_grib(tmp_path / "in.grib", data, edition, decimalScaleFactor=decimal)
    with opened(Location(str(path))) as container, path.open("rb") as stream:
        messages = container.parts["ssrd"].messages
        assert set(messages["bits"]) == {0, 16}
        expected = np.reshape([grib.decoded(stream, one) for one in messages], (-1, 3, 4))
        found = container.read("ssrd", (slice(5, 60), slice(1, 3), slice(1, 3)))
    np.testing.assert_allclose(found, expected[5:60, 1:3, 1:3], rtol=1e-6)


def test_era5_land_in_a_zip_with_sea_and_albedo(maps, era5, tmp_path):
    hours = era5[["ssrd"]].where(era5.lon < 0.5)
    totals = (
        hours.groupby((hours.time - np.timedelta64(1, "h")).dt.day)
        .cumsum(skipna=False, keep_attrs=True)
        .assign_coords(time=hours.time)
        .transpose("time", ...)
    )

    def steps(time):  # As the CDS writes them: the step range is not that of the total.
        run = (time - pd.Timedelta("1h")).floor("1D")
        return run, (time - run) // pd.Timedelta("1h") - 1, (time - run) // pd.Timedelta("1h")

    path = write_grib(tmp_path / "data.grib", totals, steps=steps, bitsPerValue=24)
    albedo = xr.full_like(era5.ssrd, 0.5).to_dataset(name="fal")
    write_grib(path, albedo, steps=lambda time: (time, 0, 0), step_type="instant")
    with zipfile.ZipFile(tmp_path / "download.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, "data.grib")
    result = maps(tmp_path / "download.zip", model={"albedo": tmp_path / "download.zip"})
    assert "no irradiance in" not in result.attrs["gridsolar_warnings"]
    skies.assert_same(result, maps(hours, model={"albedo": 0.5}), 1e-4, ["daily"])


def test_running_means_in_a_file_for_each_step(maps, era5, tmp_path):
    watts = (era5.ssrd / 3600).assign_attrs(units="W m-2")
    for index, time in enumerate(watts.indexes["time"]):
        mean = watts[index // 6 * 6 : index + 1].mean("time").expand_dims(time=[time])
        steps = pd.Timestamp("2021-03-01"), index // 6 * 6, index + 1
        write_grib(
            tmp_path / f"gfs.f{index:03d}",
            mean.to_dataset(name="sdswrf"),
            2,
            lambda _, s=steps: s,
            "avg",
            centre=7,
        )
    result = maps(tmp_path / "gfs.f*")
    assert (detected(result)["product"], detected(result)["accumulation"]) == ("noaa", "mean")
    skies.assert_same(result, maps(era5[["ssrd"]]), 1e-3, ["daily"])


def test_a_mean_is_preferred_to_its_instant_and_members_are_named(maps, refused, era5, tmp_path):
    watts = (era5.ssrd / 3600).assign_attrs(units="W m-2").to_dataset(name="sdswrf")
    path = write_grib(tmp_path / "gfs.f000", watts, 2, step_type="avg", centre=7)
    write_grib(path, watts / 2, 2, lambda time: (time, 0, 0), "instant", centre=7)
    with zipfile.ZipFile(tmp_path / "gfs.zip", "w") as archive:
        archive.write(path, path.name)
    np.testing.assert_allclose(
        maps(tmp_path / "gfs.zip").daily.ghi, maps(era5).daily.ghi, rtol=1e-3
    )
    for number in (1, 2):
        write_grib(
            tmp_path / "members.grib", era5[["ssrd"]], localDefinitionNumber=1, number=number
        )
    assert "ssrd_member1, ssrd_member2 could each" in refused("run", "members.grib", "-o", "a.zarr")


def test_the_index_is_kept_until_the_file_changes(maps, refused, era5, tmp_path, monkeypatch):
    scans, scan = [], grib_index._scan
    monkeypatch.setattr(grib_index, "_scan", lambda path: scans.append(path) or scan(path))
    path = write_grib(tmp_path / "in.grib", era5.isel(time=slice(48)))
    assert len(maps(path).daily.time) == len(maps(path).daily.time) == 2
    assert len(scans) == 1
    assert len(maps(write_grib(path, era5.isel(time=slice(48, None)))).daily.time) == 3
    path.write_bytes(path.read_bytes()[:-50])
    assert "in.grib: cannot be read" in refused("run", path, "-o", "out.zarr")


@pytest.mark.parametrize(
    "sample", ["polar_stereographic_sfc_grib2", "rotated_ll_sfc_grib2", "reduced_gg_pl_32_grib2"]
)
def test_other_grids_of_grib(tmp_path, sample):
    from gridsolar.io.cf.axes import place, with_coordinates

    with grib_index.eccodes_library() as eccodes, (tmp_path / "in.grib").open("wb") as stream:
        handle = eccodes.codes_grib_new_from_samples(sample)
        if "polar" in sample:
            eccodes.codes_set_key_vals(handle, "Dx=25000000,Dy=25000000,LaD=60000000")
        eccodes.codes_write(handle, stream)
        expected = [eccodes.codes_get_array(handle, key) for key in ("latitudes", "longitudes")]
    with opened(location := Location(str(tmp_path / "in.grib"))) as container:
        header = with_coordinates(container, location)
    arguments = location, header, next(iter(header.variables.values())), None, "input.crs"
    if "reduced" in sample:
        with pytest.raises(gridsolar.InputError, match="reduced_gg"):
            place(*arguments)
        return
    placement = place(*arguments)
    order = np.ix_(placement.rows, placement.columns)
    for found, right in zip(placement.grid.centres(placement.grid.whole), expected, strict=True):
        np.testing.assert_allclose(
            (found - right.reshape(found.shape)[order] + 1) % 360, 1, atol=1e-3
        )


def test_lsa_saf_hdf5_at_the_edge_of_the_disc(maps, tmp_path):
    """Column c, from 1, is seen at (c − COFF) 2¹⁶/CFAC degrees; here the last is off the Earth."""
    scale = np.radians(2**16 / 30000) * 35785831
    x, y = np.meshgrid(np.arange(1, 5) * scale, np.array([1, 0]) * scale)
    longitude, latitude = pyproj.Proj(GEOSTATIONARY)(x, y, inverse=True)
    times = skies.clock("2021-03-01", 1, "30min")
    values = np.full((len(times), 2, 4), 10.0)
    for cell in zip(*np.nonzero(np.isfinite(latitude)), strict=True):
        values[:, *cell] = skies.cloudy(
            times + pd.Timedelta("7min"), latitude[cell], longitude[cell]
        )
    (tmp_path / "in").mkdir()
    for time, image in zip(times, values, strict=True):
        with h5py.File(path := tmp_path / f"in/HDF5_LSASAF_{time:%H%M}", "w") as file:
            file.attrs.update(NC=4, NL=2, CFAC=30000, LFAC=30000, COFF=0, LOFF=2)
            file.attrs["IMAGE_ACQUISITION_TIME"] = np.bytes_(f"{time:%Y%m%d%H%M}")
            dataset = file.create_dataset(
                "DSSF_TOT", data=(10 * image).round().astype("i2"), compression="gzip"
            )
            dataset.attrs.update(
                SCALING_FACTOR=10.0, OFFSET=0.0, MISSING_VALUE=-1, UNITS=np.bytes_("W/m**2")
            )
    path.with_suffix(".bz2").write_bytes(bz2.compress(path.read_bytes()))
    path.unlink()
    result = maps(tmp_path / "in")
    assert detected(result)["scan_delay"] == "seviri"
    expected = np.where(np.isfinite(latitude), values.sum(axis=0) / 2000, np.nan)
    assert np.isnan(expected).sum() == 2
    np.testing.assert_allclose(result.daily.ghi[0], expected, rtol=2e-3)


def test_wrf_with_its_projection(maps, tmp_path):
    project = pyproj.Proj("+proj=lcc +lat_1=30 +lat_2=60 +lat_0=45 +lon_0=0 +R=6370000")
    longitude, latitude = project(*np.meshgrid([5e5, 5.03e5, 5.06e5], [0, 3e3]), inverse=True)
    plain = skies.instants(days=2, latitudes=[latitude[1, 0]], longitudes=[longitude[1, 0]])
    dimensions, shape = ("Time", "south_north", "west_east"), (48, 2, 3)
    variables = {
        name: (dimensions, np.broadcast_to(values, shape).astype("f4"), {"units": units})
        for name, values, units in (
            ("SWDOWN", plain.ghi, "W m-2"),
            ("XLAT", latitude, "degree_north"),
            ("XLONG", longitude, "degree_east"),
        )
    }
    variables["Times"] = "Time", plain.time.dt.strftime("%Y-%m-%d_%H:%M:%S").values.astype("S19")
    attributes = {
        "MAP_PROJ": 1,
        "TRUELAT1": 30.0,
        "TRUELAT2": 60.0,
        "MOAD_CEN_LAT": 45.0,
        "STAND_LON": 0.0,
    }
    for declared, has_crs in ((attributes, True), (attributes | {"STAND_LON": 40.0}, False)):
        xr.Dataset(variables, attrs=declared).to_netcdf(tmp_path / "wrfout_d01")
        tables = {"planes": PLANES, "model": {"separation": "erbs"}}
        result = maps(tmp_path / "wrfout_d01", **tables).daily
        assert ("spatial_ref" in result.variables) == has_crs
        np.testing.assert_allclose(
            result.gti_east[:, 0, 0], maps(plain, **tables).daily.gti_east[:, 0, 0], rtol=1e-4
        )


@pytest.mark.parametrize("components", ["auto", "ignore"])
def test_an_atlite_cutout(maps, era5, components):
    parts = {
        "influx_direct": era5.fdir,
        "influx_diffuse": era5.ssrd - era5.fdir,
        "influx_toa": 2 * era5.ssrd,
    }
    cutout = xr.Dataset(
        {
            name: (one / 3600).assign_attrs(units="W m**-2", module="era5")
            for name, one in parts.items()
        }
    )
    cutout = cutout.rename(lat="y", lon="x").drop_attrs(deep=False)
    cutout = cutout.assign_coords({axis: cutout[axis].values for axis in "yx"})
    cutout = cutout.assign_coords(lat=cutout.y, lon=cutout.x)
    tables = {"planes": PLANES, "input": {"components": components}}
    skies.assert_same(maps(cutout, **tables), maps(era5, **tables), 1e-5, ["daily"])


@pytest.mark.parametrize(
    ("name", "long_name", "product"),
    [
        ("DSWRF_surface", "", "noaa"),
        ("Downward_Short-Wave_Radiation_Flux_surface_1_Hour_Average", "", "noaa"),
        ("DSWRF_GDS4_SFC_ave3h", "", "jma"),
        ("dswrf1have-sfc-fc-gauss", "", "jma"),
        ("mean_surface_downward_short_wave_radiation_flux", "", "era5"),
        ("surface_downwelling_shortwave_flux_in_air", "", "cf"),
        ("var169", "Downward short-wave radiation flux", "cf"),
    ],
)
def test_other_names(maps, era5, name, long_name, product):
    data = (era5.ssrd / 3600).assign_attrs(units="W m-2", long_name=long_name).to_dataset(name=name)
    result = maps(data)
    assert detected(result)["product"] == product
    np.testing.assert_allclose(result.daily.ghi, maps(era5).daily.ghi, rtol=1e-5)


def test_a_key_wins_over_a_wrong_standard_name_but_daylight_means_are_no_ghi(maps, refused):
    data = skies.instants(days=2)
    data.ghi.attrs |= {
        "long_name": "downward flux",
        "standard_name": "surface_net_downward_shortwave_flux",
    }
    assert detected(maps(data, input={"ghi": "ghi"}))["ghi"] == "ghi"
    data.ghi.attrs = {"units": "W/m2", "long_name": "daylight average incident shortwave radiation"}
    data.to_netcdf("daymet.nc")
    assert "a mean over the daylight only" in refused("run", "daymet.nc", "-o", "out.zarr")


@pytest.mark.parametrize("name", ["ghi", "GHI"])
def test_a_key_tells_names_apart_that_differ_only_in_case(maps, name):
    data = skies.instants(days=2)
    data["GHI"] = (0.8 * data.ghi).assign_attrs(data.ghi.attrs)
    both, alone = (maps(one, input={"ghi": name}) for one in (data, data[[name]]))
    np.testing.assert_array_equal(both.daily.ghi, alone.daily.ghi)


def test_such_names_in_separate_files_are_one_variable_only_at_other_times(maps):
    data = skies.instants(days=2)
    whole, keys = maps(data), {"ghi": "ghi"}
    other = data.assign(ghi=(0.8 * data.ghi).assign_attrs(data.ghi.attrs)).rename(ghi="GHI")
    np.testing.assert_array_equal(maps(other, data, input=keys).daily.ghi, whole.daily.ghi)
    first, second = (part for _, part in data.groupby("time.day"))
    joined = maps(first, second.rename(ghi="GHI"), input=keys)
    np.testing.assert_array_equal(joined.daily.ghi, whole.daily.ghi)


def test_dwds_zipped_months(maps, tmp_path):
    for month, (title, total) in [
        (m, one) for m in (5, 6) for one in (("Globalstrahlung", 150), ("Diffusstrahlung", 70))
    ]:
        lines = [
            *(
                "[header]",
                f"Titel_1={title}",
                "Titel_2=Monatssumme",
                "Jahr=2015",
                f"Monat={month}",
                "Bemerkung_1=Erläuterung",
            ),
            *(
                "Koordinatensystem=Gauss-Krueger 3. Meridianstreifen Potsdam-Datum",
                "Werte_Dimension=kWh/m2",
            ),
            *(
                "[ASCII-Raster-Format]",
                "NCOLS 2",
                "NROWS 2",
                "XLLCORNER 3500000",
                "YLLCORNER 5500000",
                "CELLSIZE 1000",
                "NODATA_VALUE -999",
            ),
            *(f"{total + month} -999", f"{total} {total}"),
        ]
        with zipfile.ZipFile(tmp_path / f"{title}{month}.zip", "w") as archive:
            archive.writestr("grid.asc", "\r\n".join(lines).encode("latin-1"))
    result = maps(tmp_path / "*.zip").monthly
    np.testing.assert_allclose(result.ghi[1], [[156, np.nan], [150, 150]], rtol=1e-5)
    np.testing.assert_allclose(result.dhi[0, 0, 0], 75, rtol=1e-4)
    assert result.y.values.tolist() == [5501500, 5500500]


@pytest.mark.parametrize(
    "form",
    [
        "wc2.1_10m_srad_%m",
        "GHI_%-m_v2",
        "ghi_%b",
        "%B 2020 GHI",
        "ghi_%Y-%m",
        "GHI%Y%m01",
        "rsds_%m_%Y_V.2.1",
        "rsds_1981-2010_%m",
    ],
)
def test_twelve_geotiffs(maps, tmp_path, form):
    data = skies.means("2001-01-01", 365, step="1MS")
    for time, image in zip(data.indexes["time"], data.ghi, strict=True):
        name = time.strftime(form.replace("%-m", str(time.month)))
        write_raster(tmp_path / f"{name}.tif", image * 86.4, "EPSG:4326", 4.5, 45.5, 1)
    result = maps(tmp_path / "*.tif", input={"units": "kJ m-2 day-1"})
    assert ("monthly" in result.children) == ("%Y" in form)
    np.testing.assert_allclose(
        result.longterm_monthly.gti_tilted, maps(data).monthly.gti_tilted, rtol=1e-5
    )


@pytest.mark.parametrize(
    "attributes",
    [
        {"valid_range": np.array([0, 250], "u1")},
        {"valid_max": np.uint8(250)},
        {"valid_range": np.array([0.0, 253.0])},
    ],
)
def test_a_code_outside_the_valid_range(maps, attributes):
    data = skies.instants(days=3)
    codes, is_lost = np.rint(data.ghi / 4), data.time.dt.hour == 11
    coded = (
        codes.where(~is_lost, 255)
        .astype("u1")
        .assign_attrs(data.ghi.attrs | attributes, scale_factor=4.0)
    )
    tables = {"output": {"min_coverage": 0.5}}
    skies.assert_same(
        maps(coded.to_dataset(name="ghi"), **tables),
        maps(data.copy(data={"ghi": 4 * codes.where(~is_lost)}), **tables),
        groups=["daily"],
    )


def test_a_valid_range_that_is_left_over_from_packing_voids_nothing(maps):
    data = skies.instants(days=3)
    stale = data.assign(ghi=data.ghi.assign_attrs(valid_range=np.array([0, 250], "u1")))
    skies.assert_same(maps(stale), maps(data), groups=["daily"])


@pytest.mark.parametrize(("step", "offset"), [("1h", 0), ("1h", 400), ("1D", 150)])
def test_absent_chunks_of_packed_zarr_3(maps, tmp_path, step, offset):
    data, length = skies.means(step=step), 24 if step == "1h" else 1
    encoding = {
        "dtype": "i2",
        "scale_factor": 0.05,
        "add_offset": offset,
        "_FillValue": -9999,
        "chunks": (length, 2, 3),
    }
    data.to_zarr(
        tmp_path / "in.zarr", zarr_format=3, encoding={"ghi": encoding}, consolidated=False
    )
    shutil.rmtree(tmp_path / "in.zarr/ghi/c/10")
    result = maps(tmp_path / "in.zarr", input={"stamp": "start"}, output={"periods": ["daily"]})
    assert np.flatnonzero(result.daily.ghi[:, 0, 0].isnull()).tolist() == [10]


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("a.hdf", b"\x0e\x03\x13\x01", "is HDF4"),
        ("ORD1.tar", b"SISin", "Unpack it"),
        ("a.csv", b"time,ghi", "a table"),
    ],
)
def test_sound_files_of_other_kinds_are_not_called_damaged(refused, tmp_path, name, start, words):
    (tmp_path / name).write_bytes(start.ljust(100))
    assert words in refused("run", name, "-o", "out.zarr")


def test_an_hdf5_user_block(maps, tmp_path):
    data = skies.instants(days=2)
    data.to_netcdf(tmp_path / "plain.nc", encoding={"ghi": {"zlib": True}})
    (tmp_path / "in.nc").write_bytes(b"<xml/>".ljust(1024) + (tmp_path / "plain.nc").read_bytes())
    skies.assert_same(maps(tmp_path / "in.nc"), maps(data), groups=["daily"])


def test_packed_time_and_coordinates(maps):
    data = skies.instants(days=2)
    hours = {"units": "hours since 2021-03-01", "scale_factor": 47 / 65532, "add_offset": 23.5}
    packed = data.assign_coords(
        time=("time", np.rint((np.arange(48) - 23.5) * 65532 / 47).astype("i2"), hours)
    )
    packed.lat.encoding = {"dtype": "i2", "scale_factor": 0.5, "add_offset": 40, "_FillValue": None}
    skies.assert_same(maps(packed), maps(data), groups=["daily"])


def curvilinear(data, north=0.0):
    longitude, latitude = np.meshgrid(data.lon, data.lat + north)
    places = {"lat": (("j", "i"), latitude), "lon": (("j", "i"), longitude)}
    result = xr.Dataset(
        {"ghi": (("time", "j", "i"), data.ghi.values, data.ghi.attrs)},
        {"time": data.time, **places},
    )
    result.lat.encoding = {
        "dtype": "i2",
        "scale_factor": 1e-3,
        "add_offset": 40.0,
        "_FillValue": -32767,
    }
    return result


def test_two_dimensional_coordinates_are_part_of_the_grid(cli, refused, maps):
    data = skies.instants(days=4)
    np.testing.assert_allclose(
        maps(curvilinear(data)).daily.gti_tilted, maps(data).daily.gti_tilted, rtol=1e-5
    )
    curvilinear(data.isel(time=slice(48))).to_netcdf("a.nc")
    curvilinear(data.isel(time=slice(48, None)), -1).to_netcdf("b.nc")
    assert "around 43.5" in refused("run", "a.nc", "b.nc", "-o", "out.zarr")
    assert cli("run", "a.nc", "-o", "out.zarr").status == 0
    curvilinear(data, -1).to_netcdf("a.nc")
    assert "other places" in refused("run", "a.nc", "-o", "out.zarr")


def test_a_crs_and_two_dimensional_coordinates(maps, refused):
    x, y = np.meshgrid([500e3, 501e3, 502e3], [5001e3, 5000e3])
    longitude, latitude = pyproj.Proj("EPSG:32631")(x, y, inverse=True)
    data = curvilinear(skies.instants(days=2, longitudes=(3, 3, 3))).drop_encoding()
    data = data.assign_coords(lat=(("j", "i"), latitude), lon=(("j", "i"), longitude))
    np.testing.assert_allclose(maps(data, input={"crs": "EPSG:32631"}).daily.x, x[0], atol=0.01)
    wrong = (
        data.rename(j="y", i="x").assign_coords(y=y[:, 0], x=x[0]).assign_attrs(crs="EPSG:32633")
    )
    wrong.to_netcdf("in.nc")
    assert "its own coordinates say 45.15, 3.01" in refused("run", "in.nc", "-o", "a.zarr")


LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [49.0, 46.0],
    "latitude_of_projection_origin": 47.5,
    "longitude_of_central_meridian": 13.3333,
}


@pytest.mark.parametrize(
    ("mapping", "crs", "metres", "units"),
    [
        (pyproj.CRS(GEOSTATIONARY).to_cf(), GEOSTATIONARY, 35785831, "rad"),
        (LAMBERT | {"false_easting": 400.0, "false_northing": 400.0}, 31287, 1000, "km"),
        (LAMBERT | {"false_easting": 4e5, "false_northing": 4e5}, 31287, 1000, "km"),
    ],
)
def test_axes_that_are_not_in_metres(maps, mapping, crs, metres, units):
    data = sky().era5()
    x, y = np.array(pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(10, 50))
    axes = {
        name: (name, np.array(values) / metres, {"units": units})
        for name, values in (("x", [x, x + 999]), ("y", [y, y - 999]))
    }
    variables = {name: (("time", "y", "x"), one.values, one.attrs) for name, one in data.items()}
    projected = xr.Dataset(variables | {"crs": ((), 0, mapping)}, {"time": data.time, **axes})
    found, expected = (
        maps(one, planes=PLANES).monthly.gti_east[0, 0, 0] for one in (projected, data)
    )
    assert found.item() == pytest.approx(expected.item(), rel=3e-4)


@pytest.mark.parametrize(
    ("pattern", "period", "when", "total", "keys"),
    [
        ("sarah3_2024", "annual", "2024", 1070.448, {}),
        ("ireland*", "annual", "2008", 1028.348, {"period": "2008"}),
        ("v4.6*", "monthly", "2024-07", 246.709, {}),
        ("era5_re*.grib", "monthly", "2023-01", 4.215, {}),
        ("era5_land*.grib", "daily", "2015-10-10", 2.03, {}),
        ("indonesia*", "daily", "2023-04-10", 4.515, {"bbox": [106, -8, 110, -6]}),
        ("era_interim", "daily", "2016-01-03", 2.228, {}),
        ("MNE*", "daily", "2019-05-02", 6.129, {}),
        ("hrrr*", "daily", "2019-05-15", 8.3855, {}),
        ("gfs*", "daily", "2019-05-19", 6.470, {}),
        ("urbana*", "monthly", "1979-05", 190.232, {}),
        ("grids_germany*", "monthly", "1991-01", 24.568, {}),
        ("livneh*", "annual", "1970", 1317.9, {"stamp": "start", "utc_offset_hours": -8}),
    ],
)
def test_real_downloads(maps, reference, pattern, period, when, total, keys):
    result = maps(reference / "downloads" / pattern, input=keys, output={"periods": [period]})
    # Java's sun rises an hour before the last total's day ends.
    tolerance = 0.03 if "indonesia" in pattern else 0.004
    assert result[period].ghi.sel(time=when).mean().item() == pytest.approx(total, rel=tolerance)
    assert "count as missing" not in result.attrs["gridsolar_warnings"]


@pytest.mark.parametrize(
    ("pattern", "words"), [("HDF5_LSASAF*", "2020-01-27"), ("wrf*", "2005-09-21")]
)
def test_real_files_too_short_for_a_sum(cli, reference, pattern, words):
    assert words in cli("inspect", reference / "downloads" / pattern).out
