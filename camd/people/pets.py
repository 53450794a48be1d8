"""Small things that travel. They are followed as blobs, since a cat is too small to be given a track."""

import math
from dataclasses import dataclass

from camd.events import Box
from camd.geometry.places import length, middle, share_within, widened
from camd.people.patches import Patch

# Chosen.
MIN_TRAVEL = 1.0  # its own lengths: farther than a shadow or a reflection goes
KEEP_TRAIL_S = 4.0  # while it passes someone, their blob hides it
PET_REACH = 0.3  # of the person's length
MAX_TRAILS = 8


@dataclass(slots=True)
class _Trail:
    start: Box
    box: Box
    unseen_s: float = 0.0
    strayed: bool = False


class Pets:
    def __init__(self) -> None:
        self._trails: list[_Trail] = []

    def follow(self, patches: list[Patch], occupied: list[Box], longest: float, step: float) -> None:
        for each in self._trails:
            each.unseen_s += step
        self._trails = [it for it in self._trails if it.unseen_s < KEEP_TRAIL_S]
        people = [widened(box, 0.1) for box in occupied]
        for box, stirs in patches:
            if not stirs or length(box) > longest:
                continue
            if trail := next((it for it in self._trails if share_within(box, widened(it.box, 1.0))), None):
                trail.box, trail.unseen_s = box, 0.0
                trail.strayed |= math.dist(middle(trail.start), middle(box)) > MIN_TRAVEL * length(box)
            elif len(self._trails) < MAX_TRAILS and not any(share_within(box, it) for it in people):
                self._trails.append(_Trail(box, box))

    def are_near(self, box: Box) -> bool:
        near = widened(box, PET_REACH)
        return any(it.strayed and share_within(it.box, near) for it in self._trails)
