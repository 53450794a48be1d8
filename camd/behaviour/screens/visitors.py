"""The real people at a screen. Its figures never cross its edge, so whoever comes from outside is real."""

from collections.abc import Callable

import numpy as np

from camd.geometry.boxes import Rect, area, centred, grown, overlap, union
from camd.tracking.state.tracks import LIVE, TENTATIVE

OUTSIDE = 0.5  # of a figure's box
REACH = 0.15  # heights: they may be over the screen by the next look
SPECK = 0.01  # of the screen's pixels
UNHIDDEN = 0.85  # so much of someone's box would not change in a cut if they were in front of it
_FIELDS = ["serial", "area", "left", "top", "right", "bottom", "x", "y", "width", "height"]


class Visitors:
    def __init__(self) -> None:
        self.boxes: dict[int, Rect] = {}
        """By track serial. Someone whose track was lost over the screen may still be there."""
        self._outsiders: set[int] = set()

    def follow(self, tracks: np.ndarray, screen: Rect) -> None:
        # The mask may leave too little of someone for their track ever to be confirmed.
        rows = tracks[_FIELDS][(tracks["status"] == LIVE) | (tracks["status"] == TENTATIVE)].tolist()
        live = {row[0] for row in rows}
        self._outsiders &= live
        lost = [serial for serial in self.boxes if serial not in live]
        for index, serial in enumerate(reversed(lost)):
            if index >= len(tracks) or not overlap(self.boxes[serial], screen):
                del self.boxes[serial]
        for serial, pixels, left, top, right, bottom, x, y, width, height in rows:
            box = centred(x, y, width, height)
            if pixels:
                shown = (left, top, right, bottom)
                box = union(box, shown)
                if pixels > SPECK * area(screen) and overlap(shown, screen) < (1 - OUTSIDE) * area(shown):
                    self._outsiders.add(serial)
            reach = REACH * max(width, height)
            if serial in self._outsiders and overlap(grown(box, reach, reach), screen):
                self.boxes[serial] = box
            else:
                self.boxes.pop(serial, None)

    def check(self, screen: Rect, share_cut: Callable[[Rect], float]) -> None:
        """At a cut, forget those who hid none of it: they have gone, or their track has stuck to it."""
        for serial, box in list(self.boxes.items()):
            over = (
                max(box[0], screen[0]),
                max(box[1], screen[1]),
                min(box[2], screen[2]),
                min(box[3], screen[3]),
            )
            if area(over) and share_cut(over) >= UNHIDDEN:
                del self.boxes[serial]
                self._outsiders.discard(serial)
