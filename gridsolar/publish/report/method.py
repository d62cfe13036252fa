"""Where a store's figures come from: the one part of a report that names models."""

import json
import re
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from gridsolar.config.load import load
from gridsolar.core.bibliography import full_references
from gridsolar.core.files import file_name
from gridsolar.core.time import DAY, MONTH, parse_step
from gridsolar.physics.models import CLEAR_SKY, PV, SEPARATION, SUN, TRANSPOSITION
from gridsolar.pipeline.auto_settings import FEW_YEARS, NO_WHOLE_YEAR
from gridsolar.pipeline.terrain_warnings import CUT_SHORT
from gridsolar.pipeline.uncertainty import Errors, separated_share, separation_errors
from gridsolar.publish import names
from gridsolar.publish.report.document import Block, Heading, Items, Table
from gridsolar.publish.report.left_out import left_out
from gridsolar.publish.wording import Wording
from gridsolar.sources.timing import resolution_of
from gridsolar.store.areas import AreaStatistics, area_statistics
from gridsolar.store.layers import Layer
from gridsolar.store.reading import Store

_TOLD_IN_THE_SUMMARY = (NO_WHOLE_YEAR, FEW_YEARS, CUT_SHORT)
_KEY = r"(input|output|model|terrain|weather)\.\w+"
#: A key in brackets, or a last sentence that says to set one, is of no use to a client.
_FOR_THE_OPERATOR = re.compile(rf" \({_KEY}\)|\. (If [^.,]*, s|S)et {_KEY}[^.]*$")


class Step(NamedTuple):
    key: str  # of its name, in the wording
    text: str  # what was done
    references: tuple[str, ...] = ()  # keys of the bibliography


def beam_errors(store: Store) -> Errors | None:
    """None unless the store's beam was derived."""
    return separation_errors(load(store.config)) if "model" in store.config else None


def partly_derived(store: Store, words: Wording) -> list[str]:
    """A sentence, if the source had a beam of its own for some of the time."""
    share = separated_share(load(store.config))
    return [words("method.separation_in_part", share=words.percent(share, 0))] * (0 < share < 1)


@lru_cache(maxsize=2)
def coverage_of(layer: Layer) -> AreaStatistics | None:
    """Cells without any input are not part of the map, and so are no loss of coverage."""
    if layer.name not in layer.store.groups[layer.group]:
        return None
    return area_statistics(layer, lowest_counted=1e-9)


def further_warnings(store: Store) -> list[str]:
    """The run's, but for those that a report's summary has in plainer words."""
    return [
        _FOR_THE_OPERATOR.sub("", one)
        for one in store.warnings
        if not any(phrase in one for phrase in _TOLD_IN_THE_SUMMARY)
    ]


def method(store: Store, level: Layer | None, words: Wording) -> list[Block]:
    """``level`` is the map of GHI that the report is about."""
    steps = _steps(store, level and replace(level, name="coverage"), words)
    rows = [
        (words(f"method.{key}"), f"{text} ({'; '.join(references)})" if references else text)
        for key, text, references in steps
    ]
    blocks: list[Block] = [Table((), rows)]
    blocks += left_out(json.loads(store.attributes.get("gridsolar_left_out", "[]")), words)
    if warnings := further_warnings(store) if level else store.warnings:
        blocks += [
            Heading(words("method.warnings")),
            Items(list(map(_sentence, warnings)), is_note=True),
        ]
    if keys := [key for step in steps for key in step.references]:
        blocks += [Heading(words("method.references")), Items(full_references(keys), is_note=True)]
    return blocks


def _sentence(text: str) -> str:
    """A file's or a key's name keeps its case."""
    is_word = text.partition(" ")[0].isalpha()
    return f"{text[:1].upper() if is_word else text[:1]}{text[1:].rstrip('.')}."


def _file_names(store: Store) -> list[str]:
    """Of the maps that went into it, whose sources only their names tell."""
    terrain = store.config.get("terrain", {})
    settings = (
        terrain.get("dem"),
        terrain.get("sky_view"),
        store.config.get("model", {}).get("albedo"),
    )
    firsts = (one[0] if isinstance(one, list) else one for one in settings if one)
    return [file_name(one) for one in firsts if isinstance(one, str)]


def _number_or_data(setting: Any, words: Wording) -> str:
    if isinstance(setting, str | list):
        return words("method.from_data")
    return words.short_number(setting)


def _weather(store: Store, words: Wording) -> str:
    """A run records each as a number with its units, or as "from" its files and variables."""
    recorded = store.attributes.get("gridsolar_weather", "")
    parts = (
        f"{words(f'method.{name}')} {words('method.from_data') if value == 'from' else value}"
        for name, value in re.findall(r"(?:^|; )(temp_air|wind_speed) (from|[^;]+)", recorded)
    )
    return _sentence("; ".join(parts))


