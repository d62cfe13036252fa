"""The sun judges the whole record: what it contradicts is a gap, and good data is untouched."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
import skies
import xarray as xr
from known_sky import GHI, PLANES, sky
from rasters import write_raster

import gridsolar
from gridsolar.config.settings import Input
from gridsolar.pipeline.contradiction_reports import Contradictions
from gridsolar.sources.open_record import open_record

MONTHS = {"periods": ["monthly"]}
DAYS = {"periods": ["daily", "monthly"]}


@pytest.fixture
def known():
    return sky("2015-04-01", 3)


def warnings_of(result):
    return " | ".join(json.loads(result.attrs["gridsolar_warnings"]))


def in_may(data, change, first=1, last=31):
    middles = data.time - np.timedelta64(1, "m") * (data.time.dt.minute == 0) * ("ssrd" in data)
    is_chosen = (middles.dt.month == 5) & (middles.dt.day >= first) & (middles.dt.day <= last)
    return data.where(~is_chosen, change(data)).assign_attrs(data.attrs)


def wrapped(data):
    return data % (0.85 * data.max())


FAULTS = {
    "an hour early": (lambda data: data.shift(time=-1), "an offset of +60 min"),
    "five hours late": (lambda data: data.shift(time=5), "an offset of -300 min"),
    "doubled": (lambda data: 2 * data, "more light than the sun gives"),
    "in Wh": (lambda data: data / 3600, "no light all day"),
    "a day's mean": (lambda data: data / 24, "less light than under any real sky"),
    "zeros": (lambda data: 0 * data, "filled with zero"),
    "wrapped": (wrapped, "wrapped round"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_month_is_a_gap_with_its_dates_and_cause(maps, known, fault):
    change, words = FAULTS[fault]
    good = known.era5()
    result = maps(in_may(good, change), planes=PLANES, output=MONTHS)
    assert words in warnings_of(result)
    assert "2015-05-01 to 2015-05-31" in warnings_of(result)
    assert result.monthly.ghi[1].isnull().all()
    assert (result.monthly.coverage[1] < 0.01).all()
    expected = maps(good, planes=PLANES, output=MONTHS).monthly.to_dataset()
    xr.testing.assert_equal(
        result.monthly.to_dataset().isel(time=[0, 2]), expected.isel(time=[0, 2])
    )


@pytest.mark.parametrize("fault", ["five hours late", "doubled", "zeros"])
def test_warn_keeps_the_values(maps, known, fault):
    change, words = FAULTS[fault]
    data = in_may(known.era5(), change)[["ssrd"]]
    result = maps(data, input={"checks": "warn"}, output=MONTHS)
    assert words in warnings_of(result)
    assert "they are kept" in warnings_of(result)
    given = data.ssrd.sel(time=slice("2015-05-01 01:00", "2015-06-01 00:00")).sum("time") / 3.6e6
    np.testing.assert_allclose(result.monthly.ghi[1], given, rtol=1e-5)
    assert (result.monthly.coverage == 1).all()


@pytest.mark.parametrize(("product", "minutes"), [("era5", -30), ("era5", 30), ("sarah", 30)])
def test_a_month_half_an_hour_off_is_a_gap_if_a_plane_feels_it(maps, known, product, minutes):
    data = getattr(known.late_in(5, minutes), product)()
    result = maps(data, planes=PLANES, output=MONTHS)
    assert "2015-05-01 to 2015-05-31" in warnings_of(result)
    assert np.isnan(result.monthly.gti_east[:, 0, 0]).values.tolist() == [False, True, False]

    planes = {"south": {"tilt": 35, "azimuth": 180}, "tracker": {"mount": "single_axis"}}
    kept, right = (
        maps(one, planes=planes, output=MONTHS) for one in (data, getattr(known, product)())
    )
    assert "they are kept" in warnings_of(kept)
    for name, bound in {"ghi": 0.005, "gti_south": 0.02, "gti_tracker": 0.04, "dni": 0.06}.items():
        np.testing.assert_allclose(kept.monthly[name], right.monthly[name], rtol=bound)


@pytest.mark.parametrize("minutes", [-60, 60])
def test_a_month_an_hour_off_in_sums_of_six_hours(maps, minutes):
    data = sky("2015-08-01", 2, 15, 52).late_in(8, minutes).totals(step="6h")
    result = maps(data, planes=PLANES, output=MONTHS)
    assert np.isnan(result.monthly.ghi[:, 0, 0]).values.tolist() == [True, False]


@pytest.mark.parametrize("step", ["1h", "3h", "6h"])
def test_cloudy_afternoons_are_no_offset(maps, step):
    known = sky("2015-05-01", 1, 5, 0)
    table = known.means()
    table.loc[table.index.hour >= 13, "ghi"] *= 0.4
    data = known.dataset(table.resample(step).mean(), ["ghi"])
    result = maps(data, input={"stamp": "start"}, planes=PLANES, output=MONTHS)
    assert (result.monthly.coverage == 1).all()


def test_instants_six_hours_apart_give_no_sum(maps, known):
    data = known.dataset(known.instants("6h"), ["ghi"])
    with pytest.raises(gridsolar.InputError, match="miss too much of the day"):
        maps(data, input={"stamp": "instant"}, output=MONTHS)
    rough = maps(data, input={"stamp": "instant", "checks": "warn"}, output=MONTHS)
    assert "can be 15 %" in warnings_of(rough)


def test_the_daily_maximum_of_running_totals_is_refused(maps, known):
    totals = known.totals()[["ssrd"]]
    with pytest.raises(gridsolar.InputError, match="every bright day comes twice"):
        maps(totals.resample(time="1D").max(keep_attrs=True), output=MONTHS)
    advised = maps(totals.sel(time=totals.time.dt.hour == 0), input={"stamp": "end"}, output=MONTHS)
    np.testing.assert_allclose(advised.monthly.ghi[:, 0, 0], known.sums().ghi, rtol=1e-3)


def test_the_daily_mean_of_running_totals_is_refused_whatever_the_keys(maps):
    means = (
        sky("2015-04-01", 3, 50, -10).totals()[["ssrd"]].resample(time="1D").mean(keep_attrs=True)
    )
    for keys in ({}, {"step": "1D"}, {"step": "1D", "units": "J m-2 h-1"}):
        with pytest.raises(gridsolar.InputError, match="give no sum, whatever the keys"):
            maps(means, input=keys)


def test_totals_that_cdo_has_picked_at_midnight_end_their_days(maps, known):
    totals = known.totals()[["ssrd"]]
    picked = totals.sel(time=totals.time.dt.hour == 0)
    assert 'set input.stamp = "end"' in warnings_of(maps(picked, output=MONTHS))
    result = maps(picked.assign_attrs(history="cdo selhour,0 in.nc out.nc"), output=MONTHS)
    np.testing.assert_allclose(result.monthly.ghi[:, 0, 0], known.sums().ghi, rtol=1e-3)


@pytest.mark.slow
def test_a_fitted_offset_is_not_trusted_for_a_plane_that_faces_east(maps):
    known = sky("2015-04-01")
    data = known.dataset(known.instants("10min", delay="18min"), ["ghi"])
    assert "once the stamps are moved" in warnings_of(maps(data))
    with pytest.raises(gridsolar.InputError, match="settle only to within"):
        maps(data, planes=PLANES)


def test_steps_of_hours_under_a_high_mountains_clear_mornings(maps):
    known = sky("2015-03-01", 1, 0, 0, dullest=0.97)
    table = known.means() * 1.08
    table.loc[(table.index.hour >= 12) & (table.index.day % 7 > 0), "ghi"] *= 0.3
    data = known.dataset(table.resample("3h").mean(), ["ghi"])
    result = maps(data, input={"stamp": "start"}, planes=PLANES, output=MONTHS)
    assert (result.monthly.coverage == 1).all()


def test_only_the_bad_days_go(maps, known):
    data = in_may(known.sarah(), lambda data: data.shift(time=4), 10, 16)
    data = in_may(data, lambda data: 0 * data, 25, 26)
    result = maps(data, output=DAYS)
    lost = result.daily.time[result.daily.ghi[:, 0, 0].isnull()]
    assert lost.dt.strftime("%m-%d").values.tolist() == [
        f"05-{day}" for day in (*range(10, 17), 25, 26)
    ]
    assert "on 2015-05-10 to 2015-05-16, there is light before" in warnings_of(result)
    assert "on 2015-05-25 to 2015-05-26, there is no light" in warnings_of(result)


def test_a_slot_of_zeros_each_day_costs_only_that_slot(maps, known):
    data = known.sarah()
    is_lost = (data.time.dt.hour == 12) & (data.time.dt.minute == 0)
    skies.assert_same(maps(data.where(~is_lost, 0)), maps(data.where(~is_lost)))


@pytest.mark.parametrize(
    ("step", "factor"),
    [("1D", 0), ("1D", 2), ("1D", 1 / 24), ("1MS", 0), ("1MS", 2.5), ("1MS", 1 / 30)],
)
def test_days_and_months_are_judged_too(maps, known, step, factor):
    data = known.dataset(known.means(step), ["ghi"])
    result = maps(in_may(data, lambda data: factor * data), output=MONTHS)
    assert np.isfinite(result.monthly.ghi[:, 0, 0]).values.tolist() == [True, False, True]
    assert "2015-05-" in warnings_of(result)


@pytest.mark.parametrize("step", ["1h", "1D", "1MS"])
@pytest.mark.parametrize("factor", [2, 0.001])
def test_a_beam_that_contradicts_ghi_is_separated_instead(maps, known, step, factor):
    data = known.dataset(known.means(step), ["ghi", "bhi"])
    tables = {"input": {"stamp": "start"}, "planes": PLANES, "output": MONTHS}
    bad, lacking = (
        data.assign(bhi=in_may(data, lambda data, by=by: by * data).bhi) for by in (factor, np.nan)
    )
    result = maps(bad, **tables)
    assert "beam or diffuse contradicts their GHI" in warnings_of(result)
    skies.assert_same(result, maps(lacking, **tables))


def test_a_beam_that_is_an_hour_off(maps, known):
    data = known.era5()
    result = maps(data.assign(fdir=data.fdir.shift(time=1)), planes=PLANES, output=MONTHS).monthly
    right = known.sums()
    np.testing.assert_allclose(
        (result.gti_east / result.gti_west)[:, 0, 0], right.gti_east / right.gti_west, rtol=0.05
    )


def test_an_offset_in_the_high_arctic(refused):
    data = skies.means("2021-01-01", 365, [78], [15])
    data.assign_coords(time=data.time + pd.Timedelta("2h")).to_netcdf("in.nc")
    assert "utc_offset_hours = 2" in refused(
        "run", "in.nc", "-o", "a.zarr", "--set=input.stamp=start"
    )


def test_days_whose_beam_was_filled_with_zero(maps, known):
    data = known.sarah()
    zeros, lacking = (
        data.assign(SID=in_may(data, lambda data, by=by: by * data).SID) for by in (0, np.nan)
    )
    skies.assert_same(maps(zeros, output=MONTHS), maps(lacking, output=MONTHS))


def test_days_of_zeros_under_a_low_winter_sun(maps):
    data = sky("2015-12-01", 1, 58, 10).era5()
    result = maps(data.where(data.time.dt.day != 20, 0), output=DAYS)
    assert np.flatnonzero(result.daily.ghi[:, 0, 0].isnull()).tolist() == [19]


@pytest.mark.parametrize("hours", [-9, 1])
def test_a_record_in_local_time_is_refused_with_the_key_that_mends_it(cli, refused, known, hours):
    data = known.era5()
    data.assign_coords(time=data.time + pd.Timedelta(hours=hours)).to_netcdf("in.nc")
    remedy = re.search(r"input.utc_offset_hours = \S+", refused("run", "in.nc", "-o", "out.zarr"))
    assert cli("run", "in.nc", "-o", "out.zarr", "--set", remedy[0].replace(" ", "")).status == 0
    found = xr.open_zarr("out.zarr", group="monthly").ghi[:, 0, 0]
    np.testing.assert_allclose(found, known.sums().ghi, rtol=1e-5)


def test_a_record_that_only_the_kernel_finds_wrong_throughout(cli, refused, known):
    known.era5().to_netcdf("good.nc")
    assert cli("run", "good.nc", "-o", "out.zarr").status == 0
    before = xr.open_zarr("out.zarr", group="monthly").load()
    wrapped(known.era5()).to_netcdf("in.nc")
    words = ("run", "in.nc", "-o", "out.zarr", "--overwrite", "--plane", "other:tilt=10")
    assert "the sun contradicts most of the record" in refused(*words)
    xr.testing.assert_equal(xr.open_zarr("out.zarr", group="monthly"), before)
    assert "most of the record" in refused("site", "in.nc", "--lat=50", "--lon=10", "-o", "a.csv")


def test_maps_without_any_value_are_no_success(cli, refused, known):
    data = known.era5()
    data.sel(time=data.time.dt.hour % 6 == 0).to_netcdf("in.nc")
    assert "lower output.min_coverage" in refused("run", "in.nc", "-o", "a.zarr")
    assert (
        cli("run", "in.nc", "-o", "a.zarr", "--overwrite", "--set=output.min_coverage=0.1").status
        == 0
    )
    data.to_netcdf("whole.nc")
    assert 'Add "monthly"' in refused(
        "run", "whole.nc", "-o", "b.zarr", '--set=output.periods=["annual"]'
    )


def test_the_sea_is_no_loss_of_coverage(maps, known):
    data = known.era5()
    data = data.where(data.lon < data.lon[1])
    assert "left out" not in warnings_of(maps(data, output=MONTHS))
    assert "33.3% of the monthly sums" in warnings_of(
        maps(in_may(data, lambda data: np.nan * data), output=MONTHS)
    )
    # Nor is a record refused whose sea, however large, was filled with zero.
    flooded = known.era5().where((data.lon < data.lon[1]) & (data.lat > data.lat[1]), 0)
    assert np.isfinite(maps(flooded, output=MONTHS).monthly.ghi).sum() == 3


@pytest.mark.slow
def test_nor_does_a_report_count_the_sea(cli, known):
    data = known.era5()
    data.where(data.lon < data.lon[1]).to_netcdf("in.nc")
    assert cli("run", "in.nc", "-o", "out.zarr").status == 0
    assert cli("report", "out.zarr", "-o", "report.html").status == 0
    assert "100.0\xa0% in the worst cell" in Path("report.html").read_text("utf-8")


def test_nothing_is_read_from_memory_that_was_not_written(maps, known, monkeypatch):
    data, tables = known.era5()[["ssrd"]], {"model": {"separation": "brl"}, "output": DAYS}
    expected, empty = maps(data, **tables), np.empty

    def poisoned(shape, dtype=float, *others, **options):
        values = empty(shape, dtype, *others, **options)
        if values.dtype == np.float32:
            values.fill(1e6)
        return values

    monkeypatch.setattr(np, "empty", poisoned)
    skies.assert_same(maps(data, **tables), expected)


def test_a_foggy_morning_does_not_refuse_a_short_record(maps, known):
    data = known.era5()[["ssrd"]].isel(time=slice(48))
    result = maps(data.where(data.time.dt.hour > 6, 0), output=DAYS)
    assert np.isfinite(result.daily.ghi).all()


def test_the_verdicts_do_not_depend_on_tiles_or_blocks(maps, monkeypatch):
    from gridsolar.pipeline import sizing

    data = skies.instants(
        days=61,
        latitudes=np.linspace(70, -60, 9),
        longitudes=np.linspace(-170, 180, 40),
        step="30min",
    )
    shifts = np.random.default_rng(1).integers(-2, 3, (9, 40))
    for row, column in np.ndindex(9, 40):
        data.ghi.values[1500:, row, column] = np.roll(
            data.ghi.values[1500:, row, column], shifts[row, column]
        )
    whole = maps(data, output=DAYS)
    monkeypatch.setattr(sizing, "USUAL_CELLS", 50)
    monkeypatch.setattr(sizing, "BLOCK_LENGTHS", (16,))
    monkeypatch.setattr(sizing, "LONG_BLOCK", 16)
    skies.assert_same(maps(data, output=DAYS), whole)
    assert np.isfinite(whole.monthly.ghi[1].values[shifts == 0]).all()
    assert np.isnan(whole.monthly.ghi[1].values[np.abs(shifts) == 2]).all()


def test_a_bad_month_under_a_dem_and_in_a_series(maps, cli, known, tmp_path):
    data = in_may(known.era5(), lambda data: data.shift(time=2))
    dem = write_raster(tmp_path / "dem.tif", np.zeros((4, 4)), "EPSG:4326", 10, 50, 0.002)
    result = maps(data, terrain={"dem": dem}, output=MONTHS)
    assert np.isfinite(result.monthly.ghi_terrain).all(["lat", "lon"]).values.tolist() == [
        True,
        False,
        True,
    ]
    assert "an offset of -120 min" in warnings_of(result)
    assert cli("site", "input0.nc", "--lat=50", "--lon=10", "-o", "a.csv").status == 0
    noons = pd.read_csv("a.csv").query("time.str.contains('15T12')")
    assert noons.ghi.notna().tolist() == [True, False, True]


@pytest.mark.parametrize("step", ["30min", "3h"])
def test_light_all_through_the_night_is_refused(maps, step):
    known = sky("2015-12-01", 1, 55, 10)
    data = known.dataset(known.instants("30min").resample(step).mean(), ["ghi"])
    settings = {"stamp": "instant" if step == "30min" else "start"}
    assert maps(data.assign(ghi=data.ghi + 0.5), input=settings).monthly.coverage.min() == 1
    with pytest.raises(gridsolar.InputError, match="5 W m-2 or more all through the night"):
        maps(data.assign(ghi=data.ghi + 5), input=settings)


@pytest.mark.parametrize("step", ["30min", "1h", "6h"])
def test_a_small_offset_makes_gaps_of_the_months_that_it_spoils(maps, step):
    known = sky("2015-01-01", 4, 55, 12)
    table = known.instants(step) if step == "30min" else known.means(step)
    data = known.dataset(table + 3.7, ["ghi"])
    if step != "30min":
        data["time_bnds"] = ("time", "bnds"), np.c_[table.index, table.index + pd.Timedelta(step)]
        data.time.attrs["bounds"], data.ghi.attrs["cell_methods"] = "time_bnds", "time: mean"
        data.time.encoding["units"] = "hours since 2015-01-01"
    result = maps(data, input={"stamp": "instant"} if step == "30min" else {})
    errors = (result.monthly.ghi[:, 0, 0] / known.sums().ghi.to_numpy() - 1).to_numpy()
    assert np.isnan(errors[0])
    assert 0 < errors[-1] <= np.nanmax(errors) < 0.09
    assert "light all through the night" in warnings_of(result)
    assert "stamp" not in warnings_of(result)


def test_an_offset_is_not_taken_for_wrong_stamps(maps):
    known = sky("2015-10-01", 3, -45, 170, clearest=0.7)
    data = known.dataset(known.instants("1h") + 3.5, ["ghi"])
    result = maps(data, input={"stamp": "instant"}, planes=PLANES, output=MONTHS)
    assert not warnings_of(result)


@pytest.mark.parametrize("step", ["30min", "3h"])
def test_a_stray_image_adds_nothing_to_its_day(maps, step):
    known = sky("2015-01-01")
    data = known.dataset(known.instants(step) if step == "30min" else known.means(step), ["ghi"])
    settings = {"input": {"stamp": "instant" if step == "30min" else "start"}, "output": DAYS}
    stray = data.copy(deep=True)
    stray.ghi.loc["2015-01-10T00:00"] = 90
    result = maps(stray, **settings)
    np.testing.assert_allclose(result.daily.ghi, maps(data, **settings).daily.ghi, rtol=2e-3)
    assert "light in deep night" in warnings_of(result)


def test_faint_noise_leaves_the_polar_night_dark(maps):
    known = sky("2015-12-01", 1, 72, 10)
    data = known.dataset(known.instants("30min"), ["ghi"])
    result = maps(data.assign(ghi=data.ghi + 0.2), input={"stamp": "instant"})
    assert result.monthly.ghi.max() == 0
    assert "light in deep night" in warnings_of(result)


def with_twilight(known):
    """Up to 15 W m-2 while the sun is within 6° of the horizon."""
    table = known.instants("30min")
    elevation = 90 - skies.sun(table.index, *known.place).zenith.to_numpy()
    table["ghi"] += 15 * np.exp(np.minimum(elevation, 0) / 1.5) * (np.abs(elevation) < 6)
    return table


GOOD = {
    "polar winter": lambda: (known := sky("2015-10-01", 3, 71, 25), with_twilight(known)),
    "midnight sun": lambda: (known := sky("2015-05-01", 1, 68, 170), with_twilight(known)),
    "monsoon": lambda: (
        known := sky("2015-07-01", 1, 25, 92, clearest=0.02),
        known.instants("30min") * 0.8,
    ),
    "snow": lambda: (
        known := sky("2015-12-01", 1, -80, 100, dullest=0.97),
        known.instants("30min") * 1.15,
    ),
}


@pytest.mark.parametrize("step", ["30min", "1D"])
@pytest.mark.parametrize("climate", GOOD)
def test_hard_climates_pass_untouched(maps, climate, step):
    known, table = GOOD[climate]()
    data = known.dataset(table.resample(step).mean(), ["ghi"])
    result = maps(data, input={"stamp": "instant" if step == "30min" else "start"}, output=MONTHS)
    assert (result.monthly.coverage == 1).all()
    np.testing.assert_allclose(
        result.monthly.ghi[:, 0, 0], table.ghi.resample("MS").sum() / 2000, rtol=1e-4, atol=1e-3
    )


@pytest.mark.parametrize(
    "pattern",
    [
        "ERA5_ex*",
        "cornwall*",
        "davos*",
        "incal*",
        "indonesia*",
        "MERRA_*",
        "POWER*",
        "rsds*",
        "SARAH-*",
        "msg.SIS*.D_*",
        "msg.SIS*.M_*",
    ],
)
def test_real_grids_pass_untouched(maps, reference, pattern):
    strict, kept = (
        maps(reference / "grids" / pattern, input={"checks": one}, planes=PLANES)
        for one in ("strict", "warn")
    )
    skies.assert_same(strict, kept, groups=set(strict.children) - {"monthly"})
    np.testing.assert_array_equal(strict.monthly.coverage, kept.monthly.coverage)
    assert not re.search("sun|missing", warnings_of(strict))


STATIONS = {
    "surfrad_bon": (40.052, -88.373),
    "surfrad_dra": (36.624, -116.019),
    "surfrad_psu": (40.720, -77.931),
    "surfrad_tbl": (40.125, -105.237),
    "dtu": (55.791, 12.525),
    "bauchi": (10.285, 9.851),
    "roskilde": (55.696, 12.104),
    "albuquerque": (35.05, -106.54),
    "nrel": (39.742, -105.179),
    "condat": (45.125, 1.232),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", STATIONS)
@pytest.mark.slow
def test_real_stations_pass_untouched(reference, name):
    table = pd.read_csv(
        next((reference / "stations").glob(f"{name}*")), index_col=0, parse_dates=True
    )
    times, (latitude, longitude) = table.index.tz_localize(None).rename("time"), STATIONS[name]
    if "suspect" in table:
        table = table.where(table.suspect == 0)
    if name == "condat":  # Its logger wrote zeros for some hours of that day.
        table.loc["2020-08-03"] = np.nan
    columns = [one for one in ("ghi", "sat_ghi") if one in table]
    # A satellite's values for the same hours go into a second cell.
    longitudes = longitude + 1e-4 * np.arange(len(columns))
    data = skies.dataset(times, table[columns].to_numpy()[:, None], [latitude], longitudes)
    for component in ("dni", "dhi"):
        if component in table:
            data[component] = data.ghi.copy(
                data=table[[component] * len(columns)].to_numpy()[:, None]
            ).where(data.lon == longitude)
            break
    strict, kept = (
        gridsolar.irradiation(
            data,
            input={"stamp": "start", "checks": checks},
            planes=PLANES,
            output={"min_coverage": 0},
        ).compute(scheduler="synchronous")
        for checks in ("strict", "warn")
    )
    np.testing.assert_allclose(strict.coverage, kept.coverage, atol=1e-6)
    np.testing.assert_allclose(strict.dni, kept.dni, rtol=1e-6)


@pytest.mark.parametrize(
    ("packing", "may_have_wrapped"),
    [
        ({"dtype": "i2", "_FillValue": -999}, False),
        ({"dtype": "i2", "_FillValue": -32767, "scale_factor": 0.015, "add_offset": 490.0}, True),
        ({"dtype": "i2", "_FillValue": -32767, "scale_factor": -0.015, "add_offset": 490.0}, True),
        ({"dtype": "f4"}, True),
    ],
)
def test_only_roomy_packing_is_spared_the_search_for_collapses(tmp_path, packing, may_have_wrapped):
    skies.instants(days=2).to_netcdf(tmp_path / "in.nc", encoding={"ghi": packing})
    record = open_record(Input(files=[str(tmp_path / "in.nc")]))
    assert record.may_have_wrapped == may_have_wrapped


@pytest.mark.parametrize(("place", "clearest"), [((52, 13), 0.9), ((60, 5), 0.9), ((-35, 20), 1)])
@pytest.mark.parametrize("step", ["D", "MS"])
def test_means_of_daylight_only_are_refused(maps, place, clearest, step):
    known = sky("2015-01-01", 12, *place, clearest=clearest)
    hours = known.means()
    daylight = known.dataset(hours.where(hours > 0).resample(step).mean(), ["ghi"])
    with pytest.raises(gridsolar.InputError, match="daylight hours only"):
        maps(daylight)


@cache
def four_years_of_hours(place, clearest):
    """One year over and over, which is quicker to make."""
    year = sky("2015-01-01", 12, *place, clearest=clearest).means().ghi
    times = pd.date_range("2014", "2018", freq="1h", inclusive="left", name="time")
    return pd.Series(np.resize(year, len(times)), times)


def several_years(place, step, spoil, span=slice("2015", "2015"), clearest=1):
    """Means of a synthetic sky, some of which are made from its hours by ``spoil``."""
    hours = four_years_of_hours(place, clearest)
    means = hours.resample(step).mean()
    means.loc[span] = spoil(hours.loc[span]).resample(step).mean()
    return means


def daylight_only(hours):
    return hours.where(hours > 0)


@pytest.mark.parametrize(("place", "step"), [((52, 13), "MS"), ((60, 5), "D"), ((10, 8), "MS")])
def test_one_wrong_year_is_refused_and_named(tmp_path, place, step):
    assert not opened(tmp_path, several_years(place, step, lambda hours: hours), place).fault
    for spoil, words in ((daylight_only, "more light"), (lambda hours: 0.0864 * hours, "no clear")):
        fault = opened(tmp_path, several_years(place, step, spoil), place).fault
        assert re.search(f"the values of 2015-01 to 2015-12 have (far )?{words}", fault)


@pytest.mark.parametrize(
    ("span", "clearest", "named"),
    [
        (slice("2015-10", "2016-09"), 0.75, "2015-07 to 2016-06"),
        (slice("2016", "2017"), 0.9, "2016-01 to 2017-12"),
    ],
)
def test_wrong_years_may_lie_across_new_year_or_be_many(tmp_path, span, clearest, named):
    means = several_years((52, 13), "MS", daylight_only, span, clearest)
    assert f"the values of {named} have" in opened(tmp_path, means, (52, 13)).fault


@pytest.mark.parametrize("step", ["D", "MS"])
@pytest.mark.parametrize(
    ("spoil", "words"), [(daylight_only, "far more"), (lambda hours: 0.55 * hours, "far less")]
)
def test_a_year_with_a_possible_sky_is_held_against_the_others(tmp_path, step, spoil, words):
    means = several_years((45, 13), step, spoil, clearest=0.5 if words == "far more" else 1)
    assert f"2015-01 to 2015-12 have {words} light" in opened(tmp_path, means, (45, 13)).fault


@pytest.mark.parametrize("step", ["D", "MS"])
def test_sound_years_are_not_blamed_alone(tmp_path, step):
    def fault(factor, *span):
        means = several_years((45, 13), step, lambda hours: factor * hours, slice(*span))
        return opened(tmp_path, means, (45, 13)).fault

    assert "2015-07 to 2016-06 have no clear" in fault(0.0864, "2015-07", "2016-06")
    assert re.search("2014-01 to 2015-12 have far more .* of 2016-01", fault(0.5, "2016", "2017"))


@pytest.mark.parametrize(("place", "step"), [((-75, 10), "D"), ((82, 10), "MS")])
@pytest.mark.slow
def test_polar_years_are_compared_too(tmp_path, place, step):
    means = several_years(place, step, lambda hours: hours / 2)
    assert "2015-01 to 2015-12 have far less" in opened(tmp_path, means, place).fault


@pytest.mark.parametrize(("factor", "last"), [(8.64, "2015-12"), (0, "2015-11")])
def test_months_that_are_far_off_are_left_to_become_gaps(tmp_path, factor, last):
    means = several_years((40, 0), "MS", lambda hours: factor * hours, slice("2015", last))
    assert not opened(tmp_path, means, (40, 0)).fault


def test_a_steady_desert_in_megajoules_is_refused(tmp_path):
    means = 0.0864 * hours_over_snow((-3, -68), 3000).resample("MS").mean()
    assert "Check input.units" in opened(tmp_path, means, (-3, -68)).fault


def test_a_winter_month_as_bright_as_the_sun_is_a_gap(maps):
    known = sky("2015-01-01", 12, 52, 13)
    means = known.means().resample("MS").mean()
    means.loc["2015-01", "ghi"] = 95  # The sun gives 92 W/m².
    ghi = maps(known.dataset(means, ["ghi"])).monthly.ghi[:, 0, 0]
    assert np.isnan(ghi).values.tolist() == [True] + 11 * [False]


def hours_over_snow(place, altitude=0, aerosol=0.03):
    """A synthetic cloudless year by Bird's model, with twilight."""
    times = pd.date_range("2015-01-01", "2016-01-01", freq="1h", inclusive="left", name="time")
    zenith = skies.sun(times + pd.Timedelta("30min"), *place).zenith.to_numpy()
    ghi = pvlib.clearsky.bird(
        zenith,
        pvlib.atmosphere.get_relative_airmass(zenith),
        aerosol,
        aerosol,
        0.1,
        pressure=pvlib.atmosphere.alt2pres(altitude),
        dni_extra=pvlib.irradiance.get_extra_radiation(times).to_numpy(),
        albedo=0.85,
    )["ghi"]
    twilight = 8 * np.exp(np.minimum(90 - zenith, 0)) * (np.abs(zenith - 91.5) < 2.5)
    return pd.Series(np.nan_to_num(ghi) + twilight, times)


