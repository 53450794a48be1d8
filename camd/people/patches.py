"""The blobs, put on the camera's own picture, where a turning panorama changes nothing."""

from typing import NamedTuple

from camd.events import Box
from camd.scene.scene import Scene
from camd.scene.view import View

# Chosen, so that a hand or a turned head is enough.
MIN_STIRRING_SHARE, MIN_STIRRING_PIXELS = 0.01, 4  # of a blob's pixels change


class Patch(NamedTuple):
    box: Box
    stirs: bool


def patches_in(scene: Scene, view: View) -> list[Patch]:
    blobs = scene.blobs.found[["left", "top", "right", "bottom", "area", "moving"]].tolist()
    return [
        Patch(view.box(edges), moving >= max(MIN_STIRRING_PIXELS, MIN_STIRRING_SHARE * area))
        for *edges, area, moving in blobs
    ]
