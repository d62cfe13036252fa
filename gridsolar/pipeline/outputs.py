"""Which variables a configuration leads to, and in which groups of the store."""

from collections.abc import Iterable
from operator import attrgetter

from gridsolar.config.settings import Config, Plane
from gridsolar.core.quantities import QUANTITIES, Aggregation, Output, Quantity, Scope
from gridsolar.physics.optimal_tilt import TILTS
from gridsolar.pipeline.uncertainty import uncertainty_of
from gridsolar.store.layout import HIDDEN


def written(config: Config, aggregation: Aggregation) -> list[Quantity]:
    """The quantities of one kind that a run writes in every period."""
    return [
        quantity
        for quantity in QUANTITIES.values()
        if quantity.aggregation == aggregation and _is_on(config, quantity.written_if)
    ]


def _is_on(config: Config, setting: str | None) -> bool:
    if setting is None:
        return False
    return setting == "always" or bool(attrgetter(setting)(config))


def sum_names(config: Config, scope: Scope, has_rows: bool | None = False) -> tuple[str, ...]:
    return tuple(
        quantity.name
        for quantity in written(config, "sum")
        if quantity.scope == scope and (has_rows or not quantity.needs_rows)
    )


def coverages(config: Config) -> list[Output]:
    return [Output.of("coverage"), *[Output.of("coverage_pvout")] * bool(config.pv)]


def optimal_planes(config: Config) -> list[str]:
    return [name for name, plane in config.planes.items() if plane.tilt == "optimal"]


def nodes_of(plane: str) -> list[str]:
    """The names of the planes between whose tilts an optimal plane is interpolated."""
    return [f"{plane}@{node}" for node in range(len(TILTS))]


def worked_planes(config: Config) -> dict[str, Plane]:
    """The planes as the kernel works them: an optimal one is replaced by its nodes."""
    planes = {}
    for name, plane in config.planes.items():
        if plane.tilt == "optimal":
            for node, tilt in zip(nodes_of(name), TILTS, strict=True):
                planes[node] = plane.model_copy(update={"tilt": tilt})
        else:
            planes[name] = plane
    return planes


def plane_sums(config: Config, plane: str) -> list[Output]:
    has_rows = config.planes[plane.partition("@")[0]].rows
    return [Output.of(name, plane) for name in sum_names(config, "plane", has_rows)]


def result_sums(config: Config) -> list[Output]:
    """The sums of a finished store."""
    return _sums(config, config.planes)


def unit_sums(config: Config) -> list[Output]:
    """The sums that units of work write."""
    return _sums(config, worked_planes(config))


def _sums(config: Config, planes: Iterable[str]) -> list[Output]:
    sums = [Output(quantity) for quantity in written(config, "sum") if quantity.scope != "plane"]
    return sums + [output for plane in planes for output in plane_sums(config, plane)]


def for_a_series(config: Config) -> Config:
    """Without the outputs that only maps have."""
    update = {"periods": ("monthly",), "spatial_cov": 0, "clear_sky": False, "sun_hours": False}
    return config.model_copy(update={"output": config.output.model_copy(update=update)})


def store_groups(config: Config) -> dict[str, tuple[str, ...]]:
    """The variables in each group."""
    sums = result_sums(config)
    names = tuple(output.name for output in (*sums, *coverages(config)))
    shown = (*names, *(quantity.name for quantity in written(config, "ratio")))
    nodes = tuple(
        output.name for output in unit_sums(config) if output.plane not in (None, *config.planes)
    )

    groups = dict.fromkeys(config.output.periods, shown)
    needs_months = nodes or "annual" in groups or "longterm" in groups
    if needs_months and "monthly" not in groups:
        groups[HIDDEN["monthly"]] = names
    for period, hidden in HIDDEN.items():
        if nodes and (period in groups or hidden in groups):
            groups[hidden] = (*groups.get(hidden, ()), *nodes)
    if "longterm" in groups:
        statistics = ["std", "p90", "ci95"]
        if config.output.spatial_cov:
            statistics.append("cov")
        derived = (output.with_statistic(one).name for output in sums for one in statistics)
        totals = (
            output.with_statistic("p90_total").name
            for output in sums
            if uncertainty_of(config, output) is not None
        )
        groups["longterm_monthly"] = shown
        groups["longterm"] = (*shown, *derived, *totals, "years")
    if static := _static_names(config):
        groups["static"] = static
    return groups


def _static_names(config: Config) -> tuple[str, ...]:
    names = [
        Output.of("tilt", name).name
        for name, plane in config.planes.items()
        if plane.tilt is not None or plane.mount == "ground"
    ]
    if config.terrain.is_configured:
        names.append("sky_view")
    if config.terrain.dem:
        names += ["sky_view_slope", "slope", "elevation", "cut_short"]
        if config.terrain.grid == "dem":
            names.append("aspect")
    return tuple(names)
