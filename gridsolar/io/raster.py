"""Rasters of one or twelve bands, in any format and CRS, averaged onto another grid."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gridsolar.core.errors import InputError, listing
from gridsolar.core.grid import Grid, Tile
from gridsolar.io.cf.axes import place, with_coordinates
from gridsolar.io.cf.crs import declared_vertical_unit
from gridsolar.io.containers.header import ROTATION, Header, Variable, variable_named
from gridsolar.io.containers.opening import opened
from gridsolar.io.fields import Field, FieldReader
from gridsolar.io.locations import Location, find, reading
from gridsolar.io.regrid import cell_pairs, strips_of, window_under


@dataclass(frozen=True, eq=False)
class Raster:
    location: Location
    field: Field
    vertical_unit: float | None = None  # in metres, if its CRS has one
    #: If its cells are not upright, its affine coefficients. ``grid`` then only counts the cells.
    rotation: tuple[float, ...] | None = None

    @classmethod
    def open(
        cls,
        path: str,
        names: tuple[str, ...] = (),
        crs: str | None = None,
        crs_key: str = "a CRS in the file",
    ) -> "Raster":
        """Open ``path`` or ``path:variable``. Of several variables, one of ``names`` is taken."""
        path, chosen = split_variable(path)
        first, *others = find([path])
        if others:
            raise InputError(f"{path}: stands for {len(others) + 1} files. Name one raster.")
        return cls.at(Location(first), chosen, names, crs, crs_key)

    @classmethod
    def at(
        cls,
        location: Location,
        chosen: str,
        names: tuple[str, ...],
        crs: str | None,
        crs_key: str,
        may_be_rotated: bool = False,
    ) -> "Raster":
        """The variable ``chosen`` if that is given, else one of ``names`` or the only one."""
        with opened(location) as container, reading(location):
            header = with_coordinates(container, location)
        if chosen:
            names = (chosen,)
        variable, rotation = choose_variable(location, header, names, bool(chosen)), None
        if may_be_rotated:
            rotation = variable.attributes.pop(ROTATION, None)
        raster = cls.of(location, header, variable, crs, crs_key)
        unit = declared_vertical_unit(header, variable)
        return replace(raster, vertical_unit=unit, rotation=rotation)

    @classmethod
    def of(
        cls,
        location: Location,
        header: Header,
        variable: Variable,
        crs: str | None = None,
        crs_key: str = "a CRS in the file",
    ) -> "Raster":
        with reading(location):
            packing = variable.packing
        placement = place(location, header, variable, crs, crs_key)
        spatial = (placement.y_dimension, placement.x_dimension)
        further = [
            name for name, size in variable.sizes.items() if name not in spatial and size > 1
        ]
        if len(further) > 1:
            raise InputError(
                f"{location}: {variable.name} varies along {listing(further)}. Select one layer."
            )
        return cls(location, Field(variable, placement, packing, next(iter(further), None)))

    @property
    def grid(self) -> Grid:
        return self.field.placement.grid

    @property
    def bands(self) -> int:
        return self.field.variable.sizes.get(self.field.step_dimension or "", 1)

    def read(self, tile: Tile, band: int = 0) -> np.ndarray:
        with FieldReader(self.location, self.field, tile) as reader:
            return reader.image(band)

    def strips(self, window: Tile, band: int = 0) -> Iterator[tuple[Tile, np.ndarray]]:
        for strip in strips_of(window):
            yield strip, self.read(strip, band)

    def onto(
        self,
        grid: Grid,
        tile: Tile,
        band: int = 0,
        change: Callable[[np.ndarray], np.ndarray] = np.asarray,
    ) -> np.ndarray:
        """The mean of ``change(value)`` over each cell of a tile; NaN where there is no value."""
        window = window_under(self.grid, grid, tile)
        total, count = np.zeros(tile.size), np.zeros(tile.size)
        if window is None:
            return np.full(tile.shape, np.nan, np.float32)
        held, values = None, np.empty(0)
        for strip, sources, targets in cell_pairs(self.grid, window, grid, tile):
            if strip != held:
                held, values = strip, change(self.read(strip, band)).ravel()
            is_valid = np.isfinite(values[sources])
            total += np.bincount(targets[is_valid], values[sources[is_valid]], tile.size)
            count += np.bincount(targets[is_valid], minlength=tile.size)
        return (total / np.where(count, count, np.nan)).reshape(tile.shape).astype(np.float32)


def split_variable(path: str) -> tuple[str, str]:
    """``file.nc:variable`` as its two parts; the variable is empty if none is named."""
    file, _, variable = path.rpartition(":")
    names_files = "." in file or "*" in file or (len(file) > 1 and Path(file).is_dir())
    if names_files and not set(variable) & set("/\\"):
        return file, variable
    return path, ""


def _layers(header: Header) -> dict[str, Variable]:
    helpers = {
        one.text(key) for one in header.variables.values() for key in ("bounds", "climatology")
    }
    return {
        name: one
        for name, one in header.variables.items()
        if len(one.shape) >= 2
        and one.is_numeric
        and name not in helpers
        and not name.endswith("bnds")
        and name.lower() not in ("lat", "lon", "latitude", "longitude")
    }


def named_variable(header: Header, names: tuple[str, ...]) -> Variable | None:
    """The gridded variable that has the earliest of ``names`` as its name or standard name."""
    layers = _layers(header).values()
    for name in names:
        by_standard_name = (one for one in layers if one.text("standard_name") == name.lower())
        if variable := variable_named(layers, name) or next(by_standard_name, None):
            return variable
    return None


def choose_variable(
    location: Location, header: Header, names: tuple[str, ...], is_required: bool
) -> Variable:
    """One of ``names``; or, unless that is required, the only gridded variable."""
    if variable := named_variable(header, names):
        return variable
    layers = _layers(header)
    if len(layers) == 1 and not is_required:
        return next(iter(layers.values()))
    if is_required:
        raise InputError(
            f"{location}: has no variable {listing(names)}, only {listing(layers) or 'no grid'}. "
            "Correct the name after the colon."
        )
    raise InputError(
        f"{location}: it is not clear which variable to read; it holds "
        f"{listing(layers) or 'no grid'}. "
        f"Name one with a colon after the path, as in {location.name}:{next(iter(layers), 'name')}."
    )
