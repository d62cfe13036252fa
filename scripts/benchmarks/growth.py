"""How time and memory grow with the job."""

import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.inputs import benchmark_year, many_files, sparse_decades, sparse_months, widened
from benchmarks.measure import gridsolar, measure, show
from benchmarks.year import ERBS_PEREZ, ONE_PLANE

SETTINGS = (*ERBS_PEREZ, *ONE_PLANE)
_RAM_DISK = Path("/dev/shm")


def scaling(folder: Path) -> None:
    """Ten times the days, ten times the cells, two full-disc days, and planning 15,000 files."""
    year = benchmark_year(folder)
    few = show("36 days", gridsolar(folder, "run", *year[31:67], *SETTINGS))
    many = gridsolar(folder, "run", *year[:360], *SETTINGS, repeats=2)
    show(
        "360 days",
        many,
        (
            f"{many.seconds / few.seconds:.2f} × the time, {many.megabytes / few.megabytes:.2f} × "
            "the memory"
        ),
    )
    limited = (*SETTINGS, "--memory=500MB")
    small = show(
        "30 days of 60,000 cells, --memory 500MB",
        gridsolar(folder, "run", *widened(folder, 30, 1, 1), *limited, repeats=2),
    )
    large = gridsolar(folder, "run", *widened(folder, 30, 2, 5), *limited, repeats=1)
    show(
        "30 days of 600,000 cells, --memory 500MB",
        large,
        f"{large.seconds / small.seconds:.2f} × the time",
    )
    disc = widened(folder, 2, 13, 9, (2600, 2600))
    one = show(
        "one day of 2600 × 2600 cells, --memory 2GB",
        gridsolar(folder, "run", disc[0], *SETTINGS, "--memory=2GB", repeats=1),
    )
    two = gridsolar(folder, "run", *disc, *SETTINGS, "--memory=2GB", repeats=1)
    show("two such days", two, f"{two.seconds - one.seconds:.1f} s for the second")
    planning = ("run", many_files(folder, 15_000), "--dry-run")
    show(
        "planning 15,000 files, the first time",
        gridsolar(folder, *planning, repeats=1, keeps_headers=False),
    )
    show("planning them again", gridsolar(folder, *planning, repeats=2))


def units(folder: Path) -> None:
    """The first minute of a job of a million units, and asking how far it has come."""
    source, store = sparse_decades(folder), folder / "million.zarr"
    shutil.rmtree(store, ignore_errors=True)
    command = [sys.executable, "-m", "gridsolar"]
    words = ["run", source, "--memory=1GB", "--set=input.checks=warn", "-o", store]
    show("--memory 1GB", measure([*command, *words], seconds=60))
    cost = measure([*command, "status", store])
    show("status", cost, re.findall(r"\d+ of \d+ done", cost.output)[0])
    shutil.rmtree(store)


def million(folder: Path) -> None:
    """A million units to the end. All but one tile lie outside the region, and are only marked."""
    source, region = sparse_months(folder)
    command = [sys.executable, "-m", "gridsolar"]
    # A disk would take most of the time, to sync a million marks.
    with TemporaryDirectory(dir=_RAM_DISK if _RAM_DISK.is_dir() else folder) as scratch:
        store = Path(scratch, "million.zarr")
        cost = measure([*command, "run", source, "--region", region, "--memory=1GB", "-o", store])
        status = measure([*command, "status", store])
    show("--memory 1GB", cost, re.findall(r"\d+ of \d+ done", status.output)[0])
