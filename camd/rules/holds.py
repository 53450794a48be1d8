"""Telling the background which pixels not to learn."""

import numpy as np

from camd.feedback import FREE, HELD, LOCKED, PASSING, Feedback
from camd.geometry.boxes import area, bounds, grown, pixels, set_bounds, union
from camd.kernels import Row, kernel, routine
from camd.people.bodies.down import may_be_down
from camd.people.bodies.table import Bodies, is_seen, stature
from camd.rules.falls.places import FallPlaces
from camd.tracking.state.context import Context
from camd.tracking.state.tracks import LIVE, Tracks, body, is_active

# Chosen.
MIN_HELD_CONFIDENCE = 0.35
MIN_PASSING_TRAVEL = 0.5  # heights
MIN_SOLID_HEIGHT, MIN_SOLID_FILL, MAX_SOLID_NOISE = 0.12, 0.3, 25.0  # of the picture, of the box, grey levels
LOCKED_HEIGHT = 0.35  # statures, from the bottom of a body that may be down
MAX_IDLE_S = 7200.0  # nobody keeps every pixel still for so long: the track has stuck to some object


def ask_for_holds(context: Context, falls: np.ndarray, bodies: np.ndarray) -> None:
    width, height = context.scene.size
    _ask_for_holds(context.tracks, falls, bodies, context.feedback, width, height)


@kernel
def _ask_for_holds(
    tracks: Tracks, falls: FallPlaces, bodies: Bodies, feedback: Feedback, width: int, height: int
) -> None:
    for slot in range(len(tracks)):
        track, verdict = tracks[slot], feedback[slot]
        verdict.hold = _level(track, verdict, height) if is_active(track) else FREE
        if verdict.hold != FREE:
            box = union(body(track), bounds(track)) if track.area > 0 else body(track)
            box = grown(box, 0.08 * track.standing, 0.05 * track.standing)
            set_bounds(verdict, pixels(box, (height, width)))
    for index in range(len(falls)):
        fall, verdict = falls[index], feedback[len(tracks) + index]
        # Someone who has been background from the start must be free to leave no ghost.
        verdict.hold = LOCKED if fall.subject and (fall.body or not fall.hidden) else FREE
        if verdict.hold != FREE:
            set_bounds(verdict, pixels(grown(bounds(fall), 2.0, 2.0), (height, width)))
    for index in range(len(bodies)):
        row = len(tracks) + len(falls) + 2 * index
        _hold_body(bodies[index], feedback[row], feedback[row + 1], (height, width))


@routine
def _hold_body(lying: Row, whole: Row, base: Row, shape: tuple[int, int]) -> None:
    """Its base is locked, or on a patterned floor it could pass for a ghost. A real ghost above may go."""
    whole.hold, base.hold = (HELD, LOCKED) if may_be_down(lying) else (FREE, FREE)
    if is_seen(lying) and lying.kept_s > 0:
        whole.hold = HELD
    if whole.hold != FREE:
        left, top, right, bottom = grown(bounds(lying), 2.0, 2.0)
        set_bounds(whole, pixels((left, top, right, bottom), shape))
        set_bounds(
            base, pixels((left, max(top, bottom - LOCKED_HEIGHT * stature(lying)), right, bottom), shape)
        )


@routine
def _level(track: Row, verdict: Row, rows: int) -> int:
    if verdict.fallen or (
        track.status == LIVE and verdict.person >= MIN_HELD_CONFIDENCE and track.idle < MAX_IDLE_S
    ):
        return HELD
    # Someone who walks slowly towards the camera hardly travels in the picture, but is large and solid.
    solid = track.height > MIN_SOLID_HEIGHT * rows and track.area > MIN_SOLID_FILL * area(body(track))
    stirring = track.active > 0.2 and track.idle < 1 and track.noise < MAX_SOLID_NOISE
    return PASSING if track.travel > MIN_PASSING_TRAVEL or (solid and stirring) else FREE
