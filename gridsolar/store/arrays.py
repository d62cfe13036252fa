"""Creating, reading and writing a store's arrays.

Zarr format 2 with zstd is the only form that every GDAL in use can open.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from gridsolar.core.files import write_json, write_json_to_disk
from gridsolar.core.grid import Grid, Tile, to_wkt
from gridsolar.io.cf.coordinates import Coordinate, grid_attributes
from gridsolar.store.chunk_files import ChunkFiles
from gridsolar.store.chunks import ChunkedArray, array_metadata, write_metadata
from gridsolar.store.layout import Layout

Position = int | slice | None
_FAST_LEVEL = -3


class Maps(Protocol):
    """Somewhere to keep maps: ``index`` is the place on the leading axis, if there is one."""

    def read(self, group: str, name: str, index: Position, tile: Tile) -> np.ndarray: ...

    def write(
        self, group: str, name: str, index: Position, tile: Tile, values: np.ndarray
    ) -> None: ...

    def copy(self, source: str, group: str, name: str, index: slice, tile: Tile) -> None:
        """Give a variable the values that it has in the group ``source``, of the same length."""

    def merge(self, other: Any) -> None:
        """Take in the maps of another of the same kind."""


class Arrays:
    """The maps of a store on disk. Hidden groups have no metadata there, and need the layout."""

    def __init__(self, files: Path | ChunkFiles, layout: Layout | None = None) -> None:
        self._files = ChunkFiles(files) if isinstance(files, Path) else files
        self._layout = layout
        self._arrays: dict[tuple[str, str], ChunkedArray] = {}

    def array(self, group: str, name: str) -> ChunkedArray:
        if (group, name) not in self._arrays:
            self._arrays[group, name] = self._open(group, name)
        return self._arrays[group, name]

    def at(self, key: str) -> ChunkedArray:
        """By its path within the store, such as monthly/ghi."""
        group, _, name = key.rpartition("/")
        return self.array(group, name)

    def _open(self, group: str, name: str) -> ChunkedArray:
        metadata = None
        if (layout := self._layout) and group in layout.groups:
            metadata = _map_metadata(layout.grid, layout.tile_shape, layout.leading_axis(group))
            if "@" in name:  # An optimal tilt's nodes are most of what its run compresses.
                metadata["compressor"]["level"] = _FAST_LEVEL
        return ChunkedArray(self._files, f"{group}/{name}".lstrip("/"), metadata)

    def chunk_names(self, group: str, name: str, index: Position, tile: Tile) -> list[str]:
        return self.array(group, name).chunk_names(_box(index, tile))

    def read(self, group: str, name: str, index: Position, tile: Tile) -> np.ndarray:
        values = self.array(group, name).read(_box(index, tile))
        if isinstance(index, int):
            return values[0]
        return values

    def write(self, group: str, name: str, index: Position, tile: Tile, values: np.ndarray) -> None:
        self.array(group, name).write(
            _box(index, tile), values[None] if isinstance(index, int) else values
        )

    def copy(self, source: str, group: str, name: str, index: slice, tile: Tile) -> None:
        self.array(group, name).copy_from(self.array(source, name), _box(index, tile))

    def merge(self, other: "Arrays") -> None:
        """Both are views of one store, so there is nothing to move."""
        assert other._files.store == self._files.store


class Memory:
    """Maps of one tile, held as a dictionary."""

    def __init__(self) -> None:
        self._layers: dict[tuple[str, str, int | None], np.ndarray] = {}

    def copy(self, source: str, group: str, name: str, index: slice, tile: Tile) -> None:
        self.write(group, name, index, tile, self.read(source, name, index, tile))

    def merge(self, other: "Memory") -> None:
        self._layers |= other._layers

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
    for group, names in layout.shown_groups.items():
        create_group(path / group, {"Conventions": "CF-1.8"})
        leading = layout.leading_axis(group)
        create_coordinates(path / group, layout.coordinates(group))
        for name in names:
            described = layout.attributes(group, name)
            create_map(path / group / name, layout.grid, layout.tile_shape, leading, described)
    consolidate(path)


def create_group(path: Path, attributes: Mapping[str, Any]) -> None:
    write_metadata(path, ".zgroup", {}, attributes)


def create_coordinates(group: Path, coordinates: Mapping[str, Coordinate]) -> None:
    for name, (dimensions, values, attributes) in coordinates.items():
        ChunkedArray.create_whole(
            group / name, values, {**attributes, "_ARRAY_DIMENSIONS": dimensions}
        )


def create_map(
    path: Path,
    grid: Grid,
    tile_shape: tuple[int, int],
    leading: tuple[str, int] | None,
    attributes: Mapping[str, Any],
) -> None:
    dimensions = [*(leading or ())[:1], *grid.dimensions]
    # Older GDAL finds the CRS only under this name.
    for_gdal = {"_CRS": {"wkt": to_wkt(grid.crs)}} if grid.crs else {}
    described = {**attributes, **grid_attributes(grid), **for_gdal, "_ARRAY_DIMENSIONS": dimensions}
    write_metadata(path, ".zarray", _map_metadata(grid, tile_shape, leading), described)


def _map_metadata(
    grid: Grid, tile_shape: tuple[int, int], leading: tuple[str, int] | None
) -> dict[str, Any]:
    if not leading:
        return array_metadata(grid.shape, tile_shape)
    # Horizons are many and hardly compress, so zstd is spared its entropy coding.
    level = -1 if leading[0] == "azimuth" else 1
    return array_metadata((leading[1], *grid.shape), (1, *tile_shape), level=level)


def consolidate(path: Path) -> None:
    """Gather all metadata into one file. The work folder is no part of the hierarchy."""
    found = (
        one for pattern in (".z*", "[!.]*/.z*", "[!.]*/*/.z*") for one in sorted(path.glob(pattern))
    )
    metadata = {one.relative_to(path).as_posix(): json.loads(one.read_bytes()) for one in found}
    write_json(path / ".zmetadata", {"zarr_consolidated_format": 1, "metadata": metadata})


def root_attributes(path: Path) -> dict[str, Any]:
    """Empty if the path is not a Zarr store."""
    try:
        found = json.loads((path / ".zattrs").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    if isinstance(found, dict):
        return found
    return {}


def update_root(path: Path, **changes: Any) -> None:
    """Change the root attributes, which are in .zattrs and again in .zmetadata. None removes one.

    gridsolar trusts .zattrs, so it is written last on completing a store, and first on reopening.
    """
    attributes = root_attributes(path) | changes
    for name in [name for name, value in changes.items() if value is None]:
        del attributes[name]
    consolidated = json.loads((path / ".zmetadata").read_text(encoding="utf-8"))
    consolidated["metadata"][".zattrs"] = attributes
    writes = [(".zmetadata", consolidated), (".zattrs", attributes)]
    if not attributes.get("complete"):
        writes.reverse()
    for name, content in writes:
        write_json_to_disk(path / name, content)
