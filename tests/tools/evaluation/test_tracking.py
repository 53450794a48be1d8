import msgspec
import numpy as np
import pytest

from camd.tools.evaluation.tracking import frame_errors, score_occlusions, score_tracking


def crowd(seed):
    """Walkers who cross, and a tracker that jitters, misses, swaps ids, invents boxes and skips frames."""
    random = np.random.RandomState(seed)  # the one generator whose stream numpy never changes
    truth, result = [], []
    blind = set(random.randint(1, 80, 4))
    for person in range(1, 13):
        start, corner, step = random.randint(1, 50), random.uniform(0, 120, 2), random.uniform(-2, 2, 2)
        track, jitter, seen = person, random.uniform(1, 8), random.choice([0.1, 0.7, 1, 1])
        for frame in range(start, start + random.randint(5, 50)):
            box = np.array([*(corner + step * (frame - start)), 30, 70])
            truth.append([frame, person, *box])
            track += 100 * (random.rand() < 0.04)
            if random.rand() < seen and frame not in blind:
                result.append([frame, track, *(box + random.normal(0, jitter, 4))])
    result += [[frame, 99, *random.uniform(0, 120, 2), 30, 70] for frame in range(1, 110, 3)]
    return np.array(truth), np.array(result)


# What TrackEval 1.3.0 gave for the same rows.
TRACKEVAL = [
    (0, (40.264026, 76.17808, 44.727273, 42.949969, 21, 52, 108, 5, 3)),
    (1, (23.59882, 69.894198, 54.723127, 42.916658, 13, 91, 155, 1, 1)),
    (2, (37.087912, 74.784277, 47.154472, 39.550399, 20, 48, 161, 4, 4)),
    (3, (49.261084, 76.479989, 53.055556, 43.917968, 12, 51, 143, 6, 3)),
]
WALK = np.array([[frame, 1, frame, 0, 10, 20] for frame in range(1, 11)])


@pytest.mark.parametrize(("seed", "expected"), TRACKEVAL)
def test_agrees_with_trackeval(seed, expected):
    assert msgspec.structs.astuple(score_tracking(*crowd(seed))) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_row_order_and_id_values_do_not_matter(seed):
    truth, result = crowd(seed)
    shuffled = np.random.default_rng(seed).permutation(result) * [1, -7, 1, 1, 1, 1]
    expected = msgspec.structs.astuple(score_tracking(truth, result))
    assert msgspec.structs.astuple(score_tracking(truth[::-1], shuffled)) == pytest.approx(expected)


def test_the_truth_scores_full_marks():
    assert msgspec.structs.astuple(score_tracking(WALK, WALK)) == pytest.approx((100,) * 4 + (0, 0, 0, 1, 0))


def test_empty_sides():
    assert msgspec.structs.astuple(score_tracking(WALK, [])) == (0, 0, 0, 0, 0, 0, 10, 0, 1)
    assert msgspec.structs.astuple(score_tracking([], WALK)) == (0, 0, 0, 0, 0, 10, 0, 0, 0)


@pytest.mark.parametrize(
    ("rows", "message"),
    [(WALK[:, :5], "shape"), (WALK * np.nan, "finite"), (WALK[[0, 2, 2]], "id 1 more than once in frame 3")],
)
def test_bad_rows_are_refused(rows, message):
    with pytest.raises(ValueError, match=message):
        score_tracking(WALK, rows)


def test_frame_errors_counts_misses_and_false_boxes():
    assert frame_errors(np.array([[0, 0, 9, 9], [50, 0, 9, 9]]), np.array([[1, 0, 9, 9], [90, 0, 9, 9]])) == 2


def test_only_overlapping_people_count_as_occluded():
    apart = [(1, 1, 0, 0, 20, 50), (1, 2, 100, 0, 20, 50)]
    crossing = [(2, 1, 50, 0, 20, 50), (2, 2, 65, 0, 20, 50), (2, 3, 200, 0, 20, 50)]
    found = [(2, 7, 47, 4, 20, 50), (2, 8, 200, 0, 20, 50)]
    occluded = score_occlusions(np.array(apart + crossing, float), np.array(found, float))
    assert (occluded.centre_error, occluded.followed, occluded.score.misses) == (5, 50, 1)
