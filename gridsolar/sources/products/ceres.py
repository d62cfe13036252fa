"""NASA's CERES EBAF and SYN1deg. The adjusted fluxes are preferred to the initial ones."""

import re

from gridsolar.core.time import DAY, HOUR, MONTH
from gridsolar.sources.product import Convention, Product

_ENDING = "(_mon|_clim|_daily|_1h|_3h)?"
_STEPS = {"mon": MONTH, "daily": DAY, "1h": HOUR, "3h": 3 * HOUR}
_NAMES = (
    "sfc_sw_down_all",
    "adj_atmos_sw_down_all_surface",
    "adj_sfc_sw_down_all",
    "sfc_comp_sw_down_all",
    "ini_sfc_sw_down_all",
)

CERES = Product(
    "ceres",
    "NASA CERES",
    {"ghi": tuple(name + _ENDING for name in _NAMES)},
    lambda facts: Convention("center", _STEPS.get(re.split("[-_]", facts.variable.name)[-1])),
)
