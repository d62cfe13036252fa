"""A tile's cloudless sky: its air from pvlib's tables, and its sums."""

import importlib.util
from pathlib import Path

import h5py
import numpy as np

from gridsolar.config.settings import Config
from gridsolar.engine import moments
from gridsolar.engine.kernel.call import Kernel
from gridsolar.engine.kernel.program import Recipe
from gridsolar.periods import DAY, Month
from gridsolar.physics.clearsky import CLIMATES, climate_at

_MOMENTS = 24
_CELLS_IN_A_DEGREE = 12


def atmosphere(
    latitude: np.ndarray, longitude: np.ndarray, month: Month, climate: str
) -> list[np.ndarray]:
    """The kernel's ATMOSPHERE rows, looked up as pvlib's own functions do for one place."""
    half = 0.5 / _CELLS_IN_A_DEGREE
    rows = np.clip(
        np.around((np.nan_to_num(latitude) - (90 - half)) * -_CELLS_IN_A_DEGREE), 0, 2159
    ).astype(int)
    east = (np.nan_to_num(longitude) + 180) % 360 - 180
    columns = np.clip(np.around((east - (half - 180)) * _CELLS_IN_A_DEGREE), 0, 4319).astype(int)
    steps = _look_up("Altitude.h5", "Altitude", rows, columns)
    altitude = np.where(steps == 255, 0, steps * 28.0 - 450)
    turbidity = _look_up("LinkeTurbidities.h5", "LinkeTurbidity", rows, columns) / 20
    factors = (
        climate_at(latitude, month.month)
        if climate == "auto"
        else np.outer(CLIMATES[climate], np.ones(len(rows)))
    )
    return [
        altitude,
        *(turbidity[:, (month + offset).month - 1] for offset in (-1, 0, 1)),
        *factors,
    ]


def _look_up(file_name: str, name: str, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    package = importlib.util.find_spec("pvlib")
    assert package and package.origin
    with h5py.File(Path(package.origin).parent / "data" / file_name, "r") as file:
        box = file[name][rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    return np.asarray(box[rows - rows.min(), columns - columns.min()])


def clear_sums(
    config: Config, place: np.ndarray, month: Month, calendar: str, is_daily: bool
) -> dict[str, np.ndarray]:
    """Wh m-2 under a cloudless sky and above the atmosphere, [day or 1, cell]."""
    days = np.arange(month.start(calendar), month.end(calendar), DAY)
    schedule = moments.over_days(days, 24.0, calendar, config.model, _MOMENTS)
    moments.set_surroundings(schedule, config, month, calendar)
    periods = schedule.samples * is_daily
    recipe = Recipe("clear days", clear_sky=config.model.clear_sky)
    kernel = Kernel(recipe, place, np.zeros((0, 0, place.shape[1]), np.float32), periods[-1] + 1)
    dark = np.zeros((1, 1, place.shape[1]), np.float32)
    kernel.run(
        dark,
        (0, 0),
        (0, len(days)),
        schedule.first,
        schedule.table,
        periods,
        schedule.flushes(periods),
    )
    sums = {f"{name}_clear": kernel.totals[name] for name in ("ghi", "dhi", "dni")}
    return sums | {"ghi_extraterrestrial": kernel.totals["top"]}
