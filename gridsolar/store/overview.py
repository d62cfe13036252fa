"""A store's headline figures."""

from typing import NamedTuple

import numpy as np

from gridsolar.store.reading import Store
from gridsolar.store.variables import is_sum

_TITLES = {"longterm": "a year", "annual": "a year", "monthly": "a month", "daily": "a day"}


class Range(NamedTuple):
    mean: float  # over cells and periods, each with the same weight
    lowest: float
    highest: float


def value_range(store: Store, group: str, name: str) -> Range | None:
    """None if there is no value at all."""
    total, count, lowest, highest = 0.0, 0, np.inf, -np.inf
    labels = store.labels(group, name)
    for tile in store.tiles(group, name):
        for index in [None] if labels is None else range(len(labels)):
            values = store.read(group, name, index, tile)
            if (values := values[np.isfinite(values)]).size:
                total, count = total + values.sum(dtype=float), count + values.size
                lowest, highest = min(lowest, values.min()), max(highest, values.max())
    return Range(total / count, float(lowest), float(highest)) if count else None


def overview(store: Store) -> tuple[str, dict[str, Range]] | None:
    """The longest period that has values, in words, and the range of each irradiation over it."""
    for group, title in _TITLES.items():
        if "ghi" in store.groups.get(group, ()) and value_range(store, group, "ghi"):
            names = sorted(
                filter(is_sum, store.groups[group]),
                key=lambda name: ("_" in name, name[:3] != "ghi", name),
            )
            return title, {
                name: found for name in names if (found := value_range(store, group, name))
            }
    return None
