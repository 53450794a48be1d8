"""A daily activity in memory, and where its person is. The pipeline is under test, so it plays no part."""

import re
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from camd import Frame, Recording
from camd.tools.evaluation.datasets import RoomClip
from camd.tools.evaluation.retiming import FPS, WIDEST

THUMB = (80, 60)
CHANGED = 20  # grey levels
REST_FRAMES = 16
_STILL_SHARE = 0.008  # of the picture changes in a stretch that counts as still
_LEAST_FIGURE = 0.004  # of the picture

Planes = tuple[np.ndarray, np.ndarray, np.ndarray]


class Figure(NamedTuple):
    """In fractions of the picture."""

    left: float
    top: float
    right: float
    foot: float

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def height(self) -> float:
        return self.foot - self.top


class DayClip:
    def __init__(self, activity: RoomClip) -> None:
        self.name = activity.video.stem
        self.frames = _decode(activity.video)
        self.skipped = 0
        if re.search("already .*floor", activity.note):
            # Backwards, getting up is lying down, and an alert would be right.
            self.skipped = _first_upright(_thumbs(self.frames))
            del self.frames[: self.skipped]
        self.thumbs = _thumbs(self.frames)
        some = self.frames[:: max(len(self.frames) // 25, 1)]
        self.room = np.median([y for y, _, _ in some], axis=0).astype(np.uint8)
        """The luma without whatever moves."""
        small_room = cv2.resize(self.room, THUMB, interpolation=cv2.INTER_AREA)
        self.figures = [_figure(thumb, small_room) for thumb in self.thumbs]
        self.rests = self._rests(sits=bool(re.search(r"\b(sit|seat)", activity.note)))
        """The first frames of still stretches that may go on for minutes."""

    def __len__(self) -> int:
        return len(self.frames)

    def walker(self, index: int) -> Figure | None:
        """The figure, if it is upright, on the move, and has its feet in the picture."""
        now, before = self.figures[index], self.figures[max(index - 6, 0)]
        if not (now and before and 0.2 < now.height < 1.3 * before.height and 0.55 < now.foot < 0.97):
            return None
        rows, columns = self.room.shape
        upright = now.height * rows > 1.8 * (now.right - now.left) * columns
        # Someone who stays on one spot is part of `room`, so their figure has no feet.
        steps = now.left - before.left, now.right - before.right
        return now if upright and (min(steps) > 0.02 or max(steps) < -0.02) else None

    def _rests(self, sits: bool) -> list[int]:
        """Only the clip's ends and noted sitting: a still moment elsewhere may be a crouch on the floor."""
        starts = range(len(self) - REST_FRAMES + 1)
        if not starts:
            return []
        stir = [np.mean(np.ptp(self.thumbs[at : at + REST_FRAMES], axis=0) > CHANGED) for at in starts]
        rests = {at for at in (starts[0], starts[-1]) if stir[at] < _STILL_SHARE}
        if sits:
            rests.add(min([at for at in starts if self._is_occupied(at)] or starts, key=stir.__getitem__))
        return sorted(rests)

    def _is_occupied(self, index: int) -> bool:
        """A door that was opened also differs from the room, but not from both ends of the clip."""
        return all([self.figures[index], *(_figure(self.thumbs[index], self.thumbs[end]) for end in (0, -1))])


def _decode(video: Path) -> list[Planes]:
    frames: list[Planes] = []
    with Recording(video) as recording:
        for frame in recording:
            while frame.time + 0.001 >= len(frames) / FPS:
                frames.append(_shrunk(frame))
    return frames


def _shrunk(frame: Frame) -> Planes:
    half = min(WIDEST, frame.width) // 2
    size = half, round(half * len(frame.y) / frame.width)
    y = cv2.resize(frame.y[:, : frame.width], (2 * size[0], 2 * size[1]), interpolation=cv2.INTER_AREA)
    grey = np.full(size[::-1], 128, np.uint8)
    chroma = (grey if plane is None else plane[:, : frame.chroma_width] for plane in (frame.u, frame.v))
    u, v = (cv2.resize(plane, size, interpolation=cv2.INTER_AREA) for plane in chroma)
    return y, u, v


def _thumbs(frames: list[Planes]) -> np.ndarray:
    return np.array([cv2.resize(y, THUMB, interpolation=cv2.INTER_AREA) for y, _, _ in frames])


def _first_upright(thumbs: np.ndarray) -> int:
    """Where the head is first near its highest, judged against the last frame."""
    tops = np.array([figure.top if (figure := _figure(thumb, thumbs[-1])) else 1.0 for thumb in thumbs])
    return int(np.argmax(tops <= tops.min() + 0.05))


def _figure(thumb: np.ndarray, room: np.ndarray) -> Figure | None:
    changed = (cv2.absdiff(thumb, room) > CHANGED).astype(np.uint8)
    joined = cv2.morphologyEx(changed, cv2.MORPH_CLOSE, np.ones((5, 3), np.uint8))
    parts = cv2.connectedComponentsWithStats(joined)[2][1:].tolist()
    left, top, width, height, area = max(parts, key=lambda part: part[4], default=[0] * 5)
    if area < _LEAST_FIGURE * thumb.size:
        return None
    return Figure(left / THUMB[0], top / THUMB[1], (left + width) / THUMB[0], (top + height) / THUMB[1])
