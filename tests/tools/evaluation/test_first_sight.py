import json
import math

import numpy as np
import pytest

from camd.cli.main import main
from camd.tools.evaluation.first_sight import FirstSightScore, Sightings, Wait, score_first_sight
from tests.support import labelled


def waits(frames, tracked_from, alerted_from):
    """A person enters at 10 fps, and is whole from frame 5."""
    sightings = Sightings()
    for number in range(frames):
        truth = np.array([[number, 1, 4 * number - 18, 10, 20, 50]], float)
        result = np.add(truth, (0, 6, 1, 1, 0, 0)) if number >= tracked_from else truth[:0]
        sightings.add(number / 10, (320, 240), truth, result, {7} if number >= alerted_from else {8})
    return sightings.waits()


@pytest.mark.parametrize(
    ("tracked_from", "alerted_from", "expected"),
    [(12, 20, (0.7, 1.5)), (2, 8, (0, 0.3)), (12, 99, (0.7, math.inf)), (99, 0, (math.inf, math.inf))],
)
def test_the_wait_runs_from_being_whole(tracked_from, alerted_from, expected):
    assert waits(40, tracked_from, alerted_from) == [pytest.approx(expected)]


def test_a_glimpse_is_not_scored():
    assert waits(15, 99, 99) == []


def test_those_never_found_count_against_shares_and_medians():
    found = [Wait(0.5, 2.5), Wait(1.5, math.inf), Wait(2.5, 3), Wait(math.inf, math.inf)]
    assert score_first_sight(found) == FirstSightScore(4, 50, 2.0, 1, 25, None, 2)


def test_the_whole_picture_is_the_zone_whatever_the_settings_say(tmp_path, capsys):
    images, boxes = labelled.walker()
    labelled.write_video(tmp_path / "video.mp4", images)
    labelled.write_boxes(tmp_path / "gt.txt", boxes)
    scores = []
    for words in [], ["--set", 'zone=[{name="sky", points=[[0, 0], [1, 0], [1, 0.1]]}]']:
        assert main(["eval", str(tmp_path), "--json", *words]) == 0
        scores.append(json.loads(capsys.readouterr().out)["first_sight"]["all"])
    assert scores[0] == scores[1]
    assert (scores[0]["people"], scores[0]["tracked_in_time"], scores[0]["alerted_in_time"]) == (1, 100, 100)
