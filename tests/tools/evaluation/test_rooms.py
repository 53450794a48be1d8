import json

import numpy as np
import pytest

from camd import Frame, Pipeline, SettingsError
from camd.cli.main import main
from camd.tools.evaluation.datasets import read_room_labels
from camd.tools.evaluation.discovery import discover
from camd.tools.evaluation.retiming import as_filmed, retimed, stretched, with_grain, without
from tests.support.labelled import write_video

HEADER = "clip,label,fall_start_s,fall_end_s,ends,room\n"


def shown(timeline):
    frames = [Frame(np.full((2, 2), second, np.uint8), None, None, second) for second in range(5)]
    return {frame.time: frame.y[0, 0] for frame in retimed(frames, timeline, fps=1, hold_s=3)}


def test_the_last_frame_is_held():
    assert list(shown(as_filmed).values()) == [0, 1, 2, 3, 4, 4, 4]


def test_only_the_fall_is_stretched():
    assert list(shown(stretched(1, 3, 4)).values()) == [0, 1, 2, 2, 3, 3, 4, 4, 4]


def test_time_passes_while_there_is_no_picture():
    assert shown(without(0.5, 3)) == {0: 0, 3: 3, 4: 4, 5: 4, 6: 4}


def test_grain_is_light_repeatable_and_does_not_wrap():
    frames = [Frame(np.tile(np.uint8([100, 255]), (50, 50)), None, None, 0)] * 9
    first, again = (np.array([frame.y for frame in with_grain(frames)]) for _ in range(2))
    assert np.array_equal(first, again) and first.std(axis=0).any()
    assert first[..., ::2].std() == pytest.approx(1.5, abs=0.1) and first[..., 1::2].min() > 240


@pytest.fixture
def rooms(tmp_path):
    for name in "a", "b", "c", "d", "everyday/hall":
        write_video(tmp_path / f"{name}.mp4", [np.full((48, 64, 3), 90, np.uint8)] * 40)
    rows = (
        "a.mp4,fall,1,2,down,den\nb.mp4,fall,1,2,other,den\nc.mp4,nofall,,,up,hall\nd.mp4,nofall,,,other,hall"
    )
    (tmp_path / "labels.csv").write_text(HEADER + rows)
    return tmp_path


def alert_at(monkeypatch, *times):
    def process(pipeline, frame):
        due = [time for time in times if time <= frame.time < time + 0.15]  # twice, as a repeat would be
        return [
            pipeline.stamper.stamp("fall", "confirmed", frame.time, 0, incident=str(time)) for time in due
        ]

    monkeypatch.setattr(Pipeline, "process", process)


def report(capsys, *words):
    assert main(["eval", "--json", *map(str, words)]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("time", "passed"),
    [
        (0.5, []),
        (2, ["prompt", "long", "slow"]),
        (9.9, ["prompt", "long", "slow", "unseen"]),
        (10.1, ["long", "slow", "unseen"]),
        (52, ["slow", "quiet"]),
        (60, ["quiet"]),
    ],
)
def test_when_an_alert_comes_decides_the_measures(rooms, monkeypatch, capsys, time, passed):
    alert_at(monkeypatch, time)
    scores = report(capsys, rooms, "--only", "rooms")["rooms"]
    measures = {name: 100 * (name in passed) for name in ("prompt", "long", "slow", "unseen", "quiet")}
    assert scores["all"] == {"falls": 2, "left_down": 1, "activities": 1, **measures}
    assert scores["den"]["quiet"] is scores["hall"]["long"] is None


def test_failures_are_listed_and_breach_a_floor(rooms, capsys):
    (rooms / "floors.toml").write_text("rooms.den.long = 50\nrooms.all.quiet = 100")
    assert main(["eval", str(rooms), "--floors", str(rooms / "floors.toml")]) == 1
    printed = capsys.readouterr()
    assert "a.mp4: prompt, long, slow, unseen\nb.mp4: prompt\n" in printed.out
    assert printed.err == "camd: rooms.den.long is 0, below its floor of 50\n"


@pytest.mark.parametrize(("real", "false"), [(0, 2), (1, 1), (3, 0)])
def test_real_falls_in_everyday_footage_are_not_false(rooms, monkeypatch, capsys, real, false):
    alert_at(monkeypatch, 1, 2)
    rows = report(capsys, rooms / "everyday", "--real-falls", f"hall={real}")["everyday"]
    assert rows["hall"]["false_alerts"] == rows["all"]["false_alerts"] == false


@pytest.mark.parametrize("words", [["--real-falls", "attic=1"], ["--only", "masks"]])
def test_asking_for_what_is_not_there_is_refused(rooms, capsys, words):
    assert main(["eval", str(rooms), *words]) == 2
    assert f"{words[0]}" in capsys.readouterr().err


def test_a_clip_in_two_label_files_counts_once(rooms):
    (rooms / "more").mkdir()
    (rooms / "more/labels.csv").write_text(HEADER + "../a.mp4,fall,1,2,down,den")
    found = discover([rooms])
    assert (len(found.falls), len(found.rooms)) == (4, 3)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a.mp4,fall,1,2,flat,den", "line 2: ends"),
        ("a.mp4,fall,1,2,down,", "line 2: the room"),
        ("a.mp4,fall,1,,down,den", "line 2: fall_end_s"),
        ("a.mp4,fall,3,2,down,den", "line 2: fall_end_s"),
    ],
)
def test_a_bad_label_is_named(rooms, row, message):
    (rooms / "labels.csv").write_text(HEADER + row)
    with pytest.raises(SettingsError, match=message):
        read_room_labels(rooms / "labels.csv")
