import pytest

from camd import Pipeline
from camd.simulator.scene import SimulatedScene
from tests.support.staging import Run, Stage, across, dim, fall, paint, visit, walk_in

BED = {"name": "bed", "points": [[0.2, 0.6], [0.8, 0.6], [0.8, 0.95], [0.2, 0.95]], "resting": True}


def get_up(at):
    return [*fall(until=at), (at + 1.5, 0.45, 0.8), (at + 3, 0.45, 0.8), (at + 8, 1.1, 0.8)]


@pytest.mark.parametrize("fps", [5, 10, 30])
def test_a_fall_is_suspected_within_a_second_confirmed_and_cleared(fps):
    suspected, confirmed, cleared = (
        Run(Stage(get_up(14), fps=fps), alerts={"armed": False}).until(20).of("fall")
    )
    assert suspected.state == "suspected" and 6 < suspected.stream_time < 7.6
    assert confirmed.state == "confirmed" and confirmed.stream_time < suspected.stream_time + 5
    assert {"rapid-drop", "stayed-down"} <= set(confirmed.evidence)
    assert cleared.evidence == ("rose",) and cleared.stream_time > 14


def test_a_fall_is_found_at_one_picture_a_second():
    assert Run(Stage(fall(at=8), fps=1)).until(50).of("fall", "confirmed")


def test_a_fall_is_seen_in_a_small_picture():
    pipeline, scene = Pipeline(), SimulatedScene(width=160, height=120)
    events = [event for index in range(300) for event in pipeline.process(scene.frame(index))]
    assert [event.state for event in events if event.type == "fall"] == ["suspected", "confirmed"]


def test_getting_straight_up_is_never_confirmed():
    assert Run(Stage(get_up(7))).until(20).states("fall") == ["suspected", "cleared"]


@pytest.mark.parametrize("x", [0.45, 0.88], ids=["behind a table", "over the edge"])
def test_a_partly_hidden_fall_counts(x):
    def table(time, planes):
        paint(planes, (0.53, 0.68, 0.7, 0.85), (120, 110, 150))

    assert Run(Stage(fall(x=x), effects=[table])).until(12).states("fall") == ["suspected", "confirmed"]


def test_a_slow_collapse_is_confirmed_after_thirty_seconds():
    (event,) = Run(Stage(fall(seconds=8))).until(50).of("fall")
    assert event.state == "confirmed" and "slow-collapse" in event.evidence
    assert 40 < event.stream_time < 46


def test_a_leaning_body_keeps_its_one_track():
    run = Run(Stage(fall(seconds=8)))
    assert {tuple(run.until(tenths / 10).ids) for tenths in range(50, 160)} == {(1,)}


@pytest.mark.parametrize("seconds", [0.6, 8])
def test_a_resting_place_raises_none(seconds):
    assert Run(Stage(fall(seconds=seconds)), zone=[BED]).until(60).of("fall") == []


@pytest.mark.parametrize(
    "routes",
    [
        [[*walk_in(), (6, 0.45, 0.8, 0.45), (50, 0.45, 0.8, 0.45), (51, 0.45, 0.8)]],
        [[*walk_in(), (7.5, 0.5, 1.6)]],
        [[*walk_in(), (8, 0.5, 1.25), (60, 0.5, 1.25)]],
        [across(), across(0.82, leftward=True)],
    ],
    ids=["stooping", "leaving by the bottom edge", "stopping under the camera", "merging and splitting"],
)
def test_ordinary_things_raise_none(routes):
    assert Run(Stage(*routes)).until(55).of("fall") == []


def test_it_repeats_until_acknowledged_and_is_not_raised_again():
    run = Run(Stage(fall()), alerts={"fall_repeat_s": 10}).until(35)
    assert run.states("fall") == ["suspected", "confirmed", "confirmed", "confirmed"]
    assert "repeat" in run.of("fall")[-1].evidence
    run.pipeline.acknowledge()
    assert [(event.state, event.evidence) for event in run.until(120).of("fall")[4:]] == [
        ("cleared", ("acknowledged",))
    ]
    assert len({event.incident for event in run.of("fall")}) == 1


@pytest.mark.parametrize("tilt", [0, 0.5], ids=["standing by", "bending over"])
def test_it_stays_open_while_a_helper_comes_and_goes(tilt):
    run = Run(Stage(fall(), visit(12, tilt))).until(45)
    assert run.states("fall") == ["suspected", "confirmed"]


def test_it_is_cleared_when_a_helper_walks_them_away():
    helper = [(9, 1.1, 0.82), (13, 0.5, 0.82), (19, 0.5, 0.82), (24, 1.15, 0.82)]
    assert Run(Stage(get_up(16), helper)).until(30).states("fall") == ["suspected", "confirmed", "cleared"]


def test_it_stays_open_when_the_lights_go_out():
    def night(time, planes):
        dim(planes, 0.02 if 12 < time < 30 else 1)

    run = Run(Stage(fall(), effects=[night]), alerts={"armed": False}).until(50)
    assert run.states("fall") == ["suspected", "confirmed"]
    assert [event.type for event in run.pipeline.finish() if event.is_alert] == []
