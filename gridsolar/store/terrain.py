"""The store that ``gridsolar terrain`` writes: one flat group."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gridsolar.core.background import in_background
from gridsolar.core.errors import InputError
from gridsolar.core.files import sync_all
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.quantities import Output
from gridsolar.io.cf.coordinates import Coordinate, grid_coordinates
from gridsolar.store import arrays
from gridsolar.store.reading import Store
from gridsolar.terrain.horizon import SCAN_VERSION, azimuths
from gridsolar.terrain.maps import TerrainMaps

#: The root attribute that says which scan found the horizons. gridsolar 0.1 wrote none.
SCAN_ATTRIBUTE = "gridsolar_horizon_scan"


def create_terrain(
    path: Path,
    grid: Grid,
    tile_shape: tuple[int, int],
    directions: int,
    attributes: Mapping[str, Any],
) -> None:
    arrays.create_group(path, attributes)
    bearing = {"long_name": "bearing from true north", "units": "degree"}
    arrays.create_coordinates(
        path,
        grid_coordinates(grid)
        | {"azimuth": Coordinate(("azimuth",), azimuths(directions), bearing)},
    )
    for name in TerrainMaps._fields:
        leading = ("azimuth", directions) if name == "horizon" else None
        arrays.create_map(
            path / name, grid, tile_shape, leading, Output.of(name).attributes(has_time=False)
        )
    arrays.consolidate(path)


def write_maps(path: Path, tile: Tile, maps: TerrainMaps) -> None:
    store, names = arrays.Arrays(path), []
    for name, values in maps._asdict().items():
        index = slice(0, len(values)) if name == "horizon" else None
        store.write("", name, index, tile, values)
        names += store.chunk_names("", name, index, tile)
    # The whole store is synced at the end, which then has little to wait for.
    in_background(lambda: sync_all([path / name for name in names if (path / name).exists()]))


@dataclass(frozen=True, eq=False)
class StoredTerrain:
    store: Store

    @classmethod
    def open(cls, path: str) -> "StoredTerrain":
        store = Store.open(path)
        if "horizon" not in store.groups.get("static", ()):
            raise InputError(
                f"{path}: holds maps, not horizons. Give terrain.dem a DEM, or a store from "
                "gridsolar terrain."
            )
        return cls(store)

    @property
    def grid(self) -> Grid:
        return self.store.grid

    @property
    def directions(self) -> int:
        return self.store.array("static", "horizon").shape[0]

    @property
    def settings(self) -> dict[str, Any]:
        """The table [terrain] with which it was made."""
        return dict(json.loads(self.store.attributes["gridsolar_config"])["terrain"])

    @property
    def is_current(self) -> bool:
        return self.store.attributes.get(SCAN_ATTRIBUTE) == SCAN_VERSION

    @property
    def description(self) -> str:
        return f"stored horizons; {self.grid.describe()}"

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.is_current:
            return ()
        return (
            f"{self.store.path}: its horizons are of an older scan, which makes diagonal valleys "
            "too dark and steps over thin ridges. Run gridsolar terrain on the DEM again",
        )

    def deep_cells(self, tile: Tile) -> int:
        return 0

    def margin_bytes(self, tile: Tile) -> int:
        return 0

    def elevation(self, tile: Tile) -> np.ndarray:
        return self.store.read("static", "elevation", None, tile)

    def maps(self, tile: Tile) -> TerrainMaps:
        every = slice(0, self.directions)
        return TerrainMaps(
            *(
                self.store.read("static", name, every if name == "horizon" else None, tile)
                for name in TerrainMaps._fields
            )
        )
