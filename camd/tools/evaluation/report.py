"""Every score of one evaluation."""

from __future__ import annotations

import msgspec

from camd.tools.evaluation.conditions.condition import Condition
from camd.tools.evaluation.empty_scenes import EmptyScore
from camd.tools.evaluation.falls import HOLD_SECONDS, ClipOutcome, FallScore, FalseFalls
from camd.tools.evaluation.first_sight import FirstSightScore
from camd.tools.evaluation.masks import MaskScore
from camd.tools.evaluation.playback import AS_RECORDED, Playback
from camd.tools.evaluation.rooms import RoomOutcome, RoomScore
from camd.tools.evaluation.tracking import TrackingScore
from camd.tools.evaluation.trespass import TrespassScore

TABLES: dict[str, type[msgspec.Struct]] = {
    "tracking": TrackingScore,
    "first_sight": FirstSightScore,
    "trespass": TrespassScore,
    "masks": MaskScore,
    "falls": FallScore,
    "false_falls": FalseFalls,
    "rooms": RoomScore,
    "everyday": FalseFalls,
    "empty": EmptyScore,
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
    first_sight: dict[str, FirstSightScore] = msgspec.field(default_factory=dict)
    empty: dict[str, EmptyScore] = msgspec.field(default_factory=dict)
    conditions: list[Condition] = msgspec.field(default_factory=list)

    def include(self, other: Report, condition: Condition) -> None:
        """Take in the scores under a condition, whose label goes before each name."""
        self.conditions.append(condition)
        prefix = f"{condition.label}/"
        for table in TABLES:
            getattr(self, table).update({prefix + name: row for name, row in getattr(other, table).items()})
        for wrong in ("wrong_clips", "wrong_in_rooms"):
            clips = (msgspec.structs.replace(clip, clip=prefix + clip.clip) for clip in getattr(other, wrong))
            getattr(self, wrong).extend(clips)
