"""The scene stage: a picture in, blobs out."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from camd.config.analysis import SceneSettings
from camd.memory.arena import Arena
from camd.scene.background import lighting
from camd.scene.background.camera_moves import CameraMoves
from camd.scene.background.carrying import Carrier
from camd.scene.background.empty_room import Restorer, Room
from camd.scene.background.ghosts import MAX_PATCHES, STILL_TICKS, TALLIES, absorb_ghosts
from camd.scene.background.hold_mask import paint_holds
from camd.scene.background.hollows import fill_hollows
from camd.scene.background.ignore_masks import Ignored
from camd.scene.background.lightings import Lightings
from camd.scene.background.model import TICK_S, Background
from camd.scene.background.returns import note_returns, wipe_strands
from camd.scene.background.shifts import Shifts
from camd.scene.background.steadiness import Steadiness
from camd.scene.bits import new_bits
from camd.scene.blobs import MIN_MOVING_SHARE, Blobs
from camd.scene.cleanup import clean
from camd.scene.clearing.clearer import Clearer
from camd.scene.moving_light import wipe_light
from camd.scene.scaling import Scaler

# Chosen, not fitted.
LIGHT_SETTLE_S = 1.0  # after the light has changed, no track starts for this long
FILL_HOLLOWS_S = 60.0  # for this long after the start, the background may hold people from the first picture
MIN_MOVED_CHANGE = 0.04  # of the picture: with less foreground and no blob, the camera has not moved
MAX_TICKS_PER_FRAME = 8  # a long gap between frames teaches no more than this


class Scene:
    def __init__(
        self,
        arena: Arena,
        size: tuple[int, int],
        settings: SceneSettings,
        max_blobs: int,
        drawn_size: tuple[int, int] | None = None,
    ) -> None:
        width, height = self.size = size
        self.drawn_size = drawn_size or size
        """Of the picture that zones, lines and ignore masks are drawn on. See `camd.geometry.bend`."""
        self.scaler = Scaler(arena, size)
        self.picture = self.scaler.picture
        self.background = Background(arena, size, settings.absorb_s)
        self.clearer = Clearer(arena, self.picture, self.background.means)
        self.blobs = Blobs(arena, size, max_blobs)
        self.ignored = Ignored(arena, size, self.drawn_size)
        self._hold = arena.buffer("hold", (height, width))
        shifts = Shifts(arena, size)
        carrier = Carrier(arena, self.picture, self.background, self._hold, self.blobs.labels)
        self._lightings = Lightings(arena, self.picture, self.background, carrier, shifts)
        self._moves = CameraMoves(self.picture[0], self.background, shifts)
        self.steadiness = Steadiness(arena, self.picture, self._lightings, self._moves)
        self.settling = False
        self.is_behind_web = False
        """The blindness rule sets it while it sees a spider's web."""
        self._changed = new_bits(arena, "cleanup.changed", width * height)
        self._solid = new_bits(arena, "cleanup.solid", width * height)
        tallies = arena.buffer("ghosts.tallies", (MAX_PATCHES, TALLIES), "i4")
        self._histograms = arena.buffer("lighting.histograms", (4, 256), "i4")
        # Kernels that treat every pixel alike take the same memory as one long row.
        self._planes = self.picture.reshape(3, -1)
        self._luma, self._flat_hold = self._planes[0], self._hold.ravel()
        self._flat_mask = self.blobs.labels.ravel()
        known = self.background.means[0].reshape(self.picture.shape)
        self._pixels = (self.blobs.labels, self.picture[0], known[0], self._hold)
        returns = arena.buffer("returns", (height, width))
        self._returns = returns.ravel()
        self.sway_pixels = (returns, self.picture, known)
        """What `swaying.sway` reads, after the labels."""
        # The distances have been used by the time that ghosts are sought, and are still in the cache.
        patches = self.background.distance.reshape(height, width)
        self._ghost_scratch = (patches, self._solid, self.blobs.runs, tallies)
        self._luma_and_counts = self.picture[0], self.background.counts[0].reshape(height, width)
        self._still_ticks = cycle(STILL_TICKS)
        self._last_tick: float | None = None
        self._settled_at = float("-inf")
        self.is_starting = self._fills_hollows = True
        self._restorer: Restorer | None = None
        self.restorings = 0
        """How often a saved room has become the background. A blob then may have been there all along."""

    def expect(self, rooms: Sequence[Room]) -> None:
        """Start from the one of these rooms that the first pictures match, and remember the others."""
        if fitting := [room.copy() for room in rooms if room.shape == self.picture.shape]:
            self._lightings.recall(fitting)
            self._restorer = Restorer(fitting, self.picture, self.background)

    def subtract(self, now: float) -> None:
        planes, model, hold, steadiness = self._planes, self.background, self._flat_hold, self.steadiness
        self.clearer.clear(now)
        if self.is_starting:
            self._start(now)
        # Matching comes first, as it fetches the model into the cache far faster than scattered samples do.
        changed = self._match()
        if is_amplified := lighting.follow_exposure(
            planes, model.means, model.previous, hold, self._histograms
        ):
            changed = self._match()
        shows_anything = changed >= MIN_MOVED_CHANGE or len(self.blobs.found) > 0
        self._moves.follow(now, steadiness.is_changing, shows_anything)
        if changed > lighting.LIGHT_SWITCH_SHARE:
            if self.settling:
                lighting.allow_for_grain(planes, model.means, model.limit, self._histograms)
            mask = self.blobs.labels
            lighting.relight(planes, model.means, model.counts, model.previous, hold, mask, self._histograms)
            self._match()
            self._settled_at = now + LIGHT_SETTLE_S
        if self._moves.is_moving:
            self._settled_at = now + LIGHT_SETTLE_S
        if steadiness.follow(now, changed, is_amplified, steadiness.is_dark and self._stirs()):
            self.restorings += steadiness.renew(now)
            self._match()
        self.settling, self._fills_hollows = now < self._settled_at, now < FILL_HOLLOWS_S

    def find_blobs(self) -> None:
        model, blobs = self.background, self.blobs
        clean(self._luma, model.distance, model.votes, self.size[0], self._changed, self._solid)
        # Infrared lights a web. In colour, what looks like one is mostly dappled shade.
        if self.is_behind_web and not self.steadiness.has_colour:
            wipe_strands(self._luma, model.means[0, 0], self._returns, self._solid)
        blobs.find(self._solid, self._luma, model.previous, model.limit)
        if len(blobs.found) and wipe_light(blobs.found, *self._pixels, self.clearer.passes, self._solid):
            blobs.find(self._solid, self._luma, model.previous, model.limit)
        if self._fills_hollows:
            fill_hollows(blobs.found, blobs.labels, *self._luma_and_counts)

    def shows_nothing(self) -> bool:
        """Whether the picture has no blob. Nothing is learnt from it, so an earlier one may follow."""
        self._match()
        self.find_blobs()
        return not len(self.blobs.found)

    @property
    def is_calm(self) -> bool:
        is_unsettled = len(self.blobs.found) or self.settling or self.is_starting
        is_unsettled = is_unsettled or (self.steadiness.is_changing and not self.steadiness.is_dark)
        return not is_unsettled and self.clearer.is_far_from_clearing

    @property
    def next_tick(self) -> float:
        assert self._last_tick is not None
        return self._last_tick + TICK_S

    def look_again(self) -> None:
        """Find the blobs anew, after the picture and all that is known of its pixels have been moved."""
        self.background.rivals.fill(1)
        self._match()
        self.find_blobs()

    def learn(self, now: float, feedback: np.ndarray) -> None:
        """Learn the pixels that the feedback does not hold. The next frame's lighting skips the same ones."""
        paint_holds(feedback, self._hold)
        assert self._last_tick is not None
        ticks = int((now - self._last_tick) / TICK_S)
        if ticks < 1:
            return
        self._last_tick += ticks * TICK_S
        planes, model, mask, hold = self._planes, self.background, self._flat_mask, self._flat_hold
        ticks = min(ticks, MAX_TICKS_PER_FRAME)
        model.learn(planes, mask, hold, ticks, self.clearer.smoothing, self.steadiness.has_colour)
        note_returns(mask, self._returns, ticks)
        if len(self.blobs.found):
            min_still = next(self._still_ticks)
            absorb_ghosts(planes, *model.colours, model.still, hold, mask, *self._ghost_scratch, min_still)

    def _stirs(self) -> bool:
        found = self.blobs.found
        return len(found) > 0 and bool((found["moving"] > MIN_MOVING_SHARE * found["area"]).any())

    def _start(self, now: float) -> None:
        if self._last_tick is None:
            self.background.start(self._planes)
            self._last_tick = now
        is_restored = self.restorings > 0 and not self.settling
        if self._restorer and (index := self._restorer.restore(now, again=is_restored)) is not None:
            self.restorings, self._settled_at = self.restorings + 1, float("-inf")
            self._lightings.start_in(index)
            self.steadiness.begin(now)
        if not self._restorer or now >= self._restorer.deadline:
            self.is_starting, self._restorer = False, None

    def _match(self) -> float:
        """Returns the share of the picture that has changed with no track to account for it."""
        model = self.background
        model.match(self._planes, self.ignored, self.clearer.smoothing, self.steadiness.has_colour)
        return lighting.changed_share(model.distance, model.limit, self._flat_hold)
