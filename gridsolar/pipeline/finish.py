"""The end of a run: the derived maps, the warnings about the input, and completing the store."""

import json
from contextlib import nullcontext
from functools import partial
from itertools import groupby
from operator import attrgetter
from pathlib import Path

import numpy as np

from gridsolar.config.load import load
from gridsolar.config.settings import Config
from gridsolar.core.errors import InputError
from gridsolar.core.grid import Tile
from gridsolar.core.progress import log
from gridsolar.pipeline.executors.threads import Executor
from gridsolar.pipeline.outputs import result_sums
from gridsolar.pipeline.reducers.input_warnings import Findings
from gridsolar.pipeline.reducers.long_term import derives_hidden_sums, write_variation
from gridsolar.pipeline.reducers.period_sums import PeriodSums
from gridsolar.pipeline.terrain_warnings import terrain_warnings
from gridsolar.pipeline.uncertainty import (
    accuracy_attributes,
    separated_share,
    with_separated_share,
)
from gridsolar.store.arrays import Arrays, root_attributes
from gridsolar.store.layers import has_light
from gridsolar.store.layout import Layout
from gridsolar.store.lifecycle import Work, complete
from gridsolar.store.marks import VARIATION, YEARS
from gridsolar.store.packing import packing_meanwhile
from gridsolar.store.provenance import mixture
from gridsolar.store.staging import Staging, UnitFiles

_AFTERWARDS = "The store is left incomplete; with other settings, add --overwrite."


def finish(work: Work, execute: Executor) -> None:
    """Every unit must be done."""
    attributes, ledger = root_attributes(work.folder), work.ledger
    try:
        config = load(json.loads(attributes["gridsolar_config"]))
    except InputError as error:
        raise InputError(f"{work.store}: is damaged, in its recorded settings: {error}") from error
    if not (is_complete := attributes["complete"]):
        work.marks().gather_units()
    found = _findings(work)
    config = with_separated_share(config, found.counts["separated"] / (found.counts["ghi"] or 1))
    findings = [*found.warnings(config).values(), *mixture(ledger)]
    findings += terrain_warnings(found.counts, config.terrain.sea_level is not None)
    if not is_complete and (refusal := found.contradictions.refusal(config.input)):
        raise InputError(f"input.files: {refusal}. {_AFTERWARDS}")
    for finding in findings:
        log.warning("%s", finding)
    is_packed = False
    if not is_complete:
        is_read_only = not derives_hidden_sums(config, ledger.layout)
        with packing_meanwhile(work.folder) if is_read_only else nullcontext(False) as is_packed:
            _derive(work, config, execute)
        lost_light = bool(found.counts["ghi"] and found.counts["blank"])
        if not _has_values(ledger.layout, work.folder, lost_light):
            raise InputError(f"{_why_empty(config, found)} {_AFTERWARDS}")
    elif work.folder == work.store:
        return
    warnings = dict.fromkeys([*json.loads(attributes["gridsolar_warnings"]), *findings])
    complete(work, is_packed, gridsolar_warnings=json.dumps(list(warnings)), **_accuracy(config))


def _derive(work: Work, config: Config, execute: Executor) -> None:
    layout, tiles = work.ledger.layout, work.ledger.tiles
    steps = {YEARS: _reduce, VARIATION: _vary} if config.output.spatial_cov else {YEARS: _reduce}
    for key, step in steps.items():
        marks = work.marks().folder(key)
        tasks = (partial(step, config, layout, tile, work.staging, marks) for tile in tiles)
        execute(key, tasks, len(tiles))


def _accuracy(config: Config) -> dict[str, str | None]:
    """The attributes that change if the files' beam has turned out to have gaps."""
    if not separated_share(config):
        return {"gridsolar_beam": None}
    if config.uncertainty.separated is None:
        return {}
    attributes = accuracy_attributes(config, result_sums(config))
    return {**attributes, "gridsolar_config": json.dumps(config.as_json())}


def _reduce(config: Config, layout: Layout, tile: Tile, staging: Staging, marks: Path) -> None:
    files = UnitFiles(staging, is_checked=True)
    PeriodSums(config, layout, tile, Arrays(files, layout)).finalize()
    files.mark(marks, tile, {})


def _vary(config: Config, layout: Layout, tile: Tile, staging: Staging, marks: Path) -> None:
    files = UnitFiles(staging)
    write_variation(config, layout, tile, Arrays(files, layout))
    files.mark(marks, tile, {})


def _findings(work: Work) -> Findings:
    findings, entries = Findings(), work.marks().entries(work.ledger.bases)
    for _, month in groupby(entries, attrgetter("key")):
        seen = set()  # of input cells, which several tiles of a DEM may use
        for entry in month:
            for name, shared in entry.mark.report.pop("shared", {}).items():
                if name not in seen:
                    seen.add(name)
                    findings.merge(Findings.from_report(shared))
            findings.merge(Findings.from_report(entry.mark.report))
    return findings


def _has_values(layout: Layout, folder: Path, lost_light: bool) -> bool:
    """Where sums with light were left out, polar night and its edge make no result."""
    maps, tiles = Arrays(folder), layout.tiles
    for group in (one for one, names in layout.shown_groups.items() if "ghi" in names):
        leading = layout.leading_axis(group)
        for index in range(leading[1]) if leading else [None]:
            sums = (maps.read(group, "ghi", index, tile) for tile in tiles)
            if any(has_light(one, group) if lost_light else np.isfinite(one).any() for one in sums):
                return True
    return False


def _why_empty(config: Config, findings: Findings) -> str:
    counts, output = findings.counts, config.output
    if config.terrain.dem and not counts["ground"]:
        return (
            "terrain.dem: no DEM cell with a height has its centre under the irradiance, so every "
            "map would be empty. Give a DEM of the same area."
        )
    if counts["blank"] < counts["cells"] and "monthly" not in output.periods:
        return (
            "output.periods: the record holds no calendar year with twelve valid months, so every "
            'map would be empty. Add "monthly".'
        )
    if not counts["ghi"]:
        return (
            "input.files: no cell has a valid value by day, so every map would be empty. Check "
            "input.bbox and input.units, and any warnings above."
        )
    return (
        f"input.files: valid input covers less than {output.min_coverage:.0%} of each period, so "
        "every map would be empty. Add what is missing, or mend what the warnings above name; or "
        "lower output.min_coverage, which scales the rest up."
    )
