"""One kernel source, loaded two ways: from a prebuilt module, else through numba's cached JIT."""

from camd.kernels.declare import Array, Row, prefetch, routine
from camd.kernels.loading import Kernel, kernel

__all__ = ["Array", "Kernel", "Row", "kernel", "prefetch", "routine"]
