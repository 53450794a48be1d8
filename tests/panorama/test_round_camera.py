"""The whole pipeline under a rendered ceiling fisheye. The cut starts at the top of the picture."""

import subprocess
import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest

from camd import Pipeline, load_settings
from camd.cli.main import main
from camd.scene.scene import Scene
from camd.tools.evaluation.tracking import box_iou
from tests.support.ceiling import Ceiling, around, circling


def pipeline_with(*overrides):
    return Pipeline(load_settings(profiles=["fisheye"], overrides=overrides))


def alerts(pipeline, frames, *kinds):
    return [event for frame in frames for event in pipeline.process(frame) if event.type in kinds]


@pytest.fixture(scope="module")
def lap():
    room = Ceiling(circling(2.2, -70, 400, speed=1.4))
    return room, list(room.frames(13.5))


@pytest.mark.parametrize("method", ["log-polar", "pano-mapping", "discrete"])
def test_a_walk_all_round_is_one_id_and_one_box(lap, method):
    room, frames = lap
    pipeline = pipeline_with(f"unwarp.method={method}")
    for frame in frames:
        events = pipeline.process(frame)
        assert not [event for event in events if event.type in ("fall", "tamper")]
        if frame.time > 2.3:
            (track,) = pipeline.tracks()
            truth = np.array([room.true_box(frame.time)])
            assert track.id == 1
            middle = np.add(track.box[:2], np.divide(track.box[2:], 2))
            assert middle == pytest.approx(truth[0, :2] + truth[0, 2:] / 2, abs=0.025)
    rows, columns = np.array(np.nonzero(pipeline.mask)) / len(pipeline.mask)
    assert box_iou(np.array([[columns.min(), rows.min(), np.ptp(columns), np.ptp(rows)]]), truth) > 0.6


def test_turning_the_panorama_leaves_the_foreground_as_it_was(lap, monkeypatch):
    look_again, areas = Scene.look_again, []

    def compare(scene):
        turned = scene.blobs.labels > 0
        look_again(scene)
        assert np.array_equal(scene.blobs.labels > 0, turned)
        areas.append(turned.sum())

    monkeypatch.setattr(Scene, "look_again", compare)
    alerts(pipeline_with(), lap[1])
    assert max(areas) > 100


def test_the_recent_past_that_falls_are_judged_by_turns_with_the_panorama(lap):
    pipeline, farthest, serials = pipeline_with(), 0, set()
    for frame in lap[1]:
        pipeline.process(frame)
        track, bodies = (pipeline.memory_plan.arena.buffers[name] for name in ("track", "bodies"))
        seen = bodies[(bodies["serial"] != 0) & (bodies["main"] >= 0)]
        farthest = max([farthest, *abs(seen["lagging_x"] - track["centre_x"][0])])
        serials |= set(seen["serial"]) if frame.time > 2.3 else set()
    assert 0 < farthest < pipeline.analysis_size[0] / 10 and len(serials) == 1


def test_someone_who_comes_in_on_the_cut_is_one_person():
    pipeline = pipeline_with()
    events = alerts(pipeline, Ceiling([(1, 0, -3.2, 0), (4, 0, -1.5, 0)]).frames(4), "track")
    assert {event.track for event in events} == {1}


def test_three_people_round_the_lens_keep_their_ids():
    pipeline = pipeline_with()
    room = Ceiling(*(circling(2.2, first, first + 200, speed=1.4) for first in (-60, 60, 180)))
    assert {event.track for event in alerts(pipeline, room.frames(6.4), "track")} == {1, 2, 3}
    assert len(pipeline.tracks()) == 3


def test_zones_and_lines_are_drawn_on_the_round_picture(lap):
    room, frames = lap
    door = room.outline(around(1.5, -20), around(3.2, -20), around(3.2, 20), around(1.5, 20))
    middle = room.outline((-1, -1), (1, -1), (1, 1), (-1, 1))
    pipeline = pipeline_with(
        f'zone=[{{name="door", points={door}}}, {{name="middle", points={middle}}}]',
        f'line=[{{name="east", points={room.outline((1, 0), (3.5, 0))}}}]',
    )
    events = alerts(pipeline, frames, "trespass", "line")
    assert [(event.zone, event.state, event.direction) for event in events] == [
        ("door", "confirmed", None),
        ("door", "cleared", None),
        ("east", "confirmed", "in"),
        ("door", "confirmed", None),
    ]
    assert [event.stream_time for event in events] == pytest.approx([3.0, 3.9, 5.4, 12.9], abs=0.4)


