"""The second, cheap pass: optimal tilts, years and long-term maps from the monthly sums."""

from collections.abc import Iterable, Iterator

import numpy as np

from gridsolar.config.settings import Config
from gridsolar.engine import interruption
from gridsolar.engine.job import INDICES, at_node, optimal_planes, plane_kinds, sum_names
from gridsolar.engine.units import add_periods
from gridsolar.grid import Grid, Tile
from gridsolar.periods import DAY, Month
from gridsolar.physics.optimum import TILTS, at_tilt, best_tilt
from gridsolar.physics.sun import Angle, daily_mean_cos_zenith, spa
from gridsolar.physics.variability import Statistics, spatial_variation
from gridsolar.store.arrays import Maps
from gridsolar.store.layout import Layout

_NODES = range(len(TILTS))


def reduce_tile(config: Config, layout: Layout, tile: Tile, maps: Maps) -> None:
    has_months = layout.home("monthly", "coverage")  # Folded years come reduced.
    for plane in optimal_planes(config) if has_months else ():
        _settle_tilt(config, layout, plane, tile, maps)
    if has_months and {"annual", "longterm"} & set(layout.groups):
        for name in (*sum_names(config), "coverage"):
            interruption.check()
            years, calendar = _statistics(layout, name, tile, maps, "annual" in layout.groups)
            _write_long_term(layout, maps, name, tile, years, calendar)
    for group in (group for group, names in layout.groups.items() if set(INDICES) <= set(names)):
        _write_indices(layout, group, tile, maps)


def _statistics(
    layout: Layout, name: str, tile: Tile, maps: Maps, writes_years: bool
) -> tuple[Statistics, np.ndarray]:
    """Those of the years, and the mean of each calendar month."""
    years, total, count = (
        Statistics(tile.shape),
        np.zeros((12, *tile.shape)),
        np.zeros((12, *tile.shape), np.int16),
    )
    weights = month_weights(layout.grid, tile) if name == "coverage" else None
    for index, months in enumerate(_yearly_blocks(layout, name, tile, maps)):
        is_valid = ~np.isnan(months)
        annual = add_periods(
            months.astype(float) if weights is None else np.where(is_valid, months, 0) * weights
        )
        years.add(annual)
        np.add(total, months, out=total, where=is_valid)
        count += is_valid
        if writes_years:
            _write_if_changed(maps, "annual", name, index, tile, annual)
    return years, total / np.where(count, count, np.nan)


def _write_long_term(
    layout: Layout, maps: Maps, name: str, tile: Tile, years: Statistics, calendar: np.ndarray
) -> None:
    wanted = layout.groups.get("longterm", ())
    if name not in wanted:
        return
    maps.write("longterm_monthly", name, slice(0, 12), tile, calendar)
    maps.write("longterm", name, None, tile, years.mean)
    for statistic in ("std", "p90", "ci95"):
        if f"{name}_{statistic}" in wanted:
            maps.write("longterm", f"{name}_{statistic}", None, tile, getattr(years, statistic))
    if name == "ghi":
        maps.write(
            "longterm", "years", None, tile, years.count * (np.nan if layout.is_climatology else 1)
        )


def write_folded(
    config: Config, layout: Layout, tile: Tile, maps: Maps, layers: dict[str, np.ndarray]
) -> None:
    """Write long-term maps from layers that hold twelve mean months, then each year."""

    def years_of(name: str) -> Statistics:
        years = Statistics(tile.shape)
        for annual in layers[name][12:]:
            years.add(annual)
        return years

    for plane in optimal_planes(config):
        names = [f"gti_{at_node(plane, node)}" for node in _NODES]
        tilt = _best((years_of(name), layers[name][:12]) for name in names)
        maps.write("static", f"tilt_{plane}", None, tile, tilt)
        for kind in plane_kinds(config):
            layers[f"{kind}_{plane}"] = at_tilt(
                np.array([layers.pop(f"{kind}_{at_node(plane, node)}") for node in _NODES]),
                np.nan_to_num(tilt),
            ).clip(0)
    for name, values in layers.items():
        _write_long_term(layout, maps, name, tile, years_of(name), values[:12])


