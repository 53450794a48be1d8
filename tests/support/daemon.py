"""The daemon in a thread of the test's own process, where its controls are in reach."""

import threading
from contextlib import contextmanager

from camd.config.loading import load_settings
from camd.service.controls import Controls
from camd.service.daemon import Daemon
from camd.service.runner import Runner

SMALL = {"camera.name": "porch", "camera.source": "demo:crowd:0", "camera.width": 160, "camera.height": 120}
"""A small, empty yard."""


@contextmanager
def running_daemon(broker, folder, settings=None, config=None):
    values = SMALL | {"mqtt.url": broker.url, "service.state_dir": folder / "state"} | (settings or {})

    def read():
        return load_settings(
            config, overrides=[f"{key}={it}" for key, it in values.items() if it is not None]
        )

    daemon = Daemon(read())
    daemon.controls = Controls(Runner(daemon, read))
    thread = threading.Thread(target=daemon.run)
    thread.start()
    try:
        yield daemon
    finally:
        daemon.stop()
        thread.join()