def test_an_ignore_mask_stays_in_place_as_the_panorama_turns(lap):
    pipeline = pipeline_with("ignore=[{points=[[0, 0.6], [1, 0.6], [1, 1], [0, 1]]}]")
    lowest = 0
    for frame in lap[1]:
        pipeline.process(frame)
        lowest = max([lowest, *np.flatnonzero(pipeline.mask.any(axis=1))])
    assert lowest / len(pipeline.mask) == pytest.approx(0.6, abs=0.015)


def test_a_fall_across_the_cut_stays_open_while_the_panorama_turns():
    fall = [(1, -2.5, -2.3, 0), (3.5, -0.3, -2.3, 0), (3.85, -0.3, -2.3, 0.35), (4.1, -0.3, -2.3, 1)]
    room = Ceiling([*fall, (20, -0.3, -2.3, 1)], circling(2.5, 70, 290, start=5, speed=1.6))
    pipeline = pipeline_with("alerts.fall_repeat_s=4")
    events = alerts(pipeline, room.frames(12), "fall")
    assert [event.state for event in events] == ["suspected", "confirmed", "confirmed"]
    assert box_iou(np.array([events[-1].box]), np.array([room.true_box(9)])) > 0.3


@pytest.mark.parametrize("aside", [0, 0.3, 0.45])
def test_stopping_under_the_lens_is_no_fall(aside):
    room = Ceiling([(1, -3, aside, 0), (3, 0, aside, 0), (9, 0, aside, 0)])
    assert alerts(pipeline_with("alerts.collapse_s=3"), room.frames(7), "fall") == []


def test_after_a_dark_start_the_circle_is_found_in_the_light():
    room = Ceiling(circling(2.2, 60, 200, start=7), size=(480, 400), centre=(280, 190), radius=170)
    frames = (replace(frame, y=frame.y // 5) if frame.time < 3 else frame for frame in room.frames(10))
    pipeline = pipeline_with("alerts.tamper_s=1")
    assert {(event.type, event.track) for event in alerts(pipeline, frames, "track", "tamper")} == {
        ("track", 1)
    }
    assert pipeline.tracks()[0].posture == "stand"


def test_the_tables_count_in_the_budget_and_only_when_selected():
    assert "unwarp.rays" in pipeline_with().memory_plan.arena.buffers
    code = "import sys, camd; camd.Pipeline(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "camd.scene.view" in modules and "camd.panorama" not in modules


def test_the_preview_stands_people_up_and_prints_settings(tmp_path, capsys):
    room = Ceiling(circling(2, 90, 100, start=0), size=(480, 400), centre=(260, 196), radius=190)
    cv2.imwrite(str(tmp_path / "room.png"), room.image(0))
    assert main(["unwarp", *(str(tmp_path / name) for name in ("room.png", "out/flat.png"))]) == 0
    (tmp_path / "found.toml").write_text(capsys.readouterr().out)
    assert load_settings(tmp_path / "found.toml").unwarp.centre == pytest.approx((260 / 480, 0.49), abs=0.003)
    blue, _, red = cv2.split(cv2.imread(str(tmp_path / "out/flat.png")).astype(int))
    (shirt_y, shirt_x), (legs_y, legs_x) = (
        np.argwhere(part > 45).mean(0) for part in (red - blue, blue - red)
    )
    assert shirt_y < legs_y
    assert np.array([shirt_x, legs_x]) / red.shape[1] == pytest.approx(0.25, abs=0.005)


def test_the_preview_refuses_what_it_cannot_do(tmp_path, capsys):
    dark = tmp_path / "dark.png"
    cv2.imwrite(str(dark), np.zeros((64, 64), np.uint8))
    for output, status, message in (("a.png", 1, "too dark"), ("a.txt", 2, ".png"), (dark, 2, "overwrite")):
        assert main(["unwarp", str(dark), str(tmp_path / output)]) == status
        assert message in capsys.readouterr().err


@pytest.mark.parametrize("profile", ["particle", "swarm"])
def test_methods_with_state_of_their_own_turn_with_the_panorama(profile):
    room = Ceiling(circling(2.2, -70, 100, speed=1.2), circling(2.5, 70, -100, speed=1.2))
    pipeline = Pipeline(load_settings(profiles=["fisheye", profile]))
    for frame in room.frames(6):
        pipeline.process(frame)
    assert sorted(track.id for track in pipeline.tracks()) == [1, 2]
    trails = [np.array(event.trail) for event in pipeline.finish() if event.trail]
    assert len(trails) == (2 if profile == "swarm" else 0)
    for trail in trails:
        assert np.hypot(*np.diff(trail[:, 1:], axis=0).T).max() < 0.06
