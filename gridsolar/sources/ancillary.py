"""Opening the source that a setting names: a number, a raster, or dated files."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridsolar.core.errors import InputError, counted, listing
from gridsolar.core.grid import Grid
from gridsolar.core.quantities import QUANTITIES, Quantity
from gridsolar.core.time import (
    format_time,
)
from gridsolar.core.units import conversion, ratio_factor
from gridsolar.io import mosaic
from gridsolar.io.cf.axes import Placement, place
from gridsolar.io.containers.header import Variable
from gridsolar.io.fields import Field, fields_of
from gridsolar.io.locations import find
from gridsolar.io.raster import Raster, choose_variable, named_variable, split_variable
from gridsolar.io.regrid import window_under
from gridsolar.sources.ancillary_times import labelled_months, periods_of, twelve_months
from gridsolar.sources.dated import DatedSource
from gridsolar.sources.header_cache import File, scan
from gridsolar.sources.record import Record
from gridsolar.sources.series import Piece
from gridsolar.sources.source import Source
from gridsolar.sources.static import Constant, RasterSource, window_over_map

_USUAL_RATIOS = (0.1, 0.8)
_OTHER_UNITS = ("m", "K", "W m-2", "J m-2", "kg m-2", "m s-1", "Pa")


class Opened(NamedTuple):
    source: Source
    description: str  # what was detected
    warnings: list[str]


def open_raster(
    key: str, quantity: Quantity, path: str, grid: Grid, valid_range: tuple[float, float]
) -> tuple[RasterSource, list[str]]:
    """A raster of one band, and any warning about it."""
    raster = Raster.open(path, _names(quantity))
    if raster.bands != 1:
        raise InputError(f"{raster.location} ({key}): has {raster.bands} bands. Give one.")
    source = RasterSource(quantity.name, raster)
    return source, source.check(key, grid, valid_range)


def open_ancillary(
    key: str,
    name: str,
    setting: float | str | Sequence[str],
    record: Record,
    grid: Grid,
    fallback: float,
) -> Opened:
    """The source of a quantity that may change with time.

    Args:
        key: The setting, for messages.
        name: The quantity.
        setting: A number, or files, folders and globs, each with an optional ``:variable``.
        record: The irradiance, whose times it is aligned to.
        grid: That of the maps, which it must touch.
        fallback: The value where it has none.
    """
    if isinstance(setting, float):
        return Opened(Constant(name, setting), f"{setting:g}", [])
    quantity = QUANTITIES[name]
    patterns = [setting] if isinstance(setting, str) else list(setting)
    files = files_with(quantity, patterns)
    if not files:
        raster = Raster.open(patterns[0], _names(quantity))
        return _undated(key, quantity, raster, None, grid, fallback)
    (first, variable), *others = files
    months = twelve_months(first.time_axis)
    if not others and (months or not is_dated(first, variable) or _steps(first) == 1):
        raster = Raster.of(first.location, first.header, variable)
        opened = _undated(key, quantity, raster, months, grid, fallback)
        assert isinstance(opened.source, RasterSource)
        has_dates = bool(months) and is_dated(first, variable)
        return opened._replace(source=replace(opened.source, is_dated=has_dates))
    return _dated(key, quantity, files, record, grid, fallback)


def _names(quantity: Quantity) -> tuple[str, ...]:
    return (quantity.name, *quantity.aliases)


def _factor(variable: Variable) -> float:
    return ratio_factor(variable.text("units"))


def files_with(
    quantity: Quantity, patterns: list[str], checks_kind: bool = True
) -> list[tuple[File, Variable]]:
    """The files that hold the quantity. Empty if the only file's time axis cannot be read."""
    paths, variables = zip(*map(split_variable, patterns), strict=True)
    chosen = tuple(filter(None, variables))
    try:
        files, damaged = scan(paths)
    except InputError:
        if len(find(paths)) > 1:
            raise
        return []
    for error in damaged.values():
        raise error
    names = chosen or _names(quantity)
    # A download often holds other variables in files of their own.
    named = [file for file in files if named_variable(file.header, names)]
    found = [
        (file, choose_variable(file.location, file.header, names, bool(chosen)))
        for file in named or files
    ]
    if checks_kind and not named:
        for file, variable in found:
            _check_is(quantity, file, variable)
    return found


def _check_is(quantity: Quantity, file: File, variable: Variable) -> None:
    """Refuse a file's only variable if it declares itself to be something else."""
    standard_name, units = variable.text("standard_name"), variable.text("units")
    if quantity.name in f"{variable.name} {standard_name} {variable.text('long_name')}".lower():
        return
    is_other_unit = any(conversion(units, other) for other in _OTHER_UNITS)
    if standard_name not in ("", "unknown") or is_other_unit:
        raise InputError(
            f"{file.location}: its only variable is {variable.name} ({standard_name or units}), "
            f"not {quantity.name}. Choose another file, or insist with {file.location.name}:"
            f"{variable.name}."
        )


def _check_percent(key: str, raster: Raster, grid: Grid) -> None:
    """Refuse ratios that are labelled as percent, by the first steps of one file."""
    if _factor(raster.field.variable) == 1:
        return
    window = window_under(raster.grid, grid, grid.whole) or raster.grid.whole
    highest = 0.0
    for band in range(min(raster.bands, 24)):
        for _, values in raster.strips(window, band):
            highest = max(highest, np.nanmax(values, initial=0))
            if highest > 1:
                return
    if highest > 0:
        raise InputError(
            f"{raster.location} ({key}): is in percent, but no value is above {highest:.2g}. "
            "If these are ratios, set its units to 1."
        )


