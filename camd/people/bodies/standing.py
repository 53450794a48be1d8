"""How a body last stood, which all else about it is measured against."""

import math

from camd.kernels import Row, routine
from camd.people.bodies.table import is_moving, stature
from camd.tracking.kalman import blend
from camd.tracking.state.person_size import height_at, is_proven

SETTLE_S = 2.0
SLIMMEST, SLIM = 2.0, 1.6  # height over width
NODDING, STOOPING, TOPPLING = 0.1, 0.2, 0.4  # statures
USUAL_AREA = 0.12  # pixels per square of the stature
FOUND_ALIVE = 0.9
FOUND_PERSON, FOUND_UNSIZED = 0.9, 0.5


@routine
def note_standing(body: Row, person: float, step: float) -> bool:
    """Whether it is plainly upright. `person` is its track's confidence, or 0."""
    height, width = body.bottom - body.top, body.right - body.left
    # Walking away lifts the head, and coming nearer lengthens the body. Going down does neither.
    # But someone who has toppled towards the camera is as long as ever, only wide and far lower.
    toppled = body.top - body.stood_top > TOPPLING * stature(body) and height < SLIM * width
    full = body.top <= body.stood_top or (height >= stature(body) and not toppled)
    if full or height > SLIMMEST * width:  # or it last stood with a shadow, or a raised arm
        weight = 1.0 if full else blend(step, SETTLE_S)
        body.stood_top += weight * (body.top - body.stood_top)
        body.stood_foot += weight * (body.bottom - body.stood_foot)
        # Someone who walks out through the edge is a sliver at the last.
        body.stood_area = max(body.area, body.stood_area * (1 - blend(step, SETTLE_S)))
        if person:  # a track that is started afresh on a still figure knows less than the body does
            body.person = max(body.person * (1 - blend(step, SETTLE_S) * is_moving(body)), person)
    body.since_walking = 0 if full and is_moving(body) else body.since_walking + step
    sunk = (body.top - body.stood_top) / stature(body)
    # What is tall, wide and still may be furniture with someone at its foot.
    return sunk < STOOPING if is_moving(body) else sunk < NODDING and height > SLIM * width


@routine
def assume_standing(body: Row, line: Row) -> None:
    """For a body that was there at the start: as a person stands at that place, or as long as it is."""
    sized = is_proven(line)
    length = math.hypot(body.right - body.left, body.bottom - body.top)
    height = height_at(line, body.bottom) if sized else length
    body.stood_top, body.stood_foot, body.stood_area = (
        body.bottom - height,
        body.bottom,
        USUAL_AREA * height**2,
    )
    body.person = FOUND_PERSON if sized else FOUND_UNSIZED
    # Nothing says that it ever moved, so until it does, it must have all of a body's pixels.
    body.alive = min(body.area / body.stood_area, FOUND_ALIVE)
