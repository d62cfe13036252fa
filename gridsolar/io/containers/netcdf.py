"""NetCDF 3 and 4 through the NetCDF library: the general reader."""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cached_property
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from gridsolar.io.containers.hdf5_heaps import check_heaps
from gridsolar.io.containers.header import Header, Index, Variable, plain
from gridsolar.io.containers.netcdf3_length import expected_bytes

_lock = threading.RLock()


@contextmanager
def _library() -> Iterator[None]:
    """The library crashes if two threads enter it, ours or those of the caller's xarray."""
    backend = sys.modules.get("xarray.backends.netCDF4_")
    with _lock, getattr(backend, "NETCDF4_PYTHON_LOCK", nullcontext()):
        yield


class NetcdfFile:
    def __init__(self, path: Path) -> None:
        with path.open("rb") as stream:
            if stream.read(3) == b"CDF":
                stream.seek(0)
                if (expected := expected_bytes(stream)) > (size := path.stat().st_size):
                    raise OSError(f"it has {size} of {expected} bytes")
            else:
                check_heaps(stream)
        with _library(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self._dataset = netCDF4.Dataset(path)
            self._dataset.set_auto_maskandscale(False)

    @cached_property
    def header(self) -> Header:
        with _library():
            variables = {name: _describe(found) for name, found in self._dataset.variables.items()}
            return Header(plain(self._dataset.__dict__), variables)

    def read(self, name: str, index: Index = ()) -> np.ndarray:
        with _library():
            return np.asarray(self._dataset.variables[name][index or ...])

    def close(self) -> None:
        with _library():
            self._dataset.close()


def _describe(variable: Any) -> Variable:
    chunks = variable.chunking()
    return Variable(
        variable.name,
        variable.dimensions,
        variable.shape,
        np.dtype(variable.dtype).str[1:],
        plain(variable.__dict__),
        tuple(chunks) if isinstance(chunks, list) else None,
    )
