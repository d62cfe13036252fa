"""``gridsolar series``: every time step for zones or points, as a file or a DataArray."""

import json
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import netCDF4
import numpy as np

from gridsolar.config.load import ConfigSource, load
from gridsolar.config.settings import Config
from gridsolar.core.errors import InputError, suggestion
from gridsolar.core.output_files import write_csv
from gridsolar.core.progress import log
from gridsolar.core.quantities import CF_UNITS
from gridsolar.core.time import EPOCH, format_time
from gridsolar.io.polygons import given_shapes
from gridsolar.io.tables.places import places_of
from gridsolar.pipeline.auto_settings import NO_WHOLE_MONTH
from gridsolar.pipeline.plan import Plan
from gridsolar.pipeline.series import Steps, outputs_of, planned, zone_series
from gridsolar.pipeline.summary import describe_plan
from gridsolar.publish.zones import weights as zone_weights
from gridsolar.version import __version__

if TYPE_CHECKING:
    import xarray as xr

_MOST_VALUES_IN_MEMORY = 1_000_000_000
_COVERAGE = {"long_name": "share of the zone's weight with valid input", "units": "1"}


class Places(NamedTuple):
    """As the user gives them."""

    zones: Any = None
    points: Any = None
    weights: Any = None
    field: str | None = None


class Series(NamedTuple):
    """``variables`` has the attributes of each, in the order of the values in ``steps``."""

    zones: list[str]
    variables: dict[str, dict[str, str]]
    calendar: str
    attributes: dict[str, str]
    steps: Iterator[Steps]


def series(
    config: ConfigSource,
    *,
    zones: Any = None,
    points: Any = None,
    weights: Any = None,
    field: str | None = None,
    variable: str | None = None,
    workers: int | None = None,
    memory: str | int | None = None,
    scheduler: str | None = None,
) -> "xr.DataArray":
    """One variable at every time step, as the mean over each zone or the value at each point.

    Its `to_pandas()` is a table of capacity factors as PyPSA's `p_max_pu` takes them.

    Args:
        config: The path of a TOML file, or a dictionary of the same tables. It needs no `output`.
        zones: Polygons: the path of a vector file, a GeoSeries or GeoDataFrame, whose index names
            them, or a dictionary of shapely's geometries in degrees.
        points: In place of zones: the path of a table, or a DataFrame with `lat` and `lon`.
        weights: The capacity in each cell: a raster's path, or a DataArray such as atlite's
            layout. By default, area.
        field: The field of a file of zones that holds their names.
        variable: Such as `"pvout_south"` or `"ghi"`. By default, the first plane's `pvout`; or
            without `[pv]`, its `gti`.
        workers: As for `run`.
        memory: As for `run`. The result comes on top.
        scheduler: As for `run`.

    Returns:
        The dimensions are `time`, each step's start in UTC, and `zone`. Irradiance is in W/m², and
            `pvout` in kW/kWp. A step without any valid input by day is NaN.

    Raises:
        InputError: If the input or the configuration is wrong.
    """
    import xarray as xr

    settings = load(config)
    name = variable or f"{'pvout' if settings.pv else 'gti'}_{next(iter(settings.planes))}"
    places = Places(zones, points, weights, field)
    with worked(settings, places, workers, memory, scheduler, name) as found:
        index = list(found.variables).index(name)
        starts, values = zip(
            *((one.starts, one.values[index].copy()) for one in found.steps), strict=True
        )
    for warning in json.loads(found.attributes["gridsolar_warnings"]):
        warnings.warn(warning, stacklevel=2)
    time = xr.Variable("time", np.concatenate(starts), {"units": EPOCH, "calendar": found.calendar})
    variables = {
        name: (("time", "zone"), np.concatenate(values), found.variables[name] | found.attributes)
    }
    return xr.decode_cf(xr.Dataset(variables, {"time": time, "zone": found.zones}))[name]


