"""Finding the variables of the weather among some files."""

import re
from functools import cached_property
from typing import Any

from gridsolar.config.settings import Weather
from gridsolar.config.values import is_path
from gridsolar.core.errors import InputError, listing, suggestion
from gridsolar.core.quantities import QUANTITIES
from gridsolar.io.containers.header import Header, Variable
from gridsolar.io.raster import named_variable
from gridsolar.sources.ancillary import files_with
from gridsolar.sources.header_cache import File, scan
from gridsolar.sources.record import Record

#: The files that hold a variable, each with it.
Found = list[tuple[File, Variable]]


def _is_aloft(header: Header, variable: Variable) -> bool:
    """Whether it lies on pressure or model levels. A name such as t2m says that it does not."""
    if re.search(r"\d|^[tuv]as", variable.name.lower()):
        return False
    axes = {*variable.dimensions, *variable.text("coordinates").split()} & set(header.variables)
    return variable.text("GRIB_typeOfLevel").startswith(("isobaric", "hybrid")) or any(
        re.search(r"(?i)pressure|isobaric|plev|model_level|hybrid", name)
        or header.variables[name].text("units").lower() in ("hpa", "pa", "mb", "mbar", "millibars")
        for name in axes
    )


class WeatherVariables:
    """In weather.files or the irradiance's. What is found goes to ``detected`` and ``warnings``."""

    def __init__(
        self, settings: Weather, record: Record, detected: dict[str, Any], warnings: list[str]
    ) -> None:
        self._settings, self._record = settings, record
        self.detected, self.warnings = detected, warnings

    @cached_property
    def _files(self) -> list[File]:
        if not self._settings.files:
            return list(self._record.files)
        files, damaged = scan(self._settings.files)
        if damaged and not (files and self._record.skips_unreadable):
            raise next(iter(damaged.values()))
        if damaged:
            self.warnings.append(f"unreadable, and counted as gaps: {listing(damaged)}")
        return files

    def first_of(self, names: tuple[str, ...], is_chosen: bool = False) -> Found:
        """The earliest of the names that any file has; near the ground, unless it is chosen."""
        layouts = {file.layout: file.header for file in self._files}
        for name in names:
            found = {key: named_variable(header, (name,)) for key, header in layouts.items()}
            if not is_chosen:
                found = {
                    key: one
                    for key, one in found.items()
                    if one and not _is_aloft(layouts[key], one)
                }
            if any(found.values()):
                return [(file, one) for file in self._files if (one := found.get(file.layout))]
        return []

    def named(self, key: str, name: str) -> Found:
        if not (found := self.first_of((name,), is_chosen=True)):
            self.check_is_on_a_grid(key, (name,))
            names = {one for file in self._files for one in file.header.variables}
            raise InputError(
                f"weather.{key}: no file has a variable {name!r}. {suggestion(name, sorted(names))}"
            )
        return found

    def check_is_on_a_grid(self, key: str, names: tuple[str, ...]) -> None:
        for file in self._files[:1]:
            for variable in file.header.variables.values():
                if variable.name.lower() in map(str.lower, names) and len(variable.shape) < 2:
                    raise InputError(
                        f"{file.location} (weather.{key}): {variable.name} is on no grid. Keep the "
                        "axes of latitude and longitude, as xarray's sel does for a list."
                    )

    def find(self, name: str) -> Found:
        setting, quantity = getattr(self._settings, name), QUANTITIES[name]
        if is_path(setting):
            return files_with(quantity, [setting], checks_kind=False)
        if setting:
            return self.named(name, setting)
        found = self.first_of((name, *quantity.aliases))
        # The day's extremes have the standard name of the air's temperature too.
        extremes = (
            *QUANTITIES["temp_min"].aliases,
            *QUANTITIES["temp_max"].aliases,
            "mn2t",
            "mx2t",
        )
        if name == "temp_air":
            found = [one for one in found if one[1].name.lower() not in extremes]
        if found:
            self.detected[name] = found[0][1].name
        return found
