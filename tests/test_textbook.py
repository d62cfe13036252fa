"""Worked examples of the classical chain, and conservation from days and months."""

import numpy as np
import pandas as pd
import pytest
import skies
from conftest import slow
from hypothesis import given
from hypothesis import strategies as st

from gridsolar.physics import disaggregation, separation_daily
from gridsolar.physics import solar_position as sun
from gridsolar.physics.separation_daily import Day
from gridsolar.physics.solar_position import Angle

TEXTBOOK = {"sun": "cooper", "profile": "smooth", "solar_constant": 1367}


def seconds(text):
    return np.array([pd.Timestamp(text).timestamp()])


def test_day_261_at_40_degrees():
    found = sun.cooper(seconds("2021-09-18 12:00"))
    latitude, declination = Angle.of(np.radians(40)), Angle.of(found.declination)
    assert np.degrees(found.declination) == pytest.approx(1.0089, abs=1e-4)
    assert found.eccentricity == pytest.approx(0.992815, abs=1e-6)
    assert np.degrees(np.arccos(sun.cos_sunset(latitude, declination))) == pytest.approx(
        90.85, abs=0.005
    )
    assert 24 * 1367 * found.eccentricity * sun.daily_mean_cos_zenith(
        latitude, declination
    ) == pytest.approx(8126.37, abs=0.01)


def test_hour_angle_on_23_april():
    found = sun.cooper(seconds("2021-04-23 10:00"))  # noon of summer time in the zone of 15° E
    assert (np.degrees(found.greenwich_hour_angle) + 30) * 4 == pytest.approx(1.785, abs=0.001)
    assert np.degrees(found.greenwich_hour_angle) - 8.38 == pytest.approx(-37.93, abs=0.005)


def test_the_worked_day_through_the_kernel(maps):
    data = skies.dataset(pd.to_datetime(["2021-09-18"]), 4510 / 24, [40], [0])
    result = maps(data, input={"step": "1D"}, model=TEXTBOOK).daily
    assert result.dhi.item() == pytest.approx(2.248, abs=0.001)
    assert separation_daily.collares_pereira_rabl_daily(Day(0.55498, 0)) == pytest.approx(
        0.4984, abs=1e-4
    )
    assert separation_daily.page_monthly(Day(3150 / 4320, 0)) == pytest.approx(0.1760, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "clearness", "sunset", "expected"),
    [
        ("collares_pereira_rabl_daily", 0.1, 90, 0.99),
        ("collares_pereira_rabl_daily", 0.7499, 90, 0.2268),
        ("collares_pereira_rabl_daily", 0.75, 90, 0.2270),
        ("collares_pereira_rabl_daily", 0.85, 90, 0.2),
        ("erbs_daily", 0.5, 80, 0.5688),
        ("erbs_daily", 0.5, 82, 0.6083),
        ("erbs_daily", 0.8, 80, 0.143),
        ("de_miguel_daily", 0.5, 90, 0.5551),
        ("de_miguel_daily", 0.1, 90, 0.952),
        ("liu_jordan_monthly", 0.5, 90, 0.3708),
        ("erbs_monthly", 0.5, 80, 0.3911),
        ("erbs_monthly", 0.5, 100, 0.4291),
        ("collares_pereira_rabl_monthly", 0.5, 100, 0.4497),
    ],
)
def test_correlations(model, clearness, sunset, expected):
    assert getattr(separation_daily, model)(Day(clearness, np.radians(sunset))) == pytest.approx(
        expected, abs=2e-4
    )


@pytest.mark.parametrize(
    ("sunset", "mean"), [(30, 1.0332), (60, 1.0017), (90, 0.9917), (120, 1.0072)]
)
def test_gueymards_normalisation(sunset, mean):
    latitude = np.radians(70)
    declination = np.arctan(-np.cos(np.radians(sunset)) / np.tan(latitude))
    constant, _ = disaggregation.daily_profile_coefficients(
        Angle.of(latitude), Angle.of(declination)
    )
    assert (0.409 + 0.5016 * np.sin(np.radians(sunset - 60))) / constant == pytest.approx(
        mean, abs=1e-4
    )


