"""What a DEM's cells show that the user should know: counted tile by tile, then put in words."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from gridsolar.core.errors import counted
from gridsolar.core.grid import Grid, Tile

if TYPE_CHECKING:
    from gridsolar.terrain.maps import TerrainMaps, TerrainSource

#: A cell counts if more than this share of its directions is cut short.
CUT_SHORT_DIRECTIONS = 0.1
#: Reports know that warning by these words.
CUT_SHORT = "rays are cut short"
#: Polders lie no deeper than this, in metres.
_BELOW_THE_SEA = -10
#: Of the cells: fewer are no cause for a warning.
NOTABLE_SHARE = 0.005
#: A cell at exactly 0 m beside a step like this is seldom on a coast; nor are this many of them.
_CLIFF_DEGREES, _CLIFF_METRES, _MOST_CLIFFS = 70, 200, 10
#: Of an input cell's area.
_SLIVER = 0.25


def count_dem_cells(
    terrain: "TerrainSource",
    tile: Tile,
    maps: "TerrainMaps",
    cells: np.ndarray | slice = slice(None),
) -> Counter[str]:
    """``cells`` are the flat indices of those that count."""
    elevation, cut_short = maps.elevation.ravel()[cells], maps.cut_short.ravel()[cells]
    counts = Counter(
        ground=int(np.isfinite(elevation).sum()), below_sea=int((elevation < _BELOW_THE_SEA).sum())
    )
    slope = maps.slope.ravel()[cells][elevation == 0]
    step = 2 * terrain.grid.cell_metres * np.tan(np.radians(slope))
    counts["cliffs_at_zero"] = int(((slope > _CLIFF_DEGREES) & (step > _CLIFF_METRES)).sum())
    if np.isnan(maps.elevation).any():
        counts["deep"] = terrain.deep_cells(tile)
    if terrain.is_current:
        counts["cut_short"] = int((cut_short > CUT_SHORT_DIRECTIONS).sum())
    return counts


def count_slivers(dem: Grid, source: Grid, dem_cells: np.ndarray) -> Counter[str]:
    """``dem_cells`` holds how many lie in each input cell. A lone input cell has no known size."""
    if source.shape == (1, 1):
        return Counter()
    shares = dem_cells[dem_cells > 0] * (dem.cell_metres / source.cell_metres) ** 2
    return Counter(over_dem=shares.size, slivers=int((shares < _SLIVER).sum()))


def _share(count: int, cells: int) -> str:
    if cells == 1:
        return "this cell"
    return f"{count / cells:.0%} of the cells"


def terrain_warnings(counts: Counter[str], has_sea_level: bool) -> list[str]:
    warnings, cells = [], counts["ground"]
    if counts["cut_short"] > NOTABLE_SHARE * cells:
        warnings.append(
            f"{_share(counts['cut_short'], cells)} may get too much light: {CUT_SHORT} by the "
            "DEM's edge or voids, where higher ground could stand. The layer cut_short shows "
            "where; a wider DEM mends it"
        )
    if counts["below_sea"] > NOTABLE_SHARE * cells and not has_sea_level:
        warnings.append(
            f"in {_share(counts['below_sea'], cells)} the ground is below sea level, and is taken "
            "as dry land, as by the Dead Sea. If it is sea floor, its slopes and shade are "
            "wrong: set terrain.sea_level to 0"
        )
    if counts["deep"] > NOTABLE_SHARE * cells:
        warnings.append(
            f"{_share(counts['deep'], counts['deep'] + cells)} lie deeper than any land, and are "
            "left out. If they are sea floor, set terrain.sea_level to 0"
        )
    if counts["cliffs_at_zero"] > _MOST_CLIFFS:
        warnings.append(
            f"{counts['cliffs_at_zero']} cells at exactly 0 m lie under cliffs of {_CLIFF_METRES} "
            "m or more. If the zeros only fill a margin or gap, the slopes and shade near them are "
            "wrong: declare 0 as the DEM's nodata value"
        )
    if counts["slivers"]:
        warnings.append(
            f"in {counts['slivers']} of {counted(counts['over_dem'], 'input cell')} the DEM covers "
            f"less than {_SLIVER:.0%} of the area, so the mean there is of that part only. Give a "
            "wider DEM, or set terrain.grid to dem"
        )
    return warnings
