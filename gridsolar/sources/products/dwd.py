"""The German weather service's near-real-time satellite irradiance."""

from gridsolar.periods import HOUR
from gridsolar.sources.product import Convention, Product

DWD = Product(
    "dwd",
    "DWD",
    {"ghi": ("SIS",), "bhi": ("SID", "SISDIR")},
    lambda evidence: Convention("instant", HOUR // 4),
    lambda header, name: header.mentions("SPECMAGIC_now"),
)
