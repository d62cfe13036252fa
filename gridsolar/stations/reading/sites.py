"""Which stations a table holds, and where they stand."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from gridsolar.core.errors import InputError, listing
from gridsolar.io.tables import places
from gridsolar.io.tables.reader import Table

MOST_STATIONS = 5000


def sites_of(
    table: Table,
    listed: tuple[pd.DataFrame, Table] | None,
    lat: float | None,
    lon: float | None,
    elevation: float | None,
    name: str | None = None,
) -> tuple[pd.DataFrame, np.ndarray]:
    """The stations, and which of them each row belongs to."""
    heading = table.column(places.NAME, "station")
    has_places = places.has_position(list(table.names.values()))
    if heading:
        codes, names = pd.factorize(table.cells[heading])
    elif has_places:
        codes, names = pd.factorize(
            table.cells[table.required("lat", places.LATITUDE)].astype(str)
            + " "
            + table.cells[table.required("lon", places.LONGITUDE)].astype(str)
        )
    else:
        codes, names = np.zeros(len(table.cells), int), [name or table.path.stem]
    if "" in names or len(names) > MOST_STATIONS:
        if "" in names:
            cause = f"line {table.line_of(str(heading), '')} names no station"
        else:
            cause = f"has more than {MOST_STATIONS} stations"
        raise InputError(f"{table.path}: {cause}. Mend its station column.")
    # A network's file may state its place roughly, or wrongly.
    is_overruled = table.found.get("format", "xlsx") != "xlsx" and None not in (lat, lon)
    if has_places and not (listed or is_overruled):
        grouped = places.positions(table).groupby(codes)
        if (
            moves := (grouped[["lat", "lon"]].max() - grouped[["lat", "lon"]].min()).max(axis=1)
            > 0.02
        ).any():
            raise InputError(
                f"{table.path}: the station {names[moves.idxmax()]} has more than one position. "
                "Give each position a name of its own."
            )
        sites = grouped.first().reset_index(drop=True)
    elif listed:
        sites = _looked_up(table.path, list(names), *listed)
    elif lat is not None and lon is not None and len(names) == 1 and abs(lat) <= 90:
        sites = pd.DataFrame(
            {"lat": [lat], "lon": lon, "elevation": np.nan if elevation is None else elevation}
        )
    else:
        raise InputError(
            f"{table.path}: has no lat and lon columns. Add them, or give --sites TABLE (or --lat "
            "and --lon for one station)."
        )
    sites.insert(0, "name", list(names))
    if (unplaced := sites[["lat", "lon"]].isna().any(axis=1)).any():
        raise InputError(
            f"{table.path}: no position is given for {listing(sites.name[unplaced])}. Fill in lat "
            "and lon."
        )
    return sites, codes.astype(np.int32)


def _looked_up(path: Path, names: list[str], sites: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Stations are matched by whichever column of the list knows most of them."""
    wanted = pd.Index([name.casefold() for name in names])
    columns = {one: pd.Index(table.cells[one].astype(str).str.casefold()) for one in table.cells}
    ranks = {
        heading: (wanted.isin(keys).sum(), _naming_rank(table.names[heading]))
        for heading, keys in columns.items()
    }
    best = max(ranks.values())
    first, *others = [one for one, rank in ranks.items() if rank == best]
    keys = columns[first]
    if not wanted.isin(keys).all():
        raise InputError(
            f"{table.path}: does not list {listing(np.array(names)[~wanted.isin(keys)])} from "
            f"{path}. Add them, or check the spelling and --encoding."
        )
    if differing := [one for one in others if not columns[one].equals(keys)]:
        raise InputError(
            f"{table.path}: {listing([first, *differing])} could each name the stations of {path}. "
            "Rename the right column to station."
        )
    found = sites[["lat", "lon", "elevation"]].set_axis(keys)
    found = found[~found.reset_index().duplicated().to_numpy()]
    if (twice := found.index[found.index.duplicated() & found.index.isin(wanted)]).size:
        raise InputError(f"{table.path}: lists {twice[0]} at two places. Remove one.")
    return found.loc[wanted].reset_index(drop=True)


def _naming_rank(name: str) -> int:
    """Higher for a heading that is more likely that of the stations' names."""
    fitting = (rank for rank, one in enumerate(reversed(places.NAME), 1) if re.fullmatch(one, name))
    return max(fitting, default=0)
