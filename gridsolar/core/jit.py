"""How equations and loops become cached machine code.

An ``equation`` stays an ordinary function on NumPy arrays, in float64. Called from a ``compiled``
loop it is inlined, with its float constants narrowed to float32 so that loops stay eight lanes
wide. Its constants are therefore written as floats: ``1.0 - x``, never ``1 - x``. What only the
kernel's stages call needs no mark, since those are traced with ``core.symbols``.

With ``NUMBA_DISABLE_JIT=1`` nothing is compiled, and everything runs as the Python that it is.
"""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.core.ccallback import CFunc
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import intrinsic, overload

from gridsolar.core.files import digest
from gridsolar.core.kernel_cache import KernelCache
from gridsolar.core.progress import log

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds only. NaN marks missing data, and reordered or approximate arithmetic would
# let a cell's value depend on its place in a tile.
_OPTIONS = {"fastmath": {"contract"}, "error_model": "numpy"}
# Only a callback is called as a C function, and compiling that entry takes time.
_NO_C_ENTRY = {"no_cfunc_wrapper": True}
_CACHE_LINE = 64  # bytes
IS_DISABLED = bool(numba.config.DISABLE_JIT)


def equation(function: Function) -> Function:
    """Let compiled code call ``function``, inlined and in float32."""

    @overload(function, jit_options={**_OPTIONS, **_NO_C_ENTRY, "forceinline": True}, strict=False)
    @wraps(function)
    def _implementation(*arguments: Any) -> Any:
        return _narrowed(function)

    return function


def compiled(function: Function, may_reorder: bool = False) -> Function:
    """Compile a loop on its first call, keep it on disk, and run it without the GIL.

    If it ``may_reorder`` additions, it can add up a row several times as fast.
    """
    if IS_DISABLED:
        return function
    options = _OPTIONS | ({"fastmath": {"contract", "reassoc"}} if may_reorder else {})
    dispatcher: Any = numba.njit(nogil=True, **options, **_NO_C_ENTRY)(function)
    # The cache knows only the packages whose equations are inlined across files.
    source = digest(Path(function.__code__.co_filename).read_bytes())
    dispatcher._cache = KernelCache(f"{function.__module__}.{function.__name__}-{source}")
    return cast(Function, dispatcher)


def start_runtime() -> None:
    """What the first call of compiled code would wait for. Most of it needs no GIL."""
    if not IS_DISABLED:
        rtsys.initialize(cpu_target.target_context)


def when_compiled(function: Callable[..., Any], implementation: Callable[..., Any]) -> None:
    """Let compiled code run ``implementation`` wherever it calls ``function``."""
    options = {"forceinline": True, "error_model": "numpy", **_NO_C_ENTRY}
    overload(function, jit_options=options, strict=False)(lambda *arguments: implementation)


def compile_callback(
    function: Callable[..., Any], signature: Any, cache_name: str | None, **names: Any
) -> Any:
    """Compile ``function`` now, to be called through its address.

    Args:
        function: What to compile.
        signature: Its numba signature.
        cache_name: The name under which it is kept on disk; None to compile it each time.
        **names: Globals that it is to see in place of its own.
    """
    copy = FunctionType(function.__code__, function.__globals__ | names, function.__name__)
    copy.__qualname__ = cache_name or function.__qualname__
    callback: Any = CFunc(copy, (signature.args, signature.return_type), {}, dict(_OPTIONS))
    if cache_name:
        callback._cache = KernelCache(cache_name)
    callback.compile()
    return callback


@intrinsic
def call_address(context: Any, address: Any, arguments: Any) -> Any:
    """In compiled code, call a C function that takes and returns addresses or 64-bit integers."""
    integer = ir.IntType(64)

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        function = builder.inttoptr(
            values[0], ir.FunctionType(integer, [integer] * len(arguments)).as_pointer()
        )
        return builder.call(
            function, [builder.extract_value(values[1], index) for index in range(len(arguments))]
        )

    return numba.int64(numba.int64, arguments), generate


def prefetch(address: Any, size: int) -> None:
    """Ask the processor for some bytes that will soon be used."""


@intrinsic
def _prefetch(context: Any, address: Any) -> Any:
    pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)

    def generate(_: Any, builder: Any, __: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.inttoptr(values[0], pointer), word(0), word(3), word(1)])

    return numba.void(numba.int64), generate


def _prefetch_lines(address: Any, size: int) -> None:
    for line in range((size + 2 * _CACHE_LINE - 2) // _CACHE_LINE):
        _prefetch(address + line * _CACHE_LINE)


when_compiled(prefetch, _prefetch_lines)


def _narrowed(function: Any) -> FunctionType:
    code = function.__code__
    return FunctionType(
        code.replace(co_consts=_narrow(code.co_consts)),
        {name: _narrow(value) for name, value in function.__globals__.items()},
        function.__name__,
        function.__defaults__,
        function.__closure__,
    )


def _narrow(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(_narrow(item) for item in value)
    if type(value) is float:
        return np.float32(value)
    return value


class _Announcer(event.Listener):
    announced = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("gridsolar"):
            self.announced = True
            log.info("compiling kernels for this machine; later runs reuse them")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
