"""Interpolating between stations. PyKrige does the kriging, in 3-D Cartesian coordinates."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pykrige.uk3d import UniversalKriging3D
from pykrige.variogram_models import exponential_variogram_model
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist, pdist

from gridsolar.core.errors import InputError
from gridsolar.core.grid import EARTH_RADIUS
from gridsolar.stations.network import Network, arc_km

FEWEST_STATIONS = {"idw": 3, "ok": 5, "ked": 5}
MOST_KRIGED_STATIONS = 2000
_KM = EARTH_RADIUS / 1000
_LAGS = 12
_DISTANCES_AT_A_TIME = 4_000_000


class Observations(NamedTuple):
    """One period's values."""

    points: np.ndarray  # unit vectors, [station, 3]
    values: np.ndarray
    drift: np.ndarray  # [station, term]; no terms for ordinary kriging

    def trend(self) -> np.ndarray:
        """The constant and the drift terms that vary among these stations."""
        return np.column_stack([np.ones(len(self.values)), self.standard(self.drift)])

    def standard(self, drift: np.ndarray) -> np.ndarray:
        varies = self.drift.std(axis=0) > 1e-7 * np.abs(self.drift).max(axis=0, initial=0)
        return np.asarray(
            (drift - self.drift.mean(axis=0))[:, varies] / self.drift.std(axis=0)[varies]
        )

    def residuals(self) -> np.ndarray:
        return np.asarray(
            self.values - self.trend() @ np.linalg.lstsq(self.trend(), self.values)[0]
        )


def check_network(network: Network, count: int, method: str) -> None:
    if complaint := network.colocated():
        raise InputError(
            f"{network.table.path}: {complaint}, so no surface can pass through both. Remove one, "
            "or correct its position."
        )
    if count < FEWEST_STATIONS[method]:
        raise InputError(
            f"{network.table.path}: too few stations: {count} have good values at one time, and "
            f"{method} needs {FEWEST_STATIONS[method]}. Add stations."
        )
    if method != "idw" and count > MOST_KRIGED_STATIONS:
        raise InputError(
            f"{network.table.path}: has more than {MOST_KRIGED_STATIONS} stations, the limit for "
            "kriging. Split the region, or use idw."
        )


def inverse_distance(
    points: np.ndarray, values: np.ndarray, targets: np.ndarray | None = None
) -> np.ndarray:
    """Weights 1/d². With no targets, each station's value from all the others."""
    weights = np.maximum(arc_km(points if targets is None else targets, points), 1e-6) ** -2.0
    if targets is None:
        np.fill_diagonal(weights, 0)
    return np.asarray((weights / weights.sum(axis=1, keepdims=True)) @ values)


@dataclass(frozen=True)
class Variogram:
    """Exponential, in units of each period's own variance, over the chord in km."""

    sill: float  # above the nugget
    range_km: float
    nugget: float

    @classmethod
    def fit(cls, fields: Iterable[Observations]) -> "Variogram":
        """To all periods together, since one period's stations are too few to show its shape."""
        fields = list(fields)
        reach = max(pdist(field.points).max() for field in fields[:200]) * _KM * 0.6
        sums = np.zeros((3, _LAGS))
        for field in fields[:: len(fields) // 1000 + 1]:
            residuals, apart = field.residuals(), pdist(field.points) * _KM
            halves = pdist(residuals[:, None] / max(residuals.std(), 1e-12), "sqeuclidean") / 2
            lags = (np.sqrt(apart / reach) * _LAGS).astype(int)
            sums += [
                np.bincount(lags, weights, 2 * _LAGS)[:_LAGS] for weights in (None, apart, halves)
            ]
        count, distance, variance = sums[:, sums[0] > 0]
        if len(count) < 3:
            return cls(1.0, reach, 0.1)

        def misfit(parameters: np.ndarray) -> np.ndarray:
            # Cressie's weights: lags with many pairs and a low variance count most.
            return np.asarray(
                np.sqrt(count)
                * (variance / count / exponential_variogram_model(parameters, distance / count) - 1)
            )

        bounds = ([1e-3, reach / 50, 1e-3], [10, 5 * reach, 3])
        return cls(
            *least_squares(
                misfit, [0.8, reach / 2, 0.2], bounds=bounds, x_scale=[1, reach, 1]
            ).x.tolist()
        )

    def describe(self) -> str:
        return (
            f"exponential variogram, range {self.range_km:.0f} km, nugget "
            f"{self.nugget / (self.nugget + self.sill):.0%} of the sill"
        )

    def leave_one_out(self, field: Observations) -> np.ndarray:
        """Each station's value kriged from all the others, from one inverse (Dubrule 1983)."""
        trend, count = field.trend(), len(field.values)
        variances = exponential_variogram_model(
            [self.sill, self.range_km, self.nugget], cdist(field.points, field.points) * _KM
        )
        np.fill_diagonal(variances, 0)
        inverse = np.linalg.pinv(
            np.block([[variances, trend], [trend.T, np.zeros((trend.shape[1],) * 2)]]),
            hermitian=True,
        )[:count, :count]
        return np.asarray(field.values - inverse @ field.values / np.diag(inverse))


class Kriging:
    def __init__(self, field: Observations, variogram: Variogram) -> None:
        self._field, self._variance = field, float(field.residuals().var())
        drift = list(field.standard(field.drift).T)
        self._model = UniversalKriging3D(
            *(field.points * _KM).T,
            field.values,
            variogram_model="exponential",
            variogram_parameters={
                "psill": variogram.sill,
                "range": variogram.range_km,
                "nugget": variogram.nugget,
            },
            drift_terms=["specified"] if drift else None,
            specified_drift=drift or None,
        )

    def __call__(self, targets: np.ndarray, drift: np.ndarray) -> np.ndarray:
        """[(estimate, variance), target]; NaN where a drift is."""
        found = np.full((2, len(targets)), np.nan)
        known = np.flatnonzero(np.isfinite(drift).all(axis=1) & np.isfinite(targets).all(axis=1))
        length = _DISTANCES_AT_A_TIME // len(self._field.values)
        for chosen in (known[first : first + length] for first in range(0, len(known), length)):
            terms = list(self._field.standard(drift[chosen]).T)
            estimate, variance = self._model.execute(
                "points", *(targets[chosen] * _KM).T, specified_drift_arrays=terms or None
            )
            found[:, chosen] = estimate, np.maximum(variance, 0) * self._variance
        return found
