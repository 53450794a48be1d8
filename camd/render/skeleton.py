"""The lines of a skeleton that a picture may show."""

from __future__ import annotations

import numpy as np

from camd.render.privacy import Privacy, hidden_area

Point = tuple[float, float]
Segment = tuple[Point, Point]
_CELLS = 96


def visible_bones(skeletons: list[list[Point]], privacy: Privacy) -> list[Segment]:
    """In fractions of the picture. A bone that touches a privacy mask is left out whole."""
    if not skeletons:
        return []
    from camd.pose.questions import BONES

    hidden = hidden_area(privacy.masks, (_CELLS, _CELLS))

    def shows(bone: Segment) -> bool:
        columns, rows = (np.linspace(*bone, 2 * _CELLS) * _CELLS).astype(int).clip(0, _CELLS - 1).T
        return not hidden[rows, columns].any()

    return list(filter(shows, [(joints[a], joints[b]) for joints in skeletons for a, b in BONES]))
