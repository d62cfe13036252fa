"""From pairs of measured and mapped sums to a correction, with its score and its limits."""

import calendar
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridsolar.core.errors import counted
from gridsolar.core.grid import Tile, unit_vectors
from gridsolar.stations.correction import site_adaptation
from gridsolar.stations.correction.kriged import ANY_MONTH, KrigedFactors, corrections
from gridsolar.stations.correction.site_adaptation import MONTHS_FOR_A_YEAR, SiteFactors
from gridsolar.stations.kriging import FEWEST_STATIONS, Kriging, Variogram, check_network
from gridsolar.stations.network import Network
from gridsolar.stations.reach import chosen_reach
from gridsolar.stations.scores import statistics
from gridsolar.stations.validation import cells_of
from gridsolar.store.layers import Layer, layers_of
from gridsolar.store.reading import Store

LIMITS = (0.5, 2.0)
_MONTHS = range(1, 13)
_REACH_IN_SPACINGS = 4


class Correction(NamedTuple):
    """Of one variable.

    Attributes:
        before: The statistics of the pairs.
        after: The same, each being corrected without its station, or without its own period.
        method: In words.
        remarks: On months that were not measured, and on the length of campaigns.
    """

    store: Store
    variable: str
    factors: SiteFactors | KrigedFactors
    before: dict[str, float]
    after: dict[str, float]
    variogram: Variogram | None
    method: str
    remarks: list[str]

    def on(self, tile: Tile, beyond: np.ndarray | float) -> np.ndarray:
        """[month, row, column]; not yet limited. Away from the stations it fades to ``beyond``."""
        points, drift = unit_vectors(*self.store.grid.centres(tile)).reshape(-1, 3), np.empty(0)
        if self.variogram:
            drift = climate(self.store, self.variable, lambda layer: layer.read(tile).ravel())
        factors, strengths = self.factors(points, drift).reshape(2, 12, *tile.shape)
        return np.asarray(beyond + strengths * (factors - beyond))


def climate(store: Store, name: str, read: Callable[[Layer], np.ndarray]) -> np.ndarray:
    """[key, ...]: the mean over all months, then that of each calendar month."""
    layers = layers_of(
        store, "longterm_monthly" if "longterm_monthly" in store.groups else "monthly", name
    )
    total, count = (np.zeros((13, *np.shape(read(layers[0])))) for _ in range(2))
    for layer in layers:
        values = read(layer)
        for key in (layer.month, ANY_MONTH):
            total[key] += np.nan_to_num(values)
            count[key] += np.isfinite(values)
    return np.asarray(total / np.where(count, count, np.nan))


def fit(
    store: Store,
    network: Network,
    variable: str,
    pairs: pd.DataFrame,
    is_annual: bool,
    reach: float | None,
) -> Correction:
    """``pairs`` has station, month, observed and modelled."""
    is_network = pairs.station.nunique() >= FEWEST_STATIONS["ked"]
    found = (_kriged if is_network else _adapted)(store, network, variable, pairs, is_annual, reach)
    factors, leave_one_out, variogram, method, remarks = found
    before = statistics(pairs.modelled, pairs.observed)
    after = statistics(pairs.modelled * np.clip(leave_one_out, *LIMITS), pairs.observed)
    return Correction(store, variable, factors, before, after, variogram, method, remarks)


_Fitted = tuple[SiteFactors | KrigedFactors, np.ndarray, Variogram | None, str, list[str]]


def _months_served(
    pairs: pd.DataFrame, is_annual: bool, subject: str
) -> tuple[set[int], list[str]]:
    """The calendar months to correct, and what the user should know of that."""
    measured = set(pairs.month)
    if is_annual:
        return set(_MONTHS), [f"{subject}: annual sums give one correction for all months"]
    if len(measured) == 12:
        return measured, []
    if len(measured) >= MONTHS_FOR_A_YEAR:
        return set(_MONTHS), [
            f"{subject}: not measured in {_in_words(set(_MONTHS) - measured)}, where the other "
            "months' correction is used"
        ]
    return measured, [
        f"{subject}: measured only in {_in_words(measured)}, so that corrects no other month"
    ]


def _in_words(months: set[int]) -> str:
    return ", ".join(calendar.month_name[one] for one in sorted(months))


def _kriged(
    store: Store,
    network: Network,
    variable: str,
    pairs: pd.DataFrame,
    is_annual: bool,
    reach: float | None,
) -> _Fitted:
    check_network(network, pairs.station.nunique(), "ked")
    has_enough = pairs.groupby("month").station.transform("nunique") >= FEWEST_STATIONS["ked"]
    pairs = pairs.assign(key=pairs.month.where(has_enough & (not is_annual), ANY_MONTH))
    rows, columns, _ = cells_of(network, store.grid, store.path)
    points = unit_vectors(network.sites.lat.to_numpy(), network.sites.lon.to_numpy())
    mapped = climate(store, variable, lambda layer: layer.at(rows, columns))
    fields, variogram, leave_one_out = corrections(points, mapped, pairs)
    months, remarks = _months_served(pairs, is_annual, variable)
    keys = {month: month if month in fields else ANY_MONTH for month in months}
    if ANY_MONTH in keys.values() and ANY_MONTH not in fields:
        fields |= corrections(points, mapped, pairs.assign(key=ANY_MONTH))[0]
    if not is_annual and (thin := set(pairs.month[pairs.key == ANY_MONTH])):
        remarks.append(
            f"{variable}: too few stations in {_in_words(thin)}, where the correction over all "
            "months is used"
        )
    reach = chosen_reach(points[pairs.station.unique()], reach, _REACH_IN_SPACINGS)
    krigings = {key: Kriging(field, variogram) for key, field in fields.items()}
    method = (
        f"kriging with external drift ({variogram.describe()}), which fades out {reach:g} "
        "km from the stations"
    )
    return KrigedFactors(keys, fields, krigings, reach), leave_one_out, variogram, method, remarks


def _adapted(
    store: Store,
    network: Network,
    variable: str,
    pairs: pd.DataFrame,
    is_annual: bool,
    reach: float | None,
) -> _Fitted:
    rows, columns, _ = cells_of(network, store.grid, store.path)
    points, factors, remarks = [], [], []
    for station, own in pairs.groupby("station"):
        subject = f"{variable} at {network.sites.name[station]}"
        months, said = _months_served(own, is_annual, subject)
        factors.append(
            np.where(np.isin(_MONTHS, list(months)), site_adaptation.monthly_factors(own), np.nan)
        )
        # The centre of its cell, which thus gets the whole correction however large it is.
        row, column = rows[station], columns[station]
        points.append(
            unit_vectors(*store.grid.centres(Tile(row, row + 1, column, column + 1))).ravel()
        )
        error = 100 * site_adaptation.standard_error(own, 12 if is_annual else 1)
        remarks += [
            f"{subject}: {own.observed.sum() / own.modelled.sum() - 1:+.1%} from "
            f"{counted(len(own), 'year' if is_annual else 'month')}. So short a campaign leaves "
            f"about ±{error:.1f} % (1 σ) unknown, and one twice as long would leave "
            f"±{error / 2**0.5:.1f} %; the sensor's own error is not included",
            *said,
        ]
    reach = chosen_reach(np.array(points), site_adaptation.REACH_KM if reach is None else reach, 0)
    method = f"site adaptation, which fades out {reach:g} km from each station"
    return (
        SiteFactors(np.array(points), np.transpose(factors), reach),
        site_adaptation.held_out(pairs),
        None,
        method,
        remarks,
    )
