"""What a background must survive in a day."""

import cv2
import numpy as np
import pytest

from tests.support.staging import Run, Stage, across, dim, fall, paint, stay, walk_in


def test_someone_in_view_at_the_start_leaves_no_ghost():
    run = Run(Stage([(0, 0.3, 0.8), (2, 0.3, 0.8), (5, 0.8, 0.8), (99, 0.8, 0.8)])).until(6)
    assert not run.pipeline.mask[:, :160].any()
    assert len(run.ids) == 1 and run.best_overlap() > 0.5


@pytest.mark.parametrize("route", [stay(), fall(seconds=6)], ids=["standing", "lying"])
def test_a_still_person_keeps_their_id_for_half_an_hour(route):
    def dusk(time, planes):
        dim(planes, 1 - time / 6000)

    run = Run(Stage(route, fps=2, effects=[dusk])).until(15)
    ids, foreground = run.ids, run.foreground
    run.until(1815)
    assert run.ids == ids == [1]
    assert run.foreground == pytest.approx(foreground, rel=0.2)


def test_a_left_bag_is_absorbed():
    def bag(time, planes):
        if time > 5:
            paint(planes, (0.5, 0.72, 0.58, 0.8))

    run = Run(Stage(across(), props=[bag])).until(12)
    assert run.foreground > 0
    assert run.until(35).foreground == 0
    assert run.ids == [] and run.of("fall") == []


@pytest.mark.parametrize("people", [[], [across(seconds=6)]], ids=["before any walker", "after one"])
def test_a_car_that_parks_is_no_person_and_is_absorbed(people):
    def car(time, planes):
        x = min(-0.6 + 0.2 * (time - 12), 0.2)
        paint(planes, (x, 0.62, x + 0.55, 0.8))
        paint(planes, (x + 0.1, 0.5, x + 0.42, 0.62), (40, 128, 128))

    run = Run(Stage(*people, props=[car])).until(45)
    assert run.foreground == 0
    assert len(run.of("trespass", "confirmed")) == len(people)


def _switch(time, planes):
    dim(planes, 0.4 if time > 8 else 1)


def _ramp(time, planes):
    dim(planes, np.interp(time, (7, 8), (0.6, 1.15)))


def _infrared(time, planes):
    if time > 8:
        planes[0], planes[1:] = 40 + 170 * (planes[0] / 255) ** 0.6, 128


def _lamp(time, planes):
    planes[0] = planes[0] * (np.linspace(0.45, 0.9, planes.shape[2]) if time <= 8 else 1)


@pytest.mark.parametrize("change", [_switch, _ramp, _infrared, _lamp])
def test_a_change_of_light_settles_starts_no_track_and_keeps_the_person(change):
    empty = Run(Stage(effects=[change])).until(10)
    assert empty.foreground == 0
    assert empty.until(16).events == []

    run = Run(Stage(across(seconds=14), effects=[change])).until(10)
    assert run.ids == [1] and run.best_overlap() > 0.5
    assert len(run.until(14).of("track", "new")) == 1
    assert run.of("fall") == []


def _shake(time, planes):
    dx, dy = np.random.default_rng(round(time * 100)).uniform(-1.5, 1.5, 2)
    for plane in planes:
        move = np.float32([[1, 0, dx], [0, 1, dy]])
        plane[:] = cv2.warpAffine(plane, move, plane.shape[::-1], borderMode=cv2.BORDER_REPLICATE)


def _grain(time, planes):
    dim(planes, 0.3)
    planes[0] = np.clip(
        planes[0] + np.random.default_rng(round(time * 100)).normal(0, 5, planes[0].shape), 0, 255
    )


def _rain(time, planes):
    for x, y in np.random.default_rng(round(time * 100)).integers(0, 320, (60, 2)).tolist():
        cv2.line(planes[0], (x, y), (x + 2, y + 14), 220)


def _clock(time, planes):
    cv2.putText(planes[0], f"2026-12-20 09:{time // 60:02.0f}:{time % 60 // 1:02.0f}", (4, 14), 0, 0.45, 235)


def _insect(time, planes):
    x, y = np.random.default_rng(round(time * 100)).normal((160, 100), 50).astype(int).tolist()
    cv2.ellipse(planes[0], (x, y), (7, 22), x, 0, 360, 235, cv2.FILLED)


