"""What a map shows: its values, their classes and its words, before it has any size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.progress import log
from gridsolar.io.mosaic import is_same_grid
from gridsolar.publish import names
from gridsolar.publish.maps import colour_scale
from gridsolar.publish.maps.colour_scale import Classes
from gridsolar.publish.wording import Wording
from gridsolar.store.layers import Layer, known_name, layers_of
from gridsolar.store.reading import Store

LONGEST_SIDE = 1300


@dataclass(frozen=True, eq=False)
class Content:
    """One map, or several months on one scale.

    Attributes:
        layers: Of a ``StudyArea``.
        images: Their values, as means over blocks of ``side`` × ``side`` cells.
        is_eligible: For points in the grid's CRS and their values. The others are excluded.
    """

    layers: Sequence[Layer]
    images: list[np.ndarray]
    side: int
    classes: Classes
    title: str
    details: str
    units: str
    is_eligible: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray] | None = None


def _shrunk(layers: Sequence[Layer], per_day: bool = False) -> tuple[list[np.ndarray], int]:
    images, side = [], 1
    for layer in layers:
        image, side = layer.shrunk(LONGEST_SIDE if len(layers) == 1 else LONGEST_SIDE // 3)
        if per_day and names.days_in(layer) is None:
            raise InputError(f"--per-day: {layer.name} is no sum over time. Remove the option.")
        images.append((image / (names.days_in(layer) if per_day else 1)).astype(np.float32))
    return images, side


def _checked(layers: Sequence[Layer], images: list[np.ndarray]) -> list[np.ndarray]:
    if not any(np.isfinite(image).any() for image in images):
        raise InputError(
            f"{layers[0].store.path}: {layers[0].name} has no value for "
            f"{layers[0].period or 'any cell'}. See its coverage, or choose another --period."
        )
    return images


def _details(layers: Sequence[Layer], words: Wording) -> str:
    first = layers[0]
    period = names.period_of(first, words)
    if len(layers) > 1 and first.group == "longterm_monthly":
        is_one_year = (names.year_counts(first.store) or (0, 0))[1] == 1
        period = words("periods.months_of_one_year" if is_one_year else "periods.calendar_months")
    elif len(layers) > 1:
        period = words("format.range", low=period, high=names.period_of(layers[-1], words))
    return " · ".join(filter(None, (names.plane_of(first, words), period)))


def values(
    layers: Sequence[Layer],
    words: Wording,
    per_day: bool = False,
    scale: str = "atlas",
    span: tuple[float, float] | None = None,
) -> Content:
    first, (images, side) = layers[0], _shrunk(layers, per_day)
    classes = colour_scale.classes_for(first, _checked(layers, images), per_day, scale, span)
    return Content(
        layers,
        images,
        side,
        classes,
        names.title_of(first, words),
        _details(layers, words),
        names.units_in_period(first, words, per_day),
    )


def on_one_scale(contents: list[Content], per_day: bool) -> list[Content]:
    """Maps of like units get the same limits too."""
    classes = {}
    for content in contents:
        if (
            colour_scale.has_atlas_scale(first := content.layers[0])
            and content.units not in classes
        ):
            alike = [one for one in contents if one.units == content.units]
            classes[content.units] = colour_scale.atlas(
                first, [one.images[0] for one in alike], per_day
            )
    return [replace(one, classes=classes.get(one.units, one.classes)) for one in contents]


def gain(
    layers: Sequence[Layer], over: str, words: Wording, span: tuple[float, float] | None = None
) -> Content:
    """In percent of another variable of the same store."""
    first = layers[0]
    name = known_name(first.store, over)
    bases = [replace(layer, name=name) for layer in layers]
    if name not in first.store.groups[first.group] or bases[0].units != first.units:
        raise InputError(
            f"--over: {name} cannot be compared with {first.name}. Choose a variable of the same "
            "kind."
        )
    (images, side), others = _shrunk(layers), _shrunk(bases)[0]
    images = [
        100 * (one / np.where(base > 0, base, np.nan) - 1)
        for one, base in zip(images, others, strict=True)
    ]
    base = names.title_of(bases[0], words)
    if bases[0].plane:
        base = names.label_of(bases[0], words)
    details = _details(layers, words)
    if not names.plane_of(first, words) or first.quantity != "gti":
        details = f"{names.title_of(first, words)} · {details}"
    classes = colour_scale.diverging(_checked(layers, images), span, 100)
    return Content(
        layers,
        images,
        side,
        classes,
        words("quantities.gain", base=_in_a_sentence(base, words)),
        details,
        "%",
    )


def _in_a_sentence(name: str, words: Wording) -> str:
    """Other languages have their own rules for capitals."""
    if words.language == "en" and not name[:2].isupper():
        return name[:1].lower() + name[1:]
    return name


def difference(
    layers: Sequence[Layer],
    other: Store,
    words: Wording,
    per_day: bool = False,
    span: tuple[float, float] | None = None,
) -> Content:
    """Less the same variable and periods of another store, which is seen in the same area."""
    first, others = layers[0], []
    for layer in layers:
        held = (
            layers_of(other, layer.group, layer.name)
            if layer.name in other.groups.get(layer.group, ())
            else []
        )
        others += [one for one in held if one.label == layer.label]
    if len(others) < len(layers):
        raise InputError(
            f"--minus: {other.path} has no {first.name} for {first.period or 'its cells'}. Choose "
            "a variable and a --period that both stores have."
        )
    (images, side), bases = _shrunk(layers, per_day), _shrunk(others, per_day)[0]
    size = float(np.mean(np.abs(colour_scale.span_of(_checked(others, bases)))))
    images = [one - base for one, base in zip(images, bases, strict=True)]
    title = words("quantities.difference", name=names.title_of(first, words), other=other.path.stem)
    classes = colour_scale.diverging(_checked(layers, images), span, size)
    details, its = _details(layers, words), _details(others, words)
    spans = [names.span_of(one, words) for one in (first.store, other)]
    if first.group.startswith("longterm") and spans[0] != spans[1]:
        details, its = f"{details} ({spans[0]})", f"{its} ({spans[1]})"
    if its != details:
        log.warning("--minus: the two differ in their years or planes: %s; and %s", details, its)
        details = words("map.minus", first=details, second=its)
    return Content(
        layers,
        images,
        side,
        classes,
        title,
        details,
        names.units_in_period(first, words, per_day),
    )


def check_comparable(store: Store, other: Store) -> None:
    if not is_same_grid(store.grid, other.grid):
        raise InputError(
            f"--minus: {other.path} has another grid ({other.grid.describe()}) than {store.path} "
            f"({store.grid.describe()}). Run both on one grid, or compare them with gridsolar "
            "zones."
        )
