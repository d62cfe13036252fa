"""GeoSphere Austria's INCA analysis. Its files declare no convention; the sun fits instants."""

from gridsolar.core.time import HOUR
from gridsolar.sources.product import Convention, Product

INCA = Product(
    "inca",
    "GeoSphere Austria INCA",
    {"ghi": ("GL",)},
    lambda facts: Convention("instant", native_step=HOUR),
    lambda header, name: header.has_acronym("INCA"),
)
