"""The synthetic inputs, each written once and kept."""

from pathlib import Path

import numpy as np

from gridsolar.demo.synthetic import days_of, write_days

LATITUDE, LONGITUDE = 35 + 0.05 * np.arange(200), -10 + 0.05 * np.arange(300)
YEAR = 2021


def benchmark_year(folder: Path) -> list[Path]:
    """365 files of 48 slots on 200 × 300 cells: int16, zlib 4, one chunk an image."""
    return list(write_days(folder / "year", days_of(YEAR), LATITUDE, LONGITUDE))
