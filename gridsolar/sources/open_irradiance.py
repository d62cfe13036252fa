"""A record as a lazy xarray Dataset."""

import os
import uuid
import warnings
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import xarray as xr

from gridsolar.config.load import load
from gridsolar.core.grid import Tile
from gridsolar.core.time import DAY, EPOCH, Month, format_step
from gridsolar.io.cf.coordinates import grid_attributes, grid_coordinates
from gridsolar.physics.limits import HIGHEST_IRRADIANCE, LOWEST_IRRADIANCE
from gridsolar.physics.solar_position import position
from gridsolar.sources.open_record import open_record
from gridsolar.sources.record import Record
from gridsolar.sources.scan_delay import scan_delay, twilight_degrees

_VALUES_IN_A_CHUNK = 16_000_000


def open_irradiance(paths: str | Path | Iterable[str | Path], **settings: Any) -> xr.Dataset:
    """Open the files of any product as one lazy Dataset, in W/m² and UTC.

    The product, its units and the meaning of its time stamps are detected as for a run, and what
    is doubtful is told through Python's `warnings`.

    Args:
        paths: Files, folders, globs or Zarr stores.
        **settings: Keys of a configuration's `[input]` table, such as `bbox` or `period`.

    Returns:
        A dask-backed Dataset with `ghi` and at most one of `bhi`, `dni` and `dhi`, in W/m² and
            NaN where missing; or with `cloud_index` in place of `ghi`. North comes first. `time`
            is the instant itself, or the start of an interval whose ends are in `time_bnds`.

    Raises:
        InputError: If a file or a setting is wrong.
    """
    files = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    record = open_record(load({"input": {**settings, "files": files}}).input)
    for warning in record.warnings:
        warnings.warn(warning, stacklevel=2)
    timing, slots = record.timing, record.slots
    held = record.held_slots
    slots = slots[(slots >= held[0]) & (slots <= held[-1])]
    attributes = {
        "units": "W m-2",
        "cell_methods": "time: point" if timing.is_instant else "time: mean",
        **grid_attributes(record.grid),
    }
    # These stay with the variable when it is selected, and tell ``irradiation`` what it is.
    attributes |= {
        "gridsolar_stamp": "instant" if timing.is_instant else "start",
        "gridsolar_step": timing.step,
        "gridsolar_scan_delay": record.scan_delay,
        "gridsolar_origin": "modelled" if record.is_modelled else "unknown",
        "gridsolar_product": record.origin,
    }

    found: dict[str, Any] = {
        name: tuple(coordinate) for name, coordinate in grid_coordinates(record.grid).items()
    }
    leading = "month" if timing.is_climatology else "time"
    time_units = {"units": EPOCH, "calendar": timing.calendar}
    if timing.is_climatology:
        found["month"] = ("month", [Month.containing(slot).month for slot in slots])
    elif timing.is_instant:
        found["time"] = ("time", slots, time_units)
    else:
        found["time"] = ("time", slots, time_units | {"bounds": "time_bnds"})
        found["time_bnds"] = (("time", "bnds"), np.stack([slots, timing.ends(slots)], axis=1))
    for role in record.quantities:
        name = "dhi" if role == "diffuse_fraction" else role
        if role == "ghi" and record.is_cloud_index:
            name, attributes = "cloud_index", attributes | {"units": "1"}
        else:
            attributes = attributes | {"units": "W m-2"}
        found[name] = ((leading, *record.grid.dimensions), _array(record, role, slots), attributes)
    described = {f"gridsolar_{key}": value for key, value in record.detected.items() if value} | {
        "gridsolar_step": format_step(timing.step)
    }
    return xr.decode_cf(xr.Dataset(found, attrs=described), decode_coords="all")


def _array(record: Record, role: str, slots: np.ndarray) -> Any:
    rows, columns = record.grid.shape
    day = max(DAY // record.timing.step, 1)
    height = min(
        rows, max(_VALUES_IN_A_CHUNK // (day * columns), record.main.pieces[0].field.chunks[1])
    )
    length = min(max(_VALUES_IN_A_CHUNK // (height * columns), 1), 31 * day)
    if length > day:
        length -= length % day
    chunks = dask.array.core.normalize_chunks(
        (length, height, columns), (len(slots), rows, columns)
    )
    name = f"{role}-{uuid.uuid4().hex}"
    return dask.array.map_blocks(
        partial(_block, record, role, slots),
        chunks=chunks,
        meta=np.empty((0, 0, 0), np.float32),
        name=name,
    )


def _block(record: Record, role: str, slots: np.ndarray, block_info: Any = None) -> np.ndarray:
    steps, rows, columns = block_info[None]["array-location"]
    slots, tile = slots[slice(*steps)], Tile(*rows, *columns)
    values = _read(record, role, slots, tile)
    if role == "diffuse_fraction":
        return values * _read(record, "ghi", slots, tile)
    return values


def _read(record: Record, role: str, slots: np.ndarray, tile: Tile) -> np.ndarray:
    with record.reader(role, record.grid, tile) as reader:
        values = reader.read(slots, tile.shape)
    if role == "ghi" and record.is_cloud_index:
        return values
    values = np.where(
        (values >= LOWEST_IRRADIANCE) & (values <= HIGHEST_IRRADIANCE),
        np.maximum(values, 0),
        np.nan,
    )
    if record.has_twilight_fill:
        # Left as NaN, twilight would be skipped by a mean and bias it upwards.
        latitude, longitude = record.grid.centres(tile)
        for slot, image, is_held in zip(
            slots, values, np.isin(slots, record.series[role].times), strict=True
        ):
            if is_held and (is_missing := np.isnan(image)).any():
                month = Month.containing(slot)
                seen_from = longitude + scan_delay(record, month, tile) * 360 / DAY
                up = position(np.array(slot), latitude[is_missing], seen_from[is_missing]).up
                image[is_missing] = np.where(
                    up < np.sin(np.radians(twilight_degrees(record, month))), 0, np.nan
                )
    return values