def opened(tmp_path, means, place):
    data = skies.dataset(means.index, means.fillna(0).to_numpy()[:, None, None], *np.c_[[*place]])
    data.to_netcdf(tmp_path / "in.nc")
    return open_record(Input(files=[str(tmp_path / "in.nc")]), may_refuse=False)


@pytest.mark.parametrize("step", ["D", "MS"])
@pytest.mark.parametrize("place", [(66, 15), (74, 19), (78.2, 15), (-71, 3)])
def test_polar_means_of_daylight_only_are_refused(tmp_path, place, step):
    hours = hours_over_snow(place, aerosol=0.1)
    hours *= np.random.default_rng(0).uniform(0.3, 1, 365).repeat(24)
    assert not opened(tmp_path, hours.resample(step).mean(), place).fault
    fault = opened(tmp_path, hours[hours > 0].resample(step).mean(), place).fault
    assert "daylight hours only" in fault


@pytest.mark.parametrize("step", ["D", "MS"])
@pytest.mark.parametrize(
    ("place", "altitude"), [((72.6, -38.5), 3200), ((-89, 0), 2800), ((62, 130), 100)]
)
def test_a_cloudless_year_over_snow_is_not_too_clear(tmp_path, place, altitude, step):
    assert not opened(tmp_path, hours_over_snow(place, altitude).resample(step).mean(), place).fault


