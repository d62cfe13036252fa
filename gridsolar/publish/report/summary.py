"""What was found, in a client's words."""

from dataclasses import replace

import numpy as np

from gridsolar.pipeline.auto_settings import YEARS_FOR_A_CLIMATE
from gridsolar.pipeline.terrain_warnings import CUT_SHORT_DIRECTIONS, NOTABLE_SHARE
from gridsolar.publish import names
from gridsolar.publish.report.document import Block, Card, Cards, Heading, Items, Text
from gridsolar.publish.report.figures import Figures
from gridsolar.publish.report.method import (
    beam_errors,
    coverage_of,
    further_warnings,
    partly_derived,
)
from gridsolar.publish.study_area import MOSTLY, StudyArea
from gridsolar.publish.wording import Wording
from gridsolar.store.areas import area_statistics
from gridsolar.store.layers import Layer

_MOST_CARDS, _MOST_SITES = 6, 4


def summary(
    area: StudyArea, figures: Figures, sites: dict[str, Figures], stations: str, words: Wording
) -> list[Block]:
    """``stations`` is a sentence on how the map compares with them, if there are any."""
    blocks: list[Block] = [Text(" ".join(_resource(figures, words)))]
    at_sites = [_at_site(name, one, words) for name, one in list(sites.items())[:_MOST_SITES]]
    if sentences := [*_mountings(figures, words), *at_sites, *filter(None, [stations])]:
        blocks.append(Text(" ".join(sentences)))
    blocks.append(Cards(_cards(figures, words)))
    if figures.range_of(figures.level):
        blocks.append(Text(words("summary.cards"), is_note=True))
    if caveats := _caveats(area, figures, words):
        blocks += [Heading(words("summary.caveats")), Items(caveats)]
    return blocks


def _at_site(name: str, figures: Figures, words: Wording) -> str:
    fields = {"site": name, "mean": words.number(figures.mean(figures.level))}
    if not figures.yields:
        return words("summary.site", **fields)
    best = max(map(figures.mean, figures.yields))
    return words("summary.site_with_yield", energy=words.number(best), **fields)


def _resource(figures: Figures, words: Wording) -> list[str]:
    level, grid = figures.level, figures.store.grid
    spread = figures.spread(level)
    assert spread
    fields = {
        "mean": words.number(spread.mean),
        "when": names.when(level, words),
        "per_day": words.number(spread.mean / (names.days_in(level) or 1)),
    }
    if grid.shape == (1, 1):
        place = words.place(*(one.item() for one in grid.centres(grid.whole)))
        sentences = [words("summary.point", place=place, **fields)]
    else:
        sentences = [words("summary.area", km2=words.area(spread.km2), **fields)]
    if figures.range_of(level):
        sentences.append(
            words(
                "summary.spread", low=words.number(spread.lowest), high=words.number(spread.highest)
            )
        )
    if np.isfinite(loss := figures.loss_to_shade("ghi")):
        sentences.append(words("summary.terrain", share=words.percent(loss)))
    # By the day, or a short February would be the dullest month in the tropics.
    if np.isfinite(months := figures.by_month(level) / names.days_in_months(level.store)).all():
        brightest, dullest = (
            words.month(int(one) + 1) for one in (months.argmax(), months.argmin())
        )
        sentences.append(
            words(
                "summary.seasons",
                brightest=brightest,
                dullest=dullest,
                high=words.number(months.max(), 1),
                low=words.number(months.min(), 1),
            )
        )
    return sentences


def _mountings(figures: Figures, words: Wording) -> list[str]:
    sentences, leading = [], figures.level
    if figures.on_planes and (level := figures.mean(figures.level)):
        leading = max(figures.on_planes, key=figures.mean)
        mean = figures.mean(leading)
        key = "summary.best" if len(figures.on_planes) > 1 else "summary.only"
        sentences.append(
            words(
                key,
                plane=names.label_of(leading, words),
                mean=words.number(mean),
                gain=words.percent(mean / level - 1, has_sign=True),
            )
        )
    if figures.yields:
        leading = max(figures.yields, key=figures.mean)
        sentences.append(
            words(
                "summary.yield",
                plane=names.label_of(leading, words),
                mean=words.number(figures.mean(leading)),
                when=names.when(leading, words),
            )
        )
    if np.isfinite(p90 := figures.mean(leading, "_p90_total")):
        sentences.append(
            words("summary.p90", value=words.number(p90), units=names.units_of(leading, words))
        )
    return sentences


def _cards(figures: Figures, words: Wording) -> list[Card]:
    def best(layers: list[Layer]) -> list[Layer]:
        return sorted(layers, key=figures.mean, reverse=True)[
            : 2 if figures.yields else _MOST_CARDS - 2
        ]

    layers = [
        figures.level,
        *filter(None, [figures.normal]),
        *best(figures.on_planes),
        *best(figures.yields),
    ]
    return [
        Card(
            figures.label(one),
            words.number(figures.mean(one)),
            names.units_in_period(one, words),
            figures.range_of(one),
        )
        for one in layers
    ]


def _caveats(area: StudyArea, figures: Figures, words: Wording) -> list[str]:
    caveats, level = [], figures.level
    years = names.year_counts(area) if level.group == "longterm" else None
    if level.group in ("monthly", "daily", "longterm_monthly"):
        caveats.append(words("summary.no_year"))
    elif level.group == "annual" or (years and years[1] == 1):
        caveats.append(words("summary.one_year"))
    elif years and years[1] < YEARS_FOR_A_CLIMATE:
        caveats.append(words("summary.few_years", count=years[1]))
    if beam_errors(area):
        is_partly = partly_derived(area, words)
        caveats.append(
            words("summary.partly_derived_beam" if is_partly else "summary.derived_beam")
        )
    if (coverage := coverage_of(replace(level, name="coverage"))) and coverage.mean < 0.995:
        caveats.append(words("summary.gaps", share=words.percent(1 - coverage.mean)))
    if (spread := figures.spread(level)) and spread.share < 0.995:
        caveats.append(words("summary.empty", share=words.percent(1 - spread.share)))
    if area.share_on_map < MOSTLY:
        caveats.insert(0, words("summary.part", share=words.percent(area.share_on_map, 0)))
    if area.is_without_water:
        caveats.append(words("summary.water"))
    if area.grid.shape != (1, 1) and area.grid.cell_metres > 1500:
        caveats.append(
            words(
                "summary.coarse",
                km=words.short_number(float(f"{area.whole.grid.cell_metres / 1000:.2g}")),
            )
        )
    elif area.config.get("terrain", {}).get("dem"):
        caveats.append(words("summary.fine"))
    if "cut_short" in area.groups.get("static", ()):
        cut = area_statistics(Layer(area, "static", "cut_short"), CUT_SHORT_DIRECTIONS + 1e-6)
        if cut and cut.share > NOTABLE_SHARE:
            caveats.append(words("summary.cut_short", share=words.percent(cut.share, 0)))
    if further_warnings(area):
        caveats.append(words("summary.notes"))
    return caveats
