"""Time as xarray, cdo and forecasts leave it."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
import skies
import xarray as xr
from grib_files import write_grib
from known_sky import GHI, PLANES, like_cdo, sky

import gridsolar


@pytest.fixture
def known():
    return sky("2015-04-01", 3)


@pytest.fixture
def reads(maps, known):
    """The months' GHI is right, and so is the time of day; returns the store."""

    def check(data, rtol=1e-3, plane_rtol=0.05, known=known, **keys):
        result = maps(data, input=keys, planes=PLANES, output={"periods": ["monthly"]})
        right = known.sums()
        found = result.monthly.to_dataset().reindex(time=right.index).isel(lat=0, lon=0)
        np.testing.assert_allclose(found.ghi, right.ghi, rtol=rtol)
        np.testing.assert_allclose(
            found.gti_east / found.gti_west, right.gti_east / right.gti_west, rtol=plane_rtol
        )
        return result

    return check


def detected(result):
    return json.loads(result.attrs["gridsolar_config"])["input"]


@pytest.mark.parametrize("how", ["mean", "sum"])
@pytest.mark.parametrize(
    ("product", "step", "side"),
    [
        ("sarah", "1h", "left"),
        ("sarah", "1h", "right"),
        ("era5", "2h", "right"),
        ("era5", "3h", "left"),
        ("merra2", "3h", "left"),
        ("cams", "1h", "right"),
    ],
)
def test_resampled_by_xarray(reads, known, product, step, side, how):
    data = getattr(getattr(known, product)().resample(time=step, closed=side, label=side), how)(
        keep_attrs=True
    )
    result = reads(data, 0.003)
    is_as_stated = (product, how) == ("cams", "sum")
    assert is_as_stated or "which fits the sun" in result.attrs["gridsolar_warnings"]
    # What was detected is stored as keys that give the same again.
    keys = detected(result)
    del keys["files"]
    skies.assert_same(reads(data, 0.003, **keys), result)


@pytest.mark.parametrize("how", ["mean", "sum"])
@pytest.mark.parametrize(
    ("product", "step"),
    [
        ("sarah", "1h"),
        ("era5", 3),
        ("era5", 2),
        ("merra2", 3),
        ("sarah", 4),
        ("sarah", "1D"),
        ("era5", "1D"),
        ("era5", "1MS"),
    ],
)
def test_resampled_by_cdo(reads, known, product, step, how):
    result = reads(
        like_cdo(getattr(known, product)(), step, how),
        0.004,
        0.1 if step in ("1D", "1MS") else 0.05,
    )
    assert (detected(result)["scan_delay"] == "seviri") == (step in ("1h", 4))


@pytest.mark.parametrize("step", ["1h", 1])
@pytest.mark.parametrize("product", ["era5", "totals", "merra2"])
def test_cdos_mean_of_one_step_is_that_step(reads, known, product, step):
    data = getattr(known, product)()
    result = reads(like_cdo(data, step, "mean"))
    assert detected(result)["stamp"] == ("center" if product == "merra2" else "end")


def test_quarter_hours_that_were_summed_to_hours_and_then_again(reads, known):
    hours = known.cams().resample(time="1h", closed="right", label="right").sum(keep_attrs=True)
    reads(hours.coarsen(time=3).sum(keep_attrs=True), 0.003)
    with pytest.raises(gridsolar.InputError, match="'W h m-2 h-1'"):
        reads(means := hours.coarsen(time=6).mean(keep_attrs=True))
    reads(means, 0.003, units="W h m-2 h-1")


@pytest.mark.parametrize(
    ("product", "chain"),
    [
        ("sarah", {"hourmean": "1h", "daysum": "1D"}),
        ("sarah", {"hoursum": "1h", "monmean": "1MS"}),
        ("sarah", {"daysum": "1D", "monmean": "1MS"}),
        ("cams", {"timselsum,4": 4, "timselmean,3": 3}),
        ("era5", {"timselsum,3": 3, "daymean": "1D"}),
        ("era5", {"daymean": "1D", "monsum": "1MS"}),
    ],
)
def test_a_mean_and_a_sum_by_cdo_are_advised_their_units(reads, known, product, chain):
    data = getattr(known, product)()
    for operator, step in chain.items():
        data = like_cdo(data, step, "sum" if "sum" in operator else "mean")
    data.attrs["history"] = f"cdo -{' -'.join(reversed(chain))} in.nc out.nc"
    with pytest.raises(gridsolar.InputError, match="both a mean and a sum") as refusal:
        reads(data)
    reads(data, 0.004, 0.1, units=re.search('input.units = "(.*?)"', str(refusal.value))[1])


def test_a_month_that_begins_a_step_late_does_not_halve_cdos_first_steps(reads):
    known = sky("2015-04-01")
    data = known.cams().sel(time=slice("2015-04-01 00:15", "2015-04-30"))
    data = like_cdo(like_cdo(data, "1h", "mean").drop_vars("time_bnds"), "1MS", "sum")
    data.attrs["history"] = "cdo monsum -hourmean in.nc out.nc"
    with pytest.raises(gridsolar.InputError, match='"4 W h m-2", if it began with steps of 15min'):
        reads(data, known=known)
    reads(data, 0.004, 0.1, known, units="4 W h m-2")


