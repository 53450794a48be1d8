"""The classifier's rules with the real model."""

from collections import deque
from dataclasses import replace

import pytest

from camd import Pipeline, Recording, load_settings
from camd.cli.main import main
from camd.tools.evaluation.playback import AS_RECORDED, hold_last_frame
from camd.tools.evaluation.retiming import as_a_camera, as_filmed, with_grain
from tests.support.classifier import needs_classifier
from tests.support.paths import FOOTAGE
from tests.support.rtsp import write_scene_video
from tests.support.staging import Stage, fall

FALL = FOOTAGE / "falls" / "le2i-coffee-01.mp4"
HOMES = FOOTAGE.parent / "homes"


def filmed(video, hold_s):
    needs_classifier()
    if not video.exists():
        pytest.skip(f"the footage {video.name} is not here")
    with Recording(video) as recording:
        yield from as_a_camera(recording, as_filmed, hold_s, AS_RECORDED)


def falls_in(frames, state="confirmed", profiles=("classifier",)):
    pipeline = Pipeline(load_settings(profiles=profiles))
    events = (event for frame in frames for event in pipeline.process(frame))
    return [event for event in events if (event.type, event.state) == ("fall", state)]


def test_a_fall_is_seen_and_not_delayed():
    [seen], [unaided] = falls_in(filmed(FALL, 10)), falls_in(filmed(FALL, 10), profiles=())
    assert (seen.stream_time, seen.evidence) == (unaided.stream_time, (*unaided.evidence, "seen-lying"))


def test_someone_on_a_bed_is_held_back():
    video = HOMES / "charades-bedroom2-52ckm.mp4"
    assert falls_in(filmed(video, 5), profiles=()) and not falls_in(filmed(video, 5))


def test_someone_left_sitting_on_the_floor_rings_within_two_minutes():
    [ring] = falls_in(filmed(HOMES / "charades-hall2-charades06.mp4", 100))
    assert ring.stream_time < 120 and ring.evidence[-2:] == ("seen-low", "waited")


def test_someone_lying_from_the_first_frame_is_found():
    last = replace(deque(filmed(FALL, 1), maxlen=1)[0], time=0.0)
    [ring] = falls_in(with_grain(hold_last_frame([last], 60, 5)))
    assert ring.evidence[-1] == "searched"


def test_the_api_and_analyze_give_the_same_events(tmp_path):
    needs_classifier()
    video, saved = write_scene_video(Stage(fall()), tmp_path / "fall.mp4", 12), tmp_path / "events.jsonl"
    assert main(["analyze", str(video), "--profile", "classifier", "--events", str(saved)]) == 0
    pipeline = Pipeline(load_settings(profiles=["classifier"]))
    with Recording(video) as recording:
        events = [event for frame in recording for event in pipeline.process(frame)] + pipeline.finish()
    assert saved.read_bytes().splitlines() == [event.to_json() for event in events]
    assert any("seen-lying" in event.evidence for event in events)
