"""Merge-split: members ride inside the group's box, and frozen colours tell them apart at the split."""

from camd.geometry.boxes import centred, clamp
from camd.kernels import Row, kernel, routine
from camd.tracking.state.context import Appearance, Context
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import Tracks, is_active, is_member, set_measurement

# Chosen, not fitted.
GROUP_ERROR, HIDDEN_ERROR = 0.15, 0.25  # heights: the second is for the other methods' hidden members
MIN_VISIBLE_SHARE = 0.2  # of its usual pixels: with less, those methods let a member ride with the group


class MergeSplit:
    def __init__(self, context: Context, appearance: Appearance) -> None:
        self._context = context

    def resolve(self, step: float) -> None:
        _follow_groups(self._context.tracks, self._context.regions.table)


@kernel
def _follow_groups(tracks: Tracks, regions: RegionTable) -> None:
    for track in tracks:
        if is_active(track) and track.shared:
            follow_group(track, regions[track.region], GROUP_ERROR)
            _take_side(tracks, track, regions[track.region])
            track.area = 0


@routine
def _take_side(tracks: Tracks, track: Row, group: Row) -> None:
    """Move the leftmost or the rightmost member to that side of the group's box."""
    leftmost = rightmost = True
    for other in tracks:
        if is_member(other, track.region):
            leftmost, rightmost = leftmost and other.x >= track.x, rightmost and other.x <= track.x
    if leftmost != rightmost:
        side = group.left + track.width / 2 if leftmost else group.right - track.width / 2
        if abs(side - track.seen_x) < track.width:
            track.seen_x = side


@routine
def follow_group(track: Row, group: Row, error: float) -> None:
    """Keep the prediction inside the group, and seek the track anywhere that the group goes next."""
    x = _keep_inside(track.x, track.width, group.left, group.right)
    y = _keep_inside(track.y, track.height, group.top, group.bottom)
    set_measurement(track, centred(x, y, track.width, track.height), error)
    spare = max(group.right - group.left - track.width, group.bottom - group.top - track.height)
    track.reach = clamp(spare, 0.0, track.standing)


@routine
def _keep_inside(centre: float, size: float, low: float, high: float) -> float:
    first, last = low + size / 2, high - size / 2
    return clamp(centre, min(first, last), max(first, last))
