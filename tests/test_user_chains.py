"""A known sky goes through random chains of what users do. No result may be a wrong number.

For a longer search: python tests/test_user_chains.py FIRST_SEED LAST_SEED
"""

import json
import logging
import sys
import tempfile
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import slow
from grib_files import write_grib
from known_sky import GHI, PLANES, like_cdo, sky
from stores import load_store

import gridsolar

#: How far off a month may be: if it is whole, and if it is scaled up from a part of its values or
#: has steps of six hours or more. East over west shows a wrong time. Each plane alone also has the
#: error of separating this sky's beam.
BOUNDS = {"ghi": (0.02, 0.15), "east over west": (0.12, 0.25), "gti_east": (0.2, 0.25)}
SKIES = [
    ("2015-05-01", 2, 50, 10),
    ("2015-11-01", 2, 40, -4),
    ("2016-02-01", 2, -25, 28),
    ("2015-08-01", 2, 15, 52),
]


def spacing(data):
    return pd.Series(data.indexes["time"]).diff().median()


def values_of(data):
    return [name for name in data if name != "time_bnds"]


def coarser(data, random):
    steps = [one for one in ("1h", "2h", "3h", "6h", "1D") if pd.Timedelta(one) > spacing(data)]
    steps = [one for one in steps if not pd.Timedelta(one) % spacing(data)]
    return str(random.choice([*steps, "1MS"]))


def changed(data, change):
    data = data.copy()
    for name in values_of(data):
        data[name] = data[name].copy(data=np.asarray(change(data[name]), "f4")).drop_encoding()
    return data


def resample(data, random):
    step, how = coarser(data, random), random.choice(["mean", "sum"])
    side = random.choice(["left", "right"]) if step[-1] == "h" else "left"
    whole = data[values_of(data)].drop_encoding()
    options = {"min_count": 1} if how == "sum" else {}
    result = getattr(whole.resample(time=step, closed=side, label=side), how)(
        keep_attrs=True, **options
    )
    result.time.attrs = {}
    return result, f"xarray {how} over {step}, {side}"


def cdo(data, random):
    step, how = coarser(data, random), random.choice(["mean", "mean", "sum", "sum", "max"])
    if step[-1] == "h" and step != "1h":
        step = pd.Timedelta(step) // spacing(data)
    return like_cdo(data, step, how), f"cdo {how} over {step}"


def shift(data, random):
    hours = pd.Timedelta(hours=int(random.choice([-9, -5, -2, -1, 1, 2, 8])))
    if spacing(data) > pd.Timedelta("1h"):
        return data, ""
    if random.random() < 0.5:
        count, month = hours // spacing(data), data.time.dt.month == data.time.dt.month[100]
        return changed(
            data, lambda one: one.where(~month, one.shift(time=count))
        ), f"a month {hours} late"
    data = data.assign_coords(time=data.time.copy(data=data.time + hours))
    if "time_bnds" in data:
        data["time_bnds"] = data.time_bnds + hours
    return data, f"all {hours} late"


