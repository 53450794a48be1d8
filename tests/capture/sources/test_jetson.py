"""Against the real GStreamer, with a test pattern in place of NVIDIA's elements."""

import os
import shutil
import signal
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from camd.capture.sources import jetson
from camd.capture.sources.argus_modes import Mode, listed_modes, plan_picture
from camd.config.camera import CameraSettings
from camd.errors import SourceError
from tests.support.broker import eventually, require
from tests.support.capture import camera_on, error_of, take

IMX219 = """GST_ARGUS: Available Sensor modes :
GST_ARGUS: 3280 x 2464 FR = 21.000000 fps Duration = 47619048 ; Analog Gain range min 1.000000
GST_ARGUS: 3280 x 1848 FR = 28.000001 fps Duration = 35714284 ; Analog Gain range min 1.000000
GST_ARGUS: 1920 x 1080 FR = 29.999999 fps Duration = 33333334 ; Analog Gain range min 1.000000
GST_ARGUS: 1640 x 1232 FR = 29.999999 fps Duration = 33333334 ; Analog Gain range min 1.000000
GST_ARGUS: 1280 x 720 FR = 59.999999 fps Duration = 16666667 ; Analog Gain range min 1.000000
"""
LAUNCHER = """#!/bin/sh
eval "$FIRST"
printf %s "$MODES"
exec {real} $(echo "$@" | sed -E "s/nvarguscamerasrc sensor-id=0/$ELEMENT/; s/sensor-mode=[0-9]+//
    s/.memory:NVMM.//; s/nvvidconv/identity/")
"""


@pytest.fixture
def children(monkeypatch, tmp_path):
    require(real := shutil.which("gst-launch-1.0"), "gstreamer1.0-tools")
    (launcher := tmp_path / "gst-launch-1.0").write_text(LAUNCHER.format(real=real))
    launcher.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    monkeypatch.setenv("ELEMENT", "videotestsrc is-live=true pattern=red")
    monkeypatch.setenv("MODES", IMX219)
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    return started


@pytest.fixture(autouse=True)
def _first_start(monkeypatch):
    monkeypatch.setattr(jetson, "_sensors", {})


def corner(frame):
    return frame.size, frame.y[-1, -1], frame.u[-1, -1], frame.v[-1, -1]


def test_frames_stay_aligned_and_a_killed_child_is_replaced(children):
    descriptors = len(os.listdir("/proc/self/fd"))
    with camera_on("jetson:0", width=328, height=246, timeout=60) as camera:
        assert take(camera, 3, corner) == [((328, 246), 81, 90, 240)] * 3
        children[1].kill()
        eventually(lambda: len(children) == 3)
        assert take(camera, 3, corner) == [((328, 246), 81, 90, 240)] * 3
    eventually(lambda: all(child.returncode is not None for child in children))
    eventually(lambda: len(os.listdir("/proc/self/fd")) <= descriptors)


def test_a_hung_child_is_killed(children):
    with camera_on("jetson:0", timeout=2) as camera:
        take(camera, 1)
        hung = children[-1]
        hung.send_signal(signal.SIGSTOP)
        eventually(lambda: hung.returncode == -signal.SIGKILL)
        assert take(camera, 2, corner)[-1] == ((640, 480), 81, 90, 240)


def test_gstreamers_complaint_is_passed_on(children, monkeypatch):
    monkeypatch.setenv("ELEMENT", "absentsrc")
    with camera_on("jetson:0", timeout=60) as camera:
        assert "absentsrc" in error_of(camera)


def test_without_gstreamer(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with camera_on("jetson:0") as camera:
        assert "install gstreamer1.0-tools" in error_of(camera)


def test_the_whole_sensor_is_read_at_the_rate_that_it_allows(children):
    with camera_on("jetson:0", height=360, fps=30, timeout=60) as camera:
        assert take(camera, 1, corner) == [((480, 360), 81, 90, 240)]
    assert "sensor-mode=0" in children[1].args
    assert "video/x-raw(memory:NVMM),width=480,height=360,framerate=21/1" in children[1].args


def test_a_plugin_scan_may_outlast_the_timeout_at_every_start(children, monkeypatch):
    monkeypatch.setenv("FIRST", "sleep 1")
    with camera_on("jetson:0", timeout=0.5) as camera:
        take(camera, 1)
    assert children[0].returncode == 0


def test_a_first_start_that_hangs_is_given_up(children, monkeypatch):
    monkeypatch.setenv("FIRST", "exec sleep 60")
    monkeypatch.setattr(jetson, "_FIRST_START_SECONDS", 0.1)
    with camera_on("jetson:0") as camera:
        assert error_of(camera) == "jetson:0: no picture for 0.1 s"
        assert children[0].returncode is not None


def test_a_camera_whose_modes_are_not_listed_still_works(children, monkeypatch, caplog):
    monkeypatch.setenv("MODES", "")
    with camera_on("jetson:0", height=360, timeout=60) as camera:
        assert take(camera, 1, lambda frame: frame.size) == [(640, 360)]
    assert "may be cropped" in caplog.text


@pytest.mark.parametrize(
    ("modes", "wishes", "planned"),
    [
        (listed_modes(IMX219), {}, (0, 640, 480, 15)),
        (listed_modes(IMX219.replace(".", ",")), {"sensor_mode": 2, "fps": 60}, (2, 640, 360, 30)),
        ([Mode(1920, 1080, 60), Mode(3840, 2160, 30)], {}, (1, 640, 360, 15)),
        ([Mode(4608, 2592, 14), Mode(2304, 1296, 55)], {}, (0, 640, 360, 14)),
        ([Mode(9152, 6944, 2), Mode(4624, 3472, 10), Mode(1920, 1080, 60)], {}, (1, 640, 480, 10)),
        ([], {"sensor_mode": 3}, (3, 640, 480, 15)),
    ],
)
def test_the_choice_of_mode(modes, wishes, planned):
    assert plan_picture(modes, CameraSettings(**wishes)) == planned


def test_a_mode_that_the_sensor_lacks():
    with pytest.raises(SourceError, match=r"sensor_mode is 5, but this sensor has 0 \(3280x2464\), 1 "):
        plan_picture(listed_modes(IMX219), CameraSettings(sensor_mode=5))


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.integers(8, 512), st.integers(24, 2048), st.integers(0, 4))
def test_the_picture_fits_the_settings_and_is_not_stretched(eighths, halves, number):
    modes, wishes = (
        listed_modes(IMX219),
        CameraSettings(width=8 * eighths, height=2 * halves, sensor_mode=number),
    )
    _, width, height, _ = plan_picture(modes, wishes)
    assert width % 8 == height % 2 == 0 and width <= wishes.width and height <= wishes.height
    assert width == pytest.approx(height * modes[number].width / modes[number].height, abs=6)
