"""The store that ``gridsolar terrain`` writes: one flat group."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridsolar.core.errors import InputError
from gridsolar.core.grid import Grid, Tile
from gridsolar.core.quantities import Output
from gridsolar.io.cf.coordinates import Coordinate, grid_coordinates
from gridsolar.store import arrays
from gridsolar.store.reading import Store
from gridsolar.terrain.horizon import azimuths
from gridsolar.terrain.relief import Relief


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
    for name in Relief._fields:
        leading = ("azimuth", directions) if name == "horizon" else None
        arrays.create_map(
            path / name, grid, tile_shape, leading, Output.of(name).attributes(has_time=False)
        )
    arrays.consolidate(path)


def write_relief(path: Path, tile: Tile, relief: Relief) -> None:
    maps = arrays.Arrays(path)
    for name, values in relief._asdict().items():
        maps.write("", name, slice(0, len(values)) if name == "horizon" else None, tile, values)


@dataclass(frozen=True, eq=False)
class StoredLandscape:
    store: Store

    @classmethod
    def open(cls, path: str) -> "StoredLandscape":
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
    def radius_km(self) -> float:
        return float(json.loads(self.store.attributes["gridsolar_config"])["terrain"]["radius_km"])

    def margin_bytes(self, tile: Tile) -> int:
        return 0

    def relief(self, tile: Tile) -> Relief:
        every = slice(0, self.directions)
        return Relief(
            *(
                self.store.read("static", name, every if name == "horizon" else None, tile)
                for name in Relief._fields
            )
        )
