"""The second, cheap pass: years and long-term maps from the monthly sums."""

from collections.abc import Iterator

import numpy as np

from gridsolar.config.settings import Config
from gridsolar.engine import interruption
from gridsolar.engine.job import sum_names
from gridsolar.engine.units import add_periods
from gridsolar.grid import Tile
from gridsolar.periods import DAY, Month
from gridsolar.physics.sun import Angle, daily_mean_cos_zenith, spa
from gridsolar.physics.variability import Statistics
from gridsolar.store.arrays import Maps
from gridsolar.store.layout import Layout


def reduce_tile(config: Config, layout: Layout, tile: Tile, maps: Maps) -> None:
    if not {"annual", "longterm"} & set(layout.groups):
        return
    for name in (*sum_names(config), "coverage"):
        interruption.check()
        years, calendar = Statistics(tile.shape), Statistics((12, *tile.shape))
        weights = _month_weights(layout, tile) if name == "coverage" else None
        for index, months in enumerate(yearly_blocks(layout, name, tile, maps)):
            annual = add_periods(
                months.astype(float) if weights is None else np.nan_to_num(months) * weights
            )
            years.add(annual)
            calendar.add(months)
            if "annual" in layout.groups:
                _write_if_changed(maps, "annual", name, index, tile, annual)
        write_long_term(layout, maps, name, tile, years, calendar.mean)


def write_long_term(
    layout: Layout, maps: Maps, name: str, tile: Tile, years: Statistics, calendar: np.ndarray
) -> None:
    wanted = layout.groups.get("longterm", ())
    if name not in wanted:
        return
    maps.write("longterm_monthly", name, slice(0, 12), tile, calendar)
    maps.write("longterm", name, None, tile, years.mean)
    for statistic in ("std", "p90"):
        if f"{name}_{statistic}" in wanted:
            maps.write("longterm", f"{name}_{statistic}", None, tile, getattr(years, statistic))
    if name == "ghi":
        maps.write(
            "longterm", "years", None, tile, years.count * (np.nan if layout.is_climatology else 1)
        )


def yearly_blocks(layout: Layout, name: str, tile: Tile, maps: Maps) -> Iterator[np.ndarray]:
    """Each year's twelve months; NaN for those outside the record."""
    group, first = layout.home("monthly", name), layout.months[0]
    assert group
    for year in layout.years:
        offset = Month(year, 1) - first
        low, high = max(offset, 0), min(offset + 12, len(layout.months))
        months = np.full((12, *tile.shape), np.nan, np.float32)
        months[low - offset : high - offset] = maps.read(group, name, slice(low, high), tile)
        yield months


def _month_weights(layout: Layout, tile: Tile) -> np.ndarray:
    """Each month's share of the year's extraterrestrial irradiation."""
    latitudes, places = np.unique(np.round(layout.grid.centres(tile)[0], 2), return_inverse=True)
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
    maps: Maps, group: str, name: str, index: int, tile: Tile, values: np.ndarray
) -> None:
    """A record that grows leaves the files of its earlier years alone."""
    if not np.array_equal(
        maps.read(group, name, index, tile), values.astype(np.float32), equal_nan=True
    ):
        maps.write(group, name, index, tile, values)
