import numpy as np
import pytest

from tests.support.staging import Run, Stage, across, dim


def between(change, start=5, end=15):
    return lambda time, planes: change(planes) if start < time < end else None


def flat(luma):
    def change(planes):
        planes[0], planes[1:] = luma + planes[0] % 3, 128

    return change


def turn(planes):
    planes[:] = np.roll(planes[:, :, ::-1], (70, 45), (1, 2))


@pytest.mark.parametrize(
    ("change", "cause"),
    [(flat(16), "covered"), (flat(100), "covered"), (flat(235), "blinded"), (turn, "turned")],
)
def test_tampering_is_raised_and_cleared(change, cause):
    confirmed, cleared = (
        event for event in Run(Stage(effects=[between(change)])).until(20).events if event.is_alert
    )
    assert (confirmed.type, confirmed.evidence) == ("tamper", (cause,))
    assert 10 <= confirmed.stream_time < 11.5
    assert (cleared.state, cleared.incident, cleared.evidence) == ("cleared", confirmed.incident, ())


@pytest.mark.parametrize("gain", [0.3, 0.1, 0.03])
def test_the_lights_going_off_is_no_tamper(gain):
    assert (
        Run(Stage(across(), effects=[between(lambda planes: dim(planes, gain))])).until(25).of("tamper") == []
    )


def test_pitch_darkness_is_no_tamper_while_disarmed():
    assert Run(Stage(effects=[between(flat(16))]), alerts={"armed": False}).until(25).events == []


def test_nightfall_and_dawn_are_no_tamper():
    def sun(time, planes):
        dim(planes, np.interp(time, (0, 200, 300, 500), (1, 0, 0, 1)))

    assert Run(Stage(effects=[sun], fps=2)).until(520).events == []


def test_a_brief_cover_is_no_tamper():
    assert Run(Stage(effects=[between(flat(100), 5, 8)])).until(20).of("tamper") == []


def test_a_new_view_is_accepted_in_the_end():
    events = Run(Stage(effects=[between(turn, 5, 999)], fps=2)).until(400).of("tamper")
    assert [(it.state, it.evidence) for it in events] == [
        ("confirmed", ("turned",)),
        ("cleared", ("new-view",)),
    ]
