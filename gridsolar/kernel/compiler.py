"""Turning a loop of stages into machine code, or with NUMBA_DISABLE_JIT=1 into plain Python.

Either way the result is a function ``(work, offsets, substep, count)``. ``work`` is the buffer,
``offsets`` says where in it each of the loop's rows starts, ``substep`` is a row of the substep
table, and ``count`` the number of cells. It returns a bit for each of the loop's conditions,
which is set if that holds for some cell.
"""

import itertools
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from gridsolar.core.files import digest
from gridsolar.core.jit import IS_DISABLED, call_address, compile_callback, when_compiled
from gridsolar.core.symbols import Graph, Symbol
from gridsolar.kernel.buffers import SUBSTEP_COLUMNS, TABLE_ROWS, WIDTH
from gridsolar.kernel.passes import split
from gridsolar.kernel.stage import Stage
from gridsolar.kernel.vector_code import VectorCode

#: Before a sum's name, which a row may have too.
_SUM = "+"
_FLOATS = types.CPointer(types.float32)
_SIGNATURE = types.int64(_FLOATS, types.CPointer(types.int64), _FLOATS, types.int64)

_lock = threading.Lock()
_callbacks: list[Any] = []


@dataclass(frozen=True)
class Body:
    """All that decides a loop's code. ``offsets`` lists its ``rows``, then its ``sums``."""

    stages: tuple[Stage, ...]
    loads: tuple[str, ...]  # the rows that it reads from the buffer
    stores: tuple[str, ...]  # those of the rows that it writes which some loop will load
    sums: tuple[str, ...]

    @property
    def rows(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.loads, *self.stores)))


def handle_of(body: Body) -> int:
    """The number by which ``call_loop`` runs a loop. It is compiled or loaded on first use."""
    with _lock:
        return _handle_of(body)


@cache
def _handle_of(body: Body) -> int:
    if IS_DISABLED:
        _callbacks.append(_in_python(body))
        return len(_callbacks) - 1
    _callbacks.append(_compile(body))
    return int(_callbacks[-1].address)


def call_loop(
    handle: int,
    work: np.ndarray,
    offsets: np.ndarray,
    first_offset: int,
    substeps: np.ndarray,
    substep: int,
    count: int,
) -> int:
    return int(_callbacks[handle](work, offsets[first_offset:], substeps[substep], count))


when_compiled(
    call_loop,
    lambda handle, work, offsets, first_offset, substeps, substep, count: call_address(
        handle,
        (
            np.int64(work.ctypes.data),
            np.int64(offsets.ctypes.data) + first_offset * offsets.itemsize,
            np.int64(substeps.ctypes.data) + substep * substeps.strides[0],
            count,
        ),
    ),
)


def _in_python(body: Body) -> Callable[..., int]:
    """Each stage is called once, on arrays of all the cells."""

    def run(work: np.ndarray, offsets: np.ndarray, substep: np.ndarray, count: int) -> int:
        values = dict(zip(SUBSTEP_COLUMNS, substep, strict=True))
        rows = {}
        for name, offset in zip(body.rows, offsets, strict=False):
            if name in TABLE_ROWS:
                offset += int(values[TABLE_ROWS[name].index_column]) * WIDTH
            rows[name] = work[offset : offset + count]
        sums = dict(zip(body.sums, offsets[len(rows) :], strict=False))
        values |= {name: rows[name].copy() for name in body.loads}

        holds: list[bool] = []
        for stage in body.stages:
            results = stage(**values)
            if stage.is_condition:
                holds.append(bool(np.any(results)))
            values |= {name: results[name] for name in stage.writes}
            for name in stage.adds:
                work[sums[name] : sums[name] + count] += results[name]
        for name in body.stores:
            rows[name][:] = values[name]
        return sum(one << bit for bit, one in enumerate(holds))

    return run


def _callback(work: Any, offsets: Any, substep: Any, count: Any) -> Any:
    return _run(work, offsets, substep, count)  # type: ignore[name-defined]  # noqa: F821


def _compile(body: Body) -> Any:
    @intrinsic
    def run(typing_context: Any, work: Any, offsets: Any, substep: Any, count: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _generate(body, context, builder, *arguments)

        return _SIGNATURE, generate

    # The folder of the cache is named after gridsolar's source, and knows of no other stages.
    cache_name = None
    if all(stage.function.__module__.startswith("gridsolar.") for stage in body.stages):
        described = [(one.name, one.reads, one.writes, one.adds) for one in body.stages]
        cache_name = f"{body.stages[0].name}_{digest([described, body.stores])}"
    return compile_callback(_callback, _SIGNATURE, cache_name, _run=run)


def _generate(
    body: Body, context: Any, builder: Any, work: Any, offsets: Any, substep: Any, count: Any
) -> Any:
    """Emit in LLVM's language what ``_in_python`` does."""
    _align_stack(builder.function)
    integer = count.type
    columns = {
        name: builder.load(builder.gep(substep, [integer(column)]))
        for column, name in enumerate(SUBSTEP_COLUMNS)
    }
    rows = {}
    for number, name in enumerate((*body.rows, *(_SUM + name for name in body.sums))):
        offset = builder.load(builder.gep(offsets, [integer(number)]))
        if name in TABLE_ROWS:
            index = builder.fptosi(columns[TABLE_ROWS[name].index_column], integer)
            offset = builder.add(offset, builder.mul(index, integer(WIDTH)))
        rows[name] = builder.gep(work, [offset], inbounds=True)
    features = context.codegen().magic_tuple()[2].split(",")
    code = VectorCode(builder, rows, columns, features)
    for one in split(*_trace(body)):
        code.emit(one, count)
    return code.holds(integer)


def _trace(body: Body) -> tuple[list[Symbol], list[Symbol]]:
    """All symbols that the stages make, and those of them that are the loop's results."""
    graph, results, bits = Graph(), [], itertools.count()
    values = {name: graph.symbol("column", detail=name) for name in SUBSTEP_COLUMNS}
    stored = {*body.stores, *(_SUM + name for name in body.sums)}
    last_writers = {
        name: index
        for index, stage in enumerate(body.stages)
        for name in (*stage.writes, *(_SUM + name for name in stage.adds))
    }

    def value_of(name: str) -> Symbol:
        if name not in values:
            values[name] = graph.symbol("load", detail=name)
        return values[name]

    for index, stage in enumerate(body.stages):
        found = stage(**{name: value_of(name) for name in stage.reads})
        if stage.is_condition:
            results.append(graph.symbol("any", found, detail=next(bits)))
            continue
        written = {name: graph.as_symbol(found[name]) for name in stage.writes}
        written |= {_SUM + name: value_of(_SUM + name) + found[name] for name in stage.adds}
        values |= written
        for name, value in written.items():
            is_unchanged = value.operation == "load" and value.detail == name
            if name in stored and last_writers[name] == index and not is_unchanged:
                results.append(graph.symbol("store", value, detail=name))
    return graph.symbols, results


def _align_stack(function: Any) -> None:
    """Without a frame pointer, half of the vectors that LLVM spills may straddle cache lines."""
    set.add(function.attributes, '"frame-pointer"="all"')  # llvmlite does not know the name.
