"""How sure camd is that a track is a person: evidence from its outline, size and gait, added up over time."""

import math

from camd.feedback import PERSON, SEEN_PERSON
from camd.geometry.boxes import area, bounds, clamp
from camd.kernels import Row, routine
from camd.kernels.types import Bytes2
from camd.people.figures.posture import MIN_BODY_ELONGATION, tilt
from camd.scene.blobs import POSSIBLE_FOLIAGE_NOISE
from camd.tracking.lifecycle.identity import MIN_FOLIAGE_TRAVEL
from camd.tracking.measurement.heads import shows_head
from camd.tracking.state.person_size import height_at, is_proven
from camd.tracking.state.tracks import body

# Chosen, not fitted. Evidence, in log-odds per second.
HEAD_ODDS, HEADLESS_ODDS, CROUCHING_HEAD_ODDS, SQUAT_ODDS = 6.0, -1.5, 1.5, -1.5
LEGS_ODDS, GAIT_ODDS, RIGHT_SIZE_ODDS, WRONG_SIZE_ODDS = 2.0, 0.5, 2.0, -3.0
GROUP_HEAD_ODDS, GROUP_HEADLESS_ODDS = 3.0, -0.6
FOLIAGE_PENALTY = 1.0  # for a headless track that stays among foliage
FOLIAGE_WEIGHT = 0.3  # a factor on all evidence there, while the sum is negative
# Chosen, not fitted. Limits on the sum, in log-odds, and what a track must show to pass them.
FIRST_ODDS, FIRST_CONFIDENCE = -1.5, 0.18
MIN_ODDS, MAX_ODDS, MAX_UNTRAVELLED_ODDS = -3.0, 4.0, -0.2
MIN_SKELETON_ODDS = 1.0  # once the second look has found a skeleton on it
MIN_PERSON_TRAVEL = 0.7  # heights
CLEAR_FIGURE_S = 1.0  # a track that has moved as a clear figure for this long need not travel
MIN_ACTIVE_SHARE = 0.5  # of its life: what moves for less, such as a sheet in gusts, must always travel
MIN_NEAR_HEIGHT = 0.25  # of the picture's height
MAX_PEOPLE_FILL = 0.58  # of the box: a car with mirrors fills more
CLEAR_OUTLINE_PIXELS = 28.0  # a smaller outline counts for less


@routine
def evidence_in_group(track: Row, verdict: Row, line: Row, labels: Bytes2) -> float:
    """In a group, all that can be told is that a person-sized box has a head."""
    if not (line.trusted and track.credible and track.upright and track.redundant == 0):
        return 0.0
    if not shows_head(labels, body(track)):
        return GROUP_HEADLESS_ODDS * (verdict.person < PERSON)
    if is_proven(line):
        return GROUP_HEAD_ODDS
    # Until lone walkers bear the size out, a small bump may be part of a car.
    return GROUP_HEAD_ODDS * min(track.height / (2 * CLEAR_OUTLINE_PIXELS), 1.0) ** 2


@routine
def evidence_alone(track: Row, verdict: Row, figure: Row, line: Row, shape: tuple[int, ...]) -> float:
    """Log-odds per second. A walker shows a head in half the frames or more; a deer seen end on, in few."""
    left, top, right, bottom = seen = bounds(track)
    width, height = right - left, bottom - top
    cut = left < 1 or right > shape[1] - 1
    near = height > MIN_NEAR_HEIGHT * shape[0]
    if cut and not near:  # a sliver of anything can look like anything
        return 0.0
    is_tall, has_gaps = height > 0.9 * width, track.area < MAX_PEOPLE_FILL * area(seen)
    if figure.pair and has_gaps and is_tall:
        return HEAD_ODDS
    is_standing = track.elongation >= MIN_BODY_ELONGATION and tilt(track) > 65 and height > 1.4 * width
    if not is_standing:
        if figure.head and is_tall and (bottom == shape[0] or has_gaps):
            return HEAD_ODDS if near else CROUCHING_HEAD_ODDS
        # Someone known to be a person may sit or lie, but does not drive about in that shape.
        travelling = math.hypot(track.vx, track.vy) > 0.4 * track.standing and not near
        return SQUAT_ODDS if not cut and (travelling or verdict.person < PERSON) else 0.0
    if track.elongation > 8 or track.area < 0.2 * area(seen):
        return 0.0
    evidence = HEAD_ODDS if figure.head else HEADLESS_ODDS * (verdict.person < PERSON and top > 0)
    evidence += LEGS_ODDS * figure.legs + GAIT_ODDS * (figure.gait > 0.025)
    evidence *= min(height / CLEAR_OUTLINE_PIXELS, 1.0) ** 2
    if is_proven(line) and not cut and top > 0 and bottom < shape[0]:
        size = height / height_at(line, bottom)
        if 0.8 < size < 1.25:
            evidence += RIGHT_SIZE_ODDS
        elif verdict.person < PERSON and not 0.45 < size < 1.8:
            evidence += WRONG_SIZE_ODDS
    return evidence


@routine
def update_confidence(track: Row, verdict: Row, figure: Row, evidence: float, waited: float) -> None:
    evidence *= waited
    if track.noise > POSSIBLE_FOLIAGE_NOISE and figure.odds < 0:
        evidence *= FOLIAGE_WEIGHT
    elif track.noise > POSSIBLE_FOLIAGE_NOISE and not figure.head and track.travel < MIN_FOLIAGE_TRAVEL:
        evidence = min(evidence, 0.0) - FOLIAGE_PENALTY * waited
    if track.idle > 0.5 or verdict.fallen:  # the same still picture again is no new evidence
        evidence = min(evidence, 0.0) if figure.odds < 0 else 0.0
    seen = verdict.looked == SEEN_PERSON
    figure.odds = clamp(figure.odds + evidence, MIN_SKELETON_ODDS if seen else MIN_ODDS, MAX_ODDS)
    # Foliage and washing move without getting anywhere. The longer a clear figure shows, the less it must go.
    waived = figure.plain_s / CLEAR_FIGURE_S if track.active > MIN_ACTIVE_SHARE * track.age else 0.0
    needed = MIN_FOLIAGE_TRAVEL if track.noise > POSSIBLE_FOLIAGE_NOISE else MIN_PERSON_TRAVEL * (1 - waived)
    proven = seen or (track.travel >= needed and not figure.rooted) or verdict.person >= PERSON
    odds = figure.odds if proven else min(figure.odds, MAX_UNTRAVELLED_ODDS)
    verdict.person = 1 / (1 + math.exp(-odds))
