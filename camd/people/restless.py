"""Parts of the picture that keep moving while nobody is there: a television, a curtain, a fan."""

import math

from camd.events import Box
from camd.geometry.places import Point, holds, length, middle, share_within, widened
from camd.people.patches import Patch

# Chosen.
CELLS = 16  # across and down
MIN_RESTLESS_S, FADE_S = 10.0, 300.0
FORGOTTEN_S = 0.01


class Restless:
    def __init__(self) -> None:
        self.screens: list[Box] = []
        """Those that are on. They are masked while nobody is at them, so are never learnt here."""
        self._seconds: dict[tuple[int, int], float] = {}

    def learn(self, patches: list[Patch], occupied: list[Box], step: float) -> None:
        """Where someone is, nothing is learnt or forgotten, as the movement may be theirs."""
        stirring = {_cell(patch.box) for patch in patches if patch.stirs}
        spared, kept = [widened(box, 0.3) for box in occupied], math.exp(-step / FADE_S)
        for cell in stirring | self._seconds.keys():
            if not any(holds(box, _middle_of(cell)) for box in spared):
                self._seconds[cell] = kept * self._seconds.get(cell, 0.0) + step * (cell in stirring)
                if self._seconds[cell] < FORGOTTEN_S:
                    del self._seconds[cell]

    def is_at_screen(self, box: Box) -> bool:
        return any(share_within(screen, box) > 0 for screen in self.screens)

    def covers(self, box: Box) -> bool:
        """A cell holds only the middle of a screen's blobs, so those beside the box count too."""
        near = widened(box, 1 / CELLS / max(length(box), 1e-6))
        if self.is_at_screen(near):
            return True
        return any(
            it > MIN_RESTLESS_S and holds(near, _middle_of(cell)) for cell, it in self._seconds.items()
        )


def _middle_of(cell: tuple[int, int]) -> Point:
    return (cell[0] + 0.5) / CELLS, (cell[1] + 0.5) / CELLS


def _cell(box: Box) -> tuple[int, int]:
    x, y = middle(box)
    return int(x * CELLS), int(y * CELLS)
