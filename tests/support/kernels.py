import os

import pytest

from camd.kernels import aot


def require_prebuilt_kernels():
    if not all(kernel.is_prebuilt for kernel in aot.all_kernels()):
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("the kernels are not built: run `camd compile`")
