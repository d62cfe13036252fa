"""Each product's layout, built from its description around one synthetic sky."""

import json
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import skies
import xarray as xr
from rasters import write_raster

from gridsolar.core.units import irradiance_scale
from gridsolar.sources.product import SYNTHETIC_TITLE

PLANES = {"east": {"tilt": 60, "azimuth": 90}}
ERBS = {"separation": "erbs"}


def dressed(data, name, units, factor=1.0, shift="0h", **attributes):
    values = (data.ghi * factor).assign_coords(time=data.time + pd.Timedelta(shift))
    values.attrs = {"units": units}
    return values.to_dataset(name=name).assign_attrs(attributes)


def detected(result):
    return json.loads(result.attrs["gridsolar_config"])["input"]


def era5_land(data):
    totals = (
        (data.ghi.astype(float) * 3600)
        .groupby("time.date")
        .map(lambda day: day.cumsum("time"))
        .drop_vars("date", errors="ignore")
    )
    return dressed(totals.to_dataset(name="ghi"), "ssrd", "J m**-2", shift="1h")


def era5_with_two_versions(data):
    data = dressed(data, "ssrd", "J m**-2", 3600, "1h")
    is_final = data.time < data.time[500]
    return xr.concat(
        [data.where(is_final), data.where(~is_final)], pd.Index([1, 5], name="expver")
    ).transpose("time", ...)


def ceres(data):
    names = (
        "adj_atmos_sw_up_all_surface_1h",
        "adj_atmos_sw_down_clr_surface_1h",
        "adj_atmos_lw_down_all_surface_1h",
    )
    twins = [dressed(data, name, "W m-2", 0.3, "30min") for name in names]
    return xr.merge(
        [*twins, dressed(data, "adj_atmos_sw_down_all_surface_1h", "W m-2", shift="30min")]
    )


HOURLY = {
    "era5": lambda data: dressed(data, "ssrd", "J m**-2", 3600, "1h").rename(time="valid_time"),
    "era5 rates": lambda data: dressed(data, "msdwswrf", "W m**-2", shift="1h"),
    "era5 versions": era5_with_two_versions,
    "era5-land": era5_land,
    "era5-land differenced": lambda data: dressed(
        data, "ssrd", "J m**-2", 3600, "1h", title="ERA5-Land"
    ),
    "merra2": lambda data: dressed(data, "SWGDN", "W m-2", shift="30min"),
    "power": lambda data: dressed(data, "ALLSKY_SFC_SW_DWN", "Wh/m^2"),
    "power megajoules": lambda data: dressed(data, "ALLSKY_SFC_SW_DWN", "MJ/hr", 0.0036),
    "ceres": ceres,
    "ceres hyphens": lambda data: dressed(data, "sfc_comp_sw-down_all_1h", "W m-2", shift="30min"),
    "cams": lambda data: dressed(data, "GHI", "Wh m-2", shift="1h"),
}


@pytest.mark.parametrize("name", HOURLY)
def test_hourly_products(maps, name):
    data = skies.means(longitudes=(100, 101))
    result = maps(HOURLY[name](data), planes=PLANES, model=ERBS)
    assert detected(result)["product"] == name.split()[0]
    assert "do not fit" not in result.attrs["gridsolar_warnings"]
    skies.assert_same(result, maps(data, input={"stamp": "start"}, planes=PLANES, model=ERBS), 1e-4)


def power_months(data):
    months = dressed(data, "ALLSKY_SFC_SW_DWN", "kW-hr/m^2/day", 0.024).assign_coords(
        time=202101 + np.arange(12)
    )
    return xr.concat(
        [months, months.mean("time", keep_attrs=True).expand_dims(time=[202113])], "time"
    )


LONGER = {
    ("sarah", "1D"): lambda data: dressed(
        data, "SIS", "W m-2", institution="EUMETSAT/CMSAF", time_coverage_resolution="P1D"
    ),
    ("clara", "1MS"): lambda data: xr.merge(
        [
            dressed(data, name, "W m-2", factor)
            for name, factor in (("SISCLS", 1.3), ("SIS", 1), ("SIS_stdv", 0.2))
        ]
    ),
    ("lsasaf", "1D"): lambda data: dressed(data, "DSSF", "J/m2", 86400),
    ("era5", "1MS"): lambda data: dressed(data, "ssrd", "J m**-2", 86400, "6h"),
    ("power", "1MS"): power_months,
    ("power month ends", "1MS"): lambda data: dressed(
        data, "ALLSKY_SFC_SW_DWN", "W m-2"
    ).assign_coords(time=pd.date_range("2021", periods=12, freq="ME")),
    ("power", "1D"): lambda data: dressed(data, "ALLSKY_SFC_SW_DWN", "MJ/m^2/day", 0.0864),
    ("ceres", "1MS"): lambda data: dressed(data, "sfc_sw_down_all_mon", "W m-2", shift="14D"),
    ("cf e-obs", "1D"): lambda data: dressed(data, "qq", "W/m2").expand_dims(ensemble=1),
    ("cf totals", "1MS"): lambda data: dressed(
        data, "ghi", "kWh m-2", 0.024 * data.time.dt.days_in_month
    ),
}


