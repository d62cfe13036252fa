"""The synthetic inputs, each written once and kept."""

import shutil
from pathlib import Path

import dask.array
import h5py
import numpy as np
import pandas as pd
import rasterio
import shapely
import xarray as xr
import zarr

from gridsolar.core.files import replacing
from gridsolar.core.time import DAY, Month
from gridsolar.demo.synthetic import FILL, days_of, file_name, sky, write_day, write_days
from gridsolar.sources.extraterrestrial import mean_ghi_extra

LATITUDE, LONGITUDE = 35 + 0.05 * np.arange(200), -10 + 0.05 * np.arange(300)
YEAR = 2021
BOX = (40, 60)


def benchmark_year(folder: Path) -> list[Path]:
    """365 files of 48 slots on 200 × 300 cells: int16, zlib 4, one chunk an image."""
    return list(write_days(folder / "year", days_of(YEAR), LATITUDE, LONGITUDE))


def daily_decade(folder: Path) -> Path:
    """Ten years of daily means on the same grid, one file a day; the benchmark year, repeated."""
    target = folder / "decade"
    if (target / "done").exists():
        return target
    target.mkdir(parents=True, exist_ok=True)
    for index, path in enumerate(benchmark_year(folder)):
        with xr.open_dataset(path) as day:
            mean = day[["SIS"]].fillna(0).mean("time", keep_attrs=True).load()
        mean.attrs["time_coverage_resolution"] = "P1D"
        encoding = {"SIS": {"dtype": "i2", "_FillValue": FILL, "zlib": True, "shuffle": False}}
        for year in range(YEAR - 9, YEAR + 1):
            date = pd.Timestamp(year, 1, 1) + pd.Timedelta(days=index)
            mean.expand_dims(time=[date]).to_netcdf(
                target / f"SISdm{date:%Y%m%d}.nc", encoding=encoding
            )
    (target / "done").touch()
    return target


def synthetic_dem(folder: Path, count: int, size: float) -> Path:
    """Fractal mountains near 9° E, 46° N, in UTM."""
    reach = count * size / 2
    transform = rasterio.Affine(size, 0, 500_000 - reach, 0, -size, 5_100_000 + reach)
    path = folder / f"dem-{count}-{size:g}.tif"
    return _write_mountains(path, (count, count), size, "EPSG:32632", transform)


def dem_under(folder: Path, shape: tuple[int, int], arc_seconds: float) -> Path:
    """The same mountains, under the south-western ``shape`` cells of the benchmark year."""
    size = arc_seconds / 3600
    rows, columns = (round(0.05 * count / size) for count in shape)
    left, top = LONGITUDE[0] - 0.025, LATITUDE[shape[0] - 1] + 0.025
    transform = rasterio.Affine(size, 0, left, 0, -size, top)
    path = folder / f"dem-{rows}x{columns}-{arc_seconds:g}s.tif"
    return _write_mountains(path, (rows, columns), 111_000 * size, "EPSG:4326", transform)


def _write_mountains(
    path: Path, shape: tuple[int, int], metres: float, crs: str, transform: rasterio.Affine
) -> Path:
    if path.exists():
        return path
    frequency = np.hypot(
        np.fft.fftfreq(shape[0], metres)[:, None], np.fft.rfftfreq(shape[1], metres)
    )
    noise = np.fft.rfft2(np.random.default_rng(0).normal(size=shape))
    heights = np.fft.irfft2(noise / (frequency + 1 / 8000) ** 2.2, shape)
    heights = 2200 + 450 * (heights - heights.mean()) / heights.std()
    path.parent.mkdir(parents=True, exist_ok=True)
    with rasterio.open(
        path, "w", "GTiff", shape[1], shape[0], 1, crs, transform, "int16", compress="deflate"
    ) as raster:
        raster.write(heights.astype("i2"), 1)
    return path


def box_years(folder: Path, count: int) -> list[Path]:
    """A folder for each year of files like the benchmark year's, on its south-western 2° × 3°."""
    folders = {year: folder / "box" / str(year) for year in range(YEAR - count + 1, YEAR + 1)}
    for year, target in folders.items():
        list(write_days(target, days_of(year), LATITUDE[: BOX[0]], LONGITUDE[: BOX[1]]))
    return list(folders.values())


