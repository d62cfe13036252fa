"""Tracing: an equation that is called on symbols leaves a graph of its operations."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

#: What each operation gives for constants. The kernel's compiler has its instructions.
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    "absolute": abs,
    "sqrt": np.sqrt,
    "floor": np.floor,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "bitwise_xor": operator.xor,
    "invert": operator.invert,
}


class Graph:
    """Symbols in the order of their making. What is worked out twice gives the same symbol."""

    def __init__(self) -> None:
        self._symbols: dict[object, Symbol] = {}

    @property
    def symbols(self) -> list["Symbol"]:
        return list(self._symbols.values())

    def symbol(self, operation: str, *operands: Any, detail: Any = None) -> "Symbol":
        """``operands`` are symbols or numbers; ``detail`` is a name, a value or a table."""
        symbols = tuple(map(self.as_symbol, operands))
        if operation == "select" and symbols[0].is_constant:
            return symbols[1] if symbols[0].detail else symbols[2]
        if operation in _OPERATIONS and all(one.is_constant for one in symbols):
            with np.errstate(all="ignore"):
                return self.as_symbol(_OPERATIONS[operation](*(one.detail for one in symbols)))
        if (simpler := _simplified(operation, *symbols)) is not None:
            return simpler
        key = operation, tuple(one.number for one in symbols), repr(detail)
        if key not in self._symbols:
            self._symbols[key] = Symbol(self, len(self._symbols), operation, symbols, detail)
        return self._symbols[key]

    def as_symbol(self, value: Any) -> "Symbol":
        if isinstance(value, Symbol):
            return value
        kind = np.bool_ if np.asarray(value).dtype == bool else np.float32
        return self.symbol("constant", detail=kind(value))


def _simplified(operation: str, *operands: "Symbol") -> "Symbol | None":
    """Zero times anything is zero here, even times NaN."""
    for first, second in (operands, operands[::-1]) if operation in ("add", "multiply") else ():
        if first.is_constant and first.detail == 0:
            return second if operation == "add" else first
        if first.is_constant and first.detail == 1 and operation == "multiply":
            return second
    if operation == "subtract" and operands[1].is_constant and operands[1].detail == 0:
        return operands[0]
    return None


def _method(operation: str, is_reflected: bool = False) -> Callable[..., "Symbol"]:
    def method(self: "Symbol", *others: Any) -> "Symbol":
        return self.graph.symbol(operation, *((*others, self) if is_reflected else (self, *others)))

    return method


class Symbol:
    """Stands for one cell's float32, or for whether something holds there."""

    def __init__(
        self, graph: Graph, number: int, operation: str, operands: tuple["Symbol", ...], detail: Any
    ) -> None:
        self.graph, self.number = graph, number
        self.operation, self.operands, self.detail = operation, operands, detail

    @property
    def is_constant(self) -> bool:
        return self.operation == "constant"

    def apply(self, operation: str, detail: Any = None) -> "Symbol":
        return self.graph.symbol(operation, self, detail=detail)

    __add__, __radd__ = _method("add"), _method("add", True)
    __sub__, __rsub__ = _method("subtract"), _method("subtract", True)
    __mul__, __rmul__ = _method("multiply"), _method("multiply", True)
    __truediv__, __rtruediv__ = _method("divide"), _method("divide", True)
    __and__, __rand__ = _method("bitwise_and"), _method("bitwise_and", True)
    __or__, __ror__ = _method("bitwise_or"), _method("bitwise_or", True)
    __xor__, __rxor__ = _method("bitwise_xor"), _method("bitwise_xor", True)
    __neg__, __abs__, __invert__ = _method("negative"), _method("absolute"), _method("invert")
    __lt__, __le__ = _method("less"), _method("less_equal")
    __gt__, __ge__ = _method("greater"), _method("greater_equal")
    __eq__, __ne__ = _method("equal"), _method("not_equal")  # type: ignore[assignment]

    def __pow__(self, power: Any) -> "Symbol":
        raise TypeError("** cannot be compiled: multiply, or use exp and log of core/fastmath.py")

    def __bool__(self) -> bool:
        raise TypeError("an equation cannot branch on a cell's value: use select, & and |")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any) -> Any:
        if ufunc is np.isnan:
            return self != self
        if ufunc is np.square:
            return self * self
        if ufunc in (np.maximum, np.minimum):  # If either is NaN, these give the second.
            comparison = "greater" if ufunc is np.maximum else "less"
            return self.graph.symbol("select", self.graph.symbol(comparison, *operands), *operands)
        if ufunc.__name__ not in _OPERATIONS:
            raise TypeError(f"np.{ufunc.__name__} cannot be compiled: see core/fastmath.py")
        return self.graph.symbol(ufunc.__name__, *operands)

    def __array_function__(self, function: Any, _: Any, operands: Any, keywords: Any) -> Any:
        if function is not np.where:
            raise TypeError(f"np.{function.__name__} cannot be compiled: see core/fastmath.py")
        return self.graph.symbol("select", *operands)
