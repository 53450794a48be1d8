"""The simulated scene as a camera."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

from camd.capture.sources import Capture, in_real_time
from camd.config.camera import CameraSettings
from camd.simulator.scene import SimulatedScene


@contextmanager
def connect(crowd: str, settings: CameraSettings, stop: Event) -> Iterator[Iterator[Capture]]:
    people = int(crowd) if crowd else None
    scene = SimulatedScene(people=people, width=settings.width, height=settings.height, fps=settings.fps)
    yield in_real_time(_render(scene), stop)


def _render(scene: SimulatedScene) -> Iterator[Capture]:
    index, start = 0, time.monotonic()
    while True:
        yield Capture(scene.frame(index))
        # A machine that cannot keep up skips frames, so that the scene does not run in slow motion.
        index = max(index + 1, int((time.monotonic() - start) * scene.fps))
