"""Asking the x86-64 machine that runs the emulator."""

import json
import os
import subprocess


def on_the_host(module):
    """What the module prints there, as JSON."""
    guests = ("PYTHON", "NUMBA", "CAMD_KERNEL_DIR", "CC", "CFLAGS")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(guests)}
    return json.loads(
        subprocess.check_output([os.environ["CAMD_HOST_PYTHON"], "-m", module], env=environment)
    )
