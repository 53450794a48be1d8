import json

import numpy as np
import pytest

from camd import Frame, Pipeline
from camd.cli.main import main
from camd.tools.evaluation.night_lights import KINDS, Night
from tests.support.labelled import write_video

START, END = 10.0, 11.0


def played(kind, seed=0):
    planes = [np.full((24, 32), level, np.uint8) for level in (100, 110, 150)]
    night = Night.drawn(kind, START, END, np.random.default_rng(seed))
    return list(night.over(Frame(*planes, tick / 10) for tick in range(250)))


def look_of(frame):
    if frame.y.max() < 22:
        return "dark"
    if (frame.u == 128).all() and (frame.v == 128).all():
        return "infrared"
    return "filmed" if (frame.y == 100).all() else "glare"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kind", "in_turn", "during_the_fall"),
    [
        ("infrared", ["infrared"], "infrared"),
        ("dark", ["filmed", "dark", "glare", "filmed"], "dark"),
        ("blink", ["filmed", "dark", "glare", "filmed"], "filmed"),
        ("lamp_on", ["infrared", "glare", "filmed"], "filmed"),
        ("lamp_off", ["filmed", "dark", "infrared"], "filmed"),
    ],
)
def test_each_light_changes_in_its_order(kind, in_turn, during_the_fall, seed):
    looks = [look_of(frame) for frame in played(kind, seed)]
    assert [look for look, before in zip(looks, [None, *looks], strict=False) if look != before] == in_turn
    assert looks[round(10 * END)] == during_the_fall


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_decides_the_night(kind):
    first, again, other = (np.array([frame.y for frame in played(kind, seed)]) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_nights_are_scored_stored_and_held(tmp_path, monkeypatch, capsys):
    for name in "abc":
        write_video(tmp_path / f"{name}.mp4", [np.full((48, 64, 3), (40, 90, 160), np.uint8)] * 40)
    (tmp_path / "labels.csv").write_text(
        "clip,label,fall_start_s,fall_end_s,ends,room\n"
        "a.mp4,fall,1,2,down,den\nb.mp4,fall,1,2,up,den\nc.mp4,nofall,,,up,hall"
    )
    floors = tmp_path / "floors.toml"
    floors.write_text("night.all = { dark = 50.0, blink = 50.0 }")

    def alert_if_the_fall_is_lit(pipeline, frame):
        is_early = frame.time == 0  # It is no hit, but spoils a quiet night.
        is_due = is_early or (11.9 <= frame.time < 12 and frame.y.mean() > 30)
        return [pipeline.stamper.stamp("fall", "confirmed", frame.time, 0)] * int(is_due)

    monkeypatch.setattr(Pipeline, "process", alert_if_the_fall_is_lit)
    command = ["eval", "--only", "night", "--fps", "12", "--floors", str(floors), str(tmp_path)]
    assert main([*command, "--json"]) == 1
    printed = capsys.readouterr()
    assert "night.all.dark is 0, below its floor of 50" in printed.err
    night = json.loads(printed.out)["night"]
    counts = {"left_down": 1, "activities": 0, "quiet": None}
    assert night["den"] == dict.fromkeys(KINDS, 100) | {"dark": 0} | counts
    assert (night["hall"]["activities"], night["hall"]["quiet"]) == (1, 0)
    assert main([*command, "--store"]) == 0
    assert "a.mp4: dark" in capsys.readouterr().out
    assert floors.read_text() == "night.all = { dark = 0.0, blink = 100.0 }"