def is_dated(file: File, variable: Variable) -> bool:
    axis = file.time_axis
    if axis is None or axis.is_climatology:
        return False
    return axis.dimension in variable.dimensions or len(axis.stamps) == 1


def _steps(file: File) -> int:
    assert file.time_axis
    return len(file.time_axis.stamps)


def bands_of(key: str, raster: Raster, months: list[int] | None) -> tuple[tuple[int, ...], str]:
    """The band for each calendar month, or just one; and that in words."""
    if raster.bands == 12:
        months = labelled_months(key, raster) or months
    if raster.bands == 1:
        return (0,), "one map for all times"
    if months and len(months) == raster.bands:
        bands = tuple(months.index(month) for month in range(1, 13))
        return bands, "a map for each calendar month, used in every year"
    if raster.bands == 12:
        return tuple(range(12)), "twelve bands with no dates, taken as January to December"
    raise InputError(
        f"{raster.location} ({key}): has {raster.bands} bands, and no dates that can be read. "
        "Give one band, twelve for January to December, or files with a CF time axis."
    )


def _undated(
    key: str,
    quantity: Quantity,
    raster: Raster,
    months: list[int] | None,
    grid: Grid,
    fallback: float,
) -> Opened:
    bands, kind = bands_of(key, raster, months)
    variable = raster.field.variable
    _check_percent(key, raster, grid)
    source = RasterSource(quantity.name, raster, bands, _factor(variable), fallback)
    description = f"{_describe(variable)} in {raster.location.name}, {kind}"
    return Opened(source, description, source.check(key, grid, quantity.valid_range))


def _describe(variable: Variable) -> str:
    if _factor(variable) != 1:
        return f"{variable.name} (in percent)"
    return variable.name


def _dated(
    key: str,
    quantity: Quantity,
    files: list[tuple[File, Variable]],
    record: Record,
    grid: Grid,
    fallback: float,
) -> Opened:
    axes = []
    for file, variable in files:
        if not (file.time_axis and is_dated(file, variable)):
            raise InputError(
                f"{file.location} ({key}): has no dates, so it cannot be joined with the other "
                f"{len(files) - 1} files. Name one raster of one or twelve bands, or only files "
                "with a CF time axis."
            )
        axes.append(file.time_axis)
    periods = periods_of(f"{files[0][0].location} ({key})", axes)
    own_grid, fields = dated_fields(files, _USUAL_RATIOS)
    window_over_map(f"{files[0][0].location} ({key})", own_grid, grid)
    if _factor(files[0][1]) != 1:
        file, variable = files[0]
        unscaled = replace(fields[file.layout, variable.name][0], packing=variable.packing)
        _check_percent(key, Raster(file.location, unscaled), grid)

    series = periods.series(dict(enumerate(pieces_of(files, fields))))
    source = DatedSource(
        quantity.name, key, own_grid, series, *periods.distinct(), record.timing, fallback
    )

    period = " to ".join(format_time(end)[:16] for end in (source.starts[0], source.ends[-1]))
    needed = [one for one in record.months if one not in record.stored_months]
    if lacking := [one for one in needed if not source.overlaps(source.spans_of(one))[0].size]:
        raise InputError(
            f"{key}: its files hold {period}, with nothing for {listing(lacking)}. Add those "
            "months, or shorten input.period, or give one file of twelve monthly means, which "
            "then serves every year."
        )
    names = listing(dict.fromkeys(_describe(variable) for _, variable in files))
    description = (
        f"{names} {periods.description}, from {period}, on {own_grid.describe()}; "
        f"{counted(len(files), 'file')}"
    )
    return Opened(source, description, [])


def pieces_of(
    files: list[tuple[File, Variable]], fields: dict[tuple[str, str], list[Field]]
) -> list[list[Piece]]:
    """For each file. ``fields`` is from ``dated_fields``."""
    return [
        [Piece(file.location, file.state, one) for one in fields[file.layout, variable.name]]
        for file, variable in files
    ]


def dated_fields(
    files: list[tuple[File, Variable]], usual_range: tuple[float, float]
) -> tuple[Grid, dict[tuple[str, str], list[Field]]]:
    """The grid that all files lie on, and how to read each variable of each layout."""
    kinds = {(file.layout, variable.name): (file, variable) for file, variable in files}
    placements: dict[tuple[str, str], Placement] = {
        layout: place(file.location, file.header, variable, None, "a CRS in the file")
        for layout, (file, variable) in kinds.items()
    }
    first, grids = files[0][0], [next(iter(placements.values())).grid]
    joined: Grid | None = grids[0]
    for layout, placement in placements.items():
        if not any(mosaic.is_same_grid(one, placement.grid) for one in grids):
            grids.append(placement.grid)
            if (joined := mosaic.join(grids)) is None:
                raise InputError(
                    f"{kinds[layout][0].location}: its grid ({placement.grid.describe()}) does not "
                    f"line up with that of {first.location} ({grids[0].describe()}). Leave one out."
                )
    assert joined
    fields = {}
    for layout, (file, variable) in kinds.items():
        assert file.time_axis
        placement = mosaic.onto(placements[layout], joined)
        dimension = file.time_axis.dimension
        fields[layout] = fields_of(
            file.location, variable, placement, dimension, _factor(variable), usual_range
        )
    return joined, fields
