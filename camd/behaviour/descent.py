"""How each track has come down, if it has: the evidence that a fall is judged on."""

from typing import Annotated

import numpy as np

from camd.behaviour.figure import tilt
from camd.kernels import Array, Row, kernel, routine
from camd.tracking.table import Tracks, is_active

SAMPLES = 24
SAMPLE_S = 0.095
DESCENT = np.dtype(
    [
        # A ring of the silhouette's recent past.
        *((name, "f4", SAMPLES) for name in ("times", "tops", "centres", "heights")),
        ("newest", "i4"),
        ("from_top", "f4"),  # where the head was before the last rapid drop
        ("from_height", "f4"),
        ("since_drop", "f4"),
        ("down_s", "f4"),
        ("evidence", "i4"),
    ],
    align=True,
)
Descents = Annotated[np.ndarray, Array(DESCENT)]
EVIDENCE = ("rapid-drop", "lying", "low", "stayed-down", "slow-collapse", "rose", "acknowledged", "repeat")
RAPID_DROP, LYING, LOW, STAYED_DOWN, SLOW_COLLAPSE, ROSE, ACKNOWLEDGED, REPEAT = (1 << n for n in range(8))
DROP_S = 1.0
DROP_DEPTH = 0.4
LAND_S = 2.0


@kernel
def follow_descents(tracks: Tracks, descents: Descents, step: float) -> None:
    for slot in range(len(tracks)):
        track, descent = tracks[slot], descents[slot]
        if not is_active(track):
            continue
        if track.newborn:
            descents[slot : slot + 1].view(np.uint8)[:] = 0
            descent.since_drop = 1e6
        descent.since_drop += step
        descent.evidence = 0
        if track.area == 0 or track.shared:
            continue
        _remember(track, descent)
        height = track.bottom - track.top
        for past in range(SAMPLES):
            tall = descent.heights[past]
            if tall and track.age - descent.times[past] <= DROP_S:
                if (
                    track.top - descent.tops[past] > DROP_DEPTH * tall
                    and track.centre_y - descent.centres[past] > 0.15 * tall
                ):
                    descent.since_drop, descent.from_top, descent.from_height = 0, descent.tops[past], tall
        if track.elongation > 1.7 and tilt(track) < 40 and height < 0.65 * track.standing:
            descent.evidence |= LYING
        if height < 0.35 * track.standing:
            descent.evidence |= LOW
        descent.down_s = descent.down_s + step if descent.evidence else 0
        if descent.evidence and descent.since_drop < LAND_S:
            descent.evidence |= RAPID_DROP


@routine
def _remember(track: Row, descent: Row) -> None:
    if descent.heights[descent.newest] == 0 or track.age - descent.times[descent.newest] >= SAMPLE_S:
        descent.newest = newest = (descent.newest + 1) % SAMPLES
        descent.times[newest], descent.tops[newest] = track.age, track.top
        descent.centres[newest], descent.heights[newest] = track.centre_y, track.bottom - track.top
