"""A report's section on how the map compares with ground stations."""

from gridsolar.publish.maps.drawing import Drawing
from gridsolar.publish.report.document import Picture, Section, Table, Text
from gridsolar.publish.report.left_out import left_out
from gridsolar.publish.validation_plots import SCORE_HEADER, diagrams, score_row
from gridsolar.publish.wording import Wording
from gridsolar.stations.validation import Validation


def stations_verdict(validation: Validation, words: Wording) -> str:
    name = validation.stores[0]
    scores = validation.overall(name)
    return words(
        "stations.above" if scores["mbd"] >= 0 else "stations.below",
        count=len(validation.by("station", name)),
        bias=words.percent(abs(scores["rmbd"]) / 100),
        rmsd=words.percent(scores["rrmsd"] / 100),
        period=words(f"stations.{validation.group}"),
    )


def stations_section(validation: Validation, words: Wording) -> Section:
    stations = validation.by("station", name := validation.stores[0])
    text = words("stations.text", period=words(f"stations.{validation.group}"))
    if validation.variables[name].endswith("_terrain"):
        text += " " + words("stations.with_terrain")
    if own := validation.own_stations[name]:
        text += " " + words("stations.corrected", stations=", ".join(own))
    rows = [
        [words("stations.all"), *score_row(validation.overall(name), words)],
        *([str(station), *score_row(scores, words)] for station, scores in stations.items()),
    ]
    picture = Picture(
        words("stations.heading"),
        lambda *size: Drawing(diagrams(validation, words, size, [words("stations.all")])),
        lambda width: (0.9 * width, width, 1.1 * width) if width > 5 else (3.8 * width,) * 3,
        "png",
    )
    return Section(
        words("stations.heading"),
        [
            Text(f"{stations_verdict(validation, words)} {text}"),
            Table([words("stations.station"), *SCORE_HEADER], rows),
            picture,
            *left_out(validation.left_out.to_dict("records"), words),
        ],
    )