def test_a_dull_month_that_begins_a_step_late_is_not_doubled(reads):
    known = sky("2015-12-01", clearest=0.4)
    data = like_cdo(known.sarah().sel(time=slice("2015-12-01 00:30", "2015-12-31")), "1MS", "sum")
    with pytest.raises(gridsolar.InputError, match=r'\(1800 s\)" for steps of 30min'):
        reads(data, known=known)
    reads(data, 0.004, 0.2, known, units="W m-2 (1800 s)")


@pytest.mark.parametrize("chain", [{"daysum": "1D", "monmean": "1MS"}, {"monmean": "1MS"}])
def test_cdos_months_of_running_totals_are_refused(reads, known, chain):
    data = known.totals()[["ssrd"]].sel(time=slice("2015-04", "2015-06"))
    for operator, step in chain.items():
        data = like_cdo(data, step, operator[3:])
    data.attrs["history"] = f"cdo -{' -'.join(reversed(chain))} in.nc out.nc"
    with pytest.raises(gridsolar.InputError, match=r"too large.*running totals"):
        reads(data.isel(lat=[0], lon=[0]))


def test_a_sum_of_hourly_means_is_not_taken_for_one_of_half_hours(reads, known):
    hours = known.sarah().resample(time="1h").mean(keep_attrs=True)
    sums = hours.resample(time="3h").sum(keep_attrs=True)
    with pytest.raises(gridsolar.InputError, match="3600 for hours"):
        reads(sums)
    reads(sums, 0.004, 0.1, units="W m-2 (3600 s)", stamp="start", utc_offset_hours=0.25)


@pytest.mark.parametrize(("product", "step"), [("sarah", "1h"), ("sarah", "2h"), ("era5", "2h")])
def test_means_under_a_very_clear_sky_are_not_a_dull_ones_sums(maps, product, step):
    known = sky("2015-05-01", 1, 37, 10, dullest=0.7).times(1.14)
    side = "right" if product == "era5" else "left"
    steps = getattr(known, product)().resample(time=step, closed=side, label=side)
    ghi = maps(steps.mean(keep_attrs=True)).monthly.ghi.sel(time="2015-05")
    np.testing.assert_allclose(ghi, known.sums().ghi.item(), rtol=0.004)


def test_a_dull_winters_means_are_not_half_of_a_reading_at_other_times(maps):
    known = sky("2015-12-01", 1, 55.8, 12.5).times(0.9)
    means = known.era5()[["ssrd"]].resample(time="3h").mean(keep_attrs=True)
    ghi = maps(means).monthly.ghi.sel(time="2015-12")
    np.testing.assert_allclose(ghi, known.sums().ghi.item(), rtol=0.004)


def test_a_few_very_clear_days_could_be_dull_ones_summed(reads):
    known = sky("2015-05-01", 1, 37, 10, dullest=0.7).times(1.14)
    data = known.sarah().sel(time=slice("2015-05-01", "2015-05-12"))
    with pytest.raises(gridsolar.InputError, match="a clear sky's means over 2h or a dull"):
        reads(data.resample(time="2h").mean(keep_attrs=True))


def test_a_dull_months_sums_are_not_a_clear_ones_means(reads):
    known = sky("2015-05-01", 1, 37, 10, clearest=0.6).times(0.97)
    with pytest.raises(gridsolar.InputError, match="the sun does not tell how"):
        reads(known.sarah().resample(time="1h").sum(keep_attrs=True), known=known)


def test_a_mean_of_hourly_sums_of_half_hours_is_advised_its_units(reads, known):
    hours = known.sarah().resample(time="1h").sum(keep_attrs=True)
    means = hours.resample(time="3h").mean(keep_attrs=True)
    with pytest.raises(gridsolar.InputError, match=r"too large for means.*'0.5 W m-2'"):
        reads(means)
    reads(means, 0.004, 0.1, units="0.5 W m-2", stamp="start", utc_offset_hours=0.25)


def test_instants_that_were_added_up_to_energies(reads, known):
    hours = known.sarah().resample(time="1h").mean(keep_attrs=True)
    for variable in hours.values():
        variable.attrs["units"] = "Wh m-2"
    reads(hours, 0.003)


def test_twice_a_dull_winter_shows_on_its_few_clear_days(reads):
    known = sky("2015-12-01", 1, 55, 12, clearest=0.3)
    data = known.sarah()[["SIS"]].sel(time="2015-12")
    is_clear = data.time.dt.day.isin([4, 12, 20])
    # A clear day at Roskilde has a clearness of 0.58 in January.
    clear = 1.5 * sky("2015-12-01", 1, 55, 12, dullest=1).sarah().SIS
    data["SIS"] = data.SIS.where(~is_clear, clear)
    hours = data.resample(time="1h").sum(keep_attrs=True)
    with pytest.raises(gridsolar.InputError, match=r"3 of 31 days.*'0.5 W m-2'"):
        reads(hours.resample(time="1D").mean(keep_attrs=True), known=known)


def test_a_daily_sum_of_hourly_means_is_not_taken_for_one_of_quarter_hours(reads, known):
    hours = known.cams().resample(time="1h").mean(keep_attrs=True)
    days = hours.resample(time="1D").sum(keep_attrs=True)
    with pytest.raises(gridsolar.InputError, match=r"clearest day.*'4 Wh m-2'"):
        reads(days)
    reads(days, 0.004, 0.1, units="4 Wh m-2")


