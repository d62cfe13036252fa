"""Correcting a map with a network, by kriging with the map as the drift."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridsolar.stations.kriging import Kriging, Observations, Variogram
from gridsolar.stations.reach import fading, km_to_nearest

#: The key of every month that has too few stations of its own.
ANY_MONTH = 0


def corrections(
    points: np.ndarray, mapped: np.ndarray, pairs: pd.DataFrame
) -> tuple[dict[int, Observations], Variogram, np.ndarray]:
    """A field for each key of ``pairs``, their variogram, and each pair's leave-one-out factor.

    ``mapped[key, station]`` is the drift. ``pairs`` has station, key, observed and modelled.
    """
    fields, members = {}, {}
    for key in pairs.key.unique().tolist():
        part = pairs if key == ANY_MONTH else pairs[pairs.key == key]
        totals = part.groupby("station")[["observed", "modelled"]].sum()
        drift = mapped[key, totals.index]
        members[key] = totals.index
        fields[key] = Observations(
            points[totals.index],
            (drift * totals.observed / totals.modelled).to_numpy(),
            drift[:, None],
        )
    variogram, factors = Variogram.fit(fields.values()), np.ones(len(pairs))
    for key, field in fields.items():
        by_station = pd.Series(variogram.leave_one_out(field) / field.drift[:, 0], members[key])
        factors[pairs.key == key] = by_station[pairs.station[pairs.key == key]]
    return fields, variogram, factors


class KrigedFactors(NamedTuple):
    keys: dict[int, int]  # for each calendar month that is corrected
    fields: dict[int, Observations]
    krigings: dict[int, Kriging]
    reach: float

    def __call__(self, targets: np.ndarray, climate: np.ndarray) -> np.ndarray:
        """[(factor, strength), month, target]. ``climate[key, target]`` is the drift."""
        found = np.zeros((2, 12, len(targets)))
        for key, kriging in self.krigings.items():
            fades = fading(km_to_nearest(self.fields[key].points, targets), self.reach)
            drift = np.where((climate[key] > 0) & (fades > 0), climate[key], np.nan)
            ratios = kriging(targets, drift[:, None])[0] / drift
            months = [month - 1 for month, its in self.keys.items() if its == key]
            found[:, months] = np.where(np.isfinite(ratios), [ratios, fades], 0)[:, None]
        return found
