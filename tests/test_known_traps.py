"""Inputs that have broken other tools."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import skies
import xarray as xr

import gridsolar

PLANES = {"east": {"tilt": 60, "azimuth": 90}, "dual": {"mount": "dual_axis"}}
START = {"stamp": "start"}


def shifted(data, shift):
    return data.assign_coords(time=data.time + pd.Timedelta(shift))


def test_start_centre_and_end_stamps_across_a_month_end(maps):
    data = skies.means("2021-03-01", 61, [-30], [150])
    results = [
        maps(shifted(data, shift), input={"stamp": stamp}, planes=PLANES)
        for stamp, shift in (("start", "0min"), ("center", "30min"), ("end", "60min"))
    ]
    np.testing.assert_allclose(
        results[0].monthly.ghi, data.ghi.resample(time="MS").sum() / 1000, rtol=1e-5
    )
    for result in results[1:]:
        skies.assert_same(results[0], result)


def test_time_bounds_need_no_hint(maps):
    data = skies.means()
    bounded = shifted(data, "1h").assign(
        time_bnds=(("time", "bnds"), np.stack([data.time, data.time + pd.Timedelta("1h")], 1))
    )
    bounded.time.attrs["bounds"] = "time_bnds"
    bounded.time.encoding["units"] = "hours since 2000-01-01"
    skies.assert_same(maps(bounded), maps(data, input=START))


def test_an_hour_that_straddles_midnight_is_shared_between_months(maps):
    times = skies.clock("2021-03-01", 62)
    data = skies.means("2021-03-01", 62, [-10], [180], "30min").ghi
    straddling = (
        data.isel(time=slice(1, -1))
        .coarsen(time=2)
        .mean()
        .assign_coords(time=times[1:])
        .to_dataset()
    )
    result = maps(straddling, input={"stamp": "center"}).monthly
    assert result.ghi[1].item() == pytest.approx(
        data.sel(time="2021-04").sum().item() / 2000, rel=1e-3
    )


@pytest.mark.parametrize("minutes", [60, -60, 30, 480])
def test_wrong_stamps_get_the_offset_that_fits(cli, minutes):
    shifted(skies.means(), f"{minutes}min").to_netcdf("in.nc")
    for command in (["inspect"], ["run", "-o", "out.zarr"]):
        outcome = cli(*command, "in.nc", "--set=input.stamp=start")
        assert f"an offset of {-minutes:+d} min" in outcome.err
    remedy = re.search(r"input.utc_offset_hours = \S+", outcome.err)[0].replace(" ", "")
    assert (
        "do not fit" not in cli("inspect", "in.nc", "--set=input.stamp=start", "--set", remedy).err
    )


@pytest.mark.parametrize("pattern", ["surfrad_bon*", "dtu*", "albuquerque*"])
@pytest.mark.parametrize("hours", [0, 1])
def test_real_clouds_raise_no_false_alarm_and_hide_no_offset(cli, reference, pattern, hours):
    place = {"s": ([40.052], [-88.373]), "d": ([55.791], [12.525]), "a": ([35.05], [-106.54])}[
        pattern[0]
    ]
    table = pd.read_csv(next((reference / "stations").glob(pattern)), index_col=0, parse_dates=True)
    times = table.index.tz_localize(None).rename("time") + pd.Timedelta(hours=hours)
    skies.dataset(times, table.ghi.to_numpy()[:, None, None], *place).to_netcdf("in.nc")
    warnings = cli("inspect", "in.nc", "--set=input.stamp=start").err
    assert ("offset of -60 min" in warnings) if hours else ("offset" not in warnings)


def test_jittered_and_float32_stamps(maps):
    data = skies.instants(step="30min")
    jitter = pd.to_timedelta(np.random.default_rng(0).integers(-60, 61, data.sizes["time"]), "s")
    coarse = data.copy()
    coarse.time.encoding.update(units="days since 1970-01-01", dtype="f4")
    for variant in (data.assign_coords(time=data.time + jitter), coarse):
        skies.assert_same(maps(variant), maps(data))


def test_conflicting_files_are_both_named(refused):
    data = skies.instants()
    data.to_netcdf("a.nc")
    other = data.isel(time=slice(96, 120))
    other.assign(ghi=other.ghi.copy(data=other.ghi.values * 0.9)).to_netcdf("b.nc")
    message = refused("run", "a.nc", "b.nc", "-o", "out.zarr")
    assert all(word in message for word in ("a.nc", "b.nc", "conflicting", "2021-03-05"))


def test_one_grid_in_two_precisions_and_a_third_moved(maps, refused):
    data = skies.instants(latitudes=(45.05, 45.1), longitudes=(5.35, 5.4))
    first, second, third = (data.isel(time=slice(start, start + 248)) for start in (0, 248, 496))
    narrow = second.assign_coords(lat=second.lat.astype("f4"), lon=second.lon.astype("f4"))
    widened = third.assign_coords(lat=third.lat.astype("f4").astype("f8"))
    skies.assert_same(maps(first, narrow, widened), maps(data))
    for name, part in (
        ("a", first),
        ("b", narrow),
        ("c", third.assign_coords(lat=third.lat + 0.025)),
    ):
        part.to_netcdf(f"{name}.nc")
    assert re.match(r"\S*c.nc: its grid", refused("run", "?.nc", "-o", "out.zarr"))


def test_files_packed_with_different_scales(maps):
    data = skies.instants()
    parts = [data.isel(time=part).copy() for part in (slice(300), slice(300, None))]
    for part, scale, offset in zip(parts, (0.02, 0.05), (500, 0), strict=True):
        part.ghi.encoding.update(
            dtype="i2", scale_factor=scale, add_offset=offset, _FillValue=-32767
        )
    result = maps(*parts)
    np.testing.assert_allclose(result.monthly.gti_tilted, maps(data).monthly.gti_tilted, rtol=1e-4)
    assert result.monthly.ghi.encoding["dtype"] == np.float32
    assert "scale_factor" not in result.monthly.ghi.encoding


@pytest.mark.parametrize("kind", ["instant", "center", "1D"])
def test_impossible_values_are_missing_and_counted(maps, kind):
    data, settings, places = skies.instants(), {"stamp": kind}, [12, 36, 60]
    if kind == "1D":
        data, settings, places = skies.means(step="1D"), {}, [1, 2, 3]
    bad, missing = data.copy(deep=True), data.copy(deep=True)
    bad.ghi[places, 0, 0], missing.ghi[places, 0, 0] = [-99, -999, 5000], np.nan
    result = maps(bad, input=settings)
    skies.assert_same(result, maps(missing, input=settings))
    assert result.monthly.coverage[0, 0, 0] < 1
    assert "3 values were beyond physical limits" in result.attrs["gridsolar_warnings"]


@pytest.mark.parametrize("model", ["isotropic", "hay-davies", "perez"])
def test_light_at_the_horizon_is_bounded_and_conserved(maps, model):
    times = skies.clock("2021-03-20", 1)
    longitudes = np.arange(-1, 17, 0.05)  # sunrise at every minute of the hour from 05:00
    values = np.where(times.hour == 5, 30.0, 0)[:, None, None]
    data = skies.dataset(times, values, [0], longitudes)
    data["bhi"] = data.ghi
    for stamp in ("start", "instant"):
        tables = {"input": {"stamp": stamp, "checks": "warn"}, "model": {"transposition": model}}
        result = maps(
            shifted(data, "30min" if stamp == "instant" else "0min"),
            planes=PLANES | {"flat": {"tilt": 0}},
            **tables,
        ).daily
        np.testing.assert_allclose(result.ghi, 0.03, rtol=1e-5)
        np.testing.assert_allclose(result.gti_flat, 0.03, rtol=1e-5)
        assert result.dni.max() <= 1.38
        assert 0.3 < result.gti_dual.max() < 2


def test_maps_are_continuous_across_the_equator_and_the_date_line(maps):
    data = skies.instants(
        latitudes=(0.02, 0.01, 0, -0.01), longitudes=(179.98, 179.99, -180, -179.99)
    )
    result = maps(data.sortby("lon"), planes=PLANES).monthly
    np.testing.assert_allclose(result.lon, [179.98, 179.99, 180, 180.01])
    for name in ("gti_east", "gti_dual"):
        assert np.ptp(result[name].values) < 0.005 * result[name].mean()
    boxed = maps(data, input={"bbox": [179.985, -1, -179.995, 1]}).monthly
    np.testing.assert_allclose(boxed.lon, [179.99, 180])


def test_polar_night_and_midnight_sun(maps):
    data = skies.instants("2021-06-01", 30, (90, 70, -70, -90), [20])
    planes = {"north": {"tilt": 90, "azimuth": 0}, "south": {"tilt": 90, "azimuth": 180}}
    result = maps(data, planes=planes, output={"components": True}).monthly.to_dataset().squeeze()
    assert (result.coverage == 1).all()
    assert (result.gti_north.sel(lat=[-70, -90]) == 0).all()
    assert result.beam_north.sel(lat=70) > 10
    assert result.gti_north.sel(lat=90).item() == pytest.approx(
        result.gti_south.sel(lat=90).item(), rel=0.03
    )


@pytest.mark.parametrize(("latitude", "day"), [(-30, "2021-12-21"), (23.43, "2021-06-21")])
def test_a_tilted_axis_tracker_through_noon(latitude, day):
    import pvlib

    from gridsolar.physics import solar_position as sun
    from gridsolar.physics import tracking

    times = pd.date_range(f"{day} 09:00", periods=361, freq="1min")
    position = skies.sun(times, latitude, 0)
    expected = pvlib.tracking.singleaxis(position.zenith, position.azimuth, 30, 0, 60, False)
    vector = sun.position((times - pd.Timestamp(0)).total_seconds().to_numpy(), latitude, 0)
    normal = tracking.single_axis(
        vector, tracking.Mounting(sun.Angle.of(np.pi / 6), sun.Angle.of(0.0), 0.5)
    )
    np.testing.assert_allclose(
        sun.dot(vector, normal), np.cos(np.radians(expected["aoi"])), atol=1e-5
    )
    assert np.abs(np.diff(normal, axis=1)).max() < 0.01


@pytest.mark.slow
def test_many_files_from_many_threads(tmp_path):
    data = skies.instants(days=50)
    for day in range(50):
        data.isel(time=slice(24 * day, 24 * day + 24)).to_netcdf(
            tmp_path / f"{day}.nc", encoding={"ghi": {"zlib": day % 2 == 0}}
        )
    with ThreadPoolExecutor(8) as pool:
        for total in pool.map(lambda _: gridsolar.open_irradiance(tmp_path).ghi.values, range(16)):
            np.testing.assert_array_equal(total, data.ghi)


def test_a_run_stopped_halfway(maps, tmp_path, monkeypatch):
    from gridsolar.pipeline import run

    work = run.work_unit

    def fail_in_april(job, record, month, *others):
        if month.month == 4:
            raise KeyboardInterrupt
        return work(job, record, month, *others)

    monkeypatch.setattr(run, "work_unit", fail_in_april)
    with pytest.raises(KeyboardInterrupt):
        maps(skies.instants(days=61), options={"workers": 1})
    tree = xr.open_datatree(next(tmp_path.glob("*.zarr")))
    assert tree.attrs["complete"] is False
    assert np.isfinite(tree.monthly.ghi).all(["lat", "lon"]).values.tolist() == [True, False]
