"""Creating, reading and writing a store's arrays.

Zarr format 2 with zstd is the only form that every GDAL in use can open.
"""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

import numcodecs
import numpy as np
import zarr

from gridsolar.files import write_json
from gridsolar.formats.coordinates import Coordinate, grid_attributes
from gridsolar.grid import Grid, Tile, parse_crs
from gridsolar.store import variables
from gridsolar.store.chunks import ChunkedArray
from gridsolar.store.layout import WORK, Layout

Position = int | slice | None


class Maps(Protocol):
    """Somewhere to keep maps: ``index`` is the place on the leading axis, if there is one."""

    def read(self, group: str, name: str, index: Position, tile: Tile) -> np.ndarray: ...

    def write(
        self, group: str, name: str, index: Position, tile: Tile, values: np.ndarray
    ) -> None: ...


class Arrays:
    """The maps of a store on disk."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._arrays: dict[tuple[str, str], ChunkedArray] = {}

    def array(self, group: str, name: str) -> ChunkedArray:
        if (group, name) not in self._arrays:
            self._arrays[group, name] = ChunkedArray(self._path / group / name)
        return self._arrays[group, name]

    def read(self, group: str, name: str, index: Position, tile: Tile) -> np.ndarray:
        values = self.array(group, name).read(_box(index, tile))
        return values[0] if isinstance(index, int) else values

    def write(self, group: str, name: str, index: Position, tile: Tile, values: np.ndarray) -> None:
        self.array(group, name).write(
            _box(index, tile), values[None] if isinstance(index, int) else values
        )


class Memory:
    """Maps of one tile, held as a dictionary."""

    def __init__(self, *parts: "Memory") -> None:
        self._layers: dict[tuple[str, str, int | None], np.ndarray] = {}
        for part in parts:
            self._layers |= part._layers

    def read(self, group: str, name: str, index: Position, tile: Tile) -> np.ndarray:
        if isinstance(index, slice):
            return np.array(
                [self.read(group, name, one, tile) for one in range(index.start, index.stop)]
            )
        return self._layers.get(
            (group, name, index), np.broadcast_to(np.float32(np.nan), tile.shape)
        )

    def write(self, group: str, name: str, index: Position, tile: Tile, values: np.ndarray) -> None:
        if isinstance(index, slice):
            self._layers |= {
                (group, name, index.start + place): layer
                for place, layer in enumerate(values.astype(np.float32))
            }
        else:
            self._layers[group, name, index] = values.astype(np.float32)


def _box(index: Position, tile: Tile) -> tuple[slice, ...]:
    if index is None:
        return tile.slices
    return (slice(index, index + 1) if isinstance(index, int) else index, *tile.slices)


def create(path: Path, layout: Layout, attributes: Mapping[str, Any]) -> None:
    """An empty store: every cell is NaN."""
    create_group(path, attributes)
    for group, names in layout.groups.items():
        create_group(path / group, {"Conventions": "CF-1.8"})
        leading = layout.leading_axis(group)
        if not group.startswith(WORK):
            create_coordinates(path / group, layout.coordinates(group))
        for name in names:
            described = (
                {}
                if group.startswith(WORK)
                else variables.attributes(name, bool(leading and leading[0] == "time"))
            )
            create_map(path / group / name, layout.grid, layout.tile_shape, leading, described)
    consolidate(path)


def create_group(path: Path, attributes: Mapping[str, Any]) -> None:
    zarr.create_group(path, zarr_format=2, attributes=dict(attributes))


def create_coordinates(group: Path, coordinates: Mapping[str, Coordinate]) -> None:
    for name, (dimensions, values, attributes) in coordinates.items():
        _create(
            group / name, dimensions, values.shape, values.shape, values.dtype, None, attributes
        )[...] = values


def create_map(
    path: Path,
    grid: Grid,
    tile_shape: tuple[int, int],
    leading: tuple[str, int] | None,
    attributes: Mapping[str, Any],
) -> None:
    dimensions, shape, chunks = list(grid.dimensions), list(grid.shape), list(tile_shape)
    if leading:
        dimensions, shape, chunks = [leading[0], *dimensions], [leading[1], *shape], [1, *chunks]
    # Older GDAL finds the CRS only under this name.
    for_gdal = {"_CRS": {"wkt": parse_crs(grid.crs).to_wkt()}} if grid.crs else {}
    _create(
        path,
        dimensions,
        shape,
        chunks,
        np.float32,
        np.nan,
        {**attributes, **grid_attributes(grid), **for_gdal},
    )


def _create(
    path: Path,
    dimensions: Any,
    shape: Any,
    chunks: Any,
    dtype: Any,
    fill: Any,
    attributes: Mapping[str, Any],
) -> Any:
    return zarr.create_array(
        path,
        shape=tuple(shape),
        chunks=tuple(chunks),
        dtype=dtype,
        fill_value=fill,
        compressors=numcodecs.Zstd(level=1, checksum=False),
        zarr_format=2,
        attributes={**attributes, "_ARRAY_DIMENSIONS": list(dimensions)},
        config={"write_empty_chunks": fill is None},
    )


def consolidate(path: Path) -> None:
    with warnings.catch_warnings():
        # The work folder is no part of the Zarr hierarchy, by design.
        warnings.filterwarnings("ignore", "Object at .* is not recognized")
        zarr.consolidate_metadata(path, zarr_format=2)


def root_attributes(path: Path) -> dict[str, Any]:
    """Empty if the path is not a Zarr store."""
    try:
        found = json.loads((path / ".zattrs").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return found if isinstance(found, dict) else {}


def update_root(path: Path, **changes: Any) -> None:
    """Root attributes stand twice. The plain copy, which gridsolar trusts, says complete last."""
    attributes = root_attributes(path) | changes
    consolidated = json.loads((path / ".zmetadata").read_text(encoding="utf-8"))
    consolidated["metadata"][".zattrs"] = attributes
    writes = [(".zmetadata", consolidated), (".zattrs", attributes)]
    for name, content in writes if attributes.get("complete") else reversed(writes):
        write_json(path / name, content)
