"""ECMWF's ERA5 and ERA5-Land, which share names and units and differ in how they add up."""

from gridsolar.core.time import DAY, HOUR, MONTH
from gridsolar.core.units import irradiance_scale
from gridsolar.sources.product import Convention, FileFacts, Product

_VARIABLES = {
    "ghi": ("ssrd", "msdwswrf", "avg_sdswrf"),
    "bhi": ("fdir", "msdrswrf", "avg_sdirswrf"),
}


def _convention(facts: FileFacts, may_be_daily: bool = False) -> Convention:
    step_type = facts.variable.text("GRIB_stepType")
    if step_type in ("avgas", "avgid"):
        return Convention(
            refusal=(
                "holds monthly means by hour of day. Download hourly data or plain monthly means."
            )
        )
    if facts.method == "mean" and step_type != "avgad":
        return Convention("end", energy_seconds=HOUR)
    if facts.method == "sum":
        return Convention("end")
    if step_type in ("avgad", "avgua") or facts.spacing == MONTH:
        is_hourly = step_type == "accum"
        return Convention(
            declared_step=HOUR if is_hourly else MONTH, energy_seconds=None if is_hourly else DAY
        )
    if (facts.spacing or 0) >= DAY:
        # Daily statistics keep the hourly units, whether they are sums or means.
        if may_be_daily:
            return Convention("end", fixed_step=DAY)
        return Convention(declared_step=HOUR)
    scale = irradiance_scale(facts.variable.text("units"))
    is_energy = bool(scale and scale.is_energy) or facts.variable.name.lower() == "ssrd"
    return Convention("end", fixed_step=HOUR if facts.spacing else None, may_accumulate=is_energy)


ERA5 = Product("era5", "ERA5", _VARIABLES, _convention)
ERA5_LAND = Product(
    "era5-land",
    "ERA5-Land",
    _VARIABLES,
    lambda facts: _convention(facts, may_be_daily=True),
    lambda header, name: header.mentions("ERA5-Land", "ERA5 Land"),
    is_marked=True,
)
