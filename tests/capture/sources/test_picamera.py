"""Against a double of picamera2 0.3.38, with its padding, its finite buffers and its strict lifetimes."""

import concurrent.futures
import mmap
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.broker import PATIENCE, eventually
from tests.support.capture import camera_on, error_of, take


class Request:
    def __init__(self, camera):
        self.camera, self.buffer = camera, camera.free.pop()

    def get_metadata(self):
        return {"SensorTimestamp": time.monotonic_ns()}

    def release(self):
        if self.buffer is None:
            self.camera.faults.append("released twice")
        self.camera.free.append(self.buffer)
        self.buffer = None


class MappedArray:
    def __init__(self, request, stream, reshape=True, write=True):
        assert not write
        self._buffer, self._stream = request.buffer, request.camera.config[stream]

    def __enter__(self):
        self.array = np.frombuffer(self._buffer, np.uint8).reshape(-1, self._stream["stride"])
        return self

    def __exit__(self, *exception):
        del self.array


class Picamera2:
    sensor_resolution = (3280, 2464)

    def __init__(self, camera_num=0):
        if camera_num > 0:
            raise RuntimeError(f"No camera number {camera_num} found")
        self.faults, self.unplugged, self.job_pending, self.closed = [], False, False, False

    def create_video_configuration(self, main, lores, raw, sensor, buffer_count, queue, controls):
        assert lores["format"] == "YUV420"
        assert all(small <= large for small, large in zip(lores["size"], main["size"], strict=True))
        return {"lores": lores, "buffer_count": buffer_count}

    def configure(self, config):
        width, height = config["lores"]["size"]
        width, stride = width - width % 16, -(-width // 64) * 64
        self.config = config | {"lores": {"size": (width, height), "stride": stride}}
        self.buffers = [mmap.mmap(-1, stride * height * 3 // 2) for _ in range(config["buffer_count"])]
        for buffer in self.buffers:
            for value, shrink in ((50, 1), (100, 2), (200, 2)):
                buffer.write(
                    bytes([value] * (width // shrink)).ljust(stride // shrink, b"\0") * (height // shrink)
                )

    def camera_configuration(self):
        return self.config

    def start(self):
        self.free = list(self.buffers)

    def capture_request(self, wait):
        time.sleep(0.005)
        if self.unplugged or not self.free:
            self.job_pending = True
            raise concurrent.futures.TimeoutError
        return Request(self)

    def cancel_all_and_flush(self):
        self.job_pending = False

    def close(self):
        if self.job_pending or len(self.free) != len(self.buffers):
            self.faults.append("closed while in use")
        for buffer in self.buffers:
            buffer.close()  # raises while any array still views it
        self.closed = True


@pytest.fixture
def opened(monkeypatch):
    cameras = []

    def open_camera(number):
        cameras.append(Picamera2(number))
        return cameras[-1]

    monkeypatch.setitem(
        sys.modules, "picamera2", SimpleNamespace(Picamera2=open_camera, MappedArray=MappedArray)
    )
    yield cameras
    eventually(lambda: all(camera.closed for camera in cameras))
    assert not any(camera.faults for camera in cameras)


def test_padded_planes_are_the_cameras_own(opened):
    with camera_on("picamera:0", width=328, height=242) as camera, camera.next_frame(PATIENCE) as frame:
        assert frame.size == (320, 242)
        assert (frame.y[:, : frame.width] == 50).all()
        assert (frame.u[:, : frame.chroma_width] == 100).all()
        assert (frame.v[:, : frame.chroma_width] == 200).all()
        assert any(np.shares_memory(frame.y, np.frombuffer(buffer, np.uint8)) for buffer in opened[0].buffers)


def test_a_slow_reader_does_not_starve_the_camera(opened):
    with camera_on("picamera:0") as camera, camera.next_frame(PATIENCE):
        eventually(lambda: camera.dropped > 20)
    assert len(opened) == 1


def test_a_lost_camera_is_reopened_but_not_under_a_frame_in_use(opened):
    with camera_on("picamera:0") as camera:
        with camera.next_frame(PATIENCE) as frame:
            opened[0].unplugged = True
            time.sleep(0.2)
            assert not opened[0].closed
            assert frame.y[0, 0] == 50
        assert take(camera, 2, lambda frame: frame.size) == [(640, 480)] * 2
    assert len(opened) == 2


def test_an_absent_camera(opened):
    with camera_on("picamera:1") as camera:
        assert error_of(camera) == "picamera:1: No camera number 1 found"


def test_without_picamera2(monkeypatch):
    monkeypatch.setitem(sys.modules, "picamera2", None)
    with camera_on("picamera:0") as camera:
        assert "python3-picamera2" in error_of(camera)
