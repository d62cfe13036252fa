"""Opening a store that gridsolar wrote."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gridsolar.errors import InputError, suggestion
from gridsolar.formats.axes import normal_crs
from gridsolar.formats.coordinates import GRID_MAPPING
from gridsolar.grid import Grid, Tile
from gridsolar.store.arrays import Arrays, Position, root_attributes
from gridsolar.store.chunks import ChunkedArray
from gridsolar.store.layout import FORMAT

#: How much of an ISO date names a period.
LABEL_LENGTHS = {"annual": 4, "monthly": 7, "daily": 10}
GROUPS = ("longterm", "longterm_monthly", "annual", "monthly", "daily", "static")


def checked_attributes(path: Path) -> dict[str, Any]:
    """A store's root attributes, once it is seen to be one that this version understands."""
    attributes = root_attributes(path)
    if not isinstance(attributes.get("gridsolar_format"), int):
        cause = "is not a gridsolar store" if path.exists() else "does not exist"
        raise InputError(f"{path}: {cause}. Give the folder that gridsolar run wrote.")
    if attributes["gridsolar_format"] > FORMAT:
        raise InputError(
            f"{path}: has format {attributes['gridsolar_format']}, from the newer gridsolar "
            f"{attributes.get('gridsolar_version')}; this one reads up to format {FORMAT}. Upgrade "
            "gridsolar."
        )
    return attributes


def read_grid(path: Path, group: str) -> Grid:
    arrays = Arrays(path)
    if not (path / group / "y").exists():
        return Grid(arrays.array(group, "lat").read(), arrays.array(group, "lon").read())
    y, x = arrays.array(group, "y").read(), arrays.array(group, "x").read()
    if (path / group / GRID_MAPPING).exists():
        return Grid(
            y, x, normal_crs(arrays.array(group, GRID_MAPPING).attributes["crs_wkt"], str(path))
        )
    return Grid(y, x, None, (arrays.array(group, "lat").read(), arrays.array(group, "lon").read()))


@dataclass(frozen=True, eq=False)
class Store:
    """A complete store, for reading. A flat store has one group: "static", or as it says."""

    path: Path
    attributes: dict[str, Any]
    groups: dict[str, tuple[str, ...]]  # the maps in each

    @classmethod
    def open(cls, path: str | Path) -> "Store":
        path = Path(path)
        attributes = checked_attributes(path)
        if not attributes.get("complete"):
            raise InputError(
                f"{path}: is incomplete. Run the same command again to finish it, or gridsolar "
                "finalize after the last --part; gridsolar status shows what is missing."
            )
        with _undamaged(path):
            metadata = json.loads((path / ".zmetadata").read_text(encoding="utf-8"))["metadata"]
            groups: dict[str, list[str]] = {group: [] for group in GROUPS}
            for key, found in metadata.items():
                *parents, name = key.removesuffix("/.zattrs").split("/")
                group = "/".join(parents) or attributes.get("gridsolar_group", "static")
                if key.endswith("/.zattrs") and "coordinates" in found and group in groups:
                    groups[group].append(name)
        return cls(
            path, attributes, {group: tuple(names) for group, names in groups.items() if names}
        )

    @cached_property
    def _arrays(self) -> Arrays:
        return Arrays(self.path)

    def _folder(self, group: str) -> str:
        return group if (self.path / group).exists() else ""

    @cached_property
    def grid(self) -> Grid:
        with _undamaged(self.path):
            return read_grid(self.path, self._folder(next(iter(self.groups))))

    @cached_property
    def config(self) -> dict[str, Any]:
        return dict(json.loads(self.attributes.get("gridsolar_config", "{}")))

    @property
    def warnings(self) -> list[str]:
        return list(json.loads(self.attributes.get("gridsolar_warnings", "[]")))

    def array(self, group: str, name: str) -> ChunkedArray:
        if group not in self.groups:
            raise InputError(f"{self.path}: has no {group} group. {suggestion(group, self.groups)}")
        with _undamaged(self.path):
            return self._arrays.array(self._folder(group), name)

    def coordinate_names(self, group: str) -> list[str]:
        arrays = (path.parent.name for path in (self.path / self._folder(group)).glob("*/.zarray"))
        return sorted(name for name in arrays if name not in self.groups[group])

    def read(self, group: str, name: str, index: Position, tile: Tile) -> np.ndarray:
        with _undamaged(self.path):
            return self._arrays.read(self._folder(group), name, index, tile)

    def chunk_shape(self, group: str, name: str) -> tuple[int, int]:
        *_, rows, columns = self.array(group, name).chunks
        return rows, columns

    def tiles(self, group: str, name: str) -> list[Tile]:
        """One for each chunk."""
        return self.grid.whole.split(self.chunk_shape(group, name))

    def labels(self, group: str, name: str) -> list[str] | None:
        """A name for each layer, such as 2020-06 or 06; None for a single map."""
        axis = self.array(group, name).attributes["_ARRAY_DIMENSIONS"][:-2]
        if not axis:
            return None
        with _undamaged(self.path):
            values = self.array(group, axis[0]).read()
        if axis[0] != "time":
            return [f"{value:02g}" for value in values]
        length = LABEL_LENGTHS[group]
        return [str(day)[:length] for day in values.astype("datetime64[D]")]


@contextmanager
def _undamaged(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, LookupError, RuntimeError, TypeError) as error:
        raise InputError(
            f"{path}: is damaged ({error}). Copy it again, or run with --overwrite."
        ) from error
