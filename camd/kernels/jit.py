"""Kernels through numba's JIT, cached on disk."""

import logging
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from numba.extending import register_jitable

from camd.kernels.declare import ROUTINES, Array, KernelSource
from camd.kernels.fingerprint import COMPILER_OPTIONS

log = logging.getLogger(__name__)

_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean, type(None): numba.void}
_registered: set[Callable[..., Any]] = set()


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
