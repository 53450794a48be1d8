"""A dog that comes nearer, drops its head and rests looks like a fall. But it never stood as people do."""

from camd.behaviour.falls.bodies import is_moving
from camd.feedback import PERSON
from camd.kernels import Row, routine

LEVEL = 0.9  # width over height
SURE_S = 1.5
ANIMAL_DOUBT = 4.0  # times the usual doubt of something small that no track has shown to be a person


@routine
def note_gait(body: Row, upright: bool, step: float) -> None:
    """Count the time for which it goes about at its full height, and is still as long as it is tall."""
    if body.person >= PERSON:
        body.level_s = 0
    elif upright and is_moving(body):
        level = body.right - body.left > LEVEL * (body.bottom - body.top)
        body.level_s = min(max(body.level_s + (step if level else -step), 0.0), 2 * SURE_S)


@routine
def animal_doubt(body: Row) -> float:
    return 1 + ANIMAL_DOUBT * min(body.level_s / SURE_S, 1.0)
