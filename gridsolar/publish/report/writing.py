"""``gridsolar.report``."""

import datetime
from collections.abc import Mapping
from itertools import compress
from pathlib import Path
from typing import Any

from gridsolar.core.errors import InputError, listing
from gridsolar.core.output_files import check_output, output_file
from gridsolar.core.progress import log, progress
from gridsolar.io.polygons import Shape, given_shapes
from gridsolar.publish import names
from gridsolar.publish.fonts import warn_of_missing_letters
from gridsolar.publish.maps.colour_scale import check_scale
from gridsolar.publish.maps.drawing import Cartographer
from gridsolar.publish.maps.markers import site_markers, station_markers
from gridsolar.publish.report.document import Document, Picture, Section
from gridsolar.publish.report.figures import Figures
from gridsolar.publish.report.front_matter import date_in_words, read_logo, remarks
from gridsolar.publish.report.html import as_html
from gridsolar.publish.report.method import method
from gridsolar.publish.report.overview import Overview
from gridsolar.publish.report.pdf import PAPERS, as_pdf
from gridsolar.publish.report.site import figures_at, site_section
from gridsolar.publish.report.stations import stations_section, stations_verdict
from gridsolar.publish.report.summary import summary
from gridsolar.publish.study_area import StudyArea
from gridsolar.publish.wording import Wording
from gridsolar.stations import validate
from gridsolar.stations.flags import network_of
from gridsolar.stations.network import Network
from gridsolar.store.areas import area_statistics
from gridsolar.store.headline_figures import headline_layers

_FORMATS = (".html", ".htm", ".pdf")
_MOST_SITES = 100


def report(
    store: str | Path,
    output: str | Path,
    *,
    region: Any = None,
    sites: Mapping[str, tuple[float, float]] | None = None,
    zones: Any = None,
    field: str | None = None,
    stations: Network | None = None,
    title: str | None = None,
    author: str | None = None,
    date: str | datetime.date | None = None,
    logo: str | Path | None = None,
    text: str | None = None,
    wording: str | Path | None = None,
    paper: str = "a4",
    per_day: bool = False,
    scale: str = "atlas",
    sea: bool = False,
    overwrite: bool = False,
) -> Path:
    """Write a report on a store, as a PDF or as one self-contained HTML page.

    Args:
        store: From `run`.
        output: The file to write. Its ending, `.pdf` or `.html`, gives the format.
        region: What the maps and figures are cut to, as in `plot_map`.
        sites: Latitude and longitude, by name. Each gets a section.
        zones: Polygons for a table, as in `zones`. They are drawn on the maps too.
        field: The attribute that names each zone.
        stations: From `stations.read_stations`, for a comparison with them.
        title: The heading.
        author: A person or a firm.
        date: By default today's. Any text but an ISO date stands as it is.
        logo: A PNG, JPEG or SVG file.
        text: Your own remarks, which follow the summary. Empty lines part paragraphs; a line may
            begin with `# ` for a heading, or with `- ` for an item.
        wording: A changed or translated copy of what `gridsolar wording` writes.
        paper: `a4` or `letter`.
        per_day: Whether the maps show the mean of a day.
        scale: `atlas` or `fitted`, as in `plot_map`.
        sea: Whether sea and large lakes count in maps and figures.
        overwrite: Whether to replace a file that gridsolar did not write.

    Returns:
        The file's path.
    """
    target, words = check_output(output, overwrite, _FORMATS), Wording(wording)
    if (paper := paper.lower()) not in PAPERS:
        raise InputError(f"--paper: {paper} is not known. Choose from: {listing(PAPERS)}.")
    if len(sites or ()) > _MOST_SITES:
        raise InputError(
            f"--site: a report holds {_MOST_SITES} at most. For more, use gridsolar export "
            "--points."
        )
    check_scale(scale)
    picture, area = read_logo(logo) if logo else None, StudyArea.of(store, region, sea)
    shapes = given_shapes(zones, area.whole.grid, field) if zones is not None else []
    markers, headline = site_markers(sites, area), headline_layers(area)
    if not headline and (
        markers or shapes or "ghi" in {one for group in area.groups.values() for one in group}
    ):
        raise InputError(
            f"{store}: has no irradiation there to report on. Check the region, and the store's "
            "warnings."
        )
    shapes = _within(area, shapes)
    figures = Figures(headline, area_statistics, words) if headline else None
    at_sites = {one.name: figures_at(one, area.whole, headline, words) for one in markers}
    stations = network_of(stations) if stations is not None else None
    drawn = [*markers, *(station_markers(stations.sites, area) if stations else ())]
    overview = Overview(
        Cartographer(area, words, shapes, drawn, stands_alone=False), figures, per_day, scale
    )

    validation = validate(area.path, stations) if stations else None
    verdict = stations_verdict(validation, words) if validation else ""
    sections = [Section(words("report.remarks"), remarks(text or "")), overview.maps()]
    if figures:
        sections = [
            Section(words("summary.heading"), summary(area, figures, at_sites, verdict, words)),
            *sections,
            overview.seasons(figures),
            overview.comparison(figures),
            overview.years(figures),
            *(
                site_section(
                    one, markers, at_sites[one.name], area, names.when(figures.level, words), words
                )
                for one in markers
            ),
            *([overview.zones(figures, shapes)] if shapes else []),
        ]
    if validation:
        sections.append(stations_section(validation, words))
    sections.append(
        Section(words("method.heading"), method(area, figures.level if figures else None, words))
    )

    byline = [author and words("report.by", author=author), date_in_words(date, words)]
    document = Document(
        title or words("report.title" if figures else "report.terrain_title"),
        " · ".join(filter(None, (names.region_of(area, words), names.source_of(area, words)))),
        " · ".join(filter(None, byline)),
        author or "",
        picture,
        overview.cover(),
        [one for one in sections if one.blocks],
        words("map.made_with", version=area.attributes["gridsolar_version"]),
        words,
    )
    warn_of_missing_letters([*document.texts(), *(one.name for one in drawn)])
    count = sum(isinstance(block, Picture) for one in sections for block in one.blocks)
    with output_file(target, overwrite) as path, progress("pictures", count) as advance:
        if target.suffix.lower() == ".pdf":
            path.write_bytes(as_pdf(document, paper, advance))
        else:
            path.write_text(as_html(document, advance), encoding="utf-8")
    return target


def _within(area: StudyArea, zones: list[Shape]) -> list[Shape]:
    is_within = [area.part_of(one.geometry).area > 0 for one in zones]
    if zones and not any(is_within):
        raise InputError(
            "--zones: none has any land in the area studied. Check them, or give --sea."
        )
    if outside := [one.name for one, is_in in zip(zones, is_within, strict=True) if not is_in]:
        log.warning("--zones: left out, with no land in the area studied: %s", listing(outside))
    return list(compress(zones, is_within))
