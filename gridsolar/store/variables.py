"""The one table of what each stored variable means."""

from typing import Any

SUM_UNITS = "kWh m-2"

# CF has no standard name for irradiation on a tilted plane, so only the global carries one.
_HORIZONTAL = {
    "ghi": "global horizontal irradiation",
    "dhi": "diffuse horizontal irradiation",
    "dni": "direct normal irradiation",
    "ghi_clear": "clear-sky global horizontal irradiation",
    "dhi_clear": "clear-sky diffuse horizontal irradiation",
    "dni_clear": "clear-sky direct normal irradiation",
    "ghi_extraterrestrial": "horizontal irradiation above the atmosphere",
    "ghi_terrain": "global horizontal irradiation with terrain",
    "dhi_terrain": "diffuse horizontal irradiation with terrain",
    "dni_terrain": "direct normal irradiation with terrain",
}
_ON_A_PLANE = {
    "gti": "global irradiation",
    "gef": "effective irradiation",
    "beam": "beam irradiation",
    "sky": "sky diffuse irradiation",
    "ground": "ground-reflected irradiation",
}
_OTHERS = {
    "coverage": ("share of the extraterrestrial irradiation with valid input", "1"),
    "years": ("number of complete years", "1"),
    "sky_view": ("sky-view factor of a horizontal receiver", "1"),
    "sky_view_slope": ("sky-view factor of a receiver lying on the ground", "1"),
    "slope": ("slope of the ground", "degree"),
    "aspect": ("bearing downhill, from true north", "degree"),
    "elevation": ("elevation", "m"),
    "horizon": ("height of the horizon", "degree"),
    "cut_short": ("share of directions in which the DEM ends within the radius", "1"),
    "adjustment": ("factor by which stations corrected the irradiation", "1"),
    "ghi_variance": ("kriging variance of the global horizontal irradiation", "kW2 h2 m-4"),
    "clearness_index": ("clearness index", "1"),
    "clear_sky_index": ("clear-sky index", "1"),
}
_STATISTICS = {
    "std": ("standard deviation between years of the {}", SUM_UNITS),
    "p90": ("{} exceeded in nine years out of ten", SUM_UNITS),
    "ci95": ("half-width of the 95 % interval of the mean {}", SUM_UNITS),
    "cov": ("spatial coefficient of variation of the {}", "1"),
}


def is_sum(name: str) -> bool:
    """Whether a variable is an irradiation that adds up over time."""
    is_irradiation = name in _HORIZONTAL or name.partition("_")[0] in _ON_A_PLANE
    return is_irradiation and name not in _OTHERS and split_statistic(name)[1] is None


def split_statistic(name: str) -> tuple[str, str | None]:
    base, _, ending = name.rpartition("_")
    return (
        (base, ending)
        if ending in _STATISTICS and base not in (*_ON_A_PLANE, "tilt")
        else (name, None)
    )


def describe(name: str) -> tuple[str, str]:
    """A variable's long name and units."""
    base, statistic = split_statistic(name)
    kind, _, plane = name.partition("_")
    if statistic:
        pattern, units = _STATISTICS[statistic]
        return pattern.format(describe(base)[0]), units
    if name in _OTHERS:
        return _OTHERS[name]
    if name in _HORIZONTAL:
        return _HORIZONTAL[name], SUM_UNITS
    if kind == "tilt":
        return f"tilt of the plane {plane}", "degree"
    return f"{_ON_A_PLANE[kind]} on the plane {plane}", SUM_UNITS


def attributes(name: str, has_time: bool) -> dict[str, Any]:
    long_name, units = describe(name)
    found = {"long_name": long_name, "units": units}
    if name == "ghi":
        found["standard_name"] = "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air"
    if has_time and is_sum(name):
        found["cell_methods"] = "time: sum"
    return found
