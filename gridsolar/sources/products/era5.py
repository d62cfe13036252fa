"""ECMWF's ERA5 and ERA5-Land, which share names and units and differ in how they add up."""

from gridsolar.core.time import DAY, HOUR, MONTH
from gridsolar.core.units import irradiance_scale
from gridsolar.io.containers.header import Header
from gridsolar.sources.history import SELECTION
from gridsolar.sources.product import Convention, FileFacts, Product

_VARIABLES = {
    "ghi": (
        *("ssrd", "msdwswrf", "avg_sdswrf", "surface_solar_radiation_downwards"),
        "mean_surface_downward_short_wave_radiation_flux",
    ),
    "bhi": (
        *("fdir", "msdrswrf", "avg_sdirswrf", "total_sky_direct_solar_radiation_at_surface"),
        "mean_surface_direct_short_wave_radiation_flux",
    ),
}


def _convention(facts: FileFacts, may_be_daily: bool = False) -> Convention:
    return _by_step(facts, may_be_daily)._replace(stamp="end", native_step=HOUR)


def _by_step(facts: FileFacts, may_be_daily: bool) -> Convention:
    step_type = facts.variable.text("GRIB_stepType")
    if step_type in ("avgas", "avgid"):
        return Convention(
            refusal=(
                "holds monthly means by hour of day. Download hourly data or plain monthly means."
            )
        )
    if facts.method == "mean" and step_type != "avgad":
        return Convention(energy_seconds=HOUR)
    if facts.method == "sum":
        return Convention()
    if step_type in ("avgad", "avgua") or facts.spacing == MONTH:
        is_hourly = step_type == "accum"
        return Convention(
            declared_step=HOUR if is_hourly else MONTH, energy_seconds=None if is_hourly else DAY
        )
    if (facts.spacing or 0) >= DAY:
        # Daily statistics keep the hourly units, whether they are sums or means.
        if may_be_daily:
            return Convention(fixed_step=DAY)
        return Convention(declared_step=HOUR, is_raw=_is_raw(facts))
    if facts.spacing and facts.spacing < HOUR and not (facts.has_run_starts or facts.has_keys):
        return Convention(
            refusal=(
                "has steps shorter than ERA5's hours, so it seems to be interpolated. Use the "
                "hours themselves, or else give input.step and input.units."
            )
        )
    scale = irradiance_scale(facts.variable.text("units"))
    is_energy = bool(scale and scale.is_energy) or facts.variable.name.lower() == "ssrd"
    return Convention(fixed_step=HOUR if facts.spacing else None, may_accumulate=is_energy)


def _is_raw(facts: FileFacts) -> bool:
    """xarray drops ``expver`` and the runs' starts, and cdo writes ``cell_methods``."""
    expver = facts.header.variables.get("expver")
    is_picked = facts.header.attributes.get(SELECTION) == "midnight"
    return (
        facts.spacing == DAY
        and not facts.method
        and (facts.has_run_starts or bool(is_picked or (expver and expver.shape)))
    )


def _is_ecmwf(header: Header, name: str) -> bool:
    """ecCodes gives other centres' fields the same names."""
    return not header.mentions(
        "NCEP", "National Weather Service", "Japanese Meteorological", "Offenbach"
    )


ERA5 = Product("era5", "ERA5", _VARIABLES, _convention, _is_ecmwf)
ERA5_LAND = Product(
    "era5-land",
    "ERA5-Land",
    _VARIABLES,
    lambda facts: _convention(facts, may_be_daily=True),
    lambda header, name: header.mentions("ERA5-Land", "ERA5 Land"),
    is_marked=True,
)
