"""Reading a record's slots for one tile, as float32 images in W m-2."""

import numpy as np

from gridsolar.errors import InputError, UnreadableFileError
from gridsolar.formats.fields import FieldReader
from gridsolar.grid import Tile
from gridsolar.periods import DAY, format_time
from gridsolar.sources.record import Record

# Two packings of one value differ by less than this.
_SAME_WATTS, _SAME_SHARE = 0.6, 0.002


class SeriesReader:
    """Ask for slots in rising order: a file is opened once, and closed when it is passed."""

    def __init__(self, record: Record, role: str, tile: Tile) -> None:
        self._record, self._series, self._tile = record, record.series[role], tile
        self._open: dict[int, FieldReader] = {}
        self._latest: tuple[int, np.ndarray] | None = None
        #: The files that could not be read and were counted as gaps.
        self.skipped: set[str] = set()

    def __enter__(self) -> "SeriesReader":
        return self

    def __exit__(self, *exception: object) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def read(self, slots: np.ndarray) -> np.ndarray:
        images = np.empty((len(slots), *self._tile.shape), np.float32)
        self.fill(slots, images, np.arange(len(slots)))
        return images

    def fill(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        """Put consecutive slots into ``images[targets]``; NaN where no file has a value."""
        if self._record.is_accumulated:
            self._fill_differences(slots, images, targets)
            return
        self._fill_stored(slots, images, targets)
        if self._series.is_monthly_total:
            images[targets] /= (self._record.timing.ends(slots) - slots)[:, None, None]

    def _fill_differences(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        """Totals run from 00 UTC, so each slot but a day's first has the one before taken off."""
        step = self._record.timing.step
        before = np.empty((1, *self._tile.shape), np.float32)
        if self._latest and self._latest[0] == slots[0] - step:
            before[0] = self._latest[1]
        else:
            self._fill_stored(slots[:1] - step, before, np.array([0]))
        self._fill_stored(slots, images, targets)
        total = before[0]
        for slot, target in zip(slots, targets, strict=True):
            earlier, total = total, images[target].copy()
            if slot % DAY:
                images[target] -= earlier
        self._latest = int(slots[-1]), total

    def _fill_stored(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        series = self._series
        entries = np.arange(*np.searchsorted(series.times, [slots[0], slots[-1] + 1]))
        places = np.searchsorted(slots, series.times[entries])
        filled_by = np.full(len(slots), -1)
        for owner in np.unique(series.owners[entries]).tolist():
            own = series.owners[entries] == owner
            self._add(
                owner, series.steps[entries[own]], places[own], filled_by, slots, images, targets
            )
            later = series.owners[entries[-1] + 1 :]
            if owner in self._open and owner not in later:
                self._open.pop(owner).close()
        images[targets[filled_by < 0]] = np.nan

    def _add(
        self,
        owner: int,
        steps: np.ndarray,
        places: np.ndarray,
        filled_by: np.ndarray,
        slots: np.ndarray,
        images: np.ndarray,
        targets: np.ndarray,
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
        if self._record.skips_unreadable:
            # One step at a time, so that a damaged chunk costs the same whatever the block length.
            is_first[:] = False
            images[targets[places[filled_by[places] < 0]]] = np.nan
        reader.read(steps[is_first], images, targets[places[is_first]])
        filled_by[places[filled_by[places] < 0]] = owner
        for step, place in zip(steps[~is_first], places[~is_first], strict=True):
            try:
                values = reader.image(step)
            except UnreadableFileError:
                if not self._record.skips_unreadable:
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
        differs = ~np.isclose(image[both], values[both], _SAME_SHARE, _SAME_WATTS)
        if differs.any():
            pieces = self._series.pieces
            names = " and ".join(dict.fromkeys(str(pieces[one].location) for one in (other, owner)))
            raise InputError(
                f"{names}: conflicting values for "
                f"{format_time(slot, self._record.timing.calendar)} "
                f"({values[both][differs][0]:.1f} and "
                f"{image[both][differs][0]:.1f} W m-2). Leave one of them out."
            )
        np.copyto(image, values, where=np.isnan(image))
