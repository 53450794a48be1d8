"""A dog that comes nearer, drops its head and rests looks like a fall. But it never stood as people do."""

from camd.feedback import PERSON
from camd.kernels import Row, routine
from camd.people.bodies.motion import is_at_rest
from camd.people.bodies.table import is_moving

LEVEL, LONG = 0.9, 1.8  # width over height: on the move, and on the spot, where a seated person is level too
SURE_S = 1.5
ANIMAL_DOUBT = 4.0  # times the usual doubt of something small that no track has shown to be a person


@routine
def note_gait(body: Row, upright: bool, step: float) -> None:
    """Count the time for which it goes about at its full height, and is still as long as it is tall."""
    if body.person >= PERSON:
        body.level_s = 0
    elif upright and is_moving(body):
        length = (body.right - body.left) / max(body.bottom - body.top, 1.0)
        if length < LEVEL:
            body.level_s = max(body.level_s - step, 0.0)
        elif length > LONG or not is_at_rest(body):
            body.level_s = min(body.level_s + step, 2 * SURE_S)


@routine
def animal_doubt(body: Row) -> float:
    return 1 + ANIMAL_DOUBT * min(body.level_s / SURE_S, 1.0)
