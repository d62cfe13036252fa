"""How large a tile may be: it follows the files' chunks, and fits the memory."""

import math
import re
from typing import NamedTuple

from gridsolar.config.settings import Config
from gridsolar.engine.job import needs_components, unit_names, worked_planes
from gridsolar.engine.kernel.layout import PLANE_TOTAL_NAMES, TOTAL_NAMES
from gridsolar.engine.moments import SAMPLES_IN_A_FLUSH, margin
from gridsolar.engine.shaded.site import Site
from gridsolar.errors import InputError
from gridsolar.grid import Tile
from gridsolar.machine import available_cores, available_memory
from gridsolar.periods import DAY, MONTH
from gridsolar.sources.record import Record
from gridsolar.terrain.relief import Landscape

MOST_WORKERS = 4096
#: The share of the allocation that is planned for when no memory is given.
DEFAULT_MEMORY_SHARE = 0.8
#: The interpreter and its libraries, with room for the compiler.
BASE_BYTES = 330_000_000
#: Tiles no larger than this keep a block in the processor's cache, and all workers busy.
_USUAL_CELLS = 131_072
_FEWEST_CELLS = 256
_REDUCING_BYTES = 600  # for each cell
_GROUND_SHAPES = ((512, 512), (256, 512), (256, 256), (128, 256), (64, 256), (32, 128))
_USUAL_GROUND_BYTES = 700_000_000
_BLOCK_LENGTHS = (3 * SAMPLES_IN_A_FLUSH, SAMPLES_IN_A_FLUSH)
_PREFIXES = {
    "": 1,
    "k": 1e3,
    "m": 1e6,
    "g": 1e9,
    "t": 1e12,
    "ki": 2**10,
    "mi": 2**20,
    "gi": 2**30,
    "ti": 2**40,
}


class Sizing(NamedTuple):
    tile_shape: tuple[int, int]
    block_length: int
    workers: int
    unit_bytes: int
    ground_shape: tuple[int, int] = (0, 0)

    @property
    def peak_bytes(self) -> int:
        return BASE_BYTES + self.workers * self.unit_bytes


def parse_memory(memory: str | float, key: str = "--memory") -> int:
    match = re.fullmatch(r"(\d+\.?\d*)\s*([kmgt]i?)?b?", str(memory).strip().lower())
    if not match:
        raise InputError(f"{key}: {memory!r} is not a size. Give one such as 4GB or 800MB.")
    return int(float(match[1]) * _PREFIXES[match[2] or ""])


def resources(workers: int | None, memory: str | int | None) -> tuple[int, int]:
    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise InputError(
            f"--workers: {workers} will not do. Give a number from 1 to {MOST_WORKERS}."
        )
    return workers or available_cores(), int(
        DEFAULT_MEMORY_SHARE * available_memory()
    ) if memory is None else parse_memory(memory)


def format_bytes(size: float) -> str:
    return next(
        (
            f"{size / factor:.3g} {name}"
            for name, factor in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6))
            if size >= factor
        ),
        f"{size / 1e3:.3g} kB",
    )


def size_tiles(
    config: Config,
    record: Record,
    workers: int,
    memory: int,
    tile_shape: tuple[int, int] | None = None,
) -> Sizing:
    """``tile_shape`` is that of a store being continued; then only the workers can give way."""
    chunk = [
        max(lengths)
        for lengths in zip(
            *{piece.field.chunks for one in record.series.values() for piece in one.pieces[:50]},
            (1, 1, 1),
            strict=True,
        )
    ]
    inflating = 3 * 4 * math.prod(chunk)
    rows, columns = record.grid.shape
    for count in range(workers, 0, -1):
        budget = (memory - BASE_BYTES) // count - inflating
        # A model that looks a day each way surveys its margins for every block, so longer ones pay.
        longer = [3 * _BLOCK_LENGTHS[0]] if margin(config.model, record.timing.step) > 1 else []
        for length in (*longer, *_BLOCK_LENGTHS):
            cell_bytes = _bytes_for_a_cell(config, record, length, chunk[0])
            affordable = budget // cell_bytes
            shape = tile_shape or fit_tile((rows, columns), (chunk[1], chunk[2]), affordable)
            splits_chunks = shape[0] * shape[1] < min(chunk[1], rows) * min(chunk[2], columns)
            if min(_FEWEST_CELLS, rows * columns) <= affordable >= shape[0] * shape[1] and (
                not splits_chunks or length == _BLOCK_LENGTHS[-1]
            ):
                return Sizing(shape, length, count, inflating + shape[0] * shape[1] * cell_bytes)
    raise too_little_memory(
        memory, inflating + cell_bytes * (math.prod(tile_shape) if tile_shape else _FEWEST_CELLS)
    )


