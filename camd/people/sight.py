"""One look at the analysis, put on the camera's own picture, where a turning panorama changes nothing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from camd.events import Box
from camd.feedback import PERSON
from camd.scene.scene import Scene
from camd.tracking.state.tracks import LIVE, TENTATIVE

STIRRING_SHARE, STIRRING_PIXELS = 0.01, 4  # of a blob's pixels change: a hand or a turned head is enough


class Body(NamedTuple):
    """A track, of a person or not."""

    serial: int
    box: Box
    is_person: bool


class Patch(NamedTuple):
    """A blob."""

    box: Box
    stirs: bool


class Sight(NamedTuple):
    bodies: list[Body]
    patches: list[Patch]
    brightness: float
    relit: bool
    """The light has just changed, so the patches mean nothing."""


def look(
    scene: Scene, tracks: np.ndarray, feedback: np.ndarray, place_box: Callable[[list[float]], Box]
) -> Sight:
    slots = np.flatnonzero((tracks["status"] == LIVE) | (tracks["status"] == TENTATIVE))
    rows = tracks[["serial", "status", "x", "y", "width", "height"]][slots].tolist()
    bodies = []
    for row, person in zip(rows, feedback["person"][slots].tolist(), strict=True):
        serial, status, x, y, width, height = row
        box = place_box([x - width / 2, y - height / 2, x + width / 2, y + height / 2])
        bodies.append(Body(serial, box, status == LIVE and person >= PERSON))
    blobs = scene.blobs.found[["left", "top", "right", "bottom", "area", "moving"]].tolist()
    patches = [
        Patch(place_box(edges), moving >= max(STIRRING_PIXELS, STIRRING_SHARE * area))
        for *edges, area, moving in blobs
    ]
    return Sight(bodies, patches, float(scene.picture[0, ::16, ::16].mean()), scene.settling)
