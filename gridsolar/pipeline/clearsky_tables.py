"""Altitude and Linke turbidity, from the worldwide tables that come with pvlib."""

import importlib.util
from pathlib import Path

import h5py
import numpy as np

from gridsolar.core.time import Month
from gridsolar.physics.clearsky import CLIMATES, climate_at

_CELLS_IN_A_DEGREE = 12
_NO_ALTITUDE = 255


def atmosphere(
    latitude: np.ndarray, longitude: np.ndarray, month: Month, climate: str
) -> dict[str, np.ndarray]:
    """The rows that the clear-sky stages read, looked up as pvlib does it for one place."""
    half_cell = 0.5 / _CELLS_IN_A_DEGREE
    south = (90 - half_cell) - np.nan_to_num(latitude)
    east = (np.nan_to_num(longitude) + 180) % 360 - 180 - (half_cell - 180)
    rows = np.clip(np.around(south * _CELLS_IN_A_DEGREE), 0, 2159).astype(int)
    columns = np.clip(np.around(east * _CELLS_IN_A_DEGREE), 0, 4319).astype(int)

    # Altitude is stored in steps of 28 m from −450 m, and turbidity in twentieths.
    packed = _look_up("Altitude.h5", "Altitude", rows, columns)
    found = {"altitude": np.where(packed == _NO_ALTITUDE, 0, packed * 28.0 - 450)}
    turbidity = _look_up("LinkeTurbidities.h5", "LinkeTurbidity", rows, columns) / 20
    for name, offset in (("last", -1), ("this", 0), ("next", 1)):
        found[f"linke_{name}_month"] = turbidity[:, (month + offset).month - 1]
    if climate == "auto":
        factors = climate_at(latitude, month.month)
    else:
        factors = np.outer(CLIMATES[climate], np.ones(len(rows)))
    found["hottel_r0"], found["hottel_r1"], found["hottel_rk"] = factors
    return found


def _look_up(file_name: str, name: str, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    package = importlib.util.find_spec("pvlib")
    assert package and package.origin
    with h5py.File(Path(package.origin).parent / "data" / file_name, "r") as file:
        box = file[name][rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    return np.asarray(box[rows - rows.min(), columns - columns.min()])
