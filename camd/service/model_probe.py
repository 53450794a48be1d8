"""Asks a child whether a model is installed, so that the daemon imports none of the model's folder."""

from contextlib import suppress
from subprocess import TimeoutExpired

from camd.runtime.child import python_command, start_child
from camd.service.models import Model

PROBE_SECONDS = 10.0


def is_installed(model: Model) -> bool:
    with suppress(OSError, TimeoutExpired), start_child(python_command(f"{model.package}.probe")) as probe:
        return probe.wait(PROBE_SECONDS) == 0
    return False
