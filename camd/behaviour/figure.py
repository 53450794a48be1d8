"""What each track's silhouette says over time: its posture, and how sure camd is that it is a person."""

import math
from typing import Annotated

import numpy as np

from camd.behaviour.contour import (
    SIDE_CURVE_SHARE,
    TOP_CURVE_SHARE,
    from_bottom,
    from_left,
    from_right,
    from_top,
    has_head,
    has_legs,
    has_two_heads,
    stride,
)
from camd.behaviour.posture import classify
from camd.behaviour.signals import STAND, UNKNOWN
from camd.kernels import Array, Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2
from camd.scene.blobs import RESTLESS
from camd.scene.person_size import Line, height_at, is_proven
from camd.tracking.boxes import area, bounds, clamp
from camd.tracking.grid import lay_grid, mark_region
from camd.tracking.identity import FAR_TRAVEL
from camd.tracking.motion import blend
from camd.tracking.placing import shows_head
from camd.tracking.regions import RegionTable
from camd.tracking.table import NO_REGION, Tracks, body, is_active

FIGURE = np.dtype(
    [
        ("odds", "f4"),  # the log-odds of a person
        ("waited", "f4"),
        ("stride", "f4"),
        ("plain_s", "f4"),  # time for which it has moved as a slim figure with a head, clear of the sides
        ("gait", "f4"),  # how much the stride swings
        ("candidate_s", "f4"),
        ("posture", "u1"),
        ("candidate", "u1"),
        ("head", "?"),
        ("legs", "?"),
        ("pair", "?"),
    ],
    align=True,
)
Figures = Annotated[np.ndarray, Array(FIGURE)]
PERSON = 0.5  # the confidence from which a track raises alerts
RESTLESS_WEIGHT, RESTLESS_DOUBT = 0.3, 1.0
GROUP_HEAD, GROUP_HEADLESS = 3.0, -1.0
CLOSE_UP = 2.6  # a body's length in shoulder widths
# Log-odds per second.
HEAD, HEADLESS, CROUCHING_HEAD, SQUAT = 6.0, -1.5, 1.5, -1.5
LEGS, GAIT, RIGHT_SIZE, WRONG_SIZE = 2.0, 0.5, 2.0, -3.0
NEAR_HEIGHT = 0.25  # of the picture's height
PAIR_FILL = 0.58  # of their box: a car with mirrors fills more
LOOK_S = 0.095
POSTURE_S = 0.25
FIRST_ODDS, LEAST_ODDS, MOST_ODDS = -1.5, -3.0, 4.0
PROVEN_TRAVEL = 0.7  # heights
PLAIN_S = 1.0
UNTRAVELLED_ODDS = -0.2
CONTOUR_DETAIL = 1.6  # the outline is read on a finer grid than tracking uses
CLEAR_OUTLINE = 28.0  # pixels: a smaller outline counts for less
SMALLEST_OUTLINE = 16  # pixels


@kernel
def read_figures(
    tracks: Tracks,
    figures: Figures,
    regions: RegionTable,
    labels: Bytes2,
    of_label: Bytes1,
    lines: Line,
    cells: Bytes1,
    step: float,
) -> None:
    for slot in range(len(tracks)):
        track, figure = tracks[slot], figures[slot]
        if not is_active(track):
            continue
        if track.newborn:
            figures[slot : slot + 1].view(np.uint8)[:] = 0
            figure.odds = FIRST_ODDS
            continue
        figure.waited += step
        if figure.waited < LOOK_S:
            continue
        waited, figure.waited = min(figure.waited, 0.5), 0
        if track.region == NO_REGION or track.area == 0:
            continue
        region = regions[track.region]
        if track.shared or (track.upright and region.right - region.left > 2 * track.width):
            evidence = _evidence_in_group(track, lines[0], labels)
            figure.posture = STAND if figure.posture == UNKNOWN and track.upright else figure.posture
        else:
            _read_outline(track, figure, region, labels, of_label, cells, waited)
            evidence = _evidence_alone(track, figure, lines[0], labels.shape)
            clear = region.left > 0 and region.right < labels.shape[1] and track.idle < 0.3
            figure.plain_s += waited * (clear and evidence >= HEAD and figure.posture == STAND)
        _weigh(track, figure, evidence, waited)


