"""Calling the kernel for some cells, and holding its sums."""

import numpy as np

from gridsolar.engine.kernel import layout as at
from gridsolar.engine.kernel.driver import drive
from gridsolar.engine.kernel.program import Recipe, program

Span = tuple[int, int]


class Kernel:
    """``periods`` says for each moment where it is added up, and ``flushes`` when (see
    ``drive``).
    """

    def __init__(
        self, recipe: Recipe, place: np.ndarray, mountings: np.ndarray, period_count: int
    ) -> None:
        self._program, self._recipe, self._place, self._mountings = (
            program(recipe),
            recipe,
            place,
            mountings,
        )
        cells = place.shape[1]
        self._sums = np.zeros((period_count, len(recipe.totals), cells))
        self._plane_sums = np.zeros((period_count, len(mountings), len(recipe.plane_totals), cells))
        #: Wh m-2, [period, cell]
        self.totals = dict(zip(recipe.totals, self._sums.swapaxes(0, 1), strict=True))

    def run(
        self,
        images: np.ndarray,
        surveyed: Span,
        added: Span,
        first: np.ndarray,
        table: np.ndarray,
        periods: np.ndarray,
        flushes: np.ndarray,
    ) -> None:
        work = _buffer(at.MEMORY + len(table) * at.WIDTH if surveyed[1] else at.WORK_SIZE)
        planes = _buffer(max(len(self._mountings), 1) * at.PLANE_SIZE)
        samples = np.array([surveyed, added])
        drive(
            self._program,
            work,
            planes,
            self._place,
            self._mountings,
            images,
            samples,
            first,
            table,
            periods,
            flushes,
            self._sums,
            self._plane_sums,
        )

    def plane_totals(self, index: int) -> dict[str, np.ndarray]:
        """NaN where the plane's mounting is not known."""
        sums = self._plane_sums[:, index]
        sums[..., np.isnan(self._mountings[index]).any(axis=0)] = np.nan
        return dict(zip(self._recipe.plane_totals, sums.swapaxes(0, 1), strict=True))


def _buffer(size: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spacious = np.zeros(size + 16, np.float32)
    return spacious[-spacious.ctypes.data % 64 // 4 :][:size]
