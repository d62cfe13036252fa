"""A report as PDF, set by Typst. The text reaches report.typ as data, and so stays text."""

import json
import re
import tempfile
import textwrap
from collections.abc import Callable, Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import typst

from gridsolar.publish.fonts import families_for, width_of
from gridsolar.publish.report import pages
from gridsolar.publish.report.document import (
    Block,
    Cards,
    Document,
    Heading,
    Items,
    Picture,
    Table,
    Text,
)
from gridsolar.publish.report.pages import HARDLY, IF_NEED_BE, NEVER, RELUCTANTLY, Piece
from gridsolar.publish.style import picture

#: Width and height in inches.
PAPERS = {"a4": (8.268, 11.693), "letter": (8.5, 11.0)}
_SIDE, _TOP, _BOTTOM = 0.75, 0.7, 0.85
_DPI, _LEAST_COVER, _ABOVE_COVER = 200, 1.9, 0.2
#: The least, the natural and the most height, if the first page must go on over the next.
_COVER_OF_A_LONG_SUMMARY = (1.7, 2.6, 4.0)
_TABLE_SIZE, _CELL_MARGIN, _LEAST_FIRST_COLUMN = 7.5, 0.12, 1.2
_LONGEST_TEXT, _ROWS_KEPT_TOGETHER = 1500, 14
_LONG_WORD, _ADDRESS = re.compile(r"\S{24}(?=\S{8})"), re.compile(r"(doi:|https?://)\S{,70}")
#: The penalty for a break between blocks of which the first says what the second is.
_KEPT_TOGETHER: dict[tuple[type, type], float] = {
    (Picture, Table): HARDLY,
    (Text, Table): HARDLY,
    (Text, Picture): NEVER,
}


class _Part(NamedTuple):
    """``data`` is what report.typ needs to set it; the rest is as in ``Piece``."""

    data: dict[str, Any]
    space: float = 0.1
    penalty: float = IF_NEED_BE
    header: int | None = None  # so many parts back
    picture: Picture | None = None


@cache
def _fonts() -> Any:
    return typst.Fonts(font_paths=[str(Path(matplotlib.get_data_path(), "fonts", "ttf"))])


def as_pdf(document: Document, paper: str, advance: Callable[[], None]) -> bytes:
    """``advance`` is called after each picture."""
    width, room = PAPERS[paper][0] - 2 * _SIDE, PAPERS[paper][1] - _TOP - _BOTTOM - 0.03
    parts, words = list(_parts(document, width)), document.words
    settings = {
        "paper": PAPERS[paper],
        "margins": (_SIDE, _TOP, _BOTTOM),
        "width": width,
        "fonts": families_for("".join(set("".join(document.texts())))),
        "language": words.language,
        "title": document.title,
        "author": document.author,
        "footer": textwrap.shorten(document.title, 70, placeholder="…"),
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "report.typ").write_bytes(files(__package__).joinpath("report.typ").read_bytes())
        if document.logo:
            (folder / f"logo.{document.logo.kind}").write_bytes(document.logo.data)

        def compiler(**data: Any) -> Any:
            (folder / "report.json").write_text(json.dumps(settings | data), encoding="utf-8")
            return typst.Compiler(str(folder / "report.typ"), root=name, font_paths=_fonts())

        heights = json.loads(
            compiler(measured=[one.data for one in parts]).query("<heights>", "value", one=True)
        )
        laid_out: list[list[dict[str, Any]]] = []
        index = 0
        for page in _pages(document, parts, heights, width, room):
            laid_out.append([])
            for part, height in page:
                if part.picture:
                    part.data["file"] = f"{(index := index + 1)}.{part.picture.kind}"
                    figure = part.picture.draw(width, height).figure
                    (folder / part.data["file"]).write_bytes(
                        picture(figure, part.picture.kind, _DPI)
                    )
                    if "is_cover" not in part.data:
                        advance()
                laid_out[-1].append(part.data | {"space": part.space})
        numbers = words("report.page", page="\0page\0", pages="\0pages\0").split("\0")
        return bytes(compiler(pages=laid_out, numbers=numbers).compile())


