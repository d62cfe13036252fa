"""The settings that a store records, so that it is continued only with the same ones."""

from collections.abc import Iterator, Mapping
from typing import Any

from gridsolar.config.settings import Config
from gridsolar.config.values import is_path
from gridsolar.core.errors import listing
from gridsolar.core.files import digest, file_name
from gridsolar.io.file_digests import FileDigests
from gridsolar.io.locations import Location, is_url
from gridsolar.io.raster import split_variable
from gridsolar.sources.dated import DatedSource
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.static import Combined, RasterSource
from gridsolar.terrain.dem_files import dem_paths

# These say where the files are and where the result goes, or they count in each month's basis.
_IGNORED_KEYS = (
    "input.files",
    "input.period",
    "input.region",  # The cells that it touches are recorded instead.
    "input.unreadable",
    "output.store",
    "cluster.",
    "weather.files",
)
# A store of gridsolar 0.1 does not record these, and is the same as one that has these values.
_LATER_KEYS = {"output.sun_hours": False, "input.checks": "strict", "input.accumulation": "none"}
_LATER_KEYS_OF_ERA5_LAND = {"input.accumulation": "total", "input.restart_hours": [0]}
_WEATHER_VARIABLES = ("temp_air", "temp_min", "temp_max", "wind_speed")
_TEXT_KEYS = ("input.units", "input.crs", "terrain.crs")


def recorded_settings(config: Config, inputs: Inputs, digests: FileDigests) -> dict[str, Any]:
    """By dotted key."""
    settings, unrecorded = {}, [*_LATER_KEYS.items()]
    if config.input.product == "era5-land":
        unrecorded += _LATER_KEYS_OF_ERA5_LAND.items()
    for key, value in _flat(config.as_json()):
        if key == "model.albedo":
            settings[key] = _albedo(value, inputs, digests)
        elif key == "terrain.dem":
            settings[key] = _identity(dem_paths(value), digests) if value else "not set"
        elif key.startswith(_IGNORED_KEYS) or (key, value) in unrecorded:
            continue
        elif key.removeprefix("weather.") in _WEATHER_VARIABLES:
            settings[key] = _weather(key.removeprefix("weather."), value, inputs, digests)
        elif is_path(value) and key not in _TEXT_KEYS:
            settings[key] = _identity([value], digests)
        else:
            settings[key] = value
    grid = inputs.record.grid
    return settings | {"grid": f"{grid.describe()} [{grid.fingerprint}]"}


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _albedo(setting: Any, inputs: Inputs, digests: FileDigests) -> Any:
    source = (inputs.static | inputs.varying)["albedo"]
    if isinstance(source, DatedSource):
        # Its files count in each month's fingerprint, so that they can grow with the record.
        return f"dated files of {source.series.pieces[0].field.variable.name}"
    if not isinstance(source, RasterSource):
        return setting
    if source.is_dated:
        return f"dated files of {source.raster.field.variable.name}"
    path = source.raster.location.address
    if variable := split_variable(setting if isinstance(setting, str) else setting[0])[1]:
        path += f":{variable}"
    if list(source.bands) != sorted(source.bands):
        return f"{_identity([path], digests)}, with January in band {source.bands[0] + 1}"
    return _identity([path], digests)


def _weather(quantity: str, setting: Any, inputs: Inputs, digests: FileDigests) -> Any:
    """Dated files count in each month's basis, so here only their variable does."""
    sources = inputs.static | inputs.varying
    source = sources.get(quantity)
    if quantity in ("temp_min", "temp_max"):
        for one in sources.values():
            if isinstance(one, Combined):
                source = one.parts[quantity == "temp_max"]
    if isinstance(source, RasterSource) and not source.is_dated:
        paths = [one.location.address for one in source.by_month or (source.raster,)]
        return _identity(paths, digests, source.raster.field.variable.name, is_ordered=True)
    if not is_path(setting):
        return setting
    variable = split_variable(setting)[1]
    return f"dated files of {variable}" if variable else "dated files"


def _identity(
    paths: list[str], digests: FileDigests, variable: str = "", is_ordered: bool = False
) -> str:
    """Rasters are the same setting while they hold the same. Their names are only for the user."""
    parts = list(map(split_variable, paths))
    contents = digests.of(address for address, _ in parts)
    names = [
        f"{file_name(path)} ({(Location(address).state() or (0,))[0]} bytes)"
        for path, (address, _) in zip(paths, parts, strict=True)
    ]
    held = [address if is_url(address) else contents[address] for address, _ in parts]
    variables = sorted({one or variable for _, one in parts})
    return f"{listing(names, 2)} [{digest([held if is_ordered else sorted(held), variables])}]"
