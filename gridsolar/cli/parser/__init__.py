"""The commands and their options. Nothing heavy is imported here, so that --help is instant."""

import argparse
import re
from typing import Any

from gridsolar.cli.parser.publishing import add_publishing
from gridsolar.cli.parser.running import add_running
from gridsolar.cli.parser.stations import add_stations
from gridsolar.version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # argparse would take a value such as -33.9,18.4 or -05:00 for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gridsolar",
        description=(
            "Solar resource maps from satellite irradiance grids. Start with: gridsolar demo"
        ),
        epilog="Exit status: 0 done, 2 the input or configuration is wrong, 1 anything else.",
    )
    parser.add_argument("--version", action="version", version=f"gridsolar {__version__}")
    parser.set_defaults(command=lambda arguments: parser.print_help())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command_name")
    add_running(commands)
    add_publishing(commands)
    add_stations(commands)
    return parser
