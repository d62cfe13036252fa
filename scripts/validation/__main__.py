import logging
import os
from pathlib import Path

from sections import SectionParser

from validation import adaptation, beam, networks, planes, power, separations, smoothed

SECTIONS = (
    beam.stations,
    beam.regions,
    beam.trade_off,
    beam.snow,
    beam.clear_sky,
    smoothed.smoothed,
    separations.separations,
    planes.transpositions,
    planes.pvgis,
    power.measured,
    power.almeria,
    power.pvwatts,
    power.sri_lanka,
    power.atlite,
    power.yield_by_step,
    networks.catalonia,
    networks.navarra,
    adaptation.adaptation,
    networks.estimates,
)

parser = SectionParser(
    "scripts/validate",
    "Score gridsolar against the measurements in GRIDSOLAR_REFERENCE_DATA.",
    SECTIONS,
    "all",
)
sections = parser.chosen(parser.parse_args())
data = Path(os.environ["GRIDSOLAR_REFERENCE_DATA"])
if not (data / "stations").is_dir():
    parser.error(f"{data} holds no reference data. Set GRIDSOLAR_REFERENCE_DATA.")
logging.getLogger("gridsolar").setLevel(logging.ERROR)
for section in sections:
    section(data)
