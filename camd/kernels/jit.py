"""Kernels through numba's JIT, cached on disk."""

import logging
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba.extending import lower_builtin, register_jitable, type_callable

from camd.kernels.declare import ROUTINES, Array, KernelSource, prefetch
from camd.kernels.fingerprint import COMPILER_OPTIONS

log = logging.getLogger(__name__)

_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean, type(None): numba.void}
_registered: set[Callable[..., Any]] = set()


@type_callable(prefetch)
def _type_prefetch(_: Any) -> Any:
    return lambda row, index: numba.void


@lower_builtin(prefetch, numba.types.Array, numba.types.Integer)
def _lower_prefetch(context: Any, builder: Any, types: Any, arguments: Any) -> Any:
    row, word = context.make_array(types.args[0])(context, builder, arguments[0]), ir.IntType(32)
    address = builder.gep(row.data, [arguments[1]])
    kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
    to_read, into_every_cache, as_data = word(0), word(3), word(1)
    instruction = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    builder.call(instruction, [address, to_read, into_every_cache, as_data])
    return context.get_dummy_value()


def signature(kernel: KernelSource) -> Any:
    result, *arguments = (
        numba.types.Array(numba.from_dtype(kind.dtype), kind.ndim, "C", readonly=kind.readonly)
        if isinstance(kind, Array)
        else _SCALARS[kind]
        for kind in kernel.types
    )
    return result(*arguments)


def dispatcher(kernel: KernelSource, cache: bool = False) -> Any:
    """The kernel as a numba function that is not compiled yet."""
    for function in ROUTINES:
        if function not in _registered:
            register_jitable(no_cfunc_wrapper=True, **COMPILER_OPTIONS)(function)
            _registered.add(function)
    # numba names cache files after the function, so the symbol keeps a stale one from being found.
    renamed = FunctionType(kernel.function.__code__, kernel.function.__globals__, kernel.symbol)
    renamed.__qualname__ = kernel.symbol
    return numba.njit(cache=cache, no_cfunc_wrapper=True, **COMPILER_OPTIONS)(renamed)


def compile_cached(kernel: KernelSource) -> Callable[..., Any]:
    try:
        compiled = dispatcher(kernel, cache=True)
        try:
            compiled.compile(signature(kernel))
        except numba.NumbaError:
            raise
        except Exception:  # a cache file cut short by a power cut fails in many ways
            compiled.recompile()  # empties the cache's index
            compiled.compile(signature(kernel))
    except (RuntimeError, OSError) as error:
        log.debug("compiling %s without a cache: %s", kernel.symbol, error)
        compiled = dispatcher(kernel)
        compiled.compile(signature(kernel))
    compiled.disable_compile()
    return compiled
