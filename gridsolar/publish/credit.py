"""Where a store's figures come from, in words."""

from typing import Any

from gridsolar.core.time import DAY, MONTH, parse_step
from gridsolar.physics.models import (
    AUTOMATIC_SEPARATION,
    CLEAR_SKY,
    SEPARATION,
    SUN,
    TRANSPOSITION,
)
from gridsolar.publish.style import sentence
from gridsolar.sources.product import COMPONENTS
from gridsolar.store.areas import spread_of
from gridsolar.store.layers import Layer
from gridsolar.store.reading import Store

_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def source_of(store: Store) -> str:
    return ", ".join(
        store.attributes[key]
        for key in ("gridsolar_source", "gridsolar_period")
        if key in store.attributes
    )


def _file_name(setting: Any) -> str:
    return str(setting[0] if isinstance(setting, list) else setting).rpartition("/")[2]


def _component(store: Store) -> str | None:
    return next((role for role in COMPONENTS if role in store.config.get("input", {})), None)


def credit_line(store: Store) -> str:
    model, terrain = store.config.get("model"), store.config.get("terrain", {})
    parts = [f"Source: {source_of(store)}."] if source_of(store) else []
    if model:
        separation = model["separation"]
        if separation == "auto":
            separation = f"{AUTOMATIC_SEPARATION['daily']} over a spread of days"
        beam = "beam from the source" if _component(store) else f"separation {separation}"
        parts.append(
            f"Models: {beam}, transposition {model['transposition']}, albedo "
            f"{_file_name(model['albedo'])}."
        )
    if terrain.get("dem"):
        parts.append(f"Terrain: {_file_name(terrain['dem'])}.")
    return " ".join([*parts, f"Made with gridsolar {store.attributes['gridsolar_version']}."])


def plane_of(store: Store, variable: str) -> str:
    """The plane that a variable belongs to, described; empty if there is none."""
    kind, _, name = variable.partition("_")
    planes = store.config.get("planes", {})
    settings = planes.get(name, planes.get(name.rpartition("_")[0]))
    return _mount(settings) if settings and kind not in ("ghi", "dhi", "dni") else ""


def _mount(plane: dict[str, Any]) -> str:
    match plane["mount"]:
        case "fixed":
            return f"fixed, {_tilt(plane)}, {_facing(plane['azimuth'])}"
        case "azimuthal":
            return f"vertical-axis tracker, {_tilt(plane)}"
        case "ground":
            return "following the slope of the ground"
        case "dual_axis":
            words = ["two-axis tracker"]
        case "polar":
            words = ["polar-axis tracker"]
        case _:
            bearing = plane["axis_azimuth"]
            axis = {0: "north–south axis", 90: "east–west axis"}.get(bearing % 180)
            words = [
                "single-axis tracker",
                axis if axis and not plane["axis_tilt"] else f"axis towards {bearing:g}°",
                *([f"inclined {plane['axis_tilt']:g}°"] if plane["axis_tilt"] else []),
            ]
    if plane.get("max_angle", 180) < 180:
        words.append(f"±{plane['max_angle']:g}°")
    if plane.get("backtrack"):
        words.append(f"backtracking at GCR {plane['gcr']:g}")
    return ", ".join(words)


def _tilt(plane: dict[str, Any]) -> str:
    tilt, offset = plane["tilt"], plane.get("tilt_offset")
    if tilt == "latitude":
        return "tilted at latitude" + (f" {'+−'[offset < 0]} {abs(offset):g}°" if offset else "")
    if tilt == "optimal":
        return "optimally tilted"
    return f"tilt from {_file_name(tilt)}" if isinstance(tilt, str) else f"tilted {tilt:g}°"


def _facing(azimuth: float | str) -> str:
    if isinstance(azimuth, str):
        return (
            "facing the equator" if azimuth == "equator" else f"azimuth from {_file_name(azimuth)}"
        )
    return f"facing {azimuth:g}°" if azimuth % 45 else f"facing {_COMPASS[int(azimuth // 45) % 8]}"


