"""The compiled approximations against the C library."""

import numba
import numpy as np
import pytest

from gridsolar.core import fastmath


@pytest.mark.parametrize(
    ("name", "low", "high", "rtol", "atol"),
    [
        ("exp", -60, 60, 1e-5, 0),
        ("arctan", 0, 50, 0, 2e-5),
        ("arccos", -1, 1, 0, 7e-5),
        ("cos", -np.pi, np.pi, 0, 5e-6),
    ],
)
def test_approximation(name, low, high, rtol, atol):
    function = getattr(fastmath, name)
    values = np.linspace(low, high, 20_001, dtype=np.float32)
    found = numba.njit(lambda values: np.array([function(value) for value in values]))(values)
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, getattr(np, name)(values.astype(float)), rtol, atol)
