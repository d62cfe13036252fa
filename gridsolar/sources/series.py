"""One quantity spread over many files: which file holds which time step, and reading them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridsolar.core.errors import InputError, UnreadableFileError
from gridsolar.core.grid import Tile
from gridsolar.core.quantities import Quantity
from gridsolar.core.time import STANDARD, format_time
from gridsolar.io.fields import Field, FieldReader
from gridsolar.io.locations import Location, State
from gridsolar.sources.source import Reader

#: Files that overlap may differ by a share of the value, plus a share of its valid range.
_SAME_SHARE, _SAME_SHARE_OF_RANGE = 0.002, 0.00028


class Piece(NamedTuple):
    location: Location
    state: State
    field: Field


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity. Entry i is step ``steps[i]`` of piece ``owners[i]``, at slot ``times[i]``."""

    pieces: tuple[Piece, ...]
    times: np.ndarray  # ascending; a slot is repeated where files overlap
    owners: np.ndarray
    steps: np.ndarray
    #: The time at which each entry's accumulation or forecast began, if that is known.
    origins: np.ndarray | None = None
    is_monthly_total: bool = False

    def between(self, start: float, end: float) -> "Series":
        part = slice(*np.searchsorted(self.times, [start, end]))
        used, owners = np.unique(self.owners[part], return_inverse=True)
        pieces = tuple(self.pieces[index] for index in used)
        origins = None if self.origins is None else self.origins[part]
        return Series(
            pieces, self.times[part], owners, self.steps[part], origins, self.is_monthly_total
        )

    @classmethod
    def of(
        cls,
        pieces: Sequence[Piece],
        times: Sequence[np.ndarray],
        origins: Sequence[np.ndarray] | None = None,
    ) -> "Series":
        """From the slot of each step of each piece; NaN for a step that is not to be read.

        Where forecasts overlap, only the latest is kept.
        """
        lengths = np.array([len(one) for one in times])
        owners = np.repeat(np.arange(len(pieces)), lengths)
        steps = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        flat = np.concatenate(times)
        order = np.argsort(flat, kind="stable")[: np.isfinite(flat).sum()]
        if origins is None or not order.size:
            return cls(tuple(pieces), flat[order].astype(np.int64), owners[order], steps[order])
        began = np.rint(np.concatenate(origins))
        _, firsts, counts = np.unique(flat[order], return_index=True, return_counts=True)
        order = order[began[order] == np.repeat(np.maximum.reduceat(began[order], firsts), counts)]
        return cls(
            tuple(pieces), flat[order].astype(np.int64), owners[order], steps[order], began[order]
        )

    @cached_property
    def fields(self) -> list[Field]:
        """The different ways in which its files are read."""
        return list(dict.fromkeys(piece.field for piece in self.pieces))

    def location_at(self, slot: int) -> Location:
        return self.pieces[self.owners[np.searchsorted(self.times, slot)]].location


class SeriesReader(Reader):
    """Values as the files hold them; NaN where none does. Where files overlap, they must agree.

    Slots should rise from call to call: a file is opened once, and closed when it is passed.
    """

    def __init__(
        self,
        series: Series,
        quantity: Quantity,
        tile: Tile,
        calendar: str = STANDARD,
        skips_unreadable: bool = False,
    ) -> None:
        super().__init__()
        self._series, self._quantity, self._tile = series, quantity, tile
        self._calendar, self._skips_unreadable = calendar, skips_unreadable
        self._open: dict[int, FieldReader] = {}

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def fill(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        self.fill_unless_dark(slots, images, targets, np.zeros(len(slots), bool))

    def fill_unless_dark(
        self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray, is_night: np.ndarray
    ) -> np.ndarray:
        series = self._series
        entries = np.arange(*np.searchsorted(series.times, [slots[0], slots[-1] + 1]))
        places = np.searchsorted(slots, series.times[entries])
        is_wanted = slots[places] == series.times[entries]  # The weather's slots may skip steps.
        entries, places = entries[is_wanted], places[is_wanted]
        filled_by, is_dark = np.full(len(slots), -1), np.zeros(len(images), bool)
        if not self._skips_unreadable:
            # Files that overlap are compared, even at night.
            is_dark[targets] = is_night & (np.bincount(places, minlength=len(slots)) < 2)
        for owner in np.unique(series.owners[entries]).tolist():
            own = series.owners[entries] == owner
            steps = series.steps[entries[own]]
            self._add(owner, steps, places[own], filled_by, slots, images, targets, is_dark)
            later = series.owners[entries[-1] + 1 :]
            if owner in self._open and owner not in later:
                self._open.pop(owner).close()
        images[targets[filled_by < 0]] = np.nan
        return np.asarray(is_dark[targets])

    def _add(
        self,
        owner: int,
        steps: np.ndarray,
        places: np.ndarray,
        filled_by: np.ndarray,
        slots: np.ndarray,
        images: np.ndarray,
        targets: np.ndarray,
        is_dark: np.ndarray,
    ) -> None:
        piece = self._series.pieces[owner]
        rows, columns = self._tile.slices
        placement = piece.field.placement
        if placement.rows[rows].max() < 0 or placement.columns[columns].max() < 0:
            return
        if owner not in self._open:
            last_step = int(self._series.steps[self._series.owners == owner].max())
            self._open[owner] = FieldReader(piece.location, piece.field, self._tile, last_step)
        reader = self._open[owner]
        is_first = (filled_by[places] < 0) & (np.diff(places, prepend=-1) > 0)
        if self._skips_unreadable:
            # One step at a time, so that a damaged chunk costs the same whatever the block length.
            is_first[:] = False
            images[targets[places[filled_by[places] < 0]]] = np.nan
        reader.read(steps[is_first], images, targets[places[is_first]], is_dark)
        filled_by[places[filled_by[places] < 0]] = owner
        for step, place in zip(steps[~is_first], places[~is_first], strict=True):
            try:
                values = reader.image(step)
            except UnreadableFileError:
                if not self._skips_unreadable:
                    raise
                self.skipped.add(str(piece.location))
                continue
            self._merge(
                images[targets[place]], values, owner, int(filled_by[place]), int(slots[place])
            )

    def _merge(
        self, image: np.ndarray, values: np.ndarray, owner: int, other: int, slot: int
    ) -> None:
        both = np.isfinite(image) & np.isfinite(values)
        lowest, highest = self._quantity.valid_range
        tolerance = _SAME_SHARE_OF_RANGE * (highest - lowest)
        differs = ~np.isclose(image[both], values[both], _SAME_SHARE, tolerance)
        if differs.any():
            pieces = self._series.pieces
            names = " and ".join(dict.fromkeys(str(pieces[one].location) for one in (other, owner)))
            raise InputError(
                f"{names}: conflicting values for "
                f"{format_time(slot, self._calendar)} "
                f"({self._quantity.name} {values[both][differs][0]:.4g} and "
                f"{image[both][differs][0]:.4g}). Leave one of them out."
            )
        np.copyto(image, values, where=np.isnan(image))
