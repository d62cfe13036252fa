"""The commands and their options."""

import argparse
from collections.abc import Callable
from importlib import import_module
from typing import Any

from gridsolar import __version__


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gridsolar",
        description=(
            "Solar resource maps from satellite irradiance grids. Start with: gridsolar demo"
        ),
        epilog="Exit status: 0 done, 2 the input or configuration is wrong, 1 anything else.",
    )
    parser.add_argument("--version", action="version", version=f"gridsolar {__version__}")
    parser.set_defaults(command=lambda arguments: parser.print_help())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    _add_running(commands)
    return parser


def add_command(commands: Any, name: str, module: str, summary: str) -> argparse.ArgumentParser:
    """A command served by the function of its name in ``gridsolar.cli.<module>``."""
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=summary[0].upper() + summary[1:] + "."
    )
    parser.set_defaults(command=_lazily(module, name))
    return parser


def _lazily(module: str, name: str) -> Callable[[argparse.Namespace], None]:
    return lambda arguments: getattr(import_module(f"gridsolar.cli.{module}"), f"{name}_command")(
        arguments
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_resources(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers", type=int, metavar="N", help="threads (default: the cores allocated)"
    )
    parser.add_argument(
        "--memory",
        metavar="SIZE",
        help="for all workers together, such as 4GB (default: 80 %% of the allocation)",
    )


def _add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a CONFIG.toml, or data files, folders, globs and Zarr stores",
    )
    parser.add_argument(
        "--plane",
        action="append",
        default=[],
        metavar="NAME:KEY=VALUE,...",
        help="a plane, such as south:tilt=30,azimuth=180 or tracker:mount=single_axis; repeatable",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="any configuration key, such as model.albedo=0.25; repeatable",
    )


def _add_running(commands: Any) -> None:
    demo = add_command(commands, "demo", "running", "run a synthetic year; nothing is downloaded")
    demo.add_argument(
        "folder",
        nargs="?",
        default="gridsolar-demo",
        metavar="DIR",
        help="where to work (default: %(default)s)",
    )

    inspect = add_command(
        commands, "inspect", "running", "show what files hold and how they will be read"
    )
    _add_settings(inspect)
    add_json(inspect)

    run = add_command(commands, "run", "running", "make monthly, annual and long-term maps")
    _add_settings(run)
    run.add_argument(
        "-o", "--output", dest="store", metavar="OUT.zarr", help="the store to write or continue"
    )
    add_resources(run)
    run.add_argument(
        "--overwrite", action="store_true", help="replace the store, once the new one is complete"
    )
