"""How a model compares with observations, and which values are outliers."""

import math
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridsolar.core.errors import InputError
from gridsolar.physics.arguments import check_pairing


def statistics(modelled: ArrayLike, observed: ArrayLike) -> dict[str, float]:
    """Score modelled values against observed ones. Pairs with a NaN are left out.

    Args:
        modelled: Any array.
        observed: Of the same shape and in the same units, paired by position.

    Returns:
        With d = modelled − observed, in their units: `mbd`, the mean of d; `rmsd`; `mad`, the mean
            of |d|; and `sd`, √(rmsd² − mbd²). `rmbd`, `rrmsd` and `rmad` are the first three in
            percent of `observed_mean`. Also the count `n`, Stone's `t`, Willmott's `d1`,
            Pearson's `r`, `observed_sd` and `modelled_sd`.
    """
    check_pairing({"modelled": _as_series(modelled), "observed": _as_series(observed)})
    shapes = [np.squeeze(np.asarray(one)).shape for one in (modelled, observed)]
    if shapes[0] != shapes[1] and (
        np.size(modelled) != np.size(observed) or min(map(len, shapes)) > 1
    ):
        raise InputError(
            f"modelled has the shape {shapes[0]} and observed {shapes[1]}. Give one of each for "
            "every pair."
        )
    pairs = np.array(
        [np.ma.filled(np.ma.ravel(one).astype(float), np.nan) for one in (modelled, observed)]
    )
    model, truth = pairs[:, np.isfinite(pairs).all(axis=0)]
    difference, count = model - truth, len(truth)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = truth.sum() / count
        found = {
            "mbd": difference.sum() / count,
            "rmsd": np.sqrt((difference**2).sum() / count),
            "mad": np.abs(difference).sum() / count,
        }
        found |= {f"r{name}": 100 * value / mean for name, value in found.items()}
        sd, model_sd, observed_sd = (
            np.sqrt(((one - one.sum() / count) ** 2).sum() / count)
            for one in (difference, model, truth)
        )
        found |= {
            "sd": sd,
            "t": np.sqrt(count - 1.0) * np.abs(found["mbd"]) / sd,
            "d1": 1
            - np.abs(difference).sum() / (np.abs(model - mean) + np.abs(truth - mean)).sum(),
            "r": ((model - model.sum() / count) * (truth - mean)).sum()
            / count
            / (model_sd * observed_sd),
            "observed_mean": mean,
            "observed_sd": observed_sd,
            "modelled_sd": model_sd,
        }
    return {"n": count} | {name: float(value) for name, value in found.items()}


def _as_series(values: Any) -> Any:
    """A DataArray of one dimension as a Series, and anything else as it is."""
    if np.ndim(values) == 1 and hasattr(values, "to_pandas"):
        return values.to_pandas()
    return values


@cache
def chauvenet_threshold(count: int) -> float:
    """Standard deviations beyond which less than half a value is expected."""
    return NormalDist().inv_cdf(1 - 1 / (4 * count))


@cache
def peirce_threshold(count: int, doubtful: int = 1) -> float:
    """By Gould's equations (1855), for a fitted mean; infinite if there is none."""
    kept = count - doubtful
    if kept < 2:
        return math.inf
    log_chance = doubtful * math.log(doubtful) + kept * math.log(kept) - count * math.log(count)
    ratio, square = 1.0, 0.0
    for _ in range(200):
        square = (
            1
            + (kept - 1)
            * (1 - math.exp(2 * (log_chance - doubtful * math.log(ratio)) / kept))
            / doubtful
        )
        if square < 0:
            return math.inf
        ratio = math.exp((square - 1) / 2) * math.erfc(math.sqrt(square / 2))
    return math.sqrt(square)


def outliers(values: np.ndarray, criterion: str) -> np.ndarray:
    deviations = np.abs(values - values.mean()) / max(values.std(ddof=1), 1e-12)
    if criterion == "chauvenet":
        return np.asarray(deviations > chauvenet_threshold(len(values)))
    found, doubtful = np.zeros(len(values), bool), 1
    while (beyond := deviations > peirce_threshold(len(values), doubtful)).sum() >= doubtful:
        found, doubtful = beyond, int(beyond.sum()) + 1
    return found
