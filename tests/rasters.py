import numpy as np
import rasterio


def write_raster(
    path, values, crs, left, top, width, height=None, dtype="float32", units=None, **profile
):
    """A GeoTIFF; a negative height stores it south first."""
    values = np.asarray(values, dtype).reshape(-1, *np.shape(values)[-2:])
    transform = rasterio.Affine(width, 0, left, 0, -(height or width), top)
    count, rows, columns = values.shape
    with rasterio.open(
        path, "w", "GTiff", columns, rows, count, crs, transform, dtype, **profile
    ) as raster:
        raster.write(values)
        if units:
            raster.units = [units] * count
    return str(path)
