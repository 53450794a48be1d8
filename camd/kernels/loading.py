"""Kernels as Python calls them. numba is imported only when one is not prebuilt."""

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import Any

from camd.errors import CamdError
from camd.kernels import built
from camd.kernels.declare import Array, Function, KernelSource

KERNELS: list["Kernel"] = []


class Kernel(KernelSource):
    """A compiled function that Python calls. It is loaded on first use, or by `load`.

    Look one up in `KERNELS`: after its first call, its module's name for it is the bare compiled code.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._call: Callable[..., Any] = self._check_and_call

    # Calling a kernel goes straight to `_call`. A method in between would cost as much as many kernels do.
    __call__ = property(attrgetter("_call"))

    @property
    def is_prebuilt(self) -> bool:
        return built.find(self.symbol) is not None

    @property
    def is_camds(self) -> bool:
        """Tests and benchmarks declare kernels too."""
        return self.function.__module__.startswith("camd.")

    @property
    def is_loaded(self) -> bool:
        return "_compiled" in vars(self)

    @cached_property
    def _compiled(self) -> Callable[..., Any]:
        if prebuilt := built.find(self.symbol):
            return prebuilt
        return import_jit()(self)

    def load(self) -> None:
        self._compiled  # noqa: B018

    def _check_and_call(self, *arguments: Any) -> Any:
        # Prebuilt code would misread a wrong array. Callers pass the same buffers each frame: check once.
        for position, (expected, value) in enumerate(zip(self.types[1:], arguments, strict=True)):
            if isinstance(expected, Array) and not expected.accepts(value):
                raise TypeError(f"{self.function.__name__}: argument {position} must be {expected}")
        self._call = self._compiled
        # Its name in its module goes to the compiled code, as even `__call__` costs 3% of the analysis.
        module, name = self.function.__globals__, self.function.__name__
        if module.get(name) is self:
            module[name] = self._compiled
        return self._call(*arguments)


def import_jit() -> Callable[[KernelSource], Callable[..., Any]]:
    """Returns what compiles a kernel in this process."""
    try:
        from camd.kernels import jit
    except (ImportError, OSError) as error:
        raise CamdError(f"the kernels are not prebuilt, and numba does not load: {error}") from None
    return jit.compile_cached


def kernel(function: Function) -> Function:
    """Compile `function` for the types it is annotated with. It cannot allocate, nor call other kernels."""
    KERNELS.append(Kernel(function))
    return KERNELS[-1]  # type: ignore[return-value]
