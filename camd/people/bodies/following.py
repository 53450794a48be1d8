"""Which blobs are which body's."""

import numpy as np

from camd.feedback import MAX_BODIES, PERSON
from camd.geometry.boxes import area, bounds, grown, overlap, set_bounds, union
from camd.kernels import Row, routine
from camd.kernels.types import Bytes1
from camd.people.bodies.table import Bodies, is_moving, is_narrow, is_seen, stature
from camd.scene.blobs import FOLIAGE_NOISE, BlobTable

NOBODY = 255
# Chosen. Lengths are in statures.
MAX_SIDE_GAP, MAX_VERTICAL_GAP = 0.08, 0.3  # between one body's blobs: dark clothes leave tall gaps
MAX_LIMB_SHARE = 0.25  # of a body's pixels
WALKING_SPEED = 0.4  # statures a second
MAX_COASTING_S = 0.5  # for how long an unseen body is taken to walk on
MERGED_GROWTH = 1.5  # times its pixels: the blob holds something else too
MAX_GROWTH = 5.0  # times its pixels: the blob is a change of light
MIN_REMNANT = 0.08  # of its pixels when it stood
MIN_COVERED_SHARE = 0.3  # of its box
MIN_WALKING_HEIGHT = 0.8
KEEP_AFTER_DOWN_S, FORGET_BODY_S, COMPANY_S = 1.0, 3.0, 10.0
MIN_BLOB_LENGTH = 0.07  # of the picture's height


@routine
def follow_bodies(bodies: Bodies, blobs: BlobTable, owners: Bytes1, rows: int, step: float) -> None:
    """`owners` gets the row of each blob label's body."""
    owners[0], used = NOBODY, 0
    for row in range(len(bodies)):
        bodies[row].main, used = -1, row + 1 if bodies[row].serial else used
    for index in range(len(blobs)):
        owners[index + 1] = owner = _best_body(bodies[:used], blobs[index], step)
        if owner != NOBODY and (bodies[owner].main < 0 or blobs[index].area > blobs[bodies[owner].main].area):
            bodies[owner].main = index
    for row in range(used):
        if bodies[row].main >= 0:
            _join_blobs(bodies[row], row, blobs, owners)
    for index in range(len(blobs)):
        blob, parent = blobs[index], owners[index + 1] - MAX_BODIES
        if parent >= 0:
            large = max(blob.right - blob.left, blob.bottom - blob.top) >= MIN_BLOB_LENGTH * rows
            steady = blob.noise <= FOLIAGE_NOISE * blob.area
            owners[index + 1] = _assign_body_row(bodies, blob, index, parent) if large and steady else NOBODY
    for body in bodies:
        if is_seen(body):
            body.unseen, body.covered, body.company_s = 0, False, body.company_s - step
        elif body.serial:
            _note_unseen(body, bodies, step)


@routine
def _best_body(bodies: Bodies, blob: Row, step: float) -> int:
    best, most, box = NOBODY, 0.0, bounds(blob)
    for row in range(len(bodies)):
        body = bodies[row]
        if body.serial == 0 or blob.area > MAX_GROWTH * max(body.area, body.stood_area):
            continue
        reach = stature(body) * (MAX_SIDE_GAP + WALKING_SPEED * (step + min(body.unseen, MAX_COASTING_S)))
        near = overlap(box, grown(bounds(body), reach, reach))
        if near > 0:
            fit = (overlap(box, bounds(body)) + 0.01 * near) / area(union(box, bounds(body)))
            if blob.area > MERGED_GROWTH * body.area:  # A merged blob is the newcomer's, not the still one's.
                fit *= 1e-3 if body.down_s > KEEP_AFTER_DOWN_S else 1.1 - body.passed
            if fit > most:
                best, most = row, fit
    return best


