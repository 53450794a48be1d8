"""The decorators that mark kernel code. Nothing here imports numba."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import Any, TypeVar, get_type_hints

import numpy as np

from camd.kernels import built
from camd.kernels.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])
Row = Any
"""One record of a table. Kernels read its fields as attributes."""

KERNELS: list[Kernel] = []
ROUTINES: list[Callable[..., Any]] = []


class Array:
    """The type of a C-contiguous array argument."""

    def __init__(self, dtype: Any, ndim: int = 1, readonly: bool = False) -> None:
        self.dtype, self.ndim, self.readonly = np.dtype(dtype), ndim, readonly

    def __repr__(self) -> str:
        return f"Array({self.dtype}, {self.ndim}, {self.readonly})"

    def accepts(self, value: object) -> bool:
        return (
            isinstance(value, np.ndarray)
            and (value.dtype, value.ndim) == (self.dtype, self.ndim)
            and value.flags.c_contiguous
        )


class Kernel:
    """A compiled function that Python calls. It is loaded on first use, or by `load`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._call: Callable[..., Any] = self._check_and_call

    # Calling a kernel goes straight to `_call`. A method in between would cost as much as many kernels do.
    __call__ = property(attrgetter("_call"))

    @cached_property
    def types(self) -> tuple[Any, ...]:
        """The result's type, then each argument's: an Array, int, float, bool or NoneType."""
        hints = get_type_hints(self.function, include_extras=True)
        ordered = [hints.pop("return"), *hints.values()]
        return tuple(getattr(hint, "__metadata__", [hint])[0] for hint in ordered)

    @cached_property
    def symbol(self) -> str:
        """A name that changes whenever the code, or anything it uses, does."""
        return f"{self.function.__name__.lstrip('_')}_{fingerprint(self.function, self.types)}"

    @property
    def is_prebuilt(self) -> bool:
        return built.find(self.symbol) is not None

    @property
    def is_loaded(self) -> bool:
        return "_compiled" in vars(self)

    @cached_property
    def _compiled(self) -> Callable[..., Any]:
        prebuilt = built.find(self.symbol)
        if prebuilt is not None:
            return prebuilt
        from camd.kernels import jit

        return jit.compile_cached(self)

    def load(self) -> None:
        self._compiled  # noqa: B018

    def _check_and_call(self, *arguments: Any) -> Any:
        # Prebuilt code would misread a wrong array. Callers pass the same buffers each frame: check once.
        for position, (expected, value) in enumerate(zip(self.types[1:], arguments, strict=True)):
            if isinstance(expected, Array) and not expected.accepts(value):
                raise TypeError(f"{self.function.__name__}: argument {position} must be {expected}")
        self._call = self._compiled
        return self._call(*arguments)


def kernel(function: Function) -> Function:
    """Compile `function` for the types it is annotated with. It cannot allocate, nor call other kernels."""
    KERNELS.append(Kernel(function))
    return KERNELS[-1]  # type: ignore[return-value]


def routine(function: Function) -> Function:
    """Let kernels and other routines call `function`. From Python it runs uncompiled."""
    ROUTINES.append(function)
    return function
