"""Jetson CSI cameras, through a gst-launch child that can be killed when Argus hangs."""

from __future__ import annotations

import os
import select
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from threading import Event

import numpy as np

from camd.capture.i420 import wrap_i420
from camd.capture.sources import Capture
from camd.config.camera import CameraSettings
from camd.errors import SourceError

_KEPT_OUTPUT = 2048
_POLL_SECONDS = 0.2


def hardware_elements(sensor: str, shape: str) -> list[str]:
    return [
        "nvarguscamerasrc",
        f"sensor-id={sensor}",
        "!",
        f"video/x-raw(memory:NVMM),{shape}",
        "!",
        "nvvidconv",
    ]


@contextmanager
def connect(sensor: str, settings: CameraSettings, stop: Event) -> Iterator[Iterator[Capture]]:
    rate = Fraction(settings.fps).limit_denominator(1001)
    shape = f"width={settings.width},height={settings.height},framerate={rate.numerator}/{rate.denominator}"
    # Pictures get a pipe of their own, because Argus prints to standard output.
    pictures, sink = os.pipe()
    command = ["gst-launch-1.0", "-q", *hardware_elements(sensor, shape)]
    command += ["!", f"video/x-raw,format=I420,{shape}", "!", "fdsink", f"fd={sink}", "sync=false"]
    try:
        with _start(command, sink) as child:
            try:
                assert child.stdout
                yield _captures(pictures, child.stdout.fileno(), settings, stop)
            finally:
                _end(child, pictures)
    finally:
        os.close(pictures)


def _start(command: list[str], sink: int) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=[sink],
        )
    except FileNotFoundError:
        raise SourceError("gst-launch-1.0 is missing; install gstreamer1.0-tools") from None
    finally:
        os.close(sink)


def _end(child: subprocess.Popen[bytes], pictures: int) -> None:
    """Ask first: killing a client can leave the Argus daemon holding the sensor."""
    child.send_signal(signal.SIGINT)
    deadline = time.monotonic() + 1
    while child.poll() is None and time.monotonic() < deadline:
        if select.select([pictures], [], [], 0.02)[0] and not os.read(pictures, 1 << 16):
            time.sleep(0.02)
    child.kill()


def _captures(pictures: int, messages: int, settings: CameraSettings, stop: Event) -> Iterator[Capture]:
    width, height = settings.width, settings.height  # the width is a multiple of 8, so rows have no padding
    output, pipes = b"", [pictures, messages]
    while True:
        buffer = np.empty(width * height * 3 // 2, np.uint8)
        unfilled, deadline = buffer.data, time.monotonic() + settings.timeout
        while len(unfilled):
            if stop.is_set():
                return
            if not pipes:
                raise SourceError(f"gst-launch-1.0 ended{_complaint(output)}")
            if time.monotonic() > deadline:
                raise SourceError(f"no picture for {settings.timeout:g} s{_complaint(output)}")
            for pipe in select.select(pipes, [], [], _POLL_SECONDS)[0]:
                if pipe == pictures:
                    count = os.readv(pipe, [unfilled])
                    unfilled = unfilled[count:]
                else:
                    count = len(text := os.read(pipe, _KEPT_OUTPUT))
                    output = (output + text)[-_KEPT_OUTPUT:]
                if not count:
                    pipes.remove(pipe)
        yield Capture(wrap_i420(buffer, width, height, width, time.monotonic()))


def _complaint(output: bytes) -> str:
    lines = output.decode(errors="replace").splitlines()
    return next((f": {line.strip()}" for line in lines if "erro" in line.lower()), "")
