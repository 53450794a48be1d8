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
    stride,
)
from camd.behaviour.posture import classify
from camd.behaviour.signals import STAND, UNKNOWN
from camd.kernels import Array, Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2
from camd.scene.blobs import RESTLESS
from camd.scene.person_size import Line, height_at
from camd.tracking.boxes import area, bounds, clamp
from camd.tracking.grid import lay_grid, mark_region
from camd.tracking.identity import FAR_TRAVEL
from camd.tracking.motion import blend
from camd.tracking.regions import RegionTable
from camd.tracking.table import NO_REGION, Tracks, is_active

FIGURE = np.dtype(
    [
        ("odds", "f4"),  # the log-odds of a person
        ("waited", "f4"),
        ("stride", "f4"),
        ("gait", "f4"),  # how much the stride swings
        ("candidate_s", "f4"),
        ("posture", "u1"),
        ("candidate", "u1"),
        ("head", "?"),
        ("legs", "?"),
    ],
    align=True,
)
Figures = Annotated[np.ndarray, Array(FIGURE)]
PERSON = 0.5  # the confidence from which a track raises alerts
RESTLESS_WEIGHT = 0.3
LOOK_S = 0.095
POSTURE_S = 0.25
FIRST_ODDS, LEAST_ODDS, MOST_ODDS = -1.5, -3.0, 4.0
PROVEN_TRAVEL = 0.4  # heights: foliage and washing move without getting anywhere
UNTRAVELLED_ODDS = -0.2
CONTOUR_DETAIL = 1.6  # the outline is read on a finer grid than tracking uses
SMALLEST_OUTLINE = 14  # pixels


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
            evidence = _evidence_in_group(track, lines[0])
            figure.posture = STAND if figure.posture == UNKNOWN and track.upright else figure.posture
        else:
            _read_outline(track, figure, region, labels, of_label, cells, waited)
            evidence = _evidence_alone(track, figure, lines[0], labels.shape)
        _weigh(track, figure, evidence * waited)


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
def _evidence_in_group(track: Row, line: Row) -> float:
    """In a group, all that can be told is that a slim, person-sized box keeps finding pixels as it moves."""
    moving = math.hypot(track.vx, track.vy) > 0.15 * track.standing
    return (
        2.0 if line.trusted and track.credible and track.upright and moving and track.redundant == 0 else 0.0
    )


@routine
def _evidence_alone(track: Row, figure: Row, line: Row, shape: tuple[int, ...]) -> float:
    """Log-odds per second."""
    left, top, right, bottom = seen = bounds(track)
    width, height = right - left, bottom - top
    cut = left < 1 or right > shape[1] - 1
    fill = track.area / area(seen)
    slim = track.elongation >= 1.9 and tilt(track) > 65 and height > 1.4 * width
    if not slim:
        travelling = math.hypot(track.vx, track.vy) > 0.2 * track.standing
        if figure.head and height > width:
            return 1.0
        # Someone known to be a person may sit or lie, but does not drive about in that shape.
        return -1.5 if not cut and (travelling or figure.odds < 0) else 0.0
    evidence = 1.0 + 4.0 * figure.head + 3.0 * figure.legs + 2.0 * (figure.gait > 0.025)
    if track.elongation > 8 or fill < 0.25 or (cut and not figure.head):
        evidence = 0.0
    if line.trusted and top > 0 and bottom < shape[0]:
        size = height / height_at(line, bottom)
        evidence += 1.5 if 0.75 < size < 1.3 else -2.0 if figure.odds < 0 and not 0.45 < size < 1.8 else 0.0
    return evidence


@routine
def _weigh(track: Row, figure: Row, evidence: float) -> None:
    if track.noise > RESTLESS and figure.odds < 0:
        evidence *= RESTLESS_WEIGHT
    if track.idle > 0.5 or track.fallen:  # the same still picture again is no new evidence
        evidence = min(evidence, 0.0) if figure.odds < 0 else 0.0
    figure.odds = clamp(figure.odds + evidence, LEAST_ODDS, MOST_ODDS)
    # The plainer the head and legs have been, the less travel is asked for.
    needed = (
        FAR_TRAVEL
        if track.noise > RESTLESS
        else PROVEN_TRAVEL * (1 - 0.6 * max(figure.odds, 0.0) / MOST_ODDS)
    )
    odds = (
        figure.odds
        if track.travel >= needed or track.person >= PERSON
        else min(figure.odds, UNTRAVELLED_ODDS)
    )
    track.person = 1 / (1 + math.exp(-odds))