def subset(data, random):
    if spacing(data) >= pd.Timedelta("1D") or random.random() < 0.3:
        return data.isel(time=slice(data.sizes["time"] // 40, None), lon=[0]), "cut"
    every = int(random.choice([2, 3, 6]))
    return data.isel(time=slice(random.integers(every), None, every)), f"one step in {every}"


def repack(data, random):
    share, data = random.choice([1.0, 1.0, 0.8]), data.copy()
    if spacing(data) > pd.Timedelta("1h"):
        share = 1.0
    for name in values_of(data):
        top = share * float(data[name].max())
        data[name].encoding = {
            "dtype": "i2",
            "scale_factor": top / 65532,
            "add_offset": top / 2,
            "_FillValue": -32767,
        }
    return data, f"packed to {share} of the highest"


def rename(data, random):
    ghi = values_of(data)[0]
    data = (
        data[[ghi, *({"time_bnds"} & set(data))]].rename({ghi: "sunlight"}).drop_attrs(deep=False)
    )
    data["sunlight"] = data.sunlight.assign_attrs(standard_name=GHI)
    return data, "renamed"


def change_units(data, random):
    units = data[values_of(data)[0]].attrs["units"]
    choices = {
        "J m**-2": [("W h m-2", 1 / 3600), ("MJ m-2", 1e-6)],
        "W h m-2": [("kWh m-2", 1e-3), ("J m-2", 3600)],
        "W m-2": [("kW m-2", 1e-3), ("MJ m-2 day-1", 0.0864)],
    }
    if units not in choices:
        return data, ""
    (units, factor), tells = choices[units][random.integers(2)], random.random() < 0.6
    data = changed(data, lambda one: one * factor)
    for name in values_of(data) if tells else ():
        data[name].attrs = data[name].attrs | {"units": units}
    return data, f"in {units}" + ("" if tells else ", unsaid")


def fill_with_zero(data, random):
    first, count = random.integers(1, 20), random.choice([1, 2, 9])
    is_lost = data.time.dt.day.isin(range(first, first + count)) & (data.time.dt.month % 2 == 0)
    return changed(data, lambda one: one.where(~is_lost, 0)), f"{count} days of zeros"


def save(data, folder, random):
    kind = random.choice(["nc", "nc3", "zarr", "zip", "halves", "grib"])
    is_hourly = (
        (data.time.dt.minute == 0).all()
        and "time_bnds" not in data
        and min(data.lat.size, data.lon.size) > 1
    )
    if (
        kind == "grib"
        and "ssrd" in data
        and data.ssrd.units == "J m**-2"
        and is_hourly
        and spacing(data) == pd.Timedelta("1h")
    ):
        return write_grib(folder / "in.grib", data, int(random.choice([1, 2]))), kind
    if kind == "zarr":
        data.to_zarr(folder / "in.zarr", consolidated=False)
        return folder / "in.zarr", kind
    if kind == "halves" and data.sizes["time"] > 1:
        for number, part in enumerate(np.array_split(np.arange(data.sizes["time"]), 2)):
            data.isel(time=part).to_netcdf(folder / f"in{number}.nc")
        return folder / "in?.nc", kind
    data.to_netcdf(folder / "in.nc", format="NETCDF3_64BIT" if kind == "nc3" else "NETCDF4")
    if kind == "zip":
        with zipfile.ZipFile(folder / "in.zip", "w") as archive:
            archive.write(folder / "in.nc", "in.nc")
        return folder / "in.zip", kind
    return folder / "in.nc", "nc"


#: In this order. A fault that a mean over days has smoothed over leaves no trace to find.
STEPS = (
    (shift,),
    (resample, cdo, subset),
    (rename,),
    (change_units,),
    (fill_with_zero,),
    (repack,),
)


def outcome(seed, folder):
    """ "right", "gap" or "refused", and the chain; an assertion fails for a wrong number."""
    random = np.random.default_rng(seed)
    known = sky(*SKIES[random.integers(len(SKIES))])
    product = random.choice(
        ["era5", "era5", "sarah", "sarah", "merra2", "cams", "unnamed", "totals"]
    )
    given, chain = known, [f"{seed}: {product} at {known.place}"]
    if minutes := random.spawn(1)[0].choice([0, -30, 30], p=[0.9, 0.05, 0.05]):
        given = known.late_in(known.start.month, minutes)
        chain.append(f"a month {minutes} min late")
    data = getattr(given, product)()
    for choices in STEPS:
        # A month's mean of running totals is a plausible mean day, and nothing can tell.
        if product == "totals" and resample in choices:
            choices = (subset,)
        if random.random() < (0.75 if subset in choices else 0.22):
            if change_units in choices and "sum over" in "".join(chain):
                continue  # An unsaid sum and an unsaid unit can cancel but for a plausible factor.
            result, done = choices[random.integers(len(choices))](data, random)
            if minutes and pd.Timedelta("2h") < spacing(result) < pd.Timedelta("1D"):
                continue  # Real months are as lopsided in such steps as half an hour makes one.
            data = result
            chain.append(done)
    files, kind = save(data, folder, random)
    chain = ", ".join(filter(None, [*chain, kind]))
    config = {
        "input": {"files": files},
        "planes": PLANES,
        "output": {"store": folder / "out.zarr", "periods": ["monthly"]},
    }
    try:
        store = load_store(gridsolar.run(config, workers=1))
    except gridsolar.InputError as error:
        return "refused", f"{chain}\n    {error}"

    right = known.sums()
    right["east over west"] = right.gti_east / right.gti_west
    found = store.monthly.to_dataset().reindex(time=right.index).isel(lat=0, lon=0)
    step = json.loads(store.attrs["gridsolar_config"])["input"]["step"]
    found["east over west"] = found.gti_east / found.gti_west
    for name in BOUNDS:
        is_rough = (
            (found.coverage.values < 0.999) | (step in ("1D", "1MS", "6h")) | ("one step" in chain)
        )
        errors = found[name].values / right[name].values - 1
        bounds = np.take(BOUNDS[name], is_rough.astype(int))
        assert not (np.abs(errors) > bounds).any(), f"{chain}: {name} is off by {errors.round(3)}"
    return "right" if np.isfinite(found.ghi).all() else "gap", chain


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("first_seed", [0, *slow(20, 40)])
def test_each_result_is_right_a_gap_or_refused(first_seed, tmp_path_factory):
    seeds = range(first_seed, first_seed + 20)
    counts = Counter(outcome(seed, tmp_path_factory.mktemp("chain"))[0] for seed in seeds)
    assert counts["right"] >= 5  # Refusing everything would be no answer.


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "seed", [327, 508, 562, 616, 645, 662, 772, 888, 921, 1382, 1569, 1709, 3366, 30380, 30515]
)
@pytest.mark.slow
def test_chains_that_once_gave_a_wrong_number(seed, tmp_path):
    verdict, words = outcome(seed, tmp_path)
    assert verdict != "refused" or "settle only to within" in words


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", [10176, 11074, 75390])
def test_offsets_that_long_steps_once_hid(seed, tmp_path):
    verdict, words = outcome(seed, tmp_path)
    assert verdict == "refused"
    assert "input.stamp" in words


@pytest.mark.filterwarnings("ignore")
def test_cdos_sums_of_unnamed_energies_are_weighed_against_their_rivals(tmp_path):
    assert outcome(72015, tmp_path)[0] == "right"


@pytest.mark.filterwarnings("ignore")
def test_maxima_that_have_lost_their_history(tmp_path):
    verdict, words = outcome(11185, tmp_path)
    assert verdict == "refused"
    assert "probably maxima" in words


if __name__ == "__main__":
    logging.getLogger("gridsolar").setLevel(logging.ERROR)
    tally = Counter()
    for number in range(int(sys.argv[1]), int(sys.argv[2])):
        with tempfile.TemporaryDirectory() as scratch:
            try:
                verdict, words = outcome(number, Path(scratch))
            except AssertionError as wrong:
                verdict, words = "WRONG", wrong
        tally[verdict] += 1
        print(verdict, words, flush=True)
    print(dict(tally))
