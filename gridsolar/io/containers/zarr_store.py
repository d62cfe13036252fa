"""Zarr stores, local or by URL."""

import warnings

import xarray as xr

from gridsolar.core.errors import InputError
from gridsolar.io.containers.xarray_dataset import DatasetContainer
from gridsolar.io.store_format import check_format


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