@pytest.mark.parametrize(("name", "step"), LONGER)
def test_daily_and_monthly_products(maps, name, step):
    data = skies.means("2021-01-01", 365, [45], [5, 6], step)
    result = maps(LONGER[name, step](data), input={"ghi_clear": "none"})
    assert (detected(result)["product"], detected(result)["step"]) == (name.split()[0], step)
    np.testing.assert_allclose(
        result.annual.ghi[0],
        skies.means("2021-01-01", 365, [45], [5, 6]).ghi.sum("time") / 1000,
        rtol=1e-5,
    )
    skies.assert_same(result, maps(data), 1e-4)


@pytest.mark.parametrize("form", ["month", "power", "geotiff", "cf"])
def test_climatologies(maps, tmp_path, form):
    data = skies.means("2001-01-01", 365, step="1MS")
    source = data.rename(time="month").assign_coords(month=np.arange(1, 13))
    if form == "power":
        labels = [*(name[:3].upper() for name in data.indexes["time"].month_name()), "ANN"]
        source = power_months(data).assign_coords(time=labels)
    elif form == "geotiff":
        source = write_raster(
            tmp_path / "months.tif", data.ghi * 0.024, "EPSG:4326", 4.5, 45.5, 1, units="kWh/m2/day"
        )
    elif form == "cf":
        source = data.assign_coords(
            time=(
                "time",
                15 + 30.4 * np.arange(12),
                {"units": "days since 1995-01-01", "climatology": "spans"},
            )
        )
    result, expected = maps(source), maps(data)
    assert set(result.children) == {"longterm", "longterm_monthly", "static"}
    np.testing.assert_allclose(result.longterm.gti_tilted, expected.annual.gti_tilted[0], rtol=1e-5)
    np.testing.assert_allclose(
        result.longterm_monthly.gti_tilted, expected.monthly.gti_tilted, rtol=1e-5
    )