def too_little_memory(memory: int, unit_bytes: int) -> InputError:
    needed = format_bytes(1.01 * (BASE_BYTES + unit_bytes))
    return InputError(
        f"--memory: {format_bytes(memory)} is too little for this job. Allow at least {needed}."
    )


def fit_tile(shape: tuple[int, int], chunk: tuple[int, int], affordable: int) -> tuple[int, int]:
    """Whole chunks, first across and then down; part of one only if memory forces it."""
    rows, columns = min(chunk[0], shape[0]), min(chunk[1], shape[1])
    affordable = max(affordable, 1)
    if rows * columns > affordable:
        columns = min(columns, affordable)
        return _even(rows, affordable // columns), columns
    cells = min(affordable, _USUAL_CELLS)
    columns = min(shape[1], columns * max(1, cells // (rows * columns)))
    return min(shape[0], rows * max(1, cells // (rows * columns))), columns


def _even(length: int, most: int) -> int:
    return math.ceil(length / math.ceil(length / most))


def _bytes_for_a_cell(config: Config, record: Record, block_length: int, chunk_steps: int) -> int:
    step = record.timing.step
    in_a_month = 31 * DAY // step + 1
    length = min(block_length, in_a_month) + 2 * margin(config.model, step)
    held = min(length + chunk_steps - 1, in_a_month)
    item = max(
        int(one.pieces[0].field.variable.dtype[1:]) for one in record.series.values() if one.pieces
    )
    # Raw values may be copied once, to reorder their axes or to narrow them.
    reading = len(record.series) * (4 * length + (2 if item == 2 else 2 * item) * held) + (
        2 * held if item == 2 else 0
    )
    planes = len(worked_planes(config))
    totals = len(TOTAL_NAMES) + planes * (len(PLANE_TOTAL_NAMES) if needs_components(config) else 1)
    periods = 31 if "daily" in config.output.periods else 1
    unit = (
        reading
        + 8 * periods * (totals + 7 + 12 * config.output.clear_sky)
        + 48 * planes
        + 120
        + (900 if step == MONTH else 0)
    )
    return max(unit, _REDUCING_BYTES if {"annual", "longterm"} & set(config.output.periods) else 0)


def size_ground(
    landscape: Landscape,
    frame: Tile,
    cell_bytes: int,
    workers: int,
    memory: int,
    fixed_bytes: int = 0,
    shape: tuple[int, int] | None = None,
) -> Sizing:
    """Tiles of DEM cells, which take ``cell_bytes`` each beside their relief."""
    shapes = [shape] if shape else _GROUND_SHAPES
    for count in range(workers, 0, -1):
        for rows, columns in shapes:
            shape = min(rows, frame.shape[0]), min(columns, frame.shape[1])
            top, left = (
                (frame.top + frame.bottom - shape[0]) // 2,
                (frame.left + frame.right - shape[1]) // 2,
            )
            tile = Tile(top, top + shape[0], left, left + shape[1])
            unit_bytes = (
                fixed_bytes
                + landscape.margin_bytes(tile)
                + tile.size * (9 * landscape.directions + 250 + cell_bytes)
            )
            budget = (memory - BASE_BYTES) // count
            if unit_bytes <= (
                budget if (rows, columns) == shapes[-1] else min(budget, _USUAL_GROUND_BYTES)
            ):
                return Sizing(shape, _BLOCK_LENGTHS[0], count, unit_bytes, shape)
    raise InputError(
        f"{too_little_memory(memory, unit_bytes)} A smaller terrain.radius_km or a coarser DEM "
        "needs less."
    )


def size_site(
    config: Config,
    site: Site,
    columns: int,
    workers: int,
    memory: int,
    tile_shape: tuple[int, int] | None,
) -> Sizing:
    planes = len(worked_planes(config))
    cell_bytes = 4 * columns * (len(unit_names(config)) + 8) + 32 * planes
    # One input cell's tables, a batch of look-ups, and a month of moments for a patch.
    tables = (20 + 6 * planes) * (
        min(columns, 32) * 12 * (90 * config.terrain.directions + 8192) + 2_000_000
    )
    ground = site.frame if site.on_dem else site.landscape.grid.whole
    sizing = size_ground(
        site.landscape,
        ground,
        cell_bytes,
        workers,
        memory,
        tables,
        tile_shape if site.on_dem else None,
    )
    if site.on_dem:
        return sizing
    side = min(max(int(1000 * site.landscape.grid.cell_metres / site.source.cell_metres), 1), 128)
    return sizing._replace(
        tile_shape=tile_shape or (min(side, site.frame.shape[0]), min(side, site.frame.shape[1]))
    )


def reducing_workers(tile_shape: tuple[int, int], workers: int, memory: int) -> int:
    return max(min(workers, (memory - BASE_BYTES) // (_REDUCING_BYTES * math.prod(tile_shape))), 1)
