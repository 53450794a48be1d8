"""A clip shows the way down, however long the alert takes to come."""

from types import SimpleNamespace

import av
import numpy as np
import pytest

from camd import Pipeline
from camd.config.daemon import EvidenceSettings
from camd.publish.evidence import encoder as encoder_module
from camd.publish.evidence import ring as ring_module
from camd.publish.evidence.going_down import MAX_WAIT_S, GoingDown
from camd.publish.evidence.mp4 import write_mp4
from camd.publish.evidence.recorder import Recorder
from camd.publish.evidence.ring import Coding, PacketRing, Piece
from camd.service import camera_loop
from camd.service.down_places import down_places
from tests.support.broker import eventually
from tests.support.capture import write_clip
from tests.support.daemon import running_daemon
from tests.support.staging import Stage, fall, settings_of

HERE, THERE = (0.1, 0.6, 0.3, 0.1), (0.6, 0.6, 0.3, 0.1)


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    for module in (ring_module, encoder_module):
        monkeypatch.setattr(module, "time", clock)
    return clock


def decoded(path):
    with av.open(str(path)) as container:
        return [(it.time, it.to_ndarray(format="yuv420p")) for it in container.decode(video=0)]


def test_a_slow_collapses_clip_goes_from_upright_to_lying(clock, tmp_path):
    stage, settings = Stage(fall(at=12, seconds=8)), settings_of(evidence={"clips": True})
    pipeline, alerts = Pipeline(settings), []
    with Recorder(settings, tmp_path, len) as recorder:
        for index in range(560):
            frame = stage.frame(index)
            clock.now = frame.time
            if encode := recorder.add_frame(frame):
                encode()
            alerts += (falls := [it for it in pipeline.process(frame) if it.type == "fall"])
            recorder.record(falls, None)
            recorder.going_down.note(down_places(pipeline), frame.time)
    assert ["slow-collapse" in it.evidence for it in alerts] == [True]
    pictures, empty = decoded(*tmp_path.glob("*.mp4")), stage.frame(0).y.astype(int)
    heights = [np.count_nonzero((abs(it[:240] - empty) > 25).sum(axis=1) > 3) for _, it in pictures]
    assert heights[0] > 0.9 * stage.boxes(100)[0][4] > 2 * heights[-1]
    assert max(abs(np.diff(heights))) < 0.3 * heights[0], "no part of the way down is cut out"
    assert max(np.diff([time for time, _ in pictures])) < 0.3 and pictures[-1][0] < 30


def test_the_daemon_has_the_ring_hold_when_someone_is_down(broker, tmp_path, monkeypatch):
    holds = []
    monkeypatch.setattr(PacketRing, "hold", lambda ring: holds.append(ring))
    monkeypatch.setattr(camera_loop, "down_places", lambda pipeline: [HERE])
    with running_daemon(broker, tmp_path, {"evidence.clips": "true"}):
        eventually(lambda: holds)


@pytest.mark.parametrize("codec", ["libx264", "libx265"])
def test_the_cameras_own_video_plays_across_the_cut(clock, tmp_path, codec):
    source = write_clip(tmp_path / "a.mp4", 400, codec, size=(96, 64))  # with B-frames
    ring = PacketRing(EvidenceSettings(pre_roll_s=1))
    with av.open(str(source)) as container:
        for index, packet in enumerate(container.demux()):
            clock.now = index / 25
            ring.add(packet)
            if index == 20:
                ring.hold()
    assert ring.record("id", starts_with_held=True)
    write_mp4(ring.take_clip(unfinished=True), tmp_path / "clip.mp4")
    clip, whole = decoded(tmp_path / "clip.mp4"), decoded(source)
    assert np.array_equal(
        [it for _, it in clip[:15] + clip[-20:]], [it for _, it in whole[:15] + whole[-20:]]
    )
    assert len(clip) < 300 and clip[-1][0] == pytest.approx(len(clip) / 25, abs=0.5)


@pytest.mark.parametrize("seed", range(20))
def test_a_held_moment_adds_no_memory(clock, seed):
    ring, coding, dice = PacketRing(EvidenceSettings()), Coding("h264", (2, 2)), np.random.default_rng(seed)
    size = dice.integers(5_000, 30_000)
    for index in range(1500):
        clock.now = index / 10
        ring.add_encoded(coding, Piece(bytes(size), clock.now, clock.now, index % 20 == 0))
        roll = dice.integers(150)
        if roll < 2:
            ring.hold()
        elif roll < 4:
            ring.record("id", starts_with_held=roll == 2)
        elif roll < 12:
            ring.take_clip()
        clips = [it.pieces for it in (ring._clip, ring._finished) if it]
        kept = {id(piece.data) for pieces in (ring._pieces, ring._held, *clips) for piece in pieces}
        assert len(kept) * size <= 3 * 2**20


def test_what_is_held_belongs_to_one_person_until_they_are_up_or_have_waited_too_long():
    calls = []
    going_down = GoingDown(SimpleNamespace(hold=lambda: calls.append(now), release=lambda: None))
    script = {0: [HERE], 1: [], 2: [HERE], 3: [HERE, THERE], 9: [], 10: [THERE]}
    for now, down in script.items():
        going_down.note(down, now)
    assert calls == [0, 10] and not going_down.take(HERE)
    for now in range(11, int(MAX_WAIT_S) + 12):
        going_down.note([THERE], now)
    going_down.note([THERE, HERE], now)
    assert calls == [0, 10, now] and going_down.take(HERE) and not going_down.take(HERE)
