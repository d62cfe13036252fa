"""What users run most, each beside the benchmark year."""

from functools import partial
from pathlib import Path

from benchmarks.inputs import benchmark_year, row_chunks
from benchmarks.measure import gridsolar, peer, show
from benchmarks.rounds import in_rounds, middle, ratio, warmed_run
from benchmarks.sarah_inputs import disc_days, disc_months, with_sid
from benchmarks.year import ERBS_PEREZ, ONE_PLANE

_A_TWENTY_FIFTH = "--set=input.bbox=[-10.025,34.975,-7.025,36.975]"


def usual(folder: Path) -> None:
    """Default models, row chunks, SIS with SID, boxes and the monthly full disc."""
    cases = {
        "one chunk for each row, with Erbs": (row_chunks(folder), *ERBS_PEREZ),
        "SARAH-3's layout, SIS and SID": tuple(with_sid(folder)),
    }
    _beside_atlite(folder, cases, 3)
    words = ("run", disc_days(folder, 2), *ONE_PLANE, "--set=input.bbox=[-10,35,5,45]")
    show("two days of 200 × 300 cells from the full disc", gridsolar(folder, *words))
    words = ("run", disc_months(folder), "--plane=best:tilt=optimal")
    gridsolar(folder, *words, _A_TWENTY_FIFTH, repeats=1)
    show("twelve months of the full disc, optimal tilt", gridsolar(folder, *words, repeats=1))


def quick(folder: Path) -> None:
    """The year with Erbs and with the default models, a box and atlite, once each."""
    _beside_atlite(folder, {}, 1)


def _beside_atlite(folder: Path, more: dict[str, tuple[object, ...]], rounds: int) -> None:
    files, year = benchmark_year(folder), folder / "year"
    cases = {
        "the benchmark year, with Erbs": (year, *ERBS_PEREZ),
        "the same, with the default models": (year,),
        "a box of a twenty-fifth of its cells": (year, *ERBS_PEREZ, _A_TWENTY_FIFTH),
    } | more
    part = files[6::12]
    *ours, atlite = in_rounds(
        *(warmed_run(folder, *words, *ONE_PLANE) for words in cases.values()),
        partial(peer, "atlite", part, len(files) / len(part)),
        rounds=rounds,
    )
    for label, costs in zip(cases, ours, strict=True):
        cost = middle(costs)
        remark = (
            f"{ratio(costs, ours[0]):.2f} × the year; atlite {ratio(atlite, costs):.1f} ×; "
            f"{cost.processor_seconds / cost.seconds:.2f} cores"
        )
        show(label, cost, remark)
    show(f"atlite (scaled from {len(part)} days)", middle(atlite))
