"""FFmpeg's software decoder stands in for a board's, with the faults that those are known for."""

import logging
import threading
from collections import deque

import av
import numpy as np
import pytest

from camd.capture.decoding import open_input
from camd.capture.sources import hardware, live_input
from camd.simulator.scene import SimulatedScene
from tests.support.capture import camera_on, take
from tests.support.rtsp import RtspServer, write_scene_video

FAULT_AT = 37  # packets: after the trial, and between keyframes


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    scene = SimulatedScene(people=4, width=160, height=120, fps=15)
    return write_scene_video(scene, tmp_path_factory.mktemp("hardware") / "a.mp4", 4)


@pytest.fixture(autouse=True)
def board(tmp_path, monkeypatch, caplog):
    (tmp_path / "video10").mkdir()
    (tmp_path / "video10" / "name").write_text("bcm2835-codec-decode\n")
    monkeypatch.setattr(hardware, "DEVICES", tmp_path)
    monkeypatch.setattr(hardware, "TRIAL_PICTURES", 10)
    monkeypatch.setattr(hardware, "ANSWER_S", 30)
    monkeypatch.setattr(hardware.HardwareDecoder, "is_unfit", False)
    caplog.set_level(logging.INFO, "camd")


def install(monkeypatch, fault=lambda count, pictures: pictures, lag=1):
    class Double:
        def __init__(self, stream):
            self._decoder, self._held, self._count = av.CodecContext.create("h264", "r"), deque(), 0
            self._decoder.thread_count, self._decoder.extradata = 1, stream.codec_context.extradata

        def decode(self, packet):
            self._count += 1
            self._held += [picture.reformat(format="nv12") for picture in self._decoder.decode(packet)]
            return fault(self._count, [self._held.popleft() for _ in range(len(self._held) - lag)])

    monkeypatch.setattr(hardware, "open_decoder", Double)


def seen(video, try_hardware=True):
    with open_input(str(video), {}) as container:
        captures = live_input.read_live(container, 60, threading.Event(), try_hardware)
        return [(it.frame.time, it.is_keyframe, it.frame.y[:, :160].tobytes()) for it in captures][:55]


def test_a_good_decoder_takes_over_after_its_trial(video, monkeypatch, caplog):
    install(monkeypatch)
    expected, by_software, decode = seen(video, try_hardware=False), [], hardware.decode
    monkeypatch.setattr(hardware, "decode", lambda packet: by_software.append(packet.pts) or decode(packet))
    assert seen(video) == expected
    assert caplog.messages[0] == "decoding in hardware"
    assert len(set(by_software[:11])) == 11 and len(by_software) < 30


def fails(count, pictures):
    if count >= FAULT_AT:
        raise av.error.InvalidDataError(1, "the driver's fault")
    return pictures


def smears(count, pictures):
    for picture in pictures if count == 5 else ():
        np.frombuffer(picture.planes[1], np.uint8)[:8] ^= 1
    return pictures


@pytest.mark.parametrize(
    ("double", "cause"),
    [
        ({"fault": fails}, "the driver's fault"),
        ({"fault": smears}, "differ"),
        ({"fault": lambda count, pictures: []}, "no pictures"),
        ({"fault": lambda count, pictures: pictures * (count < FAULT_AT)}, "holds pictures back"),
        ({"lag": 4}, "holds pictures back"),
        (
            {"fault": lambda count, made: [it.reformat(80 if count > FAULT_AT else 160) for it in made]},
            "size",
        ),
    ],
)
def test_the_software_goes_on_with_no_picture_lost(video, monkeypatch, caplog, double, cause):
    install(monkeypatch, **double)
    assert seen(video) == seen(video, try_hardware=False)
    assert cause in caplog.messages[-1]
    caplog.clear()
    seen(video)
    assert not caplog.messages  # It is not tried again.


def test_a_decoder_that_hangs_is_left_behind(video, monkeypatch, caplog):
    over = threading.Event()

    def hangs(count, pictures):
        if count == FAULT_AT - 1:
            monkeypatch.setattr(hardware, "ANSWER_S", 0.05)
        return pictures if count < FAULT_AT or over.wait() else []

    install(monkeypatch, hangs)
    try:
        assert seen(video) == seen(video, try_hardware=False)
    finally:
        over.set()
    assert "does not answer" in caplog.messages[-1]


def test_keyframes_too_far_apart_are_left_to_the_software(video, monkeypatch, caplog):
    install(monkeypatch)
    monkeypatch.setattr(hardware, "KEPT_BYTES", 1000)
    assert seen(video) == seen(video, try_hardware=False)
    assert "too far apart" in caplog.messages[-1]


def test_a_decoder_that_cannot_be_opened_costs_nothing(video, monkeypatch, caplog):
    monkeypatch.setattr(hardware, "DECODER", "no_such_decoder")
    assert seen(video) == seen(video, try_hardware=False)
    assert "no_such_decoder" in caplog.messages[-1]


def test_the_way_of_opening_it_suits_ffmpeg(video, monkeypatch, caplog):
    monkeypatch.setattr(hardware, "DECODER", "h264")
    assert seen(video) == seen(video, try_hardware=False)
    assert caplog.messages[0] == "decoding in hardware"


@pytest.mark.parametrize("name", ["HD Webcam", "rpi-hevc-dec", "rpivid"])
def test_only_an_h264_decoder_counts(tmp_path, name):
    (tmp_path / "video19").mkdir()
    (tmp_path / "video19" / "name").write_text(f"{name}\n")
    assert hardware.is_present()
    (tmp_path / "video10" / "name").unlink()
    assert not hardware.is_present()


@pytest.mark.parametrize(("decoder", "said"), [("auto", ["decoding in hardware"]), ("software", [])])
def test_over_rtsp(video, monkeypatch, caplog, decoder, said):
    install(monkeypatch)
    monkeypatch.setattr(hardware, "TRIAL_PICTURES", 3)
    with RtspServer(video) as server, camera_on(server.url, decoder=decoder) as camera:
        assert np.all(np.diff(take(camera, 22)) > 0)
    assert caplog.messages[:1] == said
