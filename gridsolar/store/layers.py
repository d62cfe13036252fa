"""One map of a store, chosen by the words that a user gives."""

import calendar
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gridsolar.core.errors import InputError, listing, suggestion
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.quantities import Output
from gridsolar.store.reading import Store

_STRIP_CELLS = 8_000_000
#: Of a month or a year, in kWh/m² or the like.
_TRACE_OF_LIGHT = 0.5


@dataclass(frozen=True)
class Layer:
    store: Store
    group: str
    name: str
    index: int | None = None
    label: str = ""  # of its place on the leading axis

    @property
    def output(self) -> Output | None:
        return self.store.output(self.group, self.name)

    @property
    def plane(self) -> str | None:
        """The name of the plane that it belongs to, if any."""
        if self.output:
            return self.output.plane
        return None

    @property
    def quantity(self) -> str | None:
        if self.output:
            return self.output.quantity.name
        return None

    @property
    def year(self) -> str:
        """In a group of days, months or years."""
        return self.label[:4]

    @property
    def month(self) -> int:
        """From 1 to 12, in a group of days, months or calendar months."""
        if "-" in self.label:
            return int(self.label.split("-")[1])
        return int(self.label)

    @property
    def is_bearing(self) -> bool:
        return bool(self.output and self.output.quantity.is_bearing)

    @property
    def units(self) -> str:
        return str(self.store.array(self.group, self.name).attributes.get("units", ""))

    @property
    def long_name(self) -> str:
        return str(self.store.array(self.group, self.name).attributes.get("long_name", self.name))

    @property
    def period(self) -> str:
        """In words; empty for a map that has none."""
        if self.group == "longterm":
            return "mean year"
        if self.group == "longterm_monthly":
            return f"mean {calendar.month_name[self.month]}"
        if self.group == "monthly":
            return f"{calendar.month_name[self.month]} {self.year}"
        if self.group == "static" and self.label:
            return f"bearing {float(self.label):g}°"
        return self.label

    def read(self, tile: Tile) -> np.ndarray:
        return self.store.read(self.group, self.name, self.index, tile)

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return values_at(self.read, rows, columns, self.store.chunk_shape(self.group, self.name))

    def strips(self) -> Iterator[Tile]:
        """Bands of whole rows, as high as a chunk if memory allows."""
        columns, rows = self.store.grid.shape[1], self.store.chunk_shape(self.group, self.name)[0]
        yield from self.store.grid.whole.split(
            (max(min(rows * math.ceil(256 / rows), _STRIP_CELLS // columns), 1), columns)
        )

    def has_values(self) -> bool:
        return any(
            np.isfinite(self.read(tile)).any() for tile in self.store.tiles(self.group, self.name)
        )

    def is_polar_night_only(self) -> bool:
        """Whether its period has sums only where the sun hardly rises."""
        if not (self.output and self.output.is_sum and "ghi" in self.store.groups[self.group]):
            return False
        return not any(
            has_light(self.store.read(self.group, name, self.index, tile), self.group)
            for name in dict.fromkeys((self.name, "ghi"))
            for tile in self.store.tiles(self.group, name)
        )

    def shrunk(self, longest: int) -> tuple[np.ndarray, int]:
        """The map as means over square blocks, so that no side is longer; and a block's side."""
        side = math.ceil(max(self.store.grid.shape) / longest)
        shape = tuple(math.ceil(length / side) for length in self.store.grid.shape)
        total, count = np.zeros(shape), np.zeros(shape)
        for strip in self.strips():
            values, blocks = self.read(strip), np.arange(strip.top, strip.bottom) // side
            is_valid = np.isfinite(values)
            if self.is_bearing:  # Bearings have no plain mean, so one cell stands for its block.
                is_valid &= (np.arange(strip.top, strip.bottom) % side == 0)[:, None]
                is_valid &= np.arange(strip.right) % side == 0
            for sums, part in ((total, np.where(is_valid, values, 0)), (count, is_valid)):
                across = np.add.reduceat(part, np.arange(0, strip.right, side), axis=1, dtype=float)
                sums[blocks[0] : blocks[-1] + 1] += np.add.reduceat(
                    across, np.flatnonzero(np.diff(blocks, prepend=-1)), axis=0
                )
        return total / np.where(count, count, np.nan), side


def has_light(sums: np.ndarray, group: str) -> bool:
    """Whether any is more than at the edge of polar night. A dull day may have as little."""
    return bool((np.abs(sums) > (0 if group == "daily" else _TRACE_OF_LIGHT)).any())


def values_at(
    read: Callable[[Tile], np.ndarray],
    rows: np.ndarray,
    columns: np.ndarray,
    chunk_shape: tuple[int, int],
) -> np.ndarray:
    """The values of some cells, reading each of their chunks once."""
    chunk_rows, chunk_columns = rows // chunk_shape[0], columns // chunk_shape[1]
    chunks = chunk_rows * (chunk_columns.max(initial=0) + 1) + chunk_columns
    values = np.empty(len(rows))
    for chunk in np.unique(chunks):
        is_in = chunks == chunk
        down, across = rows[is_in], columns[is_in]
        window = Tile.around(down, across)
        values[is_in] = read(window)[down - window.top, across - window.left]
    return values


def block_edges(grid: Grid, side: int) -> tuple[np.ndarray, np.ndarray]:
    y, x = (np.r_[edges[:-1:side], edges[-1]] for edges in grid.edges)
    return y, x


def layers_of(store: Store, group: str, name: str) -> list[Layer]:
    labels = store.labels(group, name)
    if labels is None:
        return [Layer(store, group, name)]
    return [Layer(store, group, name, *one) for one in enumerate(labels)]


def known_name(store: Store, name: str) -> str:
    names = dict.fromkeys(one for names in store.groups.values() for one in names)
    if name in names:
        return name
    found = next((one for one in names if one.lower() == name.lower()), None)
    if found is None:
        raise InputError(f"{store.path}: has no variable {name!r}. {suggestion(name, names)}")
    return found


def choose_layer(store: Store, name: str, period: str | None = None) -> Layer:
    """By default the long-term map, or else the latest year, month or day that has values."""
    name = known_name(store, name)
    groups = [
        group
        for group in ("longterm", "annual", "monthly", "daily", "longterm_monthly", "static")
        if name in store.groups.get(group, ())
    ]
    if period is None and "static" in groups:
        groups = ["static"]  # sky_view is the sky-view factor, even beside a plane called view.
    candidates = (layer for group in groups for layer in _by_preference(store, group, name))
    if period is None:
        layer = _first_with_values(candidates)
        if layer is None and name.endswith(("_std", "_p90", "_p90_total", "_ci95")):
            raise InputError(
                f"{store.path}: {name} is empty, since it needs two whole years. Add more; or, for "
                "a p90_total, set uncertainty.weather."
            )
        if layer is None:
            raise InputError(
                f"{store.path}: {name} has no value anywhere. See its coverage, and the store's "
                "warnings."
            )
        return layer
    wanted = _label(period)
    for layer in candidates:
        if wanted == (layer.label or layer.group):
            return layer
    spans = [
        " to ".join(dict.fromkeys(layer.label or group for layer in (layers[0], layers[-1])))
        for group in groups
        if (layers := layers_of(store, group, name))
    ]
    raise InputError(f"--period: {store.path} has no {name} for {period}. It has {listing(spans)}.")


def _first_with_values(layers: Iterator[Layer]) -> Layer | None:
    dark = None
    for layer in filter(Layer.has_values, layers):
        if not layer.is_polar_night_only():
            return layer
        dark = dark or layer
    return dark


def _by_preference(store: Store, group: str, name: str) -> list[Layer]:
    """The latest period first."""
    if group == "static":
        return layers_of(store, group, name)
    return layers_of(store, group, name)[::-1]


def _label(period: str) -> str:
    text = period.strip().lower().replace("long-term", "longterm")
    months = [name.lower() for name in calendar.month_name]
    if len(text) >= 3 and (
        named := [number for number, name in enumerate(months) if name.startswith(text)]
    ):
        return f"{named[0]:02d}"
    return "-".join(part.zfill(2) for part in re.split(r"[-/]", text))


def twelve_months(store: Store, name: str, year: str | None = None) -> list[Layer]:
    """The long-term calendar months, or those of one year."""
    name = known_name(store, name)
    if year in (None, "longterm") and name in store.groups.get("longterm_monthly", ()):
        return layers_of(store, "longterm_monthly", name)
    if name in store.groups.get("monthly", ()):
        months = layers_of(store, "monthly", name)
    else:
        months = []
    if year:
        months = [layer for layer in months if layer.year == year]
    else:
        months = months[-12:]
    if not months:
        wanted = f"{name} for {year}" if year else name
        raise InputError(
            f"--months: {store.path} has no monthly {wanted}. Choose another variable or year."
        )
    return months
