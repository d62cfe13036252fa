"""Terrain, beside GRASS GIS where that is installed."""

import shutil
from pathlib import Path

from benchmarks.inputs import alpine_years, synthetic_dem
from benchmarks.measure import Cost, gridsolar, measure, show
from gridsolar.core.machine import available_cores

_SUN_DAYS = range(17, 365, 36)
GROUND = ("--plane", "ground:mount=ground")


def _grass(folder: Path, dem: Path, *commands: str) -> list[Cost]:
    location = folder / "grass"
    shutil.rmtree(location, ignore_errors=True)
    measure(["grass", "-c", dem, "-e", location])
    set_up = (
        f"r.in.gdal input={dem} output=dem",
        "r.slope.aspect elevation=dem slope=slope aspect=aspect",
    )
    return [
        measure(["grass", location / "PERMANENT", "--exec", *command.split()])
        for command in (*set_up, *commands)
    ][2:]


def terrain(folder: Path) -> None:
    """A million DEM cells of 90 m: horizons, a year of maps, and ten years beside one."""
    dem, years = synthetic_dem(folder, 1000, 90), alpine_years(folder, 10)
    horizons = show(
        "gridsolar terrain, 72 directions to 20 km, one core",
        gridsolar(folder, "terrain", dem, "--workers=1", repeats=2),
    )
    year = show(
        "a year of monthly maps, horizons included",
        gridsolar(folder, "run", years[-1], "--dem", dem, *GROUND, repeats=2),
    )
    long_term = ("--dem", dem, *GROUND, "--set", "output.periods=longterm")
    one = show(
        "long-term maps from one year", gridsolar(folder, "run", years[-1], *long_term, repeats=2)
    )
    ten = gridsolar(folder, "run", *years, *long_term, repeats=2)
    show("long-term maps from ten years", ten, f"{ten.seconds / one.seconds:.2f} × one year")
    large = gridsolar(
        folder, "run", years[-1], "--dem", synthetic_dem(folder, 2160, 30), *GROUND, repeats=1
    )
    show("a year of monthly maps on 2160 × 2160 cells of 30 m", large)
    if not shutil.which("grass"):
        print("  GRASS is not installed, so r.horizon and r.sun are left out.")
        return
    sun = "r.sun elevation=dem slope=slope aspect=aspect glob_rad=day{0} day={0} nprocs={1}"
    rays, *days = _grass(
        folder,
        dem,
        "r.horizon elevation=dem step=40 start=5 maxdistance=20000 output=horizon",
        *(sun.format(day, available_cores()) for day in _SUN_DAYS[::5]),
    )
    rays = rays._replace(seconds=8 * rays.seconds)
    show(
        "r.horizon (scaled from 9 directions)",
        rays,
        f"{rays.seconds / horizons.seconds:.1f} × gridsolar's time",
    )
    both = Cost(5 * sum(day.seconds for day in days), days[0].megabytes)
    show(
        "r.sun, ten single days (scaled from two)",
        both,
        f"{both.seconds / year.seconds:.1f} × gridsolar's year",
    )
