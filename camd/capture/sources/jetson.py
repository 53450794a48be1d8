"""Jetson CSI cameras, through a gst-launch child that can be killed when Argus hangs."""

import logging
import os
import select
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from subprocess import PIPE, STDOUT
from threading import Event

import numpy as np

from camd.capture.i420 import wrap_i420
from camd.capture.sources import Capture
from camd.capture.sources.argus_modes import Mode, listed_modes, plan_picture
from camd.config.camera import CameraSettings
from camd.errors import SourceError
from camd.runtime.child import Child, start_child

log = logging.getLogger(__name__)

_KEPT_OUTPUT = 16384  # room for the list of modes
_POLL_SECONDS = 0.2
# GStreamer may first scan every plugin. A scan that is cut short saves nothing, and would start over.
_FIRST_START_SECONDS = 120.0
_sensors: dict[str, tuple[list[Mode], float]] = {}
"""Each one's modes, and the seconds that its first start took."""


@contextmanager
def connect(sensor: str, settings: CameraSettings, stop: Event) -> Iterator[Iterator[Capture]]:
    options = [f"sensor-id={sensor}"]
    if sensor not in _sensors:
        started = time.monotonic()
        _sensors[sensor] = _ask_for_modes(options, settings, stop), time.monotonic() - started
    modes, start_seconds = _sensors[sensor]
    mode, width, height, fps = plan_picture(modes, settings)
    options += [] if mode is None else [f"sensor-mode={mode}"]
    with _launched(options, width, height, fps) as pipes:
        yield _captures(pipes, width, height, start_seconds, settings.timeout, stop)


class _Pipes:
    """What a child writes. Pictures get a pipe of their own, because Argus prints to standard output."""

    def __init__(self, pictures: int, messages: int) -> None:
        self._pictures, self._open = pictures, [pictures, messages]
        self.text = ""

    @property
    def ended(self) -> bool:
        return not self._open

    def read(self, picture: memoryview) -> int:
        """Waits briefly, and returns how much of `picture` it has filled."""
        filled = 0
        for pipe in select.select(self._open, [], [], _POLL_SECONDS)[0]:
            if pipe == self._pictures:
                count = filled = os.readv(pipe, [picture])
            else:
                count = len(text := os.read(pipe, _KEPT_OUTPUT))
                self.text = (self.text + text.decode(errors="replace"))[-_KEPT_OUTPUT:]
            if not count:
                self._open.remove(pipe)
        return filled

    def failure(self, waited: float) -> SourceError:
        what = "gst-launch-1.0 ended" if self.ended else f"no picture for {waited:g} s"
        complaints = [line.strip() for line in self.text.splitlines() if "erro" in line.lower()]
        return SourceError(": ".join([what, *complaints[:1]]))


def _ask_for_modes(options: list[str], settings: CameraSettings, stop: Event) -> list[Mode]:
    """Argus lists them as it starts, but into a buffer. So take one picture, and let the child end."""
    deadline, scrap, received = time.monotonic() + _FIRST_START_SECONDS, memoryview(bytearray(1 << 16)), 0
    with _launched([*options, "num-buffers=1"], settings.width, settings.height, settings.fps) as pipes:
        while not (pipes.ended or stop.is_set()) and time.monotonic() < deadline:
            received += pipes.read(scrap)
    if not (modes := listed_modes(pipes.text)):
        if not received or stop.is_set():
            raise pipes.failure(_FIRST_START_SECONDS)
        log.warning("Argus lists no sensor modes, so the view may be cropped. Set camera.sensor_mode.")
    return modes


@contextmanager
def _launched(options: list[str], width: int, height: int, fps: float) -> Iterator[_Pipes]:
    rate = Fraction(fps).limit_denominator(1001)
    shape = f"width={width},height={height},framerate={rate.numerator}/{rate.denominator}"
    pictures, sink = os.pipe()
    # Not quiet: each of its own messages flushes Argus's.
    command = ["gst-launch-1.0", "nvarguscamerasrc", *options]
    command += ["!", f"video/x-raw(memory:NVMM),{shape}", "!", "nvvidconv"]
    command += ["!", f"video/x-raw,format=I420,{shape}", "!", "fdsink", f"fd={sink}", "sync=false"]
    with ExitStack() as held:
        held.callback(os.close, pictures)
        try:
            child = held.enter_context(start_child(command, stdout=PIPE, stderr=STDOUT, pass_fds=[sink]))
        except FileNotFoundError:
            raise SourceError("gst-launch-1.0 is missing; install gstreamer1.0-tools") from None
        finally:
            os.close(sink)
        held.callback(_ask_to_end, child, pictures)
        assert child.stdout
        yield _Pipes(pictures, child.stdout.fileno())


def _ask_to_end(child: Child, pictures: int) -> None:
    """Before it is killed, which can leave the Argus daemon holding the sensor."""
    child.send_signal(signal.SIGINT)
    deadline = time.monotonic() + 1
    while child.poll() is None and time.monotonic() < deadline:
        if select.select([pictures], [], [], 0.02)[0] and not os.read(pictures, 1 << 16):
            time.sleep(0.02)


def _captures(
    pipes: _Pipes, width: int, height: int, start_seconds: float, timeout: float, stop: Event
) -> Iterator[Capture]:
    patience = timeout + round(start_seconds)
    while True:
        buffer = np.empty(width * height * 3 // 2, np.uint8)  # The width is a multiple of 8: no padding.
        unfilled, deadline = buffer.data, time.monotonic() + patience
        while len(unfilled):
            if stop.is_set():
                return
            if pipes.ended or time.monotonic() > deadline:
                raise pipes.failure(patience)
            unfilled = unfilled[pipes.read(unfilled) :]
        patience = timeout
        yield Capture(wrap_i420(buffer, width, height, width, time.monotonic()))
