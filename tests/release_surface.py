"""The public names, arguments, flags and keys of the gridsolar that is installed.

fixtures/surface-0.1.0.json holds those of gridsolar 0.1.0. It was written by running this file
with that release installed, and is never written again:

    python tests/release_surface.py tests/fixtures/surface-0.1.0.json
"""

import argparse
import inspect
import json
import sys
import typing
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel

from gridsolar.cli.parser import build_parser
from gridsolar.config.settings import Config

MODULES = ("gridsolar", "gridsolar.physics", "gridsolar.stations")


def public_functions():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def functions():
    """Each one's parameters in order: name, kind and default."""
    found = {}
    for name, function in public_functions():
        found[name] = []
        if inspect.isfunction(function):
            for one in inspect.signature(function).parameters.values():
                default = "required" if one.default is one.empty else repr(one.default)
                found[name].append([one.name, one.kind.name, default])
    return found


def flags(parser=None):
    """For each command's flags and positional arguments: their count, default and choices."""
    parser = parser or build_parser()
    found, position = {}, 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                found |= flags(command)
            continue
        names = action.option_strings
        if not names:
            position += 1
            names = [f"argument {position}"]
        for name in names:
            found[f"{parser.prog} {name}"] = {
                "count": action.nargs,
                "required": action.required,
                "default": str(action.default),
                "choices": sorted(map(str, action.choices or ())),
            }
    return found


def keys():
    """Each key of the configuration, with its default."""
    found = {}
    for name, field in Config.model_fields.items():
        for table in (field.annotation, *typing.get_args(field.annotation)):
            if inspect.isclass(table) and issubclass(table, BaseModel):
                for key, one in table.model_fields.items():
                    found[f"{name}.{key}"] = repr(one.get_default(call_default_factory=True))
    return found


if __name__ == "__main__":
    parts = []
    for part in (functions, flags, keys):
        rows = ",\n".join(f"  {json.dumps(key)}: {json.dumps(one)}" for key, one in part().items())
        parts.append(f'"{part.__name__}": {{\n{rows}\n}}')
    Path(sys.argv[1]).write_text("{" + ",\n".join(parts) + "}\n", "utf-8")