@pytest.mark.parametrize("place", [(60, 10), (-23, -68), (-80, 100)])
def test_cloudless_months_are_not_too_clear(maps, place):
    known = sky("2015-01-01", 12, *place, dullest=1.0)
    found = maps(known.dataset(known.means("MS"), ["ghi"])).monthly.ghi[:, 0, 0]
    np.testing.assert_allclose(found, known.sums().ghi, rtol=1e-3, atol=0.05)


@pytest.mark.parametrize(("longitude", "how"), [(-106, "last"), (-106, "max"), (135, "mean")])
def test_days_of_running_totals_that_the_sun_cannot_tell_are_refused(maps, longitude, how):
    known = sky("2015-06-01", 2, 35, longitude, dullest=0.6)
    days = known.totals()[["ssrd"]].resample(time="1D")
    with pytest.raises(gridsolar.InputError, match="ERA5-Land's"):
        maps(getattr(days, how)(keep_attrs=True))

    sums = known.era5()[["ssrd"]].resample(time="1D", closed="right").sum(keep_attrs=True)
    era5_grid = sums.assign_coords(lon=sums.lon.copy(data=[longitude, longitude + 0.25]))
    for result in (maps(sums, input={"stamp": "start"}), maps(era5_grid)):
        np.testing.assert_allclose(result.monthly.ghi[:, 0, 0], known.sums().ghi, rtol=1e-3)