@routine
def _read_outline(
    track: Row, figure: Row, region: Row, labels: Bytes2, of_label: Bytes1, cells: Bytes1, waited: float
) -> None:
    longest = max(region.right - region.left, region.bottom - region.top)
    grid = lay_grid(region, longest / CONTOUR_DETAIL)
    mark_region(grid, labels, of_label, track.region, cells)
    columns, rows, length = grid[3], grid[4], longest / grid[2]
    legible = longest >= SMALLEST_OUTLINE
    figure.head = legible and has_head(cells, from_top(columns, rows), length, TOP_CURVE_SHARE)
    if region.bottom == len(labels) and not figure.head:  # close up, only head and shoulders are in view
        figure.head = legible and has_head(
            cells, from_top(columns, rows), CLOSE_UP * columns, TOP_CURVE_SHARE
        )
    figure.pair = not figure.head and rows * grid[2] >= CLEAR_OUTLINE and has_two_heads(cells, columns, rows)
    figure.legs = legible and has_legs(cells, from_bottom(columns, rows), length)
    side_head = (
        legible
        and not figure.head
        and (
            has_head(cells, from_left(columns, rows), length, SIDE_CURVE_SHARE)
            or has_head(cells, from_right(columns, rows), length, SIDE_CURVE_SHARE)
        )
    )
    width = stride(cells, from_bottom(columns, rows), length)
    figure.stride = figure.stride or width
    figure.stride += blend(waited, 0.6) * (width - figure.stride)
    figure.gait += blend(waited, 0.8) * (abs(width - figure.stride) - figure.gait)
    height = (track.height if track.upright else region.bottom - region.top) / track.standing
    posture = classify(figure.head, side_head, figure.legs, track.elongation, tilt(track), height)
    figure.candidate_s = figure.candidate_s + waited if posture == figure.candidate else waited
    figure.candidate = posture
    if figure.candidate_s >= POSTURE_S or figure.posture == UNKNOWN:
        figure.posture = posture


@routine
def tilt(track: Row) -> float:
    """The long axis's angle from horizontal, in degrees."""
    return math.degrees(math.atan2(abs(track.axis_y), abs(track.axis_x)))


@routine
def _evidence_in_group(track: Row, line: Row, labels: Bytes2) -> float:
    """In a group, all that can be told is that a person-sized box has a head."""
    if not (line.trusted and track.credible and track.upright and track.redundant == 0):
        return 0.0
    return (
        GROUP_HEAD * is_proven(line)
        if shows_head(labels, body(track))
        else GROUP_HEADLESS * (track.person < PERSON)
    )


@routine
def _evidence_alone(track: Row, figure: Row, line: Row, shape: tuple[int, ...]) -> float:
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
        return SQUAT if not cut and (travelling or track.person < PERSON) else 0.0
    if track.elongation > 8 or track.area < 0.2 * area(seen):
        return 0.0
    evidence = HEAD if figure.head else HEADLESS * (track.person < PERSON and top > 0)
    evidence += LEGS * figure.legs + GAIT * (figure.gait > 0.025)
    evidence *= min(height / CLEAR_OUTLINE, 1.0) ** 2
    if is_proven(line) and not cut and top > 0 and bottom < shape[0]:
        size = height / height_at(line, bottom)
        evidence += (
            RIGHT_SIZE
            if 0.8 < size < 1.25
            else WRONG_SIZE * (track.person < PERSON and not 0.45 < size < 1.8)
        )
    return evidence


@routine
def _weigh(track: Row, figure: Row, evidence: float, waited: float) -> None:
    evidence *= waited
    if track.noise > RESTLESS and figure.odds < 0:
        evidence *= RESTLESS_WEIGHT
    elif track.noise > RESTLESS and not figure.head and track.travel < FAR_TRAVEL:
        evidence = min(evidence, 0.0) - RESTLESS_DOUBT * waited
    if track.idle > 0.5 or track.fallen:  # the same still picture again is no new evidence
        evidence = min(evidence, 0.0) if figure.odds < 0 else 0.0
    figure.odds = clamp(figure.odds + evidence, LEAST_ODDS, MOST_ODDS)
    # Foliage and washing move without getting anywhere. The plainer the figure, the less travel is asked for.
    needed = FAR_TRAVEL if track.noise > RESTLESS else PROVEN_TRAVEL * (1 - figure.plain_s / PLAIN_S)
    proven = track.travel >= needed or track.person >= PERSON
    track.person = 1 / (1 + math.exp(-figure.odds if proven else -min(figure.odds, UNTRAVELLED_ODDS)))
