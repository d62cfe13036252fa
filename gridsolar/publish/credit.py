"""Where a store's figures come from, in words."""

from typing import Any

from gridsolar.config.settings import Plane
from gridsolar.engine.summary import describe_plane
from gridsolar.periods import DAY, MONTH, parse_step
from gridsolar.physics.catalogue import (
    AUTOMATIC_SEPARATION,
    CLEAR_SKY,
    SEPARATION,
    SUN,
    TRANSPOSITION,
)
from gridsolar.sources.product import COMPONENTS
from gridsolar.store.reading import Store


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
        beam = "beam from the source" if _component(store) else f"separation {model['separation']}"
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
    return (
        describe_plane(Plane.model_construct(**settings))
        if settings and kind not in ("ghi", "dhi", "dni")
        else ""
    )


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
        ("Irradiance", f"{source_of(store)}; {timing}.", ""),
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
