"""The commands that read irradiance."""

import re
import shlex
import textwrap
from argparse import Namespace
from pathlib import Path
from typing import Any

from gridsolar.cli.printing import print_facts, print_json, print_table
from gridsolar.config.load import load, parse_assignment, parse_plane
from gridsolar.config.settings import Config
from gridsolar.core.errors import InputError, counted
from gridsolar.core.output_files import output_file, write_csv
from gridsolar.core.progress import log
from gridsolar.core.quantities import IRRADIATION_UNITS, YIELD_UNITS
from gridsolar.io.locations import is_url
from gridsolar.pipeline.plan import plan_job, record_for
from gridsolar.pipeline.resources import resources
from gridsolar.pipeline.run import dry_run, run
from gridsolar.pipeline.summary import describe_plan, describe_record, record_facts
from gridsolar.store.headline_figures import overview
from gridsolar.store.reading import Store


def _absolute(address: str) -> str:
    return address if is_url(address) else str(Path(address).expanduser().absolute())


def configuration(arguments: Namespace) -> Config:
    overrides: list[tuple[str, Any]] = [parse_plane(text) for text in arguments.plane]
    if len(dict(overrides)) < len(overrides):
        raise InputError("--plane: two planes have the same name. Rename one.")
    if arguments.weather:  # It is of use only for a yield.
        files = [_absolute(one) for one in arguments.weather]
        overrides += [("weather.files", files), ("pv.", None)]
    overrides += [parse_assignment(text) for text in arguments.set]
    if getattr(arguments, "region", None):
        overrides.append(("input.region", str(Path(arguments.region).expanduser().absolute())))
    if arguments.dem:
        overrides.append(("terrain.dem", arguments.dem))
    if store := getattr(arguments, "store", None):
        overrides.append(("output.store", _absolute(store)))
    tomls = [name for name in arguments.files if name.lower().endswith((".toml", ".toml.txt"))]
    if tomls and len(arguments.files) > 1:
        raise InputError(
            f"{tomls[0]}: a configuration comes alone. List the data files in its input.files."
        )
    return load(tomls[0] if tomls else {"input": {"files": arguments.files}}, overrides)


def run_command(arguments: Namespace) -> None:
    config, part = configuration(arguments), arguments.part
    if part and not re.fullmatch(r"\d+/\d+", part):
        raise InputError(f"--part: {part} is no part. Give I/N, such as 0/8.")
    if arguments.dry_run:
        print_facts(
            dry_run(
                config, arguments.workers, arguments.memory, arguments.overwrite, arguments.redo
            )
        )
        return
    options = {
        name: getattr(arguments, name)
        for name in ("workers", "memory", "overwrite", "scheduler", "redo")
    }
    if part:
        index, count = map(int, part.split("/"))
        store = run(config, part=(index, count), **options)
        print(
            f"part {part} is done. After the last part, run: gridsolar finalize "
            f"{shlex.quote(str(store))}"
        )
    else:
        print_overview(run(config, **options))


def inspect_command(arguments: Namespace) -> None:
    config = configuration(arguments)
    record = record_for(config, may_refuse=False)
    try:
        plan = plan_job(config, record, *resources(None, None))
    except InputError as error:
        lines, warnings = (
            describe_record(record) | {"a run": f"would stop: {error}"},
            (*record.warnings, *filter(None, [record.fault])),
        )
        intent: dict[str, Any] = {"error": str(error)}
    else:
        lines, warnings, intent = describe_plan(plan), plan.warnings, plan.job.config.as_json()
    for warning in warnings:
        log.warning("%s", warning)
    if arguments.json:
        print_json(record_facts(record) | {"run": intent, "warnings": warnings})
    else:
        print_facts(lines)


def demo_command(arguments: Namespace) -> None:
    from gridsolar.demo.run import demo

    print(
        "The demo's sky is synthetic. Its maps show what gridsolar does, not any place's sunshine.",
        flush=True,
    )
    store, made = demo(Path(arguments.folder))
    print_overview(store)
    print("maps and report:", *made)


def print_overview(store: Path) -> None:
    opened = Store.open(store)
    if spreads := overview(opened):
        first = next(iter(spreads))
        digits = 2 if first.group == "daily" else 1
        for units, label in ((IRRADIATION_UNITS, "kWh/m²"), (YIELD_UNITS, "kWh/kWp")):
            rows = [
                (layer.name, *(f"{value:.{digits}f}" for value in spread[:3]))
                for layer, spread in spreads.items()
                if layer.units == units
            ]
            if rows:
                print_table([(f"{label}, {first.period}", "mean", "lowest", "highest"), *rows])
        if (share := spreads[first].share) < 0.995:
            print(f"These figures are of the {100 * share:.3g} % of the area that has values.")
    if beam := opened.attributes.get("gridsolar_beam"):
        print(textwrap.fill(f"The beam is {beam}.", 100))
    print(f"store: {store}")


def terrain_command(arguments: Namespace) -> None:
    from gridsolar.pipeline.terrain_store import write_terrain_store

    keys = ("dem", "radius_km", "directions", "crs", "elevation_units")
    settings = load(
        {"terrain": {key: getattr(arguments, key) for key in keys}},
        map(parse_assignment, arguments.set),
    ).terrain
    store = write_terrain_store(
        settings, arguments.store, arguments.workers, arguments.memory, arguments.overwrite
    )
    print(f"store: {store}")


def site_command(arguments: Namespace) -> None:
    from gridsolar.pipeline.site import site_series

    with output_file(arguments.output, arguments.overwrite) as path:
        config = configuration(arguments)
        series = site_series(config, arguments.lat, arguments.lon)
        write_csv(path, list(series), series.itertuples(index=False))
    total = "the map's kWh/m²"
    if config.terrain.dem:
        total += " only roughly, since a map shades five days at a time"
    print(
        f"{arguments.output}: {len(series)} steps in W/m²; value × hours × scale / 1000 adds up to "
        f"{total}"
    )
    if config.pv:
        print("pvout is in kW/kWp; value × hours × scale_pvout adds up to kWh/kWp")


def series_command(arguments: Namespace) -> None:
    from gridsolar.publish import series

    with output_file(arguments.output, arguments.overwrite, (".nc", ".csv")) as path:
        places = series.Places(
            arguments.zones, arguments.points, arguments.weights, arguments.field
        )
        options = arguments.workers, arguments.memory, arguments.scheduler
        with series.worked(configuration(arguments), places, *options) as found:
            (series.write_netcdf if path.suffix.lower() == ".nc" else series.write_table)(
                found, path
            )
    print(f"{arguments.output}: {counted(len(found.zones), 'zone')}; {', '.join(found.variables)}")