def _best(nodes: Iterable[tuple[Statistics, np.ndarray]]) -> np.ndarray:
    """The tilt that is best for the complete years, or else for the months that there are."""
    return best_tilt(
        np.array(
            [
                np.where(years.count > 0, years.mean, add_periods(np.nan_to_num(calendar)))
                for years, calendar in nodes
            ]
        )
    )


def _settle_tilt(config: Config, layout: Layout, plane: str, tile: Tile, maps: Maps) -> None:
    tilt = _best(
        _statistics(layout, f"gti_{at_node(plane, node)}", tile, maps, False) for node in _NODES
    )
    maps.write("static", f"tilt_{plane}", None, tile, tilt)
    for period, count in (("monthly", len(layout.months)), ("daily", len(layout.days))):
        for kind in plane_kinds(config):
            names = [f"{kind}_{at_node(plane, node)}" for node in _NODES]
            source, target = layout.home(period, names[0]), layout.home(period, f"{kind}_{plane}")
            for index in range(count) if source and target else ():
                interruption.check()
                sums = np.array([maps.read(str(source), name, index, tile) for name in names])
                # In polar night no tilt is best, and the sum is 0 at every one.
                _write_if_changed(
                    maps,
                    str(target),
                    f"{kind}_{plane}",
                    index,
                    tile,
                    at_tilt(sums, np.nan_to_num(tilt)).clip(0),
                )


def _write_indices(layout: Layout, group: str, tile: Tile, maps: Maps) -> None:
    leading = layout.leading_axis(group)
    for index in range(leading[1]) if leading else [None]:
        ghi = maps.read(group, "ghi", index, tile)
        for name, reference in INDICES.items():
            whole = maps.read(group, reference, index, tile)
            _write_if_changed(
                maps, group, name, index, tile, ghi / np.where(whole > 0, whole, np.nan)
            )


def write_variation(config: Config, layout: Layout, tile: Tile, maps: Maps) -> None:
    """The spatial COV. It looks across tile edges, so every tile must have been reduced."""
    reach = config.output.spatial_cov
    window = Tile(tile.top - reach, tile.bottom + reach, tile.left - reach, tile.right + reach)
    inside = window.overlap(layout.grid.whole) or tile
    for name in sum_names(config):
        values = np.full(window.shape, np.nan)
        values[inside.within(window)] = maps.read("longterm", name, None, inside)
        maps.write("longterm", f"{name}_cov", None, tile, spatial_variation(values, reach))


def _yearly_blocks(layout: Layout, name: str, tile: Tile, maps: Maps) -> Iterator[np.ndarray]:
    """Each year's twelve months; NaN for those outside the record."""
    group, first = layout.home("monthly", name), layout.months[0]
    assert group
    for year in layout.years:
        offset = Month(year, 1) - first
        low, high = max(offset, 0), min(offset + 12, len(layout.months))
        months = np.full((12, *tile.shape), np.nan, np.float32)
        months[low - offset : high - offset] = maps.read(group, name, slice(low, high), tile)
        yield months


def month_weights(grid: Grid, tile: Tile) -> np.ndarray:
    """Each month's share of the year's extraterrestrial irradiation."""
    latitudes, places = np.unique(np.round(grid.centres(tile)[0], 2), return_inverse=True)
    latitude = Angle.of(np.radians(latitudes))
    tops = []
    for month in Month(2001, 1).through(Month(2001, 12)):
        sun = spa(np.arange(month.start(), month.end(), DAY)[:, None] + DAY / 2)
        tops.append(
            add_periods(
                sun.eccentricity * daily_mean_cos_zenith(latitude, Angle.of(sun.declination))
            )
        )
    return (np.array(tops) / add_periods(np.array(tops)))[:, places.reshape(tile.shape)]


def _write_if_changed(
    maps: Maps, group: str, name: str, index: int | None, tile: Tile, values: np.ndarray
) -> None:
    """A record that grows leaves the files of its earlier years alone."""
    if not np.array_equal(
        maps.read(group, name, index, tile), values.astype(np.float32), equal_nan=True
    ):
        maps.write(group, name, index, tile, values)
