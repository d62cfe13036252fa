import argparse
from pathlib import Path

from benchmarks import commands, growth, relief, year
from gridsolar.core.files import cache_folder
from gridsolar.core.machine import available_cores

SECTIONS = {
    section.__name__: section
    for section in (
        year.peers,
        year.layouts,
        year.models,
        year.decade,
        growth.scaling,
        relief.terrain,
        commands.start,
        commands.stations,
    )
}

parser = argparse.ArgumentParser(
    prog="scripts/benchmark",
    description="Time whole gridsolar commands on synthetic data.",
    epilog="sections:\n"
    + "\n".join(f"  {name:<10}{section.__doc__}" for name, section in SECTIONS.items()),
    formatter_class=argparse.RawDescriptionHelpFormatter,
)
parser.add_argument(
    "sections", nargs="*", default=["peers"], help="section names, or all (default: peers)"
)
parser.add_argument(
    "--folder",
    type=Path,
    default=cache_folder() / "benchmark",
    help="where the synthetic inputs are kept",
)
arguments = parser.parse_args()
if unknown := set(arguments.sections) - {*SECTIONS, "all"}:
    parser.error(f"no section named {', '.join(unknown)}")
print(
    f"Synthetic data in {arguments.folder}; {available_cores()} cores. Wall time and peak memory."
)
for name in SECTIONS if "all" in arguments.sections else arguments.sections:
    print(f"{name}: {SECTIONS[name].__doc__}", flush=True)
    SECTIONS[name](arguments.folder.absolute())
