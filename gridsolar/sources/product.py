"""What gridsolar needs to know about a product."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from gridsolar.core.time import DAY, HOUR, MONTH, YEAR
from gridsolar.io.containers.header import Header, Variable
from gridsolar.sources.history import COUNT, METHOD, STATISTIC

#: The components that may go with ``ghi``, the most useful first.
COMPONENTS = ("bhi", "dni", "dhi", "diffuse_fraction")

#: The title of the files that the demo and the benchmarks write, which pass for SARAH's.
SYNTHETIC_TITLE = (
    "SYNTHETIC irradiance in the layout of CM SAF SARAH, made by gridsolar; not a measurement"
)
_FREQUENCIES = {"1hr": HOUR, "3hr": 3 * HOUR, "6hr": 6 * HOUR, "day": DAY, "mon": MONTH, "yr": YEAR}
_METHODS = {
    "average": "mean",
    "avg": "mean",
    "max": "maximum",
    "min": "minimum",
    "std": "standard_deviation",
    "var": "variance",
    "pctl": "percentile",
    "instantaneous": "point",
    "instant": "point",
    "total": "sum",
    "accumulated": "sum",
    "accumulation": "sum",
}
_PERIOD_WORDS = {
    r"\bmonthly\b|monats": MONTH,
    r"\b(annual|yearly)\b": YEAR,
    r"\bdaily\b": DAY,
    r"\b((?P<count>[1-9]\d?)[- ]?)?hourly\b": HOUR,
}
_DURATION = r"P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?"
_LONG_DURATION = r"P(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)"


@lru_cache(maxsize=64)
def _along_time(cell_methods: str) -> tuple[str, ...]:
    text = re.sub(r"\(.*?\)", "", cell_methods.lower())
    return tuple(re.findall(r"(?:\w*time\w*|\bdate|\bstep|\bt):\s*(?:\w+:\s*)*(\w+)", text))


class FileFacts(NamedTuple):
    header: Header
    variable: Variable
    file_name: str
    spacing: int | None  # between the record's stamps, in seconds; None for a lone stamp
    has_run_starts: bool = False
    has_keys: bool = False  # whether the user has given the step and the units

    @property
    def methods(self) -> list[str]:
        """What CF's ``cell_methods`` says was done along time, such as point, mean or maximum."""
        found = [*_along_time(self.variable.text("cell_methods"))]
        # cdo writes none for some statistics, and leaves alone any that the input had.
        if self.steps_by_cdo:
            found.append(str(self.header.attributes[METHOD]))
        found += str(self.header.attributes.get(STATISTIC, "")).split()
        return [_METHODS.get(word, word) for word in found]

    @property
    def steps_by_cdo(self) -> int:
        """How many went into each sub-daily value, if the history tells; else 0."""
        return int(self.header.attributes.get(COUNT, 0)) if (self.spacing or DAY) < DAY else 0

    @property
    def method(self) -> str:
        """The last of those, or nothing."""
        return next(reversed(self.methods), "")

    @property
    def described_step(self) -> int | None:
        """The period that the variable's long name, or else the file's title, speaks of."""
        for text in (self.variable.long_name, str(self.header.attributes.get("title", ""))):
            for pattern, step in _PERIOD_WORDS.items():
                if found := re.search(pattern, text.lower()):
                    return step * int(found.groupdict().get("count") or 1)
        return None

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
    native_step: int | None = None  # of the producer's finest edition, if nothing is declared
    units: str | None = None
    energy_seconds: int | None = None  # what an energy is summed over, if not the step
    scan_delay: str | float = "none"  # "seviri", minutes, or the path of a map
    has_twilight_fill: bool = False
    has_empty_files: bool = False
    is_local_time: bool = False
    may_accumulate: bool = False  # as likely as not; any product's values are tried as totals
    is_raw: bool = False  # whether it bears marks that resampling would have removed
    is_modelled: bool = True
    origin: str | None = None  # the product whose values a plain CF file holds, if it tells
    includes_horizon: bool = False
    refusal: str | None = None

    def step_below(self, step: int) -> int | None:
        """The product's own step, if values of ``step`` seconds could have been made from it."""
        own = (self.fixed_step, self.declared_step, self.native_step)
        return next((one for one in own if one and one < step), None)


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
        if "gridsolar_stations" in header.attributes:
            return str(header.attributes.get("gridsolar_source", file_name))
        if self.title_of:
            return self.title_of(header, file_name)
        return self.title
