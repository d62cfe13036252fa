"""How large a tile may be: it follows the files' chunks, and fits the memory."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gridsolar.config.settings import Config
from gridsolar.core.errors import InputError
from gridsolar.core.time import DAY, MONTH
from gridsolar.kernel.call import SAMPLES_IN_A_FLUSH
from gridsolar.kernel.rows import ROW_INPUTS
from gridsolar.pipeline.outputs import unit_sums, worked_planes
from gridsolar.pipeline.resources import format_bytes
from gridsolar.pipeline.substeps import margin
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.series import Series

#: The interpreter and its libraries.
BASE_BYTES = 330_000_000
#: Tiles no larger than this keep a block in the processor's cache, and all workers busy.
USUAL_CELLS = 131_072
_FEWEST_CELLS = 256
_LARGE_IMAGE, _BANDS_OF_AN_IMAGE = 1_000_000, 32
#: For each cell. An optimal tilt needs the second, but less than its units do.
_REDUCING_BYTES, _MOST_REDUCING_BYTES = 600, 800
BLOCK_LENGTHS = (3 * SAMPLES_IN_A_FLUSH, SAMPLES_IN_A_FLUSH)
#: For each block the kernel fetches all that it keeps for a cell, so spare memory goes to this.
LONG_BLOCK = 12 * SAMPLES_IN_A_FLUSH


class Sizing(NamedTuple):
    tile_shape: tuple[int, int]
    block_length: int
    workers: int
    unit_bytes: int
    dem_tile_shape: tuple[int, int] = (0, 0)
    input_cells: int = 0  # under a DEM: how many a unit of work can hold
    reserved_bytes: int = 0  # held back from the tiles
    lacking_bytes: int = 0  # that should have been held back too

    @property
    def peak_bytes(self) -> int:
        return BASE_BYTES + self.reserved_bytes + self.workers * self.unit_bytes


def size_tiles(
    config: Config,
    inputs: Inputs,
    workers: int,
    memory: int,
    tile_shape: tuple[int, int] | None = None,
) -> Sizing:
    """``tile_shape`` is that of a store being continued; then only the workers can give way."""
    record = inputs.record
    chunk, inflating = chunk_and_its_bytes(inputs)
    rows, columns = record.grid.shape
    if record.timing.step == MONTH and chunk[0] == 1 and chunk[1] * chunk[2] > _LARGE_IMAGE:
        # A month is so much more work than inflating it that each band may do that anew.
        chunk[1] = math.ceil(chunk[1] / _BANDS_OF_AN_IMAGE)
    lengths = list(BLOCK_LENGTHS)
    if margin(config.model, record.timing.step) > 1:
        # The PREPASS covers a day on either side of every block, so longer blocks waste less.
        lengths.insert(0, 3 * lengths[0])
    for count in range(workers, 0, -1):
        budget = (memory - BASE_BYTES) // count - inflating
        for length in lengths:
            cell_bytes = bytes_for_a_cell(config, inputs, length)
            affordable = budget // cell_bytes
            shape = tile_shape or fit_tile((rows, columns), (chunk[1], chunk[2]), affordable)
            cells = shape[0] * shape[1]
            fits = affordable >= max(cells, min(_FEWEST_CELLS, rows * columns))
            splits_chunks = cells < min(chunk[1], rows) * min(chunk[2], columns)
            if fits and (not splits_chunks or length == lengths[-1]):
                long_bytes = bytes_for_a_cell(config, inputs, LONG_BLOCK)
                if length < LONG_BLOCK and cells <= min(budget // long_bytes, USUAL_CELLS):
                    return Sizing(shape, LONG_BLOCK, count, inflating + cells * long_bytes)
                return Sizing(shape, length, count, inflating + cells * cell_bytes)
    fewest = math.prod(tile_shape) if tile_shape else _FEWEST_CELLS
    raise too_little_memory(memory, inflating + cell_bytes * fewest)


def chunk_and_its_bytes(inputs: Inputs) -> tuple[list[int], int]:
    """The record's largest chunk, and the memory that inflating takes."""
    chunk = np.max(_chunks(inputs.record.series.values()), axis=0).tolist()
    others = _chunks(inputs.dated_series)
    return chunk, 3 * 4 * (math.prod(chunk) + max(map(math.prod, others)) - 1)


def _chunks(series: Iterable[Series]) -> list[tuple[int, ...]]:
    """The steps, rows and columns of the files' chunks."""
    return [(1, 1, 1), *{field.chunks for one in series for field in one.fields}]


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
    cells = min(affordable, USUAL_CELLS)
    columns = min(shape[1], columns * max(1, cells // (rows * columns)))
    return min(shape[0], rows * max(1, cells // (rows * columns))), columns


def _even(length: int, most: int) -> int:
    return math.ceil(length / math.ceil(length / most))


def bytes_for_a_cell(config: Config, inputs: Inputs, block_length: int) -> int:
    step, grid = inputs.record.timing.step, inputs.record.grid
    length = min(block_length, 31 * DAY // step + 1) + 2 * margin(config.model, step)
    size = 4 * length * len(inputs.varying)  # a block of images
    size += sum(source.bytes_per_cell(grid, length) for source in set(inputs.varying.values()))
    # float64 sums for each period: the outputs, four for coverage, and copies while scaling
    periods = 31 if "daily" in config.output.periods else 1
    size += 8 * periods * (len(unit_sums(config)) + 4 + 7)
    if config.output.clear_sky:
        size += 8 * periods * 8
    size += 120 + 48 * (len(worked_planes(config)) + 1)  # the kernel's cell inputs
    size += 4 * len(ROW_INPUTS) * sum(bool(one.rows) for one in worked_planes(config).values())
    if step == MONTH:
        size += 900  # the days that a month is made into
    if "annual" in config.output.periods or "longterm" in config.output.periods:
        return max(size, _REDUCING_BYTES)
    return size


def reducing_workers(tile_shape: tuple[int, int], workers: int, memory: int) -> int:
    tile_bytes = _MOST_REDUCING_BYTES * math.prod(tile_shape)
    return max(min(workers, (memory - BASE_BYTES) // tile_bytes), 1)
