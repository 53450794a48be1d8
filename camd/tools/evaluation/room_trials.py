"""Plays one of a room's clips in each of the ways that the five measures ask for."""

from __future__ import annotations

import math

from camd.capture.recording import Recording
from camd.config.settings import Settings
from camd.pipeline import Pipeline
from camd.tools.evaluation.datasets import RoomClip
from camd.tools.evaluation.playback import AS_RECORDED, Playback, with_mirrored_zones
from camd.tools.evaluation.retiming import Timeline, as_filmed, retimed, stretched, with_grain, without
from camd.tools.evaluation.summary import confirmations

FPS = 12.5
HOLD_S = 45.0
PROMPT_S = 8.0
SLOW_S = 10.0
BLIND_AFTER_S = 1.0  # the body has come to rest by the time that pictures return


def try_clip(settings: Settings, clip: RoomClip, playback: Playback = AS_RECORDED) -> dict[str, bool]:
    """Whether the clip passes each measure that applies to it."""
    if playback.mirror:
        settings = with_mirrored_zones(settings)

    def first_alert(timeline: Timeline, since: float = 0.0, until: float = math.inf) -> float:
        pipeline = Pipeline(settings)
        with Recording(clip.video) as recording:
            frames = retimed(recording, timeline, min(playback.fps or FPS, FPS), HOLD_S)
            for frame in with_grain(playback.shown(frames)):
                if frame.time > until:
                    break
                if confirmations(pipeline.process(frame), "fall") and frame.time >= since:
                    return frame.time
        return math.inf

    if clip.fall is None:
        return {"quiet": first_alert(as_filmed) == math.inf}
    start, end = clip.fall
    if clip.ends != "down":
        return {"prompt": first_alert(as_filmed, start, until=end + PROMPT_S) < math.inf}
    alert = first_alert(as_filmed, start)
    return {
        "prompt": alert <= end + PROMPT_S,
        "long": alert < math.inf,
        "slow": first_alert(stretched(start, end, SLOW_S), start) < math.inf,
        "unseen": first_alert(without(start, end + BLIND_AFTER_S), start) < math.inf,
    }
