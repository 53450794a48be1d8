"""Small things that travel. They are followed as blobs, since a cat is too small to be given a track."""

import math
from dataclasses import dataclass

from camd.events import Box
from camd.geometry.places import length, middle, share_within, widened
from camd.people.sight import Patch

STRAYED = 1.0  # its own lengths, which a shadow or a reflection does not go
LINGER_S = 4.0  # its blob is lost in that of the person whom it passes
NEAR = 0.3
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
        self._trails = [it for it in self._trails if it.unseen_s < LINGER_S]
        people = [widened(box, 0.1) for box in occupied]
        for box, stirs in patches:
            if not stirs or length(box) > longest:
                continue
            if trail := next((it for it in self._trails if share_within(box, widened(it.box, 1.0))), None):
                trail.box, trail.unseen_s = box, 0.0
                trail.strayed |= math.dist(middle(trail.start), middle(box)) > STRAYED * length(box)
            elif len(self._trails) < MAX_TRAILS and not any(share_within(box, it) for it in people):
                self._trails.append(_Trail(box, box))

    def are_near(self, box: Box) -> bool:
        near = widened(box, NEAR)
        return any(it.strayed and share_within(it.box, near) for it in self._trails)
