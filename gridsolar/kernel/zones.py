"""Adding up cells by zone at every step, so that no cell's own series is ever held."""

from typing import NamedTuple

import numpy as np

from gridsolar.core.fastmath import Values, is_known, maximum, select
from gridsolar.core.jit import compiled
from gridsolar.kernel.buffers import GROUPED, WIDTH
from gridsolar.kernel.stage import stage

#: The hours of a step without irradiance, and those without irradiance or weather.
GAP_HOURS = ("gap_hours", "pvout_gap_hours")


class Zones(NamedTuple):
    """Each zone's weights, as runs of cells that each lie within one strip of the kernel."""

    strip_starts: np.ndarray  # [strip + 1]: the index of its first run
    runs: np.ndarray  # [run, (zone, first cell in the strip, cells, first weight)]
    weights: np.ndarray

    @classmethod
    def of(cls, zones: np.ndarray, cells: np.ndarray, weights: np.ndarray, size: int) -> "Zones":
        """From entries that each give a zone some weight of one of a tile's ``size`` cells."""
        order = np.lexsort((cells, zones, cells // WIDTH))
        zones, (strips, places) = zones[order], np.divmod(cells[order], WIDTH)
        is_first = (np.diff(zones, prepend=-1) != 0) | (np.diff(strips, prepend=-1) != 0)
        is_first |= np.diff(places, prepend=0) > 16
        firsts, run = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        lengths = np.maximum.reduceat(places, firsts) - places[firsts] + 1
        offsets, dense = np.cumsum(lengths) - lengths, np.zeros(lengths.sum(), np.float32)
        dense[offsets[run] + places - places[firsts][run]] = weights[order]
        return cls(
            np.searchsorted(strips[firsts], np.arange(-(-size // WIDTH) + 1)),
            np.column_stack([zones[firsts], places[firsts], lengths, offsets]).astype(np.int64),
            dense,
        )


NO_ZONES = Zones(np.zeros(0, np.int64), np.zeros((0, 4), np.int64), np.zeros(0, np.float32))


def _add_to_zones(work: np.ndarray, start: int, zones: Zones, strip: int, sums: np.ndarray) -> None:
    """Add the buffer's row at ``start`` to ``sums``, [zone]."""
    for run in range(zones.strip_starts[strip], zones.strip_starts[strip + 1]):
        first, first_weight = start + zones.runs[run, 1], zones.runs[run, 3]
        total = np.float32(0)
        for cell in range(zones.runs[run, 2]):
            value = work[np.uint64(first + cell)]
            weight = zones.weights[np.uint64(first_weight + cell)]
            total += weight * (value if value == value else np.float32(0))
        sums[zones.runs[run, 0]] += total


add_to_zones = compiled(_add_to_zones, may_reorder=True)


@stage(adds=GROUPED + GAP_HOURS[0])
def count_gap_hours(
    ghi_checked: Values,
    counts_gaps: Values,
    sample_ghi_extra: Values,
    dni_extra: Values,
    twilight_cos_zenith: Values,
    substep_hours: Values,
) -> Values:
    is_night = sample_ghi_extra <= dni_extra * maximum(twilight_cos_zenith, 0.0)
    return select(is_known(ghi_checked) | is_night, 0.0, counts_gaps * substep_hours)


@stage(writes="ghi_with_weather")
def need_weather(ghi_checked: Values, has_weather: Values) -> Values:
    """NaN where either is missing."""
    return ghi_checked + 0.0 / has_weather
