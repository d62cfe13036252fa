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


def test_a_pair_of_tables_in_one_word():
    edges, first, second = (1.0, 2.5), (-32.767, 0.001, 1.132), (32.767, -0.001, -2.449)
    arguments = [tuple(map(np.float32, one)) for one in (edges, first, second)]
    look_up = numba.njit(
        lambda x, *tables: fastmath.stepwise_pair(x, tables[0], tables[1], tables[2])
    )
    for x, place in ((0.5, 0), (1.0, 1), (2.4, 1), (2.5, 2), (np.inf, 2)):
        found = look_up(np.float32(x), *arguments)
        np.testing.assert_allclose(found, (first[place], second[place]), rtol=1e-6)
