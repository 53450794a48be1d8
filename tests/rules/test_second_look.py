"""What the pose model's answers may and may not do, with the real model."""

from collections import deque
from dataclasses import replace

import numpy as np
import pytest

from camd import Pipeline, Recording, load_settings
from camd.pose.examining import InProcess
from camd.pose.network import Network
from camd.rules.second_look.scheduler import KEPT_FOR_FALLS
from camd.tools.evaluation.playback import hold_last_frame
from camd.tools.evaluation.retiming import as_filmed, retimed, with_grain
from camd.tools.evaluation.summary import confirmations
from tests.support.pose import FALL, needs_model
from tests.support.staging import Stage, across, fall

EVERYWHERE = "[[0,0],[1,0],[1,1],[0,1]]"
ZONE = f'zone=[{{name="all",points={EVERYWHERE}}}]'


@pytest.fixture(autouse=True)
def _model():
    needs_model()


class Blindfolded(InProcess):
    """The model sees an even grey, so it finds nobody."""

    def ask(self, picture, question):
        super().ask(np.full_like(picture, 128), question)


class Silent(InProcess):
    def answer(self):
        super().answer()


def looking(*overrides, pose_client=None):
    return Pipeline(load_settings(profiles=["second-look"], overrides=overrides), pose_client=pose_client)


def events_of(pipeline, frames):
    return [event for frame in frames for event in pipeline.process(frame)]


def filmed(video, hold_s=10.0):
    if not video.exists():
        pytest.skip(f"the footage {video.name} is not here")
    with Recording(video) as recording:
        yield from with_grain(retimed(recording, as_filmed, 10, hold_s))


def held(frame, seconds=120.0):
    return with_grain(hold_last_frame([replace(frame, time=0.0)], seconds, 5))


def lying_from_the_start():
    return held(deque(filmed(FALL, 1), maxlen=1)[0])


def staged(*routes, seconds):
    stage = Stage(*routes)
    return (stage.frame(index) for index in range(seconds * stage.fps))


def test_a_fall_names_it_and_has_a_skeleton_on_the_body():
    pipeline = looking()
    [alert] = confirmations(events_of(pipeline, filmed(FALL)), "fall")
    [skeleton] = pipeline.skeletons()
    x, y = np.mean(skeleton, axis=0)
    left, top, width, height = alert.box
    assert "second-look" in alert.evidence and left < x < left + width and top < y < top + height


def test_the_same_frames_give_the_same_events():
    first, second = ([it.to_json() for it in events_of(looking(ZONE), filmed(FALL))] for _ in range(2))
    assert first == second and any(b"second-look" in it for it in first)


@pytest.mark.parametrize("pose_client", [Blindfolded, Silent])
@pytest.mark.parametrize("frames", [lambda: filmed(FALL), lambda: staged(fall(), seconds=20)])
def test_finding_nobody_or_never_answering_leaves_a_fall_as_it_was(pose_client, frames):
    def falls(pipeline):
        return [(it.state, it.stream_time) for it in events_of(pipeline, frames()) if it.type == "fall"]

    expected = falls(Pipeline())
    assert falls(looking(pose_client=pose_client())) == expected and expected[-1][0] == "confirmed"


def test_without_its_model_it_says_so_and_finds_the_fall(monkeypatch, tmp_path, caplog):
    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path))
    monkeypatch.setattr("camd.pose.examining._shared_network", Network)
    [alert] = confirmations(events_of(looking(), filmed(FALL)), "fall")
    assert "second-look" not in alert.evidence and "camd fetch-model" in caplog.text


def test_someone_lying_from_the_start_is_alerted_until_acknowledged():
    assert not confirmations(events_of(Pipeline(), lying_from_the_start()), "fall")
    pipeline = looking()
    alert, *repeats = events_of(pipeline, lying_from_the_start())
    assert (alert.type, alert.state, alert.track) == ("fall", "confirmed", None)
    assert "second-look" in alert.evidence and {it.incident for it in repeats} <= {alert.incident}
    pipeline.acknowledge()
    frames = (replace(frame, time=frame.time + 120) for frame in lying_from_the_start())
    assert [(it.state, it.evidence) for it in events_of(pipeline, frames)] == [("cleared", ("acknowledged",))]
    assert not pipeline.skeletons()

    assert [it.incident for it in pipeline.state().still_down] == [alert.incident]
    last = next(lying_from_the_start())
    [reminder] = events_of(pipeline, (replace(last, time=240 + 2.0 * step) for step in range(410)))
    assert (reminder.state, reminder.box) == ("confirmed", alert.box) and reminder.incident != alert.incident


@pytest.mark.parametrize(
    "shape", [f'zone=[{{name="bed",points={EVERYWHERE},resting=true}}]', f"ignore=[{{points={EVERYWHERE}}}]"]
)
def test_someone_lying_from_the_start_may_be_in_bed_or_on_a_screen(shape):
    assert not confirmations(events_of(looking(shape), lying_from_the_start()), "fall")


@pytest.mark.parametrize("cap", [30, 75])
def test_a_still_room_is_searched_within_the_cap_and_then_left_alone(cap):
    pipeline, looks = looking(f"second_look.looks_per_minute={cap}"), []
    for frame in held(next(filmed(FALL)), 720):
        assert not confirmations(pipeline.process(frame), "fall")
        looks.append(pipeline.counters()["second_looks"])
    minute = 60 * 5
    busiest = np.subtract(looks[minute:], looks[:-minute]).max()
    assert cap / 3 < busiest <= cap - KEPT_FOR_FALLS and looks[-1] == looks[-minute]


def test_a_crowd_leaves_looks_for_a_fall():
    walkers = [across(0.5, start, 5, leftward=start % 2) for start in range(1, 24, 3)]
    pipeline = looking(ZONE, "second_look.looks_per_minute=30", pose_client=Blindfolded())
    frames = staged(*walkers, fall(at=32), seconds=40)
    for frame in frames:
        pipeline.process(frame)
        if frame.time >= 31:
            break
    before = pipeline.counters()["second_looks"]
    events_of(pipeline, frames)
    assert before >= 12 and before + 4 <= pipeline.counters()["second_looks"] <= 30


def trespasses(pipeline, frames):
    return confirmations(events_of(pipeline, frames), "trespass")


def test_what_is_plainly_no_person_raises_no_trespass_unless_the_model_fails():
    def raised(pose_client):
        return len(
            trespasses(
                looking(ZONE, "alerts.dwell_s=2", pose_client=pose_client), staged(across(), seconds=10)
            )
        )

    assert (raised(Blindfolded()), raised(Silent())) == (0, 1)


def test_a_real_walker_still_trespasses_as_soon():
    plain, looked = (
        trespasses(it, filmed(FALL))[0] for it in (Pipeline(load_settings(overrides=[ZONE])), looking(ZONE))
    )
    assert looked.stream_time <= plain.stream_time and looked.evidence == ("second-look",)


def test_the_room_is_not_searched_once_someone_has_walked_about_in_it():
    def looks(*walkers):
        pipeline = looking(pose_client=Blindfolded())
        events_of(pipeline, staged(*walkers, seconds=90))
        return pipeline.counters()["second_looks"]

    pacing = [across(0.5, start, 5, leftward=start % 2) for start in range(25, 50, 5)]
    assert looks(*pacing) < looks() / 2 < looks(pacing[0])
