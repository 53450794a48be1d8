import numpy as np
import pytest

from camd.frame import Frame
from camd.tools.evaluation.playback import Playback, hold_last_frame
from camd.tools.output.pictures import to_bgr


def numbered(count, fps=25):
    return [(Frame(np.full((2, 2), n, np.uint8), None, None, round(n / fps, 3)), n) for n in range(count)]


@pytest.mark.parametrize(("source", "fps", "kept"), [(25, 5, 20), (25, 7, 28), (30, 30, 120), (7, 25, 28)])
def test_dropping_frames_reaches_the_rate_and_keeps_timestamps(source, fps, kept):
    played = list(Playback(fps=fps).play(numbered(4 * source, source)))
    assert len(played) == kept
    assert all(frame.time == round(label / source, 3) for frame, label in played)


def test_backwards_time_still_runs_forwards_and_labels_stay_with_their_frames():
    played = list(Playback(reverse=True).play(numbered(3)))
    assert [(frame.y[0, 0], label) for frame, label in played] == [(2, 2), (1, 1), (0, 0)]
    assert [frame.time for frame, _ in played] == pytest.approx([0, 0.04, 0.08])


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_mirror_flips_the_upright_picture_and_not_its_padding(rotation):
    y, u, v = np.random.default_rng(0).integers(0, 255, (3, 6, 16), np.uint8)
    frame = Frame(y, u, v, 0, width=10, chroma_width=10, rotation=rotation)
    [(mirrored, _)] = Playback(mirror=True).play([(frame, None)])
    assert np.array_equal(to_bgr(mirrored), to_bgr(frame)[:, ::-1])


def test_the_last_frame_is_held():
    frames = list(hold_last_frame((frame for frame, _ in numbered(3, 10)), 7, 10))
    assert (len(frames), frames[-1].y[0, 0], frames[-1].time) == (73, 2, pytest.approx(7.2))


def test_grey_keeps_the_light_and_drops_the_colour():
    y, u, v = np.random.default_rng(0).integers(30, 220, (3, 6, 16), np.uint8)
    [(grey, _)] = Playback(grey=True, mirror=True).play([(Frame(y, u, v, 0), None)])
    assert np.array_equal(grey.y, y[:, ::-1]) and not np.ptp(to_bgr(grey), axis=2).any()
