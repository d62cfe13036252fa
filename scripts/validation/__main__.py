import argparse
import logging
import os
from pathlib import Path

from validation import networks, planes, separations, steps

SECTIONS = {
    section.__name__: section
    for section in (
        steps.steps,
        steps.fitted,
        separations.separations,
        planes.transpositions,
        planes.pvgis,
        networks.catalonia,
        networks.navarra,
        networks.estimates,
    )
}

parser = argparse.ArgumentParser(
    prog="scripts/validate",
    description="Score gridsolar against the measurements in GRIDSOLAR_REFERENCE_DATA.",
    epilog="sections:\n"
    + "\n".join(f"  {name:<15}{section.__doc__}" for name, section in SECTIONS.items()),
    formatter_class=argparse.RawDescriptionHelpFormatter,
)
parser.add_argument(
    "sections", nargs="*", default=list(SECTIONS), help="section names (default: all)"
)
arguments = parser.parse_args()
if unknown := set(arguments.sections) - set(SECTIONS):
    parser.error(f"no section named {', '.join(unknown)}")
data = Path(os.environ["GRIDSOLAR_REFERENCE_DATA"])
if not (data / "stations").is_dir():
    parser.error(f"{data} holds no reference data. Set GRIDSOLAR_REFERENCE_DATA.")
logging.getLogger("gridsolar").setLevel(logging.ERROR)
for name in arguments.sections:
    SECTIONS[name](data)
