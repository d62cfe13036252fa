"""GeoTIFF, and any other raster that GDAL reads."""

import logging
import math
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gridsolar.io.containers.header import MOST_CELLS_ON_AN_AXIS, ROTATION, Index
from gridsolar.io.containers.xarray_dataset import DatasetContainer

#: The share of a cell by which a rotation may move the far corner, and be a rounding error.
_NO_ROTATION = 0.01


class _RasterContainer(DatasetContainer):
    """Cells that a mask or an alpha band hides are read as NaN."""

    def __init__(self, dataset: xr.Dataset, path: Path, alpha_band: int, has_mask: bool) -> None:
        super().__init__(dataset)
        self._path, self._alpha_band, self._has_mask = path, alpha_band, has_mask

    def read(self, name: str, index: Index = ()) -> np.ndarray:
        import rasterio

        with _heeding_gdal():
            values = super().read(name, index)
            if name != "raster" or not (self._alpha_band or self._has_mask):
                return values
            window = tuple((part.start, part.stop) for part in index[1:]) or None
            with rasterio.open(self._path) as raster:
                if self._alpha_band:
                    opacity = raster.read(self._alpha_band, window=window)
                else:
                    opacity = raster.read_masks(1, window=window)
        return np.where(opacity > 0, values, np.float32(np.nan))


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
    from rasterio.enums import ColorInterp, MaskFlags

    with warnings.catch_warnings(), _heeding_gdal():
        warnings.simplefilter("ignore")
        with rasterio.open(path) as raster:
            (rows, columns), transform = raster.shape, raster.transform
            is_alpha = np.array([kind == ColorInterp.alpha for kind in raster.colorinterp], bool)
            packings = set(compress(zip(raster.scales, raster.offsets, strict=True), ~is_alpha))
            source_units = _units_of_first_source(raster)
            has_mask = any(MaskFlags.per_dataset in flags for flags in raster.mask_flag_enums)
        if max(rows, columns) > MOST_CELLS_ON_AN_AXIS:
            raise OSError(
                f"it declares {rows:,} × {columns:,} cells, and an axis holds at most "
                f"{MOST_CELLS_ON_AN_AXIS:,}"
            )
        if len(packings) > 1:
            raise OSError("its bands differ in scale or offset: gdal_translate -unscale mends that")
        opened: Any = rioxarray.open_rasterio(
            path, cache=False, lock=False, parse_coordinates=False
        )
    if not isinstance(opened, xr.DataArray):
        raise OSError("it holds several rasters")
    close = opened.close
    opened, alpha_band = _with_coordinates(opened, transform), 0
    if is_alpha.any() and not is_alpha.all():
        opened, alpha_band = opened.isel(band=~is_alpha), int(is_alpha.argmax()) + 1
        # rioxarray leaves these out if the alpha band has others.
        opened.attrs["scale_factor"], opened.attrs["add_offset"] = packings.pop()
    if isinstance(units := opened.attrs.get("units"), tuple):
        opened.attrs["units"] = units[0]
    elif source_units and not units:
        opened.attrs["units"] = source_units
    if isinstance(descriptions := opened.attrs.pop("long_name", None), tuple):
        opened.attrs["band_descriptions"] = "\n".join(map(str, descriptions))
    opened.encoding["chunks"] = None
    dataset = opened.to_dataset(name="raster")
    # Until the file is closed GDAL keeps its blocks, and a derived array does not close it.
    dataset.set_close(close)
    return _RasterContainer(dataset, path, alpha_band, has_mask)


def _units_of_first_source(raster: Any) -> str | None:
    """gdalbuildvrt does not copy its tiles' unit, which may be feet."""
    import rasterio

    if raster.driver != "VRT" or len(raster.files) < 2:
        return None
    with suppress(rasterio.RasterioIOError), rasterio.open(raster.files[1]) as source:
        # A VRT that gdal_translate made may have scaled the values to another unit.
        if "<ScaleRatio>" not in raster.tags(ns="xml:VRT").get("xml:VRT", ""):
            return source.units[0] or None
    return None


def _with_coordinates(raster: xr.DataArray, transform: Any) -> xr.DataArray:
    """A rotated raster gets an upright one's coordinates, and its transform in ``ROTATION``."""
    (rows, columns), width, height = raster.shape[1:], transform.a, transform.e
    if abs(transform.b) * rows + abs(transform.d) * columns > _NO_ROTATION * abs(width):
        raster.attrs[ROTATION] = tuple(transform)[:6]
        width, height = math.hypot(width, transform.d), -math.hypot(transform.b, height)
    return raster.assign_coords(
        y=transform.f + height * (np.arange(rows) + 0.5),
        x=transform.c + width * (np.arange(columns) + 0.5),
    )
