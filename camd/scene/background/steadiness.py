"""Whether the light or the view is changing, and when the lightings are remembered and put to use.

A change begins when much of the picture differs, the light doubles or halves, the picture goes black or the
camera moves. It ends when the light has held steady. A slow fade into another lighting is no change, so only
its end is remembered.
"""

import math

import numpy as np

from camd.kernels import kernel
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes2, Floats1
from camd.memory.arena import Arena
from camd.scene.background.camera_moves import CameraMoves
from camd.scene.background.lighting import LIGHT_SAMPLE_STEP, LIGHT_SWITCH_SHARE, shows_colour
from camd.scene.background.lightings import Lightings
from camd.scene.background.votes import BLACK, CLIPPED_LUMA

# Chosen. Light is the mean luma above black.
REMEMBER_EVERY_S = 2.0
MAX_REMEMBERED_CHANGE = 0.2  # of the picture: with more foreground, the background may be going wrong
MIN_REMEMBERED_LIGHT = 0.5  # of the light at the lighting's start, so that dusk does not overwrite the day
MIN_JUMP = 2.0  # times the light, up or down: the background follows a smaller change of exposure by itself
UNSTEADY_S, UNSTEADY_FADE = 20.0, 0.3  # seconds of change, and how many are forgotten in each steady one
STEADY_S, MAX_STEADY_DRIFT = 0.4, 0.04  # for so long, the light keeps within this share
MIN_VISIBLE_LUMA, MIN_VISIBLE_SHARE = 30, 0.01  # with less of the picture so bright, nothing can be seen
MAX_GLARE_SHARE = 0.35  # of the picture is overexposed, beyond what was before
MAX_WAIT_S = 3.0  # for glare to pass, and before whatever moves in the dark is followed
DIM_LIGHT = 20.0  # In so little light, someone may have come and gone down unseen.


class Steadiness:
    def __init__(self, arena: Arena, picture: np.ndarray, lightings: Lightings, moves: CameraMoves) -> None:
        self.is_changing = self.is_dark = False
        """While it is changing, which lasts through darkness, the foreground says nothing about people."""
        self.has_colour = True
        self._planes, self._lightings, self._moves = picture.reshape(3, -1), lightings, moves
        self._tally = arena.buffer("steadiness.tally", 3, "f4")
        self._was_dim = False
        self._unsteady_s = self._followed_at = 0.0
        self._remember_at = self._changed_at = self._steady_at = -math.inf
        self._first_light = self._light = self._steady_light = self._glare = 0.0

    @property
    def is_unsteady(self) -> bool:
        """The picture changes so often that too little time is left in which to see."""
        return self._unsteady_s > UNSTEADY_S

    def follow(self, now: float, changed: float, is_amplified: bool, stirs: bool) -> bool:
        """Returns whether a change has just ended. `stirs` says that something moves in the dark."""
        is_upset = self._moves.is_moving or changed > LIGHT_SWITCH_SHARE
        if not (self.is_changing or is_amplified or is_upset or now >= self._remember_at):
            return False
        self.has_colour = _survey(self._planes, self._tally)
        light, visible, glare = self._tally.tolist()
        step, self._followed_at = now - self._followed_at, now
        step *= 1 if self.is_changing and not self.is_dark else -UNSTEADY_FADE
        self._unsteady_s = min(max(self._unsteady_s + step, 0.0), 1.2 * UNSTEADY_S)
        was_dark, self.is_dark = self.is_dark, visible < MIN_VISIBLE_SHARE
        has_jumped = not self._light / MIN_JUMP <= light <= self._light * MIN_JUMP or self.is_dark > was_dark
        if self._lightings.has_room and not self.is_changing and (is_upset or has_jumped):
            self.is_changing, self._changed_at, self._steady_at = True, now, now
            self._lightings.carrier.note_people()
        if not self.is_changing:
            if now >= self._remember_at:
                self._remember(now, light, glare, changed)
            return False
        if is_upset or abs(light - self._steady_light) > MAX_STEADY_DRIFT * light:
            self._steady_light, self._steady_at = light, now
        if self.is_dark:
            self.is_changing = not (stirs and now - self._changed_at > MAX_WAIT_S)
            self._was_dim, self._light, self._first_light = True, light, math.inf
            return False
        return now - self._steady_at >= (MAX_WAIT_S if glare > self._glare + MAX_GLARE_SHARE else STEADY_S)

    def renew(self, now: float) -> bool:
        """Ends the change. Returns what `Lightings.renew` does."""
        is_restored = self._lightings.renew(self._was_dim, self._moves.has_moved)
        self.begin(now)
        return is_restored

    def begin(self, now: float) -> None:
        """For a background that has just been made anew."""
        self.has_colour = _survey(self._planes, self._tally)
        self._first_light = self._light = float(self._tally[0])
        self._remember_at, self.is_changing = now + REMEMBER_EVERY_S, False

    def _remember(self, now: float, light: float, glare: float, changed: float) -> None:
        self._remember_at, self._light, self._glare = now + REMEMBER_EVERY_S, light, glare
        self._first_light, self._was_dim = self._first_light or light, light < DIM_LIGHT
        is_fading = light < MIN_REMEMBERED_LIGHT * self._first_light
        if not (self.is_dark or is_fading or changed > MAX_REMEMBERED_CHANGE):
            self._lightings.remember()


@kernel
def _survey(picture: Bytes2, tally: Floats1) -> bool:
    """The light, and the shares of the picture that are visible and overexposed. Returns if it has colour."""
    luma, light, visible, glare = picture[0], 0, 0, 0
    samples = range(0, len(luma), LIGHT_SAMPLE_STEP)
    for i in samples:
        light += max(wide(luma[i]) - BLACK, 1)
        visible, glare = visible + (luma[i] >= MIN_VISIBLE_LUMA), glare + (luma[i] >= CLIPPED_LUMA)
    tally[0], tally[1], tally[2] = light / len(samples), visible / len(samples), glare / len(samples)
    return shows_colour(picture)