def test_era5s_months_that_may_be_of_running_totals_need_their_units(maps, known):
    def months(data, step, how):
        data = data[["ssrd"]].assign_coords(time=data.time - pd.Timedelta("1h"))
        data.ssrd.attrs["GRIB_stepType"] = "accum"
        days = getattr(data.resample(time="1D"), step)(keep_attrs=True)
        return getattr(days.resample(time="MS"), how)(keep_attrs=True)

    with pytest.raises(gridsolar.InputError, match="give no sum, whatever the keys") as refusal:
        maps(months(known.totals(), "mean", "mean"))
    advised = re.findall(r'input.units = "(.*?)"', str(refusal.value))
    for units, chain in zip(advised, [("sum", "mean"), ("mean", "sum")], strict=True):
        found = maps(months(known.era5(), *chain), input={"units": units}).monthly.ghi[:, 0, 0]
        np.testing.assert_allclose(found, known.sums().ghi, rtol=1e-3)
    told = months(known.era5(), "sum", "mean").assign_attrs(history="cdo -monmean -daysum a b")
    np.testing.assert_allclose(maps(told).monthly.ghi[:, 0, 0], known.sums().ghi, rtol=1e-3)


def test_steps_that_were_filled_forward_are_named(maps, known):
    filled = known.merra2().resample(time="15min").ffill().assign_attrs(known.merra2().attrs)
    with pytest.raises(gridsolar.InputError, match="keep the first of every 4 steps"):
        maps(filled, input={"step": "15min"})
    skies.assert_same(maps(filled.isel(time=slice(None, None, 4))), maps(known.merra2()))


