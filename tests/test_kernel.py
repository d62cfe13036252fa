"""The kernel's parts: stages alone, their order, plain Python, and an output added to it."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pvlib
import pytest
import skies
import xarray as xr
from conftest import ROOT
from rasters import UTM, mountains, write_raster

from gridsolar.core import quantities
from gridsolar.core.fastmath import Values
from gridsolar.kernel.program import Phase, Program, StageOrderError
from gridsolar.kernel.recipe import Recipe
from gridsolar.kernel.stage import Loop, condition, stage
from gridsolar.kernel.stages import outputs, plane_of_array
from gridsolar.kernel.stages.components import bhi_from, close_components
from gridsolar.physics.models import TRANSPOSITION
from gridsolar.sources.extraterrestrial import mean_ghi_extra


def test_components_close_and_the_beam_is_bounded():
    found = close_components(
        ghi=np.array([800.0, 300, 900]),
        bhi=np.array([600.0, 400, 850]),
        cos_zenith=np.array([0.8, 0.8, 0.5]),
        dni_extra=1366.0,
    )
    np.testing.assert_allclose(found["dhi"], [200, 0, 217])
    np.testing.assert_allclose(found["dni"], [750, 375, 1366])


@pytest.mark.parametrize(
    ("component", "given"), [("bhi", 300), ("dni", 600), ("dhi", 200), ("diffuse_fraction", 0.4)]
)
def test_any_component_gives_the_beam(component, given):
    found = bhi_from(component)(component_input=np.array([given, 9e9]), ghi=500.0, cos_zenith=0.5)
    np.testing.assert_allclose(found["bhi"], [300, np.nan])


def test_a_planes_stages_one_by_one_against_pvlib():
    random = np.random.default_rng(0)
    zenith, sun_azimuth, tilt, azimuth = random.uniform(0, (84, 360, 90, 360), (200, 4)).T
    dni, dhi = random.uniform((0, 30), (900, 400), (200, 2)).T
    dhi *= np.cos(np.radians(zenith))
    ghi = dhi + dni * np.cos(np.radians(zenith))
    z, a, beta, gamma = np.radians([zenith, sun_azimuth, tilt, azimuth])
    rows = {
        "ghi": ghi,
        "dhi": dhi,
        "dni": dni,
        "albedo": 0.3,
        "dni_extra": 1366.0,
        "solar_constant": 1366.0,
        "cos_zenith": np.cos(z),
        "sun_east": np.sin(z) * np.sin(a),
        "sun_north": np.sin(z) * np.cos(a),
        "sin_mount_tilt": np.sin(beta),
        "cos_mount_tilt": np.cos(beta),
        "sin_mount_azimuth": np.sin(gamma),
        "cos_mount_azimuth": np.cos(gamma),
    }
    for one in (
        plane_of_array.fixed_normal,
        plane_of_array.angle_of_incidence,
        plane_of_array.sky_weights(TRANSPOSITION["perez"]),
        plane_of_array.sky_diffuse(TRANSPOSITION["perez"]),
        plane_of_array.bound_sky_diffuse,
        plane_of_array.poa_direct,
        plane_of_array.poa_ground_diffuse,
        plane_of_array.poa_global,
    ):
        rows |= one(**rows)
    geometry = (tilt, azimuth, zenith, sun_azimuth)
    expected = pvlib.irradiance.get_total_irradiance(
        *geometry, dni, ghi, dhi, 1366, albedo=0.3, model="perez"
    )
    np.testing.assert_allclose(rows["cos_aoi"], pvlib.irradiance.aoi_projection(*geometry))
    for name in ("poa_direct", "poa_ground_diffuse", "poa_global"):
        np.testing.assert_allclose(rows[name], expected[name], rtol=1e-4, atol=1e-6)


@stage(writes="double")
def double(ghi: Values) -> Values:
    return 2.0 * ghi


@stage(adds="total")
def add_double(double: Values) -> Values:
    return double


@condition
def is_bright(ghi: Values) -> Values:
    return ghi > 500.0


@condition
def is_dark(ghi: Values) -> Values:
    return ghi < 1.0


@pytest.mark.parametrize(
    "phases",
    [
        {Phase.ACCUMULATE: [Loop((add_double, double))]},
        {Phase.LOAD: [Loop((add_double,))], Phase.ACCUMULATE: [Loop((double,))]},
        {Phase.PREPASS: [Loop((double,))], Phase.ACCUMULATE: [Loop((add_double,))]},
        {
            Phase.ACCUMULATE: [
                Loop((is_bright,)),
                Loop((double,), only_if=is_bright),
                Loop((add_double,)),
            ]
        },
        {
            Phase.ACCUMULATE: [
                Loop((is_bright, is_dark)),
                Loop((double,), only_if=is_bright),
                Loop((add_double,), only_if=is_dark),
            ]
        },
        {Phase.ACCUMULATE: [Loop((double,), surface=0), Loop((add_double,), surface=1)]},
        {Phase.SCREEN: [Loop((double, is_bright))], Phase.PREPASS: [Loop((add_double,))]},
    ],
    ids=[
        "later stage",
        "later phase",
        "other pass",
        "under a condition",
        "under another condition",
        "other surface",
        "unscreened pass",
    ],
)
def test_a_row_cannot_be_read_before_it_is_written(phases):
    with pytest.raises(StageOrderError, match="add_double reads double"):
        Program(phases, [], ["ghi"])


@pytest.mark.parametrize(
    "phases",
    [
        {Phase.SCREEN: [Loop((double,))]},
        {Phase.ACCUMULATE: [Loop((is_bright,))]},
        {Phase.ACCUMULATE: [Loop((double,), only_if=is_bright)]},
    ],
    ids=["screen without a condition", "idle condition", "untested condition"],
)
def test_a_condition_must_decide_something(phases):
    with pytest.raises(StageOrderError, match="condition"):
        Program(phases, [], ["ghi"])


@pytest.mark.parametrize(
    "row",
    [
        {"units": "umol m-2 s-1", "aggregation": "sum"},
        {"units": "1", "aggregation": "mean", "written_if": "always"},
        {"units": "1", "aggregation": "ratio", "ratio_of": ("gef", "gti"), "scope": "plane"},
    ],
)
def test_a_quantity_that_no_run_could_write_is_refused(row):
    with pytest.raises(ValueError, match="novel: "):
        quantities.Quantity("novel", "something new", **row)


#: Runs some configurations, and notes the stages and equations that a tracer, as in pdb, can enter.
TRACED_RUNS = """
import json, sys, threading
import gridsolar

