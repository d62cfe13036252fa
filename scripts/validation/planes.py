"""The transposition models on measured planes, and one of them beside PVGIS."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from gridsolar.config.load import load
from gridsolar.physics.models import TRANSPOSITION
from gridsolar.pipeline.site import site_series
from validation.sites import ALBUQUERQUE, NREL, Site, read, root_mean_square, show, sun, write_cell


def _series(
    site: Site, table: pd.DataFrame, planes: dict, settings: dict, model: dict
) -> pd.DataFrame:
    """What ``gridsolar site`` gives for one cell that holds the table's columns."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_cell(Path(folder, "cell.nc"), site, table)
        config = load({"input": {"files": path, **settings}, "planes": planes, "model": model})
        series = site_series(config, site.latitude, site.longitude)
    return series.set_axis(pd.to_datetime(series.time).dt.tz_localize(None)).reindex(table.index)


def _scores(data: Path, site: Site, step: str, columns: list[str]) -> dict[str, dict[str, str]]:
    table = read(data, site)
    measured = [name for name in table if name.startswith("gti_")]
    planes = {
        name[4:]: dict(zip(("tilt", "azimuth"), map(float, name.split("_")[1:]), strict=True))
        for name in measured
    }
    is_used = (
        (sun(site, table.index, step).zenith < 83)
        & (table.ghi > 20)
        & (table.get("suspect", 0) == 0)
    )
    albedo = (
        float((table.albedo * table.ghi)[is_used].sum() / table.ghi[is_used].sum())
        if "albedo" in table
        else 0.2
    )
    scores = {}
    for model in TRANSPOSITION:
        series = _series(
            site,
            table[columns],
            planes,
            {"stamp": "start"},
            {"transposition": model, "albedo": albedo},
        )
        errors = {
            name: 100 * (series[name] - table[name])[is_used].dropna() / table[name][is_used].mean()
            for name in measured
        }
        scores[model] = {
            name[4:]: f"{error.mean():+.1f} / {root_mean_square(error):.1f}"
            for name, error in errors.items()
        }
    return scores


def transpositions(data: Path) -> None:
    """The ten models against measured planes, with measured and with modelled diffuse."""
    for source, columns in (("measured", ["ghi", "dhi"]), ("modelled", ["ghi"])):
        sandia, nrel = (
            _scores(data, ALBUQUERQUE, "1h", columns),
            _scores(data, NREL, "15min", columns),
        )
        header = [
            "model",
            "Albuquerque 35°",
            "NREL 40°",
            "north wall",
            "east wall",
            "south wall",
            "west wall",
        ]
        show(
            f"With {source} diffuse: bias / RMSD of each step, %",
            header,
            [[model, *sandia[model].values(), *nrel[model].values()] for model in TRANSPOSITION],
        )


def pvgis(data: Path) -> None:
    """PVGIS's mean June day at 45° N, 8° E, beside the same planes under its typical June."""
    day = pd.DataFrame(
        json.loads(next((data / "pvgis").glob("meanday*")).read_text())["outputs"]["daily_profile"]
    )
    months = pd.DataFrame(
        json.loads(next((data / "pvgis").glob("monthly*")).read_text())["outputs"]["monthly"]
    )
    mean_ghi = months.loc[months.month == 6, "H(h)_m"].mean() / 30
    year = pd.read_csv(next((data / "pvgis").glob("tmy*")), skiprows=17, nrows=8760)
    year.index = pd.to_datetime(year["time(UTC)"], format="%Y%m%d:%H%M").rename("time")
    june = year[year.index.month == 6].rename(columns={"G(h)": "ghi", "Gb(n)": "dni"})[
        ["ghi", "dni"]
    ]
    planes = {"fixed": {"tilt": 30, "azimuth": 200}, "dual": {"mount": "dual_axis"}}
    settings = {"stamp": "instant", "scan_delay": 0.1761 * 60}
    series = _series(Site("", 45, 8), june, planes, settings, {"transposition": "muneer"})
    rows = []
    for name, column in (("fixed", "G(i)"), ("dual", "G(n)")):
        ours = (
            series[f"gti_{name}"].groupby(series.index.hour).mean().to_numpy()
            * mean_ghi
            / (june.ghi.sum() / 30_000)
        )
        theirs = day[column].to_numpy()
        rows.append(
            [
                name,
                f"{theirs.sum() / 1000:.2f}",
                f"{ours.sum() / 1000:.2f}",
                f"{100 * (ours.sum() / theirs.sum() - 1):+.1f}",
                f"{np.abs(ours - theirs).max():.0f}",
            ]
        )
    show(
        "A mean June day, kWh/m²",
        ["plane", "PVGIS", "gridsolar", "difference, %", "largest hourly difference, W/m²"],
        rows,
    )
