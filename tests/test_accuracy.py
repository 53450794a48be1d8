"""Scores on real footage may be worse than the stored ones by no more than their margins."""

import pytest

from camd import Pipeline, Recording
from camd.cli.main import main
from tests.support.paths import CHECKOUT, FOOTAGE

pytestmark = pytest.mark.skipif(not FOOTAGE.is_dir(), reason="there is no footage at ../shared/footage")


def test_every_floor_holds():
    assert main(["eval", "--floors", str(CHECKOUT / "benchmarks/floors.toml"), str(FOOTAGE)]) == 0


def test_trespass_is_found_and_not_imagined():
    zones, sequence = CHECKOUT / "benchmarks/pets-zones.toml", FOOTAGE / "tracking/pets09-s2l1"
    floors = CHECKOUT / "benchmarks/trespass-floors.toml"
    assert main(["eval", "--floors", str(floors), "--config", str(zones), str(sequence)]) == 0


def alerts_in(video):
    pipeline = Pipeline()
    with Recording(FOOTAGE / video) as frames:
        return [e for frame in frames for e in pipeline.process(frame) if e.state == "confirmed"]


@pytest.mark.parametrize("video", ["nuisance/infrared-deer.mp4", "masks/cdnet-highway/video.mp4"])
def test_deer_and_cars_raise_nothing(video):
    assert alerts_in(video) == []


def test_waving_trees_raise_nothing_until_the_person_enters():
    (alert,) = alerts_in("nuisance/waving-trees.mp4")
    assert alert.type == "trespass" and alert.stream_time >= 241 / 15


def test_people_trespass_and_the_tarpaulin_does_not():
    alerts = alerts_in("nuisance/tarpaulin-and-people.mp4")
    assert len(alerts) >= 3 and {alert.type for alert in alerts} == {"trespass"}
    on_tarpaulin = [a for a in alerts if a.box[0] + a.box[2] / 2 < 0.35 and a.box[1] + a.box[3] > 0.53]
    assert on_tarpaulin == []


def test_a_walker_in_the_dark_trespasses():
    assert {alert.type for alert in alerts_in("nuisance/night-walker.mp4")} == {"trespass"}
