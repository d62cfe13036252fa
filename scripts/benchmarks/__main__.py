from pathlib import Path

from sections import SectionParser

from benchmarks import commands, growth, large_report, power, separation, terrain, usual, year
from gridsolar.core.files import cache_folder
from gridsolar.core.machine import available_cores

SECTIONS = (
    usual.quick,
    usual.usual,
    terrain.atlas,
    power.power,
    year.peers,
    year.layouts,
    year.grib,
    year.models,
    separation.haze,
    year.decade,
    growth.scaling,
    growth.units,
    growth.million,
    terrain.box,
    terrain.terrain,
    commands.start,
    commands.stations,
    large_report.report,
)

parser = SectionParser(
    "scripts/benchmark", "Time whole gridsolar commands on synthetic data.", SECTIONS, "quick"
)
parser.add_argument(
    "--folder",
    type=Path,
    default=cache_folder() / "benchmark",
    help="where the synthetic inputs are kept",
)
arguments = parser.parse_args()
sections = parser.chosen(arguments)
print(
    f"Synthetic data in {arguments.folder}; {available_cores()} cores. Wall time and peak memory."
)
for section in sections:
    print(f"{section.__name__}: {section.__doc__}", flush=True)
    section(arguments.folder.absolute())
