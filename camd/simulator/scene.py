"""A drawn yard with people in it, whose true positions are known."""

from collections.abc import Callable, Iterator
from random import Random  # numpy's generators would cost several MiB
from typing import NamedTuple

import numpy as np

from camd.frame import Frame, Plane
from camd.simulator.backdrop import HORIZON, LAWN, paint_backdrop
from camd.simulator.figure import STRIDE_STEPS, TILT_STEPS, outfit, sprite
from camd.simulator.scripts import Crowd, Pose, demo_poses

DEMO_ZONE_POINTS = LAWN
"""The lawn on which one person of the default script stands, as fractions of the picture."""

_HEIGHT_PER_DEPTH = 0.27
_STRIDES_PER_SECOND = 0.95
_NOISE_SHIFTS = 1 << 16


class TrueBox(NamedTuple):
    """A person's box in pixels, cut to the picture. It includes whatever others hide."""

    id: int
    left: int
    top: int
    width: int
    height: int


class SimulatedScene:
    """A script, or with `people` an endless crowd. A frame depends only on the arguments."""

    def __init__(
        self,
        seed: int = 0,
        people: int | None = None,
        width: int = 640,
        height: int = 480,
        fps: float = 15,
        script: Callable[[float], Iterator[Pose]] = demo_poses,
    ) -> None:
        if width < 2 or height < 2 or not fps > 0 or (people or 0) < 0:
            raise ValueError(f"cannot simulate {people} people in {width}x{height} at {fps} frames a second")
        self.seed, self.width, self.height, self.fps = seed, width, height, fps
        random = Random(seed)
        self._backdrop = paint_backdrop(width, height, random)
        dice = np.frombuffer(random.randbytes(width * height + _NOISE_SHIFTS), np.uint8)
        self._noise = (dice & 3) + (dice >> 6) - np.uint8(3)  # -3 to 3, by wrapping round
        self._poses = script if people is None else Crowd(people, random).poses

    def frame(self, index: int) -> Frame:
        y, u, v = (plane.copy() for plane in self._backdrop)
        for box, parts in self._figures(index):
            palette = outfit(self.seed, box.id)
            _draw(y, box.left, box.top, parts, palette[0])
            halved = parts[box.top % 2 :: 2, box.left % 2 :: 2]
            for plane, colours in ((u, palette[1]), (v, palette[2])):
                _draw(plane, (box.left + 1) // 2, (box.top + 1) // 2, halved, colours)
        shift = Random(f"{self.seed} noise {index}").randrange(_NOISE_SHIFTS)
        y += self._noise[shift : shift + y.size].reshape(y.shape)
        return Frame(y, u, v, index / self.fps)

    def boxes(self, index: int) -> list[TrueBox]:
        return sorted(box for box, _ in self._figures(index))

    def _figures(self, index: int) -> Iterator[tuple[TrueBox, Plane]]:
        """Each person in view, the farthest first, with the body part at each pixel of their box."""
        time = index / self.fps
        for pose in sorted(self._poses(time), key=lambda pose: pose.y):
            stride = int((time * _STRIDES_PER_SECOND + 0.37 * pose.person) * STRIDE_STEPS) % STRIDE_STEPS
            figure = sprite(stride if pose.walking else None, round(pose.tilt * TILT_STEPS))
            tall = pose.size * _HEIGHT_PER_DEPTH * (pose.y - HORIZON) * self.height
            width, height = max(1, round(figure.width * tall)), max(1, round(figure.height * tall))
            offset = -figure.left - figure.width if pose.facing_left else figure.left
            left, top = round(pose.x * self.width + offset * tall), round(pose.y * self.height) - height
            columns = np.arange(max(0, -left), min(width, self.width - left))
            rows = np.arange(max(0, -top), min(height, self.height - top))
            if len(columns) and len(rows):
                parts = figure.parts[:, ::-1] if pose.facing_left else figure.parts
                parts = parts.take((2 * rows + 1) * parts.shape[0] // (2 * height), axis=0)
                parts = parts.take((2 * columns + 1) * parts.shape[1] // (2 * width), axis=1)
                yield TrueBox(pose.person, max(0, left), max(0, top), len(columns), len(rows)), parts


def _draw(plane: Plane, left: int, top: int, parts: Plane, colours: Plane) -> None:
    height, width = parts.shape
    np.copyto(plane[top : top + height, left : left + width], colours.take(parts), where=parts > 0)
