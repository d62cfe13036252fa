"""What a map shows, in a client's words."""

import calendar
import datetime
import re
from functools import lru_cache
from typing import Any

import numpy as np

from gridsolar.core.quantities import IRRADIATION_UNITS, YIELD_UNITS
from gridsolar.core.time import Month
from gridsolar.publish.extent import Extent
from gridsolar.publish.study_area import MOSTLY, StudyArea
from gridsolar.publish.wording import Wording
from gridsolar.store.areas import area_statistics
from gridsolar.store.layers import Layer
from gridsolar.store.reading import Store

_UNITS = {IRRADIATION_UNITS: "irradiation", YIELD_UNITS: "yield", "degree": "degrees", "h": "hours"}


def span_of(store: Store, words: Wording) -> str:
    """The period of its record."""
    first, _, last = store.attributes.get("gridsolar_period", "").partition(" to ")
    return words("format.range", low=first, high=last) if last else str(first)


def source_of(store: Store, words: Wording) -> str:
    parts = (store.attributes.get("gridsolar_source"), span_of(store, words))
    return ", ".join(filter(None, parts))


def region_of(area: StudyArea, words: Wording) -> str:
    name = area.region.name if area.region else ""
    return words("map.part_of", name=name) if name and area.share_on_map < MOSTLY else name


def title_of(layer: Layer, words: Wording) -> str:
    output, key = layer.output, f"quantities.{layer.quantity}"
    if output is None or key not in words:
        return layer.long_name[:1].upper() + layer.long_name[1:]
    if layer.quantity == "gti" and layer.store.config["planes"][layer.plane]["mount"] == "ground":
        key = "quantities.gti_on_ground"
    name = words(key)
    if layer.quantity in ("ghi", "dhi", "dni") and "ghi_terrain" in layer.store.groups[layer.group]:
        name = words("quantities.without_terrain", name=name)
    if key == "quantities.gti" and "ghi_terrain" in layer.store.groups[layer.group]:
        name = words("quantities.with_terrain", name=name)
    if output.statistic:
        return words(f"statistics.{output.statistic}", name=name)
    return name


def label_of(layer: Layer, words: Wording) -> str:
    """For legends and tables: short, but unlike that of any other plane."""
    if layer.plane is None:
        return words("planes.normal" if layer.name.startswith("dni") else "planes.level")
    planes = _planes(layer.store)
    for describe in (_short_mount, mount_of):
        labels = [describe(one, words) for one in planes.values()]
        if labels.count(label := describe(planes[layer.plane], words)) == 1:
            return label
    return f"{label} ({layer.plane})"


def _planes(store: Store) -> dict[str, dict[str, Any]]:
    """Within one hemisphere, the equator is a direction."""
    planes = dict(store.config.get("planes", {}))
    for name, plane in planes.items():
        if (plane["mount"], plane.get("azimuth")) == ("fixed", "equator"):
            latitudes = Extent.of(store.grid).mesh[0]
            if np.nanmin(latitudes) * np.nanmax(latitudes) > 0:
                planes[name] = plane | {"azimuth": 180 * (np.nanmin(latitudes) > 0)}
    return planes


def _short_mount(plane: dict[str, Any], words: Wording) -> str:
    mount = plane["mount"]
    if mount == "fixed" and plane["tilt"] == 0:
        return words("planes.horizontal")
    if mount == "fixed":
        return words(
            "planes.fixed", tilt=_tilt(plane, words), direction=_direction(plane["azimuth"], words)
        )
    if mount == "azimuthal":
        return words("planes.azimuthal", tilt=_tilt(plane, words))
    return words(f"planes.{mount}")


def mount_of(plane: dict[str, Any], words: Wording) -> str:
    parts = [_short_mount(plane, words)]
    if plane["mount"] == "single_axis":
        bearing = plane["axis_azimuth"]
        axis = {0: "axis_north_south", 90: "axis_east_west"}.get(bearing % 180)
        if plane["axis_tilt"] or not axis:
            axis = "axis_bearing"
        parts.append(words(f"planes.{axis}", degrees=words.short_number(bearing)))
        if plane["axis_tilt"]:
            parts.append(
                words("planes.axis_inclined", degrees=words.short_number(plane["axis_tilt"]))
            )
    if plane.get("max_angle", 180) < 180:
        parts.append(f"±{words.short_number(plane['max_angle'])}°")
    arrangement = [
        words(f"planes.{key}")
        for key, one in (("backtracking", "backtrack"), ("rows", "rows"))
        if plane.get(one)
    ]
    if arrangement:
        arrangement.append(words("planes.ground_cover", share=words.percent(plane["gcr"], 0)))
    return ", ".join([*parts, *arrangement])


