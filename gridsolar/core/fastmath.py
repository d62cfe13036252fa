"""Arithmetic for equations: NumPy on arrays, and branch-free, call-free float32 when compiled.

A branch or a call into the C library would stop a loop from being vectorised. ``exp``, ``log``,
``stepwise`` and ``take`` serve arrays and stages; the others also loops that numba compiles.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.extending import intrinsic

from gridsolar.core.jit import IS_DISABLED, equation, when_compiled
from gridsolar.core.symbols import Symbol

#: An array (or a number) in Python, a Symbol in a traced stage, and one float32 in a numba loop.
Values: TypeAlias = Any

PI = math.pi
DEGREE = math.pi / 180
TINY = 1e-12
NAN = math.nan


def select(condition: Values, if_true: Values, if_false: Values) -> Values:
    """The ``if`` of an equation: ``if_true`` where the condition holds, else ``if_false``."""
    return np.where(condition, if_true, if_false)


def maximum(first: Values, second: Values) -> Values:
    if IS_DISABLED:
        return select(first > second, first, second)[()]
    return np.maximum(first, second)


def minimum(first: Values, second: Values) -> Values:
    if IS_DISABLED:
        return select(first < second, first, second)[()]
    return np.minimum(first, second)


def polynomial(x: Values, coefficients: Sequence[Values]) -> Values:
    """c0 + c1 x + c2 x² + …"""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def stepwise(x: Values, edges: Sequence[float], values: Sequence[float]) -> Values:
    """The value of the bin that holds x. An edge belongs to the bin above it."""
    if isinstance(x, Symbol):
        return x.apply("bin", tuple(edges)).apply("look_up", tuple(values))
    return np.where(np.isnan(x), np.nan, np.take(values, np.digitize(x, edges)))


def take(table: np.ndarray, place: Values) -> Values:
    """``table[place]``, for a whole number held as a float."""
    if isinstance(place, Symbol):
        return place.apply("truncate").apply("look_up", tuple(table.tolist()))
    return np.where(np.isnan(place), np.nan, table[np.nan_to_num(place).astype(int)])


def exp(x: Values) -> Values:
    return _exp(x) if isinstance(x, Symbol) else np.exp(np.minimum(x, 80.0))


def log(x: Values) -> Values:
    """For x above 0."""
    return _log(x) if isinstance(x, Symbol) else np.log(x)


def arccos(x: Values) -> Values:
    return _arccos(x) if isinstance(x, Symbol) else np.arccos(np.clip(x, -1.0, 1.0))


def arctan(x: Values) -> Values:
    """For x of 0 or more."""
    return _arctan(x) if isinstance(x, Symbol) else np.arctan(x)


def cos(angle: Values) -> Values:
    """For angles from −π to π."""
    return _cos(angle) if isinstance(angle, Symbol) else np.cos(angle)


@equation
def is_known(x: Values) -> Values:
    """Whether x is not NaN."""
    return x == x


@equation
def clip(x: Values, lowest: Values, highest: Values) -> Values:
    return minimum(maximum(x, lowest), highest)


@equation
def unmasked(x: Values) -> Values:
    """x, for a choice that may be the value which it overwrites.

    LLVM would then write only the cells that change, which takes some processors thrice as long.
    """
    return x + 0.0


@equation
def padded_count(count: int, room: int) -> int:
    """A count of cells, rounded up if there is room: a vector is quicker than a remainder."""
    return min((count + 7) // 8 * 8, room)


def complement(sine: Values) -> Values:
    """The cosine that goes with a sine, or the sine with a cosine; never negative."""
    return np.sqrt(maximum(1.0 - sine * sine, 0.0))


def _exp(x: Symbol) -> Values:
    """2ⁿ times a Taylor series of what remains; relative error below 1e-5."""
    x = clip(x, -80.0, 80.0)
    twos = np.floor(x * 1.4426950409 + 0.5)
    series = polynomial(x - twos * 0.6931471806, (1.0, 1.0, 1 / 2, 1 / 6, 1 / 24, 1 / 120))
    return series * twos.apply("power_of_two")


def _log(x: Symbol) -> Values:
    """n ln 2 plus a series in artanh of what remains; absolute error below 1e-5."""
    twos = (x * 1.41421356).apply("binary_exponent")
    rest = x * (-twos).apply("power_of_two")
    t = (rest - 1.0) / (rest + 1.0)
    return twos * 0.6931471806 + t * polynomial(t * t, (2.0, 2 / 3, 2 / 5))


@equation
def _arccos(x: Values) -> Values:
    """Abramowitz and Stegun 4.4.45; absolute error below 7e-5."""
    size = minimum(abs(x), 1.0)
    angle = np.sqrt(1.0 - size) * polynomial(size, (1.5707288, -0.2121144, 0.0742610, -0.0187293))
    return select(x < 0.0, PI - angle, angle)


@equation
def _arctan(x: Values) -> Values:
    """Abramowitz and Stegun 4.4.47; absolute error below 2e-5."""
    small = minimum(x, 1.0) / maximum(x, 1.0)
    angle = small * polynomial(
        small * small, (0.9998660, -0.3302995, 0.1801410, -0.0851330, 0.0208351)
    )
    return select(x > 1.0, PI / 2.0 - angle, angle)


@equation
def _cos(angle: Values) -> Values:
    """The Taylor series of sin(π/2 − |angle|); absolute error below 5e-6."""
    x = PI / 2.0 - abs(angle)
    return x * polynomial(x * x, (1.0, -1 / 6, 1 / 120, -1 / 5040, 1 / 362880))


@intrinsic
def _select(context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    if if_true != if_false:
        return None
    return if_true(condition, if_true, if_false), lambda _, builder, __, values: builder.select(
        *values
    )


@intrinsic
def _polynomial(context: Any, x: Any, coefficients: Any) -> Any:
    if coefficients != types.UniTuple(x, len(coefficients)):
        return None

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        total = builder.extract_value(values[1], len(coefficients) - 1)
        for index in reversed(range(len(coefficients) - 1)):
            total = builder.fadd(
                builder.fmul(total, values[0]), builder.extract_value(values[1], index)
            )
        return total

    return x(x, coefficients), generate


# For a cell's values, these two return their second argument if either is NaN, as processors do.
# Loops rely on that, so it holds with NUMBA_DISABLE_JIT=1 as well.
when_compiled(maximum, lambda first, second: _select(first > second, first, second))
when_compiled(minimum, lambda first, second: _select(first < second, first, second))
when_compiled(select, lambda condition, if_true, if_false: _select(condition, if_true, if_false))
when_compiled(polynomial, lambda x, coefficients: _polynomial(x, coefficients))
when_compiled(arccos, lambda x: _arccos(x))
when_compiled(cos, lambda angle: _cos(angle))
when_compiled(arctan, lambda x: _arctan(x))
