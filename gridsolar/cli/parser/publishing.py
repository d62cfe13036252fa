"""The commands that turn a store into maps, reports and files."""

import argparse
from typing import Any

from gridsolar.cli.parser.shared import (
    add_command,
    add_output,
    add_store,
)
from gridsolar.cli.parser.stations import add_table_options


def add_publishing(commands: Any) -> None:
    periods = "longterm, a year, 2020-06, 2020-06-15 or a calendar month such as june"
    drawn = add_command(commands, "map", "publishing", "draw a variable as PNG, SVG or PDF")
    add_store(drawn)
    drawn.add_argument("variable", metavar="VARIABLE", help="such as ghi, gti_south or sky_view")
    add_output(drawn, "MAP.png", "the picture to write; its ending gives the format")
    drawn.add_argument("--period", help=f"{periods} (default: long-term, else the latest)")
    drawn.add_argument(
        "--months", action="store_true", help="twelve panels on one scale; --period chooses a year"
    )
    drawn.add_argument(
        "--over", metavar="VARIABLE", help="show the gain over this variable, in percent"
    )
    drawn.add_argument("--boundaries", metavar="SHAPES", help="a vector file to draw on top")
    _add_field(drawn)
    drawn.add_argument("--title", help="in place of the variable's long name")
    drawn.add_argument(
        "--range", type=float, nargs=2, metavar=("LOW", "HIGH"), help="of the colour scale"
    )
    drawn.add_argument("--dpi", type=int, default=200, help="dots an inch (default: %(default)s)")

    report = add_command(commands, "report", "publishing", "write one self-contained HTML report")
    add_store(report)
    add_output(report, "REPORT.html", "the page to write")
    report.add_argument("--title", help="the report's heading")
    report.add_argument(
        "--zones", "--polygons", metavar="POLYGONS", help="add a table by zone, and draw the zones"
    )
    _add_field(report)
    report.add_argument(
        "--stations",
        dest="stations",
        metavar="TABLE",
        help="add a validation against these stations",
    )
    add_table_options(report)

    export = add_command(commands, "export", "publishing", "write GeoTIFF, NetCDF or CSV files")
    add_store(export)
    add_output(export, "DIR", "the folder to write into")
    export.add_argument(
        "--format",
        choices=("cog", "netcdf", "csv"),
        type=str.lower,
        default="cog",
        help="(default: %(default)s)",
    )
    export.add_argument(
        "--group", action="append", default=[], help="only this group, such as longterm; repeatable"
    )
    export.add_argument(
        "--variable", action="append", default=[], help="only this variable; repeatable"
    )
    export.add_argument("--crs", help="cog: reproject, for example to EPSG:3035")
    export.add_argument(
        "--point", action="append", default=[], metavar="LAT,LON", help="csv: a place; repeatable"
    )
    export.add_argument("--points", metavar="TABLE", help="csv: a table with name, lat and lon")

    zones = add_command(commands, "zones", "publishing", "tabulate statistics for each polygon")
    add_store(zones)
    zones.add_argument(
        "polygons", metavar="POLYGONS", help="GeoJSON, GeoPackage or shapefile, in any CRS"
    )
    add_output(zones, "TABLE.csv", "the table to write")
    _add_field(zones)
    zones.add_argument(
        "--variable", action="append", help="repeatable (default: every irradiation)"
    )
    zones.add_argument("--period", action="append", help=f"{periods}; repeatable")


def _add_field(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--field",
        metavar="NAME",
        help="the attribute that names each polygon (default: name, or the first text)",
    )
