"""ECMWF's ERA5 and ERA5-Land, which share names and units and differ in how they add up."""

from gridsolar.periods import DAY, HOUR, MONTH
from gridsolar.sources.product import Convention, Evidence, Product
from gridsolar.units import irradiance_scale

_VARIABLES = {
    "ghi": ("ssrd", "msdwswrf", "avg_sdswrf"),
    "bhi": ("fdir", "msdrswrf", "avg_sdirswrf"),
}


def _convention(evidence: Evidence, may_be_daily: bool = False) -> Convention:
    step_type = evidence.variable.text("GRIB_stepType")
    if step_type in ("avgas", "avgid"):
        return Convention(
            refusal=(
                "holds monthly means by hour of day. Download hourly data or plain monthly means."
            )
        )
    if evidence.method == "mean" and step_type != "avgad":
        return Convention("end", energy_seconds=HOUR)
    if evidence.method == "sum":
        return Convention("end")
    if step_type in ("avgad", "avgua") or evidence.spacing == MONTH:
        is_hourly = step_type == "accum"
        return Convention(
            declared_step=HOUR if is_hourly else MONTH, energy_seconds=None if is_hourly else DAY
        )
    if (evidence.spacing or 0) >= DAY:
        # Daily statistics keep the hourly units, whether they are sums or means.
        return Convention("end", fixed_step=DAY) if may_be_daily else Convention(declared_step=HOUR)
    scale = irradiance_scale(evidence.variable.text("units"))
    is_energy = bool(scale and scale.is_energy) or evidence.variable.name.lower() == "ssrd"
    return Convention(
        "end", fixed_step=HOUR if evidence.spacing else None, may_accumulate=is_energy
    )


ERA5 = Product("era5", "ERA5", _VARIABLES, _convention)
ERA5_LAND = Product(
    "era5-land",
    "ERA5-Land",
    _VARIABLES,
    lambda evidence: _convention(evidence, may_be_daily=True),
    lambda header, name: header.mentions("ERA5-Land", "ERA5 Land"),
    is_marked=True,
)
