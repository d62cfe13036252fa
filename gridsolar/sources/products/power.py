"""NASA POWER."""

import re

from gridsolar.periods import DAY, MONTH
from gridsolar.sources.product import Convention, Evidence, Product


def _convention(evidence: Evidence) -> Convention:
    units = evidence.variable.text("units")
    standard = str(evidence.header.attributes.get("time_standard", "")).upper()
    is_local = (
        "LST" in standard
        or "LOCAL" in standard
        or bool(re.search(r"_LST\b", evidence.file_name.upper()))
    )
    return Convention(
        "start",
        units="MJ m-2 h-1" if units == "MJ/hr" else None,
        # Monthly values are means a day, whether or not the units say so.
        energy_seconds=DAY if evidence.spacing == MONTH else None,
        is_local_time=is_local,
    )


POWER = Product(
    "power",
    "NASA POWER",
    {"ghi": ("ALLSKY_SFC_SW_DWN",), "dhi": ("ALLSKY_SFC_SW_DIFF",), "dni": ("ALLSKY_SFC_SW_DNI",)},
    _convention,
)
