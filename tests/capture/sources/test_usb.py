import errno
import io
import sys
import threading
from contextlib import nullcontext
from itertools import islice

import av
import pytest

from camd.capture import decoding
from camd.capture.sources import usb
from camd.config.camera import CameraSettings
from camd.errors import SourceError
from tests.support.capture import camera_on, error_of, take


def raw_video(mode, format="yuyv422"):
    """A few uncompressed pictures, as a driver gives them."""
    data = io.BytesIO()
    with av.open(f"testsrc=size={mode}", format="lavfi") as source, av.open(data, "w", "avi") as video:
        drawn = source.streams.video[0]
        stream = video.add_stream("rawvideo", 1 / drawn.time_base, width=drawn.width, height=drawn.height)
        stream.pix_fmt = format
        for picture in islice(source.decode(), 8):
            video.mux(stream.encode(picture))
    data.seek(0)
    return av.open(data)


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
        return raw_video(f"{options['video_size']}:rate={options['framerate']}")

    monkeypatch.setattr(usb, "open_input", open_device)
    with camera_on("/dev/v4l/by-id/camd-test", width=160, height=120) as camera:
        assert take(camera, 2, lambda frame: (frame.size, frame.chroma_width)) == [((160, 120), 80)] * 2


def test_a_driver_may_answer_with_another_size(monkeypatch, tmp_path):
    raw = tmp_path / "raw.y4m"
    raw.write_bytes(b"YUV4MPEG2 W160 H90 F5:1 C420\n" + 2 * (b"FRAME\n" + bytes(160 * 90 * 3 // 2)))
    monkeypatch.setattr(usb, "open_input", lambda _, options, *a, **k: decoding.open_input(str(raw), options))
    with usb.connect("/dev/camd-test", CameraSettings(width=160, height=120), threading.Event()) as captures:
        assert {capture.frame.size for capture in captures} == {(160, 90)}


class Driver:
    """Like a real one, it lends buffers that are gone once it is closed."""

    def __init__(self, is_unplugged):
        self._container = raw_video("160x120", "yuv420p")
        self._is_unplugged, self._lent, self.holders = is_unplugged, [], None

    def __getattr__(self, name):
        return getattr(self._container, name)

    def __enter__(self):
        return self

    def demux(self):
        for _ in range(3):
            self._lent.append(next(self._container.demux()))
            yield self._lent[-1]
        if self._is_unplugged:
            raise av.error.OSError(errno.ENODEV, "No such device")

    def __exit__(self, *exception):
        self._lent.append(av.Packet(1))  # that nobody else has seen
        self.holders = {sys.getrefcount(packet) for packet in self._lent}
        for packet in self._lent:
            packet.update(bytes(packet.size))


@pytest.mark.parametrize("is_unplugged", [False, True])
def test_nothing_keeps_the_drivers_buffers_once_it_is_closed(monkeypatch, is_unplugged):
    driver, kept = Driver(is_unplugged), []
    monkeypatch.setattr(usb, "_open_best", lambda *_: driver)
    with (
        pytest.raises(SourceError, match="unplugged") if is_unplugged else nullcontext(),
        usb.connect("/dev/camd-test", CameraSettings(), threading.Event()) as captures,
    ):
        kept += captures if is_unplugged else [next(captures), next(captures)]
    assert len(driver.holders) == 1
    assert all(capture.frame.y.any() for capture in kept)
    assert [capture.frame.time for capture in kept[:2]] == [0, 1 / 25]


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
        return raw_video(mode)

    monkeypatch.setattr(usb, "open_input", open_device)
    with usb.connect("/dev/camd-test", CameraSettings(width=160, height=120), threading.Event()) as captures:
        assert (next(captures).frame.width, opened) == (width, asked)
