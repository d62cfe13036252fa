"""GeoTIFF, and any other raster that GDAL reads."""

import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gridsolar.io.containers.header import MOST_CELLS_ON_AN_AXIS, Index
from gridsolar.io.containers.xarray_dataset import DatasetContainer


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
    """Raise on a truncated TIFF tag, which may hold the scale or nodata. GDAL itself only warns.

    A rasterio environment also stops GDAL printing its warnings at every read.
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
    if isinstance(descriptions := opened.attrs.pop("long_name", None), tuple):
        opened.attrs["band_descriptions"] = "\n".join(map(str, descriptions))
    opened.encoding["chunks"] = None
    return _RasterContainer(opened.to_dataset(name="raster"))