@contextmanager
def worked(
    config: Config,
    places: Places,
    workers: int | None,
    memory: str | int | None,
    scheduler: str | None,
    in_memory: str | None = None,
) -> Iterator[Series]:
    """``in_memory`` is the variable that will be held whole, if any."""
    if (places.zones is None) == (places.points is None):
        raise InputError("a series needs either zones or points. Give one of the two.")
    if places.weights is not None and places.zones is None:
        raise InputError("--weights: goes with zones, not with points. Remove it.")
    with planned(config, workers, memory, scheduler) as (plan, execute):
        for topic, text in describe_plan(plan).items():
            if topic not in ("work", "output", "inodes"):
                log.info("%s: %s", topic, text)
        names, weights = _weights(plan, places)
        variables = {
            one.name: {
                "long_name": one.long_name.replace("irradiation", "irradiance").replace(
                    "electrical yield", "capacity factor"
                ),
                "units": one.quantity.units,
            }
            for one in outputs_of(plan)
        } | {"coverage": _COVERAGE}
        method = "time: point" if plan.record.timing.is_instant else "time: mean"
        variables = {name: one | {"cell_methods": method} for name, one in variables.items()}
        if plan.record.timing.is_instant:
            log.info(
                "series: instants, as in the files; each stands for half a step on either side"
            )
        if in_memory and in_memory not in variables:
            raise InputError(
                f"variable: there is no {in_memory}. {suggestion(in_memory, variables)}"
            )
        if in_memory and len(plan.record.slots) * len(names) > _MOST_VALUES_IN_MEMORY:
            raise InputError(
                f"the series has more than {_MOST_VALUES_IN_MEMORY:,} values. Write it to a file "
                "with gridsolar series, or shorten input.period."
            )
        # What is said of a store's years and statistics does not apply.
        for warning in (said := [one for one in plan.warnings if NO_WHOLE_MONTH not in one]):
            log.warning("%s", warning)
        with zone_series(plan, weights, execute) as (steps, findings):
            attributes = {
                "gridsolar_version": __version__,
                "gridsolar_config": json.dumps(plan.job.config.as_json()),
                "gridsolar_source": plan.record.title,
                "gridsolar_warnings": json.dumps([*said, *findings]),
            }
            yield Series(names, variables, plan.job.calendar, attributes, _counting_gaps(steps))


def _weights(plan: Plan, places: Places) -> tuple[list[str], Any]:
    grid, (zones, points, capacity, field) = plan.job.layout.grid, places
    if zones is not None:
        shapes = given_shapes(zones, grid, field)
        with tempfile.TemporaryDirectory() as folder:
            if hasattr(capacity, "to_dataset"):
                if (capacity < 0).any():
                    raise InputError("weights: some are negative. Give each cell's capacity.")
                capacity.rename("capacity").to_netcdf(capacity := Path(folder, "weights.nc"))
            if not isinstance(capacity, str | Path | None):
                raise InputError("weights: give the path of a raster, or a DataArray.")
            weights = zone_weights.of_polygons(grid, shapes, str(capacity) if capacity else None)
        return zone_weights.unique([shape.name for shape in shapes]), weights
    points = places_of(points)
    return zone_weights.unique(list(points.name)), zone_weights.of_points(grid, points)


def _counting_gaps(steps: Iterator[Steps]) -> Iterator[Steps]:
    gaps = total = 0
    for some in steps:
        is_gap = np.isnan(some.values).any(axis=0)
        gaps, total = gaps + int(is_gap.sum()), total + is_gap.size
        yield some
    if gaps == total:
        raise InputError(
            "no zone or point has a valid value at any step. Check that the irradiance and any "
            "weather have data there."
        )
    if gaps:
        log.warning(
            "%d of the zones' %d steps have no valid input, and are left empty", gaps, total
        )


def write_netcdf(found: Series, path: Path) -> None:
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.8", "title": "Series by zone", **found.attributes})
        for name, length in (("time", None), ("zone", len(found.zones)), ("bnds", 2)):
            file.createDimension(name, length)
        time = file.createVariable("time", "f8", ("time",), chunksizes=(4096,))
        time.setncatts(
            {
                "standard_name": "time",
                "units": EPOCH,
                "calendar": found.calendar,
                "bounds": "time_bnds",
            }
        )
        bounds = file.createVariable("time_bnds", "f8", ("time", "bnds"), chunksizes=(4096, 2))
        file.createVariable("zone", str, ("zone",))[:] = np.array(found.zones, object)
        chunks = (256, min(len(found.zones), 512))
        for name, attributes in found.variables.items():
            variable = file.createVariable(
                name, "f4", ("time", "zone"), chunksizes=chunks, fill_value=np.nan
            )
            units = CF_UNITS.get(attributes["units"], attributes["units"])
            variable.setncatts(attributes | {"units": units})
        end = 0
        for starts, ends, values in found.steps:
            part = slice(end, end := end + len(starts))
            time[part], bounds[part] = starts, np.column_stack([starts, ends])
            for name, own in zip(found.variables, values, strict=True):
                file[name][part] = own


def write_table(found: Series, path: Path) -> None:
    """A row for each step and zone."""

    def rows() -> Iterator[list[object]]:
        for starts, _, values in found.steps:
            for start, step in zip(starts.tolist(), values.transpose(1, 2, 0), strict=True):
                time = format_time(start, found.calendar).replace(" ", "T") + "Z"
                for zone, own in zip(found.zones, step.tolist(), strict=True):
                    yield [time, zone, *own]

    write_csv(path, ["time", "zone", *found.variables], rows())
