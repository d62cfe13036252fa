"""The reducer for series: each step's sums over the cells of some zones."""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from gridsolar.config.settings import Config
from gridsolar.core.grid import Tile
from gridsolar.core.quantities import Output
from gridsolar.core.time import MONTH, Month, parse_step
from gridsolar.kernel.buffers import GROUPED
from gridsolar.kernel.zones import GAP_HOURS, Zones
from gridsolar.pipeline.outputs import unit_sums
from gridsolar.pipeline.reducers.coverage import Coverage, add_in_order
from gridsolar.pipeline.reducers.input_warnings import Findings
from gridsolar.pipeline.reducers.reducer import Reducer, UnitSums
from gridsolar.pipeline.sun_groups import Bins
from gridsolar.pipeline.surfaces import HORIZONTAL

_MASKS = ("counts_gaps", "counts_pvout_gaps")


class ZoneMonth(NamedTuple):
    """Sums that add up over tiles, and over the two parts of a step that lies in two months."""

    month: Month
    starts: np.ndarray  # [step]
    #: [row, step, zone]: weight × value × hours for each output; then weight × hours with
    #: irradiance; and with weather too; and weight × hours of the cells that have any data.
    sums: np.ndarray
    findings: Findings


def series_outputs(config: Config) -> list[Output]:
    sums = unit_sums(config)
    return [Output.of("ghi"), *(one for one in sums if one.quantity.scope in ("terrain", "plane"))]


class ZoneSeries(Reducer):
    """A cell without data in all of a month, such as the sea, is no part of its zone.

    Args:
        config: The job's.
        tile: Of the maps.
        weights: [zone, cell of the tile].
        is_shaded: If so, it is given each cell's steps. Otherwise the kernel adds up the zones.

    Attributes:
        is_exact: False after a unit that must be worked again: now that the empty cells are known,
            or under a DEM the month's sums on the map, which the steps are scaled to.
    """

    def __init__(
        self, config: Config, tile: Tile, weights: sparse.csr_array, is_shaded: bool
    ) -> None:
        self._config, self._weights, self._outputs = config, weights, series_outputs(config)
        self._months: dict[Month, ZoneMonth] = {}
        self._is_scaled = is_shaded and parse_step(config.input.step or "") != MONTH
        self._on_the_map: dict[Output, np.ndarray] = {}
        self.is_exact = True
        if not is_shaded:
            entries = weights.tocoo()
            self.zones = Zones.of(entries.row, entries.col, entries.data, tile.size)
            self.cell_inputs = dict.fromkeys(_MASKS, np.ones(tile.size, bool))

    @property
    def bins(self) -> Bins:
        return "sample" if self._on_the_map else "month"

    def add(self, sums: UnitSums) -> None:
        if self._is_scaled and not self._on_the_map:
            self._on_the_map, self.is_exact = dict(sums.outputs()), False
            return
        possible, missing = (sums.horizontal[name] for name in ("ghi_extra", "ghi_extra_missing"))
        gaps = [missing, missing + sums.horizontal.get("ghi_extra_no_weather", 0)]
        whole = add_in_order(possible)
        has_data = [(add_in_order(one) < (1 - 1e-4) * whole) | (whole == 0) for one in gaps]
        if sums.by_zone:
            starts, hours, values, gap_hours = self._of_zones(sums, gaps, has_data)
        else:
            starts, hours, values, gap_hours = self._of_cells(sums, gaps, has_data)
        full = [np.outer(hours, self._weights @ cells) for cells in has_data]
        valid = [
            np.where(gap < (1 - 1e-4) * one, one - gap, 0)
            for one, gap in zip(full, gap_hours, strict=True)
        ]
        rows = np.array([*values, *valid, full[0]], np.float32)
        scale = Coverage(sums, 0, has_days=False).scale[0]
        is_own = hours > 0
        self._months[sums.month] = ZoneMonth(
            sums.month, starts[is_own], rows[:, is_own], Findings.of(sums, scale)
        )

    def _of_zones(
        self, sums: UnitSums, gaps: list[np.ndarray], has_data: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray, list[np.ndarray], list[np.ndarray]]:
        assert sums.by_zone
        starts, hours, keys, found = sums.by_zone
        by_key = dict(zip(keys, found.swapaxes(0, 1), strict=True))
        values = [
            by_key[
                HORIZONTAL if one.quantity.scope == "terrain" else one.plane,
                GROUPED + one.quantity.name,
            ]
            for one in self._outputs
        ]
        is_weighted, gap_hours, self.is_exact = self._weights.sum(axis=0) > 0, [], True
        for name, mask, gap, cells in zip(GAP_HOURS, _MASKS, gaps, has_data, strict=True):
            counted = by_key.get((None, GROUPED + name), by_key[None, GROUPED + GAP_HOURS[0]])
            if not gap[0, is_weighted & cells].any():
                counted = np.zeros_like(counted)
            elif (self.cell_inputs[mask] != cells)[is_weighted].any():
                self.is_exact = False
            gap_hours.append(counted)
        masks = has_data if not self.is_exact else [np.ones_like(one) for one in has_data]
        self.cell_inputs = dict(zip(_MASKS, masks, strict=True))
        return starts, hours, values, gap_hours

    def _of_cells(
        self, sums: UnitSums, gaps: list[np.ndarray], has_data: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray, list[np.ndarray], list[np.ndarray]]:
        starts = sums.starts
        hours = sums.inputs.record.timing.hours_in(sums.month, starts)
        found, values = dict(sums.outputs()), []
        for output in self._outputs:
            steps = np.nan_to_num(found[output])
            if self._is_scaled:
                # A map shades some days at a time, which gives a little more or less.
                total = steps.sum(axis=0, dtype=float)
                steps *= np.nan_to_num(self._on_the_map[output][0]) / np.where(total > 0, total, 1)
            values.append(steps @ self._weights.T)
        self._on_the_map, self.is_exact = {}, True
        gap_hours = [
            hours[:, None] * (((gap > 0) & cells) @ self._weights.T)
            for gap, cells in zip(gaps, has_data, strict=True)
        ]
        return starts, hours, values, gap_hours

    def merge(self, other: Self) -> None:
        self._months |= other._months

    def finalize(self) -> list[ZoneMonth]:
        return list(self._months.values())