@pytest.mark.parametrize("minutes", [-30, 30])
def test_the_offset_that_is_advised_for_a_lopsided_month_mends_it(maps, known, minutes):
    data = known.late_in(5, minutes).era5()
    words = warnings_of(maps(data, planes=PLANES, output=MONTHS))
    assert float(re.search(r"utc_offset_hours = (\S+)", words)[1]) == minutes / 60


def test_instants_with_an_unnamed_scan_delay_are_not_lopsided(maps):
    known = sky("2015-05-01", 2, clearest=0.9)
    data = known.dataset(known.instants("30min", "11min"), ("ghi",))
    data.ghi.attrs |= {"standard_name": GHI, "cell_methods": "time: point"}
    result = maps(data, planes=PLANES, output=MONTHS)
    assert "too clear" not in warnings_of(result)
    np.testing.assert_allclose(result.monthly.ghi[:, 0, 0], known.sums().ghi, rtol=0.005)


def test_monthly_sums_on_era5_lands_grid_need_their_units(maps):
    known = sky("2015-04-01", 3, 28, 77, dullest=0.6)

    def months(days):
        sums = days.resample(time="MS").sum(keep_attrs=True).isel(time=slice(3))
        return sums.assign(ssrd=sums.ssrd.assign_attrs(GRIB_stepType="accum"))

    totals = known.totals()[["ssrd"]].resample(time="1D", closed="right")
    with pytest.raises(gridsolar.InputError, match="running totals give no sum") as refusal:
        maps(months(totals.mean(keep_attrs=True)))
    units = re.search(r'input.units = "(.*?)"', str(refusal.value))[1]
    found = maps(months(totals.last(keep_attrs=True)), input={"units": units})
    np.testing.assert_allclose(found.monthly.ghi[:, 0, 0], known.sums().ghi, rtol=0.002)


