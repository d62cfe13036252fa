"""``gridsolar terrain``: a DEM's slopes, horizons and sky view, written tile by tile."""

import json
from collections import Counter
from functools import partial
from pathlib import Path

from gridsolar.config.settings import Terrain
from gridsolar.core.errors import InputError
from gridsolar.core.grid import Tile
from gridsolar.core.machine import keep_freed_memory
from gridsolar.core.progress import log
from gridsolar.pipeline.dem_sizing import size_dem_tiles
from gridsolar.pipeline.executors.threads import on_threads
from gridsolar.pipeline.memory_reserve import COMPILING_BYTES, describe_memory, with_reserve
from gridsolar.pipeline.resources import resources
from gridsolar.pipeline.shading.dem_alignment import open_terrain
from gridsolar.pipeline.terrain_warnings import count_dem_cells, terrain_warnings
from gridsolar.store.lifecycle import written_at_once
from gridsolar.store.replacing import resolved
from gridsolar.store.terrain import SCAN_ATTRIBUTE, create_terrain, write_maps
from gridsolar.terrain.horizon import SCAN_VERSION
from gridsolar.terrain.maps import TerrainSource


def write_terrain_store(
    settings: Terrain, output: str, workers: int | None, memory: str | None, overwrite: bool
) -> Path:
    store = resolved(output)
    terrain = open_terrain(settings)
    grid = terrain.grid
    threads, limit = resources(workers, memory)
    size = partial(size_dem_tiles, terrain, grid.whole, 0, threads)
    sizing = with_reserve(size, limit, COMPILING_BYTES)
    log.info(
        "DEM: %s; %d directions to %g km",
        terrain.description,
        settings.directions,
        settings.radius_km,
    )
    log.info("memory: %s", describe_memory(sizing))
    counts: list[Counter[str]] = []
    keep_freed_memory()
    with written_at_once(store, overwrite) as (folder, attributes):
        recorded = {key: one for key, one in settings.as_json().items() if key != "grid"}
        attributes["gridsolar_config"] = json.dumps({"terrain": recorded})
        attributes["gridsolar_dem"] = terrain.description
        if terrain.is_current:
            attributes[SCAN_ATTRIBUTE] = SCAN_VERSION
        create_terrain(folder, grid, sizing.tile_shape, terrain.directions, attributes)
        tiles = grid.whole.split(sizing.tile_shape)
        on_threads(sizing.workers)(
            "tiles", [partial(_work, terrain, tile, folder, counts) for tile in tiles], len(tiles)
        )
        total = sum(counts, Counter[str]())
        if not total["ground"]:
            raise InputError(
                f"{settings.dem[0]}: holds no height between −500 and 9000 m. Check its units and "
                "nodata."
            )
        warnings = [*terrain.warnings, *terrain_warnings(total, settings.sea_level is not None)]
        attributes["gridsolar_warnings"] = json.dumps(warnings)
    for warning in warnings:
        log.warning("%s", warning)
    return store


def _work(terrain: TerrainSource, tile: Tile, folder: Path, counts: list[Counter[str]]) -> None:
    write_maps(folder, tile, maps := terrain.maps(tile))
    counts.append(count_dem_cells(terrain, tile, maps))
