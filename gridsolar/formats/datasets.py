"""Containers that xarray holds: Zarr stores, GDAL rasters, and datasets in memory."""

import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cftime
import numpy as np
import xarray as xr

from gridsolar.errors import InputError
from gridsolar.formats.axes import MOST_CELLS_ON_AN_AXIS
from gridsolar.formats.header import Header, Index, Variable, plain
from gridsolar.formats.results import check_format
from gridsolar.periods import EPOCH

# Attributes that xarray moves to the encoding, but that still describe the decoded values.
_KEPT_ENCODING = ("grid_mapping", "bounds", "climatology", "coordinates")


class DatasetContainer:
    def __init__(self, dataset: xr.Dataset, owned: bool = True) -> None:
        self._dataset, self._owned = dataset, owned
        self._variables = {
            str(name): _with_numeric_time(found) for name, found in dataset.variables.items()
        }
        self.header = Header(
            plain(dataset.attrs),
            {name: _describe(name, found) for name, found in self._variables.items()},
        )

    def read(self, name: str, index: Index = ()) -> np.ndarray:
        variable = self._variables[name]
        part = variable[index] if index else variable
        # This runs inside a dask task, which must not wait for the scheduler that runs it.
        return (part.compute(scheduler="synchronous") if part.chunks else part).values

    def close(self) -> None:
        if self._owned:
            self._dataset.close()


class _RasterContainer(DatasetContainer):
    def read(self, name: str, index: Index = ()) -> np.ndarray:
        with _heeding_gdal():
            return super().read(name, index)


class _LostTags(logging.Handler):
    """What libtiff says that it could not read, for each thread that listens."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.by_thread: dict[int, list[str]] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if found := re.search("IO error[^;]*", record.getMessage()):
            self.by_thread.get(threading.get_ident(), []).append(found[0])


_lost_tags = _LostTags()


@contextmanager
def _heeding_gdal() -> Iterator[None]:
    """GDAL only warns of a tag that is cut off, though it may hold the scale or the void's code.

    Outside an environment it also prints each warning, at every read.
    """
    import rasterio.env

    logging.getLogger("rasterio").addHandler(_lost_tags)
    _lost_tags.by_thread[threading.get_ident()] = []
    try:
        with rasterio.env.env_ctx_if_needed():
            yield
    finally:
        complaints = _lost_tags.by_thread.pop(threading.get_ident())
    if complaints:
        raise OSError(complaints[0])


def open_zarr(address: str) -> DatasetContainer:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # An index would load its axis before the axis's length has been checked.
        dataset = xr.open_dataset(
            address, engine="zarr", decode_cf=False, cache=False, create_default_indexes=False
        )
    check_format(address, dataset.attrs)
    if "gridsolar_format" in dataset.attrs and not dataset.variables:
        raise InputError(
            f"{address}: holds the results of a run, not its input. See them with gridsolar "
            "status, map or report, or make files of them with gridsolar export."
        )
    return DatasetContainer(dataset)


def open_gdal(path: Path) -> DatasetContainer:
    import rasterio
    import rioxarray

    with warnings.catch_warnings(), _heeding_gdal():
        warnings.simplefilter("ignore")
        with rasterio.open(path) as raster:
            rows, columns = raster.shape
        if max(rows, columns) > MOST_CELLS_ON_AN_AXIS:
            raise OSError(
                f"it declares {rows:,} × {columns:,} cells, and an axis holds at most "
                f"{MOST_CELLS_ON_AN_AXIS:,}"
            )
        opened: Any = rioxarray.open_rasterio(path, cache=False, lock=False)
    if not isinstance(opened, xr.DataArray):
        raise OSError("it holds several rasters")
    if "x" not in opened.coords:
        raise OSError("its cells are rotated or sheared; gdalwarp makes them upright")
    if isinstance(units := opened.attrs.get("units"), tuple):
        opened.attrs["units"] = units[0]
    opened.attrs.pop("long_name", None)
    opened.encoding["chunks"] = None
    return _RasterContainer(opened.to_dataset(name="raster"))


def _with_numeric_time(variable: xr.Variable) -> xr.Variable:
    if variable.dtype.kind == "M":
        seconds = (variable.values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        calendar = "proleptic_gregorian"
    elif (
        variable.dtype == object
        and variable.size
        and isinstance(variable.values.flat[0], cftime.datetime)
    ):
        calendar = variable.values.flat[0].calendar
        seconds = cftime.date2num(variable.values, EPOCH, calendar)
    else:
        return variable
    attributes = {**variable.attrs, "units": EPOCH, "calendar": calendar}
    return xr.Variable(variable.dims, seconds, attributes, variable.encoding)


def _describe(name: str, variable: xr.Variable) -> Variable:
    kept = {key: variable.encoding[key] for key in _KEPT_ENCODING if key in variable.encoding}
    chunks = (
        [sizes[0] for sizes in variable.chunks]
        if variable.chunks
        else variable.encoding.get("chunks")
    )
    return Variable(
        name,
        tuple(map(str, variable.dims)),
        variable.shape,
        variable.dtype.str[1:] if variable.dtype.kind in "iuf" else "O",
        plain({**kept, **variable.attrs}),
        tuple(chunks) if chunks and len(chunks) == variable.ndim else None,
    )
