import json

import cv2
import pytest

from camd.cli.main import main
from tests.support import labelled

ZONE = '[[zone]]\nname = "yard"\npoints = [[0, 0], [1, 0], [1, 1], [0, 1]]\n'


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    root = tmp_path_factory.mktemp("footage")
    images, boxes = labelled.walker()
    labelled.write_images(root / "walk/img1", images)
    labelled.write_boxes(root / "walk/gt/gt.txt", boxes)
    (root / "walk/seqinfo.ini").write_text(f"frameRate={labelled.FPS}")
    labelled.write_video(root / "shape/video.mp4", images)
    labelled.write_grey_video(root / "shape/truth.mkv", labelled.silhouettes(images))
    for name in "empty-01.mp4", "empty-03.mp4":
        labelled.write_video(root / "clips" / name, images[:5])
    labels = "clip,label,fall_start_s\nempty-01.mp4,nofall,\nempty-03.mp4,fall,0.2\n"
    (root / "clips/labels.csv").write_text(labels)
    (root / "zone.toml").write_text(ZONE)
    return root


def evaluate(*words):
    return main(["eval", *map(str, words)])


def test_tables_and_sheets(footage, tmp_path, capsys):
    assert evaluate(footage, "--sheet", tmp_path / "sheets", "--config", footage / "zone.toml") == 0
    printed = capsys.readouterr().out
    for text in "mota", "Trespass", "f_measure", "held for 7 s", "held-out", "per_hour":
        assert text in printed
    assert printed.endswith("Wrong clips\nempty-03.mp4: missed the fall at 0.2 s\n")
    for name in "tracking-walk.png", "masks-shape.png":
        assert cv2.imread(str(tmp_path / "sheets" / name)).any()


@pytest.mark.parametrize("playback", [[], ["--mirror"], ["--grey"], ["--fps", 5]])
def test_labels_follow_the_playback(footage, capsys, playback):
    assert evaluate(footage, "--json", *playback) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["tracking"]["walk"]["mota"] > 50
    assert report["masks"]["mean"]["f_measure"] == report["masks"]["shape"]["f_measure"] > 50
    assert (report["falls"]["all"]["sensitivity"], report["falls"]["all"]["specificity"]) == (0, 100)
    assert report["false_falls"]["all"]["minutes"] == pytest.approx(14 / 60, abs=0.01)


def test_backwards_scores_like_footage_recorded_backwards(footage, tmp_path, capsys):
    images, boxes = labelled.walker()
    labelled.write_images(tmp_path / "back/img1", images[::-1])
    labelled.write_boxes(tmp_path / "back/gt.txt", boxes[::-1])
    (tmp_path / "back/seqinfo.ini").write_text(f"frameRate={labelled.FPS}")
    assert evaluate(footage / "walk", "--json") == 0
    forwards = json.loads(capsys.readouterr().out)["tracking"]["walk"]
    assert evaluate(tmp_path, footage / "clips", "--json", "--reverse") == 0
    report = json.loads(capsys.readouterr().out)
    assert report["tracking"]["back"] == pytest.approx(forwards, abs=2)
    assert report["falls"] == {}


@pytest.mark.parametrize(("floor", "status"), [(10, 0), (101, 1)])
def test_floors_set_the_exit_status(footage, tmp_path, capsys, floor, status):
    (tmp_path / "floors.toml").write_text(f"tracking.walk.mota = {floor}")
    assert evaluate(footage / "walk", "--floors", tmp_path / "floors.toml") == status
    assert ("below its floor" in capsys.readouterr().err) == bool(status)


def test_storing_replaces_scores_and_still_fails_for_one_that_is_absent(footage, tmp_path, capsys):
    floors = tmp_path / "floors.toml"
    floors.write_text("tracking.walk.mota = 101\ntracking.hall.mota = 7")
    assert evaluate(footage / "walk", "--floors", floors, "--store") == 1
    assert capsys.readouterr().err == "camd: tracking.hall.mota has a floor but was not scored\n"
    assert "101" not in floors.read_text() and "hall.mota = 7" in floors.read_text()
    assert evaluate(footage / "walk", "--store") == 2


def test_labels_beyond_the_video_are_refused(footage, tmp_path, capsys):
    (tmp_path / "video.mp4").symlink_to(footage / "clips/empty-01.mp4")
    (tmp_path / "gt.txt").write_text("6,1,0,0,5,5")
    assert evaluate(tmp_path) == 2
    assert "labels frame 6, but the video has frames 1 to 5" in capsys.readouterr().err
