"""The beam that is derived from GHI alone, at places that were left out of the fit."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from gridsolar.physics import haze
from validation.haze_fit import MONTHS, Atlas, Weights, atlases, fit, using
from validation.sites import (
    ALBUQUERQUE,
    SEVEN,
    SURFRAD,
    annual_means,
    maps_of,
    read,
    root_mean_square,
    show,
    whole_years,
)
from validation.steps import errors

AUTO = {"hourly": ("1h", {}), "daily": ("1D", {}), "monthly": ("1MS", {})}
_TEXTBOOK = {"profile": "smooth", "sun": "cooper"}
OTHERS = {
    "hourly, engerer2-brl": ("1h", {"separation": "engerer2-brl"}),
    "daily, de-miguel": ("1D", {"separation": "de-miguel"}),
    "monthly, de-miguel": ("1MS", {"separation": "de-miguel"}),
    "daily, textbook": ("1D", _TEXTBOOK),
    "monthly, textbook": ("1MS", _TEXTBOOK),
}


def stations(data: Path) -> None:
    """Annual sums from hourly, daily and monthly GHI, with each station left out in turn."""
    found = {}
    for name, site in (SEVEN | {"Albuquerque": ALBUQUERQUE}).items():
        with using(fit(data, [one for one in SEVEN if one != name], *atlases(data), Weights())):
            found[name] = errors(data, site, AUTO | OTHERS)
    sums = list(found["Bauchi"]["hourly"])
    header = [name.replace("_", " ").replace("dni", "DNI") for name in sums]
    rows = [
        [
            method,
            *(
                f"{root_mean_square([found[name][method][one] for name in SEVEN]):.1f}"
                for one in sums
            ),
        ]
        for method in AUTO | OTHERS
    ]
    show("RMS error of the annual sum over the seven stations, %", ["input", *header], rows)
    rows = [
        [
            name,
            *(" / ".join(f"{site[method][one]:+.1f}" for method in AUTO) for one in sums[:3]),
            f"{site['monthly, de-miguel']['dni']:+.1f}",
        ]
        for name, site in found.items()
    ]
    header = ["station", *header[:3], "DNI by de-miguel, monthly"]
    show("Error from hourly / daily / monthly input, %", header, rows)


def _regions(atlas: Atlas) -> dict[str, np.ndarray]:
    latitude, is_america = atlas.latitude, atlas.longitude < -32
    return {
        "Europe": ~is_america & (latitude >= 36),
        "Sahara and Middle East": ~is_america & (latitude >= 18) & (latitude < 36),
        "Sahel": ~is_america & (latitude >= 8) & (latitude < 18),
        "equatorial Africa": ~is_america & (latitude >= -12) & (latitude < 8),
        "southern Africa": ~is_america & (latitude < -12),
        "South America": is_america,
    }


def atlas_errors(atlas: Atlas, **model: str) -> np.ndarray:
    """Of a run's DNI in each of its places, in percent."""
    months = pd.DatetimeIndex([f"{month}-01" for month in MONTHS], name="time")
    # The places are laid on a grid of 0.1°; INPE's lie on one.
    rows, columns = (np.rint(10 * (one - one.min())).astype(int) for one in atlas[2:])
    rows, columns = (one // np.gcd.reduce(one) for one in (rows, columns))
    ghi = np.full((12, rows.max() + 1, columns.max() + 1), np.nan, np.float32)
    ghi[:, rows, columns] = atlas.ghi
    axes = {
        name: np.linspace(one.min(), one.max(), length)
        for name, one, length in zip(("lat", "lon"), atlas[2:], ghi.shape[1:], strict=True)
    }
    grid = xr.Dataset(
        {"ghi": (("time", "lat", "lon"), ghi, {"units": "W m-2"})}, {"time": months, **axes}
    )
    with tempfile.TemporaryDirectory() as folder:
        grid.to_netcdf(files := Path(folder, "months.nc"))
        dni = maps_of(files, "annual", model=model).dni[0].sortby("lat").to_numpy()
    return 100 * (dni[rows, columns] / atlas.dni - 1)


def _score(percent: np.ndarray) -> str:
    return f"{percent.mean():+.1f} / {root_mean_square(percent):.1f}"


def _sri_lanka(data: Path) -> Atlas:
    """The atlas gives only the year's GHI. Its months' PVOUT gives the course of the year."""
    cells = xr.load_dataset(data / "atlas/gsa_sri_lanka.nc").isel(
        lat=slice(0, None, 12), lon=slice(0, None, 12)
    )
    cells = cells.stack(cell=("lat", "lon")).dropna("cell")
    ghi = cells.ghi * cells.pvout_monthly / cells.pvout_monthly.mean("month") * 1000 / 24
    return Atlas(
        ghi.transpose("month", "cell").to_numpy(),
        365.25 * cells.dni.to_numpy(),
        cells.lat.to_numpy(),
        cells.lon.to_numpy(),
    )


def regions(data: Path) -> None:
    """DNI from monthly GHI beside the atlases, with each region left out in turn."""
    (atlas, inpe), rows = atlases(data), []
    before, held_out = atlas_errors(atlas, separation="de-miguel"), np.empty(len(atlas.dni))
    for name, cells in _regions(atlas).items():
        brazil = inpe.where(np.full(len(inpe.dni), name != "South America"))
        with using(fit(data, list(SEVEN), atlas.where(~cells), brazil, Weights())):
            held_out[cells] = atlas_errors(atlas)[cells]
            if not brazil.dni.size:
                in_brazil = atlas_errors(inpe)
        rows.append([name, str(cells.sum()), _score(held_out[cells]), _score(before[cells])])
    rows.append(["all of those", str(len(before)), _score(held_out), _score(before)])
    lanka = _sri_lanka(data)
    for name, other, found in (
        ("Sri Lanka", lanka, atlas_errors(lanka)),
        ("Brazil, by INPE", inpe, in_brazil),
    ):
        rows.append(
            [
                name,
                str(len(found)),
                _score(found),
                _score(atlas_errors(other, separation="de-miguel")),
            ]
        )
    show(
        "Annual DNI from monthly GHI: bias / RMS error, %",
        ["region", "cells", "haze", "de-miguel"],
        rows,
    )


def trade_off(data: Path) -> None:
    """The constants when they are fitted to everything, to the stations, or to the atlas."""
    choices = {
        "all, as shipped": Weights(),
        "the stations": Weights(atlas=0, inpe=0),
        "the Global Solar Atlas": Weights(0, 1, 0, 0, 0),
    }
    rows = []
    for name, weights in choices.items():
        with using(constants := fit(data, list(SEVEN), *atlases(data), weights)):
            found = [errors(data, site, AUTO) for site in SEVEN.values()]
            scores = [
                np.array([one[method]["dni"] for one in found]) for method in ("daily", "monthly")
            ]
            scores += map(atlas_errors, atlases(data))
        rows.append([name, *map(_score, scores), ", ".join(f"{one:.3f}" for one in constants)])
    header = [
        "fitted to",
        "stations, days",
        "stations, months",
        "the atlas",
        "INPE",
        "T_0, a, t",
    ]
    show("Annual DNI: bias / RMS error, %", header, rows)
    print(f"\nShipped: {haze.CONSTANTS}")


def snow(data: Path) -> None:
    """Switzerland in April 2021: the beam from MeteoSwiss's monthly GHI, beside its own."""
    ghi, beam, albedo = (
        next(data.glob(f"grids/msg.{name}.M_*")) for name in ("SIS", "SISDIR", "ALB")
    )
    ground = xr.load_dataset(albedo).ALB[0].sortby("lat", ascending=False).to_numpy()
    classes = {
        "below 0.2": ground < 0.2,
        "0.2 to 0.4": (ground >= 0.2) & (ground < 0.4),
        "above 0.4": ground >= 0.4,
    }

    def bhi(files: object, **model: object) -> np.ndarray:
        month = maps_of(files, "monthly", model=model)
        return np.array(
            [np.nansum((month.ghi - month.dhi)[0].to_numpy()[one]) for one in classes.values()]
        )

    cases = {
        "de-miguel": {"separation": "de-miguel"},
        "haze": {},
        "haze, with the albedo": {"albedo": albedo},
    }
    theirs = bhi([ghi, beam])
    rows = [
        [name, *(f"{100 * (one - 1):+.1f}" for one in bhi(ghi, **model) / theirs)]
        for name, model in cases.items()
    ]
    show("Bias of the beam on the horizontal, by albedo, %", ["model", *classes], rows)


def clear_sky(data: Path) -> None:
    """NSRDB's GHI with and without its own clear sky, beside the measured DNI."""
    rows = []
    for method, (step, _) in list(AUTO.items())[1:]:
        scores = []
        for columns in (["sat_ghi"], ["sat_ghi", "clear_ghi"]):
            found = []
            for site in SURFRAD.values():
                hours = whole_years(read(data, site), ["ghi", "dni", *columns])
                means = hours[columns].resample(step).mean().rename(columns={"sat_ghi": "ghi"})
                dni = annual_means(site, means, {"a": {"tilt": 0}})["dni"]
                found.append(
                    100 * (1000 * dni / hours.dni.groupby(hours.index.year).sum().mean() - 1)
                )
            scores.append(_score(np.array(found)))
        rows.append([method, *scores])
    show("Annual DNI at four stations: bias / RMS error, %", ["input", "without", "with"], rows)
