"""A store's headline figures."""

from gridsolar.errors import InputError
from gridsolar.store.areas import Spread, spread_of
from gridsolar.store.layers import Layer, choose_layer
from gridsolar.store.reading import Store
from gridsolar.store.variables import is_sum


def headline_layers(store: Store) -> list[Layer]:
    """Each irradiation, for the period that maps show by default; none if no period has values."""
    try:
        ghi = choose_layer(store, "ghi")
    except InputError:
        return []
    order = ("ghi", "dhi", "dni", "gti", "gef", "beam", "sky", "ground")
    planes = list(store.config.get("planes", {}))

    def place(name: str) -> tuple[object, ...]:
        kind, _, rest = name.partition("_")
        return (
            (planes.index(rest) if order.index(kind) > 2 and rest in planes else -1),
            rest,
            order.index(kind),
        )

    return [
        Layer(store, ghi.group, name, ghi.index, ghi.label)
        for name in sorted(filter(is_sum, store.groups[ghi.group]), key=place)
    ]


def overview(store: Store) -> dict[Layer, Spread]:
    return {layer: spread for layer in headline_layers(store) if (spread := spread_of(layer))}
