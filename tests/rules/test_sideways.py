import cv2
import numpy as np
import pytest

from camd import Pipeline, load_settings
from tests.support.ceiling import Ceiling, circling
from tests.support.staging import Run, Stage, across, fall

BED = {"name": "bed", "resting": True, "points": [[0.1, 0], [0.9, 0], [0.9, 0.6], [0.1, 0.6]]}


class Mounted(Stage):
    """The camera is turned by `rotation` until `until`."""

    def __init__(self, *routes, rotation=90, until=9999):
        super().__init__(*routes, size=1.3)
        self._rotation, self._until = rotation, until

    def frame(self, index):
        frame = super().frame(index)
        frame.rotation = self._rotation * (frame.time < self._until)
        return frame


def level_shape(*route, block=False):
    """A prop that is three times as wide as tall. The route is of (seconds, x, y)."""

    def prop(time, planes):
        times, xs, ys = np.transpose(route)
        if times[0] <= time < times[-1]:
            x, y = round(320 * np.interp(time, times, xs)), round(240 * np.interp(time, times, ys))
            shape = np.zeros(planes.shape[1:], np.uint8)
            corners = np.int32([(x - 50, y), (x, y - 16), (x + 50, y), (x, y + 16)])
            cv2.fillPoly(shape, [cv2.boxPoints(((x, y), (100, 32), 0)).astype("i4") if block else corners], 1)
            stripes = 20 + 40 * ((np.indices(shape.shape).sum(0) - x - y) // 3 % 2)
            planes[0][shape > 0], planes[1:, shape > 0] = stripes[shape > 0], 170

    return prop


BROADSIDE = (1, 0.5, 0.3), (7, 0.5, 0.9)


@pytest.mark.parametrize("leftward", [False, True])
@pytest.mark.parametrize("rotation", [90, 270])
def test_a_camera_on_either_side_says_so_and_takes_no_walker_for_a_fall(rotation, leftward):
    run = Run(Mounted(across(y=0.7, leftward=leftward), rotation=rotation)).until(15)
    assert [(event.state, event.evidence) for event in run.of("tamper")] == [("confirmed", ("sideways",))]
    assert run.pipeline.state().blind == "sideways" and run.of("fall") == []


def test_with_tamper_off_only_the_state_says_it():
    run = Run(Mounted(across(y=0.7)), alerts={"tamper": False}).until(10)
    assert (run.pipeline.state().blind, run.of("tamper")) == ("sideways", [])


def test_an_upright_walker_ends_it_and_their_fall_is_found():
    walker = [(time + 8, *place) for time, *place in fall()]
    run = Run(Stage(walker, props=[level_shape(*BROADSIDE)])).until(22)
    assert run.states("tamper") == ["confirmed", "cleared"]
    assert run.pipeline.state().blind is None and run.of("fall", "confirmed")


@pytest.mark.parametrize(
    ("routes", "prop", "zones"),
    [
        pytest.param([], level_shape((1, -0.2, 0.5), (9, 1.2, 0.9)), [], id="crawler, dog or car"),
        pytest.param([], level_shape((1, 0.5, 0.5), (5, 0.5, 0.7), (99, 0.5, 0.7)), [], id="rolling over"),
        pytest.param([], level_shape(*BROADSIDE), [BED], id="out of a marked bed"),
        pytest.param([], level_shape(*BROADSIDE, block=True), [], id="a door"),
        pytest.param([across(seconds=5)], level_shape((7, 0.5, 0.3), (13, 0.5, 0.9)), [], id="known upright"),
    ],
)
def test_level_things_before_an_upright_camera_are_no_sign(routes, prop, zones):
    run = Run(Stage(*routes, props=[prop]), zone=zones).until(14)
    assert run.of("track") and run.of("tamper") == []


@pytest.mark.parametrize("profiles", [[], ["fisheye"]], ids=str)
def test_a_ceiling_camera_is_not_on_its_side(profiles):
    pipeline = Pipeline(load_settings(profiles=profiles))
    frames = Ceiling(circling(2.0, 50, 130, speed=0.5)).frames(7)
    kinds = {event.type for frame in frames for event in pipeline.process(frame)}
    assert "track" in kinds and "tamper" not in kinds
