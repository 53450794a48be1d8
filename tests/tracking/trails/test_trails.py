import msgspec
import numpy as np
import pytest

from camd import Pipeline, load_settings
from camd.memory.arena import Arena
from camd.scene.view import fractions
from camd.simulator.scene import SimulatedScene
from camd.tracking.state.tracks import EMPTY, LIVE, LOST, TRACK
from camd.tracking.trails.trails import MAX_TRAIL_POINTS, Trails
from camd.tracking.trails.window import WINDOW_FRAMES
from tests.support.ceiling import Ceiling, circling

STEP = 0.1


class Walk:
    """One row of the track table, walking right at 2 pixels a frame."""

    def __init__(self):
        self.tracks = np.zeros(1, TRACK)
        self.trails = Trails(Arena(1), self.tracks)
        self.frame, self.boxes = 0, []

    def go(self, frames, status=LIVE, track=1, noise=0.0):
        row, random = self.tracks[0], np.random.default_rng(0)
        for _ in range(frames):
            self.frame += 1
            row["serial"], row["id"], row["status"], row["seen_error"] = (
                track,
                track,
                status,
                0.03 * (status == LIVE),
            )
            row["seen_x"], row["seen_y"] = 2 * self.frame + noise * random.normal(), 100
            row["x"] = 2 * self.frame
            row["seen_width"], row["seen_height"] = row["width"], row["height"] = 20, 50
            self.trails.settle()
            self.boxes += self.trails.settled.tolist()
            self.trails.follow(self.frame * STEP, STEP)
        return self

    def finish(self):
        """The frame, track and error across of each settled box."""
        self.trails.settle(everything=True)
        frame, track, left, _, right, _ = np.transpose(self.boxes + self.trails.settled.tolist())
        return frame.tolist(), track.tolist(), (left + right) / 2 - 2 * frame


def test_jitter_is_smoothed_and_every_frame_is_given_once():
    frames, _, errors = Walk().go(100, noise=2.0).finish()
    assert frames == list(range(1, 101))
    assert errors.std() < 1.2


def test_a_short_gap_is_bridged_and_a_long_one_is_not():
    frames, _, errors = (
        Walk().go(30).go(8, LOST).go(30).go(2 * WINDOW_FRAMES, LOST).go(5).go(4, LOST).finish()
    )
    assert frames == [*range(1, 69), *range(69 + 2 * WINDOW_FRAMES, 74 + 2 * WINDOW_FRAMES)]
    assert abs(errors).max() < 1


@pytest.mark.parametrize("between", [0, 3])
def test_a_row_that_changes_hands_loses_and_mixes_nothing(between):
    _, tracks, errors = Walk().go(25).go(between, EMPTY).go(7, track=2).finish()
    assert tracks == [1] * 25 + [2] * 7
    assert abs(errors).max() < 0.1


@pytest.mark.parametrize("frames", [1, 2, 32, 33, 63, 64, 65, 700])
def test_a_trail_of_any_length_spans_the_whole_walk(frames):
    walk = Walk().go(frames)
    walk.finish()
    times, across, down = np.transpose(walk.trails.of(1, lambda edges: fractions(edges, (2000, 200))))
    assert min(frames, MAX_TRAIL_POINTS // 2) <= len(times) <= MAX_TRAIL_POINTS
    assert (times[0], times[-1]) == pytest.approx((STEP, frames * STEP))
    assert (np.diff(times) > 0).all()
    assert across == pytest.approx(times / 100, abs=1e-3)
    assert down == pytest.approx(125 / 200)


def test_trails_go_into_end_events_and_change_nothing_else():
    scene = SimulatedScene(width=320, height=240, fps=10)
    plain, refined = (
        Pipeline(load_settings(profiles=["swarm"], overrides=extra))
        for extra in (["tracking.refine_trails=false"], [])
    )
    events = []
    for frame in [*map(scene.frame, range(180)), None]:
        expected, found = (p.process(frame) if frame else p.finish() for p in (plain, refined))
        assert [msgspec.structs.replace(event, trail=()) for event in found] == expected
        events += found
    assert [event for event in events if event.trail] == [event for event in events if event.state == "end"]
    walker = max(
        (event.trail for event in events), key=lambda trail: trail[-1][1] - trail[0][1] if trail else 0
    )
    assert walker[0][1] < 0.1 < 0.9 < walker[-1][1]


def test_a_trail_stays_on_the_walker_while_a_panorama_turns():
    room = Ceiling(circling(2.2, -70, 400, speed=1.4))
    pipeline = Pipeline(load_settings(profiles=["fisheye", "swarm", "covariance", "tabu"]))
    for frame in room.frames(13.5):
        pipeline.process(frame)
    (trail,) = (event.trail for event in pipeline.finish() if event.state == "end")
    assert trail[-1][0] - trail[0][0] > 11
    for time, x, y in trail[1:]:
        left, top, width, height = room.true_box(time)
        assert left - 0.02 < x < left + width + 0.02
        assert top - 0.02 < y < top + height + 0.02
