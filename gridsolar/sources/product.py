"""What gridsolar needs to know about a product."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gridsolar.core.time import DAY, HOUR, MONTH, YEAR
from gridsolar.io.containers.header import Header, Variable

#: The components that may go with ``ghi``, the most useful first.
COMPONENTS = ("bhi", "dni", "dhi", "diffuse_fraction")

#: The title of the files that the demo and the benchmarks write, which pass for SARAH's.
SYNTHETIC_TITLE = (
    "SYNTHETIC irradiance in the layout of CM SAF SARAH, made by gridsolar; not a measurement"
)
_FREQUENCIES = {"1hr": HOUR, "3hr": 3 * HOUR, "6hr": 6 * HOUR, "day": DAY, "mon": MONTH, "yr": YEAR}
_DURATION = r"P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?"
_LONG_DURATION = r"P(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)"


class FileFacts(NamedTuple):
    header: Header
    variable: Variable
    file_name: str
    spacing: int | None  # between the record's stamps, in seconds; None for a lone stamp

    @property
    def method(self) -> str:
        """How CF's ``cell_methods`` treats time: point, mean, sum, or nothing."""
        found = re.search(r"time:\s*(?:\w+:\s*)*(\w+)", self.variable.text("cell_methods").lower())
        if found:
            return found[1]
        return ""

    @property
    def declared_step(self) -> int | None:
        """The step in the global attributes. It can be stale after resampling."""
        text = str(self.header.attributes.get("time_coverage_resolution", "")).strip()
        if found := re.fullmatch(_DURATION, text) or re.fullmatch(_LONG_DURATION, text):
            lengths = zip(found.groups("0"), (YEAR, MONTH, DAY, HOUR, 60, 1), strict=True)
            return sum(int(count) * seconds for count, seconds in lengths) or None
        return _FREQUENCIES.get(str(self.header.attributes.get("frequency")))


class Convention(NamedTuple):
    """A product's habits. The user's settings and the file's own time bounds come first."""

    stamp: str | None = None  # of sub-daily values
    declared_step: int | None = None
    fixed_step: int | None = None  # what a value covers, however far apart the stamps are
    units: str | None = None
    energy_seconds: int | None = None  # what an energy is summed over, if not the step
    scan_delay: str | float = "none"  # "seviri", minutes, or the path of a map
    has_twilight_fill: bool = False
    has_empty_files: bool = False
    is_local_time: bool = False
    may_accumulate: bool = False
    is_modelled: bool = True
    includes_horizon: bool = False
    refusal: str | None = None


@dataclass(frozen=True)
class Product:
    name: str
    title: str
    #: Regular expressions for variable names, by the role each plays; the earlier is preferred.
    variables: Mapping[str, tuple[str, ...]]
    convention: Callable[[FileFacts], Convention]
    #: For products whose variable names do not suffice: a test of the header and the file's name.
    recognises: Callable[[Header, str], bool] = lambda header, name: True
    #: Whether ``recognises`` is proof enough, whatever the variables have been renamed to.
    is_marked: bool = False
    #: For a family of files and not one product: how to name a file's source, given its header
    #: and its name.
    title_of: Callable[[Header, str], str] | None = None

    def credit(self, header: Header, file_name: str) -> str:
        """The source, as maps and reports name it."""
        if header.attributes.get("title") == SYNTHETIC_TITLE:
            return "a synthetic sky"
        if self.title_of:
            return self.title_of(header, file_name)
        return self.title
