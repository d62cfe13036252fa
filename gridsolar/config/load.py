"""From a TOML file, a dictionary or command-line words to a Config."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from gridsolar.config.settings import Config, ConfigTable, UnknownKeyError
from gridsolar.core.errors import InputError
from gridsolar.core.text import read_text
from gridsolar.io.locations import is_url

_MOST_BYTES = 10_000_000
Settings = TypeVar("Settings", bound=ConfigTable)
ConfigSource = str | Path | Mapping[str, Any] | Config

_FOLDER_KEYS = ("files", "dem", "albedo")
_PATH_KEYS = (
    *_FOLDER_KEYS,
    *("store", "region", "sky_view", "tilt", "azimuth", "delay", "elevation"),
    *("temp_air", "temp_min", "temp_max", "wind_speed"),
)


def load(source: ConfigSource, overrides: Iterable[tuple[str, Any]] = ()) -> Config:
    """Paths in a file are relative to that file, and all others to the working folder."""
    origin, folder = "", Path()
    if isinstance(source, Config):
        values = source.model_dump(exclude_unset=True)
    elif isinstance(source, Mapping):
        values = dict(source)
    else:
        values, origin, folder = _read(Path(source)), f"{source}: ", Path(source).parent
    values = _lower_keys(values, origin)
    for key, value in overrides:
        _assign(values, key, _from_working_folder(key, value))
    return validated(Config, values, origin, folder)


def validated(
    table: type[Settings], values: Mapping[str, Any], origin: str = "", folder: Path = Path()
) -> Settings:
    try:
        return table.model_validate(dict(values), context={"folder": folder})
    except ValidationError as error:
        raise InputError(origin + _explain(error.errors()[0])) from None


def parse_assignment(text: str) -> tuple[str, Any]:
    """KEY=VALUE, where the value is TOML or else plain text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{text!r} is not KEY=VALUE. Write it like model.albedo=0.25.")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def parse_plane(text: str) -> tuple[str, dict[str, Any]]:
    """NAME:key=value,key=value as an override."""
    name, _, keys = text.partition(":")
    if "=" in name or "." in name:
        raise InputError(
            f"--plane {text}: needs a plain name first, as in south:tilt=30,azimuth=180."
        )
    pairs = [parse_assignment(part) for part in keys.split(",") if part.strip()]
    return f"planes.{name}", {
        _spelling(key): _from_working_folder(key, value) for key, value in pairs
    }


def _read(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in (".nc", ".nc4", ".zarr", ".tif"):
        raise InputError(f"{path}: is data, not a configuration. Name it under input.files.")
    if not (values := read_toml(path)):
        raise InputError(f"{path}: holds no settings. Begin with [input] and its files.")
    return values


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, _MOST_BYTES)[0].replace("\xa0", " ")
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = "Put text in straight quotes, and write decimals with a point."
        if "\\" in text:
            remedy += " Write paths with / or in single quotes."
        raise InputError(f"{path}: is not valid TOML: {error}. {remedy}") from None


def _spelling(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def _lower_keys(values: Mapping[str, Any], origin: str, are_names: bool = False) -> dict[str, Any]:
    lowered: dict[str, Any] = {}
    for key, value in values.items():
        if are_names:
            key = str(key)
        else:
            key = _spelling(str(key))
        if key in lowered:
            raise InputError(f"{origin}{key} is given twice, in different spellings. Remove one.")
        holds_names = key == "planes" and not are_names
        if isinstance(value, Mapping):
            lowered[key] = _lower_keys(value, origin, holds_names)
        else:
            lowered[key] = value
    return lowered


def _assign(values: dict[str, Any], key: str, value: Any) -> None:
    parts = key.split(".")
    parts = [
        part if index == 1 and parts[0].lower() == "planes" else _spelling(part)
        for index, part in enumerate(parts)
    ]
    for part in parts[:-1]:
        values = values.setdefault(part, {})
        if not isinstance(values, dict):
            raise InputError(f"{key}: {part} is a value, not a table. Check the key.")
    if parts[-1] or value is not None:  # "table." only makes sure of the table.
        values[parts[-1]] = value


def _from_working_folder(key: str, value: Any) -> Any:
    """A path typed on the command line starts where the user stands, if it exists there."""
    if isinstance(value, list):
        return [_from_working_folder(key, one) for one in value]
    name = _spelling(key)
    if not (name.endswith(_PATH_KEYS) and isinstance(value, str)) or is_url(value):
        return value
    without_variable = re.sub(r":\w+$", "", value)
    is_folder = name.endswith(_FOLDER_KEYS) and value and Path(without_variable).is_dir()
    if "." in value or is_folder:
        path = Path(value).expanduser()
        if (
            name.endswith("store")
            or path.exists()
            or (not path.is_absolute() and any(Path().glob(without_variable)))
        ):
            return str(path.absolute())
    return value


def _explain(error: Any) -> str:
    parts = [part for part in error["loc"] if isinstance(part, str) and "[" not in part]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKeyError):
        parts.append(cause.key)
    if cause is None:
        wanted = error["msg"].replace("Input should", "It should")
        if error["type"] in ("model_type", "dict_type"):
            wanted = f"It should be a table, under the heading [{'.'.join(parts)}]"
        limits = [abs(one) for one in error.get("ctx", {}).values() if isinstance(one, int | float)]
        is_share = error["type"].startswith(("less", "greater")) and limits and 0 < limits[0] <= 1
        if is_share and parts[0] in ("pv", "uncertainty") and parts[-1] != "dc_ac_ratio":
            wanted += ": a share, and not percent"
        cause = f"{error['input']!r} will not do. {wanted}."
    return f"{'.'.join(parts) or 'configuration'}: {cause}"
