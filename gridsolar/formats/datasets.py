"""Containers that xarray holds: Zarr stores, GDAL rasters, and datasets in memory."""

import warnings
from pathlib import Path
from typing import Any

import cftime
import numpy as np
import xarray as xr

from gridsolar.formats.header import Header, Index, Variable, plain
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


def open_zarr(address: str) -> DatasetContainer:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return DatasetContainer(
            xr.open_dataset(address, engine="zarr", decode_cf=False, cache=False)
        )


def open_gdal(path: Path) -> DatasetContainer:
    import rioxarray

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        opened: Any = rioxarray.open_rasterio(path, cache=False, lock=False)
    if not isinstance(opened, xr.DataArray):
        raise OSError("it holds several rasters")
    if "x" not in opened.coords:
        raise OSError("its cells are rotated or sheared; gdalwarp makes them upright")
    if isinstance(units := opened.attrs.get("units"), tuple):
        opened.attrs["units"] = units[0]
    opened.attrs.pop("long_name", None)
    opened.encoding["chunks"] = None
    return DatasetContainer(opened.to_dataset(name="raster"))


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
