"""The German weather service's near-real-time satellite irradiance."""

from gridsolar.core.time import HOUR
from gridsolar.sources.product import Convention, Product

DWD = Product(
    "dwd",
    "DWD",
    {"ghi": ("SIS",), "bhi": ("SID", "SISDIR")},
    lambda facts: Convention("instant", HOUR // 4),
    lambda header, name: header.mentions("SPECMAGIC_now"),
)
