"""Bodies: patches of foreground followed by their place alone, each with a memory of who stood there.

They need no track and no person size, so a lost id or a wrong size cannot break the thread from a person
who stood to a shape on the floor. Lengths are shares of a body's stature: its height when it last stood.
"""

from typing import Annotated

import numpy as np

from camd.geometry.fields import point_fields
from camd.kernels import Array, Row, routine
from camd.tracking.state.tracks import SILHOUETTE

SHAPE_SIGNS = ("bias", "sunk", "low", "flat", "misfit", "head", "lying")
DOUBTS = ("beside", "overhung", "passed", "lifeless", "ghost", "unproven", "short")
SIGNS = SHAPE_SIGNS + DOUBTS

_STANDING = [
    *((name, "f4") for name in ("stood_top", "stood_foot", "stood_area")),
    ("person", "f4"),  # how sure its track was then
    ("since_walking", "f4"),  # since it was last both upright and moving
    ("swollen_s", "f4"),  # for how long it has moved while far larger than it stood
    ("has_stood", "?"),  # since an alert last covered it, so going down would be a new fall
]
_REST = [
    ("afoot_s", "f4"),  # counts down from when it was last as tall as a person
    ("strayed", "f4"),  # how far it has gone at a walking pace since it left a resting place
    ("resting", "?"),  # its middle is in a resting place. The fall rule sets this, as it has the zones
    ("rested", "?"),  # it has been in one, and has neither stood nor walked off since
]
_LIFE = [
    *point_fields("born_"),  # where it first showed, or the body that it split from did
    ("moving", "f4"),  # the share of its largest blob that changes
    ("alive", "f4"),  # from 0 to 1: it has moved
    ("passed", "f4"),  # from 0 to 1: it has kept still while someone upright moved on from it
    ("high_motion", "f4"),  # from 0 to 1: something in it moves at a standing person's chest or above
    ("level_s", "f4"),  # for how long it has moved with an animal's shape
    ("left_s", "f4"),  # counts down from when its moving top left it, as when someone walks on
]
_DESCENT = [
    *((name, "f4") for name in ("motion", "motion_y", "last_top", "last_crown")),  # at the last look
    *((name, "f4") for name in ("motion_drop", "crown_drop")),  # how far each has lately come down
    ("drop", "f4"),  # the peak of the two together, kept for as long as it is down
    *point_fields("lagging_"),
    ("speed", "f4"),
]
_VERDICT = [
    ("signs", "f4", len(SIGNS)),
    ("look", "f4"),  # the log-odds that the second look adds
    ("odds", "f4"),
    ("down_s", "f4"),
    ("seen_lying", "?"),  # by the second look, since it last stood
    ("seen_braced", "?"),  # likewise: at rest and low, but sitting, kneeling or crouched
    ("undecided", "?"),  # it rests low, where an alert could be raised and none has been
]
_STATUS = [
    ("issued", "i8"),  # its serial, kept when the row is freed: a fall may outlive it, so none is used twice
    ("unseen", "f4"),
    ("company_s", "f4"),  # for how long it still counts as two people, since another walked into its blob
    ("kept_s", "f4"),  # for how long it is kept out of the background, as a change of light took its track
    ("main", "i2"),  # its largest blob, or -1
    ("slot", "i2"),  # of the track that lies on it, or -1
    ("covered", "?"),  # another body's blob lies over it
    ("emerged", "?"),  # it came out of a blob that held two people, so it is no thing that was put down
    ("due", "?"),  # its alert has waited a look for its track to get an id
    ("refused", "?"),  # it has been counted as a fall for which there was no room
]
# The serial is 0 in a row that is not in use.
BODY = np.dtype(
    [("serial", "i8"), *SILHOUETTE, *_STANDING, *_REST, *_LIFE, *_DESCENT, *_VERDICT, *_STATUS], align=True
)
Bodies = Annotated[np.ndarray, Array(BODY)]
# Chosen.
MIN_MOVING_SHARE = 0.06  # of its pixels
MIN_NARROWNESS = 1.8  # height over width
MIN_STATURE = 0.14  # of the picture's height


@routine
def stature(body: Row) -> float:
    return max(body.stood_foot - body.stood_top, 1.0)


@routine
def is_seen(body: Row) -> bool:
    return body.serial != 0 and body.main >= 0


@routine
def is_moving(body: Row) -> bool:
    return body.moving > MIN_MOVING_SHARE


@routine
def is_narrow(shape: Row) -> bool:
    return shape.bottom - shape.top > MIN_NARROWNESS * (shape.right - shape.left)


@routine
def is_small(body: Row, rows: int) -> bool:
    """A body this small breaks into pieces too often for a drop to be measured."""
    return stature(body) < MIN_STATURE * rows
