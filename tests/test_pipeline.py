from functools import cache

import numpy as np
import pytest

from camd import Frame, Pipeline, load_settings
from camd.simulator.scene import SimulatedScene
from camd.tools.evaluation.tracking import score_tracking

SCENE = SimulatedScene(width=320, height=240)
FRAMES = range(15 * 31)


@cache
def run(*overrides):
    pipeline, events, rows = Pipeline(load_settings(overrides=overrides)), [], []
    for index in FRAMES:
        events += pipeline.process(SCENE.frame(index))
        rows += [
            (index + 1, track.id, *np.multiply(track.box, (320, 240) * 2)) for track in pipeline.tracks()
        ]
    return events + pipeline.finish(), np.array(rows)


@pytest.mark.parametrize("occlusion", ["straight-through", "merge-split"])
@pytest.mark.parametrize("association", ["optimal", "overlap"])
def test_people_keep_their_ids_as_they_cross(occlusion, association):
    _, rows = run(f"tracking.occlusion={occlusion}", f"tracking.association={association}")
    truth = np.array([(index + 1, *box) for index in FRAMES for box in SCENE.boxes(index)], float)
    score = score_tracking(truth, rows)
    assert score.mota > 80
    assert score.switches == 0


def test_each_track_starts_and_ends_once():
    stories = {}
    for event in run()[0]:
        if event.type == "track":
            stories.setdefault(event.track, []).append(event.state)
    assert len(stories) == 4
    for states in stories.values():
        assert (states[0], states[-1]) == ("new", "end")
        assert set(states[1:-1]) <= {"update", "merged", "split"}
    assert any("merged" in states and "split" in states for states in stories.values())


def test_tracks_are_updated_together_and_none_waits_longer_than_the_interval():
    events = [event for event in run()[0] if event.type == "track"]
    updates = [event.stream_time for event in events if event.state == "update"]
    assert len(set(updates)) < len(updates)
    assert np.diff(np.unique(updates)).min() >= 0.999
    for track in {event.track for event in events}:
        told = [event.stream_time for event in events if event.track == track and event.state != "end"]
        assert np.diff(told).max() <= 1.001 + 1 / SCENE.fps


def test_one_fall_is_suspected_confirmed_and_cleared():
    falls = [event for event in run()[0] if event.type == "fall"]
    assert [event.state for event in falls] == ["suspected", "confirmed", "cleared"]
    assert len({event.incident for event in falls}) == 1


def test_a_full_event_list_delays_events_and_loses_no_alert():
    def alerts(*overrides):
        return sorted((e.type, e.state, e.track) for e in run(*overrides)[0] if e.is_alert)

    assert alerts("memory.max_events=1") == alerts()


def test_the_same_frames_give_the_same_events():
    assert run()[0] == run("alerts.armed=true")[0]


@pytest.mark.parametrize("size", [(1, 1), (3, 500), (500, 3), (33, 17)])
def test_noise_of_any_shape_raises_no_alert(size):
    random, pipeline = np.random.default_rng(0), Pipeline()
    frames = (
        Frame.from_rgb(random.integers(0, 256, (*size, 3), np.uint8), index / 10) for index in range(60)
    )
    assert [event for frame in frames for event in pipeline.process(frame) if event.is_alert] == []