def test_cdos_bounds_settle_the_time_though_the_sun_settles_the_units(reads):
    known = sky("2015-10-01", 2, 52, 10)
    hours = known.cams().resample(time="1h", closed="right", label="right").sum(keep_attrs=True)
    result = reads(like_cdo(hours, 4, "mean"), 0.004, 0.1, known)
    assert "to within" not in result.attrs["gridsolar_warnings"]


@pytest.mark.parametrize("count", [2, 6])
def test_cdo_cuts_its_stamps_to_the_whole_hours_of_old_era5(reads, known, count):
    data = like_cdo(known.era5(), count, "mean")
    data = data.assign_coords(time=data.time.copy(data=data.indexes["time"].floor("h")))
    data.time.encoding["units"] = "hours since 1900-01-01"
    keys = detected(result := reads(data, 0.004, 0.1))
    del keys["files"]
    again = reads(data, 0.004, 0.1, **keys)
    np.testing.assert_allclose(again.monthly.gti_east, result.monthly.gti_east, rtol=1e-3)


@pytest.mark.skipif(not shutil.which("cdo"), reason="cdo is not installed")
@pytest.mark.parametrize(
    ("operator", "step", "how"),
    [
        ("hourmean", "1h", "mean"),
        ("timselsum,5", 5, "sum"),
        ("daymax", "1D", "max"),
        ("monmean", "1MS", "mean"),
    ],
)
def test_the_imitation_of_cdo_is_true(tmp_path, known, operator, step, how):
    data = known.sarah().isel(time=slice(7, -10))
    data.time.encoding = {"units": "seconds since 2000-01-01", "dtype": "f8"}
    data.to_netcdf(tmp_path / "in.nc")
    subprocess.run(["cdo", "-s", operator, "in.nc", "out.nc"], cwd=tmp_path, check=True)
    real, imitation = xr.load_dataset(tmp_path / "out.nc"), like_cdo(data, step, how)
    np.testing.assert_array_equal(real.time_bnds, imitation.time_bnds)
    np.testing.assert_array_equal(real.time, imitation.time)
    np.testing.assert_allclose(real.SIS, imitation.SIS, rtol=1e-5)
    assert imitation.attrs.get("history", "")[4:].partition(" ")[0] in real.history
    assert real.SIS.attrs.get("cell_methods") == imitation.SIS.attrs.get("cell_methods")


@pytest.mark.parametrize("how", ["mean", "sum"])
def test_cdos_days_and_months_that_are_not_whole(maps, known, how):
    data = known.era5().sel(time=slice("2015-04-01 13:00", "2015-06-10 21:00"))
    days = maps(like_cdo(data, "1D", how), output={"periods": ["daily"]}).daily.ghi[:, 0, 0]
    assert days[0].isnull()  # It lacks its morning; the last day lacks only some of its night.
    np.testing.assert_allclose(days[1:], known.sums("1D").ghi[1 : len(days)], rtol=1e-3)
    months = maps(like_cdo(data, "1MS", how)).monthly.ghi[:, 0, 0]
    np.testing.assert_allclose(months, [*known.sums().ghi[:2], np.nan], rtol=0.02)


def test_what_gives_no_sum_is_refused_for_its_true_cause(refused, known):
    data = known.sarah()
    for changed, words in (
        (like_cdo(data, "1D", "max"), "the maximum in each step"),
        (
            like_cdo(data.sel(time=data.time.dt.hour.isin(range(4, 20))), "1D", "mean"),
            "15.5 hours of each day",
        ),
        (data.sel(time=data.time.dt.strftime("%H%M") == "0800"), "Single steps give no sum"),
    ):
        changed.to_netcdf("in.nc")
        assert words in refused("run", "in.nc", "-o", "out.zarr")


def test_a_second_axis_of_time_is_not_to_be_selected_from(refused, known):
    hours = known.era5().ssrd.coarsen(time=24).construct(time=("time", "hour"))
    hours.assign_coords(time=hours.time.values[:, 0]).to_netcdf("in.nc")
    assert "do not select one" in refused("run", "in.nc", "-o", "a.zarr", "--set=input.step=1D")


@pytest.mark.parametrize(
    ("shift", "stamp"), [("0min", "start"), ("30min", "center"), ("1h", "end")]
)
def test_the_sun_tells_where_a_stamp_sits(reads, known, shift, stamp):
    data = known.unnamed()
    data.light.attrs["cell_methods"] = "time: mean"
    result = reads(data.assign_coords(time=data.time + pd.Timedelta(shift)))
    assert detected(result)["stamp"] == stamp


def test_a_scan_delay_that_nothing_tells_of(reads, maps, known):
    data = known.sarah().rename(SIS="ghi", SID="bhi").drop_attrs(deep=False)
    with pytest.raises(gridsolar.InputError, match=r"planes.east: .* within 15 min"):
        reads(data)
    result = maps(data, planes={"south": {"tilt": 60}, "tracker": {"mount": "single_axis"}})
    assert "to within 15 min" in result.attrs["gridsolar_warnings"]
    np.testing.assert_allclose(result.monthly.ghi[:, 0, 0], known.sums().ghi, rtol=0.003)


