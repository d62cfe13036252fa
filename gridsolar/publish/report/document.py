"""What a report holds, before it is HTML or PDF. All of its text is plain."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from gridsolar.publish.maps.drawing import Drawing
from gridsolar.publish.wording import Wording


class Heading(NamedTuple):
    text: str


class Text(NamedTuple):
    text: str
    is_note: bool = False


class Items(NamedTuple):
    items: Sequence[str]
    is_note: bool = False


class Card(NamedTuple):
    name: str
    value: str
    units: str
    range: str


class Cards(NamedTuple):
    cards: Sequence[Card]


class Table(NamedTuple):
    """One without a header has text in every column; any other only in its first."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Picture(NamedTuple):
    """It is drawn only once its size is known, in inches.

    Attributes:
        draw: For a width and a height.
        heights: For a width: the least, the natural and the most.
        kind: png or svg.
        readings: What a pointer over a drawing of it shows.
        is_in_series: Whether it is one of the maps that are to be compared, and so of one size.
    """

    description: str
    draw: Callable[[float, float], Drawing]
    heights: Callable[[float], tuple[float, float, float]]
    kind: str = "svg"
    readings: Callable[[Drawing], dict[str, Any]] | None = None
    is_in_series: bool = False


Block = Heading | Text | Items | Cards | Table | Picture


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]


class Logo(NamedTuple):
    data: bytes
    kind: str  # png or svg


class Document(NamedTuple):
    title: str
    subtitle: str
    byline: str
    author: str
    logo: Logo | None
    cover: Callable[[float, float], Drawing] | None  # fills the first page of a PDF
    sections: Sequence[Section]
    credit: str
    words: Wording

    def texts(self) -> list[str]:
        """All but those in pictures."""

        def within(part: object) -> list[str]:
            if isinstance(part, str):
                return [part]
            if isinstance(part, tuple | list):
                return [text for one in part for text in within(one)]
            return []

        return within(self)
