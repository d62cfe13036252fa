"""The second, cheap pass: optimal tilts, years and long-term maps from the monthly sums."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache, partial

import numpy as np

from gridsolar.config.settings import Config
from gridsolar.core.grid import Grid, Tile, distinct
from gridsolar.core.jit import compiled
from gridsolar.core.quantities import Output, Quantity
from gridsolar.core.time import DAY, Month
from gridsolar.physics.optimal_tilt import at_tilt, best_tilt, nodes_around
from gridsolar.physics.solar_position import Angle, daily_mean_cos_zenith, spa
from gridsolar.physics.variability import Statistics, spatial_variation
from gridsolar.pipeline.executors import interruption
from gridsolar.pipeline.outputs import (
    coverages,
    nodes_of,
    optimal_planes,
    plane_sums,
    result_sums,
    written,
)
from gridsolar.pipeline.reducers.coverage import add_in_order
from gridsolar.pipeline.region import OnlyCells
from gridsolar.pipeline.uncertainty import uncertainty_of, variability_of
from gridsolar.store.arrays import Maps
from gridsolar.store.layout import HIDDEN, Layout

#: Whole months of polar night, at the pole.
_MOST_DARK_MONTHS = 5


def reduce_tile(config: Config, layout: Layout, tile: Tile, maps: Maps) -> None:
    home = layout.home("monthly", "coverage")  # Under a DEM, gridsolar 0.1 might keep no months.
    if home and config.input.region:
        is_inside = np.isfinite(maps.read(home, "coverage", 0, tile))
        if not is_inside.any():
            return
        maps = OnlyCells(maps, tile, is_inside)
    if home:
        for plane in optimal_planes(config):
            _write_optimal_plane(config, layout, plane, tile, maps)
        if "annual" in layout.groups or "longterm" in layout.groups:
            for output in (*result_sums(config), *coverages(config)):
                interruption.check()
                years, months = _statistics(
                    layout, output.name, tile, maps, "annual" in layout.groups
                )
                _write_long_term(config, layout, maps, output, tile, years, months)
    for group, names in layout.groups.items():
        for ratio in written(config, "ratio"):
            if ratio.name in names:
                _write_ratio(layout, group, ratio, tile, maps)


def derives_hidden_sums(config: Config, layout: Layout) -> bool:
    """Whether ``reduce_tile`` writes to a hidden group."""
    derived = {one.name for plane in optimal_planes(config) for one in plane_sums(config, plane)}
    derived |= {one.name for one in written(config, "ratio")}
    return any(derived.intersection(layout.groups.get(group, ())) for group in HIDDEN.values())


def _statistics(
    layout: Layout, name: str, tile: Tile, maps: Maps, writes_years: bool
) -> tuple[Statistics, np.ndarray]:
    """Those of the years, and the mean of each calendar month."""
    years = Statistics(tile.shape)
    shape = (12, tile.size if len(layout.years) > 1 else 0)
    total, count = np.zeros(shape), np.zeros(shape, np.int16)
    weights = cache(partial(month_weights, layout.grid, tile))
    for index, months in enumerate(_yearly_blocks(layout, name, tile, maps)):
        if name not in ("coverage", "coverage_pvout"):
            annual = np.zeros(tile.shape)
            is_dark = _dark_beyond_the_record(layout, layout.years[index], tile)
            for number, month in enumerate(months):  # One that is NaN makes the year NaN.
                annual += np.where(is_dark[number], 0, month) if number in is_dark else month
        elif (months == 1).all():
            annual = np.ones(tile.shape)
        else:
            annual = add_in_order(np.fmax(months, 0) * weights())
        years.add(annual)
        if writes_years:
            maps.write("annual", name, index, tile, annual)
        if len(layout.years) == 1:  # Its months are their own means.
            return years, months
        _add_to_calendar(months.reshape(12, -1), total, count)
    with np.errstate(invalid="ignore"):
        total /= count
    return years, total.reshape(12, *tile.shape)


def _dark_beyond_the_record(layout: Layout, year: int, tile: Tile) -> dict[int, np.ndarray]:
    """For the year's months outside the record, from 0, the cells where they are polar night."""
    first, last = layout.months[0], layout.months[-1]
    beyond = [one for one in range(12) if not first <= Month(year, one + 1) <= last]
    if len(beyond) > _MOST_DARK_MONTHS:
        return {}
    return {one: _polar_nights(layout.grid, tile)[one] for one in beyond}


@lru_cache(maxsize=4)
def _polar_nights(grid: Grid, tile: Tile) -> np.ndarray:
    return np.asarray(month_weights(grid, tile) == 0)


@compiled
def _add_to_calendar(months: np.ndarray, total: np.ndarray, count: np.ndarray) -> None:
    for month in range(12):
        for cell in range(months.shape[1]):
            is_valid = not np.isnan(months[month, cell])
            total[month, cell] += months[month, cell] if is_valid else np.float32(0)
            count[month, cell] += is_valid


