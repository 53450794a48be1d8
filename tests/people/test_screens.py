"""A television raises nothing, the people round it do, and nothing else is taken for one."""

import numpy as np
import pytest

from camd import Pipeline
from camd.people.screens import finder
from tests.support.staging import Run, Stage, fall, paint, settings_of, walk_in
from tests.support.views import (
    FPS,
    confirmed,
    frames_of,
    held,
    needs_footage,
    pictures_of,
    shot,
    with_television,
)


def showing(picture_at, left=100, top=40, size=(96, 60)):
    def prop(time, planes):
        place = planes[:, top : top + size[1], left : left + size[0]]
        place[0], place[1:] = picture_at(time, size)[..., 0], 128

    return prop


def programme(time, size):
    return shot(int(time // 2), time, size)


def screens_after(seconds, prop, **tables):
    return Run(Stage(props=[prop], fps=5), **tables).until(seconds).pipeline.state().screens


def test_a_screen_is_learnt_from_its_cuts():
    [screen] = screens_after(8, showing(programme))
    assert screen.ignored
    assert np.multiply(screen.box, (320, 240) * 2) == pytest.approx((96, 36, 104, 68), abs=4)
    assert screens_after(8, showing(programme), alerts={"screens": False}) == []


def light_next_door(time, size):
    return shot(0, time, size) // (1 if time % 4 < 2 else 3)


def passing_lorries(time, size):
    view, lorry = shot(0, 0, size), shot(1 + int(time // 4), 0, size)
    front = int(time % 4 * size[0])
    view[:, max(front - 2 * size[0], 0) : front] = lorry[:, max(front - 2 * size[0], 0) : front]
    return view


@pytest.mark.parametrize("view", [light_next_door, passing_lorries])
def test_a_window_is_no_screen(view):
    assert screens_after(20, showing(view)) == []


def test_nothing_shaped_like_a_doorway_is_a_screen():
    assert screens_after(10, showing(programme, size=(48, 110))) == []


def test_a_screen_that_has_stopped_is_watched_again(monkeypatch):
    monkeypatch.setattr(finder, "PLAYING_S", 5)
    [screen] = screens_after(14, showing(lambda time, size: programme(min(time, 7), size)))
    assert not screen.ignored


def test_a_drawn_mask_outlasts_the_learning_of_a_screen():
    everything = [{"points": [[0, 0], [1, 0], [1, 1], [0, 1]]}]
    assert Run(Stage(fall(), props=[showing(programme)], fps=5), ignore=everything).until(12).events == []


@needs_footage
def test_a_fall_on_television_raises_nothing():
    room = pictures_of("falls/le2i-home-01.mp4")[:1] * (45 * FPS)
    frames = list(frames_of(with_television(room, (31, 21, 64, 40))))
    assert "fall" in [it.type for it in confirmed(Pipeline(settings_of(alerts={"screens": False})), frames)]
    assert confirmed(Pipeline(), frames) == []


@needs_footage
@pytest.mark.parametrize("box", [(225, 110, 90, 60), (100, 80, 100, 66)], ids=["beside", "in front"])
def test_a_real_fall_at_a_television_is_raised(box):
    pipeline, room = Pipeline(), held(pictures_of("falls/le2i-home-07.mp4"), 9, 9)
    falls = [it for it in confirmed(pipeline, frames_of(with_television(room, box))) if it.type == "fall"]
    assert len(pipeline.state().screens) == len(falls) == 1
    assert falls[0].box[1] + falls[0].box[3] > 0.65 and falls[0].box[0] < 0.6


@pytest.mark.parametrize("is_on", [True, False], ids=["playing", "switched off"])
def test_movement_in_front_of_a_screen_is_a_sign_of_life_only_while_it_is_off(is_on):
    def picture(time, size):
        return programme(time, size) if is_on or time < 10 else np.full((*size[::-1], 1), 20, np.uint8)

    def knitting(time, planes):
        if time > 22 and not is_on:
            x = 0.455 + 0.008 * (round(time * 10) % 3)
            paint(planes, (x, 0.7, x + 0.015, 0.72), (235, 128, 128))

    stage = Stage(
        [*walk_in(start=17), (99, 0.45, 0.8)], props=[showing(picture, top=110)], effects=[knitting]
    )
    run = Run(stage, alerts={"armed": False, "inactivity": {"still_s": 25}}).until(70)
    assert len(run.pipeline.state().screens) == 1 and len(run.of("inactivity")) == is_on
