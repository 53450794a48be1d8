"""Every score of one evaluation."""

from __future__ import annotations

import msgspec

from camd.tools.evaluation.falls import HOLD_SECONDS, ClipOutcome, FallScore, FalseFalls
from camd.tools.evaluation.masks import MaskScore
from camd.tools.evaluation.playback import AS_RECORDED, Playback
from camd.tools.evaluation.rooms import RoomOutcome, RoomScore
from camd.tools.evaluation.tracking import TrackingScore
from camd.tools.evaluation.trespass import TrespassScore

TABLES: dict[str, type[msgspec.Struct]] = {
    "tracking": TrackingScore,
    "trespass": TrespassScore,
    "masks": MaskScore,
    "falls": FallScore,
    "false_falls": FalseFalls,
    "rooms": RoomScore,
    "everyday": FalseFalls,
}
"""The fields of `Report` that hold scores by name, and the type of their rows."""


class Report(msgspec.Struct):
    schema: int = 1
    playback: Playback = AS_RECORDED
    tracking: dict[str, TrackingScore] = msgspec.field(default_factory=dict)
    trespass: dict[str, TrespassScore] = msgspec.field(default_factory=dict)
    masks: dict[str, MaskScore] = msgspec.field(default_factory=dict)
    falls: dict[str, FallScore] = msgspec.field(default_factory=dict)
    false_falls: dict[str, FalseFalls] = msgspec.field(default_factory=dict)
    last_frame_held_seconds: float = HOLD_SECONDS
    wrong_clips: list[ClipOutcome] = msgspec.field(default_factory=list)
    rooms: dict[str, RoomScore] = msgspec.field(default_factory=dict)
    wrong_in_rooms: list[RoomOutcome] = msgspec.field(default_factory=list)
    everyday: dict[str, FalseFalls] = msgspec.field(default_factory=dict)