def _write_long_term(
    config: Config,
    layout: Layout,
    maps: Maps,
    output: Output,
    tile: Tile,
    years: Statistics,
    months: np.ndarray,
) -> None:
    wanted = layout.groups.get("longterm", ())
    if output.name not in wanted:
        return
    home = layout.home("monthly", output.name)
    if home and len(layout.months) == 12 and len(layout.years) == 1:
        # One year's months are their own means, and compressing is the slow part of writing.
        maps.copy(home, "longterm_monthly", output.name, slice(0, 12), tile)
    else:
        maps.write("longterm_monthly", output.name, slice(0, 12), tile, months)
    maps.write("longterm", output.name, None, tile, years.mean)
    for statistic in ("std", "p90", "ci95"):
        if (name := output.with_statistic(statistic).name) in wanted:
            maps.write("longterm", name, None, tile, getattr(years, statistic))
    if (name := output.with_statistic("p90_total").name) in wanted:
        shares = uncertainty_of(config, output) or 0.0, variability_of(config, output)
        maps.write("longterm", name, None, tile, years.p90_total(*shares))
    if output.name == "ghi" and not layout.is_climatology:
        maps.write("longterm", "years", None, tile, years.count)


def _best(nodes: Iterable[tuple[Statistics, np.ndarray]]) -> np.ndarray:
    """The tilt that is best for the complete years, or else for the months that there are."""
    sums = []
    for years, calendar in nodes:
        mean, has_no_year = years.mean, years.count == 0
        mean[has_no_year] = add_in_order(np.fmax(calendar[:, has_no_year], 0, dtype=float))
        sums.append(mean)
    return best_tilt(np.array(sums))


def _write_optimal_plane(
    config: Config, layout: Layout, plane: str, tile: Tile, maps: Maps
) -> None:
    names = [Output.of("gti", node).name for node in nodes_of(plane)]
    kept: dict[str, np.ndarray] = {}

    def statistics(name: str) -> tuple[Statistics, np.ndarray]:
        years, calendar = _statistics(layout, name, tile, maps, writes_years=False)
        if len(layout.years) == 1:  # These are the months themselves, which are slow to inflate.
            kept[name] = calendar[layout.months[0].month - 1 :]
        return years, calendar

    tilt = _best(map(statistics, names))
    maps.write("static", Output.of("tilt", plane).name, None, tile, tilt)
    tilt = np.nan_to_num(tilt)  # In polar night no tilt is best, and the sum is 0 at every one.
    needed, nodes = nodes_around(tilt), np.zeros((len(names), *tile.shape), np.float32)
    for period, count in (("monthly", len(layout.months)), ("daily", len(layout.days))):
        for output in plane_sums(config, plane):
            names = [output.on(node).name for node in nodes_of(plane)]
            source, target = layout.home(period, names[0]), layout.home(period, output.name)
            if not (source and target):
                continue
            for index in range(count):
                interruption.check()
                for node in needed:
                    if period == "monthly" and names[node] in kept:
                        nodes[node] = kept[names[node]][index]
                    else:
                        nodes[node] = maps.read(source, names[node], index, tile)
                maps.write(target, output.name, index, tile, at_tilt(nodes, tilt))


def _write_ratio(layout: Layout, group: str, ratio: Quantity, tile: Tile, maps: Maps) -> None:
    assert ratio.ratio_of
    indices: Iterable[int | None] = [None]
    if leading := layout.leading_axis(group):
        indices = range(leading[1])
    for index in indices:
        part, whole = (maps.read(group, name, index, tile) for name in ratio.ratio_of)
        maps.write(group, ratio.name, index, tile, part / np.where(whole > 0, whole, np.nan))


def write_variation(config: Config, layout: Layout, tile: Tile, maps: Maps) -> None:
    """The spatial COV. It looks across tile edges, so every tile must have been reduced."""
    reach = config.output.spatial_cov
    window = tile.grown(reach)
    inside = window.overlap(layout.grid.whole) or tile
    for output in result_sums(config):
        values = np.full(window.shape, np.nan)
        values[inside.within(window)] = maps.read("longterm", output.name, None, inside)
        name = output.with_statistic("cov").name
        maps.write("longterm", name, None, tile, spatial_variation(values, reach))


def _yearly_blocks(layout: Layout, name: str, tile: Tile, maps: Maps) -> Iterator[np.ndarray]:
    """Each year's twelve months; NaN for those outside the record."""
    group, first = layout.home("monthly", name), layout.months[0]
    assert group
    for year in layout.years:
        offset = Month(year, 1) - first
        low, high = max(offset, 0), min(offset + 12, len(layout.months))
        months = np.ascontiguousarray(maps.read(group, name, slice(low, high), tile), np.float32)
        if len(months) < 12:
            lacking = (low - offset, offset + 12 - high)
            months = np.pad(months, (lacking, (0, 0), (0, 0)), constant_values=np.nan)
        yield months


def month_weights(grid: Grid, tile: Tile) -> np.ndarray:
    """Each month's share of the year's extraterrestrial irradiation."""
    latitudes, cells = distinct(grid.centres(tile)[0].ravel())
    latitudes, places = np.unique(np.round(latitudes, 2), return_inverse=True)
    latitude = Angle.of(np.radians(latitudes))
    months = []
    for month in Month(2001, 1).through(Month(2001, 12)):
        sun = spa(np.arange(month.start(), month.end(), DAY)[:, None] + DAY / 2)
        days = sun.eccentricity * daily_mean_cos_zenith(latitude, Angle.of(sun.declination))
        months.append(add_in_order(days))
    shares = np.array(months) / add_in_order(np.array(months))
    return np.asarray(shares.take(places[cells].reshape(tile.shape), axis=1))
