"""The variables that a record is made of, file by file."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from gridsolar.config.settings import Input
from gridsolar.core.errors import InputError, listing
from gridsolar.core.units import Scale, irradiance_scale, ratio_factor
from gridsolar.io.cf.time_axis import TimeAxis
from gridsolar.io.containers.header import Variable
from gridsolar.sources.header_cache import File
from gridsolar.sources.identify import (
    CLEAR_SKY,
    clear_sky_variable,
    identify,
    no_time_axis,
    not_found,
    wrong_quantity,
)
from gridsolar.sources.product import COMPONENTS, Convention, Product
from gridsolar.sources.readings import Reading

NO_IRRADIANCE = "no irradiance in"


@dataclass(eq=False)
class Entry:
    """One variable of one file, while it is being understood.

    Attributes:
        role: The series that it goes into.
        held: What it holds. The series ghi may hold a cloud_index, or the dhi to add to bhi.
    """

    file: File
    role: str
    held: str
    product: Product
    variable: Variable
    convention: Convention = field(init=False)
    reading: Reading = field(init=False)
    slots: np.ndarray = field(init=False)
    partial_stamps: np.ndarray = field(init=False)  # of resampled steps that are left out

    @property
    def kind(self) -> tuple[str, str]:
        return self.file.layout, self.role

    @property
    def time_axis(self) -> TimeAxis:
        axis = self.file.time_axis
        if axis is None or (
            len(axis.stamps) > 1 and axis.dimension not in self.variable.dimensions
        ):
            raise no_time_axis(self.file, self.variable.name)
        return axis

    @property
    def is_ratio(self) -> bool:
        return self.held in ("cloud_index", "diffuse_fraction")

    def units(self, settings: Input) -> str:
        return settings.units or self.convention.units or self.variable.text("units")

    def scale(self, settings: Input) -> Scale:
        if self.is_ratio:
            return Scale(ratio_factor(self.variable.text("units")), False)
        if scale := irradiance_scale(units := self.units(settings)):
            return scale
        if units:
            cause = f"is in {units!r}, which is no unit of irradiance or irradiation"
        else:
            cause = "has no units"
        raise InputError(
            f"{self.file.location}: {self.variable.name} {cause}. Set input.units, for example to "
            "'W m-2' or 'kWh m-2 day-1'."
        )


def _one_of(entries: list[Entry]) -> Entry:
    """A GRIB file may hold a quantity in several parts. A mean tells more than an instant."""
    means = [one for one in entries if "point" not in one.variable.text("cell_methods")]
    first, *others = means or entries
    if others:
        names = listing(one.variable.name for one in entries)
        raise InputError(
            f"{first.file.location}: {names} could each be {first.role}. Choose with "
            f"input.{first.role}."
        )
    return first


def _namesakes(entries: list[Entry], name: str | None) -> list[Entry]:
    """``GHI`` is the ``ghi`` that a key names if it holds other times, and else a namesake."""
    others = [one for one in entries if one.variable.name != name]
    if len(others) in (0, len(entries)):
        return []
    own = np.concatenate([one.time_axis.stamps for one in entries if one.variable.name == name])
    other = np.concatenate([one.time_axis.stamps for one in others])
    return others if max(np.isin(own, other).mean(), np.isin(other, own).mean()) > 0.5 else []


def clear_sky_entries(files: list[File], settings: Input) -> list[Entry]:
    if settings.ghi_clear == "none":
        return []
    layouts = {file.layout: file for file in files}
    found = {key: clear_sky_variable(file, settings.ghi_clear) for key, file in layouts.items()}
    if not any(found.values()):
        if settings.ghi_clear:
            raise not_found(files, "ghi_clear", settings)
        return []
    # Files that hold nothing else are not recognised, and follow the product of the irradiance.
    product, roles = next(one for file in layouts.values() if (one := identify(file, settings))[1])
    if settings.ghi_clear in [one.name for one in roles.values()]:
        raise InputError(
            f"input.ghi_clear: {settings.ghi_clear} is the irradiance itself. Name the variable "
            "that holds a clear sky's, or remove the key."
        )
    return [
        Entry(file, "ghi_clear", "ghi_clear", product, variable)
        for file in files
        if (variable := found[file.layout])
        and variable.name not in (one.name for one in roles.values())
    ]


def choose_variables(
    files: list[File], settings: Input, has_clear_sky: bool = False
) -> tuple[list[Entry], list[str]]:
    """The entries for GHI, then those of the beam or diffuse variable that most files have."""
    layouts: dict[str, tuple[Product, dict[str, Variable]]] = {}
    by_role = defaultdict(list)
    for _, parts in groupby(files, key=lambda file: str(file.location)):
        found = defaultdict(list)
        for file in parts:
            if file.layout not in layouts:
                layouts[file.layout] = identify(file, settings)
            product, roles = layouts[file.layout]
            for role, variable in roles.items():
                found[role].append(Entry(file, role, role, product, variable))
        for role, entries in found.items():
            by_role[role].append(_one_of(entries))
    used = {str(entry.file.location) for entries in by_role.values() for entry in entries}
    warnings = []
    for role, entries in by_role.items():
        if others := _namesakes(entries, getattr(settings, role, None)):
            by_role[role] = [one for one in entries if one.variable.name == getattr(settings, role)]
            warnings.append(
                f"{others[0].variable.name} in {listing(one.file.location.name for one in others)} "
                f"is not the {getattr(settings, role)} of input.{role}; left out"
            )
    if settings.cloud_index and not by_role["cloud_index"]:
        raise not_found(files, "cloud_index", settings)
    stand_in = None
    if settings.cloud_index:
        stand_in = "cloud_index"
    elif not (by_role["ghi"] or settings.ghi):
        stand_in = "dhi" if by_role["bhi"] and by_role["dhi"] else "cloud_index"
    if stand_in:
        by_role["ghi"] = [
            Entry(one.file, "ghi", stand_in, one.product, one.variable) for one in by_role[stand_in]
        ]
    named = [role for role in COMPONENTS if getattr(settings, role, None)]
    for role in ("ghi", *named):
        if not by_role[role]:
            raise not_found(files, role, settings)

    first = by_role["ghi"][0]
    for entry in by_role["ghi"]:
        if entry.product is not first.product:
            raise InputError(
                f"{entry.file.location}: is {entry.product.title}, but {first.file.location} is "
                f"{first.product.title}. Run each product apart."
            )
    order = named or [*first.product.variables, *COMPONENTS]
    offered = [
        role
        for role in order
        if role in COMPONENTS and by_role[role] and settings.components == "auto"
    ]
    if stand_in == "dhi":
        offered = ["bhi"]
    clear = clear_sky_entries(files, settings) if has_clear_sky else []
    used |= {str(entry.file.location) for entry in clear}
    if idle := [file.location.name for file in files if str(file.location) not in used]:
        warnings.append(f"{NO_IRRADIANCE} {listing(dict.fromkeys(idle))}; left out")
    if wrong_quantity(first.variable) == CLEAR_SKY:
        warnings.append(f"{first.variable.name} is {CLEAR_SKY}: the maps will show no cloud")
    component = max(offered, key=lambda role: len(by_role[role]), default="")
    return by_role["ghi"] + by_role[component] + clear, warnings
