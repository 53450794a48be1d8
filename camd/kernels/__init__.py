"""One kernel source, loaded two ways: from a prebuilt module, else through numba's cached JIT."""

from camd.kernels.declare import Array, Kernel, Row, kernel, routine

__all__ = ["Array", "Kernel", "Row", "kernel", "routine"]
