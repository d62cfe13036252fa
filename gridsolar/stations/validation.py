"""Comparing stores with stations, over the periods that both have."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridsolar.core.errors import InputError, listing
from gridsolar.core.grid import Grid, nearest_index
from gridsolar.core.progress import log
from gridsolar.core.time import MONTH
from gridsolar.stations.network import STEPS, Network, require_network
from gridsolar.stations.quality import good_rows
from gridsolar.stations.scores import statistics
from gridsolar.store.layers import known_name, layers_of
from gridsolar.store.reading import LABEL_LENGTHS, Store


@dataclass(frozen=True)
class Validation:
    """``pairs`` has station, month (1–12), observed, and a column for each store; in kWh m-2."""

    group: str
    stores: list[str]
    pairs: pd.DataFrame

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
            if Path(name).absolute() == Path(store).absolute():
                return name
        raise InputError(f"store: {store} was not validated. Choose from: {listing(self.stores)}.")

    def as_json(self) -> dict[str, Any]:
        """The first store's figures stand at the top, and every store's under "stores"."""
        each = {
            name: self.overall(name)
            | {"stations": self.by("station", name), "months": self.by("month", name)}
            for name in self.stores
        }
        return each[self.stores[0]] | {"period": self.group, "units": "kWh m-2", "stores": each}


def validate(
    stores: str | Path | Sequence[str | Path],
    network: Network,
    variable: str = "ghi",
    use_qc: bool = True,
) -> Validation:
    """Compare stores with stations, at the finest period that all of them have.

    Only the periods in which every store has a value count.

    Args:
        stores: One or several.
        network: From `read_stations`.
        variable: The stores' variable: `ghi`, `dhi`, `dni`, or one of those with `_terrain`.
        use_qc: Whether to leave out the rows that fail `qc`, or the table's own `qc_ok`.

    Returns:
        The `pairs` in kWh/m². Its `overall(store)` and `by("station" or "month", store)` give their
            `statistics`, for a store named by its folder.
    """
    require_network(network)
    if isinstance(stores, str | Path):
        paths = [str(stores)]
    else:
        paths = list(dict.fromkeys(map(str, stores)))
    opened = [Store.open(path) for path in paths]
    if complaint := network.colocated():
        log.warning("%s, and both count", complaint)
    group = shared_group(opened, network, ("daily", "monthly", "annual", "longterm_monthly"))
    pairs = matched(opened, network, group, variable, use_qc)
    names = [Path(path).name for path in paths]
    if (
        len({*names, "station", "month", "observed"}) < len(names) + 3
    ):  # They would clash as columns.
        names = [str(Path(path).absolute()) for path in paths]
    pairs = pairs.rename(columns=dict(enumerate(names)))
    return Validation(
        group,
        names,
        pairs.assign(station=pd.Categorical.from_codes(pairs.station, network.sites.name)),
    )


def shared_group(stores: Sequence[Store], network: Network, choices: Sequence[str]) -> str:
    for group in choices:
        if STEPS.get(group, MONTH) >= network.step and all(
            group in store.groups for store in stores
        ):
            if group == "longterm_monthly":
                log.warning(
                    "the store holds long-term months only, which need not be the stations' years"
                )
            return group
    raise InputError(
        f"{stores[0].path}: has none of the periods {listing(choices)} that {network.table.path} "
        "could fill. Run again with monthly in output.periods."
    )


def cells_of(
    network: Network, grid: Grid, name: object
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each station's row and column, and whether it lies on the grid."""
    row, column = grid.locate(network.sites.lat.to_numpy(), network.sites.lon.to_numpy())
    is_inside = np.isfinite(row + column)
    if not is_inside.any():
        raise InputError(
            f"{network.table.path}: all its stations lie outside the grid of {name} "
            f"({grid.describe()}). Check that lat and lon are not swapped."
        )
    if name and not is_inside.all():
        log.warning(
            "outside the grid of %s, and left out: %s",
            name,
            listing(network.sites.name[~is_inside]),
        )
    return nearest_index(row, grid.shape[0]), nearest_index(column, grid.shape[1]), is_inside


def matched(
    stores: Sequence[Store], network: Network, group: str, variable: str, use_qc: bool
) -> pd.DataFrame:
    """station, month, observed, and a column numbered for each store."""
    measured = variable.lower().removesuffix("_terrain")
    sums = network.sums(measured, STEPS.get(group, MONTH), good_rows(network, use_qc))
    pairs = sums.rename("observed").reset_index()
    times = pairs.pop("start").to_numpy().astype("datetime64[s]")
    pairs["month"] = times.astype("datetime64[M]").astype(int) % 12 + 1
    if group == "longterm_monthly":
        pairs = pairs.groupby(["station", "month"], as_index=False).observed.mean()
        labels = {f"{month:02d}": rows for month, rows in pairs.groupby("month").indices.items()}
    else:
        length = LABEL_LENGTHS[group]
        labels = {
            str(np.datetime64(time, "D"))[:length]: rows
            for time, rows in pairs.groupby(times).indices.items()
        }
    stations = pairs.station.to_numpy()
    for number, store in enumerate(stores):
        rows, columns, is_inside = cells_of(network, store.grid, store.path)
        values = np.full(len(pairs), np.nan)
        for layer in layers_of(store, group, known_name(store, variable)):
            if (chosen := labels.get(layer.label)) is not None and (
                chosen := chosen[is_inside[stations[chosen]]]
            ).size:
                values[chosen] = layer.at(rows[stations[chosen]], columns[stations[chosen]])
        pairs[number] = values
    pairs = pairs.dropna().reset_index(drop=True)
    if pairs.empty:
        held = " to ".join(
            str(edge)[:10]
            for edge in network.rows.start.agg(["min", "max"]).to_numpy().astype("datetime64[s]")
        )
        raise InputError(
            f"{network.table.path} ({held}) and {stores[0].path} share no {group} period with good "
            "values. Check the dates and the quality flags."
        )
    return pairs
