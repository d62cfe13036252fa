"""Reading one file's header and time axis. Run as a program, it serves a parallel scan."""

import pickle
import sys
from dataclasses import replace
from typing import NamedTuple

from gridsolar.core.errors import InputError
from gridsolar.core.files import digest
from gridsolar.io.cf.axes import sample_of_places, with_coordinates
from gridsolar.io.cf.crs import CRS_ATTRIBUTES
from gridsolar.io.cf.time_axis import TimeAxis, check_dates, read_time_axis
from gridsolar.io.containers.header import Container, Header
from gridsolar.io.containers.opening import opened, parts_of
from gridsolar.io.locations import Location, members, reading
from gridsolar.sources.history import history_facts

# Enough to tell products apart. The rest change from file to file, and would keep thousands of
# files from sharing one layout.
_KEPT_ATTRIBUTES = {
    *("title", "institution", "source", "project", "summary", "shortname", "version", "name"),
    *("time_coverage_resolution", "frequency", "time_standard", "platform", "instrument"),
    *("mip_era", "project_id", "e-obs_version", "grib_centre"),
    *CRS_ATTRIBUTES,
    *("gridsolar_source", "gridsolar_stations"),
}
_VARYING_ATTRIBUTES = ("actual_range", "history", "min", "max")


class Contents(NamedTuple):
    """What a file holds. Files that differ only in their times have the same layout."""

    member: str | None
    part: str | None
    layout: str
    header: Header
    time_axis: TimeAxis | None


def read_contents(location: Location, known: dict[str, Header]) -> list[Contents]:
    with opened(location) as container, reading(location):
        return [_contents(*part, known) for part in parts_of(location, container)]


def _contents(location: Location, container: Container, known: dict[str, Header]) -> Contents:
    header = with_coordinates(container, location)
    time_axis, time_variables = read_time_axis(container, location)
    if time_axis:
        check_dates(location, time_axis)
    variables = {
        name: replace(
            one,
            attributes={
                key: value
                for key, value in one.attributes.items()
                if key not in _VARYING_ATTRIBUTES
            },
        )
        for name, one in header.variables.items()
        if name not in time_variables
    }
    attributes = {
        key.lower(): value
        for key, value in header.attributes.items()
        if key.lower() in _KEPT_ATTRIBUTES
    }
    attributes |= history_facts(str(header.attributes.get("history", "")))
    header = Header(attributes, variables, header.coordinates)
    layout = digest(
        repr((attributes, variables)).encode()
        + b"".join(one.tobytes() for one in header.coordinates.values())
        + sample_of_places(container)
    )
    return Contents(
        location.member, location.part, layout, known.setdefault(layout, header), time_axis
    )


def read_address(address: str, known: dict[str, Header]) -> list[Contents] | InputError:
    try:
        return [one for location in members(address) for one in read_contents(location, known)]
    except InputError as error:
        return error


def serve() -> None:
    """Read addresses from standard input, and answer each on standard output."""
    known: dict[str, Header] = {}
    # One pickler for all answers sends each shared header once.
    pickler = pickle.Pickler(sys.stdout.buffer, protocol=3)
    for address in pickle.load(sys.stdin.buffer):
        pickler.dump(read_address(address, known))
        sys.stdout.buffer.flush()
