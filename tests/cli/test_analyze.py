import json
import sys
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

from camd.cli.main import main
from camd.tools.evaluation.datasets import read_mot
from camd.tools.evaluation.tracking import score_tracking
from camd.tools.output.pictures import to_bgr
from tests.support.labelled import SIZE, silhouettes, walker, write_boxes, write_images, write_video
from tests.support.staging import Stage, fall

IMAGES, BOXES = walker()


@pytest.fixture(autouse=True)
def video(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_video(Path("in.mp4"), IMAGES)


def analyze(words):
    return main(["analyze", *words.split()])


def test_every_output(capsys):
    assert analyze("in.mp4 --events new/e --mot t --masks m --annotate a.mp4 --stats s") == 0
    printed = capsys.readouterr()
    assert (
        printed.out == "" and printed.err.startswith("Analysed 70 frames. ") and "--hold" not in printed.err
    )

    events = [json.loads(line) for line in Path("new/e").read_text().splitlines()]
    states = [event["state"] for event in events if event["type"] == "track"]
    assert states.count("new") == states.count("end") > 0

    write_boxes(Path("gt"), BOXES)
    assert score_tracking(read_mot("gt"), read_mot("t")).mota > 50

    assert sorted(path.name for path in Path("m").iterdir()) == [f"{n:06}.png" for n in range(1, 71)]
    mask = cv2.imread("m/000050.png", cv2.IMREAD_UNCHANGED)
    assert (mask.shape[::-1], np.unique(mask).tolist()) == (SIZE, [0, 255])
    assert mask[silhouettes(IMAGES)[49] > 0].mean() > 127

    with av.open("a.mp4") as annotated:
        assert [(picture.width, picture.height) for picture in annotated.decode(video=0)] == [SIZE] * 70

    stats = json.loads(Path("s").read_text())
    assert stats["frames"] == 70
    assert 0 < stats["stage_ms_per_frame"]["background"] < stats["analysis_ms_per_frame"]
    assert 0 <= stats["appearance_update_rate"] <= 1


def test_events_go_to_standard_output_and_progress_to_a_terminal(capsys, monkeypatch):
    write_images(Path("images"), IMAGES)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert analyze("images --fps 10") == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out.splitlines()[-1])["stream_time"] <= 6.9
    assert "/70" in printed.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("in.mp4 --annotate in.mp4", "overwrite the input"),
        ("in.mp4 --mot soft", "overwrite the input"),
        ("in.mp4 --stats hard", "overwrite the input"),
        ("in.mp4 --stats absent/../in.mp4", "overwrite the input"),
        ("in.mp4 --config c.toml --events c.toml", "overwrite the input"),
        ("images --masks images/", "overwrite the input"),
        ("images --mot images/000001.png", "overwrite a file of the input"),
        ("images/000001.png --masks images", "overwrite the input"),
        ("in.mp4 --mot out --events ./out", "writes there too"),
        ("in.mp4 --mot out --masks out/m", "in place of its folder"),
        ("in.mp4 --mot - --events -", "share standard output"),
        ("in.mp4 --mot images", "name a file"),
        ("in.mp4 --masks c.toml", "name a folder"),
        ("in.mp4 --mot c.toml/out", "not a folder"),
        ("in.mp4 --annotate out.txt", ".mp4"),
    ],
)
def test_bad_outputs_are_refused_and_nothing_changes(video, capsys, words, message):
    write_images(Path("images"), IMAGES[:1], "{:06}.png")
    Path("soft").symlink_to(video)
    Path("hard").hardlink_to(video)
    Path("c.toml").touch()

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    before = contents()
    assert analyze(words) == 2
    assert message in capsys.readouterr().err
    assert contents() == before


def test_a_bad_input_leaves_earlier_results(capsys):
    Path("bad.mp4").write_text("not a video")
    Path("tracks").write_text("earlier")
    assert analyze("bad.mp4 --mot tracks") == 1
    assert "bad.mp4" in capsys.readouterr().err
    assert Path("tracks").read_text() == "earlier"


def test_damage_part_way_keeps_the_frames_before_it(capsys):
    (write_images(Path("images"), IMAGES[:5]) / "4.png").write_text("damaged")
    assert analyze("images --stats stats") == 1
    assert "4.png" in capsys.readouterr().err
    assert json.loads(Path("stats").read_text())["frames"] == 3


def test_refined_trails_are_written_whole_and_only_when_selected(capsys):
    assert analyze("in.mp4 --trails r") == 2
    assert "--profile swarm" in capsys.readouterr().err
    assert not Path("r").exists()

    assert analyze("in.mp4 --profile swarm --trails r --mot t") == 0
    write_boxes(Path("gt"), BOXES)
    live, refined = (score_tracking(read_mot("gt"), read_mot(name)) for name in "tr")
    assert refined.misses < live.misses
    assert refined.mota > live.mota


def test_of_several_cameras_the_first_or_the_one_named_is_used(capsys, caplog):
    Path("flat.toml").write_text('camera.name = "hall"\n[[room]]\ncamera.name = "den"\n')
    for words, name in (("--camera den", "den"), ("", "hall")):
        assert analyze(f"in.mp4 --config flat.toml {words}") == 0
        assert {json.loads(line)["camera"] for line in capsys.readouterr().out.splitlines()} == {name}
        assert ('first camera, "hall"' in caplog.text) == (not words)
    assert analyze("in.mp4 --config flat.toml --camera loft") == 2
    assert "only hall, den" in capsys.readouterr().err


def test_a_clip_that_ends_on_a_suspected_fall_says_so_and_its_hint_confirms_it(capsys):
    def falls(words):
        assert analyze(words) == 0
        printed = capsys.readouterr()
        events = map(json.loads, printed.out.splitlines())
        return [it["state"] for it in events if it["type"] == "fall"], printed.err.splitlines()

    stage = Stage(fall())
    write_video(Path("short.mp4"), [to_bgr(stage.frame(index)) for index in range(78)], 10)
    states, (counts, suspected, hint) = falls("short.mp4")
    assert states == ["suspected"] and "fall" not in counts
    assert suspected.startswith("Still suspected at the end: fall of track 1 at ") and hint.endswith(
        "--hold 7"
    )
    states, [counts] = falls("short.mp4 --hold 7")
    assert states == ["suspected", "confirmed"]
    assert counts.startswith("Analysed 148 frames, with the last held for 7 s.") and "1 fall" in counts


@pytest.mark.parametrize("seconds", ["-1", "nan", "inf", "long"])
def test_a_hold_that_is_no_time_is_refused(seconds, capsys):
    with pytest.raises(SystemExit, match="2"):
        analyze(f"in.mp4 --hold={seconds}")
    assert "expected from 0 to 86400 seconds" in capsys.readouterr().err
