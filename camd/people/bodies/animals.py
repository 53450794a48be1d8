"""A dog that comes nearer, drops its head and rests looks like a fall. But it never stood as people do."""

from camd.feedback import PERSON
from camd.kernels import Row, routine
from camd.people.bodies.motion import is_at_rest
from camd.people.bodies.table import is_moving

# Chosen. The first two are a box's width over its height.
MIN_WALKING_ASPECT = 0.9
MIN_RESTING_ASPECT = 1.8  # higher, as a seated person is as wide as tall too
SURE_ANIMAL_S = 1.5
MAX_ANIMAL_DOUBT = 4.0  # times the doubt of any small thing that no track has shown to be a person


@routine
def time_animal_gait(body: Row, upright: bool, step: float) -> None:
    """Counts the time for which it moves at its full height and is as wide as it is tall, as animals are."""
    if body.person >= PERSON:
        body.level_s = 0
    elif upright and is_moving(body):
        aspect = (body.right - body.left) / max(body.bottom - body.top, 1.0)
        if aspect < MIN_WALKING_ASPECT:
            body.level_s = max(body.level_s - step, 0.0)
        elif aspect > MIN_RESTING_ASPECT or not is_at_rest(body):
            body.level_s = min(body.level_s + step, 2 * SURE_ANIMAL_S)


@routine
def animal_doubt(body: Row) -> float:
    return 1 + MAX_ANIMAL_DOUBT * min(body.level_s / SURE_ANIMAL_S, 1.0)
