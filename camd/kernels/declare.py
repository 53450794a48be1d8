"""How kernel code is declared. Nothing here imports numba."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, get_type_hints

import numpy as np

from camd.kernels.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])
Row = Any
"""One record of a table. Kernels read its fields as attributes."""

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


class KernelSource:
    """A kernel's function, and what a compiler must know about it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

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


def routine(function: Function) -> Function:
    """Let kernels and other routines call `function`. From Python it runs uncompiled."""
    ROUTINES.append(function)
    return function


def prefetch(row: np.ndarray, index: int) -> None:
    """Compiled, it asks the CPU to bring `row[index]` into its cache. That may lie past the row's end."""
