from types import SimpleNamespace

import numpy as np
import pytest

from camd.tools.evaluation.tracking import box_iou
from camd.tools.study.criteria import stability
from camd.tools.study.following import awso, best_track_awso, follow, poor_boxes
from camd.tools.study.overlap import weighted_overlap
from camd.tools.study.scenes import PROBLEMS, Walk


def test_the_published_examples():
    shifted = [(100 - percent, 0, 100, 100) for percent in (0, 10, 25, 50, 75, 90, 100)]
    expected = [0, 0.04, 0.18, 0.5, 0.81, 0.96, 1]
    assert weighted_overlap(shifted, (0, 0, 100, 100)) == pytest.approx(expected, abs=0.015)
    assert weighted_overlap((5, 5, 0, 0), (0, 0, 10, 10)) == 0


def test_it_equals_the_sum_over_pixels():
    y, x = np.mgrid[:300, :300] + 0.5

    def weights(left, top, width, height):
        return (1 - np.maximum(abs(2 * (x - left) / width - 1), abs(2 * (y - top) / height - 1)) ** 2).clip(0)

    for first, second in np.random.default_rng(0).integers(30, 150, (20, 2, 4)):
        a, b = weights(*first), weights(*second)
        summed = (a + b)[a * b > 0].sum() / (a + b).sum()
        assert weighted_overlap(first, second) == pytest.approx(summed, abs=1e-3)


@pytest.mark.parametrize("overlap", [0.9, 0.75, 0.5])
def test_poor_boxes_overlap_as_much_as_they_should(overlap):
    box = np.array([10.0, 20, 30, 80])
    boxes = np.array(poor_boxes(box, overlap))
    iou = box_iou(boxes, box[None])
    assert len(np.unique(boxes, axis=0)) == 10
    assert 2 * iou / (1 + iou) == pytest.approx(overlap)


def test_stability():
    found = stability([0.5, 0.52, 0.8, 0.8])
    assert found == pytest.approx({"deviation": 0.1452, "trend": 0.1, "small_steps": 2 / 3}, abs=1e-4)


def run_of(*frames):
    """Each frame maps ids to left edges. The target moves 4 pixels a frame."""
    tracks = [
        np.array([(number, track, left, 0, 20, 50) for track, left in found.items()], float).reshape(-1, 6)
        for number, found in enumerate(frames, 1)
    ]
    truth = np.array([(index + 1, 1, 4 * index, 0, 20, 50) for index in range(len(frames))], float)
    return SimpleNamespace(truth=truth, tracks=tracks, times=[index / 10 for index in range(len(frames))])


def test_the_box_is_held_until_a_track_is_near_and_a_known_neighbour_is_not_taken():
    run = run_of({9: 300}, {1: 4, 2: 20}, {1: 8, 2: 6}, {2: 8}, {2: 8, 3: 16})
    assert follow(run, 1, run.truth[0, 2:])[:, 0].tolist() == [0, 4, 8, 8, 16]


def test_a_runner_is_traced_back_to_the_box():
    run = run_of({}, {}, {}, {5: 120}, {5: 160})
    assert follow(run, 1, run.truth[0, 2:])[:, 0].tolist() == [0, 0, 0, 0, 160]


def test_a_poor_first_box_can_pick_the_wrong_person():
    run = run_of(*({1: 4 * index, 2: 16 - 9 * index} for index in range(30)))
    assert awso(run, run.truth) == best_track_awso(run, run.truth) == pytest.approx(1)
    assert awso(run, run.truth, np.array([10.0, 0, 20, 50])) < 0.1


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_problem_starts_plain_and_keeps_its_target_labelled(name):
    problem = PROBLEMS[name]
    assert problem.walks(problem.levels[0])[0] == Walk()
    frames, rows = zip(*problem.walks(problem.levels[-1])[0](), strict=True)
    truth = np.concatenate(rows)
    assert truth[:, 0].tolist() == list(range(int(truth[0, 0]), len(frames) + 1)) and len(truth) > 50
    plain = next(frame for frame, _ in Walk()() if frame.time == 3)
    assert (frames[30].y != plain.y).any()
