"""The yield and series by zone, beside the benchmark year and atlite."""

import json
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from benchmarks.inputs import LATITUDE, LONGITUDE, YEAR, benchmark_year
from benchmarks.measure import measure, peer, show
from benchmarks.rounds import in_rounds, middle, ratio, warmed_run
from benchmarks.year import ERBS_PEREZ, ONE_PLANE
from gridsolar.core.files import replacing


def power(folder: Path) -> None:
    """The yield with hourly weather on a grid of 0.25°, rows, and series for 100 zones."""
    files, weather, zones = benchmark_year(folder), _weather(folder), _zones(folder)
    year, part = (folder / "year", *ERBS_PEREZ), files[6::12]
    words = (*year, "--weather", weather)
    rows = ("--plane=axis:mount=single_axis,rows=true,gcr=0.4", "--set=pv.bifaciality=0.7")
    command = [sys.executable, "-m", "gridsolar", "series", *words, *ONE_PLANE, "--zones", zones]
    command += ["-o", folder / "series.nc", "--overwrite"]
    timed_series = partial(measure, command, {"GRIDSOLAR_CACHE": str(folder / "cache")})
    timed_series()
    plain, series, in_rows, with_yield, atlite = in_rounds(
        warmed_run(folder, *year, *ONE_PLANE),
        timed_series,
        warmed_run(folder, *words, *rows),
        warmed_run(folder, *words, *ONE_PLANE),
        partial(peer, "atlite_pv", [weather, *part], len(files) / len(part)),
    )
    show("the benchmark year: Erbs, Perez, one plane", middle(plain))
    for label, costs in (
        ("with the yield", with_yield),
        ("its series for 100 zones", series),
        ("the yield of a bifacial tracker in rows", in_rows),
    ):
        show(label, middle(costs), f"{ratio(costs, plain):.2f} ×")
    remark = f"{ratio(atlite, with_yield):.1f} × the time with the yield"
    show(f"atlite's pv (scaled from {len(part)} days)", middle(atlite), remark)


def _weather(folder: Path) -> Path:
    """As ERA5's: t2m, u10 and v10 as deflated float32, with noise."""
    if (path := folder / "weather.nc").exists():
        return path
    axes = {
        "valid_time": pd.date_range(f"{YEAR}-01-01", periods=8760, freq="1h"),
        "latitude": np.arange(np.ceil(LATITUDE[-1]), LATITUDE[0] - 0.1, -0.25),
        "longitude": np.arange(LONGITUDE[0], LONGITUDE[-1] + 0.2, 0.25),
    }
    shape, random = tuple(map(len, axes.values())), np.random.default_rng(0)
    hours = np.arange(8760)[:, None, None]
    course = 6 * np.cos(2 * np.pi * (hours - 15) / 24) - 9 * np.cos(2 * np.pi * hours / 8760)
    means = {"t2m": (288 + course, "K"), "u10": (2, "m s**-1"), "v10": (-1, "m s**-1")}
    variables = {
        # ERA5 is packed to 16 bits before it is made float32.
        name: (
            tuple(axes),
            (np.round(512 * random.normal(mean, 1, shape)) / 512).astype("f4"),
            {"units": units},
        )
        for name, (mean, units) in means.items()
    }
    encoding = {"zlib": True, "complevel": 1, "chunksizes": (744, 21, 31)}
    with replacing(path) as partial:
        xr.Dataset(variables, axes).to_netcdf(partial, encoding=dict.fromkeys(variables, encoding))
    return path


def _zones(folder: Path) -> Path:
    """Voronoi cells that fill the grid."""
    frame = shapely.box(LONGITUDE[0], LATITUDE[0], LONGITUDE[-1], LATITUDE[-1])
    seeds = np.random.default_rng(0).uniform(frame.bounds[:2], frame.bounds[2:], (100, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=frame))
    features = [
        {
            "type": "Feature",
            "properties": {"name": f"zone {number}"},
            "geometry": cell.__geo_interface__,
        }
        for number, cell in enumerate(shapely.intersection(cells, frame))
    ]
    path = folder / "zones.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
