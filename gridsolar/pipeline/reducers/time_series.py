"""The reducer for one cell's time series."""

from typing import Self

import numpy as np
import pandas as pd

from gridsolar.config.settings import Config
from gridsolar.core.grid import Tile
from gridsolar.core.progress import log
from gridsolar.core.quantities import Output
from gridsolar.core.time import DAY, MONTH, Month, format_time
from gridsolar.physics.optimal_tilt import at_tilt
from gridsolar.pipeline.outputs import nodes_of, optimal_planes, plane_sums, unit_sums
from gridsolar.pipeline.reducers.coverage import Coverage
from gridsolar.pipeline.reducers.input_warnings import Findings
from gridsolar.pipeline.reducers.period_sums import PeriodSums
from gridsolar.pipeline.reducers.reducer import Reducer, UnitSums
from gridsolar.pipeline.sun_groups import Bins
from gridsolar.store.arrays import Memory
from gridsolar.store.layout import Layout


class TimeSeries(Reducer):
    """Mean W m-2 in each input step. Over a month, Σ value × hours × scale / 1000 is the map's sum.

    Attributes:
        findings: Of the units that it has taken in.
    """

    def __init__(self, config: Config, layout: Layout, cell: Tile, step: int) -> None:
        self._config, self._cell, self._step = config, cell, step
        self._tables: dict[Month, pd.DataFrame] = {}
        # An optimal tilt is known only from the months' sums.
        self._months = PeriodSums(config, layout, cell, Memory())
        self.findings = Findings()

    @property
    def bins(self) -> Bins:
        if self._step == MONTH:
            return "month"
        return "sample"

    def add(self, sums: UnitSums) -> None:
        coverage = Coverage(sums, self._config.output.min_coverage, has_days=False)
        scale = coverage.scale[0]
        self.findings.merge(Findings.of(sums, scale))
        is_missing = sums.horizontal["ghi_extra_missing"][:, 0] > 0
        energy = {output.name: values[:, 0] for output, values in sums.outputs()}

        times, hours, is_kept = _steps(sums)
        columns = {"time": times, "hours": hours, "scale": scale.item()}
        lacks_yield = is_missing
        if coverage.of_yield:
            columns["scale_pvout"] = coverage.of_yield[1].item()
            lacks_yield = is_missing | (sums.horizontal["ghi_extra_no_weather"][:, 0] > 0)
        for output in unit_sums(self._config):
            is_gap = lacks_yield if output.quantity.needs_weather else is_missing
            values, scale = (
                np.where(is_gap, np.nan, energy[output.name])[is_kept],
                coverage.scale_of(output)[0],
            )
            columns[output.name] = values / hours
            total = pd.Series(values).sum(min_count=1) * scale * output.quantity.sum_factor
            self._months.write_month(output.name, sums.month, total)
        self._tables[sums.month] = pd.DataFrame(columns)

    def merge(self, other: Self) -> None:
        self._tables |= other._tables
        self._months.merge(other._months)
        self.findings.merge(other.findings)

    def finalize(self) -> pd.DataFrame:
        series = pd.concat(
            [self._tables[month] for month in sorted(self._tables)], ignore_index=True
        )
        maps = self._months.finalize()
        for plane in optimal_planes(self._config):
            tilt = maps.read("static", Output.of("tilt", plane).name, None, self._cell)
            tilt = np.nan_to_num(tilt.ravel())
            log.info("the optimal tilt of %s is %.1f°", plane, tilt.item())
            for output in plane_sums(self._config, plane):
                nodes = [series.pop(output.on(node).name) for node in nodes_of(plane)]
                series[output.name] = at_tilt(np.array(nodes), np.broadcast_to(tilt, len(series)))
        return series


def _steps(sums: UnitSums) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The time and the hours of each step within the month and the record; and which those are."""
    record, starts = sums.inputs.record, sums.starts
    timing = record.timing
    start, ends = sums.month.start(timing.calendar), timing.ends(starts)
    hours = timing.hours_in(sums.month, starts)
    is_kept = (hours > 0) & (ends > record.first_day) & (starts < record.last_day + DAY)
    times = [
        format_time(time, timing.calendar).replace(" ", "T") + "Z"
        for time in np.maximum(starts[is_kept], start)
    ]
    return times, hours[is_kept], is_kept