@pytest.mark.parametrize(
    ("restart", "step", "offset", "hours"),
    [
        ("1D", "1h", "0h", [0]),
        ("12h", "3h", "0h", [0, 12]),
        ("12h", "1h", "6h", [6, 18]),
        ("1D", "1h", "9h", [9]),
        ("1000D", "1h", "0h", []),
    ],
)
def test_totals_that_restart_at_any_hours(reads, known, restart, step, offset, hours):
    data = known.totals(restart, step, offset)
    if hours:
        assert detected(reads(data))["restart_hours"] == hours
    else:  # float32 cannot hold such totals, and the first hour has nothing before it.
        sums = known.era5().astype(float).cumsum("time", keep_attrs=True)
        assert detected(reads(sums.assign_coords(time=data.time)))["restart_hours"] == []


def test_totals_at_a_few_hours_of_each_day(reads, known):
    data = known.totals()
    reads(data.sel(time=data.time.dt.hour.isin([0, 7, 9, 12, 17])), plane_rtol=0.06)


def test_running_means_at_steps_that_lengthen(reads, known):
    hours = known.means()
    means = hours.groupby(hours.index.floor("6h")).expanding().mean().droplevel(0)
    data = known.dataset(means.round(-1), ["dswrf"], shift="1h")
    result = reads(data.sel(time=(data.time.dt.month == 4) | (data.time.dt.hour % 3 == 0)), 0.01)
    assert (detected(result)["accumulation"], detected(result)["product"]) == ("mean", "noaa")


def test_the_keys_for_an_accumulation_win(reads, refused, known):
    data = known.totals("12h", "3h").rename(ssrd="ghi", fdir="bhi")
    result = reads(data, accumulation="total", restart_hours=[12, 0])
    assert "do not settle" not in result.attrs["gridsolar_warnings"]
    keys = ("--set=input.accumulation=none", "--set=input.stamp=end")
    assert "sun" in refused("run", "input0.nc", "-o", "out.zarr", *keys)


@pytest.mark.parametrize("kind", ["hours", "totals", "overlapping"])
def test_forecasts_by_run_and_step(reads, known, kind):
    hours = known.era5().ssrd
    length = 24 if kind == "overlapping" else 12
    values = np.lib.stride_tricks.sliding_window_view(
        np.pad(hours.values, ((0, length - 12), (0, 0), (0, 0))), length, 0
    )[::12].copy()
    values[..., 12:] *= 0.5  # An older run is no longer to be believed.
    if kind != "hours":
        values = values.cumsum(axis=-1)
    axes = {
        "time": hours.time.values[::12] - np.timedelta64(1, "h"),
        "step": pd.to_timedelta(np.arange(length) + 1, "h"),
    }
    data = xr.Dataset(
        {"ssrd": (("time", "lat", "lon", "step"), values, hours.attrs)},
        axes | {"lat": hours.lat, "lon": hours.lon},
    )
    reads(data)


@pytest.mark.parametrize("step", ["1D", "1MS"])
@pytest.mark.parametrize("zone", ["+01:00", "+9:30", "-06:00"])
def test_days_and_months_on_a_local_clock(maps, known, step, zone):
    data = known.dataset(known.means(step), ["ghi"])
    days = (data.indexes["time"] - pd.Timestamp("2015")).days
    local = data.assign_coords(
        time=("time", days, {"units": f"days since 2015-01-01 00:00:00 {zone}"})
    )
    skies.assert_same(maps(local), maps(data))


def test_months_whose_local_midnight_has_become_utc(maps, refused, known):
    year = skies.means("2021-01-01", 365, [50], [10], "1MS")
    early = year.assign_coords(time=year.time - pd.Timedelta("1h"))
    skies.assert_same(maps(early), maps(year))
    early.isel(time=slice(5, 8)).to_netcdf("in.nc")
    key, hours = re.search(
        r"input.(utc_offset_hours) = (\S+);", refused("run", "in.nc", "-o", "a.zarr")
    ).groups()
    skies.assert_same(
        maps(early.isel(time=slice(5, 8)), input={key: hours}), maps(year.isel(time=slice(5, 8)))
    )


@pytest.mark.parametrize(
    ("step", "form", "kind"),
    [
        ("1D", "%Y%m%d", "i4"),
        ("1MS", "%Y%m%d", "i8"),
        ("1MS", "%Y%m", "f8"),
        ("1h", "%Y%m%d%H", "i8"),
        ("1h", "%Y-%m-%dT%H:%M:%SZ", "U20"),
    ],
)
def test_dates_as_numbers_or_text(maps, known, step, form, kind):
    data = known.dataset(known.means(step), ["ghi"])
    labelled = data.assign_coords(time=data.time.dt.strftime(form).values.astype(kind)).rename(
        time="date"
    )
    skies.assert_same(
        maps(labelled, input={"stamp": "start"}), maps(data, input={"stamp": "start"})
    )


@pytest.mark.parametrize(
    ("step", "words"), [("1MS", "Monthly mean of daily values"), ("1D", "daily mean")]
)
def test_a_step_that_only_the_long_name_tells(maps, known, step, words):
    data = known.dataset(known.means(step)[:1], ["ghi"])
    data.ghi.attrs["long_name"] = words
    assert detected(maps(data))["step"] == step


