"""The real people at a screen. Its figures never cross its edge, so whoever comes from outside is real."""

from collections.abc import Callable

import numpy as np

from camd.geometry.boxes import Rect, area, centred, grown, overlap, union
from camd.tracking.state.tracks import LIVE, TENTATIVE

OUTSIDE = 0.5  # of a figure's box
REACH = 0.15  # heights: they may be over the screen by the next look
RIM = 0.1  # of the screen's height: its learnt edge may fall this far short
LOST_S = 120.0  # long enough for a fall there to be raised
SPECK = 0.01  # of the screen's pixels
UNHIDDEN = 0.85  # so much of someone's box would not change in a cut if they were in front of it
_FIELDS = ["serial", "area", "left", "top", "right", "bottom", "x", "y", "width", "height"]


class Visitors:
    def __init__(self) -> None:
        self.boxes: dict[int, Rect] = {}
        """By track serial. Someone whose track was lost over the screen may still be there."""
        self._outsiders: set[int] = set()
        self._lost_s: dict[int, float] = {}

    def follow(self, tracks: np.ndarray, screen: Rect, step: float) -> None:
        # The mask may leave too little of someone for their track ever to be confirmed.
        rows = tracks[_FIELDS][(tracks["status"] == LIVE) | (tracks["status"] == TENTATIVE)].tolist()
        live = {row[0] for row in rows}
        self._outsiders &= live
        self._lost_s = {it: self._lost_s.get(it, 0.0) + step for it in self.boxes if it not in live}
        for serial, seconds in self._lost_s.items():
            if (
                seconds > LOST_S
                or len(self.boxes) > 2 * len(tracks)
                or not overlap(self.boxes[serial], screen)
            ):
                del self.boxes[serial]
        for serial, pixels, left, top, right, bottom, x, y, width, height in rows:
            box = centred(x, y, width, height)
            if pixels:
                shown = (left, top, right, bottom)
                box = union(box, shown)
                if pixels > SPECK * area(screen) and _is_outside(shown, screen):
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


def _is_outside(box: Rect, screen: Rect) -> bool:
    rim = RIM * (screen[3] - screen[1])
    near = grown(screen, rim, rim)
    return overlap(box, screen) < (1 - OUTSIDE) * area(box) and union(box, near) != near
