"""Bounds, ranges, packing and places that resampling leaves behind, and that no longer hold."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from known_sky import PLANES, like_cdo, sky

import gridsolar


def with_bounds(known):
    data = known.dataset(known.means(), ("rsds",))
    data.rsds.attrs["cell_methods"] = "time: mean"
    starts = data.indexes["time"]
    data["time_bnds"] = ("time", "bnds"), np.stack([starts, starts + pd.Timedelta("1h")], 1)
    data.time.attrs["bounds"] = "time_bnds"
    return data


def resampled(data, step):
    """As xarray does it where it averages dates."""
    means = data.drop_vars("time_bnds").resample(time=step).mean(keep_attrs=True)
    seconds = data.time_bnds.astype("datetime64[s]").astype("int64").resample(time=step).mean()
    means["time_bnds"] = seconds.astype("int64").astype("datetime64[s]")
    means.time.encoding["units"] = "seconds since 2000-01-01"
    return means


def assert_right(result, known, plane_rtol=None):
    right = known.sums()
    found = result.monthly.to_dataset().reindex(time=right.index).isel(lat=0, lon=0)
    np.testing.assert_allclose(found.ghi, right.ghi, rtol=0.004)
    if plane_rtol:
        np.testing.assert_allclose(
            found.gti_east / found.gti_west, right.gti_east / right.gti_west, rtol=plane_rtol
        )


@pytest.mark.parametrize("step", ["2h", "3h", "1D", "MS"])
def test_bounds_that_were_averaged_are_left_out(maps, step):
    known = sky("2015-04-01", 3)
    result = maps(resampled(with_bounds(known), step), planes=PLANES)
    assert_right(result, known, 0.1 if "h" in step else None)
    assert "time bounds of input0.nc do not fit" in result.attrs["gridsolar_warnings"]


def test_bounds_that_were_added_up_are_left_out(maps):
    known = sky("2015-04-01", 3)
    days = resampled(with_bounds(known), "1D")
    days["time_bnds"] = days.time_bnds + np.timedelta64(20_000, "D")
    assert_right(maps(days), known)


def stamped_at_the_end(data):
    return data.assign_coords(time=data.time.copy(data=data.time_bnds.values[:, 1]))


def june(longitude=-88):
    known = sky("2015-06-01", 1, 40, longitude)
    return known, with_bounds(known).sel(time="2015-06")


def averaged(data, stamp):
    """Three-hour means whose stamps lie within their averaged bounds."""
    if stamp == "end":
        return resampled(stamped_at_the_end(data), "3h").isel(time=slice(1, -1))
    means = resampled(data, "3h")
    return means.assign_coords(time=means.time.copy(data=means.time_bnds.values[:, 0]))


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("longitude", [0, 15, 30])
def test_means_within_narrow_bounds_are_no_sample(maps, stamp, longitude):
    known = sky("2015-05-01", 1, 30, longitude)
    means = averaged(with_bounds(known), stamp)
    try:
        result = maps(means, planes=PLANES)
    except gridsolar.InputError as error:
        assert 'averaged them with the values, set input.step = "3h"' in str(error)
        result = maps(means, planes=PLANES, input={"step": "3h", "units": "W m-2"})
    assert "of those steps" not in result.attrs["gridsolar_warnings"]
    assert_right(result, known, 0.1)


@pytest.mark.parametrize(
    ("start", "months", "first"),
    [("2015-04-01", 3, 0), *(("2015-01-01", 6, first) for first in range(3))],
)
def test_every_third_hour_keeps_its_bounds(maps, start, months, first):
    data = with_bounds(sky(start, months)).isel(time=slice(first, None, 3))
    data.time.encoding["units"] = "seconds since 2000-01-01"
    assert "only 33% of those steps" in maps(data).attrs["gridsolar_warnings"]


@pytest.mark.parametrize("step", ["2h", "3h", "1D", "MS"])
def test_the_last_stamp_alone_makes_no_step(maps, step):
    known, hours = june()
    result = maps(resampled(stamped_at_the_end(hours), step), planes=PLANES)
    assert "2015-07" not in result.monthly.time.dt.strftime("%Y-%m")
    assert_right(result, known, 0.1 if "h" in step else None)


def test_empty_steps_have_no_bounds(maps, tmp_path):
    known, hours = june()
    means = resampled(stamped_at_the_end(hours), "3h")
    means = means.where(means.time.dt.day != 9)
    assert means.time_bnds.isnull().any()
    steady_weather(means).assign(time_bnds=means.time_bnds).to_netcdf(path := tmp_path / "air.nc")
    found = maps(means, pv={}, weather={"files": path}).monthly
    np.testing.assert_allclose(found.ghi[0], known.sums().ghi.item(), rtol=0.03)
    assert 0.9 < found.coverage_pvout.min() < 0.98


def test_half_a_month_within_averaged_bounds_is_a_gap(maps):
    hours = with_bounds(sky("2015-04-01", 3)).sel(time=slice("2015-04", "2015-06-15"))
    found = maps(resampled(hours, "MS")).monthly.ghi.isel(lat=0, lon=0).dropna("time")
    assert found.time.dt.month.values.tolist() == [4, 5]
    with pytest.raises(gridsolar.InputError, match="none of its steps of 1MS is whole"):
        maps(resampled(hours.sel(time=slice("2015-05-15", None)), "MS"))


def by_month(data, step="MS"):
    return [resampled(one, step) for _, one in data.groupby("time.month")]


@pytest.mark.parametrize("last", ["2015-06-12", "2015-06-01 00:00"])
def test_a_part_of_a_month_alone_in_its_file(maps, last):
    hours = with_bounds(sky("2015-04-01", 3)).sel(time=slice("2015-04", last))
    result = maps(*by_month(hours.assign_attrs(frequency="1hr")))
    np.testing.assert_allclose(
        result.monthly.ghi[:, 0, 0], hours.rsds.resample(time="MS").sum()[:2, 0, 0] / 1000, 1e-5
    )
    assert "steps at 2015-06-01 00:00 lack some of their parts" in result.gridsolar_warnings


def test_days_that_are_a_month_apart_are_pointed_out(cli):
    known = sky("2015-04-01", 3)
    months = known.dataset(known.means("MS"), ("rsds",)).sel(time=slice("2015-04", "2015-06"))
    for index in range(3):
        months.isel(time=[index]).assign_attrs(frequency="day").to_netcdf(f"{index}.nc")
    assert 'set input.step = "1MS"' in cli("inspect", "0.nc", "1.nc", "2.nc").err


def test_a_year_that_ncra_has_averaged_is_no_month(maps):
    year = june()[1].isel(time=[0]).assign_attrs(frequency="mon")
    year["time_bnds"] = ("time", "bnds"), np.array([["2015-06-16T12", "2015-07-16T22"]], "M8[ns]")
    year["time"] = year.time.copy(data=year.time_bnds.values[:, 0])
    with pytest.raises(gridsolar.InputError, match="of no calendar month"):
        maps(year)


def test_months_of_albedo_may_lack_some_days(maps, tmp_path):
    hours = with_bounds(sky("2015-04-01", 2)).sel(time=slice("2015-04", "2015-05"))
    albedo = hours.drop_vars("rsds").assign(albedo=(0.6 + 0 * hours.rsds).assign_attrs(units="1"))
    months = resampled(albedo.sel(time=albedo.time.dt.day > 8), "MS")
    months.to_netcdf(path := tmp_path / "albedo.nc")
    found, right = (maps(hours, model={"albedo": one}).monthly.gti_tilted for one in (path, 0.6))
    np.testing.assert_allclose(found, right, rtol=1e-5)


@pytest.mark.parametrize(("count", "width"), [(3, 1), (4, 0), (6, 1), (6, 2), (24, 0)])
def test_means_by_ncra_lie_around_their_bounds(maps, count, width):
    """It averages the stamps too, marks the bounds, and rounds them if they are integers."""
    known, hours = june()
    means = resampled(hours, f"{count}h")
    middles, half = means.time + pd.Timedelta(hours=count / 2), pd.Timedelta(hours=width / 2)
    bounds = np.stack([middles - half, middles + half], 1)
    means["time_bnds"] = ("time", "bnds"), bounds, {"cell_methods": "time: mean"}
    means["time"] = means.time.copy(data=middles - pd.Timedelta("30min"))
    assert_right(maps(means, planes=PLANES), known, 0.12 if count < 24 else None)


def test_keys_for_means_within_bounds_settle_them(maps):
    hours = with_bounds(sky("2015-03-01", 1, 52, 8)).sel(time="2015-03")
    hours.rsds.values *= 1 - 0.03 * (hours.time.dt.hour.values[:, None, None] - 12)  # cloudy dusks
    pairs = resampled(hours, "2h")
    pairs["time"] = pairs.time.copy(data=pairs.time_bnds.values[:, 0])
    with pytest.raises(gridsolar.InputError) as caught:
        maps(pairs, planes=PLANES)
    keys = {"step": "2h", "stamp": "start", "units": "W m-2", "utc_offset_hours": 0.5}
    assert '"start", input.units = "W m-2", input.utc_offset_hours = 0.5)' in str(caught.value)
    found, right = maps(pairs, planes=PLANES, input=keys), maps(hours, planes=PLANES)
    np.testing.assert_allclose(found.monthly.gti_east, right.monthly.gti_east, rtol=0.04)


def steady_weather(hours):
    return hours.drop_vars("rsds").assign(tas=(30 + 0 * hours.rsds).assign_attrs(units="degC"))


@pytest.mark.parametrize("step", ["1D", "MS"])
@pytest.mark.parametrize("maker", ["xarray", "cdo"])
@pytest.mark.parametrize("stamp", ["start", "end"])
def test_one_month_of_weather_in_days_or_as_one(maps, tmp_path, step, maker, stamp):
    hours = june()[1]
    weather = steady_weather(stamped_at_the_end(hours) if stamp == "end" else hours)
    weather["tas"] = weather.tas.where(weather.time.dt.month == 6, 10)
    means = resampled(weather, step)
    if maker == "cdo":
        bounds = weather.time_bnds.resample(time=step)
        means.time_bnds.values = np.stack([bounds.first()[:, 0], bounds.last()[:, 1]], 1)
    means.to_netcdf(path := tmp_path / "weather.nc")
    found, right = (
        maps(hours, pv={}, weather=one).monthly.pvout_tilted
        for one in ({"files": path, "temp_range": 0}, {"temp_air": 30})
    )
    np.testing.assert_allclose(found, right, rtol=0.001)


def test_weather_of_one_date_needs_bounds_or_no_time(maps, tmp_path):
    hours = june()[1]
    weather = steady_weather(hours).drop_vars("time_bnds").isel(time=[0])
    weather.to_netcdf(path := tmp_path / "weather.nc")
    with pytest.raises(gridsolar.InputError, match=r"only one date.*drop the time coordinate"):
        maps(hours, pv={}, weather={"files": path})
    weather.isel(time=0, drop=True).to_netcdf(path)
    assert maps(hours, pv={}, weather={"files": path}).monthly.pvout_tilted.min() > 50


def test_averaged_bounds_still_place_the_weather(maps, tmp_path):
    data = with_bounds(sky("2015-04-01", 1))
    hours = (data.time.dt.hour + 0.5) * xr.ones_like(data.rsds)
    weather = data.drop_vars("rsds").assign(tas=20 + 15 * np.sin(hours / 12 * np.pi))
    weather.tas.attrs["units"] = "degC"

    def yields(weather):
        weather.to_netcdf(path := tmp_path / f"{weather.time.size}.nc")
        return maps(data, pv={}, weather={"files": path}).monthly.pvout_tilted

    np.testing.assert_allclose(yields(resampled(weather, "3h")), yields(weather), rtol=0.003)


def test_averaged_bounds_still_place_the_albedo(maps, tmp_path):
    data = with_bounds(sky("2015-04-01", 1))
    snow = 0.2 + 0.6 * ((data.time.dt.day - 1) // 2 % 2) * xr.ones_like(data.rsds)
    hours = data.drop_vars("rsds").assign(albedo=snow.assign_attrs(units="1"))
    pairs = resampled(hours, "2D")
    pairs["time"] = pairs.time.copy(data=pairs.time.values + np.timedelta64(2, "D"))

    def wall(albedo):
        albedo.to_netcdf(path := tmp_path / f"{albedo.time.size}.nc")
        tables = {"planes": {"wall": {"tilt": 90}}, "output": {"periods": ["daily"]}}
        return maps(data, model={"albedo": path}, **tables).daily.gti_wall

    np.testing.assert_allclose(wall(pairs), wall(hours), rtol=1e-4)


@pytest.mark.parametrize(("units", "factor"), [("W h m-2", 1), ("MJ m-2", 0.0036)])
def test_the_range_of_quarter_hours_voids_no_month(maps, units, factor):
    known = sky("2015-04-01", 3)
    months = (
        known.cams()
        .resample(time="MS", closed="right")
        .sum()
        .sel(time=slice("2015-04-01", "2015-06"))
    )
    months = months[["global_horizontal_irradiation"]] * factor
    for variable in months.values():
        variable.attrs = {"units": units, "valid_range": np.array([0.0, 253.0])}
    found = maps(months).monthly.ghi.isel(lat=0, lon=0)
    np.testing.assert_allclose(
        found, months.global_horizontal_irradiation[:, 0, 0] / factor / 1000, rtol=1e-5
    )


@pytest.mark.parametrize(("scale", "is_named"), [(4.8, True), (1.0, False)])
def test_months_in_coarse_steps_are_pointed_out(maps, scale, is_named):
    known = sky("2015-04-01", 3)
    months = known.dataset(known.means("MS"), ("ghi",))
    months.ghi.encoding = {"dtype": "u1", "scale_factor": scale, "_FillValue": 255}
    assert ("-b F32" in maps(months).attrs["gridsolar_warnings"]) == is_named


@pytest.mark.parametrize(
    ("operator", "place"), [("fldmean", {"lat": [0], "lon": [0]}), ("zonmean", {"lon": [0]})]
)
def test_an_area_mean_by_cdo_is_not_at_zero_degrees(maps, operator, place):
    known = sky("2015-04-01", 3)
    days = like_cdo(known.era5(), "1D", "sum").isel(lat=[0], lon=[0])
    days.attrs["history"] = f"cdo -{operator} -daysum in.nc out.nc"
    with pytest.raises(gridsolar.InputError, match=f"{operator} made it, and left it at 0°"):
        maps(days.assign_coords({name: days[name].copy(data=at) for name, at in place.items()}))
    assert_right(maps(days), known)


def test_renamed_era5_is_still_made_of_hours(maps):
    known = sky("2015-04-01", 3)
    data = known.era5()[["ssrd"]].rename(ssrd="ghi")
    data.ghi.attrs |= {"GRIB_cfVarName": "ssrd", "GRIB_stepType": "accum"}
    assert_right(maps(data.resample(time="3h").mean(keep_attrs=True), planes=PLANES), known, 0.1)


@pytest.mark.parametrize("units", ["J m**-2", "W m-2"])
def test_a_clear_skys_mean_of_running_totals_is_no_dull_ones_sum(maps, units):
    known = sky("2015-05-01", 2, 30, 25, dullest=0.9).times(1.1)
    days = known.totals()[["ssrd"]].resample(time="1D").mean().sel(time=slice("2015-05", "2015-06"))
    days["ssrd"] = (days.ssrd / (86_400 if units == "W m-2" else 1)).assign_attrs(units=units)
    with pytest.raises(gridsolar.InputError, match="as in the daily mean of running totals"):
        maps(days)


def test_a_dull_skys_daily_sums_need_only_their_key(maps):
    known = sky("2015-05-01", 2, 30, 25).times(0.7)
    days = known.dataset(known.means("1D") * 86_400, ("ssrd",), "J m**-2")
    with pytest.raises(gridsolar.InputError, match='stamp = "start"'):
        maps(days)
    assert_right(maps(days, input={"stamp": "start"}), known)
