"""Being down is a state of a place, however it came about."""

import numpy as np
import pytest

from camd import Pipeline, Recording
from camd.tools.evaluation.retiming import as_filmed, retimed, with_grain
from camd.tools.evaluation.tracking import box_iou
from tests.support.paths import FOOTAGE, ROOMS
from tests.support.staging import Run, Stage, across, dim, fall, paint, settings_of, stay, walk_in

ACKNOWLEDGED_S = 900
needs_footage = pytest.mark.skipif(
    not (ROOMS.is_dir() and FOOTAGE.is_dir()), reason="it needs both ../shared/rooms and ../shared/footage"
)


def falls_in(pipeline, frames):
    return [event for frame in frames for event in pipeline.process(frame) if event.type == "fall"]


def frames_of(stage, start, end):
    return (stage.frame(index) for index in range(round(start * stage.fps), round(end * stage.fps)))


def thing(box, since):
    return lambda time, planes: paint(planes, box) if time >= since else None


@pytest.mark.parametrize("seed", range(8))
def test_any_fall_is_alerted_once_even_if_the_camera_misses_it(seed):
    dice = np.random.default_rng(seed)
    x, y, seconds = dice.uniform(0.3, 0.6), dice.uniform(0.7, 0.9), dice.choice([0.5, 1, 3, 10])
    stage, pipeline = Stage(fall(seconds=seconds, x=x, y=y), fps=dice.choice([5, 10, 25])), Pipeline()
    falls = falls_in(pipeline, frames_of(stage, 0, 6))
    falls += falls_in(pipeline, frames_of(stage, 7 + seconds if seed % 2 else 6, 55))
    assert falls[-1].state == "confirmed" and len({event.incident for event in falls}) == 1
    assert falls[-1].track is not None and falls[-1].box[2] > falls[-1].box[3]


def test_someone_in_the_first_picture_is_seen_to_be_down():
    route = [(0, 0.45, 0.8), (1, 0.45, 0.8), (1.7, 0.45, 0.8, 1), (99, 0.45, 0.8, 1)]
    assert "confirmed" in Run(Stage(route, size=1.5)).until(45).states("fall")


def test_a_walking_frame_that_stays_upright_does_not_hide_a_collapse():
    frame = thing((0.38, 0.56, 0.46, 0.8), since=4.9)
    assert Run(Stage(fall(at=5.2, seconds=3), props=[frame])).until(50).states("fall")[-1:] == ["confirmed"]


def test_a_fall_beside_a_passer_by_counts():
    passer = [(3, 1.1, 0.9), (11, -0.1, 0.9)]
    assert "confirmed" in Run(Stage(fall(at=5.5), passer)).until(45).states("fall")


@pytest.mark.parametrize("route", [across(), stay(), [*stay(20), (26, 1.1, 0.8)]], ids=["on", "by", "later"])
def test_a_dropped_coat_is_no_fall(route):
    coat = thing((0.44, 0.74, 0.62, 0.81), since=5)
    assert Run(Stage(route, props=[coat])).until(70).of("fall") == []


def test_a_patch_of_light_that_shrinks_is_no_fall():
    def sun(time, planes):
        planes[0, 40 if time < 3 else 160 : 220, 60:200] += 40 * (time > 2)

    assert Run(Stage(effects=[sun])).until(50).of("fall") == []


def test_getting_down_twice_does_not_add_up_to_staying_down():
    here = (0.45, 0.8)
    bobs = [
        (at + after, *here, tilt)
        for at in (6, 8, 10)
        for after, tilt in ((0, 0), (0.5, 1), (1.3, 1), (1.7, 0))
    ]
    assert "confirmed" not in Run(Stage([*walk_in(), *bobs, (30, *here)])).until(30).states("fall")


