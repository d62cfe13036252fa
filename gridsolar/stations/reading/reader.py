"""Reading a station table, long or wide, into a Network."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from gridsolar.core.errors import InputError, suggestion
from gridsolar.core.progress import log
from gridsolar.core.units import irradiance_scale
from gridsolar.io.tables import places
from gridsolar.io.tables.reader import Table, plain_name
from gridsolar.stations.network import Network
from gridsolar.stations.reading.columns import (
    IRRADIANCES,
    MEASURED,
    ROLES,
    chosen_units,
    measured_columns,
    units_in,
    with_roles,
    without_units_row,
)
from gridsolar.stations.reading.files import open_table
from gridsolar.stations.reading.sites import MOST_STATIONS, sites_of
from gridsolar.stations.reading.sun_check import check_against_the_sun
from gridsolar.stations.reading.time_steps import (
    DATE_HEADINGS,
    STAMP_SHARES,
    row_starts,
    time_columns,
)

MISSING_CODES = (
    -99,
    -99.9,
    -999,
    -999.9,
    -999.99,
    -6999,
    -7999,
    -9999,
    -9999.9,
    -99999,
    9999,
    99999,
)


def read_stations(
    table: str | Path | Sequence[str | Path] | pd.DataFrame,
    units: str | None = None,
    *,
    sites: str | Path | pd.DataFrame | None = None,
    lat: float | None = None,
    lon: float | None = None,
    elevation: float | None = None,
    timezone: str | None = None,
    stamp: str | None = None,
    step: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Sequence[float] = (),
    columns: Mapping[str, str] | None = None,
) -> Network:
    """Read measurements at stations: a network's own files, or a long or wide table.

    Args:
        table: A file; a folder, glob or list of files of one kind; or a DataFrame.
        units: Of the irradiance: `W/m2`, or an energy in each step such as `MJ/m2`. They may be
            left out if the headings state them.
        sites: A table of each station's name, lat, lon and elevation, if `table` lacks them.
        lat: Degrees north, for a table of one station.
        lon: Degrees east, likewise.
        elevation: Metres, likewise.
        timezone: Of sub-daily stamps, such as `+01:00` or `Europe/Madrid`. By default UTC.
        stamp: Where in its step a stamp sits: `start` (the default), `center`, `end` or `instant`.
        step: What a value covers, such as `1h`, `1D`, `1MS` or `1YS`. By default, the stamps'
            spacing.
        date_format: Such as `%d/%m/%Y`, if day and month could be swapped.
        decimal: The decimal mark, if it is ambiguous.
        encoding: Such as `cp1250`. By default UTF, or else Windows-1252.
        missing: Numbers that mean a missing value, beside −99, −999, −9999 and the like.
        columns: Headings by their meaning, as in `{"ghi": "Pyranometer 2"}`, for `ghi`, `dhi`,
            `dni`, `tmin`, `tmax`, `sunshine`, `station`, `lat`, `lon`, `elevation`, `date`, `time`.

    Returns:
        The network. Its `sites` is a DataFrame of name, lat, lon and elevation. Its `rows` has
            station (an index into `sites`), start (seconds since 1970, UTC) and the measured
            columns, with irradiance as the mean over a step in W/m².
    """
    roles = {role.strip().lower(): heading for role, heading in (columns or {}).items()}
    for role in roles.keys() - ROLES:
        raise InputError(f"--column: {role!r} is not known. {suggestion(role, ROLES)}")
    missing = np.atleast_1d(missing).tolist()
    if stamp not in (None, *STAMP_SHARES):
        raise InputError(f"stamp: {stamp!r} is not known. Choose from: {', '.join(STAMP_SHARES)}.")
    original, stated = open_table(table, partial(_is_header, roles), encoding, decimal)
    original, units_row = without_units_row(original)
    found = with_roles(original, roles)
    listed = None if sites is None else places.read_places(sites, encoding, decimal)
    if listed and not roles.keys() & MEASURED and _is_wide(found, listed[1]):
        found = _made_long(found)
    headings = measured_columns(found)
    known, stations = sites_of(found, listed, lat, lon, elevation, stated.name)
    clock = timezone or stated.timezone, stamp or stated.stamp, step, date_format
    starts, seconds, detected = row_starts(found, stations, *clock, known.lon.median())
    values = {
        name: found.numbers(one, (*MISSING_CODES, *missing)) for name, one in headings.items()
    }
    rows = pd.DataFrame({"station": stations, "start": starts} | values)

    irradiances = [name for name in IRRADIANCES if name in headings]
    own_units = [
        stated.units or units_row.get(headings[name]) or units_in(headings[name])
        for name in irradiances
    ]
    column_units = dict(zip(irradiances, chosen_units(found.path, units, own_units), strict=True))
    units = next(iter(column_units.values()), units)
    renamed = {name: heading for name, heading in headings.items() if heading != name}
    detected = found.found | renamed | {"units": units or "none"} | detected
    detected |= {f"{name} units": one for name, one in column_units.items() if one != units}
    if len(known) == 1:
        detected["place"] = f"{known.lat[0]:g}, {known.lon[0]:g}"
    cautions = [
        f"{stated.format}'s values are wholly or partly modelled, not measured"
    ] * stated.is_modelled
    network = Network(
        known, rows, seconds, found, units, detected, stated.is_typical, tuple(cautions)
    )
    for name, spelling in column_units.items():
        if scale := irradiance_scale(spelling):
            rows[name] *= scale.to_irradiance(network.seconds)
    settings = ", ".join(f"{key} {value!r}" for key, value in detected.items())
    log.info("%s: %d stations, %d rows; %s", found.path, len(known), len(rows), settings)
    for caution in cautions:
        log.warning("%s: %s", found.path, caution)
    if "ghi" in rows:
        check_against_the_sun(network)
    return network


def _is_header(roles: Mapping[str, str], names: list[str]) -> bool:
    if named := [plain_name(roles[one]) for one in ("date", "time") if one in roles]:
        return named[0] in names
    has_time = any(re.fullmatch("|".join([*DATE_HEADINGS, "year"]), name) for name in names)
    return has_time and not any(re.fullmatch(r"\d{4}_\d\d.*", name) for name in names)


def _is_wide(table: Table, listed: Table) -> bool:
    """A station may be named like a measurement, as TX is."""
    if not any(
        re.fullmatch(one, name)
        for name in table.names.values()
        for patterns in MEASURED.values()
        for one in patterns
    ):
        return not table.column(places.NAME)
    names = {text.casefold() for heading in listed.cells for text in listed.cells[heading]}
    others = [heading for heading in table.cells if heading not in time_columns(table)]
    return 2 * sum(heading.casefold() in names for heading in others) > len(others)


def _made_long(table: Table) -> Table:
    """A column for each station becomes a row for each station and time."""
    clock = time_columns(table)
    names = [heading for heading in table.cells if heading not in clock]
    if not names or len(names) > MOST_STATIONS:
        raise InputError(
            f"{table.path}: has {len(names)} station columns. Give from 1 to {MOST_STATIONS}."
        )
    parts = [
        table.cells[clock].assign(station=name, ghi=table.cells[name].astype(object))
        for name in names
    ]
    aliases = {heading: role for heading, role in table.aliases.items() if heading in clock}
    return replace(table, cells=pd.concat(parts).astype("category"), aliases=aliases)
