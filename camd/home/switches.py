"""Away and Pause. Any board may set them, and the latest change wins on all."""

import msgspec
from msgspec.structs import replace

from camd.config.home import MAX_PAUSE_MINUTES

_TICK = 0.001


class Switch(msgspec.Struct, frozen=True):
    stamp: float = 0.0
    """Orders the changes. It is the Unix time, unless that would not follow the last."""
    camera: str = ""
    """Whose board made the change, and tells the contacts."""
    is_on: bool = False
    until: float = 0.0
    left_s: float = 0.0
    """A pause ends at `until` or after `left_s`, whichever is sooner, so that no wrong clock stretches it."""

    def changed(self, camera: str, is_on: bool, now: float, seconds: float = 0.0) -> "Switch":
        return Switch(max(now, self.stamp + _TICK), camera, is_on, now + seconds, seconds)

    def after(self, step: float, now: float) -> "Switch":
        """For a pause."""
        if not self.is_on:
            return self
        left_s = min(self.left_s - step, self.until - now, 60.0 * MAX_PAUSE_MINUTES)
        return replace(self, left_s=max(left_s, 0.0), is_on=left_s > 0)


def newer(mine: Switch, theirs: Switch) -> Switch:
    """Of two boards' counts of one pause, the shorter holds, as the other board may have been off."""
    if (theirs.stamp, theirs.camera) == (mine.stamp, mine.camera) and theirs.left_s < mine.left_s:
        return replace(mine, left_s=theirs.left_s)
    return theirs if (theirs.stamp, theirs.camera) > (mine.stamp, mine.camera) else mine
