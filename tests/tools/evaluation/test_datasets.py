import pytest

from camd.errors import SettingsError
from camd.tools.evaluation.datasets import read_fall_labels, read_mot, read_scored_frames
from camd.tools.evaluation.discovery import discover

HEADER = "clip,label,fall_start_s\n"


def make(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")


def test_read_mot_takes_any_spacing_and_leaves_out_ignored_rows(tmp_path):
    make(tmp_path, {"gt": "\ufeff1,2,3.5,4,5,6,1,-1\r\n\n2 2 3 4 5 6\n3,2,3,4,5,6,0,7\n", "empty": ""})
    assert read_mot(tmp_path / "gt").tolist() == [[1, 2, 3.5, 4, 5, 6], [2, 2, 3, 4, 5, 6]]
    assert read_mot(tmp_path / "empty").shape == (0, 6)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_mot, "1,1,0,0,5,5\n2,1,0,0", "line 2"),
        (read_mot, "frame,id,x,y,w,h", "line 1"),
        (read_mot, "1,1,0,0,nan,5", "line 1"),
        (read_mot, "1,1,0,0,5,5\n1,1,0,0,5,5", "more than once"),
        (read_fall_labels, "name,kind", "columns"),
        (read_fall_labels, HEADER, "no clip"),
        (read_fall_labels, HEADER + "a.mp4,fell,1", "line 2: label"),
        (read_fall_labels, HEADER + "a.mp4,fall", "line 2: fall_start_s"),
        (read_fall_labels, HEADER + "a.mp4,nofall,", "no clip 'a.mp4'"),
    ],
)
def test_bad_labels_are_named(tmp_path, reader, text, message):
    make(tmp_path, {"labels": text})
    with pytest.raises(SettingsError, match=message):
        reader(tmp_path / "labels")


def test_discovers_every_layout_once_and_tells_namesakes_apart(tmp_path):
    empty = "a/yard/video.mp4 a/yard/gt.txt b/yard/img1/1.jpg b/yard/gt/gt.txt hall/video.mp4 hall/truth.mkv"
    make(tmp_path, dict.fromkeys([*empty.split(), "road/input/1.jpg", "road/groundtruth/1.png", "x.mp4"], ""))
    make(tmp_path, {"labels.csv": HEADER + "x.mp4,fall,0", "b/yard/seqinfo.ini": "[Sequence]\nframeRate=7"})
    make(tmp_path, {"road/temporalROI.txt": "470 1700"})
    (tmp_path / "a/loop").symlink_to(tmp_path)
    found = discover([tmp_path, tmp_path / "hall"])
    assert (list(found.tracking), list(found.masks)) == (["a/yard", "b/yard"], ["hall", "road"])
    assert found.falls == {"x.mp4": (tmp_path / "x.mp4", 0)}
    assert found.tracking["b/yard"].fps == 7
    assert read_scored_frames(tmp_path / "road") == (470, 1700)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([], "there is no folder"),
        (["set/video.mp4"], "nothing to score"),
        (["set/gt.txt"], "neither video"),
        (["set/gt.txt", "set/video.mp4", "set/video.avi"], "keep one"),
    ],
)
def test_incomplete_folders_are_named(tmp_path, files, message):
    make(tmp_path, dict.fromkeys(files, ""))
    with pytest.raises(SettingsError, match=message):
        discover([tmp_path / "set"])