@pytest.mark.parametrize("dark", [False, True], ids=["by day", "in the dark"])
def test_whoever_stays_down_after_an_acknowledgement_is_raised_again(dark):
    def night(time, planes):
        dim(planes, 0.02 if dark and time > 20 else 1)

    run = Run(Stage(fall(), effects=[night]), alerts={"armed": False}).until(12)
    run.pipeline.acknowledge()
    told = run.until(30).of("fall")[-1]
    assert run.pipeline.state().still_down == [told] and run.pipeline.state().open_alerts == []
    last, later = run.stage.frame(300), []
    for last.time in np.arange(30, ACKNOWLEDGED_S + 30, 2.0):
        later += falls_in(run.pipeline, [last])
    assert [(event.state, event.evidence) for event in later] == [("confirmed", ("lying", "stayed-down"))]
    assert later[0].incident != told.incident and later[0].stream_time > ACKNOWLEDGED_S
    assert run.pipeline.state().still_down == []


def test_getting_up_ends_still_down():
    run = Run(Stage([*fall(until=20), (21.5, 0.45, 0.8), (40, 0.45, 0.8)])).until(12)
    run.pipeline.acknowledge()
    assert len(run.until(19).pipeline.state().still_down) == 1
    assert run.until(25).pipeline.state().still_down == []


@pytest.mark.parametrize(
    ("route", "found"),
    [([(0, 0.45, 0.8, 1), (99, 0.45, 0.8, 1)], True), ([(0, 0.45, 0.8), (99, 0.45, 0.8)], False)],
    ids=["lying", "standing"],
)
def test_someone_who_went_down_while_it_was_stopped_is_found(route, found):
    before, after = Run(Stage(across())).until(15).pipeline, Run(Stage(route))
    after.pipeline.restore_room(before.export_room())
    after.pipeline.size_samples = before.size_samples
    assert after.until(45).states("fall") == ["confirmed"] * found


def test_a_bag_left_while_it_was_stopped_is_no_fall():
    before = Run(Stage(across())).until(15).pipeline
    after = Run(Stage(props=[thing((0.44, 0.75, 0.52, 0.8), since=0)]))
    after.pipeline.restore_room(before.export_room())
    after.pipeline.size_samples = before.size_samples
    assert after.until(60).of("fall") == []


@needs_footage
@pytest.mark.parametrize("name", ["outline-companion", "outline-trolley", "kuleuven-cam3-30"])
def test_old_people_and_a_slide_from_a_chair_are_alerted(name):
    with Recording(ROOMS / f"{name}.mp4") as video:
        falls = falls_in(Pipeline(), with_grain(retimed(video, as_filmed, 12.5, 45)))
    assert "confirmed" in [event.state for event in falls]


@needs_footage
@pytest.mark.parametrize("name", ["le2i-coffee-03", "le2i-coffee-09", "le2i-home-01", "urfd-fall-01"])
def test_a_real_body_is_published_as_lying_and_raised_again(name):
    pipeline = Pipeline(settings_of(alerts={"fall_repeat_s": 86_400}))
    with Recording(FOOTAGE / "falls" / f"{name}.mp4") as video:
        frames = with_grain(retimed(video, as_filmed, 12.5, 12))
        for last in frames:
            pipeline.process(last)
        (alert,) = (event for event in pipeline.state().open_alerts if event.type == "fall")
        (track,) = (track for track in pipeline.tracks() if track.posture == "lie")
        assert box_iou(np.array([track.box]), np.array([alert.box]))[0, 0] > 0.6
        pipeline.acknowledge()
        later = []
        for _ in range(round(ACKNOWLEDGED_S / 2) + 5):
            last.time += 2
            later += falls_in(pipeline, [last])
    assert [event.state for event in later] == ["cleared", "confirmed"]


def test_no_body_takes_the_number_of_one_that_has_gone():
    """An open fall remembers its body by number, and would move to a stranger who had it."""
    run, serials = Run(Stage(across(seconds=4), across(start=15, seconds=4))), []
    for seconds in 3, 14, 17:
        bodies = run.until(seconds).pipeline.memory_plan.arena.buffers["bodies"]
        serials.append(set(bodies["serial"].tolist()) - {0})
    first, between, second = serials
    assert first and not between and min(second) > max(first)
