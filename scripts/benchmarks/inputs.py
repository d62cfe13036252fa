"""The synthetic inputs, each written once and kept."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from gridsolar.demo.synthetic import FILL, days_of, write_days

LATITUDE, LONGITUDE = 35 + 0.05 * np.arange(200), -10 + 0.05 * np.arange(300)
YEAR = 2021


def benchmark_year(folder: Path) -> list[Path]:
    """365 files of 48 slots on 200 × 300 cells: int16, zlib 4, one chunk an image."""
    return list(write_days(folder / "year", days_of(YEAR), LATITUDE, LONGITUDE))


def daily_decade(folder: Path) -> Path:
    """Ten years of daily means on the same grid, one file a day; the benchmark year, repeated."""
    target = folder / "decade"
    if (target / "done").exists():
        return target
    target.mkdir(parents=True, exist_ok=True)
    for index, path in enumerate(benchmark_year(folder)):
        with xr.open_dataset(path) as day:
            mean = day[["SIS"]].fillna(0).mean("time", keep_attrs=True).load()
        mean.attrs["time_coverage_resolution"] = "P1D"
        encoding = {"SIS": {"dtype": "i2", "_FillValue": FILL, "zlib": True, "shuffle": False}}
        for year in range(YEAR - 9, YEAR + 1):
            date = pd.Timestamp(year, 1, 1) + pd.Timedelta(days=index)
            mean.expand_dims(time=[date]).to_netcdf(
                target / f"SISdm{date:%Y%m%d}.nc", encoding=encoding
            )
    (target / "done").touch()
    return target
