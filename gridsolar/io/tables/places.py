"""Tables of named places."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from gridsolar.core.errors import InputError
from gridsolar.io.tables.reader import Table, read_table, table_of

#: Patterns for plain column names, the preferred first.
NAME = (
    "station",
    "station_?(id|code)",
    "site",
    "site_?(id|code)",
    "code|codigo|id",
    "(station_?|site_?)?name",
    "estacion|nombre|point|location",
)
LATITUDE = ("(lat|latitude|latitud|breite)(_?(deg|degrees|n|dd|wgs84))?",)
LONGITUDE = ("(lon|long|lng|longitude|longitud|lange)(_?(deg|degrees|e|dd|wgs84))?",)
ELEVATION = ("(elevation|elev|altitude|alt|altitud|height|hohe)(_m|_masl)?",)
_SIDES = {"lat": ("(n|north)", "(s|south)"), "lon": ("(e|east)", "(w|west)")}
_NUMBER = r"\d+(?:[.,]\d+)?"
_DEGREES = r"(?i)[(\[]?(°|(decimal )?deg)\D*"  # in a row of units under the header


def has_position(names: list[str]) -> bool:
    return all(
        any(re.fullmatch(patterns[0], name) for name in names) for patterns in (LATITUDE, LONGITUDE)
    )


def positions(table: Table) -> pd.DataFrame:
    """``lat``, ``lon`` and ``elevation`` of each row."""
    places = pd.DataFrame(index=table.cells.index)
    for name, patterns, limit in (("lat", LATITUDE, 90), ("lon", LONGITUDE, 360)):
        places[name] = _degrees(table, heading := table.required(name, patterns), name)
        if _counts_south_or_west(table, heading, name) and not (places[name] < 0).any():
            places[name] *= -1
        if (wrong := places[name].abs() > limit).any():
            raise InputError(
                f"{table.path}, line {wrong.idxmax()}: {places[name][wrong].iloc[0]:g} under "
                f"{heading} is not in degrees. Give decimal degrees north and east."
            )
    height = table.column(ELEVATION)
    if height:
        places["elevation"] = table.numbers(height, (-999, -9999))
        places["elevation"] *= 0.3048 if re.search(r"(?i)\b(ft|feet)\b", height) else 1
    else:
        places["elevation"] = np.nan
    return places


def _counts_south_or_west(table: Table, heading: str, name: str) -> bool:
    """Whether the heading says so, as "Longitude (°W)" does and "Longitude (E/W)" does not."""
    if table.cells[heading].cat.categories.str.contains("(?i)[NSEW]").any():
        return False
    words = re.sub(r"d\W+m\W+s", "", heading.lower())
    usual, opposite = (rf"(?<![a-z]){side}(?![a-z])" for side in _SIDES[name])
    if re.search(rf"(\+|positive) ?{opposite}|{opposite} ?(\+|(is )?positive)", words):
        return not re.search(rf"(\+|positive) ?{usual}|{usual} ?(\+|(is )?positive)", words)
    is_signed = re.search(rf"neg|minus|[(\[ ][-−] ?{opposite}|{opposite} ?[-−]", words)
    return bool(re.search(opposite, words)) and not (is_signed or re.search(usual, words))


def _degrees(table: Table, heading: str, name: str) -> np.ndarray:
    """Decimal ones, or with minutes, seconds and a hemisphere."""
    column, sides = table.cells[heading].cat, "NS" if name == "lat" else "EW"
    if not column.categories.str.contains(
        r"(?i)\d\s*[°º˚:′]|\d\s+\d|\d\W*[NSEWO]$|^[NSEWO]\s*\d"
    ).any():
        return table.numbers(heading)
    values = []
    for text in column.categories:
        found = re.fullmatch(
            rf"(?i)([{sides}+−-]?)\s*({_NUMBER}(?:[°º˚:′'’″\"”\s]+{_NUMBER}){{0,2}})[°º˚′'’″\"”\s]*([{sides}]?)",
            text,
        )
        parts = (
            [float(one.replace(",", ".")) for one in re.findall(_NUMBER, found[2])] if found else []
        )
        if text and (not found or max(parts[1:], default=0) >= 60 or (found[1] and found[3])):
            raise InputError(
                f"{table.path}, line {table.line_of(heading, text)}: {text!r} under {heading} is "
                f"no position. Write it like 36.52 or 36°31'12\"{sides[0]}, with {sides[0]} or "
                f"{sides[1]}."
            )
        sign = -1 if found and (found[1] + found[3]).upper() in ("-", "−", sides[1]) else 1
        values.append(
            sign * sum(one / 60**place for place, one in enumerate(parts)) if text else np.nan
        )
    return np.asarray(np.array(values)[column.codes])


def read_places(
    path: str | Path | pd.DataFrame, encoding: str | None = None, decimal: str | None = None
) -> tuple[pd.DataFrame, Table]:
    """``name``, ``lat``, ``lon`` and ``elevation``; places without a name are numbered."""
    if isinstance(path, pd.DataFrame):
        table = table_of(path, Path("DataFrame"))
    else:
        table = read_table(path, has_position, encoding, decimal)
    first = table.cells[table.required("lat", LATITUDE)].iloc[0]
    if len(table.cells) > 1 and re.fullmatch(_DEGREES, first):
        table = table.without_rows(1)
    places = positions(table)
    if (unplaced := places[["lat", "lon"]].isna().any(axis=1)).any():
        raise InputError(
            f"{path}, line {unplaced.idxmax()}: has no latitude or longitude. Fill it in, or "
            "remove the row."
        )
    if heading := table.column(NAME):
        places.insert(0, "name", table.cells[heading].astype(object))
    else:
        places.insert(0, "name", [str(number + 1) for number in range(len(places))])
    return places, table


def places_of(given: str | Path | pd.DataFrame) -> pd.DataFrame:
    """From a table's file, or from a DataFrame with ``lat``, ``lon`` and perhaps ``name``."""
    if isinstance(given, str | Path):
        given = read_places(given)[0]
    if not (isinstance(given, pd.DataFrame) and {"lat", "lon"} <= set(given)):
        raise InputError("points: give the path of a table, or a DataFrame with lat and lon.")
    return given.assign(name=[str(one) for one in given.get("name", given.index)])
