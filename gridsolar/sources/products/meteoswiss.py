"""MeteoSwiss's satellite climatology, whose values already lie under the local horizon."""

import re

from gridsolar.core.time import DAY, HOUR, MONTH, YEAR
from gridsolar.sources.product import Convention, FileFacts, Product

_STEPS = {"H": HOUR, "D": DAY, "M": MONTH, "Y": YEAR}


def _convention(facts: FileFacts) -> Convention:
    named = re.search(r"\.([HDMY])_", facts.file_name)
    return Convention(
        "start",
        _STEPS[named[1]] if named else None,
        includes_horizon="no-horizon" not in facts.variable.name.lower(),
    )


METEOSWISS = Product(
    "meteoswiss",
    "MeteoSwiss",
    {
        "ghi": ("SIS", "SIS_No_Horizon"),
        "bhi": ("SISDIR", "SISDIR_No_Horizon"),
        "dhi": ("SISDIF", "SISDIF_No_Horizon"),
    },
    _convention,
    lambda header, name: header.mentions("MeteoSwiss", "geosatclim"),
    is_marked=True,
)