def test_era5_in_a_zip_named_nc(maps, tmp_path):
    data = HOURLY["era5"](skies.means())
    data.to_netcdf(tmp_path / "accum.nc")
    dressed(skies.means(), "t2m", "K").to_netcdf(tmp_path / "instant.nc")
    with zipfile.ZipFile(tmp_path / "download.nc", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("instant.nc", "accum.nc"):
            archive.write(tmp_path / name, name)
    skies.assert_same(maps(tmp_path / "download.nc"), maps(data))


def test_every_third_hour_of_era5_still_covers_one_hour(maps):
    data = HOURLY["era5"](skies.means())
    result = maps(data.isel(valid_time=slice(2, None, 3)))
    np.testing.assert_allclose(result.monthly.ghi, maps(data).monthly.ghi, rtol=0.03)
    np.testing.assert_allclose(result.monthly.coverage, 1 / 3, atol=0.02)
    assert "scaled up from a sample" in result.attrs["gridsolar_warnings"]


@pytest.mark.parametrize("seconds", [3600, 86400])
def test_daily_means_and_sums_of_era5_are_told_apart(maps, seconds):
    data = skies.means(step="1D")
    result = maps(dressed(data, "ssrd", "J m**-2", seconds))
    assert "which fits the sun" in result.attrs["gridsolar_warnings"]
    skies.assert_same(result, maps(data, model={"separation": "mixture"}), 1e-5)


def test_one_morning_hour_a_day_could_pass_for_a_daily_mean(refused):
    hours = dressed(skies.means(longitudes=(128, 129)), "ssrd", "J m**-2", 3600, "1h")
    hours.sel(time=hours.time.dt.hour == 0).to_netcdf("daily.nc")
    assert "input.step" in refused("run", "daily.nc", "-o", "out.zarr")


def test_power_tiles_that_overlap_in_local_time(maps, tmp_path):
    data = skies.means("2021-02-28", 33, longitudes=(21, 22, 23, 24))
    local = xr.concat(
        [
            dressed(data.sel(lon=[lon]), "ALLSKY_SFC_SW_DWN", "Wh/m^2", shift=f"{round(lon / 15)}h")
            for lon in data.lon.values
        ],
        "lon",
        join="inner",
    )
    for name, columns in (("west", slice(3)), ("east", slice(2, 4))):
        local.isel(lon=columns).to_netcdf(tmp_path / f"POWER_{name}_LST.nc")
    tables = {"planes": PLANES, "model": ERBS}
    result = maps(tmp_path / "POWER_*", input={"period": "2021-03"}, **tables)
    skies.assert_same(
        result, maps(data, input={"period": "2021-03", "stamp": "start"}, **tables), 1e-5
    )


def test_lsa_saf_slots_with_an_empty_file(maps, tmp_path):
    data = dressed(skies.instants(days=1, step="15min"), "DSSF_TOT", "W m-2")
    data["FRACTION_DIFFUSE"] = xr.full_like(data.DSSF_TOT, 0.9).assign_attrs(units="-")
    for slot in range(96):
        data.isel(time=[slot]).to_netcdf(tmp_path / f"MDSSFTD_{slot:02d}.nc")
    (tmp_path / "MDSSFTD_48.nc").write_bytes(b"")
    result = maps(tmp_path / "MDSSFTD*")
    assert detected(result)["scan_delay"] == "seviri"
    np.testing.assert_allclose(result.daily.dhi / result.daily.ghi, 0.9, atol=0.003)
    assert ((result.daily.coverage > 0.95) & (result.daily.coverage < 0.98)).all()


def test_nsrdb_sites_are_scaled_and_gridded(maps, tmp_path):
    data = skies.instants(step="30min")
    sites = data.ghi.stack(site=("lat", "lon"))[:, [4, 0, 3, 1, 5]]
    with h5py.File(tmp_path / "nsrdb.h5", "w") as file:
        file["meta"] = np.rec.fromarrays(
            [sites.lat.values, sites.lon.values], names="latitude,longitude"
        )
        file["time_index"] = np.array([f"{time}+00:00" for time in data.indexes["time"]], "S")
        file.create_dataset(
            "ghi", data=(sites * 10).round().astype("u2"), compression="gzip"
        ).attrs.update(psm_scale_factor=10.0, psm_units="W/m2")
    data.ghi[:, 0, 2] = np.nan
    skies.assert_same(maps(tmp_path / "nsrdb.h5", model=ERBS), maps(data, model=ERBS), 1e-3)


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360)])
def test_model_calendars_fill_the_real_year(maps, calendar, days):
    real = skies.means("2020-01-01", 366, [30], [5], "1MS")
    times = xr.date_range("2020-01-01 12:00", periods=days, calendar=calendar, use_cftime=True)
    result = maps(skies.dataset(times, real.ghi.values[times.month - 1], [30], [5], "rsds"))
    assert (result.monthly.coverage == 1).all()
    np.testing.assert_allclose(result.monthly.ghi, maps(real).monthly.ghi, rtol=1e-5)


def test_a_generic_file_is_credited_by_its_title_or_name(maps):
    sky = skies.instants(days=1)
    sky.attrs = {}
    assert maps(sky).attrs["gridsolar_source"] == "input0.nc"
    assert maps(sky.assign_attrs(title="Our model")).attrs["gridsolar_source"] == "Our model"


def test_only_gridsolars_own_files_are_credited_as_synthetic(maps):
    real = skies.instants(days=2).assign_attrs(title="Reanalysis", source="no synthetic data used")
    assert "a synthetic sky" not in maps(real).attrs["gridsolar_source"]
    made = real.assign_attrs(title=SYNTHETIC_TITLE)
    assert maps(made).attrs["gridsolar_source"] == "a synthetic sky"


@pytest.mark.parametrize(
    ("spelling", "factor", "is_energy"),
    [
        ("W m**-2", 1, False),
        ("Watts/m²", 1, False),
        ("kW-hr/m^2/day", 1000 / 24, False),
        ("MJ m-2 d-1", 1e6 / 86400, False),
        ("J/(cm2 day)", 1e4 / 86400, False),
        ("0.1 W m-2", 0.1, False),
        ("Wh.m-2", 3600, True),
        ("J cm-2", 1e4, True),
        ("cal/cm2", 41868, True),
    ],
)
def test_spellings_of_units(spelling, factor, is_energy):
    assert irradiance_scale(spelling) == (pytest.approx(factor), is_energy)


@pytest.mark.parametrize("spelling", ["", "K", "W", "W m-3", "W/(m2", "W/m2/", "0 W m-2", "W@m-2"])
def test_what_is_no_unit_of_irradiance(spelling):
    assert irradiance_scale(spelling) is None


@pytest.mark.parametrize(
    ("source", "product"),
    [
        ("cut in /home/sarah for Santa Clara", "cf"),
        ("by Sarah Lee", "cf"),
        ("SARAH, cut to a box", "sarah"),
        ("cut from sarah-3", "sarah"),
        ("cut from Clara-A3", "clara"),
    ],
)
def test_a_persons_or_a_towns_name_is_no_product(maps, source, product):
    data = dressed(skies.means(step="1D"), "SIS", "W m-2", source=source)
    assert detected(maps(data))["product"] == product
