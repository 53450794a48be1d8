"""People who cannot be seen one by one."""

from types import SimpleNamespace

import numpy as np
import pytest

from camd.tracking.measurement.heads import is_empty_on_top
from camd.tracking.state.person_size import growth_by, height_at
from tests.support.staging import Run, Stage, across, paint


@pytest.mark.parametrize("slope", [0.1, 0.5, 1.1])
def test_someone_who_comes_nearer_keeps_to_the_person_size(slope):
    line = SimpleNamespace(offset=100 - 150 * slope, slope=slope, trusted=True)
    taller = 100 * growth_by(line, 150, 10)
    assert taller == pytest.approx(height_at(line, 100 + 10 + taller / 2))


@pytest.mark.parametrize(("top", "is_empty"), [(20, False), (15, False), (5, True), (-30, False)])
def test_a_box_too_high_for_its_figure_is_empty_on_top(top, is_empty):
    labels = np.zeros((80, 40), np.uint8)
    labels[20:70, 15:25] = 1
    assert is_empty_on_top(labels, (10.0, top, 30.0, top + 50.0)) == is_empty


def test_a_van_is_not_cut_into_people():
    def van(time, planes):
        left = 0.15 * (time - 10) - 0.4
        paint(planes, (left, 0.52, left + 0.4, 0.8))
        paint(planes, (left + 0.1, 0.49, left + 0.12, 0.52))  # as like a head as a roof light is

    run = Run(Stage(across(), props=[van]))
    walkers = len(run.until(10).of("trespass", "confirmed"))
    assert max(len(run.until(tenths / 10).ids) for tenths in range(110, 190)) == 1
    assert len(run.of("trespass", "confirmed")) == walkers == 1


def test_something_large_that_stirs_on_the_spot_gets_a_track():
    def stirring(time, planes):
        if time > 1:
            paint(planes, (0.4, 0.5, 0.6, 1), (30 + 50 * (round(10 * time) % 4), 170, 90))

    run = Run(Stage(props=[stirring]))
    assert not run.until(2).ids and run.until(3).ids and not run.of("trespass")
