"""The lines of a skeleton that a picture may show."""

import numpy as np

from camd.config.section import Point
from camd.render.privacy import Privacy, hidden_area

Segment = tuple[Point, Point]
_SIDE = 96  # of the grid on which bones are tested against the masks


def visible_bones(skeletons: list[list[Point]], privacy: Privacy) -> list[Segment]:
    """In fractions of the picture. A bone that touches a privacy mask is left out whole."""
    if not skeletons:
        return []
    from camd.pose.questions import BONES

    hidden = hidden_area(privacy.masks, (_SIDE, _SIDE))

    def shows(bone: Segment) -> bool:
        columns, rows = (np.linspace(*bone, 2 * _SIDE) * _SIDE).astype(int).clip(0, _SIDE - 1).T
        return not hidden[rows, columns].any()

    return list(filter(shows, [(joints[a], joints[b]) for joints in skeletons for a, b in BONES]))
