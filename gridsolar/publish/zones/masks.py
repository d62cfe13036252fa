"""Land that a raster rules out: by its classes, or by its slope."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridsolar.config.settings import Terrain
from gridsolar.core.errors import InputError
from gridsolar.core.grid import Grid, Tile
from gridsolar.io.raster import Raster
from gridsolar.pipeline.shading.dem_alignment import open_terrain
from gridsolar.store.layers import Layer, values_at
from gridsolar.store.reading import Store
from gridsolar.terrain.maps import ScannedDem
from gridsolar.terrain.slope import slope_and_aspect

_BLOCK = (2048, 2048)
_CLASS = r"(-?\d+)(?:\s*-\s*(\d+))?"


@dataclass(frozen=True, eq=False)
class Mask:
    """``read`` gives 1 for the cells that are ruled out, 0 for the others, and NaN if unknown.

    Attributes:
        excludes_unknown: What holds there, and beyond the grid.
    """

    name: str
    grid: Grid
    read: Callable[[Tile], np.ndarray]
    excludes_unknown: bool

    def at(self, y: np.ndarray, x: np.ndarray, crs: str) -> np.ndarray:
        rows, columns, is_inside = self.grid.cells_at(y, x, crs)
        found = np.full(len(y), np.nan, np.float32)
        found[is_inside] = values_at(self.read, rows[is_inside], columns[is_inside], _BLOCK)
        return found


def of_classes(path: str, choices: list[str]) -> Mask:
    """``choices`` may name a variable, and classes such as 10,50-80; by default all but 0."""
    lists = [one for one in choices if re.fullmatch(rf"{_CLASS}(\s*[,;]\s*{_CLASS})*", one)]
    variables = [one for one in choices if one not in lists]
    if len(variables) > 1 or any(not re.fullmatch(r"[A-Za-z_][\w-]*", one) for one in variables):
        raise InputError(
            f"--exclude: {variables[-1]} is no list of classes. For a raster, write "
            f"{Path(path).name}:10,20,50-80."
        )
    raster = Raster.open(":".join([path, *variables]))
    if raster.bands != 1:
        raise InputError(f"{path} (--exclude): has {raster.bands} bands. Give one band of classes.")
    spans = [
        sorted((int(low), int(high or low))) for low, high in re.findall(_CLASS, ",".join(lists))
    ]
    seen: set[float] = set()

    def is_listed(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.any([(values >= low) & (values <= high) for low, high in spans], 0))

    # The nodata value may itself be a class, as the sea often is.
    of_nodata = 1.0 if is_listed(np.array(raster.field.packing.fills)).any() else np.nan

    def read(tile: Tile) -> np.ndarray:
        values = raster.read(tile)
        if spans:
            return np.where(np.isnan(values), of_nodata, is_listed(values))
        is_marked = np.nan_to_num(values) != 0
        seen.update(np.unique(values[is_marked])[:2].tolist())
        if len(seen) > 1:
            raise InputError(
                f"{path} (--exclude): has several classes. Name those to exclude, as in "
                f"{Path(path).name}:{','.join(f'{one:g}' for one in sorted(seen)[:2])}."
            )
        return np.asarray(is_marked)

    return Mask(path, raster.grid, read, excludes_unknown=False)


def of_slopes(store: Store, most: float, dem: str | Path | None) -> Mask:
    """By default those of the run's DEM. The mean slope of a large cell would not do."""
    settings = store.config.get("terrain", {})
    if (
        dem is None
        and "slope" in store.groups.get("static", ())
        and settings.get("grid") != "input"
    ):
        return _steeper("the store's slope", store.grid, Layer(store, "static", "slope").read, most)
    if dem is None and not settings.get("dem"):
        raise InputError(f"--max-slope: {store.path} has no terrain. Give a DEM with --dem.")
    terrain = open_terrain(Terrain.model_validate({"dem": str(dem)} if dem else settings))

    def slopes(tile: Tile) -> np.ndarray:
        if isinstance(terrain, ScannedDem):
            return slope_and_aspect(terrain.grid, tile, terrain.dem.read(tile.grown(1)))[0]
        return terrain.maps(tile).slope

    return _steeper(str(dem or settings["dem"][0]), terrain.grid, slopes, most)


def _steeper(name: str, grid: Grid, slopes: Callable[[Tile], np.ndarray], most: float) -> Mask:
    def read(tile: Tile) -> np.ndarray:
        return np.where(np.isnan(degrees := slopes(tile)), np.nan, degrees > most)

    return Mask(name, grid, read, excludes_unknown=True)