def test_a_sea_that_monthly_sums_have_made_zero_is_a_gap(maps, known):
    data = known.dataset(known.means("MS"), ["ghi"])
    result = maps(data.where(data.lon > data.lon[0], 0))
    assert "min_count=1" in warnings_of(result)
    assert result.monthly.ghi[:, :, 0].isnull().all()
    np.testing.assert_allclose(result.monthly.ghi[:, 0, 1], known.sums().ghi, rtol=1e-3)


@pytest.mark.parametrize(("axis", "words"), [("lat", "other hemisphere"), ("lon", "longitudes")])
@pytest.mark.slow
def test_coordinates_of_the_wrong_sign_are_suspected(maps, axis, words):
    data = sky("2015-01-01", 12, 40, -105).era5()
    with pytest.raises(gridsolar.InputError, match=words):
        maps(data.assign_coords({axis: data[axis].copy(data=-data[axis].values)}))


@pytest.mark.parametrize(
    ("product", "step", "statistic", "words"),
    [
        ("era5", "2h", "max", "probably maxima"),
        ("merra2", "3h", "max", "probably maxima"),  # It fits the sun as a dull sky's sums.
        ("era5", "2h", "min", "probably minima"),
        ("sarah", "3h", "min", "neither as single steps nor as means"),
    ],
)
def test_extremes_that_nothing_names_are_refused(tmp_path, product, step, statistic, words):
    steps = getattr(sky("2015-05-01", 2), product)().resample(time=step)
    getattr(steps, statistic)(keep_attrs=True).to_netcdf(tmp_path / "extremes.nc")
    with pytest.raises(gridsolar.InputError, match=words):
        open_record(Input(files=[tmp_path / "extremes.nc"]))
    steps.mean(keep_attrs=True).to_netcdf(tmp_path / "means.nc")
    assert open_record(Input(files=[tmp_path / "means.nc"])).is_guess


