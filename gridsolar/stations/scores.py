"""How a model compares with observations, and which values are outliers."""

import math
from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike


def statistics(modelled: ArrayLike, observed: ArrayLike) -> dict[str, float]:
    """For the pairs without NaN, with d = model − observation.

    ``n``; ``mbd`` mean d; ``rmsd``; ``mad`` mean |d|; ``sd`` √(rmsd² − mbd²); the first three also
    in percent of the mean observation, as ``rmbd``, ``rrmsd`` and ``rmad``; Student's ``t``
    (Stone 1993); Willmott's ``d1``; Pearson's ``r``; and the two series' own standard deviations.
    """
    pairs = np.array([np.ravel(modelled), np.ravel(observed)], float)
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