def name_of(layer: Layer) -> str:
    """The long name, with the user's name for a plane in quotes."""
    if layer.name in ("ghi", "dhi", "dni") and "ghi_terrain" in layer.store.groups[layer.group]:
        return f"{layer.long_name} without terrain"
    start, joint, plane = layer.long_name.partition(" on the plane ")
    return (
        f"{start}{joint}“{plane}”"
        if plane in layer.store.config.get("planes", {})
        else layer.long_name
    )


def period_of(layer: Layer) -> str:
    """A long-term year is named by the years behind it, which may be few."""
    if layer.group != "longterm" or "years" not in layer.store.groups["longterm"]:
        return layer.period
    years = spread_of(Layer(layer.store, "longterm", "years"))
    if years is None or not years.highest:
        return layer.period
    count = f"{'up to ' * (max(years.lowest, 1) < years.highest)}{years.highest:g}"
    return f"annual, from {count} year{'s' * (years.highest > 1)} of data"


def method(store: Store) -> list[tuple[str, str, str]]:
    """Each step of the calculation: its name, what was done, and the reference."""
    config = store.config
    if "model" not in config:
        return [("Method", store.attributes.get("gridsolar_method", credit_line(store)), "")]
    given, model, terrain = config["input"], config["model"], config["terrain"]
    step = parse_step(given["step"]) or 0
    timing = (
        f"instants every {given['step']}"
        if given["stamp"] == "instant"
        else {DAY: "daily means", MONTH: "monthly means"}.get(step, f"means over {given['step']}")
    )
    rows = [
        ("Irradiance", f"{sentence(source_of(store))}; {timing}.", ""),
        (
            "Sun position",
            model["sun"].replace("spa", "NREL's SPA") + ", without refraction.",
            SUN[model["sun"]].reference,
        ),
    ]
    if _component(store):
        rows.append(("Beam and diffuse", "Taken from the source.", ""))
    elif model["separation"] == "auto":
        rows.append(
            (
                "Beam and diffuse",
                "A daily correlation, applied to a spread of days in each month.",
                SEPARATION["daily"][AUTOMATIC_SEPARATION["daily"]].reference
                + "; Bendt et al. 1981",
            )
        )
    else:
        models = SEPARATION["monthly" if step == MONTH else "daily" if step == DAY else "sub-daily"]
        rows.append(
            (
                "Beam and diffuse",
                f"Separated with the model {model['separation']}.",
                models[model["separation"]].reference,
            )
        )
    if step >= DAY:
        blend = (
            "each hour a blend of a sunny and a cloudy sky"
            if model["profile"] == "auto"
            else "as a smooth profile"
        )
        rows.append(
            (
                "Course of the day",
                f"Sums are spread over the day, {blend}.",
                "Collares-Pereira and Rabl 1979",
            )
        )
    rows.append(
        (
            "Tilted planes",
            f"Sky model {model['transposition']}; ground albedo {_file_name(model['albedo'])}.",
            TRANSPOSITION[model["transposition"]].reference,
        )
    )
    if config["output"]["clear_sky"] or "cloud_index" in given:
        rows.append(
            (
                "Clear sky",
                f"The model {model['clear_sky']}.",
                CLEAR_SKY[model["clear_sky"]].reference,
            )
        )
    if terrain["dem"]:
        rows.append(
            (
                "Terrain",
                (
                    f"Horizons from {_file_name(terrain['dem'])} in {terrain['directions']} "
                    f"directions to {terrain['radius_km']:g} km."
                ),
                "Dozier and Frew 1990",
            )
        )
    elif "sky_view" in terrain:
        rows.append(
            (
                "Terrain",
                (
                    f"The diffuse sky is scaled by the sky view {_file_name(terrain['sky_view'])}; "
                    "nothing shades the beam."
                ),
                "",
            )
        )
    if "losses" in config:
        rows.append(
            (
                "Losses",
                f"Reflection at the glass, with {config['losses']['dirt']} dirt.",
                "Martin and Ruiz 2001",
            )
        )
    if "gridsolar_method" in store.attributes:
        rows.append(("Ground stations", store.attributes["gridsolar_method"], ""))
    return [
        *rows,
        (
            "Gaps",
            (
                f"A month with at least {config['output']['min_coverage']:.0%} coverage is scaled "
                "to the whole; others are left out."
            ),
            "",
        ),
    ]
