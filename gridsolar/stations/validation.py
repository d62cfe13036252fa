"""Comparing stores with stations, over the periods that both have."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridsolar.core.errors import InputError, listing
from gridsolar.core.grid import Cells, Grid
from gridsolar.core.progress import log
from gridsolar.core.time import MONTH
from gridsolar.stations.credit import own_stations
from gridsolar.stations.flags import network_of
from gridsolar.stations.network import STEPS, Network
from gridsolar.stations.omissions import REASONS
from gridsolar.stations.quality import screened
from gridsolar.stations.scores import statistics
from gridsolar.store.layers import known_name, layers_of
from gridsolar.store.reading import LABEL_LENGTHS, Store


class NoPairsError(InputError):
    pass


@dataclass(frozen=True)
class Validation:
    """``pairs`` has station, month (1–12), observed, and a column for each store; in kWh m-2.

    Attributes:
        variables: For each store, the one that was compared.
        left_out: station, reason, rows, and whether that station ``is_used`` at all.
        own_stations: For each store, those that it was made or corrected with.
    """

    group: str
    stores: list[str]
    pairs: pd.DataFrame
    variables: dict[str, str] = field(default_factory=dict)
    left_out: pd.DataFrame = field(default_factory=pd.DataFrame)
    own_stations: dict[str, list[str]] = field(default_factory=dict)

    def overall(self, store: str | Path) -> dict[str, float]:
        """The statistics of one of the stores, over all pairs."""
        return statistics(self.pairs[self._name(store)], self.pairs.observed)

    def by(self, column: str, store: str | Path) -> dict[Any, dict[str, float]]:
        """The statistics for each "station" or "month"."""
        return {
            key: statistics(part[self._name(store)], part.observed)
            for key, part in self.pairs.groupby(column, observed=True)
        }

    def _name(self, store: str | Path) -> str:
        for name in self.stores:
            if Path(name).absolute() == Path(store).absolute() or name == Path(store).name:
                return name
        raise InputError(f"store: {store} was not validated. Choose from: {listing(self.stores)}.")

    def as_json(self) -> dict[str, Any]:
        """The first store's figures stand at the top, and every store's under "stores"."""
        each = {
            name: self.overall(name)
            | {"stations": self.by("station", name), "months": self.by("month", name)}
            | {"variable": self.variables.get(name), "own_stations": self.own_stations.get(name)}
            for name in self.stores
        }
        return each[self.stores[0]] | {
            "period": self.group,
            "units": "kWh m-2",
            "stores": each,
            "left_out": self.left_out.to_dict("records"),
        }


def validate(
    stores: str | Path | Sequence[str | Path],
    network: Network,
    variable: str = "ghi",
    use_qc: bool = True,
    *,
    use_terrain: bool = True,
) -> Validation:
    """Compare stores with stations, at the finest period that all of them have.

    Only the periods in which every store has a value count.

    Args:
        stores: One or several.
        network: From `read_stations`, `qc` or `estimate`.
        variable: The stores' variable: `ghi`, `dhi`, `dni`, or one of those with `_terrain`.
        use_qc: Whether to leave out the rows that fail `qc`, or the table's own `qc_ok`.
        use_terrain: Whether a store's `_terrain` variable stands in, if it has one. That is what a
            station measures.

    Returns:
        The `pairs` in kWh/m². Its `overall(store)` and `by("station" or "month", store)` give their
            `statistics`, for a store named by its folder. It also has the `variables` that were
            compared, the rows `left_out`, and each store's `own_stations`, which flatter it.
    """
    network = network_of(network)
    given = [stores] if isinstance(stores, str | os.PathLike) else stores
    paths = list(dict.fromkeys(str(Path(one)) for one in given))
    opened = [Store.open(path) for path in paths]
    if complaint := network.colocated():
        log.warning("%s, and both count", complaint)
    groups = ["longterm_monthly"] * network.is_typical + [
        "daily",
        "monthly",
        "annual",
        "longterm_monthly",
    ]
    group = shared_group(opened, network, groups)
    variables = [compared_variable(one, variable, use_terrain) for one in opened]
    pairs, left_out = matched(opened, network, group, variables, use_qc)
    names = [Path(path).name for path in paths]
    if (
        len({*names, "station", "month", "observed"}) < len(names) + 3
    ):  # They would clash as columns.
        names = [str(Path(path).absolute()) for path in paths]
    pairs = pairs.rename(columns=dict(enumerate(names)))
    own = {
        name: own_stations(one, network.sites.loc[pairs.station.unique()])
        for name, one in zip(names, opened, strict=True)
    }
    for name in filter(own.get, names):
        log.warning(
            "%s was made or corrected with %s, so these scores flatter it. Fair ones are those "
            "that adjust or interpolate printed",
            name,
            listing(own[name]),
        )
    pairs = pairs.assign(station=pd.Categorical.from_codes(pairs.station, network.sites.name))
    return Validation(group, names, pairs, dict(zip(names, variables, strict=True)), left_out, own)


def compared_variable(store: Store, variable: str, use_terrain: bool) -> str:
    """A station in a valley measures what the terrain leaves."""
    name = known_name(store, variable)
    if name.removesuffix("_terrain") not in ("ghi", "dhi", "dni"):
        raise InputError(f"--variable: stations do not measure {name}. Choose ghi, dhi or dni.")
    is_shaded = any(f"{name}_terrain" in names for names in store.groups.values())
    return f"{name}_terrain" if is_shaded and use_terrain else name


def shared_group(stores: Sequence[Store], network: Network, choices: Sequence[str]) -> str:
    for group in choices:
        if STEPS.get(group, MONTH) >= network.step and all(
            group in store.groups for store in stores
        ):
            if group == "longterm_monthly" and not network.is_typical:
                log.warning(
                    "the store holds long-term months only, which need not be the stations' years"
                )
            return group
    raise InputError(
        f"{stores[0].path}: has none of the periods {listing(choices)} that {network.table.path} "
        "could fill. Run again with monthly in output.periods."
    )


def cells_of(network: Network, grid: Grid, name: object) -> Cells:
    cells = grid.cells_at(network.sites.lat, network.sites.lon)
    if not cells.is_inside.any():
        raise InputError(
            f"{network.table.path}: all its stations lie outside the grid of {name} "
            f"({grid.describe()}). Check that lat and lon are not swapped."
        )
    return cells


def matched(
    stores: Sequence[Store],
    network: Network,
    group: str,
    variables: Sequence[str],
    use_qc: bool,
    least: float = -np.inf,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """station, month, observed, and a column numbered for each store; and the rows left out.

    A map's value must be above ``least``.
    """
    measured, step = variables[0].removesuffix("_terrain"), STEPS.get(group, MONTH)
    omissions = screened(network, use_qc, measured)
    cells = [cells_of(network, store.grid, store.path) for store in stores]
    omissions.add_stations("outside", ~np.all([is_inside for *_, is_inside in cells], axis=0))
    sums = network.sums(measured, step, omissions.is_kept)
    omissions.keep_periods("incomplete", sums.index, step)
    pairs = sums.rename("observed").reset_index()
    times, stations = (
        pairs.pop("start").to_numpy().astype("datetime64[s]"),
        pairs.station.to_numpy(),
    )
    pairs["month"] = times.astype("datetime64[M]").astype(int) % 12 + 1
    if group == "longterm_monthly":
        labels = {f"{month:02d}": rows for month, rows in pairs.groupby("month").indices.items()}
    else:
        labels = {
            str(np.datetime64(time, "D"))[: LABEL_LENGTHS[group]]: rows
            for time, rows in pairs.groupby(times).indices.items()
        }
    for number, (store, variable, (rows, columns, _)) in enumerate(
        zip(stores, variables, cells, strict=True)
    ):
        values = np.full(len(pairs), np.nan)
        for layer in layers_of(store, group, variable):
            if (chosen := labels.get(layer.label)) is not None:
                values[chosen] = layer.at(rows[stations[chosen]], columns[stations[chosen]])
        pairs[number] = np.where(values > least, values, np.nan)
    is_whole = pairs.notna().all(axis=1).to_numpy()
    omissions.keep_periods("no_map", sums.index[is_whole], step)
    left_out = omissions.report("" if measured == "ghi" else f" for {measured}")
    if not is_whole.any():
        held = " to ".join(
            str(edge)[:10]
            for edge in network.rows.start.agg(["min", "max"]).to_numpy().astype("datetime64[s]")
        )
        cause = REASONS[left_out.groupby("reason").rows.sum().idxmax()]
        raise NoPairsError(
            f"{network.table.path} ({held}) and {stores[0].path} share no {group} period with good "
            f"values; for most rows {cause}. Check the dates and the quality flags."
        )
    pairs = pairs[is_whole].reset_index(drop=True)
    if group == "longterm_monthly":
        pairs = pairs.groupby(["station", "month"], as_index=False).mean()
    return pairs, left_out
