"""What each track's silhouette says over time: its posture, and how sure camd is that it is a person."""

import math
from typing import Annotated

import numpy as np

from camd.feedback import PERSON, Feedback
from camd.kernels import Array, Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Bytes3
from camd.people.figures.contour import (
    MIN_TOP_CURVE,
    from_bottom,
    from_top,
    has_head,
    has_legs,
    has_side_head,
    has_two_heads,
    shin_width,
)
from camd.people.figures.personhood import (
    CLEAR_OUTLINE_PIXELS,
    FIRST_CONFIDENCE,
    FIRST_ODDS,
    HEAD_ODDS,
    MIN_PERSON_TRAVEL,
    evidence_alone,
    evidence_in_group,
    update_confidence,
)
from camd.people.figures.posture import classify, tilt
from camd.people.postures import LIE, STAND, UNKNOWN
from camd.scene.swaying import MAX_SWING, SWAY_WARM_UP_S, is_rooted, note_sway
from camd.tracking.kalman import blend
from camd.tracking.measurement.grid import map_region
from camd.tracking.state.context import Context
from camd.tracking.state.person_size import Line
from camd.tracking.state.regions import MIN_WALKING_SHARE, RegionTable
from camd.tracking.state.tracks import LIVE, LOST, NO_REGION, Tracks, is_active

FIGURE = np.dtype(
    [
        ("odds", "f4"),  # the log-odds of a person
        ("waited", "f4"),  # seconds since the outline was last read
        ("stride", "f4"),  # the mean width at the shins, in body lengths
        ("plain_s", "f4"),  # time for which it has moved as a slim figure with a head, clear of the sides
        ("gait", "f4"),  # how much the stride swings
        ("sway", "f4"),
        ("candidate_s", "f4"),
        ("posture", "u1"),
        ("candidate", "u1"),  # the latest posture read, which has lasted for `candidate_s`
        ("head", "?"),
        ("legs", "?"),
        ("pair", "?"),  # it has two heads
        ("rooted", "?"),  # it sways about one spot, so its travel proves nothing
    ]
)
Figures = Annotated[np.ndarray, Array(FIGURE)]
# Chosen, not fitted.
LENGTH_PER_SHOULDERS = 2.6  # a body's length in shoulder widths, for when only head and shoulders show
GROUP_TIME_WEIGHT = 0.5  # a head in a group adds less to `plain_s` than a whole outline
READ_EVERY_S = 0.095
MIN_POSTURE_S = 0.25  # a new posture counts once it has lasted this long
GRID_REFINEMENT = 2.0  # the outline is read on a grid this many times finer than tracking's
MIN_OUTLINE_PIXELS = 16  # along its longer side
MAX_INHERITED_SWAY = 1.0


class FigureReader:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.table = context.arena.track_table("figure", FIGURE)
        self._watched_s = 0.0

    def read(self, step: float) -> None:
        """Call it before any other writer of the feedback, as it resets a newborn track's row."""
        context = self._context
        self._watched_s += step
        tables = (context.tracks, context.feedback, context.regions.table, context.person_size.line)
        pixels = (*context.region_map, *context.scene.sway_pixels, context.cells)
        _read_figures(self.table, *tables, *pixels, step, self._watched_s < SWAY_WARM_UP_S)


