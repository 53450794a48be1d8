import os
import shutil
import signal
import subprocess

import pytest

from camd.capture.sources import jetson
from tests.support.broker import eventually, require
from tests.support.capture import camera_on, error_of, take

RED = ["videotestsrc", "is-live=true", "pattern=red"]


@pytest.fixture
def children(monkeypatch):
    require(shutil.which("gst-launch-1.0"), "gstreamer1.0-tools")
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    return started


def stand_in(monkeypatch, elements):
    monkeypatch.setattr(jetson, "hardware_elements", lambda sensor, shape: elements)


def corner(frame):
    return frame.size, frame.y[-1, -1], frame.u[-1, -1], frame.v[-1, -1]


def test_frames_stay_aligned_and_a_killed_child_is_replaced(children, monkeypatch):
    stand_in(monkeypatch, RED)
    descriptors = len(os.listdir("/proc/self/fd"))
    with camera_on("jetson:0", width=328, height=242, timeout=60) as camera:
        assert take(camera, 3, corner) == [((328, 242), 81, 90, 240)] * 3
        children[0].kill()
        eventually(lambda: len(children) == 2)
        assert take(camera, 3, corner) == [((328, 242), 81, 90, 240)] * 3
    eventually(lambda: all(child.returncode is not None for child in children))
    eventually(lambda: len(os.listdir("/proc/self/fd")) <= descriptors)


def test_a_hung_child_is_killed(children, monkeypatch):
    stand_in(monkeypatch, RED)
    with camera_on("jetson:0", timeout=2) as camera:
        take(camera, 1)
        hung = children[-1]
        hung.send_signal(signal.SIGSTOP)
        eventually(lambda: hung.returncode == -signal.SIGKILL)
        assert take(camera, 2, corner)[-1] == ((640, 480), 81, 90, 240)


def test_gstreamers_complaint_is_passed_on(children, monkeypatch):
    stand_in(monkeypatch, ["absentsrc"])
    with camera_on("jetson:0", timeout=60) as camera:
        assert "absentsrc" in error_of(camera)


def test_without_gstreamer(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with camera_on("jetson:0") as camera:
        assert "install gstreamer1.0-tools" in error_of(camera)
