"""A loop's passes in LLVM's language, on vectors of cells."""

from collections.abc import Iterable, Mapping
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from gridsolar.core.symbols import Symbol
from gridsolar.kernel.buffers import WIDTH
from gridsolar.kernel.passes import Pass

#: Each operation is done on so many vectors in turn, so that it need not wait for the last.
_VECTORS_AT_ONCE = 2
#: The cells in a vector, if a processor has these features. Any has 4.
_LANES = {"+avx": 8, "+avx512f": 16}
_FLOAT, _INTEGER = ir.FloatType(), ir.IntType(32)
_ARITHMETIC = {
    "add": "fadd",
    "subtract": "fsub",
    "multiply": "fmul",
    "divide": "fdiv",
    "negative": "fneg",
}
_LOGIC = {
    "bitwise_and": "and_",
    "bitwise_or": "or_",
    "bitwise_xor": "xor",
    "invert": "not_",
    "select": "select",
}
_INTRINSICS = {"absolute": "fabs", "sqrt": "sqrt", "floor": "floor"}
_COMPARISONS = {
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
}
#: AVX2 looks up so many cells at once, in a table of up to so many entries.
_PERMUTED = 8


class VectorCode:
    """Emits passes.

    Args:
        builder: Where to.
        rows: The address of each row, by the name that loads and stores give it.
        columns: The substep's values, by name.
        features: The processor's, as LLVM names them.
    """

    def __init__(
        self, builder: Any, rows: Mapping[str, Any], columns: Mapping[str, Any], features: list[str]
    ) -> None:
        self._builder, self._rows, self._columns = builder, rows, columns
        self._has_avx2 = "+avx2" in features
        self._lanes = max([4, *(_LANES[one] for one in features if one in _LANES)])
        self._floats, self._integers, self._truths = (
            ir.VectorType(one, self._lanes) for one in (_FLOAT, _INTEGER, ir.IntType(1))
        )
        self._holds: dict[int, Any] = {}  # by the bit of the condition: where it has held
        self._scratch: dict[int, Any] = {}
        self._scratch_types: dict[int, Any] = {}  # by the symbol's number
        # Of the pass that is being emitted
        self._takes: dict[int, int] = {}
        self._values: dict[tuple[int, Any], Any] = {}
        self._cell: Any = None  # the first of the present vector

    def emit(self, one: Pass, count: Any) -> None:
        """The ``count`` of cells is rounded up, so that all get the same instructions."""
        builder, integer, lanes = self._builder, count.type, self._lanes
        self._takes, self._values, step = one.takes, {}, _VECTORS_AT_ONCE * lanes
        for symbol in one.symbols:
            if symbol.operation == "any":
                self._holds[symbol.detail] = cgutils.alloca_once_value(builder, self._integers(0))
        with cgutils.for_range_slice(builder, integer(0), count, integer(step)) as (first, _):
            cells = [builder.add(first, integer(offset)) for offset in range(0, step, lanes)]
            for symbol in one.symbols:
                for self._cell in cells:
                    value = self._value(symbol)
                    if symbol.number in one.leaves:
                        self._leave(symbol.number, one.leaves[symbol.number], value)

    def holds(self, integer: Any) -> Any:
        """The bits of the conditions that have held for any cell."""
        builder, found = self._builder, integer(0)
        for bit, holds in self._holds.items():
            lanes = builder.bitcast(self._is_set(builder.load(holds)), ir.IntType(self._lanes))
            is_any = builder.icmp_unsigned("!=", lanes, lanes.type(0))
            found = builder.or_(found, builder.select(is_any, integer(1 << bit), integer(0)))
        return found

    def _value(self, symbol: Symbol) -> Any:
        key = symbol.number, self._cell
        if key not in self._values:
            if symbol.number in self._takes:
                self._values[key] = self._take(symbol.number)
            else:
                operands = map(self._value, symbol.operands)
                self._values[key] = self._operate(symbol.operation, symbol.detail, *operands)
        return self._values[key]

    def _leave(self, number: int, row: int, value: Any) -> None:
        if row not in self._scratch:
            self._scratch[row] = cgutils.alloca_once(self._builder, _FLOAT, WIDTH)
            self._scratch[row].align = 64
        self._scratch_types[number] = value.type
        if value.type == self._truths:
            value = self._builder.sext(value, self._integers)
        self._store(self._scratch[row], value)

    def _take(self, number: int) -> Any:
        row, kind = self._scratch[self._takes[number]], self._scratch_types[number]
        if kind == self._truths:
            return self._is_set(self._load(row, self._integers))
        return self._load(row, kind)

    def _is_set(self, integers: Any) -> Any:
        return self._builder.icmp_signed("<", integers, self._integers(0))

    def _address(self, row: Any, kind: Any) -> Any:
        address = self._builder.gep(row, [self._cell], inbounds=True)
        return self._builder.bitcast(address, kind.as_pointer())

    def _load(self, row: Any, kind: Any) -> Any:
        return self._builder.load(self._address(row, kind), align=4)

    def _store(self, row: Any, value: Any) -> None:
        self._builder.store(value, self._address(row, value.type), align=4)

    def _call(self, name: str, *operands: Any) -> Any:
        kind = ir.FunctionType(operands[0].type, [one.type for one in operands])
        function = cgutils.get_or_insert_function(self._builder.module, kind, name)
        return self._builder.call(function, operands)

    def _shuffle(self, first: Any, second: Any, lanes: Iterable[int]) -> Any:
        chosen = list(lanes)
        mask = ir.VectorType(_INTEGER, len(chosen))(chosen)
        return self._builder.shuffle_vector(first, second, mask)

    def _operate(self, operation: str, detail: Any, *operands: Any) -> Any:
        builder = self._builder
        if operation in _ARITHMETIC:  # Fused multiply-adds are the only liberty, as in core.jit.
            return getattr(builder, _ARITHMETIC[operation])(*operands, flags=["contract"])
        if operation in _LOGIC:
            return getattr(builder, _LOGIC[operation])(*operands)
        if operation in _COMPARISONS:
            return builder.fcmp_ordered(_COMPARISONS[operation], *operands)
        if operation in _INTRINSICS:
            return self._call(f"llvm.{_INTRINSICS[operation]}.v{self._lanes}f32", *operands)
        return getattr(self, f"_emit_{operation}")(detail, *operands)

    def _emit_constant(self, value: Any) -> Any:
        return (self._truths if value.dtype == bool else self._floats)(value.item())

    def _emit_column(self, name: str) -> Any:
        first = self._builder.insert_element(self._floats(0.0), self._columns[name], _INTEGER(0))
        return self._shuffle(first, first, [0] * self._lanes)

    def _emit_load(self, name: str) -> Any:
        return self._load(self._rows[name], self._floats)

    def _emit_store(self, name: str, value: Any) -> None:
        if value.type != self._floats:
            raise TypeError(f"the row {name} is given a truth: make it a number with select")
        row = self._rows[name]
        if isinstance(value, ir.SelectInstr):
            # If LLVM saw that it may be the row's own value, it would use a slow masked store.
            row = self._builder.asm(ir.FunctionType(row.type, [row.type]), "", "=r,0", [row], False)
        self._store(row, value)

    def _emit_any(self, bit: int, truths: Any) -> None:
        builder, holds = self._builder, self._holds[bit]
        builder.store(builder.or_(builder.load(holds), builder.sext(truths, self._integers)), holds)

    def _emit_not_equal(self, _: None, first: Any, second: Any) -> Any:
        return self._builder.fcmp_unordered("!=", first, second)

    def _emit_truncate(self, _: None, x: Any) -> Any:
        return self._builder.fptosi(x, self._integers)

    def _emit_power_of_two(self, _: None, twos: Any) -> Any:
        builder, integers = self._builder, self._integers
        biased = builder.add(builder.fptosi(twos, integers), integers(127))
        return builder.bitcast(builder.shl(biased, integers(23)), self._floats)

    def _emit_binary_exponent(self, _: None, x: Any) -> Any:
        builder, integers = self._builder, self._integers
        biased = builder.lshr(builder.bitcast(x, integers), integers(23))
        return builder.sitofp(builder.sub(biased, integers(127)), self._floats)

    def _emit_bin(self, edges: tuple[float, ...], x: Any) -> Any:
        builder, index = self._builder, self._integers(0)
        for edge in edges:
            is_above = builder.fcmp_ordered(">=", x, self._floats(edge))
            index = builder.sub(index, builder.sext(is_above, self._integers))
        return index

    def _emit_look_up(self, table: tuple[float, ...], index: Any) -> Any:
        builder = self._builder
        if len(table) <= _PERMUTED and self._has_avx2:
            entries = ir.VectorType(_FLOAT, _PERMUTED)([*table, *[0.0] * _PERMUTED][:_PERMUTED])
            parts = [
                self._call(
                    "llvm.x86.avx2.permps",
                    entries,
                    self._shuffle(index, index, range(first, first + _PERMUTED)),
                )
                for first in range(0, self._lanes, _PERMUTED)
            ]
            return self._shuffle(parts[0], parts[-1], range(self._lanes))
        entries = ir.ArrayType(_FLOAT, len(table))(table)
        name = builder.module.get_unique_name("table")
        stored, found = cgutils.global_constant(builder.module, name, entries), self._floats(0.0)
        for lane in map(_INTEGER, range(self._lanes)):
            address = builder.gep(stored, [_INTEGER(0), builder.extract_element(index, lane)])
            found = builder.insert_element(found, builder.load(address), lane)
        return found
