"""How each track has come down, if it has: the evidence that a fall is judged on.

Lengths are shares of the track's own height before it came down, so nothing needs calibrating.
"""

from typing import Annotated

import numpy as np

from camd.behaviour.figure import PERSON, Figures, tilt
from camd.kernels import Array, Row, kernel, routine
from camd.scene.blobs import RESTLESS
from camd.scene.person_size import Line, height_at
from camd.tracking.table import Tracks, is_active

SAMPLES = 24
SAMPLE_S = 0.095
MEMORY_S = 2.3
DESCENT = np.dtype(
    [
        # A ring of the silhouette's recent past.
        *((name, "i2", SAMPLES) for name in ("ago_ms", "crowns", "centres", "heights", "widths")),
        ("areas", "f4", SAMPLES),
        ("newest", "i4"),
        # What it was like before the last rapid drop.
        *((name, "f4") for name in ("from_crown", "from_height", "from_area", "depth", "since_drop")),
        ("upright_area", "f4"),
        ("down_s", "f4"),  # how long it has been lying, however it came to be
        ("evidence", "i4"),  # set while it is down after a rapid drop
    ],
    align=True,
)
Descents = Annotated[np.ndarray, Array(DESCENT)]
EVIDENCE = (
    "rapid-drop",
    "lying",
    "low",
    "stayed-down",
    "slow-collapse",
    "rose",
    "acknowledged",
    "repeat",
    "gone",
)
RAPID_DROP, LYING, LOW, STAYED_DOWN, SLOW_COLLAPSE, ROSE, ACKNOWLEDGED, REPEAT, GONE = (
    1 << bit for bit in range(len(EVIDENCE))
)
DROP_S = 0.85
LYING_DROP = 0.32  # how far the head must come down within DROP_S, when the body ends up lying flat
LOW_DROP = 0.39  # and when it ends up in a heap, or is seen end on
CENTRE_DROP = 0.15
LAND_S = 1.5
LYING_DEPTH, LOW_DEPTH = 0.42, 0.5  # how far down the head must be in the end
LOW_HEIGHT = 0.65
LYING_AREA, LOW_AREA = 0.28, 0.5  # with fewer of its pixels left, a body is hidden or leaving
NEAR_HEIGHT = 0.25  # of the picture's height
AT_REST = 0.08


@kernel
def follow_descents(
    tracks: Tracks, figures: Figures, descents: Descents, lines: Line, width: int, height: int, step: float
) -> None:
    for slot in range(len(tracks)):
        track, figure, descent = tracks[slot], figures[slot], descents[slot]
        if not is_active(track):
            continue
        if track.newborn:
            descents[slot : slot + 1].view(np.uint8)[:] = 0
            descent.since_drop = LAND_S
        descent.since_drop += step
        descent.evidence = 0
        for past in range(SAMPLES):
            descent.ago_ms[past] = min(descent.ago_ms[past] + round(1000 * step), 30_000)
        if track.area == 0 or track.shared:
            continue
        _remember(track, descent)
        _look_for_drop(track, descent)
        if descent.since_drop < LAND_S and _could_be_person(track, figure, descent, lines[0], height):
            cut = track.left < 1 or track.right > width - 1 or track.bottom > height - 1
            # Someone walking out of the picture sinks too, but does not stop.
            if not cut or _is_at_rest(track, descent):
                descent.evidence = _landing(track, descent)
        if track.upright and track.whole:
            descent.upright_area = track.area
        lying = track.person >= PERSON and _lies_on_floor(track, figure, descent)
        descent.down_s = descent.down_s + step if lying else max(descent.down_s - 5 * step, 0.0)


@routine
def _remember(track: Row, descent: Row) -> None:
    if descent.heights[descent.newest] == 0 or descent.ago_ms[descent.newest] / 1000 >= SAMPLE_S:
        descent.newest = newest = (descent.newest + 1) % SAMPLES
        descent.ago_ms[newest], descent.areas[newest] = 0, track.area
        descent.crowns[newest], descent.centres[newest] = track.crown, track.centre_y
        descent.heights[newest], descent.widths[newest] = track.bottom - track.top, track.right - track.left


