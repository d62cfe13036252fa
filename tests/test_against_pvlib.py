"""The kernel against pvlib, on synthetic skies."""

import numpy as np
import pandas as pd
import pvlib
import pytest
import skies

from gridsolar.physics import solar_position as sun

PLANES = {
    "equator": {"tilt": 30},
    "east": {"tilt": 60, "azimuth": 90},
    "west": {"tilt": 90, "azimuth": 270},
    "north": {"tilt": 90, "azimuth": 0},
    "underside": {"tilt": 120, "azimuth": 200},
    "axis": {"mount": "single_axis"},
    "backtracking": {"mount": "single_axis", "backtrack": True, "gcr": 0.4},
    "skewed": {"mount": "single_axis", "axis_tilt": 25, "axis_azimuth": 20, "max_angle": 45},
    "steep": {
        "mount": "single_axis",
        "axis_tilt": 40,
        "max_angle": 90,
        "backtrack": True,
        "gcr": 0.5,
    },
    "across": {"mount": "single_axis", "axis_azimuth": 90},
    "polar": {"mount": "polar"},
    "azimuthal": {"mount": "azimuthal", "tilt": 40},
    "dual": {"mount": "dual_axis"},
}
LATITUDES, LONGITUDE = (66, 40, 0, -30), 150


@pytest.fixture(scope="module")
def year():
    return skies.instants("2021-01-01", 365, LATITUDES, [LONGITUDE])


@pytest.mark.parametrize("model", ["isotropic", "klucher", "hay-davies", "reindl", "perez"])
def test_every_mount_is_within_three_tenths_of_a_percent(maps, year, model):
    result = maps(
        year,
        planes=PLANES | {"flat": {"tilt": 0}},
        model={"transposition": model, "separation": "erbs"},
    )
    for latitude in LATITUDES:
        cell, ghi = result.annual.sel(lat=latitude), year.ghi.sel(lat=latitude).values.ravel()
        assert cell.ghi.item() == pytest.approx(ghi.sum() / 1000, rel=1e-5)
        assert cell.gti_flat.item() == pytest.approx(cell.ghi.item(), rel=1e-5)
        for name, plane in PLANES.items():
            expected = skies.pvlib_plane(
                year.indexes["time"], ghi, latitude, LONGITUDE, plane, model
            )
            assert cell[f"gti_{name}"].item() == pytest.approx(
                expected.poa_global.sum() / 1000, rel=0.003
            ), (name, latitude)


@pytest.mark.parametrize("role", ["dni", "bhi", "dhi"])
def test_given_components_are_used_and_each_part_matches(maps, role):
    data = skies.instants(latitudes=[45], longitudes=[5])
    times, ghi = data.indexes["time"], data.ghi.values.ravel()
    up = np.cos(np.radians(skies.sun(times, 45, 5).zenith.to_numpy()))
    given = {"bhi": 0.7 * ghi, "dhi": 0.3 * ghi, "dni": 0.7 * ghi / up}
    data[role] = data.ghi.copy(data=given[role][:, None, None])
    plane = PLANES["east"]
    result = maps(
        data, planes={"p": plane}, output={"components": True}, model={"albedo": 0.35}
    ).monthly
    expected = (
        skies.pvlib_plane(times, ghi, 45, 5, plane, dni=given["dni"], albedo=0.35).sum() / 1000
    )
    assert result.beam_p.item() == pytest.approx(expected.poa_direct, rel=1e-3)
    assert result.sky_p.item() == pytest.approx(expected.poa_sky_diffuse, rel=2e-3)
    assert result.ground_p.item() == pytest.approx(expected.poa_ground_diffuse, rel=1e-4)
    assert result.gti_p.item() == pytest.approx(
        (result.beam_p + result.sky_p + result.ground_p).item()
    )
    ignored = maps(data, input={"components": "ignore"}).monthly
    assert ignored.dhi.item() > 1.3 * result.dhi.item()


@pytest.mark.parametrize(("step", "tolerance"), [("30min", 0.005), ("1h", 0.015), ("3h", 0.02)])
def test_interval_means_match_fine_instants(maps, step, tolerance):
    planes = {name: PLANES[name] for name in ("equator", "east", "west", "dual")}
    longitudes = (0, 11, 22, 33)
    result = maps(
        skies.means(latitudes=[45], longitudes=longitudes, step=step),
        planes=planes,
        input={"stamp": "start"},
        model={"separation": "erbs"},
    )
    times = skies.clock("2021-03-01", 31, "10min") + pd.Timedelta("5min")
    for longitude in longitudes:
        ghi, cell = skies.cloudy(times, 45, longitude), result.monthly.sel(lon=longitude)
        assert cell.ghi.item() == pytest.approx(ghi.sum() / 6000, rel=1e-5)
        for name, plane in planes.items():
            expected = skies.pvlib_plane(times, ghi, 45, longitude, plane).poa_global.sum() / 6000
            assert cell[f"gti_{name}"].item() == pytest.approx(expected, rel=tolerance), name


def test_the_sun_is_where_spa_puts_it():
    random = np.random.default_rng(1)
    seconds = random.integers(0, 2_000_000_000, 300)
    for latitude, longitude in ((52, 13), (-33, 151), (0, -78), (89, 0)):
        expected = pvlib.solarposition.spa_python(
            pd.to_datetime(seconds, unit="s", utc=True), latitude, longitude
        )
        zenith, azimuth = np.radians(expected.zenith), np.radians(expected.azimuth)
        vector = np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)
        error = np.linalg.norm(
            np.subtract(sun.position(seconds, latitude, longitude), vector), axis=0
        )
        assert np.degrees(error.max()) < 0.0003


def test_air_mass():
    zenith = np.linspace(0, 90, 1000)
    expected = pvlib.atmosphere.get_relative_airmass(zenith)
    np.testing.assert_allclose(sun.air_mass(np.cos(np.radians(zenith))), expected, rtol=6e-5)
