"""The track table, which only tracking writes. Lengths are analysis pixels, times are seconds."""

from typing import Annotated

import numpy as np

from camd.geometry.boxes import Rect, centred
from camd.geometry.fields import box_fields, point_fields
from camd.kernels import Array, Row, routine

EMPTY, TENTATIVE, LIVE, LOST = range(4)  # a lost row waits for its person to come back
NO_REGION = -1

_IDENTITY = [
    ("serial", "i8"),  # tells one occupant of the row from the next, even before it has an id
    ("id", "i8"),
    ("age", "f8"),
]
# Seconds for which each condition has held.
_TIMERS = [
    ("unseen", "f4"),  # none of it was seen
    ("redundant", "f4"),  # other tracks explain all of its pixels
    ("faint", "f4"),  # little of it shows
    ("short", "f4"),  # its head is lower than expected
    ("active", "f4"),  # its pixels change
    ("idle", "f4"),  # they do not
]
# The whole body, hidden parts too, as the Kalman filter has it.
_KALMAN = [
    *point_fields(),
    *((name, "f4") for name in ("vx", "vy", "width", "height")),
    *((name, "f4") for name in ("p_pos", "p_cross", "p_vel")),  # the covariance, in heights
    ("standing", "f4"),  # its height if it stood where it is
    ("usual_area", "f4"),  # its pixels when it is in full view, per square of `standing`
    ("reach", "f4"),  # how far from its prediction it may also be sought
]
_JOURNEY = [
    *point_fields("origin_"),
    *point_fields("sampled_"),  # where it last gave a sample of the person size
    ("travel", "f4"),  # the farthest it has been from its origin, in heights
]
# This frame's box for the whole body.
_MEASUREMENT = [
    *point_fields("seen_"),
    *((name, "f4") for name in ("seen_width", "seen_height")),
    ("seen_error", "f4"),  # its standard error in heights; 0 when there is none
]
# This frame's own pixels.
SILHOUETTE = [
    *box_fields(),
    *point_fields("centre_"),
    ("area", "f4"),
    # The oriented rectangle: the long axis as a unit vector, and half of each side.
    *((name, "f4") for name in ("axis_x", "axis_y", "half_length", "half_breadth")),
    ("crown", "f4"),  # its top, with specks and raised hands left out
    ("noise", "f4"),  # the mean background limit under it
    ("elongation", "f4"),  # of the moment ellipse
]
_FLAGS = [
    ("region", "i2"),
    ("status", "u1"),
    ("shared", "?"),  # its region holds other tracks too
    ("whole", "?"),  # its region is its whole body and nothing else
    ("upright", "?"),
    ("credible", "?"),  # it is taken for one whole person: it keeps its size, and its place in a group
    ("newborn", "?"),  # it started in this frame, so other tables must reset its row
]
TRACK = np.dtype([*_IDENTITY, *_TIMERS, *_KALMAN, *_JOURNEY, *_MEASUREMENT, *SILHOUETTE, *_FLAGS], align=True)
Tracks = Annotated[np.ndarray, Array(TRACK)]


@routine
def is_active(track: Row) -> bool:
    return track.status == TENTATIVE or track.status == LIVE


@routine
def is_member(track: Row, region: int) -> bool:
    return is_active(track) and track.region == region


@routine
def body(track: Row) -> Rect:
    return centred(track.x, track.y, track.width, track.height)


@routine
def seen_body(track: Row) -> Rect:
    """The measured box, or the predicted one when there is no measurement."""
    if track.seen_error > 0:
        return centred(track.seen_x, track.seen_y, track.seen_width, track.seen_height)
    return body(track)


@routine
def expected_area(track: Row) -> float:
    return max(track.usual_area * track.standing**2, 1.0)


@routine
def set_measurement(track: Row, box: Rect, error: float) -> None:
    track.seen_x, track.seen_y = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
    track.seen_width, track.seen_height = box[2] - box[0], box[3] - box[1]
    track.seen_error = error


@routine
def can_learn_appearance(track: Row) -> bool:
    """Whether its appearance may be learnt now. During an occlusion it stays frozen."""
    is_seen_alone = track.seen_error > 0 and not track.shared
    return track.newborn or (is_seen_alone and track.area > 0.6 * expected_area(track))


@routine
def retire(track: Row) -> None:
    """A confirmed track becomes lost, and may be recovered. Any other is forgotten."""
    track.status = LOST if track.status == LIVE else EMPTY
    track.unseen = max(track.unseen, 1e-3)
    track.redundant, track.faint, track.shared, track.region = 0, 0, False, NO_REGION
