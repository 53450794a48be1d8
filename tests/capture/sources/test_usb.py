import errno
import threading

import av
import pytest

from camd.capture import decoding
from camd.capture.sources import usb
from camd.config.camera import CameraSettings
from camd.errors import SourceError
from tests.support.capture import camera_on, error_of, take


def test_an_absent_device():
    with camera_on("/dev/v4l/by-id/camd-test-absent") as camera:
        assert "plugged in" in error_of(camera)


def test_a_node_that_is_no_camera(tmp_path):
    (tmp_path / "video0").touch()
    with (
        pytest.raises(SourceError, match="not a capture device"),
        usb.connect(str(tmp_path / "video0"), CameraSettings(), threading.Event()),
    ):
        pass


def test_yuyv_from_a_stand_in_device(monkeypatch):
    def open_device(device, options, timeout, format):
        assert (device, format) == ("/dev/v4l/by-id/camd-test", "v4l2")
        graph = f"testsrc=size={options['video_size']}:rate={options['framerate']},format=yuyv422,realtime"
        return decoding.open_input(graph, {}, timeout, "lavfi")

    monkeypatch.setattr(usb, "open_input", open_device)
    with camera_on("/dev/v4l/by-id/camd-test", width=160, height=120) as camera:
        assert take(camera, 2, lambda frame: (frame.size, frame.chroma_width)) == [((160, 120), 80)] * 2


def test_a_driver_may_answer_with_another_size(monkeypatch, tmp_path):
    raw = tmp_path / "raw.y4m"
    raw.write_bytes(b"YUV4MPEG2 W160 H90 F5:1 C420\n" + b"FRAME\n" + bytes(160 * 90 * 3 // 2))
    monkeypatch.setattr(usb, "open_input", lambda _, options, *a, **k: decoding.open_input(str(raw), options))
    with usb.connect("/dev/camd-test", CameraSettings(width=160, height=120), threading.Event()) as captures:
        assert [capture.frame.size for capture in captures] == [(160, 90)]


@pytest.mark.parametrize(
    ("raw", "mjpeg", "asked", "width"),
    [
        ("160x120:rate=15", "168x120:rate=30", ["raw"], 160),
        ("160x120:rate=5", "168x120:rate=30", ["raw", "mjpeg"], 168),
        ("80x60:rate=30", "168x120:rate=15", ["raw", "mjpeg"], 168),
        ("160x120:rate=10", "640x480:rate=30", ["raw", "mjpeg", "raw"], 160),
        ("160x120:rate=5", None, ["raw", "mjpeg", "raw"], 160),
    ],
)
def test_mjpeg_is_taken_when_it_comes_nearer_to_the_settings(monkeypatch, raw, mjpeg, asked, width):
    opened = []

    def open_device(device, options, timeout, format):
        opened.append(options.get("input_format", "raw"))
        if not (mode := {"raw": raw, "mjpeg": mjpeg}[opened[-1]]):
            raise av.ArgumentError(errno.EINVAL, "Invalid argument")
        return decoding.open_input(f"testsrc=size={mode}", {}, timeout, "lavfi")

    monkeypatch.setattr(usb, "open_input", open_device)
    with usb.connect("/dev/camd-test", CameraSettings(width=160, height=120), threading.Event()) as captures:
        assert (next(captures).frame.width, opened) == (width, asked)
