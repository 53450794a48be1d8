"""How a body last stood, which all else about it is measured against.

It counts as standing until both its top and its height have dropped, since walking to or from the camera
lowers only one. But someone who topples towards the camera is as long as ever, so height counts for nothing
in a wide figure whose top has sunk far. Light that joins a person's blob does not make them taller: after a
sudden growth they keep their height until they have moved at the new size for a while.
"""

import math

from camd.feedback import PERSON
from camd.kernels import Row, routine
from camd.people.bodies.following import MERGED_GROWTH
from camd.people.bodies.table import is_moving, stature
from camd.tracking.kalman import blend
from camd.tracking.state.person_size import height_at, is_proven

# Chosen.
STANDING_FADE_S = 2.0
SURELY_UPRIGHT, LIKELY_UPRIGHT = 2.0, 1.6  # height over width
MAX_STILL_SINK, MAX_MOVING_SINK, TOPPLED_SINK = 0.1, 0.2, 0.4  # statures by which the top is lower
MAX_SUDDEN_HEIGHT = 1.25  # statures
MAX_FLASH_S = 1.0  # of movement: what is larger for longer is the person
USUAL_AREA = 0.12  # pixels per square of the stature
# What is assumed of a body that was there at the start, from 0 to 1.
ASSUMED_ALIVE, ASSUMED_PERSON, ASSUMED_PERSON_UNSIZED = 0.9, 0.9, 0.5


@routine
def note_standing(body: Row, person: float, step: float) -> bool:
    """Whether it is plainly upright. `person` is its track's confidence, or 0."""
    height, width = body.bottom - body.top, body.right - body.left
    # A body counts as standing until both its top and its height have dropped, since walking to or from
    # the camera lowers only one. A fall towards the camera keeps the height too, but makes the body wide.
    toppled = body.top - body.stood_top > TOPPLED_SINK * stature(body) and height < LIKELY_UPRIGHT * width
    full = body.top <= body.stood_top or (height >= stature(body) and not toppled)
    # Light that joins a person's blob makes it far taller at once. It is soon gone, or else keeps still.
    swollen = body.person >= PERSON and height > MAX_SUDDEN_HEIGHT * stature(body)
    swollen &= body.area > MERGED_GROWTH * body.stood_area
    body.swollen_s = body.swollen_s + step * is_moving(body) if swollen else 0
    is_own = not swollen or body.swollen_s > MAX_FLASH_S
    if is_own and (full or height > SURELY_UPRIGHT * width):  # A shadow or an arm may have made it taller.
        weight = 1.0 if full else blend(step, STANDING_FADE_S)
        body.stood_top += weight * (body.top - body.stood_top)
        body.stood_foot += weight * (body.bottom - body.stood_foot)
        # The area fades slowly, as someone who walks out of the picture shrinks to a sliver.
        body.stood_area = max(body.area, body.stood_area * (1 - blend(step, STANDING_FADE_S)))
        if person:  # a track that is started afresh on a still figure knows less than the body does
            body.person = max(body.person * (1 - blend(step, STANDING_FADE_S) * is_moving(body)), person)
    body.since_walking = 0 if full and is_moving(body) else body.since_walking + step
    sunk = (body.top - body.stood_top) / stature(body)
    # What is tall, wide and still may be furniture with someone at its foot.
    return (
        sunk < MAX_MOVING_SINK
        if is_moving(body)
        else sunk < MAX_STILL_SINK and height > LIKELY_UPRIGHT * width
    )


@routine
def assume_standing(body: Row, line: Row, least: float) -> None:
    """For a body that was there at the start: as a person stands at that place, or as long as it is.

    With no person size, it needs the pixels of someone who is at least `least` tall.
    """
    height = assumed_height(body, line)
    body.stood_top, body.stood_foot, body.stood_area = (
        body.bottom - height,
        body.bottom,
        USUAL_AREA * height**2,
    )
    body.person = ASSUMED_PERSON if is_proven(line) else ASSUMED_PERSON_UNSIZED
    body.alive = assumed_alive(body, height if is_proven(line) else max(height, least))


@routine
def assumed_height(body: Row, line: Row) -> float:
    """That of a person at its place, or its own length until the room's person size is learnt."""
    length = math.hypot(body.right - body.left, body.bottom - body.top)
    return height_at(line, body.bottom) if is_proven(line) else length


@routine
def assumed_alive(body: Row, height: float) -> float:
    """Until it has moved for long enough, it must have all of a body's pixels."""
    return min(body.area / (USUAL_AREA * height**2), ASSUMED_ALIVE)
