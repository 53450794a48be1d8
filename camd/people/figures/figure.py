"""What each track's silhouette says over time: its posture, and how sure camd is that it is a person."""

import math
from typing import Annotated

import numpy as np

from camd.feedback import PERSON, Feedback
from camd.kernels import Array, Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Bytes3
from camd.people.figures.contour import (
    TOP_CURVE_SHARE,
    from_bottom,
    from_top,
    has_head,
    has_legs,
    has_side_head,
    has_two_heads,
    stride,
)
from camd.people.figures.personhood import (
    CLEAR_OUTLINE,
    FIRST_CONFIDENCE,
    FIRST_ODDS,
    HEAD,
    PROVEN_TRAVEL,
    evidence_alone,
    evidence_in_group,
    weigh,
)
from camd.people.figures.posture import classify, tilt
from camd.people.postures import LIE, STAND, UNKNOWN
from camd.scene.swaying import SHOWS_S, SWING, is_rooted, note_sway
from camd.tracking.kalman import blend
from camd.tracking.measurement.grid import lay_grid, mark_region
from camd.tracking.state.context import Context
from camd.tracking.state.person_size import Line
from camd.tracking.state.regions import STRIDING, RegionTable
from camd.tracking.state.tracks import LIVE, LOST, NO_REGION, Tracks, is_active

FIGURE = np.dtype(
    [
        ("odds", "f4"),  # the log-odds of a person
        ("waited", "f4"),
        ("stride", "f4"),
        ("plain_s", "f4"),  # time for which it has moved as a slim figure with a head, clear of the sides
        ("gait", "f4"),  # how much the stride swings
        ("sway", "f4"),
        ("candidate_s", "f4"),
        ("posture", "u1"),
        ("candidate", "u1"),
        ("head", "?"),
        ("legs", "?"),
        ("pair", "?"),
        ("rooted", "?"),
    ]
)
Figures = Annotated[np.ndarray, Array(FIGURE)]
CLOSE_UP = 2.6  # a body's length in shoulder widths
GROUP_PLAINNESS = 0.5  # a head alone says less than a whole outline
LOOK_S = 0.095
POSTURE_S = 0.25
CONTOUR_DETAIL = 2.0  # the outline is read on a finer grid than tracking uses
SMALLEST_OUTLINE = 16  # pixels
MOST_INHERITED = 1.0


class FigureReader:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.table = context.arena.track_table("figure", FIGURE)
        self._watched_s = 0.0

    def read(self, step: float) -> None:
        """It goes first, as it makes a newborn track's feedback its own."""
        context, regions = self._context, self._context.regions
        self._watched_s += step
        _read_figures(
            context.tracks,
            context.feedback,
            self.table,
            regions.table,
            context.scene.blobs.labels,
            *context.scene.sway_pixels,
            regions.of_label,
            context.person_size.line,
            context.cells,
            step,
            self._watched_s < SHOWS_S,
        )


@kernel
def _read_figures(
    tracks: Tracks,
    feedback: Feedback,
    figures: Figures,
    regions: RegionTable,
    labels: Bytes2,
    returns: Bytes2,
    picture: Bytes3,
    ground: Bytes3,
    of_label: Bytes1,
    lines: Line,
    cells: Bytes1,
    step: float,
    too_soon: bool,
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
        if figure.waited < LOOK_S:
            continue
        waited, figure.waited = min(figure.waited, 0.5), 0
        if track.region == NO_REGION or track.area == 0 or verdict.down:
            continue
        if verdict.person < PERSON:
            figure.sway = note_sway(figure.sway, track, labels, returns, picture, ground, waited)
            untried = too_soon and track.travel < PROVEN_TRAVEL
            figure.rooted = untried or is_rooted(figure.sway, track, len(labels))
        region = regions[track.region]
        if track.shared or (track.upright and region.right - region.left > 2 * track.width):
            evidence = evidence_in_group(track, verdict, lines[0], labels)
            figure.plain_s += (
                GROUP_PLAINNESS * waited * (evidence > 0 and region.moving > STRIDING * region.area)
            )
            figure.posture = STAND if figure.posture == UNKNOWN and track.upright else figure.posture
        else:
            _read_outline(track, figure, region, labels, of_label, cells, waited)
            evidence = evidence_alone(track, verdict, figure, lines[0], labels.shape)
            clear = region.left > 0 and region.right < labels.shape[1] and track.idle < 0.3
            figure.plain_s += waited * (clear and evidence >= HEAD and figure.posture == STAND)
        weigh(track, verdict, figure, evidence, waited)


@routine
def _sway_nearby(track: Row, tracks: Tracks, feedback: Feedback, figures: Figures, rows: int) -> float:
    """What appears within a swing of something rooted is taken for more of it, until it shows otherwise."""
    most = 0.0
    for slot in range(len(tracks)):
        other = tracks[slot]
        rooted = other.status in (LIVE, LOST) and figures[slot].rooted and feedback[slot].person < PERSON
        if rooted and math.hypot(other.x - track.x, other.y - track.y) < SWING * rows:
            most = max(most, figures[slot].sway)
    return min(most, MOST_INHERITED)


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
    side_head = legible and not figure.head and has_side_head(cells, columns, rows, length)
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
