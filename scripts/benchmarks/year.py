"""The benchmark year, beside other tools."""

from pathlib import Path

from benchmarks.inputs import benchmark_year, daily_decade
from benchmarks.measure import Cost, gridsolar, peer, show

ERBS_PEREZ = ("--set", "model.separation=erbs", "--set", "model.transposition=perez")
ONE_PLANE = ("--plane", "south:tilt=30")


def reference(folder: Path) -> Cost:
    benchmark_year(folder)
    return show(
        "the benchmark year: Erbs, Perez, one plane",
        gridsolar(folder, "run", folder / "year", *ERBS_PEREZ, *ONE_PLANE),
    )


def peers(folder: Path) -> None:
    """gridsolar beside atlite, pvlib, a bare xarray sum and inflating alone."""
    files, ours = benchmark_year(folder), reference(folder)
    for name, label, stride in (
        ("atlite", "atlite, Reindl and HDKR", 12),
        ("pvlib", "pvlib broadcast, one core", 122),
        ("xarray", "xarray, only summing", 1),
        ("inflate", "only inflating the chunks", 1),
    ):
        part = files[stride // 2 :: stride]
        cost = peer(name, part, len(files) / len(part))
        scaled = f" (scaled from {len(part)} days)" if stride > 1 else ""
        show(label + scaled, cost, f"{cost.seconds / ours.seconds:.2f} × gridsolar's time")


def decade(folder: Path) -> None:
    """Ten years of daily files and three planes, beside the benchmark year."""
    files, year = daily_decade(folder), reference(folder)
    planes = (*ONE_PLANE, "--plane", "axis:mount=single_axis", "--plane", "dual:mount=dual_axis")
    cost = gridsolar(folder, "run", files, *planes, repeats=2)
    show("3650 daily files, three planes", cost, f"{cost.seconds / year.seconds:.2f} × the year")
