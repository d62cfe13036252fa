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


def add_store(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a store that gridsolar wrote")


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


def add_output(
    parser: argparse.ArgumentParser, example: str, meaning: str, required: bool = True
) -> None:
    parser.add_argument("-o", "--output", required=required, metavar=example, help=meaning)
    parser.add_argument(
        "--overwrite", action="store_true", help="replace a file even if gridsolar did not write it"
    )


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--overwrite", action="store_true", help="replace the store, once the new one is complete"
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
        "--dem",
        action="append",
        help="a DEM (file, folder or glob) or a store from gridsolar terrain",
    )
    _add_set(parser, "model.albedo=0.25")


def _add_set(parser: argparse.ArgumentParser, example: str) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"any configuration key, such as {example}; repeatable",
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
    add_overwrite(run)
    run.add_argument(
        "--dry-run", action="store_true", help="print units, memory and output size, and stop"
    )
    run.add_argument(
        "--part",
        metavar="I/N",
        help="do one of N shares of the work, I counting from 0; then finalize",
    )
    run.add_argument(
        "--scheduler", metavar="ADDRESS", help="a dask scheduler's address, or its scheduler file"
    )

    status = add_command(commands, "status", "batch", "show how much of a store is done")
    add_store(status)
    add_json(status)

    finalize = add_command(commands, "finalize", "batch", "complete a store after its last --part")
    add_store(finalize)
    add_resources(finalize)

    terrain = add_command(
        commands,
        "terrain",
        "running",
        "find horizons, sky view, slope and aspect, for runs to reuse",
    )
    terrain.add_argument("dem", nargs="+", metavar="DEM", help="files, folders or globs")
    terrain.add_argument(
        "-o", "--output", dest="store", required=True, metavar="OUT.zarr", help="the store to write"
    )
    terrain.add_argument(
        "--radius-km", type=float, metavar="KM", help="how far to look (default: 20)"
    )
    terrain.add_argument(
        "--directions", type=int, metavar="N", help="how many bearings (default: 72)"
    )
    terrain.add_argument("--crs", help="if the DEM declares none, such as EPSG:32632")
    terrain.add_argument(
        "--units",
        dest="elevation_units",
        help="of the heights, such as ft (default: as declared, else m)",
    )
    _add_set(terrain, "terrain.radius_km=10")
    add_resources(terrain)
    add_overwrite(terrain)

    site = add_command(commands, "site", "running", "write the time series behind one cell")
    _add_settings(site)
    site.add_argument("--lat", type=float, required=True, metavar="Y", help="degrees north")
    site.add_argument("--lon", type=float, required=True, metavar="X", help="degrees east")
    add_output(site, "SERIES.csv", "the table to write")

    add_json(
        add_command(
            commands, "models", "catalogue", "list every model, its time steps and its reference"
        )
    )
