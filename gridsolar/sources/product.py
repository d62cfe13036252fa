"""What gridsolar needs to know about a product."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gridsolar.formats.header import Header, Variable
from gridsolar.periods import DAY, HOUR, MONTH

#: The components that may go with ``ghi``, the most useful first.
COMPONENTS = ("bhi", "dni", "dhi", "diffuse_fraction")
YEAR = 12 * MONTH

_CREDITS = ("title", "source", "institution")
_FREQUENCIES = {"1hr": HOUR, "3hr": 3 * HOUR, "6hr": 6 * HOUR, "day": DAY, "mon": MONTH, "yr": YEAR}
_DURATION = r"P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?"
_LONG_DURATION = r"P(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)"


class Evidence(NamedTuple):
    header: Header
    variable: Variable
    file_name: str
    spacing: int | None  # between the record's stamps, in seconds; None for a lone stamp

    @property
    def method(self) -> str:
        """How CF's ``cell_methods`` treats time: point, mean, sum, or nothing."""
        found = re.search(r"time:\s*(?:\w+:\s*)*(\w+)", self.variable.text("cell_methods").lower())
        return found[1] if found else ""

    @property
    def declared_step(self) -> int | None:
        """The step in the global attributes. It outlives resampling, so spacing comes first."""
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
    convention: Callable[[Evidence], Convention]
    #: For products whose variable names do not suffice: a test of the header and the file's name.
    recognises: Callable[[Header, str], bool] = lambda header, name: True
    #: Whether ``recognises`` is proof enough, whatever the variables have been renamed to.
    is_marked: bool = False

    def credit(self, header: Header, file_name: str) -> str:
        """The source, as maps and reports name it. A generic file has to speak for itself."""
        if header.mentions("synthetic"):
            return "a synthetic sky"
        if self.name != "cf":
            return self.title
        stated = (" ".join(str(header.attributes.get(key, "")).split()) for key in _CREDITS)
        return next(filter(None, stated), file_name)[:100]
