"""Follows the bodies about ten times a second, and weighs whether each is down."""

from camd.feedback import MAX_BODIES, PERSON, Feedback
from camd.geometry.boxes import area, bounds, overlap, union
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Floats1
from camd.people.bodies.animals import time_animal_gait
from camd.people.bodies.down import count_down_time, stand_up, weigh, weights
from camd.people.bodies.following import follow_bodies
from camd.people.bodies.motion import is_at_rest, note_descent, note_life
from camd.people.bodies.resting import note_leaving_rest
from camd.people.bodies.standing import assume_standing, note_standing
from camd.people.bodies.table import BODY, SIGNS, Bodies, is_moving, is_seen, is_small
from camd.scene.blobs import BlobTable
from camd.tracking.state.context import Context
from camd.tracking.state.person_size import Line
from camd.tracking.state.tracks import Tracks, is_active

# Chosen.
WEIGH_EVERY_S = 0.095
MAX_UNSEEN_S = 2.0  # the most that counts, of a time in which nothing could be seen
MIN_RELIT_HEIGHT = 0.5  # of the picture's: a change of light leaves small patches that are as flat as a body
KEEP_RELIT_S = 7200.0  # Someone who keeps still after a change of light gets no new track to hold them.
MIN_TRACK_FIT = 0.15  # the share that a body and a track have in common, of the box round both


class BodySensor:
    def __init__(self, context: Context) -> None:
        arena, scene, self._context = context.arena, context.scene, context
        self.table = arena.buffer("bodies", MAX_BODIES, BODY)
        self.step = 0.0
        """Seconds since the bodies were last followed if they were in this frame, or else 0."""
        self._weights = arena.buffer("bodies.weights", len(SIGNS), "f4")
        self._weights[:] = weights()
        model, owners = scene.background, arena.buffer("bodies.of_label", 256)
        planes = scene.picture[0].ravel(), model.previous, model.limit, model.still, model.means[0, 0]
        self._pixels = (scene.blobs.labels, owners, *planes)
        self._waited, self._unseen_s, self._restorings = 0.0, 0.0, 0

    def follow(self, step: float) -> None:
        self._waited, self.step = self._waited + step, 0.0
        if self._waited < WEIGH_EVERY_S:
            return
        context, scene = self._context, self._context.scene
        # While the picture changes nothing can be seen, so the bodies wait as through a gap in the pictures.
        if scene.steadiness.is_changing:
            self.step, self._waited, self._unseen_s = self._waited, 0.0, self._unseen_s + self._waited
            return
        _follow(
            context.tracks,
            context.feedback,
            context.person_size.line,
            scene.blobs.found,
            *self._pixels,
            context.cells,
            self._weights,
            self.table,
            self._unseen_s > 0,
            scene.restorings > self._restorings,
            0.0 if scene.is_starting else MIN_RELIT_HEIGHT * scene.size[1],
            min(self._waited + self._unseen_s, max(self._waited, MAX_UNSEEN_S)),
        )
        self._unseen_s = 0.0
        self.step, self._waited, self._restorings = self._waited, 0.0, scene.restorings


@kernel
def _follow(
    tracks: Tracks,
    feedback: Feedback,
    lines: Line,
    blobs: BlobTable,
    labels: Bytes2,
    owners: Bytes1,
    luma: Bytes1,
    previous: Bytes1,
    limit: Bytes1,
    still: Bytes1,
    ground: Bytes1,
    cells: Bytes1,
    weights: Floats1,
    bodies: Bodies,
    relit: bool,
    restored: bool,
    least_height: float,
    step: float,
) -> None:
    """`restored` says that the background has just become a saved room, so what shows was there before."""
    pixels = (labels, owners, luma, previous, limit, still, ground)
    for body in bodies:
        if restored and body.person < PERSON and body.down_s == 0:
            body.serial = 0  # What little was known of it would only count against whoever shows there now.
        body.kept_s = KEEP_RELIT_S if relit and body.person >= PERSON else max(body.kept_s - step, 0.0)
    follow_bodies(bodies, blobs, owners, len(labels), step)
    for row in range(len(bodies)):
        body = bodies[row]
        body.undecided = False
        if not is_seen(body):
            continue
        body.slot = slot = track_on(tracks, body)
        if restored and body.stood_area == 0:
            assume_standing(body, lines[0], least_height)
        note_leaving_rest(body, lines[0], len(labels), step)
        note_life(body, bodies, step)
        upright = note_standing(body, feedback[slot].person if slot >= 0 else 0.0, step)
        time_animal_gait(body, upright, step)
        body.has_stood |= upright
        body.kept_s *= not (is_moving(body) and slot >= 0 and feedback[slot].person >= PERSON)
        small = is_small(body, len(labels))
        if upright or (small and not is_at_rest(body)):  # Most bodies walk, and their pixels are not read.
            stand_up(body)
        else:
            weigh(bodies, row, lines[0], pixels, cells, weights)
            count_down_time(body, step)
            body.undecided = is_at_rest(body)
        note_descent(body, row, pixels, not small, step)


@routine
def track_on(tracks: Tracks, place: Row) -> int:
    """The slot of the track that fits the place best, or -1."""
    best, most = -1, MIN_TRACK_FIT
    for slot in range(len(tracks)):
        track = tracks[slot]
        if is_active(track) and track.area > 0:
            fit = overlap(bounds(track), bounds(place)) / area(union(bounds(track), bounds(place)))
            if fit > most:
                best, most = slot, fit
    return best
