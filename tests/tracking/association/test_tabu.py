import numpy as np
import pytest

from camd.tracking.association.tabu_search import NO_BLOB_COST, track_cost
from rigs.fragments import Fragments


def every_cost(case, cells):
    """The cost of each matrix, worked out whole. Bit i of its index is cell i."""
    matrices = np.arange(1 << len(cells))
    on = matrices[:, None] >> np.arange(len(cells)) & 1
    costs = on @ cells["price"]
    for blob in set(cells["blob"]):
        own = cells["blob"] == blob
        costs += cells["sharing"][own][0] * (on[:, own].sum(1) - 1).clip(0)
    blobs = list(case.blobs.view(np.recarray))
    for slot, first, end in set(cells[["slot", "first", "end"]].tolist()):
        track, own, by_subset = case.tracks.view(np.recarray)[slot], cells[first:end].copy(), []
        for subset in range(1 << len(own)):
            own["on"] = subset >> np.arange(len(own)) & 1
            by_subset.append(track_cost(track, blobs, own.view(np.recarray)) - NO_BLOB_COST)
        costs += np.take(by_subset, matrices >> first & (1 << len(own)) - 1)
    return costs


def test_it_finds_the_exhaustive_optimum_and_its_running_cost_is_the_true_one():
    random, optimal, cases = np.random.default_rng(1), 0, 300
    for _ in range(cases):
        case = Fragments(random, random.integers(2, 5), random.integers(2, 5), (40, 30))
        cells, cost = case.solve()
        costs = every_cost(case, cells)
        assert cost == pytest.approx(costs[cells["best"] @ (1 << np.arange(len(cells)))], abs=1e-4)
        optimal += cost < costs.min() + 1e-4
    assert optimal >= 0.99 * cases


def arranged(centres, boxes):
    case = Fragments(np.random.default_rng(0), len(centres), len(boxes), (1, 1))
    case.tracks["x"], case.tracks["y"] = np.transpose(centres)
    for blob, (left, top, right, bottom) in zip(case.blobs, boxes, strict=True):
        blob["left"], blob["top"], blob["right"], blob["bottom"] = left, top, right, bottom
        blob["area"] = 0.6 * (right - left) * (bottom - top)
    cells, _ = case.solve()
    return cells[cells["best"]][["slot", "blob"]].tolist()


def test_one_track_takes_both_halves_of_its_body_and_not_a_distant_blob():
    assert arranged([(50, 50)], [(41, 26, 59, 48), (41, 52, 59, 74), (90, 26, 108, 74)]) == [(0, 0), (0, 1)]


def test_two_tracks_share_one_blob():
    assert arranged([(50, 50), (62, 50)], [(41, 26, 71, 74)]) == [(0, 0), (1, 0)]


def test_with_nothing_in_the_gate_nothing_is_chosen():
    assert arranged([(50, 50)], [(200, 26, 218, 74)]) == []
