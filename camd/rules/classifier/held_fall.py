"""A fall that silhouettes would confirm now, and that waits on what the classifier sees there."""

import math
from typing import Literal

from camd.rules.classifier.fresh_sight import FreshSight
from camd.rules.classifier.reading import LOW, LYING, NO_ANSWER, THING, TOO_DARK, UNCLEAR

Decision = Literal["asking", "ring", "wait", "waited", "quiet"]

# Chosen.
WAIT_S = 90.0
CHECK_AGAIN_S, SETTLED_S = 3.0, 180.0
MAX_LOOK_AGE_S = 5.0  # of the look on which a wait ends
MIN_LIVELY_S, LIVELY_FADE = 3.0, 0.05  # seconds of movement, and how many are forgotten in each still one


class HeldFall:
    def __init__(self, look: FreshSight, down_at: float) -> None:
        self.look = look
        self.is_listed = False
        """An event has said that it is held back."""
        self._occupied_at = down_at
        """The last time at which someone may have come to be there."""
        self._waiting_since: float | None = down_at
        self._is_accounted_for, self._lively_s, self._alarmed_at = False, 0.0, math.inf

    def note_life(self, stirs: bool, elsewhere_at: float, step: float) -> None:
        """`elsewhere_at` is when the last person to move was last known to be somewhere else."""
        self._lively_s = min(max(self._lively_s + step * (1 if stirs else -LIVELY_FADE), 0), 2 * MIN_LIVELY_S)
        self._is_accounted_for |= elsewhere_at > self._occupied_at

    def decide(self, now: float) -> Decision:
        if not (sight := self.look.sight):
            return "asking"
        if sight.word in (TOO_DARK, NO_ANSWER):
            return "ring"
        if sight.word in (LYING, UNCLEAR):
            return self._check_again(now) if self.is_listed else "ring"
        self._alarmed_at = math.inf
        if sight.word != THING and self.look.seen_at > self._occupied_at:
            self._occupied_at, self._is_accounted_for, self._lively_s = self.look.seen_at, False, 0.0
        is_believed = self._is_accounted_for and self._lively_s < MIN_LIVELY_S
        if sight.word != LOW and (sight.word != THING or is_believed):
            self._waiting_since = None
            return "quiet"
        if self._waiting_since is None:
            self._waiting_since = now
        if now - self._waiting_since < WAIT_S:
            return "wait"
        if self.look.seen_at >= self._waiting_since + WAIT_S - MAX_LOOK_AGE_S:
            return "waited"
        self.look.want(now)
        return "wait"

    def _check_again(self, now: float) -> Decision:
        """Of many looks at one harmless place, a few go wrong, as when someone passes. Two in a row ring."""
        self._alarmed_at = min(self._alarmed_at, self.look.seen_at)
        if self.look.seen_at > self._alarmed_at:
            return "ring"
        if now >= self._alarmed_at + CHECK_AGAIN_S:
            self.look.want(now)
        return "asking"

    @property
    def is_settled_thing(self) -> bool:
        """Looks have agreed for so long that it is a thing that further ones would add nothing."""
        is_thing = self.look.sight is not None and self.look.sight.word == THING
        return is_thing and self.look.is_current and self.look.seen_at - self._occupied_at >= SETTLED_S
