"""Altitude and Linke turbidity, from the worldwide tables that come with pvlib."""

import importlib.util
import math
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from gridsolar.core.jit import compiled
from gridsolar.core.time import Month
from gridsolar.physics.clearsky import CLIMATES, climate_at
from gridsolar.physics.haze import pressure_ratio

_CELLS_IN_A_DEGREE = 12
_NO_ALTITUDE = 255
_MOST_KEPT_CELLS = 100_000
#: Read at a time. The whole world's turbidity would take 112 MB for each worker.
_MOST_ROWS = 270
SMOOTHED_TABLE = Path(__file__).with_name("regional_turbidity.npz")
#: The size of its cells, and the standard deviation of the Gaussian that smooths it.
_DEGREES, _SMOOTHING_DEGREES = 4, 12


def atmosphere(
    latitude: np.ndarray, longitude: np.ndarray, month: Month, climate: str
) -> dict[str, np.ndarray]:
    """The rows that the clear-sky stages read, looked up as pvlib does it for one place."""
    rows, columns = _cells(latitude, longitude)
    found = {"altitude": _altitude(rows, columns)}
    # Turbidity is stored in twentieths.
    turbidity = _look_up("LinkeTurbidities.h5", "LinkeTurbidity", rows, columns) / 20
    for name, offset in (("last", -1), ("this", 0), ("next", 1)):
        found[f"linke_{name}_month"] = turbidity[:, (month + offset).month - 1]
    if climate == "auto":
        factors = climate_at(latitude, month.month)
    else:
        factors = np.outer(CLIMATES[climate], np.ones(len(rows)))
    found["hottel_r0"], found["hottel_r1"], found["hottel_rk"] = factors
    return found


def altitude(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    return _altitude(*_cells(latitude, longitude))


def regional_turbidity(latitude: np.ndarray, longitude: np.ndarray, month: int) -> np.ndarray:
    """Linear between the cells of ``smoothed_turbidity``, which comes with gridsolar."""
    table = _smoothed_table()[month - 1]
    down = np.clip((90 - latitude) / _DEGREES - 0.5, 0, len(table) - 1.001)
    return np.asarray(_bilinear(table, down, (longitude + 180) / _DEGREES - 0.5))


@compiled
def _bilinear(table: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """The columns go round the Earth."""
    found = np.empty(len(down))
    for cell in range(len(down)):
        row, column = math.floor(down[cell]), math.floor(across[cell])
        south, east = down[cell] - row, across[cell] - column
        left = column % table.shape[1]
        right = left + 1 if left + 1 < table.shape[1] else 0
        upper = (1 - east) * table[row, left] + east * table[row, right]
        lower = (1 - east) * table[row + 1, left] + east * table[row + 1, right]
        found[cell] = (1 - south) * upper + south * lower
    return found


def smoothed_turbidity() -> np.ndarray:
    """pvlib's Linke turbidity in thousandths, at sea level and smoothed: [month, row, column].

    The table's fine detail is that of single stations, each spread over its surroundings, and it
    misleads. Inflating the table takes seconds, so the result is kept as ``SMOOTHED_TABLE``.
    """
    from scipy.ndimage import gaussian_filter

    side = _DEGREES * _CELLS_IN_A_DEGREE
    means = np.empty((12, 180 // _DEGREES, 360 // _DEGREES))
    for index in range(means.shape[1]):
        rows, columns = np.mgrid[index * side : (index + 1) * side, :4320]
        turbidity = _look_up("LinkeTurbidities.h5", "LinkeTurbidity", rows, columns) / 20
        turbidity /= pressure_ratio(_altitude(rows, columns))[..., None]
        means[:, index] = turbidity.reshape(side, -1, side, 12).mean(axis=(0, 2)).T
    cells = _SMOOTHING_DEGREES / _DEGREES
    smooth = gaussian_filter(means, (0, cells, cells), mode=("wrap", "nearest", "wrap"))
    return np.asarray(np.rint(1000 * smooth), np.uint16)


@cache
def _smoothed_table() -> np.ndarray:
    with np.load(SMOOTHED_TABLE) as file:
        return np.asarray(file["turbidity"] / 1000)


def _cells(latitude: np.ndarray, longitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    half_cell = 0.5 / _CELLS_IN_A_DEGREE
    east = longitude + 180
    if not 0 <= east.min() <= east.max() < 360:  # A remainder is slow.
        east = (np.nan_to_num(longitude) + 180) % 360
    south = (90 - half_cell) - np.where(np.isnan(latitude), 0, latitude)
    return _nearest(south, 2159), _nearest(east - 180 - (half_cell - 180), 4319)


def _nearest(degrees: np.ndarray, last: int) -> np.ndarray:
    return np.asarray(np.clip(np.rint(degrees * _CELLS_IN_A_DEGREE), 0, last), np.int32)


def _altitude(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """It is stored in steps of 28 m from −450 m."""
    packed = np.arange(256)
    metres = np.where(packed == _NO_ALTITUDE, 0, packed * 28.0 - 450)
    return np.asarray(metres.take(_look_up("Altitude.h5", "Altitude", rows, columns)))


def _look_up(file_name: str, name: str, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    top, left = rows.min(), columns.min()
    height, width = rows.max() + 1 - top, columns.max() + 1 - left
    if height > _MOST_ROWS:
        bands = [rows // _MOST_ROWS == band for band in np.unique(rows // _MOST_ROWS)]
        parts = [_look_up(file_name, name, rows[band], columns[band]) for band in bands]
        found = np.empty((*rows.shape, *parts[0].shape[1:]), parts[0].dtype)
        for band, part in zip(bands, parts, strict=True):
            found[band] = part
        return found
    read = _kept_box if height * width <= _MOST_KEPT_CELLS else _box
    box = read(file_name, name, top, left, height, width)
    places = (rows - top) * width + (columns - left)
    return np.asarray(box.reshape(-1, *box.shape[2:]).take(places, axis=0))


def _box(file_name: str, name: str, top: int, left: int, height: int, width: int) -> np.ndarray:
    import h5py

    package = importlib.util.find_spec("pvlib")
    assert package and package.origin
    with h5py.File(Path(package.origin).parent / "data" / file_name, "r") as file:
        return np.asarray(file[name][top : top + height, left : left + width])


#: A tile asks for the same one in every month.
_kept_box = lru_cache(maxsize=32)(_box)
