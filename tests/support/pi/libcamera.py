"""As much of libcamera and the DMA heap as the real picamera2 needs. Import picamera2 first."""

import json
import os
import queue
import termios
import threading
import time
import weakref
from collections import namedtuple
from pathlib import Path
from types import SimpleNamespace

from picamera2 import dma_heap


class Names:
    """Any enumeration."""

    def __getattr__(self, name):
        return name


class Value(SimpleNamespace):
    __hash__, __str__ = object.__hash__, object.__repr__


class Transform(Value):
    def __init__(self, other=None, hflip=0, vflip=0, transpose=0):
        super().__init__(hflip=hflip, vflip=vflip, transpose=transpose)


class ColorSpace(Value):
    Sycc = Smpte170m = Rec709 = classmethod(lambda cls: cls(primaries=0, transferFunction=0))


class FrameBuffer(Value):
    Plane = Value

    def __init__(self, planes):
        super().__init__(planes=planes, metadata=Value(status="Success"))


class Request(Value):
    Status, status = Names(), "Complete"

    def add_buffer(self, stream, buffer):
        self.buffers[stream] = buffer

    def reuse(self):
        pass


Size, Rectangle = namedtuple("Size", "width height"), namedtuple("Rectangle", "x y width height")
Id = namedtuple("Id", "name type", defaults=[None])
StreamRole = Orientation = ControlType = controls = Names()
FrameMetadata, PixelFormat, SensorConfiguration = Value(Status=Names()), str, Value
_libcamera = Value(ColorSpace=ColorSpace, Transform=Transform)


class CameraConfiguration(list):
    Status, sensor_config, at = Names(), None, list.__getitem__

    def validate(self):
        for stream in self:
            width, height = stream.size
            stream.size, stream.stride = Size(width - width % 16, height), -(-width // 64) * 64
            stream.frame_size = stream.stride * height * 3 // 2
        return "Adjusted"


class Camera:
    """A module that sees Y, U, V = 50, 100, 200. A webcam has one stream, and no say in its frame rate."""

    def __init__(self, model, usb=False):
        self.id, self.usb = f"/base/{'usb' if usb else 'i2c'}/{model}", usb
        self.properties = {Id("Model"): model} | ({} if usb else {Id("ColorFilterArrangement"): 0})
        self.controls = {} if usb else {Id("FrameDurationLimits"): Value(min=1, max=10**6, default=1)}
        self.acquired, self.stalled, self.starts = False, False, 0

    def acquire(self):
        if self.acquired:
            raise RuntimeError("Failed to acquire camera: Device or resource busy")
        print("libcamera says hello")
        self.acquired = True

    def release(self):
        self.acquired = False

    def generate_configuration(self, roles):
        sizes = [Size(640, 480), Size(1640, 1232), Size(1920, 1080), Size(3280, 2464)]
        if "imx708" in self.id:
            sizes = [Size(1536, 864), Size(2304, 1296), Size(4608, 2592)]
        formats = Value(pixel_formats=["YUYV" if self.usb else "SRGGB10_CSI2P"], sizes=lambda _: sizes)
        streams = roles[:1] if self.usb else roles
        return CameraConfiguration(Value(formats=formats, stream=object()) for _ in streams)

    def configure(self, configuration):
        self.configuration = configuration

    def create_request(self, cookie):
        return Request(cookie=cookie, buffers={})

    def start(self, controls):
        self.stalled, self.starts, self._queued = False, self.starts + 1, queue.SimpleQueue()
        self.queue_request = self._queued.put
        self.frame_limits = controls[Id("FrameDurationLimits")]
        seconds = self.frame_limits[0] / 1e6
        self._sensor = threading.Thread(target=self._expose, args=[seconds], daemon=True)
        self._sensor.start()

    def stop(self):
        self._queued.put(None)
        self._sensor.join()

    def _expose(self, seconds):
        for request in iter(self._queued.get, None):
            time.sleep(seconds)
            if self.stalled:
                continue
            for stream in self.configuration:
                (width, height), picture = stream.size, bytearray()
                for value, shrink in ((50, 1), (100, 2), (200, 2)):
                    row = bytes([value] * (width // shrink)).ljust(stream.stride // shrink, b"\0")
                    picture += row * (height // shrink)
                os.pwrite(request.buffers[stream.stream].planes[0].fd, picture, 0)
            request.metadata = {Id("SensorTimestamp"): time.monotonic_ns()}
            manager.ready.put(request)
            os.eventfd_write(manager.event_fd, 1)


class CameraManager:
    """It lives while anyone holds it. It reads the tuning as it starts, and finds no module if that fails."""

    _running = staticmethod(lambda: None)

    @classmethod
    def singleton(cls):
        running = cls._running() or cls()
        cls._running = weakref.ref(running)
        return running

    def __init__(self):
        path = os.environ.get("LIBCAMERA_RPI_TUNING_FILE")
        self._is_tuned = not path or Path(path).exists()
        for camera in self.cameras:
            camera.tuning = json.loads(Path(path).read_text()) if path else None

    def __getattr__(self, name):
        return getattr(manager, name)

    @property
    def cameras(self):
        return manager.cameras if self._is_tuned else []


class Board:
    def __init__(self):
        self.cameras = [Camera(model) for model in os.environ.get("PI_MODULES", "").split()]
        self.event_fd, self.ready = os.eventfd(0, os.EFD_NONBLOCK), queue.SimpleQueue()

    def get_ready_requests(self):
        os.eventfd_write(self.event_fd, 1)  # so that there is something to read
        os.eventfd_read(self.event_fd)
        return [self.ready.get() for _ in range(self.ready.qsize())]


def _allocate(heap, name, size):
    os.ftruncate(memory := os.memfd_create(name), size)
    return dma_heap.UniqueFD(memory)


manager = Board()
dma_heap.heapNames, dma_heap.DmaHeap.alloc = [os.devnull], _allocate
dma_heap.DMA_BUF_IOCTL_SYNC = termios.FIOCLEX  # one that any file accepts
