"""The default separation, which knows the haze, beside the models that it builds on."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.inputs import YEAR, benchmark_year
from benchmarks.measure import show
from benchmarks.rounds import in_rounds, middle, ratio, warmed_run
from benchmarks.year import ONE_PLANE
from gridsolar.core.files import replacing


def haze(folder: Path) -> None:
    """The default separation of half-hours, days and months, beside Engerer2 and de Miguel."""
    benchmark_year(folder)
    for label, files, plain in (
        ("the benchmark year", folder / "year", "engerer2"),
        ("a year of days on 300 × 300 cells", _means(folder, "1D", 365, 300), "de-miguel"),
        ("twelve months on 600 × 600 cells", _means(folder, "1MS", 12, 600), "de-miguel"),
    ):
        named, default = in_rounds(
            warmed_run(folder, files, *ONE_PLANE, f"--set=model.separation={plain}"),
            warmed_run(folder, files, *ONE_PLANE),
            rounds=5,
        )
        show(f"{label}, {plain}", middle(named))
        show("  the default", middle(default), f"{ratio(default, named):.2f} ×")


def _means(folder: Path, step: str, count: int, side: int) -> Path:
    """Noise about 205 W m-2, over West Africa."""
    if (path := folder / f"means-{step}.nc").exists():
        return path
    axes = {
        "time": pd.date_range(f"{YEAR}-01-01", periods=count, freq=step),
        "lat": 0.05 * np.arange(side),
        "lon": 0.05 * np.arange(side),
    }
    ghi = np.random.default_rng(0).integers(190, 220, (count, side, side), "i2")
    with replacing(path) as partial:
        xr.Dataset({"ghi": (tuple(axes), ghi, {"units": "W m-2"})}, axes).to_netcdf(partial)
    return path
