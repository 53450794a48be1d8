"""Whether someone on the floor is noticed while the light changes round their fall, room by room.

A fall that ends `down` is played once under each light, and passes with a fall confirmed at or after its
start. A daily activity gets one of the lights at any moment, and is `quiet` with no confirmed fall.
"""

import zlib
from collections.abc import Iterable, Sequence

import msgspec
import numpy as np

from camd import Frame, Pipeline, Recording, Settings
from camd.tools.evaluation.datasets import RoomClip
from camd.tools.evaluation.night_lights import KINDS, Night
from camd.tools.evaluation.playback import Playback
from camd.tools.evaluation.retiming import as_a_camera
from camd.tools.evaluation.rooms import RoomOutcome, by_room
from camd.tools.evaluation.summary import confirmed_falls, percent

LEAD_S, HOLD_S = 10.0, 60.0  # of the first frame, and of the last


class NightScore(msgspec.Struct, frozen=True):
    """Each count is followed by the percentages of it."""

    left_down: int
    infrared: float | None
    dark: float | None
    blink: float | None
    lamp_on: float | None
    lamp_off: float | None
    activities: int
    quiet: float | None


def scored_at_night(clips: dict[str, RoomClip]) -> dict[str, RoomClip]:
    """Someone who gets up again may do so in the dark, so their fall is left out."""
    return {name: clip for name, clip in clips.items() if clip.fall is None or clip.ends == "down"}


def try_night(settings: Settings, clip: RoomClip, playback: Playback, seed: int) -> RoomOutcome:
    # Each clip has its own seed, so that other footage in the run does not affect it.
    rng = np.random.default_rng(zlib.crc32(f"{seed} {clip.video.name}".encode()))

    def is_alerted(night: Night, since: float) -> bool:
        with Recording(clip.video) as recording:
            frames = as_a_camera(recording, lambda now: now - LEAD_S, HOLD_S, playback, night.over)
            return any(frame.time >= since for frame, _ in confirmed_falls(Pipeline(settings), frames))

    if clip.fall is None:
        with Recording(clip.video) as recording:
            moment = LEAD_S + rng.uniform(0, _length_s(recording))
        night = Night.drawn(KINDS[rng.integers(len(KINDS))], moment, moment, rng)
        passed = {"quiet": not is_alerted(night, 0.0)}
    else:
        start, end = (LEAD_S + time for time in clip.fall)
        passed = {kind: is_alerted(Night.drawn(kind, start, end, rng), start) for kind in KINDS}
    return RoomOutcome(clip.video.stem, clip.room, passed)


def score_nights(outcomes: Sequence[RoomOutcome]) -> dict[str, NightScore]:
    return {name: _score(group) for name, group in by_room(outcomes).items()}


def _length_s(frames: Iterable[Frame]) -> float:
    return max((frame.time for frame in frames), default=0.0)


def _score(outcomes: Sequence[RoomOutcome]) -> NightScore:
    verdicts = {name: [it.passed[name] for it in outcomes if name in it.passed] for name in (*KINDS, "quiet")}
    return NightScore(
        left_down=len(verdicts["dark"]),
        activities=len(verdicts["quiet"]),
        **{name: percent(sum(passes), len(passes)) for name, passes in verdicts.items()},
    )
