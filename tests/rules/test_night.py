"""Falls while the light changes or the camera moves."""

import numpy as np
import pytest

from camd import Frame, Pipeline
from tests.support.staging import Run, Stage, across, dim, fall, paint, settings_of, stay

FPS = 8


def dark(start, end):
    """The exposure takes a second to follow when the light is back."""
    return lambda time, planes: dim(planes, 0.03 if start <= time < end else 1 + 2 * (end <= time < end + 1))


def infrared(*spans):
    """Grey, flatter, and brightest in the middle."""
    beam = 1.1 - 0.5 * np.linspace(-1, 1, 320) ** 2

    def effect(time, planes):
        if any(start <= time < end for start, end in spans):
            planes[0], planes[1:] = (35 + 0.6 * planes[0]) * beam, 128

    return effect


def panned(times, columns, axis=2):
    def effect(time, planes):
        planes[:] = np.roll(planes, round(np.interp(time, times, columns)), axis)

    return effect


def watch(route, *effects, size=1.0, props=()):
    stage = Stage(*([route] if route else []), effects=effects, props=props, fps=FPS, size=size)
    return Run(stage, alerts={"armed": False})


@pytest.mark.parametrize(
    "light",
    [dark(7.5, 14), dark(7.5, 80), dark(9, 12), infrared((9, 999)), infrared((0, 6.5))],
    ids=["dark", "long-dark", "blink", "lamp-off", "lamp-on"],
)
def test_a_fall_is_found_through_a_change_of_light(light):
    run = watch(fall(at=8), light).until(120)
    assert run.of("fall", "confirmed") and not run.of("fall", "cleared")


def test_someone_who_comes_and_falls_in_the_dark_is_found_against_the_remembered_room():
    route = [(time + 10, *pose) for time, *pose in fall()]
    assert watch(route, dark(5, 20), size=1.6).until(60).of("fall", "confirmed")


def test_a_room_with_no_edges_is_known_again_after_darkness():
    def bare(time, planes):
        paint(planes, (0, 0, 1, 1), (170, 120, 140))

    route = [(time + 10, *pose) for time, *pose in fall()]
    assert watch(route, dark(5, 20), size=1.6, props=[bare]).until(60).of("fall", "confirmed")


def test_someone_who_keeps_still_through_darkness_does_not_become_background():
    run = watch(stay(), dark(8, 40))
    before = run.until(7.5).foreground
    assert run.until(90).foreground == pytest.approx(before, rel=0.2)


def test_a_lighting_is_remembered_through_another():
    route = [(time + 20, *pose) for time, *pose in fall()]
    assert watch(route, infrared((5, 15)), dark(15, 30), size=1.6).until(70).of("fall", "confirmed")


def test_a_camera_that_keeps_switching_still_finds_the_fall():
    switching = infrared(*((start, start + 4) for start in range(4, 99, 8)))
    assert watch(fall(at=10), switching).until(70).of("fall", "confirmed")


def test_a_camera_that_switches_too_often_to_see_says_so():
    run = watch(None, infrared(*((start / 2, start / 2 + 0.25) for start in range(8, 80)))).until(38)
    assert run.pipeline.state().blind == "unsteady" and run.of("tamper")[-1].evidence == ("unsteady",)
    assert run.until(70).pipeline.state().blind is None and run.states("tamper")[-1] == "cleared"


@pytest.mark.parametrize("route", [None, stay(), across(seconds=20)], ids=["empty", "standing", "walking"])
@pytest.mark.parametrize("light", [dark(8, 14), infrared((8, 999))], ids=["dark", "infrared"])
def test_a_change_of_light_alone_raises_no_fall(route, light):
    assert not watch(route, light).until(60).of("fall")


def test_a_dark_room_is_not_taken_for_an_empty_one():
    assert not watch(None, dark(5, 99)).until(30).pipeline.room_is_empty


def test_a_sweep_leaves_nothing_behind():
    run = watch(None, panned([5, 7, 11, 13], [0, 100, -100, 0])).until(15)
    assert not run.foreground and not run.until(55).of("fall") and not run.of("track")


@pytest.mark.parametrize(("reach", "seconds", "axis"), [(-60, 32, 2), (30, 16, 1)], ids=["pan", "tilt"])
def test_a_slow_sweep_ends_on_the_room_that_it_left(reach, seconds, axis):
    times = 5 + seconds * np.array([0, 0.25, 0.75, 1])
    run = watch(None, panned(times, [0, reach, -reach, 0], axis))
    before = run.until(4).pipeline.export_room().astype(int)
    assert np.abs(run.until(seconds + 8).pipeline.export_room() - before).mean() < 1
    assert not run.foreground and not run.until(seconds + 48).of("fall")


@pytest.mark.parametrize("columns", [3, -12])
def test_a_small_shift_is_followed_and_the_fallen_person_stays_in_sight(columns):
    run = watch(fall(), panned([12, 12.2], [0, columns]))
    before = run.until(11.5).foreground
    assert run.until(20).foreground == pytest.approx(before, rel=0.25)
    assert run.states("fall") == ["suspected", "confirmed"]


@pytest.mark.parametrize(("size", "count"), [((384, 288), 4), ((640, 480), 1), ((1280, 720), 0)])
def test_the_lightings_keep_to_their_memory_and_a_dark_picture_is_taken_at_any_size(size, count):
    pipeline = Pipeline(settings_of(scene={"max_pixels": size[0] * size[1]}, memory={"process_mib": 999}))
    view = np.random.default_rng(0).integers(60, 200, size[::-1], np.uint8)
    for time, luma in enumerate([view, view, view // 20, view, view]):
        assert not [it for it in pipeline.process(Frame(luma, None, None, time)) if it.type == "fall"]
    buffers = pipeline.memory_plan.arena.buffers
    assert len(buffers["lightings"]) == count
    assert buffers["lightings"].nbytes + buffers["carrying.people"].nbytes <= 1.5 * 2**20
