"""Compiled stages against the same functions on NumPy's arrays, for each width of vectors."""

import ctypes

import numba
import numpy as np
import pytest

from gridsolar.core import fastmath
from gridsolar.core.fastmath import maximum, minimum, select, stepwise, take
from gridsolar.kernel import compiler, passes
from gridsolar.kernel.buffers import SUBSTEP_COLUMNS, WIDTH
from gridsolar.kernel.stage import Loop, Stage, condition, stage

CALL = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 3, ctypes.c_int64)


def compiled(*stages):
    """A function of rows by name, which gives all rows afterwards, and the conditions' bits."""
    loop = Loop(stages)
    loads = tuple(name for name in loop.reads if name not in SUBSTEP_COLUMNS)
    body = compiler.Body(stages, loads, loop.writes, loop.adds)
    names, callback = (*body.rows, *body.sums), compiler._compile(body)

    def run(count=WIDTH, **given):
        work = np.array([given.get(name, np.zeros(WIDTH)) for name in names], np.float32)
        substep = np.array([given.get(name, 0) for name in SUBSTEP_COLUMNS], np.float32)
        offsets = WIDTH * np.arange(len(names))
        addresses = (one.ctypes.data for one in (work, offsets, substep))
        holds = CALL(callback.address)(*addresses, count)
        return dict(zip(names, work, strict=True)), holds

    return run


@pytest.fixture(params=["own", "narrow", "wide"])
def _vectors(request, monkeypatch):
    """LLVM makes vectors of any width from those that the processor has."""
    real = compiler.VectorCode

    def with_features(builder, rows, columns, features):
        features = {"own": features, "narrow": [], "wide": [*features, "+avx512f"]}[request.param]
        return real(builder, rows, columns, features)

    monkeypatch.setattr(compiler, "VectorCode", with_features)


@pytest.mark.parametrize(
    ("name", "low", "high", "rtol", "atol"),
    [
        ("exp", -60, 60, 1e-5, 0),
        ("log", 1e-3, 50, 0, 1e-5),
        ("arctan", 0, 50, 0, 2e-5),
        ("arccos", -1, 1, 0, 7e-5),
        ("cos", -np.pi, np.pi, 0, 5e-6),
    ],
)
def test_approximation(name, low, high, rtol, atol):
    function = getattr(fastmath, name)
    values = np.linspace(low, high, 80 * WIDTH, dtype=np.float32)
    run = compiled(stage(writes="y")(lambda x: function(x)))
    found = [np.concatenate([run(x=row)[0]["y"] for row in values.reshape(-1, WIDTH)])]
    if name not in ("exp", "log"):  # Only stages need those.
        found.append(numba.njit(lambda values: np.array([function(x) for x in values]))(values))
    for one in found:
        assert one.dtype == np.float32
        np.testing.assert_allclose(one, getattr(np, name)(values.astype(float)), rtol, atol)


@pytest.mark.usefixtures("_vectors")
def test_tables():
    edges, levels = (1, 2.5, 3, 4, 5, 6, 7), (-3.2, 0.1, 1.132, 4, 5, 6, 7.5, 9)
    table = np.arange(300.0) ** 2

    @stage(writes=("level", "entry"))
    def look_up(x, place):
        return stepwise(x, edges, levels), take(table, place)

    x, place = np.r_[1, 2.5, np.inf, np.linspace(0, 8, WIDTH - 3)], np.arange(299, 43, -1.0)
    found, _ = compiled(look_up)(x=x, place=place)
    for name, expected in look_up(x=x, place=place).items():
        np.testing.assert_allclose(found[name], expected, rtol=1e-7)


def test_maximum_and_minimum_give_their_second_argument_for_nan():
    run = compiled(stage(writes=("most", "least"))(lambda a, b: (maximum(a, b), minimum(a, b))))
    found, _ = run(a=np.resize([np.nan, 1], WIDTH), b=np.resize([2, np.nan], WIDTH))
    for name in ("most", "least"):
        np.testing.assert_array_equal(found[name][:2], [2, np.nan])


@pytest.mark.usefixtures("_vectors")
@pytest.mark.parametrize("cell", [0, 37, WIDTH - 1])
def test_a_condition_holds_if_it_does_for_one_cell(cell):
    run = compiled(
        condition(lambda ghi, dni_extra: ghi > dni_extra), condition(lambda ghi: ghi > 0)
    )
    ghi = np.where(np.arange(WIDTH) == cell, 1400, np.nan)
    assert [run(ghi=ghi, dni_extra=limit)[1] for limit in (1361, 1400)] == [0b11, 0b10]


FORMS = (
    lambda a, b: (a + b) / 2,
    lambda a, b: a * b / (1 + abs(a * b)) + 0.3,
    lambda a, b: np.sqrt(abs(a) + 0.1) - b / 2,
    lambda a, b: maximum(a, -b),
    lambda a, b: select((a > 9) | ~np.less(b, 9), 0.0, b),
    lambda a, b: b,
    lambda a, b: 0.25,
)


@pytest.mark.usefixtures("_vectors")
@pytest.mark.parametrize("seed", range(3))
def test_random_stages_that_overwrite_their_rows_can_be_split_anywhere(monkeypatch, seed):
    random, names = np.random.default_rng(seed), ["a", "b", "c", "d"]
    monkeypatch.setattr(passes, "_LONGEST", (1, 4, 150)[seed])
    stages = []
    for index in range(30):
        reads = tuple(random.choice([*names, "dni_extra"], 2).tolist())
        result = {"adds": ("sum",)} if index % 4 == 3 else {"writes": (str(random.choice(names)),)}
        stages.append(Stage(FORMS[random.integers(len(FORMS))], reads, **result))
    rows = {name: random.uniform(-1, 1, WIDTH) for name in (*names, "sum")} | {"dni_extra": 0.7}
    found, _ = compiled(*stages)(200, **rows)
    for one in stages:
        results = one(**rows)
        rows |= {name: results[name] for name in one.writes}
        rows |= {name: rows[name] + results[name] for name in one.adds}
    for name, values in found.items():
        np.testing.assert_allclose(values[:200], np.resize(rows[name], 200), atol=1e-5)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda ghi: ghi if ghi > 0 else 0, "use select"),
        (lambda ghi: np.sin(ghi), "np.sin cannot"),
        (lambda ghi: ghi**2, "multiply"),
        (lambda ghi: ghi > 0, "result is given a truth"),
    ],
)
def test_what_cannot_be_compiled_is_named(function, message):
    with pytest.raises(TypeError, match=message):
        compiled(stage(writes="result")(function))