def _pages(
    document: Document, parts: list[_Part], heights: list[float], width: float, room: float
) -> Iterator[list[tuple[_Part, float]]]:
    """Each page's parts, with their heights."""
    pieces, first = _pieces(parts, heights, width, room), 0
    front = 1 + max(index for index, one in enumerate(parts) if one.data["kind"] == "contents")
    left = room - sum(one.natural + one.space for one in pieces[:front])
    if document.cover:
        is_whole_page = left > _LEAST_COVER
        sizes = (left - _ABOVE_COVER,) * 3 if is_whole_page else _COVER_OF_A_LONG_SUMMARY
        cover = Picture(document.title, document.cover, lambda _: sizes, "png")
        data = {"kind": "picture", "description": document.title, "is_cover": True}
        parts = [parts[0], _Part(data, _ABOVE_COVER, NEVER, picture=cover), *parts[1:]]
        heights = [heights[0], sizes[1], *heights[1:]]
        pieces = _pieces(parts, heights, width, room)
        if is_whole_page:
            first = front + 1
            yield _spread(list(zip(parts[:first], heights, strict=False)), room)
    for found in pages.paginate(pieces[first:], room):
        page = list(zip(parts[first:], found, strict=False))
        if header := parts[first].header:
            page.insert(0, (parts[first - header], heights[first - header]))
        yield _spread(page, room)
        first += len(found)


def _spread(page: list[tuple[_Part, float]], room: float) -> list[tuple[_Part, float]]:
    """Where no picture can fill a page, its lines move apart a little."""
    page = [(page[0][0]._replace(space=0), page[0][1]), *page[1:]]
    empty = room - sum(height + part.space for part, height in page)
    slack = float(np.clip((empty - 0.14 * room) / len(page), 0, pages.MOST_SLACK))
    return [(part._replace(data=part.data | {"slack": slack}), height) for part, height in page]


def _pieces(parts: list[_Part], heights: list[float], width: float, room: float) -> list[Piece]:
    pieces = []
    for index, (part, height) in enumerate(zip(parts, heights, strict=True)):
        least, natural, most = (
            (min(one, room) for one in part.picture.heights(width))
            if part.picture
            else [height] * 3
        )
        repeat = heights[index - part.header] if part.header else 0
        pieces.append(
            Piece(
                min(least, room - 0.8) if part.picture else least,
                natural,
                most,
                part.space,
                repeat,
                part.penalty,
                bool(part.picture and part.picture.is_in_series),
            )
        )
    return pieces


def _breakable(text: str) -> str:
    """A very long word may be broken, and so stays within its column; a DOI or URL stays whole."""
    return " ".join(
        word if _ADDRESS.fullmatch(word) else _LONG_WORD.sub("\\g<0>\N{ZERO WIDTH SPACE}", word)
        for word in text.split(" ")
    )


def _parts(document: Document, width: float) -> Iterator[_Part]:
    logo = document.logo and f"logo.{document.logo.kind}"
    yield _Part(
        {
            "kind": "title",
            "title": _breakable(document.title),
            "lines": [document.subtitle, document.byline],
            "logo": logo,
        },
        penalty=NEVER,
    )
    for number, section in enumerate(document.sections):
        yield _Part(
            {"kind": "section", "text": _breakable(section.title), "number": number}, 0.3, NEVER
        )
        parts = []
        for block, following in zip(section.blocks, [*section.blocks[1:], None], strict=True):
            parts += _parts_of(block, width)
            if len(parts) == 1 and isinstance(block, Text) and following:
                parts[-1] = parts[-1]._replace(penalty=HARDLY / 2)  # It only opens the section.
            if penalty := _KEPT_TOGETHER.get((type(block), type(following))):
                parts[-1] = parts[-1]._replace(penalty=penalty)
            if isinstance(following, Text) and following.is_note:
                parts[-1] = parts[-1]._replace(penalty=NEVER)
        yield from parts[:-1]
        yield parts[-1]._replace(penalty=-RELUCTANTLY / 2)
        if number == 0:
            yield _Part({"kind": "heading", "text": document.words("report.contents")}, 0.2, NEVER)
            entries = [
                (index, _breakable(one.title)) for index, one in enumerate(document.sections)
            ]
            for first in range(0, len(entries), 40):
                yield _Part(
                    {"kind": "contents", "entries": entries[first : first + 40]},
                )


