"""Seeded jobs at random places, which between them call every compiled function.

test_bounds.py runs this under numba's bounds check. For a longer search, give it a count:
NUMBA_BOUNDSCHECK=1 python tests/random_jobs.py FOLDER 500
"""

import importlib
import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import skies
from conftest import ROOT
from numba.core.registry import CPUDispatcher
from rasters import write_raster
from stores import load_store

import gridsolar
from gridsolar.core.grid import Tile
from gridsolar.pipeline import dem_sizing
from gridsolar.terrain.dem import Dem
from gridsolar.terrain.maps import ScannedDem


def random_dem(random, path):
    """Its path, and the latitude and longitude of its corner."""
    latitude, longitude = random.uniform(-84, 84), random.uniform(-179, 179)
    width = random.choice([2, 30, 900]) * random.uniform(0.8, 1.2)
    height = width * random.choice([1, 1, random.uniform(0.3, 3)])
    # Away from a projection's central meridian, its grid is turned by any angle.
    crs = random.choice(
        [
            f"+proj=tmerc +lon_0={longitude + random.uniform(-6, 6)}",
            f"+proj=stere +lat_0={90 * np.sign(latitude)} +lon_0={random.uniform(-180, 180)}",
            "EPSG:4326",
        ]
    )
    corner = pyproj.Transformer.from_crs(4326, str(crs), always_xy=True).transform(
        longitude, latitude
    )
    heights = 2000 + random.normal(0, min(width, 100) / 3, random.integers(2, 70, 2)).cumsum(axis=1)
    heights[random.random(heights.shape) < random.choice([0, 0.05])] = np.nan
    scale = 111_000 if crs == "EPSG:4326" else 1
    return (
        write_raster(path, heights, str(crs), *corner, width / scale, height / scale),
        latitude,
        longitude,
    )


def scan_in_any_tile(random, folder):
    dem = Dem.open([random_dem(random, folder / "dem.tif")[0]])
    radius = dem.grid.cell_metres * random.choice([0.3, 10, 40, 700])
    terrain, whole = ScannedDem(dem, int(random.integers(8, 40)), radius), dem.grid.whole
    (top, bottom), (left, right) = (
        np.sort(random.choice(n + 1, 2, False)).tolist() for n in whole.shape
    )
    tile = Tile(top, bottom, left, right)
    for of_tile, of_whole in zip(terrain.maps(tile), terrain.maps(whole), strict=True):
        np.testing.assert_array_equal(of_tile, of_whole[..., *tile.slices])


def run_under_a_dem(random, folder, number):
    dem, latitude, longitude = random_dem(random, folder / "dem.tif")
    step, spacing = ("30min", "3h", "1D", "1MS")[number % 4], random.choice([0.02, 0.05, 1])
    steps = spacing * (np.arange(random.integers(2, 6)) - 0.6)
    month = f"2021-{random.integers(1, 13):02d}-01"
    grid = latitude - steps, longitude + steps
    if step == "30min":
        data = skies.instants(month, 3, *grid, step)
    else:
        data = skies.means(month, 3, *grid, step)
    albedo = data.rename(ghi="albedo").isel(lat=[0, -1], lon=[0, -1]) * 0 + 0.3
    albedo.albedo.attrs = {"units": "1"}
    albedo.to_netcdf(folder / "albedo.nc")
    data.to_netcdf(folder / "in.nc", encoding={"ghi": {"zlib": True, "shuffle": True}})
    dem_sizing._TILE_SHAPES = (tuple(random.integers(25, 70, 2).tolist()),)
    config = {
        "input": {
            "files": folder / "in.nc",
            "step": step,
            "stamp": "instant" if step == "30min" else "start",
        },
        "model": {
            "albedo": folder / "albedo.nc",
            "transposition": "isotropic",
            "profile": "smooth",
        },
        "planes": {"ground": {"mount": "ground"}, "dual": {"mount": "dual_axis"}},
        "terrain": {"dem": dem, "directions": int(random.integers(8, 20))},
        "output": {"store": folder / f"{number}.zarr", "sun_hours": True, "min_coverage": 0},
    }
    if step == "30min":
        config["model"]["separation"] = "erbs"
        albedo.rename(albedo="tas").assign(
            tas=lambda one: one.tas.assign_attrs(units="degC")
        ).to_netcdf(folder / "tas.nc")
        config |= {"pv": {}, "weather": {"files": folder / "tas.nc"}}
        config["planes"]["rows"] = {"tilt": 30, "rows": True, "gcr": 0.5}
        points = pd.DataFrame({"lat": grid[0][:2], "lon": grid[1][:2]})
        open_sky = config | {"planes": {}, "terrain": {}}
        assert gridsolar.series(open_sky, points=points, workers=1).min() >= 0
    found = load_store(gridsolar.run(config, workers=1)).monthly
    assert not (found.dni_terrain > 1.001 * found.dni + 1e-4).any()
    assert not (found.sun_hours < 0).any()


def optimal_tilts_from_months(folder):
    """From pole to pole, and on either side of 180°."""
    data = skies.means("2021-12-01", 62, [90, 40, -10, -60, -90], [-180, 0, 179.9], "1MS")
    data.to_netcdf(folder / "month.nc")
    config = {
        "input": {"files": folder / "month.nc", "step": "1MS", "stamp": "start"},
        "planes": {"best": {"tilt": "optimal"}},
        "output": {"store": folder / "month.zarr", "periods": ["monthly"]},
    }
    found = load_store(gridsolar.run(config, workers=1)).monthly
    assert (found.gti_best >= 0.97 * found.ghi).all()


def compiled_functions():
    for path in (ROOT / "gridsolar").rglob("*.py"):
        if "import compiled" in path.read_text("utf-8"):
            module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
            yield from (one for one in vars(module).values() if isinstance(one, CPUDispatcher))


if __name__ == "__main__":
    logging.getLogger("gridsolar").setLevel(logging.ERROR)
    scratch, count = Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 4
    for seed in range(10 * count):
        print("scan", seed)
        scan_in_any_tile(np.random.default_rng(seed), scratch)
    for seed in range(count):
        print("run", seed)
        run_under_a_dem(np.random.default_rng(seed), scratch, seed)
    optimal_tilts_from_months(scratch)
    assert not [one.__qualname__ for one in compiled_functions() if not one.signatures]

    from gridsolar.io.regrid import Weights

    with pytest.raises(IndexError):  # The check is on.
        Weights(None, np.array([0, 1]), np.array([5]), np.ones(1, "f4")).mean(np.ones(2))