def _tilt(plane: dict[str, Any], words: Wording) -> str:
    tilt, offset = plane["tilt"], plane.get("tilt_offset")
    if tilt == "latitude" and offset:
        return words(
            "planes.tilt_offset",
            sign="+" if offset > 0 else "−",
            degrees=words.short_number(abs(offset)),
        )
    if tilt in ("latitude", "optimal"):
        return words(f"planes.tilt_{tilt}")
    if isinstance(tilt, str):
        return words("planes.tilt_mapped")
    return words("planes.tilt", degrees=words.short_number(tilt))


def _direction(azimuth: float | str, words: Wording) -> str:
    if isinstance(azimuth, str):
        return words("planes.equator" if azimuth == "equator" else "planes.direction_mapped")
    if azimuth % 45:
        return f"{words.short_number(azimuth)}°"
    return words.item("format.compass", int(azimuth // 45) % 8)


def plane_of(layer: Layer, words: Wording) -> str:
    """The mounting that a map belongs to; empty if there is none, or its title says it."""
    plane = _planes(layer.store).get(layer.plane or "")
    if plane is None or (plane["mount"], layer.quantity) == ("ground", "gti"):
        return ""
    return mount_of(plane, words)


@lru_cache(maxsize=2)
def year_counts(store: Store) -> tuple[int, int] | None:
    """The fewest and the most complete years behind a cell's long-term mean, if that is known."""
    if "years" not in store.groups.get("longterm", ()):
        return None
    years = area_statistics(Layer(store, "longterm", "years"), lowest_counted=1)
    return years and (int(years.lowest), int(years.highest))


def period_of(layer: Layer, words: Wording) -> str:
    """A long-term year is named by the years behind it, which may be few."""
    match layer.group:
        case "longterm":
            if not (years := year_counts(layer.store)):
                return words("periods.average_year")
            if years[1] == 1:
                named = set(
                    re.findall(r"\d{4}", layer.store.attributes.get("gridsolar_period", ""))
                )
                return named.pop() if len(named) == 1 else words("periods.one_year")
            return words(
                "periods.years" if years[0] == years[1] else "periods.up_to_years", count=years[1]
            )
        case "longterm_monthly":
            return words("periods.average_month", month=words.month(layer.month))
        case "monthly":
            return words("format.month_of_year", month=words.month(layer.month), year=layer.year)
        case "daily":
            return words.date(datetime.date.fromisoformat(layer.label))
        case "static" if layer.label:
            return words("periods.bearing", degrees=words.short_number(float(layer.label)))
    return layer.label


def when(layer: Layer, words: Wording) -> str:
    """Its period, for a sentence."""
    if layer.group == "longterm":
        is_one_year = (year_counts(layer.store) or (0, 0))[1] == 1
        return words("periods.in_the_year" if is_one_year else "periods.in_average_year")
    key = "periods.on_day" if layer.group == "daily" else "periods.in_period"
    return words(key, period=period_of(layer, words))


def days_in_months(store: Store) -> np.ndarray:
    """Of each calendar month, on average over the store's period."""
    days = np.array([calendar.monthrange(2001, month)[1] for month in range(1, 13)], float)
    ends = re.findall(r"\d{4}-\d\d", store.attributes.get("gridsolar_period", ""))
    months = Month.parse(ends[0]).through(Month.parse(ends[-1])) if ends else []
    days[1] = np.mean([one.days() for one in months if one.month == 2] or days[1])
    return days


def days_in(layer: Layer) -> float | None:
    """Of the period that it is a sum over; None if it is no sum."""
    output = layer.output
    if not output or output.quantity.aggregation != "sum" or output.statistic == "cov":
        return None
    match layer.group:
        case "longterm":
            return float(days_in_months(layer.store).sum())
        case "annual":
            return 366 if calendar.isleap(int(layer.label)) else 365
        case "longterm_monthly":
            return float(days_in_months(layer.store)[layer.month - 1])
        case "monthly":
            return calendar.monthrange(int(layer.year), layer.month)[1]
    return 1


def units_of(layer: Layer, words: Wording) -> str:
    if layer.units in _UNITS:
        return words(f"units.{_UNITS[layer.units]}")
    return "" if layer.units == "1" else layer.units


def units_in_period(layer: Layer, words: Wording, per_day: bool = False) -> str:
    if (days := days_in(layer)) is None:
        return units_of(layer, words)
    key = "a_year" if days > 31 else "a_month"
    if per_day or days == 1:
        key = "a_day"
    return words(f"units.{key}", units=units_of(layer, words))
