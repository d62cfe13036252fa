"""The commands and their options."""

import argparse
from collections.abc import Callable
from importlib import import_module
from typing import Any

from gridsolar.version import __version__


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
    _add_publishing(commands)
    _add_stations(commands)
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


def _add_field(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--field",
        metavar="NAME",
        help="the attribute that names each polygon (default: name, or the first text)",
    )


def _add_publishing(commands: Any) -> None:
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
    _add_table_options(report)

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


def _add_table_options(parser: argparse.ArgumentParser) -> None:
    table = parser.add_argument_group("reading the station table")
    table.add_argument(
        "--units",
        metavar="U",
        help="of the irradiance: W/m2, or an energy in each step such as MJ/m2",
    )
    table.add_argument(
        "--sites",
        metavar="TABLE",
        help="each station's name, lat, lon and elevation, if the table lacks them",
    )
    table.add_argument("--lat", type=float, metavar="Y", help="the place of a table of one station")
    table.add_argument("--lon", type=float, metavar="X", help="goes with --lat")
    table.add_argument("--elevation", type=float, metavar="M", help="goes with --lat")
    table.add_argument(
        "--timezone",
        metavar="ZONE",
        help="of sub-daily stamps, such as +01:00 or Europe/Madrid (default: UTC)",
    )
    table.add_argument(
        "--stamp",
        choices=("start", "center", "end", "instant"),
        help="where in its step a sub-daily stamp sits (default: start)",
    )
    table.add_argument(
        "--step",
        help="what a value covers, such as 1h, 1D, 1MS or 1YS (default: the stamps' spacing)",
    )
    table.add_argument(
        "--date-format",
        metavar="FORMAT",
        help="such as %%d/%%m/%%Y, if day and month could be swapped",
    )
    table.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, if it is ambiguous"
    )
    table.add_argument("--encoding", help="such as cp1250 (default: UTF, else Windows-1252)")
    table.add_argument(
        "--missing",
        type=float,
        action="append",
        default=[],
        metavar="CODE",
        help="a number that means missing, beside -99, -999 and -9999",
    )


def _add_stations(commands: Any) -> None:
    stations = commands.add_parser(
        "stations",
        help="check ground stations, validate and correct maps with them",
        description="Work with ground stations.",
    )
    actions = stations.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, summary: str, has_store: bool = False) -> argparse.ArgumentParser:
        parser = add_command(actions, name, "stations", summary)
        if has_store:
            parser.add_argument(
                "stores",
                nargs="+" if name == "validate" else 1,
                metavar="STORE",
                help="a store that gridsolar wrote",
            )
        parser.add_argument("table", metavar="TABLE", help="CSV or xlsx, long or wide")
        _add_table_options(parser)
        add_json(parser)
        return parser

    qc = add("qc", "flag doubtful values, with one column for each test")
    add_output(qc, "FLAGGED.csv", "the table with its flags")
    qc.add_argument(
        "--outliers",
        choices=("chauvenet", "peirce"),
        default="chauvenet",
        help="the criterion across stations (default: %(default)s)",
    )

    validate = add("validate", "score one or more stores against the stations that pass", True)
    validate.add_argument(
        "--variable",
        default="ghi",
        help="the store's variable, such as dni or ghi_terrain (default: %(default)s)",
    )
    add_output(
        validate, "DIAGRAMS.png", "draw scatter, box, Taylor and target diagrams", required=False
    )

    interpolate = add("interpolate", "make a grid from stations, which gridsolar run can read")
    interpolate.add_argument(
        "--method",
        choices=("idw", "ok", "ked"),
        default="ok",
        help="inverse distance, ordinary kriging, or kriging with drift (default: %(default)s)",
    )
    interpolate.add_argument(
        "--like",
        required=True,
        metavar="RASTER",
        help=(
            "a raster or store whose grid to fill; for ked also the drift, unless --drift is given"
        ),
    )
    interpolate.add_argument(
        "--drift",
        action="append",
        default=[],
        metavar="RASTER",
        help="ked: a satellite map or a store; repeatable",
    )
    interpolate.add_argument(
        "--dem", help="ked: elevation as a drift, with the stations' own heights"
    )
    interpolate.add_argument(
        "--quantity",
        choices=("irradiation", "clear-sky-index"),
        default="irradiation",
        help="what to interpolate (default: %(default)s)",
    )
    interpolate.add_argument(
        "--period",
        choices=("daily", "monthly"),
        help="of the maps (default: daily, unless the table is monthly)",
    )

    adjust = add("adjust", "correct a store with stations, by kriging with the map as drift", True)
    for parser in (interpolate, adjust):
        parser.add_argument(
            "-o", "--output", required=True, metavar="OUT.zarr", help="the store to write"
        )
        add_overwrite(parser)
    for parser in (validate, interpolate, adjust):
        parser.add_argument(
            "--no-qc",
            action="store_true",
            help="use every value, also those that fail quality control",
        )

    estimate = add("estimate", "estimate daily GHI from sunshine hours or temperatures")
    estimate.add_argument(
        "--model",
        choices=("angstrom-prescott", "bristow-campbell"),
        required=True,
        help="from sunshine hours, or from tmin and tmax",
    )
    estimate.add_argument(
        "--with",
        dest="extras",
        action="append",
        default=[],
        metavar="COLUMN",
        help="a further predictor, such as rain; repeatable",
    )
    add_output(estimate, "OUT.csv", "the table with ghi_estimated")
