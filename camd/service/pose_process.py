"""Asks a child whether the pose model is installed, so that the daemon imports none of `camd.pose`."""

from contextlib import suppress
from subprocess import TimeoutExpired

from camd.runtime.child import python_command, start_child

PROBE_SECONDS = 10.0


def model_is_installed() -> bool:
    with suppress(OSError, TimeoutExpired), start_child(python_command("camd.pose.probe")) as probe:
        return probe.wait(PROBE_SECONDS) == 0
    return False
