"""A digital elevation model in one file or many tiles, read in metres with NaN for voids."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.grid import Grid, Tile, parse_crs
from gridsolar.core.units import conversion
from gridsolar.io.cf.axes import MOST_CELLS, continuous_longitudes
from gridsolar.io.locations import find
from gridsolar.io.mosaic import is_same_crs
from gridsolar.io.raster import Raster, split_variable

#: Land lies between the Dead Sea and Everest. Anything else is a void's code, or sea floor.
LOWEST_METRES, HIGHEST_METRES = -500.0, 9000.0
_SUFFIXES = (".tif", ".tiff", ".hgt", ".nc", ".asc", ".img", ".dem", ".dt1", ".dt2", ".bil")
_NAMES = ("elevation", "dem", "height", "surface_altitude", "altitude", "orog", "z")
_UNITS = {
    "us survey foot": "US_survey_foot",
    "ftus": "US_survey_foot",
    "meters": "m",
    "metres": "m",
}


@dataclass(frozen=True, eq=False)
class Dem:
    grid: Grid
    parts: tuple[tuple[Tile, Raster, float], ...]  # each file's place, and its factor to metres
    warnings: tuple[str, ...] = ()

    @classmethod
    def open(
        cls, patterns: Sequence[str], crs: str | None = None, units: str | None = None
    ) -> "Dem":
        rasters = [
            Raster.open(path, _NAMES, crs, "terrain.crs (--crs)") for path in dem_paths(patterns)
        ]
        for raster in rasters:
            if (
                raster.bands > 1
                or raster.grid.crs is None
                or min(raster.grid.shape) < 2
                or not raster.grid.is_regular
            ):
                raise InputError(
                    f"{raster.location}: a DEM needs one band, a CRS, and at least 2 × 2 evenly "
                    "spaced cells. Warp it to such a grid."
                )
        grid, places = _lattice(rasters)
        declared = [units or raster.field.variable.text("units") for raster in rasters]
        factors = [
            _to_metres(raster, spelling) for raster, spelling in zip(rasters, declared, strict=True)
        ]
        crs_of_grid, warnings = parse_crs(grid.crs), []
        if (
            not all(declared)
            and crs_of_grid.is_projected
            and crs_of_grid.axis_info[0].unit_conversion_factor != 1
        ):
            warnings.append(
                f"{rasters[0].location}: its CRS is in {crs_of_grid.axis_info[0].unit_name} and "
                "its heights have no unit; "
                "they are taken as metres. If they are feet, set terrain.elevation_units "
                "(--units) to ft"
            )
        return cls(grid, tuple(zip(places, rasters, factors, strict=True)), tuple(warnings))

    def read(self, window: Tile) -> np.ndarray:
        """Heights in a window, which may reach beyond the DEM."""
        heights = np.full(window.shape, np.nan, np.float32)
        for place, raster, factor in self.parts:
            if shared := window.overlap(place):
                values = raster.read(shared.moved(-place.top, -place.left))
                values *= factor
                np.copyto(
                    heights[shared.within(window)],
                    values,
                    where=(values >= LOWEST_METRES) & (values <= HIGHEST_METRES),
                )
        return heights


def dem_paths(patterns: Sequence[str]) -> list[str]:
    return [
        f"{path}:{variable}" if variable else path
        for pattern, variable in map(split_variable, patterns)
        for path in find([pattern], _SUFFIXES)
    ]


def _to_metres(raster: Raster, spelling: str) -> float:
    if spelling:
        factor = conversion(_UNITS.get(spelling.lower(), spelling.lower()), "m")
    else:
        factor = 1.0
    if factor is None:
        raise InputError(
            f"{raster.location}: its values are in {spelling!r}, which is no height. Set "
            "terrain.elevation_units (--units), or give a DEM."
        )
    return factor


def _lattice(rasters: list[Raster]) -> tuple[Grid, list[Tile]]:
    """The grid that holds all tiles, and the place of each. Absent tiles, as at sea, are voids."""
    first = rasters[0].grid
    if len(rasters) == 1:
        return first, [first.whole]
    width, _, _, _, height, _ = first.transform
    lefts, tops = np.array([(raster.grid.x[0], raster.grid.y[0]) for raster in rasters]).T
    if first.is_geographic:
        lefts = continuous_longitudes(lefts)
    places = []
    for raster, left, top in zip(rasters, lefts, tops, strict=True):
        grid = raster.grid
        edges = np.array(
            [
                (top - tops.max()) / height,
                (grid.y[-1] - tops.max()) / height + 1,
                (left - lefts.min()) / width,
                (left + np.ptp(grid.x) - lefts.min()) / width + 1,
            ]
        )
        place = Tile(*np.rint(edges).astype(int).tolist())
        if (
            not is_same_crs(first, grid)
            or place.shape != grid.shape
            or np.abs(edges - place).max() > 0.1
        ):
            raise InputError(
                f"{raster.location}: its cells do not line up with those of {rasters[0].location}. "
                "Join the tiles first, for example with gdalbuildvrt or gdalwarp."
            )
        places.append(place)
    rows, columns = max(place.bottom for place in places), max(place.right for place in places)
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{rasters[0].location}: the tiles span more than {MOST_CELLS:,} cells. Work one "
            "region at a time."
        )
    return Grid(
        tops.max() + height * np.arange(rows), lefts.min() + width * np.arange(columns), first.crs
    ), places
