"""The end of a run: the derived maps, what the units met, and the mark of completion."""

import json
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from gridsolar.config.load import load
from gridsolar.config.settings import Config
from gridsolar.engine.executors import Executor
from gridsolar.engine.reduce import reduce_tile, write_variation
from gridsolar.engine.shaded.survey import cut_short_warning
from gridsolar.engine.shaded.tiles import forget_skies
from gridsolar.engine.units import Report
from gridsolar.errors import InputError, listing
from gridsolar.grid import Tile
from gridsolar.progress import log
from gridsolar.store.arrays import Arrays, root_attributes
from gridsolar.store.layout import Layout
from gridsolar.store.ledger import Ledger
from gridsolar.store.lifecycle import complete

_NOTABLE_SHARE = 0.001


def finish(store: Path, folder: Path, ledger: Ledger, execute: Executor) -> None:
    attributes = root_attributes(folder)
    try:
        config = load(json.loads(attributes["gridsolar_config"]))
    except InputError as error:
        raise InputError(f"{store}: is damaged, in its recorded settings: {error}") from error
    findings = _findings(config, ledger, folder)
    for finding in findings:
        log.warning("%s", finding)
    if not attributes["complete"]:
        execute(
            "years",
            [partial(_reduce, config, ledger.layout, tile, folder) for tile in ledger.layout.tiles],
        )
        if config.output.spatial_cov:
            execute(
                "variation",
                [
                    partial(_vary, config, ledger.layout, tile, folder)
                    for tile in ledger.layout.tiles
                ],
            )
    elif folder == store:
        return
    warnings = dict.fromkeys([*json.loads(attributes["gridsolar_warnings"]), *findings])
    forget_skies(folder)
    complete(store, folder, gridsolar_warnings=json.dumps(list(warnings)))


def _reduce(config: Config, layout: Layout, tile: Tile, folder: Path) -> None:
    reduce_tile(config, layout, tile, Arrays(folder))


def _vary(config: Config, layout: Layout, tile: Tile, folder: Path) -> None:
    write_variation(config, layout, tile, Arrays(folder))


def _findings(config: Config, ledger: Ledger, folder: Path) -> list[str]:
    counts: Counter[str] = Counter()
    skipped: set[str] = set()
    shared: dict[str, Report] = {}  # of input cells, which several tiles of a DEM may use

    def reports() -> Iterator[Report]:
        for report in ledger.reports(folder):
            shared.update(report.pop("shared", {}))
            yield report
        yield from shared.values()

    for report in reports():
        skipped.update(report.pop("skipped", ()))
        counts.update(report)
    findings = []
    if skipped:
        findings.append(f"damaged, and counted as gaps: {listing(sorted(skipped))}")
    if counts["rejected"]:
        findings.append(
            f"{counts['rejected']} values were beyond physical limits and count as missing"
        )
    if counts["separated"] > _NOTABLE_SHARE * counts["ghi"]:
        findings.append(
            f"{counts['separated'] / counts['ghi']:.1%} of the light had no valid beam or diffuse "
            "value, and was separated from ghi"
        )
    if counts["blank"] and set(config.output.periods) != {"daily"}:
        share = counts["blank"] / counts["cells"]
        findings.append(
            f"{share:.1%} of the monthly sums are left out, since valid input covers less than "
            f"{config.output.min_coverage:.0%} of their month (output.min_coverage)"
        )
    if counts["cut_short"]:
        findings.append(cut_short_warning(counts["cut_short"] / counts["ground"]))
    if config.terrain.dem and not counts["ground"]:
        findings.append("the DEM holds no height under the irradiance, so every map is empty")
    return findings
