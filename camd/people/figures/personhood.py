"""How sure camd is that a track is a person: evidence from its outline, size and gait, added up over time."""

import math

from camd.feedback import PERSON, SEEN_PERSON
from camd.geometry.boxes import area, bounds, clamp
from camd.kernels import Row, routine
from camd.kernels.types import Bytes2
from camd.people.figures.posture import tilt
from camd.scene.blobs import UNQUIET
from camd.tracking.lifecycle.identity import FAR_TRAVEL
from camd.tracking.measurement.heads import shows_head
from camd.tracking.state.person_size import height_at, is_proven
from camd.tracking.state.tracks import body

# Evidence, in log-odds per second.
HEAD, HEADLESS, CROUCHING_HEAD, SQUAT = 6.0, -1.5, 1.5, -1.5
LEGS, GAIT, RIGHT_SIZE, WRONG_SIZE = 2.0, 0.5, 2.0, -3.0
GROUP_HEAD, GROUP_HEADLESS = 3.0, -0.6
RESTLESS_WEIGHT, RESTLESS_DOUBT = 0.3, 1.0

FIRST_ODDS, LEAST_ODDS, MOST_ODDS, UNTRAVELLED_ODDS = -1.5, -3.0, 4.0, -0.2
SEEN_ODDS = 1.0  # the least, once the second look has found a skeleton on it
FIRST_CONFIDENCE = 0.18
PROVEN_TRAVEL = 0.7  # heights
PLAIN_S = 1.0
FITFUL = 0.5  # of its life: what moves for less, as a sheet does in gusts, must travel however it looks
NEAR_HEIGHT = 0.25  # of the picture's height
PAIR_FILL = 0.58  # of the box: a car with mirrors fills more
CLEAR_OUTLINE = 28.0  # pixels: a smaller outline counts for less


@routine
def evidence_in_group(track: Row, verdict: Row, line: Row, labels: Bytes2) -> float:
    """In a group, all that can be told is that a person-sized box has a head."""
    if not (line.trusted and track.credible and track.upright and track.redundant == 0):
        return 0.0
    if not shows_head(labels, body(track)):
        return GROUP_HEADLESS * (verdict.person < PERSON)
    # Until lone walkers bear the size out, a small knob may be part of a car.
    return GROUP_HEAD if is_proven(line) else GROUP_HEAD * min(track.height / (2 * CLEAR_OUTLINE), 1.0) ** 2


@routine
def evidence_alone(track: Row, verdict: Row, figure: Row, line: Row, shape: tuple[int, ...]) -> float:
    """Log-odds per second. A walker shows a head in half the frames or more; a deer seen end on, in few."""
    left, top, right, bottom = seen = bounds(track)
    width, height = right - left, bottom - top
    cut = left < 1 or right > shape[1] - 1
    near = height > NEAR_HEIGHT * shape[0]
    if cut and not near:  # a sliver of anything can look like anything
        return 0.0
    if figure.pair and track.area < PAIR_FILL * area(seen) and height > 0.9 * width:
        return HEAD
    if not (track.elongation >= 1.9 and tilt(track) > 65 and height > 1.4 * width):
        if (
            figure.head
            and height > 0.9 * width
            and (bottom == shape[0] or track.area < PAIR_FILL * area(seen))
        ):
            return HEAD if near else CROUCHING_HEAD
        # Someone known to be a person may sit or lie, but does not drive about in that shape.
        travelling = math.hypot(track.vx, track.vy) > 0.4 * track.standing and not near
        return SQUAT if not cut and (travelling or verdict.person < PERSON) else 0.0
    if track.elongation > 8 or track.area < 0.2 * area(seen):
        return 0.0
    evidence = HEAD if figure.head else HEADLESS * (verdict.person < PERSON and top > 0)
    evidence += LEGS * figure.legs + GAIT * (figure.gait > 0.025)
    evidence *= min(height / CLEAR_OUTLINE, 1.0) ** 2
    if is_proven(line) and not cut and top > 0 and bottom < shape[0]:
        size = height / height_at(line, bottom)
        evidence += (
            RIGHT_SIZE
            if 0.8 < size < 1.25
            else WRONG_SIZE * (verdict.person < PERSON and not 0.45 < size < 1.8)
        )
    return evidence


@routine
def weigh(track: Row, verdict: Row, figure: Row, evidence: float, waited: float) -> None:
    evidence *= waited
    if track.noise > UNQUIET and figure.odds < 0:
        evidence *= RESTLESS_WEIGHT
    elif track.noise > UNQUIET and not figure.head and track.travel < FAR_TRAVEL:
        evidence = min(evidence, 0.0) - RESTLESS_DOUBT * waited
    if track.idle > 0.5 or verdict.fallen:  # the same still picture again is no new evidence
        evidence = min(evidence, 0.0) if figure.odds < 0 else 0.0
    seen = verdict.looked == SEEN_PERSON
    figure.odds = clamp(figure.odds + evidence, SEEN_ODDS if seen else LEAST_ODDS, MOST_ODDS)
    # Foliage and washing move without getting anywhere. The plainer the figure, the less travel is asked for.
    plainness = figure.plain_s / PLAIN_S if track.active > FITFUL * track.age else 0.0
    needed = FAR_TRAVEL if track.noise > UNQUIET else PROVEN_TRAVEL * (1 - plainness)
    proven = seen or (track.travel >= needed and not figure.rooted) or verdict.person >= PERSON
    verdict.person = 1 / (1 + math.exp(-figure.odds if proven else -min(figure.odds, UNTRAVELLED_ODDS)))
