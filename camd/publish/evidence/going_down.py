"""Follows whoever has gone down, so that the ring keeps that moment until their fall is confirmed."""

import math
from collections.abc import Sequence

from camd.events import Box
from camd.geometry.places import share_of_smaller
from camd.publish.evidence.ring import PacketRing

# Chosen.
MIN_SAME_PLACE = 0.3
UP_AGAIN_S = 3.0
MAX_WAIT_S = 180.0  # longer than a fall takes to ring, so that what lies there for good gives way to others


class GoingDown:
    """The ring has room for one. It belongs to the thread that analyses."""

    def __init__(self, ring: PacketRing) -> None:
        self._ring = ring
        self._known: list[tuple[Box, float]] = []
        """Where someone is down, and when that was last seen."""
        self._held: Box | None = None
        self._held_at = -math.inf

    def note(self, down: Sequence[Box], now: float) -> None:
        known = [(box, seen) for box, seen in self._known if now - seen < UP_AGAIN_S]
        new = [box for box in down if not any(_is_same(box, it) for it, _ in known)]
        self._known = [(box, now) for box in down]
        self._known += [it for it in known if not any(_is_same(it[0], box) for box in down)]
        if self._held:
            self._held = next((box for box, _ in self._known if _is_same(box, self._held)), None)
        if new and (not self._held or now - self._held_at > MAX_WAIT_S):
            self._held, self._held_at = new[0], now
            self._ring.hold()
        elif not self._held:
            self._ring.release()

    def take(self, fall: Box | None) -> bool:
        """Whether what the ring holds is this fall's beginning."""
        if is_held := bool(fall and self._held and _is_same(fall, self._held)):
            self._held = None
        return is_held


def _is_same(box: Box, other: Box) -> bool:
    return share_of_smaller(box, other) > MIN_SAME_PLACE