entered = set()
def trace(frame, event, argument):
    entered.add(frame.f_code.co_name)

for config in json.loads(sys.argv[1]):
    threading.settrace(None if "terrain" in config else trace)
    gridsolar.run(config, workers=1)
print(*entered)
"""


@pytest.mark.slow
def test_a_small_job_runs_as_plain_python(tmp_path, maps):
    place = {"latitudes": (46.1, 45.9), "longitudes": (8.9, 9.1)}
    instants, hours, days = (
        skies.instants(days=2, **place),
        skies.means(days=2, **place),
        skies.means(days=3, step="1D", **place),
    )
    planes = {"planes": {"south": {"tilt": 30}, "axis": {"mount": "single_axis"}}}
    dem = write_raster(tmp_path / "dem.tif", mountains(6), *UTM)
    cases = [
        (instants, {"model": {"separation": "dirint"}, "losses": {"dirt": "low"}}),
        (hours, {"model": {"separation": "engerer2-brl"}, "input": {"stamp": "start"}}),
        (days, {}),
        (instants, {"terrain": {"dem": dem, "directions": 12}}),
    ]
    configs = []
    for number, (data, tables) in enumerate(cases):
        path = tmp_path / f"plain{number}.nc"
        data.to_netcdf(path, encoding={"ghi": {"zlib": True, "shuffle": True}})
        configs.append(
            planes
            | tables
            | {"input": {**tables.get("input", {}), "files": str(path)}}
            | {"output": {"store": str(path.with_suffix(".zarr")), "periods": ["daily"]}}
        )
    outcome = subprocess.run(
        [sys.executable, "-c", TRACED_RUNS, json.dumps(configs)],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert outcome.returncode == 0, outcome.stderr
    assert "RuntimeWarning" not in outcome.stderr
    assert {"angle_of_incidence", "perez", "dirint", "brl"} <= set(outcome.stdout.split())
    for config in configs:
        plain = xr.open_datatree(config["output"]["store"], engine="zarr")
        skies.assert_same(plain, maps(config["input"]["files"], **config), 1e-4, ["daily"])


def test_the_manuals_new_output_is_one_row_and_one_stage(maps, monkeypatch):
    text = (ROOT / "docs/architecture.md").read_text("utf-8").partition("## Adding an output")[2]
    row, function = re.findall(r"^```py\n(.*?)^```", text, re.M | re.S)
    quantity = eval(row, vars(quantities))
    monkeypatch.setitem(quantities.QUANTITIES, quantity.name, quantity)
    monkeypatch.setitem(outputs.OUTPUT_STAGES, quantity.name, None)
    exec(function, {**vars(outputs), "__name__": __name__})

    data, plane = skies.instants(latitudes=[45], longitudes=[5]), {"tilt": 40, "azimuth": 120}
    month = maps(
        data, planes={"a": plane}, model={"separation": "erbs"}, output={"components": True}
    ).monthly
    ghi, sun = data.ghi.values.ravel(), skies.sun(data.indexes["time"], 45, 5)
    erbs = pvlib.irradiance.erbs(ghi, sun.zenith, sun.index)
    expected = pvlib.irradiance.perez(
        *plane.values(),
        *(erbs.dhi, erbs.dni, sun.top, sun.zenith, sun.azimuth),
        pvlib.atmosphere.get_relative_airmass(sun.zenith),
        return_components=True,
    )
    circumsolar = expected.filter(like="circumsolar").sum().item() / 1000
    assert month.circumsolar_a.item() == pytest.approx(circumsolar, rel=2e-3)
    assert month.circumsolar_a.attrs["units"] == "kWh m-2"


@pytest.mark.parametrize("component", [None, "dni"])
@pytest.mark.parametrize("steepest", [90, 150])
def test_a_months_skies_can_be_added_up_before_its_planes(maps, monkeypatch, component, steepest):
    firsts, latitudes = pd.date_range("2021-01", periods=13, freq="MS"), np.arange(-88, 89, 8.0)
    seconds = firsts.to_numpy().astype("M8[s]").astype(int)
    ghi_extra = mean_ghi_extra(seconds[:-1], seconds[1:], latitudes, 0 * latitudes, "standard")
    clearness = np.linspace(0.1, 0.9, 9)
    data = skies.dataset(firsts[:-1], ghi_extra[..., None] * clearness, latitudes, np.arange(9.0))
    if component:
        data["dni"] = (2 * clearness * data.ghi).assign_attrs(units="W m-2")
    planes = {"wall": {"tilt": steepest, "azimuth": 70}, "axis": {"mount": "single_axis"}}
    settings = {"input": {"checks": "warn"}, "planes": planes, "output": {"periods": ["monthly"]}}
    together = maps(data, **settings).monthly
    monkeypatch.setattr(Recipe, "is_linear", False)
    one_by_one = maps(data, **settings).monthly
    for name in ("ghi", "dni", "gti_wall", "gti_axis"):
        assert one_by_one[name].max() > 10
        np.testing.assert_allclose(together[name], one_by_one[name], rtol=1e-5, atol=1e-5)
