"""Who may write which table, as docs/contributing/README.md sets it out."""

from collections import defaultdict

import numpy as np
import pytest

from camd import Pipeline, load_settings
from camd.geometry.fields import x_positions
from camd.simulator.scene import SimulatedScene
from tests.support.ceiling import Ceiling, circling
from tests.support.paths import CHECKOUT

OWNED = {
    "tracking": ["track", "particles", "conflict", "refining", "trail"],
    "appearance": ["appearance", "histogram", "colour_sequence", "covariance"],
    "behaviour": ["feedback", "figure", "stays", "lines.sides", "announced"],
}
OWNERS = {table: stage for stage, tables in OWNED.items() for table in tables}
PROFILES = [[], ["particle"], ["tabu-particle", "tabu"], ["swarm"]]
LINE = 'line=[{name="middle", points=[[0.5, 0], [0.5, 1]]}]'


class Watched(Pipeline):
    """Notes which fields of the per-track tables each stage changes."""

    def __init__(self, profiles):
        super().__init__(load_settings(profiles=profiles, overrides=[LINE]))
        self.changed, self._before = defaultdict(set), {}

    @property
    def tables(self):
        arena = self.memory_plan.arena
        return {name: arena.buffers[name] for name in arena.track_fields()}

    def _lap(self, stage, result):
        for name, table in self.tables.items():
            before, self._before[name] = self._before.get(name, bytes(table.nbytes)), table.tobytes()
            if table.tobytes() != before:
                old, fields = np.frombuffer(before, table.dtype), table.dtype.names or ()
                self.changed[name, stage] |= {f for f in fields if old[f].tobytes() != table[f].tobytes()}
        return result


@pytest.fixture(scope="module")
def yard():
    scene = SimulatedScene(width=320, height=240, fps=10)
    return [scene.frame(index) for index in range(250)]


@pytest.mark.parametrize("profiles", PROFILES, ids=str)
def test_each_per_track_table_is_written_by_its_owner_alone(yard, profiles):
    pipeline = Watched(profiles)
    kinds = {event.type for frame in yard for event in pipeline.process(frame)}
    assert kinds >= {"fall", "trespass", "line"}
    assert set(pipeline.changed) == {(name, OWNERS[name]) for name in pipeline.tables}


def test_a_turn_of_the_panorama_changes_nothing_but_x_positions():
    pipeline = Watched(["fisheye", "swarm"])
    for frame in Ceiling(circling(2.2, -70, 100, speed=1.4)).frames(5):
        pipeline.process(frame)
    turned = {name: fields for (name, stage), fields in pipeline.changed.items() if stage != OWNERS[name]}
    declared = {name: set(x_positions(table.dtype)) for name, table in pipeline.tables.items()}
    assert turned == {name: fields for name, fields in declared.items() if fields}


@pytest.mark.parametrize("profiles", PROFILES, ids=str)
def test_a_field_that_is_named_like_an_x_position_is_declared_as_one(profiles):
    undeclared = {
        field
        for table in Watched(profiles).memory_plan.arena.buffers.values()
        for field in set(table.dtype.names or ()) - set(x_positions(table.dtype))
        if field in ("x", "left", "right") or field.endswith("_x")
    }
    assert undeclared == {"axis_x"}  # a direction


def test_the_page_for_contributors_names_the_same_owners():
    rows = (CHECKOUT / "docs" / "contributing" / "README.md").read_text().splitlines()
    for table, stage in OWNERS.items():
        assert any(row.startswith(f"| `{stage}` |") and f"`{table}`" in row for row in rows), table
