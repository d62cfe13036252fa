"""Which column of a station table holds what, and in which units."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from gridsolar.core.errors import InputError, listing, suggestion
from gridsolar.core.time import DAY, HOUR
from gridsolar.core.units import irradiance_scale
from gridsolar.io.tables.reader import Table, plain_name

IRRADIANCES = ("ghi", "dhi", "dni")
_UNIT = r"(_(mj|kj|j|kwh|wh|w)_?(m_?2|cm_?2)?(_d|_day)?)?"
_ENDING = f"(_(avg|mean|tot))?{_UNIT}"
_LIGHT = "(ir)?radia(tion|nce)"
#: Patterns for plain names, the preferred first.
MEASURED = {
    "ghi": (
        f"ghi{_ENDING}",
        f"(global|solar)(_horiz(ontal)?)?(_{_LIGHT})?{_ENDING}",
        f"horizontal_({_LIGHT}|pyranometer){_ENDING}|({_LIGHT}|pyranometer)_horizontal{_ENDING}",
        f"((ir)?radia(tion|nce|cion)|globalstrahlung|rs|swd|gh|g|slr_?(fd_?|t_?)?[km]?[wj]){_ENDING}",
    ),
    "dhi": (f"(dhi|dif|diffuse(_horiz(ontal)?)?(_{_LIGHT})?){_ENDING}",),
    "dni": (f"(dni|bni|direct_normal(_{_LIGHT})?){_ENDING}",),
    "tmin": ("(t|temp|temperature)_?min(_c)?|min_?(t|temp|temperature)|tn",),
    "tmax": ("(t|temp|temperature)_?max(_c)?|max_?(t|temp|temperature)|tx",),
    "sunshine": ("(sunshine|sun|insolation)(_?(h|hours|duration))?|sdu|ssd",),
}
ROLES = (*MEASURED, "station", "lat", "lon", "elevation", "date", "time")
_TILTED = (
    r"(?i)(?<![a-z])(poa|gti|gii)(?![a-z])|tilt|inclin|geneigt|in.?plane|array|module|panel|slope|track"
    r"|vertical|\(i\)|(?<![\d.])[1-9]\d? ?(°|deg)(?! ?[cf])|(?<![a-z])(south|north)(?![a-z])"
)
#: It is not the mean of light from above.
_OTHER = (
    r"(?i)clear|extraterr|accumul|reflect|upwell|albedo"
    r"|(?<![a-z])(max|min|std|sd|toa|uv|net|par|rear|back|lw)(?![a-z])"
)


def is_tilted(heading: str) -> bool:
    return bool(re.search(_TILTED, heading)) and "horiz" not in heading.lower()


def is_level_light(heading: str) -> bool:
    return not (is_tilted(heading) or re.search(_OTHER, heading))


def with_roles(table: Table, given: Mapping[str, str]) -> Table:
    """With the user's columns under their roles' names, and no tilted sensor under any."""
    aliases = {
        heading: ""
        for heading in table.cells
        if not is_level_light(heading)
        and any(
            re.fullmatch(one, plain_name(heading)) for name in IRRADIANCES for one in MEASURED[name]
        )
    }
    for heading in table.cells:  # What a bracket says of the light comes before the name.
        if any(re.fullmatch(one, plain_name(heading)) for one in MEASURED["ghi"]):
            for pattern, role in (("diffus", "dhi"), ("direct|beam", ""), ("normal|dni", "dni")):
                if re.search(pattern, heading.lower()) and is_level_light(heading):
                    aliases[heading] = role
    aliases |= {heading: role for heading, role in table.aliases.items() if role not in given}
    for role, text in given.items():
        heading = _heading(table, text)
        if role in ("ghi", "dhi") and is_tilted(heading):
            raise InputError(
                f"--column: {heading} is named as a tilted sensor, which does not measure {role}. "
                "Choose another; or, if it does lie level, rename it."
            )
        aliases[heading] = role
    return replace(table, aliases=aliases)


def _heading(table: Table, text: str) -> str:
    for spelling in (str.strip, lambda one: one.strip().casefold(), plain_name):
        if len(found := [one for one in table.cells if spelling(one) == spelling(text)]) == 1:
            return str(found[0])
    raise InputError(
        f"--column: {table.path} has no heading {text!r}. {suggestion(text, table.cells)}"
    )


def measured_columns(table: Table) -> dict[str, str]:
    """The heading of each measurement that it has."""
    headings = {
        name: one for name, patterns in MEASURED.items() if (one := table.column(patterns, name))
    }
    if not headings:
        raise no_column(table, "ghi")
    return headings


def no_column(table: Table, name: str) -> InputError:
    tilted = [one for one in table.cells if is_tilted(one)]
    return InputError(
        f"{table.path}: has no {name} column, only {listing(table.cells, 40)}. "
        + (f"A tilted sensor ({listing(tilted)}) will not do. " if tilted else "")
        + f"Name it with --column {name}=HEADING; or, if each column is a station, give --sites."
    )


def units_in(heading: str) -> str | None:
    for bracketed in re.findall(r"[(\[](.+?)[)\]]", heading):
        if irradiance_scale(bracketed):
            return str(bracketed)
    suffix = re.search(f"{_UNIT}$", plain_name(heading))
    if suffix and suffix[2]:
        per_day = "/day" if suffix[4] and suffix[2] != "w" else ""
        return f"{suffix[2]}/{(suffix[3] or 'm2').replace('_', '')}{per_day}"
    return None


def without_units_row(table: Table) -> tuple[Table, dict[str, str]]:
    """And the units that the row states, by heading."""
    stated = {
        str(heading): text.strip("()[]")
        for heading, text in table.cells.iloc[0].items()
        if re.search(r"(?i)[wj].*m", text) and irradiance_scale(text.strip("()[]"))
    }
    if not stated or len(table.cells) == 1:
        return table, {}
    return table.without_rows(1), stated


def chosen_units(path: str | Path, given: str | None, stated: list[str | None]) -> list[str]:
    """Those of each column, from ``--units`` and from what the table states of each."""
    if given and not irradiance_scale(given):
        raise InputError(
            f"--units: {given!r} is no unit of irradiance or irradiation. Give W/m2, or an energy "
            "in each step such as MJ/m2."
        )
    own = [one for one in stated if one]
    if given and own and not any(_may_be_the_same(given, one) for one in own):
        raise InputError(
            f"{path}: its heading says {own[0]}, not {given}. Correct --units or the heading."
        )
    if len({irradiance_scale(one) for one in own}) > 1:
        chosen = [one or given or "" for one in stated]
    else:
        chosen = [given or next(iter(own), "")] * len(stated)
    if not all(chosen):
        raise InputError(
            f"{path}: does not state its units. Give --units: W/m2, or an energy in each step such "
            "as kWh/m2 or MJ/m2."
        )
    return chosen


def _may_be_the_same(units: str, other: str) -> bool:
    """As Wh/m2 in an hour is W/m2, and MJ/m2 in a day is MJ/m2/day."""
    one, another = irradiance_scale(units), irradiance_scale(other)
    return not (one and another) or any(
        np.isclose(one.to_irradiance(seconds), another.to_irradiance(seconds))
        for seconds in (HOUR, DAY)
    )