def test_months_that_are_labelled_with_the_next(maps, refused):
    year = skies.means("2021-01-01", 365, [50], [10], "1MS")
    late = year.assign_coords(time=year.indexes["time"] + pd.DateOffset(months=1))
    late.to_netcdf("in.nc")
    assert "Set input.stamp to end" in refused("run", "in.nc", "-o", "a.zarr")
    skies.assert_same(maps(late, input={"stamp": "end"}), maps(year))


def test_monthly_sums_on_a_clock_with_summer_time(maps):
    year = skies.means("2021-01-01", 365, [50], [10], "1MS")
    days = year.time.dt.days_in_month
    sums = (year.ghi * 86400 * days).assign_attrs(units="J m**-2").to_dataset(name="ssrd")
    sums["time"] = year.indexes["time"].tz_localize("Europe/Berlin").tz_convert(None)
    for keys in ({}, {"utc_offset_hours": -1}):
        skies.assert_same(maps(sums, input=keys), maps(year), 1e-5)


def test_daylight_saving_time_is_named_and_never_averaged(maps, refused):
    hours = skies.means("2021-01-01", 365, [50], [10])
    local = hours.indexes["time"].tz_localize("UTC").tz_convert("Europe/Berlin").tz_localize(None)
    hours.assign_coords(time=local).drop_duplicates("time").to_netcdf("in.nc")
    assert "daylight saving time" in refused(
        "run", "in.nc", "-o", "a.zarr", "--set=input.stamp=start"
    )
    summer = maps(
        xr.load_dataset("in.nc"), input={"stamp": "start", "utc_offset_hours": 2}
    ).monthly.ghi[:, 0, 0]
    assert summer.time[summer.notnull()].dt.month.values.tolist() == [4, 5, 6, 7, 8, 9, 10]


def test_era5_lands_totals_at_midnight_end_their_day(reads, known):
    data = known.totals()[["ssrd"]]
    data = data.sel(time=data.time.dt.hour == 0)
    reads(data.assign_coords(expver=("time", ["0001"] * data.time.size)), plane_rtol=0.1)
    reads(data, plane_rtol=0.1, accumulation="total")


def test_chains_whose_factor_cannot_be_told_are_refused(refused):
    year = skies.means("2021-01-01", 365, [50], [10])
    joules = (year.ghi * 3600).assign_attrs(units="J m**-2").to_dataset(name="ssrd")
    for data, words in (
        (like_cdo(like_cdo(year, "1D", "sum"), "1MS", "mean"), "'W m-2 (N s) day-1'"),
        (like_cdo(like_cdo(joules, "1D", "mean"), "1MS", "sum"), "input.units"),
        (like_cdo(like_cdo(joules, 3, "mean"), "1D", "sum"), "input.units"),
        (
            like_cdo(joules.sel(time=joules.time.dt.hour.isin(range(6, 19))), "1MS", "mean"),
            "some hours",
        ),
        (
            like_cdo(year, "1D", "mean")
            .drop_attrs(deep=False)
            .assign(ghi=year.ghi.resample(time="1D").std(keep_attrs=True).variable)
            .assign_attrs(history="cdo daystd in out"),
            "standard deviation",
        ),
    ):
        data.to_netcdf("in.nc")
        assert words in refused("run", "in.nc", "-o", "a.zarr")


def test_given_units_mean_what_they_say(maps, known):
    totals = known.dataset(known.sums(), ["ssrd"], "")
    result = maps(totals, input={"step": "1MS", "units": "kWh m-2"})
    np.testing.assert_allclose(result.monthly.ghi[:, 0, 0], known.sums().ghi, rtol=1e-5)


def test_the_keys_that_a_refusal_offers_work(maps, refused, known):
    means = (known.unnamed()[["light"]] * 3600).resample(time="3h").mean()
    means.light.attrs = {"units": "J m-2", "standard_name": GHI}
    means.to_netcdf("in.nc")
    message = refused("run", "in.nc", "-o", "a.zarr")
    keys = {"units": re.search("hourly sums in '([^']+)'", message)[1]}
    np.testing.assert_allclose(
        maps(means, input=keys).monthly.ghi[:, 0, 0], known.sums().ghi, rtol=1e-5
    )


