"""Statistics of annual sums, taken one year at a time."""

import numpy as np

_P90_DEVIATIONS = 1.2816


class Statistics:
    """The running count, mean and spread of maps that may have holes (Welford 1962)."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = np.zeros(shape, np.float32)
        self._mean, self._squares = np.zeros(shape), np.zeros(shape)

    def add(self, values: np.ndarray) -> None:
        is_valid, is_first = np.isfinite(values), not self.count.any()
        self.count += is_valid
        if is_first:
            np.copyto(self._mean, values, where=is_valid)
            return
        step = np.where(is_valid, values - self._mean, 0)
        change = step / np.maximum(self.count, 1)
        self._mean += change
        self._squares += step * (step - change)

    @property
    def mean(self) -> np.ndarray:
        return np.where(self.count > 0, self._mean, np.nan)

    @property
    def std(self) -> np.ndarray:
        """With n − 1; NaN for a single year."""
        if not (self.count > 1).any():
            return np.full(self.count.shape, np.nan)
        return np.sqrt(self._squares / np.where(self.count > 1, self.count - 1, np.nan))

    @property
    def p90(self) -> np.ndarray:
        """What nine years in ten exceed, if years are normally distributed: mean − 1.2816 σ."""
        return self.mean - _P90_DEVIATIONS * self.std

    def p90_total(self, uncertainty: float, variability: float) -> np.ndarray:
        """The same with an uncertainty u of the mean itself: mean − 1.2816 √(σ² + (u mean)²).

        Where there is one year only, σ is ``variability`` times the mean.
        """
        mean = self.mean
        std = np.where(self.count > 1, self.std, variability * mean)
        return np.maximum(mean - _P90_DEVIATIONS * np.sqrt(std**2 + (uncertainty * mean) ** 2), 0)

    @property
    def ci95(self) -> np.ndarray:
        """Half the width of the mean's 95 % interval: t σ/√N, with Student's t for N − 1."""
        if not (self.count > 1).any():  # Loading SciPy would take longer than a small run.
            return self.std
        from scipy.special import stdtrit

        counts = np.arange(self.count.max() + 1)
        t = stdtrit(np.maximum(counts - 1, 1), 0.975)[self.count.astype(int)]
        return t * self.std / np.sqrt(np.maximum(self.count, 1))


def spatial_variation(values: np.ndarray, reach: int) -> np.ndarray:
    """√(Σ (G_p − G_i)²/n)/G_p over the n neighbours within ``reach`` cells.

    ``values`` has a rim of ``reach`` cells, which the result lacks.
    """
    rows, columns = (length - 2 * reach for length in values.shape)
    own = values[reach : reach + rows, reach : reach + columns]
    squares, count = np.zeros(own.shape), np.full(own.shape, -1.0)
    for down, across in np.ndindex(2 * reach + 1, 2 * reach + 1):
        difference = values[down : down + rows, across : across + columns] - own
        squares += np.nan_to_num(difference) ** 2
        count += np.isfinite(difference)
    return np.sqrt(squares / np.where(count > 0, count, np.nan)) / np.where(own > 0, own, np.nan)
