"""A user's polygons, from any vector format and CRS."""

import re
import unicodedata
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio.errors
import pyogrio.raw
import shapely

from gridsolar.core.errors import InputError, listing, suggestion, unreadable
from gridsolar.core.grid import WGS84, Grid, is_geographic
from gridsolar.core.progress import log
from gridsolar.io.cf.crs import normal_crs
from gridsolar.io.polygon_cover import Cover, polygons_in
from gridsolar.io.polygon_placing import onto

MOST_SHAPES = 1_000_000
_NAME_FIELDS = ("name", "zone", "nombre", "nom", "name_en", "name_1", "nuts_name", "label", "id")


class Shape(NamedTuple):
    name: str
    geometry: Any  # in the CRS of a grid


def split_choices(text: str | Path) -> tuple[str, list[str]]:
    """A file's path, and what follows it after colons, as in ``regions.gpkg:name=Navarra``."""
    text = str(text)
    if Path(text).exists() or not (found := re.fullmatch(r"(.+?\.\w+):(.+)", text, re.DOTALL)):
        return text, []
    return found[1], [one.strip() for one in found[2].split(":") if one.strip()]


def read_shapes(
    source: str | Path, grid: Grid, field: str | None = None, needs_names: bool = True
) -> list[Shape]:
    """After colons ``source`` may name a layer, and choose features by NAME or FIELD=VALUE."""
    path, choices = split_choices(source)
    if grid.crs is None:
        raise InputError(
            f"{path}: cannot be placed on a grid that has no CRS. Run again with input.crs."
        )
    if not Path(path).exists():
        raise InputError(f"{path}: no such file. Check the path.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = [name for name, kind in pyogrio.list_layers(path) if kind]
            layer = next(
                (one for one in layers if choices and _plain(one) == _plain(choices[0])), None
            )
            if len(layers) > 1 and layer is None:
                raise InputError(
                    f"{path}: has the layers {listing(layers)}. Name one after a colon, as in "
                    f"{Path(path).name}:{layers[0]}."
                )
            if layer and len(layers) > 1:
                choices = choices[1:]
            meta, _, shapes, columns = pyogrio.raw.read(
                path, layer=layer, force_2d=True, max_features=MOST_SHAPES + 1
            )
        geometries = shapely.from_wkb(shapes if shapes is not None else [], on_invalid="fix")
    except InputError:
        raise
    except Exception as error:  # On some damage, pyogrio fails within its own code.
        raise unreadable(path, error) from error
    if not 0 < len(geometries) <= MOST_SHAPES:
        raise InputError(
            f"{path}: holds {len(geometries):,} shapes. Give a file with 1 to {MOST_SHAPES:,}."
        )
    if not meta["crs"]:
        raise InputError(f"{path}: declares no CRS. Add its .prj file, or save it again with one.")
    crs = normal_crs(meta["crs"], str(path), keeps_datum=True)
    if is_geographic(crs) and np.nanmax(np.abs(shapely.bounds(geometries)), initial=0) > 361:
        raise InputError(
            f"{path}: its coordinates are not the degrees that it declares. Save it again with its "
            "true CRS."
        )
    fields = {name.lower(): values for name, values in zip(meta["fields"], columns, strict=True)}
    if field and field.lower() not in fields:
        raise InputError(f"--field: {path} has no field {field!r}. {suggestion(field, fields)}")
    texts = [name for name, values in fields.items() if values.dtype == object]
    chosen = next(
        (name for name in ((field or "").lower(), *_NAME_FIELDS, *texts) if name in fields), None
    )
    if needs_names and not chosen:
        log.warning("%s has no field with names, so its shapes are numbered", path)
    names = fields[chosen] if chosen else [None] * len(geometries)
    is_chosen = np.ones(len(geometries), bool)
    for choice in choices:
        is_chosen &= _matching(path, fields, chosen, choice, layer)
    if not is_chosen.any():
        raise InputError(f"{path}: no feature is {' and '.join(choices)} at once. Drop one.")
    return [
        Shape(
            str(number + 1 if names[number] is None else names[number]),
            onto(geometries[number], crs, grid),
        )
        for number in np.flatnonzero(is_chosen)
    ]


def _plain(value: object) -> str:
    """Without case, accents or a whole number's decimals."""
    letters = unicodedata.normalize("NFKD", str(value).strip().casefold())
    return re.sub(
        r"(?<=\d)\.0$", "", "".join(one for one in letters if not unicodedata.combining(one))
    )


def _matching(
    path: str, fields: dict[str, np.ndarray], name_field: str | None, choice: str, layer: str | None
) -> np.ndarray | bool:
    """Without FIELD=, a value is sought among the names, and then in the other texts."""
    field, equals, text = choice.partition("=")
    if equals and field.strip().lower() not in fields:
        raise InputError(f"{path}: has no field {field!r}. {suggestion(field, fields)}")
    if equals:
        searched = [field.strip().lower()]
    else:
        text, texts = choice, [name for name, one in fields.items() if one.dtype == object]
        searched = [*filter(None, [name_field]), *texts]
    for name in searched:
        values = np.array([_plain(one) for one in fields[name]], object)
        # A name may itself hold a comma.
        for wanted in ([text], text.split(",")):
            found = [values == _plain(one) for one in wanted]
            if all(one.any() for one in found):
                return np.asarray(np.any(found, axis=0))
    if layer and _plain(layer) == _plain(choice):
        return True
    known = dict.fromkeys(map(str, fields[searched[0]])) if searched else {}
    lacking = next((one for one in text.split(",") if _plain(one) not in map(_plain, known)), text)
    raise InputError(f"{path}: has no feature {lacking!r}. {suggestion(lacking, known)}")


def given_shapes(
    source: Any, grid: Grid, field: str | None = None, needs_names: bool = True
) -> list[Shape]:
    """From a path, or from geometries."""
    if isinstance(source, str | Path):
        return read_shapes(source, grid, field, needs_names)
    if isinstance(source, shapely.Geometry):
        source = {"": source}
    if field:
        if field not in getattr(source, "columns", ()):
            raise InputError(f"field: the shapes have no column {field!r}. Name one, or none.")
        source = source.set_index(field)
    return shapes_of(source, grid)


def region_of(source: Any, grid: Grid, key: str) -> Shape:
    """All of its polygons as one, named if they have one name."""
    shapes = given_shapes(source, grid, needs_names=False)
    geometry = polygons_in(shapely.union_all([polygons_in(one.geometry) for one in shapes]))
    if Cover(grid, geometry).window is None:
        subject = f"{source} ({key})" if isinstance(source, str | Path) else key
        raise InputError(
            f"{subject}: has no polygon that touches the grid ({grid.describe()}). Check that it "
            "holds polygons of this area, and has the right CRS."
        )
    names = {one.name for one in shapes}
    return Shape(names.pop() if len(names) == 1 and not shapes[0].name.isdigit() else "", geometry)


def shapes_of(geometries: Any, grid: Grid) -> list[Shape]:
    """From a mapping of names to shapely's geometries in degrees, or from one of GeoPandas."""
    crs = getattr(geometries, "crs", None)
    crs = normal_crs(crs.to_wkt(), "zones", keeps_datum=True) if crs else WGS84
    geometries = getattr(geometries, "geometry", geometries)
    pairs = list(geometries.items()) if hasattr(geometries, "items") else []
    if not pairs or not all(isinstance(one, shapely.Geometry) for _, one in pairs) or not grid.crs:
        raise InputError(
            "zones: give the path of a file, a GeoSeries, or a dictionary of shapely's polygons; "
            "and a grid that has a CRS."
        )
    return [Shape(str(name), onto(one, crs, grid)) for name, one in pairs]
