"""Starting up, and the station commands."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.inputs import benchmark_year, daily_decade
from benchmarks.measure import gridsolar, measure, show

COMMAND = [sys.executable, "-m", "gridsolar"]


def start(folder: Path) -> None:
    """--help, and a day's run with and without compiled kernels."""
    show("gridsolar --help", min(measure([*COMMAND, "--help"]) for _ in range(3)))
    day = benchmark_year(folder)[180]
    shutil.rmtree(folder / "cache" / "kernels", ignore_errors=True)
    show("one day, compiling first", gridsolar(folder, "run", day, repeats=1))
    show("one day, compiled", gridsolar(folder, "run", day))


def stations(folder: Path) -> None:
    """Ten years of daily rows from 500 synthetic stations, through qc and validate."""
    gridsolar(folder, "run", daily_decade(folder), "--set=output.periods=daily", repeats=1)
    store, table, random = folder / "result.zarr", folder / "stations.csv", np.random.default_rng(0)
    with xr.open_zarr(store, group="daily") as days:
        rows, columns = np.divmod(random.choice(days.ghi[0].size, 500, False), days.sizes["lon"])
        ghi = days.ghi.load().isel(
            lat=xr.DataArray(rows, dims="station"), lon=xr.DataArray(columns, dims="station")
        )
    frame: pd.DataFrame = (ghi * random.normal(1, 0.05, ghi.shape)).rename("ghi").to_dataframe()
    frame[["lat", "lon", "ghi"]].round(3).to_csv(table)
    reading = (table, "--units=kWh/m2")
    show("qc", measure([*COMMAND, "stations", "qc", *reading, "-o", folder / "flagged.csv"]))
    show("validate", measure([*COMMAND, "stations", "validate", store, *reading]))
