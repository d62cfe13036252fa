"""``gridsolar terrain``: a DEM's slopes, horizons and sky view, written tile by tile."""

import json
from functools import partial
from pathlib import Path

from gridsolar.config.settings import Terrain
from gridsolar.core.errors import InputError
from gridsolar.core.grid import Tile
from gridsolar.core.progress import log
from gridsolar.pipeline.executors.threads import on_threads
from gridsolar.pipeline.shaded.dem_alignment import open_landscape
from gridsolar.pipeline.sizing import resources, size_dem_tiles
from gridsolar.store.lifecycle import written_at_once
from gridsolar.store.replacing import resolved
from gridsolar.store.terrain import create_terrain, write_relief
from gridsolar.terrain.relief import Landscape


def write_terrain_store(
    settings: Terrain, output: str, workers: int | None, memory: str | None, overwrite: bool
) -> Path:
    store = resolved(output)
    landscape, warnings = open_landscape(settings)
    grid = landscape.grid
    sizing = size_dem_tiles(landscape, grid.whole, 0, *resources(workers, memory))
    log.info(
        "DEM: %s; %d directions to %g km", grid.describe(), settings.directions, settings.radius_km
    )
    counts: list[tuple[int, int]] = []
    with written_at_once(store, overwrite) as (folder, attributes):
        attributes["gridsolar_config"] = json.dumps(
            {"terrain": settings.model_dump(mode="json", exclude_none=True, exclude={"grid"})}
        )
        create_terrain(folder, grid, sizing.tile_shape, landscape.directions, attributes)
        tiles = grid.whole.split(sizing.tile_shape)
        on_threads(sizing.workers)(
            "tiles", [partial(_work, landscape, tile, folder, counts) for tile in tiles]
        )
        cells, cut_short = map(sum, zip(*counts, strict=True))
        if not cells:
            raise InputError(
                f"{settings.dem[0]}: holds no height between −500 and 9000 m. Check its units and "
                "nodata."
            )
        if cut_short:
            warnings += (cut_short_warning(cut_short / cells),)
        attributes["gridsolar_warnings"] = json.dumps(warnings)
    for warning in warnings:
        log.warning("%s", warning)
    return store


def cut_short_warning(share: float) -> str:
    return (
        f"{share:.0%} of the cells have rays that the DEM's edge or voids cut short of the radius, "
        "so their horizon may be too low; the layer cut_short shows where, and a wider DEM mends it"
    )


def _work(landscape: Landscape, tile: Tile, folder: Path, counts: list[tuple[int, int]]) -> None:
    write_relief(folder, tile, relief := landscape.relief(tile))
    counts.append((int((relief.cut_short >= 0).sum()), int((relief.cut_short > 0).sum())))