@kernel
def _read_figures(
    figures: Figures,
    tracks: Tracks,
    feedback: Feedback,
    regions: RegionTable,
    lines: Line,
    labels: Bytes2,
    of_label: Bytes1,
    returns: Bytes2,
    picture: Bytes3,
    ground: Bytes3,
    cells: Bytes1,
    step: float,
    is_warming_up: bool,
) -> None:
    for slot in range(len(tracks)):
        track, verdict, figure = tracks[slot], feedback[slot], figures[slot]
        if not is_active(track):
            continue
        if track.newborn:
            figures[slot : slot + 1].view(np.uint8)[:] = 0
            feedback[slot : slot + 1].view(np.uint8)[:] = 0
            figure.odds, verdict.person = FIRST_ODDS, FIRST_CONFIDENCE
            figure.sway = _sway_nearby(track, tracks, feedback, figures, len(labels))
            continue
        figure.posture = LIE if verdict.down else figure.posture
        figure.waited += step
        if figure.waited < READ_EVERY_S:
            continue
        waited, figure.waited = min(figure.waited, 0.5), 0
        if track.region == NO_REGION or track.area == 0 or verdict.down:
            continue
        if verdict.person < PERSON:
            figure.sway = note_sway(figure.sway, track, labels, returns, picture, ground, waited)
            untried = is_warming_up and track.travel < MIN_PERSON_TRAVEL
            figure.rooted = untried or is_rooted(figure.sway, track, len(labels))
        region = regions[track.region]
        if track.shared or (track.upright and region.right - region.left > 2 * track.width):
            evidence = evidence_in_group(track, verdict, lines[0], labels)
            is_walking = region.moving > MIN_WALKING_SHARE * region.area
            figure.plain_s += GROUP_TIME_WEIGHT * waited * (evidence > 0 and is_walking)
            figure.posture = STAND if figure.posture == UNKNOWN and track.upright else figure.posture
        else:
            _read_outline(track, figure, region, labels, of_label, cells, waited)
            evidence = evidence_alone(track, verdict, figure, lines[0], labels.shape)
            clear = region.left > 0 and region.right < labels.shape[1] and track.idle < 0.3
            figure.plain_s += waited * (clear and evidence >= HEAD_ODDS and figure.posture == STAND)
        update_confidence(track, verdict, figure, evidence, waited)


@routine
def _sway_nearby(track: Row, tracks: Tracks, feedback: Feedback, figures: Figures, rows: int) -> float:
    """A new track near swaying foliage starts with that foliage's sway, as it may be another branch."""
    most = 0.0
    for slot in range(len(tracks)):
        other = tracks[slot]
        rooted = other.status in (LIVE, LOST) and figures[slot].rooted and feedback[slot].person < PERSON
        if rooted and math.hypot(other.x - track.x, other.y - track.y) < MAX_SWING * rows:
            most = max(most, figures[slot].sway)
    return min(most, MAX_INHERITED_SWAY)


@routine
def _read_outline(
    track: Row, figure: Row, region: Row, labels: Bytes2, of_label: Bytes1, cells: Bytes1, waited: float
) -> None:
    longest = max(region.right - region.left, region.bottom - region.top)
    grid = map_region(region, track.region, longest / GRID_REFINEMENT, labels, of_label, cells)
    columns, rows, length = grid[3], grid[4], longest / grid[2]
    legible = longest >= MIN_OUTLINE_PIXELS
    top_view, bottom_view = from_top(columns, rows), from_bottom(columns, rows)
    figure.head = legible and has_head(cells, top_view, length, MIN_TOP_CURVE)
    if region.bottom == len(labels) and not figure.head:  # close up, only head and shoulders are in view
        figure.head = legible and has_head(cells, top_view, LENGTH_PER_SHOULDERS * columns, MIN_TOP_CURVE)
    is_large = rows * grid[2] >= CLEAR_OUTLINE_PIXELS
    figure.pair = not figure.head and is_large and has_two_heads(cells, columns, rows)
    figure.legs = legible and has_legs(cells, bottom_view, length)
    side_head = legible and not figure.head and has_side_head(cells, columns, rows, length)
    width = shin_width(cells, bottom_view, length)
    figure.stride = figure.stride or width
    figure.stride += blend(waited, 0.6) * (width - figure.stride)
    figure.gait += blend(waited, 0.8) * (abs(width - figure.stride) - figure.gait)
    pixels_tall = track.height if track.upright else region.bottom - region.top
    height = pixels_tall / track.standing
    posture = classify(figure.head, side_head, figure.legs, track.elongation, tilt(track), height)
    figure.candidate_s = figure.candidate_s + waited if posture == figure.candidate else waited
    figure.candidate = posture
    if figure.candidate_s >= MIN_POSTURE_S or figure.posture == UNKNOWN:
        figure.posture = posture
