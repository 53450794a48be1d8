"""A coat or a bag that a walker drops, and picks up when passing minutes later."""

import cv2
import numpy as np

from camd.tools.evaluation.days.clips import CHANGED, Figure, Planes
from camd.tools.evaluation.days.route import Shot
from camd.tools.evaluation.retiming import FPS

# Width and height on the floor, as shares of the walker's height.
SIZES = {"coat": (0.5, 0.2), "bag": (0.24, 0.17)}
COLOURS = ((35, 128, 128), (50, 150, 120), (75, 112, 175), (150, 110, 140), (85, 116, 122))
CLEAR_S, LYING_S = (60, 300), (120, 480)
DROP_FRAMES = 6
HAND = 0.45  # of the walker's height
REACH = 0.12  # of the picture


class DroppedThings:
    def __init__(self, rng: np.random.Generator) -> None:
        self.thing: Thing | None = None
        self.drops = 0
        self._rng = rng
        self._wait = FPS * rng.uniform(*CLEAR_S)

    def draw(self, shot: Shot) -> Planes:
        self._wait -= 1
        if self._wait <= 0 and shot.doing == "moving" and (walker := shot.clip.walker(shot.at)):
            self._drop_or_take(walker, shot)
        return self.thing.draw(shot) if self.thing else shot.planes

    def _drop_or_take(self, walker: Figure, shot: Shot) -> None:
        if self.thing is None and self._rng.random() < 0.1:  # or it would always be on the first step
            self.thing = Thing(walker, shot.clip.room, self._rng)
            self.drops += 1
            self._wait = FPS * self._rng.uniform(*LYING_S)
        elif self.thing and self.thing.within_reach(walker):
            self.thing = None
            self._wait = FPS * self._rng.uniform(*CLEAR_S)


class Thing:
    def __init__(self, owner: Figure, room: np.ndarray, rng: np.random.Generator) -> None:
        self.kind = str(rng.choice(list(SIZES)))
        self._owner, self._age = owner, 0
        rows, columns = room.shape
        tall = owner.height * rows
        # All sizes and places are even, to fit the colour planes.
        width, height = (
            2 * max(round(share * tall * rng.uniform(0.8, 1.2) / 2), 2) for share in SIZES[self.kind]
        )
        self._left = int(np.clip(owner.x * columns - width / 2, 0, columns - width)) & ~1
        self._top = int(np.clip(owner.foot * rows - 0.7 * height, 0, rows - height)) & ~1
        self._drop = min(HAND * tall, self._top)
        self._cover = _heap(width, height, rng)
        luma, *chroma = COLOURS[rng.integers(len(COLOURS))]
        lit = min(room.mean() / 110, 1)  # cloth in a dim room is dim
        self._chroma = [round(128 + lit * (value - 128)) for value in chroma]
        folds = cv2.resize(rng.normal(1, 0.18, (4, 7)), (width, height), interpolation=cv2.INTER_CUBIC)
        self._luma = np.clip(16 + lit * (luma * folds - 16), 16, 235).astype(np.uint8)

    def within_reach(self, walker: Figure) -> bool:
        return abs(walker.x - self._owner.x) < REACH and abs(walker.foot - self._owner.foot) < REACH

    def draw(self, shot: Shot) -> Planes:
        self._age += 1
        top = (self._top - int(self._drop * max(1 - (self._age / DROP_FRAMES) ** 2, 0))) & ~1
        height, width = self._cover.shape
        place = np.s_[top : top + height, self._left : self._left + width]
        y, u, v = (plane.copy() for plane in shot.planes)
        cover = self._cover
        figure = shot.clip.figures[shot.at]
        if figure and figure.foot * len(y) > self._top and figure.left < self._owner.x < figure.right:
            cover = cover & (cv2.absdiff(y[place], shot.clip.room[place]) <= CHANGED)  # legs pass in front
        np.copyto(y[place], self._luma, where=cover)
        for plane, value in zip((u, v), self._chroma, strict=True):
            under = plane[top // 2 : (top + height) // 2, self._left // 2 : (self._left + width) // 2]
            under[cover[::2, ::2]] = value
        return y, u, v


def _heap(width: int, height: int, rng: np.random.Generator) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, 14, endpoint=False)
    reach = rng.uniform(0.7, 1, (len(angles), 1))
    corners = (1 + reach * np.column_stack([np.cos(angles), np.sin(angles)])) * (width / 2, height / 2)
    return cv2.fillPoly(np.zeros((height, width), np.uint8), [corners.astype(np.int32)], 1) > 0
