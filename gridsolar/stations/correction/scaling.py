"""Carrying the corrections of GHI and DNI to every other sum of a store."""

from dataclasses import replace
from typing import Any

import numpy as np

from gridsolar.config.settings import albedo_as_number
from gridsolar.core.grid import Tile
from gridsolar.core.quantities import IRRADIATION_UNITS, YIELD_UNITS, Output
from gridsolar.core.time import HOUR, STANDARD, Month
from gridsolar.physics.plane_of_array import ground_diffuse
from gridsolar.physics.transposition import open_sky_view
from gridsolar.sources.extraterrestrial import mean_ghi_extra
from gridsolar.store.arrays import Arrays
from gridsolar.store.layers import Layer, layers_of
from gridsolar.store.reading import Store

_MOST_BEAM_SHARE = 0.92
#: Typical tilts in degrees, where a plane has no one number. The result hardly depends on them.
_USUAL_TILTS = {"ground": 15, "single_axis": 35, "dual_axis": 50}
_ANY_TILT = 35


def _is_corrected(output: Output | None) -> bool:
    """Whether a variable is proportional to GHI. The yield nearly is."""
    if output is None or output.statistic == "cov":
        return False
    quantity = output.quantity
    if quantity.ratio_of:
        return quantity.ratio_of[0] == "ghi"
    return (
        quantity.stored_units in (IRRADIATION_UNITS, YIELD_UNITS) and quantity.scope != "clear_sky"
    )


def _ratio(new: np.ndarray, old: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    return np.where(
        (old > 0) & np.isfinite(new), np.maximum(new, 0) / np.where(old > 0, old, 1), otherwise
    )


def _with_beam(
    month: Layer, tile: Tile, ghi_factor: np.ndarray, dni_factor: np.ndarray
) -> dict[str, np.ndarray]:
    """For one month, the factors of the variables that do not simply follow GHI.

    A plane is taken to receive R B + V (GHI − B) + ρ (1 − V) GHI, as in Hay and Davies's sky. B is
    the beam with the circumsolar light, V the plane's sky view, and R follows from its own sum.
    """
    store, names = month.store, month.store.groups[month.group]

    def read(name: str) -> np.ndarray:
        return replace(month, name=name).read(tile)

    ghi, dhi = read("ghi"), read("dhi")
    beam_factor = np.fmin(
        dni_factor,
        _ratio(np.maximum(_MOST_BEAM_SHARE * ghi, ghi - dhi) * ghi_factor, ghi - dhi, dni_factor),
    )
    factors = {}
    for ending in ("", "_terrain") if "ghi_terrain" in names else ("",):
        ghi, dhi = read(f"ghi{ending}"), read(f"dhi{ending}")
        factors[f"dni{ending}"] = beam_factor
        factors[f"dhi{ending}"] = _ratio(
            ghi * ghi_factor - (ghi - dhi) * beam_factor, dhi, ghi_factor
        )

    period = Month(2001, month.month)
    start, end = np.array([period.start()]), np.array([period.end()])
    latitude, longitude = (axis.ravel() for axis in store.grid.centres(tile))
    ghi_extra = (
        mean_ghi_extra(start, end, latitude, longitude, STANDARD).reshape(tile.shape)
        * (end - start)
        / HOUR
        / 1000
    )
    old, new = (
        bhi + (total - bhi) * np.minimum(bhi / np.maximum(ghi_extra, 1e-9), 1)
        for total, bhi in ((ghi, ghi - dhi), (ghi * ghi_factor, (ghi - dhi) * beam_factor))
    )
    albedo = albedo_as_number(store.config["model"]["albedo"])
    for plane, settings in store.config["planes"].items():
        on_plane = {
            one: Output.of(one, plane).name
            for one in ("gti", "gef", "pvout", "beam", "sky", "ground")
        }
        gti, view = read(on_plane["gti"]), open_sky_view(np.cos(np.radians(_tilt(settings))))
        reflected = ground_diffuse(ghi, albedo, view)
        direct = np.maximum(gti - view * (ghi - old) - reflected, 0)
        diffuse_factor = _ratio(
            view * (ghi * ghi_factor - new) + reflected * ghi_factor,
            view * (ghi - old) + reflected,
            ghi_factor,
        )
        corrected = direct * _ratio(new, old, ghi_factor) + (gti - direct) * diffuse_factor
        if on_plane["sky"] in names:
            others = read(on_plane["beam"]) * beam_factor + read(on_plane["ground"]) * ghi_factor
            corrected = np.maximum(corrected, others)
            factors[on_plane["beam"]] = beam_factor
            factors[on_plane["sky"]] = _ratio(corrected - others, read(on_plane["sky"]), ghi_factor)
        factors |= {
            on_plane[one]: _ratio(corrected, gti, ghi_factor) for one in ("gti", "gef", "pvout")
        }
    return factors


def _tilt(plane: dict[str, Any]) -> float:
    if isinstance(plane.get("tilt"), float | int):
        return float(plane["tilt"])
    return _USUAL_TILTS.get(plane["mount"], _ANY_TILT)


def scale_tile(
    source: Store, maps: Arrays, tile: Tile, ghi_factors: np.ndarray, dni_factors: np.ndarray | None
) -> None:
    """Write days, months and static maps; and without months, long-term ones. Factors are by
    calendar month."""
    home = "monthly" if "monthly" in source.groups else "longterm_monthly"
    for name in source.groups.get("static", ()):
        for layer in layers_of(source, "static", name):
            maps.write("static", name, layer.index, tile, layer.read(tile))
    days = layers_of(source, "daily", "ghi") if "daily" in source.groups else []
    totals: dict[str, np.ndarray] = {}
    for month in layers_of(source, home, "ghi"):
        factor, own = ghi_factors[month.month - 1], {}
        if dni_factors is not None:
            own = _with_beam(month, tile, factor, dni_factors[month.month - 1])
        for period in (month, *(day for day in days if day.label.startswith(month.label))):
            for layer in (replace(period, name=name) for name in source.groups[period.group]):
                old = layer.read(tile)
                new = old * own.get(layer.name, factor) if _is_corrected(layer.output) else old
                if (
                    own
                    and layer.group == "daily"
                    and layer.name.startswith("dhi")
                    and layer.name in own
                ):
                    ghi = replace(layer, name=layer.name.replace("dhi", "ghi")).read(tile)
                    new = np.maximum(ghi * factor - (ghi - old) * own["dni"], 0)
                maps.write(layer.group, layer.name, layer.index, tile, new)
                if home == "longterm_monthly":
                    totals[layer.name] = totals.get(layer.name, 0) + np.array([old, new])
        if "adjustment" in source.groups[home]:
            factor = factor * replace(month, name="adjustment").read(tile)
        maps.write(home, "adjustment", month.index, tile, factor)
    for name in source.groups["longterm"] if totals else ():
        values, output = Layer(source, "longterm", name).read(tile), source.output("longterm", name)
        if output and _is_corrected(output):
            old, new = totals[
                "ghi" if output.quantity.ratio_of else output.with_statistic(None).name
            ]
            values = values * _ratio(new, old, np.ones(tile.shape))
        maps.write("longterm", name, None, tile, values)
