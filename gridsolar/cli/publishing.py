"""The commands that read a finished store."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from gridsolar.core.errors import InputError
from gridsolar.core.output_files import check_output, output_file, write_csv
from gridsolar.store.headline_figures import headline_layers
from gridsolar.store.layers import choose_layer, twelve_months
from gridsolar.store.reading import Store


def _shapes(path: str | None, store: Store, field: str | None) -> Any:
    from gridsolar.publish.polygons import read_shapes

    if path:
        return read_shapes(path, store.grid, field)
    return ()


def map_command(arguments: Namespace) -> None:
    from gridsolar.publish.maps import draw
    from gridsolar.publish.style import FORMATS, save

    store = Store.open(arguments.store)
    check_output(arguments.output, arguments.overwrite, FORMATS)
    if arguments.range and not arguments.range[0] < arguments.range[1]:
        raise InputError("--range: the low limit comes first. Swap the two.")
    if not 30 <= arguments.dpi <= 1200:
        raise InputError(f"--dpi: {arguments.dpi} will not do. Give 30 to 1200.")
    chosen = (store, arguments.variable, arguments.period)
    if arguments.months:
        layers = twelve_months(*chosen)
    else:
        layers = [choose_layer(*chosen)]
    shapes = _shapes(arguments.boundaries, store, arguments.field)
    drawing = draw(
        layers, over=arguments.over, shapes=shapes, title=arguments.title, span=arguments.range
    )
    save(drawing.figure, arguments.output, arguments.overwrite, arguments.dpi)
    period = "by month" if arguments.months else layers[0].period
    print(f"{arguments.output}: {layers[0].name}, {period or 'static'}")


def report_command(arguments: Namespace) -> None:
    from gridsolar.publish.report import render

    store, extra = Store.open(arguments.store), []
    with output_file(arguments.output, arguments.overwrite, (".html", ".htm")) as path:
        if arguments.stations:
            from gridsolar.cli.stations import network_of
            from gridsolar.publish.validation_plots import validation_section
            from gridsolar.stations import validate

            validation = validate(store.path, network_of(arguments.stations, arguments))
            extra.append(validation_section(validation, "gridsolar_method" in store.attributes))
        path.write_text(
            render(store, arguments.title, _shapes(arguments.zones, store, arguments.field), extra),
            encoding="utf-8",
        )
    print(f"report: {arguments.output}")


def zones_command(arguments: Namespace) -> None:
    from gridsolar.publish.zones import zone_table

    store = Store.open(arguments.store)
    headline = headline_layers(store)
    names = arguments.variable or [layer.name for layer in headline]
    names = names or [name for name in next(iter(store.groups.values())) if name != "horizon"]
    if arguments.period:
        layers = [choose_layer(store, name, one) for name in names for one in arguments.period]
    elif headline and not arguments.variable:
        layers = headline
    else:
        layers = [choose_layer(store, name) for name in names]
    with output_file(arguments.output, arguments.overwrite) as path:
        table = zone_table(layers, _shapes(arguments.polygons, store, arguments.field))
        write_csv(path, list(table), table.itertuples(index=False))
    print(f"{arguments.output}: {len(table) // len(layers)} zones, {len(layers)} maps")


def export_command(arguments: Namespace) -> None:
    from gridsolar.publish import export

    store, folder = Store.open(arguments.store), Path(arguments.output)
    chosen = export.select(store, arguments.group, arguments.variable)
    for option, kind in (("crs", "cog"), ("point", "csv"), ("points", "csv")):
        if getattr(arguments, option) and arguments.format != kind:
            raise InputError(
                f"--{option}: goes with --format {kind}. Remove it, or change the format."
            )
    if arguments.format == "cog":
        written = export.export_cogs(store, chosen, folder, arguments.crs, arguments.overwrite)
    elif arguments.format == "netcdf":
        written = export.export_netcdf(store, chosen, folder, arguments.overwrite)
    else:
        written = export.export_points(
            store, chosen, folder, _points(arguments), arguments.overwrite
        )
    print(*written, sep="\n")


def _points(arguments: Namespace) -> Any:
    import pandas as pd

    from gridsolar.io.tables.places import read_places

    tables = [read_places(arguments.points)[0]] if arguments.points else []
    for text in arguments.point:
        try:
            latitude, longitude = map(float, text.split(","))
        except ValueError:
            raise InputError(
                f"--point: {text} is not LAT,LON. Write it like --point=-33.9,18.4."
            ) from None
        tables.append(
            pd.DataFrame({"name": [f"point {len(tables) + 1}"], "lat": latitude, "lon": longitude})
        )
    if tables:
        return pd.concat(tables, ignore_index=True)
    return None
