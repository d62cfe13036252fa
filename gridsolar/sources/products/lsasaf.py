"""LSA SAF's down-welling short-wave flux: MDSSFTD slots and DIDSSF days."""

import re

from gridsolar.core.time import DAY, HOUR
from gridsolar.core.units import irradiance_scale
from gridsolar.sources.product import Convention, FileFacts, Product


def _convention(facts: FileFacts) -> Convention:
    units = re.sub(r"(?i)\s*(a|per) day$", "", facts.variable.text("units"))
    scale = irradiance_scale(units)
    if scale and scale.is_energy:
        return Convention(declared_step=DAY, units=units, energy_seconds=DAY, has_empty_files=True)
    step = HOUR // 4 if facts.variable.name != "DSSF" else None
    return Convention(
        "instant", step, scan_delay="seviri", has_twilight_fill=True, has_empty_files=True
    )


LSA_SAF = Product(
    "lsasaf",
    "LSA SAF",
    {"ghi": ("DSSF_TOT", "DSSF"), "diffuse_fraction": ("FRACTION_DIFFUSE",)},
    _convention,
)