def test_grib_whose_ranges_cdo_has_rewritten(maps, known, tmp_path):
    data = known.era5()[["ssrd"]].isel(time=slice(72))
    run = data.indexes["time"][0] - pd.Timedelta("7h")
    files = write_grib(
        tmp_path / "in.grib", data, steps=lambda time: (run, 6, (time - run) // pd.Timedelta("1h"))
    )
    with pytest.raises(gridsolar.InputError, match="Repeat the cdo command with -f nc"):
        maps(files)


@pytest.mark.parametrize("count", [1, 5])
def test_grib_whose_ranges_begin_at_the_origin_of_netcdf(maps, known, tmp_path, count):
    days, origin = known.era5()[["ssrd"]].resample(time="1D").sum(), pd.Timestamp("1970")
    files = write_grib(
        tmp_path / "in.grib",
        days.isel(time=slice(count)),
        edition=2,
        steps=lambda time: (origin, 0, (time - origin) // pd.Timedelta("1h")),
    )
    with pytest.raises(gridsolar.InputError, match="Repeat the cdo command with -f nc"):
        maps(files)


def test_single_hours_in_the_ranges_of_totals(maps, known, tmp_path):
    data = known.era5()[["ssrd"]].isel(time=slice(240))
    run = data.indexes["time"][0] - pd.Timedelta("1h")
    files = write_grib(
        tmp_path / "in.grib", data, steps=lambda time: (run, 0, (time - run) // pd.Timedelta("1h"))
    )
    with pytest.raises(gridsolar.InputError, match=r"negative light.*as it was downloaded"):
        maps(files)


def test_lopsided_sums_are_refused_with_keys_that_work(maps):
    known = sky("2015-12-01", 1, 24, 10)
    sums = known.merra2().resample(time="6h").sum(keep_attrs=True)
    sums["SWGDN"] = sums.SWGDN.where(sums.time.dt.hour > 0, 0.3 * sums.SWGDN)
    with pytest.raises(gridsolar.InputError, match="best as sums over 6h") as caught:
        maps(sums)
    keys = dict(re.findall(r'input.(\w+) = "([^"]+)"', str(caught.value)))
    np.testing.assert_allclose(maps(sums, input=keys).monthly.ghi[:, 0, 0], known.sums().ghi, 0.002)


def test_means_that_may_be_every_second_hour_serve_no_wall(maps):
    hours = sky("2015-06-01", 1, 50, 0).era5()[["ssrd"]]
    hours.ssrd.values *= 1 - 0.02 * (hours.time.dt.hour.values[:, None, None] - 12)  # cloudy dusks
    means = hours.resample(time="2h", closed="right", label="right").mean(keep_attrs=True)
    assert "may as well hold means over 2h" in maps(means).attrs["gridsolar_warnings"]
    with pytest.raises(gridsolar.InputError, match=r'within 30 min.*input.step = "2h"'):
        maps(means, planes=PLANES)


@pytest.mark.skipif(not shutil.which("cdo"), reason="cdo is not installed")
@pytest.mark.slow
def test_grib_that_cdo_has_cut_to_one_point(maps, known, tmp_path):
    write_grib(tmp_path / "in.grib", known.era5()[["ssrd"]])
    command = ["cdo", "-s", "remapnn,lon=10_lat=50", "in.grib", "point.grib"]
    subprocess.run(command, cwd=tmp_path, check=True)
    found = maps(tmp_path / "point.grib").monthly.ghi
    np.testing.assert_allclose(found[:, 0, 0], known.sums().ghi, rtol=1e-3)


def test_a_monthly_sum_of_every_third_hour(maps, refused, known):
    hours = known.era5()[["ssrd"]]
    like_cdo(hours.isel(time=slice(2, None, 3)), "1MS", "sum").to_netcdf("in.nc")
    assert "'3 J m**-2'" in refused("run", "in.nc", "-o", "a.zarr")
    found = maps("in.nc", input={"step": "1MS", "units": "3 J m-2"}).monthly.ghi[:3, 0, 0]
    np.testing.assert_allclose(found, known.sums().ghi, rtol=0.03)
    # Sums of three hours have the same bounds, and are whole.
    sums = hours.resample(time="3h", closed="right", label="right").sum(keep_attrs=True)
    found = maps(like_cdo(sums, "1MS", "sum")).monthly.ghi[:3, 0, 0]
    np.testing.assert_allclose(found, known.sums().ghi, rtol=0.01)


def test_an_even_climate_at_a_third_of_its_light_is_refused(refused):
    year = skies.means("2021-01-01", 365, [50], [10], "1MS")
    factors = np.resize([0.32, 0.35], 12)[:, None, None]
    year.assign(ghi=year.ghi.copy(data=year.ghi.values * factors)).to_netcdf("in.nc")
    assert "Check input.units" in refused("run", "in.nc", "-o", "a.zarr")


@pytest.mark.parametrize(
    ("history", "words"),
    [
        ("cdo -monmean -setctomiss,0 in.nc out.nc", "daylight only"),
        ("cdo monmean b.nc c.nc\ncdo setvrange,1,5e6 a.nc b.nc", "daylight only"),
        ("cdo -s monmax in.nc out.nc", "the maximum in each step"),
        ("cdo -setctomiss,0 -monmean in.nc out.nc", None),
        ("cdo -monmean -setrtomiss,-9999,-1 in.nc out.nc", None),
        ("cdo -monmean -setmisstoc,0 -setrtomiss,-9,0 in.nc out.nc", None),
        ("cdo -merge -monmax t2m.nc -monmean ssrd.nc out.nc", None),
    ],
)
def test_what_only_the_history_tells(maps, refused, known, history, words):
    data = like_cdo(known.era5()[["ssrd"]], "1MS", "mean").assign_attrs(history=history)
    if words:
        data.to_netcdf("in.nc")
        assert words in refused("run", "in.nc", "-o", "a.zarr")
    else:
        np.testing.assert_allclose(maps(data).monthly.ghi[:3, 0, 0], known.sums().ghi, rtol=0.004)


@pytest.mark.parametrize(
    ("history", "scale", "is_refused"),
    [
        ("ncrcat a.nc b.nc c.nc", 53.4127, True),
        ("ncrcat a.nc b.nc c.nc", 100.0, False),
        ("ncrcat -d time,0,99 a.nc c.nc", 53.4127, False),
        ("ncpdq c.nc d.nc\nncrcat a.nc b.nc c.nc", 53.4127, False),
    ],
)
def test_packed_files_that_ncrcat_has_joined(cli, known, history, scale, is_refused):
    data = known.era5()[["ssrd"]].isel(time=slice(96)).assign_attrs(history=history)
    packing = {"dtype": "i2", "scale_factor": scale, "add_offset": 1.7e6, "_FillValue": -32767}
    data.to_netcdf("in.nc", encoding={"ssrd": packing})
    assert ("first one's scale_factor" in cli("inspect", "in.nc").err) == is_refused


@pytest.mark.parametrize("how", ["mean", "sum"])
def test_months_of_instants_that_are_still_called_points(reads, known, how):
    data = like_cdo(known.sarah(), "1MS", how)
    for name in ("SIS", "SID"):
        data[name].attrs["cell_methods"] = "time: point"
    reads(data, 0.004, 0.1)


@pytest.mark.parametrize(("side", "stamp"), [("left", "start"), ("right", "end")])
def test_centred_hours_that_xarray_has_labelled_anew(reads, known, side, stamp):
    data = known.merra2().resample(time="1h", label=side).mean(keep_attrs=True)
    assert detected(reads(data))["stamp"] == stamp


@pytest.mark.parametrize("keys", [{}, {"accumulation": "total", "restart_hours": [0]}])
def test_totals_on_a_local_clock_restart_in_utc(reads, known, keys):
    data = known.totals()
    local = data.assign_coords(time=data.time + pd.Timedelta("1h"))
    assert detected(reads(local, utc_offset_hours=1, **keys))["restart_hours"] == [0]


def test_mid_months_before_their_origin(maps):
    year = skies.means("2021-01-01", 365, [50], [10], "1MS")
    months = ("time", np.arange(12) - 5.5, {"units": "months since 2021-07-01"})
    skies.assert_same(maps(year.assign_coords(time=months)), maps(year))


@pytest.mark.parametrize(("how", "step"), [("mean", "1h"), ("mean", "3h"), ("sum", "3h")])
def test_cdos_history_tells_a_dull_skys_sums_from_its_means(maps, how, step):
    known = sky("2015-06-01", 1)
    data = like_cdo(known.dataset(0.5 * known.means(step), ("rsds",)), 2, how)
    result = maps(data, output={"periods": ["monthly"]})
    np.testing.assert_allclose(result.monthly.ghi[:, 0, 0], known.sums().ghi / 2, rtol=0.004)


def test_a_sum_that_was_divided_since_is_not_divided_again(maps):
    known, months = sky("2015-06-01", 1), {"periods": ["monthly"]}

    def divided(count, history=""):
        hours = known.dataset(known.means() / count, ("SWGDN",), shift="30min")
        data = like_cdo(hours, count, "sum")
        return data.assign_attrs(history=history + data.history)

    for data in (divided(3), divided(2, "cdo divc,2 a.nc b.nc\n")):
        found = maps(data, output=months).monthly.ghi[:, 0, 0]
        np.testing.assert_allclose(found, known.sums().ghi, rtol=0.004)
    with pytest.raises(gridsolar.InputError, match="clearest noon"):
        maps(divided(2), output=months)


@pytest.mark.parametrize("edition", [1, 2])
def test_grib_days_that_cdo_has_given_a_range(maps, known, tmp_path, edition):
    days = known.dataset(known.means("1D") * 3600, ("ssrd",), "J m**-2", "690min")
    files = write_grib(tmp_path / "in.grib", days, edition, lambda time: (time, 0, 9))
    with pytest.raises(gridsolar.InputError, match="Repeat the cdo command with -f nc"):
        maps(files)


def on_a_local_clock(data, hours=2):
    return data.assign_coords(time=data.time + pd.Timedelta(hours=hours))


@pytest.mark.parametrize("keys", [{}, {"step": "2h"}])
@pytest.mark.parametrize("minutes", [0, 30, 60])
def test_an_offset_does_not_say_where_the_parts_were_stamped(reads, known, minutes, keys):
    hours = known.dataset(known.means(), ("ghi",), shift=f"{minutes}min")
    pairs = like_cdo(on_a_local_clock(hours), 2, "mean")
    try:
        reads(pairs, 2e-3, 0.08, utc_offset_hours=2, **keys)
    except gridsolar.InputError as error:
        stamp, more = {0: ("start", 0.5), 30: ("center", 0), 60: ("center", 0.5)}[minutes]
        offset = f", input.utc_offset_hours = {2 + more}" if more else ""
        assert f'input.stamp = "{stamp}", input.units = "W m-2"{offset})' in str(error)
        reads(pairs, 2e-3, 0.08, stamp=stamp, utc_offset_hours=2 + more)


def test_an_offset_does_not_say_how_a_product_was_resampled(reads, known):
    sums = on_a_local_clock(known.era5()[["ssrd"]]).resample(time="3h").sum(keep_attrs=True)
    reads(sums, 2e-3, 0.08, utc_offset_hours=2)


@pytest.mark.parametrize("lacking", [1, 2])
def test_a_given_stamp_leaves_out_the_stub_of_cdo(reads, known, lacking):
    hours = known.dataset(known.means(), ("ghi",)).isel(time=slice(-lacking))
    result = reads(like_cdo(hours, 3, "mean"), 2e-3, 0.08, stamp="center", utc_offset_hours=-0.5)
    assert "lack some of their parts" in result.attrs["gridsolar_warnings"]


def test_half_of_the_light_at_another_hour_does_not_win(maps):
    """Greensboro's September has dawns so dull that the true reading has the greater misfit."""
    table, _ = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data/723170TYA.CSV", 2021)
    ghi = table.ghi.tz_convert(None)["2021-09-01 01:00":"2021-10-01 00:00"]
    hours = sky(latitude=36.1, longitude=-79.95).dataset(
        3600.0 * ghi.to_frame(), ("ssrd",), "J m**-2"
    )
    means = hours.resample(time="2h", closed="right", label="right").mean(keep_attrs=True)
    found = maps(means).monthly.ghi.sel(time="2021-09")
    np.testing.assert_allclose(found, hours.ssrd[:, 0, 0].sum().item() / 3.6e6, rtol=0.005)


def test_a_month_between_two_stubs(maps):
    known = sky("2015-04-01", 3)
    hours = known.era5()[["ssrd"]].sel(time=slice("2015-04-30 07:00", "2015-06-01 06:00"))
    found = maps(like_cdo(hours, "1MS", "sum")).monthly.ghi.sel(time="2015-05")
    np.testing.assert_allclose(found, known.sums().ghi["2015-05-01"], rtol=1e-3)


def test_one_months_sum_of_hours_that_are_stamped_at_their_end(maps):
    dull = sky(clearest=0.1)
    hours = dull.dataset(dull.means(), ("ghi",), shift="1h")
    found = maps(like_cdo(hours, "1MS", "sum")).monthly.ghi.sel(time="2015-05")
    np.testing.assert_allclose(found, dull.sums().ghi.iloc[0], rtol=1e-3)
    with pytest.raises(gridsolar.InputError, match=r'"W m-2 \(3600 s\)" for steps of 1h'):
        maps(like_cdo(hours.sel(time="2015-05"), "1MS", "sum"))


def test_restarts_that_leave_no_whole_step(known, tmp_path):
    known.dataset(known.means("3h"), ("ghi",), shift="3h").to_netcdf(path := tmp_path / "in.nc")
    with pytest.raises(gridsolar.InputError, match="no value covers a whole step"):
        gridsolar.open_irradiance(
            path, accumulation="mean", restart_hours=list(range(0, 24, 3)), utc_offset_hours=1
        )


@pytest.mark.filterwarnings("ignore:the files do not settle")
@pytest.mark.parametrize("product", ["era5", "merra2", "sarah"])
@pytest.mark.parametrize(("hours", "side"), [(5.5, "left"), (5.75, "left"), (-3.5, "right")])
def test_resampling_on_a_clock_that_splits_the_products_steps(
    known, tmp_path, product, hours, side
):
    data = getattr(known, product)()
    data = on_a_local_clock(data[[next(iter(data))]], hours)
    means = data.resample(time="2h", label=side, closed=side).mean(keep_attrs=True)
    means.to_netcdf(path := tmp_path / "in.nc")

    def is_right(**keys):
        found = gridsolar.open_irradiance(path, **keys).ghi[1:-1, 0, 0].to_series()
        scan_delay = pd.Timedelta(minutes=10 if product == "sarah" else 0)
        right = known.fine.ghi.rolling(24).mean().shift(-23)[found.index + scan_delay]
        return np.allclose(found, right, atol=10 if product == "sarah" else 0.01)

    try:
        assert is_right(utc_offset_hours=hours)
    except gridsolar.InputError as error:
        offers = re.findall(r'stamp = "(\w+)", input.units = "[^"]+", \S+ = ([-\d.]+)', str(error))
        assert any(is_right(stamp=one, utc_offset_hours=float(ahead)) for one, ahead in offers)


def test_a_month_on_a_local_clock_that_lacks_only_night(maps):
    known = sky("2015-03-01", 2, 35, 139)
    hours = on_a_local_clock(known.era5()[["ssrd"]], 9).sel(time=slice(None, "2015-04-30 20:00"))
    months = like_cdo(hours, "1MS", "sum")
    found = maps(months, input={"utc_offset_hours": 9}).monthly.ghi[-1, 0, 0]
    np.testing.assert_allclose(found, months.ssrd[-1, 0, 0] / 3.6e6, rtol=1e-4)


def test_the_names_of_cams_alone_outlast_cdos_days(maps, known):
    quarters = known.cams().drop_attrs(deep=False)
    found = maps(like_cdo(quarters, "1D", "sum")).monthly.ghi[:3, 0, 0]
    np.testing.assert_allclose(found, known.sums().ghi, rtol=1e-3)


def test_energies_that_cdo_has_called_a_power_in_grib_2(maps, known, tmp_path):
    days = known.dataset(known.means("1D") * 3600, ("ssrd",), "J m**-2", "690min")
    files = write_grib(tmp_path / "in.grib", days, 2, lambda time: (time, 0, 0), "avg")
    with pytest.raises(gridsolar.InputError, match="units = 'J m-2 h-1'"):
        maps(files)
    found = maps(files, input={"units": "J m-2 h-1"}).monthly.ghi[:, 0, 0]
    np.testing.assert_allclose(found, known.sums().ghi, rtol=1e-3)
