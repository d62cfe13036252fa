"""Turning a loop of stages into machine code, or with NUMBA_DISABLE_JIT=1 into plain Python.

Either way the result is a function ``(work, offsets, substep, count)``. ``work`` is the buffer,
``offsets`` says where in it each of the loop's rows starts, ``substep`` is a row of the substep
table, and ``count`` the number of cells. It returns whether the loop's condition holds anywhere.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from gridsolar.core.files import digest
from gridsolar.core.jit import IS_DISABLED, call_address, compile_callback, when_compiled
from gridsolar.kernel.buffers import SUBSTEP_COLUMNS, TABLE_ROWS, WIDTH
from gridsolar.kernel.stage import Stage

#: Compiled loops round the cells up to a multiple of this, so that all get the same instructions.
_LANES = 32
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
) -> bool:
    return bool(_callbacks[handle](work, offsets[first_offset:], substeps[substep], count))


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


def _in_python(body: Body) -> Callable[..., bool]:
    """Each stage is called once, on arrays of all the cells."""

    def run(work: np.ndarray, offsets: np.ndarray, substep: np.ndarray, count: int) -> bool:
        values = dict(zip(SUBSTEP_COLUMNS, substep, strict=True))
        rows = {}
        for name, offset in zip(body.rows, offsets, strict=False):
            if name in TABLE_ROWS:
                offset += int(values[TABLE_ROWS[name].index_column]) * WIDTH
            rows[name] = work[offset : offset + count]
        sums = dict(zip(body.sums, offsets[len(rows) :], strict=False))
        values |= {name: rows[name].copy() for name in body.loads}

        holds = True
        for stage in body.stages:
            results = stage(**values)
            if stage.is_condition:
                holds = bool(np.any(results))
            values |= {name: results[name] for name in stage.writes}
            for name in stage.adds:
                work[sums[name] : sums[name] + count] += results[name]
        for name in body.stores:
            rows[name][:] = values[name]
        return holds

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
    """Emit in LLVM's language what ``_in_python`` does, for one cell at a time."""
    _align_stack(builder.function)
    integer = count.type
    values = {
        name: builder.load(builder.gep(substep, [integer(column)]))
        for column, name in enumerate(SUBSTEP_COLUMNS)
    }
    starts = []
    for number, name in enumerate((*body.rows, *body.sums)):
        offset = builder.load(builder.gep(offsets, [integer(number)]))
        if name in TABLE_ROWS:
            index = builder.fptosi(values[TABLE_ROWS[name].index_column], integer)
            offset = builder.add(offset, builder.mul(index, integer(WIDTH)))
        starts.append(builder.gep(work, [offset], inbounds=True))
    memory = _DisjointRows(builder, starts)
    rows = {name: number for number, name in enumerate(body.rows)}
    sums = {name: number for number, name in enumerate(body.sums, len(rows))}

    holds = cgutils.alloca_once_value(builder, ir.IntType(32)(0))
    padded = builder.and_(builder.add(count, integer(_LANES - 1)), integer(-_LANES))
    with cgutils.for_range(builder, padded) as loop:
        cell = loop.index
        values |= {name: memory.load(rows[name], cell) for name in body.loads}
        for stage in body.stages:
            results = _call(stage, context, builder, [values[name] for name in stage.reads])
            if stage.is_condition:
                truth = builder.zext(results[0], ir.IntType(32))
                builder.store(builder.or_(builder.load(holds), truth), holds)
                continue
            named = dict(zip((*stage.writes, *stage.adds), results, strict=True))
            values |= {name: named[name] for name in stage.writes}
            for name in stage.adds:
                total = builder.fadd(memory.load(sums[name], cell), named[name], flags=["contract"])
                memory.store(sums[name], cell, total)
        for name in body.stores:
            memory.store(rows[name], cell, values[name])
        last_block = builder.basic_block
    last_block.terminator.set_metadata("llvm.loop", _two_vectors_at_once(builder.module))
    return builder.zext(builder.load(holds), integer)


def _align_stack(function: Any) -> None:
    """Without a frame pointer, half of the vectors that LLVM spills may straddle cache lines."""
    set.add(function.attributes, '"frame-pointer"="all"')  # llvmlite does not know the name.


def _two_vectors_at_once(module: Any) -> Any:
    """LLVM would work a long loop one vector at a time, and each step would wait for the last."""
    count = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(2)])
    # A loop's description must start with a reference to itself.
    description = ir.MDValue(module, [], name=str(len(module.metadata)))
    description.operands = (description, count)
    return description


def _call(stage: Stage, context: Any, builder: Any, arguments: list[Any]) -> list[Any]:
    typing = context.typing_context
    function = typing.resolve_value_type(stage.function)
    signature = typing.resolve_function_type(function, (types.float32,) * len(arguments), {})
    count = len(stage.writes) + len(stage.adds)
    expected = {0: types.boolean, 1: types.float32}.get(count, types.UniTuple(types.float32, count))
    if signature.return_type != expected:
        raise TypeError(
            f"the stage {stage.name} returns {signature.return_type}, not {expected}. Return what "
            "it declares, and write constants as floats: 1.0, not 1."
        )
    result = context.get_function(function, signature)(builder, arguments)
    if count > 1:
        return list(cgutils.unpack_tuple(builder, result, count))
    return [result]


class _DisjointRows:
    """Loads and stores that tell LLVM that no two rows overlap, or it would not vectorise them."""

    def __init__(self, builder: Any, starts: list[Any]) -> None:
        self._builder, self._starts = builder, starts
        self._metadata = builder.module.add_metadata
        domain = self._metadata(["rows"])
        self._scopes = [self._metadata([f"row {number}", domain]) for number in range(len(starts))]

    def load(self, row: int, cell: Any) -> Any:
        return self._mark(self._builder.load(self._address(row, cell)), row)

    def store(self, row: int, cell: Any, value: Any) -> None:
        self._mark(self._builder.store(value, self._address(row, cell)), row)

    def _address(self, row: int, cell: Any) -> Any:
        return self._builder.gep(self._starts[row], [cell], inbounds=True)

    def _mark(self, instruction: Any, row: int) -> Any:
        others = [scope for number, scope in enumerate(self._scopes) if number != row]
        instruction.set_metadata("alias.scope", self._metadata([self._scopes[row]]))
        instruction.set_metadata("noalias", self._metadata(others))
        return instruction