@routine
def _look_for_drop(track: Row, descent: Row) -> None:
    tallest = area = upright = 0.0
    highest, lately, centre, lately_tall = 1.0 * track.crown, 1.0 * track.crown, 1.0 * track.centre_y, 0.0
    for past in range(SAMPLES):
        ago, height = descent.ago_ms[past] / 1000, descent.heights[past]
        if ago > MEMORY_S or height == 0:
            continue
        highest = min(highest, descent.crowns[past])
        if height > 0.9 * descent.widths[past]:
            tallest, area, upright = max(tallest, height), area + descent.areas[past], upright + 1
        if ago <= DROP_S:
            lately, centre = min(lately, descent.crowns[past]), min(centre, descent.centres[past])
            lately_tall = max(lately_tall, height * (height > 1.3 * descent.widths[past]))
    if upright < 2:
        return
    depth = (track.crown - lately) / tallest if track.centre_y - centre > CENTRE_DROP * tallest else 0.0
    if track.person >= PERSON and _is_flat(track):
        # Falling away from a high camera, the head hardly sinks in the picture, but the body shortens.
        shortened = (lately_tall - (track.bottom - track.top)) / tallest
        if shortened > max(depth, LYING_DEPTH):
            depth, highest = shortened, min(highest, track.crown - shortened * tallest)
    if depth >= LYING_DROP:
        if descent.since_drop >= LAND_S or depth > descent.depth:
            descent.from_crown, descent.from_height, descent.from_area = highest, tallest, area / upright
            descent.depth = depth
        descent.since_drop = 0


@routine
def _could_be_person(track: Row, figure: Row, descent: Row, line: Row, rows: int) -> bool:
    """Someone who falls as soon as they move has had no time to prove it. Then their size must do."""
    if track.noise > RESTLESS and track.person < PERSON:
        return False
    if line.trusted and descent.from_height < 0.5 * height_at(line, descent.from_crown + descent.from_height):
        return False
    return track.person >= PERSON or descent.from_height > NEAR_HEIGHT * rows


@routine
def _is_at_rest(track: Row, descent: Row) -> bool:
    for back in range(1, SAMPLES):
        past = (descent.newest - back) % SAMPLES
        if descent.ago_ms[past] / 1000 >= 0.28:
            reach = AT_REST * descent.from_height
            same_width = abs(track.right - track.left - descent.widths[past]) < reach
            return same_width and abs(track.crown - descent.crowns[past]) < reach
    return False


@routine
def _is_flat(track: Row) -> bool:
    return track.elongation > 1.9 and tilt(track) < 35


@routine
def _landing(track: Row, descent: Row) -> int:
    depth = (track.crown - descent.from_crown) / descent.from_height
    height, width = track.bottom - track.crown, track.right - track.left
    left = track.area / descent.from_area
    evidence = 0
    if _is_flat(track) and depth > LYING_DEPTH and left > LYING_AREA and width > 0.5 * descent.from_height:
        evidence |= LYING
    heap = height < LOW_HEIGHT * descent.from_height or width > 1.2 * height
    if heap and descent.depth >= LOW_DROP and depth > LOW_DEPTH and left > LOW_AREA:
        evidence |= LOW
    return evidence | RAPID_DROP if evidence else 0


@routine
def _lies_on_floor(track: Row, figure: Row, descent: Row) -> bool:
    """A head on top means sitting, even behind a table that hides the rest."""
    height, width = (track.bottom - track.crown) / track.standing, (track.right - track.left) / track.standing
    if figure.head or track.upright or track.area < 0.4 * descent.upright_area:
        return False
    return (_is_flat(track) and height < 0.55 and width > 0.55) or (height < 0.35 and width > 0.35)
