"""People are tracked on a panorama. Everything that users draw or receive is on the round picture."""

import logging

import numpy as np

from camd.config.settings import Settings
from camd.events import Box
from camd.frame import Frame
from camd.panorama.circle import Circle, find_circle, is_lit
from camd.panorama.rings import panorama_size
from camd.panorama.seam import Seam
from camd.panorama.unwarper import Unwarper
from camd.rules.tamper import Tamper
from camd.scene.view import View, whitened
from camd.tracking.state.context import Context
from camd.tracking.state.tracks import LIVE

log = logging.getLogger(__name__)


def panorama_sizes(settings: Settings) -> tuple[tuple[int, int], tuple[int, int]]:
    """The panorama's, and the round picture's at the scale where lengths halfway out are the same in both."""
    size = panorama_size(settings.unwarp, settings.scene.max_pixels)
    side = round(2 * size[0] / np.pi)
    return size, (side, side)


class Panorama(View):
    """Build it after every other stage: it turns the planes and x positions that the arena then holds."""

    def __init__(self, context: Context, tamper: Tamper, falls: np.ndarray, settings: Settings) -> None:
        arena, scene = context.arena, context.scene
        super().__init__(arena, scene)
        self._tracks, self._tamper, self._falls = context.tracks, tamper, falls
        self._seam = Seam(context, tamper, falls)
        self._bends = [
            table["bend"] for table in arena.buffers.values() if "bend" in (table.dtype.names or ())
        ]
        self._unwarper = Unwarper(arena, scene.size, settings.unwarp)
        centre, radius = settings.unwarp.centre, settings.unwarp.radius
        self._circle = Circle(*centre, *radius) if centre and radius else None
        self._searching = self._circle is None
        if self._circle:
            self._aim(self._circle)

    def take(self, frame: Frame) -> None:
        before = self._circle
        if self._searching:
            self._search(frame)
        self._unwarper.unwarp(frame, self._scene.picture)
        if before not in (None, self._circle):  # the whole panorama has moved, and nobody moved the camera
            self._scene.background.start(self._scene.picture.reshape(3, -1))
            self._tamper.forget_view()

    def find_blobs(self) -> None:
        self._scene.find_blobs()
        if columns := self._seam.move_clear():
            self._unwarper.turn(columns)
            self._share_bend()
            self._scene.look_again()

    def box(self, edges: list[float]) -> Box:
        return self._unwarper.box_on_picture(edges)

    def edges(self, box: Box) -> None:
        """An upright box on the round picture does not tell which sector it was drawn round."""

    def mask(self) -> np.ndarray:
        self._unwarper.rewarp(self._scene.blobs.labels, self._mask)
        return whitened(self._mask, self._mask)

    def _search(self, frame: Frame) -> None:
        """Look once, in the first lit frame with nobody to lose. Until then the circle is a guess."""
        busy = (self._tracks["status"] == LIVE).any() or self._falls["subject"].any()
        if not busy and is_lit(frame):
            self._searching = False
            if found := find_circle(frame):
                log.info("found the image circle: centre = [%.4f, %.4f], radius = [%.4f, %.4f]", *found)
                self._aim(found)
            else:
                log.warning("no image circle shows, so the largest that fits is used; see `camd unwarp`")
        if self._circle is None:
            self._aim(Circle.inscribed(frame.shown_size))

    def _aim(self, circle: Circle) -> None:
        self._circle = circle
        self._unwarper.aim(circle)
        self._share_bend()
        self._scene.ignored.redraw()

    def _share_bend(self) -> None:
        self._unwarper.describe(self._bends[0][0], self._scene.drawn_size[0])
        for bends in self._bends:
            bends[:] = self._bends[0][0]
