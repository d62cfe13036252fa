"""NREL's National Solar Radiation Database."""

from gridsolar.sources.product import Convention, Product

NSRDB = Product(
    "nsrdb",
    "NREL NSRDB",
    {"ghi": ("ghi",), "dni": ("dni",), "dhi": ("dhi",)},
    lambda facts: Convention("instant"),
    lambda header, name: header.attributes.get("source") == "NSRDB",
    is_marked=True,
)