@pytest.mark.parametrize("step", ["2h", "3h"])
def test_means_of_hourly_energies_are_not_taken_for_sums(maps, step):
    known = sky("2015-05-01", 2)
    by_end = {"closed": "right", "label": "right"}
    hours = known.cams().resample(time="1h", **by_end).sum(keep_attrs=True)
    means = hours.resample(time=step, **by_end).mean(keep_attrs=True)
    with pytest.raises(gridsolar.InputError, match=r"(clearest noon|too dull).*'W h m-2 h-1'"):
        maps(means, output=MONTHS)
    result = maps(means, input={"units": "W h m-2 h-1"}, output=MONTHS)
    np.testing.assert_allclose(result.monthly.ghi[:, 0, 0], known.sums().ghi, rtol=0.002)


@pytest.mark.parametrize(("hours", "word"), [(-1, "early"), (1, "late"), (2, "late")])
def test_long_steps_are_advised_no_offset_that_is_a_guess(maps, hours, word):
    known = sky("2015-05-01", 2)
    data = known.dataset(known.means("3h"), ("rsds",), shift=f"{hours}h")
    data = with_bounds(data, "rsds", "3h")
    with pytest.raises(gridsolar.InputError, match=f"seem to be {word}") as refusal:
        maps(data, planes=PLANES, output=MONTHS)
    assert "utc_offset_hours =" not in str(refusal.value)
    result = maps(data, input={"utc_offset_hours": hours}, output=MONTHS)
    np.testing.assert_allclose(result.monthly.ghi[:, 0, 0], known.sums().ghi, rtol=0.002)


