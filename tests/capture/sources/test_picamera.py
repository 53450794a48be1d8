"""Against the real picamera2, over a stand-in for libcamera."""

import gc
import mmap
import os
import sys
import threading
import time

import pytest

from camd.capture.sources import picamera
from camd.config.camera import CameraSettings
from camd.errors import SourceError
from tests.support.broker import PATIENCE, eventually
from tests.support.capture import camera_on, error_of, take
from tests.support.picamera import plug_in, plug_in_for_children

pytestmark = pytest.mark.filterwarnings(
    "ignore:setDaemon", "error::pytest.PytestUnhandledThreadExceptionWarning"
)


@pytest.fixture
def module(monkeypatch):
    [module] = plug_in(monkeypatch, "imx219")
    yield module
    eventually(lambda: not module.acquired)


def descriptors():
    return len(os.listdir("/proc/self/fd"))


def fails_without_leaking(cause, timeout=PATIENCE):
    counts = []
    gc.collect()
    gc.disable()  # A daemon that allocates little may not collect for hours.
    try:
        for _ in range(3):
            with (
                pytest.raises(SourceError, match=cause),
                picamera.connect(
                    "0", CameraSettings(fps=120, timeout=timeout), threading.Event()
                ) as captures,
            ):
                next(captures)
            counts.append(descriptors())
    finally:
        gc.enable()
    assert counts[-1] <= counts[0]


def test_padded_planes_are_the_cameras_own_and_show_the_whole_sensor(module):
    with camera_on("picamera:0", width=328, height=242) as camera, camera.next_frame(PATIENCE) as frame:
        assert (frame.size, frame.y.shape, frame.u.shape) == ((320, 242), (242, 384), (121, 192))
        assert (frame.y[:, : frame.width] == 50).all()
        assert (frame.u[:, : frame.chroma_width] == 100).all()
        assert (frame.v[:, : frame.chroma_width] == 200).all()
        assert isinstance(frame.y.base.base.obj, mmap.mmap)
    assert module.configuration.sensor_config.output_size == (1640, 1232)


def first_size(**settings):
    with picamera.connect("0", CameraSettings(timeout=PATIENCE, **settings), threading.Event()) as captures:
        capture = next(captures)
        size = capture.frame.size
        capture.release()
    return size


@pytest.mark.parametrize(
    ("model", "whole_view", "size"),
    [("imx708", None, (640, 480)), ("imx708", True, (640, 360)), ("imx219", True, (640, 480))],
)
def test_a_wide_sensor_stays_cropped_until_its_whole_view_is_asked_for(monkeypatch, model, whole_view, size):
    [module] = plug_in(monkeypatch, model)
    assert first_size(whole_view=whole_view) == size
    assert module.configuration[0].size == size  # libcamera crops to the shape of the first stream.


@pytest.mark.parametrize(("fps", "limits"), [(25, (40_000, 66_667)), (10, (100_000, 100_000))])
def test_a_high_frame_rate_does_not_shorten_the_nights_exposure(module, fps, limits):
    first_size(fps=fps)
    assert tuple(module.frame_limits) == limits


@pytest.fixture
def noir_tuning(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    for board in ("vc4", "pisp"):
        (folder := tmp_path / "libcamera/src/ipa/rpi" / board / "data").mkdir(parents=True)
        (folder / "imx219_noir.json").write_text('{"version": 2.0}')
    return {"version": 2.0}


def test_a_noir_module_gets_its_tuning_at_each_opening(module, noir_tuning):
    for noir in (True, True, False, True):
        first_size(noir=noir)
        assert module.tuning == (noir_tuning if noir else None)


@pytest.mark.parametrize(
    ("models", "warns"), [(["imx708_noir"], False), (["imx296"], True), (["imx219", "imx219b"], True)]
)
def test_a_module_with_no_noir_tuning_to_take_still_watches(monkeypatch, noir_tuning, caplog, models, warns):
    modules = plug_in(monkeypatch, *models)
    assert first_size(noir=True) == (640, 480)
    assert not any(module.tuning for module in modules)
    assert ("camera.noir is ignored" in caplog.text) == warns


def test_a_slow_reader_does_not_starve_the_camera(module):
    with camera_on("picamera:0", fps=120) as camera, camera.next_frame(PATIENCE):
        eventually(lambda: camera.dropped > 20)
    assert module.starts == 1


def test_a_camera_that_stops_is_reopened_but_not_under_a_frame_in_use(module, monkeypatch):
    given_up, library = threading.Event(), sys.modules["picamera2"].Picamera2
    cancel = library.cancel_all_and_flush
    monkeypatch.setattr(library, "cancel_all_and_flush", lambda self: (cancel(self), given_up.set()))
    with camera_on("picamera:0", timeout=0.5) as camera:
        with camera.next_frame(PATIENCE) as frame:
            module.stalled, starts = True, module.starts
            assert given_up.wait(PATIENCE)
            time.sleep(0.5)  # Closing would take 0.4 s at most.
            assert module.acquired
            assert frame.y[0, 0] == 50
        assert take(camera, 2, lambda frame: frame.size) == [(640, 480)] * 2
    assert module.starts > starts


def test_a_cable_that_passes_no_pictures(module, monkeypatch):
    monkeypatch.setattr(module, "_expose", lambda seconds: None)
    fails_without_leaking("no picture for 0.5 s; check the camera's cable", timeout=0.5)


def test_a_loose_cable(monkeypatch):
    plug_in(monkeypatch)
    fails_without_leaking("no such camera module.*cable")


def test_a_camera_that_another_program_holds(module):
    module.acquire()
    fails_without_leaking("resource busy")
    module.release()


@pytest.mark.filterwarnings("ignore:Exception ignored.*DmaAllocator")
def test_a_camera_that_fails_half_open_is_let_go(module, monkeypatch):
    monkeypatch.setattr(sys.modules["picamera2"].dma_heap, "heapNames", [])
    fails_without_leaking("dmaHeap")
    gc.collect()


def test_a_webcam_never_passes_for_the_module(monkeypatch):
    cameras = plug_in(monkeypatch, "imx219", webcams=["Brio"])
    with camera_on("picamera:0") as camera:
        take(camera, 1)
    eventually(lambda: not cameras[-1].acquired)
    cameras.pop()
    fails_without_leaking("USB camera.*/dev/v4l/by-id.*cable")


def test_the_daemon_watches_within_an_allowance_for_libcamera(monkeypatch, commands, broker):
    plug_in_for_children(monkeypatch, "imx219")
    listener = broker.listen()
    settings = {"camera.name": "pi", "mqtt.url": broker.url, "mqtt.stats_interval_s": 1}
    daemon = commands.start("run", settings=settings)
    stats = eventually(
        lambda: [it.json for it in listener.on("camd/pi/stats") if it.json["frames"]],
        explain=lambda: daemon.output,
    )
    assert stats[0]["memory"]["allowed_mib"] - stats[0]["memory"]["used_mib"] > 30


def test_without_picamera2(monkeypatch):
    monkeypatch.setitem(sys.modules, "picamera2", None)
    with camera_on("picamera:0") as camera:
        assert "python3-picamera2" in error_of(camera)