def write_era5(
    path: Path, ghi: np.ndarray, start: int, latitude: np.ndarray, longitude: np.ndarray
) -> None:
    """Half-hourly images as hourly sums in the newer ERA5 layout: float32, shuffled, long
    chunks.
    """
    energy = (
        1800 * np.maximum(ghi, 0).astype("f4").reshape(-1, 2, *ghi.shape[1:]).sum(axis=1)[:, ::-1]
    )
    times = pd.to_datetime(start + 3600 * (1 + np.arange(len(energy))), unit="s")
    data = xr.Dataset(
        {
            "ssrd": (
                ("valid_time", "latitude", "longitude"),
                energy,
                {"units": "J m**-2", "GRIB_stepType": "accum"},
            )
        },
        {"valid_time": times, "latitude": latitude[::-1], "longitude": longitude},
    )
    chunks = tuple(-(-size // 2) for size in energy.shape)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as partial:
        data.to_netcdf(
            partial,
            encoding={
                "ssrd": {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": chunks}
            },
        )


def alpine_years(folder: Path, count: int) -> list[Path]:
    """Hourly years on quarter-degree cells over the synthetic DEM."""
    latitude, longitude = 45.5 + 0.25 * np.arange(5), 8.25 + 0.25 * np.arange(7)
    paths = {year: folder / "alps" / f"{year}.nc" for year in range(YEAR - count + 1, YEAR + 1)}
    for year, path in paths.items():
        if not path.exists():
            days = days_of(year)
            write_era5(
                path,
                np.concatenate([sky(day, latitude, longitude) for day in days]),
                days[0],
                latitude,
                longitude,
            )
    return list(paths.values())


def _images(path: Path) -> np.ndarray:
    with xr.open_dataset(path, mask_and_scale=False) as day:
        return day.SIS.values


def row_chunks(folder: Path) -> Path:
    for day, source in zip(days_of(YEAR), benchmark_year(folder), strict=True):
        if not (path := folder / "rows" / source.name).exists():
            write_day(path, day, LATITUDE, LONGITUDE, _images(source), chunk_rows=1)
    return folder / "rows"


def era5_year(folder: Path) -> Path:
    for number in range(1, 13):
        if not (path := folder / "era5" / f"{number:02d}.nc").exists():
            days = [one for one in benchmark_year(folder) if f"{YEAR}{number:02d}" in one.name[:11]]
            write_era5(
                path,
                np.concatenate(list(map(_images, days))),
                Month(YEAR, number).start(),
                LATITUDE,
                LONGITUDE,
            )
    return folder / "era5"


def widened(
    folder: Path, days: int, down: int, across: int, shape: tuple[int, int] | None = None
) -> list[Path]:
    """Days of the benchmark year, repeated over more cells, in SARAH-3's row chunks."""
    rows, columns = shape or (len(LATITUDE) * down, len(LONGITUDE) * across)
    # The cells are made smaller, so that the repeated images still fit the sun.
    latitude, longitude = np.linspace(39, 41, rows), np.linspace(-4, -1, columns)
    paths = []
    for day, source in list(zip(days_of(YEAR), benchmark_year(folder), strict=True))[
        151 : 151 + days
    ]:
        paths.append(path := folder / f"wide-{rows}-{columns}" / source.name)
        if not path.exists():
            write_day(
                path,
                day,
                latitude,
                longitude,
                np.tile(_images(source), (1, down, across))[:, :rows, :columns],
                chunk_rows=1,
            )
    return paths


def many_files(folder: Path, count: int) -> Path:
    """Copies of one small day, each with its own date."""
    target = folder / "many"
    first, _ = write_days(
        target,
        range(start := Month(1983, 1).start(), start + 2 * DAY, DAY),
        LATITUDE[:4],
        LONGITUDE[:4],
    )
    for index in range(2, count):
        if not (path := target / file_name(start + index * DAY)).exists():
            with replacing(path) as partial, h5py.File(shutil.copy(first, partial), "r+") as file:
                file["time"][:] = 24 * index + np.arange(48) / 2
    return target


def sparse_decades(folder: Path) -> Path:
    """Forty years of days on 16,200 × 17,280 cells, in a Zarr store that has no chunk."""
    path, shape = folder / "sparse.zarr", (14_610, 16_200, 17_280)
    if not path.exists():
        values = dask.array.full(shape, np.nan, "f4", chunks=(-1, 3600, 3600))
        coordinates = {
            "time": np.datetime64("1981-01-01", "ns") + np.arange(shape[0]).astype("m8[D]"),
            "lat": 40 - 0.005 * np.arange(shape[1]),
            "lon": 0.005 * np.arange(shape[2]),
        }
        data = xr.Dataset({"ghi": (tuple(coordinates), values, {"units": "W m-2"})}, coordinates)
        encoding = {"ghi": {"chunks": (10, 360, 360)}}
        data.to_zarr(path, compute=False, encoding=encoding, zarr_format=2)
    return path


def sparse_months(folder: Path) -> tuple[Path, Path]:
    """The same as months, with values only in one corner; and a polygon within that."""
    path, region, side = folder / "sparse-months.zarr", folder / "corner.geojson", 360
    if not region.exists():
        firsts = pd.date_range("1981-01", periods=481, freq="MS").to_numpy().astype("M8[s]")
        with xr.open_zarr(sparse_decades(folder)) as days:
            data = days.isel(time=slice(480)).drop_encoding().assign_coords(time=firsts[:-1])
        data = data.chunk(time=-1, lat=10 * side, lon=10 * side)
        encoding = {"ghi": {"chunks": (1, side, side)}}
        data.to_zarr(path, mode="w", compute=False, encoding=encoding, zarr_format=2)
        seconds = firsts.astype(int)
        top = mean_ghi_extra(seconds[:-1], seconds[1:], np.array([39.5]), np.zeros(1), "standard")
        zarr.open_array(path / "ghi")[:, :side, :side] = (
            0.55 * top[:, :, None] * np.ones((side,) * 2)
        )
        region.write_text(shapely.to_geojson(shapely.box(0.5, 39.4, 0.7, 39.6)))
    return path, region
