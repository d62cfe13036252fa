"""Any CF file, among them CMIP, CORDEX and E-OBS, and what open_irradiance returns."""

from gridsolar.core.time import HOUR
from gridsolar.io.containers.header import Header
from gridsolar.sources.product import Convention, FileFacts, Product

#: The origin of the values of CMIP and CORDEX, which need no product of their own.
CLIMATE_MODEL = "climate-model"
_STEP_TYPES = {"instant": "instant", "avg": "end", "accum": "end"}


def _convention(facts: FileFacts) -> Convention:
    attributes = facts.variable.attributes
    is_for_climate = facts.header.mentions("CMIP", "CORDEX")
    origin = facts.variable.text("gridsolar_product")
    if is_for_climate and not facts.header.mentions("obs4MIPs"):  # Those are observations.
        origin = CLIMATE_MODEL
    is_renamed_era5 = facts.variable.text("GRIB_cfVarName") in ("ssrd", "fdir")
    return Convention(
        attributes.get("gridsolar_stamp") or _STEP_TYPES.get(facts.variable.text("GRIB_stepType")),
        facts.declared_step or attributes.get("gridsolar_step"),
        native_step=HOUR if is_renamed_era5 else None,
        scan_delay=attributes.get("gridsolar_scan_delay", "none"),
        is_modelled=attributes.get("gridsolar_origin") == "modelled" or is_for_climate,
        origin=origin or None,
    )


def _stated_source(header: Header, file_name: str) -> str:
    for key in ("title", "source", "institution"):
        if stated := " ".join(str(header.attributes.get(key, "")).split()):
            return stated[:100]
    return file_name[:100]


CF = Product(
    "cf",
    "CF NetCDF",
    {
        "ghi": (
            "ghi",
            "rsds",
            "qq",
            "SIS",
            "GL",
            "FSDS",
            "SWdown(_f_tavg)?",
            "raster",
            "global_horizontal_irradiation",
        ),
        "bhi": ("bhi", "rsdsdir", "SID", "(direct|beam)_horizontal_irradiation"),
        "cloud_index": ("cloud_index", "CAL"),
        "dni": ("dni", "(direct|beam)_normal_irradiation"),
        "dhi": ("dhi", "diffuse_horizontal_irradiation", "rsdsdiff"),
    },
    _convention,
    title_of=_stated_source,
)
