"""What a picture may not show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from camd.config.section import Point
from camd.config.settings import Settings


class Privacy(NamedTuple):
    masks: tuple[tuple[Point, ...], ...] = ()
    silhouette: bool = False

    @classmethod
    def of(cls, settings: Settings) -> "Privacy":
        return cls(tuple(outline.points for outline in settings.privacy), settings.evidence.silhouette)

    @property
    def hides_anything(self) -> bool:
        return bool(self.masks) or self.silhouette


NOTHING_HIDDEN = Privacy()


def hidden_area(masks: Sequence[Sequence[Point]], shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """The cells inside any mask, and one more all round, so that rounding uncovers nothing."""
    ys, xs = ((np.arange(count) + 0.5) / count for count in shape)
    hidden = np.zeros(shape, bool)
    for points in masks:
        inside = np.zeros(shape, bool)
        for (x0, y0), (x1, y1) in zip(points, [*points[1:], points[0]], strict=True):
            crossed = (y0 > ys) != (y1 > ys)
            if crossed.any():
                inside[crossed] ^= xs < (x0 + (ys[crossed, None] - y0) * (x1 - x0) / (y1 - y0))
            # A sliver may hold no cell's centre, so the outline counts too.
            rows, columns = (
                (np.linspace(start, end, 2 * max(shape)) * count).astype(int).clip(0, count - 1)
                for start, end, count in ((y0, y1, shape[0]), (x0, x1, shape[1]))
            )
            hidden[rows, columns] = True
        hidden |= inside
    for view in (hidden, hidden.T):
        view[1:] |= view[:-1].copy()
        view[:-1] |= view[1:].copy()
    return hidden