@pytest.mark.parametrize("nuisance", [_shake, _grain, _rain, _clock, _insect])
def test_only_the_walker_is_reported_through(nuisance):
    run = Run(Stage(across(start=15), effects=[nuisance])).until(15)
    assert [event for event in run.events if event.is_alert] == []
    assert run.until(19).best_overlap() > 0.5
    assert [event.type for event in run.until(30).events if event.state == "confirmed"] == ["trespass"]


@pytest.mark.parametrize("sigma", [10, 16])
def test_heavy_grain_is_not_taken_for_endless_changes_of_light(sigma):
    def grain(time, planes):
        noise = np.random.default_rng(round(time * 100)).normal(0, sigma, planes[0].shape)
        planes[0] = np.clip(planes[0] + noise, 0, 255)

    run = Run(Stage(across(start=5), effects=[grain])).until(11)
    assert run.best_overlap() > 0.5
    assert run.states("trespass") == ["confirmed"]


def test_a_shadow_is_left_out_and_dark_clothes_are_not():
    def shadow(time, planes):
        if time > 5:
            shade = np.ones(planes[0].shape, np.float32)
            shade[170:200, 150:250] = 0.7
            planes[0] = 16 + (planes[0] - 16) * cv2.GaussianBlur(shade, (0, 0), 3)

    plain = Run(Stage(stay())).until(5.2)
    shaded = Run(Stage(stay(), props=[shadow])).until(5.2)
    assert shaded.foreground == pytest.approx(plain.foreground, rel=0.1)
    assert shaded.best_overlap() > 0.5


def test_nothing_is_seen_under_an_ignore_mask():
    lower_half = {"points": [[0, 0.4], [1, 0.4], [1, 1], [0, 1]]}
    run = Run(Stage(across(0.9), across(0.3, leftward=True)), ignore=[lower_half]).until(12)
    assert len(run.of("track", "new")) == 1
    assert run.of("track", "new")[0].box[1] < 0.3


def test_the_person_size_is_learnt_and_can_be_restored():
    run = Run(Stage(across(0.5), across(0.9, start=4, leftward=True))).until(13)
    for foot in (0.5, 0.9):
        assert run.pipeline.person_height(foot) == pytest.approx(0.27 * (foot + 0.35), rel=0.08)
    restarted = Run(Stage())
    assert restarted.pipeline.person_height(0.7) is None
    restarted.pipeline.size_samples = run.pipeline.size_samples
    assert restarted.until(1).pipeline.person_height(0.7) == pytest.approx(
        run.pipeline.person_height(0.7), rel=0.03
    )


SIZED = {"person_height": [[0.5, 0.23], [0.9, 0.3375]]}


def test_people_who_enter_together_are_separated():
    behind = [(time, x - 0.06, y) for time, x, y in across()]
    assert len(Run(Stage(across(), behind), scene=SIZED).until(5).ids) == 2


def test_a_box_covers_the_legs_behind_a_wall():
    def wall(time, planes):
        paint(planes, (0.35, 0.66, 0.9, 0.9), (120, 110, 150))

    assert Run(Stage(across(), effects=[wall])).until(6).best_overlap() > 0.6


def test_a_lying_person_is_one_wide_box():
    (track,) = Run(Stage(fall(seconds=4)), scene=SIZED).until(15).pipeline.tracks()
    assert track.posture == "lie" and track.box[2] > track.box[3]


def test_an_id_comes_back_after_seconds_out_of_sight():
    def hedge(time, planes):
        paint(planes, (0.45, 0.3, 0.65, 1), (70, 110, 110))

    route = [*walk_in(0.55), (7.5, 0.55, 0.8), (10, 0.9, 0.8), (99, 0.9, 0.8)]
    run = Run(Stage(route, effects=[hedge]))
    assert run.until(7).ids == []
    assert run.until(11).ids == [1]
    assert run.states("trespass") == ["confirmed"]


@pytest.mark.parametrize("wrong", [0.4, 0.6, 1.8])
def test_a_person_size_that_walkers_contradict_is_learnt_again(wrong):
    run = Run(Stage(across(0.8), across(0.6, start=10, leftward=True), across(0.9, start=19)))
    run.pipeline.size_samples = [(foot, wrong * 0.27 * (foot + 0.35)) for foot in np.linspace(0.5, 0.95, 90)]
    assert run.until(0.5).pipeline.person_height(0.8) == pytest.approx(wrong * 0.27 * 1.15, rel=0.08)
    assert run.until(28).pipeline.person_height(0.8) == pytest.approx(0.27 * 1.15, rel=0.1)
    assert sum(event.stream_time > 19 for event in run.of("track", "new")) == 1
