import json
import subprocess
import sys
from itertools import islice, pairwise

import numpy as np
import pytest

from camd import Pipeline
from camd.cli.main import main
from camd.tools.evaluation.datasets import read_activities
from camd.tools.evaluation.days.day import Day
from camd.tools.evaluation.days.views import sort_into_views
from camd.tools.evaluation.retiming import FPS
from tests.support.labelled import walker, write_video
from tests.support.paths import CHECKOUT


@pytest.fixture(scope="module")
def labels(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rooms")
    images = walker()[0]
    images = [images[0]] * 15 + images
    clips = {"a": images, "b": images[::-1], "elsewhere": [image[::-1].copy() for image in images]}
    for name, clip in clips.items():
        write_video(folder / f"{name}.mp4", clip)
    rows = [f"{name}.mp4,nofall,up,yard" for name in clips]
    full = ["clip,label,ends,room,fall_start_s,fall_end_s", *rows]
    (folder / "labels.csv").write_text("\n".join(full))
    others = ["c.mp4,nofall,other,yard", "d.mp4,fall,down,yard"]
    (folder / "untimed.csv").write_text("\n".join(["clip,label,ends,room", *rows, *others]))
    return folder / "untimed.csv"


@pytest.fixture(scope="module")
def views(labels):
    return sort_into_views(read_activities(labels))


def test_another_camera_position_is_another_stream(views):
    assert [[clip.name for clip in view] for view in views] == [["a", "b"], ["elsewhere"]]


def test_a_day_has_everything_and_jumps_only_at_joins(views):
    day = Day(views[0], seed=0)
    shots = [shot for _, shot in islice(day, round(1800 * FPS))]
    assert {shot.clip.name for shot in shots} == {"a", "b"}
    assert day.rested_s > 300 and day.things.drops and day.light.switches
    for before, after in pairwise(shots):
        assert after.doing == "joining" or (after.clip is before.clip and abs(after.at - before.at) <= 1)


def test_the_seed_settles_the_frames(views):
    first, again, other = (next(islice(Day(views[0], seed), 200, None))[0].y for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def evaluate(labels, *words):
    return main(["eval", str(labels.parent), *map(str, words)])


@pytest.fixture
def a_fall_each_second(monkeypatch):
    def alert(pipeline, frame):
        incident, box = str(int(frame.time)), (0.1, 0.1, 0.5, 0.5)
        return [pipeline.stamper.stamp("fall", "confirmed", frame.time, 0, incident=incident, box=box)]

    monkeypatch.setattr(Pipeline, "process", alert)


TWO_SECONDS = ["--only", "days", "--skip", "elsewhere", "--hours", 2 / 3600]


def test_a_repeated_alert_counts_once_and_is_pictured(labels, tmp_path, capsys, a_fall_each_second):
    assert evaluate(labels, *TWO_SECONDS, "--sheet", tmp_path) == 0
    assert capsys.readouterr().out.splitlines()[-2:] == [
        "yard, view of a, 0:00:00: a at 0.0 s, moving []",
        "yard, view of a, 0:00:01: a at 1.0 s, moving []",
    ]
    assert len(list(tmp_path.glob("*.png"))) == 2


def test_false_falls_breach_a_floor(labels, tmp_path, capsys, a_fall_each_second):
    (tmp_path / "floors.toml").write_text("days.all.false_falls = 1")
    assert evaluate(labels, *TWO_SECONDS, "--json", "--floors", tmp_path / "floors.toml") == 1
    printed = capsys.readouterr()
    assert json.loads(printed.out)["days"]["all"]["per_hour"] == pytest.approx(3600)
    assert "days.all.false_falls is 2, above its limit of 1" in printed.err


def test_each_condition_has_its_own_rows_and_pictures(labels, tmp_path, capsys, a_fall_each_second):
    conditions = ["--condition", "rain", "--condition", "web"]
    assert evaluate(labels, *TWO_SECONDS, *conditions, "--json", "--sheet", tmp_path) == 0
    assert list(json.loads(capsys.readouterr().out)["days"]) == [
        "rain/yard",
        "rain/all",
        "web/yard",
        "web/all",
    ]
    assert len(list(tmp_path.glob("*.png"))) == 4


def test_the_days_are_played_only_when_asked_for(labels, capsys):
    assert evaluate(labels, "--json") == 0
    assert json.loads(capsys.readouterr().out)["days"] == {}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--hours 2", "add --only days"),
        ("--only days --hours 0", "above 0"),
        ("--only days --hours nan", "above 0"),
        ("--only days --seed -1", "at least 0"),
        ("--only days --skip z", "no daily activity is named 'z'"),
        ("--only days --skip a --skip b --skip elsewhere", "no nofall clip"),
        ("--only days --reverse", "nothing else to score"),
    ],
)
def test_mistakes_are_refused(labels, capsys, words, message):
    assert evaluate(labels, *words.split()) == 2
    assert message in capsys.readouterr().err


def run(*words):
    command = [sys.executable, "-m", "benchmarks.daily_life", *map(str, words)]
    return subprocess.run(command, cwd=CHECKOUT, text=True, capture_output=True)


def test_the_table_sums_the_rooms(labels):
    name, hours, _, views, *_, falls, per_hour, looks = (
        run("--labels", labels, "--hours", 0.02).stdout.splitlines()[-1].split()
    )
    assert (name, hours, views, falls, per_hour, looks) == ("all", "0.02", "2", "0", "0.00", "0")


def test_an_unknown_room_is_refused(labels):
    result = run("--labels", labels, "--room", "attic")
    assert result.returncode == 2 and "there are yard" in result.stderr
