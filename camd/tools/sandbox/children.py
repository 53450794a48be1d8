"""Servers and daemons that a tool runs, which get time to stop cleanly."""

import os
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from camd.runtime.child import Child, start_child

STOP_SECONDS = 15


@contextmanager
def child_process(command: Sequence[str], **options: Any) -> Iterator[Child]:
    # A child must not speak to systemd in its parent's name.
    env = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
    with start_child(command, **{"env": env, "stdout": None, "stderr": None} | options) as child:
        try:
            yield child
        finally:
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(STOP_SECONDS)
