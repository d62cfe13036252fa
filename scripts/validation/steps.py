"""What is lost when a station's hours are given as GHI alone, as days, or as months."""

import itertools
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from gridsolar.physics import disaggregation
from gridsolar.physics.models import AUTOMATIC_SEPARATION, SEPARATION
from validation.sites import (
    ALBUQUERQUE,
    FIVE,
    Site,
    annual_means,
    read,
    root_mean_square,
    show,
    sun,
    whole_years,
)

TEXTBOOK = {"profile": "smooth", "sun": "cooper"}
METHODS = {
    "hourly": ("1h", {}),
    "daily": ("1D", {}),
    "monthly": ("1MS", {}),
    "daily, textbook": ("1D", TEXTBOOK),
    "monthly, textbook": ("1MS", TEXTBOOK),
}


def planes_at(site: Site) -> dict[str, dict]:
    return {
        "fixed": {"tilt": round(site.latitude - 10), "azimuth": 180},
        "one_axis": {"mount": "single_axis"},
        "two_axes": {"mount": "dual_axis"},
        "south_wall": {"tilt": 90, "azimuth": 180},
        "east_wall": {"tilt": 90, "azimuth": 90},
    }


def measured_planes(site: Site, hours: pd.DataFrame) -> dict[str, float]:
    """Mean annual sums by pvlib's Perez from the measured GHI and DNI."""
    position = sun(site, hours.index)
    up = np.cos(np.radians(position.zenith)).clip(lower=0)
    dni = np.minimum(hours.dni, hours.ghi / up.where(up > 0)).fillna(0)
    tracker = pvlib.tracking.singleaxis(
        position.zenith, position.azimuth, max_angle=60, backtrack=False
    )
    aims = {
        "one_axis": (tracker.surface_tilt, tracker.surface_azimuth),
        "two_axes": (position.zenith, position.azimuth),
    }
    sums = {"dni": dni.sum()}
    for name, plane in planes_at(site).items():
        tilt, azimuth = aims.get(name) or (plane["tilt"], plane["azimuth"])
        sums[name] = pvlib.irradiance.get_total_irradiance(
            tilt,
            azimuth,
            position.zenith,
            position.azimuth,
            dni,
            hours.ghi,
            hours.ghi - dni * up,
            position.top,
            albedo=0.2,
            model="perez",
        ).poa_global.sum()
    return {name: total / 1000 / hours.index.year.nunique() for name, total in sums.items()}


@cache
def _measurements(data: Path, site: Site) -> tuple[pd.DataFrame, dict[str, float]]:
    hours = whole_years(read(data, site), ["ghi", "dni"])
    return hours, measured_planes(site, hours)


def errors(
    data: Path, site: Site, methods: dict[str, tuple[str, dict]]
) -> dict[str, dict[str, float]]:
    """In percent, by method and plane."""
    (hours, expected), found = _measurements(data, site), {}
    for method, (step, model) in methods.items():
        sums = annual_means(site, hours[["ghi"]].resample(step).mean(), planes_at(site), **model)
        found[method] = {name: 100 * (sums[name] / expected[name] - 1) for name in expected}
    return found


def steps(data: Path) -> None:
    """Annual sums from hourly, daily and monthly GHI, against Perez on measured components."""
    found = {
        name: errors(data, site, METHODS)
        for name, site in (FIVE | {"Albuquerque": ALBUQUERQUE}).items()
    }
    planes = list(planes_at(ALBUQUERQUE))
    header = [name.replace("_", " ") for name in planes]
    rows = [
        [
            method,
            *(
                f"{root_mean_square([found[name][method][plane] for name in FIVE]):.1f}"
                for plane in planes
            ),
        ]
        for method in METHODS
    ]
    show("RMS error of the annual sum at the five stations, %", ["input", *header], rows)
    rows = [
        [
            name,
            *(
                " / ".join(f"{site[method][plane]:+.1f}" for method in list(METHODS)[:3])
                for plane in planes[:3]
            ),
        ]
        for name, site in found.items()
    ]
    show(
        "Error at each station from hourly / daily / monthly input, %",
        ["station", *header[:3]],
        rows,
    )


def fitted(data: Path) -> None:
    """The daily correlation and the low-sun dimming, chosen without each station in turn."""
    shipped = disaggregation.LOW_SUN_DIMMING, AUTOMATIC_SEPARATION["daily"]
    methods = {name: METHODS[name] for name in ("daily", "monthly")}
    choices = list(itertools.product((0.0, 0.02, 0.04, 0.06, 0.08), SEPARATION["daily"]))
    found = np.empty((len(choices), len(FIVE), len(methods), 3))
    for index, choice in enumerate(choices):
        disaggregation.LOW_SUN_DIMMING, AUTOMATIC_SEPARATION["daily"] = choice
        for place, site in enumerate(FIVE.values()):
            found[index, place] = [
                list(one.values())[1:4] for one in errors(data, site, methods).values()
            ]
    disaggregation.LOW_SUN_DIMMING, AUTOMATIC_SEPARATION["daily"] = shipped
    squares = np.square(found).sum(axis=(2, 3))
    chosen = (squares.sum(axis=1, keepdims=True) - squares).argmin(axis=0)
    held_out = found[chosen, range(len(FIVE))]
    rows = [
        [method, *(f"{root_mean_square(one):.1f}" for one in held_out[:, index].T)]
        for index, method in enumerate(methods)
    ]
    show(
        "RMS error with each station left out of the choice, %",
        ["input", "fixed", "one axis", "two axes"],
        rows,
    )
    print(f"\nChosen: {[choices[index] for index in chosen]}; shipped: {shipped}")
