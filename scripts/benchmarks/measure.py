"""Timing whole processes."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str = ""


def measure(command: list[object], environment: dict[str, str] | None = None) -> Cost:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=errors,
            env=os.environ | (environment or {}),
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read()[-3000:]}")
        return Cost(
            seconds,
            usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
            output.read(),
        )


def gridsolar(folder: Path, *words: object, repeats: int = 3, keeps_headers: bool = False) -> Cost:
    """The fastest of some runs into a new store, with compiled kernels but no kept headers.

    With one repeat there is no warming up, so use that only after a like run.
    """
    store, cache = folder / "result.zarr", folder / "cache"
    costs = []
    for _ in range(repeats):
        shutil.rmtree(store, ignore_errors=True)
        if not keeps_headers:
            shutil.rmtree(cache / "headers", ignore_errors=True)
        costs.append(
            measure(
                [sys.executable, "-m", "gridsolar", *words, "-o", store],
                {"GRIDSOLAR_CACHE": str(cache)},
            )
        )
    return min(costs)


def peer(name: str, files: list[Path], scale: float = 1.0) -> Cost:
    """A peer's process, with the time of its work (not of its imports) multiplied by ``scale``."""
    cost = measure([sys.executable, "-m", "benchmarks.peers", name, *files])
    return cost._replace(seconds=cost.seconds + float(cost.output) * (scale - 1))


def show(label: str, cost: Cost, remark: str = "") -> Cost:
    print(f"  {label:<52}{cost.seconds:8.2f} s{cost.megabytes:7.0f} MB  {remark}", flush=True)
    return cost
