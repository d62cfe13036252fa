"""The memory that a job may need beside its tiles, and that is held back where the limit allows.

It is no part of the least that a job is refused under, since most runs use little of it.
"""

import math
from collections.abc import Callable
from contextlib import suppress

from gridsolar.config.settings import Config
from gridsolar.config.values import is_path
from gridsolar.core.errors import InputError
from gridsolar.io.containers import kept_chunks
from gridsolar.pipeline.resources import format_bytes
from gridsolar.pipeline.sizing import BASE_BYTES, Sizing
from gridsolar.sources.inputs import Inputs

#: Whether kernels are cached has no say, since all tasks of a job must choose the same tiles.
COMPILING_BYTES = 100_000_000
#: GDAL, its cache of blocks, and the strips that are being averaged.
_RASTER_BYTES = 60_000_000
#: No reserve is worth tiles of less than this in all.
_LEAST_TILE_BYTES = 20_000_000


def reserve_for(config: Config, inputs: Inputs) -> int:
    angles = [angle for one in config.planes.values() for angle in (one.tilt, one.azimuth)]
    has_rasters = any(map(is_path, (config.model.albedo, *angles)))
    keeps_chunks = any(
        math.prod(field.chunks) * int(field.variable.dtype[1:]) in kept_chunks.SIZES
        for one in (*inputs.record.series.values(), *inputs.dated_series)
        for field in one.fields
    )
    return COMPILING_BYTES + has_rasters * _RASTER_BYTES + keeps_chunks * kept_chunks.MOST_BYTES


def with_reserve(size: Callable[[int], Sizing], memory: int, wanted: int) -> Sizing:
    """What ``size`` makes of the memory less the reserve; or less the compiler's; or of all."""
    for reserve in dict.fromkeys((wanted, COMPILING_BYTES)):
        if memory - reserve >= BASE_BYTES + _LEAST_TILE_BYTES:
            with suppress(InputError):
                sizing = size(memory - reserve)
                return sizing._replace(reserved_bytes=reserve, lacking_bytes=wanted - reserve)
    return size(memory)._replace(lacking_bytes=wanted)


def describe_memory(sizing: Sizing) -> str:
    words = f"at most about {format_bytes(sizing.peak_bytes)}"
    if sizing.lacking_bytes:
        words += (
            f", but the limit leaves no room for {format_bytes(sizing.lacking_bytes)} more that a "
            "run can take if it compiles kernels, or reads rasters or large chunks"
        )
    return words