def _steps(store: Store, coverage: Layer | None, words: Wording) -> list[Step]:
    attributes, steps = store.attributes, []
    if "model" in store.config:
        steps += [*_irradiation(store, words), *_terrain(store, words), *_system(store, words)]
    elif store.config.get("terrain", {}).get("dem"):
        steps += _terrain(store, words)
    if "gridsolar_method" in attributes:
        steps.append(Step("stations", attributes["gridsolar_method"]))
    if "gridsolar_uncertainty" in attributes and coverage and coverage.group == "longterm":
        steps.append(
            Step("uncertainty", words("method.uncertainty_text"), ("Thevenard and Pelland 2013",))
        )
    if "model" in store.config:
        text = words(
            "method.gaps_text", share=words.percent(store.config["output"]["min_coverage"], 0)
        )
        if spread := coverage and coverage_of(coverage):
            text += " " + words(
                "method.coverage",
                mean=words.percent(spread.mean),
                lowest=words.percent(spread.lowest),
            )
        steps.append(Step("gaps", text))
    if files := _file_names(store):
        steps.append(Step("files", ", ".join(files)))
    made_with = words("map.made_with", version=attributes["gridsolar_version"])
    return [*steps, Step("software", f"{made_with} {words('map.base_map')}")]


def _irradiation(store: Store, words: Wording) -> list[Step]:
    config, (rows, columns) = store.config, store.grid.shape
    given, model = config["input"], config["model"]
    step = parse_step(given["step"]) or 0
    timing = {DAY: "daily", MONTH: "monthly"}.get(step, "means")
    timing = words(
        f"method.{'instants' if given['stamp'] == 'instant' else timing}", step=given["step"]
    )
    source = words(
        "method.irradiance_text",
        source=names.source_of(store, words),
        timing=timing,
        rows=rows,
        columns=columns,
    )
    sun = words("method.sun_text", model=model["sun"].replace("spa", "NREL SPA"))
    steps = [
        Step("irradiance", source[:1].upper() + source[1:]),
        Step("sun", sun, SUN[model["sun"]].references),
        _separation(store, step, words),
    ]
    if step >= DAY:
        text = words(
            "method.course_mixed" if model["profile"] == "auto" else "method.course_smooth"
        )
        steps.append(Step("course", text, ("Collares-Pereira and Rabl 1979",)))
    text = words(
        "method.transposition_text",
        model=model["transposition"],
        albedo=_number_or_data(model["albedo"], words),
    )
    steps.append(Step("transposition", text, TRANSPOSITION[model["transposition"]].references))
    if planes := [
        f"{name}: {names.mount_of(one, words)}." for name, one in config["planes"].items()
    ]:
        steps.append(Step("planes", " ".join(planes)))
    if config["output"]["clear_sky"] or "cloud_index" in given:
        name = model["clear_sky"]
        steps.append(
            Step(
                "clear_sky", words("method.clear_sky_text", model=name), CLEAR_SKY[name].references
            )
        )
    return steps


def _separation(store: Store, step: int, words: Wording) -> Step:
    if not beam_errors(store):
        return Step("separation", words("method.separation_given"))
    # gridsolar 0.1 recorded its default for months as auto.
    name = str(store.config["model"]["separation"]).replace("auto", "de-miguel")
    model, parts = (
        SEPARATION[resolution_of(step)][name],
        [*partly_derived(store, words), words("method.separation_text", model=name)],
    )
    if model.is_by_day:
        parts.append(words("method.separation_by_day"))
    if store.config["input"].get("ghi_clear", "none") != "none" and model.knows_haze:
        parts.append(words("method.separation_clear_sky"))
    return Step("separation", " ".join(parts), model.references)


def _terrain(store: Store, words: Wording) -> list[Step]:
    terrain = store.config["terrain"]
    if terrain["dem"]:
        text = words(
            "method.horizons",
            count=terrain["directions"],
            km=words.short_number(terrain["radius_km"]),
        )
        return [Step("terrain", text, ("Dozier and Frew 1990",))]
    if "sky_view" in terrain:
        source = _number_or_data(terrain["sky_view"], words)
        return [Step("terrain", words("method.sky_view", source=source))]
    return []


def _system(store: Store, words: Wording) -> list[Step]:
    config, steps = store.config, []
    if "losses" in config:
        text = words("method.losses_text", dirt=config["losses"]["dirt"])
        steps.append(Step("losses", text, ("Martin and Ruiz 2001",)))
    if any(plane.get("rows") for plane in config["planes"].values()):
        steps.append(Step("rows", words("method.rows_text"), ("Anderson, Jensen and Hansen 2026",)))
    if pv := config.get("pv"):
        steps.append(Step("weather", _weather(store, words)))
        references = ("Faiman 2008", *PV[pv["model"]].references)
        steps.append(Step("yield", _pv_system(pv, words), references))
    return steps


def _pv_system(pv: dict[str, Any], words: Wording) -> str:
    modules = words(f"method.{pv['technology'].replace('-', '_')}")
    if pv["model"] == "pvwatts":
        modules = words("method.pvwatts", percent=words.short_number(100 * pv["gamma_pdc"]))
    sentences = [
        words(
            "method.yield_text",
            model=pv["model"],
            modules=modules,
            mounting=words(f"method.{pv['mounting']}"),
            loss=words.percent(pv["system_loss"]),
        )
    ]
    if ratio := pv.get("dc_ac_ratio"):
        sentences.append(words("method.clipping", ratio=words.short_number(ratio)))
    if pv["bifaciality"]:
        sentences.append(words("method.bifacial", share=words.percent(pv["bifaciality"], 0)))
    return " ".join(sentences)
