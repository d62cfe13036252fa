"""SARAH's habits, on synthetic files."""

import numpy as np
import pandas as pd
import pytest
import skies
import xarray as xr

LATITUDE, LONGITUDE = 45.0, 5.0
DELAY = pd.Timedelta(seconds=654)  # products' fit for this place: 371 + 2385 atan(0.1197)
PLANES = {"east": {"tilt": 35, "azimuth": 90}, "west": {"tilt": 35, "azimuth": 270}}


def sarah(start, delay):
    stamps = skies.clock(start, 31, "30min")
    ghi = skies.cloudy(stamps + delay, LATITUDE, LONGITUDE).round()
    height = skies.sun(stamps + delay, LATITUDE, LONGITUDE).elevation.to_numpy()
    blanked = np.where((height > 0) & (height < 2.4), np.nan, ghi)
    data = skies.dataset(stamps, blanked[:, None, None], [LATITUDE], [LONGITUDE], "SIS")
    data.SIS.encoding.update(dtype="i2", _FillValue=-999, zlib=True)
    return data.assign_attrs(institution="EUMETSAT/CMSAF", time_coverage_resolution="PT30M")


def assert_seen_late(result, data, delay):
    times, ghi = data.indexes["time"] + delay, data.SIS.fillna(0).values.ravel()
    assert result.monthly.coverage.item() == 1
    for name, plane in PLANES.items():
        expected = skies.pvlib_plane(times, ghi, LATITUDE, LONGITUDE, plane).poa_global.sum() / 2000
        assert result.monthly[f"gti_{name}"].item() == pytest.approx(expected, rel=0.002)


def test_scan_delay_and_twilight(maps):
    data = sarah("2020-03-01", DELAY)
    assert np.isnan(data.SIS).sum() > 10
    result = maps(data, planes=PLANES, model={"separation": "erbs"})
    assert_seen_late(result, data, DELAY)
    assert "physical limits" not in result.attrs["gridsolar_warnings"]


def test_before_2006_there_is_no_delay_unless_it_is_given(maps, tmp_path):
    tables = {"planes": PLANES, "model": {"separation": "erbs"}}
    result = maps(data := sarah("2001-03-01", pd.Timedelta(0)), **tables)
    assert_seen_late(result, data, pd.Timedelta(0))
    assert "before 2006" in result.attrs["gridsolar_warnings"]

    hours = {
        f"time_difference_{name}": (("lat", "lon"), np.full((3, 3), value))
        for name, value in (("MVIRI", 0.35), ("SEVIRI", 0.18))
    }
    xr.Dataset(hours, {"lat": [44.0, 45, 46], "lon": [4.0, 5, 6]}).to_netcdf(tmp_path / "aux.nc")
    data = sarah("2001-03-01", delay := pd.Timedelta(hours=0.35))
    assert_seen_late(maps(data, input={"scan_delay": tmp_path / "aux.nc"}, **tables), data, delay)


def test_record_status_voids_its_slot(maps):
    data = sarah("2020-03-01", DELAY)
    status = xr.DataArray(np.arange(data.sizes["time"]) == 24, dims="time")
    flagged = data.assign(SIS=data.SIS.where(~status, 1), record_status=status.astype("i1"))
    result = maps(flagged)
    skies.assert_same(result, maps(data.assign(SIS=data.SIS.where(~status))))
    assert result.monthly.coverage.item() < 1


def test_beam_in_its_own_files_with_a_day_missing(maps):
    data = sarah("2020-03-01", DELAY)
    beam = (data * 0).rename(SIS="SID").assign_attrs(data.attrs).isel(time=slice(48, None))
    beam.SID.attrs["units"] = "W m-2"
    result = maps(data, beam, output={"periods": ["daily"]})
    assert result.daily.dni[0].item() > 0
    assert (result.daily.dni[1:] == 0).all()
    assert "bhi is absent at 48 steps" in result.attrs["gridsolar_warnings"]


@pytest.mark.parametrize("scan_delay", ["none", "seviri"])
@pytest.mark.parametrize("latitude", [55.0, 62.0, 65.0])
def test_a_day_of_fill_values_is_an_absent_day_even_under_a_low_sun(maps, latitude, scan_delay):
    stamps = skies.clock("2021-12-01", 31, "30min")
    seen = stamps + pd.Timedelta(minutes=12 * (scan_delay == "seviri"))
    height = skies.sun(seen, latitude, LONGITUDE).elevation.to_numpy()
    ghi = np.where((height > 0) & (height < 2.4), np.nan, 10 * np.maximum(height, 0))
    data = skies.dataset(stamps, ghi[:, None, None], [latitude], [LONGITUDE], "SIS")
    data = data.assign_attrs(institution="EUMETSAT/CMSAF", time_coverage_resolution="PT30M")
    is_held = ~data.time.dt.day.isin([20, 21])
    tables = {"input": {"scan_delay": scan_delay}, "output": {"periods": ["daily", "monthly"]}}
    filled, absent = maps(data.where(is_held), **tables), maps(data.sel(time=is_held), **tables)
    if latitude == 65:  # Those days are all twilight, and look like any others.
        assert filled.monthly.coverage.item() == 1
        return
    assert filled.daily.ghi[19:21].isnull().all()
    assert filled.monthly.coverage.item() == pytest.approx(absent.monthly.coverage.item(), abs=2e-3)
    assert filled.monthly.ghi.item() == pytest.approx(absent.monthly.ghi.item(), rel=2e-3)
