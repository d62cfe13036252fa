"""One gridded variable of one file, read as north-first float32 images."""

import math
import re
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.grid import Tile
from gridsolar.io.cf.axes import Placement
from gridsolar.io.containers.hdf5_chunks import DeflatedVariable
from gridsolar.io.containers.header import Container, Index, Packing, Variable
from gridsolar.io.containers.opening import opened
from gridsolar.io.locations import Location, reading
from gridsolar.io.unpack import unpack

#: Each read costs some time under the GIL, so a day of a usual tile is read at once.
_BYTES_AT_ONCE = 6_000_000


@dataclass(frozen=True, eq=False)
class Field:
    """How to read a variable. Many files of one product share one Field."""

    variable: Variable
    placement: Placement
    packing: Packing
    step_dimension: str | None = None
    #: The index in each further dimension, where it is not 0.
    members: tuple[tuple[str, int], ...] = ()

    @property
    def dimensions(self) -> tuple[str | None, str | None, str | None]:
        return self.step_dimension, self.placement.y_dimension, self.placement.x_dimension

    @property
    def chunks(self) -> tuple[int, ...]:
        """The stored chunk's steps, rows and columns; 1 where the variable is not chunked."""
        lengths = dict(zip(self.variable.dimensions, self.variable.chunks or (), strict=False))
        return tuple(lengths.get(name or "", 1) for name in self.dimensions)

    @property
    def highest_packed(self) -> float:
        """The highest value that its integers can stand for; 0 if it is stored as floats."""
        if self.variable.dtype[0] == "f":
            return 0.0
        limits = np.iinfo(self.variable.dtype)
        return self.packing._replace(valid_range=(limits.min, limits.max)).valid_values[1]


def fields_of(
    location: Location,
    variable: Variable,
    placement: Placement,
    step_dimension: str | None,
    factor: float,
    usual_range: tuple[float, float],
) -> list[Field]:
    """The ways to read a variable that has time steps, with its values times ``factor``.

    A ``valid_range`` is heeded if it holds ``usual_range``. One that does not has been left over
    from before the values were unpacked or converted, and would void good ones.

    There are several for ERA5, which keeps final and preliminary data in members of ``expver``,
    each valid at other times.
    """
    if step_dimension not in variable.dimensions:
        step_dimension = None
    known = (step_dimension, placement.y_dimension, placement.x_dimension, "expver")
    for name, size in variable.sizes.items():
        if name not in known and size != 1:
            raise InputError(
                f"{location}: {variable.name} has {size} values along {name}{_remedy(name)}"
            )
    try:
        packing = variable.packing.times(factor)
        limited = packing._replace(valid_range=variable.valid_range)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{location}: the scale or fill value of {variable.name} is no number. Mend it."
        ) from error
    lowest, highest = limited.valid_values
    if lowest <= usual_range[0] and highest >= usual_range[1]:
        packing = limited
    return [
        Field(variable, placement, packing, step_dimension, (("expver", member),))
        for member in range(min(variable.sizes.get("expver", 1), 8))
    ]


def _remedy(dimension: str) -> str:
    if re.search("(?i)time|step|lead|hour|minute|day|month|year|season", dimension):
        return (
            ", which seems to be a second axis of time. Each is a part of the sum, so do not "
            "select one: join them into one time axis with dates."
        )
    return ". Select one (for example with ncks -d) and run again."


class FieldReader:
    """Reads one tile of one file. It keeps a chunk's later steps, so none is inflated twice."""

    def __init__(self, location: Location, field: Field, tile: Tile, last_step: int = 0) -> None:
        self._location, self._field, self._last_step = location, field, last_step
        rows, columns = (
            field.placement.rows[tile.slices[0]],
            field.placement.columns[tile.slices[1]],
        )
        self._row_span, self._rows = _span(rows)
        self._column_span, self._columns = _span(columns)
        spans = zip((self._row_span, self._column_span), field.chunks[1:], strict=True)
        image = math.prod(
            -(-span.stop // length) * length - span.start // length * length
            for span, length in spans
        )
        self._steps_at_once = max(
            _BYTES_AT_ONCE // (image * np.dtype(field.variable.dtype).itemsize), 1
        )
        self._stack = ExitStack()
        self._general: Container | None = None
        self._direct: DeflatedVariable | None = None
        self._held, self._raw = range(0), np.empty((0, 0, 0))
        if field.variable.chunks and location.dataset is None and Path(location.address).is_file():
            self._direct = DeflatedVariable.open(Path(location.address), field.variable.name)
        if self._direct:
            self._stack.callback(self._direct.close)

    def __enter__(self) -> "FieldReader":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._stack.close()

    def read(
        self,
        steps: np.ndarray,
        images: np.ndarray,
        targets: np.ndarray,
        skipped: np.ndarray | None = None,
    ) -> None:
        """Put the given steps into ``images[targets]``. ``skipped`` is as for ``unpack``."""
        length = self._field.chunks[0]
        while steps.size:
            is_held = (steps >= self._held.start) & (steps < self._held.stop)
            if not is_held.any():
                ordered = np.unique(steps)
                last = int(ordered[np.argmax(np.diff(ordered, append=np.inf) > length)])
                # A small tile of large chunks would otherwise inflate a block of them at once.
                last = min(last, int(ordered[0]) + self._steps_at_once - 1)
                stop = max(last, min((last // length + 1) * length - 1, self._last_step)) + 1
                self._held, self._raw = range(0), np.empty((0, 0, 0))
                self._raw = self._read_raw(slice(int(ordered[0]), stop))
                self._held = range(int(ordered[0]), stop)
                continue
            sources = steps[is_held] - self._held.start, self._rows, self._columns
            unpack(self._raw, self._field.packing, sources, images, targets[is_held], skipped)
            steps, targets = steps[~is_held], targets[~is_held]

    def image(self, step: int = 0) -> np.ndarray:
        images = np.empty((1, len(self._rows), len(self._columns)), np.float32)
        self.read(np.array([step]), images, np.array([0]))
        return images[0]

    def _read_raw(self, steps: slice) -> np.ndarray:
        variable, wanted = self._field.variable, self._field.dimensions
        spans = steps, self._row_span, self._column_span
        parts = {name: slice(index, index + 1) for name, index in self._field.members}
        parts |= {name: span for name, span in zip(wanted, spans, strict=True) if name}
        index = tuple(parts.get(name, slice(0, 1)) for name in variable.dimensions)
        with reading(self._location):
            raw = variable.with_sign(self._read_box(index))
            order = [variable.dimensions.index(name) for name in wanted if name]
            raw = np.moveaxis(raw, order, range(len(order)))
            return np.ascontiguousarray(raw.reshape([span.stop - span.start for span in spans]))

    def _read_box(self, index: Index) -> np.ndarray:
        if self._direct and (raw := self._direct.read(index)) is not None:
            return raw
        if self._general is None:
            self._general = self._stack.enter_context(opened(self._location))
        return self._general.read(self._field.variable.name, index)


def _span(indices: np.ndarray) -> tuple[slice, np.ndarray]:
    """The stretch of an axis that holds these indices, and their places in it."""
    present = indices[indices >= 0]
    if present.size:
        low, high = (int(present.min()), int(present.max()))
    else:
        low, high = (0, 0)
    return slice(low, high + 1), np.where(indices >= 0, indices - low, -1)