@routine
def _join_blobs(body: Row, row: int, blobs: BlobTable, owners: Bytes1) -> None:
    """Keep the claimed blobs that hang together with the largest. Mark the rest as having parted from it."""
    largest = blobs[body.main]
    main = box = bounds(largest)
    height, slim = stature(body), is_narrow(largest)
    total = 0
    for index in range(len(blobs)):
        blob = blobs[index]
        if owners[index + 1] != row:
            continue
        # What is large and beside a standing figure is no limb of theirs.
        side = 0.0 if slim and blob.area > MAX_LIMB_SHARE * largest.area else MAX_SIDE_GAP * height
        close = overlap(bounds(blob), grown(main, side, MAX_SIDE_GAP * height)) > 0
        if close or overlap(bounds(blob), grown(main, 0.0, MAX_VERTICAL_GAP * height)) > 0:
            box, total = union(box, bounds(blob)), total + blob.area
        else:
            owners[index + 1] = MAX_BODIES + row
    if total < MIN_REMNANT * body.stood_area:
        body.main = -1
    else:
        set_bounds(body, box)
        body.area, body.moving = total, largest.moving / largest.area


@routine
def _assign_body_row(bodies: Bodies, blob: Row, index: int, parent: int) -> int:
    """A row for a blob that has none: that of a body which was lost there, or else a new one."""
    free, serial = NOBODY, 1
    for row in range(len(bodies)):
        body = bodies[row]
        serial = max(serial, body.issued + 1)
        if body.serial == 0:
            free = min(free, row)
        elif body.main < 0 and (body.covered or body.unseen > 0) and _fits_lost_body(body, blob):
            body.emerged |= body.odds < 0 and body.passed < 0.5
            _move_to_blob(body, blob, index)
            return row
    if free == NOBODY:
        return NOBODY
    body = bodies[free]
    if parent < MAX_BODIES:  # either part may be the person, so both remember how it stood
        bodies[free] = bodies[parent]
        body.look = body.kept_s = body.down_s = body.drop = body.motion_drop = body.crown_drop = 0
        body.due = body.seen_lying = False
        body.emerged = body.company_s > 0 and blob.area > MAX_LIMB_SHARE * body.area
    else:
        bodies[free : free + 1].view(np.uint8)[:] = 0
        body.stood_top = body.stood_foot = blob.bottom
        body.born_x, body.born_y = (blob.left + blob.right) / 2, (blob.top + blob.bottom) / 2
    body.serial = body.issued = serial
    _move_to_blob(body, blob, index)
    return free


@routine
def _fits_lost_body(body: Row, blob: Row) -> bool:
    return (
        overlap(bounds(body), bounds(blob)) > 0.5 * area(bounds(blob))
        and blob.area > MAX_LIMB_SHARE * body.area
    )


@routine
def _move_to_blob(body: Row, blob: Row, index: int) -> None:
    set_bounds(body, bounds(blob))
    body.main, body.area, body.moving, body.motion = index, blob.area, blob.moving / blob.area, 0
    body.lagging_x, body.lagging_y = (blob.left + blob.right) / 2, (blob.top + blob.bottom) / 2
    body.last_top = body.last_crown = blob.top


@routine
def _note_unseen(body: Row, bodies: Bodies, step: float) -> None:
    """Someone whom another's blob hides keeps their row for a while, and for good if they are down."""
    walking = body.unseen == 0 and body.person >= PERSON and is_moving(body)
    walking &= body.bottom - body.top > max(body.right - body.left, MIN_WALKING_HEIGHT * stature(body))
    body.unseen, body.covered = body.unseen + step, False
    for other in bodies:
        if is_seen(other) and overlap(bounds(other), bounds(body)) > MIN_COVERED_SHARE * area(bounds(body)):
            body.covered = True
            other.company_s = COMPANY_S if walking else other.company_s
    if body.covered and body.down_s > KEEP_AFTER_DOWN_S:
        body.unseen = 0
    elif body.unseen > FORGET_BODY_S or (body.covered and body.alive - body.passed < 0.5):
        body.serial = 0