@given(st.floats(0.01, 0.95))
def test_a_months_days_rise_and_keep_its_mean(mean):
    days = disaggregation.clearness_quantiles(np.array([mean]), 6)
    assert days.mean() == pytest.approx(mean)
    assert (np.diff(days, axis=0) > 0).all()


def test_the_textbook_month_against_plain_quadrature(maps):
    latitude, day, tilt = np.radians(40), 105, np.radians(35)
    declination = np.radians(23.45 * np.sin(2 * np.pi * (day + 284) / 365))
    sunset = np.arccos(-np.tan(latitude) * np.tan(declination))
    angle = (np.arange(2000) + 0.5) / 2000 * sunset

    def cosine(latitude):
        return np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(
            declination
        ) * np.cos(angle)

    up = cosine(latitude)
    fraction = 1 - 1.13 * 220 / (
        1367 * (1 + 0.033 * np.cos(2 * np.pi * day / 365)) * up.mean() * sunset / np.pi
    )
    season = np.sin(sunset - np.pi / 3)
    shape = up * (0.409 + 0.5016 * season + (0.6609 - 0.4767 * season) * np.cos(angle))
    beam = shape / shape.sum() - fraction * up / up.sum()
    gain = (
        (beam / up * cosine(latitude - tilt).clip(0)).sum()
        + fraction * (1 + np.cos(tilt)) / 2
        + 0.1 * (1 - np.cos(tilt))
    )
    data = skies.dataset(pd.to_datetime(["2021-04-01"]), 220, [40], [0])
    result = maps(
        data,
        input={"step": "1MS"},
        planes={"a": {"tilt": 35}},
        model=TEXTBOOK | {"transposition": "isotropic"},
    ).monthly
    assert result.dhi.item() / result.ghi.item() == pytest.approx(fraction, abs=1e-4)
    assert result.gti_a.item() == pytest.approx(220 * 0.72 * gain, rel=0.003)


@pytest.mark.parametrize("step", ["1D", "1MS"])
@pytest.mark.parametrize("role", [None, "dni", *slow("bhi", "dhi")])
@pytest.mark.parametrize("profile", ["auto", "smooth"])
def test_sums_are_conserved_from_pole_to_pole(maps, step, role, profile):
    latitudes = [90, 80, 67, 30, 0, -45, -70, -90]
    data = skies.instants("2021-01-01", 365, latitudes, [0]).resample(time=step).mean()
    data.ghi.attrs = {"units": "W m-2"}
    if role:
        data[role] = (0.4 * data.ghi).assign_attrs(units="W m-2")
    result = maps(
        data,
        planes={"flat": {"tilt": 0}, "dual": {"mount": "dual_axis"}},
        model={"profile": profile},
    )
    days = 1 if step == "1D" else data.time.dt.days_in_month
    expected = (data * days * 0.024).resample(time="MS").sum()
    # On its mean day, the textbook has no sun for a month that begins or ends the polar night.
    monthly = result.monthly.to_dataset().sel(
        lat=latitudes[3:6] if profile == "smooth" and step == "1MS" else latitudes
    )
    expected = expected.sel(lat=monthly.lat)
    assert (monthly.coverage == 1).all()
    for name in ("ghi", "gti_flat"):
        np.testing.assert_allclose(monthly[name], expected.ghi, rtol=2e-5, atol=1e-3)
    if role:
        found = monthly.ghi - monthly.dhi if role == "bhi" else monthly[role]
        np.testing.assert_allclose(found, expected[role], rtol=0.003, atol=0.05)
    assert (monthly.gti_dual <= 24 * 31 * 1.4).all()