def _parts_of(block: Block, width: float) -> list[_Part]:
    match block:
        case Heading(text):
            return [_Part({"kind": "heading", "text": _breakable(text)}, 0.2, NEVER)]
        case Text(text, is_note):
            pieces = textwrap.wrap(_breakable(text), _LONGEST_TEXT) or [""]
            return [_Part({"kind": "text", "text": one, "note": is_note}, 0.13) for one in pieces]
        case Items(items, is_note):
            return [
                _Part(
                    {"kind": "item", "text": _breakable(one), "note": is_note},
                    0.085,
                    RELUCTANTLY / 2,
                )
                for one in items
            ]
        case Cards(cards):
            return [_Part({"kind": "cards", "cards": cards}, 0.17)]
        case Table():
            return _rows(block, width)
    return [_Part({"kind": "picture", "description": block.description}, 0.17, picture=block)]


def _rows(table: Table, width: float) -> list[_Part]:
    """Each row is a part, so that a long table can go on over the page."""
    widths, size = _columns(table, width)
    shared = {"kind": "row", "widths": widths, "size": size, "words": not table.header}
    is_short = bool(table.header) and len(table.rows) <= _ROWS_KEPT_TOGETHER
    parts = (
        [_Part(shared | {"cells": table.header, "header": True}, 0.12, NEVER)]
        if table.header
        else []
    )
    for index, row in enumerate(table.rows):
        last, penalty = len(table.rows) - 1, RELUCTANTLY / 2
        if index < last and index in (0, last - 1):
            # Under a header, a lone row looks worse than any page that is a little empty.
            penalty = 3 * HARDLY if table.header else HARDLY
        elif index < last and is_short:
            penalty = HARDLY
        parts.append(
            _Part(
                shared | {"cells": list(map(_breakable, row)), "header": False},
                0,
                penalty,
                index + 1 if table.header else None,
            )
        )
    return parts


def _columns(table: Table, width: float) -> tuple[list[float], float]:
    """Their widths, and the size of the letters. The first column has the room that is left."""
    if not table.header:
        return [1.45, width - 1.45], _TABLE_SIZE + 0.5
    needed, margin = [], _CELL_MARGIN * (0.75 if len(table.header) > 12 else 1)
    for name, *cells in list(zip(table.header, *table.rows, strict=True))[1:]:
        longest = max(cells, key=len, default="")
        words = (width_of(one, _TABLE_SIZE, "bold") for one in name.split())
        needed.append(max(width_of(longest, _TABLE_SIZE), *words, 0.1) + margin)
    longest = max((row[0] for row in (table.header, *table.rows)), key=len)
    first = width_of(longest, _TABLE_SIZE) + 2 * _CELL_MARGIN
    # A long name wraps sooner than it squeezes every heading.
    headings = (min(width_of(one, _TABLE_SIZE, "bold"), 0.8) for one in table.header[1:])
    first = min(first, max(width - sum(map(max, needed, headings)), _LEAST_FIRST_COLUMN + 0.4))
    scale = min((width - min(first, _LEAST_FIRST_COLUMN)) / sum(needed), 1)
    spare = max(width - first - sum(needed), 0) / len(needed)
    others = scale * np.array(needed) + spare
    return [width - others.sum(), *others], scale * _TABLE_SIZE
