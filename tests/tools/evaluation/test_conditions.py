import json

import numpy as np
import pytest

from camd.cli.main import main
from camd.frame import Frame
from camd.simulator.scene import SimulatedScene
from camd.tools.evaluation.conditions.condition import PAINTERS, Condition
from camd.tools.evaluation.empty_scenes import emptied
from camd.tools.output.pictures import to_bgr
from tests.support import labelled

YARD = SimulatedScene(1, 0, 160, 120, 10).frame(0)


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("footage") / "walk"
    images, boxes = labelled.walker()
    labelled.write_video(folder / "video.mp4", images)
    labelled.write_boxes(folder / "gt.txt", boxes)
    labelled.write_grey_video(folder / "truth.mkv", labelled.silhouettes(images))
    return folder


def drawn(walk, name, strength=None, seed=0, frame=YARD):
    disturb = Condition(name, strength, seed, str(walk / "video.mp4")).start()
    frames = (
        Frame(frame.y, frame.u, frame.v, time, rotation=frame.rotation) for time in np.arange(0, 8, 0.5)
    )
    return np.array([to_bgr(disturb(each)) for each in frames], int)


@pytest.mark.parametrize("name", PAINTERS)
def test_a_seed_repeats_and_another_differs(walk, name):
    before = YARD.y.copy()
    first = drawn(walk, name)
    assert np.array_equal(first, drawn(walk, name))
    assert not np.array_equal(first, drawn(walk, name, seed=1))
    assert np.array_equal(YARD.y, before)


@pytest.mark.parametrize("name", sorted(set(PAINTERS) - {"squeezed"}))
def test_more_strength_stirs_the_picture_more(walk, name):
    weak, strong = (drawn(walk, name, strength)[6:].std(axis=0).mean() for strength in (0.1, 1))
    assert 0 < weak < strong


@pytest.mark.parametrize("name", PAINTERS)
def test_a_tiny_grey_turned_frame_comes_out_upright(walk, name):
    assert drawn(walk, name, 1, frame=Frame(YARD.y[:6, :10], None, None, 0, rotation=90)).shape[1] == 10


def test_an_emptied_scene_has_lost_its_walker(walk):
    images, _ = labelled.walker()
    assert np.abs(emptied(walk / "video.mp4").y.astype(int) - Frame.from_bgr(images[0], 0).y).max() < 40


def test_each_condition_has_rows_of_its_own_and_labels_follow_a_squeeze(walk, tmp_path, capsys):
    (floors := tmp_path / "floors.toml").write_text('empty."squeezed:0.4/all".false_alerts = 0')
    conditions = ["--condition", "squeezed:0.4", "--condition", "grain:0.1"]
    assert main(["eval", str(walk), "--json", "--mirror", "--floors", str(floors), *conditions]) == 0
    report = json.loads(capsys.readouterr().out)
    assert list(report["tracking"]) == ["squeezed:0.4/walk", "grain:0.1/walk"]
    assert report["tracking"]["squeezed:0.4/walk"]["mota"] > 50
    assert report["masks"]["squeezed:0.4/mean"]["f_measure"] > 50


def test_someone_on_a_screen_counts_as_a_false_alert(walk, capsys):
    words = ["--only", "empty", "--condition", "television:1", "--screen", str(walk / "video.mp4")]
    assert main(["eval", str(walk), "--json", *words]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["tracking"] == {} and report["empty"]["television:1/all"]["false_alerts"] > 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["hail"], "there is no condition 'hail'; use one of rain, "),
        (["rain:heavy"], "expected a strength, as in rain:0.6"),
        (["rain:0"], "above 0 and at most 1"),
        (["rain:nan"], "above 0 and at most 1"),
        (["pets"], "give --animals VIDEO"),
        (["television", "--screen", "absent.mp4"], "there is no video absent.mp4"),
    ],
)
def test_mistakes_are_explained(walk, capsys, words, message):
    assert main(["eval", str(walk), "--condition", *words]) == 2
    assert message in capsys.readouterr().err


def test_a_video_with_no_animal_is_refused(walk, tmp_path, capsys):
    still = labelled.write_video(tmp_path / "still.mp4", [to_bgr(YARD)] * 5)
    assert main(["eval", str(walk), "--condition", "pets", "--animals", str(still)]) == 2
    assert "nothing walks" in capsys.readouterr().err
