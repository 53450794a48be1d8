"""Whoever leaves a bed or sofa may never have stood, so they are weighed against a person's height.

With no person size, a sleeper shorter than a third of the picture's height is missed, since a cat is as long.
"""

from camd.feedback import PERSON
from camd.kernels import Row, routine
from camd.people.bodies.motion import is_at_rest, is_tumbling
from camd.people.bodies.standing import assumed_alive, assumed_height
from camd.people.bodies.table import stature
from camd.tracking.state.person_size import is_proven

# Chosen. Lengths are in statures.
MIN_STANDING_HEIGHT = 0.9
AFOOT_S = 2.0  # someone who falls in front of a bed crosses it in the picture for less long
MAX_TUMBLE = 1.0  # covered at a walking pace: nobody rolls or crawls so far so quickly
MIN_UNSIZED_LENGTH = 1 / 3  # of the picture's height: with no person size, what is shorter may be a pet


@routine
def note_leaving_rest(body: Row, line: Row, rows: int, step: float) -> None:
    """From when it leaves a resting place until it stands or walks off, it is no shorter than a person."""
    height = assumed_height(body, line)
    is_person_sized = is_proven(line) or height > MIN_UNSIZED_LENGTH * rows
    body.afoot_s -= step
    if is_person_sized and body.bottom - body.top >= MIN_STANDING_HEIGHT * height:
        body.rested, body.afoot_s = False, AFOOT_S
    elif body.resting and body.afoot_s <= 0:
        body.rested, body.strayed, body.level_s = True, 0, 0  # Stirring in bed is no animal's gait.
    elif body.rested:
        body.strayed += 0 if is_at_rest(body) else body.speed * step
        if body.strayed > MAX_TUMBLE:
            _walk_off(body)
        elif is_person_sized:
            _raise_stature(body, height)


@routine
def _raise_stature(body: Row, height: float) -> None:
    if height > stature(body):
        body.stood_top = min(body.stood_top, body.bottom - height)
        body.stood_foot = body.stood_top + height
    if is_tumbling(body):  # A roll may be over too soon to show life, but light creeps off a bed.
        body.alive = max(body.alive, assumed_alive(body, height))


@routine
def _walk_off(body: Row) -> None:
    """What walks without standing up is an animal, and as tall as it looks."""
    body.rested = False
    if body.person < PERSON:
        body.stood_top, body.stood_foot = body.top, body.bottom
