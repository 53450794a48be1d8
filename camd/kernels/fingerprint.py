"""A hash of everything that a kernel's machine code depends on.

numba's own cache misses edits to callees and constants in other files; this does not.
"""

import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

COMPILER_OPTIONS = {
    "_nrt": False,  # without numba's runtime, code that would allocate does not compile
    "error_model": "numpy",  # no check before each division, which would stop vectorisation
    "forceinline": True,  # a call would pass seven or more words for each array
}
OBJECT_FORMAT = 2  # Raise it when objects.py writes the same kernel differently, so that all are built anew.


def fingerprint(function: Callable[..., Any], types: tuple[Any, ...]) -> str:
    return _digest(repr((OBJECT_FORMAT, COMPILER_OPTIONS, types, _describe_function(function))))


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


@cache
def _describe_function(function: FunctionType) -> str:
    code = _describe_code(function.__code__, function.__globals__, function.__doc__)
    return _digest(repr([function.__defaults__, *code]))


def _describe_code(code: CodeType, scope: dict[str, Any], docstring: str | None = None) -> Iterator[Any]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _describe_code(constant, scope)
        elif constant is not docstring:  # a docstring changes no machine code
            yield constant
    for name in code.co_names:
        value = scope.get(name)
        if isinstance(value, FunctionType):
            yield _describe_function(value)
        elif isinstance(value, np.ndarray):
            yield value.tobytes()
        elif isinstance(value, ModuleType):
            if value.__name__.startswith("camd"):
                raise TypeError(f"{code.co_name} must import what it uses from {value.__name__} by name")
        elif value is not None:
            yield value
