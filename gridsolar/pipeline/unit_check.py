"""Holding a unit that has been worked against the sun."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gridsolar.config.settings import Config
from gridsolar.core.grid import Tile
from gridsolar.core.time import DAY, HOUR, MONTH
from gridsolar.kernel.stages.evidence import Flag
from gridsolar.pipeline.contradiction_reports import Contradictions
from gridsolar.pipeline.contradictions import LOPSIDED_OFFSET, OF_WHOLE_DAYS, Evidence, Kind, judge
from gridsolar.pipeline.reducers.coverage import add_in_order, coverage_of
from gridsolar.pipeline.reducers.reducer import UnitSums
from gridsolar.pipeline.time_of_day import planes_that_feel
from gridsolar.sources.record import Record
from gridsolar.sources.solar_check_sample import sample_of

Found = dict[Kind, np.ndarray]
#: A small offset takes more days to tell from the weather.
_DAYS_TO_FIT: dict[Kind, int] = {"shifted": 8, "lopsided": 16}


class Gathered(NamedTuple):
    """What the kernel has found against a unit's values."""

    flags: np.ndarray  # [day, cell]
    rows: Mapping[str, np.ndarray]  # [cell]


def check_unit(sums: UnitSums, gathered: Gathered, config: Config) -> tuple[Found, Contradictions]:
    """The days and cells that are contradicted, and what to report of them."""
    record, (flags, rows) = sums.inputs.record, gathered
    calendar, step = record.timing.calendar, record.timing.step
    start, days = sums.month.start(calendar), sums.month.days(calendar)
    ghi, dhi, possible, missing = (
        add_in_order(sums.horizontal[name])
        for name in ("ghi", "dhi", "ghi_extra", "ghi_extra_missing")
    )
    midnights = start + DAY * np.arange(days)
    is_held = np.isin(midnights, record.held_slots // DAY * DAY) | (step == MONTH)
    hours = np.minimum(coverage_of(possible, missing) * days, is_held.sum()) * DAY / HOUR
    evidence = Evidence(
        flags,
        rows,
        ghi,
        dhi,
        possible - missing,
        hours,
        step,
        record.timing.is_instant,
        record.may_have_wrapped,
        record.timing.has_long_steps,
        record.sampling,
        bool(planes_that_feel(LOPSIDED_OFFSET, config)),
        bool(record.component),
        record.is_all_diffuse,
    )
    found = {} if record.is_cloud_index else judge(evidence)
    for kind, by_day in found.items():
        if step == MONTH:
            found[kind] = np.repeat(by_day, days, axis=0)
        else:  # The kernel skips the days after a record's last.
            found[kind] = np.pad(by_day, ((0, days - len(by_day)), (0, 0)))

    is_lit = ghi > 0
    if found:  # All of a cell's light may have been impossible.
        is_lit |= (flags & np.uint8(Flag.EXCESS)).any(axis=0)
    contradictions = Contradictions.of(sums.month, found, is_held, is_lit)
    for kind in found.keys() & _DAYS_TO_FIT.keys():
        if offset := _offset(sums, kind, found[kind] & is_held[:, None], midnights):
            contradictions.offsets[kind, offset] += 1
    return found, contradictions


def _offset(sums: UnitSums, kind: Kind, is_shifted: np.ndarray, midnights: np.ndarray) -> int:
    """The one that fits the cell with the most such days."""
    cell = int(is_shifted.sum(axis=0).argmax())
    days = midnights[is_shifted[:, cell]]
    if not days.size:
        return 0
    row, column = divmod(cell, sums.tile.shape[1])
    tile = Tile(row, row + 1, column, column + 1).moved(sums.tile.top, sums.tile.left)
    record = sums.inputs.record
    if not (sample := sample_of(record, tile, days[:: -(-len(days) // _DAYS_TO_FIT[kind])])):
        return 0
    fit = sample.fit(record)
    return fit.offset() if kind == "shifted" else fit.offset_by_symmetry()


class Gaps(NamedTuple):
    """What a unit is to be worked without."""

    days: dict[str, np.ndarray]  # [day, cell], by quantity
    cell_inputs: dict[str, np.ndarray]  # [cell]: where the kernel is to drop single values


def gaps_from(found: Found, record: Record) -> Gaps | None:
    """None if the kernel's first pass has left out all that it should."""
    days, cell_inputs = {}, {}
    if whole_days := [found[kind] for kind in OF_WHOLE_DAYS if kind in found]:
        days["ghi"] = np.logical_or.reduce(whole_days)
    if record.component and "component" in found:
        days[record.component] = found["component"]
    if "dark" in found and record.timing.step < DAY:
        cell_inputs["drops_dark"] = np.asarray(found["dark"].any(axis=0))
    if "night" in found:
        cell_inputs["drops_night_light"] = np.asarray(found["night"].any(axis=0))
    return Gaps(days, cell_inputs) if days or cell_inputs else None