def test_names_that_differ_only_in_case_need_a_key(maps, known):
    data = known.dataset(known.means(), ("rsds",))
    data["RSDS"] = (0.8 * data.rsds).assign_attrs(data.rsds.attrs)
    with pytest.raises(gridsolar.InputError, match="could each be ghi"):
        maps(data, input={"stamp": "start"}, output=MONTHS)
    result = maps(data, input={"stamp": "start", "ghi": "RSDS"}, output=MONTHS)
    np.testing.assert_allclose(result.monthly.ghi[:, 0, 0], 0.8 * known.sums().ghi, rtol=0.002)


def with_bounds(data, name, step):
    data["time_bnds"] = ("time", "bnds"), np.c_[data.time, data.time + pd.Timedelta(step)]
    data.time.attrs["bounds"], data[name].attrs["cell_methods"] = "time_bnds", "time: mean"
    data.time.encoding["units"] = "hours since 2000-01-01"
    return data


def test_bounds_do_not_make_a_mean_of_energies_their_sum(maps):
    known = sky("2015-05-01", 2, clearest=1.1)
    data = with_bounds(known.dataset(known.means("2h") * 3600, ("rsds",), "J m-2"), "rsds", "2h")
    with pytest.raises(gridsolar.InputError, match="'J m-2 h-1'"):
        maps(data, output=MONTHS)
    result = maps(data, input={"units": "J m-2 h-1"}, output=MONTHS)
    np.testing.assert_allclose(result.monthly.ghi[:, 0, 0], known.sums().ghi, rtol=0.002)


def test_a_winter_in_local_time_is_not_kept_in_long_steps(maps, reference):
    """A plane that faces south would be 9 % too high."""
    table = pd.read_csv(reference / "stations/dtu_lyngby_2016_2017_1h.csv", index_col=0)
    ghi = table.ghi.set_axis(pd.to_datetime(table.index).tz_localize(None))["2016-12":"2016-12"]
    ghi = ghi.clip(lower=0).interpolate().shift(freq="1h").resample("6h").mean()[:-1]
    data = skies.dataset(ghi.index.values, ghi.values[:, None, None], [55.791], [12.525], "rsds")
    with pytest.raises(gridsolar.InputError, match="one end of the day is too clear"):
        maps(with_bounds(data, "rsds", "6h"), planes={"south": {"tilt": 35}}, output=MONTHS)


def test_a_models_february_has_dates_for_all_its_days():
    days = {"2015-02": 0b11 << 28, "2015-03": 1, "2015-04": 1 << 29, "2015-05": 0b101}
    found = Contradictions({"dark": days}).when("dark")
    assert found == "on 2015-02-29 to 2015-03-01, 2015-04-30 to 2015-05-01, 2015-05-03"
