import subprocess
import sys
from itertools import islice, pairwise

import numpy as np
import pytest

from benchmarks.daily_life.clips import FPS, Clip, read_activities
from benchmarks.daily_life.day import Day, false_falls
from benchmarks.daily_life.views import sort_into_views
from camd import Pipeline, Settings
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
    rows = [f"{name}.mp4,nofall,up,yard" for name in clips] + [
        "c.mp4,nofall,other,yard",
        "d.mp4,fall,down,yard",
    ]
    (folder / "labels.csv").write_text("\n".join(["clip,label,ends,room", *rows]))
    return folder / "labels.csv"


@pytest.fixture(scope="module")
def views(labels):
    return sort_into_views([Clip(activity) for activity in read_activities(labels)["yard"]])


def test_another_camera_position_is_another_stream(views):
    assert [[clip.name for clip in view] for view in views] == [["a", "b"], ["elsewhere"]]


def test_a_day_has_everything_and_jumps_only_at_joins(views):
    day = Day(views[0], seed=0)
    shots = [shot for _, shot in islice(day, round(1800 * FPS))]
    assert {shot.clip.name for shot in shots} == {"a", "b"}
    assert day.rested_s > 300 and day.litter.drops and day.light.switches
    for before, after in pairwise(shots):
        assert after.doing == "joining" or (
            after.clip is before.clip and abs(after.index - before.index) <= 1
        )


def test_the_seed_settles_the_frames(views):
    first, again, other = (next(islice(Day(views[0], seed), 200, None))[0].y for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_a_repeated_alert_counts_once_and_is_pictured(views, tmp_path, monkeypatch):
    def alert(pipeline, frame):
        incident, box = str(int(frame.time)), (0.1, 0.1, 0.5, 0.5)
        return [pipeline.stamper.stamp("fall", "confirmed", frame.time, 0, incident=incident, box=box)]

    monkeypatch.setattr(Pipeline, "process", alert)
    falls = list(false_falls(Day(views[0], 0), 2, Settings(), tmp_path))
    assert [fall.scene for fall in falls] == ["a at 0.0 s, moving", "a at 1.0 s, moving"]
    assert len(list(tmp_path.glob("*.png"))) == 2


def run(*words):
    command = [sys.executable, "-m", "benchmarks.daily_life", *map(str, words)]
    return subprocess.run(command, cwd=CHECKOUT, text=True, capture_output=True)


def test_the_table_sums_the_rooms(labels):
    name, hours, _, views, *_, falls, per_hour = (
        run("--labels", labels, "--hours", 0.02).stdout.splitlines()[-1].split()
    )
    assert (name, hours, views, falls, per_hour) == ("all", "0.02", "2", "0", "0.00")


def test_an_unknown_room_is_refused(labels):
    result = run("--labels", labels, "--room", "attic")
    assert result.returncode == 2 and "there are yard" in result.stderr
