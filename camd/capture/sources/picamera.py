"""Raspberry Pi camera modules, through picamera2."""

import concurrent.futures
import gc
import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from threading import Event
from typing import Any

import numpy as np

from camd.capture.i420 import wrap_i420
from camd.capture.sources import Capture
from camd.config.camera import CameraSettings
from camd.errors import SourceError
from camd.frame import Frame

log = logging.getLogger(__name__)

_BUFFERS = 4  # one being analysed, one waiting, and two for the camera to fill
_LONGEST_EXPOSURE_US = 66_667  # as in Raspberry Pi's tuning files


@contextmanager
def connect(number: str, settings: CameraSettings, stop: Event) -> Iterator[Iterator[Capture]]:
    try:
        import picamera2
    except (ImportError, ValueError) as error:  # ValueError: built against another numpy
        raise SourceError(
            f"picamera2 does not load ({error}). On a Raspberry Pi, install python3-picamera2 with apt and "
            "create the environment with --system-site-packages; elsewhere, set camera.source"
        ) from None
    cameras = picamera2.Picamera2.global_camera_info()
    _check_listed(cameras, int(number))
    tuning = _noir_tuning(picamera2.Picamera2, cameras) if settings.noir else None
    with _opened(picamera2.Picamera2, int(number), tuning) as camera:
        camera.configure(_configuration(camera, settings))
        camera.start()
        yield _captures(camera, picamera2.MappedArray, settings.timeout)


def _check_listed(cameras: list[dict[str, Any]], number: int) -> None:
    if number >= len(cameras):
        raise SourceError(
            "there is no such camera module. Switch the board off and check both ends of the cable; "
            "`rpicam-hello --list-cameras` shows what is found"
        )
    # A webcam inherits the number of a module whose cable is loose. Its view must not pass for the module's.
    if "/usb" in cameras[number]["Id"].lower():
        raise SourceError(
            "this is a USB camera. To use it, choose it on the set-up page, or set camera.source to its link "
            "in /dev/v4l/by-id. If a camera module is fitted, check its cable"
        )


def _noir_tuning(camera_class: Any, cameras: list[dict[str, Any]]) -> Any:
    """None for the usual tuning: a tinted picture is better than none."""
    model, *others = (camera["Model"] for camera in cameras if "/usb" not in camera["Id"].lower())
    if others:
        log.warning("camera.noir is ignored, as libcamera would give its tuning to every module")
    elif "noir" not in model:  # Camera Module 3 names its own kind.
        try:
            return camera_class.load_tuning_file(f"{model}_noir.json")
        except (RuntimeError, OSError, ValueError) as error:
            log.warning("camera.noir is ignored, as %s_noir.json does not load: %s", model, error)
    return None


@contextmanager
def _opened(camera_class: Any, number: int, tuning: Any) -> Iterator[Any]:
    """A constructor that fails keeps its pipe, and even the camera, so the object must be in hand first."""
    gc.collect()  # Even a closed one holds descriptors, in cycles.
    if tuning:  # libcamera reads it only as it starts, and the listing has started it. This lets it end.
        camera_class._cm._cms = None
    camera = camera_class.__new__(camera_class)
    try:
        try:
            camera.__init__(number, tuning=tuning)
        except RuntimeError as error:  # Only its cause says what went wrong.
            raise SourceError(f"it does not open: {error.__cause__ or error}") from None
        finally:  # picamera2 leaves it naming a deleted file, with which no later listing finds the module.
            os.environ.pop("LIBCAMERA_RPI_TUNING_FILE", None)
        yield camera
    finally:
        with suppress(AttributeError, KeyError):  # from the parts that were never made
            camera.close()
        camera.is_open = False  # or its finaliser would release the camera under a successor
        if (pipe := getattr(camera, "notifymeread", None)) and not pipe.closed:
            pipe.close()
            os.close(camera.notifyme_w)


def _configuration(camera: Any, settings: CameraSettings) -> Any:
    sensor_width, sensor_height = camera.sensor_resolution
    width, height = settings.width, settings.height
    if settings.whole_view:  # libcamera crops the view to the picture's shape.
        scale = min(width / sensor_width, height / sensor_height)
        width, height = 8 * round(sensor_width * scale / 8), 2 * round(sensor_height * scale / 2)
    stream = {"format": "YUV420", "size": (width, height)}
    microseconds = round(1e6 / settings.fps)
    return camera.create_video_configuration(
        main=dict(stream),  # required though unused, so as small as lores allows
        lores=dict(stream),
        raw=None,
        # Left to choose for a small picture, libcamera takes a mode that crops most of the view away.
        sensor={"output_size": (sensor_width // 2, sensor_height // 2)},
        buffer_count=_BUFFERS,
        queue=False,
        # No exposure outlasts its frame, so frames may come more slowly in the dark.
        controls={"FrameDurationLimits": (microseconds, max(microseconds, _LONGEST_EXPOSURE_US))},
    )


def _captures(camera: Any, mapped_array: Any, timeout: float) -> Iterator[Capture]:
    stream = camera.camera_configuration()["lores"]  # the hardware may have rounded the size
    width, height = stream["size"]
    while True:
        try:
            request = camera.capture_request(wait=timeout)
        except (TimeoutError, concurrent.futures.TimeoutError):  # two classes before Python 3.11
            camera.cancel_all_and_flush()  # or closing would wait behind the capture for ever
            raise SourceError(f"no picture for {timeout:g} s; check the camera's cable") from None
        with ExitStack() as held:
            held.callback(request.release)
            mapped = held.enter_context(mapped_array(request, "lores", write=False))
            seconds = request.get_metadata()["SensorTimestamp"] / 1e9
            frame = wrap_i420(mapped.array, width, height, stream["stride"], seconds)
            held.callback(_detach, frame)
            capture = Capture(frame, held.pop_all().close)
        yield capture


def _detach(frame: Frame) -> None:
    """A mapping cannot be closed while an array views it, and callers' variables outlive their blocks."""
    frame.y, frame.u, frame.v = np.zeros((1, 1), np.uint8), None, None
    frame.width, frame.chroma_width = 1, 0
