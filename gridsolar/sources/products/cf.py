"""Any CF file, among them CMIP, CORDEX and E-OBS, and what open_irradiance returns."""

from gridsolar.sources.product import Convention, Evidence, Product


def _convention(evidence: Evidence) -> Convention:
    attributes = evidence.variable.attributes
    return Convention(
        attributes.get("gridsolar_stamp"),
        evidence.declared_step or attributes.get("gridsolar_step"),
        scan_delay=attributes.get("gridsolar_scan_delay", "none"),
        is_modelled=attributes.get("gridsolar_origin") == "modelled"
        or evidence.header.mentions("CMIP", "CORDEX"),
    )


CF = Product(
    "cf",
    "CF NetCDF",
    {
        "ghi": ("ghi", "rsds", "qq", "SIS", "GL", "raster"),
        "bhi": ("bhi", "rsdsdir", "SID"),
        "cloud_index": ("cloud_index", "CAL"),
        "dni": ("dni",),
        "dhi": ("dhi", "rsdsdiff"),
    },
    _convention,
)
