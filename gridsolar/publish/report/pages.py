"""Breaking a report into full pages. Pictures give and take the room that text leaves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Piece(NamedTuple):
    """What cannot be split. Lengths are in inches.

    Attributes:
        space: Above it, unless it is the first on its page.
        repeat: The height of what is put before it if it is the first: a table's header.
        penalty: For a page that ends after it.
        is_in_series: All such pieces get one height.
    """

    least: float
    natural: float
    most: float
    space: float = 0
    repeat: float = 0
    penalty: float = 0
    is_in_series: bool = False


#: Against 1 for a page that is a quarter empty.
NEVER, HARDLY, RELUCTANTLY, IF_NEED_BE = 1000.0, 5.0, 0.25, 0.05
#: The same for a picture that is as small or as large as it can be, or not of its series' size.
_SHRUNK, _GROWN, _ODD_ONE = 1.1, 0.15, 2.0
_MOST_EMPTY = 0.26
#: How far each piece may move from the last, where no picture can fill a page.
MOST_SLACK = 0.11
#: For a series; and how many pieces after it still feel its height.
_HEIGHTS_TRIED, _PIECES_AFFECTED = 40, 100


def _strain(piece: Piece, height: float) -> float:
    if height < piece.natural:
        return _SHRUNK * ((piece.natural - height) / max(piece.natural - piece.least, 0.1)) ** 2
    return _GROWN * ((height - piece.natural) / max(piece.most - piece.natural, 0.1)) ** 2


def _fitted(pieces: Sequence[Piece], room: float) -> tuple[list[float], float] | None:
    """The pieces' heights on one page, and how bad it looks; None if they are too much."""
    room -= pieces[0].repeat + sum(one.space for one in pieces[1:])
    least, natural, most = (sum(one[index] for one in pieces) for index in range(3))
    if least > room:
        return ([pieces[0].least], NEVER) if len(pieces) == 1 else None
    if natural > room:
        share = (natural - room) / (natural - least)
        return [
            one.natural - share * (one.natural - one.least) for one in pieces
        ], _SHRUNK * share**2
    share = min((room - natural) / (most - natural), 1) if most > natural else 0
    empty = max(room - most, 0) / room
    at_the_foot = empty - MOST_SLACK * len(pieces) / room
    cost = _GROWN * share**2 + (4 * empty) ** 2 + 10 * (at_the_foot > _MOST_EMPTY)
    return [one.natural + share * (one.most - one.natural) for one in pieces], cost


def paginate(pieces: Sequence[Piece], room: float) -> list[list[float]]:
    """For each page, the heights of its pieces."""
    places = [index for index, one in enumerate(pieces) if one.is_in_series]
    if len(places) > 1:
        # The first may have to share its page with some text, which should not shrink them all.
        freed = [*pieces]
        freed[places[0]] = pieces[places[0]]._replace(is_in_series=False)
        (cost, height), (cost_if_freed, other) = (
            _height_of_series(one, room) for one in (pieces, freed)
        )
        if cost_if_freed + _ODD_ONE < cost:
            pieces, height = freed, other
        pieces = _with_series_at(height, pieces)
    return _best_breaks(pieces, room)[1]


def _with_series_at(height: float, pieces: Sequence[Piece]) -> list[Piece]:
    return [
        one._replace(least=height, natural=height, most=height) if one.is_in_series else one
        for one in pieces
    ]


def _height_of_series(pieces: Sequence[Piece], room: float) -> tuple[float, float]:
    """How bad the pages look at the best height, and that height."""
    places = [index for index, one in enumerate(pieces) if one.is_in_series]
    series, near = [pieces[one] for one in places], pieces[: places[-1] + _PIECES_AFFECTED]

    def cost(height: float) -> float:
        strain = sum(_strain(one, height) for one in series)
        return strain + _best_breaks(_with_series_at(height, near), room)[0]

    least, most = max(one.least for one in series), min(one.most for one in series)
    heights = np.linspace(min(least, most), most, _HEIGHTS_TRIED).tolist()
    return min((cost(height), height) for height in heights)


def _best_breaks(pieces: Sequence[Piece], room: float) -> tuple[float, list[list[float]]]:
    """How bad the pages look together, at best, and their pieces' heights."""
    best: list[tuple[float, int, list[float]]] = [(0, 0, [])]
    for end in range(1, len(pieces) + 1):
        choices = []
        for start in range(end - 1, -1, -1):
            if not (found := _fitted(pieces[start:end], room)):
                break
            choices.append(
                (best[start][0] + found[1] + pieces[end - 1].penalty + 0.1, start, found[0])
            )
        best.append(min(choices))
    pages, end = [], len(pieces)
    while end:
        _, end, heights = best[end]
        pages.append(heights)
    return best[-1][0], pages[::-1]
