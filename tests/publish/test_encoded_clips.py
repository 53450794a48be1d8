"""Clips from cameras that send no H.264."""

import math

import av
import numpy as np
import pytest
from av.video.frame import PictureType

from camd.config.daemon import EvidenceSettings
from camd.config.loading import load_settings
from camd.frame import Frame
from camd.memory.budget import ENCODER_MIB
from camd.publish.evidence import encoder as encoder_module
from camd.publish.evidence import ring as ring_module
from camd.publish.evidence.encoder import ClipEncoder
from camd.publish.evidence.mp4 import write_mp4
from camd.publish.evidence.recorder import Recorder
from camd.publish.evidence.ring import PacketRing
from camd.service.checks import Checks
from camd.stages import Stages
from tests.support.broker import eventually
from tests.support.capture import write_clip
from tests.support.daemon import running_daemon


class Rig:
    """An encoder and its ring, on a clock that follows the frames."""

    def __init__(self, monkeypatch, **settings):
        self.now = 0.0
        clock = type("Clock", (), {"monotonic": lambda: self.now})
        for module in (ring_module, encoder_module):
            monkeypatch.setattr(module, "time", clock)
        self.ring = PacketRing(EvidenceSettings(**settings))
        self.encoder = ClipEncoder(EvidenceSettings(**settings), self.ring)

    def play(self, seconds, picture, fps=15, rotation=0):
        for _ in range(round(seconds * fps)):
            self.now += 1 / fps
            if work := self.encoder.take(Frame(picture(), None, None, self.now, rotation=rotation)):
                work()

    def clip(self, folder):
        write_mp4(self.ring.take_clip(unfinished=True), folder / "clip.mp4")
        with av.open(str(folder / "clip.mp4")) as container:
            decoder = container.streams.video[0].codec_context
            pictures = list(container.decode(video=0))
            assert (decoder.name, decoder.profile) == ("h264", "Constrained Baseline")
            return pictures


def flat(level, shape=(480, 640)):
    return lambda: np.full(shape, level, np.uint8)


@pytest.mark.parametrize("fps", [2, 15, 30])
def test_a_clip_is_small_upright_and_spans_the_alert(monkeypatch, tmp_path, fps):
    rig = Rig(monkeypatch)
    rig.play(20, flat(50), fps, 90)
    assert rig.ring.record("id")
    rig.play(6, flat(200), fps, 90)
    pictures = rig.clip(tmp_path)
    alert = next(each.time for each in pictures if each.to_ndarray()[0, 0] > 128)
    assert (pictures[0].width, pictures[0].height) == (240, 320)
    assert 8 <= alert <= 13 and 3.4 <= pictures[-1].time - alert <= 4
    assert len(pictures) / pictures[-1].time < 9


@pytest.mark.parametrize(
    ("keyframe_s", "ring_mib", "is_copy"), [(20, 0.1, False), (20, 0.3, False), (20, 2, True), (1, 0.1, True)]
)
def test_the_encoder_takes_over_when_keyframes_are_too_far_apart_for_the_ring(
    monkeypatch, tmp_path, keyframe_s, ring_mib, is_copy
):
    rig, source = Rig(monkeypatch, ring_mib=ring_mib), tmp_path / "a.mp4"
    with av.open(str(source), "w") as container:
        stream = container.add_stream("libx264", 5, options={"g": "999", "bf": "0", "forced-idr": "1"})
        stream.codec_context.width, stream.codec_context.height = 64, 48
        for index in range(5 * 62):
            picture = av.VideoFrame.from_ndarray(np.full((48, 64), 90, np.uint8), "gray")
            picture.pict_type = PictureType.P if index % (5 * keyframe_s) else PictureType.I
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    monkeypatch.setattr(ring_module.Coding, "with_start_codes", lambda *_: bytes(2600))  # 0.27 MiB in 20 s
    with av.open(str(source)) as container:
        for packet in container.demux():
            rig.ring.add(packet)
            rig.play(0.2, flat(90, (48, 64)), 5)
    assert rig.ring.record("id")
    pieces = rig.ring.take_clip(unfinished=True).pieces
    assert {piece.data == bytes(2600) for piece in pieces} == {is_copy}
    assert pieces[-1].arrived - pieces[0].arrived > 6


@pytest.mark.parametrize("ring_mib", [0.25, 1])
def test_a_noisy_night_still_fits_its_pre_roll_in_the_ring(monkeypatch, tmp_path, ring_mib):
    rig, dice = Rig(monkeypatch, ring_mib=ring_mib), np.random.default_rng(0)
    rig.play(15, lambda: dice.integers(20, 80, (240, 320), np.uint8))
    assert rig.ring.record("id")
    assert rig.clip(tmp_path)[-1].time >= 8
    assert (tmp_path / "clip.mp4").stat().st_size <= ring_mib * 2**20


def test_a_new_size_starts_afresh(monkeypatch, tmp_path):
    rig = Rig(monkeypatch)
    rig.play(1, flat(50))
    rig.play(1, flat(50, (61, 101)))
    assert rig.ring.record("id")
    assert {(each.width, each.height) for each in rig.clip(tmp_path)} == {(100, 60)}


def test_without_an_encoder_the_camera_goes_on(monkeypatch, caplog):
    monkeypatch.setattr(encoder_module, "ENCODER", "absent")
    rig = Rig(monkeypatch)
    rig.play(1, flat(50))
    assert not rig.ring.record("id") and caplog.text.count("there will be no clips") == 1


def test_nothing_is_encoded_unless_it_is_needed_and_allowed(tmp_path):
    def recorder(*settings):
        return Recorder(load_settings(overrides=settings), tmp_path, len)

    frame, fed = Frame(flat(50)(), None, None, 0), recorder("evidence.clips=true")
    assert recorder().add_frame(frame) is None
    assert recorder("evidence.clips=true", "evidence.silhouette=true").add_frame(frame) is None
    with av.open(str(write_clip(tmp_path / "a.mp4"))) as container:
        fed.add_packet(next(container.demux()))
    assert fed.add_frame(frame) is None
    fed.add_packet(None)
    assert fed.add_frame(frame)


def test_the_daemon_saves_a_clip_of_a_raw_camera(broker, tmp_path):
    with running_daemon(broker, tmp_path, {"evidence.clips": "true", "evidence.post_roll_s": 0.5}) as daemon:
        eventually(lambda: daemon.controls.status().state["camera"]["online"])
        daemon.controls.camera.live_picture()
        daemon.controls.camera.send_test_alert()
        clip = eventually(lambda: daemon.controls.camera.recent_alerts()[0].clip)
    with av.open(str(clip)) as container:
        assert len(list(container.decode(video=0))) > 1


def test_the_encoder_is_planned_for_but_breaks_no_limit():
    def planned(*overrides):
        settings = load_settings(overrides=["evidence.clips=true", "camera.source=demo:", *overrides])
        (plan := Stages(settings, (384, 288)).plan.for_daemon(settings)).enforce()
        return plan, Checks(settings)

    roomy, _ = planned()
    tight, checks = planned(f"memory.process_mib={math.ceil(roomy.process_mib - ENCODER_MIB)}")
    assert roomy.encodes_clips and not tight.encodes_clips
    assert roomy.process_mib - tight.process_mib == pytest.approx(ENCODER_MIB)
    checks.camera()
    assert "raise memory.process_mib" in checks.evidence()
