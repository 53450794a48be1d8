"""Judges from a walk through the room whether the camera sees whole people, large enough."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal

from camd.events import Box, Track
from camd.feedback import PERSON

Look = Literal["whole", "feet", "head", "both", "small"]
"""How someone showed at one place: whole, cut off at the feet, the head or both, or too small."""
Verdict = Look | Literal["waiting", "nobody", "walking"]

SMALLEST = 1 / 6
"""Of the picture's height. Not far below it, only a slow collapse is seen."""
EDGE = 0.015
CELL_SIDE = 0.08
"""Places count, not time, or standing by the door to read the page would outweigh the walk."""
ENOUGH_PLACES = 3
ENTERING_S = 3.0
"""Whoever comes in at an edge is cut off for a while, however well the camera is aimed."""
FAULT_S = 3.0
NOBODY_S = 15.0


class Framing:
    def __init__(self, is_round: bool = False) -> None:
        self._round = is_round
        self._places: dict[tuple[int, int], Look] = {}
        self._ages: dict[int, float] = {}
        self._watched_s = self._faulty_s = 0.0

    def see(self, tracks: Iterable[Track], step: float) -> None:
        """`step` is the time since the last call."""
        # A trunk that fills the picture's height has no person's shape.
        people = [it for it in tracks if it.confidence >= PERSON or _upright_look(it.box) == "both"]
        self._ages = {track.id: self._ages.get(track.id, 0.0) + step for track in people}
        self._watched_s += step
        looks = [(track.box, look) for track in people if (look := self._look(track))]
        for (left, top, width, height), look in looks:
            self._places[int((left + width / 2) / CELL_SIDE), int((top + height / 2) / CELL_SIDE)] = look
        self._faulty_s += step * any(look != "whole" for _, look in looks)

    @property
    def verdict(self) -> Verdict:
        if not self._places:
            return "nobody" if self._watched_s >= NOBODY_S and not self._ages else "waiting"
        whole = sum(look == "whole" for look in self._places.values())
        if 2 * whole >= len(self._places):
            return "whole" if whole >= ENOUGH_PLACES else "walking"
        return self.fault or "walking"

    @property
    def fault(self) -> Look | None:
        """The commonest, if faults have lasted. A view that is good on the whole may have one too."""
        faults = Counter(look for look in self._places.values() if look != "whole")
        return faults.most_common(1)[0][0] if faults and self._faulty_s >= FAULT_S else None

    def _look(self, track: Track) -> Look | None:
        look = _round_look(track.box) if self._round else _upright_look(track.box)
        if look in ("whole", "small"):
            counts = track.posture == "stand" and track.confidence >= PERSON
        else:  # Part of someone who stands may pass for another posture.
            counts = self._ages[track.id] > ENTERING_S and (track.posture != "lie" or look == "both")
        return look if counts and not track.occluded else None


def _round_look(box: Box) -> Look:
    """People stand along the radius, which is half the picture, and no edge cuts them."""
    return "whole" if max(box[2:]) >= SMALLEST / 2 else "small"


def _upright_look(box: Box) -> Look | None:
    left, top, width, height = box
    if left <= EDGE or left + width >= 1 - EDGE:
        return None  # Every view has sides.
    head, feet = top <= EDGE, top + height >= 1 - EDGE
    if head or feet:
        return "both" if head and feet else "head" if head else "feet"
    return "whole" if height >= SMALLEST else "small"
